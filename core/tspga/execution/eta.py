"""How much of a study's work is done, and how long the rest will take.

The time left is first bounded from both sides. It is told only while the bounds are so close that
their middle is within a factor of two of anything between them.

Bounds on the CPU time that runs will take. Where nothing is known, they are 0 and infinity.
"""

import math
import statistics
from collections import deque
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

from tspga.algorithms.result import Result
from tspga.kernels.series import EVALUATIONS, GENERATION, SECONDS, VALUE
from tspga.operators.registry import EAX
from tspga.study.results import Cell, StudyResults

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


_WIDEST = 2.5  # high over low: less than 4, as the computer's speed may change too
_SHORTEST_SECONDS = 2.0  # below this, rounding and the wait for news would be most of it
_SETTLING_SECONDS = 1.0
_RECENT_SECONDS = 3.0
_RECENT_REPORTS = 10
_COMPILING_SECONDS = 10.0  # at most, for a crossover on another type of cost
_SECONDS_PER_COST = 3e-8  # at most, to prepare an instance's matrix


class Clock:
    """Measures the CPU seconds of runs that a second brings, without pauses and compiling."""

    def __init__(self, now: float) -> None:
        self._last, self._spent = now, 0.0
        self._busy = self._gained = 0.0
        self._marks = deque([(0.0, 0.0)])  # both of those, at the recent reports

    def tick(self, now: float, spent: float, working: bool) -> None:
        if working:
            self._busy += now - self._last
            if spent > self._spent:
                self._gained += spent - self._spent
                self._mark()
        self._last, self._spent = now, spent

    def speed(self) -> Span | None:
        """Between the speed of late and that of the whole sitting."""
        (then, gained_then), (busy, gained) = self._marks[0], self._marks[-1]
        if busy < _SETTLING_SECONDS:
            return None
        speeds = gained / busy, (gained - gained_then) / (busy - then)
        return Span(min(speeds), max(speeds))

    def _mark(self) -> None:
        marks = self._marks
        marks.append((self._busy, self._gained))
        while len(marks) > _RECENT_REPORTS and marks[1][0] < self._busy - _RECENT_SECONDS:
            marks.popleft()


class Forecast:
    """Follows one sitting, from the results that it starts with."""

    def __init__(self, kept: StudyResults, now: float) -> None:
        self._kept = list(kept)
        self._timings = [Timing(cell, cell) for cell in kept]
        self._clock = Clock(now)
        self._was_measurable = False
        self._shown = 0.0  # the CPU seconds that the share accounts for
        made = sum(len(cell.finished) * cell.instance.nodes for cell in kept)
        self.share = made / sum(cell.planned * cell.instance.nodes for cell in kept)
        self.seconds_left: float | None = None

    def update(self, results: StudyResults, now: float, working: bool) -> None:
        self._timings = [
            timing if timing.cell is cell else Timing(cell, kept)
            for timing, cell, kept in zip(self._timings, results, self._kept, strict=True)
        ]
        failed = results.failures
        unfinished = [
            timing
            for timing in self._timings
            if not (timing.cell.complete or timing.cell.transient_error)
            and timing.cell.contender.label not in failed
        ]
        spent = sum(timing.spent for timing in self._timings)
        measurable = working and not _works_unseen(unfinished)
        self._clock.tick(now, spent, measurable and self._was_measurable)
        self._was_measurable = measurable
        columns: dict[str, list[Timing]] = {}
        for timing in self._timings:
            columns.setdefault(timing.cell.contender.label, []).append(timing)
        if not results.resumable:
            self.share = 1.0
        elif unfinished:
            self._advance(spent, _guess_left(unfinished, columns))
        self.seconds_left = self._judge(unfinished, columns) if measurable and unfinished else None

    def _advance(self, spent: float, left: float) -> None:
        """New work takes its share of what remains of the bar, which so never goes back."""
        gained = spent - self._shown
        if gained > 0 and math.isfinite(left):
            self.share += (1 - self.share) * gained / (gained + left)
            self._shown = spent

    def _judge(
        self, unfinished: Sequence[Timing], columns: dict[str, list[Timing]]
    ) -> float | None:
        speed = self._clock.speed()
        if speed is None:
            return None
        runs, batches = [], []
        for timing in unfinished:
            live = [timing.rest_of(run) for run in timing.live]
            each = _each(timing, columns[timing.cell.contender.label])
            runs += [*live, each] if timing.waiting else live
            batches += [*live, each.times(timing.waiting)]
        longest = Span(max(run.low for run in runs), max(run.high for run in runs))
        low, high = _on_the_clock(total(batches), longest, speed)
        if not any(timing.waiting for timing in unfinished):
            high = min(high, _in_turns([run.high for run in runs], speed.low))
        left = Span(low, high + self._preparation(unfinished))
        if left.high <= _WIDEST * left.low and left.middle >= _SHORTEST_SECONDS:
            return left.middle
        return None

    def _preparation(self, unfinished: Sequence[Timing]) -> float:
        """The most seconds that matrices and kernels may yet take."""
        begun = [timing.cell for timing in self._timings if timing.spent]
        to_come = [timing.cell for timing in unfinished if not timing.spent]
        instances = {cell.instance for cell in to_come} - {cell.instance for cell in begun}
        kernels = {(c.contender.settings.crossover, c.instance.cost_type) for c in to_come}
        kernels -= {(c.contender.settings.crossover, c.instance.cost_type) for c in begun}
        costs = sum(instance.nodes**2 for instance in instances)
        return costs * _SECONDS_PER_COST + len(kernels) * _COMPILING_SECONDS


