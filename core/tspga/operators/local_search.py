"""Local search with neighbour lists and don't-look bits.

Symmetric instances get 2-opt and Or-opt. Reversing a segment changes its cost on asymmetric ones,
so they get Or-opt without reversal and or-3opt, which swaps two segments of any length.

A node is active while its don't-look bit is off. The search takes active nodes from a queue and
applies the first improving move that it finds at each. A move activates the ends of its edges.
"""

from typing import Any, NamedTuple

import numpy as np

from tspga.kernels.jit import inline, kernel
from tspga.kernels.problem import Problem, work_rows
from tspga.kernels.recorder import RunRecorder, must_stop
from tspga.kernels.rng import Rng
from tspga.kernels.tours import copy, copy_from_depot, fill, fill_positions, fill_successors
from tspga.type_aliases import Array, Nodes

_NEIGHBOURS, _THOROUGH_NEIGHBOURS = 12, 50
_MAX_SEGMENT = 3
_MOVE_STEPS = 100  # about the work of looking for a move at one node
# A gain below this fraction of the removed edges' cost is rounding error, and such moves could
# cycle for ever.
_TOLERANCE = 1e-12
_HEAD, _SIZE = 0, 1  # the indices in SearchState.queue_state
_SEARCH_ROWS = 5  # the rows of scratch space that a SearchState occupies


class SearchState(NamedTuple):
    """A tour under improvement, which may start at any node, and the queue of its active nodes."""

    tour: Nodes
    position: Nodes  # each node's index in the tour
    active: Nodes  # 1 for the nodes in the queue
    queue: Nodes  # a circular buffer
    queue_state: Nodes  # the index of the queue's head, and the queue's size
    neighbour_count: int  # how many neighbours are tried


@kernel
def improve(
    problem: Problem, tour: Nodes, origin: Nodes, work: Nodes, recorder: RunRecorder, rng: Rng
) -> None:
    """Improves a tour in place, until no node is active or the run must stop.

    `origin` is the already improved tour from which this one was made. Only the ends of the edges
    that it lacks start active. If `origin` is empty, all nodes do.
    """
    search, n = start_search(tour, work), len(tour)
    after = work[_SEARCH_ROWS]  # the first row that the search leaves free
    if len(origin):
        fill_successors(origin, after)
    last = tour[n - 1]
    for node in tour:
        inherited = after[last] == node or (problem.symmetric and after[node] == last)
        if not inherited or not len(origin):
            _activate(search, last)
            _activate(search, node)
        last = node
    while search.queue_state[_SIZE] and not must_stop(recorder, _MOVE_STEPS):
        _improve_at(problem, search, _pop_active(search))
    copy_from_depot(search.tour, tour)


@inline
def improve_thoroughly(problem: Problem, tour: Nodes, work: Nodes, halt: Array) -> None:
    """Improves a tour with more neighbours, and with or-3opt on symmetric instances too."""
    search = start_search(tour, work, _THOROUGH_NEIGHBOURS)
    for node in tour:
        _activate(search, node)
    while search.queue_state[_SIZE] and not halt[0]:
        a = _pop_active(search)
        if not _improve_at(problem, search, a) and problem.symmetric:
            or_3opt(problem, search, a)
    copy_from_depot(search.tour, tour)


@inline
def start_search(tour: Nodes, work: Nodes, neighbour_count: int = _NEIGHBOURS) -> SearchState:
    """Returns the state of a search on a copy of the tour, in `work`, with no node active."""
    working_tour, position, active, queue, queue_state = work_rows(work)[:_SEARCH_ROWS]
    search = SearchState(working_tour, position, active, queue, queue_state, neighbour_count)
    copy(tour, search.tour)
    fill_positions(tour, search.position)
    fill(search.active, 0)
    queue_state[_HEAD] = queue_state[_SIZE] = 0
    return search


@inline
def _improve_at(problem: Problem, search: SearchState, a: int) -> Any:
    """Applies the first improving move found at node a, and returns its gain, or 0 if none."""
    gain = two_opt(problem, search, a) if problem.symmetric else or_3opt(problem, search, a)
    return gain if gain else or_opt(problem, search, a)


@inline
def two_opt(problem: Problem, search: SearchState, a: int) -> Any:
    """Applies the first improving 2-opt move at node a, and returns its gain, or 0 if none.

    The move replaces the edges (a, b) and (c, d) with (a, c) and (b, d).
    """
    costs = problem.costs
    for step in (1, -1):
        b = _adjacent(search, a, step)
        for c in problem.cheapest_out[a, : search.neighbour_count]:
            if costs[a, c] >= costs[a, b]:
                break
            d = _adjacent(search, c, step)
            removed = costs[a, b] + costs[c, d]
            gain = removed - costs[a, c] - costs[b, d]
            if gain > _TOLERANCE * removed and d != a:
                first, last = (b, c) if step == 1 else (c, b)
                start, count, n = (
                    search.position[first],
                    _segment_size(search, first, last),
                    len(search.tour),
                )
                if 2 * count > n:  # reversing the rest gives the same cycle
                    start, count = _wrap(start + count, n), n - count
                _reverse(search, start, count)
                for node in (a, b, c, d):
                    _activate(search, node)
                return gain
    return 0


