"""Leads a round: offers its batches to the team, and takes in what they made.

A round's first tours: noisy greedy or random ones, improved by local search.
"""

from tspga.algorithms.eax_restart.state import (
    BLOCKS,
    FINISHED,
    SEEDING,
    Round,
    ThreadWorkspace,
    count_edge,
)
from tspga.algorithms.eax_restart.work_queue import DONE, OFFERED, RestartParams, take_a_turn
from tspga.kernels import atomics
from tspga.kernels.jit import inline, kernel
from tspga.kernels.problem import Problem
from tspga.kernels.recorder import RunRecorder, end_generation, slice_is_over, start_slice
from tspga.kernels.rng import bits, shuffle
from tspga.kernels.tours import copy, locate, random_tour, tour_length
from tspga.operators.eax.ab_cycles import ADD, REMOVE, edit, link_both_ways
from tspga.operators.initialization import greedy
from tspga.operators.local_search import improve_fully
from tspga.type_aliases import Array, Nodes

_NOISE = 4.0  # with less, the tours share their faults; random tours take longer and do no better


@kernel
def seed(
    problem: Problem, brood: int, current: Round, workspace: ThreadWorkspace, slot: int, halt: Array
) -> None:
    i = current.status[0].first + slot
    tour = current.tours[i]
    if i >= current.status[0].given:
        if problem.symmetric:
            greedy(problem, workspace.paths, _NOISE, workspace.rng, tour)
        else:  # greedy tours all avoid the dear edges that the best tour may need
            random_tour(tour, workspace.rng)
    improve_fully(problem, tour, workspace.work, halt)
    locate(tour, current.places[i])
    link_both_ways(tour, current.links[i])
    current.outcomes[slot].length = tour_length(problem.costs, tour)


_FIRST_BATCH = 2  # of a run, so that it has a tour at once
_PATIENCE = 12  # generations without progress that end a stage, or a twentieth of a long one
_PROGRESS = 1e-4  # of the length, over the population: a small round need not chase small gains


@kernel
def evolve(
    problem: Problem,
    params: RestartParams,
    current: Round,
    workspace: ThreadWorkspace,
    board: Array,
    recorder: RunRecorder,
    seconds: float,
) -> None:
    """Until the round, the run or the slice ends. A batch may go on in the next slice."""
    start_slice(recorder, seconds)
    status, counters = current.status[0], recorder.counters[0]
    while status.stage != FINISHED:
        if not status.count:
            _offer(
                current, board, _FIRST_BATCH if counters.generation < 0 else len(current.outcomes)
            )
        while atomics.read(board, DONE) < status.ticket + status.count:
            take_a_turn(problem, params, current, workspace, board, recorder.halt)
            if counters.generation >= 0 and (recorder.halt[0] or slice_is_over(recorder)):
                return
        seeding = status.stage == SEEDING
        for slot in range(status.count):
            _take_in(problem, params, current, slot, recorder)
        status.first, status.count = status.first + status.count, 0
        made = current.tours[: status.first] if seeding else current.tours
        whole_ring = status.first == len(current.ring)
        if whole_ring:
            _move_on(problem, params, current)
        if (seeding or whole_ring) and not end_generation(
            recorder, made, problem.symmetric, workspace.work[0]
        ):
            return


@inline
def _offer(current: Round, board: Array, most: int) -> None:
    status = current.status[0]
    if status.first == 0:
        if status.stage != SEEDING:
            shuffle(current.rng, current.ring)
        for place in range(len(current.seeds)):
            current.seeds[place] = bits(current.rng)
    status.count = min(most, len(current.ring) - status.first)
    status.ticket = atomics.read(board, OFFERED)
    atomics.add(board, OFFERED, status.count)


@inline
def _take_in(
    problem: Problem, params: RestartParams, current: Round, slot: int, recorder: RunRecorder
) -> None:
    status, outcome, counters = current.status[0], current.outcomes[slot], recorder.counters[0]
    i = current.ring[status.first + slot]
    if status.stage == SEEDING:
        counters.evaluations += 1
        _count_tour(problem, current, current.tours[i], ADD)
    else:
        counters.evaluations += outcome.children
        if not outcome.edits:
            return
        for x, y, sign in current.edits[slot, : outcome.edits]:
            edit(current.links[i], x, y, sign, problem.symmetric)
            count_edge(current.frequencies, x, y, sign, problem.symmetric)
    current.lengths[i] = outcome.length
    status.best = min(status.best, outcome.length)
    if outcome.length < counters.best:
        counters.best, counters.improved = outcome.length, 1
        copy(current.tours[i], current.champion)
        for place, node in enumerate(current.champion):
            recorder.best[place] = params.node_numbers[node]


@inline
def _count_tour(problem: Problem, current: Round, tour: Nodes, sign: int) -> None:
    last = tour[len(tour) - 1]
    for node in tour:
        count_edge(current.frequencies, last, node, sign, problem.symmetric)
        last = node


@inline
def _move_on(problem: Problem, params: RestartParams, current: Round) -> None:
    """After a whole turn of the ring: ends the stage if it has stalled."""
    status = current.status[0]
    status.first, status.generation, status.stall_generations = (
        0,
        status.generation + 1,
        status.stall_generations + 1,
    )
    # Rounding can put a length just below the floor, where no change would count as progress.
    above_floor = max(status.best - params.length_offset, 0.0)
    if above_floor < (status.mark - params.length_offset) * (1 - _PROGRESS / len(current.ring)):
        status.mark, status.stall_generations = status.best, 0
    stalled = status.stall_generations >= max(_PATIENCE, status.generation // 20)
    if status.stage == SEEDING or stalled or current.lengths[_worst(current)] == status.best:
        status.stage, status.generation, status.stall_generations = status.stage + 1, 0, 0
        if status.stage == BLOCKS:
            _admit_champion(problem, current)


@inline
def _worst(current: Round) -> int:
    worst = 0
    for i, length in enumerate(current.lengths):
        if length > current.lengths[worst]:
            worst = i
    return worst


@inline
def _admit_champion(problem: Problem, current: Round) -> None:
    """The best tour of earlier rounds takes the worst one's place. Sooner, it would take over."""
    length, worst = tour_length(problem.costs, current.champion), _worst(current)
    if length < current.status[0].best:
        tour = current.tours[worst]
        _count_tour(problem, current, tour, REMOVE)
        copy(current.champion, tour)
        _count_tour(problem, current, tour, ADD)
        locate(tour, current.places[worst])
        link_both_ways(tour, current.links[worst])
        current.lengths[worst] = length
