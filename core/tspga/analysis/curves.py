"""Curves over several runs."""

from collections.abc import Sequence
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from tspga.algorithms.result import Result
from tspga.kernels.series import BEST_LENGTH, EVALUATIONS, GENERATION, SECONDS, VALUE
from tspga.study.results import Cell
from tspga.type_aliases import Floats

_EVERY_GENERATION = 10_000
_UNEVEN = 8


class Band(NamedTuple):
    x: Floats
    mean: Floats
    low: Floats  # the quartiles
    high: Floats

    def mean_at(self, x: float) -> float:
        return float(self.mean[max(0, int(np.searchsorted(self.x, x, "right")) - 1)])


_BANDS: WeakKeyDictionary[Cell, dict[tuple[int, str], Band | None]] = WeakKeyDictionary()


def drawn_runs(cell: Cell) -> Sequence[Result]:
    """The finished runs, or until there is one the run that is furthest on.

    Runs under way are not mixed in: the mean would leap where their curves end.
    """
    if cell.finished or not cell.runs:
        return cell.finished
    return [max(cell.runs.values(), key=lambda run: run.generations)]


def end(run: Result, axis: int) -> float:
    return {GENERATION: run.generations, EVALUATIONS: run.evaluations, SECONDS: run.time}[axis]


def value_at(rows: Floats, axis: int, x: Floats) -> Floats:
    """A run that has ended keeps its last value."""
    return rows[:, VALUE].take(np.searchsorted(rows[:, axis], x, "right") - 1, mode="clip")


def band(
    runs: Sequence[Result], axis: int, series: str = BEST_LENGTH, points: int = 160
) -> Band | None:
    """Returns the mean and quartiles of a series at up to about `points` places along an axis.

    Lengths are those of the valid runs, from where the last of them found a valid tour.
    """
    records = (run.series[series] for run in runs if series in run.series)
    curves = [kept for rows in records if len(kept := rows[np.isfinite(rows[:, VALUE])])]
    if not curves:
        return None
    first, last = max(rows[0, axis] for rows in curves), max(end(run, axis) for run in runs)
    x = np.unique(np.concatenate([rows[:, axis] for rows in curves]).clip(first, last))
    if len(x) > points:  # dense where the curves change, and never absent where they seldom do
        dense = x[np.linspace(0, len(x) - 1, points * 3 // 4).astype(int)]
        even = x[np.searchsorted(x, np.linspace(first, x[-1], points // 4)).clip(0, len(x) - 1)]
        early = x[np.geomspace(1, len(x), points // 4).astype(int) - 1]  # for a logarithmic axis
        x = np.unique(np.concatenate([dense, even, early]))
    x = np.union1d(x, [last])
    if series != BEST_LENGTH:  # a metric is sampled, where the best length changes in steps
        values = np.array([np.interp(x, rows[:, axis], rows[:, VALUE]) for rows in curves])
    else:
        values = np.array([value_at(rows, axis, x) for rows in curves])
    return Band(x, values.mean(axis=0), *np.quantile(values, (0.25, 0.75), axis=0))


def cell_band(cell: Cell, axis: int, series: str) -> Band | None:
    """A cell's band, as excess where there is a best-known length."""
    drawn, known = _BANDS.setdefault(cell, {}), cell.instance.best_known
    if (axis, series) not in drawn:
        made = band(drawn_runs(cell), axis, series)
        if made and known and series == BEST_LENGTH:
            made = Band(made.x, *((values - known) / known * 100 for values in made[1:]))
        drawn[axis, series] = made
    return drawn[axis, series]


def uneven_generations(cells: Sequence[Cell]) -> bool:
    """Whether a generation is too unlike an amount of work to compare these contenders by."""
    runs = (run for cell in cells for run in drawn_runs(cell)[:1])
    costs = [run.time / (run.generations + 1) for run in runs]
    return bool(costs) and max(costs) > _UNEVEN * min(costs)


def mean_by_generation(runs: Sequence[Result]) -> tuple[Floats, Floats, Floats]:
    """Generations, mean best length and mean diversity. Past 10,000 generations, only those
    where the mean length changes, and the last. The mean is of the valid runs, and is infinite
    until each of them has a valid tour."""
    last = max(run.generations for run in runs)
    changes = np.concatenate([[last], *(run.curve[:, GENERATION] for run in runs)])
    x = np.union1d(np.arange(min(last, _EVERY_GENERATION) + 1), changes)
    length, diversity = np.zeros(len(x)), np.zeros(len(x))
    measured = [run for run in runs if run.valid] or runs
    for run in measured:
        length += value_at(run.curve, GENERATION, x)
    for run in runs:
        samples = run.diversity
        diversity += (
            np.interp(x, samples[:, GENERATION], samples[:, VALUE]) if len(samples) else np.nan
        )
    return x, length / len(measured), diversity / len(runs)
