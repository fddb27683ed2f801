"""Makes runs on this computer's cores.

A few more runs than there are contenders are live at once, as far as memory allows. Threads take
turns at them in short slices, so all contenders advance together however few cores there are. Once
there are more cores than runs left, each run is offered its share of them.

The order in which threads take turns at runs.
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
from tspga.shutdown import THREAD_PREFIX
from tspga.study.plan import Study, live_bytes


class RoundRobinQueue:
    """Up to `room` runs are live at once, and go round. The others wait in their order.

    An instance that is `large` waits for those before it, so two huge matrices never coexist.
    A run also waits while its `size` and those of the live runs add up to more than `memory`.
    """

    def __init__(
        self,
        tasks: Sequence[Task],
        room: int,
        large: Collection[int] = (),
        size: Callable[[Task], int] = lambda task: 0,
        memory: float = math.inf,
    ) -> None:
        self._size, self._memory, self._used = size, memory, 0
        self._waiting = deque(tasks)
        self._resting: deque[Task] = deque()  # live, and between two turns
        self._room, self._large = room, large
        self._left = Counter(task.instance for task in tasks)
        self._paused = self._closed = False
        self._changed = threading.Condition()

    def take(self) -> Task | None:
        """Waits for a turn. None once the queue is closed."""
        with self._changed:
            while not self._closed:
                if not self._paused and self._may_start():
                    self._room -= 1
                    self._used += self._size(self._waiting[0])
                    return self._waiting.popleft()
                if not self._paused and self._resting:
                    return self._resting.popleft()
                self._changed.wait()
        return None

    def put_back(self, task: Task) -> None:
        with self._changed:
            self._resting.append(task)
            self._changed.notify_all()

    def finish(self, task: Task) -> None:
        with self._changed:
            self._room += 1
            self._used -= self._size(task)
            self._left[task.instance] -= 1
            if not self._left[task.instance]:
                del self._left[task.instance]
            self._changed.notify_all()

    @property
    def unfinished(self) -> int:
        with self._changed:
            return self._left.total()

    def needs(self, instance: int) -> bool:
        return instance in self._left

    def pause(self, paused: bool) -> None:
        with self._changed:
            self._paused = paused
            self._changed.notify_all()

    def close(self) -> None:
        with self._changed:
            self._closed = True
            self._changed.notify_all()

    def _may_start(self) -> bool:
        if not self._waiting or not self._room:
            return False
        if self._used and self._used + self._size(self._waiting[0]) > self._memory:
            return False
        instance = self._waiting[0].instance
        return instance not in self._large or instance == min(self._left)


if TYPE_CHECKING:
    from tspga.algorithms.run import Run

_SLICE_SECONDS = 0.04
_STOP_GRACE_SECONDS = 0.25  # after which a thread that is compiling, or stuck, is left behind
_LARGE_NODES = 5000


class LocalExecutor:
    workers_text = ""

    def __init__(
        self,
        study: Study,
        tasks: Sequence[Task],
        collector: ResultCollector,
        jobs: int | None = None,
    ) -> None:
        self._study, self._collector = study, collector
        self._cores = JOBS.check(jobs) or default_jobs()
        count = min(self._cores, len(tasks))
        large = {i for i, item in enumerate(study.instances) if item.nodes >= _LARGE_NODES}
        room = len(study.contenders) + count - 1
        self._turns = RoundRobinQueue(tasks, room, large, self._bytes, study.memory_for_runs)
        self._halt = np.zeros(1, np.uint8)  # kernels watch it
        self._algorithms = AlgorithmCache()
        self._live: dict[Task, Run] = {}
        self._threads = [
            threading.Thread(target=self._work, name=f"{THREAD_PREFIX} worker", daemon=True)
            for _ in range(count)
        ]

    @property
    def activity(self) -> str:
        return self._algorithms.activity

    def start(self) -> None:
        for thread in self._threads:
            thread.start()

    def pause(self, paused: bool) -> None:
        self._turns.pause(paused)

    def stop(self) -> None:
        self._halt[0] = 1
        self._turns.close()
        deadline = time.monotonic() + _STOP_GRACE_SECONDS
        for thread in self._threads:
            if thread.is_alive():
                thread.join(max(0, deadline - time.monotonic()))

    def _bytes(self, task: Task) -> int:
        settings = self._study.contenders[task.contender].settings
        return live_bytes(settings, self._study.instances[task.instance].nodes)

    def _check_halt(self, share: float) -> None:
        if self._halt[0]:
            raise Cancelled

    def _work(self) -> None:
        try:
            while task := self._turns.take():
                self._take_turn(task)
        except Cancelled:
            pass
        except BaseException as error:
            self._collector.crash(error)

    def _take_turn(self, task: Task) -> None:
        try:
            if self._collector.awaits(task):
                self._advance(task)
        except MemoryError:
            what = task.describe(self._study)
            self._collector.postpone(task, f"there was too little free memory for {what}")
        except Error as error:
            self._collector.fail(task, str(error))
        if self._collector.awaits(task):
            self._turns.put_back(task)
            return
        self._live.pop(task, None)
        self._turns.finish(task)
        if not self._turns.needs(task.instance):
            self._algorithms.release(self._study.instances[task.instance])

    def _advance(self, task: Task) -> None:
        if task not in self._live:
            study = self._study
            instance, contender = study.instances[task.instance], study.contenders[task.contender]
            algorithm = self._algorithms.algorithm(instance, contender, self._check_halt)
            self._live[task] = algorithm.start(study.run_seed(task.repetition), self._halt)
        run = self._live[task]
        run.advance(_SLICE_SECONDS, cores=max(1, self._cores // self._turns.unfinished))
        self._collector.report(task, replace(run.result(), origin=local_origin()), run.replay)
