"""The runs that a study has so far, in one cell for each instance and contender.

All classes here are immutable, so a snapshot of the results can be passed to another thread.
"""

import statistics
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import ClassVar, Self

import numpy as np

from tspga.algorithms.result import Replay, Result
from tspga.algorithms.settings import Settings
from tspga.errors import InputError
from tspga.instances.model import Instance
from tspga.operators.components import ComponentSpec
from tspga.plugins.loading import Plugin, changed_error
from tspga.plugins.signatures import HOW_TO_LOAD
from tspga.study.contender import Contender
from tspga.study.imported import IMPORTED_MARK, ImportedRow, labels_of
from tspga.study.plan import Study


@dataclass(frozen=True)
class Summary:
    """The statistics that the paper reports, for one contender on one instance.

    All attributes but `best` count finished runs only, and a statistic is None if no run
    contributes to it. Lengths are those of valid tours, so they do not tell which of two cells is
    better unless `invalid_runs` is considered too.

    Attributes:
        runs: The number of finished runs.
        best: The length of the shortest valid tour of any run, finished or not.
        mean: The mean length.
        mean_excess: The per cent by which the mean exceeds the best-known length, if there is one.
        sd: The sample standard deviation of the lengths. It needs two valid runs.
        mean_best_time: The mean number of seconds until a run found its best tour.
        mean_time: The mean number of seconds that a run took.
        mean_evaluations: The mean number of evaluations that a run made.
        invalid_runs: The number of finished runs whose tour uses a missing edge.
        huge_cost_runs: The number of valid runs whose tour uses an edge of huge cost.
        median, worst: The median and the greatest length.
        mean_local_search_moves: The mean number of moves that a GA's local search evaluated.
        mean_cached_children: The mean number of children that came from the offspring cache.
    """

    runs: int
    best: float | None = None
    mean: float | None = None
    mean_excess: float | None = None
    sd: float | None = None
    mean_best_time: float | None = None
    mean_time: float | None = None
    mean_evaluations: float | None = None
    invalid_runs: int = 0
    huge_cost_runs: int = 0
    median: float | None = None
    worst: float | None = None
    mean_local_search_moves: float | None = None
    mean_cached_children: float | None = None


@dataclass(frozen=True, eq=False)
class Cell:
    """The runs of one contender on one instance.

    Attributes:
        instance: The instance.
        contender: The contender.
        planned: The number of repetitions that the study plans.
        runs: The result of each run, finished or not, by its repetition counted from 0.
        failure: The error in the contender's code that stopped its runs, or an empty string.
        transient_error: Why this computer could not make the runs this time, or an empty string.
            It is never saved.
    """

    instance: Instance
    contender: Contender
    planned: int
    runs: Mapping[int, Result] = field(default_factory=dict, repr=False)
    failure: str = ""
    _replay: Replay | None = field(default=None, repr=False)
    transient_error: str = ""

    is_imported: ClassVar[bool] = False

    @property
    def shown_label(self) -> str:
        """The contender's label for a table or a figure, which says if it is imported."""
        return self.contender.label + (f" {IMPORTED_MARK}" if self.is_imported else "")

    @cached_property
    def lengths(self) -> tuple[float, ...]:
        """The length of each finished run. It is infinite for a run without a valid tour."""
        return tuple(run.length for run in self.finished)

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
        """The finished runs, in the order of their repetitions."""
        return tuple(run for _, run in sorted(self.runs.items()) if run.stopped_by)

    @cached_property
    def valid(self) -> tuple[Result, ...]:
        """The finished runs whose tours use no missing edge."""
        return tuple(run for run in self.finished if run.valid)

    @property
    def has_plain_python(self) -> bool:
        """Whether any of its runs had code of the user's that was not compiled."""
        return any(run.plain_python for run in self.runs.values())

    def has_finished(self, repetition: int) -> bool:
        """Returns whether the run of a repetition, counted from 0, has finished."""
        return repetition in self.runs and bool(self.runs[repetition].stopped_by)

    def obstacle_to_repeating(self, run: Result) -> str:
        """Returns why one of its runs cannot be repeated exactly, or an empty string if it can."""
        settings = self.contender.settings
        if not run.stopped_by:
            return "it is unfinished"
        if run.stopped_by == "time":
            return "a time limit ended the search"
        if settings.time_limit and settings.follows_budget:
            return "the search depended on how much of its time limit was left"
        if missing := self._missing_plugin:
            return f"your {missing.kind.noun} {missing.name} is not loaded, or has changed"
        return ""

    @cached_property
    def _missing_plugin(self) -> Plugin | None:
        return next((x for x in self.contender.plugins if not x.has_code), None)

    @property
    def complete(self) -> bool:
        """Whether all planned runs have finished."""
        return len(self.finished) == self.planned

    @cached_property
    def best(self) -> Result | None:
        """The run with the shortest tour, finished or not, or None if there is no run.

        Ties go to the earliest repetition. If no tour is valid, it is the run with the fewest
        missing edges.
        """
        if not self.runs:
            return None
        return self.runs[min(self.runs, key=lambda key: (self.runs[key].standing, key))]

    @property
    def replay(self) -> Replay | None:
        """The successive best tours of the best run, or None if there is no run.

        It has only the final tour if the earlier ones were not recorded.
        """
        if self.best is None:
            return None
        if self._replay is not None and np.array_equal(self._replay.tours[-1], self.best.tour):
            return self._replay
        return Replay(self.best.curve[-1:], self.best.tour[None])

    @cached_property
    def summary(self) -> Summary:
        """The statistics of the runs."""
        runs, best = self.finished, self.best.length if self.best and self.best.valid else None
        if not runs:
            return Summary(0, best)
        return replace(
            _summarise(self.instance, [run.length for run in self.valid]),
            runs=len(runs),
            best=best,
            mean_best_time=statistics.fmean(run.best_time for run in runs),
            mean_time=statistics.fmean(run.time for run in runs),
            mean_evaluations=statistics.fmean(run.evaluations for run in runs),
            invalid_runs=len(runs) - len(self.valid),
            huge_cost_runs=sum(1 for run in self.valid if run.huge_edges),
            mean_local_search_moves=mean_if_known(run.local_search_moves for run in runs),
            mean_cached_children=mean_if_known(run.cached_children for run in runs),
        )

    def with_runs(self, updates: Mapping[int, tuple[Result, Replay | None]]) -> "Cell":
        """Returns a copy with new or advanced runs, each given with its replay by repetition."""
        runs = dict(self.runs)
        for repetition, (run, _) in updates.items():
            # An interrupted run restarts from its seed. Its earlier result is kept until the new
            # attempt has caught up.
            earlier = runs.get(repetition)
            if earlier is None or run.stopped_by or run.evaluations >= earlier.evaluations:
                runs[repetition] = run
        cell = replace(self, runs=runs)
        replay = next((replay for run, replay in updates.values() if run is cell.best), None)
        return cell if replay is None else replace(cell, _replay=replay)


