"""The initializations, which make a run's first tours.

Each is the Python function `initialize(problem, tours, rng, stop)`. It fills the first rows of
`tours` and returns their number, and the algorithm makes the other tours at random. It asks
`stop()` after each tour, and returns early if that is true.

Nearest neighbour and greedy edge matching work through the lists of cheapest neighbours. Both end
by chaining paths, each to the nearest free one. For nearest neighbour, every path is a single node.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from tspga.kernels.jit import compile_for, inline, kernel
from tspga.kernels.problem import Problem, cheapest_where, same_point
from tspga.kernels.rng import Rng, below, shuffle, unit
from tspga.kernels.tours import copy_from_depot, fill, no_node
from tspga.type_aliases import Array, Floats, Nodes

_NOISE = 0.3  # the most by which a node overrates its edges, in all greedy tours but the first
_MOST_NUDGES = 50  # a tiny instance has fewer tours than a population
_TIE_SCAN = 256  # nodes that are tried for a tie before all are searched


class Paths(NamedTuple):
    links: Nodes  # (2, nodes): where each node leads; on asymmetric instances only forwards
    entries: Nodes  # how many more edges may enter each node
    other_end: Nodes  # for a node at an end of its path
    cursor: Nodes  # how many of each node's cheapest neighbours are ruled out
    weights: Floats  # what each node multiplies the costs of its edges by
    keys: Floats  # no more than the weighted cost of each node's cheapest possible edge
    heap: Nodes  # the nodes, by their keys
    walk: Nodes


def new_paths(nodes: int, kind: DTypeLike = np.uint16) -> Paths:
    def row() -> Nodes:
        return np.zeros(nodes, kind)

    links = np.zeros((2, nodes), kind)
    return Paths(links, row(), row(), row(), np.zeros(nodes), np.zeros(nodes), row(), row())


@kernel
def nearest_neighbour(problem: Problem, paths: Paths, start: int, tour: Nodes) -> None:
    _separate(problem, paths)
    _chain(problem, paths, start, tour)


@kernel
def greedy(problem: Problem, paths: Paths, noise: float, rng: Rng, tour: Nodes) -> None:
    """Takes the cheapest edge that keeps the paths apart, again and again.

    Each node overrates its edges by a random share of up to `noise`. That varies the tours, and
    leaves every list of neighbours in order.
    """
    _separate(problem, paths)
    for node in range(len(tour)):
        paths.weights[node] = 1 + noise * unit(rng)
        paths.keys[node], paths.cursor[node] = 0, 0
        paths.heap[node] = paths.other_end[node] = node
    while paths.keys[paths.heap[0]] < np.inf:
        _take_turn(problem, paths, paths.heap[0])
        _sift_down(paths.heap, paths.keys)
    start = 0
    while not paths.entries[start]:
        start += 1
    _chain(problem, paths, start, tour)


@kernel
def shuffle_starts(starts: Array, rng: Rng) -> None:
    shuffle(rng, starts)


@kernel
def nudge(tour: Nodes, rng: Rng) -> None:
    """Exchanges two successive nodes."""
    i = 1 + below(rng, len(tour) - 2)
    tour[i], tour[i + 1] = tour[i + 1], tour[i]


@inline
def _separate(problem: Problem, paths: Paths) -> None:
    fill(paths.links[0], no_node(paths.links))
    fill(paths.links[1], no_node(paths.links))
    fill(paths.entries, 2 if problem.symmetric else 1)


@inline
def _take_turn(problem: Problem, paths: Paths, node: int) -> None:
    """Joins the node to its partner, or raises its key if that edge costs more than it said."""
    partner = _cheapest_partner(problem, paths, node)
    if partner == no_node(paths.links):
        paths.keys[node] = np.inf
        return
    key = problem.costs[node, partner] * paths.weights[node]
    if key > paths.keys[node]:
        paths.keys[node] = key
    else:
        _join(problem, paths, node, partner)


@inline
def _cheapest_partner(problem: Problem, paths: Paths, node: int) -> int:
    """Nobody if no edge may leave the node, or none to a neighbour on its list."""
    last_link = 1 if problem.symmetric else 0
    if paths.links[last_link, node] == no_node(paths.links):
        neighbours = problem.cheapest_out[node]
        while paths.cursor[node] < len(neighbours):
            other = neighbours[paths.cursor[node]]
            if paths.entries[other] and other != paths.other_end[node]:
                return int(other)
            paths.cursor[node] += 1
    return int(no_node(paths.links))


@inline
def _join(problem: Problem, paths: Paths, a: int, b: int) -> None:
    _lead(paths, a, b)
    if problem.symmetric:
        _lead(paths, b, a)
    first, last = paths.other_end[a], paths.other_end[b]
    paths.other_end[first], paths.other_end[last] = last, first


@inline
def _lead(paths: Paths, a: int, b: int) -> None:
    free_link = 0 if paths.links[0, a] == no_node(paths.links) else 1
    paths.links[free_link, a] = b
    paths.entries[b] -= 1


@inline
def _sift_down(heap: Nodes, keys: Floats) -> None:
    """Restores the heap after the key at its top has grown."""
    place, child = 0, 1
    while child < len(heap):
        if child + 1 < len(heap) and keys[heap[child + 1]] < keys[heap[child]]:
            child += 1
        if keys[heap[place]] <= keys[heap[child]]:
            return
        heap[place], heap[child] = heap[child], heap[place]
        place, child = child, 2 * child + 1


@inline
def _chain(problem: Problem, paths: Paths, start: int, tour: Nodes) -> None:
    walk = paths.walk
    walk[0], paths.entries[start] = start, 0
    searched = 0  # the last place in the walk that needed a search through all nodes
    for i in range(1, len(walk)):
        here, previous = walk[i - 1], walk[max(i - 2, 0)]
        link = 1 if paths.links[0, here] == previous else 0
        walk[i] = paths.links[link, here]
        if walk[i] == no_node(walk):
            walk[i] = _listed_entry(problem, paths.entries, here)
        if walk[i] == no_node(walk):
            walk[i] = _search_entry(problem, paths, here, searched)
            searched = i
        paths.entries[walk[i]] = 0
    copy_from_depot(walk, tour)


@inline
def _listed_entry(problem: Problem, entries: Nodes, here: int) -> int:
    """The first free node on the list of neighbours, or nobody."""
    for listed in problem.cheapest_out[here]:
        if entries[listed]:
            return int(listed)
    return int(no_node(entries))


@inline
def _search_entry(problem: Problem, paths: Paths, here: int, searched: int) -> int:
    """The cheapest free node, and the lowest among equals.

    If the last search started at the same point, the answer is the next node that ties with its
    answer. Without that shortcut, the time would grow with the square of a point's duplicates.
    """
    costs, entries = problem.costs, paths.entries
    if searched and same_point(costs, here, paths.walk[searched - 1]):
        last: Any = np.int64(paths.walk[searched])
        least = costs[here, last]
        for node in range(last + 1, min(last + _TIE_SCAN, len(entries))):
            if entries[node] and costs[here, node] == least:
                return int(node)
    return int(cheapest_where(costs, here, entries, True, False))


def random_tours(problem: Problem, tours: Nodes, rng: Rng, stop: Callable[[], bool]) -> int:
    """Fills no row, which leaves every tour to be made at random."""
    return 0


def nearest_neighbour_tours(
    problem: Problem, tours: Nodes, rng: Rng, stop: Callable[[], bool]
) -> int:
    """Makes nearest-neighbour tours, each from another start node."""

    def construct(i: int, paths: Paths, start: int) -> None:
        nearest_neighbour(problem, paths, start, tours[i])

    return _distinct_tours(problem, construct, tours, rng, stop)


def greedy_tours(problem: Problem, tours: Nodes, rng: Rng, stop: Callable[[], bool]) -> int:
    """Makes tours by greedy edge matching, with noisy costs for all but the first."""

    def construct(i: int, paths: Paths, start: int) -> None:
        greedy(problem, paths, _NOISE if i else 0.0, rng, tours[i])

    return _distinct_tours(problem, construct, tours, rng, stop)


def _distinct_tours(
    problem: Problem,
    construct: Callable[[int, Paths, int], None],
    tours: Nodes,
    rng: Rng,
    stop: Callable[[], bool],
) -> int:
    """Calls `construct` for each row, and perturbs any tour that repeats an earlier one."""
    nodes = tours.shape[1]
    paths, starts = new_paths(nodes, tours.dtype), np.arange(nodes, dtype=np.int64)
    shuffle_starts(starts, rng)
    perturb = compile_for(nudge, tours[0], rng)  # now, as the first call is not part of a run
    seen: set[bytes] = set()
    for i, tour in enumerate(tours):
        construct(i, paths, starts[i % nodes])
        for _ in range(_MOST_NUDGES):
            if _cycle(tour, problem.symmetric) not in seen:
                break
            perturb(tour, rng)
        seen.add(_cycle(tour, problem.symmetric))
        if stop():
            return i + 1
    return len(tours)


def _cycle(tour: Nodes, symmetric: bool) -> bytes:
    """The same for both directions of a tour, where they cost the same."""
    backwards = symmetric and tour[1] > tour[-1]
    return (tour[:0:-1] if backwards else tour[1:]).tobytes()
