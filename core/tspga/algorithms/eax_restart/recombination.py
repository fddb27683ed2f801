"""Gives one tour of the ring a child with the next: much gain for little loss of diversity.

Joining subtours is the dear part. So of a brood of single cycles only the most promising are
assembled, and the best of them then takes in those of the others that still pay.

Joins a symmetric child's subtours, and gives up as soon as it would end longer than A.

A subtour is never listed: whether a node lies in it follows from the node's place in A.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from tspga.algorithms.eax_restart.state import (
    BLOCKS,
    HashedEdgeFrequencies,
    Round,
    ThreadWorkspace,
    loss_by,
)
from tspga.kernels.jit import inline, kernel, noinline
from tspga.kernels.problem import Problem, has_integer_costs
from tspga.kernels.tours import copy, fill, locate, tour_length
from tspga.operators.eax.ab_cycles import (
    ADD,
    AFTER,
    BEFORE,
    REMOVE,
    Cycles,
    edit,
    find_cycles,
    write_tour,
)
from tspga.operators.eax.assembly import (
    EDITS_OF_A_JOIN,
    Child,
    exchange,
    extent,
    find_subtours,
    join,
    join_subtours,
    node_at,
    segment_at,
    smallest,
    sort,
    undo,
)
from tspga.operators.eax.e_sets import choose_block, survey
from tspga.type_aliases import Array, Floats, Nodes

HOPELESS = -np.inf  # as a gain
_NEAR, _FAR = 10, 16  # neighbours tried; more at a segment's ends, where the new edges are
_WATCHED = 8  # neighbours: if a node's own segment holds all these, it is passed over
_ALWAYS = 4  # later neighbours are tried only while their edge alone could beat the best join
_REACH = 200  # nodes tried at each end of a long segment, so a child's time does not grow with A


class _Join(NamedTuple):
    ends: tuple[Any, Any, Any, Any]
    extra: float


@inline
def join_within(
    problem: Problem, tour: Nodes, cuts: Array, child: Child, count: int, gain: float
) -> tuple[int, float]:
    """Carries on the edits' count and the gain."""
    subtours = find_subtours(tour, cuts, True, child)
    for _ in range(subtours - 1):
        small = smallest(child.sizes[:subtours])
        best = _Join((tour[0], tour[0], tour[0], tour[0]), gain)
        for s in range(len(cuts)):
            if child.subtour[s] == small:
                best = _along(problem, tour, cuts, s, child, best)
        if best.extra == gain:
            return count, HOPELESS
        gain += join(problem, cuts, small, best.ends, child, count)
        count += EDITS_OF_A_JOIN
    return count, gain


@inline
def _along(problem: Problem, tour: Nodes, cuts: Array, s: int, child: Child, best: _Join) -> _Join:
    start, stop = extent(cuts, s, len(tour))
    place = start
    while place < stop:
        a = node_at(tour, place)
        at_an_end = (place == start) | (place == stop - 1)
        if at_an_end or _any_outside(problem.cheapest_out[a, :_WATCHED], child.place, start, stop):
            best = _at_node(problem, a, _FAR if at_an_end else _NEAR, cuts, s, child, best)
        place += 1
        if place == start + _REACH:
            place = max(place, stop - _REACH)
    return best


@inline
def _any_outside(nodes: Nodes, places: Nodes, start: int, stop: int) -> Any:
    """`stop` may lie past the tour's end, for a segment that wraps around."""
    outside: Any = False
    for node in nodes:
        place = np.int64(places[node])
        before = (place < start) & (place + len(places) >= stop)  # & and | do not branch
        outside |= before | (place >= stop)
    return outside


