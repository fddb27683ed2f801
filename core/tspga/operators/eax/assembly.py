"""Turns parent A into a child by an E-set, in time that depends on the change and not on A's size.

The child exists only as A's links plus a list of edits, which can be undone for the next child.

Finds the cheapest way to join one subtour to the rest of a child.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from tspga.kernels.jit import inline
from tspga.kernels.problem import Problem, cheapest_where
from tspga.kernels.tours import as_node, no_node
from tspga.operators.eax.ab_cycles import ADD, AFTER, BEFORE, REMOVE, Cycles, cut, edit
from tspga.type_aliases import Array, Nodes

_NEAR = 10
_ASYMMETRIC_FACTOR = 8  # those instances get more neighbours, as their costs often tie
_WIDENING = 5
_FAR_ROUNDS = 3
_ALWAYS = 4  # later neighbours are tried only while their edge alone costs less than the best join

_Edges = tuple[Any, Any, Any, Any]


class IntermediateSolution(NamedTuple):
    """A child that still has subtours."""

    links: Nodes
    inside: Array  # 1 for the members of the subtour being joined


@inline
def cheapest_join(problem: Problem, members: Nodes, child: IntermediateSolution) -> _Edges:
    """The edges (a, b) of this subtour and (c, d) of another that are cheapest to exchange for
    (a, d) and (c, b), among those with a near node. The search widens until it finds some."""
    for node in members:
        child.inside[node] = 1
    none = no_node(members)
    best, least, near = (none, none, none, none), np.inf, _NEAR
    while least == np.inf:
        for a in members:
            if problem.symmetric:
                best, least = _join_either_way(problem, a, near, child, best, least)
            else:
                best, least = _join_forwards(
                    problem, a, _ASYMMETRIC_FACTOR * near, child, best, least
                )
        if least == np.inf and near >= problem.cheapest_out.shape[1]:
            best, least = _far_join(problem, members, child), 0
        near *= _WIDENING
    for node in members:
        child.inside[node] = 0
    return best


@inline
def _join_either_way(
    problem: Problem, a: Any, near: int, child: IntermediateSolution, best: _Edges, least: float
) -> tuple[_Edges, float]:
    costs, links = problem.costs, child.links
    for k, d in enumerate(problem.cheapest_out[a, :near]):
        if not child.inside[d]:
            sides = (links[a, BEFORE], links[a, AFTER])
            longer = max(costs[a, sides[BEFORE]], costs[a, sides[AFTER]])
            if k >= _ALWAYS and costs[a, d] - longer >= least:
                break
            for b in sides:
                for c in (links[d, BEFORE], links[d, AFTER]):
                    extra = costs[a, d] + costs[b, c] - costs[a, b] - costs[d, c]
                    if extra < least:
                        best, least = (a, b, c, d), extra
    return best, least


@inline
def _join_forwards(
    problem: Problem, a: Any, near: int, child: IntermediateSolution, best: _Edges, least: float
) -> tuple[_Edges, float]:
    """Tries the cheap edges out of a, then those into its successor."""
    costs, links, b = problem.costs, child.links, child.links[a, AFTER]
    for inwards in (False, True):
        nodes = problem.cheapest_in[b] if inwards else problem.cheapest_out[a]
        for k, x in enumerate(nodes[:near]):
            if not child.inside[x]:
                c, d = (x, links[x, AFTER]) if inwards else (links[x, BEFORE], x)
                near_edge = costs[c, b] if inwards else costs[a, d]
                rise = near_edge - costs[a, b]
                if k >= _ALWAYS and rise >= max(least, 0):
                    break
                extra = costs[a, d] + costs[c, b] - costs[a, b] - costs[c, d]
                if extra < least:
                    best, least = (a, b, c, d), extra
    return best, least


@inline
def _far_join(problem: Problem, members: Nodes, child: IntermediateSolution) -> _Edges:
    """For a cluster so remote that no list of neighbours leaves it: finds the nearest outsider
    of one member, then the nearest member of that one, and so on for a few rounds."""
    costs, a, d = problem.costs, members[0], members[0]
    for _ in range(_FAR_ROUNDS):
        outsider = as_node(members, cheapest_where(costs, a, child.inside, False, False))
        if child.inside[d] or costs[a, outsider] < costs[a, d]:
            d = outsider
        for x in members:
            if costs[x, d] < costs[a, d]:
                a = x
    return a, child.links[a, AFTER], child.links[d, BEFORE], d


EDITS_OF_A_JOIN = 4


class Child(NamedTuple):
    links: Nodes  # (node, 2): predecessor and successor, in any order if the instance is symmetric
    place: Nodes  # of each node in A
    edits: Array  # rows of x, y, and ADD or REMOVE for that edge
    cuts: Array  # the sorted places in A at which segments start
    segment: Array  # of each node that is a segment's end
    subtour: Array  # of each segment
    sizes: Array  # of each subtour; 0 once it has joined another
    members: Nodes
    inside: Array  # 1 for the members


def new_child(n: int, kind: DTypeLike = np.uint16) -> Child:
    return Child(
        links=np.zeros((n, 2), kind),
        place=np.zeros(n, kind),
        edits=np.zeros((4 * n, 3), np.int32),
        cuts=np.zeros(n, np.int32),
        segment=np.zeros(n, np.int32),
        subtour=np.zeros(n, np.int32),
        sizes=np.zeros(n, np.int32),
        members=np.zeros(n, kind),
        inside=np.zeros(n, np.uint8),
    )


@inline
def undo(child: Child, count: int, symmetric: bool) -> None:
    for k in range(count - 1, -1, -1):
        x, y, sign = child.edits[k]
        edit(child.links, x, y, -sign, symmetric)


@inline
def _note(problem: Problem, child: Child, count: int, x: int, y: int, sign: int) -> Any:
    """Makes an edit and lists it. Gives the length that it saves."""
    edit(child.links, x, y, sign, problem.symmetric)
    child.edits[count, 0], child.edits[count, 1], child.edits[count, 2] = x, y, sign
    return -sign * problem.costs[x, y]


@inline
def assemble(
    problem: Problem, tour: Nodes, cycles: Cycles, chosen: int, child: Child
) -> tuple[int, Any]:
    """Exchanges A's edges in the E-set for B's and joins the subtours. Gives the number of edits,
    and by how much the child is shorter than A."""
    count, gain = exchange(problem, cycles, chosen, child)
    cuts = child.cuts[: count // 2]
    sort(cuts)
    return join_subtours(problem, tour, cuts, child, count, gain)


@inline
def exchange(problem: Problem, cycles: Cycles, chosen: int, child: Child) -> tuple[int, Any]:
    """The first half of `assemble`, which may leave subtours. Half its edits are cuts in A."""
    count, gain = 0, 0
    for k in cycles.chosen[:chosen]:
        for i in range(cycles.starts[k], cycles.starts[k + 1], 2):
            x, y = cycles.nodes[i], cycles.nodes[i + 1]
            gain += _note(problem, child, count, x, y, REMOVE)
            child.cuts[count] = cut(child.place, x, y)
            count += 1
    for k in cycles.chosen[:chosen]:
        x = cycles.nodes[cycles.starts[k]]
        for i in range(cycles.starts[k + 1] - 1, cycles.starts[k], -2):
            gain += _note(problem, child, count, x, cycles.nodes[i], ADD)
            x = cycles.nodes[i - 1]
            count += 1
    return count, gain


@inline
def join_subtours(
    problem: Problem, tour: Nodes, cuts: Array, child: Child, count: int, gain: Any
) -> tuple[int, Any]:
    """Joins the smallest to another until one is left. Carries on the edits' count and gain."""
    subtours = find_subtours(tour, cuts, problem.symmetric, child)
    for _ in range(subtours - 1):
        small = smallest(child.sizes[:subtours])
        _gather(tour, cuts, small, child)
        a, b, c, d = cheapest_join(
            problem,
            child.members[: child.sizes[small]],
            IntermediateSolution(child.links, child.inside),
        )
        gain += join(problem, cuts, small, (a, b, c, d), child, count)
        count += EDITS_OF_A_JOIN
    return count, gain


