"""The generational GA: the paper's simple GA, and the options that extend it.

The kernel calls each component by its address, so one cached loop serves every combination of
built-in operators and plug-ins.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from tspga.algorithms import offspring_cache
from tspga.algorithms.base import SinglePopulationAlgorithm
from tspga.algorithms.offspring_cache import OffspringCache
from tspga.kernels.jit import address, call, call_for_float, inline, kernel
from tspga.kernels.problem import (
    ORIGINAL_ROW,
    OffspringBuffer,
    Problem,
    has_integer_costs,
    new_work,
    work_rows,
)
from tspga.kernels.recorder import (
    IMPROVING,
    MUTATING,
    REPLACING,
    SELECTING,
    RunRecorder,
    end_generation,
    must_stop,
    record_evaluation,
    start_slice,
)
from tspga.kernels.rng import STATE, Rng, new_rng, random_float
from tspga.kernels.tours import NO_CHILD, UNKNOWN_LENGTH, argsort, copy, random_tour, tour_length
from tspga.limits import MIN_NODES
from tspga.operators.components import Kind
from tspga.type_aliases import Array, Floats, Nodes


class GAParams(NamedTuple):
    """The settings in the form that the kernel reads. A component is its kernel's address."""

    selection: int
    selection_params: Floats
    crossover: int
    children: int
    caches_offspring: bool
    crossover_rate: float
    replacement: int
    replaces_after_mutation: bool
    mutation: int
    mutation_rate: float
    local_search: int  # 0 if there is none
    elitism: int
    immigrants: int
    immigration_after: int


class Population(NamedTuple):
    """The state of one run."""

    tours: Nodes  # (2, size, nodes); generation g is in half g % 2
    lengths: Floats  # (2, size)
    chosen: Array  # the mating pool, as indices of tours
    order: Array  # scratch space, like the next two
    weights: Floats
    work: Nodes
    cache: OffspringCache
    rng: Rng


@kernel
def evolve(
    problem: Problem,
    params: GAParams,
    population: Population,
    recorder: RunRecorder,
    seconds: float,
) -> None:
    """Makes whole generations until the run ends or about `seconds` have passed."""
    start_slice(recorder, seconds)
    (scratch,) = work_rows(population.work)[:1]
    while True:
        generation = recorder.counters[0].generation + 1
        new = generation % 2
        if generation == 0:
            _populate(problem, params, population, recorder)
        else:
            _recombine(problem, params, population, recorder, new)
            if not params.replaces_after_mutation:
                _replace(problem, params, population, recorder, new)
            _mutate(problem, params, population, recorder, new)
            if params.replaces_after_mutation:
                _replace(problem, params, population, recorder, new)
            if params.immigrants:
                _immigrate(problem, params, population, recorder, new)
            if params.elitism:
                _keep_elite(params.elitism, population, new)
        if not end_generation(recorder, population.tours[new], problem.symmetric, scratch):
            return


@inline
def _populate(
    problem: Problem, params: GAParams, population: Population, recorder: RunRecorder
) -> None:
    """Evaluates the initialization's tours, and makes the rest of generation 0 at random."""
    tours, lengths = population.tours[0], population.lengths[0]
    for i in range(len(tours)):
        tour = tours[i]
        if i >= recorder.counters[0].initialized:
            random_tour(tour, population.rng)
        lengths[i] = _evaluate(
            problem, params, population, recorder, tour, tour[:0], UNKNOWN_LENGTH
        )
        if must_stop(recorder, tours.shape[1]):
            return


@inline
def _evaluate(
    problem: Problem,
    params: GAParams,
    population: Population,
    recorder: RunRecorder,
    tour: Nodes,
    origin: Nodes,
    length: float,
) -> float:
    """Applies any local search to a new tour, records the tour, and returns its length.

    `origin` is the tour that it was made from, or is empty. `length` may be `UNKNOWN_LENGTH`.
    """
    if params.local_search:
        recorder.counters[0].calling = IMPROVING
        call(
            params.local_search, (problem, tour, origin, population.work, recorder, population.rng)
        )
    if params.local_search or length == UNKNOWN_LENGTH or not has_integer_costs(problem.costs):
        length = tour_length(problem.costs, tour)
    record_evaluation(recorder, tour, length)
    return length


