"""Missing edges and huge costs in a matrix.

A missing edge is stored as a penalty that exceeds the length of any tour without such edges. A huge
cost is one, such as 1e9, that a user has written to keep tours off an edge.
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

_MIN_HUGE_COST = 999  # no smaller cost is huge
_JUMP_RATIO = 1000  # costs are huge from one that is this many times the next cheaper cost
_ISOLATED_JUMP_RATIO = 10  # the ratio that suffices for a single value above the ordinary costs
_DECADES = 10.0 ** np.arange(-3, 17)


def check_mask(missing: ArrayLike, nodes: int) -> Array:
    """Returns `missing` as a square Boolean array, or raises InputError."""
    message = f"missing must be {nodes} rows of {nodes} values, each True or False"
    try:
        mask = np.asarray(missing)
    except ValueError as error:
        raise InputError(message) from error
    if mask.dtype != bool or mask.shape != (nodes, nodes):
        raise InputError(message)
    return mask


def count_missing(mask: Array) -> int:
    """Returns the number of True cells off the diagonal."""
    return int(np.count_nonzero(mask) - np.count_nonzero(mask.diagonal()))


def compute_penalty(matrix: Costs) -> int:
    """Returns a cost that exceeds the length of any tour of this matrix.

    A tour leaves each node once, so the sum of the row maxima bounds its length. Raises InputError
    if sums of such a penalty would not be exact.
    """
    row_maxima = matrix.max(axis=1)
    penalty = math.ceil(math.fsum(row_maxima.tolist())) + 1
    if penalty > limits.MAX_MAGNITUDE or penalty * len(matrix) > limits.MAX_EXACT_SUM:
        raise InputError(
            f"costs of up to {row_maxima.max():g} are too large to add up exactly beside missing "
            "edges; use a larger unit, or mark the largest costs as missing too"
        )
    return penalty


def fill_missing(matrix: Costs, mask: Array, penalty: int) -> Costs:
    """Writes the penalty into the masked cells and returns the matrix.

    The matrix is changed in place, unless the penalty needs float64. Sums cannot overflow, because
    kernels add int32 costs in 64 bits.
    """
    if penalty > _INT32_MAX:
        matrix = matrix.astype(np.float64, copy=False)
    np.copyto(matrix, penalty, where=mask)
    np.fill_diagonal(matrix, 0)
    return matrix


def find_huge_cost(blocks: Iterable[Floats]) -> float:
    """Returns the smallest huge cost in these blocks of a matrix's rows, or infinity.

    The diagonal and missing edges must be infinite. Half of the nodes must have an ordinary edge;
    otherwise a few nodes that nearly coincide would make all other costs huge.
    """
    extremes: set[float] = set()
    cheapest: list[float] = []
    for block in blocks:
        extremes.update(_decade_extremes(block))
        cheapest += block.min(axis=1).tolist()
    median_cheapest = sorted(cheapest)[(len(cheapest) - 1) // 2]
    huge, isolated = math.inf, True
    for cost, cheaper in pairwise(sorted(extremes, reverse=True)):
        if cost < _MIN_HUGE_COST or cheaper < median_cheapest:
            break
        isolated = cost >= cheaper * (_ISOLATED_JUMP_RATIO if isolated else _JUMP_RATIO)
        if isolated:
            huge = cost
    return huge


def _decade_extremes(block: Floats) -> list[float]:
    """Returns the smallest and largest cost of each order of magnitude.

    Both sides of every tenfold jump in the sorted costs are among them.
    """
    costs = np.sort(block, axis=None)
    starts = np.searchsorted(costs, _DECADES)
    ends = costs.take(np.concatenate([[0], starts - 1, starts]), mode="clip")
    return list(ends[np.isfinite(ends)].tolist())
