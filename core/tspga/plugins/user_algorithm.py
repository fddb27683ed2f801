"""Runs a whole algorithm of the user's, which reports its tours through `run.evaluate`."""

import math
import sys
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

from tspga import platforms
from tspga.algorithms.base import CompiledAlgorithm, Components, PreparedInstance
from tspga.algorithms.run import Run, Search
from tspga.algorithms.settings import Settings
from tspga.errors import InputError
from tspga.kernels import recorder
from tspga.operators.components import Implementation, Kind
from tspga.plugins import diagnostics
from tspga.plugins.context import RunContext, current_context
from tspga.plugins.loading import Plugin, line_of
from tspga.plugins.plain_python import TourStore, bind_in_context
from tspga.plugins.return_values import InvalidValue, split_tours
from tspga.type_aliases import Array, Costs

# Code that never calls `next_generation` gets the evaluations of the paper's population for each.
EVALUATIONS_IN_A_GENERATION = Settings.population

_SECONDS_BEFORE_WARNING = 10.0  # without progress towards any limit

_clock = platforms.process_clock()


class _BudgetSpent(BaseException):
    """Ends a function that goes on after its run is done. `except Exception` does not catch it."""


class RunHandle:
    """The argument `run` of the user's algorithm.

    Attributes:
        nodes: The number of nodes.
        rng: The random number generator, which follows the run's seed.
        state: The run's state, with `generation`, `evaluations`, `best_length` and `memory`.
    """

    def __init__(self, run: "UserRun", context: RunContext) -> None:
        self._run, self._context = run, context
        self.nodes, self.rng, self.state = len(context.problem.costs), context.rng, context.state

    @property
    def costs(self) -> Costs:
        """The read-only matrix of costs, in which `costs[i, j]` is the cost from i to j."""
        return self._context.costs

    @property
    def done(self) -> bool:
        """Whether the run has reached a limit, so that the function should return."""
        return self._run.poll()

    def evaluate(self, tour: Any) -> float:
        """Returns the length of a tour, counts one evaluation, and keeps the tour if it is best."""
        return self._run.evaluate(tour)

    def next_generation(self) -> None:
        """Ends a generation, for the curves and for the limits on generations and stagnation."""
        self._run.next_generation()


def implementation(
    plugin: Plugin, values: Mapping[str, Any], context: RunContext
) -> Implementation:
    """Returns the component that holds an algorithm's plug-in and its function of `run`."""
    return Implementation((plugin, bind_in_context(plugin, values, context, cost_lists=False)))


class UserAlgorithm:
    """The `Algorithm` whose search is the user's function. It needs an active `RunContext`."""

    prepare = staticmethod(CompiledAlgorithm.prepare)

    def __init__(
        self, prepared: PreparedInstance, settings: Settings, components: Components
    ) -> None:
        self._prepared, self._settings = prepared, settings
        self._plugin, self._function = components[Kind.ALGORITHM].function

    def start(self, seed: int, halt: Array) -> Run:
        """Returns a new run, which can only be made by `run_to_end`."""
        return UserRun(self._prepared, self._settings, seed, halt, self._plugin, self._function)


