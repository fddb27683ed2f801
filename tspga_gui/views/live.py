"""The Live tab: the curves, the best tour and the result table of one instance."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtGui import QActionGroup, QHideEvent
from PySide6.QtWidgets import QCheckBox, QMenu, QWidget

from tspga.algorithms.metric_set import MetricSet, optional_metrics
from tspga.analysis import budgets, curves, result_warnings, termination
from tspga.analysis.budgets import Budget
from tspga.formatting import unique_name
from tspga.kernels.series import BEST_LENGTH, EVALUATIONS, GENERATION, OPTIMAL_EDGES, SECONDS
from tspga.operators.registry import METRICS, find_metric
from tspga.plugins.loading import Plugin
from tspga.reports import result_tables
from tspga.study.results import Cell
from tspga_gui.plots.chart_widget import Chart
from tspga_gui.plots.curves import AXIS_TITLES, CurveOptions, CurvePlot
from tspga_gui.plots.tour_widget import TourCard, describe_length
from tspga_gui.state.measurements import Measurements
from tspga_gui.state.session import Session
from tspga_gui.views.base import ContenderTable, InstanceView, tour_picture
from tspga_gui.views.metric_notice import MetricNotice
from tspga_gui.views.preview import InstancePreview
from tspga_gui.views.verdict import VerdictPanel
from tspga_gui.widgets.basics import (
    STRETCH,
    IconButton,
    WrappingFrame,
    as_sentence,
    column,
    combo,
    framed,
    label,
    row,
    scroll_area,
)
from tspga_gui.widgets.replay_bar import ReplayBar
from tspga_gui.widgets.splitters import ChartTableSplitter, weighted_splitter

_SERIES = {"Excess": BEST_LENGTH} | {metric.title: name for name, metric in METRICS.items()}
_X_SCALES = {"Automatic x": None, "Linear x": False, "Logarithmic x": True}

_MEASURE_TOOLTIP = "What to plot. Excess is how much longer a tour is than the best known"
_REPLAY_TOOLTIP = "Drag, or click on the plot, to see the results at that point"
_TABLE_ROWS = 7
_KEY_STEP = 0.02  # the least share of the x axis by which an arrow key moves the replay
_BACK, _BY_TIME = "Back to the end", "Plot against time"


class LiveView(InstanceView):
    """Shows the selected instance's results as they arrive, or at an earlier budget."""

    def __init__(self, session: Session, measurements: Measurements) -> None:
        super().__init__(session)
        self._measurements, self.notice = measurements, MetricNotice(session, measurements)
        self.chart, self.replay = Chart(session.view_state), ReplayBar(_REPLAY_TOOLTIP, self._step)
        self.tour, self.table = TourCard(session.layouts), ContenderTable(session)
        self.controls = CurveControls(self.chart.create_save_button())
        self.verdict = VerdictPanel(
            {
                _BACK: lambda: session.view_state.set_budget(None),
                _BY_TIME: lambda: self.controls.axis.setCurrentIndex(SECONDS),
            }
        )
        self.preview = InstancePreview(session)
        self._axis_of_limit = GENERATION  # of the latest study
        self._zoom_key: object = None  # the options and instance to which the zoom applies
        self.chart.canvas.plot_item.setMouseEnabled(True, True)
        self.chart.clicked.connect(self._on_chart_clicked)
        self.controls.changed.connect(self._on_options_changed)
        self.replay.position_changed.connect(self._on_replay_moved)
        session.study_replaced.connect(self._on_study_replaced)

        below = row(self.replay, self.controls.full_range)
        below.setStretch(0, 1)
        chart_layout = column(
            self.controls, self.notice, self.chart, below, margin=6, stretch_index=2
        )
        chart_layout.setSpacing(2)
        chart_card = framed(chart_layout, "card")
        top = weighted_splitter(Qt.Orientation.Horizontal, (chart_card, 8), (self.tour, 4))
        upper = WrappingFrame(column(top, self.verdict, stretch_index=0))
        self.splitter = ChartTableSplitter(upper, self.table)
        self.page = scroll_area(column(self.splitter, margin=6))

    @property
    def has_curves(self) -> bool:
        """True if the chart shows at least one curve."""
        return isinstance(self.chart.plot, CurvePlot) and bool(self.chart.plot.bands)

    @property
    def player(self) -> ReplayBar | None:
        """The replay, once there are results."""
        return self.replay if self.currentWidget() is self.page else None

    def draw(self) -> QWidget:
        """Shows the results, or a preview of the instance if it has none."""
        session, cells = self.session, self.session.selected_cells
        if not cells:
            self.preview.draw()
            return self.preview
        self._follow_default_axis()
        budget = (
            self._replay_budget()
            if self.replay.moving
            else session.view_state.analysis_options.budget
        )
        budget = budget.on(cells) if budget else None
        self._offer_metrics(cells)
        self._draw_curves(cells, budget)
        self._draw_tour(budget)
        self.table.view.table_model.tooltips = {
            c.contender.label: c.contender.describe() for c in cells
        }
        self.table.show_results(result_tables.instance_table(budgets.row_at(cells, budget), budget))
        rows = min(max(len(cells), 2), _TABLE_ROWS)
        self.splitter.suggest_table_height(self.table.height_for_rows(rows))
        if not self.replay.moving:  # otherwise the page would shift under the mouse
            self._draw_verdict(cells, budget)
        return self.page

    def hideEvent(self, event: QHideEvent) -> None:
        self.replay.stop()
        super().hideEvent(event)

    def _offer_metrics(self, cells: tuple[Cell, ...]) -> None:
        """Lists the user's metrics and the shares, and has the runs measured for the chosen one.

        The other built-in metrics cost little more, unless a shortest tour must be found.
        """
        assert self.session.results
        loaded = MetricSet(plugins=tuple(self._measurements.user_metrics))
        own = (self.session.results.study.metrics | loaded).plugins
        self.controls.offer_series([*(x.name for x in own), *curves.share_series_in(cells)])
        metric = self.controls.options().metric
        if metric and metric.name in (*optional_metrics(), *(x.name for x in own)):
            shown = MetricSet.parse([metric.name], own)
            cheap = MetricSet(tuple(x for x in optional_metrics() if x != OPTIMAL_EDGES))
            summary = next(
                (x.summary for x in loaded.plugins if x in shown.plugins and isinstance(x, Plugin)),
                metric.summary,
            )
            self.notice.show_metrics([cells], shown, cheap | shown, as_sentence(summary))
        else:
            self.notice.hide()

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

    def _draw_verdict(self, cells: tuple[Cell, ...], budget: Budget | None) -> None:
        session, instance = self.session, cells[0].instance
        caveats = list(session.warnings_on(instance))
        is_uneven = not session.running and self._has_uneven_generations(cells)
        if not budget and not session.running:
            caveats += result_warnings.warnings_for_rows([cells])
            if len(cells) == 1:  # with several contenders, the verdict has these notes
                caveats += termination.unreached_limit_notes([cells])
        if is_uneven:
            caveats.append("These contenders' generations differ widely in cost.")
        if len(cells) == 1 or session.running:
            self.verdict.show_verdict(f"These are the results {budget}." if budget else "", caveats)
        elif analysis := session.analysis(instance.name, [session.compared_cells]):
            self.verdict.show_analysis(analysis, caveats)
        else:
            self.verdict.show_verdict("Testing...", caveats)
        self.verdict.buttons[_BACK].setVisible(budget is not None)
        self.verdict.buttons[_BY_TIME].setVisible(is_uneven)

    def _has_uneven_generations(self, cells: tuple[Cell, ...]) -> bool:
        """Returns whether the plot is against generations, and would be fairer against time."""
        return (
            self.controls.axis.currentIndex() == GENERATION
            and curves.has_uneven_generations(cells)
            and not result_warnings.plain_python_labels([cells])
        )

    def _draw_tour(self, budget: Budget | None) -> None:
        cell = self.session.shown_cell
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
        heading = f"Best tour: {name}"
        if budget:  # another run may be ahead at this point, and is then the table's best
            number = next(i + 1 for i, run in cell.runs.items() if run is cell.best)
            heading = f"Run {number} of {name}, which ends best"
        self.tour.show_picture(heading, detail, picture, "Laying out...")

    def _budget_at(self, x: float) -> Budget:
        axis = self.controls.axis.currentIndex()
        return Budget(axis, max(0, float(f"{x:.3g}") if axis == SECONDS else int(x + 0.1)))

    def _replay_budget(self) -> Budget | None:
        fraction = self.replay.fraction
        return (
            None
            if fraction is None
            else self._budget_at(self.chart.canvas.axes.x.value_at_fraction(fraction))
        )

    def _step(self, direction: int) -> None:
        """Moves the replay along the x axis, at least far enough to reach another budget."""
        axis, start = self.chart.canvas.axes.x, self._replay_budget()
        fraction = 1 if self.replay.fraction is None else self.replay.fraction
        shown = self.session.view_state.analysis_options.budget or start
        while 0 < (fraction := fraction + direction * _KEY_STEP) < 1:
            if self._budget_at(axis.value_at_fraction(fraction)) not in (shown, start):
                break
        self.replay.go_to(None if fraction >= 1 else max(0, fraction))

    def _on_replay_moved(self) -> None:
        if not self.replay.moving:
            self.session.view_state.set_budget(self._replay_budget())
        self.refresh()

    def _on_chart_clicked(self, x: float, y: float) -> None:
        self.replay.stop()
        self.session.view_state.set_budget(self._budget_at(x))

    def _on_study_replaced(self) -> None:
        self.replay.stop()
        self._follow_default_axis()

    def _follow_default_axis(self) -> None:
        """Chooses the x axis that matches the study's limit, whenever that becomes another one.

        Beside a baseline, it is the axis of the exported curves. Tuned populations differ in
        size, so their generations are not comparable either.
        """
        if not (results := self.session.results):
            return
        study, axis = results.study, budgets.main_axis(list(results))
        settings = study.contenders[0].settings
        lacks_generation_limit = all(x.settings.generations is None for x in study.contenders)
        if axis != SECONDS:
            if study.tuned or (lacks_generation_limit and settings.max_evaluations):
                axis = EVALUATIONS
            elif lacks_generation_limit and settings.time_limit:
                axis = SECONDS
        if axis != self._axis_of_limit:  # otherwise the user's choice stays
            self._axis_of_limit = axis
            self.controls.set_axis(axis)

    def _on_options_changed(self) -> None:
        budget = self.session.view_state.analysis_options.budget
        if budget and budget.axis != self.controls.axis.currentIndex():
            self.session.view_state.set_budget(None)
        self.refresh()


