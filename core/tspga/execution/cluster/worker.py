"""Carries out an order on a Dask worker.

What a worker keeps between orders, so that it unpacks, prepares and compiles each thing once.
"""

import pickle
import threading
import time
from collections import OrderedDict
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from distributed import get_worker

from tspga.algorithms.result import Origin, Result
from tspga.errors import Cancelled, Error
from tspga.execution import machine
from tspga.execution.algorithm_cache import AlgorithmCache
from tspga.execution.cluster import serialization
from tspga.execution.cluster.batches import PROGRESS_TOPIC, Batch, RunOutcome
from tspga.execution.executor import Task
from tspga.instances.model import Instance
from tspga.limits import MAX_MATRIX_NODES, MAX_STUDY_BYTES
from tspga.plugins.loading import Plugin
from tspga.study.plan import Contender, live_bytes
from tspga.type_aliases import Progress, stored_tour_dtype

_MOST_COSTS = 10**8  # of the instances kept beside the one in hand
_IDLE_SECONDS = 120.0  # after which everything is let go

Payload = tuple[str, bytes]  # with the key that it is known by


class WorkerCache:
    def __init__(self) -> None:
        self.algorithms = AlgorithmCache()
        self._lock = threading.Lock()
        self._instances: OrderedDict[str, Instance] = OrderedDict()
        self._plugin_keys: set[str] = set()
        self._plugins: dict[Plugin, Plugin] = {}  # an equal one with its code, compiled or not
        self._clearing: threading.Timer | None = None
        self._orders = 0  # under way

    def instance(self, parcel: Payload) -> Instance:
        key, content = parcel
        with self._lock:
            if key not in self._instances:
                self._make_room(_MOST_COSTS)
                self._instances[key] = serialization.to_instance(content)
            self._instances.move_to_end(key)
            return self._instances[key]

    def contenders(self, parcel: Payload, plugins: Payload) -> list[Contender]:
        with self._lock:
            if plugins[0] not in self._plugin_keys:
                for plugin in serialization.to_plugins(plugins[1]):
                    self._plugins.setdefault(plugin, plugin)
                self._plugin_keys.add(plugins[0])
        found = []
        for contender in pickle.loads(parcel[1]):
            for plugin in contender.plugins:
                contender = contender.with_component(self._plugins.get(plugin, plugin))
            found.append(contender)
        return found

    @contextmanager
    def in_use(self) -> Iterator[None]:
        with self._lock:
            self._orders += 1
            if self._clearing:
                self._clearing.cancel()
        try:
            yield
        finally:
            with self._lock:
                self._orders -= 1
                if not self._orders:
                    self._clearing = threading.Timer(_IDLE_SECONDS, self._clear)
                    self._clearing.daemon = True
                    self._clearing.start()

    def _clear(self) -> None:
        with self._lock:
            self._make_room(0)

    def _make_room(self, most: int) -> None:
        while (
            sum(min(item.nodes, MAX_MATRIX_NODES) ** 2 for item in self._instances.values()) > most
        ):
            _, oldest = self._instances.popitem(last=False)
            self.algorithms.release(oldest)


if TYPE_CHECKING:
    from tspga.algorithms.run import Run

_SLICE_SECONDS = _WATCH_SECONDS = 0.1
_NEWS_NODES = 20_000  # a tour of so many doubles the time between two pieces of news
_MEMORY_SHARE = 0.6  # of a worker's limit; Dask pauses the worker at 0.8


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
                self._changed.wait(_WATCH_SECONDS)
                check(0)
            self._reserved += size
        try:
            yield
        finally:
            with self._changed:
                self._reserved -= size
                self._changed.notify_all()


_cache, _limiter = WorkerCache(), MemoryLimiter()


