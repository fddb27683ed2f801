"""The Compare tab: the verdict, a figure and the tables behind them, at a chosen budget."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from PySide6.QtWidgets import QCheckBox, QLineEdit, QTabBar, QWidget

from tspga.analysis import budgets, result_warnings, scopes, targets
from tspga.analysis.budgets import Budget, EqualTime
from tspga.analysis.metrics import PROFILE_METRICS
from tspga.analysis.scope_analysis import Analysis
from tspga.analysis.scopes import Row
from tspga.errors import InputError
from tspga.formatting import join_names
from tspga.kernels.series import EVALUATIONS, SECONDS
from tspga.reports import comparison_tables, metric_tables, result_tables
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
from tspga_gui.views.metric_notice import MetricNotice
from tspga_gui.views.verdict import VerdictPanel
from tspga_gui.widgets.basics import (
    ElidedLabel,
    as_sentence,
    column,
    combo,
    framed,
    label,
    labelled,
    row,
    scroll_area,
    set_items,
    set_style,
)
from tspga_gui.widgets.notifications import Placeholder
from tspga_gui.widgets.splitters import ChartTableSplitter

_BUDGET_KINDS = (
    "at the end",
    "at generation",
    "after evaluations",
    "after CPU seconds",
    "at equal CPU time",
)
_EQUAL_TIME = len(_BUDGET_KINDS) - 1

_BOXES, _BARS, _HEAT_MAP = "Box plots", "Bars", "Heat map"
_RANKS, _SWEEP = "Rank diagram", "Sweep"
_TARGET_PLOTS = {"Targets by evaluations": EVALUATIONS, "Targets by time": SECONDS}
_TABLE_ROWS = 7


class _TableTab(NamedTuple):
    """A tab below the figure, with the function that builds its table."""

    title: str
    tooltip: str
    table: Callable[[Analysis], Table] | None  # the profile needs no analysis
    needs_several_instances: bool = False


_TABS = (
    _TableTab(
        "Results",
        "What each contender achieved",
        lambda analysis: result_tables.overview_table(
            analysis.scope, analysis.rows, analysis.analysis_options.budget
        ),
    ),
    _TableTab("Pairs", "The test of each pair of contenders", comparison_tables.pairwise_table),
    _TableTab("Targets", "The effort to reach each target excess", comparison_tables.target_table),
    _TableTab("Profile", "How each crossover behaves, early and late in its runs", None),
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
        self.tabs, self.table = QTabBar(expanding=False, drawBase=False), ContenderTable(session)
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
        self._draw_figure(analysis)
        self.tabs.blockSignals(True)
        if _TABS[self.tabs.currentIndex()].needs_several_instances and len(analysis.rows) == 1:
            self.tabs.setCurrentIndex(0)
        for i, tab in enumerate(_TABS):
            self.tabs.setTabVisible(i, len(analysis.rows) > 1 or not tab.needs_several_instances)
        self.tabs.blockSignals(False)
        self._draw_table(analysis, all_scopes[index][1])
        # The height does not depend on the table, so that its tabs stay under the mouse.
        rows = min(max(len(analysis.rows) + 1, len(analysis.rows[0]), 3), _TABLE_ROWS)
        height = self.tabs.sizeHint().height() + self.table.height_for_rows(rows)
        self.splitter.suggest_table_height(height)
        return self.page

    def _draw_table(self, analysis: Analysis, rows: Sequence[Row]) -> None:
        """Shows the chosen table. The profile is of whole runs, which are measured for it."""
        if tab := _TABS[self.tabs.currentIndex()].table:
            self.notice.hide()
            self.table.show_results(tab(analysis))
        else:
            self.notice.show_metrics(rows, PROFILE_METRICS, PROFILE_METRICS)
            self.table.show_results(metric_tables.profile_table(analysis.scope, rows))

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
                not is_group and rows[0] is self.session.selected_cells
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


class AnalysisOptionsBar(QWidget):
    """The fields for the budget and the targets of the analysis."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.budget_kind = combo(
            "Compare the runs' final results, or their results after an equal budget",
            *_BUDGET_KINDS,
        )
        self.amount, self.targets = QLineEdit(), QLineEdit()
        self.amount.setAccessibleName("Budget")
        self.amount.setToolTip("Or click on the Live tab's plot")
        self.targets.setToolTip("The excesses in per cent that the Targets table and figures count")
        self.error_label = ElidedLabel("danger", max_lines=3)
        self.budget_kind.activated.connect(self._on_budget_kind_chosen)
        self.amount.editingFinished.connect(
            lambda: self._apply_field(self.amount, self._set_budget)
        )
        self.targets.editingFinished.connect(
            lambda: self._apply_field(self.targets, self._set_targets)
        )
        self.setLayout(
            row(
                label("Results"),
                self.budget_kind,
                self.amount,
                self.error_label,
                labelled("Targets %", self.targets),
            )
        )
        session.view_state.changed.connect(self._refresh)
        session.study_replaced.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        analysis_options = self._session.view_state.analysis_options
        budget = analysis_options.budget
        index = _EQUAL_TIME if isinstance(budget, EqualTime) else budget.axis + 1 if budget else 0
        self.budget_kind.setCurrentIndex(index)
        self.amount.setVisible(index not in (0, _EQUAL_TIME))
        self.amount.setText(f"{budget.amount:.10g}" if budget else "")
        self.targets.setText(", ".join(f"{target:g}" for target in analysis_options.targets))
        self.error_label.setText("")
        for field in (self.amount, self.targets):
            set_style(field, "")

    def _on_budget_kind_chosen(self, index: int) -> None:
        budget: Budget | None = EqualTime() if index == _EQUAL_TIME else None
        if index and not budget and (results := self._session.results):
            budget = budgets.largest_common_budget(results, index - 1)
        self._session.view_state.set_budget(budget)

    def _set_budget(self, text: str) -> None:
        try:
            amount = float(text)
        except ValueError:
            raise InputError("write the budget like 5000 or 0.5") from None
        self._session.view_state.set_budget(Budget(self.budget_kind.currentIndex() - 1, amount))

    def _set_targets(self, text: str) -> None:
        self._session.view_state.set_targets(targets.parse(text))

    def _apply_field(self, field: QLineEdit, apply: Callable[[str], None]) -> None:
        if not field.isModified():
            return
        try:
            apply(field.text())
        except InputError as error:
            set_style(field, "invalid")
            self.error_label.setText(as_sentence(str(error)))
        else:
            self._refresh()
