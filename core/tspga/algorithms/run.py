"""One run, which is advanced in time slices. Where the slices fall never changes its tours."""

import time
from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.typing import DTypeLike

from tspga.algorithms.result import Replay, Result
from tspga.algorithms.settings import Settings
from tspga.instances.model import Instance
from tspga.kernels.clock import cpu_time
from tspga.kernels.recorder import STOP_REASONS, TIME, RunRecorder, Termination, new_recorder
from tspga.kernels.series import BEST_LENGTH, CURVE_COLUMNS, SECONDS, VALUE
from tspga.type_aliases import Array, Floats, Nodes

_NO_LIMIT = 2**62
_UNREACHABLE_LENGTH = -1.0
_ROUNDING = 1e-12  # the relative error of a sum of fractional costs
_REPLAY_FRAMES = 120
_REPLAY_NODES = 400_000  # in all frames: large tours get fewer, so that saving stays quick

# Makes generations for about so many seconds on up to so many cores, and writes them to the
# recorder. It returns the CPU seconds of any threads other than the caller's.
Search: TypeAlias = Callable[[RunRecorder, float, int], float]


class Run:
    """Drives an algorithm's search, and collects its series and its CPU time.

    Args:
        metrics: The address of each metric's kernel, by the metric's name.
        halt: One flag. When another thread sets it, the run stops within its generation.
        dtype: The type of the nodes in the search's tours.
    """

    def __init__(
        self,
        instance: Instance,
        settings: Settings,
        seed: int,
        search: Search,
        metrics: dict[str, int],
        halt: Array,
        dtype: DTypeLike,
    ) -> None:
        self._instance, self._settings, self._seed, self._search = instance, settings, seed, search
        addresses = np.array(list(metrics.values()), np.int64)
        termination = _termination(instance, settings)
        self._recorder = new_recorder(instance.nodes, termination, addresses, halt, dtype)
        self._counters = self._recorder.counters[0]
        self._time = 0.0
        self._curve: Floats = np.empty((0, CURVE_COLUMNS))
        self._samples = dict.fromkeys(metrics, self._curve)
        self._frames: Nodes = np.empty((0, instance.nodes), dtype)
        self._stride = 1  # _frames holds the tour of every this-many-th row of _curve
        self._tour: Nodes = self._recorder.best
        self._missing_edges = self._huge_edges = 0  # in that tour

    @property
    def ended(self) -> bool:
        """Whether the run has reached a limit or was halted."""
        return bool(self._counters["stop_reason"])

    def advance(self, seconds: float, cores: int = 1) -> None:
        """Continues the run for about so many seconds of wall time."""
        limit = self._settings.time_limit or np.inf
        wall, cpu = time.perf_counter(), cpu_time()
        self._counters["deadline"] = cpu + limit - self._time
        seconds = min(seconds, (limit - self._time) / cores)
        other_threads = self._search(self._recorder, seconds, cores)
        cpu, wall = cpu_time() - cpu + other_threads, time.perf_counter() - wall
        self._collect_rows(cpu, wall)
        self._time += cpu
        if self._time >= limit and not self.ended:
            self._counters["stop_reason"] = TIME

    def result(self) -> Result:
        """Returns the result so far. The run must have been advanced at least once."""
        length = self._instance.as_length(self._curve[-1, VALUE])
        return Result.from_series(
            {BEST_LENGTH: self._curve, **self._samples},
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
        )

    def replay(self) -> Replay:
        """Returns the best tour at evenly spaced improvements."""
        rows = self._curve[: -1 : self._stride]
        last = self._tour[None].astype(self._frames.dtype)
        return Replay(
            np.concatenate([rows, self._curve[-1:]]),
            np.concatenate([self._frames[: len(rows)], last]),
        )

    def _collect_rows(self, cpu: float, wall: float) -> None:
        """Moves the slice's rows out of the recorder, and converts their wall time to CPU time."""
        recorder, instance = self._recorder, self._instance
        improvements = recorder.improvements[: self._counters["improvements"]]
        samples = recorder.samples[:, : self._counters["samples"]]
        for rows in (improvements, *samples):
            share = np.minimum(rows[:, SECONDS] / max(wall, 1e-9), 1)
            rows[:, SECONDS] = self._time + cpu * share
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


def _termination(instance: Instance, settings: Settings) -> Termination:
    target = _UNREACHABLE_LENGTH
    if settings.stop_at_best_known and instance.best_known is not None:
        target = float(instance.best_known)
        if instance.cost_type == np.float64:
            target *= 1 + _ROUNDING
        # An invalid tour must never reach the target.
        target = min(target, instance.missing_edge_penalty - 0.5)
    return Termination(
        _NO_LIMIT if settings.generations is None else settings.generations,
        settings.max_evaluations or _NO_LIMIT,
        settings.stagnation or _NO_LIMIT,
        target,
    )
