"""The Live tab: the curves, the best tour and the result table of one instance.

What the Live tab plots, against what, and on which scales.

A slider along the plot's axis, which can play the whole race again.
"""

import time
from dataclasses import replace

import numpy as np
from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtGui import QActionGroup, QHideEvent
from PySide6.QtWidgets import QMenu, QSizePolicy, QSlider, QWidget

from tspga.analysis import budgets, curves, termination, warnings
from tspga.analysis.budgets import Budget
from tspga.kernels.series import BEST_LENGTH, EVALUATIONS, GENERATION, SECONDS
from tspga.operators.registry import METRICS
from tspga.reports import result_tables
from tspga.study.results import Cell, leader
from tspga_gui.plots.chart_widget import Chart
from tspga_gui.plots.curves import AXES, CurveOptions, Curves, method
from tspga_gui.plots.tour_widget import TourCard, measured
from tspga_gui.state.session import Session
from tspga_gui.views.base import ContenderTable, InstanceView, picture
from tspga_gui.widgets.basics import (
    ElidedLabel,
    IconButton,
    button,
    column,
    combo,
    framed,
    label,
    row,
    scrolling,
    split,
)
from tspga_gui.widgets.notifications import Banner, Placeholder

_SERIES = {"Excess": BEST_LENGTH} | {metric.title: name for name, metric in METRICS.items()}
_X_SCALES = {"Automatic x": None, "Linear x": False, "Logarithmic x": True}


class CurveControls(QWidget):
    changed = Signal()

    def __init__(self, *tools: QWidget) -> None:
        super().__init__()
        self.measure = combo("What to plot", *_SERIES)
        self.axis = combo("What to plot it against", *AXES)
        self.about = ElidedLabel("muted")
        self.about.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        scale, menu = IconButton("scale", "Range and scale of the axes"), QMenu(self)
        scale.set_menu(menu)
        self.full_range, self.log_y = menu.addAction("Full range"), menu.addAction("Logarithmic y")
        menu.addSeparator()
        self.x_scales = QActionGroup(menu)
        for text in _X_SCALES:
            self.x_scales.addAction(menu.addAction(text))
        for action in (self.full_range, self.log_y, *self.x_scales.actions()):
            action.setCheckable(True)
            action.triggered.connect(lambda: self.changed.emit())
        self.x_scales.actions()[0].setChecked(True)
        for box in (self.measure, self.axis):
            box.currentIndexChanged.connect(lambda: self.changed.emit())
        self.setLayout(row(self.measure, label("against"), self.axis, self.about, scale, *tools))

    def options(self) -> CurveOptions:
        return CurveOptions(
            axis=self.axis.currentIndex(),
            series=list(_SERIES.values())[self.measure.currentIndex()],
            full_range=self.full_range.isChecked(),
            log_x=_X_SCALES[self.x_scales.checkedAction().text()],
            log_y=self.log_y.isChecked(),
        )

    def show_axis(self, axis: int) -> None:
        self.axis.blockSignals(True)
        self.axis.setCurrentIndex(axis)
        self.axis.blockSignals(False)


_STEPS = 1000
_PACES = {"in 3 s": 3, "in 10 s": 10, "in 30 s": 30, "in 2 min": 120}
_FRAME_MILLISECONDS = 40


class ReplayBar(QWidget):
    moved = Signal()  # by the user or by playing; also when that ends

    def __init__(self) -> None:
        super().__init__()
        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.slider.setRange(0, _STEPS)
        self.slider.setSingleStep(10)
        self.slider.setPageStep(100)
        self.slider.setValue(_STEPS)
        self.slider.setAccessibleName("Replay")
        self.slider.setToolTip("Drag, or click on the plot, to see the results as they stood then")
        self.slider.valueChanged.connect(lambda: self.moved.emit())
        self.slider.sliderPressed.connect(self.halt)
        self.slider.sliderReleased.connect(self.moved)
        self.play = IconButton("run", "Play the race again", self._toggle)
        self.pace = combo("How long the whole race takes", *_PACES)
        self.pace.setCurrentIndex(1)
        self._timer = QTimer(self, interval=_FRAME_MILLISECONDS)
        self._timer.timeout.connect(self._step)
        self._position, self._ticked = 0.0, 0.0
        self.setLayout(row(self.play, label("Replay", "muted"), self.pace, self.slider))

    @property
    def moving(self) -> bool:
        return self._timer.isActive() or self.slider.isSliderDown()

    @property
    def share(self) -> float | None:
        """None at the end."""
        return self.slider.value() / _STEPS if self.slider.value() < _STEPS else None

    def show_share(self, share: float | None) -> None:
        self.slider.blockSignals(True)
        self.slider.setValue(_STEPS if share is None else min(round(share * _STEPS), _STEPS - 1))
        self.slider.blockSignals(False)

    def halt(self) -> None:
        self._timer.stop()
        self.play.set_icon("run")

    def _toggle(self) -> None:
        if self._timer.isActive():
            self.halt()
        else:
            self._position, self._ticked = self.share or 0.0, time.monotonic()
            self.show_share(self._position)
            self.play.set_icon("pause")
            self._timer.start()
        self.moved.emit()

    def _step(self) -> None:
        now = time.monotonic()
        self._position += (now - self._ticked) / _PACES[self.pace.currentText()]
        self._ticked = now
        if self._position >= 1:
            self.halt()
        self.slider.setValue(int(self._position * _STEPS))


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
        self.advice = Placeholder(*_FIRST_ADVICE, self.offers)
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
        moment = self._replayed() if self.replay.moving else session.focus.analysis_options.budget
        self._draw_curves(cells, moment)
        self._draw_tour(moment)
        self.table.view.source.hints = {c.contender.label: c.contender.describe() for c in cells}
        self.table.show_results(result_tables.instance_table(budgets.row_at(cells, moment), moment))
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
            found = session.analysis(cells[0].instance.name, [cells])
            text = found.text if found else "Testing..."
        if not budget and not session.running:
            early = (
                termination.unreached_limit_notes([cells]) if len(cells) == 1 else []
            )  # else in the verdict
            text = " ".join([*warnings.result_warnings([cells]), text, *early]).strip()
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
                instance.name, result_tables.describe_instance(instance), shown, "Laying out..."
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
        budget = self.session.focus.analysis_options.budget
        if budget and budget.axis != self.controls.axis.currentIndex():
            self.session.focus.set_budget(None)
        self.refresh()
