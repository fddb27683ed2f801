"""The main loop of a round, which submits batches of tasks and applies their results."""

from tspga.algorithms.eax_restart import work_queue
from tspga.algorithms.eax_restart.state import (
    BLOCK2_STAGE,
    FINISHED,
    INITIAL_STAGE,
    Round,
    ThreadWorkspace,
    update_frequency,
)
from tspga.algorithms.eax_restart.work_queue import (
    COMPLETED,
    SUBMITTED,
    RestartParams,
    run_next_task,
)
from tspga.kernels.jit import inline, internal_kernel, kernel
from tspga.kernels.problem import Problem
from tspga.kernels.recorder import RunRecorder, end_generation, slice_is_over, start_slice
from tspga.kernels.rng import random_bits, shuffle
from tspga.kernels.tours import copy, fill_positions, random_tour, tour_length
from tspga.operators.eax.ab_cycles import ADD, REMOVE, edit_edge, tour_to_links
from tspga.operators.initialization import greedy_edge
from tspga.operators.local_search import improve_thoroughly
from tspga.type_aliases import Array, Nodes

_FIRST_BATCH_SIZE = 2  # a run's first batch is small, so that it has a tour at once
# A stage ends after this many generations without progress, or after a twentieth of its generations
# if that is more.
_MIN_STALL_GENERATIONS = 12
# An improvement counts as progress if it exceeds this fraction of the length, divided by the
# population size. A small round need not pursue small gains.
_MIN_PROGRESS = 1e-4
# With less noise, the first tours share their faults. Random ones take longer and do no better.
_GREEDY_NOISE = 4.0


@kernel
def evolve(
    problem: Problem,
    params: RestartParams,
    current: Round,
    workspace: ThreadWorkspace,
    queue: Array,
    recorder: RunRecorder,
    seconds: float,
) -> None:
    """Runs batches until the round, the run or the time slice ends.

    The calling thread runs tasks too. An unfinished batch continues in the next slice.
    """
    start_slice(recorder, seconds)
    status, counters = current.status[0], recorder.counters[0]
    while status.stage != FINISHED:
        if not status.batch_size:
            max_size = _FIRST_BATCH_SIZE if counters.generation < 0 else len(current.results)
            _submit_batch(current, queue, max_size)
        while work_queue.load(queue, COMPLETED) < status.first_task + status.batch_size:
            run_next_task(problem, params, current, workspace, queue, recorder.halt)
            if counters.generation >= 0 and (recorder.halt[0] or slice_is_over(recorder)):
                return
        initializing = status.stage == INITIAL_STAGE
        for slot in range(status.batch_size):
            _apply_result(problem, params, current, slot, recorder)
        status.batch_start, status.batch_size = status.batch_start + status.batch_size, 0
        size = status.size = status.batch_start if initializing else len(current.tours)
        generation_done = status.batch_start == len(current.order)
        if generation_done:
            _finish_generation(problem, params, current)
        if (initializing or generation_done) and not end_generation(
            recorder, current.tours[:size], current.lengths[:size], problem.symmetric
        ):
            return


@internal_kernel
def initialize_tour(
    problem: Problem, brood: int, current: Round, workspace: ThreadWorkspace, slot: int, halt: Array
) -> None:
    """Runs one task of the initial stage, which makes a tour and improves it by local search.

    The tour is a noisy greedy or a random one, unless the run's initialization has made it. `slot`
    is the task's index in its batch.
    """
    i = current.status[0].batch_start + slot
    tour = current.tours[i]
    if i >= current.status[0].initialized:
        if problem.symmetric:
            greedy_edge(problem, workspace.fragments, _GREEDY_NOISE, workspace.rng, tour)
        else:  # greedy tours all avoid the expensive edges that the best tour may need
            random_tour(tour, 1, workspace.rng)
    current.results[slot].moves = improve_thoroughly(problem, tour, workspace.work, halt)
    fill_positions(tour, current.positions[i])
    tour_to_links(tour, current.links[i])
    current.results[slot].length = tour_length(problem.costs, tour)


