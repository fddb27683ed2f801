"""The statistics that tables and figures show for one scope, each computed on first use."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, permutations
from typing import Any, NamedTuple

import numpy as np

from tspga.analysis import (
    budgets,
    comparison,
    effort_notes,
    metrics,
    pairing,
    result_warnings,
    scopes,
    targets,
    termination,
    verdicts,
)
from tspga.analysis.budgets import Budget
from tspga.analysis.comparison import Comparison
from tspga.analysis.scopes import Row
from tspga.analysis.significance import WILCOXON, PairwiseTest, confidence_half_width
from tspga.analysis.targets import Attainment, Ecdf
from tspga.errors import InputError, wrong_type_error
from tspga.formatting import capitalise_first
from tspga.kernels.series import EVALUATIONS, SECONDS
from tspga.study.results import Cell, StudyResults
from tspga.study.selection import require_name
from tspga.type_aliases import Floats

_BUDGET_KEYWORDS = tuple(f"at_{unit}" for unit in budgets.UNITS)
ANALYSIS_KEYWORDS = ("targets", "reference", "paired", *_BUDGET_KEYWORDS)
WIN, TIE, LOSS = "win", "tie", "loss"


@dataclass(frozen=True)
class AnalysisOptions:
    """How the contenders are compared.

    Attributes:
        budget: The effort at which the runs are compared, or None for their ends.
        targets: The target excesses, in per cent.
        reference: The label of the contender that is tested against each rival, or an empty string
            to test all pairs.
        paired: Whether contenders that differ only in their budgets get a paired test.
    """

    budget: Budget | None = None
    targets: Sequence[float] = targets.DEFAULT
    reference: str = ""
    paired: bool = False

    @staticmethod
    def of(keywords: Mapping[str, Any]) -> "AnalysisOptions":
        """Builds the options from the keywords of the Python API or the command line.

        Raises InputError for an unknown keyword or an invalid value.
        """
        if unknown := [name for name in keywords if name not in ANALYSIS_KEYWORDS]:
            known = ", ".join(ANALYSIS_KEYWORDS)
            raise InputError(f"unknown argument {unknown[0]!r}; choose from {known}")
        budget = budgets.single_budget(*map(keywords.get, _BUDGET_KEYWORDS))
        if (given := keywords.get("targets")) is None:
            excesses = targets.DEFAULT
        elif isinstance(given, str):
            excesses = targets.parse(given)
        else:
            excesses = targets.validate(given if isinstance(given, Iterable) else [given])
        if not isinstance(reference := keywords.get("reference"), str | None):
            raise wrong_type_error("reference", "a contender's label", reference)
        return AnalysisOptions(budget, excesses, reference or "", bool(keywords.get("paired")))

    def with_reference_in(self, labels: Sequence[str]) -> "AnalysisOptions":
        """Returns a copy whose reference is spelled as its label is, or raises InputError."""
        label = self.reference and require_name(self.reference, labels, "contender")
        return replace(self, reference=label)

    @property
    def at_end(self) -> "AnalysisOptions":
        """These options without a budget."""
        return replace(self, budget=None)

    def with_default_budget(self, results: StudyResults) -> "AnalysisOptions":
        """Returns a copy that has the results' default budget, unless it has one already."""
        return replace(self, budget=self.budget or budgets.default_budget(results))

    def keywords(self) -> dict[str, Any]:
        """Returns the keywords from which `of` rebuilds these options."""
        budget = {_BUDGET_KEYWORDS[self.budget.axis]: self.budget.value} if self.budget else {}
        tests = {"reference": self.reference, "paired": self.paired}
        return {"targets": list(self.targets)} | tests | budget


class WinTieLoss(NamedTuple):
    """The numbers of instances on which a contender beats a rival, ties with it and loses to it.

    A tie is an instance on which the two do not differ significantly.
    """

    wins: int
    ties: int
    losses: int


class Outcome(NamedTuple):
    """How the reference fared against one rival on one instance.

    Attributes:
        rival: The rival's cell.
        outcome: `WIN`, `TIE` or `LOSS`, for the reference.
        test: The test that decided it.
    """

    rival: Cell
    outcome: str
    test: PairwiseTest