class CurveControls(QWidget):
    """The controls for what the Live tab plots, against which axis, and on which scales.

    The view places `full_range` under the plot, where there is room for its label.
    """

    changed = Signal()

    def __init__(self, *tools: QWidget) -> None:
        super().__init__()
        self.measure = combo(_MEASURE_TOOLTIP, *_SERIES)
        self.measure.setSizeAdjustPolicy(self.measure.SizeAdjustPolicy.AdjustToContents)
        self._series = dict(_SERIES)  # by their titles
        self.axis = combo("What to plot it against", *AXIS_TITLES)
        self.full_range = QCheckBox("Full range")
        self.full_range.setToolTip("Show the whole of every curve, and not just the leaders' ends")
        self.full_range.toggled.connect(lambda: self.changed.emit())
        scale, menu = IconButton("scale", "Scale of the axes"), QMenu(self)
        scale.set_menu(menu)
        self.log_y = menu.addAction("Logarithmic y")
        menu.addSeparator()
        self.x_scales = QActionGroup(menu)
        for text in _X_SCALES:
            self.x_scales.addAction(menu.addAction(text))
        for action in (self.log_y, *self.x_scales.actions()):
            action.setCheckable(True)
            action.triggered.connect(lambda: self.changed.emit())
        self.x_scales.actions()[0].setChecked(True)
        for box in (self.measure, self.axis):
            box.currentIndexChanged.connect(lambda: self.changed.emit())
        self.setLayout(row(self.measure, label("against"), self.axis, STRETCH, scale, *tools))

    def options(self) -> CurveOptions:
        """Returns the chosen options."""
        return CurveOptions(
            axis=self.axis.currentIndex(),
            series=list(self._series.values())[self.measure.currentIndex()],
            full_range=self.full_range.isChecked(),
            log_x=_X_SCALES[self.x_scales.checkedAction().text()],
            log_y=self.log_y.isChecked(),
            steady=True,
        )

    def offer_series(self, names: Sequence[str]) -> None:
        """Lists these series after those that all runs have. The choice stays if it is there."""
        metrics = filter(None, map(find_metric, names))
        if (
            series := _SERIES | {unique_name(item.title, _SERIES): item.name for item in metrics}
        ) != self._series:
            chosen, self._series = self.options().series, series
            offered = list(series.values())
            with QSignalBlocker(self.measure):
                self.measure.clear()
                self.measure.addItems(list(series))
                self.measure.setCurrentIndex(offered.index(chosen) if chosen in offered else 0)

    def set_axis(self, axis: int) -> None:
        """Selects the x axis without a signal."""
        with QSignalBlocker(self.axis):
            self.axis.setCurrentIndex(axis)
