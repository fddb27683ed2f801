"""Fixed-target results: how often, and after how much effort, runs reach a given excess."""

import math
from collections.abc import Iterable, Sequence
from numbers import Real
from typing import NamedTuple, TypeAlias
from weakref import WeakKeyDictionary

import numpy as np

from tspga.algorithms.result import Result
from tspga.analysis.curves import total_effort
from tspga.analysis.scopes import Row, reference_length
from tspga.errors import InputError
from tspga.kernels.series import EVALUATIONS, SECONDS, VALUE
from tspga.study.results import Cell
from tspga.type_aliases import Array, Floats

DEFAULT: tuple[float, ...] = (20.0, 10.0, 5.0, 2.0, 1.0, 0.0)  # excess in per cent
_MAX_TARGETS = 100
_TOLERANCE = 1e-12  # relative; a length that misses a target only by rounding reaches it

_Lengths: TypeAlias = tuple[float, ...]


class Attainment(NamedTuple):
    """The success of one cell's finished runs at reaching one target.

    Attributes:
        cell: The cell.
        target: The target excess, in per cent.
        runs: The number of finished runs.
        successes: The number of runs that reached the target.
        evaluations: The expected running time in evaluations. It is infinite without a success.
        seconds: The expected running time in seconds.
    """

    cell: Cell
    target: float
    runs: int
    successes: int
    evaluations: float
    seconds: float


class Ecdf(NamedTuple):
    """The empirical cumulative distribution of the effort that runs need to reach the targets.

    Attributes:
        efforts: The efforts at which the distribution steps up, in ascending order.
        shares: The share of all (run, target) pairs that are reached within each of those efforts.
        longest: The total effort of the longest run.
    """

    efforts: Floats
    shares: Floats
    longest: float

    def at(self, effort: float) -> float:
        """Returns the share of the (run, target) pairs that are reached within `effort`."""
        reached = int(np.searchsorted(self.efforts, effort, "right"))
        return float(self.shares[reached - 1]) if reached else 0.0


class HittingTimes(NamedTuple):
    """The effort that some runs spent, in the unit of one axis.

    Attributes:
        hitting_times: For each run and target length, the effort until the run first had a tour
            that short. It is infinite if the run never did.
        totals: The total effort of each run.
    """

    hitting_times: Floats
    totals: Floats

    @staticmethod
    def from_runs(runs: Sequence[Result], lengths: Sequence[float], axis: int) -> "HittingTimes":
        """Measures the runs' efforts to reach each of the target lengths."""
        thresholds = np.array(lengths) * (1 + _TOLERANCE)
        hitting_times = np.empty((len(runs), len(lengths)))
        for row, run in zip(hitting_times, runs, strict=True):
            first = np.searchsorted(-run.curve[:, VALUE], -thresholds)
            row[:] = np.append(run.curve[:, axis], np.inf)[first]
        return HittingTimes(
            hitting_times, np.array([total_effort(run, axis) for run in runs], float)
        )

    @property
    def successes(self) -> Array:
        """The number of runs that reached each target length."""
        return np.asarray(np.isfinite(self.hitting_times).sum(axis=0))

    @property
    def expected_running_times(self) -> Floats:
        """The expected running time (ERT) to each target length.

        It is the effort that all runs spent until they reached the length or ended, divided by the
        number of successes.
        """
        reached, successes = np.isfinite(self.hitting_times), self.successes
        spent = np.where(reached, self.hitting_times, self.totals[:, None]).sum(axis=0)
        return np.asarray(np.where(successes, spent / np.maximum(successes, 1), np.inf))


# A running study is analysed repeatedly, and few of its cells change in between.
_EFFORTS_CACHE: WeakKeyDictionary[Cell, dict[tuple[_Lengths, int], HittingTimes]] = (
    WeakKeyDictionary()
)


def validate(targets: Iterable[object]) -> tuple[float, ...]:
    """Returns the targets as floats, without duplicates.

    Raises InputError unless they are 1 to 100 finite numbers, none of them negative.
    """
    values = []
    for target in targets:
        if not isinstance(target, Real) or not 0 <= float(target) < math.inf:
            raise InputError(f"a target is an excess in per cent, 0 or more, not {target!r}")
        values.append(float(target))
    if not 0 < len(values) <= _MAX_TARGETS:
        raise InputError(f"give from 1 to {_MAX_TARGETS} targets, such as 10,5,1,0")
    return tuple(dict.fromkeys(values))


def parse(text: str) -> tuple[float, ...]:
    """Parses a list of targets such as "10,5,1,0". Raises InputError if it is invalid."""
    try:
        values = [float(word.strip(" %")) for word in text.split(",")]
    except ValueError:
        raise InputError(f"write the targets in per cent, like 10,5,1,0, not {text!r}") from None
    return validate(values)


def attainments(row: Row, targets: Sequence[float]) -> list[Attainment]:
    """Returns the attainment of each target by the finished runs of each cell in the row."""
    lengths, result = _target_lengths(row, targets), []
    for cell in row:
        in_evaluations = _cached_efforts(cell, lengths, EVALUATIONS)
        in_seconds = _cached_efforts(cell, lengths, SECONDS)
        successes = in_evaluations.successes.tolist()
        evaluations = in_evaluations.expected_running_times.tolist()
        seconds = in_seconds.expected_running_times.tolist()
        for target, *values in zip(targets, successes, evaluations, seconds, strict=True):
            result.append(Attainment(cell, target, len(cell.finished), *values))
    return result


def ecdfs(rows: Sequence[Row], targets: Sequence[float], axis: int) -> dict[str, Ecdf]:
    """Returns the ECDF over all the rows for each contender that has finished runs, by label."""
    lengths, by_label = [_target_lengths(row, targets) for row in rows], {}
    for column in zip(*rows, strict=True):
        parts = [
            _cached_efforts(cell, row_lengths, axis)
            for cell, row_lengths in zip(column, lengths, strict=True)
        ]
        efforts = np.concatenate([part.hitting_times for part in parts])
        if efforts.size:
            steps, counts = np.unique(efforts[np.isfinite(efforts)], return_counts=True)
            longest = float(np.concatenate([part.totals for part in parts]).max())
            by_label[column[0].contender.label] = Ecdf(
                steps, counts.cumsum() / efforts.size, longest
            )
    return by_label


def _cached_efforts(cell: Cell, lengths: _Lengths, axis: int) -> HittingTimes:
    cache = _EFFORTS_CACHE.setdefault(cell, {})
    if (lengths, axis) not in cache:
        cache[lengths, axis] = HittingTimes.from_runs(cell.finished, lengths, axis)
    return cache[lengths, axis]


def _target_lengths(row: Row, targets: Sequence[float]) -> _Lengths:
    reference = reference_length(row)
    return tuple(reference * (1 + target / 100) for target in targets)