@inline
def _recombine(
    problem: Problem, params: GAParams, population: Population, recorder: RunRecorder, new: int
) -> None:
    """Fills the new half by selection and crossover."""
    parents, parent_lengths = population.tours[1 - new], population.lengths[1 - new]
    tours, lengths = population.tours[new], population.lengths[new]
    chosen, work, rng = population.chosen, population.work, population.rng
    recorder.counters[0].calling = SELECTING
    weights, selection_params = population.weights, params.selection_params
    call(params.selection, (problem, parent_lengths, chosen, weights, selection_params, rng))
    for first in range(0, len(tours), 2):
        if must_stop(recorder, tours.shape[1]):
            return
        pair = min(2, len(tours) - first)
        children = 0
        if pair == 2 and (params.crossover_rate >= 1 or random_float(rng) < params.crossover_rate):
            a, b = chosen[first], chosen[first + 1]
            offspring = OffspringBuffer(tours[first : first + 2], lengths[first : first + 2], work)
            key = offspring_cache.pair_key(parent_lengths[a], parent_lengths[b])
            recorder.counters[0].calling = first
            _cross(problem, params, population, key, parents[a], parents[b], offspring)
            children = 1 if lengths[first + 1] == NO_CHILD else params.children
        for i in range(first, first + pair):
            parent = parents[chosen[i]]
            if i < first + children:
                lengths[i] = _evaluate(
                    problem, params, population, recorder, tours[i], parent, lengths[i]
                )
            else:
                copy(parent, tours[i])
                lengths[i] = parent_lengths[chosen[i]]


@inline
def _replace(
    problem: Problem, params: GAParams, population: Population, recorder: RunRecorder, new: int
) -> None:
    """Leaves the survivors in the new half, unless the generation was cut short."""
    if must_stop(recorder, 0):
        return
    parents, parent_lengths = population.tours[1 - new], population.lengths[1 - new]
    tours, lengths = population.tours[new], population.lengths[new]
    chosen, rng = population.chosen, population.rng
    recorder.counters[0].calling = REPLACING
    call(params.replacement, (problem, parents, parent_lengths, chosen, tours, lengths, rng))


@inline
def _cross(
    problem: Problem,
    params: GAParams,
    population: Population,
    key: int,
    parent1: Nodes,
    parent2: Nodes,
    offspring: OffspringBuffer,
) -> None:
    """Crosses two parents, unless the cache holds their children."""
    cache, rng = population.cache, population.rng
    if offspring_cache.lookup(cache, key, parent1, parent2, offspring, params.children):
        return
    offspring.lengths[0] = offspring.lengths[1] = UNKNOWN_LENGTH
    state = rng[STATE]
    call(params.crossover, (problem, parent1, parent2, offspring, rng))
    if rng[STATE] == state and params.caches_offspring:
        offspring_cache.store(cache, key, parent1, parent2, offspring, params.children)


@inline
def _mutate(
    problem: Problem, params: GAParams, population: Population, recorder: RunRecorder, new: int
) -> None:
    tours, lengths = population.tours[new], population.lengths[new]
    work, rng = population.work, population.rng
    for i in range(len(tours)):
        if random_float(rng) < params.mutation_rate:
            if must_stop(recorder, tours.shape[1]):
                return
            tour, original = tours[i], work[ORIGINAL_ROW]
            if params.local_search:
                copy(tour, original)
            recorder.counters[0].calling = MUTATING
            length = call_for_float(params.mutation, (problem, tour, lengths[i], work, rng))
            lengths[i] = _evaluate(problem, params, population, recorder, tour, original, length)


@inline
def _immigrate(
    problem: Problem, params: GAParams, population: Population, recorder: RunRecorder, new: int
) -> None:
    """Replaces the worst tours with random ones if the best tour has not improved for long."""
    counters, tours, lengths = recorder.counters[0], population.tours[new], population.lengths[new]
    stalled = counters.generation + 1 - max(counters.best_generation, counters.stall_start)
    if counters.improved or stalled < params.immigration_after:
        return
    counters.stall_start = counters.generation + 1
    argsort(lengths, population.order)
    for i in population.order[len(tours) - params.immigrants :]:
        if must_stop(recorder, tours.shape[1]):
            return
        tour = tours[i]
        random_tour(tour, population.rng)
        lengths[i] = _evaluate(
            problem, params, population, recorder, tour, tour[:0], UNKNOWN_LENGTH
        )


