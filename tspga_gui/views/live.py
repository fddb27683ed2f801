"""The Live tab: the curves, the best tour and the result table of one instance."""

import time
from dataclasses import replace

import numpy as np
from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtGui import QActionGroup, QHideEvent
from PySide6.QtWidgets import QMenu, QSizePolicy, QSlider, QWidget

from tspga.analysis import budgets, curves, result_warnings, termination
from tspga.analysis.budgets import Budget
from tspga.kernels.series import BEST_LENGTH, EVALUATIONS, GENERATION, SECONDS
from tspga.operators.registry import METRICS
from tspga.reports import result_tables
from tspga.study.results import Cell, best_cell
from tspga_gui.plots.chart_widget import Chart
from tspga_gui.plots.curves import AXIS_TITLES, CurveOptions, CurvePlot, describe_averaging
from tspga_gui.plots.tour_widget import TourCard, describe_length
from tspga_gui.state.session import Session
from tspga_gui.views.base import ContenderTable, InstanceView, tour_picture
from tspga_gui.widgets.basics import (
    ElidedLabel,
    IconButton,
    button,
    column,
    combo,
    framed,
    label,
    row,
    scroll_area,
    weighted_splitter,
)
from tspga_gui.widgets.notifications import Banner, Placeholder

_SERIES = {"Excess": BEST_LENGTH} | {metric.title: name for name, metric in METRICS.items()}
_X_SCALES = {"Automatic x": None, "Linear x": False, "Logarithmic x": True}

_SLIDER_STEPS = 1000
_REPLAY_SECONDS = {"in 3 s": 3, "in 10 s": 10, "in 30 s": 30, "in 2 min": 120}
_FRAME_MILLISECONDS = 40

_HORIZONTAL = Qt.Orientation.Horizontal
_NO_STUDY_TEXTS = (
    "Press Run to start the study",
    "Each ticked contender evolves tours of the instance shown here. The curve that ends lowest "
    "comes closest to the best-known tour.",
)
_NO_RUNS_TEXTS = (
    "This instance has no runs yet",
    "While it is ticked, Run adds it to the study. Select another instance to see its results.",
)


