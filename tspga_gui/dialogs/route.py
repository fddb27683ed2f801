"""The route dialog, with its map and its fields for the route's start and end."""

import time
from collections.abc import Callable, Sequence

import numpy as np
from PySide6.QtCore import QPoint, QPointF, Qt, Signal
from PySide6.QtGui import QColor, QContextMenuEvent, QMouseEvent, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import (
    QCheckBox,
    QCompleter,
    QLineEdit,
    QMenu,
    QSpinBox,
    QWidget,
)

from tspga.errors import Error
from tspga.instances.model import Instance
from tspga.reports.table import Table
from tspga.routes.problem import RouteProblem, find_node, unique_node_name
from tspga.routes.route import Route
from tspga.routes.solver import DEFAULT_SECONDS, RouteSolver
from tspga.type_aliases import Progress
from tspga_gui.plots.tour_widget import TourView, TurnButtons
from tspga_gui.state.instance_store import KeptRoute
from tspga_gui.state.jobs import BackgroundJob
from tspga_gui.state.session import Session
from tspga_gui.style.theme import current_theme
from tspga_gui.views.base import route_picture, tour_picture
from tspga_gui.views.verdict import VerdictPanel
from tspga_gui.widgets.basics import (
    STRETCH,
    ProgressBar,
    as_sentence,
    button,
    column,
    framed,
    label,
    labelled,
    row,
    set_style,
)
from tspga_gui.widgets.dialog import Dialog
from tspga_gui.widgets.notifications import Banner
from tspga_gui.widgets.splitters import weighted_splitter
from tspga_gui.widgets.table import TableView

_CLICK_PIXELS = 4  # a press that moves further is a drag
_HIGHLIGHT_RADIUS = 9

_REDRAW_SECONDS, _REDRAW_SECONDS_PER_NODE = 0.3, 1e-5
_MAX_SECONDS = 24 * 3600


