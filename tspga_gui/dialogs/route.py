"""Finds a route whenever its ends change, and shows it as it improves.

The row in which a route's ends are chosen.

A route's map, on which a stop can be lit and a place picked.
"""

import time
from collections.abc import Callable

import numpy as np
from PySide6.QtCore import QPoint, QPointF, QSize, Qt, Signal
from PySide6.QtGui import QColor, QContextMenuEvent, QMouseEvent, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import (
    QCheckBox,
    QCompleter,
    QDialog,
    QLineEdit,
    QMenu,
    QProgressBar,
    QSpinBox,
    QWidget,
)

from tspga.errors import Error
from tspga.instances.layout import Layout
from tspga.instances.model import Instance
from tspga.reports.table import Table
from tspga.routes.problem import RouteProblem, find_node, unique_node_name
from tspga.routes.route import Route
from tspga.routes.solver import DEFAULT_SECONDS, RouteSolver
from tspga.type_aliases import Progress
from tspga_gui.plots.tour import TourPicture
from tspga_gui.plots.tour_widget import TourView
from tspga_gui.state.jobs import BackgroundJob
from tspga_gui.style import theme
from tspga_gui.widgets import basics
from tspga_gui.widgets.basics import button, column, framed, label, named, row, sentence
from tspga_gui.widgets.notifications import Banner
from tspga_gui.widgets.table import TableView


class Ends(QWidget):
    changed = Signal()

    def __init__(self, instance: Instance) -> None:
        super().__init__()
        self._instance = instance
        self.start, self.end = self._field(), self._field()
        self.returns = QCheckBox("Return to the start")
        self.returns.setChecked(True)
        self.returns.clicked.connect(self._toggled)
        self.setLayout(row(named("Start", self.start), named("End", self.end), self.returns))
        self._show_end()

    def question(self) -> RouteProblem:
        start, end = (
            find_node(self._instance, field.text(), role) if field.text().strip() else None
            for field, role in ((self.start, "start"), (self.end, "end"))
        )
        question = RouteProblem.from_ends(self._instance, start, end, self.returns.isChecked())
        self.returns.setChecked(question.closed)
        self._show_end()
        return question

    def choose(self, field: QLineEdit, node: int) -> None:
        field.setText(unique_node_name(self._instance, node))
        self.changed.emit()

    def _field(self) -> QLineEdit:
        field = QLineEdit(placeholderText="anywhere")
        field.setToolTip("A place's name or number. You can also pick it on the map")
        names = QCompleter(list(dict.fromkeys(self._instance.labels or ())), field)
        names.setCaseSensitivity(Qt.CaseSensitivity.CaseInsensitive)
        names.setFilterMode(Qt.MatchFlag.MatchContains)
        field.setCompleter(names)
        names.activated.connect(lambda: self.changed.emit())
        field.editingFinished.connect(self.changed)
        return field

    def _toggled(self) -> None:
        self.end.clear()
        self.changed.emit()

    def _show_end(self) -> None:
        self.end.setPlaceholderText("at the start" if self.returns.isChecked() else "anywhere")


_CLICK_PIXELS = 4  # a press that moves further is a drag
_LIT_RADIUS = 9


class RouteMap(TourView):
    picked = Signal(int)  # a node
    menu_wanted = Signal(object)  # at this point of the screen, for the node just picked

    def __init__(self) -> None:
        super().__init__()
        self.lit: int | None = None
        self._pressed = QPointF()

    def light(self, node: int | None) -> None:
        self.lit = node
        if node is not None:
            self.bring_into_view(node)
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        if self.picture and self.lit is not None:
            with QPainter(self) as painter:
                painter.setRenderHint(QPainter.RenderHint.Antialiasing)
                glow = QColor(theme.current().danger)
                painter.setPen(QPen(glow, 2))
                glow.setAlpha(70)
                painter.setBrush(glow)
                painter.drawEllipse(self.position_of(self.lit), _LIT_RADIUS, _LIT_RADIUS)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._pressed = event.position()
        super().mousePressEvent(event)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        still = (event.position() - self._pressed).manhattanLength() <= _CLICK_PIXELS
        if still and event.button() == Qt.MouseButton.LeftButton:
            self._pick(event.position())

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        if self._pick(QPointF(event.pos())):
            self.menu_wanted.emit(event.globalPos())

    def _pick(self, point: QPointF) -> bool:
        if (node := self.node_at(point)) is not None:
            self.picked.emit(node)
        return node is not None


_REDRAW_SECONDS, _SECONDS_A_NODE = 0.3, 1e-5
_A_DAY = 24 * 3600


