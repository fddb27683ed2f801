"""Fixed-budget results: each run's state after a number of generations, evaluations or seconds."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np

from tspga.algorithms.result import Result
from tspga.analysis.curves import total_effort
from tspga.errors import InputError
from tspga.kernels.series import EVALUATIONS, GENERATION, SECONDS, VALUE
from tspga.study.contender import has_unlike_evaluations
from tspga.study.results import Cell, ImportedCell, StudyResults

TOO_EARLY = "some runs had no tour yet"
NO_CURVE = "only its final results were imported"
UNITS = ("generation", "evaluations", "seconds")  # indexed by axis
EQUAL = "equal"  # in place of a number of seconds

_ENDS_BY_ITSELF = ("best known", "converged", "returning")  # more time would not help such a run


@dataclass(frozen=True)
class Budget:
    """An amount of effort at which runs are compared.

    Attributes:
        axis: The unit, as a column of a run's curve: GENERATION, EVALUATIONS or SECONDS.
        amount: The number of those units.
    """

    axis: int
    amount: float

    def __post_init__(self) -> None:
        amount, is_integral = self.amount, self.axis != SECONDS
        if (
            not isinstance(amount, Real)
            or not 0 <= amount < math.inf
            or (is_integral and amount % 1)
        ):
            number = "a whole number" if is_integral else "a number"
            raise InputError(f"the {UNITS[self.axis]} must be {number}, 0 or more, not {amount!r}")
        object.__setattr__(self, "amount", float(amount))

    def __str__(self) -> str:
        if self.axis == GENERATION:
            return f"at generation {self.amount:,.0f}"
        if self.axis == EVALUATIONS:
            return f"after {self.amount:,.0f} evaluations"
        return f"after {self.amount:.6g} s"

    @property
    def value(self) -> float | str:
        """The amount as flags, keywords and files have it."""
        return self.amount

    def on(self, row: Sequence[Cell]) -> "Budget":
        """Returns the budget on the instance of these cells, which is the same on all."""
        return self


@dataclass(frozen=True)
class EqualTime(Budget):
    """The time that all runs on an instance had, which differs between instances."""

    axis: int = SECONDS
    amount: float = 0

    def __str__(self) -> str:
        return "at equal time"

    @property
    def value(self) -> float | str:
        """The word that stands for it in flags, keywords and files."""
        return EQUAL

    def on(self, row: Sequence[Cell]) -> Budget:
        """Returns the time of the shortest run that a limit ended, once every run has a tour."""
        runs = [run for cell in row for run in cell.finished]
        longest = max((run.time for run in runs), default=0)
        shortest = min((run.time for run in runs if was_limited(run)), default=longest)
        first_tours = [float(run.curve[0, SECONDS]) for run in runs]
        return Budget(SECONDS, max([float(f"{shortest:.3g}"), *first_tours]))


def was_limited(run: Result) -> bool:
    """Returns whether a limit ended the run, so that it could have used more time."""
    return run.stopped_by not in _ENDS_BY_ITSELF


def default_budget(results: StudyResults) -> Budget | None:
    """Returns equal time if only times compare, and the runs did not have the same time anyway.

    It returns None if some code ran as plain Python, as times then do not compare either.
    """
    contenders = results.study.contenders
    if not has_unlike_evaluations(contenders) or any(cell.has_plain_python for cell in results):
        return None
    causes = {run.stopped_by for cell in results for run in cell.finished if was_limited(run)}
    has_one_limit = len({item.settings.time_limit for item in contenders}) == 1
    return None if has_one_limit and causes <= {"time"} else EqualTime()


def main_axis(row: Sequence[Cell]) -> int:
    """Returns the unit of effort against which the main curves of these cells are drawn.

    Beside a baseline that is time. If plain Python makes times incomparable too, it is the unit
    that limited the runs.
    """
    if not has_unlike_evaluations(cell.contender for cell in row):
        return GENERATION
    is_timed = any(run.stopped_by == "time" for cell in row for run in cell.finished)
    return SECONDS if is_timed or not any(cell.has_plain_python for cell in row) else EVALUATIONS


def single_budget(
    generation: float | None, evaluations: float | None, seconds: float | str | None
) -> Budget | None:
    """Returns the budget for the one amount that is given, or None if none is.

    Raises InputError if several amounts are given, or if the amount is invalid.
    """
    amounts: dict[int, Any] = {GENERATION: generation, EVALUATIONS: evaluations, SECONDS: seconds}
    given = [
        EqualTime() if (axis, str(amount)) == (SECONDS, EQUAL) else Budget(axis, amount)
        for axis, amount in amounts.items()
        if amount is not None
    ]
    if len(given) > 1:
        raise InputError("give one budget: a generation, evaluations or seconds")
    return given[0] if given else None


def largest_common_budget(results: StudyResults, axis: int) -> Budget:
    """Returns the largest budget along `axis` that every finished run reached."""
    smallest = min(
        (total_effort(run, axis) for cell in results for run in cell.finished), default=0
    )
    return Budget(axis, float(f"{smallest:.3g}") if axis == SECONDS else smallest)


def row_at(row: Sequence[Cell], budget: Budget | None) -> tuple[Cell, ...]:
    """Returns the cells with their runs truncated to the budget, or unchanged without one.

    Use the result only for statistics and figures, because a truncated run still carries its final
    tour. Counts that are known only for the whole run become None.
    """
    fixed = budget.on(row) if budget else None
    return tuple(_cell_at(cell, fixed) if fixed else cell for cell in row)


def _cell_at(cell: Cell, budget: Budget) -> Cell:
    if isinstance(cell, ImportedCell):
        return replace(cell, rows=(), transient_error=NO_CURVE)
    runs = {key: run for key, run in cell.runs.items() if run.stopped_by}
    if any(run.curve[0, budget.axis] > budget.amount for run in runs.values()):
        # Keeping only the runs that already had a tour would bias the result in its favour.
        return replace(cell, runs={}, transient_error=TOO_EARLY)
    return replace(cell, runs={key: _run_at(cell, run, budget) for key, run in runs.items()})


def _run_at(cell: Cell, run: Result, budget: Budget) -> Result:
    """Truncates a run to the budget. A run that ended earlier keeps its final result."""
    if total_effort(run, budget.axis) <= budget.amount:
        return run
    curve = run.curve[: np.searchsorted(run.curve[:, budget.axis], budget.amount, "right")]
    length = cell.instance.as_length(curve[-1, VALUE])
    # The effort in the other two units is interpolated between two recorded samples.
    end = run.generations, run.evaluations, run.time, run.length
    samples = np.vstack([run.diversity if len(run.diversity) else run.curve, end])
    generations, evaluations, time = (
        float(np.interp(budget.amount, samples[:, budget.axis], samples[:, axis]))
        for axis in (GENERATION, EVALUATIONS, SECONDS)
    )
    return replace(
        run,
        length=length,
        excess=cell.instance.excess(length),
        curve=curve,
        huge_edges=_huge_edges(cell, run, length),
        generations=int(generations),
        evaluations=round(evaluations),
        time=time,
        local_search_moves=None if run.local_search_moves else run.local_search_moves,
        cached_children=None if run.cached_children else run.cached_children,
    )


def _huge_edges(cell: Cell, run: Result, length: float) -> int:
    """Estimates the number of huge edges in the run's earlier tour of this length.

    That tour is not stored, so the estimate comes from how much longer than the final tour it was.
    """
    if length == math.inf:
        return 0
    return run.huge_edges + round((length - run.length) / cell.instance.huge_cost)
