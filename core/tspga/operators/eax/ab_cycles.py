"""AB-cycles, which alternate between edges of parents A and B.

A tour as each node's two neighbours, so that edges can be changed one at a time.

The two are in any order if the instance is symmetric.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from tspga.kernels.jit import inline
from tspga.kernels.rng import Rng, below
from tspga.kernels.tours import as_node, no_node
from tspga.type_aliases import Array, Nodes

BEFORE, AFTER = 0, 1  # the columns of links
ADD, REMOVE = 1, -1  # the sign of an edit


@inline
def link_both_ways(tour: Nodes, links: Nodes) -> None:
    last = tour[len(tour) - 1]
    for node in tour:
        links[last, AFTER], links[node, BEFORE] = node, last
        last = node


@inline
def edit(links: Nodes, x: int, y: int, sign: int, symmetric: bool) -> None:
    """Adds the edge from x to y in free columns, or removes it from those that hold it."""
    free = no_node(links)
    old_y, old_x, new_y, new_x = (free, free, y, x) if sign > 0 else (y, x, free, free)
    column = BEFORE if symmetric and links[x, AFTER] != old_y else AFTER
    links[x, column] = new_y
    column = AFTER if symmetric and links[y, BEFORE] != old_x else BEFORE
    links[y, column] = new_x


@inline
def write_tour(links: Nodes, tour: Nodes, symmetric: bool) -> None:
    tour[0] = 0
    node, came_from = tour[0], links[0, BEFORE]
    for i in range(1, len(tour)):
        ahead = links[node, AFTER]
        if symmetric:  # XOR cancels the neighbour just left and leaves the other, without a branch
            ahead ^= links[node, BEFORE] ^ came_from
        node, came_from = as_node(tour, ahead), node
        tour[i] = node


_OF_A, _OF_B = 0, 2  # the first of each parent's two columns in `unused`


class Cycles(NamedTuple):
    """Cycle k is nodes[starts[k]:starts[k + 1]]. Its first edge is A's, its second B's, and so on.
    Where direction matters, A's edges are followed forwards and B's backwards."""

    nodes: Nodes
    starts: Array
    unused: Nodes  # (node, 4): its two edges of A, then of B, that no cycle has taken yet
    differing: Nodes
    path: Nodes
    seen: Array  # (node, 2): where the path holds it, at even and at odd places; else -1
    chosen: Array  # the E-set: the cycles that the next child takes


def new_cycles(n: int, kind: DTypeLike = np.uint16) -> Cycles:
    return Cycles(
        nodes=np.zeros(2 * n, kind),
        starts=np.zeros(n + 1, np.int32),
        unused=np.zeros((n, 4), kind),
        differing=np.zeros(n, kind),
        path=np.zeros(2 * n + 1, kind),
        seen=np.full((n, 2), -1, np.int32),
        chosen=np.zeros(n, np.int32),
    )


@inline
def find_cycles(a: Nodes, b: Nodes, symmetric: bool, most: int, cycles: Cycles, rng: Rng) -> int:
    """Walks at random along edges that the parents do not share, cutting off each cycle that the
    walk closes. `a` and `b` hold each node's predecessor and successor."""
    unused, path, seen = cycles.unused, cycles.path, cycles.seen
    left = _differences(a, b, symmetric, cycles)
    count = end = 0
    while left and count < most:
        pick = below(rng, left)
        start = cycles.differing[pick]
        if unused[start, _OF_A] == no_node(unused) and unused[start, _OF_A + 1] == no_node(unused):
            left -= 1
            cycles.differing[pick] = cycles.differing[left]
            continue
        path[0], seen[start, 0], end = start, 0, 0
        while True:
            side = _OF_B if _parity(end) else _OF_A
            node = _follow(unused, path[end], side, symmetric, rng)
            end += 1
            path[end], earlier = node, seen[node, _parity(end)]
            if earlier < 0:
                seen[node, _parity(end)] = end
                continue
            _cut_off(cycles, count, earlier, end)
            count += 1
            end = earlier
            if end == 0 or count == most:
                break
        for k in range(end + 1):
            seen[path[k], _parity(k)] = -1
    return count


@inline
def _parity(place: int) -> int:
    """0 where the path goes on by an edge of A, and 1 where by one of B."""
    return place & 1


@inline
def _cut_off(cycles: Cycles, count: int, start: int, end: int) -> None:
    """Makes the path from `start` to `end`, which hold the same node, the next cycle."""
    first, size = cycles.starts[count], end - start
    edge_of_a = start + _parity(start)
    for k in range(size):
        cycles.nodes[first + k] = cycles.path[edge_of_a + k]
    cycles.starts[count + 1] = first + size
    for k in range(start + 1, end):
        cycles.seen[cycles.path[k], _parity(k)] = -1


@inline
def _differences(a: Nodes, b: Nodes, symmetric: bool, cycles: Cycles) -> int:
    """Lists the nodes at which the parents differ, and their edges. Gives their number."""
    unused, count = cycles.unused, 0
    for x in range(len(a)):
        a0, a1, b0, b1 = a[x, BEFORE], a[x, AFTER], b[x, BEFORE], b[x, AFTER]
        if symmetric:  # | and & do not branch, as `or` and `and` would
            if ((a0 == b0) & (a1 == b1)) | ((a0 == b1) & (a1 == b0)):
                continue
            unused[x, _OF_A] = no_node(unused) if (a0 == b0) | (a0 == b1) else a0
            unused[x, _OF_A + 1] = no_node(unused) if (a1 == b0) | (a1 == b1) else a1
            unused[x, _OF_B] = no_node(unused) if (b0 == a0) | (b0 == a1) else b0
            unused[x, _OF_B + 1] = no_node(unused) if (b1 == a0) | (b1 == a1) else b1
        else:
            unused[x, _OF_A], unused[x, _OF_A + 1] = no_node(unused), a1
            unused[x, _OF_B], unused[x, _OF_B + 1] = b0, no_node(unused)
            if a1 == b1:
                continue
        cycles.differing[count] = x
        count += 1
    return count


@inline
def _follow(unused: Nodes, node: int, side: int, symmetric: bool, rng: Rng) -> int:
    """Uses up one of a parent's edges at the node, and gives its other end."""
    if unused[node, side] == no_node(unused):
        slot = side + 1
    elif unused[node, side + 1] == no_node(unused):
        slot = side
    else:
        slot = side + below(rng, 2)
    other: int = unused[node, slot]
    unused[node, slot] = no_node(unused)
    if symmetric:
        way_back = side if unused[other, side] == node else side + 1
        unused[other, way_back] = no_node(unused)
    return other


@inline
def cut(place: Nodes, x: int, y: int) -> int:
    """The place in the tour at which its edge between x and y ends."""
    low, high = min(place[x], place[y]), max(place[x], place[y])
    return np.int64(high if low + 1 == high else low)  # type: ignore[return-value]
