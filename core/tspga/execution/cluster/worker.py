"""Executes a batch of runs on a Dask worker. `run_batch` is the function that Dask calls.

A worker caches instances, plug-ins and algorithms between batches, so that it deserialises,
prepares and compiles each of them once.
"""

import pickle
import threading
import time
from collections import OrderedDict, deque
from collections.abc import Iterator
from contextlib import AbstractContextManager, closing, contextmanager, suppress
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from distributed import get_worker

from tspga.algorithms.metric_set import MetricSet
from tspga.algorithms.result import Origin, Result
from tspga.errors import Cancelled, Error
from tspga.execution import machine
from tspga.execution.algorithm_cache import AlgorithmCache
from tspga.execution.cluster import serialization
from tspga.execution.cluster.batches import (
    IDLE_SECONDS,
    PROGRESS_TOPIC,
    Batch,
    LongRunNotice,
    RunOutcome,
)
from tspga.execution.executor import Task
from tspga.instances.model import Instance
from tspga.limits import MAX_MATRIX_NODES, MAX_STUDY_BYTES
from tspga.plugins.loading import Plugin
from tspga.plugins.output import Line, OutputLog
from tspga.study.contender import Contender
from tspga.study.plan import run_memory_bytes
from tspga.type_aliases import Progress, stored_tour_dtype

if TYPE_CHECKING:
    from tspga.algorithms.run import Run
    from tspga.execution.processes.remote import RemoteRun

_SLICE_SECONDS = _POLL_SECONDS = 0.1
_PROGRESS_NODES = 20_000  # this many nodes double the interval between progress events
_MEMORY_SHARE = 0.6  # of a worker's limit; Dask pauses the worker at 0.8
_MAX_CACHED_COSTS = 10**8  # matrix entries of the cached instances, besides the newest

_Payload = tuple[str, bytes]  # a unique key, and the serialised content


def run_batch(client_build: str, batch: bytes, *payloads: _Payload) -> bytes | str:
    """Executes a batch, and publishes the progress of long runs as Dask events.

    Dask does not interrupt a task that is cancelled. So the runs are made in another thread, which
    this one monitors, halts, and abandons if it is compiling.

    Args:
        client_build: The client's `serialization.build_id()`, which must equal this worker's.
        batch: The pickled `Batch`.
        payloads: The instance, the contenders with the metrics, and the plug-ins.

    Returns:
        The pickled list of each run's `RunOutcome`, or a string that says why this worker cannot
        make any runs.
    """
    if client_build != serialization.build_id():
        return f"it has tspga {serialization.build_id()}, and this is {client_build}"
    worker = get_worker()
    task_state = worker.state.tasks[worker.get_current_task()]
    with _cache.in_use():
        try:
            origin = machine.local_origin()._replace(worker=str(worker.name))
            memory = _MEMORY_SHARE * (worker.memory_manager.memory_limit or 0) or MAX_STUDY_BYTES
            runner = _BatchRunner(pickle.loads(batch), origin, memory, *payloads)
        except Error as error:
            return str(error)
        except MemoryError:
            return "it has too little free memory for the instance"

        def publish(event: RunOutcome | LongRunNotice) -> None:
            message = {"job_id": runner.batch.job_id, "outcome": pickle.dumps(event)}
            worker.log_event(PROGRESS_TOPIC, message)

        threading.Thread(target=runner.run, daemon=True).start()
        while not runner.done.wait(_POLL_SECONDS):
            if task_state.state == "cancelled" or worker.status.name in ("closing", "closed"):
                runner.halt[0] = 1
                break
            if progress := runner.take_progress():
                publish(progress)
            if worker.lifetime and (task := runner.take_run_older_than(worker.lifetime / 2)):
                publish(LongRunNotice(task, worker.address, worker.lifetime))
    if runner.error:
        raise runner.error
    return pickle.dumps(list(runner.outcomes))


