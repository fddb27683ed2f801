"""Local search with neighbour lists and don't-look bits.

Symmetric instances get 2-opt and Or-opt. Reversing a segment changes its cost on asymmetric ones,
so they get Or-opt without reversal and or-3opt, which swaps two segments of any length. 2-opt and
Or-opt can also be used alone.

A node is active while its don't-look bit is off. The search takes active nodes from a queue and
applies the first improving move that it finds at each. A move activates the ends of its edges.
It must gain more than the rounding error in the cost of those that it removes, or moves could cycle
for ever.

Each kernel is `kernel(problem, tour, origin, work, recorder, rng)`, as `_descend` describes.
"""

from typing import Any, NamedTuple

import numpy as np

from tspga.kernels.indexed_tour import (
    adjacent,
    reverse_segment,
    reverse_shorter_side,
    segment_size,
    steps_between,
    swap_segments,
    wrap,
)
from tspga.kernels.jit import inline, kernel
from tspga.kernels.problem import Problem, work_rows
from tspga.kernels.recorder import ROUNDING, RunRecorder, must_stop
from tspga.kernels.rng import Rng
from tspga.kernels.tours import copy, copy_rotated, fill, fill_positions, fill_successors
from tspga.type_aliases import Array, Nodes

_NEIGHBOURS, _THOROUGH_NEIGHBOURS = 12, 50
_MAX_SEGMENT = 3
_MOVE_STEPS = 100  # about the work of looking for a move at one node
_HEAD, _SIZE, _MOVES = range(3)  # the indices in SearchState.counters
_ALL_MOVES, _TWO_OPT_ONLY, _OR_OPT_ONLY = range(3)
_SEARCH_ROWS = 5  # the rows of scratch space that a SearchState occupies


class SearchState(NamedTuple):
    """A tour under improvement, which may start at any node, and the queue of its active nodes."""

    tour: Nodes
    position: Nodes  # each node's index in the tour
    active: Nodes  # 1 for the nodes in the queue
    queue: Nodes  # a circular buffer
    counters: Nodes  # the queue's head and size, and the moves evaluated at the current node
    neighbour_count: int  # how many neighbours are tried


@kernel
def improve(
    problem: Problem, tour: Nodes, origin: Nodes, work: Nodes, recorder: RunRecorder, rng: Rng
) -> None:
    """Improves a tour by every move that suits its costs."""
    _descend(problem, tour, origin, work, recorder, _ALL_MOVES)


@kernel
def improve_by_two_opt(
    problem: Problem, tour: Nodes, origin: Nodes, work: Nodes, recorder: RunRecorder, rng: Rng
) -> None:
    """Improves a tour by 2-opt moves alone."""
    _descend(problem, tour, origin, work, recorder, _TWO_OPT_ONLY)


@kernel
def improve_by_or_opt(
    problem: Problem, tour: Nodes, origin: Nodes, work: Nodes, recorder: RunRecorder, rng: Rng
) -> None:
    """Improves a tour by Or-opt moves alone."""
    _descend(problem, tour, origin, work, recorder, _OR_OPT_ONLY)