def _works_unseen(unfinished: Sequence[Timing]) -> bool:
    """Whether stopped runs of the instance in hand are being made again."""
    return any(
        timing.catching_up and timing.cell.instance is unfinished[0].cell.instance
        for timing in unfinished
    )


def _on_the_clock(work: Span, longest: Span, speed: Span) -> Span:
    """Workers share the work but not a run, so at the end the longest may go on alone."""
    low = max(work.low / speed.high, longest.low)
    if not math.isfinite(work.high):
        return Span(low, math.inf)
    alone = longest.high * max(0, 1 - 1 / speed.low)
    return Span(low, work.high / speed.low + alone)


def _in_turns(rests: Sequence[float], speed: float) -> float:
    """The seconds until the last of these live runs ends, if they share the workers evenly."""
    seconds = made = 0.0
    for ended, rest in enumerate(sorted(rests)):
        if math.isinf(rest):
            return rest
        seconds += (rest - made) * max(1, (len(rests) - ended) / speed)
        made = rest
    return seconds


def _nearest(timing: Timing, others: Sequence[Timing]) -> Timing:
    nodes = timing.cell.instance.nodes
    return min(others, key=lambda other: abs(math.log(other.cell.instance.nodes / nodes)))


def _each(timing: Timing, column: Sequence[Timing]) -> Span:
    """A run's time, from its own cell or else from the instance that is nearest in size."""
    if timing.spent:
        return timing.each
    measured = [other for other in column if other.finished]
    measured = measured or [other for other in column if other.spent]
    if not measured:
        return UNKNOWN
    return _nearest(timing, measured).scaled_to(timing.cell.instance.nodes)


def _guess_left(unfinished: Sequence[Timing], columns: dict[str, list[Timing]]) -> float:
    """CPU seconds. They are infinite until every contender has given some hint."""
    left = 0.0
    for timing in unfinished:
        each = timing.guess
        if each is None:
            hints = [other for other in columns[timing.cell.contender.label] if other.guess]
            if not hints:
                return math.inf
            each = _nearest(timing, hints).guess_for(timing.cell.instance.nodes)
        if timing.waiting:
            left += timing.waiting * each
        left += sum(max(each - run.time, run.time / 10) for run in timing.live)
    return left


def time_left(seconds: float) -> str:
    if seconds < 90:
        return f"about {max(1, round(seconds))} s left"
    if seconds < 5400:
        return f"about {round(seconds / 60)} min left"
    return f"about {seconds / 3600:.1f} h left"