class LiveView(InstanceView):
    """Shows the selected instance's results as they arrive, or at an earlier budget."""

    route_requested, best_length_requested = Signal(), Signal()

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.chart, self.replay, self.tour = Chart(session.view_state), ReplayBar(), TourCard()
        self.table, self.verdict, self.preview = ContenderTable(session), Banner(), TourCard()
        self.controls, self.hint = CurveControls(self.chart.create_save_button()), Banner()
        self.find_route = button("Find the shortest route", self.route_requested.emit)
        best = button(
            "Find the best length",
            self.best_length_requested.emit,
            tooltip="Excess is measured from this length",
        )
        self.solve_buttons = framed(row(self.find_route, best))  # for the user's own instances
        self.placeholder = Placeholder(*_NO_STUDY_TEXTS, self.solve_buttons)
        self._zoom_key: object = None  # the options and instance to which the zoom applies
        self.chart.canvas.plot_item.setMouseEnabled(True, True)
        self.chart.clicked.connect(self._on_chart_clicked)
        self.controls.changed.connect(self._on_options_changed)
        self.replay.position_changed.connect(self._on_replay_moved)
        session.study_replaced.connect(self._on_study_replaced)

        chart_card = framed(
            column(self.controls, self.hint, self.chart, self.replay, margin=8, stretch_index=2),
            "card",
        )
        top = weighted_splitter(_HORIZONTAL, (chart_card, 8), (self.tour, 5))
        top.setMinimumHeight(280)
        top.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Ignored)
        self.page = scroll_area(column(top, self.verdict, self.table, margin=8, stretch_index=0))
        self.empty = framed(
            row(weighted_splitter(_HORIZONTAL, (self.placeholder, 8), (self.preview, 6)), margin=8)
        )

    @property
    def cell(self) -> Cell | None:
        """The cell whose tour is shown: the highlighted contender's, or else the leader's."""
        highlighted, cells = (
            self.session.view_state.emphasis.highlighted,
            self.session.selected_cells,
        )
        return next(
            (cell for cell in cells if cell.contender.label == highlighted), best_cell(cells)
        )

    @property
    def has_curves(self) -> bool:
        """True if the chart shows at least one curve."""
        return isinstance(self.chart.plot, CurvePlot) and bool(self.chart.plot.bands)

    def draw(self) -> QWidget:
        """Shows the results, or a preview of the instance if it has none."""
        session, cells = self.session, self.session.selected_cells
        if not cells:
            return self._draw_preview()
        budget = (
            self._replay_budget()
            if self.replay.moving
            else session.view_state.analysis_options.budget
        )
        self._draw_curves(cells, budget)
        self._draw_tour(budget)
        self.table.view.table_model.tooltips = {
            c.contender.label: c.contender.describe() for c in cells
        }
        self.table.show_results(result_tables.instance_table(budgets.row_at(cells, budget), budget))
        self.table.view.fit_rows(7)
        if not self.replay.moving:  # otherwise the page would shift under the mouse
            self._draw_verdict(cells, budget)
        return self.page

    def hideEvent(self, event: QHideEvent) -> None:
        self.replay.stop()
        super().hideEvent(event)

    def _draw_curves(self, cells: tuple[Cell, ...], budget: Budget | None) -> None:
        if budget:
            self.controls.set_axis(budget.axis)
        options, instance = self.controls.options(), cells[0].instance
        if self._zoom_key != (options, instance):
            self._zoom_key, self.chart.canvas.zoomed = (options, instance), False
        plot = CurvePlot.from_cells(cells, self.session.styles, options)
        x = budget.amount if budget else None
        self.chart.show_plot(replace(plot, cursor_x=x, ends_at_cursor=self.replay.moving))
        if not self.replay.moving:
            self.replay.set_fraction(None if x is None else self.chart.canvas.axes.x.fraction_of(x))
        self.controls.measure.setItemText(0, "Excess" if instance.best_known else "Length")
        self.controls.description.setText(describe_averaging(cells))
        uneven = options.axis == GENERATION and curves.has_uneven_generations(cells)
        uneven = uneven and not result_warnings.plain_python_labels([cells])  # time would mislead
        text = "These contenders' generations differ widely in cost." if uneven else ""
        self.hint.show_notice(
            text, "Plot against time", lambda: self.controls.axis.setCurrentIndex(SECONDS)
        )

    def _draw_verdict(self, cells: tuple[Cell, ...], budget: Budget | None) -> None:
        session, text = self.session, ""
        if len(cells) > 1 and not session.running:
            analysis = session.analysis(cells[0].instance.name, [cells])
            text = analysis.text if analysis else "Testing..."
        if not budget and not session.running:
            # With several contenders, the verdict already includes these notes.
            limit_notes = termination.unreached_limit_notes([cells]) if len(cells) == 1 else []
            times = result_warnings.plain_python_warnings([cells])
            warnings = [x for x in result_warnings.warnings_for_rows([cells]) if x not in times]
            text = " ".join([*warnings, text, *limit_notes, *times]).strip()
        if budget:
            self.verdict.show_notice(
                text or f"These are the results {budget}.",
                "Back to the end",
                lambda: session.view_state.set_budget(None),
            )
        else:
            self.verdict.show_notice(text)

    def _draw_preview(self) -> QWidget:
        self.placeholder.set_text(*(_NO_RUNS_TEXTS if self.session.results else _NO_STUDY_TEXTS))
        instance = self.session.instance
        self.solve_buttons.setVisible(instance is not None and instance.best_known is None)
        if instance:
            picture = tour_picture(self.session, instance, instance.name)
            self.preview.show_picture(
                instance.name, result_tables.describe_instance(instance), picture, "Laying out..."
            )
        else:
            self.preview.show_picture("", "", None, "Open a file, or drop one here")
        return self.empty

    def _draw_tour(self, budget: Budget | None) -> None:
        cell = self.cell
        if not cell or not (replay := cell.replay):
            self.tour.show_picture("Best tour", "", None, "No tour yet")
            return
        index = len(replay.rows) - 1
        if budget:
            index = max(
                0, int(np.searchsorted(replay.rows[:, budget.axis], budget.amount, "right")) - 1
            )
        record, name = replay.rows[index], cell.contender.label
        tour = replay.tours[index]
        detail = f"{describe_length(cell.instance, tour)}, generation {record[GENERATION]:,.0f}"
        title = f"{cell.instance.name}, {name}: {detail}"
        picture = tour_picture(self.session, cell.instance, title, tour, name)
        heading = f"Best run of {name}" if budget else f"Best tour: {name}"
        self.tour.show_picture(heading, detail, picture, "Laying out...")

    def _budget_at(self, x: float) -> Budget:
        axis = self.controls.axis.currentIndex()
        return Budget(axis, max(0, float(f"{x:.3g}") if axis == SECONDS else round(x)))

    def _replay_budget(self) -> Budget | None:
        fraction = self.replay.fraction
        return (
            None
            if fraction is None
            else self._budget_at(self.chart.canvas.axes.x.value_at_fraction(fraction))
        )

    def _on_replay_moved(self) -> None:
        if not self.replay.moving:
            self.session.view_state.set_budget(self._replay_budget())
        self.refresh()

    def _on_chart_clicked(self, x: float) -> None:
        self.replay.stop()
        self.session.view_state.set_budget(self._budget_at(x))

    def _on_study_replaced(self) -> None:
        """Stops the replay, and plots a tuned study against evaluations.

        Tuned populations differ in size, so their generations are not comparable.
        """
        self.replay.stop()
        if self.session.results and self.session.results.study.tuned:
            self.controls.set_axis(EVALUATIONS)

    def _on_options_changed(self) -> None:
        budget = self.session.view_state.analysis_options.budget
        if budget and budget.axis != self.controls.axis.currentIndex():
            self.session.view_state.set_budget(None)
        self.refresh()


