"""What a study has found so far.

A study's runs, in a cell for each instance and contender.

All is immutable, so a snapshot can be handed to another thread.
"""

import statistics
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from tspga.algorithms.result import Replay, Result
from tspga.errors import InputError
from tspga.instances.model import Instance
from tspga.plugins.loading import Plugin, changed_error
from tspga.study.plan import Contender, Study


@dataclass(frozen=True)
class Summary:
    """The paper's figures for one cell. All but `best` count finished runs only.

    Lengths are of valid tours only, so beside `invalid_runs` they do not tell which cell is better.
    """

    runs: int
    best: float | None = None
    mean: float | None = None
    mean_excess: float | None = None
    sd: float | None = None
    mean_best_time: float | None = None
    mean_time: float | None = None
    mean_evaluations: float | None = None
    invalid_runs: int = 0  # of `runs`: those whose tour uses a missing edge
    huge_cost_runs: int = 0  # the valid ones whose tour uses a huge cost


@dataclass(frozen=True, eq=False)
class Cell:
    """One contender's runs on one instance."""

    instance: Instance
    contender: Contender
    planned: int
    runs: Mapping[int, Result] = field(default_factory=dict, repr=False)  # by repetition, from 0
    failure: str = ""  # what was wrong with the contender's code
    _replay: Replay | None = field(default=None, repr=False)
    transient_error: str = ""  # why this computer could not make the runs just now; never saved

    @property
    def setback(self) -> str:
        """The name that earlier releases gave to `transient_error`."""
        return self.transient_error

    @cached_property
    def run_identity(self) -> Hashable:
        """A value that is equal for cells whose runs with the same seed are the same."""
        instance, settings = self.instance, self.contender.settings
        target = instance.best_known if settings.stop_at_best_known else None
        # An unused plug-in still brings a matrix, without which an algorithm may renumber nodes.
        matrix = self.contender.needs_matrix(instance)
        return instance.fingerprint, settings.identity, target, matrix

    @cached_property
    def finished(self) -> tuple[Result, ...]:
        return tuple(run for _, run in sorted(self.runs.items()) if run.stopped_by)

    @cached_property
    def valid(self) -> tuple[Result, ...]:
        """The finished runs whose tours use no missing edge."""
        return tuple(run for run in self.finished if run.valid)

    def has_finished(self, repetition: int) -> bool:
        return repetition in self.runs and bool(self.runs[repetition].stopped_by)

    @property
    def complete(self) -> bool:
        return len(self.finished) == self.planned

    @cached_property
    def best(self) -> Result | None:
        """The run with the shortest tour, finished or not; the earliest among equals.

        If no tour is valid, it is the one with the fewest missing edges.
        """
        if not self.runs:
            return None
        return self.runs[min(self.runs, key=lambda key: (self.runs[key].standing, key))]

    @property
    def replay(self) -> Replay | None:
        """How the best run's tour evolved."""
        if self.best is None:
            return None
        if self._replay is not None and np.array_equal(self._replay.tours[-1], self.best.tour):
            return self._replay
        return Replay(self.best.curve[-1:], self.best.tour[None])

    @cached_property
    def summary(self) -> Summary:
        runs, best = self.finished, self.best.length if self.best and self.best.valid else None
        if not runs:
            return Summary(0, best)
        lengths = [run.length for run in self.valid]
        mean = float(statistics.mean(lengths)) if lengths else None
        return Summary(
            len(runs),
            best,
            mean,
            None if mean is None else self.instance.excess(mean),
            statistics.stdev(lengths) if len(lengths) > 1 else None,
            statistics.fmean(run.best_time for run in runs),
            statistics.fmean(run.time for run in runs),
            statistics.fmean(run.evaluations for run in runs),
            len(runs) - len(lengths),
            sum(1 for run in self.valid if run.huge_edges),
        )

    def with_runs(self, news: Mapping[int, tuple[Result, Replay | None]]) -> "Cell":
        runs = dict(self.runs)
        for repetition, (run, _) in news.items():
            # A stopped run starts again from its seed; what it had found stands until it is back.
            earlier = runs.get(repetition)
            if earlier is None or run.stopped_by or run.evaluations >= earlier.evaluations:
                runs[repetition] = run
        cell = replace(self, runs=runs)
        replay = next((replay for run, replay in news.values() if run is cell.best), None)
        return cell if replay is None else replace(cell, _replay=replay)


def leader(cells: Sequence[Cell]) -> Cell | None:
    """The cell with the shortest tour."""
    found = [(cell.best.standing, i) for i, cell in enumerate(cells) if cell.best]
    return cells[min(found)[1]] if found else None


@dataclass(frozen=True, eq=False, repr=False)
class StudyResults:
    """A study with the runs that it has so far."""

    study: Study
    cells: tuple[tuple[Cell, ...], ...]  # by instance, then by contender

    def __iter__(self) -> Iterator[Cell]:
        return (cell for row in self.cells for cell in row)

    def __getitem__(self, names: tuple[str, str]) -> Cell:
        """`results["berlin52", "CSCX"]`"""
        for cell in self:
            if (cell.instance.name, cell.contender.label) == names:
                return cell
        raise KeyError(names)

    @property
    def finished_runs(self) -> int:
        return sum(len(cell.finished) for cell in self)

    @property
    def tally(self) -> str:
        return f"{self.finished_runs:,} of {self.study.total_runs:,} runs"

    @property
    def resumable(self) -> bool:
        """Whether runs are missing for any reason but their contender's failure."""
        failed = self.failures
        return any(not cell.complete and cell.contender.label not in failed for cell in self)

    @property
    def complete(self) -> bool:
        return all(cell.complete for cell in self)

    @property
    def failures(self) -> dict[str, str]:
        """Why each failed contender was stopped, by its label."""
        return {cell.contender.label: cell.failure for cell in self if cell.failure}

    @property
    def transient_errors(self) -> list[str]:
        return list(dict.fromkeys(cell.transient_error for cell in self if cell.transient_error))

    @classmethod
    def empty(cls, study: Study) -> Self:
        return cls(
            study,
            tuple(
                tuple(Cell(instance, contender, study.runs) for contender in study.contenders)
                for instance in study.instances
            ),
        )

    def with_plugins(self, loaded: Sequence[Plugin]) -> Self:
        """Ready to run: users' operators have their code, and all that has code is tried again."""
        columns = [_with_code(column, loaded) for column in zip(*self.cells, strict=True)]
        study = replace(self.study, contenders=[column[0].contender for column in columns])
        return type(self)(study, tuple(zip(*columns, strict=True)))


def _with_code(column: Sequence[Cell], loaded: Sequence[Plugin]) -> list[Cell]:
    contender = _loaded(column[0].contender, loaded)
    if not contender.lacks_code:
        return [
            replace(cell, contender=contender, failure="", transient_error="") for cell in column
        ]
    if any(cell.failure for cell in column) or all(cell.complete for cell in column):
        return list(column)
    lacking = next(plugin for plugin in contender.plugins if not plugin.function)
    name, kind = lacking.name, lacking.kind
    if any((plugin.name, plugin.kind) == (name, kind) and plugin.function for plugin in loaded):
        raise changed_error([lacking], "study")
    raise InputError(f"this study needs your {kind} {name}; {lacking.signature.how_to_load}")


def _loaded(contender: Contender, loaded: Sequence[Plugin]) -> Contender:
    for wanted in contender.plugins:
        same = (plugin for plugin in loaded if plugin.function and plugin.is_same(wanted))
        if not wanted.function and (plugin := next(same, None)):
            contender = contender.with_component(plugin)
    return contender