@inline
def _at_node(
    problem: Problem, a: Any, near: int, cuts: Array, s: int, child: Child, best: _Join
) -> _Join:
    costs, links = problem.costs, child.links
    before, after = links[a, BEFORE], links[a, AFTER]
    to_before, to_after = costs[a, before], costs[a, after]
    for k, d in enumerate(problem.cheapest_out[a, :near]):
        if (d == before) | (d == after):
            continue
        added = costs[a, d]
        if k >= _ALWAYS and added - max(to_before, to_after) >= best.extra:
            break
        if child.subtour[segment_at(cuts, child.place[d])] != child.subtour[s]:
            for c in (links[d, BEFORE], links[d, AFTER]):
                opened = added - costs[d, c]
                for b, removed in ((before, to_before), (after, to_after)):
                    extra = float(opened + costs[b, c] - removed)
                    if extra < best.extra:
                        best = _Join((a, b, c, d), extra)
    return best


_ASSEMBLED, _TAKEN_IN, _MOST_BLOCKS = 6, 4, 20  # for each pair
_PAYS = 0.1  # of the best single cycle's merit
_LEAST_LOSS, _LEAST_PROMISED_LOSS = 0.3, 1.0  # a smaller loss of entropy counts as this much
_PLATEAU_WEIGHT = 1e-12  # so small that any gain in length counts for more
_NOISE = 1e-12
_SPENT = -1.0  # as a promise or a merit


class _Pair(NamedTuple):
    tour: Nodes  # parent A
    cycles: Cycles
    found: int  # of those
    child: Child
    frequencies: HashedEdgeFrequencies
    kept: Array  # the edits of the best child so far
    gain_of_b: float
    noise: float  # a smaller gain is rounding


class _Trial(NamedTuple):
    edits: int
    gain: float
    loss: float


@kernel
def breed(
    problem: Problem, brood: int, current: Round, workspace: ThreadWorkspace, slot: int, halt: Array
) -> None:
    status, outcome, ring = current.status[0], current.outcomes[slot], current.ring
    a, b = ring[status.first + slot], ring[(status.first + slot + 1) % len(ring)]
    tour, lengths, whole = current.tours[a], current.lengths, has_integer_costs(problem.costs)
    child = _with_copied_links(workspace.child, current, a)
    most = len(tour) if status.stage == BLOCKS else brood
    found = find_cycles(
        child.links, current.links[b], problem.symmetric, most, workspace.cycles, workspace.rng
    )
    pair = _Pair(
        tour,
        workspace.cycles,
        found,
        child,
        current.frequencies,
        current.edits[slot],
        lengths[a] - lengths[b],
        0.0 if whole else _NOISE * lengths[a],
    )
    if status.stage == BLOCKS:
        outcome.children = min(brood, found, _MOST_BLOCKS)
        best = _best_block(problem, pair, outcome.children, workspace, halt)
    else:
        outcome.children = found
        best = _best_cycles(problem, pair, workspace.promises[:found], workspace.merits[:found])
    outcome.edits = best.edits
    if best.edits:
        for x, y, sign in pair.kept[: best.edits]:
            edit(child.links, x, y, sign, problem.symmetric)
        write_tour(child.links, tour, problem.symmetric)
        locate(tour, child.place)
        outcome.length = lengths[a] - best.gain if whole else tour_length(problem.costs, tour)


@inline
def _with_copied_links(own: Child, current: Round, a: int) -> Child:
    """Another thread may be reading the tour's links, as its mate's."""
    links, _, edits, cuts, segment, subtour, sizes, members, inside = own
    copy(current.links[a].reshape(links.size), links.reshape(links.size))
    return Child(links, current.places[a], edits, cuts, segment, subtour, sizes, members, inside)


@inline
def _best_block(
    problem: Problem, pair: _Pair, tries: int, workspace: ThreadWorkspace, halt: Array
) -> _Trial:
    best = _Trial(0, 0.0, 0.0)
    if tries:
        survey(pair.child.place, pair.found, pair.cycles, workspace.blocks)
    for centre in workspace.blocks.order[:tries]:
        if not halt[0]:
            chosen = choose_block(centre, pair.found, pair.cycles, workspace.blocks, workspace.rng)
            trial = _try(problem, pair, chosen)
            if _merit(trial, pair) > _merit(best, pair):
                best = _keep(trial, pair)
    return best