@inline
def or_opt(problem: Problem, search: SearchState, a: int) -> Any:
    """Applies the first improving Or-opt move at node a, and returns its gain, or 0 if none.

    The move relocates a short segment that has a at one end, so that a is next to a neighbour c.
    """
    costs, n = problem.costs, len(search.tour)
    orientations = 2 if problem.symmetric else 1  # only symmetric costs let it be reversed
    for step in (1, -1):
        # Going by `step`, the tour reads p, a ... z, q. Afterwards it will read c, a ... z, d.
        p, z = _adjacent(search, a, -step), a
        neighbours = problem.cheapest_in if step == 1 else problem.cheapest_out
        for size in range(1, min(_MAX_SEGMENT, n - 3) + 1):
            q = _adjacent(search, z, step)
            removed = _directed_cost(costs, p, a, step) + _directed_cost(costs, z, q, step)
            saved = removed - _directed_cost(costs, p, q, step)
            for c in neighbours[a, : search.neighbour_count]:
                if _directed_cost(costs, c, a, step) >= saved:
                    break
                if _steps_between(search, a, c, step) < size:
                    continue
                for flipped in range(orientations):
                    d = _adjacent(search, c, -step if flipped else step)
                    broken = _directed_cost(costs, c, d, step)
                    gain = (
                        saved
                        + broken
                        - _directed_cost(costs, c, a, step)
                        - _directed_cost(costs, z, d, step)
                    )
                    if (
                        gain > _TOLERANCE * (removed + broken)
                        and _steps_between(search, a, d, step) >= size
                    ):
                        first, last = (a, z) if step == 1 else (z, a)
                        insert_before = d if _adjacent(search, c, 1) == d else c
                        _swap_segments(search, first, _adjacent(search, last, 1), insert_before)
                        if flipped:
                            _reverse(search, search.position[first], size)
                        for node in (p, q, c, d):
                            _activate(search, node)
                        _activate(search, a)
                        _activate(search, z)
                        return gain
            z = q
    return 0


@inline
def or_3opt(problem: Problem, search: SearchState, a: int) -> Any:
    """Applies the first improving or-3opt move at node a, and returns its gain, or 0 if none.

    The move turns a, b ... c, d ... e, f into a, d ... e, b ... c, f.
    """
    costs, b = problem.costs, _adjacent(search, a, 1)
    for d in problem.cheapest_out[a, : search.neighbour_count]:
        if costs[a, d] >= costs[a, b]:
            break
        c, steps_to_d = _adjacent(search, d, -1), _steps_between(search, b, d, 1)
        partial_gain = costs[a, b] - costs[a, d] + costs[c, d]
        for f in problem.cheapest_out[c, :_NEIGHBOURS]:
            if costs[c, f] >= partial_gain:
                break
            if _steps_between(search, b, f, 1) > steps_to_d:
                e = _adjacent(search, f, -1)
                gain = partial_gain - costs[c, f] + costs[e, f] - costs[e, b]
                if gain > _TOLERANCE * (costs[a, b] + costs[c, d] + costs[e, f]):
                    _swap_segments(search, b, d, f)
                    for node in (b, c, d, e, f):
                        _activate(search, node)
                    _activate(search, a)
                    return gain
    return 0


@inline
def _directed_cost(costs: Array, a: int, b: int, step: int) -> Any:
    return costs[a, b] if step == 1 else costs[b, a]


@inline
def _wrap(index: int, n: int) -> int:
    if index >= n:
        return index - n
    if index < 0:
        return index + n
    return index


@inline
def _adjacent(search: SearchState, node: int, step: int) -> Any:
    """Returns the node's successor if `step` is 1, and its predecessor if it is -1."""
    return search.tour[_wrap(search.position[node] + step, len(search.tour))]


@inline
def _steps_between(search: SearchState, start: int, node: int, step: int) -> int:
    """Returns the number of steps from `start` to `node`, in the direction of `step`."""
    return _wrap(step * search.position[node] - step * search.position[start], len(search.tour))


@inline
def _segment_size(search: SearchState, first: int, last: int) -> int:
    return _steps_between(search, first, last, 1) + 1


@inline
def _activate(search: SearchState, node: int) -> None:
    if not search.active[node]:
        queue_state = search.queue_state
        tail = _wrap(np.int64(queue_state[_HEAD]) + queue_state[_SIZE], len(search.tour))
        search.queue[tail], search.active[node] = node, 1
        queue_state[_SIZE] += 1


@inline
def _pop_active(search: SearchState) -> Any:
    """Takes the first node off the queue."""
    queue_state = search.queue_state
    node = search.queue[queue_state[_HEAD]]
    queue_state[_HEAD] = _wrap(queue_state[_HEAD] + 1, len(search.tour))
    queue_state[_SIZE] -= 1
    search.active[node] = 0
    return node


@inline
def _reverse(search: SearchState, start: int, count: int) -> None:
    tour, position, n = search.tour, search.position, len(search.tour)
    i, j = start, _wrap(start + count - 1, n)
    for _ in range(count // 2):
        x, y = tour[i], tour[j]
        tour[i], tour[j], position[y], position[x] = y, x, i, j
        i = i + 1 if i + 1 < n else 0
        j = j - 1 if j else n - 1


@inline
def _swap_segments(search: SearchState, b: int, d: int, f: int) -> None:
    """Swaps two of the three segments that start at b, d and f.

    Any two give the same cycle, so the longest stays where it is.
    """
    n = len(search.tour)
    start, first, second = (
        search.position[b],
        _steps_between(search, b, d, 1),
        _steps_between(search, d, f, 1),
    )
    third = n - first - second
    if first > max(second, third):
        start, first, second = search.position[d], second, third
    elif second > third:
        start, first, second = search.position[f], third, first
    _reverse(search, start, first)
    _reverse(search, _wrap(start + first, n), second)
    _reverse(search, start, first + second)
