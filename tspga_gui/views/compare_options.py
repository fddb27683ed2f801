"""The Compare tab's controls for how the contenders are compared."""

from collections.abc import Callable

from PySide6.QtWidgets import QCheckBox, QLineEdit, QMenu, QToolButton, QWidget

from tspga.analysis import budgets, targets
from tspga.analysis.budgets import Budget, EqualTime
from tspga.errors import InputError
from tspga.reports.journal_table import STATISTICS
from tspga_gui.state.session import Session
from tspga_gui.state.view_state import ViewState
from tspga_gui.widgets.basics import (
    ElidedLabel,
    as_sentence,
    combo,
    label,
    labelled,
    row,
    set_items,
    set_style,
)

_BUDGET_KINDS = (
    "at the end",
    "at generation",
    "after evaluations",
    "after seconds",
    "at equal time",
)
_EQUAL_TIME = len(_BUDGET_KINDS) - 1

_ALL_PAIRS = "All pairs"


class StatisticsButton(QToolButton):
    """A button whose menu chooses the statistics of the journal's table."""

    def __init__(self, view_state: ViewState) -> None:
        super().__init__()
        self._view_state, menu = view_state, QMenu(self)
        self.choices = {name: menu.addAction(titles[0]) for name, titles in STATISTICS.items()}
        for name, action in self.choices.items():
            action.setCheckable(True)
            action.setChecked(name in view_state.statistics)
            action.triggered.connect(self._apply)
        self.setText("Statistics")
        self.setObjectName("link")
        self.setToolTip("What the table shows of each contender, here and in an export")
        self.setMenu(menu)
        self.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)

    def _apply(self) -> None:
        """Applies the ticked statistics. If none is left, the last one is ticked again."""
        if chosen := [name for name, action in self.choices.items() if action.isChecked()]:
            self._view_state.set_statistics(chosen)
        for name in self._view_state.statistics:
            self.choices[name].setChecked(True)


class AnalysisOptionsBar(QWidget):
    """The fields for the budget, the tests and the targets of the analysis."""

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
        self.reference = combo(
            "Test all pairs, or one contender against each rival, which finds more differences",
            characters=9,
        )
        self.reference.activated.connect(self._on_reference_chosen)
        self.paired = QCheckBox("Paired")
        self.paired.setToolTip(
            "Pairs the runs by seed where contenders differ only in their budgets"
        )
        self.paired.clicked.connect(session.view_state.set_paired)
        self.paired.hide()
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
                self.reference,
                self.paired,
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
        labels = self._session.results.labels if self._session.results else []
        set_items(self.reference, [_ALL_PAIRS, *(f"{x} against each" for x in labels)])
        self.reference.setCurrentIndex(["", *labels].index(analysis_options.reference))
        self.reference.setVisible(len(labels) > 1)
        self.error_label.setText("")
        for field in (self.amount, self.targets):
            set_style(field, "")

    def _on_budget_kind_chosen(self, index: int) -> None:
        budget: Budget | None = EqualTime() if index == _EQUAL_TIME else None
        if index and not budget and (results := self._session.results):
            budget = budgets.largest_common_budget(results, index - 1)
        self._session.view_state.set_budget(budget)

    def _on_reference_chosen(self, index: int) -> None:
        assert self._session.results
        self._session.view_state.set_reference(["", *self._session.results.labels][index])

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
