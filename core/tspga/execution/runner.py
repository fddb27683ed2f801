"""Gives a study's missing runs to an executor, and publishes snapshots of their progress."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

from tspga.execution.eta import ProgressEstimator, format_time_left
from tspga.execution.executor import ExecutorFactory, ResultCollector, Task
from tspga.execution.local import LocalExecutor
from tspga.plugins.output import OutputLog
from tspga.study.results import StudyResults

_SNAPSHOT_SECONDS = 0.1
# Snapshots of a large study are slow, so the runner waits at least this multiple of their cost.
_IDLE_FACTOR = 5


@dataclass(frozen=True)
class Snapshot:
    """The state of a running study at one moment, as a `progress` function receives it.

    A snapshot is immutable, so it may be kept or passed to another thread.

    Attributes:
        results: The results so far, including the current state of the runs that are under way.
        share: The fraction of the work that is done, from 0 to 1. Runs are weighted by the nodes
            of their instances. It never decreases.
        seconds_left: The estimated time left, or None while there is no reliable estimate.
        activity: What the runs are waiting for, such as `Compiling OX (first use only)`, or an
            empty string.
        final: Whether this is the last snapshot. There is always one, even if the study was
            stopped or failed.
        workers_text: The cluster's workers, such as `3 workers`. It is empty for a study on this
            computer, and in the final snapshot.

    Example:
        >>> snapshots = []
        >>> results = tspga.run("towns60", "OX", runs=2, generations=5, progress=snapshots.append)
        >>> last = snapshots[-1]
        >>> last.final, last.finished, last.total, last.share
        (True, 2, 2, 1.0)
        >>> last.describe()
        '2 of 2 runs'
    """

    results: StudyResults
    share: float
    seconds_left: float | None
    activity: str
    final: bool = False
    workers_text: str = ""

    @property
    def finished(self) -> int:
        """The number of finished runs, including those from before the study was resumed."""
        return self.results.finished_runs

    @property
    def total(self) -> int:
        """The number of runs that the study plans."""
        return self.results.study.total_runs

    @property
    def staff(self) -> str:
        """The name that earlier releases gave to `workers_text`."""
        return self.workers_text

    def describe(self) -> str:
        """Returns a status line such as `12 of 30 runs on 3 workers, about 3 min left`."""
        done = self.results.tally + (f" on {self.workers_text}" if self.workers_text else "")
        if self.activity:
            return f"{done}. {self.activity}..."
        return (
            done if self.seconds_left is None else f"{done}, {format_time_left(self.seconds_left)}"
        )


def local_executor(jobs: int | None = None, log: OutputLog | None = None) -> ExecutorFactory:
    """Returns a factory of executors with up to `jobs` threads, by default one for each core.

    They share a log for what the user's code prints, which by default goes to the terminal.
    """
    return partial(LocalExecutor, jobs=jobs, log=log or OutputLog())


class Runner:
    """Executes the runs that `results` lacks, or those of them that are the `tasks`.

    Any thread may pause, resume or stop it.
    """

    def __init__(
        self,
        results: StudyResults,
        executor: ExecutorFactory = LocalExecutor,
        tasks: Sequence[Task] | None = None,
    ) -> None:
        self._collector = ResultCollector(results, tasks)
        self._executor = executor(results.study, self._collector.tasks, self._collector)
        self._paused = False

    def pause(self, paused: bool = True) -> None:
        """Pauses the runs, or continues them if `paused` is False."""
        self._paused = paused
        self._executor.pause(paused)

    def stop(self) -> None:
        """Makes `run` return soon, with the results so far."""
        self._collector.done.set()

    def run(self, watch: Callable[[Snapshot], object] = lambda snapshot: None) -> StudyResults:
        """Blocks until the study is finished or stopped, and returns its results.

        `watch` is called in this thread with up to ten snapshots a second, and always with a final
        one. An unexpected exception in the executor is raised here, after that snapshot.
        """
        collector, executor = self._collector, self._executor
        estimator = ProgressEstimator(collector.results(), time.monotonic())
        try:
            executor.start()
            snapshot_cost = 0.0
            while not collector.done.wait(max(_SNAPSHOT_SECONDS, _IDLE_FACTOR * snapshot_cost)):
                started = time.thread_time()
                results, activity = collector.results(), executor.activity
                working = not self._paused and not activity
                estimator.update(results, time.monotonic(), working)
                seconds_left = estimator.seconds_left
                watch(
                    Snapshot(
                        results,
                        estimator.share,
                        seconds_left,
                        activity,
                        workers_text=executor.workers_text,
                    )
                )
                snapshot_cost = time.thread_time() - started
        finally:
            executor.stop()
            results = collector.results()
            estimator.update(results, time.monotonic(), working=False)
            watch(Snapshot(results, estimator.share, None, "", final=True))
        if collector.error:
            raise collector.error
        return results
