"""What the plain Python of one run shares: the costs, the generator and the state."""

import random
import threading
from collections.abc import Callable, Iterator, MutableMapping
from contextlib import contextmanager
from functools import cached_property
from typing import Any

import numpy as np

from tspga.algorithms.base import PreparedInstance
from tspga.algorithms.generation import Generation
from tspga.algorithms.run import Run
from tspga.kernels.jit import kernel
from tspga.kernels.recorder import RunRecorder
from tspga.plugins.rng import PlainRandom
from tspga.type_aliases import Array, Costs, Floats, Nodes

_active = threading.local()


class State:
    """The state of a run, which a function gets if it has an argument named `state`.

    It describes the last complete generation, from which the next one is being made. While the
    first tours are made, the generation is 0 and the population is empty.

    Attributes:
        max_generations: The limit on generations, or None if there is none.
        memory: A dictionary for the user's functions, which is new in each run.
    """

    def __init__(self, max_generations: int | None) -> None:
        self.max_generations = max_generations
        self.memory: MutableMapping[Any, Any] = {}
        self._counters: Any = {"generation": 0, "evaluations": 0, "best": np.inf}
        self._population: Callable[[], tuple[Nodes, Floats]] = lambda: (
            np.empty((0, 0)),
            np.empty(0),
        )
        self._copies: tuple[int, Nodes, Floats] | None = None

    def follow(self, counters: Any, population: Callable[[], tuple[Nodes, Floats]]) -> None:
        """Makes it show a run's counters and population. This is for tspga's own use."""
        self._counters, self._population = counters, population

    def show(self, generation: Generation) -> None:
        """Makes it show a copy of one generation. This is for tspga's own use too."""
        counters = {
            "generation": generation.number,
            "evaluations": generation.evaluations,
            "best": generation.best_length,
        }
        self.follow(counters, lambda: (generation.tours, generation.lengths))

    @property
    def generation(self) -> int:
        """The number of the last complete generation. The first tours are generation 0."""
        return max(0, int(self._counters["generation"]))

    @property
    def evaluations(self) -> int:
        """The number of tours that have been evaluated."""
        return int(self._counters["evaluations"])

    @property
    def best_length(self) -> float:
        """The length of the shortest tour so far, which is infinite before the first."""
        return float(self._counters["best"])

    @property
    def population(self) -> Nodes:
        """A read-only array with a row for each tour of the generation."""
        return self._read_only_copies()[1]

    @property
    def lengths(self) -> Floats:
        """A read-only array of their lengths."""
        return self._read_only_copies()[2]

    def __repr__(self) -> str:
        names = ("generation", "max_generations", "evaluations", "best_length")
        return f"State({', '.join(f'{name}={getattr(self, name)}' for name in names)})"

    def _read_only_copies(self) -> tuple[int, Nodes, Floats]:
        """The arrays are copies, so that a function may keep them beyond their generation."""
        generation = int(self._counters["generation"])
        if not self._copies or self._copies[0] != generation:
            tours, lengths = self._population()
            self._copies = (
                generation,
                _read_only(tours.astype(np.int64)),
                _read_only(lengths.copy()),
            )
        return self._copies


class RunContext:
    """The objects that the user's functions receive in one run, or in one trial.

    Attributes:
        handlers: The function that serves each operator's callback, by its `handler_index`.
        built_in_calls: The built-in operators that the user's code has called, ready to be reused.
        timed_recorder: The run's recorder, if the run has a time limit that each call may reach.
    """

    def __init__(self, prepared: PreparedInstance, max_generations: int | None, seed: int) -> None:
        self.prepared, self.problem, self.seed = prepared, prepared.problem, seed
        self.rng, self.state = PlainRandom(seed), State(max_generations)
        self.handlers: dict[int, Callable[..., bool]] = {}
        self.built_in_calls: dict[object, Callable[..., list[Array]]] = {}
        self.timed_recorder: RunRecorder | None = None

    @cached_property
    def costs(self) -> Costs:
        """The read-only matrix of costs. Integers have 64 bits, so that sums cannot overflow."""
        costs = self.problem.costs
        if not isinstance(costs, np.ndarray):  # only a metric can meet costs on demand
            costs = self.prepared.instance.matrix()
        return _read_only(costs.astype(np.int64) if costs.dtype == np.int32 else costs.view())

    @cached_property
    def cost_lists(self) -> list[list[float]]:
        """The costs as a list of rows."""
        return list(self.problem.costs.tolist())

    def has_costs(self, value: object) -> bool:
        """Returns whether the value is the costs that this run gave to a function."""
        return any(value is vars(self).get(name, self) for name in ("costs", "cost_lists"))

    def follow(self, run: Run, has_time_limit: bool) -> None:
        """Makes the state show this run."""
        self.timed_recorder = run.recorder if has_time_limit else None
        self.state.follow(run.recorder.counters[0], run.population)

    @contextmanager
    def active(self, seeds_numba: bool = True) -> Iterator[None]:
        """Makes this the context of the thread within the block."""
        previous, _active.context = current_context(), self
        if seeds_numba:
            _seed_numba(self.seed)
        try:
            yield
        finally:
            _active.context = previous


def current_context() -> RunContext | None:
    """Returns the context of the run that this thread is making in plain Python, if it is."""
    context: RunContext | None = getattr(_active, "context", None)
    return context


def _read_only(array: Array) -> Array:
    array.flags.writeable = False
    return array


@kernel
def _seed_numba(seed: int) -> None:
    """Seeds the generators of the user's own numba functions, which are not those of Python."""
    np.random.seed(seed)
    random.seed(seed)
