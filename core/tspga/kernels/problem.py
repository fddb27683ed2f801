"""An instance in the form that kernels read, with their scratch space and queries on costs.

Each kernel is compiled in up to three variants. Two take a matrix, of int32 or of float64, with
uint16 nodes, so that integer costs are fast and fractional ones are never rounded. The third
computes costs on demand, with uint32 nodes.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from tspga.instances.model import Instance, uses_cost_matrix
from tspga.kernels import neighbour_lists
from tspga.kernels.jit import inline, overloaded
from tspga.kernels.on_demand_costs import is_on_demand, new_on_demand_costs, sweep_lower_bound
from tspga.limits import MAX_MATRIX_NODES
from tspga.type_aliases import Array, Costs, Floats, Nodes, Progress, no_progress

NEIGHBOURS = 544  # not a power of two, or the starts of all lists would share a few cache sets
_LARGE_INSTANCE_NEIGHBOURS = 72  # for instances that are too large for a matrix
WORK_ROWS = 10
ORIGINAL_ROW = -1  # the row of scratch space that holds a tour as it was before its mutation
_SWEEP_CHUNK = 128  # the nodes that a sweep examines between two checks of its bound


class Problem(NamedTuple):
    """The costs and the neighbour lists of an instance.

    Attributes:
        costs: A matrix or `OnDemandCosts`. Either gives c(p, x) as `costs[p, x]`.
        cheapest_out: Row p lists other nodes x by increasing c(p, x). Ties go to the lowest node.
        cheapest_in: The same lists by c(x, p).
        symmetric: Whether c(p, x) always equals c(x, p).
        parameters: The address of the values of compiled plug-ins' parameters, or 0. They are read
            at run time, so that a sweep or a tuning compiles each plug-in once.
        member: The index in its mix of the operator that is being called. A plug-in's kernel finds
            its own function and parameters by it.
        first_movable: The first position of a tour that operators may change. It is 1, which keeps
            node 0 first, or 0 with a free start.
    """

    costs: Any
    cheapest_out: Nodes
    cheapest_in: Nodes
    symmetric: bool
    parameters: int = 0
    member: int = 0
    first_movable: int = 1

    @property
    def node_type(self) -> np.dtype[Any]:
        """The dtype of the nodes in tours and lists."""
        return self.cheapest_out.dtype


class OffspringBuffer(NamedTuple):
    """The arrays in which a crossover writes its children and their lengths, with scratch space.

    Attributes:
        segment_work: The scratch space of `crossovers/segments.py`, whose rows are padded.
        parent_length: The length of parent 1, from which a crossover may derive the children's.
            It is infinite where their lengths are not needed.
    """

    children: Nodes
    lengths: Floats
    work: Nodes
    segment_work: Nodes
    parent_length: float = np.inf


def build_problem(
    instance: Instance, progress: Progress = no_progress, matrix: bool | None = None
) -> Problem:
    """Computes the costs and the neighbour lists of an instance.

    `matrix` says whether to store the costs in a matrix. By default `uses_cost_matrix` decides.
    """
    if matrix is None:
        matrix = uses_cost_matrix(instance)
    if matrix:
        costs, count = instance.matrix(progress), min(instance.nodes - 1, NEIGHBOURS)
        outgoing = neighbour_lists.from_matrix(costs, count, progress)
        incoming = (
            outgoing
            if instance.symmetric
            else neighbour_lists.from_matrix(costs.T, count, progress)
        )
        return Problem(costs, outgoing, incoming, instance.symmetric)
    count = min(
        instance.nodes - 1,
        NEIGHBOURS if instance.nodes <= MAX_MATRIX_NODES else _LARGE_INSTANCE_NEIGHBOURS,
    )
    lists = neighbour_lists.from_tree(
        instance, neighbour_lists.build_tree(instance), count, progress
    )
    return Problem(new_on_demand_costs(instance), lists, lists, True)


def new_work(nodes: int, dtype: DTypeLike = np.uint16) -> Nodes:
    """Allocates rows of scratch space, which any kernel may use until it returns."""
    return np.zeros((WORK_ROWS, nodes), dtype)


@inline
def work_rows(work: Nodes) -> tuple[Nodes, ...]:
    """Returns the rows of scratch space as a tuple, for a kernel to unpack and name.

    Unpacking the array itself would hide from numba that the rows are contiguous, which slows
    kernels by a fifth.
    """
    return work[0], work[1], work[2], work[3], work[4], work[5], work[6], work[7], work[8], work[9]


@inline
def for_member(problem: Problem, member: int) -> Problem:
    """Returns the problem to call one operator of a mix with. numba has no `_replace`."""
    costs, out, into, symmetric, parameters, _, first_movable = problem
    return Problem(costs, out, into, symmetric, parameters, member, first_movable)


@inline
def directed_cost(costs: Costs, p: int, x: int, backwards: bool) -> Any:
    """Returns c(p, x), or c(x, p) for a tour that is built backwards."""
    return costs[x, p] if backwards else costs[p, x]


@overloaded
def prohibitive_cost(costs: Any) -> Any:
    """Returns a number of the costs' kind that is more than any cost, even if one is added."""
    is_integer = not is_on_demand(costs) and costs.dtype.name == "int32"
    value = 2**40 if is_integer else 1e300
    return lambda costs: value


