"""Puts the outcome of the statistical tests into a sentence."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from tspga.analysis import significance
from tspga.analysis.significance import (
    ALPHA,
    PAIRED_WILCOXON,
    PairwiseTest,
    Samples,
    could_be_significant,
    min_sample_size,
)
from tspga.formatting import format_count, join_names
from tspga.type_aliases import Floats

_MAX_CLAUSES = 3  # a verdict with more groups of rivals gives totals instead


class Verdict(NamedTuple):
    """A statement on which contender leads, without its full stop, and the test behind it."""

    statement: str
    method: str = ""  # empty if no test could be made
    caveat: str = ""  # a sentence that limits the statement

    def __str__(self) -> str:
        return f"{self.statement} ({self.method})." if self.method else f"{self.statement}."


def instance_verdict(
    name: str,
    labels: Sequence[str],
    samples: Samples,
    findings: Sequence[PairwiseTest],
    reference: str = "",
) -> Verdict:
    """Returns the verdict on one instance, from the tests of its runs.

    `name` is the instance's name, and `samples` has the lengths of each contender's runs.
    """
    lengths = np.concatenate(list(samples))
    if np.isinf(lengths).all():
        return Verdict(f"No run on {name} found a valid tour, so no test can tell them apart")
    if lengths.min() == lengths.max():
        return Verdict(f"Every run on {name} found the same length, so no test can tell them apart")
    leaders, criterion = _leaders_by_runs(labels, samples)
    lead = _describe_lead(leaders, f"{criterion} on {name}")
    fewest, most = min(map(len, samples)), max(map(len, samples))
    if not could_be_significant(findings):
        if fewest < (needed := min_sample_size(significance.least_rank_sum_p, len(findings))):
            return Verdict(
                f"{lead}, but the runs are too few for any result to be significant: "
                f"use at least {needed}"
            )
        return Verdict(
            f"{lead}, but so many runs tie that no result could be significant: add runs"
        )
    runs = f"{fewest} to {most}" if fewest < most else most
    method = f"{describe_run_tests(findings)} {_describe_correction(findings, reference)}"
    statement = (
        f"On {name}, {_describe_reference(reference, findings)}"
        if reference
        else lead + _describe_significance(leaders, labels, findings)
    )
    return Verdict(statement, f"{method}, {runs} runs each")


def describe_run_tests(findings: Iterable[PairwiseTest]) -> str:
    """Returns the names of the tests that compared the runs."""
    tests = {item.test for item in findings} or {significance.MANN_WHITNEY}
    return " or ".join(sorted(tests, key=PAIRED_WILCOXON.__eq__))


def group_verdict(
    labels: Sequence[str],
    means: Floats,
    ranks: Floats,
    findings: Sequence[PairwiseTest],
    reference: str = "",
) -> Verdict:
    """Returns the verdict over several instances, from the mean ranks and the Wilcoxon tests.

    `means` has a row of mean excesses for each instance.
    """
    if not np.ptp(means.round(9), axis=1).any():
        return Verdict("The means are identical on every instance, so no test can tell them apart")
    leaders = _leaders(labels, ranks)
    lead = _describe_lead(leaders, f"the best mean rank over {len(means)} instances")
    if len(means) < (needed := min_sample_size(significance.least_signed_rank_p, len(findings))):
        return Verdict(
            f"{lead}, but the instances are too few for Wilcoxon's test over instances to find "
            f"anything significant: use at least {needed}"
        )
    if not could_be_significant(findings):
        return Verdict(
            f"{lead}, but they tie on so many that no result could be significant in Wilcoxon's "
            f"test over instances: a pair must differ on at least {needed} instances"
        )
    method = f"Wilcoxon {_describe_correction(findings, reference)}"
    if reference:
        statement = f"Over {len(means)} instances, {_describe_reference(reference, findings)}"
        return Verdict(statement, method)
    return Verdict(lead + _describe_significance(leaders, labels, findings), method)


def per_instance_verdict(
    labels: Sequence[str],
    ranks: Sequence[float],
    records: Mapping[tuple[str, str], tuple[int, int, int]],
    findings: Sequence[PairwiseTest],
    reference: str = "",
) -> Verdict | None:
    """Returns what the tests on each instance show of the reference, or else of a leader.

    It returns None if none of that contender's tests is significant.

    Args:
        records: The wins, ties and losses, by contender and rival.
        findings: The tests on each instance.
    """
    subject = reference or _leaders(labels, np.array(ranks))[0]
    groups: dict[tuple[int, int, int], list[str]] = {}
    for rival in labels:
        if record := records.get((subject, rival)):
            groups.setdefault(record, []).append(rival)
    wins, ties, losses = (sum(x[i] * len(groups[x]) for x in groups) for i in range(3))
    if not wins and not losses:
        return None
    if len(groups) > _MAX_CLAUSES:
        outcome = (
            f"significantly better in {wins:,} and significantly worse in {losses:,} of its "
            f"{wins + ties + losses:,} tests against a rival on an instance"
        )
    else:
        outcome = "; ".join(
            _describe_record(
                "all others" if 1 < len(rivals) == len(labels) - 1 else join_labels(rivals), *record
            )
            for record, rivals in sorted(groups.items(), reverse=True)
        )
    family = " over its comparisons" if reference else ""
    method = f"{describe_run_tests(findings)} on each instance, with Holm's correction{family}"
    chance = ", and a few significant tests among many may be chance" if ties else ""
    caveat = f"Each instance was tested separately, so this holds only for these instances{chance}."
    return Verdict(f"{join_labels([subject])} is {outcome}", f"{method} at {ALPHA}", caveat)


def _describe_record(rivals: str, wins: int, ties: int, losses: int) -> str:
    total = wins + ties + losses

    def share(count: int) -> str:
        return f"on {'each' if count == total > 1 else count} of {format_count(total, 'instance')}"

    if wins:
        worse = f", but significantly worse on {losses}" if losses else ""
        return f"significantly better than {rivals} {share(wins)}{worse}"
    if losses:
        return f"significantly worse than {rivals} {share(losses)}"
    return f"not significantly different from {rivals} on any instance"


def join_labels(labels: Sequence[str], conjunction: str = "and", letters: int = 40) -> str:
    """Joins labels as in "A, B and C", and quotes each label that contains a comma."""
    return join_names(
        [f"“{label}”" if "," in label else label for label in labels], conjunction, letters
    )


def _describe_correction(findings: Sequence[PairwiseTest], reference: str) -> str:
    family = f" over {format_count(len(findings), 'comparison')}" if reference else ""
    return f"with Holm's correction{family} at {ALPHA}"


def _describe_reference(reference: str, findings: Sequence[PairwiseTest]) -> str:
    """Returns a clause on the rivals that the reference beats, loses to and ties with."""
    decided = [item for item in findings if item.significant]
    ties = (x.worse if x.better == reference else x.better for x in findings if not x.significant)
    groups = {
        "significantly better than": [x.worse for x in decided if x.better == reference],
        "significantly worse than": [x.better for x in decided if x.worse == reference],
        "not significantly different from": list(ties),
    }
    clauses = [f"{text} {join_labels(x, letters=100)}" for text, x in groups.items() if x]
    return f"{join_labels([reference])} is {'; '.join(clauses)}"


def _leaders_by_runs(labels: Sequence[str], samples: Samples) -> tuple[list[str], str]:
    """Returns the leading contenders and a phrase for the criterion by which they lead.

    The share of valid runs counts first, and then their mean length.
    """
    finite = [np.sort(sample[np.isfinite(sample)]) for sample in samples]
    valid = np.array([len(x) / len(sample) for x, sample in zip(finite, samples, strict=True)])
    most = valid == valid.max()
    means = [x.mean() if has_most else np.inf for x, has_most in zip(finite, most, strict=True)]
    leaders = _leaders(labels, np.array(means))
    if valid.min() == 1:
        return leaders, "the lowest mean"
    if most.sum() == 1:
        return leaders, "the most valid runs"
    return leaders, "the lowest mean of those with the most valid runs"


def _leaders(labels: Sequence[str], scores: Floats) -> list[str]:
    is_best = np.isclose(scores, scores.min(), rtol=1e-13, atol=0)
    return [label for label, leads in zip(labels, is_best, strict=True) if leads]


def _describe_lead(leaders: Sequence[str], criterion: str) -> str:
    return f"{join_labels(leaders)} {'tie for' if len(leaders) > 1 else 'has'} {criterion}"


def _describe_significance(
    leaders: Sequence[str], labels: Sequence[str], findings: Sequence[PairwiseTest]
) -> str:
    """Returns the clause that says which rivals the leaders beat significantly."""
    beats = {(item.better, item.worse) for item in findings if item.significant}
    if challengers := [
        label for label in labels if any((label, other) in beats for other in leaders)
    ]:
        # The test uses ranks, so a few outliers can give the best mean to a contender that loses.
        losers = [
            label for label in leaders if any((other, label) in beats for other in challengers)
        ]
        winners = f"{join_labels(challengers)} {_is_or_are(challengers)}"
        return f", but by ranks {winners} significantly better than {join_labels(losers)}"
    rivals = [label for label in labels if label not in leaders]
    if not rivals:
        return ", and do not differ significantly"
    beaten = [label for label in rivals if all((leader, label) in beats for leader in leaders)]
    others = [label for label in rivals if label not in beaten]
    if not beaten:
        each = "each " if len(leaders) > 1 else ""
        return (
            f", but {_is_or_are(leaders)} not {each}significantly better than "
            f"{join_labels(others, 'or')}"
        )
    better = f" and {_is_or_are(leaders)} significantly better than"
    if others:
        return f"{better} {join_labels(beaten)}, but not than {join_labels(others, 'or')}"
    return f"{better} {join_labels(beaten) if len(beaten) == 1 else 'all others'}"


def _is_or_are(labels: Sequence[str]) -> str:
    return "are" if len(labels) > 1 else "is"
