"""Executes runs in threads on this computer.

A few more runs than there are contenders are live at once, as far as memory allows. The threads
advance them in short time slices, in round-robin order, so all contenders advance together however
few cores there are. Once there are more cores than runs left, each run is offered its share of
them. A run of plain Python is made by a worker process, while a thread waits for its slice.
"""

import math
import threading
import time
from collections import Counter, deque
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from tspga.algorithms.settings import JOBS
from tspga.errors import Cancelled, Error
from tspga.execution.algorithm_cache import AlgorithmCache
from tspga.execution.executor import ResultCollector, Task
from tspga.execution.machine import default_jobs, local_origin
from tspga.execution.precompile import KernelSet, kernel_set, start_compiling, wait_for_kernels
from tspga.execution.processes import pool
from tspga.plugins.output import OutputLog
from tspga.shutdown import THREAD_PREFIX
from tspga.study.plan import Study, run_memory_bytes

if TYPE_CHECKING:
    from tspga.algorithms.run import Run
    from tspga.execution.processes.remote import RemoteRun

_SLICE_SECONDS = 0.04
_STOP_GRACE_SECONDS = 0.25  # after which a thread that is compiling, or stuck, is abandoned
_LARGE_NODES = 5000  # an instance of this size waits until those before it are finished
_MATRICES_IN_A_WORKER = 3  # its own, and the user's copy with twice as many bytes


