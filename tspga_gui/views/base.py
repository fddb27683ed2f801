"""What all tabs share: advice while empty, and redrawing that leaves the cores to the study.

Pictures of the session's tours.

A table whose rows are about contenders: choosing one highlights that contender everywhere.
"""

import sys
import time

from PySide6.QtCore import QEvent, QModelIndex, QObject, Qt, QTimer
from PySide6.QtGui import QHideEvent, QKeyEvent, QMouseEvent, QShowEvent
from PySide6.QtWidgets import QComboBox, QStackedWidget, QWidget

from tspga.instances.model import Instance
from tspga.reports.table import Table
from tspga.study.results import Cell
from tspga.type_aliases import Nodes
from tspga_gui.plots.tour import TourPicture
from tspga_gui.plots.tour_widget import best_title
from tspga_gui.state.session import Session
from tspga_gui.style.theme import ContenderStyle
from tspga_gui.widgets.basics import combo, refill
from tspga_gui.widgets.table import TablePanel


def picture(
    session: Session, instance: Instance, title: str, tour: Nodes | None = None, label: str = ""
) -> TourPicture | None:
    """With any tour that the user opened laid over it. None until the layout is computed."""
    if (layout := session.derived.layout(instance)) is None:
        return None
    other = session.opened_tours.get(instance.fingerprint)
    tour, other = (other, None) if tour is None else (tour, other)
    return TourPicture(
        title, instance, layout, tour, session.looks.get(label, ContenderStyle(0)), other
    )


def best_picture(session: Session, cell: Cell) -> TourPicture | None:
    if cell.best is None:
        return None
    return picture(session, cell.instance, best_title(cell), cell.best.tour, cell.contender.label)


class ContenderTable(TablePanel):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._showing = self._pressed_chosen = False
        self.view.selectionModel().selectionChanged.connect(self._highlight)
        self.view.installEventFilter(self)
        self.view.viewport().installEventFilter(self)

    def show_results(self, table: Table) -> None:
        self._showing = True
        self.show_table(table, self._session.looks)
        lit = self._session.focus.emphasis.highlighted
        if self._chosen() != lit:
            rows = [place for place in self.view.source.order if lit and self._label(place) == lit]
            self.view.choose_rows(rows[:1])
        self._showing = False

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """Escape, or a click on the chosen row, lets it go."""
        if isinstance(event, QKeyEvent):
            letting_go = event.key() == Qt.Key.Key_Escape
        elif isinstance(event, QMouseEvent) and event.type() == QEvent.Type.MouseButtonRelease:
            letting_go = self._pressed_chosen
        else:
            letting_go = False
        if isinstance(event, QMouseEvent) and event.type() == QEvent.Type.MouseButtonPress:
            index: QModelIndex = self.view.indexAt(event.position().toPoint())
            left = event.button() == Qt.MouseButton.LeftButton
            self._pressed_chosen = left and self.view.selectionModel().isSelected(index)
        if letting_go:
            self.view.clearSelection()
        return letting_go

    def _label(self, place: int) -> str | None:
        table = self.view.source.table
        column = table.header.index("Contender") if "Contender" in table.header else 0
        entry = table.rows[place][column]
        return entry if isinstance(entry, str) and entry in self._session.looks else None

    def _chosen(self) -> str | None:
        return next(map(self._label, self.view.chosen_rows()), None)

    def _highlight(self) -> None:
        if not self._showing:
            self._session.focus.highlight(self._chosen())


_REST = 14  # while a study runs, a view rests this many times as long as it took to draw
_LONGEST_REST_SECONDS = 1.2


class View(QStackedWidget):
    chooser: QComboBox | None = None  # shown beside the tabs
    page: QWidget  # the one with content

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self._timer = QTimer(self, singleShot=True)
        self._timer.timeout.connect(self.refresh)
        self._drawn_at, self._cpu = 0.0, time.thread_time()
        session.changed.connect(self._schedule)
        session.steered.connect(self.refresh)

    def rehearse(self) -> None:
        """Styles and paints the page once while the window is idle, as the first time is slow."""
        if self.indexOf(self.page) < 0:
            self.addWidget(self.page)
            self.page.grab()

    def draw(self) -> QWidget:
        """Brings the view up to date, and gives the page to show."""
        raise NotImplementedError

    def refresh(self) -> None:
        self._timer.stop()
        if self.isVisible():
            self._drawn_at, self._cpu = time.monotonic(), time.thread_time()
            page = self.draw()
            if self.indexOf(page) < 0:
                self.addWidget(page)
            self.setCurrentWidget(page)

    def _schedule(self) -> None:
        rest = min(_REST * (time.thread_time() - self._cpu), _LONGEST_REST_SECONDS)
        wait = self._drawn_at + rest - time.monotonic() if self.session.running else 0
        if wait <= 0 or not self._timer.isActive():
            self._timer.start(max(0, round(1000 * wait)))

    def showEvent(self, event: QShowEvent) -> None:
        try:
            self.refresh()
        except Exception:  # PySide can crash on an error that leaves an event handler
            sys.excepthook(*sys.exc_info())

    def hideEvent(self, event: QHideEvent) -> None:
        if self.chooser:
            self.chooser.hide()

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.StyleChange:
            self._timer.start(0)
        super().changeEvent(event)


class InstanceView(View):
    """A view of one of the study's instances at a time."""

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.chooser = combo("The instance to show", letters=16)
        self.chooser.setPlaceholderText("See results of...")
        self.chooser.activated.connect(self._choose)

    def _choose(self, index: int) -> None:
        assert self.session.results
        self.session.select(self.session.results.study.instances[index])

    def refresh(self) -> None:
        assert self.chooser
        results = self.session.results
        refill(self.chooser, [item.name for item in results.study.instances] if results else [])
        row = self.session.row
        self.chooser.setCurrentIndex(results.cells.index(row) if results and row else -1)
        others = self.chooser.count() - 1 if row else self.chooser.count()
        self.chooser.setVisible(others > 0 and self.isVisible())
        super().refresh()
