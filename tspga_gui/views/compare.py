"""The Compare tab: the verdict, a figure and the tables behind them, at a chosen budget."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QLineEdit, QTabBar, QWidget

from tspga.analysis import budgets, result_warnings, scopes, targets
from tspga.analysis.budgets import Budget
from tspga.analysis.scope_analysis import Analysis
from tspga.analysis.scopes import Row
from tspga.errors import InputError
from tspga.kernels.series import EVALUATIONS, SECONDS
from tspga.reports import comparison_tables, result_tables
from tspga.reports.table import Table
from tspga_gui.plots import sweeps
from tspga_gui.plots.bars import BarPlot
from tspga_gui.plots.boxes import BoxPlot
from tspga_gui.plots.chart_widget import ChartCard
from tspga_gui.plots.ecdf import EcdfPlot
from tspga_gui.plots.plot import Plot
from tspga_gui.plots.ranks import RankDiagram
from tspga_gui.state.session import Session
from tspga_gui.views.base import ContenderTable, View
from tspga_gui.widgets.basics import (
    ElidedLabel,
    as_sentence,
    column,
    combo,
    framed,
    label,
    labelled,
    row,
    set_items,
    set_style,
    weighted_splitter,
)
from tspga_gui.widgets.notifications import Banner, Placeholder

_BUDGET_KINDS = ("at the end", "at generation", "after evaluations", "after CPU seconds")

_EXCESS, _RANKS, _SWEEP = "Excess", "Rank diagram", "Sweep"
_ECDFS = {"ECDF by evaluations": EVALUATIONS, "ECDF by time": SECONDS}


class _TableTab(NamedTuple):
    """A tab below the figure, with the function that builds its table."""

    title: str
    table: Callable[[Analysis], Table]
    needs_several_instances: bool = False


_TABS = (
    _TableTab(
        "Results",
        lambda analysis: result_tables.overview_table(
            analysis.scope, analysis.rows, analysis.analysis_options.budget
        ),
    ),
    _TableTab("Pairs", comparison_tables.pairwise_table),
    _TableTab("Targets", comparison_tables.target_table),
    _TableTab("Wins", comparison_tables.win_tie_loss_table, True),
    _TableTab("Ranks", comparison_tables.mean_rank_table, True),
    _TableTab(
        "Paper's table",
        lambda analysis: result_tables.multi_instance_table(analysis.title, analysis.rows),
        True,
    ),
    _TableTab("Paper's t-test", comparison_tables.t_test_table, True),
)


class CompareView(View):
    """Compares the contenders on one instance or on a group of instances."""

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.chooser = self.scope = combo("What to compare over", characters=20)
        self.plot_kind, self.full_range = (
            combo("The figure", characters=15),
            QCheckBox("Full range"),
        )
        self.options_bar, self.verdict = AnalysisOptionsBar(session), Banner()
        self.figure = ChartCard(session.view_state, self.full_range, self.plot_kind)
        self.tabs, self.table = QTabBar(expanding=False, drawBase=False), ContenderTable(session)
        for tab in _TABS:
            self.tabs.addTab(tab.title)
        self.analysis: Analysis | None = None  # the one that is shown
        self._group: str | None = scopes.ALL  # None while the selected instance is compared
        self.scope.activated.connect(self._on_scope_chosen)
        for signal in (
            self.plot_kind.currentIndexChanged,
            self.full_range.toggled,
            self.tabs.currentChanged,
        ):
            signal.connect(self.refresh)
        session.instance_selected.connect(self._on_instance_selected)
        session.study_replaced.connect(self._on_study_replaced)
        tables = framed(column(self.tabs, self.table, stretch_index=1))
        self._body = weighted_splitter(Qt.Orientation.Vertical, (self.figure, 1), (tables, 1))
        self._body.setCollapsible(0, True)
        self.page = framed(
            column(self.options_bar, self.verdict, self._body, margin=8, stretch_index=2)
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
        caveats = (
            x
            for x in result_warnings.plain_python_warnings(analysis.rows)
            if x not in analysis.text
        )
        self.verdict.show_notice(" ".join([analysis.text, *caveats]))
        self._draw_figure(analysis)
        self.tabs.blockSignals(True)
        if _TABS[self.tabs.currentIndex()].needs_several_instances and len(analysis.rows) == 1:
            self.tabs.setCurrentIndex(0)
        for i, tab in enumerate(_TABS):
            self.tabs.setTabVisible(i, len(analysis.rows) > 1 or not tab.needs_several_instances)
        self.tabs.blockSignals(False)
        self.table.show_results(_TABS[self.tabs.currentIndex()].table(analysis))
        return self.page

    def _draw_figure(self, analysis: Analysis) -> None:
        several, styles = len(analysis.rows) > 1, self.session.styles
        full = self.full_range.isChecked()
        sweep = sweeps.sweep_plot(analysis, styles, full)
        kinds = [_EXCESS, _RANKS, *_ECDFS] if several else [_EXCESS, *_ECDFS]
        set_items(self.plot_kind, [_SWEEP, *kinds] if sweep else kinds)
        kind = self.plot_kind.currentText()
        self.full_range.setVisible(
            kind == _EXCESS or (kind == _SWEEP and isinstance(sweep, sweeps.SweepLinePlot))
        )
        plot: Plot
        if sweep and kind == _SWEEP:
            plot = sweep
        elif kind in _ECDFS:
            plot = EcdfPlot.from_analysis(analysis, styles, _ECDFS[kind])
        elif kind == _RANKS:
            plot = RankDiagram.from_analysis(analysis, styles)
        else:
            plot = (
                BarPlot.from_analysis(analysis, styles, full)
                if several
                else BoxPlot.from_analysis(analysis, styles, full)
            )
        self.figure.show_plot(plot)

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
        """Resets the scope, and makes the figure taller if there are many contenders."""
        self._group, self.analysis = scopes.ALL, None
        if self.plot_kind.currentText() == _EXCESS:  # so that a new sweep comes first
            set_items(self.plot_kind, [])
        self._body.setSizes([3000 if len(self.session.styles) > 10 else 1200, 1000])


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
        self.amount.setFixedWidth(90)
        self.targets.setToolTip("Excesses in per cent, for the expected running times and the ECDF")
        self.targets.setFixedWidth(150)
        self.error_label = ElidedLabel("danger")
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
        self.budget_kind.setCurrentIndex(budget.axis + 1 if budget else 0)
        self.amount.setVisible(budget is not None)
        self.amount.setText(f"{budget.amount:.10g}" if budget else "")
        self.targets.setText(", ".join(f"{target:g}" for target in analysis_options.targets))
        self.error_label.setText("")
        for field in (self.amount, self.targets):
            set_style(field, "")

    def _on_budget_kind_chosen(self, index: int) -> None:
        results = self._session.results
        self._session.view_state.set_budget(
            budgets.largest_common_budget(results, index - 1) if index and results else None
        )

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
