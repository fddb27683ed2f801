"""The `Algorithm` protocol, and the scaffolding that the compiled algorithms share."""

import time
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple, Protocol, TypeAlias

import numpy as np

from tspga.algorithms.metric_set import NO_METRICS, MetricSet
from tspga.algorithms.run import Run, Search
from tspga.algorithms.sampling import MetricKernels
from tspga.algorithms.settings import Settings
from tspga.instances.model import Instance
from tspga.kernels import jit
from tspga.kernels.cache import KernelNotLoaded
from tspga.kernels.problem import ORIGINAL_ROW, Problem, build_problem, new_work
from tspga.kernels.recorder import RunRecorder, dummy_recorder, is_interrupted
from tspga.kernels.rng import Rng, new_rng
from tspga.kernels.series import SECONDS
from tspga.limits import MIN_NODES
from tspga.operators.components import Implementation, Kind
from tspga.type_aliases import Array, Floats, Nodes, Progress

Components: TypeAlias = Mapping[Kind, Implementation]


class PreparedInstance(NamedTuple):
    """An instance with the arrays that an algorithm's kernels read.

    Attributes:
        node_numbers: The instance's number for each node of the problem, which may renumber them.
        length_offset: A cost that every tour pays, and that does not count as progress.
        parameters: The array that `Problem.parameters` points to, which must not be freed.
        metrics: Those that the runs record, which must apply to their algorithm.
    """

    instance: Instance
    problem: Problem
    node_numbers: Nodes
    length_offset: float = 0.0
    parameters: Floats | None = None
    metrics: MetricSet = NO_METRICS

    def with_start(self, settings: Settings) -> "PreparedInstance":
        """Returns a copy whose problem has a free start if the settings have one."""
        is_free = settings.free_start and settings.uses("free_start")
        return self._replace(problem=self.problem._replace(first_movable=int(not is_free)))


class Algorithm(Protocol):
    """An algorithm that is set up for one instance and one contender, and starts their runs.

    Its `AlgorithmSpec` in the registry declares its parameters, its components and its memory. Its
    constructor takes a `PreparedInstance`, the `Settings` and the `Components`, and compiles every
    kernel that it needs, so that no run is charged for that.

    Attributes:
        is_remote: Whether each of its runs takes a worker process.
    """

    is_remote: bool

    @staticmethod
    def prepare(instance: Instance, progress: Progress, matrix: bool) -> PreparedInstance:
        """Computes the arrays that all contenders with this method share on the instance."""

    def start(self, seed: int, halt: Array) -> Run:
        """Returns a new run, which stops early when another thread sets the flag in `halt`."""


class CompiledAlgorithm(ABC):
    """The base of algorithms whose search is a kernel that writes to a `RunRecorder`."""

    is_remote = False

    def __init__(
        self, prepared: PreparedInstance, settings: Settings, components: Components
    ) -> None:
        prepared = prepared.with_start(settings)
        self.prepared, self.settings, self.components = prepared, settings, components
        self.problem, self.dtype = prepared.problem, prepared.problem.node_type
        tours = np.zeros((1, prepared.instance.nodes), self.dtype)
        self._metrics = MetricKernels(
            prepared.metrics, self.problem, prepared.node_numbers, self.largest_population
        )
        if not settings.user_component(Kind.INITIALIZATION):
            with suppress(KernelNotLoaded):  # this call compiles its kernels
                self.initialize(tours, new_rng(0), dummy_recorder(self.dtype))

    @staticmethod
    def prepare(instance: Instance, progress: Progress, matrix: bool) -> PreparedInstance:
        """Computes the costs and the neighbour lists, and keeps the nodes' numbers."""
        problem = build_problem(instance, progress, matrix)
        return PreparedInstance(
            instance, problem, np.arange(instance.nodes, dtype=problem.node_type)
        )

    @property
    def largest_population(self) -> int:
        """The most tours that a generation can have."""
        return self.settings.tours_in_generation

    def start(self, seed: int, halt: Array) -> Run:
        """Returns a new run, which stops early when another thread sets the flag in `halt`."""
        instance, search = self.prepared.instance, self.new_search(seed)
        return Run(instance, self.settings, seed, search, halt, self.dtype, self._metrics)

    @abstractmethod
    def new_search(self, seed: int) -> Search:
        """Allocates the state of one run, and returns the search that advances it."""

    def initialize(self, tours: Nodes, rng: Rng, recorder: RunRecorder) -> int:
        """Fills the first rows of `tours` by the initialization, and returns their number."""
        tours = tours[: self.settings.first_places]
        if not len(tours):
            return 0
        initialize = self.components[Kind.INITIALIZATION].function
        filled: int = initialize(self.problem, tours, rng, partial(is_interrupted, recorder))
        if self.settings.user_component(Kind.INITIALIZATION):  # it uses the instance's numbers
            tours[:filled] = np.argsort(self.prepared.node_numbers)[tours[:filled]]
        return filled

    def local_search_address(self) -> int:
        """Returns the address of the local search's kernel, or 0 if there is none."""
        if Kind.LOCAL_SEARCH not in self.components:
            return 0
        tour, work = np.zeros(MIN_NODES, self.dtype), new_work(MIN_NODES, self.dtype)
        kernel = self.components[Kind.LOCAL_SEARCH].function
        recorder = dummy_recorder(self.dtype)
        return jit.address(kernel, self.problem, tour, tour, work, recorder, new_rng(0))