class Analysis:
    """The statistics of one scope, which is an instance or a group of instances.

    Attributes:
        scope: The name of the scope.
        analysis_options: How the contenders are compared.
        title: The name of the scope, followed by the budget if there is one.
    """

    def __init__(
        self,
        results: StudyResults,
        scope: str,
        rows: Sequence[Row],
        analysis_options: AnalysisOptions,
    ) -> None:
        self.scope, self.analysis_options = scope, analysis_options
        self.title = f"{scope} {analysis_options.budget}" if analysis_options.budget else scope
        self._untruncated_rows, self._failed = rows, results.failures
        self._study = results.study
        self._tests_by_row: dict[tuple[Cell, ...], Sequence[PairwiseTest]] = {}

    @cached_property
    def rows(self) -> Sequence[Row]:
        """The rows of the scope, truncated to the budget if there is one."""
        return [budgets.row_at(row, self.analysis_options.budget) for row in self._untruncated_rows]

    @cached_property
    def comparison(self) -> Comparison:
        """The comparison of the contenders at the budget."""
        reference = self.analysis_options.reference
        result = self._compare(self.rows, self._failed, reference)
        if result.mean_ranks and not result.method:  # no test over instances could be significant
            verdict = verdicts.per_instance_verdict(
                result.labels, result.mean_ranks, self.records, self.instance_tests, reference
            )
            result = comparison.with_per_instance_verdict(result, verdict) if verdict else result
        return replace(result, notes=(*result.notes, *self._tuning_notes))

    @cached_property
    def _tuning_notes(self) -> list[str]:
        return result_warnings.tuning_notes(self._study, self._untruncated_rows)

    @cached_property
    def all_pairs(self) -> Comparison:
        """The comparison without a reference, as a ranking of all contenders needs it."""
        has_reference = self.analysis_options.reference
        return self._compare(self.rows, self._failed, "") if has_reference else self.comparison

    def shown_label(self, label: str) -> str:
        """Returns a contender's label for a table or a figure, which says if it is imported."""
        cells = self._untruncated_rows[0]
        return next(cell.shown_label for cell in cells if cell.contender.label == label)

    @cached_property
    def has_nested_pairs(self) -> bool:
        """Whether some tested contenders differ only in their budgets."""
        return bool(pairing.nested_pairs(self.rows[0], self.analysis_options.reference))

    @property
    def text(self) -> str:
        """The verdict and its notes, preceded by the budget that they hold for."""
        return " ".join([self._budget_prefix + self.comparison.text, *self._budget_notes])

    @property
    def headline(self) -> str:
        """The verdict alone, preceded by the budget that it holds for."""
        return self._budget_prefix + self.comparison.headline

    @property
    def caveats(self) -> list[str]:
        """All that qualifies the headline, one sentence each."""
        result = self.comparison
        return list(filter(None, [result.exclusions, *result.notes, *self._budget_notes]))

    @cached_property
    def result_notes(self) -> list[str]:
        """All that a reader of the runs' lengths must know, whichever table shows them."""
        notes = []
        if own := scopes.rows_with_runs(self.rows):
            notes += result_warnings.time_limit_warnings(own)
            notes += result_warnings.comparison_notes(own) + termination.unreached_limit_notes(own)
            notes += effort_notes.notes(own)
        notes += result_warnings.imported_notes(self.rows)
        return notes + self._tuning_notes + self._budget_notes

    @property
    def _budget_prefix(self) -> str:
        budget = self.analysis_options.budget
        return f"{capitalise_first(str(budget))}: " if budget else ""

    @property
    def _budget_notes(self) -> list[str]:
        budget = self.analysis_options.budget
        return self.time_notes if budget and budget.axis == SECONDS else []

    @property
    def has_counted_budget(self) -> bool:
        """Whether the runs are compared after a number of generations or evaluations."""
        budget = self.analysis_options.budget
        return budget is not None and budget.axis != SECONDS

    @property
    def time_notes(self) -> list[str]:
        """All that a reader of the runs' times must know."""
        return result_warnings.time_notes(scopes.own_rows(self._untruncated_rows))

    @property
    def plain_python_labels(self) -> list[str]:
        """The contenders whose times do not compare with the others', as they were not compiled."""
        return result_warnings.plain_python_labels(self._untruncated_rows)

    @cached_property
    def margins(self) -> Floats:
        """The half-width of the 95 % confidence interval of each cell's mean excess."""
        margins = []
        for row in self.rows:
            scale = 100 / (scopes.reference_length(row) or 1)
            samples = (() if cell.summary.invalid_runs else cell.lengths for cell in row)
            margins.append([scale * confidence_half_width(sample) for sample in samples])
        return np.array(margins)

    @cached_property
    def instance_tests(self) -> list[PairwiseTest]:
        """The tests of the runs on each distinct instance that the contenders have finished."""
        rows = scopes.complete_rows(self.rows, self._failed)
        return [item for row in rows for item in self._tests_on(row)]

    @cached_property
    def records(self) -> dict[tuple[str, str], WinTieLoss]:
        """The wins, ties and losses by contender and rival, from the tests on each instance."""
        ahead = Counter((item.better, item.worse) for item in self.instance_tests)
        wins = Counter((x.better, x.worse) for x in self.instance_tests if x.significant)
        return {
            (a, b): WinTieLoss(wins[a, b], tests - wins[a, b] - wins[b, a], wins[b, a])
            for a, b in permutations([cell.contender.label for cell in self.rows[0]], 2)
            if (tests := ahead[a, b] + ahead[b, a])
        }

    @cached_property
    def outcomes(self) -> list[dict[str, Outcome]]:
        """For each instance, the reference's outcome by the label of each rival that has runs."""
        return [self._outcomes_on(row) for row in self.rows]

    def _outcomes_on(self, row: Row) -> dict[str, Outcome]:
        reference, cells = self.analysis_options.reference, {x.contender.label: x for x in row}
        outcomes = {}
        for test in self._tests_on(row) if reference else ():
            rival, outcome = (test.worse, WIN) if test.better == reference else (test.better, LOSS)
            outcomes[rival] = Outcome(cells[rival], outcome if test.significant else TIE, test)
        return outcomes

    @cached_property
    def attainments(self) -> list[Attainment]:
        """The attainment of each target by each cell. The budget does not apply to targets."""
        excesses = self.analysis_options.targets
        rows = scopes.own_rows(self._untruncated_rows)
        return [item for row in rows for item in targets.attainments(row, excesses)]

    @cached_property
    def ecdfs(self) -> dict[int, dict[str, Ecdf]]:
        """The run-time distributions, keyed by axis and then by contender.

        Of several instances, only those that every contender has finished are included.
        """
        rows = scopes.own_rows(self._untruncated_rows)
        if len(rows) > 1:
            rows = scopes.complete_rows(rows, self._failed)
        excesses = self.analysis_options.targets
        return {axis: targets.ecdfs(rows, excesses, axis) for axis in (EVALUATIONS, SECONDS)}

    @cached_property
    def profiles(self) -> dict[str, list[metrics.Profile]]:
        """Each contender's profile in each phase, by its label. It is that of the whole runs."""
        return {
            cells[0].contender.label: [metrics.profile(cells, phase) for phase in metrics.PHASES]
            for cells in zip(*scopes.own_rows(self._untruncated_rows), strict=True)
        }

    def _compare(self, rows: Sequence[Row], failed: Collection[str], reference: str) -> Comparison:
        paired = self.analysis_options.paired
        return comparison.compare_rows(self.scope, rows, failed, reference, paired)

    def _tests_on(self, row: Row) -> Sequence[PairwiseTest]:
        if (cells := tuple(row)) not in self._tests_by_row:
            self._tests_by_row[cells] = self._compare(
                [row], (), self.analysis_options.reference
            ).findings
        return self._tests_by_row[cells]

    def precompute(self, checkpoint: Callable[[], None]) -> "Analysis":
        """Computes and caches every statistic, and returns this analysis.

        The exact tests of a large study take seconds, so this is meant for a background thread.
        `checkpoint` is called between the steps. It may block to pause the work, or raise to cancel
        it.
        """
        checkpoint()
        for row in self.rows:
            checkpoint()
            _ = [cell.summary for cell in row]
        for row in scopes.complete_rows(self.rows, self._failed):
            checkpoint()
            self._tests_on(row)
        checkpoint()
        _ = self.comparison, self.all_pairs, self.margins, self.records, self.outcomes
        checkpoint()
        _ = self.attainments, self.ecdfs
        for cell in chain.from_iterable(scopes.own_rows(self._untruncated_rows)):
            checkpoint()
            metrics.cell_profiles(cell)
        _ = self.profiles
        return self