class RouteDialog(Dialog):
    """Shows an instance's route, and finds and keeps a new one whenever its ends change.

    `initial` has the ends for an instance without a route. `save` is called to save the route.
    """

    searching = Signal()  # the user has started another search

    def __init__(
        self,
        parent: QWidget,
        session: Session,
        instance: Instance,
        save: Callable[[QWidget, Route], object],
        initial: RouteProblem | None = None,
    ) -> None:
        super().__init__(parent, f"The shortest route through {instance.name}", 1240, 780)
        self._session, self._instance, self._save = session, instance, save
        self._drawn: Route | None = None  # which may be the best so far
        self.route: Route | None = None
        self._solver: RouteSolver | None = None
        self._job: BackgroundJob | None = None
        self._problem: RouteProblem | None = None
        self._drawn_at = 0.0
        self.ends = RouteEndsEditor(instance)
        self.map = RouteMap()
        self.banner = Banner(closable=True)
        self.itinerary = TableView(sortable=False)
        self.verdict = VerdictPanel()
        self.error_label = label(style="danger", wrap=True)
        self.seconds = QSpinBox(minimum=1, maximum=_MAX_SECONDS, value=DEFAULT_SECONDS, suffix=" s")
        self.progress_bar = ProgressBar()
        self.stop_button = button("Stop", self._stop_or_solve)
        self.save = button("Save...", self._on_save_clicked, "primary")
        self.start_here = button("Start here", lambda: self._use_highlighted(self.ends.start))
        self.end_here = button("End here", lambda: self._use_highlighted(self.ends.end))
        self._build_layout()
        self.ends.changed.connect(self._on_ends_changed)
        self.map.node_clicked.connect(self._select_node)
        self.map.menu_requested.connect(self._show_ends_menu)
        self.itinerary.selectionModel().selectionChanged.connect(self._on_stop_selected)
        self.finished.connect(self._cancel_job)
        session.layouts.changed.connect(self._draw_map)
        self._highlight(None)
        if kept := session.route_of(instance):
            self._problem = kept.problem
            self.ends.set_problem(kept.problem)
            self._show_result(kept.route, kept.route.table())
        else:
            self.ends.set_problem(initial or RouteProblem(instance))
            self._draw_map()
        self._on_ends_changed()

    @property
    def busy(self) -> bool:
        """True while the solver is running."""
        return self._job is not None

    def _build_layout(self) -> None:
        side = framed(column(self.itinerary, row(self.start_here, self.end_here)))
        card = framed(column(self.map, margin=4), "card")
        self._splitter = weighted_splitter(Qt.Orientation.Horizontal, (card, 2), (side, 1))
        self.progress_bar.setMaximumWidth(140)
        self.turn_buttons = TurnButtons(self.map, self._session.layouts)
        tools = (self.turn_buttons, self.map.create_save_button())
        search = (labelled("Time allowed", self.seconds), self.stop_button, self.progress_bar)
        footer = row(*search, STRETCH, *tools, self.save, button("Close", self.reject))
        parts = (self.ends, self.error_label, self.verdict, self._splitter)
        self.set_body(column(*parts, stretch_index=len(parts) - 1), self.banner, footer)

    def _on_ends_changed(self) -> None:
        try:
            if (problem := self.ends.problem()) != self._problem:
                self._solve(problem)
        except Error as error:
            self._show_error(error)
        else:
            self.error_label.hide()
        self._update_controls()

    def _on_save_clicked(self) -> None:
        self._on_ends_changed()  # a field that still has the focus has not reported its text
        if self.route and self.save.isEnabled():
            self._save(self, self.route)

    def _stop_or_solve(self) -> None:
        if self._solver and self.busy:
            self._solver.stop()
        else:
            self._problem = None
            self._on_ends_changed()

    def _solve(self, problem: RouteProblem) -> None:
        solver = RouteSolver(problem, self.seconds.value(), wait_for_kernels=True)
        self._cancel_job()
        self._solver, self._problem = solver, problem

        def work(progress: Progress) -> tuple[Route, Table]:
            route = solver.run(progress)
            return route, route.table()

        self._job = BackgroundJob(
            self, work, lambda result: self._on_solved(*result), self._on_error, self._on_progress
        )
        self.route = None
        self.banner.show_notice("")
        self.itinerary.show_table(Table("", [], []))
        self.searching.emit()

    def _cancel_job(self) -> None:
        if self._job and self._solver:
            self._solver.stop()
            self._job.cancel()
        self._job = None

    def _on_progress(self, fraction: float) -> None:
        assert self._solver
        self.progress_bar.set_fraction(fraction)
        interval = _REDRAW_SECONDS + _REDRAW_SECONDS_PER_NODE * self._instance.nodes
        if time.monotonic() > self._drawn_at + interval and self._solver.has_route:
            route = self._solver.best_route()
            so_far = f" So far {route.measure}" if route.valid else ""
            if route.valid and route.lower_bound:
                so_far += f", {route.quality}"
            self._show_route(route, f"{self._solver.activity}...{so_far}", ())

    def _on_solved(self, route: Route, table: Table) -> None:
        assert self._problem
        self._job = None
        self._show_result(route, table)
        self._session.keep_route(KeptRoute(self._problem, route))

    def _show_result(self, route: Route, table: Table) -> None:
        self.route = route
        self._show_route(route, as_sentence(route.verdict), route.notes)
        self.itinerary.show_table(table)
        total = self.width() - 30
        side = min(max(self.itinerary.needed_width, total // 4), total // 2)
        if self._splitter.sizes()[1] < side or not self.isVisible():
            self._splitter.setSizes([total - side, side])
        self._update_controls()
        if self.map.highlighted is not None:
            self._select_node(self.map.highlighted)

    def _on_error(self, error: Error) -> None:
        self._job = self._problem = None
        self._show_error(error)
        self._update_controls()

    def _show_error(self, error: Error) -> None:
        self.error_label.setText(as_sentence(str(error)))
        self.error_label.show()

    def _show_route(self, route: Route, text: str, notes: Sequence[str]) -> None:
        self.verdict.show_verdict(text, [*self._session.warnings_on(self._instance), *notes])
        set_style(self.verdict.headline, "heading" if route.valid or self.busy else "danger")
        self._drawn, self._drawn_at = route, time.monotonic()
        self._draw_map()

    def _draw_map(self) -> None:
        if self._drawn:
            picture = route_picture(self._session, self._drawn)
        else:
            picture = tour_picture(self._session, self._instance, self._instance.name)
        self.map.show_picture(picture, "Laying out...")

    def _update_controls(self) -> None:
        self.stop_button.setText("Stop" if self.busy else "Find again")
        self.progress_bar.setVisible(self.busy)
        has_route = self.route is not None and self.route.valid
        self.save.setEnabled(has_route and self.error_label.isHidden())

    def _select_node(self, node: int) -> None:
        self._highlight(node)
        if self.route:
            self.itinerary.selectRow(int(np.argmax(self.route.stops == node)))

    def _on_stop_selected(self) -> None:
        if self.route and (rows := self.itinerary.selected_rows()):
            self._highlight(int(self.route.stops[rows[0] % len(self.route.stops)]))

    def _highlight(self, node: int | None) -> None:
        self.map.highlight(node)
        for end_button in (self.start_here, self.end_here):
            end_button.setEnabled(node is not None)

    def _use_highlighted(self, field: QLineEdit) -> None:
        if self.map.highlighted is not None:
            self.ends.set_node(field, self.map.highlighted)

    def _show_ends_menu(self, point: QPoint) -> None:
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        for end_button in (self.start_here, self.end_here):
            menu.addAction(end_button.text(), end_button.click)
        menu.popup(point)


class RouteEndsEditor(QWidget):
    """The fields for a route's start and end, and whether it returns to the start."""

    changed = Signal()

    def __init__(self, instance: Instance) -> None:
        super().__init__()
        self._instance = instance
        self.start, self.end = self._create_field(), self._create_field()
        self.returns = QCheckBox("Return to the start")
        self.returns.clicked.connect(self._on_returns_clicked)
        self.setLayout(row(labelled("Start", self.start), labelled("End", self.end), self.returns))
        self.set_problem(RouteProblem(instance))

    def problem(self) -> RouteProblem:
        """Returns the problem that the fields describe, and shows it in full.

        Raises InputError if a field names no node.
        """
        start, end = (
            find_node(self._instance, field.text(), role) if field.text().strip() else None
            for field, role in ((self.start, "start"), (self.end, "end"))
        )
        problem = RouteProblem.from_ends(self._instance, start, end, self.returns.isChecked())
        self.set_problem(problem)
        return problem

    def set_problem(self, problem: RouteProblem) -> None:
        """Shows a problem's ends, each under its full name, without a signal."""
        for field, node in ((self.start, problem.start), (self.end, problem.end)):
            field.setText("" if node is None else unique_node_name(self._instance, node))
        self.returns.setChecked(problem.closed)
        self.end.setPlaceholderText("at the start" if problem.closed else "anywhere")

    def set_node(self, field: QLineEdit, node: int) -> None:
        """Writes a node's name to the start or end field."""
        field.setText(unique_node_name(self._instance, node))
        self.changed.emit()

    def _create_field(self) -> QLineEdit:
        field = QLineEdit(placeholderText="anywhere")
        field.setToolTip("A place's name or number. You can also pick it on the map")
        completer = QCompleter(list(dict.fromkeys(self._instance.labels or ())), field)
        completer.setCaseSensitivity(Qt.CaseSensitivity.CaseInsensitive)
        completer.setFilterMode(Qt.MatchFlag.MatchContains)
        field.setCompleter(completer)
        completer.activated.connect(lambda: self.changed.emit())
        field.editingFinished.connect(self.changed)
        return field

    def _on_returns_clicked(self) -> None:
        self.end.clear()
        self.changed.emit()


class RouteMap(TourView):
    """A route's map, on which a node can be clicked and highlighted."""

    node_clicked = Signal(int)
    menu_requested = Signal(object)  # the screen position; `node_clicked` is emitted first

    def __init__(self) -> None:
        super().__init__()
        self.highlighted: int | None = None
        self._press_position = QPointF()

    def highlight(self, node: int | None) -> None:
        """Highlights a node and brings it into view. None removes the highlight."""
        self.highlighted = node
        if node is not None:
            self.bring_into_view(node)
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        if self.picture and self.highlighted is not None:
            with QPainter(self) as painter:
                painter.setRenderHint(QPainter.RenderHint.Antialiasing)
                colour = QColor(current_theme().danger)
                painter.setPen(QPen(colour, 2))
                colour.setAlpha(70)
                painter.setBrush(colour)
                painter.drawEllipse(
                    self.position_of(self.highlighted), _HIGHLIGHT_RADIUS, _HIGHLIGHT_RADIUS
                )

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._press_position = event.position()
        super().mousePressEvent(event)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        is_click = (event.position() - self._press_position).manhattanLength() <= _CLICK_PIXELS
        if is_click and event.button() == Qt.MouseButton.LeftButton:
            self._click_at(event.position())

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        if self._click_at(QPointF(event.pos())):
            self.menu_requested.emit(event.globalPos())

    def _click_at(self, point: QPointF) -> bool:
        if (node := self.node_at(point)) is not None:
            self.node_clicked.emit(node)
        return node is not None
