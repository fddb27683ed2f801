"""The Compare tab: the verdict, a figure and the tables behind them, at a chosen budget."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from PySide6.QtCore import QSignalBlocker
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QCheckBox, QTabBar, QWidget

from tspga.analysis import result_warnings, scopes
from tspga.analysis.metrics import PROFILE_METRICS
from tspga.analysis.scope_analysis import Analysis
from tspga.analysis.scopes import Row
from tspga.formatting import join_names
from tspga.kernels.series import EVALUATIONS, SECONDS
from tspga.reports import comparison_tables, result_tables
from tspga.reports.journal_table import journal_table
from tspga.reports.metric_tables import profile_table
from tspga.reports.table import Table
from tspga_gui.plots import sweeps
from tspga_gui.plots.bars import BarPlot, bars_are_readable
from tspga_gui.plots.boxes import BoxPlot
from tspga_gui.plots.chart_widget import ChartCard
from tspga_gui.plots.ecdf import EcdfPlot
from tspga_gui.plots.heat_map import HeatMap
from tspga_gui.plots.plot import Plot
from tspga_gui.plots.ranks import RankDiagram
from tspga_gui.state.measurements import Measurements
from tspga_gui.state.session import Session
from tspga_gui.views.base import ContenderTable, View
from tspga_gui.views.compare_options import AnalysisOptionsBar, StatisticsButton
from tspga_gui.views.metric_notice import MetricNotice
from tspga_gui.views.verdict import VerdictPanel
from tspga_gui.widgets.basics import (
    column,
    combo,
    framed,
    link_button,
    scroll_area,
    set_items,
)
from tspga_gui.widgets.notifications import Placeholder
from tspga_gui.widgets.splitters import ChartTableSplitter

_BOXES, _BARS, _HEAT_MAP = "Box plots", "Bars", "Heat map"
_RANKS, _SWEEP = "Rank diagram", "Sweep"
_TARGET_PLOTS = {"Targets by evaluations": EVALUATIONS, "Targets by time": SECONDS}
_TABLE_ROWS = 7
_NOTE_ROWS = 2  # a table's notes and its scroll bar are about as tall as this many rows
_JOURNAL, _PROFILE = "Journal", "Profile"
_HIDE_FIGURE, _SHOW_FIGURE = "Hide figure", "Show figure"


class _TableTab(NamedTuple):
    """A tab below the figure, with the function that builds its table."""

    title: str
    tooltip: str
    table: Callable[[Analysis], Table] | None  # the view builds the journal's
    needs_several_instances: bool = False


_TABS = (
    _TableTab(
        "Results",
        "What each contender achieved",
        lambda analysis: result_tables.overview_table(
            analysis.scope, analysis.rows, analysis.analysis_options.budget
        ),
    ),
    _TableTab(_JOURNAL, "Instances by contenders, with the outcomes of any reference", None),
    _TableTab("Pairs", "The test of each pair of contenders", comparison_tables.pairwise_table),
    _TableTab("Targets", "The effort to reach each target excess", comparison_tables.target_table),
    _TableTab(_PROFILE, "How each crossover behaves, early and late in its runs", profile_table),
    _TableTab(
        "Wins",
        "On how many instances each contender beats each other one",
        comparison_tables.win_tie_loss_table,
        True,
    ),
    _TableTab("Ranks", "Each contender's mean rank", comparison_tables.mean_rank_table, True),
    _TableTab(
        "Paper's table",
        "The results, laid out as in the paper",
        lambda analysis: result_tables.multi_instance_table(analysis.title, analysis.rows),
        True,
    ),
    _TableTab(
        "Paper's t-test", "The test that the paper uses", comparison_tables.t_test_table, True
    ),
)


class CompareView(View):
    """Compares the contenders on one instance or on a group of instances."""

    def __init__(self, session: Session, measurements: Measurements) -> None:
        super().__init__(session)
        self.notice = MetricNotice(session, measurements)
        self.chooser = self.scope = combo("What to compare over", characters=8)
        self.plot_kind, self.full_range = combo("The figure"), QCheckBox("Full range")
        self.plot_kind.setSizeAdjustPolicy(self.plot_kind.SizeAdjustPolicy.AdjustToContents)
        self.options_bar, self.verdict = AnalysisOptionsBar(session), VerdictPanel()
        self.figure = ChartCard(session.view_state, self.full_range, self.plot_kind)
        self.tabs = QTabBar(expanding=False, drawBase=False)
        self.statistics = StatisticsButton(session.view_state)
        self.figure_switch = link_button(
            _HIDE_FIGURE, self._toggle_figure, "Gives the table more room"
        )
        self.table = ContenderTable(session, self.statistics, self.figure_switch)
        for tab in _TABS:
            self.tabs.setTabToolTip(self.tabs.addTab(tab.title), tab.tooltip)
        self.analysis: Analysis | None = None  # the one that is shown
        self._group: str | None = scopes.ALL  # None while the selected instance is compared
        self._chosen_kind = ""  # of figure; without a choice, the study's size decides
        self._sorted_by = ""  # the name of the instance by which the heat map is sorted
        self.scope.activated.connect(self._on_scope_chosen)
        self.plot_kind.textActivated.connect(self._on_kind_chosen)
        self.figure.chart.clicked.connect(self._on_chart_clicked)
        for signal in (self.full_range.toggled, self.tabs.currentChanged):
            signal.connect(self.refresh)
        session.instance_selected.connect(self._on_instance_selected)
        session.study_replaced.connect(self._on_study_replaced)
        self.options_bar.reference.activated.connect(self._on_reference_chosen)
        tables = column(self.tabs, self.notice, self.table, stretch_index=2)
        tables.setSpacing(0)
        self.splitter = ChartTableSplitter(self.figure, framed(tables))
        self.page = scroll_area(
            column(self.options_bar, self.verdict, self.splitter, margin=6, stretch_index=2)
        )
        self.waiting = Placeholder("Testing...", "")
        self.empty = Placeholder(
            "Nothing to compare yet",
            "Run two or more contenders to see which is better, and whether the difference is "
            "real. Tick several instances for ranks and the tests of the paper.",
        )

    def draw(self) -> QWidget:
        """Shows the latest analysis of the chosen scope, or a placeholder."""
        results = self.session.results
        all_scopes = scopes.all_scopes(results) if results else []
        set_items(self.scope, [name for name, _ in all_scopes])
        self.scope.setVisible(len(all_scopes) > 1)
        if not all_scopes:
            return self.empty
        self.scope.setCurrentIndex(index := self._scope_index(all_scopes))
        self.analysis = self.session.analysis(*all_scopes[index]) or self.analysis
        if not (analysis := self.analysis):
            return self.waiting
        self.verdict.show_analysis(analysis, self._more_caveats(analysis))
        self.options_bar.paired.setVisible(analysis.has_nested_pairs)
        self._draw_figure(analysis)
        with QSignalBlocker(self.tabs):
            if _TABS[self.tabs.currentIndex()].needs_several_instances and len(analysis.rows) == 1:
                self.tabs.setCurrentIndex(0)
            for i, tab in enumerate(_TABS):
                self.tabs.setTabVisible(
                    i, len(analysis.rows) > 1 or not tab.needs_several_instances
                )
        self._draw_table(analysis, all_scopes[index][1])
        self._fit_table(analysis)
        return self.page

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        if self.analysis:
            self._fit_table(self.analysis)

    def select_table(self, title: str) -> None:
        """Selects the tab that has this title."""
        self.tabs.setCurrentIndex([tab.title for tab in _TABS].index(title))

    def _draw_table(self, analysis: Analysis, rows: Sequence[Row]) -> None:
        """Shows the chosen table. The profile is of whole runs, which are measured for it."""
        tab = _TABS[self.tabs.currentIndex()]
        self.statistics.setVisible(tab.title == _JOURNAL)
        if tab.title == _PROFILE:
            self.notice.show_metrics(scopes.own_rows(rows), PROFILE_METRICS, PROFILE_METRICS)
        else:
            self.notice.hide()
        build = tab.table or partial(journal_table, statistics=self.session.view_state.statistics)
        self.table.show_results(build(analysis))

    def _fit_table(self, analysis: Analysis) -> None:
        """Asks for a height that suits every table, so that their tabs stay under the mouse."""
        rows = min(max(len(analysis.rows) + 1, len(analysis.rows[0]), 3), _TABLE_ROWS)
        height = self.tabs.sizeHint().height() + self.table.height_for_rows(rows + _NOTE_ROWS)
        self.splitter.suggest_table_height(height, self.height())

    def _more_caveats(self, analysis: Analysis) -> list[str]:
        """Returns the warnings on how instances were read, and on times that do not compare."""
        instances = (row[0].instance for row in analysis.rows)
        warnings = {x.name: texts for x in instances if (texts := self.session.warnings_on(x))}
        caveats = [f"{name}: {text}" for name, texts in warnings.items() for text in texts]
        if len(warnings) > 1:
            names = join_names(list(warnings))
            caveats = [f"There are warnings on how {names} were read. Select each to see them."]
        return caveats + result_warnings.plain_python_warnings(analysis.rows)

    def _draw_figure(self, analysis: Analysis) -> None:
        styles, full = self.session.styles, self.full_range.isChecked()
        names = [row[0].instance.name for row in analysis.rows]
        sorted_by = names.index(self._sorted_by) if self._sorted_by in names else None
        plots: dict[str, Callable[[], Plot]] = {}
        if sweep := sweeps.sweep_plot(analysis, styles, full):
            plots[_SWEEP] = lambda: sweep
        if len(names) == 1:
            plots[_BOXES] = lambda: BoxPlot.from_analysis(analysis, styles, full)
        else:
            plots[_BARS] = lambda: BarPlot.from_analysis(analysis, styles, full)
            plots[_HEAT_MAP] = lambda: HeatMap.from_analysis(analysis, styles, sorted_by)
            plots[_RANKS] = lambda: RankDiagram.from_analysis(analysis, styles)
        for text, axis in _TARGET_PLOTS.items():
            plots[text] = partial(EcdfPlot.from_analysis, analysis, styles, axis)
        kind = (
            self._chosen_kind if self._chosen_kind in plots else self._default_kind(analysis, sweep)
        )
        set_items(self.plot_kind, list(plots))
        self.plot_kind.setCurrentText(kind)
        plot = plots[kind]()
        self.full_range.setVisible(isinstance(plot, BoxPlot | BarPlot | sweeps.SweepLinePlot))
        self.figure.show_plot(plot)

    def _default_kind(self, analysis: Analysis, sweep: Plot | None) -> str:
        """Returns the kind of figure that shows every contender, and can be read at this width."""
        if sweep and sweeps.covers_all(analysis):
            return _SWEEP
        if len(analysis.rows) == 1:
            return _BOXES
        return _BARS if bars_are_readable(analysis, self.width()) else _HEAT_MAP

    def _on_kind_chosen(self, kind: str) -> None:
        self._chosen_kind = kind
        self.refresh()

    def _on_reference_chosen(self, index: int) -> None:
        if index and not self.tabs.currentIndex():
            self.select_table(_JOURNAL)

    def _toggle_figure(self) -> None:
        self.figure.setVisible(self.figure.isHidden())
        self.figure_switch.setText(_SHOW_FIGURE if self.figure.isHidden() else _HIDE_FIGURE)
        self.refresh()

    def _on_chart_clicked(self, x: float, y: float) -> None:
        if isinstance(plot := self.figure.chart.plot, HeatMap):
            index = plot.instance_at(x)
            self._sorted_by = "" if index is None else plot.analysis.rows[index][0].instance.name
            self.refresh()

    def _scope_index(self, all_scopes: Sequence[tuple[str, Sequence[Row]]]) -> int:
        """Returns the index of the chosen group, the selected instance or the widest scope."""
        for index, (name, rows) in enumerate(all_scopes):
            is_group = len(rows) > 1
            if (is_group and name == self._group) or (
                not is_group and rows[0] is self.session.compared_cells
            ):
                return index
        return 0

    def _on_scope_chosen(self, index: int) -> None:
        assert self.session.results
        name, rows = scopes.all_scopes(self.session.results)[index]
        if len(rows) > 1:
            self._group = name
            self.refresh()
        else:
            self.session.select_instance(rows[0][0].instance)

    def _on_instance_selected(self, by_user: bool) -> None:
        if by_user:
            self._group = None

    def _on_study_replaced(self) -> None:
        """Resets the scope, and lets the new study's size decide how excess is shown."""
        self._group, self.analysis = scopes.ALL, None
        if self._chosen_kind not in (_RANKS, *_TARGET_PLOTS):
            self._chosen_kind = ""