@inline
def _keep_elite(elite: int, population: Population, new: int) -> None:
    """Replaces the worst tours of the new generation with the best of the last one."""
    tours, lengths = population.tours, population.lengths
    old_order, new_order = population.chosen, population.order
    argsort(lengths[1 - new], old_order)
    argsort(lengths[new], new_order)
    for k in range(elite):
        best, worst = old_order[k], new_order[len(new_order) - 1 - k]
        copy(tours[1 - new, best], tours[new, worst])
        lengths[new, worst] = lengths[1 - new, best]


class GenerationalGA(SinglePopulationAlgorithm):
    """The genetic algorithm that replaces its whole population in each generation."""

    evolve = evolve

    def new_params(self) -> GAParams:
        """Compiles the components, and returns their addresses with the rates and counts."""
        settings, kernels = self.settings, {k: c.function for k, c in self.components.items()}
        small = self.new_population(2, MIN_NODES, 0)  # compiling needs only the arguments' types
        tours, lengths, chosen, rng = small.tours[0], small.lengths[0], small.chosen, small.rng
        selection_params = np.array(settings.components[Kind.SELECTION].params, float)
        selecting = self.problem, lengths, chosen, small.weights, selection_params, rng
        crossing = (
            self.problem,
            tours[0],
            tours[1],
            OffspringBuffer(tours, lengths, small.work),
            rng,
        )
        mutating = self.problem, tours[0], 0.0, small.work, rng
        replacing = self.problem, tours, lengths, chosen, tours, lengths, rng
        return GAParams(
            selection=address(kernels[Kind.SELECTION], *selecting),
            selection_params=selection_params,
            crossover=address(kernels[Kind.CROSSOVER], *crossing),
            children=self.components[Kind.CROSSOVER].children,
            caches_offspring=self.components[Kind.CROSSOVER].is_pure,
            crossover_rate=settings.crossover_rate,
            replacement=address(kernels[Kind.REPLACEMENT], *replacing),
            replaces_after_mutation=self.components[Kind.REPLACEMENT].follows_mutation,
            mutation=address(kernels[Kind.MUTATION], *mutating, returns=float),
            mutation_rate=settings.mutation_rate,
            local_search=self.local_search_address(),
            elitism=settings.elitism,
            immigrants=settings.immigrants,
            immigration_after=settings.immigration_after,
        )

    def new_population(self, size: int, nodes: int, seed: int) -> Population:
        """Allocates a population of so many tours."""
        return Population(
            tours=np.zeros((2, size, nodes), self.dtype),
            lengths=np.zeros((2, size)),
            chosen=np.zeros(size, np.uint32),
            order=np.zeros(size, np.uint32),
            weights=np.zeros(size),
            work=new_work(nodes, self.dtype),
            cache=offspring_cache.new_offspring_cache(nodes, self.dtype),
            rng=new_rng(seed),
        )

    def last_generation(self, population: Population, generation: int) -> tuple[Nodes, Floats]:
        """Returns the tours and lengths of the generation that was completed last."""
        return population.tours[generation % 2], population.lengths[generation % 2]

    def last_call(self, population: Population, counters: Any) -> tuple[Kind, Sequence[Any]]:
        """Returns the kind of the component that was called last, and its inputs."""
        calling, old = counters["calling"], counters["generation"] % 2
        if calling == SELECTING:
            return Kind.SELECTION, (population.lengths[old], len(population.chosen))
        if calling == REPLACING:
            return Kind.REPLACEMENT, (population.lengths[old], population.lengths[1 - old])
        if calling in (MUTATING, IMPROVING):
            kind = Kind.MUTATION if calling == MUTATING else Kind.LOCAL_SEARCH
            return kind, (population.work[ORIGINAL_ROW],)
        return Kind.CROSSOVER, list(population.tours[old, population.chosen[calling : calling + 2]])
