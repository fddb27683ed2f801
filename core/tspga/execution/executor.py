"""The `Executor` protocol, the tasks that an executor is given, and where it reports them."""

import math
import threading
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, Protocol, TypeAlias

from tspga.algorithms.result import Replay, Result
from tspga.study.plan import Study
from tspga.study.results import StudyResults

_CellIndex = tuple[int, int]  # instance, contender


class Task(NamedTuple):
    """One run, by its indices in the study."""

    instance: int
    contender: int
    repetition: int

    @property
    def cell(self) -> _CellIndex:
        """The indices of its instance and its contender."""
        return self.instance, self.contender

    def describe(self, study: Study) -> str:
        """Returns a text such as `OX on berlin52`."""
        return f"{study.contenders[self.contender].label} on {study.instances[self.instance].name}"


def missing_tasks(results: StudyResults) -> list[Task]:
    """Returns the runs that a study lacks, apart from those of failed contenders.

    They are ordered by instance, repetition and contender, so that contenders advance together.
    """
    failed = results.failures
    return [
        Task(i, c, repetition)
        for i, row in enumerate(results.cells)
        for repetition in range(results.study.runs)
        for c, cell in enumerate(row)
        if not cell.has_finished(repetition) and cell.contender.label not in failed
    ]


class ResultCollector:
    """Gathers what an executor reports, and knows when nothing more is to come.

    Any thread may report, and a run that is reported twice counts once.

    Args:
        tasks: Some of the runs that `results` lacks. By default it collects them all.

    Attributes:
        tasks: The runs to make. Of missing runs that would be identical, only the first is here,
            and the others receive its result.
        done: Set when no task is pending, or to stop the runner.
        error: An unexpected exception from the executor, if there was one.
    """

    def __init__(self, results: StudyResults, tasks: Sequence[Task] | None = None) -> None:
        self._results = results
        identical: dict[Hashable, list[Task]] = {}
        groups = [_group_numbers([cell.run_identity for cell in row]) for row in results.cells]
        for task in missing_tasks(results) if tasks is None else tasks:
            key = task.instance, groups[task.instance][task.contender], task.repetition
            identical.setdefault(key, []).append(task)
        self._copies = {first: others for first, *others in identical.values() if others}
        self.tasks = [first for first, *_ in identical.values()]
        self._pending = set(self.tasks)
        self._lock = threading.Lock()
        self._new_runs: dict[_CellIndex, dict[int, tuple[Result, Replay | None]]] = {}
        self._new_errors: dict[_CellIndex, dict[str, Any]] = {}  # values for a cell's fields
        self._shortest: dict[_CellIndex, float] = {}
        self.error: BaseException | None = None
        self.done = threading.Event()
        self._check_done()

    def awaits(self, task: Task) -> bool:
        """Returns whether the task's run is still needed."""
        return task in self._pending

    def shortest(self, task: Task) -> float:
        """Returns the length that a run must reach to be the best of the task's cell."""
        return max(self._shortest.get(cell, math.inf) for cell in self._cells_of(task))

    def report(self, task: Task, run: Result, replay: Callable[[], Replay | None]) -> None:
        """Takes a run, finished or not. It calls `replay` only while the run is its cell's best."""
        with self._lock:
            if task not in self._pending:
                return
            replayed = replay() if run.length <= self.shortest(task) else None
            for cell in self._cells_of(task):
                self._shortest[cell] = min(run.length, self._shortest.get(cell, math.inf))
                self._new_runs.setdefault(cell, {})[task.repetition] = run, replayed
            if run.stopped_by:
                self._pending.remove(task)
                self._check_done()

    def fail(self, task: Task, message: str) -> None:
        """Records an error in the task's contender, whose other runs are then not needed."""
        with self._lock:
            if task in self._pending:
                self._new_errors |= {cell: {"failure": message} for cell in self._cells_of(task)}
                self._pending = {t for t in self._pending if t.contender != task.contender}
                self._check_done()

    def postpone(self, task: Task, message: str) -> None:
        """Records an error of the machine, and leaves the task's cell for another time."""
        with self._lock:
            if task in self._pending:
                self._postpone([t for t in self._pending if t.cell == task.cell], message)

    def postpone_all(self, message: str) -> None:
        """Records an error of the machine, and leaves every pending run for another time."""
        with self._lock:
            self._postpone(list(self._pending), message)

    def crash(self, error: BaseException) -> None:
        """Ends the work with an unexpected exception, which the runner raises."""
        self.error = error
        self.done.set()

    def results(self) -> StudyResults:
        """Returns all that has been reported. It is the same object until something is new."""
        with self._lock:
            new_runs, self._new_runs = self._new_runs, {}
            new_errors, self._new_errors = self._new_errors, {}
        if new_runs or new_errors:
            cells = [list(row) for row in self._results.cells]
            for (i, c), runs in new_runs.items():
                cells[i][c] = cells[i][c].with_runs(runs)
            for (i, c), fields in new_errors.items():
                cells[i][c] = replace(cells[i][c], **fields)
            self._results = StudyResults(self._results.study, tuple(map(tuple, cells)))
        return self._results

    def _cells_of(self, task: Task) -> Iterator[_CellIndex]:
        """Yields the cells that receive the task's run."""
        return (each.cell for each in (task, *self._copies.get(task, ())))

    def _postpone(self, tasks: Sequence[Task], message: str) -> None:
        for task in tasks:
            self._new_errors |= {
                cell: {"transient_error": message} for cell in self._cells_of(task)
            }
        self._pending = self._pending.difference(tasks)
        self._check_done()

    def _check_done(self) -> None:
        if not self._pending:
            self.done.set()


class Executor(Protocol):
    """Makes runs, on this computer or elsewhere, and reports them to its collector."""

    @property
    def activity(self) -> str:
        """What is being prepared, if that is holding the runs up."""

    @property
    def workers_text(self) -> str:
        """A text such as `3 workers`. It is empty for this computer's own threads."""

    def start(self) -> None:
        """Starts the work, and returns at once."""

    def pause(self, paused: bool) -> None:
        """Pauses or continues. Any thread may call this, even before the start."""

    def stop(self) -> None:
        """Stops the work within a moment, after reporting what it can."""


ExecutorFactory: TypeAlias = Callable[[Study, Sequence[Task], ResultCollector], Executor]


def _group_numbers(identities: Sequence[Hashable]) -> list[int]:
    """Returns for each identity the index of the first that is equal to it."""
    first: dict[Hashable, int] = {}
    return [first.setdefault(identity, index) for index, identity in enumerate(identities)]
