"""Which contender is better: the right tests for a scope, their verdict, and what qualifies it."""

import statistics
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from tspga.analysis import scopes, significance, termination, verdicts, warnings
from tspga.analysis.budgets import TOO_EARLY
from tspga.analysis.scopes import Row
from tspga.analysis.significance import PairwiseTest
from tspga.analysis.verdicts import named
from tspga.study.results import Cell, StudyResults
from tspga.type_aliases import Floats

_UNEQUAL = 1.2  # times as many evaluations
_LEVEL = 0.02  # budgets this close count as the same


@dataclass(frozen=True)
class Comparison:
    scope: str  # an instance's name, or one of the groups in scopes.py
    verdict: str
    labels: tuple[str, ...] = ()
    findings: tuple[PairwiseTest, ...] = ()
    mean_ranks: tuple[float, ...] = ()  # over instances only
    friedman_p: float | None = None
    notes: tuple[str, ...] = ()

    @property
    def text(self) -> str:
        return " ".join([self.verdict, *self.notes])


def compare(results: StudyResults) -> list[Comparison]:
    """The widest comparison comes first."""
    return [of_rows(*scope, results.failures) for scope in scopes.every(results)]


def headline(results: StudyResults) -> Comparison:
    return of_rows(*scopes.every(results)[0], results.failures)


def of_rows(scope: str, rows: Sequence[Row], failed: Collection[str]) -> Comparison:
    if len(rows[0]) == 1:
        verdict = "There is one contender, so nothing to compare."
        return Comparison(scope, verdict, notes=tuple(termination.on_limits(rows)))
    if len(rows) == 1:
        return _on_instance(rows[0], failed)
    if len(scopes.distinct(rows)) > 1:
        return _over_instances(scope, rows, failed)
    alone = _on_instance(rows[0], failed)
    note = f"The {len(rows)} instances are copies of one, which counts once."
    return replace(alone, scope=scope, notes=(note, *alone.notes))


def _on_instance(row: Row, failed: Collection[str]) -> Comparison:
    name = row[0].instance.name
    cells = [cell for cell in row if cell.complete]
    absences = _absences([cell for cell in row if not cell.complete], failed)
    if len(cells) < 2:
        return Comparison(name, f"No verdict on {name}: {absences}.")
    labels = tuple(cell.contender.label for cell in cells)
    lengths = np.array([[run.length for run in cell.finished] for cell in cells], float).T
    findings = significance.mann_whitney(labels, lengths)
    verdict = verdicts.on_runs(name, labels, lengths, findings)
    if absences:
        verdict += f" Left out: {absences}."
    notes = (*warnings.on_tests([cells]), *termination.on_limits([cells]), *_unequal([cells]))
    return Comparison(name, verdict, labels, tuple(findings), notes=notes)


def _over_instances(scope: str, rows: Sequence[Row], failed: Collection[str]) -> Comparison:
    whole, distinct = scopes.whole(rows, failed), scopes.distinct(rows)
    absences = _absences([cell for row in rows for cell in row if not cell.complete], failed)
    if len(whole) < 2 or len(whole[0]) < 2:
        return Comparison(scope, f"No verdict over {scope}: {absences}.")
    notes = []
    if copies := [row[0].instance.name for row in rows if not any(row is r for r in distinct)]:
        notes.append(f"Left out as copies of other instances: {named(copies)}.")
    if len(whole) < len(distinct):
        notes.append(
            f"{len(distinct) - len(whole)} of {len(distinct)} instances are left out: {absences}."
        )
    elif failed:
        notes.append(f"Left out: {named(list(failed))} failed.")
    if unknown := [row[0].instance.name for row in whole if not row[0].instance.best_known]:
        notes.append(f"Excess is over the best length found here on {named(unknown)}.")
    labels = tuple(cell.contender.label for cell in whole[0])
    means = np.array([scopes.valid_excesses(row) for row in whole])
    invalid = np.array([[cell.summary.invalid_runs for cell in row] for row in whole])
    notes += warnings.on_tests(whole) + termination.on_limits(whole) + _unequal(whole)
    if not invalid.any():
        return of_means(scope, labels, means, notes)
    if np.isnan(means).all():
        verdict = f"No run on {scope} found a valid tour, so no test can tell them apart."
        return Comparison(scope, verdict)
    found = of_means(scope, labels, significance.invalid_last(means, invalid), notes)
    return replace(found, findings=tuple(map(_by_ranks_only, found.findings)))


def _by_ranks_only(finding: PairwiseTest) -> PairwiseTest:
    """A t-test needs lengths, which invalid runs lack."""
    if finding.test != significance.PAIRED_T:
        return finding
    return PairwiseTest(finding.test, finding.better, finding.worse, note="some runs are invalid")


def of_means(
    scope: str, labels: Sequence[str], means: Floats, notes: Sequence[str] = ()
) -> Comparison:
    """Compares a table of mean excess, with a row for each instance."""
    ranks, friedman_p = significance.friedman(means)
    findings = significance.wilcoxon(labels, means)
    verdict = verdicts.on_means(labels, means, ranks, findings)
    findings += significance.paired_t(labels, means)
    return Comparison(
        scope, verdict, tuple(labels), tuple(findings), tuple(ranks), friedman_p, tuple(notes)
    )


def _absences(cells: Sequence[Cell], failed: Collection[str]) -> str:
    """Why these cells take no part."""
    labels: dict[str, dict[str, None]] = defaultdict(dict)  # by the reason, in order
    for cell in cells:
        if cell.contender.label in failed:
            reason = "{} failed"
        elif cell.transient_error == TOO_EARLY:
            reason = "{} had no tour yet in some runs"
        else:
            reason = "the runs of {} are unfinished"
        labels[reason][cell.contender.label] = None
    return "; ".join(reason.format(named(list(who))) for reason, who in labels.items())


def _unequal(rows: Sequence[Row]) -> list[str]:
    spent = {
        column[0].contender.label: statistics.fmean(
            run.evaluations for cell in column for run in cell.finished
        )
        for column in zip(*rows, strict=True)
    }
    most, least = max(spent.values()), min(spent.values())
    if most <= _UNEQUAL * least:
        return []
    richest = [label for label, amount in spent.items() if amount >= (1 - _LEVEL) * most]
    poorest = [label for label, amount in spent.items() if amount <= (1 + _LEVEL) * least]
    return [
        f"The budgets are unequal: {named(richest)} evaluated {most / least:,.1f} times as many "
        f"tours as {named(poorest)}."
    ]
