"""One run, advanced a slice of time at a time. Where the slices fall never changes its tours."""

import time
from collections.abc import Callable

import numpy as np
from numpy.typing import DTypeLike

from tspga.algorithms.result import Replay, Result
from tspga.algorithms.settings import Settings
from tspga.instances.model import Instance
from tspga.kernels.clock import cpu_time
from tspga.kernels.recorder import STOP_REASONS, TIME, RunRecorder, Termination, new_recorder
from tspga.kernels.series import CURVE_COLUMNS, SECONDS, VALUE
from tspga.type_aliases import Array, Floats, Nodes

_NEVER = 2**62
_UNREACHABLE = -1.0  # as a length
_ROUNDING = 1e-12  # the share by which a sum of fractional costs may be off
_REPLAY_FRAMES = 120
_REPLAY_NODES = 400_000  # in all frames: large tours get fewer, so that saving stays quick


class Run:
    def __init__(
        self,
        instance: Instance,
        settings: Settings,
        seed: int,
        evolve: Callable[[RunRecorder, float, int], float],
        halt: Array,
        kind: DTypeLike,
    ) -> None:
        """`evolve` takes seconds and cores, and gives the CPU seconds of any other threads."""
        self._instance, self._settings, self._seed, self._evolve = instance, settings, seed, evolve
        self._recorder = new_recorder(instance.nodes, _limits(instance, settings), halt, kind)
        self._tally = self._recorder.tally[0]
        self._time = 0.0
        self._curve: Floats = np.empty((0, CURVE_COLUMNS))
        self._diversity: Floats = np.empty((0, CURVE_COLUMNS))
        self._frames: Nodes = np.empty((0, instance.nodes), kind)
        self._stride = 1  # _frames holds the tour of every this-many-th row of _curve
        self._tour: Nodes = self._recorder.best
        self._missing_edges = self._huge_edges = 0  # in that tour

    @property
    def ended(self) -> bool:
        return bool(self._tally["ending"])

    def advance(self, seconds: float, cores: int = 1) -> None:
        limit = self._settings.time_limit or np.inf
        wall, cpu = time.perf_counter(), cpu_time()
        self._tally["deadline"] = cpu + limit - self._time
        helped = self._evolve(self._recorder, min(seconds, (limit - self._time) / cores), cores)
        cpu, wall = cpu_time() - cpu + helped, time.perf_counter() - wall
        self._take_rows(cpu, wall)
        self._time += cpu
        if self._time >= limit and not self.ended:
            self._tally["ending"] = TIME

    def result(self) -> Result:
        """The run so far."""
        length = self._instance.as_length(self._curve[-1, VALUE])
        return Result(
            tour=self._tour,
            length=length,
            excess=self._instance.excess(length),
            seed=self._seed,
            generations=int(self._tally["generation"]),
            evaluations=int(self._tally["evaluations"]),
            time=self._time,
            stopped_by=STOP_REASONS[self._tally["ending"]],
            curve=self._curve,
            diversity=self._diversity,
            missing_edges=self._missing_edges,
            huge_edges=self._huge_edges,
        )

    def replay(self) -> Replay:
        rows = self._curve[: -1 : self._stride]
        return Replay(
            np.concatenate([rows, self._curve[-1:]]),
            np.concatenate(
                [self._frames[: len(rows)], self._tour[None].astype(self._frames.dtype)]
            ),
        )

    def _take_rows(self, cpu: float, wall: float) -> None:
        """Moves the slice's rows out of the recorder, turning its wall clock into CPU time."""
        recorder, instance = self._recorder, self._instance
        improvements = recorder.improvements[: self._tally["improvements"]]
        samples = recorder.samples[: self._tally["samples"]]
        for rows in (improvements, samples):
            share = np.minimum(rows[:, SECONDS] / max(wall, 1e-9), 1)
            rows[:, SECONDS] = self._time + cpu * share
        self._diversity = np.concatenate([self._diversity, samples])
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


def is_interrupted(recorder: RunRecorder) -> bool:
    """Does what `recorder.must_stop` does, for the work of a run that is done in Python."""
    (tally,) = recorder.tally
    if cpu_time() >= tally["deadline"]:
        tally["ending"] = TIME
    return bool(recorder.halt[0] or tally["ending"])


def _limits(instance: Instance, settings: Settings) -> Termination:
    target = _UNREACHABLE
    if settings.stop_at_best_known and instance.best_known is not None:
        target = float(instance.best_known)
        if instance.cost_type == np.float64:
            target *= 1 + _ROUNDING
        target = min(
            target, instance.missing_edge_penalty - 0.5
        )  # an invalid tour never reaches it
    return Termination(
        _NEVER if settings.generations is None else settings.generations,
        settings.max_evaluations or _NEVER,
        settings.stagnation or _NEVER,
        target,
    )
