"""Averages the convergence curves and other series of several runs.

An `axis` is the column of a series that serves as x: `GENERATION`, `EVALUATIONS` or `SECONDS`.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from tspga.algorithms.result import Result
from tspga.kernels.series import BEST_LENGTH, EVALUATIONS, GENERATION, SECONDS, SHARE_PREFIX, VALUE
from tspga.study.results import Cell
from tspga.type_aliases import Floats

_MAX_DENSE_GENERATION = 10_000  # up to here, a mean curve has a row for every generation
_UNEVEN_TIME_RATIO = 8
_POINTS = 160  # of a band

_BAND_CACHE: WeakKeyDictionary[Cell, dict[tuple[int, str], "Band | None"]] = WeakKeyDictionary()


class Band(NamedTuple):
    """The mean of a series over several runs, with its lower and upper quartiles, at each x."""

    x: Floats
    mean: Floats
    low: Floats
    high: Floats

    def mean_at(self, x: float) -> float:
        """Returns the mean at the last point up to `x`, or the first mean if there is none."""
        return float(self.mean[max(0, int(np.searchsorted(self.x, x, "right")) - 1)])


def runs_for_curves(cell: Cell) -> Sequence[Result]:
    """Returns the finished runs or, until there is one, the run with the most generations.

    Unfinished runs are not mixed with others, because the mean would jump where their curves end.
    """
    if cell.finished or not cell.runs:
        return cell.finished
    return [max(cell.runs.values(), key=lambda run: run.generations)]


def total_effort(run: Result, axis: int) -> float:
    """Returns the generations, evaluations or seconds that a run has used, as the axis says."""
    return {GENERATION: run.generations, EVALUATIONS: run.evaluations, SECONDS: run.time}[axis]


def value_at(rows: Floats, axis: int, x: Floats) -> Floats:
    """Returns the values of a step curve at each `x`. Past its end, it keeps its last value."""
    return rows[:, VALUE].take(np.searchsorted(rows[:, axis], x, "right") - 1, mode="clip")


def cell_band(cell: Cell, axis: int, series: str) -> Band | None:
    """Returns the band of a cell's series, or None if it has no values. The result is cached.

    Lengths are converted to excess in per cent if the instance has a best-known length.
    """
    cache, best_known = _BAND_CACHE.setdefault(cell, {}), cell.instance.best_known
    if (axis, series) not in cache:
        band = _compute_band(runs_for_curves(cell), axis, series)
        if band and best_known and series == BEST_LENGTH:
            band = Band(band.x, *((values - best_known) / best_known * 100 for values in band[1:]))
        cache[axis, series] = band
    return cache[axis, series]


def share_series_in(cells: Iterable[Cell]) -> list[str]:
    """Returns the names of the series that the cells have on the shares of mixed operators."""
    runs = (run for cell in cells for run in runs_for_curves(cell)[:1])
    return list(dict.fromkeys(x for run in runs for x in run.series if x.startswith(SHARE_PREFIX)))


def has_uneven_generations(cells: Sequence[Cell]) -> bool:
    """Returns whether the time per generation differs too much to compare cells by generation."""
    runs = (run for cell in cells for run in runs_for_curves(cell)[:1])
    seconds = [run.time / (run.generations + 1) for run in runs]
    return bool(seconds) and max(seconds) > _UNEVEN_TIME_RATIO * min(seconds)


def mean_by_generation(runs: Sequence[Result]) -> tuple[Floats, Floats, Floats]:
    """Returns the generations, with the mean best length and the mean diversity at each.

    Past 10,000 generations, it includes only those where the mean length changes, and the last. The
    mean length is that of the valid runs, and is infinite until each of them has a valid tour.
    """
    last = max(run.generations for run in runs)
    changes = np.concatenate([[last], *(run.curve[:, GENERATION] for run in runs)])
    x = np.union1d(np.arange(min(last, _MAX_DENSE_GENERATION) + 1), changes)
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


def _compute_band(runs: Sequence[Result], axis: int, series: str) -> Band | None:
    """Returns the mean and quartiles of a series at up to about `_POINTS` positions on an axis.

    Lengths are those of the valid runs, from where the last of them found a valid tour.
    """
    records = (run.series[series] for run in runs if series in run.series)
    curves = [finite for rows in records if len(finite := rows[np.isfinite(rows[:, VALUE])])]
    if not curves:
        return None
    first = max(rows[0, axis] for rows in curves)
    last = max(total_effort(run, axis) for run in runs)
    x = np.unique(np.concatenate([rows[:, axis] for rows in curves]).clip(first, last))
    if len(x) > _POINTS:  # keep most points where the curves change, and some everywhere
        dense = x[np.linspace(0, len(x) - 1, _POINTS * 3 // 4).astype(int)]
        even = x[np.searchsorted(x, np.linspace(first, x[-1], _POINTS // 4)).clip(0, len(x) - 1)]
        early = x[np.geomspace(1, len(x), _POINTS // 4).astype(int) - 1]  # for a logarithmic axis
        x = np.unique(np.concatenate([dense, even, early]))
    x = np.union1d(x, [last])
    if series != BEST_LENGTH:  # a metric is sampled, whereas the best length changes in steps
        values = np.array([np.interp(x, rows[:, axis], rows[:, VALUE]) for rows in curves])
    else:
        values = np.array([value_at(rows, axis, x) for rows in curves])
    return Band(x, values.mean(axis=0), *np.quantile(values, (0.25, 0.75), axis=0))