def run_batch(build: str, order: bytes, *needs: Payload) -> bytes | str:
    """Gives the outcomes, or else why this worker cannot make any.

    Dask does not interrupt a task that is cancelled. So the runs are made in another thread, which
    this one watches, halts, and leaves behind if it is compiling.
    """
    if build != serialization.build():
        return f"it has tspga {serialization.build()}, and this is {build}"
    worker = get_worker()
    state = worker.state.tasks[worker.get_current_task()]
    with _cache.in_use():
        try:
            origin = machine.local_origin()._replace(worker=str(worker.name))
            memory = _MEMORY_SHARE * (worker.memory_manager.memory_limit or 0) or MAX_STUDY_BYTES
            batch = _BatchRunner(pickle.loads(order), origin, memory, *needs)
        except Error as error:
            return str(error)
        except MemoryError:
            return "it has too little free memory for the instance"
        making = threading.Thread(target=batch.make, daemon=True)
        making.start()
        while not batch.done.wait(_WATCH_SECONDS):
            if state.state == "cancelled" or worker.status.name in ("closing", "closed"):
                batch.halt[0] = 1
                break
            if news := batch.take_news():
                worker.log_event(
                    PROGRESS_TOPIC, {"job_id": batch.order.job_id, "outcome": pickle.dumps(news)}
                )
    if batch.error:
        raise batch.error
    return pickle.dumps(list(batch.outcomes))


class _BatchRunner:
    def __init__(
        self,
        order: Batch,
        origin: Origin,
        memory: float,
        instance: Payload,
        contenders: Payload,
        plugins: Payload,
    ) -> None:
        self.order, self._origin, self._memory = order, origin, memory
        self._instance = _cache.instance(instance)
        self._contenders = _cache.contenders(contenders, plugins)
        self.halt, self.done = np.zeros(1, np.uint8), threading.Event()
        self.outcomes: list[RunOutcome] = []
        self.error: BaseException | None = None
        self._news: RunOutcome | None = None

    def take_news(self) -> RunOutcome | None:
        news, self._news = self._news, None
        return news

    def make(self) -> None:
        started = time.monotonic()
        try:
            for task, seed in self.order.runs:
                with self._reserved(task):
                    self.outcomes.append(self._outcome(task, seed))
                if time.monotonic() > started + 2 * self.order.seconds:
                    break
        except Cancelled:
            pass
        except BaseException as error:
            self.error = error
        finally:
            self.done.set()

    def _reserved(self, task: Task) -> AbstractContextManager[None]:
        instance, contender = self._instance, self._contenders[task.contender]
        size = live_bytes(contender.settings, instance.nodes)
        return _limiter.reserved(size, self._memory - contender.matrix_bytes(instance), self._check)

    def _outcome(self, task: Task, seed: int) -> RunOutcome:
        try:
            run = self._finished(task, seed)
        except MemoryError:
            return RunOutcome(
                task, transient_error=f"{self._origin.host} had too little free memory"
            )
        except Error as error:
            return RunOutcome(task, failure=str(error))
        result, shortest = self._result(run), self.order.shortest
        if result.length > shortest[task.contender]:
            return RunOutcome(task, result)
        shortest[task.contender] = result.length
        return RunOutcome(task, result, run.replay())

    def _finished(self, task: Task, seed: int) -> "Run":
        contender = self._contenders[task.contender]
        run = _cache.algorithms.algorithm(self._instance, contender, self._check).start(
            seed, self.halt
        )
        interval = self.order.seconds * (1 + self._instance.nodes / _NEWS_NODES)
        told = time.monotonic()
        while not run.ended:
            run.advance(_SLICE_SECONDS)
            self._check(0)
            if time.monotonic() > told + interval and not run.ended:
                self._news, told = RunOutcome(task, self._result(run)), time.monotonic()
        return run

    def _result(self, run: "Run") -> Result:
        result = run.result()
        narrow = result.tour.astype(stored_tour_dtype(self._instance.nodes))
        return replace(result, tour=narrow, origin=self._origin)

    def _check(self, share: float) -> None:
        if self.halt[0]:
            raise Cancelled
