"""Local search with neighbour lists and don't-look bits.

Symmetric instances get 2-opt and Or-opt. Reversing a segment changes its cost on asymmetric ones,
so they get Or-opt without reversal and or-3opt, which swaps two segments of any length.
"""

from typing import Any, NamedTuple

import numpy as np

from tspga.kernels.jit import inline, kernel
from tspga.kernels.problem import Problem, work_rows
from tspga.kernels.recorder import RunRecorder, must_stop
from tspga.kernels.tours import copy, copy_from_depot, fill, link_forward, locate
from tspga.type_aliases import Array, Nodes

NEAR, _FAR = 12, 50
_LONGEST_SEGMENT = 3
_MOVE_STEPS = 100  # about the work of looking for a move at one node
_NOISE = 1e-12  # of the edges removed: a smaller gain is rounding, and could be made for ever
_HEAD, _WAITING = 0, 1  # in Search.ring: the queue's first index, and its length
_SEARCH_ROWS = 5  # of scratch space: one for each part of a Search


class SearchState(NamedTuple):
    """A cyclic tour that may start anywhere, and the nodes whose don't-look bit is off."""

    tour: Nodes
    place: Nodes
    awake: Nodes
    queue: Nodes  # a ring
    ring: Nodes
    near: int  # how many neighbours are tried


@kernel
def improve(
    problem: Problem, tour: Nodes, origin: Nodes, work: Nodes, recorder: RunRecorder
) -> None:
    """Only the ends of edges that the already improved `origin` lacks start awake. If `origin` is
    empty, all nodes do."""
    search, n = begin(tour, work), len(tour)
    after = work[_SEARCH_ROWS]  # the first row that the search leaves free
    if len(origin):
        link_forward(origin, after)
    last = tour[n - 1]
    for node in tour:
        known = after[last] == node or (problem.symmetric and after[node] == last)
        if not known or not len(origin):
            _wake(search, last)
            _wake(search, node)
        last = node
    while search.ring[_WAITING] and not must_stop(recorder, _MOVE_STEPS):
        move(problem, search, _next_awake(search))
    copy_from_depot(search.tour, tour)


@inline
def improve_fully(problem: Problem, tour: Nodes, work: Nodes, halt: Array) -> None:
    """With more neighbours, and with or-3opt on symmetric instances too."""
    search = begin(tour, work, _FAR)
    for node in tour:
        _wake(search, node)
    while search.ring[_WAITING] and not halt[0]:
        a = _next_awake(search)
        if not move(problem, search, a) and problem.symmetric:
            or_3opt(problem, search, a)
    copy_from_depot(search.tour, tour)


@inline
def begin(tour: Nodes, work: Nodes, near: int = NEAR) -> SearchState:
    own_tour, place, awake, queue, ring = work_rows(work)[:_SEARCH_ROWS]
    search = SearchState(own_tour, place, awake, queue, ring, near)
    copy(tour, search.tour)
    locate(tour, search.place)
    fill(search.awake, 0)
    ring[_HEAD] = ring[_WAITING] = 0
    return search


@inline
def move(problem: Problem, search: SearchState, a: int) -> Any:
    """Makes the first improving move found at a node, and gives its gain, or else 0."""
    gain = two_opt(problem, search, a) if problem.symmetric else or_3opt(problem, search, a)
    return gain if gain else or_opt(problem, search, a)


@inline
def two_opt(problem: Problem, search: SearchState, a: int) -> Any:
    costs = problem.costs
    for step in (1, -1):
        b = _beside(search, a, step)
        for c in problem.cheapest_out[a, : search.near]:
            if costs[a, c] >= costs[a, b]:
                break
            d = _beside(search, c, step)
            removed = costs[a, b] + costs[c, d]
            gain = removed - costs[a, c] - costs[b, d]
            if gain > _NOISE * removed and d != a:
                first, last = (b, c) if step == 1 else (c, b)
                start, count, n = search.place[first], _span(search, first, last), len(search.tour)
                if 2 * count > n:  # reversing the rest gives the same cycle
                    start, count = _wrap(start + count, n), n - count
                _reverse(search, start, count)
                for node in (a, b, c, d):
                    _wake(search, node)
                return gain
    return 0