@overloaded
def has_integer_costs(costs: Any) -> Any:
    """Returns whether the costs are integers, so that lengths may be updated incrementally.

    A sum of fractional costs depends on the order of its terms. Such tours are therefore always
    evaluated in full, so that the same tour always has the same length.
    """
    if is_on_demand(costs):
        return lambda costs: costs.is_integer
    return lambda costs: costs.itemsize == 4


@overloaded
def same_point(costs: Any, a: Any, b: Any) -> Any:
    """Returns whether two nodes have the same coordinates. With a matrix it returns False."""
    if is_on_demand(costs):
        return lambda costs, a, b: (
            costs.points[a, 0] == costs.points[b, 0]
            and costs.points[a, 1] == costs.points[b, 1]
            and costs.heights[a] == costs.heights[b]
        )
    return lambda costs, a, b: False


@overloaded
def cheapest_where(costs: Any, p: Any, marks: Any, marked: Any, inwards: Any) -> Any:
    """Returns the cheapest node x from p for which `bool(marks[x]) == marked`, or -1 if none.

    The cost is c(p, x), or c(x, p) if `inwards` is true. Ties go to the lowest node.
    """
    return _sweep_coordinates if is_on_demand(costs) else _scan_matrix


def _scan_matrix(costs: Costs, p: int, marks: Array, marked: bool, inwards: bool) -> int:
    best, min_cost = -1, costs[0, 0]
    for x in range(len(marks)):
        if (marks[x] != 0) == marked:
            cost = costs[x, p] if inwards else costs[p, x]
            if best < 0 or cost < min_cost:
                best, min_cost = x, cost
    return best


def _sweep_coordinates(costs: Any, p: int, marks: Array, marked: bool, inwards: bool) -> int:
    """Searches both ways from p along the first coordinate, until that alone costs too much."""
    best, min_cost, start = -1, np.inf, int(np.int64(costs.sweep_rank[p]))
    left, right = start, start + 1
    while left >= 0 or right < len(marks):
        for first, stop in (
            (max(left - _SWEEP_CHUNK, -1) + 1, left + 1),
            (right, right + _SWEEP_CHUNK),
        ):
            for x in costs.sweep_order[first:stop]:
                if (marks[x] != 0) == marked:
                    cost = costs[p, x]
                    if cost < min_cost or (cost == min_cost and x < best):
                        best, min_cost = int(np.int64(x)), cost
        left, right = max(left - _SWEEP_CHUNK, -1), right + _SWEEP_CHUNK
        if left >= 0 and sweep_lower_bound(costs, p, costs.sweep_order[left]) > min_cost:
            left = -1
        if right < len(marks) and sweep_lower_bound(costs, p, costs.sweep_order[right]) > min_cost:
            right = len(marks)
    return best
