"""A contender whose runs are made in worker processes, behind the interface of any other."""

import time
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from tspga.algorithms.base import PreparedInstance
from tspga.algorithms.generation import Generation, Pause
from tspga.algorithms.result import Replay, Result
from tspga.algorithms.settings import Settings
from tspga.errors import Cancelled, Error
from tspga.execution.processes import pool, tasks
from tspga.operators.components import Key, Kind
from tspga.plugins.contender_code import PortableContender
from tspga.plugins.output import Line, OutputLog
from tspga.type_aliases import Array, Progress

_MAX_WAIT_SECONDS = 0.2  # for a slice, after which the caller's thread is free for other runs
_POLL_SECONDS = 0.05


class RemoteAlgorithm:
    """An `Algorithm` that has the user's plain Python, on one instance.

    Raises:
        InputError: If the user's code cannot be sent to another process.
    """

    is_remote = True

    def __init__(
        self, prepared: PreparedInstance, settings: Settings, obstacles: Mapping[Key, str]
    ) -> None:
        self._contender = PortableContender.of(settings, obstacles, prepared.metrics)
        has_matrix = isinstance(prepared.problem.costs, np.ndarray)
        self._instance = prepared.instance
        self._preparation = settings.algorithm_spec.load().prepare, has_matrix

    def start(self, seed: int, halt: Array, log: OutputLog) -> "RemoteRun":
        """Returns a new run, which takes a worker when it is first advanced."""
        return RemoteRun(partial(self._submit, log, tasks.make_run, seed), halt)

    def call_once(
        self, kind: Kind, inputs: Sequence[Any], seed: int, log: OutputLog, check: Progress
    ) -> list[Array]:
        """Returns what one component makes of the inputs. `check` may raise to cancel."""
        task = self._submit(log, tasks.call_once, kind, inputs, seed)
        try:
            while (outputs := task.receive(_POLL_SECONDS)) is None:
                check(0)
        finally:
            task.close()
        return list(outputs)

    def _submit(self, log: OutputLog, function: Callable[..., Any], *arguments: Any) -> "_Task":
        worker, instance = pool.acquire(), self._instance
        key = instance.fingerprint, instance.best_known, self._preparation
        is_held = worker.instance_key == key
        new = None if is_held else tasks.NewInstance(instance.without_names(), *self._preparation)
        worker.instance_key = key
        worker.submit(function, new, self._contender, *arguments)
        return _Task(worker, log)


class _Task:
    """A task under way, which holds its worker until it has finished or is closed."""

    def __init__(self, worker: pool.Worker, log: OutputLog) -> None:
        self.worker, self._log = worker, log
        self._holds_worker = True

    def receive(self, seconds: float) -> Any:
        """Returns the task's next progress or its result, or None if neither comes in time."""
        deadline = time.monotonic() + seconds
        try:
            while isinstance(
                message := self.worker.receive(max(0, deadline - time.monotonic())), Line
            ):
                self._log.write(message)
        except Error:  # the user's code failed, which leaves a living worker fit for other tasks
            self._release()
            raise
        if isinstance(message, pool.Finished):
            self._release()
            return message.value
        return message

    def close(self) -> None:
        """Kills the worker if the task has not finished."""
        if self._holds_worker:
            self.worker.kill()

    def _release(self) -> None:
        self._holds_worker = False
        pool.release(self.worker)


class RemoteRun:
    """A run in a worker process, which makes one slice for each call of `advance`.

    Attributes:
        ended: Whether the run has reached a limit.
    """

    def __init__(self, submit: Callable[[float, Pause | None], _Task], halt: Array) -> None:
        self._submit, self._halt = submit, halt
        self._task: _Task | None = None
        self._progress: tasks.RunProgress | None = None
        self._is_waiting = False  # whether the worker waits to be told to go on
        self._pause: Pause | None = None
        self._is_stopped = self.ended = False

    @property
    def has_result(self) -> bool:
        """Whether the run has a tour, so that `result` and `replay` may be called."""
        return self._progress is not None

    def advance(self, seconds: float, cores: int = 1) -> None:
        """Lets the run make a slice. If that takes long, it returns while the slice goes on.

        Raises:
            InputError: If the user's code fails, or its process crashes.
            Cancelled: If the run was halted.
        """
        try:
            self._task = self._task or self._submit(seconds, self._pause)
            if self._is_waiting:
                self._task.worker.send(tasks.Continuation(self._pause, self._is_stopped))
            progress = self._task.receive(_MAX_WAIT_SECONDS)
        finally:
            if self._halt[0]:
                self.close()
                raise Cancelled
        self._is_waiting = progress is not None
        if progress:
            progress.result.tour.flags.writeable = False
            self._progress, self.ended = progress, bool(progress.result.stopped_by)

    def run_to_end(
        self, seconds: float, between_slices: Callable[[], object], cores: int = 1
    ) -> None:
        """Makes the whole run, and calls a function at each pause and every so many seconds."""
        while not self.ended:
            self.advance(seconds)
            if not self.ended:
                between_slices()

    def pause_at(self, pause: Pause) -> None:
        """Ends a time slice with a later generation, which `paused_generation` then returns."""
        self._pause = pause

    def paused_generation(self) -> Generation | None:
        """Returns a copy of the last complete generation, if the run has paused or ended there."""
        return self._progress and self._progress.generation

    def stop(self) -> None:
        """Ends the run, as finished, when it is next advanced."""
        self._is_stopped = True

    def result(self) -> Result:
        """Returns the result after the last slice."""
        assert self._progress
        return self._progress.result

    def replay(self) -> Replay:
        """Returns the best tour at evenly spaced improvements."""
        assert self._progress
        return self._progress.replay

    def close(self) -> None:
        """Ends an unfinished run at once, whatever its code is doing. Any thread may call this."""
        self.ended = True
        if self._task:
            self._task.close()