class CurveControls(QWidget):
    """The controls for what the Live tab plots, against which axis, and on which scales."""

    changed = Signal()

    def __init__(self, *tools: QWidget) -> None:
        super().__init__()
        self.measure = combo("What to plot", *_SERIES)
        self.axis = combo("What to plot it against", *AXIS_TITLES)
        self.description = ElidedLabel("muted")
        self.description.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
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
        self.setLayout(
            row(self.measure, label("against"), self.axis, self.description, scale, *tools)
        )

    def options(self) -> CurveOptions:
        """Returns the chosen options."""
        return CurveOptions(
            axis=self.axis.currentIndex(),
            series=list(_SERIES.values())[self.measure.currentIndex()],
            full_range=self.full_range.isChecked(),
            log_x=_X_SCALES[self.x_scales.checkedAction().text()],
            log_y=self.log_y.isChecked(),
        )

    def set_axis(self, axis: int) -> None:
        """Selects the x axis without a signal."""
        self.axis.blockSignals(True)
        self.axis.setCurrentIndex(axis)
        self.axis.blockSignals(False)


class ReplayBar(QWidget):
    """A slider along the plot's x axis, with a button that replays the runs."""

    position_changed = Signal()  # by the user or by playback; also emitted when either ends

    def __init__(self) -> None:
        super().__init__()
        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.slider.setRange(0, _SLIDER_STEPS)
        self.slider.setSingleStep(10)
        self.slider.setPageStep(100)
        self.slider.setValue(_SLIDER_STEPS)
        self.slider.setAccessibleName("Replay")
        self.slider.setToolTip("Drag, or click on the plot, to see the results at that point")
        self.slider.valueChanged.connect(lambda: self.position_changed.emit())
        self.slider.sliderPressed.connect(self.stop)
        self.slider.sliderReleased.connect(self.position_changed)
        self.play = IconButton("run", "Replay the runs", self._play_or_pause)
        self.duration = combo("How long the replay takes", *_REPLAY_SECONDS)
        self.duration.setCurrentIndex(1)
        self._timer = QTimer(self, interval=_FRAME_MILLISECONDS)
        self._timer.timeout.connect(self._advance)
        self._position, self._last_tick = 0.0, 0.0
        self.setLayout(row(self.play, label("Replay", "muted"), self.duration, self.slider))

    @property
    def moving(self) -> bool:
        """True while the replay is playing or the slider is being dragged."""
        return self._timer.isActive() or self.slider.isSliderDown()

    @property
    def fraction(self) -> float | None:
        """The slider's position as a fraction, or None at the end."""
        return self.slider.value() / _SLIDER_STEPS if self.slider.value() < _SLIDER_STEPS else None

    def set_fraction(self, fraction: float | None) -> None:
        """Moves the slider without a signal. None moves it to the end."""
        self.slider.blockSignals(True)
        self.slider.setValue(
            _SLIDER_STEPS
            if fraction is None
            else min(round(fraction * _SLIDER_STEPS), _SLIDER_STEPS - 1)
        )
        self.slider.blockSignals(False)

    def stop(self) -> None:
        """Stops playback at the current position."""
        self._timer.stop()
        self.play.set_icon("run")

    def _play_or_pause(self) -> None:
        if self._timer.isActive():
            self.stop()
        else:
            self._position, self._last_tick = self.fraction or 0.0, time.monotonic()
            self.set_fraction(self._position)
            self.play.set_icon("pause")
            self._timer.start()
        self.position_changed.emit()

    def _advance(self) -> None:
        now = time.monotonic()
        self._position += (now - self._last_tick) / _REPLAY_SECONDS[self.duration.currentText()]
        self._last_tick = now
        if self._position >= 1:
            self.stop()
        self.slider.setValue(int(self._position * _SLIDER_STEPS))
