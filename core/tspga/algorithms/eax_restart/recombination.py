"""Applies EAX to one pair of parents, and keeps the child with the best gain per loss of entropy.

Merging subtours is the expensive step. The single strategy therefore estimates a score for each
AB-cycle and assembles only the best few. It then adds the other assembled cycles to the E-set of
the best one, where they still improve it enough.

On symmetric instances, merging stops as soon as the child would not be shorter than A. It never
lists the nodes of a subtour, because a node's position in A tells which subtour it is in.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from tspga.algorithms.eax_restart.state import (
    BLOCK2_STAGE,
    HashedEdgeFrequencies,
    Round,
    ThreadWorkspace,
    edge_entropy_loss,
)
from tspga.kernels.jit import inline, internal_kernel, noinline
from tspga.kernels.problem import Problem, has_integer_costs
from tspga.kernels.recorder import ROUNDING
from tspga.kernels.tours import copy, fill, fill_positions, tour_length
from tspga.operators.eax.ab_cycles import (
    ADD,
    AFTER,
    BEFORE,
    REMOVE,
    ABCycles,
    edit_edge,
    find_ab_cycles,
    links_to_tour,
)
from tspga.operators.eax.assembly import (
    EDITS_PER_MERGE,
    IntermediateSolution,
    apply_e_set,
    apply_merge,
    find_subtours,
    merge_subtours,
    node_at,
    segment_at,
    segment_bounds,
    shell_sort,
    smallest_subtour,
    undo_edits,
)
from tspga.operators.eax.e_sets import prepare_block2, select_block2_e_set
from tspga.operators.eax.edge_frequencies import selection_score
from tspga.type_aliases import Array, Floats, Nodes

# Limits for each pair: the AB-cycles that are assembled alone, those that are then tried as
# additions to the best, and the children of the block2 strategy.
_MAX_ASSEMBLED, _MAX_COMBINED, _MAX_BLOCK2_CHILDREN = 6, 4, 20
_MIN_RELATIVE_SCORE = 0.1  # an added cycle must exceed this fraction of the best cycle's score
_MIN_ENTROPY_LOSS, _MIN_ESTIMATED_LOSS = 0.3, 1.0  # a smaller loss counts as this much
_EXCLUDED = -1.0  # the estimate or score of a cycle that is not to be chosen, or not again
_REJECTED = -np.inf  # the gain of a child that is discarded

# The search for a merge on symmetric instances.
_NEIGHBOURS, _END_NEIGHBOURS = 10, 16  # more at a segment's ends, where the new edges are
_SCREENED_NEIGHBOURS = 8  # a node is skipped if its own segment holds so many nearest neighbours
# Past so many neighbours, one is tried only while its edge alone could beat the best merge.
_ALWAYS_TRIED = 4
_END_NODES = 200  # tried at each end of a long segment, so a child's time does not grow with A


class _Pair(NamedTuple):
    """The data that all children of one pair of parents share."""

    tour: Nodes  # parent A
    cycles: ABCycles
    cycle_count: int
    solution: IntermediateSolution
    frequencies: HashedEdgeFrequencies
    best_edits: Array  # the edits of the best child so far
    gain_of_b: float  # how much shorter parent B is than A
    tolerance: float  # a smaller gain is rounding error


class _Candidate(NamedTuple):
    """An evaluated child. One without edits stands for no child."""

    edit_count: int
    gain: float
    entropy_loss: float


class _Merge(NamedTuple):
    """A merge of two subtours: the nodes that `apply_merge` takes, and the length that it adds."""

    ends: tuple[Any, Any, Any, Any]
    increase: float


@internal_kernel
def recombine_pair(
    problem: Problem, brood: int, current: Round, workspace: ThreadWorkspace, slot: int, halt: Array
) -> None:
    """Runs one task, which applies EAX to a tour and the next in the round's order.

    The best child, if there is one, overwrites parent A's tour and positions. Its edits and its
    length are left at index `slot` of the batch, for the main loop to apply.
    """
    status, result, order = current.status[0], current.results[slot], current.order
    a, b = order[status.batch_start + slot], order[(status.batch_start + slot + 1) % len(order)]
    tour, lengths, is_integer = current.tours[a], current.lengths, has_integer_costs(problem.costs)
    solution = _load_parent(workspace.solution, current, a)
    max_cycles = len(tour) if status.stage == BLOCK2_STAGE else brood
    cycle_count = find_ab_cycles(
        solution.links,
        current.links[b],
        problem.symmetric,
        max_cycles,
        workspace.cycles,
        workspace.rng,
    )
    pair = _Pair(
        tour,
        workspace.cycles,
        cycle_count,
        solution,
        current.frequencies,
        current.edits[slot],
        lengths[a] - lengths[b],
        0.0 if is_integer else ROUNDING * lengths[a],
    )
    if status.stage == BLOCK2_STAGE:
        result.children = min(brood, cycle_count, _MAX_BLOCK2_CHILDREN)
        best = _best_block2_child(problem, pair, result.children, workspace, halt)
    else:
        result.children = cycle_count
        best = _best_single_child(
            problem, pair, workspace.estimates[:cycle_count], workspace.scores[:cycle_count]
        )
    result.edit_count = best.edit_count
    if best.edit_count:
        for x, y, sign in pair.best_edits[: best.edit_count]:
            edit_edge(solution.links, x, y, sign, problem.symmetric)
        links_to_tour(solution.links, tour, problem.symmetric)
        fill_positions(tour, solution.position)
        result.length = lengths[a] - best.gain if is_integer else tour_length(problem.costs, tour)


@inline
def _load_parent(buffers: IntermediateSolution, current: Round, a: int) -> IntermediateSolution:
    """Returns an intermediate solution for tour a, with a private copy of its links.

    Another thread may be reading the shared links, as those of its parent B.
    """
    links, _, edits, cuts, segment, subtour, sizes, members, is_member = buffers
    copy(current.links[a].reshape(links.size), links.reshape(links.size))
    return IntermediateSolution(
        links, current.positions[a], edits, cuts, segment, subtour, sizes, members, is_member
    )


@inline
def _best_block2_child(
    problem: Problem, pair: _Pair, child_count: int, workspace: ThreadWorkspace, halt: Array
) -> _Candidate:
    """Returns the best child of the block2 strategy, with each of the largest cycles as central."""
    best = _Candidate(0, 0.0, 0.0)
    if child_count:
        prepare_block2(pair.solution.position, pair.cycle_count, pair.cycles, workspace.block2)
    for central in workspace.block2.order[:child_count]:
        if not halt[0]:
            e_set_size = select_block2_e_set(
                central, pair.cycle_count, pair.cycles, workspace.block2, workspace.rng
            )
            candidate = _evaluate_e_set(problem, pair, e_set_size)
            if _score(candidate, pair) > _score(best, pair):
                best = _save_edits(candidate, pair)
    return best


@inline
def _best_single_child(
    problem: Problem, pair: _Pair, estimates: Floats, scores: Floats
) -> _Candidate:
    """Returns the best child of one AB-cycle, extended by other cycles that improve it enough."""
    best, best_cycle, e_set = _Candidate(0, 0.0, 0.0), 0, pair.cycles.e_set
    fill(scores, _EXCLUDED)
    for k in range(pair.cycle_count):
        estimates[k] = _estimate_score(problem, pair, k)
    for _ in range(min(_MAX_ASSEMBLED, pair.cycle_count)):
        k = _argmax(estimates)
        if estimates[k] == _EXCLUDED:
            break
        estimates[k], e_set[0] = _EXCLUDED, k
        candidate = _evaluate_e_set(problem, pair, 1)
        scores[k] = _score(candidate, pair)
        if scores[k] > _score(best, pair):
            best, best_cycle = _save_edits(candidate, pair), k
    if not best.edit_count:
        return best
    threshold, size = _MIN_RELATIVE_SCORE * scores[best_cycle], 1
    scores[best_cycle], e_set[0] = _EXCLUDED, best_cycle
    for _ in range(_MAX_COMBINED):
        k = _argmax(scores)
        if scores[k] <= threshold:
            break
        scores[k], e_set[size] = _EXCLUDED, k
        candidate = _evaluate_e_set(problem, pair, size + 1)
        marginal = _Candidate(
            candidate.edit_count,
            candidate.gain - best.gain,
            candidate.entropy_loss - best.entropy_loss,
        )
        if marginal.gain > pair.tolerance and _score(marginal, pair) > threshold:
            best, size = _save_edits(candidate, pair), size + 1
    return best


@inline
def _estimate_score(problem: Problem, pair: _Pair, k: int) -> float:
    """Returns cycle k's score before any merge, reduced for a long cycle, which needs many."""
    first, stop, nodes = pair.cycles.starts[k], pair.cycles.starts[k + 1], pair.cycles.nodes
    gain, entropy_loss, x = 0.0, 0.0, nodes[first]
    for i in range(stop - 2, first - 1, -2):  # B's edge from x replaces A's from nodes[i]
        gain += problem.costs[nodes[i], nodes[i + 1]] - problem.costs[x, nodes[i + 1]]
        x = nodes[i]
    if gain < 0:
        return _EXCLUDED
    for i in range(stop - 2, first - 1, -2):
        entropy_loss += edge_entropy_loss(
            pair.frequencies, nodes[i], nodes[i + 1], REMOVE, problem.symmetric
        )
        entropy_loss += edge_entropy_loss(pair.frequencies, x, nodes[i + 1], ADD, problem.symmetric)
        x = nodes[i]
    return gain / max(entropy_loss, _MIN_ESTIMATED_LOSS) / math.sqrt(stop - first)


