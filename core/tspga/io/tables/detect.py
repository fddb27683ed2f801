"""Chooses how to read a table: one clear fit wins, two fits ask, and none gives a reason.

Only the layouts with the strongest evidence are tried. So a matrix with a fault in it is refused
for that fault, and never read as points instead.
"""

from collections.abc import Callable
from typing import NamedTuple

from tspga.errors import InputError
from tspga.io.options import (
    EDGES,
    MATRIX,
    POINTS,
    TRIANGLE,
    AmbiguousTableError,
    LayoutCandidate,
    ReadOptions,
    ReadResult,
    UnreadableTableError,
)
from tspga.io.tables import edge_list, matrix, point_list
from tspga.io.tables.raw_table import RawTable


class _Layout(NamedTuple):
    description: str
    claim: Callable[[RawTable, str, ReadOptions], LayoutCandidate]


# Where none fits, the first one with the strongest evidence gives its reason.
_LAYOUTS = {
    POINTS: _Layout("a point in each row", point_list.claim),
    EDGES: _Layout("an edge in each row", edge_list.claim),
    MATRIX: _Layout("a matrix of costs", matrix.claim),
}


def read_table(table: RawTable, name: str, choices: ReadOptions) -> ReadResult:
    if not table.sample:
        raise UnreadableTableError("the table is empty")
    claims = {key: _LAYOUTS[key].claim(table, name, choices) for key in _allowed(choices)}
    strongest = max(claim.evidence for claim in claims.values())
    outcomes = {
        key: _attempt(claim) for key, claim in claims.items() if claim.evidence == strongest
    }
    fits = [
        key
        for key, outcome in outcomes.items()
        if isinstance(outcome, ReadResult | AmbiguousTableError)
    ]
    if len(fits) > 1:
        ways = " or ".join(f"{_LAYOUTS[key].description} (--layout {key})" for key in fits)
        raise UnreadableTableError(f"this table could be {ways}; choose its layout")
    outcome = outcomes[fits[0]] if fits else next(iter(outcomes.values()))
    if isinstance(outcome, InputError):
        raise outcome
    return outcome


def _allowed(choices: ReadOptions) -> list[str]:
    if choices.layout:
        return [MATRIX if choices.layout == TRIANGLE else choices.layout]
    if choices.cost is not None:
        return [EDGES]
    return [POINTS] if choices.columns else list(_LAYOUTS)


def _attempt(claim: LayoutCandidate) -> ReadResult | InputError:
    try:
        return claim.read()
    except InputError as reason:
        return reason
