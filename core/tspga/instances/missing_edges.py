"""Finds the costs, such as 1e9, that a user has written to keep tours off some edges.

Gives a matrix's missing edges one cost, which is more than any tour without them.
"""

import math
from collections.abc import Iterable
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from tspga import limits
from tspga.errors import InputError
from tspga.type_aliases import Array, Costs, Floats

_INT32_MAX = np.iinfo(np.int32).max


def checked_mask(missing: ArrayLike, nodes: int) -> Array:
    wanted = f"missing must be {nodes} rows of {nodes} values, each True or False"
    try:
        mask = np.asarray(missing)
    except ValueError as error:
        raise InputError(wanted) from error
    if mask.dtype != bool or mask.shape != (nodes, nodes):
        raise InputError(wanted)
    return mask


def count_missing(mask: Array) -> int:
    return int(np.count_nonzero(mask) - np.count_nonzero(mask.diagonal()))


def penalty_for(matrix: Costs) -> int:
    """More than any tour of these costs, since a tour leaves each node once."""
    dearest = matrix.max(axis=1)
    cost = math.ceil(math.fsum(dearest.tolist())) + 1
    if cost > limits.MAX_MAGNITUDE or cost * len(matrix) > limits.MAX_EXACT_SUM:
        raise InputError(
            f"costs of up to {dearest.max():g} are too large to add up exactly beside missing "
            "edges; use a larger unit, or mark the largest costs as missing too"
        )
    return cost


def filled(matrix: Costs, mask: Array, missing_edge_penalty: int) -> Costs:
    """In place, unless the stand-in needs float64. Kernels add int32 costs in 64 bits."""
    if missing_edge_penalty > _INT32_MAX:
        matrix = matrix.astype(np.float64, copy=False)
    np.copyto(matrix, missing_edge_penalty, where=mask)
    np.fill_diagonal(matrix, 0)
    return matrix


_LEAST = 999  # no smaller cost is huge
_LEAP = 1000  # times the next cheaper cost, from which all dearer ones are huge
_LONE_LEAP = 10  # the same for one value that stands alone above the ordinary ones
_DECADES = 10.0 ** np.arange(-3, 17)


def least_huge(blocks: Iterable[Floats]) -> float:
    """The least huge cost in these blocks of a matrix's rows, or infinity if there is none.

    The diagonal and missing edges must be infinite. Half of the nodes must have an ordinary edge,
    or a few nodes that nearly coincide would make all other costs huge.
    """
    marks: set[float] = set()
    cheapest: list[float] = []
    for block in blocks:
        marks.update(_ends_of_decades(block))
        cheapest += block.min(axis=1).tolist()
    usual = sorted(cheapest)[(len(cheapest) - 1) // 2]
    huge, alone = math.inf, True
    for cost, cheaper in pairwise(sorted(marks, reverse=True)):
        if cost < _LEAST or cheaper < usual:
            break
        alone = cost >= cheaper * (_LONE_LEAP if alone else _LEAP)
        if alone:
            huge = cost
    return huge


def _ends_of_decades(block: Floats) -> list[float]:
    """The least and greatest cost of each order of magnitude: every tenfold leap is among them."""
    costs = np.sort(block, axis=None)
    starts = np.searchsorted(costs, _DECADES)
    ends = costs.take(np.concatenate([[0], starts - 1, starts]), mode="clip")
    return list(ends[np.isfinite(ends)].tolist())