@inline
def or_opt(problem: Problem, search: SearchState, a: int) -> Any:
    """Moves a short segment that has `a` at one end, so that `a` comes beside a near node c."""
    costs, n = problem.costs, len(search.tour)
    ways = 2 if problem.symmetric else 1  # only then may the segment go in turned round
    for step in (1, -1):
        # Going by `step`, the tour reads p, a ... z, q. Afterwards it will read c, a ... z, d.
        p, z = _beside(search, a, -step), a
        near = problem.cheapest_in if step == 1 else problem.cheapest_out
        for size in range(1, min(_LONGEST_SEGMENT, n - 3) + 1):
            q = _beside(search, z, step)
            removed = _cost(costs, p, a, step) + _cost(costs, z, q, step)
            saved = removed - _cost(costs, p, q, step)
            for c in near[a, : search.near]:
                if _cost(costs, c, a, step) >= saved:
                    break
                if _reach(search, a, c, step) < size:
                    continue
                for turn in range(ways):
                    d = _beside(search, c, -step if turn else step)
                    opened = _cost(costs, c, d, step)
                    gain = saved + opened - _cost(costs, c, a, step) - _cost(costs, z, d, step)
                    if gain > _NOISE * (removed + opened) and _reach(search, a, d, step) >= size:
                        first, last = (a, z) if step == 1 else (z, a)
                        ahead = d if _beside(search, c, 1) == d else c
                        _swap(search, first, _beside(search, last, 1), ahead)
                        if turn:
                            _reverse(search, search.place[first], size)
                        for node in (p, q, c, d):
                            _wake(search, node)
                        _wake(search, a)
                        _wake(search, z)
                        return gain
            z = q
    return 0


@inline
def or_3opt(problem: Problem, search: SearchState, a: int) -> Any:
    """Turns a, b ... c, d ... e, f into a, d ... e, b ... c, f."""
    costs, b = problem.costs, _beside(search, a, 1)
    for d in problem.cheapest_out[a, : search.near]:
        if costs[a, d] >= costs[a, b]:
            break
        c, reach = _beside(search, d, -1), _reach(search, b, d, 1)
        so_far = costs[a, b] - costs[a, d] + costs[c, d]
        for f in problem.cheapest_out[c, :NEAR]:
            if costs[c, f] >= so_far:
                break
            if _reach(search, b, f, 1) > reach:
                e = _beside(search, f, -1)
                gain = so_far - costs[c, f] + costs[e, f] - costs[e, b]
                if gain > _NOISE * (costs[a, b] + costs[c, d] + costs[e, f]):
                    _swap(search, b, d, f)
                    for node in (b, c, d, e, f):
                        _wake(search, node)
                    _wake(search, a)
                    return gain
    return 0


@inline
def _cost(costs: Array, a: int, b: int, step: int) -> Any:
    return costs[a, b] if step == 1 else costs[b, a]


@inline
def _wrap(index: int, n: int) -> int:
    if index >= n:
        return index - n
    if index < 0:
        return index + n
    return index


@inline
def _beside(search: SearchState, node: int, step: int) -> Any:
    return search.tour[_wrap(search.place[node] + step, len(search.tour))]


@inline
def _reach(search: SearchState, start: int, node: int, step: int) -> int:
    """The steps from one node to another."""
    return _wrap(step * search.place[node] - step * search.place[start], len(search.tour))


@inline
def _span(search: SearchState, first: int, last: int) -> int:
    return _reach(search, first, last, 1) + 1


@inline
def _wake(search: SearchState, node: int) -> None:
    if not search.awake[node]:
        ring = search.ring
        tail = _wrap(np.int64(ring[_HEAD]) + ring[_WAITING], len(search.tour))
        search.queue[tail], search.awake[node] = node, 1
        ring[_WAITING] += 1


@inline
def _next_awake(search: SearchState) -> Any:
    """Takes the first node off the queue."""
    ring = search.ring
    node = search.queue[ring[_HEAD]]
    ring[_HEAD] = _wrap(ring[_HEAD] + 1, len(search.tour))
    ring[_WAITING] -= 1
    search.awake[node] = 0
    return node


@inline
def _reverse(search: SearchState, start: int, count: int) -> None:
    tour, place, n = search.tour, search.place, len(search.tour)
    i, j = start, _wrap(start + count - 1, n)
    for _ in range(count // 2):
        x, y = tour[i], tour[j]
        tour[i], tour[j], place[y], place[x] = y, x, i, j
        i = i + 1 if i + 1 < n else 0
        j = j - 1 if j else n - 1


@inline
def _swap(search: SearchState, b: int, d: int, f: int) -> None:
    """Swaps two of the three segments that start at b, d and f. Any two give the same cycle, so
    the longest stays where it is."""
    n = len(search.tour)
    start, first, second = search.place[b], _reach(search, b, d, 1), _reach(search, d, f, 1)
    third = n - first - second
    if first > max(second, third):
        start, first, second = search.place[d], second, third
    elif second > third:
        start, first, second = search.place[f], third, first
    _reverse(search, start, first)
    _reverse(search, _wrap(start + first, n), second)
    _reverse(search, start, first + second)
