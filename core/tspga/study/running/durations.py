"""Bounds on the CPU time that runs will take. Where nothing is known, they are 0 and infinity."""

import math
import statistics
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

from tspga.ga.registry import EAX
from tspga.ga.result import EVALUATIONS, GENERATION, SECONDS, VALUE, Result
from tspga.study.cells import Cell

# Factors by which a time may be off, either way.
_LIKE_RUNS = 1.15  # from finished runs with the same fixed budget
_STEADY_PACE = 1.3  # from a run's pace so far
_LIKE_INSTANCES, _UNLIKE_INSTANCES = 1.25, 2.0  # from another instance of the same size

# A run's time grows with the nodes to a power between these.
_PLAIN_GROWTH, _SEARCH_GROWTH = (0.8, 1.6), (0.8, 2.5)
_GUESSED_GROWTH = 1.2

# A young population is slower to breed, and with local search it stays so for long.
_SETTLED_GENERATIONS, _SETTLED_SEARCH_GENERATIONS = 100, 1000
_SETTLED_SHARE = 0.3  # of the budget, which will do instead

# The least standard deviation, over the mean, of the times of runs that end by themselves.
_EAX_SCATTER, _STAGNATION_SCATTER = 0.15, 0.4
_UNSEEN_RUNS = 2  # allowed for, that miss the best known or hit it at once

_START = (0, 0, 0)  # a run's generations, evaluations and seconds


class Span(NamedTuple):
    low: float
    high: float

    @property
    def middle(self) -> float:
        return math.sqrt(self.low * self.high) if self.low else self.high / 2

    def widened(self, factor: float) -> "Span":
        return Span(self.low / factor, self.high * factor)

    def times(self, count: int) -> "Span":
        return Span(self.low * count, self.high * count) if count else Span(0, 0)

    def at_most(self, limit: float) -> "Span":
        return Span(min(self.low, limit), min(self.high, limit))


UNKNOWN = Span(0, math.inf)


def total(spans: Iterable[Span]) -> Span:
    listed = list(spans)
    return Span(sum(span.low for span in listed), sum(span.high for span in listed))


def _eax_share(run: Result, nodes: int) -> float:
    """Roughly, of its time. Its early generations are the slowest, and it ends without variety."""
    usual_generations = 100 + nodes / 8
    share = math.sqrt(run.generations / usual_generations)
    if len(run.diversity) and (first := run.diversity[0, VALUE]):
        share = max(share, float(1 - run.diversity[-1, VALUE] / first))
    return min(max(share, 0.1), 0.9)


