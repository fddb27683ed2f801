"""Asks whether a table's numbers are degrees, with a map of each answer."""

from collections.abc import Sequence

from PySide6.QtCore import Signal
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QButtonGroup, QFrame, QRadioButton, QWidget

from tspga.instances.layout import lay_out
from tspga.io.readings import Reading
from tspga_gui.plots.tour import TourPicture
from tspga_gui.plots.tour_widget import TourView
from tspga_gui.widgets.basics import column, framed, label, row

_MAX_READINGS = 3


class _ClickableMap(TourView):
    clicked = Signal()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self.clicked.emit()


class ReadingChooser(QWidget):
    """A map with a radio button for each reading. It is hidden while there are no readings."""

    chosen = Signal(str)  # the name of the reading

    def __init__(self) -> None:
        super().__init__()
        self._names: list[str] = []
        self.buttons = [QRadioButton() for _ in range(_MAX_READINGS)]
        self._maps = [_ClickableMap() for _ in self.buttons]
        self._cards: list[QFrame] = []
        self._group = QButtonGroup(self)
        for index, (choice, view) in enumerate(zip(self.buttons, self._maps, strict=True)):
            self._group.addButton(choice, index)
            view.clicked.connect(choice.click)
            self._cards.append(framed(column(choice, view, margin=6, stretch_index=1), "card"))
        self._group.idClicked.connect(lambda index: self.chosen.emit(self._names[index]))
        question = "These numbers could be degrees. Which map looks right?"
        self.setLayout(column(label(question, "heading", True), row(*self._cards), stretch_index=1))
        self.hide()

    def show_readings(self, readings: Sequence[Reading], chosen: str) -> None:
        """Shows the readings, and marks the one with the name `chosen`, if there is one."""
        self._names = [reading.name for reading in readings]
        self._group.setExclusive(False)  # which allows none to be marked
        for index, (card, choice) in enumerate(zip(self._cards, self.buttons, strict=True)):
            card.setVisible(index < len(readings))
            choice.setChecked(self._names[index : index + 1] == [chosen])
        self._group.setExclusive(True)
        for reading, choice, view in zip(readings, self.buttons, self._maps, strict=False):
            choice.setText(reading.title)
            view.show_picture(
                TourPicture(reading.title, reading.instance, lay_out(reading.instance))
            )
        self.setVisible(bool(readings))
