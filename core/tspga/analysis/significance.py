"""The statistical tests, on plain arrays where lower is better. SciPy is imported on first use.

Two-sided p-values of rank tests, by counting arrangements. Ties are counted as they fall.

Ranks are doubled here, so that the shared rank of a tie is a whole number.
"""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import combinations, count
from typing import NamedTuple

import numpy as np

from tspga.type_aliases import Array, Floats

# Counting takes this many additions at most; beyond that the normal curve stands in.
_ALWAYS_COUNTED = 7 * 10**6  # 30 runs each
_COUNTED_IF_IT_MATTERS = 6 * 10**7  # 50 runs each
_MATTERS_BELOW = 0.2
_MOST_SIGNED_RANKS = 300

_Ties = tuple[tuple[int, int], ...]  # each rank, with how many values share it


class PValue(NamedTuple):
    p: float
    least: float  # of any arrangement of these very values


def doubled_ranks(values: Floats) -> Array:
    _, which, counts = np.unique(values, return_inverse=True, return_counts=True)
    return np.asarray((2 * np.cumsum(counts) - counts + 1)[which])


def rank_sum(ranks: Array) -> PValue:
    """Mann-Whitney's test. The first half of `ranks` is one sample, and the second the other."""
    size = len(ranks) // 2
    lower_sum = int(min(ranks[:size].sum(), ranks[size:].sum()))
    return _rank_sum(tuple(sorted(Counter(ranks.tolist()).items())), lower_sum)


def least_rank_sum_p(runs: int) -> float:
    """Of two samples of this size that do not overlap."""
    return min(1.0, 2 * _share(1, runs))


@lru_cache(maxsize=50_000)
def _rank_sum(ties: _Ties, lower_sum: int) -> PValue:
    ranks = np.repeat([rank for rank, _ in ties], [count for _, count in ties])
    size = len(ranks) // 2
    # The most extreme arrangements differ only in which of the middle rank's values go where.
    middle = ranks[size - 1]
    ways = math.comb(int((ranks == middle).sum()), int((ranks[:size] == middle).sum()))
    least = min(1.0, 2 * _share(ways, size))
    if lower_sum == ranks[:size].sum():
        return PValue(least, least)
    spread = math.sqrt(ranks.var() * size**2 / (2 * size - 1))
    rough = _normal_p(ranks.sum() / 2 - lower_sum, spread)
    common, shared = max(ties, key=lambda tie: tie[1])
    others = ranks[ranks != common]
    work = len(others) * min(len(others), size) * int(others.sum())
    if work > (_COUNTED_IF_IT_MATTERS if rough < _MATTERS_BELOW else _ALWAYS_COUNTED):
        return PValue(max(rough, least), least)
    return PValue(min(1.0, 2 * _chance_of_sum(others, common, shared, size, lower_sum)), least)


def _chance_of_sum(others: Array, common: int, shared: int, size: int, most: int) -> float:
    """That `size` ranks drawn from the `others` and `shared` copies of `common` add up to `most`
    or less. The copies need no counting, so any number of runs that end alike is quick."""
    most_drawn, top = min(len(others), size), min(most, int(others.sum()))
    ways = np.zeros((most_drawn + 1, top + 1))  # to draw so many of the others, with such a sum
    ways[0, 0] = 1
    for seen, rank in enumerate(others[others <= top].tolist(), 1):
        drawn = min(seen, most_drawn)
        ways[1 : drawn + 1, rank:] += ways[:drawn, : top + 1 - rank].copy()
    chance = 0.0
    for drawn in range(max(0, size - shared), most_drawn + 1):
        if (room := most - (size - drawn) * common) >= 0:
            weight = _share(math.comb(shared, size - drawn), size)
            chance += ways[drawn, : room + 1].sum() * weight
    return float(chance)


def signed_rank(ranks: Array, positive: Array) -> PValue:
    """Wilcoxon's test, on the ranks of the gaps' sizes and on which gaps are positive."""
    lower_sum = int(min(ranks[positive].sum(), ranks[~positive].sum()))
    least = least_signed_rank_p(len(ranks))
    if len(ranks) > _MOST_SIGNED_RANKS:
        spread = math.sqrt((ranks.astype(float) ** 2).sum() / 4)
        return PValue(max(least, _normal_p(ranks.sum() / 2 - lower_sum, spread)), least)
    chances = np.zeros(lower_sum + 1)  # of each sum of the positive ranks
    chances[0] = 1
    for rank in ranks.tolist():
        if rank <= lower_sum:
            chances[rank:] += chances[:-rank].copy()
        chances /= 2
    return PValue(min(1.0, 2 * float(chances.sum())), least)


def least_signed_rank_p(gaps: int) -> float:
    return min(1.0, 2 * 0.5**gaps)


def _normal_p(distance: float, spread: float) -> float:
    continuity = 1  # half a rank
    return min(1.0, math.erfc((distance - continuity) / spread / math.sqrt(2)))


def _share(ways: int, size: int) -> float:
    """Of all the ways to split values into two samples of this size."""
    return ways / _splits(size)


@lru_cache(maxsize=8)
def _splits(size: int) -> int:
    return math.comb(2 * size, size)


ALPHA = 0.05
MANN_WHITNEY, WILCOXON, PAIRED_T, FRIEDMAN = "Mann-Whitney", "Wilcoxon", "paired t", "Friedman"
_PAPERS_NOTE = "one-sided in the direction of the data: double p for a fair test"