@inline
def join(
    problem: Problem, cuts: Array, small: int, ends: tuple[Any, ...], child: Child, count: int
) -> Any:
    """Exchanges (a, b) of that subtour and (c, d) for (a, d) and (c, b). Gives the gain."""
    a, b, c, d = ends
    gain = 0
    for x, y, sign in ((a, b, REMOVE), (c, d, REMOVE), (a, d, ADD), (c, b, ADD)):
        gain += _note(problem, child, count, x, y, sign)
        count += 1
    host = child.subtour[segment_at(cuts, child.place[c])]
    for s in range(len(cuts)):
        if child.subtour[s] == small:
            child.subtour[s] = host
    child.sizes[host] += child.sizes[small]
    child.sizes[small] = 0
    return gain


@inline
def sort(values: Array) -> None:
    """Shell sort, as numba's own sort would allocate."""
    for gap in (301, 57, 10, 1):
        for i in range(gap, len(values)):
            moving, j = values[i], i
            while j >= gap and values[j - gap] > moving:
                values[j] = values[j - gap]
                j -= gap
            values[j] = moving


@inline
def extent(cuts: Array, s: int, n: int) -> tuple[int, int]:
    """A segment's first place and the one after its last. The last segment wraps around."""
    stop = cuts[s + 1] if s + 1 < len(cuts) else cuts[0] + n
    return cuts[s], stop