@inline
def _submit_batch(current: Round, queue: Array, max_size: int) -> None:
    """Submits the next batch. A generation's first batch also draws its order and its seeds."""
    status = current.status[0]
    if status.batch_start == 0:
        if status.stage != INITIAL_STAGE:
            shuffle(current.rng, current.order)
        for i in range(len(current.seeds)):
            current.seeds[i] = random_bits(current.rng)
    status.batch_size = min(max_size, len(current.order) - status.batch_start)
    status.first_task = work_queue.load(queue, SUBMITTED)
    work_queue.fetch_add(queue, SUBMITTED, status.batch_size)


@inline
def _apply_result(
    problem: Problem, params: RestartParams, current: Round, slot: int, recorder: RunRecorder
) -> None:
    """Updates the links, the edge frequencies and the best tour with the result of one task."""
    status, result, counters = current.status[0], current.results[slot], recorder.counters[0]
    i = current.order[status.batch_start + slot]
    if status.stage == INITIAL_STAGE:
        counters.evaluations += 1
        counters.moves += result.moves
        _update_frequencies(problem, current, current.tours[i], ADD)
    else:
        counters.evaluations += result.children
        if not result.edit_count:
            return
        for x, y, sign in current.edits[slot, : result.edit_count]:
            edit_edge(current.links[i], x, y, sign, problem.symmetric)
            update_frequency(current.frequencies, x, y, sign, problem.symmetric)
    current.lengths[i] = result.length
    status.best = min(status.best, result.length)
    if result.length < counters.best:
        counters.best, counters.improved = result.length, 1
        copy(current.tours[i], current.best_tour)
        for position, node in enumerate(current.best_tour):
            recorder.best[position] = params.node_numbers[node]


@inline
def _update_frequencies(problem: Problem, current: Round, tour: Nodes, sign: int) -> None:
    last = tour[len(tour) - 1]
    for node in tour:
        update_frequency(current.frequencies, last, node, sign, problem.symmetric)
        last = node


@inline
def _finish_generation(problem: Problem, params: RestartParams, current: Round) -> None:
    """Counts a complete generation, and moves to the next stage if this one is over."""
    status = current.status[0]
    status.batch_start = 0
    status.generation += 1
    status.stall_generations += 1
    # Rounding can put a length just below the offset, where no change would count as progress.
    above_offset = max(status.best - params.length_offset, 0.0)
    if above_offset < (status.reference - params.length_offset) * (
        1 - _MIN_PROGRESS / len(current.order)
    ):
        status.reference, status.stall_generations = status.best, 0
    stalled = status.stall_generations >= max(_MIN_STALL_GENERATIONS, status.generation // 20)
    if (
        status.stage == INITIAL_STAGE
        or stalled
        or current.lengths[_longest_tour(current)] == status.best
    ):
        status.stage, status.generation, status.stall_generations = status.stage + 1, 0, 0
        if status.stage == BLOCK2_STAGE:
            _insert_best_tour(problem, current)


@inline
def _longest_tour(current: Round) -> int:
    worst = 0
    for i, length in enumerate(current.lengths):
        if length > current.lengths[worst]:
            worst = i
    return worst


@inline
def _insert_best_tour(problem: Problem, current: Round) -> None:
    """Replaces the longest tour with the best of earlier rounds, if that beats this round's best.

    This waits for the block2 stage, because that tour would take over a younger population.
    """
    length, worst = tour_length(problem.costs, current.best_tour), _longest_tour(current)
    if length < current.status[0].best:
        tour = current.tours[worst]
        _update_frequencies(problem, current, tour, REMOVE)
        copy(current.best_tour, tour)
        _update_frequencies(problem, current, tour, ADD)
        fill_positions(tour, current.positions[worst])
        tour_to_links(tour, current.links[worst])
        current.lengths[worst] = length