class LocalExecutor:
    """An executor that makes runs in up to `jobs` threads, by default one for each core.

    What the user's code prints goes to `log`, by default the terminal.
    """

    workers_text = ""

    def __init__(
        self,
        study: Study,
        tasks: Sequence[Task],
        collector: ResultCollector,
        jobs: int | None = None,
        log: OutputLog | None = None,
    ) -> None:
        self._study, self._collector, self._log = study, collector, log or OutputLog()
        self._cores = JOBS.check(jobs) or default_jobs()
        thread_count = min(self._cores, len(tasks))
        large = {i for i, item in enumerate(study.instances) if item.nodes >= _LARGE_NODES}
        max_live = len(study.contenders) + thread_count - 1
        matrix = max(item.nodes**2 * item.cost_type.itemsize for item in study.instances)
        workers = max(
            1, min(thread_count, study.memory_for_runs // (_MATRICES_IN_A_WORKER * matrix))
        )
        self._queue = RoundRobinQueue(
            tasks, max_live, large, self._run_bytes, study.memory_for_runs, int(workers)
        )
        self._halt = np.zeros(1, np.uint8)  # kernels stop when this flag is set
        self._algorithms = AlgorithmCache()
        self._cells = dict.fromkeys((task.instance, task.contender) for task in tasks)
        self._kernels: dict[tuple[int, int], KernelSet] = {}  # of each cell, once a run starts
        self._compiling: dict[Task, str] = {}  # what the runs that await other processes show
        self._compile_lock = threading.Lock()
        self._live: dict[Task, Run | RemoteRun] = {}
        self._threads = [
            threading.Thread(target=self._worker_loop, name=f"{THREAD_PREFIX} worker", daemon=True)
            for _ in range(thread_count)
        ]

    @property
    def activity(self) -> str:
        """What is being prepared or compiled, or an empty string."""
        live = list(self._live.values())
        is_waiting = live and self._queue.uses_workers and not any(run.has_result for run in live)
        compiling = next(iter(list(self._compiling.values())), "")
        waiting = "Waiting for your code's first tours" if is_waiting else ""
        return self._algorithms.activity or compiling or waiting

    def start(self) -> None:
        """Starts the threads, and returns at once."""
        if self._threads and any(
            x.may_need_worker for c in self._study.contenders for x in c.plugins
        ):
            pool.start_early()
        for thread in self._threads:
            thread.start()

    def pause(self, paused: bool) -> None:
        """Pauses or continues. Time slices that are under way still finish."""
        self._queue.pause(paused)

    def stop(self) -> None:
        """Halts the runs, and waits briefly for the threads to report them and end."""
        self._halt[0] = 1
        self._queue.close()
        for run in list(self._live.values()):
            run.close()
        deadline = time.monotonic() + _STOP_GRACE_SECONDS
        for thread in self._threads:
            if thread.is_alive():
                thread.join(max(0, deadline - time.monotonic()))

    def _run_bytes(self, task: Task) -> int:
        settings = self._study.contenders[task.contender].settings
        return run_memory_bytes(settings, self._study.instances[task.instance].nodes)

    def _check_halt(self, share: float) -> None:
        if self._halt[0]:
            raise Cancelled

    def _worker_loop(self) -> None:
        try:
            while task := self._queue.take():
                self._run_slice(task)
        except Cancelled:
            pass
        except BaseException as error:
            self._collector.crash(error)

    def _run_slice(self, task: Task) -> None:
        try:
            if self._collector.awaits(task):
                if task not in self._live and not self._start(task):
                    return
                self._advance(task)
        except MemoryError:
            description = task.describe(self._study)
            self._collector.postpone(task, f"there was too little free memory for {description}")
        except Error as error:
            self._collector.fail(task, str(error))
        if self._collector.awaits(task):
            self._queue.put_back(task)
            return
        if run := self._live.pop(task, None):
            run.close()
        self._queue.finish(task)
        if not self._queue.has_unfinished(task.instance):
            self._algorithms.release(self._study.instances[task.instance])

    def _start(self, task: Task) -> bool:
        """Makes the task's run live, and returns False if it must wait for a worker process."""
        study = self._study
        instance, contender = study.instances[task.instance], study.contenders[task.contender]
        self._await_kernels(task)
        algorithm = self._algorithms.algorithm(instance, contender, self._check_halt, study.metrics)
        if algorithm.is_remote and not self._queue.claim_worker(task):
            return False
        seed = study.run_seed(task.repetition)
        self._live[task] = self._algorithms.start(
            instance, contender, seed, self._halt, self._log, study.metrics
        )
        return True

    def _await_kernels(self, task: Task) -> None:
        """Waits for the task's kernels. The first call has those of all tasks compiled."""
        instances, contenders = self._study.instances, self._study.contenders

        def report(done: float) -> None:
            self._check_halt(done)
            name = contenders[task.contender].settings.main_name
            self._compiling[task] = f"Compiling {name} (first use only), {100 * done:.0f} % done"

        try:
            with self._compile_lock:
                if not self._kernels:
                    self._compiling[task] = "Loading the algorithms"  # this imports numba
                    self._kernels = {
                        (i, j): kernel_set(instances[i], contenders[j]) for i, j in self._cells
                    }
                    start_compiling(list(dict.fromkeys(self._kernels.values())), self._cores)
            wait_for_kernels(self._kernels[task.instance, task.contender], report)
        finally:
            self._compiling.pop(task, None)

    def _advance(self, task: Task) -> None:
        run = self._live[task]
        run.advance(_SLICE_SECONDS, cores=max(1, self._cores // self._queue.unfinished))
        if run.has_result:
            self._collector.report(task, replace(run.result(), origin=local_origin()), run.replay)


class RoundRobinQueue:
    """A thread-safe queue that cycles through the live runs, and starts the others in order.

    Args:
        tasks: The runs, in the order in which they start.
        max_live: How many runs may be live at once.
        large: The indices of instances whose runs wait until all earlier instances are finished,
            so that two huge matrices never coexist.
        run_bytes: Returns the memory that a run needs while it is live.
        max_bytes: The memory for all live runs together. A single run may exceed it.
        max_workers: How many runs may have a worker process at once.
    """

    def __init__(
        self,
        tasks: Sequence[Task],
        max_live: int,
        large: Collection[int] = (),
        run_bytes: Callable[[Task], int] = lambda task: 0,
        max_bytes: float = math.inf,
        max_workers: int = 1,
    ) -> None:
        self._max_workers = max_workers
        self._with_worker: set[Task] = set()
        self._deferred: list[Task] = []  # runs that could not start for lack of a worker process
        self._run_bytes, self._max_bytes, self._used_bytes = run_bytes, max_bytes, 0
        self._waiting = deque(tasks)
        self._ready: deque[Task] = deque()  # live runs that await their next time slice
        self._free_slots, self._large = max_live, large
        self._unfinished_by_instance = Counter(task.instance for task in tasks)
        self._paused = self._closed = False
        self._changed = threading.Condition()

    def take(self) -> Task | None:
        """Blocks until a run may have a time slice, and returns it, or None once closed."""
        with self._changed:
            while not self._closed:
                if not self._paused and self._may_start():
                    self._free_slots -= 1
                    self._used_bytes += self._run_bytes(self._waiting[0])
                    return self._waiting.popleft()
                if not self._paused and self._ready:
                    return self._ready.popleft()
                self._changed.wait()
        return None

    def claim_worker(self, task: Task) -> bool:
        """Returns whether a run that was just taken may have a worker process.

        If not, it waits until a run that has one is finished, and others start in its place.
        """
        with self._changed:
            if len(self._with_worker) < self._max_workers:
                self._with_worker.add(task)
                return True
            self._free_slot(task)
            self._deferred.append(task)
            return False

    @property
    def uses_workers(self) -> bool:
        """Whether any live run has a worker process."""
        return bool(self._with_worker)

    def put_back(self, task: Task) -> None:
        """Puts an unfinished run at the end of the cycle."""
        with self._changed:
            self._ready.append(task)
            self._changed.notify_all()

    def finish(self, task: Task) -> None:
        """Removes a run that was taken, which makes room for a waiting one."""
        with self._changed:
            self._free_slot(task)
            self._unfinished_by_instance[task.instance] -= 1
            if not self._unfinished_by_instance[task.instance]:
                del self._unfinished_by_instance[task.instance]
            self._with_worker.discard(task)
            if self._deferred and len(self._with_worker) < self._max_workers:
                self._waiting.appendleft(self._deferred.pop(0))

    @property
    def unfinished(self) -> int:
        """The number of runs that are live or waiting."""
        with self._changed:
            return self._unfinished_by_instance.total()

    def has_unfinished(self, instance: int) -> bool:
        """Returns whether any run on the instance is live or waiting."""
        return instance in self._unfinished_by_instance

    def pause(self, paused: bool) -> None:
        """Pauses or continues. While the queue is paused, `take` blocks."""
        with self._changed:
            self._paused = paused
            self._changed.notify_all()

    def close(self) -> None:
        """Makes `take` return None from now on, even in threads that are waiting in it."""
        with self._changed:
            self._closed = True
            self._changed.notify_all()

    def _free_slot(self, task: Task) -> None:
        self._free_slots += 1
        self._used_bytes -= self._run_bytes(task)
        self._changed.notify_all()

    def _may_start(self) -> bool:
        if not self._waiting or not self._free_slots:
            return False
        if (
            self._used_bytes
            and self._used_bytes + self._run_bytes(self._waiting[0]) > self._max_bytes
        ):
            return False
        instance = self._waiting[0].instance
        return instance not in self._large or instance == min(self._unfinished_by_instance)
