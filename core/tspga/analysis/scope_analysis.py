"""All that tables and figures say about one scope, each part worked out when first asked for."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import permutations
from typing import Any, NamedTuple

import numpy as np

from tspga.algorithms.result import Result
from tspga.analysis import budgets, comparison, scopes, targets, warnings
from tspga.analysis.budgets import Budget
from tspga.analysis.comparison import Comparison
from tspga.analysis.scopes import Row
from tspga.analysis.significance import WILCOXON, PairwiseTest, margin_of_mean
from tspga.analysis.targets import Attainment, Ecdf
from tspga.errors import InputError
from tspga.kernels.series import EVALUATIONS, SECONDS
from tspga.study.results import Cell, StudyResults
from tspga.type_aliases import Floats

_BUDGETS = tuple(f"at_{unit}" for unit in budgets.UNITS)


@dataclass(frozen=True)
class AnalysisOptions:
    """What the user asks of the results, beyond how the runs ended."""

    budget: Budget | None = None
    targets: Sequence[float] = targets.DEFAULT

    @staticmethod
    def of(asked: Mapping[str, Any]) -> "AnalysisOptions":
        """From keywords, as Python's callers and the command line give them."""
        known = ("targets", *_BUDGETS)
        if unknown := [name for name in asked if name not in known]:
            raise InputError(f"unknown argument {unknown[0]!r}; choose from {', '.join(known)}")
        budget, given = budgets.chosen(*map(asked.get, _BUDGETS)), asked.get("targets")
        if given is None:
            return AnalysisOptions(budget)
        if isinstance(given, str):
            return AnalysisOptions(budget, targets.parse(given))
        return AnalysisOptions(
            budget, targets.checked(given if isinstance(given, Iterable) else [given])
        )

    def keywords(self) -> dict[str, Any]:
        budget = {_BUDGETS[self.budget.axis]: self.budget.amount} if self.budget else {}
        return {"targets": list(self.targets)} | budget


class WinTieLoss(NamedTuple):
    """On how many instances a contender is significantly better than a rival, neither, or worse."""

    wins: int
    ties: int
    losses: int


class Analysis:
    def __init__(
        self,
        results: StudyResults,
        scope: str,
        rows: Sequence[Row],
        analysis_options: AnalysisOptions,
    ) -> None:
        self.scope, self.analysis_options = scope, analysis_options
        self.title = f"{scope} {analysis_options.budget}" if analysis_options.budget else scope
        self._to_the_end, self._failed = rows, results.failures
        self._tested: dict[tuple[Cell, ...], Sequence[PairwiseTest]] = {}  # by row

    @cached_property
    def rows(self) -> Sequence[Row]:
        """At the budget, if there is one."""
        return [budgets.row_at(row, self.analysis_options.budget) for row in self._to_the_end]

    @cached_property
    def comparison(self) -> Comparison:
        return comparison.of_rows(self.scope, self.rows, self._failed)

    @property
    def text(self) -> str:
        """The verdict and its notes, with the budget that they hold for."""
        if not (budget := self.analysis_options.budget):
            return self.comparison.text
        doubts = warnings.on_machines(self._to_the_end) if budget.axis == SECONDS else []
        return " ".join([f"{str(budget).capitalize()}: {self.comparison.text}", *doubts])

    @cached_property
    def margins(self) -> Floats:
        """Of each cell's mean excess, at 95 % confidence."""
        margins = []
        for row in self.rows:
            scale = 100 / (scopes.reference_length(row) or 1)
            samples = ([run.length for run in _if_all_valid(cell)] for cell in row)
            margins.append([scale * margin_of_mean(sample) for sample in samples])
        return np.array(margins)

    @cached_property
    def records(self) -> dict[tuple[str, str], WinTieLoss]:
        """By contender and rival, from the corrected tests on each instance."""
        rows = scopes.whole(self.rows, self._failed)
        if not rows:
            return {}
        wins = Counter(
            (item.better, item.worse)
            for row in rows
            for item in self._tests_on(row)
            if item.significant
        )
        return {
            (a, b): WinTieLoss(wins[a, b], len(rows) - wins[a, b] - wins[b, a], wins[b, a])
            for a, b in permutations([cell.contender.label for cell in rows[0]], 2)
        }

    @cached_property
    def attainments(self) -> list[Attainment]:
        """Targets are always judged on whole runs."""
        goals = self.analysis_options.targets
        return [item for row in self._to_the_end for item in targets.attainments(row, goals)]

    @cached_property
    def ecdfs(self) -> dict[int, dict[str, Ecdf]]:
        """By axis and contender. Over several instances, only those that all have finished."""
        rows = self._to_the_end
        if len(rows) > 1:
            rows = scopes.whole(rows, self._failed)
        goals = self.analysis_options.targets
        return {axis: targets.ecdfs(rows, goals, axis) for axis in (EVALUATIONS, SECONDS)}

    def _tests_on(self, row: Row) -> Sequence[PairwiseTest]:
        if (cells := tuple(row)) not in self._tested:
            self._tested[cells] = comparison.of_rows(self.scope, [row], ()).findings
        return self._tested[cells]

    def worked_out(self, checkpoint: Callable[[], None]) -> "Analysis":
        """For a thread that can afford the wait, which is seconds for a large study's exact tests.
        `checkpoint` is called between the steps, and may pause, or raise to give up."""
        checkpoint()
        for row in self.rows:
            checkpoint()
            _ = [cell.summary for cell in row]
        for row in scopes.whole(self.rows, self._failed):
            checkpoint()
            self._tests_on(row)
        checkpoint()
        _ = self.comparison, self.margins, self.records
        checkpoint()
        _ = self.attainments, self.ecdfs
        return self


def _if_all_valid(cell: Cell) -> Sequence[Result]:
    return () if cell.summary.invalid_runs else cell.finished


def analyses(results: StudyResults, analysis_options: AnalysisOptions) -> list[Analysis]:
    """Of the groups of instances, or else of the only one."""
    return [Analysis(results, *scope, analysis_options) for scope in scopes.widest(results)]


def ranking(found: Comparison) -> list[tuple[float, str]]:
    return sorted(zip(found.mean_ranks, found.labels, strict=True))


def cliques(found: Comparison) -> list[tuple[int, int]]:
    """The first and last place of each longest stretch of the ranking in which the corrected
    Wilcoxon tests part no pair."""
    labels = [label for _, label in ranking(found)]
    parted = {
        frozenset((f.better, f.worse))
        for f in found.findings
        if f.test == WILCOXON and f.significant
    }
    stretches: list[tuple[int, int]] = []
    for first in range(len(labels)):
        last = first
        while last + 1 < len(labels) and not any(
            frozenset((label, labels[last + 1])) in parted for label in labels[first : last + 1]
        ):
            last += 1
        if last > first and not (stretches and stretches[-1][1] >= last):
            stretches.append((first, last))
    return stretches
