"""What the user is looking at, the same in every view. None of it changes the study."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from PySide6.QtCore import QObject, Signal

from tspga.analysis.budgets import Budget
from tspga.analysis.scope_analysis import AnalysisOptions


class Emphasis(NamedTuple):
    hidden: frozenset[str] = frozenset()  # from the figures; tables and tests still have them
    highlighted: str | None = None


class ViewState(QObject):
    changed = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.emphasis, self.analysis_options = Emphasis(), AnalysisOptions()

    def start_over(self) -> None:
        """For another study. The targets stay."""
        self.emphasis, self.analysis_options = (
            Emphasis(),
            replace(self.analysis_options, budget=None),
        )

    def toggle(self, label: str) -> None:
        self._emphasise(self.emphasis._replace(hidden=self.emphasis.hidden ^ {label}))

    def show_all(self) -> None:
        self._emphasise(self.emphasis._replace(hidden=frozenset()))

    def highlight(self, label: str | None) -> None:
        self._emphasise(Emphasis(self.emphasis.hidden - {label}, label))

    def set_budget(self, budget: Budget | None) -> None:
        self._ask(replace(self.analysis_options, budget=budget))

    def set_targets(self, targets: Sequence[float]) -> None:
        self._ask(replace(self.analysis_options, targets=targets))

    def _emphasise(self, emphasis: Emphasis) -> None:
        if emphasis != self.emphasis:
            self.emphasis = emphasis
            self.changed.emit()

    def _ask(self, analysis_options: AnalysisOptions) -> None:
        if analysis_options != self.analysis_options:
            self.analysis_options = analysis_options
            self.changed.emit()