class RouteDialog(QDialog):
    def __init__(
        self,
        parent: QWidget,
        instance: Instance,
        layout: Layout,
        save: Callable[[QWidget, Route], object],
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle(f"The shortest route through {instance.name}")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._instance, self._layout = instance, layout
        self.route: Route | None = None
        self._finder: RouteSolver | None = None
        self._job: BackgroundJob | None = None
        self._asked: RouteProblem | None = None
        self._drawn = 0.0  # when
        self.ends, self.map, self.banner = Ends(instance), RouteMap(), Banner(closable=True)
        self.itinerary = TableView(sortable=False)
        self.verdict, self.notes = (
            label(style="heading", wrap=True),
            label(style="muted", wrap=True),
        )
        self.mistake = label(style="danger", wrap=True)
        self.seconds = QSpinBox(minimum=1, maximum=_A_DAY, value=DEFAULT_SECONDS, suffix=" s")
        self.bar = QProgressBar(textVisible=False, maximum=1000)
        self.again = button("Stop", self._stop_or_find)
        self.save = button("Save...", lambda: self.route and save(self, self.route), "primary")
        self.start_here = button("Start here", lambda: self._choose(self.ends.start))
        self.end_here = button("End here", lambda: self._choose(self.ends.end))
        self._lay_out()
        self.ends.changed.connect(self._follow_ends)
        self.map.picked.connect(self._pick)
        self.map.menu_wanted.connect(self._offer_ends)
        self.itinerary.selectionModel().selectionChanged.connect(self._follow_itinerary)
        self.finished.connect(self._abandon)
        self._light(None)
        self._follow_ends()

    @property
    def busy(self) -> bool:
        return self._job is not None

    def _lay_out(self) -> None:
        top = row(self.ends, named("Time allowed", self.seconds), self.again)
        top.setSpacing(14)
        top.setStretch(0, 1)
        side = framed(column(self.itinerary, row(self.start_here, self.end_here)))
        card = framed(column(self.map, margin=4), "card")
        middle = basics.split(Qt.Orientation.Horizontal, (card, 2), (side, 1))
        self.bar.setFixedSize(140, 8)
        foot = row(
            self.notes, self.bar, self.map.save_button(), self.save, button("Close", self.reject)
        )
        foot.setStretch(0, 1)
        parts = (top, self.mistake, self.banner, self.verdict, middle, foot)
        self.setLayout(column(*parts, margin=12, grow=parts.index(middle)))
        self.resize((self.screen().availableSize() * 0.92).boundedTo(QSize(1240, 780)))

    def _follow_ends(self) -> None:
        try:
            if (question := self.ends.question()) != self._asked:
                self._find(question)
        except Error as error:
            self._object(error)
        else:
            self.mistake.hide()

    def _stop_or_find(self) -> None:
        if self._finder and self.busy:
            self._finder.stop()
        else:
            self._asked = None
            self._follow_ends()

    def _find(self, question: RouteProblem) -> None:
        finder = RouteSolver(question, self.seconds.value(), wait_for_kernels=True)
        self._abandon()
        self._finder, self._asked = finder, question

        def work(progress: Progress) -> tuple[Route, Table]:
            route = finder.run(progress)
            return route, route.table()

        self._job = BackgroundJob(
            self, work, lambda found: self._finish(*found), self._fail, self._watch
        )
        self.route = None
        self.banner.say("")
        self.itinerary.show_table(Table("", [], []))
        self._show_state()

    def _abandon(self) -> None:
        if self._job and self._finder:
            self._finder.stop()
            self._job.cancel()
        self._job = None

    def _watch(self, share: float) -> None:
        assert self._finder
        self.bar.setValue(round(1000 * share))
        rest = _REDRAW_SECONDS + _SECONDS_A_NODE * self._instance.nodes
        if time.monotonic() > self._drawn + rest and self._finder.has_route:
            route = self._finder.best_route()
            so_far = f" So far {route.measure}" if route.valid else ""
            if route.valid and route.lower_bound:
                so_far += f", {route.quality}"
            self._show(route, f"{self._finder.activity}...{so_far}", "muted")

    def _finish(self, route: Route, table: Table) -> None:
        self._job, self.route = None, route
        self._show(route, sentence(route.verdict), "heading" if route.valid else "danger")
        self.notes.setText(" ".join(route.notes))
        self.itinerary.show_table(table)
        self._show_state()
        if self.map.lit is not None:
            self._pick(self.map.lit)

    def _fail(self, error: Error) -> None:
        self._job = self._asked = None
        self._object(error)
        self._show_state()

    def _object(self, error: Error) -> None:
        self.mistake.setText(sentence(str(error)))
        self.mistake.show()

    def _show(self, route: Route, text: str, style: str) -> None:
        self.verdict.setText(text)
        basics.restyle(self.verdict, style)
        title = f"{self._instance.name}: {route.verdict}"
        picture = TourPicture(title, self._instance, self._layout, route.stops, closed=route.closed)
        self.map.show_picture(picture)
        self._drawn = time.monotonic()

    def _show_state(self) -> None:
        self.again.setText("Stop" if self.busy else "Find again")
        self.bar.setVisible(self.busy)
        self.save.setEnabled(self.route is not None and self.route.valid)

    def _pick(self, node: int) -> None:
        self._light(node)
        if self.route:
            self.itinerary.selectRow(int(np.argmax(self.route.stops == node)))

    def _follow_itinerary(self) -> None:
        if self.route and (rows := self.itinerary.chosen_rows()):
            self._light(int(self.route.stops[rows[0] % len(self.route.stops)]))

    def _light(self, node: int | None) -> None:
        self.map.light(node)
        for choice in (self.start_here, self.end_here):
            choice.setEnabled(node is not None)

    def _choose(self, field: QLineEdit) -> None:
        if self.map.lit is not None:
            self.ends.choose(field, self.map.lit)

    def _offer_ends(self, point: QPoint) -> None:
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        for choice in (self.start_here, self.end_here):
            menu.addAction(choice.text(), choice.click)
        menu.popup(point)