class Timing:
    """What this sitting has shown of one cell. Kept runs may come from a faster computer."""

    def __init__(self, cell: Cell, kept: Cell) -> None:
        self.cell, self._settings = cell, cell.contender.settings
        own = [run for key, run in cell.runs.items() if run is not kept.runs.get(key)]
        self.finished = [run for run in own if run.stopped_by]
        self.live = [run for run in own if not run.stopped_by]
        self.spent = sum(run.time for run in own)
        self.waiting = cell.planned - len(cell.finished) - len(self.live)
        # A run that was stopped starts again, and shows nothing until it is back where it was.
        self.catching_up = len(cell.runs) > len(cell.finished) + len(self.live)
        self._limit = self._settings.time_limit or math.inf
        self._is_eax = self._settings.crossover == EAX
        self._has_target = self._settings.stop_at_best_known and bool(cell.instance.best_known)
        self._is_open_ended = self._is_eax or self._has_target or bool(self._settings.stagnation)

    @cached_property
    def each(self) -> Span:
        """The mean time of the runs that are still to end."""
        if not self.finished:
            return self._projected(self._longest) if self.live else UNKNOWN.at_most(self._limit)
        times = [run.time for run in self.finished]
        mean = statistics.fmean(times)
        if not self._is_open_ended:
            return Span(mean, mean).widened(_LIKE_RUNS).at_most(self._limit)
        # Quick runs end first, so those that have outlasted them must count too.
        slow = [run.time for run in self.live if run.time > mean]
        if self._has_target and not self._is_eax:
            return self._hit_or_miss(times, len(slow)).at_most(self._limit)
        return self._scattered(times + slow).at_most(self._limit)

    def scaled_to(self, nodes: int) -> Span:
        """The time of this contender's run on another instance."""
        if self._has_target:
            return UNKNOWN.at_most(self._limit)
        searches = self._is_open_ended or self._settings.local_search
        ratio = nodes / self.cell.instance.nodes
        factors = [ratio**power for power in (_SEARCH_GROWTH if searches else _PLAIN_GROWTH)]
        low, high = self.each.low * min(factors), self.each.high * max(factors)
        if self.each.high >= self._limit:  # which hides how long the run would have been
            high = math.inf
            if not self._is_open_ended and self._longest.generations:
                low = self._time_at_pace(self._longest, _START) * min(factors)
        doubt = _UNLIKE_INSTANCES if searches else _LIKE_INSTANCES
        return Span(low, high).widened(doubt).at_most(self._limit)

    def rest_of(self, run: Result) -> Span:
        """The time that a live run still needs."""
        whole = self.each
        if not self.finished:
            whole = self._projected(run)
        elif self._has_target and not self._is_eax:
            whole = Span(0, self._miss)
        if self.finished and self._is_open_ended:  # one that is late may be later still
            whole = Span(whole.low, max(whole.high, 1.5 * run.time)).at_most(self._limit)
        elif run.time > whole.high:
            whole = self._budgeted(run)
        return Span(max(0, whole.low - run.time), max(0, whole.high - run.time))

    @cached_property
    def guess(self) -> float | None:
        """A run's time, by whatever hint there is. It will do for a bar, but not for a figure."""
        if self.finished:
            return statistics.fmean(run.time for run in self.finished)
        if self.live:
            return min(self._budgeted(self._longest).high, self._guess_from(self._longest))
        return self.cell.summary.mean_time

    def guess_for(self, nodes: int) -> float:
        """The same, for this contender's run on another instance."""
        here = self.guess or 0.0
        if here * _LIKE_RUNS >= self._limit:
            return self._limit
        return min(here * math.pow(nodes / self.cell.instance.nodes, _GUESSED_GROWTH), self._limit)

    @cached_property
    def _longest(self) -> Result:
        return max([*self.finished, *self.live], key=lambda run: run.time)

    def _guess_from(self, run: Result) -> float:
        if self._is_eax:
            return run.time / _eax_share(run, self.cell.instance.nodes)
        if patience := self._settings.stagnation:
            return run.time * (2 * run.best_generation + patience) / max(run.generations, 1)
        return self._time_at_pace(run, _START)

    def _projected(self, run: Result) -> Span:
        budgeted = self._budgeted(run)
        return Span(run.time, budgeted.high) if self._is_open_ended else budgeted

    def _budgeted(self, run: Result) -> Span:
        """The run's whole time if it uses up its generations, evaluations or time."""
        settings = self._settings
        if not run.generations:
            return Span(run.time, math.inf).at_most(self._limit)
        earlier = run.diversity[run.diversity[:, SECONDS] <= run.time / 2]
        marks = [_START, *earlier[-1:, [GENERATION, EVALUATIONS, SECONDS]].tolist()]
        ends = [self._time_at_pace(run, mark) for mark in marks]
        enough = _SETTLED_SEARCH_GENERATIONS if settings.local_search else _SETTLED_GENERATIONS
        rest = Span(min(ends) - run.time, max(ends) - run.time).widened(_STEADY_PACE)
        if run.generations < min(enough, _SETTLED_SHARE * settings.most_generations):
            rest = Span(rest.low * run.generations / enough, rest.high)
        return Span(run.time + rest.low, run.time + rest.high).at_most(self._limit)

    def _time_at_pace(self, run: Result, since: Sequence[float]) -> float:
        """When the budget runs out, at the pace since that generation, evaluation and second."""
        generation, evaluations, seconds = since
        budgets = (
            (self._settings.most_generations, run.generations, generation),
            (self._settings.max_evaluations or math.inf, run.evaluations, evaluations),
        )
        rests = [
            max(0, budget - now) * (run.time - seconds) / (now - then)
            for budget, now, then in budgets
            if now > then and math.isfinite(budget)
        ]
        return run.time + min(rests, default=math.inf)

    def _scattered(self, times: Sequence[float]) -> Span:
        """Two standard errors, of the mean so far and of the mean of the runs to come."""
        mean = statistics.fmean(times)
        scatter = _STAGNATION_SCATTER if self._settings.stagnation else _EAX_SCATTER
        if len(times) > 1 and mean:
            scatter = max(scatter, statistics.stdev(times) / mean)
        to_come = self.waiting + len(self.live) or self.cell.planned
        error = scatter * math.sqrt(1 / len(self.finished) + 1 / to_come)
        return Span(mean, mean).widened(math.exp(2 * error))

    def _hit_or_miss(self, times: Sequence[float], slow: int) -> Span:
        """A run that misses the best known can take any multiple of the time of one that hits."""
        count = len(times) + slow + _UNSEEN_RUNS
        high = (sum(times) + (slow + _UNSEEN_RUNS) * self._miss) / count
        return Span(min(sum(times) / count, self._scattered(times).low), high * _LIKE_RUNS)

    @cached_property
    def _miss(self) -> float:
        """The time of a run that never reaches the best known."""
        missed = [run.time for run in self.finished if run.excess and run.excess > 0]
        return max(missed) if missed else self._budgeted(self._longest).high
