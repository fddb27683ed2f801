"""A contender's settings, compiled for one instance and ready to make runs."""

import time
from functools import partial
from typing import Any

import numba
import numpy as np

from tspga.algorithms import eax, generational
from tspga.algorithms.run import Run, is_interrupted
from tspga.algorithms.settings import SELECTIONS, Own, Settings
from tspga.instances.model import Instance
from tspga.kernels import jit
from tspga.kernels.problem import OffspringBuffer, Problem, new_work
from tspga.kernels.recorder import MUTATING, RunRecorder, dummy_recorder
from tspga.kernels.series import SECONDS
from tspga.limits import MIN_NODES
from tspga.operators import initialization, local_search, mutation, registry
from tspga.plugins import compiler, diagnostics
from tspga.plugins.loading import Plugin
from tspga.type_aliases import Array, Nodes


def engine_for(
    instance: Instance, problem: Problem, settings: Settings, plugin: Plugin | None = None
) -> "Engine":
    """Compiles or loads every kernel that it needs, so runs are never charged for that."""
    if settings.crossover == registry.EAX:
        return _AssemblyEngine(instance, problem, settings)
    if plugin or isinstance(settings.mutation, Own):
        return _PluginEngine(instance, problem, settings, plugin)
    return _GenerationalEngine(instance, problem, settings, registry.find(settings.crossover))


class Engine:
    _loop: Any  # a module with `new_population` and `evolve`

    def __init__(
        self, instance: Instance, problem: Problem, settings: Settings, rules: Any
    ) -> None:
        self._instance, self._problem = instance, problem
        self._settings, self._rules = settings, rules
        # Compiling needs only the arguments' types, so the smallest run stands in.
        recorder = dummy_recorder(problem.node_type)
        arguments = (problem, rules, self._new_population(2, MIN_NODES, 0), recorder, 0.0)
        self._evolve = self._loop.evolve.compile(tuple(map(numba.typeof, arguments)))
        initialization.warm_up(problem, settings)

    def start(self, seed: int, halt: Array) -> Run:
        population = self._new_population(self._settings.population, self._instance.nodes, seed)

        def advance(recorder: RunRecorder, seconds: float, cores: int) -> float:
            if self._rules.ready and recorder.tally[0]["generation"] < 0:
                self._begin(population, recorder)
            else:
                self._advance(population, recorder, seconds)
            return 0.0

        return Run(self._instance, self._settings, seed, advance, halt, self._problem.node_type)

    def cross(self, parent1: Nodes, parent2: Nodes, seed: int) -> Nodes:
        raise NotImplementedError

    def _new_population(self, size: int, nodes: int, seed: int) -> Any:
        return self._loop.new_population(size, nodes, seed, self._problem.node_type)

    def _begin(self, population: Any, recorder: RunRecorder) -> None:
        """Makes generation 0, and charges it with the time that its first tours took."""
        started = time.perf_counter()
        tours = population.tours.reshape(-1, self._instance.nodes)
        stop = partial(is_interrupted, recorder)
        initialization.initialize(self._problem, self._settings, tours, population.rng, stop)
        seconds = time.perf_counter() - started
        self._advance(population, recorder, 0.0)
        recorder.improvements[0, SECONDS] += seconds
        recorder.samples[0, SECONDS] += seconds

    def _advance(self, population: Any, recorder: RunRecorder, seconds: float) -> None:
        self._evolve(self._problem, self._rules, population, recorder, seconds)


def _local_search(problem: Problem, settings: Settings) -> int:
    if not settings.local_search:
        return 0
    tour, recorder = np.zeros(MIN_NODES, problem.node_type), dummy_recorder(problem.node_type)
    work = new_work(MIN_NODES, problem.node_type)
    return jit.address(local_search.improve, problem, tour, tour, work, recorder)


