"""Carries out an order on a Dask worker."""

import pickle
import threading
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from distributed import get_worker

from tspga.arrays import Progress, stored_node
from tspga.errors import Cancelled, Error
from tspga.ga.result import Origin, Result
from tspga.limits import MAX_STUDY_BYTES
from tspga.study.plan import live_bytes
from tspga.study.running import machine
from tspga.study.running.cluster import parcels
from tspga.study.running.cluster.orders import NEWS_TOPIC, Order, Outcome
from tspga.study.running.cluster.stock import Parcel, Stock
from tspga.study.running.tasks import Task

if TYPE_CHECKING:
    from tspga.ga.evolution import Evolution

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


_stock, _limiter = Stock(), MemoryLimiter()


def carry_out(build: str, order: bytes, *needs: Parcel) -> bytes | str:
    """Gives the outcomes, or else why this worker cannot make any.

    Dask does not interrupt a task that is cancelled. So the runs are made in another thread, which
    this one watches, halts, and leaves behind if it is compiling.
    """
    if build != parcels.build():
        return f"it has tspga {parcels.build()}, and this is {build}"
    worker = get_worker()
    state = worker.state.tasks[worker.get_current_task()]
    with _stock.in_use():
        try:
            origin = machine.here()._replace(worker=str(worker.name))
            memory = _MEMORY_SHARE * (worker.memory_manager.memory_limit or 0) or MAX_STUDY_BYTES
            batch = _Batch(pickle.loads(order), origin, memory, *needs)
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
                    NEWS_TOPIC, {"sitting": batch.order.sitting, "news": pickle.dumps(news)}
                )
    if batch.error:
        raise batch.error
    return pickle.dumps(list(batch.outcomes))


class _Batch:
    def __init__(
        self,
        order: Order,
        origin: Origin,
        memory: float,
        instance: Parcel,
        contenders: Parcel,
        plugins: Parcel,
    ) -> None:
        self.order, self._origin, self._memory = order, origin, memory
        self._instance = _stock.instance(instance)
        self._contenders = _stock.contenders(contenders, plugins)
        self.halt, self.done = np.zeros(1, np.uint8), threading.Event()
        self.outcomes: list[Outcome] = []
        self.error: BaseException | None = None
        self._news: Outcome | None = None

    def take_news(self) -> Outcome | None:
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

    def _outcome(self, task: Task, seed: int) -> Outcome:
        try:
            evolution = self._finished(task, seed)
        except MemoryError:
            return Outcome(task, setback=f"{self._origin.host} had too little free memory")
        except Error as error:
            return Outcome(task, failure=str(error))
        result, shortest = self._result(evolution), self.order.shortest
        if result.length > shortest[task.contender]:
            return Outcome(task, result)
        shortest[task.contender] = result.length
        return Outcome(task, result, evolution.replay())

    def _finished(self, task: Task, seed: int) -> "Evolution":
        contender = self._contenders[task.contender]
        evolution = _stock.workshop.engine(self._instance, contender, self._check).start(
            seed, self.halt
        )
        interval = self.order.seconds * (1 + self._instance.nodes / _NEWS_NODES)
        told = time.monotonic()
        while not evolution.ended:
            evolution.advance(_SLICE_SECONDS)
            self._check(0)
            if time.monotonic() > told + interval and not evolution.ended:
                self._news, told = Outcome(task, self._result(evolution)), time.monotonic()
        return evolution

    def _result(self, evolution: "Evolution") -> Result:
        result = evolution.result()
        narrow = result.tour.astype(stored_node(self._instance.nodes))
        return replace(result, tour=narrow, origin=self._origin)

    def _check(self, share: float) -> None:
        if self.halt[0]:
            raise Cancelled
