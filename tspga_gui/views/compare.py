"""The Compare tab: the verdict, a figure, and the tables behind them.

The fields for a fixed budget and for the targets.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QLineEdit, QTabBar, QWidget

from tspga.analysis import budgets, scopes, targets
from tspga.analysis.budgets import Budget
from tspga.analysis.scope_analysis import Analysis
from tspga.analysis.scopes import Row
from tspga.errors import InputError
from tspga.kernels.series import EVALUATIONS, SECONDS
from tspga.reports import result_tables, significance_tables
from tspga.reports.table import Table
from tspga_gui.plots import sweeps
from tspga_gui.plots.bars import Bars
from tspga_gui.plots.boxes import Boxes
from tspga_gui.plots.chart_widget import ChartCard
from tspga_gui.plots.plot import Plot
from tspga_gui.plots.ranks import Ranks
from tspga_gui.plots.runtimes import Runtimes
from tspga_gui.state.session import Session
from tspga_gui.views.base import ContenderTable, View
from tspga_gui.widgets.basics import (
    ElidedLabel,
    column,
    combo,
    framed,
    label,
    named,
    refill,
    restyle,
    row,
    sentence,
    split,
)
from tspga_gui.widgets.notifications import Banner, Placeholder

_MOMENTS = ("at the end", "at generation", "after evaluations", "after CPU seconds")


class QuestionFields(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.when = combo("Judge the runs at their ends, or after an equal budget", *_MOMENTS)
        self.amount, self.targets = QLineEdit(), QLineEdit()
        self.amount.setAccessibleName("Budget")
        self.amount.setToolTip("Or click on the Live tab's plot")
        self.amount.setFixedWidth(90)
        self.targets.setToolTip("Excesses in per cent, for the expected running times and the ECDF")
        self.targets.setFixedWidth(150)
        self.mistake = ElidedLabel("danger")
        self.when.activated.connect(self._choose_measure)
        self.amount.editingFinished.connect(lambda: self._read(self.amount, self._set_budget))
        self.targets.editingFinished.connect(lambda: self._read(self.targets, self._set_targets))
        self.setLayout(
            row(
                label("Results"),
                self.when,
                self.amount,
                self.mistake,
                named("Targets %", self.targets),
            )
        )
        session.focus.changed.connect(self._show)
        session.replaced.connect(self._show)
        self._show()

    def _show(self) -> None:
        analysis_options = self._session.focus.analysis_options
        budget = analysis_options.budget
        self.when.setCurrentIndex(budget.axis + 1 if budget else 0)
        self.amount.setVisible(budget is not None)
        self.amount.setText(f"{budget.amount:.10g}" if budget else "")
        self.targets.setText(", ".join(f"{target:g}" for target in analysis_options.targets))
        self.mistake.setText("")
        for field in (self.amount, self.targets):
            restyle(field, "")

    def _choose_measure(self, index: int) -> None:
        results = self._session.results
        self._session.focus.set_budget(
            budgets.largest_common_budget(results, index - 1) if index and results else None
        )

    def _set_budget(self, text: str) -> None:
        try:
            amount = float(text)
        except ValueError:
            raise InputError("write the budget like 5000 or 0.5") from None
        self._session.focus.set_budget(Budget(self.when.currentIndex() - 1, amount))

    def _set_targets(self, text: str) -> None:
        self._session.focus.set_targets(targets.parse(text))

    def _read(self, field: QLineEdit, use: Callable[[str], None]) -> None:
        if not field.isModified():
            return
        try:
            use(field.text())
        except InputError as error:
            restyle(field, "wrong")
            self.mistake.setText(sentence(str(error)))
        else:
            self._show()


EXCESS, RANKS, SWEEP = "Excess", "Rank diagram", "Sweep"
_ECDFS = {"ECDF by evaluations": EVALUATIONS, "ECDF by time": SECONDS}


class _Tab(NamedTuple):
    title: str
    table: Callable[[Analysis], Table]
    needs_several: bool = False  # instances


_TABS = (
    _Tab(
        "Results",
        lambda d: result_tables.overview_table(d.scope, d.rows, d.analysis_options.budget),
    ),
    _Tab("Pairs", significance_tables.pairwise_table),
    _Tab("Targets", significance_tables.target_table),
    _Tab("Wins", significance_tables.win_tie_loss_table, True),
    _Tab("Ranks", significance_tables.mean_rank_table, True),
    _Tab("Paper's table", lambda d: result_tables.multi_instance_table(d.title, d.rows), True),
    _Tab("Paper's t-test", significance_tables.t_test_table, True),
)


class CompareView(View):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.chooser = self.scope = combo("What to compare over", letters=20)
        self.kind, self.full_range = combo("The figure", letters=15), QCheckBox("Full range")
        self.analysis_options, self.verdict = QuestionFields(session), Banner()
        self.figure = ChartCard(session.focus, self.full_range, self.kind)
        self.tabs, self.table = QTabBar(expanding=False, drawBase=False), ContenderTable(session)
        for tab in _TABS:
            self.tabs.addTab(tab.title)
        self.analysis: Analysis | None = None  # the one on show
        self._group: str | None = scopes.ALL  # None while the selected instance is compared
        self.scope.activated.connect(self._choose)
        for signal in (
            self.kind.currentIndexChanged,
            self.full_range.toggled,
            self.tabs.currentChanged,
        ):
            signal.connect(self.refresh)
        session.selected.connect(self._follow_selection)
        session.replaced.connect(self._start_over)
        tables = framed(column(self.tabs, self.table, grow=1))
        self._body = split(Qt.Orientation.Vertical, (self.figure, 1), (tables, 1))
        self._body.setCollapsible(0, True)
        self.page = framed(
            column(self.analysis_options, self.verdict, self._body, margin=8, grow=2)
        )
        self.waiting = Placeholder("Testing...", "")
        self.empty = Placeholder(
            "Nothing to compare yet",
            "Run two or more contenders to see which is better, and whether the difference is "
            "real. Tick several instances for ranks and the tests of the paper.",
        )

    def draw(self) -> QWidget:
        results = self.session.results
        every = scopes.all_scopes(results) if results else []
        refill(self.scope, [name for name, _ in every])
        self.scope.setVisible(len(every) > 1)
        if not every:
            return self.empty
        self.scope.setCurrentIndex(place := self._place(every))
        self.analysis = self.session.analysis(*every[place]) or self.analysis
        if not (analysis := self.analysis):
            return self.waiting
        self.verdict.say(analysis.text)
        self._draw_figure(analysis)
        self.tabs.blockSignals(True)
        if _TABS[self.tabs.currentIndex()].needs_several and len(analysis.rows) == 1:
            self.tabs.setCurrentIndex(0)
        for i, tab in enumerate(_TABS):
            self.tabs.setTabVisible(i, len(analysis.rows) > 1 or not tab.needs_several)
        self.tabs.blockSignals(False)
        self.table.show_results(_TABS[self.tabs.currentIndex()].table(analysis))
        return self.page

    def _draw_figure(self, analysis: Analysis) -> None:
        several, looks = len(analysis.rows) > 1, self.session.looks
        full = self.full_range.isChecked()
        sweep = sweeps.drawing_of(analysis, looks, full)
        kinds = [EXCESS, RANKS, *_ECDFS] if several else [EXCESS, *_ECDFS]
        refill(self.kind, [SWEEP, *kinds] if sweep else kinds)
        kind = self.kind.currentText()
        self.full_range.setVisible(
            kind == EXCESS or (kind == SWEEP and isinstance(sweep, sweeps.SweepLines))
        )
        drawing: Plot
        if sweep and kind == SWEEP:
            drawing = sweep
        elif kind in _ECDFS:
            drawing = Runtimes.of(analysis, looks, _ECDFS[kind])
        elif kind == RANKS:
            drawing = Ranks.of(analysis, looks)
        else:
            drawing = Bars.of(analysis, looks, full) if several else Boxes.of(analysis, looks, full)
        self.figure.show_drawing(drawing)

    def _place(self, every: Sequence[tuple[str, Sequence[Row]]]) -> int:
        """Of the chosen group, else of the selected instance, else of the widest scope."""
        for place, (name, rows) in enumerate(every):
            is_group = len(rows) > 1
            if (is_group and name == self._group) or (not is_group and rows[0] is self.session.row):
                return place
        return 0

    def _choose(self, place: int) -> None:
        assert self.session.results
        name, rows = scopes.all_scopes(self.session.results)[place]
        if len(rows) > 1:
            self._group = name
            self.refresh()
        else:
            self.session.select(rows[0][0].instance)

    def _follow_selection(self, by_user: bool) -> None:
        if by_user:
            self._group = None

    def _start_over(self) -> None:
        """Many contenders need a tall figure."""
        self._group, self.analysis = scopes.ALL, None
        if self.kind.currentText() == EXCESS:  # so that a new sweep comes first
            refill(self.kind, [])
        self._body.setSizes([3000 if len(self.session.looks) > 10 else 1200, 1000])
