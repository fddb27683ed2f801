"""Finds AB-cycles, which alternate between edges of parent A and edges of parent B.

EAX represents a tour by its links: an array with a row for each node, which holds the node's
predecessor and successor. Edges can then be changed one at a time. On a symmetric instance, the two
neighbours may be in either order.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from tspga.kernels.jit import inline
from tspga.kernels.rng import Rng, random_below
from tspga.kernels.tours import as_node, no_node
from tspga.type_aliases import Array, Nodes

BEFORE, AFTER = 0, 1  # the columns of links
ADD, REMOVE = 1, -1  # the sign of an edit

_A_EDGES, _B_EDGES = 0, 2  # the first of each parent's two columns in ABCycles.unused


class ABCycles(NamedTuple):
    """The AB-cycles of two parents, with the scratch space for finding them.

    Cycle k is `nodes[starts[k]:starts[k + 1]]`. Its first edge is A's, its second B's, and so on.
    On an asymmetric instance, A's edges are followed forwards and B's backwards.
    """

    nodes: Nodes
    starts: Array
    unused: Nodes  # (node, 4): its two edges of A, then of B, that have not been traced yet
    differing: Nodes  # the nodes at which the parents differ
    path: Nodes  # the alternating path that is being traced
    path_index: Array  # (node, 2): its even and its odd index in the path, or -1
    e_set: Array  # the indices of the cycles that the next child applies


def new_ab_cycles(n: int, dtype: DTypeLike = np.uint16) -> ABCycles:
    """Allocates the AB-cycles for tours of n nodes."""
    return ABCycles(
        nodes=np.zeros(2 * n, dtype),
        starts=np.zeros(n + 1, np.int32),
        unused=np.zeros((n, 4), dtype),
        differing=np.zeros(n, dtype),
        path=np.zeros(2 * n + 1, dtype),
        path_index=np.full((n, 2), -1, np.int32),
        e_set=np.zeros(n, np.int32),
    )


@inline
def tour_to_links(tour: Nodes, links: Nodes) -> None:
    """Writes each node's predecessor and successor in the tour to `links`."""
    last = tour[len(tour) - 1]
    for node in tour:
        links[last, AFTER], links[node, BEFORE] = node, last
        last = node


@inline
def edit_edge(links: Nodes, x: int, y: int, sign: int, symmetric: bool) -> None:
    """Adds the edge from x to y to the links if `sign` is ADD, and removes it if it is REMOVE.

    Removing an edge leaves `no_node` in a column at each end, and adding one needs such columns.
    """
    free = no_node(links)
    old_y, old_x, new_y, new_x = (free, free, y, x) if sign > 0 else (y, x, free, free)
    column = BEFORE if symmetric and links[x, AFTER] != old_y else AFTER
    links[x, column] = new_y
    column = AFTER if symmetric and links[y, BEFORE] != old_x else BEFORE
    links[y, column] = new_x


@inline
def links_to_tour(links: Nodes, tour: Nodes, symmetric: bool) -> None:
    """Writes the tour that the links describe, starting at node 0."""
    tour[0] = 0
    node, previous = tour[0], links[0, BEFORE]
    for i in range(1, len(tour)):
        following = links[node, AFTER]
        if symmetric:  # XOR cancels the neighbour just left and leaves the other, without a branch
            following ^= links[node, BEFORE] ^ previous
        node, previous = as_node(tour, following), node
        tour[i] = node


@inline
def cut_position(position: Nodes, x: int, y: int) -> int:
    """Returns the position in a tour at which its edge between x and y ends."""
    low, high = min(position[x], position[y]), max(position[x], position[y])
    return np.int64(high if low + 1 == high else low)  # type: ignore[return-value]


