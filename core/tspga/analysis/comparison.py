"""Compares contenders: chooses the tests that suit a scope, and adds a verdict and caveats."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from tspga.analysis import (
    effort_notes,
    pairing,
    result_warnings,
    scopes,
    significance,
    termination,
    verdicts,
)
from tspga.analysis.budgets import NO_CURVE, TOO_EARLY
from tspga.analysis.scopes import Row
from tspga.analysis.significance import PairwiseTest
from tspga.analysis.verdicts import join_labels
from tspga.study.results import Cell, own_cells
from tspga.type_aliases import Floats


@dataclass(frozen=True)
class Comparison:
    """The statistical comparison of the contenders on one instance or a group of instances.

    On one instance, the lengths of the runs are compared by Mann-Whitney tests. Over a group, the
    mean excesses on each instance are compared by Wilcoxon signed-rank tests, Friedman's test and
    the paper's paired t-tests. `tspga.compare` returns a list of comparisons.

    Attributes:
        scope: The name of the instance, or "all instances", "asymmetric instances" or
            "symmetric instances".
        verdict: A sentence that says which contender leads and whether the lead is significant,
            or why nothing can be tested.
        labels: The labels of the contenders that were compared. Contenders that failed or are
            unfinished are left out. It is empty if no comparison was possible.
        findings: A `PairwiseTest` for each test of each pair of contenders, or of each pair with
            the reference.
        mean_ranks: The mean rank of each contender over the instances, in the order of `labels`.
            The best rank is 1. It is empty for a single instance.
        friedman_p: The p-value of Friedman's test. It is None with fewer than three contenders or
            instances, or if the contenders tie on every instance.
        notes: Sentences that qualify the verdict, for example because the budgets were unequal.
        method: The test and the correction that `verdict` names. It is empty if there was no test.
        exclusions: The last sentence of `verdict`, if that says which contenders were left out.
        omissions: Those of the `notes` that say which contenders or instances were left out.

    If the instances are too few for Wilcoxon's test, the verdict over them rests on the tests of
    each instance. Those are the `findings` of the instances' own comparisons.

    Example:
        >>> results = tspga.run("towns60", "CSCX,OX", runs=5, generations=20)
        >>> comparison = tspga.compare(results)[0]
        >>> comparison.scope, comparison.labels
        ('towns60', ('CSCX', 'OX'))
        >>> comparison.verdict.startswith("CSCX has the lowest mean on towns60")
        True
    """

    scope: str
    verdict: str
    labels: tuple[str, ...] = ()
    findings: tuple[PairwiseTest, ...] = ()
    mean_ranks: tuple[float, ...] = ()
    friedman_p: float | None = None
    notes: tuple[str, ...] = ()
    method: str = ""
    exclusions: str = ""
    omissions: tuple[str, ...] = field(default=(), repr=False)

    @property
    def headline(self) -> str:
        """The verdict without its method and its exclusions."""
        sentence = self.verdict.removesuffix(f" {self.exclusions}")
        return f"{sentence.removesuffix(f' ({self.method}).')}." if self.method else sentence

    @property
    def text(self) -> str:
        """The verdict followed by the notes, as one paragraph."""
        return " ".join([self.verdict, *self.notes])


def compare_rows(
    scope: str,
    rows: Sequence[Row],
    failed: Collection[str],
    reference: str = "",
    paired: bool = False,
) -> Comparison:
    """Compares the contenders on some instances, with the tests that suit their number.

    Args:
        scope: The name of the instance or group.
        rows: A row of cells for each instance.
        failed: The labels of the contenders that failed anywhere in the study.
        reference: The label of the contender to test against each rival. By default all pairs are
            tested.
        paired: Whether contenders that differ only in their budgets get a paired test.
    """
    if len(rows[0]) == 1:
        verdict = "There is one contender, so nothing to compare."
        return Comparison(scope, verdict, notes=tuple(termination.unreached_limit_notes(rows)))
    if len(rows) == 1:
        return _compare_on_instance(rows[0], failed, reference, paired)
    if len(scopes.drop_duplicate_instances(rows)) > 1:
        return _compare_over_instances(scope, rows, failed, reference)
    single = _compare_on_instance(rows[0], failed, reference, paired)
    note = f"The {len(rows)} instances are copies of one, which counts once."
    return replace(single, scope=scope, notes=(note, *single.notes), omissions=(note,))


def _compare_on_instance(
    row: Row, failed: Collection[str], reference: str, paired: bool
) -> Comparison:
    name = row[0].instance.name
    cells = [cell for cell in row if cell.complete and cell.lengths]
    exclusions = _describe_exclusions([cell for cell in row if cell not in cells], failed)
    labels = tuple(cell.contender.label for cell in cells)
    if len(cells) < 2 or (reference and reference not in labels):
        return Comparison(name, f"No verdict on {name}: {exclusions}.")
    samples = [np.array(cell.lengths, float) for cell in cells]
    nested = pairing.nested_pairs(cells, reference)
    findings = significance.mann_whitney(labels, samples, reference, nested if paired else ())
    findings = [pairing.with_caveat(item, nested) for item in findings]
    verdict = verdicts.instance_verdict(name, labels, samples, findings, reference)
    left_out = f"Left out: {exclusions}." if exclusions else ""
    notes = (*(() if paired else pairing.notes(nested)), *_notes([cells], findings, verdict.method))
    findings = _mark_imported(findings, cells)
    return Comparison(
        name,
        f"{verdict} {left_out}" if left_out else str(verdict),
        labels,
        tuple(findings),
        notes=notes,
        method=verdict.method,
        exclusions=left_out,
    )


def _compare_over_instances(
    scope: str, rows: Sequence[Row], failed: Collection[str], reference: str
) -> Comparison:
    lacking = [cell for row in rows for cell in row if not cell.complete]
    partial = [cell for cell in lacking if cell.is_imported]
    complete = scopes.complete_rows(rows, {*failed, *(x.contender.label for x in partial)})
    distinct = scopes.drop_duplicate_instances(rows)
    labels = tuple(cell.contender.label for cell in complete[0]) if complete else ()
    if len(complete) < 2 or len(labels) < 2 or (reference and reference not in labels):
        cause = _describe_exclusions(lacking, failed, "on some of them")
        return Comparison(scope, f"No verdict over {scope}: {cause}.")
    exclusions, notes = _describe_exclusions(own_cells(lacking), failed), []
    if partial:
        notes.append(f"Left out: {_describe_exclusions(partial, (), 'on some instances')}.")
    if copies := [row[0].instance.name for row in rows if not any(row is r for r in distinct)]:
        notes.append(f"Left out as copies of other instances: {join_labels(copies)}.")
    if len(complete) < len(distinct):
        notes.append(
            f"{len(distinct) - len(complete)} of {len(distinct)} instances are left out: "
            f"{exclusions}."
        )
    elif failed:
        notes.append(f"Left out: {join_labels(list(failed))} failed.")
    omissions = tuple(notes)
    if unknown := [row[0].instance.name for row in complete if not row[0].instance.best_known]:
        notes.append(f"Excess is over the best length found here on {join_labels(unknown)}.")
    means = np.array([scopes.valid_excesses(row) for row in complete])
    invalid = np.array([[cell.summary.invalid_runs for cell in row] for row in complete])
    if np.isnan(means).all():
        verdict = f"No run on {scope} found a valid tour, so no test can tell them apart."
        return Comparison(scope, verdict)
    scores = significance.penalise_invalid_runs(means, invalid) if invalid.any() else means
    comparison = compare_means(scope, labels, scores, reference)
    findings = [_discard_t_test(x) if invalid.any() else x for x in comparison.findings]
    notes += _notes(complete, findings, comparison.method)
    findings = _mark_imported(findings, complete[0])
    return replace(comparison, findings=tuple(findings), notes=tuple(notes), omissions=omissions)


def with_per_instance_verdict(result: Comparison, verdict: verdicts.Verdict) -> Comparison:
    """Returns a comparison that has no test over instances, with this verdict in the lead."""
    notes = [verdict.caveat, result.verdict]
    if result.friedman_p is not None and result.friedman_p < significance.ALPHA:
        notes.append(
            f"Friedman's test finds that the mean ranks differ (approximate p = "
            f"{result.friedman_p:.2g}), but not which pairs do."
        )
    return replace(
        result, verdict=str(verdict), method=verdict.method, notes=(*notes, *result.notes)
    )


def _notes(rows: Sequence[Row], findings: Sequence[PairwiseTest], method: str) -> list[str]:
    """Returns the notes on the compared cells. A verdict without a `method` needs none on power."""
    own = scopes.own_rows(rows)
    notes = result_warnings.power_notes(findings) if method else []
    if own[0]:
        notes += result_warnings.comparison_notes(own) + termination.unreached_limit_notes(own)
        notes += effort_notes.notes(own)
    return notes + result_warnings.imported_notes(rows)


def _mark_imported(findings: Sequence[PairwiseTest], row: Row) -> list[PairwiseTest]:
    marked = list(findings)
    for label in (cell.contender.label for cell in row if cell.is_imported):
        note = f"{label} is imported"
        marked = [x.with_note(note) if label in (x.better, x.worse) else x for x in marked]
    return marked


def _discard_t_test(finding: PairwiseTest) -> PairwiseTest:
    """Discards the result of a t-test, which needs the lengths that invalid runs lack."""
    if finding.test != significance.PAIRED_T:
        return finding
    return PairwiseTest(finding.test, finding.better, finding.worse, note="some runs are invalid")


def compare_means(
    scope: str, labels: Sequence[str], means: Floats, reference: str = ""
) -> Comparison:
    """Compares the contenders by their mean excesses, given as a row for each instance."""
    ranks, friedman_p = significance.friedman(means)
    findings = significance.wilcoxon(labels, means, reference)
    verdict = verdicts.group_verdict(labels, means, ranks, findings, reference)
    findings += significance.paired_t(labels, means)
    return Comparison(
        scope,
        str(verdict),
        tuple(labels),
        tuple(findings),
        tuple(ranks),
        friedman_p,
        method=verdict.method,
    )


def _describe_exclusions(
    cells: Sequence[Cell], failed: Collection[str], where: str = "here"
) -> str:
    """Says why these cells are left out of a comparison. `where` places any absent imports."""
    labels: dict[str, dict[str, None]] = defaultdict(dict)  # an ordered set for each reason
    for cell in cells:
        if cell.contender.label in failed:
            reason = "{} failed"
        elif cell.transient_error == TOO_EARLY:
            reason = "{} had no tour yet in some runs"
        elif cell.transient_error == NO_CURVE:
            reason = "only the final results of {} were imported"
        elif cell.is_imported and cell.complete:
            reason = "only the mean of {} was imported"
        elif cell.is_imported:
            reason = f"no result of {{}} was imported {where}"
        else:
            reason = "the runs of {} are unfinished"
        labels[reason][cell.contender.label] = None
    return "; ".join(reason.format(join_labels(list(group))) for reason, group in labels.items())