@dataclass(frozen=True)
class PairwiseTest:
    """One test of one pair. `better` is merely ahead in the sample unless it is significant."""

    test: str
    better: str
    worse: str
    p_value: float | None = None  # None where the data allows no test
    p_adjusted: float | None = None
    effect_size: float | None = None
    note: str = ""
    least_p: float = field(default=1.0, repr=False)  # that these values, with their ties, allow

    @property
    def significant(self) -> bool:
        p = self.p_value if self.p_adjusted is None else self.p_adjusted
        return p is not None and p < ALPHA


def holm(findings: Sequence[PairwiseTest]) -> list[PairwiseTest]:
    adjusted = list(findings)
    tested = sorted(
        (item.p_value, i) for i, item in enumerate(findings) if item.p_value is not None
    )
    highest = 0.0
    for place, (p, i) in enumerate(tested):
        highest = max(highest, min(1.0, p * (len(findings) - place)))
        adjusted[i] = replace(findings[i], p_adjusted=highest)
    return adjusted


def mann_whitney(labels: Sequence[str], samples: Floats) -> list[PairwiseTest]:
    """Two-sided, Holm-corrected, on a column of runs for each contender. The effect size is
    A12: the chance that a run of the better beats a run of the worse, with ties as half."""
    findings, runs = [], len(samples)
    for (first, a), (second, b) in combinations(zip(labels, samples.T, strict=True), 2):
        ranks = doubled_ranks(np.concatenate([a, b]))
        wins = float(ranks[runs:].sum() - runs * (runs + 1)) / (2 * runs**2)
        pair = (first, second) if wins >= 0.5 else (second, first)
        if runs < 2 or np.ptp(ranks) == 0:
            note = "too few runs" if runs < 2 else "identical results"
            findings.append(PairwiseTest(MANN_WHITNEY, *pair, note=note))
        else:
            p, least = rank_sum(ranks)
            effect = max(wins, 1 - wins)
            findings.append(PairwiseTest(MANN_WHITNEY, *pair, p, effect_size=effect, least_p=least))
    return holm(findings)


def wilcoxon(labels: Sequence[str], means: Floats) -> list[PairwiseTest]:
    """Two-sided, Holm-corrected, on a row for each instance. Instances where the two are level
    are dropped. The effect size is the rank-biserial correlation."""
    findings = []
    for (first, a), (second, b) in combinations(zip(labels, means.T, strict=True), 2):
        gaps = (b - a).round(9)
        gaps = gaps[gaps != 0]
        if not len(gaps):
            findings.append(PairwiseTest(WILCOXON, first, second, note="identical results"))
            continue
        ranks = doubled_ranks(np.abs(gaps))
        effect = float((ranks * np.sign(gaps)).sum() / ranks.sum())
        p, least = signed_rank(ranks, gaps > 0)
        pair = (first, second) if effect >= 0 else (second, first)
        findings.append(PairwiseTest(WILCOXON, *pair, p, effect_size=abs(effect), least_p=least))
    return holm(findings)


def could_be_significant(findings: Sequence[PairwiseTest]) -> bool:
    """Whether any arrangement of the values that were seen would pass Holm's first step."""
    return any(item.least_p * len(findings) < ALPHA for item in findings)


def fewest_needed(least_p: Callable[[int], float], pairs: int) -> int:
    """Runs or instances, for a clean sweep to pass Holm's first step."""
    return next(size for size in count(2) if least_p(size) * pairs < ALPHA)


def margin_of_mean(values: Sequence[float]) -> float:
    """Half the width of Student's 95 % confidence interval; NaN for a single value."""
    from scipy.special import stdtrit

    if len(values) < 2:
        return math.nan
    error = np.std(values, ddof=1) / math.sqrt(len(values))
    return float(stdtrit(len(values) - 1, 1 - ALPHA / 2) * error)


def invalid_last(means: Floats, invalid_runs: Floats) -> Floats:
    """Scores for rank tests: fewer invalid runs come first, and then the mean of the valid ones.

    One invalid run outweighs any difference between two gaps in mean, so no rank, of a score or
    of a gap, depends on just how much it weighs.
    """
    means = np.nan_to_num(means)
    return np.asarray(means + invalid_runs * (4 * np.ptp(means) + 1))


def paired_t(labels: Sequence[str], means: Floats) -> list[PairwiseTest]:
    """The paper's test: one-sided in the direction that the data suggest, and uncorrected. So it
    finds a difference between equals twice as often as its level says. The effect size is Cohen's
    d of the gaps."""
    from scipy import stats

    findings = []
    for (first, a), (second, b) in combinations(zip(labels, means.T, strict=True), 2):
        gaps = b - a
        pair = (first, second) if gaps.mean() >= 0 else (second, first)
        if len(gaps) < 3:
            findings.append(PairwiseTest(PAIRED_T, *pair, note="too few instances"))
        elif (spread := gaps.std(ddof=1)) < 1e-9:
            note = "the same gap on every instance" if gaps.round(9).any() else "identical results"
            findings.append(PairwiseTest(PAIRED_T, *pair, note=note))
        else:
            effect = float(abs(gaps.mean()) / spread)
            p = float(stats.t.sf(effect * math.sqrt(len(gaps)), len(gaps) - 1))
            findings.append(PairwiseTest(PAIRED_T, *pair, p, None, effect, _PAPERS_NOTE))
    return findings


def friedman(means: Floats) -> tuple[Floats, float | None]:
    """Each contender's mean rank, and the p of all being alike where that can be tested."""
    from scipy import stats

    means = means.round(9)
    ranks = stats.rankdata(means, axis=1).mean(axis=0)
    if min(means.shape) < 3 or not np.ptp(means, axis=1).any():
        return ranks, None
    return ranks, float(stats.friedmanchisquare(*means.T).pvalue)
