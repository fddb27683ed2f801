"""The primitives on tours that kernels share.

A tour is an array of nodes. Node 0 is first, unless the run has a free start.
"""

from typing import Any

import numba
import numpy as np
from numba.core import cgutils, types
from numba.extending import intrinsic

from tspga.kernels.jit import inline, noinline, overloaded
from tspga.kernels.rng import Rng, scramble, shuffle
from tspga.type_aliases import Array, Costs, Floats, Nodes

UNKNOWN_LENGTH = -1.0  # stands for a length that has not been computed yet
NO_CHILD = -2.0  # stands for the length of a second child that a crossover did not make


@overloaded
def no_node(nodes: Any) -> Any:
    """Returns the sentinel for a missing node, which is the largest value of the array's dtype."""
    value = np.dtype(str(nodes.dtype)).type(2**nodes.dtype.bitwidth - 1)
    return lambda nodes: value


@overloaded
def as_node(nodes: Any, number: Any) -> Any:
    """Casts a number to the dtype of the array's nodes."""
    node_type = np.dtype(str(nodes.dtype)).type
    return lambda nodes, number: node_type(number)


@inline
def tour_length(costs: Costs, tour: Nodes) -> float:
    """Returns the length of a tour, including the edge back to its first node."""
    total = costs[tour[len(tour) - 1], tour[0]]  # numba widens a sum of int32 to 64 bits
    for i in range(len(tour) - 1):
        total += costs[tour[i], tour[i + 1]]
    return float(total)


@inline
def random_tour(tour: Nodes, first_movable: int, rng: Rng) -> None:
    """Fills `tour` with a uniformly random tour, which starts at node 0 if that may not move."""
    for node in range(len(tour)):
        tour[node] = node
    shuffle(rng, tour[first_movable:])


@overloaded
def copy(source: Any, target: Any) -> Any:
    """Copies `source` to the start of `target`.

    For short tours, the C library is faster than a vectorised loop, but it checks no bounds.
    """
    are_alike = source.dtype == target.dtype and source.layout == target.layout == "C"
    if are_alike and not numba.config.BOUNDSCHECK:
        return lambda source, target: _move_memory(source, target)
    return _copy_items


def _copy_items(source: Array, target: Array) -> None:
    for i in range(len(source)):
        target[i] = source[i]


def _memmove(typing: Any, source: Any, target: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        start = context.make_array(source)(context, builder, values[0])
        end = context.make_array(target)(context, builder, values[1])
        cgutils.raw_memmove(builder, end.data, start.data, start.nitems, start.itemsize)
        return context.get_dummy_value()

    return types.none(source, target), generate


_move_memory = intrinsic(_memmove)


@inline
def fill(target: Array, value: Any) -> None:
    """Sets every item of `target` to a value."""
    for i in range(len(target)):
        target[i] = value


@inline
def fill_adjacency(tour: Nodes, after: Nodes, before: Nodes) -> None:
    """Writes each node's successor in the tour to `after`, and its predecessor to `before`."""
    last = tour[len(tour) - 1]
    for i in range(len(tour)):
        node = tour[i]
        after[last], before[node] = node, last
        last = node


@inline
def fill_successors(tour: Nodes, after: Nodes) -> None:
    """Writes each node's successor in the tour to `after`."""
    last = tour[len(tour) - 1]
    for node in tour:
        after[last] = node
        last = node


@inline
def fill_positions(tour: Nodes, position: Nodes) -> None:
    """Writes each node's index in the tour to `position`."""
    for i in range(len(tour)):
        position[tour[i]] = i


@noinline
def cycle_hash(tour: Nodes, symmetric: bool) -> Any:
    """Returns a number that is equal for the same cycle from any start, or in either direction.

    It is a sum of 64-bit hashes of the edges, which different cycles share too rarely to matter.
    """
    total, last = np.uint64(0), tour[len(tour) - 1]
    for node in tour:
        a, b = (node, last) if symmetric and node < last else (last, node)
        total += scramble(np.uint64(a) << np.uint64(32) | np.uint64(b))
        last = node
    return total


@inline
def copy_rotated(source: Nodes, target: Nodes, first_node: int) -> None:
    """Copies a tour, rotated so that it starts at the given node."""
    if source[0] == first_node:
        copy(source, target)
        return
    start = 1
    while source[start] != first_node:
        start += 1
    copy(source[start:], target)
    copy(source[:start], target[len(source) - start :])


@inline
def reverse(nodes: Nodes) -> None:
    """Reverses an array in place."""
    last = len(nodes) - 1
    for i in range(len(nodes) // 2):
        nodes[i], nodes[last - i] = nodes[last - i], nodes[i]


@inline
def argsort(values: Floats, order: Array) -> None:
    """Writes the indices that sort `values` to `order`. numpy's argsort would allocate."""
    size = len(values)  # what follows is a Shell sort
    for i in range(size):
        order[i] = i
    gap = 1
    while gap < size // 3:
        gap = 3 * gap + 1
    while gap:
        for i in range(gap, size):
            item, j = order[i], i
            while j >= gap and values[order[j - gap]] > values[item]:
                order[j] = order[j - gap]
                j -= gap
            order[j] = item
        gap //= 3
