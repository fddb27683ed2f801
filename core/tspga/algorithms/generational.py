"""The generational loop: the paper's simple GA, and the options that extend it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from tspga.algorithms.offspring_cache import (
    OffspringCache,
    key_of,
    lookup,
    new_offspring_cache,
    store,
)
from tspga.kernels.jit import call, inline, kernel
from tspga.kernels.problem import OffspringBuffer, Problem, has_integer_costs, new_work, work_rows
from tspga.kernels.recorder import (
    MUTATING,
    RunRecorder,
    end_generation,
    must_stop,
    record_evaluation,
    start_slice,
)
from tspga.kernels.rng import STATE, Rng, seeded, unit
from tspga.kernels.tours import UNKNOWN_LENGTH, copy, random_tour, tour_length
from tspga.operators.mutation import mutate
from tspga.operators.selection import rank, select
from tspga.type_aliases import Array, Floats, Nodes

ORIGIN_ROW = -1  # of scratch space: the last, which local search and plug-ins leave alone


class GAParams(NamedTuple):
    crossover: int  # the address of its kernel
    children: int
    crossover_rate: float
    mutation_rate: float
    selection: int
    tournament_size: int
    mutation: int
    mutator: int  # the address of a user's mutation, which is called like a crossover, or 0
    elitism: int
    only_better: bool
    local_search: int  # the address of the local search, or 0
    immigrants: int
    patience: int  # generations without a better tour before they come
    ready: int  # how many of the first tours are in place before the loop begins


class Population(NamedTuple):
    tours: Nodes  # (2, size, nodes); generation g is in half g % 2
    lengths: Floats  # (2, size)
    chosen: Array  # the mating pool, as indices of tours
    order: Array
    weights: Floats
    work: Nodes
    memo: OffspringCache
    rng: Rng


def new_population(size: int, nodes: int, seed: int, kind: DTypeLike = np.uint16) -> Population:
    return Population(
        tours=np.zeros((2, size, nodes), kind),
        lengths=np.zeros((2, size)),
        chosen=np.zeros(size, np.uint32),
        order=np.zeros(size, np.uint32),
        weights=np.zeros(size),
        work=new_work(nodes, kind),
        memo=new_offspring_cache(nodes, kind),
        rng=seeded(seed),
    )


@kernel
def evolve(
    problem: Problem, rules: GAParams, population: Population, recorder: RunRecorder, seconds: float
) -> None:
    """Makes whole generations until the run ends or about `seconds` have passed."""
    start_slice(recorder, seconds)
    (scratch,) = work_rows(population.work)[:1]
    while True:
        generation = recorder.tally[0].generation + 1
        new = generation % 2
        if generation == 0:
            _populate(problem, rules, population, recorder)
        else:
            _cross(problem, rules, population, recorder, new)
            _mutate(problem, rules, population, recorder, new)
            if rules.immigrants:
                _immigrate(problem, rules, population, recorder, new)
            if rules.elitism:
                _keep_elite(rules.elitism, population, new)
        if not end_generation(recorder, population.tours[new], problem.symmetric, scratch):
            return


@inline
def _populate(
    problem: Problem, rules: GAParams, population: Population, recorder: RunRecorder
) -> None:
    tours, lengths = population.tours[0], population.lengths[0]
    for i in range(len(tours)):
        tour = tours[i]
        if i >= rules.ready:
            random_tour(tour, population.rng)
        lengths[i] = _finish(
            problem, rules, tour, tour[:0], UNKNOWN_LENGTH, population.work, recorder
        )
        if must_stop(recorder, tours.shape[1]):
            return


@inline
def _start_afresh(
    problem: Problem, rules: GAParams, tour: Nodes, population: Population, recorder: RunRecorder
) -> float:
    random_tour(tour, population.rng)
    no_origin = tour[:0]
    return _finish(problem, rules, tour, no_origin, UNKNOWN_LENGTH, population.work, recorder)


@inline
def _finish(
    problem: Problem,
    rules: GAParams,
    tour: Nodes,
    origin: Nodes,
    length: float,
    work: Nodes,
    recorder: RunRecorder,
) -> float:
    """Improves a tour made from `origin`, evaluates it unless its length is known, and notes it."""
    if rules.local_search:
        call(rules.local_search, (problem, tour, origin, work, recorder))
    if rules.local_search or length == UNKNOWN_LENGTH or not has_integer_costs(problem.costs):
        length = tour_length(problem.costs, tour)
    record_evaluation(recorder, tour, length)
    return length


@inline
def _cross(
    problem: Problem, rules: GAParams, population: Population, recorder: RunRecorder, new: int
) -> None:
    parents, parent_lengths = population.tours[1 - new], population.lengths[1 - new]
    tours, lengths = population.tours[new], population.lengths[new]
    chosen, rng = population.chosen, population.rng
    select(rules.selection, rules.tournament_size, parent_lengths, chosen, population.weights, rng)
    for first in range(0, len(tours), 2):
        if must_stop(recorder, tours.shape[1]):
            return
        pair = min(2, len(tours) - first)
        born = 0
        if pair == 2 and (rules.crossover_rate >= 1 or unit(rng) < rules.crossover_rate):
            parent1, parent2 = parents[chosen[first]], parents[chosen[first + 1]]
            brood = OffspringBuffer(
                tours[first : first + 2], lengths[first : first + 2], population.work
            )
            key = key_of(parent_lengths[chosen[first]], parent_lengths[chosen[first + 1]])
            recorder.tally[0].pair = first
            _breed(problem, rules, population, key, parent1, parent2, brood)
            born = rules.children
        for i in range(first, first + pair):
            if i < first + born:
                lengths[i] = _finish(
                    problem,
                    rules,
                    tours[i],
                    parents[chosen[i]],
                    lengths[i],
                    population.work,
                    recorder,
                )
                if not rules.only_better or lengths[i] < parent_lengths[chosen[i]]:
                    continue
            copy(parents[chosen[i]], tours[i])
            lengths[i] = parent_lengths[chosen[i]]


@inline
def _breed(
    problem: Problem,
    rules: GAParams,
    population: Population,
    key: int,
    parent1: Nodes,
    parent2: Nodes,
    brood: OffspringBuffer,
) -> None:
    """Crosses two parents, unless the memo knows their children."""
    memo, rng = population.memo, population.rng
    if lookup(memo, key, parent1, parent2, brood, rules.children):
        return
    brood.lengths[0] = brood.lengths[1] = UNKNOWN_LENGTH
    state = rng[STATE]
    call(rules.crossover, (problem, parent1, parent2, brood, rng))
    if rng[STATE] == state:
        store(memo, key, parent1, parent2, brood, rules.children)


@inline
def _mutate(
    problem: Problem, rules: GAParams, population: Population, recorder: RunRecorder, new: int
) -> None:
    tours, lengths, rng = population.tours[new], population.lengths[new], population.rng
    for i in range(len(tours)):
        if unit(rng) < rules.mutation_rate:
            if must_stop(recorder, tours.shape[1]):
                return
            origin = population.work[ORIGIN_ROW]
            if rules.local_search or rules.mutator:
                copy(tours[i], origin)
            if rules.mutator:
                recorder.tally[0].pair = MUTATING
                brood = OffspringBuffer(tours[i : i + 1], lengths[i : i + 1], population.work)
                call(rules.mutator, (problem, origin, origin, brood, rng))
                length = lengths[i]
            else:
                length = mutate(rules.mutation, problem.costs, tours[i], lengths[i], rng)
            lengths[i] = _finish(
                problem, rules, tours[i], origin, length, population.work, recorder
            )


@inline
def _immigrate(
    problem: Problem, rules: GAParams, population: Population, recorder: RunRecorder, new: int
) -> None:
    """When the best tour has stood for long, fresh tours take the places of the worst."""
    tally, tours, lengths = recorder.tally[0], population.tours[new], population.lengths[new]
    stall_generations = tally.generation + 1 - max(tally.best_generation, tally.stall_start)
    if tally.improved or stall_generations < rules.patience:
        return
    tally.stall_start = tally.generation + 1
    rank(lengths, population.order)
    for i in population.order[len(tours) - rules.immigrants :]:
        if must_stop(recorder, tours.shape[1]):
            return
        lengths[i] = _start_afresh(problem, rules, tours[i], population, recorder)


@inline
def _keep_elite(elite: int, population: Population, new: int) -> None:
    """The best of the last generation take the places of the worst of the new one."""
    tours, lengths = population.tours, population.lengths
    old_order, new_order = population.chosen, population.order
    rank(lengths[1 - new], old_order)
    rank(lengths[new], new_order)
    for k in range(elite):
        best, worst = old_order[k], new_order[len(new_order) - 1 - k]
        copy(tours[1 - new, best], tours[new, worst])
        lengths[new, worst] = lengths[1 - new, best]