class _BatchRunner:
    """Makes the runs of one batch, one after another, while another thread polls it."""

    def __init__(
        self,
        batch: Batch,
        origin: Origin,
        memory: float,
        instance: _Payload,
        plan: _Payload,
        plugins: _Payload,
    ) -> None:
        self.batch, self._origin, self._memory = batch, origin, memory
        self._instance = _cache.instance(instance)
        self._contenders, self._metrics = _cache.plan(plan, plugins)
        self.halt, self.done = np.zeros(1, np.uint8), threading.Event()
        self.outcomes: list[RunOutcome] = []
        self.error: BaseException | None = None
        self._progress: RunOutcome | None = None
        self._current: tuple[Task, float] | None = None  # the run, and when it started
        self._taken: Task | None = None
        self._output: deque[Line] = deque()
        self._log = OutputLog(self._output.append)

    def take_progress(self) -> RunOutcome | None:
        """Returns the latest state of the current run, or None if it has already been taken."""
        progress, self._progress = self._progress, None
        return progress and self._with_output(progress)

    def take_run_older_than(self, seconds: float) -> Task | None:
        """Returns the current run once it has taken this long, with its preparation, or None.

        It returns each run only once.
        """
        if current := self._current:
            task, started = current
            if task != self._taken and time.monotonic() > started + seconds:
                self._taken = task
                return task
        return None

    def _with_output(self, outcome: RunOutcome) -> RunOutcome:
        lines = []
        with suppress(IndexError):
            while True:
                lines.append(self._output.popleft())
        return outcome._replace(output=lines)

    def run(self) -> None:
        """Makes runs until all are done, it is halted, or twice the batch's time has passed."""
        started = time.monotonic()
        try:
            for task, seed in self.batch.runs:
                with self._reserve_memory(task):
                    self._current = task, time.monotonic()
                    self.outcomes.append(self._with_output(self._execute(task, seed)))
                    self._current = None
                if time.monotonic() > started + 2 * self.batch.seconds:
                    break
        except Cancelled:
            pass
        except BaseException as error:
            self.error = error
        finally:
            self.done.set()

    def _reserve_memory(self, task: Task) -> AbstractContextManager[None]:
        instance, contender = self._instance, self._contenders[task.contender]
        size = run_memory_bytes(contender.settings, instance.nodes)
        return _limiter.reserved(
            size, self._memory - contender.matrix_bytes(instance), self._check_halt
        )

    def _execute(self, task: Task, seed: int) -> RunOutcome:
        try:
            run = self._run_to_end(task, seed)
        except MemoryError:
            return RunOutcome(
                task, transient_error=f"{self._origin.host} had too little free memory"
            )
        except Error as error:
            return RunOutcome(task, failure=str(error))
        result, shortest = self._compact_result(run), self.batch.shortest
        if result.length > shortest[task.contender]:
            return RunOutcome(task, result)
        shortest[task.contender] = result.length
        return RunOutcome(task, result, run.replay())

    def _run_to_end(self, task: Task, seed: int) -> "Run | RemoteRun":
        contender = self._contenders[task.contender]
        _cache.algorithms.algorithm(self._instance, contender, self._check_halt, self._metrics)
        run = _cache.algorithms.start(
            self._instance, contender, seed, self.halt, self._log, self._metrics
        )
        interval = self.batch.seconds * (1 + self._instance.nodes / _PROGRESS_NODES)
        reported_at = time.monotonic()
        with closing(run):
            while not run.ended:
                run.advance(_SLICE_SECONDS)
                self._check_halt(0)
                if time.monotonic() > reported_at + interval and not run.ended:
                    result = self._compact_result(run) if run.has_result else None
                    self._progress, reported_at = RunOutcome(task, result), time.monotonic()
        return run

    def _compact_result(self, run: "Run | RemoteRun") -> Result:
        result = run.result()
        compact = result.tour.astype(stored_tour_dtype(self._instance.nodes))
        return replace(result, tour=compact, origin=self._origin)

    def _check_halt(self, share: float) -> None:
        if self.halt[0]:
            raise Cancelled


class _WorkerCache:
    """The instances, plug-ins and algorithms that a worker keeps between batches."""

    def __init__(self) -> None:
        self.algorithms = AlgorithmCache()
        self._lock = threading.Lock()
        self._instances: OrderedDict[str, Instance] = OrderedDict()
        self._plugin_keys: set[str] = set()
        # Maps a plug-in to an equal one that has its code, and keeps its compiled kernels.
        self._plugins: dict[Plugin, Plugin] = {}
        self._idle_timer: threading.Timer | None = None
        self._active_batches = 0

    def instance(self, payload: _Payload) -> Instance:
        """Returns the payload's instance. A new one may evict those least recently used."""
        key, content = payload
        with self._lock:
            if key not in self._instances:
                self._evict(_MAX_CACHED_COSTS)
                self._instances[key] = serialization.load_instance(content)
            self._instances.move_to_end(key)
            return self._instances[key]

    def plan(self, payload: _Payload, plugins: _Payload) -> tuple[list[Contender], MetricSet]:
        """Returns the payload's contenders and metrics, with their plug-ins' code restored."""
        with self._lock:
            if plugins[0] not in self._plugin_keys:
                for plugin in serialization.load_plugins(plugins[1]):
                    self._plugins.setdefault(plugin, plugin)
                self._plugin_keys.add(plugins[0])
        contenders, (described, metrics) = [], pickle.loads(payload[1])
        for contender in described:
            for plugin in contender.plugins:
                contender = contender.with_component(self._plugins.get(plugin, plugin))
            contenders.append(contender)
        return contenders, replace(metrics, plugins=tuple(map(self._plugins.get, metrics.plugins)))

    @contextmanager
    def in_use(self) -> Iterator[None]:
        """Marks a batch as active. The instances are released once none has been for a while."""
        with self._lock:
            self._active_batches += 1
            if self._idle_timer:
                self._idle_timer.cancel()
        try:
            yield
        finally:
            with self._lock:
                self._active_batches -= 1
                if not self._active_batches:
                    self._idle_timer = threading.Timer(IDLE_SECONDS, self._clear)
                    self._idle_timer.daemon = True
                    self._idle_timer.start()

    def _clear(self) -> None:
        with self._lock:
            self._evict(0)

    def _evict(self, max_costs: int) -> None:
        while (
            sum(min(item.nodes, MAX_MATRIX_NODES) ** 2 for item in self._instances.values())
            > max_costs
        ):
            _, oldest = self._instances.popitem(last=False)
            self.algorithms.release(oldest)


class MemoryLimiter:
    """Keeps the runs that a worker's threads make at once within its memory."""

    def __init__(self) -> None:
        self._reserved = 0
        self._changed = threading.Condition()

    @contextmanager
    def reserved(self, size: int, limit: float, check: Progress) -> Iterator[None]:
        """Waits until `size` more bytes fit within `limit`, or until nothing else is reserved.

        `check` is called meanwhile, and may raise.
        """
        with self._changed:
            while self._reserved and self._reserved + size > limit:
                self._changed.wait(_POLL_SECONDS)
                check(0)
            self._reserved += size
        try:
            yield
        finally:
            with self._changed:
                self._reserved -= size
                self._changed.notify_all()


# All the threads of a worker process share these.
_cache, _limiter = _WorkerCache(), MemoryLimiter()