class UserRun(Run):
    """A run whose function keeps control. A slice ends when the function next calls `run`.

    Its time includes that of other threads and of the programs that it has waited for, as it may
    call an outside solver.
    """

    def __init__(
        self,
        prepared: PreparedInstance,
        settings: Settings,
        seed: int,
        halt: Array,
        plugin: Plugin,
        function: Callable[[RunHandle], Any],
    ) -> None:
        dtype, search = prepared.problem.node_type, Search(lambda *_: 0.0)
        super().__init__(prepared.instance, settings, seed, search, halt, dtype)
        self._plugin, self._function = plugin, function
        self._store, self._candidate = TourStore(prepared.problem), self.recorder.best.copy()
        self._counts_generations = "next_generation" in plugin.used_names
        # These repeat the recorder's counters, which are slow to reach from Python.
        self._generation = self._evaluations = self._best_generation = self._reason = 0
        self._best = math.inf
        self._was_told = False  # that it is done, after which it may evaluate its final tour
        self._seconds = self._slice_end = self._wall = self._cpu = 0.0
        self._progress, self._warning_time = (-1, -1), math.inf
        self._between_slices: Callable[[], object] = lambda: None

    def run_to_end(
        self, seconds: float, between_slices: Callable[[], object], cores: int = 1
    ) -> None:
        """Calls the user's function. Raises InputError if it fails, or evaluates no tour."""
        context = current_context()
        assert context
        self._seconds, self._between_slices = seconds, between_slices
        context.state.follow(_Counters(self), self.population)
        self._begin_slice()
        try:
            self._accept(self._function(RunHandle(self, context)))
        except _BudgetSpent:
            pass
        except (MemoryError, KeyboardInterrupt):
            raise
        except InvalidValue as error:
            cause = diagnostics.describe_invalid_tour(
                error.args[0], len(self._candidate), "argument"
            )
            location = self._plugin.location(*line_of(error, self._plugin.sources))
            raise InputError(f"{location}: run.evaluate failed, as {cause}") from None
        except BaseException as error:
            raise InputError(diagnostics.describe_exception(self._plugin, error)) from error
        if not self._evaluations:
            raise InputError(
                f"{self._plugin.location()}: it gave no tour; call run.evaluate(tour) for each"
            )
        self._reason = self._reason or recorder.RETURNED
        self._finish_slice()

    def stop(self) -> None:
        """Tells the function that it is done, and ends it if it goes on."""
        super().stop()
        self._reason = self._reason or recorder.CALLBACK

    def poll(self) -> bool:
        """Returns whether the run is done, and ends the slice if it is due."""
        self._check_clock()
        self._was_told = bool(self._reason)
        return self._was_told

    def evaluate(self, tour: Any) -> float:
        """Records a tour and returns its length. Past the run's limits, it ends the function."""
        if self._reason and self._evaluations:
            if not self._was_told or self._reason == recorder.EVALUATIONS:
                raise _BudgetSpent
            self._was_told = False
        length, limits = self._store(tour, self._candidate), self.recorder.termination
        self._evaluations += 1
        if length < self._best:
            self._record_improvement(length)
        if length <= limits.length:
            self._reason = self._reason or recorder.BEST_KNOWN
        if self._evaluations >= limits.evaluations:
            self._reason = self._reason or recorder.EVALUATIONS
        if not self._counts_generations and not self._evaluations % EVALUATIONS_IN_A_GENERATION:
            self._end_generation()
        self._check_clock()
        return length

    def next_generation(self) -> None:
        """Counts a generation. Past the run's limits, it only lets the function go on to `done`."""
        self._counts_generations = True
        if not self._reason:
            self._end_generation()
        self._check_clock()

    def _end_generation(self) -> None:
        limits = self.recorder.termination
        self._generation += 1
        if self._pause and self._generation >= self._pause.generation:
            self._slice_end = 0.0
        if self._generation >= limits.generations:
            self._reason = self._reason or recorder.GENERATIONS
        if self._generation - self._best_generation > limits.stagnation:
            self._reason = self._reason or recorder.STAGNATION

    def _accept(self, returned: Any) -> None:
        """Evaluates a returned tour if it is the best. Any other returned value is ignored."""
        with suppress(InvalidValue):
            if self._store(split_tours(returned)[0], self._candidate) < self._best:
                self._was_told = True
                self.evaluate(self._candidate.copy())

    def _record_improvement(self, length: float) -> None:
        records, row = self.recorder, self._counters["improvements"]
        self._best, self._best_generation = length, self._generation
        records.best[:] = records.frames[row] = self._candidate
        seconds = time.perf_counter() - self._wall
        records.improvements[row] = self._generation, self._evaluations, seconds, length
        self._counters["improvements"] += 1
        if row + 1 == len(records.improvements):
            self._slice_end = 0.0

    def _check_clock(self) -> None:
        if time.perf_counter() >= self._slice_end:
            self._finish_slice()
            self._warn_if_stalled()
            if self._evaluations and not self._reason:
                self._between_slices()
            self._begin_slice()

    def _warn_if_stalled(self) -> None:
        """Code that computes its own lengths may wait for ever for `done`."""
        settings, now = self._settings, time.perf_counter()
        counts_generations = settings.generations or settings.stagnation
        progress = self._evaluations, self._generation if counts_generations else 0
        if progress != self._progress:
            self._progress, self._warning_time = progress, now + _SECONDS_BEFORE_WARNING
        elif now >= self._warning_time and not settings.time_limit:
            self._warning_time = math.inf
            print(
                f"{self._plugin.name} is not getting closer to the run's limits, as it has not "
                f"called run.evaluate for {_SECONDS_BEFORE_WARNING:g} s",
                file=sys.stderr,
            )

    def _begin_slice(self) -> None:
        self._counters["improvements"] = 0
        self._wall, self._cpu = time.perf_counter(), _clock()
        self._slice_end = self._wall + min(self._seconds, max(self._time_left, 0) or math.inf)

    def _finish_slice(self) -> None:
        counters = self._counters
        counters["generation"], counters["evaluations"] = self._generation, self._evaluations
        counters["complete_generation"], counters["stop_reason"] = self._generation, self._reason
        self._end_slice(_clock() - self._cpu, time.perf_counter() - self._wall)
        self._reason = int(counters["stop_reason"])


class _Counters:
    """Shows a `UserRun`'s own counters to the state, under the names of the recorder's."""

    def __init__(self, run: UserRun) -> None:
        self._run = run

    def __getitem__(self, name: str) -> Any:
        return getattr(self._run, f"_{name}")