@inline
def node_at(tour: Nodes, place: int) -> Any:
    if place >= len(tour):
        place -= len(tour)
    return tour[place]


@inline
def segment_at(cuts: Array, place: Any) -> int:
    low, high = 0, len(cuts)
    while low < high:
        middle = (low + high) // 2
        if cuts[middle] <= place:
            low = middle + 1
        else:
            high = middle
    return low - 1 if low else len(cuts) - 1  # places before the first cut are the last segment's


@inline
def find_subtours(tour: Nodes, cuts: Array, symmetric: bool, child: Child) -> int:
    """Hops from each segment's end to the next, without looking inside them."""
    links, n, subtours = child.links, len(tour), 0
    for s in range(len(cuts)):
        start, stop = extent(cuts, s, n)
        child.segment[tour[start]] = child.segment[node_at(tour, stop - 1)] = s
        child.subtour[s] = -1
    for first in range(len(cuts)):
        if child.subtour[first] >= 0:
            continue
        s, size = first, 0
        node = tour[cuts[s]]
        came_from = links[node, BEFORE]
        while child.subtour[s] < 0:
            start, stop = extent(cuts, s, n)
            child.subtour[s], size = subtours, size + stop - start
            if stop - start > 1:
                if node == tour[start]:
                    node, came_from = node_at(tour, stop - 1), node_at(tour, stop - 2)
                else:
                    node, came_from = tour[start], node_at(tour, start + 1)
            onwards = BEFORE if symmetric and links[node, AFTER] == came_from else AFTER
            node, came_from = links[node, onwards], node
            s = child.segment[node]
        child.sizes[subtours] = size
        subtours += 1
    return subtours


@inline
def smallest(sizes: Array) -> int:
    best = -1
    for k in range(len(sizes)):
        if sizes[k] and (best < 0 or sizes[k] < sizes[best]):
            best = k
    return best


@inline
def _gather(tour: Nodes, cuts: Array, subtour: int, child: Child) -> None:
    count = 0
    for s in range(len(cuts)):
        if child.subtour[s] == subtour:
            start, stop = extent(cuts, s, len(tour))
            for place in range(start, stop):
                child.members[count] = node_at(tour, place)
                count += 1
