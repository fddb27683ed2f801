"""A verdict's notes on whether the contenders had the same effort, and in which unit."""

from collections.abc import Mapping, Sequence
from operator import itemgetter
from statistics import fmean

from tspga.analysis import budgets
from tspga.analysis.advice import with_advice
from tspga.analysis.scopes import Row
from tspga.analysis.verdicts import join_labels
from tspga.operators.components import Kind, Mix
from tspga.operators.registry import CROSSOVERS, GENERATIONAL_GA
from tspga.plugins.loading import Plugin
from tspga.study.contender import has_unlike_evaluations
from tspga.study.results import Cell, mean_if_known

UNLIKE_EVALUATIONS = (
    "evaluations differ widely in cost between these algorithms, from a single move to a whole tour"
)

_UNEQUAL_RATIO = 1.2  # a larger ratio of mean efforts is noted
_TOLERANCE = 0.02  # efforts this close count as the same
_NEARLY_ALL = 0.9  # of a budget
# With fewer calls or shorter runs, chance and an unfinished generation hide the number of children.
_MIN_CALLS, _MIN_GENERATIONS, _CHILDREN_TOLERANCE = 400, 10, 0.2


def notes(rows: Sequence[Row]) -> list[str]:
    """Returns the notes on rows of finished cells, which may be truncated to a budget."""
    columns = {column[0].contender.label: column for column in zip(*rows, strict=True)}
    by_time = has_unlike_evaluations(cell.contender for cell in rows[0])
    on_effort = [_time_note(columns)] if by_time else _evaluation_notes(columns)
    return [*on_effort, *local_search_notes(rows), *_unfinished_schedule_notes(columns)]


def local_search_notes(rows: Sequence[Row]) -> list[str]:
    """Returns a note if a GA's local search did work that its evaluations leave out."""
    labels, counts = [], []
    for column in zip(*rows, strict=True):
        settings, label = column[0].contender.settings, column[0].contender.label
        moves = mean_if_known(run.local_search_moves for x in column for run in x.finished)
        improves = Kind.LOCAL_SEARCH in settings.components or settings.in_rounds
        # A baseline's evaluations include its moves.
        if settings.algorithm_spec.is_genetic and improves and moves != 0:
            labels.append(label)
            counts.append(moves)
    if not labels:
        return []
    known = sorted({f"{moves:,.0f}": moves for moves in counts if moves}.items(), key=itemgetter(1))
    amount = " to ".join(dict.fromkeys(text for text, _ in known[:1] + known[-1:]))
    work = f", which evaluated {amount} moves in an average run" if all(counts) else ""
    return [
        f"Evaluations and generations leave out the local search of {join_labels(labels)}{work}, "
        "so only a comparison at equal time is fair."
    ]


def children_notes(rows: Sequence[Row]) -> list[str]:
    """Returns a note if the contenders' crossovers make different numbers of children."""
    names: dict[int, dict[str, None]] = {1: {}, 2: {}}  # an ordered set for each number
    for column in zip(*rows, strict=True):
        if (count := count_children(column)) in names:
            names[count][column[0].contender.label] = None
    if not all(names.values()):
        return []
    one, two = (join_labels(list(labels), letters=200) for labels in names.values())
    return [
        f"Each crossing makes one child for {one}, and two for {two}. Every child counts as an "
        "evaluation, so equal generations are not equal evaluations."
    ]


def count_children(cells: Sequence[Cell]) -> int:
    """Returns how many children a contender's crossover makes in a call, or 0 if that is unknown.

    A study does not store that for the user's crossover, so it is deduced from the evaluations.
    """
    settings = cells[0].contender.settings
    crossover = settings.components.get(Kind.CROSSOVER)
    if not crossover or not settings.uses("crossover_rate"):
        return 0
    if not isinstance(crossover, Plugin | Mix):
        return CROSSOVERS[crossover.name].children
    has_other_evaluations = settings.immigration or settings.unique or settings.islands > 1
    if settings.algorithm_spec is not GENERATIONAL_GA or has_other_evaluations:
        return 0
    runs = [run for cell in cells for run in cell.finished]
    generations = sum(run.generations for run in runs)
    crossover_rate, mutation_rate = settings.crossover_rate, settings.mutation_rate
    if (
        isinstance(crossover, Mix)
        or isinstance(crossover_rate, str)
        or isinstance(mutation_rate, str)
    ):
        return 0
    calls = generations * (settings.population // 2) * crossover_rate
    if calls < _MIN_CALLS or generations < _MIN_GENERATIONS * len(runs):
        return 0
    others = settings.population * (len(runs) + generations * mutation_rate)
    estimate = (sum(run.evaluations for run in runs) - others) / calls
    return round(estimate) if abs(estimate - round(estimate)) < _CHILDREN_TOLERANCE else 0


def _evaluation_notes(columns: Mapping[str, Sequence[Cell]]) -> list[str]:
    evaluations = {
        label: fmean(run.evaluations for cell in column for run in cell.finished)
        for label, column in columns.items()
    }
    if not (extremes := _extremes(evaluations)):
        return []
    most, ratio, least = extremes
    return [f"The budgets are unequal: {most} evaluated {ratio} times as many tours as {least}."]


def _time_note(columns: Mapping[str, Sequence[Cell]]) -> str:
    """A contender with a run that ended by itself had all the time that it needed."""
    runs = {label: [run for cell in x for run in cell.finished] for label, x in columns.items()}
    if any(run.plain_python for column in runs.values() for run in column):
        return (
            f"No unit of effort is fair here: some code is plain Python, and {UNLIKE_EVALUATIONS}."
        )
    times = {
        label: fmean(run.time for run in column)
        for label, column in runs.items()
        if all(map(budgets.was_limited, column))
    }
    if not (extremes := _extremes(times)):
        return f"The contenders are compared by time, because {UNLIKE_EVALUATIONS}."
    most, ratio, least = extremes
    return (
        f"The times are unequal: {most} took {ratio} times as long as {least}. "
        f"The contenders compare only at equal time, because {UNLIKE_EVALUATIONS}."
    )


def _unfinished_schedule_notes(columns: Mapping[str, Sequence[Cell]]) -> list[str]:
    """Annealing that is judged while it is still hot looks far weaker than it is."""
    used = {
        label: fmean(
            settings.budget_used(run.generations, run.evaluations, run.time)
            if budgets.was_limited(run)
            else 1
            for cell in column
            for run in cell.finished
        )
        for label, column in columns.items()
        if (settings := column[0].contender.settings).follows_budget
    }
    if not (early := [label for label, share in used.items() if share < _NEARLY_ALL]):
        return []
    facts = (
        f"This is unfair to {join_labels(early)}, whose temperature or rates follow the whole "
        f"budget, of which as little as {100 * min(used.values()):.0f} % was used by then."
    )
    return [with_advice(facts, "Give every contender the same time limit, and no other limit.")]


def _extremes(efforts: Mapping[str, float]) -> tuple[str, str, str] | None:
    """Returns the labels with most effort, the ratio and those with least, or None if close."""
    most, least = max(efforts.values(), default=0), min(efforts.values(), default=0)
    if most <= _UNEQUAL_RATIO * least or not least:
        return None
    highest = [label for label, x in efforts.items() if x >= (1 - _TOLERANCE) * most]
    lowest = [label for label, x in efforts.items() if x <= (1 + _TOLERANCE) * least]
    return join_labels(highest), f"{most / least:,.1f}", join_labels(lowest)
