"""The Live tab: the curves, the best tour and the result table of one instance."""

from dataclasses import replace

import numpy as np
from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QHideEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from tspga.ga.result import EVALUATIONS, GENERATION, SECONDS
from tspga.study.analysis import budgets, cautions, curves, endings
from tspga.study.analysis.budgets import Budget
from tspga.study.cells import Cell, leader
from tspga.study.output import reports
from tspga_gui.plots.curves import Curves, method
from tspga_gui.plots.frame.chart import Chart
from tspga_gui.plots.tour_view import TourCard, measured
from tspga_gui.state.session import Session
from tspga_gui.views.base import InstanceView
from tspga_gui.views.curve_controls import CurveControls
from tspga_gui.views.pictures import picture
from tspga_gui.views.replay import ReplayBar
from tspga_gui.views.tables import ContenderTable
from tspga_gui.widgets.basics import button, column, framed, row, scrolling, split
from tspga_gui.widgets.notices import Advice, Banner

_ACROSS = Qt.Orientation.Horizontal
_FIRST_ADVICE = (
    "Press Run to start the race",
    "Each ticked contender evolves tours of the instance shown here. The curve that ends lowest "
    "comes closest to the best-known tour.",
)
_LATER_ADVICE = (
    "This instance has no runs yet",
    "While it is ticked, Run adds it to the study. Select another instance to see its results.",
)


