"""The steady-state GA, after GENITOR (Whitley 1989).

Each step selects one pair, crosses it and mutates the result. A new tour then replaces the longest
tour of the population, unless it is longer still, and can be a parent in the very next step. A
generation is as many steps as the generational GA has pairs, so the two cost alike.
"""

from tspga.algorithms.genetic import duplicates, loop, variation
from tspga.algorithms.genetic.state import MUTATION_RATE, GAParams, Island, Population
from tspga.kernels.jit import call, inline, internal_kernel
from tspga.kernels.problem import Problem
from tspga.kernels.recorder import SELECTING, RunRecorder, must_stop
from tspga.kernels.rng import Rng, random_float, two_distinct_below
from tspga.kernels.tours import copy, cycle_hash
from tspga.type_aliases import Nodes


@internal_kernel
def breed(
    problem: Problem,
    params: GAParams,
    population: Population,
    recorder: RunRecorder,
    island: Island,
) -> None:
    """Copies an island's last generation, and changes the copy one pair at a time."""
    tours, lengths, rng = island.tours, island.lengths, population.rng
    for i in range(len(tours)):
        copy(island.parents[i], tours[i])
    copy(island.parent_lengths, lengths)
    if params.remove_copies:
        duplicates.fill_hashes(tours, problem.symmetric, island.hashes)
    new_tours, new_lengths = population.spare_tours[:2], population.spare_lengths[:2]
    pair = island.chosen[:2]
    for step in range(len(tours) // 2):
        if must_stop(recorder, tours.shape[1] + len(tours)):
            return
        recorder.counters[0].calling = SELECTING
        _select_pair(problem, params, island, rng)
        recorder.counters[0].calling = 0
        children = variation.recombine(
            problem, params, population, recorder, tours, lengths, pair, new_tours, new_lengths
        )
        for i in range(2):
            tour, length = new_tours[i], new_lengths[i]
            is_mutated = random_float(rng) < population.rates[MUTATION_RATE]
            if is_mutated:
                length = variation.mutate(
                    problem, params, population, recorder, 2 * step + i, tour, length
                )
            if is_mutated or i < children:
                _insert(problem, params, island, tour, length)


@inline
def _select_pair(problem: Problem, params: GAParams, island: Island, rng: Rng) -> None:
    """Writes the indices of two parents to the start of `island.chosen`.

    A selection whose draws depend on each other must fill a whole pool, of which two are drawn.
    """
    pool = island.chosen[:2] if params.selects_independently else island.chosen
    weights, selection_params = island.weights, params.selection_params
    call(params.selection, (problem, island.lengths, pool, weights, selection_params, rng))
    if not params.selects_independently:
        i, j = two_distinct_below(rng, len(pool))
        pool[0], pool[1] = pool[i], pool[j]


@inline
def _insert(problem: Problem, params: GAParams, island: Island, tour: Nodes, length: float) -> None:
    """Replaces the island's longest tour, unless the new one is longer or is an unwanted copy."""
    longest = 0
    for i in range(1, len(island.lengths)):
        if island.lengths[i] > island.lengths[longest]:
            longest = i
    if length > island.lengths[longest]:
        return
    if params.remove_copies:
        value = cycle_hash(tour, problem.symmetric)
        if duplicates.contains(island.hashes, value):
            return
        island.hashes[longest] = value
    copy(tour, island.tours[longest])
    island.lengths[longest] = length


class SteadyStateGA(loop.GeneticAlgorithm):
    """The GA whose children enter the population as soon as they are made."""

    breed = breed
    mates_in_new_generation = True