@inline
def find_ab_cycles(
    a: Nodes, b: Nodes, symmetric: bool, max_cycles: int, cycles: ABCycles, rng: Rng
) -> int:
    """Finds up to `max_cycles` AB-cycles, stores them in `cycles`, and returns their number.

    It traces a random path along the edges that the parents do not share, taking A's and B's
    alternately, and extracts each cycle that the path closes. `a` and `b` are the parents' links.
    """
    unused, path, path_index = cycles.unused, cycles.path, cycles.path_index
    remaining = _collect_differences(a, b, symmetric, cycles)
    count = end = 0
    while remaining and count < max_cycles:
        pick = random_below(rng, remaining)
        start = cycles.differing[pick]
        if unused[start, _A_EDGES] == no_node(unused) and unused[start, _A_EDGES + 1] == no_node(
            unused
        ):
            remaining -= 1
            cycles.differing[pick] = cycles.differing[remaining]
            continue
        path[0], path_index[start, 0], end = start, 0, 0
        while True:
            side = _B_EDGES if _parity(end) else _A_EDGES
            node = _trace_edge(unused, path[end], side, symmetric, rng)
            end += 1
            path[end], earlier = node, path_index[node, _parity(end)]
            if earlier < 0:
                path_index[node, _parity(end)] = end
                continue
            _extract_cycle(cycles, count, earlier, end)
            count += 1
            end = earlier
            if end == 0 or count == max_cycles:
                break
        for k in range(end + 1):
            path_index[path[k], _parity(k)] = -1
    return count


@inline
def _parity(position: int) -> int:
    """Returns 0 where the path continues by an edge of A, and 1 where by an edge of B."""
    return position & 1


@inline
def _extract_cycle(cycles: ABCycles, count: int, start: int, end: int) -> None:
    """Stores the path from `start` to `end`, which hold the same node, as the next cycle."""
    first, size = cycles.starts[count], end - start
    first_a_edge = start + _parity(start)
    for k in range(size):
        cycles.nodes[first + k] = cycles.path[first_a_edge + k]
    cycles.starts[count + 1] = first + size
    for k in range(start + 1, end):
        cycles.path_index[cycles.path[k], _parity(k)] = -1


@inline
def _collect_differences(a: Nodes, b: Nodes, symmetric: bool, cycles: ABCycles) -> int:
    """Lists the nodes that have unshared edges, and those edges. Returns the number of nodes."""
    unused, count = cycles.unused, 0
    for x in range(len(a)):
        a0, a1, b0, b1 = a[x, BEFORE], a[x, AFTER], b[x, BEFORE], b[x, AFTER]
        if symmetric:  # | and & do not branch, as `or` and `and` would
            if ((a0 == b0) & (a1 == b1)) | ((a0 == b1) & (a1 == b0)):
                continue
            unused[x, _A_EDGES] = no_node(unused) if (a0 == b0) | (a0 == b1) else a0
            unused[x, _A_EDGES + 1] = no_node(unused) if (a1 == b0) | (a1 == b1) else a1
            unused[x, _B_EDGES] = no_node(unused) if (b0 == a0) | (b0 == a1) else b0
            unused[x, _B_EDGES + 1] = no_node(unused) if (b1 == a0) | (b1 == a1) else b1
        else:
            unused[x, _A_EDGES], unused[x, _A_EDGES + 1] = no_node(unused), a1
            unused[x, _B_EDGES], unused[x, _B_EDGES + 1] = b0, no_node(unused)
            if a1 == b1:
                continue
        cycles.differing[count] = x
        count += 1
    return count


@inline
def _trace_edge(unused: Nodes, node: int, side: int, symmetric: bool, rng: Rng) -> int:
    """Removes a random unused edge of one parent at the node, and returns its other end."""
    if unused[node, side] == no_node(unused):
        slot = side + 1
    elif unused[node, side + 1] == no_node(unused):
        slot = side
    else:
        slot = side + random_below(rng, 2)
    other: int = unused[node, slot]
    unused[node, slot] = no_node(unused)
    if symmetric:
        reverse_slot = side if unused[other, side] == node else side + 1
        unused[other, reverse_slot] = no_node(unused)
    return other