@noinline
def _evaluate_e_set(problem: Problem, pair: _Pair, e_set_size: int) -> _Candidate:
    """Assembles and evaluates the child of the current E-set, and then restores A's links."""
    solution = pair.solution
    edit_count, saved = apply_e_set(problem, pair.cycles, e_set_size, solution)
    gain, entropy_loss, cuts = float(saved), 0.0, solution.cuts[: edit_count // 2]
    if gain >= -pair.tolerance:
        shell_sort(cuts)
        if gain < 0:
            # It ties with A but for rounding, which leaves no gain to pay for merging subtours.
            if find_subtours(pair.tour, cuts, problem.symmetric, solution) > 1:
                gain = _REJECTED
        elif problem.symmetric:
            edit_count, gain = _merge_within_gain(
                problem, pair.tour, cuts, solution, edit_count, gain
            )
        else:
            edit_count, gain = merge_subtours(problem, pair.tour, cuts, solution, edit_count, gain)
    undo_edits(solution, edit_count, problem.symmetric)
    equals_b = e_set_size == pair.cycle_count and abs(gain - pair.gain_of_b) <= pair.tolerance
    if gain < -pair.tolerance or equals_b:
        return _Candidate(0, _REJECTED, 0.0)
    for x, y, sign in solution.edits[:edit_count]:
        entropy_loss += edge_entropy_loss(pair.frequencies, x, y, sign, problem.symmetric)
    return _Candidate(edit_count, gain, entropy_loss)


@inline
def _score(candidate: _Candidate, pair: _Pair) -> float:
    _, gain, entropy_loss = candidate
    return selection_score(gain, entropy_loss, _MIN_ENTROPY_LOSS, pair.tolerance)


@inline
def _save_edits(candidate: _Candidate, pair: _Pair) -> _Candidate:
    """Saves the edits of the child that was just evaluated as the best so far, and returns it."""
    for i in range(candidate.edit_count):
        copy(pair.solution.edits[i], pair.best_edits[i])
    return candidate


@inline
def _argmax(values: Floats) -> int:
    top = 0
    for k in range(len(values)):
        if values[k] > values[top]:
            top = k
    return top


@inline
def _merge_within_gain(
    problem: Problem,
    tour: Nodes,
    cuts: Array,
    solution: IntermediateSolution,
    edit_count: int,
    gain: float,
) -> tuple[int, float]:
    """Merges the subtours of a symmetric child, unless a merge would cost all the remaining gain.

    It takes the number of edits and the gain so far, and returns their new values. The gain is
    `_REJECTED` if it gave up.
    """
    subtour_count = find_subtours(tour, cuts, True, solution)
    for _ in range(subtour_count - 1):
        subtour = smallest_subtour(solution.sizes[:subtour_count])
        best = _Merge((tour[0], tour[0], tour[0], tour[0]), gain)
        for s in range(len(cuts)):
            if solution.subtour[s] == subtour:
                best = _search_segment(problem, tour, cuts, s, solution, best)
        if best.increase == gain:
            return edit_count, _REJECTED
        gain += apply_merge(problem, cuts, subtour, best.ends, solution, edit_count)
        edit_count += EDITS_PER_MERGE
    return edit_count, gain


@inline
def _search_segment(
    problem: Problem, tour: Nodes, cuts: Array, s: int, solution: IntermediateSolution, best: _Merge
) -> _Merge:
    """Returns the cheapest merge at a node of segment s, or `best` if none is cheaper."""
    start, stop = segment_bounds(cuts, s, len(tour))
    position = start
    while position < stop:
        a = node_at(tour, position)
        at_an_end = (position == start) | (position == stop - 1)
        if at_an_end or _any_outside(
            problem.cheapest_out[a, :_SCREENED_NEIGHBOURS], solution.position, start, stop
        ):
            best = _search_node(
                problem, a, _END_NEIGHBOURS if at_an_end else _NEIGHBOURS, cuts, s, solution, best
            )
        position += 1
        if position == start + _END_NODES:
            position = max(position, stop - _END_NODES)
    return best


@inline
def _any_outside(nodes: Nodes, positions: Nodes, start: int, stop: int) -> Any:
    """Returns whether any of the nodes lies outside the segment from `start` to `stop`.

    `stop` may lie past the tour's end, for a segment that wraps around.
    """
    outside: Any = False
    for node in nodes:
        position = np.int64(positions[node])
        before = (position < start) & (position + len(positions) >= stop)  # & and | do not branch
        outside |= before | (position >= stop)
    return outside


@inline
def _search_node(
    problem: Problem,
    a: Any,
    neighbour_count: int,
    cuts: Array,
    s: int,
    solution: IntermediateSolution,
    best: _Merge,
) -> _Merge:
    """Returns the cheapest merge that joins a to a near neighbour, or `best` if none is cheaper."""
    costs, links = problem.costs, solution.links
    before, after = links[a, BEFORE], links[a, AFTER]
    to_before, to_after = costs[a, before], costs[a, after]
    for k, d in enumerate(problem.cheapest_out[a, :neighbour_count]):
        if (d == before) | (d == after):
            continue
        added = costs[a, d]
        if k >= _ALWAYS_TRIED and added - max(to_before, to_after) >= best.increase:
            break
        if solution.subtour[segment_at(cuts, solution.position[d])] != solution.subtour[s]:
            for c in (links[d, BEFORE], links[d, AFTER]):
                partial_increase = added - costs[d, c]
                for b, removed in ((before, to_before), (after, to_after)):
                    increase = float(partial_increase + costs[b, c] - removed)
                    if increase < best.increase:
                        best = _Merge((a, b, c, d), increase)
    return best