class SinglePopulationAlgorithm(CompiledAlgorithm):
    """The base of algorithms that evolve one population on one thread.

    A subclass gives the kernel `evolve(problem, params, population, recorder, seconds)`, its
    parameters and its population, which has the fields `tours`, `lengths`, `work` and `rng`.
    """

    evolve: Any

    def __init__(
        self, prepared: PreparedInstance, settings: Settings, components: Components
    ) -> None:
        super().__init__(prepared, settings, components)
        self.params = self.new_params()
        population, recorder = self.new_population(2, MIN_NODES, 0), dummy_recorder(self.dtype)
        self._evolve = jit.compile_for(
            type(self).evolve, self.problem, self.params, population, recorder, 0.0
        )

    @abstractmethod
    def new_params(self) -> Any:
        """Returns the kernel's parameters, with the addresses of the components."""

    @abstractmethod
    def new_population(self, size: int, nodes: int, seed: int) -> Any:
        """Allocates a population of so many tours."""

    @property
    def observations(self) -> tuple[str, ...]:
        """The names of the series whose values the kernel writes to the recorder."""
        return ()

    def advance(self, population: Any, recorder: RunRecorder, seconds: float) -> None:
        """Makes whole generations, at least one, until about so many seconds have passed.

        If a component raises, that component explains the error with its inputs.
        """
        try:
            self._evolve(self.problem, self.params, population, recorder, seconds)
        except MemoryError:
            raise
        except Exception as error:
            counters = recorder.counters[0]
            kind, inputs = self.last_call(population, counters)
            if kind not in self.components:
                raise
            failed = self.components[kind].operators[counters["member"] if kind.can_mix else 0]
            explained = failed.explain(error, inputs, population.rng)
            raise explained from explained.__cause__

    def last_call(self, population: Any, counters: Any) -> tuple[Kind, Sequence[Any]]:
        """Returns the kind of the component that was called last, and its inputs."""
        return Kind.LOCAL_SEARCH, (population.work[ORIGINAL_ROW],)

    def last_generation(self, population: Any, generation: int) -> tuple[Nodes, Floats]:
        """Returns the tours and lengths of the generation that was completed last."""
        return population.tours, population.lengths

    def new_search(self, seed: int) -> Search:
        """Allocates a population, and returns the search that evolves it."""
        nodes = self.prepared.instance.nodes
        population = self.new_population(self.settings.tours_in_generation, nodes, seed)

        def advance(recorder: RunRecorder, seconds: float, cores: int) -> float:
            if self.settings.first_places and recorder.counters[0]["generation"] < 0:
                self._make_first_generation(population, recorder)
            else:
                self.advance(population, recorder, seconds)
            return 0.0

        return Search(advance, partial(self.last_generation, population), self.observations)

    def _make_first_generation(self, population: Any, recorder: RunRecorder) -> None:
        """Makes generation 0, and adds the time of the initialization to its rows."""
        started = time.perf_counter()
        tours = population.tours.reshape(-1, self.prepared.instance.nodes)
        recorder.counters["initialized"] = self.initialize(tours, population.rng, recorder)
        seconds = time.perf_counter() - started
        self.advance(population, recorder, 0.0)
        recorder.improvements[0, SECONDS] += seconds
        recorder.samples[:, 0, SECONDS] += seconds