class LiveView(InstanceView):
    route_wanted, best_wanted = Signal(), Signal()

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.chart, self.replay, self.tour = Chart(session.focus), ReplayBar(), TourCard()
        self.table, self.verdict, self.preview = ContenderTable(session), Banner(), TourCard()
        self.controls, self.hint = CurveControls(self.chart.save_button()), Banner()
        self.find_route = button("Find the shortest route", self.route_wanted.emit)
        best = button("Find the best length", self.best_wanted.emit, hint="To measure excess from")
        self.offers = framed(row(self.find_route, best))  # for the user's own instances
        self.advice = Advice(*_FIRST_ADVICE, self.offers)
        self._framed: object = None  # what the chart's zoom belongs to
        self.chart.canvas.plot.setMouseEnabled(True, True)
        self.chart.clicked.connect(self._choose_budget)
        self.controls.changed.connect(self._change_plot)
        self.replay.moved.connect(self._replay)
        session.replaced.connect(self._start_over)

        plot = framed(
            column(self.controls, self.hint, self.chart, self.replay, margin=8, grow=2), "card"
        )
        top = split(_ACROSS, (plot, 8), (self.tour, 5))
        top.setMinimumHeight(280)
        top.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Ignored)
        self.page = scrolling(column(top, self.verdict, self.table, margin=8, grow=0))
        self.empty = framed(row(split(_ACROSS, (self.advice, 8), (self.preview, 6)), margin=8))

    @property
    def cell(self) -> Cell | None:
        """The cell whose tour is on show: the highlighted one, else the leader."""
        lit, cells = self.session.focus.emphasis.highlighted, self.session.row
        return next((cell for cell in cells if cell.contender.label == lit), leader(cells))

    @property
    def has_curves(self) -> bool:
        return isinstance(self.chart.drawing, Curves) and bool(self.chart.drawing.bands)

    def draw(self) -> QWidget:
        session, cells = self.session, self.session.row
        if not cells:
            return self._draw_preview()
        moment = self._replayed() if self.replay.moving else session.focus.questions.budget
        self._draw_curves(cells, moment)
        self._draw_tour(moment)
        self.table.view.source.hints = {c.contender.label: c.contender.describe() for c in cells}
        self.table.show_results(reports.on_instance(budgets.row_at(cells, moment), moment))
        self.table.view.fit_rows(7)
        if not self.replay.moving:  # or the page would shift under the mouse
            self._draw_verdict(cells, moment)
        return self.page

    def hideEvent(self, event: QHideEvent) -> None:
        self.replay.halt()
        super().hideEvent(event)

    def _draw_curves(self, cells: tuple[Cell, ...], moment: Budget | None) -> None:
        if moment:
            self.controls.show_axis(moment.axis)
        options, instance = self.controls.options(), cells[0].instance
        if self._framed != (options, instance):
            self._framed, self.chart.canvas.zoomed = (options, instance), False
        drawing = Curves.of(cells, self.session.looks, options)
        place = moment.amount if moment else None
        self.chart.show_drawing(replace(drawing, moment=place, growing=self.replay.moving))
        if not self.replay.moving:
            self.replay.show_share(
                None if place is None else self.chart.canvas.frame.x.share_of(place)
            )
        self.controls.measure.setItemText(0, "Excess" if instance.best_known else "Length")
        self.controls.about.setText(method(cells))
        uneven = options.axis == GENERATION and curves.uneven_generations(cells)
        text = "These contenders' generations differ widely in cost." if uneven else ""
        self.hint.say(
            text, "Plot against time", lambda: self.controls.axis.setCurrentIndex(SECONDS)
        )

    def _draw_verdict(self, cells: tuple[Cell, ...], budget: Budget | None) -> None:
        session, text = self.session, ""
        if len(cells) > 1 and not session.running:
            found = session.dossier(cells[0].instance.name, [cells])
            text = found.text if found else "Testing..."
        if not budget and not session.running:
            early = endings.on_limits([cells]) if len(cells) == 1 else []  # else in the verdict
            text = " ".join([*cautions.on_rows([cells]), text, *early]).strip()
        if budget:
            self.verdict.say(
                text or f"These are the results {budget}.",
                "Back to the end",
                lambda: session.focus.set_budget(None),
            )
        else:
            self.verdict.say(text)

    def _draw_preview(self) -> QWidget:
        self.advice.say(*(_LATER_ADVICE if self.session.results else _FIRST_ADVICE))
        instance = self.session.instance
        self.offers.setVisible(instance is not None and instance.best_known is None)
        if instance:
            shown = picture(self.session, instance, instance.name)
            self.preview.show_picture(
                instance.name, reports.about(instance), shown, "Laying out..."
            )
        else:
            self.preview.show_picture("", "", None, "Open a file, or drop one here")
        return self.empty

    def _draw_tour(self, moment: Budget | None) -> None:
        cell = self.cell
        if not cell or not (replay := cell.replay):
            self.tour.show_picture("Best tour", "", None, "No tour yet")
            return
        frame = len(replay.rows) - 1
        if moment:
            frame = max(
                0, int(np.searchsorted(replay.rows[:, moment.axis], moment.amount, "right")) - 1
            )
        place, name = replay.rows[frame], cell.contender.label
        tour = replay.tours[frame]
        detail = f"{measured(cell.instance, tour)}, generation {place[GENERATION]:,.0f}"
        title = f"{cell.instance.name}, {name}: {detail}"
        shown = picture(self.session, cell.instance, title, tour, name)
        heading = f"Best run of {name}" if moment else f"Best tour: {name}"
        self.tour.show_picture(heading, detail, shown, "Laying out...")

    def _budget_at(self, place: float) -> Budget:
        axis = self.controls.axis.currentIndex()
        return Budget(axis, max(0, float(f"{place:.3g}") if axis == SECONDS else round(place)))

    def _replayed(self) -> Budget | None:
        share = self.replay.share
        return None if share is None else self._budget_at(self.chart.canvas.frame.x.at_share(share))

    def _replay(self) -> None:
        if not self.replay.moving:
            self.session.focus.set_budget(self._replayed())
        self.refresh()

    def _choose_budget(self, place: float) -> None:
        self.replay.halt()
        self.session.focus.set_budget(self._budget_at(place))

    def _start_over(self) -> None:
        """Tuned populations differ in size, so only evaluations put them side by side."""
        self.replay.halt()
        if self.session.results and self.session.results.study.tuned:
            self.controls.show_axis(EVALUATIONS)

    def _change_plot(self) -> None:
        budget = self.session.focus.questions.budget
        if budget and budget.axis != self.controls.axis.currentIndex():
            self.session.focus.set_budget(None)
        self.refresh()