@inline
def _best_cycles(problem: Problem, pair: _Pair, promises: Floats, merits: Floats) -> _Trial:
    best, leader, chosen = _Trial(0, 0.0, 0.0), 0, pair.cycles.chosen
    fill(merits, _SPENT)
    for k in range(pair.found):
        promises[k] = _promise(problem, pair, k)
    for _ in range(min(_ASSEMBLED, pair.found)):
        k = _largest(promises)
        if promises[k] == _SPENT:
            break
        promises[k], chosen[0] = _SPENT, k
        trial = _try(problem, pair, 1)
        merits[k] = _merit(trial, pair)
        if merits[k] > _merit(best, pair):
            best, leader = _keep(trial, pair), k
    if not best.edits:
        return best
    bar, size = _PAYS * merits[leader], 1
    merits[leader], chosen[0] = _SPENT, leader
    for _ in range(_TAKEN_IN):
        k = _largest(merits)
        if merits[k] <= bar:
            break
        merits[k], chosen[size] = _SPENT, k
        trial = _try(problem, pair, size + 1)
        more = _Trial(trial.edits, trial.gain - best.gain, trial.loss - best.loss)
        if more.gain > pair.noise and _merit(more, pair) > bar:
            best, size = _keep(trial, pair), size + 1
    return best


@inline
def _promise(problem: Problem, pair: _Pair, k: int) -> float:
    """A cycle's merit before any join, and less for a long one, which will need many."""
    first, stop, nodes = pair.cycles.starts[k], pair.cycles.starts[k + 1], pair.cycles.nodes
    gain, loss, x = 0.0, 0.0, nodes[first]
    for i in range(stop - 2, first - 1, -2):  # A's edge from nodes[i] gives way to B's from x
        gain += problem.costs[nodes[i], nodes[i + 1]] - problem.costs[x, nodes[i + 1]]
        x = nodes[i]
    if gain < 0:
        return _SPENT
    for i in range(stop - 2, first - 1, -2):
        loss += loss_by(pair.frequencies, nodes[i], nodes[i + 1], REMOVE, problem.symmetric)
        loss += loss_by(pair.frequencies, x, nodes[i + 1], ADD, problem.symmetric)
        x = nodes[i]
    return gain / max(loss, _LEAST_PROMISED_LOSS) / math.sqrt(stop - first)


@noinline
def _try(problem: Problem, pair: _Pair, chosen: int) -> _Trial:
    """Assembles the child of the chosen cycles, and puts A's links back."""
    child = pair.child
    edits, saved = exchange(problem, pair.cycles, chosen, child)
    gain, loss, cuts = float(saved), 0.0, child.cuts[: edits // 2]
    if gain >= -pair.noise:
        sort(cuts)
        if gain < 0:
            # It ties with A but for rounding, which leaves no gain to pay for joining subtours.
            if find_subtours(pair.tour, cuts, problem.symmetric, child) > 1:
                gain = HOPELESS
        elif problem.symmetric:
            edits, gain = join_within(problem, pair.tour, cuts, child, edits, gain)
        else:
            edits, gain = join_subtours(problem, pair.tour, cuts, child, edits, gain)
    undo(child, edits, problem.symmetric)
    is_b = chosen == pair.found and abs(gain - pair.gain_of_b) <= pair.noise
    if gain < -pair.noise or is_b:
        return _Trial(0, HOPELESS, 0.0)
    for x, y, sign in child.edits[:edits]:
        loss += loss_by(pair.frequencies, x, y, sign, problem.symmetric)
    return _Trial(edits, gain, loss)


@inline
def _merit(trial: _Trial, pair: _Pair) -> float:
    """A child as long as A will do if it adds diversity, which carries a run across plateaus."""
    if trial.gain > pair.noise:
        return trial.gain / max(trial.loss, _LEAST_LOSS)
    return -trial.loss * _PLATEAU_WEIGHT


@inline
def _keep(trial: _Trial, pair: _Pair) -> _Trial:
    for i in range(trial.edits):
        copy(pair.child.edits[i], pair.kept[i])
    return trial


@inline
def _largest(values: Floats) -> int:
    top = 0
    for k in range(len(values)):
        if values[k] > values[top]:
            top = k
    return top
