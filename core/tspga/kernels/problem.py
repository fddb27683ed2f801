"""An instance as kernels see it, and the small steps on tours that they share.

A tour is an array with node 0 first. Each kernel is compiled in three ways: for a matrix of int32
and of float64, with uint16 nodes, so whole costs are fast and fractional ones are never rounded;
and for costs on demand, with uint32 nodes.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from tspga.instances.model import Instance, uses_cost_matrix
from tspga.kernels import neighbour_lists
from tspga.kernels.jit import inline, overloaded
from tspga.kernels.on_demand_costs import at_least, is_on_demand, on_demand
from tspga.limits import MAX_MATRIX_NODES
from tspga.type_aliases import Array, Costs, Floats, Nodes, Progress, no_progress

NEIGHBOURS = 544  # not a power of two, or the lists' heads would all share a few cache sets
_FEW_NEIGHBOURS = 72  # past the limit of a matrix
WORK_ROWS = 10
ORIGINAL_ROW = -1  # of scratch space: it holds a tour as it was before its mutation
_REACH = 128  # nodes that a sweep takes at a time


class Problem(NamedTuple):
    costs: Any  # a matrix, or OnDemand
    cheapest_out: Nodes  # row p: other nodes x by rising c(p, x), lowest number first among equals
    cheapest_in: Nodes  # the same by c(x, p)
    symmetric: bool

    @property
    def node_type(self) -> np.dtype[Any]:
        return self.cheapest_out.dtype


class OffspringBuffer(NamedTuple):
    """Where a crossover puts what it makes."""

    children: Nodes
    lengths: Floats
    work: Nodes


def prepare(
    instance: Instance, progress: Progress = no_progress, matrix: bool | None = None
) -> Problem:
    """Unless `matrix` says, there is one where that is the better way."""
    if matrix is None:
        matrix = uses_cost_matrix(instance)
    if matrix:
        costs, count = instance.matrix(progress), min(instance.nodes - 1, NEIGHBOURS)
        out = neighbour_lists.from_matrix(costs, count, progress)
        into = out if instance.symmetric else neighbour_lists.from_matrix(costs.T, count, progress)
        return Problem(costs, out, into, instance.symmetric)
    count = min(
        instance.nodes - 1, NEIGHBOURS if instance.nodes <= MAX_MATRIX_NODES else _FEW_NEIGHBOURS
    )
    lists = neighbour_lists.from_tree(instance, neighbour_lists.tree_of(instance), count, progress)
    return Problem(on_demand(instance), lists, lists, True)


def new_work(nodes: int, kind: DTypeLike = np.uint16) -> Nodes:
    """Rows of scratch space, which any kernel may use between its call and its return."""
    return np.zeros((WORK_ROWS, nodes), kind)


@inline
def work_rows(work: Nodes) -> tuple[Nodes, ...]:
    """The rows of scratch space, for a kernel to unpack into names of its own. Unpacking the array
    itself would hide from numba that they are contiguous, and slow kernels by a fifth."""
    return work[0], work[1], work[2], work[3], work[4], work[5], work[6], work[7], work[8], work[9]


@overloaded
def has_integer_costs(costs: Any) -> Any:
    """Whether lengths may be added up piecemeal. Fractional sums depend on their order, so such
    tours are always evaluated afresh, and the same tour always has the same length."""
    if is_on_demand(costs):
        return lambda costs: costs.whole
    return lambda costs: costs.itemsize == 4


@overloaded
def same_point(costs: Any, a: Any, b: Any) -> Any:
    """Whether two nodes are known to have the same coordinates. A matrix does not tell."""
    if is_on_demand(costs):
        return lambda costs, a, b: (
            costs.points[a, 0] == costs.points[b, 0]
            and costs.points[a, 1] == costs.points[b, 1]
            and costs.heights[a] == costs.heights[b]
        )
    return lambda costs, a, b: False


@overloaded
def cheapest_where(costs: Any, p: Any, marks: Any, wanted: Any, inwards: Any) -> Any:
    """The x with the least c(p, x), or c(x, p) inwards, among those whose mark is true if `wanted`
    and else false. The lowest among equals, or -1."""
    return _sweep if is_on_demand(costs) else _scan


def _scan(costs: Costs, p: int, marks: Array, wanted: bool, inwards: bool) -> int:
    best, least = -1, costs[0, 0]
    for x in range(len(marks)):
        if (marks[x] != 0) == wanted:
            cost = costs[x, p] if inwards else costs[p, x]
            if best < 0 or cost < least:
                best, least = x, cost
    return best


def _sweep(costs: Any, p: int, marks: Array, wanted: bool, inwards: bool) -> int:
    """Goes outwards along the first coordinate, each way until that alone costs too much."""
    best, least, start = -1, np.inf, int(np.int64(costs.rank[p]))
    left, right = start, start + 1
    while left >= 0 or right < len(marks):
        for first, stop in ((max(left - _REACH, -1) + 1, left + 1), (right, right + _REACH)):
            for x in costs.sweep[first:stop]:
                if (marks[x] != 0) == wanted:
                    cost = costs[p, x]
                    if cost < least or (cost == least and x < best):
                        best, least = int(np.int64(x)), cost
        left, right = max(left - _REACH, -1), right + _REACH
        if left >= 0 and at_least(costs, p, costs.sweep[left]) > least:
            left = -1
        if right < len(marks) and at_least(costs, p, costs.sweep[right]) > least:
            right = len(marks)
    return best
