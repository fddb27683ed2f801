"""Averages the metrics of several runs, and says why some runs lack them."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from tspga.algorithms.metric_set import MetricSet
from tspga.algorithms.result import Result
from tspga.formatting import join_names
from tspga.kernels.series import (
    DIVERSITY,
    GENERATION,
    IMPROVING_CHILDREN,
    INHERITED_EDGES,
    OPTIMAL_EDGES,
    VALUE,
)
from tspga.study.results import Cell

PROFILE_METRICS = MetricSet((INHERITED_EDGES, IMPROVING_CHILDREN))
PHASES = {"early": (0.0, 0.1), "late": (0.5, 1.0)}  # as fractions of a run's generations

_POINTS_IN_A_PHASE = 2000  # a longer phase is averaged at so many evenly spaced generations
_PROFILE_CACHE: WeakKeyDictionary[Cell, dict[str, "Profile"]] = WeakKeyDictionary()


class MetricMean(NamedTuple):
    """The mean of a metric at one generation, over so many runs."""

    generation: int
    mean: float
    runs: int


class Profile(NamedTuple):
    """How a contender's crossover behaves in one phase of its runs. An unknown value is None.

    Attributes:
        diversity_lost: The per cent of generation 0's diversity that is gone.
    """

    inherited_edges: float | None
    improving_children: float | None
    diversity_lost: float | None


def means_by_generation(cell: Cell, metric: str) -> list[MetricMean]:
    """Returns a metric's mean over the finished runs that have a value, at each sample.

    A run's last generation counts only if all runs that came so far have a sample there.
    """
    runs = [run for run in cell.finished if metric in run.series]
    samples: dict[int, list[float]] = defaultdict(list)
    for run in runs:
        for generation, value in run.series[metric][:, [GENERATION, VALUE]].tolist():
            samples[int(generation)].append(value)
    return [
        MetricMean(generation, math.fsum(finite) / len(finite), len(finite))
        for generation, values in sorted(samples.items())
        if len(values)
        >= sum(run.generations > generation for run in runs)
        + any(run.generations == generation for run in runs)
        and (finite := list(filter(math.isfinite, values)))
    ]


def profile(cells: Sequence[Cell], phase: str) -> Profile:
    """Returns a contender's profile, as a mean over generations, then runs, then its cells."""
    of_cells = [cell_profiles(cell)[phase] for cell in cells]
    return Profile(*map(_mean, zip(*of_cells, strict=True)))


def cell_profiles(cell: Cell) -> dict[str, Profile]:
    """Returns a cell's profile in each phase. The result is cached."""
    if cell not in _PROFILE_CACHE:
        names, runs = (INHERITED_EDGES, IMPROVING_CHILDREN, DIVERSITY), cell.finished
        _PROFILE_CACHE[cell] = {
            phase: Profile(*(_mean(_phase_mean(run, x, phase) for run in runs) for x in names))
            for phase in PHASES
        }
    return _PROFILE_CACHE[cell]


def metric_notes(cells: Sequence[Cell], metrics: MetricSet) -> list[str]:
    """Returns a sentence for each reason why finished runs lack a metric that applies to them."""
    labels: dict[str, dict[str, None]] = defaultdict(dict)  # by the note's template
    for cell in cells:
        for reason in _reasons(cell, metrics):
            labels[reason][cell.contender.label] = None
    return [
        reason.replace("{}", join_names(list(names), letters=120), 1)
        for reason, names in labels.items()
    ]


def reference_notes(cells: Iterable[Cell], metrics: MetricSet) -> list[str]:
    """Returns for each instance the tour whose edges `optimal_edges` counts, if that is asked."""
    if OPTIMAL_EDGES not in metrics.built_in:
        return []
    return [
        f"On {instance.name}, the optimal edges are those of {reference.description}."
        for instance in dict.fromkeys(cell.instance for cell in cells)
        if (reference := metrics.reference(instance))
    ]


def _reasons(cell: Cell, metrics: MetricSet) -> Iterator[str]:
    """Yields notes in which the first pair of braces stands for the contenders' labels."""
    settings = cell.contender.settings
    recordable = metrics.recordable(cell.instance, settings).names
    lacks_reference = OPTIMAL_EDGES in metrics.built_in and not metrics.reference(cell.instance)
    if lacks_reference and cell.finished and settings.tours_in_generation > 1:
        yield f"Runs of {{}} lack optimal_edges, as no tour of {cell.instance.name} is known."
    applicable = metrics.applicable(cell.instance, settings).names
    for run in cell.finished:
        for name in (name for name in applicable if name not in run.series):
            if name in run.metric_errors:
                yield f"Runs of {{}} lack {run.metric_errors[name]}"
            elif obstacle := cell.obstacle_to_repeating(run):
                yield f"Runs of {{}} cannot be repeated to measure them, as {obstacle}."
            elif name not in recordable:
                yield f"Runs of {{}} lack your metric {name}, as its file is not loaded."
            else:
                yield "Some runs of {} have not been measured yet."


def _mean(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return math.fsum(known) / len(known) if known else None


def _phase_mean(run: Result, name: str, phase: str) -> float | None:
    """Interpolates between the samples, which are denser early on. Diversity gives its loss."""
    if (rows := run.series.get(name)) is None:
        return None
    rows = rows[np.isfinite(rows[:, VALUE])]
    if not len(rows) or not run.generations or (name == DIVERSITY and not rows[0, VALUE]):
        return None
    start, end = (fraction * run.generations for fraction in PHASES[phase])
    first, last = math.floor(start) + 1, math.ceil(end)
    generations = np.linspace(first, last, min(last - first + 1, _POINTS_IN_A_PHASE))
    mean = float(np.interp(generations, rows[:, GENERATION], rows[:, VALUE]).mean())
    return 100 * (1 - mean / rows[0, VALUE]) if name == DIVERSITY else mean