def analyse_all_scopes(results: StudyResults, analysis_options: AnalysisOptions) -> list[Analysis]:
    """Returns an analysis of each group of instances, and then of each instance."""
    return [Analysis(results, *scope, analysis_options) for scope in scopes.all_scopes(results)]


def analyse_widest_scopes(
    results: StudyResults, analysis_options: AnalysisOptions
) -> list[Analysis]:
    """Returns an analysis of each group of instances, or of the study's only instance."""
    return [Analysis(results, *scope, analysis_options) for scope in scopes.widest_scopes(results)]


def ranking(result: Comparison) -> list[tuple[float, str]]:
    """Returns the mean rank and the label of each contender, best first."""
    return sorted(zip(result.mean_ranks, result.labels, strict=True))


def cliques(result: Comparison) -> list[tuple[int, int]]:
    """Returns the groups that a critical difference diagram joins with a bar.

    Each group is a maximal range of the ranking in which no pair differs significantly by the
    corrected Wilcoxon tests. It is given as its first and last index.
    """
    labels = [label for _, label in ranking(result)]
    different = {
        frozenset((test.better, test.worse))
        for test in result.findings
        if test.test == WILCOXON and test.significant
    }
    ranges: list[tuple[int, int]] = []
    for first in range(len(labels)):
        last = first
        while last + 1 < len(labels) and not any(
            frozenset((label, labels[last + 1])) in different for label in labels[first : last + 1]
        ):
            last += 1
        if last > first and not (ranges and ranges[-1][1] >= last):
            ranges.append((first, last))
    return ranges
