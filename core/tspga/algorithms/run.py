"""One run, which is advanced in time slices. Where the slices fall never changes its tours."""

import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from tspga import platforms
from tspga.algorithms.cpu_time import convert_to_cpu_time
from tspga.algorithms.generation import NEVER, Generation, Pause
from tspga.algorithms.result import Replay, Result
from tspga.algorithms.sampling import MetricKernels
from tspga.algorithms.settings import Settings
from tspga.errors import InputError
from tspga.instances.model import Instance
from tspga.kernels import events
from tspga.kernels.clock import cpu_time
from tspga.kernels.recorder import (
    CALLBACK,
    ROUNDING,
    STOP_REASONS,
    TIME,
    RunRecorder,
    Termination,
    new_recorder,
)
from tspga.kernels.series import BEST_LENGTH, CURVE_COLUMNS, VALUE
from tspga.operators.components import Kind
from tspga.type_aliases import Array, Floats, Nodes

_NO_LIMIT = 2**62
_UNREACHABLE_LENGTH = -1.0
_REPLAY_FRAMES = 120
_REPLAY_NODES = 400_000  # in all frames: large tours get fewer, so that saving stays quick


class Search(NamedTuple):
    """The part of a run that depends on its algorithm.

    Attributes:
        advance: Makes generations for about so many seconds on up to so many cores, and writes them
            to the recorder. It returns the CPU seconds of any threads other than the caller's.
        population: Returns the tours and lengths of the last generation, given its number. It is
            None if the algorithm has no single population.
        observations: The names of the series whose current values it writes to the recorder.
    """

    advance: Callable[[RunRecorder, float, int], float]
    population: Callable[[int], tuple[Nodes, Floats]] | None = None
    observations: tuple[str, ...] = ()