@inline
def _descend(
    problem: Problem, tour: Nodes, origin: Nodes, work: Nodes, recorder: RunRecorder, moves: int
) -> None:
    """Improves a tour in place, until no node is active or the run must stop.

    `origin` is the already improved tour from which this one was made. Only the ends of the edges
    that it lacks start active. If `origin` is empty, all nodes do. The first node stays first.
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
    while search.counters[_SIZE] and not must_stop(recorder, _MOVE_STEPS):
        a, search.counters[_MOVES] = _pop_active(search), 0
        if moves == _ALL_MOVES:
            _improve_at(problem, search, a)
        elif moves == _OR_OPT_ONLY:
            or_opt(problem, search, a)
        elif problem.symmetric:
            two_opt(problem, search, a)
        else:
            asymmetric_two_opt(problem, search, a)
        recorder.counters[0].moves += search.counters[_MOVES]
    copy_rotated(search.tour, tour, tour[0])


@inline
def improve_thoroughly(problem: Problem, tour: Nodes, work: Nodes, halt: Array) -> int:
    """Improves a tour with more neighbours, and with or-3opt on symmetric instances too.

    Returns the number of moves that it evaluated.
    """
    search, moves = start_search(tour, work, _THOROUGH_NEIGHBOURS), 0
    for node in tour:
        _activate(search, node)
    while search.counters[_SIZE] and not halt[0]:
        a, search.counters[_MOVES] = _pop_active(search), 0
        if not _improve_at(problem, search, a) and problem.symmetric:
            or_3opt(problem, search, a)
        moves += search.counters[_MOVES]
    copy_rotated(search.tour, tour, 0)
    return moves


@inline
def start_search(tour: Nodes, work: Nodes, neighbour_count: int = _NEIGHBOURS) -> SearchState:
    """Returns the state of a search on a copy of the tour, in `work`, with no node active."""
    working_tour, position, active, queue, counters = work_rows(work)[:_SEARCH_ROWS]
    search = SearchState(working_tour, position, active, queue, counters, neighbour_count)
    copy(tour, search.tour)
    fill_positions(tour, search.position)
    fill(search.active, 0)
    counters[_HEAD] = counters[_SIZE] = 0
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
        b = adjacent(search, a, step)
        for c in problem.cheapest_out[a, : search.neighbour_count]:
            if costs[a, c] >= costs[a, b]:
                break
            d = adjacent(search, c, step)
            removed = costs[a, b] + costs[c, d]
            gain = removed - costs[a, c] - costs[b, d]
            search.counters[_MOVES] += 1
            if gain > ROUNDING * removed and d != a:
                first, last = (b, c) if step == 1 else (c, b)
                reverse_shorter_side(search, first, last)
                for node in (a, b, c, d):
                    _activate(search, node)
                return gain
    return 0


@inline
def asymmetric_two_opt(problem: Problem, search: SearchState, a: int) -> Any:
    """Does what `two_opt` does, and counts the change in the reversed segment's own cost."""
    costs = problem.costs
    for step in (1, -1):
        b = adjacent(search, a, step)
        neighbours = problem.cheapest_out if step == 1 else problem.cheapest_in
        for c in neighbours[a, : search.neighbour_count]:
            if _directed_cost(costs, a, c, step) >= _directed_cost(costs, a, b, step):
                break
            d = adjacent(search, c, step)
            removed = _directed_cost(costs, a, b, step) + _directed_cost(costs, c, d, step)
            added = _directed_cost(costs, a, c, step) + _directed_cost(costs, b, d, step)
            x = b
            while x != c:
                y = adjacent(search, x, step)
                removed += _directed_cost(costs, x, y, step)
                added += _directed_cost(costs, y, x, step)
                x = y
            search.counters[_MOVES] += 1
            if removed - added > ROUNDING * removed:
                first, last = (b, c) if step == 1 else (c, b)
                reverse_segment(search, search.position[first], segment_size(search, first, last))
                for node in (a, b, c, d):
                    _activate(search, node)
                return removed - added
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
        p, z = adjacent(search, a, -step), a
        neighbours = problem.cheapest_in if step == 1 else problem.cheapest_out
        for size in range(1, min(_MAX_SEGMENT, n - 3) + 1):
            q = adjacent(search, z, step)
            removed = _directed_cost(costs, p, a, step) + _directed_cost(costs, z, q, step)
            saved = removed - _directed_cost(costs, p, q, step)
            for c in neighbours[a, : search.neighbour_count]:
                if _directed_cost(costs, c, a, step) >= saved:
                    break
                if steps_between(search, a, c, step) < size:
                    continue
                for flipped in range(orientations):
                    d = adjacent(search, c, -step if flipped else step)
                    search.counters[_MOVES] += 1
                    broken = _directed_cost(costs, c, d, step)
                    gain = (
                        saved
                        + broken
                        - _directed_cost(costs, c, a, step)
                        - _directed_cost(costs, z, d, step)
                    )
                    if (
                        gain > ROUNDING * (removed + broken)
                        and steps_between(search, a, d, step) >= size
                    ):
                        first, last = (a, z) if step == 1 else (z, a)
                        insert_before = d if adjacent(search, c, 1) == d else c
                        swap_segments(search, first, adjacent(search, last, 1), insert_before)
                        if flipped:
                            reverse_segment(search, search.position[first], size)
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
    costs, b = problem.costs, adjacent(search, a, 1)
    for d in problem.cheapest_out[a, : search.neighbour_count]:
        if costs[a, d] >= costs[a, b]:
            break
        c, steps_to_d = adjacent(search, d, -1), steps_between(search, b, d, 1)
        partial_gain = costs[a, b] - costs[a, d] + costs[c, d]
        for f in problem.cheapest_out[c, :_NEIGHBOURS]:
            if costs[c, f] >= partial_gain:
                break
            if steps_between(search, b, f, 1) > steps_to_d:
                e = adjacent(search, f, -1)
                search.counters[_MOVES] += 1
                gain = partial_gain - costs[c, f] + costs[e, f] - costs[e, b]
                if gain > ROUNDING * (costs[a, b] + costs[c, d] + costs[e, f]):
                    swap_segments(search, b, d, f)
                    for node in (b, c, d, e, f):
                        _activate(search, node)
                    _activate(search, a)
                    return gain
    return 0


@inline
def _directed_cost(costs: Array, a: int, b: int, step: int) -> Any:
    return costs[a, b] if step == 1 else costs[b, a]


@inline
def _activate(search: SearchState, node: int) -> None:
    if not search.active[node]:
        counters = search.counters
        tail = wrap(np.int64(counters[_HEAD]) + counters[_SIZE], len(search.tour))
        search.queue[tail], search.active[node] = node, 1
        counters[_SIZE] += 1


@inline
def _pop_active(search: SearchState) -> Any:
    """Takes the first node off the queue."""
    counters = search.counters
    node = search.queue[counters[_HEAD]]
    counters[_HEAD] = wrap(counters[_HEAD] + 1, len(search.tour))
    counters[_SIZE] -= 1
    search.active[node] = 0
    return node
