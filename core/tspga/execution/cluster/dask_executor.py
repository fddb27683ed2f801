"""Executes a study's runs on a Dask cluster. Runs that are lost are submitted again."""

import operator
import pickle
import pkgutil
import queue
import threading
import time
import uuid
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import count
from typing import Any

import numpy as np

from tspga.errors import Cancelled, Error
from tspga.execution.cluster import batches, serialization
from tspga.execution.cluster.batches import Batch, LongRunNotice, PendingRuns, RunOutcome
from tspga.execution.cluster.connection import ClusterConnection, describe_workers
from tspga.execution.executor import ResultCollector, Task
from tspga.plugins.output import OutputLog
from tspga.study.plan import Study

_ENTRY_POINT = "tspga.execution.cluster.worker:run_batch"
_POLL_SECONDS, _WORKER_COUNT_SECONDS = 0.05, 1.0
_STOP_GRACE_SECONDS = 0.4
# A run is postponed after this many losses. Dask reports one after several workers have died on it.
_MAX_LOSSES = 3
# It is also postponed after this many workers have spent half their lifetime on it, and retired.
_MAX_RETIREMENTS = 3


class DaskExecutor:
    """An executor that submits runs to a Dask cluster in batches.

    A background thread makes all requests to Dask, so a silent scheduler never delays `stop`.
    """

    def __init__(
        self,
        cluster: ClusterConnection,
        study: Study,
        tasks: Sequence[Task],
        collector: ResultCollector,
        log: OutputLog | None = None,
    ) -> None:
        self._log = log or OutputLog()
        self._cluster, self._study, self._collector = cluster, study, collector
        self._pending = PendingRuns(tasks, cluster.run_seconds)
        self._plugins = tuple(plugin for plugin in study.plugins if plugin.has_code)
        self._job_id, self._batch_numbers = uuid.uuid4().hex, count()
        self._in_flight: dict[Any, list[Task]] = {}  # each batch's tasks, by its future
        self._started: set[Task] = set()  # the runs that have reported progress
        self._long_runs: set[LongRunNotice] = set()
        self._retirements: Counter[Task] = Counter()
        self._restarted_cells: set[tuple[int, int]] = set()  # of which the user has been told
        self._done_futures: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._worker_threads: dict[str, int] | None = None
        self._paused = self._stopped = self._has_reports = False
        self._thread = threading.Thread(target=self._run, name="dask executor", daemon=True)

    @property
    def activity(self) -> str:
        """What the runs are waiting for, or an empty string once the workers are reporting."""
        if self._worker_threads is None:
            return self._cluster.activity or "Connecting"
        if not self._worker_threads:
            return "Waiting for workers"
        return "" if self._has_reports else "The workers are preparing"

    @property
    def workers_text(self) -> str:
        """A phrase such as `3 workers`, or an empty string while there are none."""
        return describe_workers(self._worker_threads) if self._worker_threads else ""

    def start(self) -> None:
        """Starts connecting and submitting in the background, unless there is nothing to run."""
        if not self._collector.done.is_set():
            self._thread.start()

    def pause(self, paused: bool) -> None:
        """Suspends or resumes submitting. The next few batches for each core still finish."""
        self._paused = paused

    def stop(self) -> None:
        """Stops submitting, and waits briefly for the batches in flight to be cancelled."""
        self._stopped = True
        self._done_futures.put(None)
        if self._thread.is_alive():
            self._thread.join(_STOP_GRACE_SECONDS)

    def _run(self) -> None:
        try:
            self._worker_threads = self._cluster.connect(self._check_stopped)
            self._cluster.subscribe(self._job_id, self._handle_event)
            self._submit_until_stopped()
        except Cancelled:
            pass
        except Error as error:
            self._collector.postpone_all(str(error))
        except BaseException as error:
            if self._cluster.is_connected:
                self._collector.crash(error)
            else:  # Dask raises many kinds of error when the connection is lost
                self._collector.postpone_all(str(self._cluster.connection_lost_error()))
        finally:
            self._cluster.run_seconds = self._pending.run_seconds
            self._cluster.end_job(self._job_id)
            self._withdraw(list(self._in_flight))

    def _check_stopped(self, share: float) -> None:
        if self._stopped:
            raise Cancelled

    def _submit_until_stopped(self) -> None:
        counted_at = time.monotonic()
        while not self._stopped:
            if (
                time.monotonic() > counted_at + _WORKER_COUNT_SECONDS
                or not self._cluster.is_connected
            ):
                self._check_workers()
                counted_at = time.monotonic()
            cores = sum((self._worker_threads or {}).values())
            target = self._pending.target_in_flight(cores)
            # There is a surplus after a pause, or if the runs are longer than was estimated.
            if self._paused:
                self._withdraw_newest(keep=batches.min_in_flight(cores))
            elif len(self._in_flight) > 2 * target:
                self._withdraw_newest(keep=target)
            while len(self._in_flight) < target and not self._paused and not self._stopped:
                if not (tasks := self._pending.take(cores, self._collector.awaits)):
                    break
                self._submit(tasks, batches.batch_seconds(cores))
            self._receive()

    def _check_workers(self) -> None:
        """Counts the workers, and stops batches that would occupy them in vain."""
        long_runs = self._long_runs.copy()  # taken first, so that none is from a later worker
        self._worker_threads = self._cluster.worker_threads()
        for run in long_runs:
            if run.worker not in self._worker_threads:
                self._long_runs.remove(run)
                self._handle_retirement(run)
        awaits = self._collector.awaits
        self._withdraw([f for f, tasks in self._in_flight.items() if not all(map(awaits, tasks))])

    def _handle_retirement(self, run: LongRunNotice) -> None:
        """Tells the user that a run starts again, or postpones it if that has happened too often.

        Dask does not count a retirement as a failure, and would restart the run for ever.
        """
        task = run.task
        if not self._collector.awaits(task):
            return
        self._retirements[task] += 1
        name = task.describe(self._study)
        lifetime = f"lifetime of {run.lifetime:,.0f} s"
        if self._retirements[task] >= _MAX_RETIREMENTS:
            self._collector.postpone(
                task,
                f"a run of {name} did not finish within a worker's {lifetime} in "
                f"{_MAX_RETIREMENTS} attempts; give the workers a longer lifetime",
            )
        elif task.cell not in self._restarted_cells:
            self._restarted_cells.add(task.cell)
            self._cluster.notify(
                f"A run of {name} starts again, because its worker, with a {lifetime}, left first"
            )

    def _withdraw_newest(self, keep: int) -> None:
        """Withdraws all but the oldest batches, and those in which a long run is under way."""
        newest = list(self._in_flight.items())[keep:]
        self._withdraw([future for future, tasks in newest if self._started.isdisjoint(tasks)])

    def _withdraw(self, futures: Sequence[Any]) -> None:
        """Releases batches, which cancels unfinished ones, and requeues the runs still needed."""
        for future in reversed(futures):
            self._pending.requeue(filter(self._collector.awaits, self._in_flight.pop(future)))
            future.release()

    def _submit(self, tasks: list[Task], seconds: float) -> None:
        from dask.task_spec import Task as Call

        study, cluster, instance_index = self._study, self._cluster, tasks[0].instance
        instance = study.instances[instance_index]
        payloads = (
            cluster.upload(
                (instance.fingerprint, instance.best_known),
                partial(serialization.dump_instance, instance),
            ),
            cluster.upload(
                self._job_id, partial(serialization.dump_plan, study.contenders, study.metrics)
            ),
            cluster.upload(self._plugins, partial(serialization.dump_plugins, self._plugins)),
        )
        batch = Batch(
            self._job_id,
            [(task, study.run_seed(task.repetition)) for task in tasks],
            {task.contender: self._collector.shortest(task) for task in tasks},
            seconds,
        )
        number = next(self._batch_numbers)
        future = cluster.client.submit(
            operator.call,
            # The function is passed by name, so that the scheduler does not need tspga.
            Call(None, pkgutil.resolve_name, _ENTRY_POINT),
            serialization.build_id(),
            pickle.dumps(batch),
            *payloads,
            # Dask spreads a group of tasks over all workers if they share a few dependencies.
            key=(f"tspga-runs-{self._job_id}{instance_index}", number),
            # Dask then starts batches in the order of submission. It sorts by `priority` before
            # age, so any priority would let one study starve another, or other users' tasks.
            fifo_timeout="0 ms",
        )
        self._in_flight[future] = tasks
        future.add_done_callback(self._done_futures.put)

    def _receive(self) -> None:
        done = []
        with suppress(queue.Empty):
            done.append(self._done_futures.get(timeout=_POLL_SECONDS))
            while True:
                done.append(self._done_futures.get_nowait())
        done = [future for future in done if future in self._in_flight]
        replies = self._cluster.gather([future for future in done if future.status == "finished"])
        for future in done:
            if future.key in replies:
                self._handle_reply(replies[future.key], future)
            elif future.status == "error":
                self._handle_error(self._in_flight[future], future.exception())
        self._withdraw(done)

    def _handle_reply(self, reply: bytes | str, future: Any) -> None:
        """Reports a batch's outcomes. A string is the reason why its worker is unusable."""
        if isinstance(reply, str):
            raise self._cluster.unusable_worker_error(
                " or ".join(self._cluster.who_has(future)), reply
            )
        outcomes: list[RunOutcome] = pickle.loads(reply)
        self._pending.record_times([item.result.time for item in outcomes if item.result])
        for outcome in outcomes:
            self._report(outcome)

    def _handle_error(self, tasks: list[Task], error: BaseException) -> None:
        """Counts a loss for each task if the batch's workers died, and raises any other error."""
        from distributed import KilledWorker

        if not isinstance(error, KilledWorker):
            self._cluster.worker_threads()  # raises a clearer error if a worker lacks tspga
            raise error
        self._pending.losses.update(tasks)
        if self._pending.losses[task := tasks[0]] >= _MAX_LOSSES:
            self._collector.postpone(
                task,
                f"workers keep dying on {task.describe(self._study)}, perhaps for lack of memory "
                "or because their jobs reach a time limit",
            )

    def _handle_event(self, content: bytes) -> None:
        """Takes a worker's report on a run that is under way. Dask's thread calls this."""
        event: RunOutcome | LongRunNotice = pickle.loads(content)
        self._started.add(event.task)
        if isinstance(event, LongRunNotice):
            self._long_runs.add(event)
        else:
            self._report(event)

    def _report(self, outcome: RunOutcome) -> None:
        task, self._has_reports = outcome.task, True
        for line in outcome.output:
            self._log.write(line)
        if outcome.result:
            tour = outcome.result.tour.astype(np.intp)
            tour.flags.writeable = False
            self._collector.report(task, replace(outcome.result, tour=tour), lambda: outcome.replay)
        elif outcome.failure:
            self._collector.fail(task, outcome.failure)
        elif outcome.transient_error:
            self._collector.postpone(
                task, f"{outcome.transient_error} for {task.describe(self._study)}"
            )