class Run:
    """Drives an algorithm's search, and collects its series and its CPU time.

    Args:
        halt: One flag. When another thread sets it, the run stops within its generation.
        dtype: The type of the nodes in the search's tours.
        kernels: The metrics to sample.

    Attributes:
        recorder: What the search writes to.
        plain_python: Whether any of its components is plain Python, for its result to say.
    """

    def __init__(
        self,
        instance: Instance,
        settings: Settings,
        seed: int,
        search: Search,
        halt: Array,
        dtype: DTypeLike,
        kernels: MetricKernels | None = None,
    ) -> None:
        self._instance, self._settings, self._seed, self._search = instance, settings, seed, search
        metrics = kernels.addresses if kernels else {}
        termination = _termination(instance, settings)
        addresses = np.array(list(metrics.values()), np.int64)
        recorder = new_recorder(
            instance.nodes, termination, addresses, halt, dtype, len(search.observations)
        )
        self.recorder = kernels.equip(recorder) if kernels else recorder
        self._counters = self.recorder.counters[0]
        self._counters["invalid_length"] = instance.missing_edge_penalty
        self.plain_python = False
        self._counts_moves = _counts_moves(settings)
        self._pause: Pause | None = None
        self._python_metrics: dict[str, Callable[[], float]] = {}
        self._python_samples: dict[str, list[tuple[float, ...]]] = {}
        self._metric_errors: dict[str, str] = {}
        self._time, self._evaluations = 0.0, 0  # at the end of the last slice
        self._curve: Floats = np.empty((0, CURVE_COLUMNS))
        self._samples = dict.fromkeys([*metrics, *search.observations], self._curve)
        self._frames: Nodes = np.empty((0, instance.nodes), dtype)
        self._stride = 1  # _frames holds the tour of every this-many-th row of _curve
        self._tour: Nodes = self.recorder.best
        self._missing_edges = self._huge_edges = 0  # in that tour

    @property
    def ended(self) -> bool:
        """Whether the run has reached a limit or was halted."""
        return bool(self._counters["stop_reason"])

    @property
    def has_result(self) -> bool:
        """Whether the run has a tour, so that `result` and `replay` may be called."""
        return bool(len(self._curve))

    def close(self) -> None:
        """Does nothing, as a run in this process holds only memory."""

    def advance(self, seconds: float, cores: int = 1) -> None:
        """Continues the run for about so many seconds of wall time."""
        left, wall, cpu = self._time_left, time.perf_counter(), cpu_time()
        self._counters["deadline"], self._counters["earlier_seconds"] = cpu + left, self._time
        next_sample = self._counters["next_sample"] if self._python_metrics else NEVER
        self._counters["pause"] = min(self._pause.generation if self._pause else NEVER, next_sample)
        other_threads = self._search.advance(self.recorder, min(seconds, left / cores), cores)
        cpu, wall = cpu_time() - cpu, time.perf_counter() - wall
        own_share = 1 - min(1e-9 * abs(int(self._counters["excluded"])) / max(wall, 1e-9), 1)
        self._end_slice(own_share * cpu + other_threads, own_share * wall)
        if self._python_metrics and self._counters["samples"]:
            self._sample_python_metrics()

    def run_to_end(
        self, seconds: float, between_slices: Callable[[], object], cores: int = 1
    ) -> None:
        """Makes the whole run, and calls a function at each pause and every so many seconds."""
        due = time.perf_counter() + seconds
        while not self.ended:
            self.advance(seconds, cores)
            if not self.ended and (self._is_paused or time.perf_counter() >= due):
                between_slices()
                due = time.perf_counter() + seconds

    def add_metric(self, name: str, function: Callable[[], float]) -> None:
        """Calls a function at each sample, outside the run's time, and records its values.

        If it raises an InputError, the result has that in place of its series.
        """
        self._python_metrics[name], self._python_samples[name] = function, []

    def pause_at(self, pause: Pause) -> None:
        """Ends a time slice with a later generation, which `paused_generation` then returns."""
        if pause == self._pause:  # its generation may be under way
            return
        self._pause, self._counters["events"] = pause, 0
        self._counters["traced"] = pause.generation if pause.traced else -1
        if pause.traced and not len(self.recorder.events):
            rows, best = events.EVENTS_PER_TOUR * self._settings.population, self.recorder.best
            rows *= self._settings.algorithm_spec.reports_children
            self.recorder = self.recorder._replace(
                events=np.zeros(rows, events.EVENT),
                event_tours=np.zeros((rows, len(best)), best.dtype),
            )

    def paused_generation(self) -> Generation | None:
        """Returns a copy of the last complete generation, if the run has paused or ended there."""
        counters, recorder = self._counters, self.recorder
        if not self._pause or not (self._is_paused or self.ended):
            return None
        number, (tours, lengths) = int(counters["complete_generation"]), self.population()
        logs = (x[: counters["events"]].copy() for x in (recorder.events, recorder.event_tours))
        return Generation(
            number,
            int(counters["evaluations"]),
            float(self._curve[-1, VALUE]) if self.has_result else np.inf,
            tours.copy(),
            lengths.copy(),
            self._settings.islands,
            *(logs if counters["traced"] == number else ()),
        )

    def stop(self) -> None:
        """Ends the run between two slices, as finished, at the request of the user's callback."""
        self._counters["stop_reason"] = self._counters["stop_reason"] or CALLBACK

    def population(self) -> tuple[Nodes, Floats]:
        """Returns the tours and lengths of the last complete generation, or else empty arrays."""
        generation = int(self._counters["complete_generation"])
        if generation < 0 or not self._search.population:
            return self._frames[:0], np.empty(0)
        return self._search.population(generation)

    def result(self) -> Result:
        """Returns the result so far. The run must have been advanced at least once."""
        length = self._instance.as_length(self._curve[-1, VALUE])
        python_series = {
            name: np.reshape(rows, (-1, CURVE_COLUMNS))
            for name, rows in self._python_samples.items()
        }
        return Result.from_series(
            {BEST_LENGTH: self._curve, **self._samples, **python_series},
            tour=self._tour,
            length=length,
            excess=self._instance.excess(length),
            seed=self._seed,
            generations=int(self._counters["generation"]),
            evaluations=int(self._counters["evaluations"]),
            time=self._time,
            stopped_by=STOP_REASONS[self._counters["stop_reason"]],
            missing_edges=self._missing_edges,
            huge_edges=self._huge_edges,
            plain_python=self.plain_python,
            metric_errors=dict(self._metric_errors),
            local_search_moves=int(self._counters["moves"]) if self._counts_moves else None,
            cached_children=int(self._counters["cached_children"]),
            clock=platforms.clock_name(),
        )

    def replay(self) -> Replay:
        """Returns the best tour at evenly spaced improvements."""
        rows = self._curve[: -1 : self._stride]
        last = self._tour[None].astype(self._frames.dtype)
        return Replay(
            np.concatenate([rows, self._curve[-1:]]),
            np.concatenate([self._frames[: len(rows)], last]),
        )

    @property
    def _time_left(self) -> float:
        return (self._settings.time_limit or np.inf) - self._time

    @property
    def _is_paused(self) -> bool:
        return bool(self._pause and self._counters["complete_generation"] >= self._pause.generation)

    def _sample_python_metrics(self) -> None:
        moment = int(self._counters["generation"]), int(self._counters["evaluations"]), self._time
        for name, function in list(self._python_metrics.items()):
            try:
                self._python_samples[name].append((*moment, function()))
            except InputError as error:
                self._metric_errors[name] = f"your metric {name}, which failed: {error}"
                del self._python_metrics[name], self._python_samples[name]

    def _end_slice(self, cpu: float, wall: float) -> None:
        """Collects a slice that took so many seconds, and ends the run if its time is used."""
        self._collect_rows(cpu, wall)
        self._time += cpu
        if self._time_left <= 0 and not self.ended:
            self._counters["stop_reason"] = TIME

    def _collect_rows(self, cpu: float, wall: float) -> None:
        """Moves the slice's rows out of the recorder, and converts their wall time to CPU time."""
        recorder, instance = self.recorder, self._instance
        improvements = recorder.improvements[: self._counters["improvements"]]
        samples = recorder.samples[:, : self._counters["samples"]]
        evaluations = self._evaluations, int(self._counters["evaluations"])
        convert_to_cpu_time([improvements, *samples], evaluations, wall, cpu, self._time)
        self._evaluations = evaluations[1]
        for name, rows in zip(self._samples, samples, strict=True):
            self._samples[name] = np.concatenate([self._samples[name], rows])
        if not len(improvements):
            return
        self._tour = recorder.best.astype(np.intp)
        self._tour.flags.writeable = False
        if instance.missing_edges:
            improvements[improvements[:, VALUE] >= instance.missing_edge_penalty, VALUE] = np.inf
            self._missing_edges = len(instance.missing_in(self._tour))
        if instance.huge_cost < np.inf:
            self._huge_edges = len(instance.huge_in(self._tour))
        if instance.cost_type == np.float64:  # a kernel's running sum may be off in its last digits
            improvements[-1, VALUE] = instance.tour_length(self._tour)
        first_due = -len(self._curve) % self._stride  # the rows left until a multiple of the stride
        kept = recorder.frames[first_due : len(improvements) : self._stride]
        self._frames = np.concatenate([self._frames, kept])
        self._curve = np.concatenate([self._curve, improvements])
        while len(self._frames) > min(_REPLAY_FRAMES, max(2, _REPLAY_NODES // instance.nodes)):
            self._frames, self._stride = self._frames[::2], 2 * self._stride


def _counts_moves(settings: Settings) -> bool:
    """Returns False if the local search, or the whole algorithm, is the user's own."""
    kinds = (Kind.LOCAL_SEARCH, Kind.ALGORITHM)
    return not any(settings.user_component(kind) and settings.uses(kind) for kind in kinds)


def _termination(instance: Instance, settings: Settings) -> Termination:
    target = _UNREACHABLE_LENGTH
    if settings.stop_at_best_known and instance.best_known is not None:
        target = float(instance.best_known)
        if instance.cost_type == np.float64:
            target *= 1 + ROUNDING
        # An invalid tour must never reach the target.
        target = min(target, instance.missing_edge_penalty - 0.5)
    return Termination(
        _NO_LIMIT if settings.generations is None else settings.generations,
        settings.max_evaluations or _NO_LIMIT,
        settings.stagnation or _NO_LIMIT,
        target,
        settings.time_limit or np.inf,
    )
