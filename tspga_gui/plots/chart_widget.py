"""A drawing as a widget that answers the mouse."""

from dataclasses import replace
from typing import Any

from PySide6.QtCore import QPointF, Qt, Signal
from PySide6.QtGui import QCursor, QResizeEvent
from PySide6.QtWidgets import QFrame, QToolTip, QWidget

from tspga_gui.plots.canvas import Canvas, ChartPage
from tspga_gui.plots.figure_files import Saveable
from tspga_gui.plots.plot import Plot
from tspga_gui.state.view_state import ViewState
from tspga_gui.style import theme
from tspga_gui.widgets.basics import ElidedLabel, button, column, row, scrolling, tip


class Chart(Saveable):
    clicked = Signal(float)  # at this place along the bottom

    def __init__(self, focus: ViewState) -> None:
        super().__init__()
        self._focus = focus
        self.canvas = Canvas()
        self.canvas.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)
        self.canvas.scene().sigMouseMoved.connect(self._hover)
        self.canvas.scene().sigMouseClicked.connect(self._click)
        self.setLayout(column(self.canvas))
        self.setMinimumSize(260, 140)

    @property
    def drawing(self) -> Plot | None:
        return self.canvas.drawing

    def printable(self) -> ChartPage | None:
        return ChartPage(self.drawing) if self.drawing else None

    def show_drawing(self, drawing: Plot) -> None:
        self.setAccessibleName(drawing.title)
        self.canvas.show_drawing(replace(drawing, emphasis=self._focus.emphasis), theme.current())

    def _hover(self, position: QPointF) -> None:
        label, place = self.canvas.legend.label_at(position), self.canvas.data_at(position)
        text = ""
        if label:
            text = tip(
                f"{label}\nClick to {'show' if label in self._focus.emphasis.hidden else 'hide'} it"
            )
        elif place and self.drawing:
            text = self.drawing.describe(*place)
        self.canvas.viewport().setCursor(
            Qt.CursorShape.PointingHandCursor if label else Qt.CursorShape.ArrowCursor
        )
        QToolTip.showText(QCursor.pos(), text, self)

    def _click(self, event: Any) -> None:
        if event.button() != Qt.MouseButton.LeftButton:
            return
        if label := self.canvas.legend.label_at(event.scenePos()):
            self._focus.toggle(label)
        elif event.double():
            self.reset()
        elif place := self.canvas.data_at(event.scenePos()):
            self.clicked.emit(place[0])

    def reset(self) -> None:
        self.canvas.zoomed = False
        self.canvas.lay_out()


class ChartCard(QFrame):
    """A chart under its title. It scrolls if the chart needs more height than there is."""

    def __init__(self, focus: ViewState, *tools: QWidget) -> None:
        super().__init__()
        self.setObjectName("card")
        self._focus = focus
        self.chart, self.title = Chart(focus), ElidedLabel("heading")
        self.reveal = button("", focus.show_all)
        self.reveal.hide()
        top = row(self.title, self.reveal, *tools, self.chart.save_button())
        layout = column(top, scrolling(column(self.chart)), margin=8, grow=1)
        layout.setSpacing(0)
        self.setLayout(layout)

    def show_drawing(self, drawing: Plot) -> None:
        hidden = self._focus.emphasis.hidden & drawing.looks.keys()
        self.reveal.setText(f"Show {len(hidden)} hidden")
        self.reveal.setVisible(bool(hidden))
        self.title.setText(drawing.title)
        self.chart.show_drawing(drawing)
        self._fit()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fit()

    def _fit(self) -> None:
        if drawing := self.chart.drawing:
            self.chart.setMinimumHeight(drawing.least_height(self.width(), printing=False))