@dataclass(frozen=True, eq=False)
class ImportedCell(Cell):
    """Another program's results on one instance.

    It has no `Result`, so nothing that needs a curve or a seed finds a run in it. Of its
    contender, only the label has a meaning.

    Attributes:
        rows: Its runs, or its published mean, or nothing if the program has no result here.
    """

    rows: tuple[ImportedRow, ...] = field(default=(), repr=False)

    is_imported: ClassVar[bool] = True

    @cached_property
    def lengths(self) -> tuple[float, ...]:
        """The length of each run. It is empty if only a mean was published."""
        return tuple(self._as_length(row.length) for row in self.rows if row.run is not None)

    @property
    def complete(self) -> bool:
        """Whether the program has any result on the instance."""
        return bool(self.rows)

    @cached_property
    def summary(self) -> Summary:
        """The statistics of the runs, or those that were published."""
        summary = _summarise(self.instance, self.lengths)
        if self.rows and not self.lengths:
            (row,) = self.rows
            best = None if row.best is None else self._as_length(row.best)
            excess = self.instance.excess(row.length)
            summary = Summary(row.runs or 0, best, row.length, excess, row.sd)
        return replace(
            summary,
            mean_time=mean_if_known(row.time for row in self.rows),
            mean_evaluations=mean_if_known(row.evaluations for row in self.rows),
        )

    def _as_length(self, value: float) -> float:
        """A program that does not round its distances has fractions that tspga's lengths lack."""
        return value if value % 1 else self.instance.as_length(value)


