"""The base classes of the tabs, and the table and tour pictures that several tabs share."""

import sys
import time
from dataclasses import replace

from PySide6.QtCore import QEvent, QModelIndex, QObject, Qt, QTimer, Signal
from PySide6.QtGui import QHideEvent, QKeyEvent, QMouseEvent, QShowEvent
from PySide6.QtWidgets import QComboBox, QStackedWidget, QWidget

from tspga.instances.model import Instance
from tspga.reports.table import Table
from tspga.routes.route import Route
from tspga.study.results import Cell
from tspga.type_aliases import Nodes
from tspga_gui.plots.tour import TourPicture
from tspga_gui.plots.tour_widget import best_tour_title
from tspga_gui.state.session import Session
from tspga_gui.style.theme import ContenderStyle
from tspga_gui.widgets.basics import combo, set_items
from tspga_gui.widgets.step_keys import Player
from tspga_gui.widgets.table import TablePanel

_IDLE_FACTOR = 14  # while a study runs, a view idles this many times as long as it took to draw
_MAX_IDLE_SECONDS = 1.2


class View(QStackedWidget):
    """A tab. While a study runs, it limits its redrawing to leave the cores to the study."""

    drawn = Signal(bool)  # the argument is True if it now shows a study's results

    chooser: QComboBox | None = None  # shown beside the tabs
    page: QWidget  # the page with content, rather than a placeholder

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self._timer = QTimer(self, singleShot=True)
        self._timer.timeout.connect(self.refresh)
        self._drawn_at, self._cpu_at_draw = 0.0, time.thread_time()
        session.results_changed.connect(self._schedule_refresh)
        session.view_changed.connect(self.refresh)

    @property
    def shows_results(self) -> bool:
        """Whether what it shows comes from the runs of the current study."""
        return self.currentWidget() is self.page

    @property
    def player(self) -> Player | None:
        """What the stepping keys control now, if anything."""
        return None

    def warm_up(self) -> None:
        """Styles and paints the page once while the window is idle, as the first time is slow."""
        if self.indexOf(self.page) < 0:
            self.addWidget(self.page)
            self.page.grab()

    def draw(self) -> QWidget:
        """Updates the widgets, and returns the page to show. Subclasses implement this."""
        raise NotImplementedError

    def refresh(self) -> None:
        """Redraws the view now, if it is visible."""
        self._timer.stop()
        if self.isVisible():
            self._drawn_at, self._cpu_at_draw = time.monotonic(), time.thread_time()
            page = self.draw()
            if self.indexOf(page) < 0:
                self.addWidget(page)
            self.setCurrentWidget(page)
            self.drawn.emit(self.shows_results)

    def _schedule_refresh(self) -> None:
        idle = min(_IDLE_FACTOR * (time.thread_time() - self._cpu_at_draw), _MAX_IDLE_SECONDS)
        wait = self._drawn_at + idle - time.monotonic() if self.session.running else 0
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
        self.chooser = combo("The instance to show", characters=8)
        self.chooser.setPlaceholderText("See results of...")
        self.chooser.activated.connect(self._on_instance_chosen)

    @property
    def shows_results(self) -> bool:
        """Whether the selected instance is part of the current study."""
        return bool(self.session.selected_cells)

    def _on_instance_chosen(self, index: int) -> None:
        assert self.session.results
        self.session.select_instance(self.session.results.study.instances[index])

    def refresh(self) -> None:
        """Updates the box of instances, and redraws the view."""
        assert self.chooser
        results = self.session.results
        set_items(self.chooser, [item.name for item in results.study.instances] if results else [])
        row = self.session.selected_cells
        self.chooser.setCurrentIndex(results.cells.index(row) if results and row else -1)
        others = self.chooser.count() - 1 if row else self.chooser.count()
        self.chooser.setVisible(others > 0 and self.isVisible())
        super().refresh()


class ContenderTable(TablePanel):
    """A table of contenders. Selecting a row highlights its contender in every view."""

    def __init__(self, session: Session, *tools: QWidget) -> None:
        super().__init__(*tools)
        self._session = session
        self._updating = self._pressed_on_selection = False
        self.view.selectionModel().selectionChanged.connect(self._on_selection_changed)
        self.view.installEventFilter(self)
        self.view.viewport().installEventFilter(self)

    def show_results(self, table: Table) -> None:
        """Shows a table, and selects the row of the highlighted contender."""
        self._updating = True
        styles = self._session.styles
        self.show_table(table, {text: styles[x] for text, x in self._labels_by_text().items()})
        highlighted = self._session.view_state.emphasis.highlighted
        if self._selected_label() != highlighted:
            rows = [
                row_index
                for row_index in self.view.table_model.order
                if highlighted and self._label_at(row_index) == highlighted
            ]
            self.view.select_rows(rows[:1])
        self._updating = False

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """Clears the selection on Escape, or on a click on the selected row."""
        if isinstance(event, QKeyEvent):
            deselect = event.key() == Qt.Key.Key_Escape
        elif isinstance(event, QMouseEvent) and event.type() == QEvent.Type.MouseButtonRelease:
            deselect = self._pressed_on_selection
        else:
            deselect = False
        if isinstance(event, QMouseEvent) and event.type() == QEvent.Type.MouseButtonPress:
            index: QModelIndex = self.view.indexAt(event.position().toPoint())
            left = event.button() == Qt.MouseButton.LeftButton
            self._pressed_on_selection = left and self.view.selectionModel().isSelected(index)
        if deselect:
            self.view.clearSelection()
        return deselect

    def _label_at(self, row_index: int) -> str | None:
        table = self.view.table_model.table
        column = table.header.index("Contender") if "Contender" in table.header else 0
        value = table.rows[row_index][column]
        return self._labels_by_text().get(value) if isinstance(value, str) else None

    def _labels_by_text(self) -> dict[str, str]:
        cells = self._session.results.compared[0] if self._session.results else ()
        return {cell.shown_label: cell.contender.label for cell in cells}

    def _selected_label(self) -> str | None:
        return next(map(self._label_at, self.view.selected_rows()), None)

    def _on_selection_changed(self) -> None:
        if not self._updating:
            self._session.view_state.highlight(self._selected_label())


def tour_picture(
    session: Session, instance: Instance, title: str, tour: Nodes | None = None, label: str = ""
) -> TourPicture | None:
    """Returns a tour's picture with any overlay, or None until the layout is computed."""
    if (layout := session.layouts.get(instance)) is None:
        return None
    overlay = session.opened_tours.get(instance.fingerprint)
    tour, overlay = (overlay, None) if tour is None else (tour, overlay)
    return TourPicture(
        title, instance, layout, tour, session.styles.get(label, ContenderStyle(0)), overlay
    )


def route_picture(session: Session, route: Route) -> TourPicture | None:
    """Returns a route's picture with any other overlay, or None until the layout is computed."""
    title = f"{route.instance.name}: {route.verdict}"
    if not (picture := tour_picture(session, route.instance, title, route.stops)):
        return None
    is_other = (
        route.closed and picture.overlay is not None and (picture.overlay != route.stops).any()
    )
    return replace(picture, closed=route.closed, overlay=picture.overlay if is_other else None)


def best_tour_picture(session: Session, cell: Cell) -> TourPicture | None:
    """Returns the picture of the cell's best tour, or None if it has no tour or layout yet."""
    if cell.best is None:
        return None
    return tour_picture(
        session, cell.instance, best_tour_title(cell), cell.best.tour, cell.contender.label
    )
