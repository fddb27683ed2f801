"""The viewing options that all views share. None of them changes the study."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from PySide6.QtCore import QObject, Signal

from tspga.analysis.budgets import Budget
from tspga.analysis.scope_analysis import AnalysisOptions
from tspga.reports.journal_table import DEFAULT_STATISTICS
from tspga.study.results import StudyResults
from tspga.study.selection import Selection


class Emphasis(NamedTuple):
    """The labels of the hidden contenders and of the highlighted one."""

    hidden: frozenset[str] = frozenset()  # in figures only, not in tables or tests
    highlighted: str | None = None


class ViewState(QObject):
    """The current viewing options. It emits `changed` when a view must follow them.

    Attributes:
        statistics: Those of the table of instances by contenders.
        selection: What the last export of this study showed.
    """

    changed = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.emphasis, self.analysis_options = Emphasis(), AnalysisOptions()
        self.statistics: tuple[str, ...] = DEFAULT_STATISTICS
        self.selection = Selection()

    def reset(
        self, results: StudyResults | None, budget: Budget | None, reference: str | None = None
    ) -> None:
        """Clears the emphasis and sets the budget for a new study, without a signal.

        The other options stay, unless they name what the study lacks or a `reference` is given.
        """
        self.emphasis = Emphasis()
        reference = self.analysis_options.reference if reference is None else reference
        reference = reference if results and reference in results.labels else ""
        self.analysis_options = replace(self.analysis_options, budget=budget, reference=reference)
        if not results or not self.selection.fits(results):
            self.selection = Selection()

    def toggle_hidden(self, label: str) -> None:
        """Hides a contender, or shows it if it is hidden."""
        self._set_emphasis(self.emphasis._replace(hidden=self.emphasis.hidden ^ {label}))

    def show_all(self) -> None:
        """Shows every hidden contender."""
        self._set_emphasis(self.emphasis._replace(hidden=frozenset()))

    def highlight(self, label: str | None) -> None:
        """Highlights a contender and shows it if it is hidden. None removes the highlight."""
        self._set_emphasis(Emphasis(self.emphasis.hidden - {label}, label))

    def set_budget(self, budget: Budget | None) -> None:
        """Sets the budget at which results are compared. None means the end of each run."""
        self._set_analysis_options(replace(self.analysis_options, budget=budget))

    def set_targets(self, targets: Sequence[float]) -> None:
        """Sets the target excesses, in per cent."""
        self._set_analysis_options(replace(self.analysis_options, targets=targets))

    def set_reference(self, label: str) -> None:
        """Sets the contender that is tested against each rival. Without one, all pairs are."""
        self._set_analysis_options(replace(self.analysis_options, reference=label))

    def set_paired(self, paired: bool) -> None:
        """Sets whether contenders that differ only in their budgets get a paired test."""
        self._set_analysis_options(replace(self.analysis_options, paired=paired))

    def set_statistics(self, statistics: Sequence[str]) -> None:
        """Sets the statistics of the table of instances by contenders."""
        self.statistics = tuple(statistics)
        self.changed.emit()

    def _set_emphasis(self, emphasis: Emphasis) -> None:
        if emphasis != self.emphasis:
            self.emphasis = emphasis
            self.changed.emit()

    def _set_analysis_options(self, analysis_options: AnalysisOptions) -> None:
        if analysis_options != self.analysis_options:
            self.analysis_options = analysis_options
            self.changed.emit()
