"""Finishes a study: hands its missing runs to workers, and turns their news into snapshots."""

import time
from collections.abc import Callable
from dataclasses import dataclass

from tspga.execution.eta import ProgressEstimator, format_time_left
from tspga.execution.executor import ExecutorFactory, ResultCollector
from tspga.execution.local import LocalExecutor
from tspga.study.results import StudyResults

_SNAPSHOT_SECONDS = 0.1
_REST = 5  # times as long as a snapshot took, where a study is so large that they are slow


@dataclass(frozen=True)
class Snapshot:
    results: StudyResults
    share: float
    seconds_left: float | None
    activity: str  # what is being prepared, if that is holding the runs up
    final: bool = False
    workers_text: str = ""

    @property
    def finished(self) -> int:
        return self.results.finished_runs

    @property
    def total(self) -> int:
        return self.results.study.total_runs

    @property
    def staff(self) -> str:
        """The name that earlier releases gave to `workers_text`."""
        return self.workers_text

    def describe(self) -> str:
        done = self.results.tally + (f" on {self.workers_text}" if self.workers_text else "")
        if self.activity:
            return f"{done}. {self.activity}..."
        return (
            done if self.seconds_left is None else f"{done}, {format_time_left(self.seconds_left)}"
        )


def local_executor(jobs: int | None = None) -> ExecutorFactory:
    return lambda study, tasks, collector: LocalExecutor(study, tasks, collector, jobs)


class Runner:
    """Finishes the runs that `results` lacks. Any thread may pause, resume or stop it."""

    def __init__(self, results: StudyResults, executor: ExecutorFactory = LocalExecutor) -> None:
        self._collector = ResultCollector(results)
        self._workers = executor(results.study, self._collector.tasks, self._collector)
        self._paused = False

    def pause(self, paused: bool = True) -> None:
        self._paused = paused
        self._workers.pause(paused)

    def stop(self) -> None:
        self._collector.done.set()

    def run(self, watch: Callable[[Snapshot], object] = lambda snapshot: None) -> StudyResults:
        """Blocks until the study is finished or stopped. `watch` always sees the final state."""
        collector, workers = self._collector, self._workers
        estimator = ProgressEstimator(collector.results(), time.monotonic())
        try:
            workers.start()
            took = 0.0
            while not collector.done.wait(max(_SNAPSHOT_SECONDS, _REST * took)):
                started = time.thread_time()
                results, activity = collector.results(), workers.activity
                working = not self._paused and not activity
                estimator.update(results, time.monotonic(), working)
                left = estimator.seconds_left
                watch(
                    Snapshot(
                        results, estimator.share, left, activity, workers_text=workers.workers_text
                    )
                )
                took = time.thread_time() - started
        finally:
            workers.stop()
            results = collector.results()
            estimator.update(results, time.monotonic(), working=False)
            watch(Snapshot(results, estimator.share, None, "", final=True))
        if collector.error:
            raise collector.error
        return results
