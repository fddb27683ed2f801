"""Fixed-target results: how often, and after how much effort, runs come within so many per cent."""

import math
from collections.abc import Iterable, Sequence
from numbers import Real
from typing import NamedTuple, TypeAlias
from weakref import WeakKeyDictionary

import numpy as np

from tspga.algorithms.result import Result
from tspga.analysis.curves import end
from tspga.analysis.scopes import Row, reference_length
from tspga.errors import InputError
from tspga.kernels.series import EVALUATIONS, SECONDS, VALUE
from tspga.study.results import Cell
from tspga.type_aliases import Array, Floats

DEFAULT = (20.0, 10.0, 5.0, 2.0, 1.0, 0.0)  # excess in per cent
_MOST = 100
_ROUNDING = 1e-12  # a length that is the target but for its last digits reaches it

_Lengths: TypeAlias = tuple[float, ...]


class Attainment(NamedTuple):
    cell: Cell
    target: float
    runs: int
    successes: int
    evaluations: float  # the expected running time, which is infinite without a success
    seconds: float


class Ecdf(NamedTuple):
    """The share of all pairs of a run and a target that is reached within each effort."""

    efforts: Floats
    shares: Floats
    longest: float  # the effort of the longest run

    def at(self, effort: float) -> float:
        reached = int(np.searchsorted(self.efforts, effort, "right"))
        return float(self.shares[reached - 1]) if reached else 0.0


class Efforts(NamedTuple):
    """What some runs spent, along one axis."""

    to_lengths: Floats  # by run and length: until it had that or less; infinite if it never did
    to_the_end: Floats  # by run

    @staticmethod
    def of(runs: Sequence[Result], lengths: Sequence[float], axis: int) -> "Efforts":
        enough = np.array(lengths) * (1 + _ROUNDING)
        to_lengths = np.empty((len(runs), len(lengths)))
        for line, run in zip(to_lengths, runs, strict=True):
            first = np.searchsorted(-run.curve[:, VALUE], -enough)
            line[:] = np.append(run.curve[:, axis], np.inf)[first]
        return Efforts(to_lengths, np.array([end(run, axis) for run in runs], float))

    @property
    def successes(self) -> Array:
        return np.asarray(np.isfinite(self.to_lengths).sum(axis=0))

    @property
    def expected_running_times(self) -> Floats:
        """All effort spent until each length or the end, over the successes."""
        reached, successes = np.isfinite(self.to_lengths), self.successes
        spent = np.where(reached, self.to_lengths, self.to_the_end[:, None]).sum(axis=0)
        return np.asarray(np.where(successes, spent / np.maximum(successes, 1), np.inf))


# A running study is asked again and again, while few of its cells are new.
_EFFORTS: WeakKeyDictionary[Cell, dict[tuple[_Lengths, int], Efforts]] = WeakKeyDictionary()


def checked(targets: Iterable[object]) -> tuple[float, ...]:
    values = []
    for target in targets:
        if not isinstance(target, Real) or not 0 <= float(target) < math.inf:
            raise InputError(f"a target is an excess in per cent, 0 or more, not {target!r}")
        values.append(float(target))
    if not 0 < len(values) <= _MOST:
        raise InputError(f"give from 1 to {_MOST} targets, such as 10,5,1,0")
    return tuple(dict.fromkeys(values))


def parse(text: str) -> tuple[float, ...]:
    try:
        values = [float(word.strip(" %")) for word in text.split(",")]
    except ValueError:
        raise InputError(f"write the targets in per cent, like 10,5,1,0, not {text!r}") from None
    return checked(values)


def attainments(row: Row, targets: Sequence[float]) -> list[Attainment]:
    """Of the finished runs, for each contender and target."""
    lengths, found = _lengths(row, targets), []
    for cell in row:
        counted, timed = _efforts(cell, lengths, EVALUATIONS), _efforts(cell, lengths, SECONDS)
        successes = counted.successes.tolist()
        evaluations = counted.expected_running_times.tolist()
        seconds = timed.expected_running_times.tolist()
        for target, *figures in zip(targets, successes, evaluations, seconds, strict=True):
            found.append(Attainment(cell, target, len(cell.finished), *figures))
    return found


def ecdfs(rows: Sequence[Row], targets: Sequence[float], axis: int) -> dict[str, Ecdf]:
    """For each contender that has finished runs, over all the rows."""
    lengths, found = [_lengths(row, targets) for row in rows], {}
    for column in zip(*rows, strict=True):
        parts = [_efforts(cell, goals, axis) for cell, goals in zip(column, lengths, strict=True)]
        efforts = np.concatenate([part.to_lengths for part in parts])
        if efforts.size:
            steps, counts = np.unique(efforts[np.isfinite(efforts)], return_counts=True)
            longest = float(np.concatenate([part.to_the_end for part in parts]).max())
            found[column[0].contender.label] = Ecdf(steps, counts.cumsum() / efforts.size, longest)
    return found


def _efforts(cell: Cell, lengths: _Lengths, axis: int) -> Efforts:
    known = _EFFORTS.setdefault(cell, {})
    if (lengths, axis) not in known:
        known[lengths, axis] = Efforts.of(cell.finished, lengths, axis)
    return known[lengths, axis]


def _lengths(row: Row, targets: Sequence[float]) -> _Lengths:
    reference = reference_length(row)
    return tuple(reference * (1 + target / 100) for target in targets)