class _GenerationalEngine(Engine):
    _loop = generational

    def __init__(
        self,
        instance: Instance,
        problem: Problem,
        settings: Settings,
        crossover: registry.Crossover | compiler.Compiled,
        mutator: compiler.Compiled | None = None,
    ) -> None:
        self._kernel = crossover.kernel
        arguments = (
            problem,
            *_crossing(generational.new_population(2, MIN_NODES, 0, problem.node_type)),
        )
        rules = generational.GAParams(
            crossover=jit.address(crossover.kernel, *arguments),
            children=crossover.children,
            crossover_rate=settings.crossover_rate,
            mutation_rate=settings.mutation_rate,
            selection=SELECTIONS.index(settings.selection),
            tournament_size=settings.tournament_size,
            mutation=0 if mutator else mutation.number_of(settings.mutation, problem.symmetric),
            mutator=jit.address(mutator.kernel, *arguments) if mutator else 0,
            elitism=settings.elitism,
            only_better=settings.replacement == "better",
            local_search=_local_search(problem, settings),
            immigrants=settings.immigrants,
            patience=settings.immigration_after,
            ready=initialization.count(settings),
        )
        super().__init__(instance, problem, settings, rules)

    def cross(self, parent1: Nodes, parent2: Nodes, seed: int) -> Nodes:
        population = self._new_population(2, self._instance.nodes, seed)
        parents, children = population.tours
        parents[:] = parent1, parent2
        self._cross(population)
        return np.asarray(children[: self._rules.children])

    def _cross(self, population: generational.Population) -> None:
        self._kernel(self._problem, *_crossing(population))


def _crossing(population: generational.Population) -> tuple[Any, ...]:
    """A crossover's arguments after the problem, for a population of two."""
    (parent1, parent2), children = population.tours
    _, lengths = population.lengths
    return parent1, parent2, OffspringBuffer(children, lengths, population.work), population.rng


class _PluginEngine(_GenerationalEngine):
    """Turns whatever goes wrong in a user's operator into a message that shows its tours."""

    def __init__(
        self, instance: Instance, problem: Problem, settings: Settings, plugin: Plugin | None
    ) -> None:
        self._crossover, self._mutation, mutator = plugin, None, None
        if isinstance(settings.mutation, Own):
            self._mutation = settings.mutation.item
            mutator = compiler.compiled(settings.mutation.item, problem)
        crossover = (
            compiler.compiled(plugin, problem) if plugin else registry.find(settings.crossover)
        )
        super().__init__(instance, problem, settings, crossover, mutator)

    def _advance(
        self, population: generational.Population, recorder: RunRecorder, seconds: float
    ) -> None:
        try:
            super()._advance(population, recorder, seconds)
        except MemoryError:
            raise
        except Exception as error:
            (tally,) = recorder.tally
            if tally["pair"] == MUTATING:
                tours = population.work[[generational.ORIGIN_ROW]]
                raise self._blame(self._mutation, error, tours, population.rng) from None
            pair = population.chosen[tally["pair"] : tally["pair"] + 2]
            parents = population.tours[tally["generation"] % 2, pair]
            raise self._blame(self._crossover, error, parents, population.rng) from None

    def _cross(self, population: generational.Population) -> None:
        try:
            super()._cross(population)
        except Exception as error:
            parents, _ = population.tours
            raise self._blame(self._crossover, error, parents, population.rng) from None

    def _blame(
        self, plugin: Plugin | None, error: Exception, tours: Nodes, rng: Array
    ) -> Exception:
        if plugin is None:
            return error
        return diagnostics.at_run_time(plugin, error, tours, self._problem.costs, rng)


class _AssemblyEngine(Engine):
    _loop = eax

    def __init__(self, instance: Instance, problem: Problem, settings: Settings) -> None:
        rules = eax.EAXParams(
            settings.brood, _local_search(problem, settings), initialization.count(settings)
        )
        super().__init__(instance, problem, settings, rules)

    def cross(self, parent1: Nodes, parent2: Nodes, seed: int) -> Nodes:
        population = self._new_population(2, self._instance.nodes, seed)
        population.tours[:] = parent1, parent2
        eax.cross(self._problem, population)
        return np.asarray(population.tours[:1])
