"""The outcome of the tests, in a sentence."""

from collections.abc import Sequence

import numpy as np

from tspga.analysis import significance
from tspga.analysis.significance import ALPHA, PairwiseTest, could_be_significant, fewest_needed
from tspga.formatting import listed
from tspga.type_aliases import Floats


def on_runs(
    name: str, labels: Sequence[str], lengths: Floats, findings: Sequence[PairwiseTest]
) -> str:
    if np.isinf(lengths).all():
        return f"No run on {name} found a valid tour, so no test can tell them apart."
    if lengths.min() == lengths.max():
        return f"Every run on {name} found the same length, so no test can tell them apart."
    runs, (leaders, merit) = len(lengths), _ahead_on_runs(labels, lengths)
    lead = _lead(leaders, f"{merit} on {name}")
    if runs < (needed := fewest_needed(significance.least_rank_sum_p, len(findings))):
        return (
            f"{lead}, but the runs are too few for any result to be significant: "
            f"use at least {needed}."
        )
    if not could_be_significant(findings):
        return f"{lead}, but so many runs tie that no result could be significant: add runs."
    method = f"Mann-Whitney with Holm's correction at {ALPHA}, {runs} runs each"
    return f"{lead}{_standing(leaders, labels, findings)} ({method})."


def on_means(
    labels: Sequence[str], means: Floats, ranks: Floats, findings: Sequence[PairwiseTest]
) -> str:
    if not np.ptp(means.round(9), axis=1).any():
        return "The means are identical on every instance, so no test can tell them apart."
    leaders = _leaders(labels, ranks)
    lead = _lead(leaders, f"the best mean rank over {len(means)} instances")
    if len(means) < (needed := fewest_needed(significance.least_signed_rank_p, len(findings))):
        return (
            f"{lead}, but the instances are too few for Wilcoxon's test to find anything "
            f"significant: use at least {needed}."
        )
    if not could_be_significant(findings):
        return (
            f"{lead}, but they are level on so many that no result could be significant: "
            f"a pair must differ on at least {needed} instances."
        )
    method = f"Wilcoxon with Holm's correction at {ALPHA}"
    return f"{lead}{_standing(leaders, labels, findings)} ({method})."


def named(labels: Sequence[str], last: str = "and") -> str:
    return listed([f"“{label}”" if "," in label else label for label in labels], last)


def _ahead_on_runs(labels: Sequence[str], lengths: Floats) -> tuple[list[str], str]:
    """Who leads, and by what: the number of valid runs counts before their mean."""
    valid = np.isfinite(lengths).sum(axis=0)
    totals = np.sort(np.where(np.isfinite(lengths), lengths, 0), axis=0).sum(axis=0)
    most = valid == valid.max()
    leaders = _leaders(labels, np.where(most, totals / valid.max(), np.inf))
    if valid.min() == len(lengths):
        return leaders, "the lowest mean"
    if most.sum() == 1:
        return leaders, "the most valid runs"
    return leaders, "the lowest mean of those with the most valid runs"


def _leaders(labels: Sequence[str], scores: Floats) -> list[str]:
    level = np.isclose(scores, scores.min(), rtol=1e-13, atol=0)
    return [label for label, leads in zip(labels, level, strict=True) if leads]


def _lead(leaders: Sequence[str], what: str) -> str:
    return f"{named(leaders)} {'tie for' if len(leaders) > 1 else 'has'} {what}"


def _standing(
    leaders: Sequence[str], labels: Sequence[str], findings: Sequence[PairwiseTest]
) -> str:
    beats = {(item.better, item.worse) for item in findings if item.significant}
    if upsets := [label for label in labels if any((label, other) in beats for other in leaders)]:
        # The test goes by ranks, so a few far-off values can give the mean to another.
        losers = [label for label in leaders if any((other, label) in beats for other in upsets)]
        winners = f"{named(upsets)} {_is(upsets)}"
        return f", but by ranks {winners} significantly better than {named(losers)}"
    rivals = [label for label in labels if label not in leaders]
    if not rivals:
        return ", and do not differ significantly"
    beaten = [label for label in rivals if all((leader, label) in beats for leader in leaders)]
    others = [label for label in rivals if label not in beaten]
    if not beaten:
        each = "each " if len(leaders) > 1 else ""
        return f", but {_is(leaders)} not {each}significantly better than {named(others, 'or')}"
    better = f" and {_is(leaders)} significantly better than"
    if others:
        return f"{better} {named(beaten)}, but not than {named(others, 'or')}"
    return f"{better} {named(beaten) if len(beaten) == 1 else 'all others'}"


def _is(labels: Sequence[str]) -> str:
    return "are" if len(labels) > 1 else "is"
