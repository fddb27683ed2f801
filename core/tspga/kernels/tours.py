"""The primitives on tours that kernels share. A tour is an array with node 0 first."""

from typing import Any

import numpy as np

from tspga.kernels.jit import inline, overloaded
from tspga.kernels.rng import Rng, shuffle
from tspga.type_aliases import Array, Costs, Floats, Nodes

UNKNOWN_LENGTH = -1.0  # in place of a length that has yet to be added up


@overloaded
def no_node(nodes: Any) -> Any:
    """The number that stands for no node in such an array."""
    value = np.dtype(str(nodes.dtype)).type(2**nodes.dtype.bitwidth - 1)
    return lambda nodes: value


@overloaded
def as_node(nodes: Any, number: Any) -> Any:
    """A number with the type of the array's nodes."""
    kind = np.dtype(str(nodes.dtype)).type
    return lambda nodes, number: kind(number)


@inline
def tour_length(costs: Costs, tour: Nodes) -> float:
    total = costs[tour[len(tour) - 1], tour[0]]  # numba widens a sum of int32 to 64 bits
    for i in range(len(tour) - 1):
        total += costs[tour[i], tour[i + 1]]
    return float(total)


@inline
def random_tour(tour: Nodes, rng: Rng) -> None:
    for node in range(len(tour)):
        tour[node] = node
    shuffle(rng, tour[1:])


@inline
def copy(source: Array, target: Array) -> None:
    for i in range(len(source)):
        target[i] = source[i]


@inline
def fill(target: Array, value: Any) -> None:
    for i in range(len(target)):
        target[i] = value


@inline
def link(tour: Nodes, after: Nodes, before: Nodes) -> None:
    """Each node's two neighbours in the cyclic tour."""
    last = tour[len(tour) - 1]
    for node in tour:
        after[last], before[node] = node, last
        last = node


@inline
def link_forward(tour: Nodes, after: Nodes) -> None:
    last = tour[len(tour) - 1]
    for node in tour:
        after[last] = node
        last = node


@inline
def locate(tour: Nodes, position: Nodes) -> None:
    for i in range(len(tour)):
        position[tour[i]] = i


@inline
def copy_from_depot(source: Nodes, target: Nodes) -> None:
    """Copies a cyclic tour, turned so that node 0 is first."""
    start = 0
    while source[start] != 0:
        start += 1
    copy(source[start:], target)
    copy(source[:start], target[len(source) - start :])


@inline
def reverse(nodes: Nodes) -> None:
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
            moving, j = order[i], i
            while j >= gap and values[order[j - gap]] > values[moving]:
                order[j] = order[j - gap]
                j -= gap
            order[j] = moving
        gap //= 3