@dataclass(frozen=True, eq=False, repr=False)
class StudyResults:
    """A study with the runs that it has so far.

    Attributes:
        study: The plan.
        cells: A row for each instance, with a cell for each contender that tspga runs.
        order: The labels in the order in which reports show them, if that is not the usual one.
    """

    study: Study
    cells: tuple[tuple[Cell, ...], ...]
    order: tuple[str, ...] = ()

    def __iter__(self) -> Iterator[Cell]:
        return (cell for row in self.cells for cell in row)

    def __getitem__(self, names: tuple[str, str]) -> Cell:
        """Returns the cell of an instance and a contender, as in `results["berlin52", "CSCX"]`."""
        for cell in (cell for row in self.compared for cell in row):
            if (cell.instance.name, cell.contender.label) == names:
                return cell
        raise KeyError(names)

    @cached_property
    def labels(self) -> list[str]:
        """The labels of all contenders. Usually the imported ones come last."""
        labels = [item.label for item in self.study.contenders] + labels_of(self.study.imported)
        return sorted(labels, key=self.order.index) if self.order else labels

    @cached_property
    def compared(self) -> tuple[tuple[Cell, ...], ...]:
        """The rows that tables and tests compare: `cells`, with the imported contenders too."""
        if not self.study.imported:
            return self.cells
        by_cell = defaultdict(list)
        for item in self.study.imported:
            by_cell[item.cell].append(item)
        contenders = [Contender(label, Settings()) for label in labels_of(self.study.imported)]
        rows = []
        for instance, own in zip(self.study.instances, self.cells, strict=True):
            cells = {cell.contender.label: cell for cell in own}
            for contender in contenders:
                found = tuple(by_cell[instance.fingerprint, contender.label])
                runs = sum(item.run is not None for item in found)
                cells[contender.label] = ImportedCell(instance, contender, runs, rows=found)
            rows.append(tuple(cells[label] for label in self.labels))
        return tuple(rows)

    def with_imported(self, rows: Iterable[ImportedRow]) -> Self:
        """Returns a copy that has these imported results in place of its own."""
        return type(self)(replace(self.study, imported=tuple(rows)), self.cells)

    @property
    def finished_runs(self) -> int:
        """The number of finished runs in all cells."""
        return sum(len(cell.finished) for cell in self)

    @property
    def tally(self) -> str:
        """The progress as text, such as "12 of 30 runs"."""
        return f"{self.finished_runs:,} of {self.study.total_runs:,} runs"

    @property
    def resumable(self) -> bool:
        """Whether runs are missing for any reason other than the failure of their contender."""
        failed = self.failures
        return any(not cell.complete and cell.contender.label not in failed for cell in self)

    @property
    def complete(self) -> bool:
        """Whether all planned runs have finished."""
        return all(cell.complete for cell in self)

    @property
    def failures(self) -> dict[str, str]:
        """The error that stopped each failed contender, by its label."""
        return {cell.contender.label: cell.failure for cell in self if cell.failure}

    @property
    def has_metric_errors(self) -> bool:
        """Whether measuring a run has failed."""
        return any(run.metric_errors for cell in self for run in cell.finished)

    @property
    def transient_errors(self) -> list[str]:
        """The distinct reasons why this computer could not make some runs this time."""
        return list(dict.fromkeys(cell.transient_error for cell in self if cell.transient_error))

    @classmethod
    def empty(cls, study: Study) -> Self:
        """Returns the results of a study that has no runs yet."""
        return cls(
            study,
            tuple(
                tuple(Cell(instance, contender, study.runs) for contender in study.contenders)
                for instance in study.instances
            ),
        )

    def with_plugins(self, loaded: Sequence[Plugin]) -> Self:
        """Returns a copy that is ready to run, with the code of the loaded plug-ins attached.

        The errors of every contender that has its code are cleared, so that it is tried again.

        Raises:
            InputError: If runs are still needed from a plug-in that is not loaded or has changed.
        """
        coded = self.with_code(loaded)
        columns = [_ready_column(column, loaded) for column in zip(*coded.cells, strict=True)]
        return type(self)(coded.study, tuple(zip(*columns, strict=True)))

    def with_code(self, loaded: Sequence[Plugin]) -> Self:
        """Returns a copy in which the plug-ins that are among the loaded ones have their code."""
        columns = []
        for column in zip(*self.cells, strict=True):
            contender = column[0].contender.with_code(loaded)
            is_same = contender is column[0].contender
            columns.append([x if is_same else replace(x, contender=contender) for x in column])
        code: dict[ComponentSpec, Plugin] = {x: x for x in loaded if x.has_code}
        metrics = self.study.metrics
        study = replace(
            self.study,
            contenders=[column[0].contender for column in columns],
            metrics=replace(metrics, plugins=tuple(code.get(x, x) for x in metrics.plugins)),
        )
        return type(self)(study, tuple(zip(*columns, strict=True)))


def own_cells(cells: Iterable[Cell]) -> list[Cell]:
    """Returns the cells that are not imported, and so have settings and curves."""
    return [cell for cell in cells if not cell.is_imported]


def mean_if_known(values: Iterable[float | None]) -> float | None:
    """Returns the mean, or None if there are no values or any of them is None."""
    values = list(values)
    known = [value for value in values if value is not None]
    return statistics.fmean(known) if known and len(known) == len(values) else None


def _summarise(instance: Instance, lengths: Sequence[float]) -> Summary:
    if not lengths:
        return Summary(0)
    mean = float(statistics.mean(lengths))
    sd = statistics.stdev(lengths) if len(lengths) > 1 else None
    median, worst = float(statistics.median(lengths)), max(lengths)
    excess = instance.excess(mean)
    return Summary(len(lengths), min(lengths), mean, excess, sd, median=median, worst=worst)


def best_cell(cells: Sequence[Cell]) -> Cell | None:
    """Returns the first cell with the shortest tour, or None if no cell has a run."""
    ranked = [(cell.best.standing, i) for i, cell in enumerate(cells) if cell.best]
    return cells[min(ranked)[1]] if ranked else None


def _ready_column(column: Sequence[Cell], loaded: Sequence[Plugin]) -> list[Cell]:
    contender = column[0].contender
    if not contender.lacks_code:
        return [replace(cell, failure="", transient_error="") for cell in column]
    if any(cell.failure for cell in column) or all(cell.complete for cell in column):
        return list(column)
    missing = next(plugin for plugin in contender.plugins if not plugin.has_code)
    if any(plugin.key == missing.key and plugin.has_code for plugin in loaded):
        raise changed_error([missing], "study")
    raise InputError(f"this study needs your {missing.kind.noun} {missing.name}; {HOW_TO_LOAD}")
