"""Has a cluster make a study's runs. Whatever is lost on the way is simply sent again."""

import operator
import pickle
import pkgutil
import queue
import threading
import time
import uuid
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import count
from typing import Any

import numpy as np

from tspga.errors import Error
from tspga.execution.cluster import batches, serialization
from tspga.execution.cluster.batches import Batch, PendingRuns, RunOutcome
from tspga.execution.cluster.connection import ClusterConnection
from tspga.execution.executor import ResultCollector, Task
from tspga.formatting import counted
from tspga.study.plan import Study

_ENTRY = "tspga.execution.cluster.worker:run_batch"
_TICK_SECONDS, _CENSUS_SECONDS = 0.05, 1.0
_STOP_GRACE_SECONDS = 0.4
_MOST_LOSSES = 3  # of a run, each after Dask has seen it on several dying workers


def describe_workers(threads: dict[str, int]) -> str:
    workers, cores = counted(len(threads), "worker"), sum(threads.values())
    return workers if cores == len(threads) else f"{workers} with {cores:,} threads"


class DaskExecutor:
    """One thread talks to Dask, so a silent scheduler never holds up Stop."""

    def __init__(
        self,
        cluster: ClusterConnection,
        study: Study,
        tasks: Sequence[Task],
        collector: ResultCollector,
    ) -> None:
        self._cluster, self._study, self._collector = cluster, study, collector
        self._backlog = PendingRuns(tasks, cluster.run_seconds)
        own = (plugin for item in study.contenders for plugin in item.plugins if plugin.function)
        self._plugins = tuple(dict.fromkeys(own))
        self._job_id, self._numbers = uuid.uuid4().hex, count()
        self._out: dict[Any, list[Task]] = {}  # by their futures
        self._ended: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._threads: dict[str, int] | None = None
        self._paused = self._stopped = self._heard = False
        self._thread = threading.Thread(target=self._work, name="cluster crew", daemon=True)

    @property
    def activity(self) -> str:
        if self._threads is None:
            return "Connecting"
        if not self._threads:
            return "Waiting for workers"
        return "" if self._heard else "The workers are preparing"

    @property
    def workers_text(self) -> str:
        return describe_workers(self._threads) if self._threads else ""

    def start(self) -> None:
        if not self._collector.done.is_set():
            self._thread.start()

    def pause(self, paused: bool) -> None:
        """Orders that are out are still carried out."""
        self._paused = paused

    def stop(self) -> None:
        self._stopped = True
        self._ended.put(None)
        if self._thread.is_alive():
            self._thread.join(_STOP_GRACE_SECONDS)

    def _work(self) -> None:
        try:
            self._threads = self._cluster.connect()
            self._cluster.listen(self._job_id, self._hear)
            self._keep_busy()
        except Error as error:
            self._collector.postpone_all(str(error))
        except BaseException as error:
            if self._cluster.is_up:
                self._collector.crash(error)
            else:  # Dask has many words for that
                self._collector.postpone_all(str(self._cluster.lost()))
        finally:
            self._cluster.run_seconds = self._backlog.run_seconds
            self._cluster.forget(self._job_id)
            for future in self._out:
                future.release()

    def _keep_busy(self) -> None:
        counted_at = time.monotonic()
        while not self._stopped:
            if time.monotonic() > counted_at + _CENSUS_SECONDS or not self._cluster.is_up:
                self._threads, counted_at = self._cluster.workers(), time.monotonic()
            cores = sum((self._threads or {}).values())
            while (
                len(self._out) < batches.most_out(cores) and not self._paused and not self._stopped
            ):
                if not (batch := self._backlog.take(cores, self._collector.awaits)):
                    break
                self._send(batch, batches.batch_seconds(cores))
            self._receive()

    def _send(self, batch: list[Task], seconds: float) -> None:
        from dask.task_spec import Task as Call

        study, cluster, place = self._study, self._cluster, batch[0].instance
        instance = study.instances[place]
        needs = (
            cluster.parcel(
                (instance.fingerprint, instance.best_known),
                partial(serialization.of_instance, instance),
            ),
            cluster.parcel(self._job_id, partial(serialization.of_contenders, study.contenders)),
            cluster.parcel(self._plugins, partial(serialization.of_plugins, self._plugins)),
        )
        order = Batch(
            self._job_id,
            [(task, study.run_seed(task.repetition)) for task in batch],
            {task.contender: self._collector.shortest(task) for task in batch},
            seconds,
        )
        number = next(self._numbers)
        future = cluster.client.submit(
            operator.call,
            Call(None, pkgutil.resolve_name, _ENTRY),  # by name: the scheduler needs no tspga
            serialization.build(),
            pickle.dumps(order),
            *needs,
            # Dask spreads a group of tasks over all workers if they share a few dependencies.
            key=(f"tspga-runs-{self._job_id}{place}", number),
            priority=-number,
        )
        self._out[future] = batch
        future.add_done_callback(self._ended.put)

    def _receive(self) -> None:
        ended = []
        with suppress(queue.Empty):
            ended.append(self._ended.get(timeout=_TICK_SECONDS))
            while True:
                ended.append(self._ended.get_nowait())
        ended = [future for future in ended if future in self._out]
        answers = self._cluster.answers([future for future in ended if future.status == "finished"])
        for future in ended:
            batch = self._out.pop(future)
            if future.key in answers:
                self._take_in(answers[future.key], future)
            elif future.status == "error":
                self._count_loss(batch, future.exception())
            self._backlog.put_back(filter(self._collector.awaits, batch))

    def _take_in(self, answer: bytes | str, future: Any) -> None:
        if isinstance(answer, str):
            raise self._cluster.unfit(" or ".join(self._cluster.holders(future)), answer)
        outcomes: list[RunOutcome] = pickle.loads(answer)
        self._backlog.note([item.result.time for item in outcomes if item.result])
        for outcome in outcomes:
            self._report(outcome)

    def _count_loss(self, batch: list[Task], error: BaseException) -> None:
        from distributed import KilledWorker

        if not isinstance(error, KilledWorker):
            self._cluster.workers()  # a worker without this tspga has a better message
            raise error
        self._backlog.losses.update(batch)
        if self._backlog.losses[task := batch[0]] >= _MOST_LOSSES:
            why = f"workers keep dying on {task.describe(self._study)}, perhaps for lack of memory"
            self._collector.postpone(task, why)

    def _hear(self, news: bytes) -> None:
        """Of a run that is under way."""
        self._report(pickle.loads(news))

    def _report(self, outcome: RunOutcome) -> None:
        task, self._heard = outcome.task, True
        if outcome.result:
            tour = outcome.result.tour.astype(np.intp)
            tour.flags.writeable = False
            self._collector.report(task, replace(outcome.result, tour=tour), lambda: outcome.replay)
        elif outcome.failure:
            self._collector.fail(task, outcome.failure)
        else:
            self._collector.postpone(
                task, f"{outcome.transient_error} for {task.describe(self._study)}"
            )
