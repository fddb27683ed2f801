"""The main loop that the generational and the steady-state GA share, and its set-up.

The loop calls each component by its address, so one cached kernel serves every combination of
built-in operators and plug-ins. It calls the breeding and the optional steps in the same way, so
that they are compiled at the same time as the loop, or not at all.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from tspga.algorithms.base import SinglePopulationAlgorithm
from tspga.algorithms.genetic import duplicates, islands, mixes, offspring_cache, variation
from tspga.algorithms.genetic.state import RATES, GAParams, Island, Population, island_of
from tspga.algorithms.options import rate_ends
from tspga.kernels.jit import address, call, inline, internal_kernel, kernel
from tspga.kernels.problem import ORIGINAL_ROW, OffspringBuffer, Problem, new_work
from tspga.kernels.recorder import (
    IMPROVING,
    MUTATING,
    REPLACING,
    SELECTING,
    RunRecorder,
    budget_used,
    dummy_recorder,
    end_generation,
    must_stop,
    start_slice,
)
from tspga.kernels.rng import new_rng
from tspga.kernels.series import share_series
from tspga.kernels.tours import UNKNOWN_LENGTH, argsort, copy, random_tour
from tspga.limits import MIN_NODES
from tspga.operators.components import Implementation, Kind
from tspga.operators.crossovers.segments import new_segment_work
from tspga.type_aliases import Floats, Nodes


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
    counters, ends = recorder.counters[0], params.rates
    while True:
        fraction = budget_used(recorder)
        for i in range(len(ends)):
            population.rates[i] = ends[i, 0] + fraction * (ends[i, 1] - ends[i, 0])
        if counters.generation < 0:
            _populate(problem, params, population, recorder)
        else:
            for index in range(params.islands):
                counters.island = index  # for error messages
                island = island_of(population, index, params.islands, (counters.generation + 1) % 2)
                call(params.breed, (problem, params, population, recorder, island))
        if not _finish_generation(problem, params, population, recorder):
            return


@inline
def _finish_generation(
    problem: Problem, params: GAParams, population: Population, recorder: RunRecorder
) -> bool:
    """Completes and records a generation, and returns whether this slice goes on to another."""
    counters = recorder.counters[0]
    generation = counters.generation + 1
    new = generation % 2
    if generation and params.immigrants:
        call(params.immigrate, (problem, params, population, recorder, new))
    if not must_stop(recorder, 0):  # otherwise some tours may not be made yet
        for index in range(params.islands):
            island = island_of(population, index, params.islands, new)
            if generation and params.elitism:
                call(params.keep_elite, (params.elitism, island))
            if params.remove_copies:
                call(params.remove_copies, (problem, island, recorder, population.rng))
        if params.migrate and generation and generation % params.migration_interval == 0:
            call(params.migrate, (params, population, new, problem.symmetric))
    if len(recorder.observations):
        _update_mixes(params, population, recorder, generation >= counters.next_sample)
    return end_generation(
        recorder, population.tours[new], population.lengths[new], problem.symmetric
    )


@inline
def _populate(
    problem: Problem, params: GAParams, population: Population, recorder: RunRecorder
) -> None:
    """Evaluates the initialization's tours, and makes the rest of generation 0 at random."""
    tours, lengths = population.tours[0], population.lengths[0]
    for i in range(len(tours)):
        tour = tours[i]
        if i >= recorder.counters[0].initialized:
            random_tour(tour, problem.first_movable, population.rng)
        lengths[i] = variation.evaluate(
            problem, params, population, recorder, tour, tour[:0], UNKNOWN_LENGTH
        )
        if must_stop(recorder, tours.shape[1]):
            return


@internal_kernel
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
        random_tour(tour, problem.first_movable, population.rng)
        lengths[i] = variation.evaluate(
            problem, params, population, recorder, tour, tour[:0], UNKNOWN_LENGTH
        )


@internal_kernel
def _keep_elite(elite: int, island: Island) -> None:
    """Replaces the worst tours of the new generation with the best of the last one."""
    old_order, new_order = island.chosen, island.order
    argsort(island.parent_lengths, old_order)
    argsort(island.lengths, new_order)
    for k in range(elite):
        best, worst = old_order[k], new_order[len(new_order) - 1 - k]
        copy(island.parents[best], island.tours[worst])
        island.lengths[worst] = island.parent_lengths[best]


@inline
def _update_mixes(
    params: GAParams, population: Population, recorder: RunRecorder, is_sampled: bool
) -> None:
    """Adapts the operators' probabilities, and offers their shares to the recorder."""
    written = 0
    for mix in (population.crossovers, population.mutations):
        mixes.update(mix, params.adaptive)
        written += mixes.write_shares(mix, recorder.observations[written:], is_sampled)


