"""Makes runs on this computer's cores.

A few more runs than there are contenders are live at once, as far as memory allows. Threads take
turns at them in short slices, so all contenders advance together however few cores there are. Once
there are more cores than runs left, each run is offered its share of them.
"""

import threading
import time
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from tspga.errors import Cancelled, Error
from tspga.exiting import THREAD_PREFIX
from tspga.ga.settings import JOBS
from tspga.study.plan import Study, live_bytes
from tspga.study.running.collector import Collector
from tspga.study.running.machine import default_jobs, here
from tspga.study.running.tasks import Task
from tspga.study.running.turns import Turns
from tspga.study.running.workshop import Workshop

if TYPE_CHECKING:
    from tspga.ga.evolution import Evolution

_SLICE_SECONDS = 0.04
_STOP_GRACE_SECONDS = 0.25  # after which a thread that is compiling, or stuck, is left behind
_LARGE_NODES = 5000


class Threads:
    staff = ""

    def __init__(
        self, study: Study, tasks: Sequence[Task], collector: Collector, jobs: int | None = None
    ) -> None:
        self._study, self._collector = study, collector
        self._cores = JOBS.check(jobs) or default_jobs()
        count = min(self._cores, len(tasks))
        large = {i for i, item in enumerate(study.instances) if item.nodes >= _LARGE_NODES}
        room = len(study.contenders) + count - 1
        self._turns = Turns(tasks, room, large, self._bytes, study.memory_for_runs)
        self._halt = np.zeros(1, np.uint8)  # kernels watch it
        self._workshop = Workshop()
        self._live: dict[Task, Evolution] = {}
        self._threads = [
            threading.Thread(target=self._work, name=f"{THREAD_PREFIX} worker", daemon=True)
            for _ in range(count)
        ]

    @property
    def activity(self) -> str:
        return self._workshop.activity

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
            self._workshop.release(self._study.instances[task.instance])

    def _advance(self, task: Task) -> None:
        if task not in self._live:
            study = self._study
            instance, contender = study.instances[task.instance], study.contenders[task.contender]
            engine = self._workshop.engine(instance, contender, self._check_halt)
            self._live[task] = engine.start(study.run_seed(task.repetition), self._halt)
        evolution = self._live[task]
        evolution.advance(_SLICE_SECONDS, cores=max(1, self._cores // self._turns.unfinished))
        self._collector.report(task, replace(evolution.result(), origin=here()), evolution.replay)
