"""Gathers what workers report, and knows when nothing more is to come.

The runs that a study lacks.
"""

import math
import threading
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from tspga.algorithms.result import Replay, Result
from tspga.study.plan import Study
from tspga.study.results import StudyResults


class Task(NamedTuple):
    """One run, by its places in the study."""

    instance: int
    contender: int
    repetition: int

    @property
    def cell(self) -> tuple[int, int]:
        return self.instance, self.contender

    def describe(self, study: Study) -> str:
        """Such as `OX on berlin52`."""
        return f"{study.contenders[self.contender].label} on {study.instances[self.instance].name}"


def missing_tasks(results: StudyResults) -> list[Task]:
    """By instance, then repetition, then contender, so that the contenders stay level."""
    failed = results.failures
    return [
        Task(i, c, repetition)
        for i, row in enumerate(results.cells)
        for repetition in range(results.study.runs)
        for c, cell in enumerate(row)
        if not cell.has_finished(repetition) and cell.contender.label not in failed
    ]


_Place = tuple[int, int]  # instance, contender


class ResultCollector:
    """Any thread may report. A run that is reported twice counts once."""

    def __init__(self, results: StudyResults, tasks: Sequence[Task]) -> None:
        self._results = results
        self._awaited = set(tasks)
        self._lock = threading.Lock()
        self._news: dict[_Place, dict[int, tuple[Result, Replay | None]]] = {}
        self._troubles: dict[_Place, dict[str, Any]] = {}  # new values for a cell's fields
        self._shortest: dict[_Place, float] = {}
        self.error: BaseException | None = None  # one that nobody foresaw
        self.over = threading.Event()
        self._check_over()

    def awaits(self, task: Task) -> bool:
        return task in self._awaited

    def shortest(self, task: Task) -> float:
        """The length that a run must reach to lead the task's cell."""
        return self._shortest.get(task.cell, math.inf)

    def report(self, task: Task, run: Result, replay: Callable[[], Replay | None]) -> None:
        """A run so far, or finished. Its replay is asked for only while it leads its cell."""
        with self._lock:
            if task not in self._awaited:
                return
            leads = run.length <= self.shortest(task)
            if leads:
                self._shortest[task.cell] = run.length
            news = self._news.setdefault(task.cell, {})
            news[task.repetition] = run, replay() if leads else None
            if run.stopped_by:
                self._awaited.remove(task)
                self._check_over()

    def fail(self, task: Task, why: str) -> None:
        """The task's contender is at fault, so none of its runs is awaited any more."""
        with self._lock:
            if task in self._awaited:
                self._troubles[task.cell] = {"failure": why}
                self._awaited = {t for t in self._awaited if t.contender != task.contender}
                self._check_over()

    def postpone(self, task: Task, why: str) -> None:
        """The computer is at fault, so the task's cell is left for another time."""
        with self._lock:
            if task in self._awaited:
                self._troubles[task.cell] = {"transient_error": why}
                self._awaited = {t for t in self._awaited if t.cell != task.cell}
                self._check_over()

    def postpone_all(self, why: str) -> None:
        with self._lock:
            self._troubles |= {task.cell: {"transient_error": why} for task in self._awaited}
            self._awaited = set()
            self._check_over()

    def crash(self, error: BaseException) -> None:
        self.error = error
        self.over.set()

    def results(self) -> StudyResults:
        """With all that has been reported. Without news it is the same object as before."""
        with self._lock:
            news, self._news = self._news, {}
            troubles, self._troubles = self._troubles, {}
        if news or troubles:
            cells = [list(row) for row in self._results.cells]
            for (i, c), runs in news.items():
                cells[i][c] = cells[i][c].with_runs(runs)
            for (i, c), fields in troubles.items():
                cells[i][c] = replace(cells[i][c], **fields)
            self._results = StudyResults(self._results.study, tuple(map(tuple, cells)))
        return self._results

    def _check_over(self) -> None:
        if not self._awaited:
            self.over.set()
