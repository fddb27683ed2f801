"""The generational GA: the paper's simple GA, which replaces its whole population at once."""

from tspga.algorithms.genetic import duplicates, loop, variation
from tspga.algorithms.genetic.state import MUTATION_RATE, GAParams, Island, Population
from tspga.kernels.jit import call, inline, internal_kernel
from tspga.kernels.problem import Problem
from tspga.kernels.recorder import REPLACING, SELECTING, RunRecorder, must_stop
from tspga.kernels.rng import random_float


@internal_kernel
def breed(
    problem: Problem,
    params: GAParams,
    population: Population,
    recorder: RunRecorder,
    island: Island,
) -> None:
    """Makes an island's new generation by selection, crossover, mutation and replacement."""
    _recombine(problem, params, population, recorder, island)
    if not params.replaces_after_mutation:
        _replace(problem, params, population, recorder, island)
    _mutate(problem, params, population, recorder, island)
    if params.replaces_after_mutation:
        if params.remove_copies and params.replacement_keeps_shortest:
            duplicates.disqualify_copies(island, problem.symmetric, recorder)
        _replace(problem, params, population, recorder, island)


@inline
def _recombine(
    problem: Problem,
    params: GAParams,
    population: Population,
    recorder: RunRecorder,
    island: Island,
) -> None:
    """Fills the mating pool, and crosses its consecutive pairs."""
    parents, parent_lengths, tours, lengths, chosen = island[:5]
    recorder.counters[0].calling = SELECTING
    selecting = parent_lengths, chosen, island.weights, params.selection_params, population.rng
    call(params.selection, (problem, *selecting))
    for first in range(0, len(tours), 2):
        if must_stop(recorder, tours.shape[1]):
            return
        end, recorder.counters[0].calling = first + 2, first
        places = chosen[first:end], tours[first:end], lengths[first:end]
        variation.recombine(problem, params, population, recorder, parents, parent_lengths, *places)


@inline
def _mutate(
    problem: Problem,
    params: GAParams,
    population: Population,
    recorder: RunRecorder,
    island: Island,
) -> None:
    """Mutates each tour at the mutation rate."""
    tours, lengths, rate = island.tours, island.lengths, population.rates[MUTATION_RATE]
    for i in range(len(tours)):
        if random_float(population.rng) < rate:
            if must_stop(recorder, tours.shape[1]):
                return
            lengths[i] = variation.mutate(
                problem, params, population, recorder, i, tours[i], lengths[i]
            )


@inline
def _replace(
    problem: Problem,
    params: GAParams,
    population: Population,
    recorder: RunRecorder,
    island: Island,
) -> None:
    """Leaves the survivors in the new generation, unless that was cut short."""
    if must_stop(recorder, 0):
        return
    parents, parent_lengths, tours, lengths, chosen = island[:5]
    recorder.counters[0].calling, rng = REPLACING, population.rng
    call(params.replacement, (problem, parents, parent_lengths, chosen, tours, lengths, rng))


class GenerationalGA(loop.GeneticAlgorithm):
    """The GA whose parents all come from the last generation."""

    breed = breed
