"""Recognises contenders that differ only in their budgets.

A run of one then continues the other's run with the same seed, so their lengths are not the
independent samples that Mann-Whitney's test assumes.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import combinations
from typing import TypeAlias

from tspga.analysis.advice import with_advice
from tspga.analysis.significance import MANN_WHITNEY, PairwiseTest
from tspga.analysis.verdicts import join_labels
from tspga.formatting import format_count
from tspga.operators.registry import LIMITS
from tspga.study.results import Cell, own_cells

NestedPairs: TypeAlias = Mapping[frozenset[str], tuple[Cell, Cell]]  # by their labels

UNSUITED = "this test does not suit runs that share their beginnings"


def nested_pairs(cells: Sequence[Cell], reference: str = "") -> NestedPairs:
    """Returns the pairs whose runs share their beginnings, or only those with the reference."""
    groups = defaultdict(list)
    for cell in own_cells(cells):
        if not (settings := cell.contender.settings).follows_budget:
            groups[settings.identity_without(LIMITS)].append(cell)
    return {
        labels: (a, b)
        for group in groups.values()
        for a, b in combinations(group, 2)
        if not a.contender.runs_like(b.contender)
        and (labels := frozenset((a.contender.label, b.contender.label)))
        and (not reference or reference in labels)
    }


def with_caveat(finding: PairwiseTest, nested: NestedPairs) -> PairwiseTest:
    """Adds a note to an unpaired test of a nested pair, unless there was nothing to test."""
    is_nested = frozenset((finding.better, finding.worse)) in nested
    is_unsuited = is_nested and finding.test == MANN_WHITNEY and finding.p_value is not None
    return finding.with_note(UNSUITED) if is_unsuited else finding


def table_notes(findings: Iterable[PairwiseTest]) -> list[str]:
    """Returns a table's note if any of its tests do not suit their pairs."""
    pairs = [sorted((item.better, item.worse)) for item in findings if UNSUITED in item.note]
    if not pairs:
        return []
    others = len({tuple(pair) for pair in pairs}) - 1
    more = f", like {format_count(others, 'more pair')}," if others else ""
    facts = (
        f"{join_labels(pairs[0])}{more} differ only in their budgets, so their runs share their "
        "beginnings, and Mann-Whitney's test does not suit them."
    )
    return [with_advice(facts, "Choose the paired test.")]


def notes(nested: NestedPairs) -> list[str]:
    """Returns a verdict's note on the pairs of finished cells whose results differ."""
    if not (pairs := [(a, b) for a, b in nested.values() if a.lengths != b.lengths]):
        return []
    first, second = sorted(pairs[0], key=lambda cell: sum(cell.lengths))
    lengths = list(zip(first.lengths, second.lengths, strict=True))
    wins, losses = sum(a < b for a, b in lengths), sum(a > b for a, b in lengths)
    names = join_labels([first.contender.label, second.contender.label])
    more = f" The same holds for {format_count(len(pairs) - 1, 'more pair')}." if pairs[1:] else ""
    return [
        f"{names} differ only in their budgets, so their runs share their beginnings, and "
        f"Mann-Whitney's test does not suit them. Seed by seed, the first wins {wins} to {losses}; "
        f"choose the paired test.{more}"
    ]