class GeneticAlgorithm(SinglePopulationAlgorithm):
    """The base of the GAs.

    Attributes:
        breed: The kernel by which a subclass makes an island's new generation.
        mates_in_new_generation: Whether parents are taken from the generation that is being made.
    """

    evolve = evolve
    breed: Any
    mates_in_new_generation = False

    def new_params(self) -> GAParams:
        """Compiles the components and the steps that the settings need."""
        self._mixes = self._compile_mixes()
        problem, settings = self.problem, self.settings
        small = self.new_population(2, MIN_NODES, 0)  # compiling needs only the arguments' types
        island, recorder = _island(small, 0, 1, 0), dummy_recorder(self.dtype)
        params = self._ga_params(island)
        state = problem, params, small, recorder
        steps: dict[str, Any] = {"breed": address(type(self).breed, *state, island)}
        if params.elitism:
            steps["keep_elite"] = address(_keep_elite, params.elitism, island)
        if params.immigrants:
            steps["immigrate"] = address(_immigrate, *state, 0)
        if settings.unique:
            removing = problem, island, recorder, small.rng
            steps["remove_copies"] = address(duplicates.remove_copies, *removing)
        if settings.islands > 1:
            steps["migrate"] = address(islands.migrate, params, small, 0, True)
        return params._replace(**steps)

    def _compile_mixes(self) -> list[mixes.OperatorMix]:
        """Returns the mix of crossovers and that of mutations, as each run starts with them."""
        work, rng = new_work(MIN_NODES, self.dtype), new_rng(0)
        offspring = OffspringBuffer(work, np.zeros(2), work, work)
        crossing = self.problem, work[0], work[0], offspring, rng
        mutating = self.problem, work[0], 0.0, work, rng
        crossovers, mutations = (self.components[x].operators for x in Kind if x.can_mix)
        return [
            mixes.new_mix(
                crossovers,
                [address(x.function, *crossing) for x in crossovers],
                self.settings.offspring_cache,
            ),
            mixes.new_mix(
                mutations, [address(x.function, *mutating, returns=float) for x in mutations]
            ),
        ]

    def _ga_params(self, island: Island) -> GAParams:
        settings, rng = self.settings, new_rng(0)
        tours, lengths, chosen = island.tours, island.lengths, island.chosen
        selection = self.components[Kind.SELECTION]
        selection_params = np.array(settings.components[Kind.SELECTION].params, float)
        selecting = self.problem, lengths, chosen, lengths, selection_params, rng
        replacement = self.components.get(Kind.REPLACEMENT, Implementation(None))
        replacing = self.problem, tours, lengths, chosen, tours, lengths, rng
        return GAParams(
            selection=address(selection.function, *selecting),
            selection_params=selection_params,
            selects_independently=selection.draws_independently,
            replacement=address(replacement.function, *replacing) if replacement.function else 0,
            replaces_after_mutation=replacement.follows_mutation,
            replacement_keeps_shortest=replacement.keeps_shortest,
            local_search=self.local_search_address(),
            rates=np.array([rate_ends(getattr(settings, name)) for name in RATES]),
            adaptive=settings.operator_choice == "adaptive",
            elitism=settings.elitism if settings.uses("elitism") else 0,
            immigrants=settings.immigrants,
            immigration_after=settings.immigration_after,
            islands=settings.islands,
            migration_interval=settings.migration_interval,
            migrants=settings.migrants,
        )

    def new_population(self, size: int, nodes: int, seed: int) -> Population:
        """Allocates a population of so many tours."""
        spare = max(2, min(size, self.settings.islands * self.settings.migrants))
        crossovers, mutations = (mix.copy() for mix in self._mixes)
        return Population(
            tours=np.zeros((2, size, nodes), self.dtype),
            lengths=np.zeros((2, size)),
            rates=np.zeros(len(RATES)),
            crossovers=crossovers,
            mutations=mutations,
            chosen=np.zeros(size, np.uint32),
            order=np.zeros(size, np.uint32),
            weights=np.zeros(size),
            hashes=np.zeros((2, size), np.uint64),
            spare_tours=np.zeros((spare, nodes), self.dtype),
            spare_lengths=np.zeros(spare),
            work=new_work(nodes, self.dtype),
            segment_work=new_segment_work(nodes, self.dtype),
            cache=offspring_cache.new_offspring_cache(nodes, self.dtype),
            rng=new_rng(seed),
        )

    @property
    def observations(self) -> tuple[str, ...]:
        """The names of the series of each mixed operator's share, with the crossovers first."""
        mixed = (spec for spec in self.settings.components.values() if len(spec.operators) > 1)
        return tuple(share_series(x.kind, x.name) for spec in mixed for x in spec.operators)

    def last_generation(self, population: Population, generation: int) -> tuple[Nodes, Floats]:
        """Returns the tours and lengths of the generation that was completed last."""
        return population.tours[generation % 2], population.lengths[generation % 2]

    def last_call(self, population: Population, counters: Any) -> tuple[Kind, Sequence[Any]]:
        """Returns the kind of the component that was called last, and its inputs."""
        calling, new = counters["calling"], (counters["generation"] + 1) % 2
        island = _island(population, counters["island"], self.settings.islands, new)
        parents, lengths = island[2:4] if self.mates_in_new_generation else island[:2]
        if calling == SELECTING:
            return Kind.SELECTION, (lengths, len(lengths))
        if calling == REPLACING:
            return Kind.REPLACEMENT, (lengths, island.lengths)
        if calling in (MUTATING, IMPROVING):
            kind = Kind.MUTATION if calling == MUTATING else Kind.LOCAL_SEARCH
            return kind, (population.work[ORIGINAL_ROW],)
        return Kind.CROSSOVER, list(parents[island.chosen[calling : calling + 2]])


_island = island_of.py_func  # type: ignore[attr-defined]
