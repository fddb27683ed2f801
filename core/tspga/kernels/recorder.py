"""Records the best tour, the statistics and the termination state of a run, inside its kernels."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from tspga.kernels import events, series
from tspga.kernels.clock import cpu_seconds, cpu_time, nanoseconds
from tspga.kernels.jit import call_for_float, inline, noinline
from tspga.kernels.problem import Problem, has_integer_costs
from tspga.kernels.tours import copy, copy_rotated
from tspga.limits import MIN_NODES
from tspga.type_aliases import Array, Floats, Nodes

# Why a run ended. It is 0 while the run goes on, and a halted run counts as unfinished.
HALTED, GENERATIONS, EVALUATIONS, STAGNATION, BEST_KNOWN, CONVERGED, TIME = range(1, 8)
RETURNED, CALLBACK = 8, 9
STOP_REASONS = (
    *("", "", "generations", "evaluations"),
    *("stagnation", "best known", "converged", "time", "returning", "callback"),
)

# The counter `calling` has one of these values while a GA calls a component. For the crossover, it
# has the index of the pair in the mating pool.
SELECTING, MUTATING, IMPROVING, REPLACING = -1, -2, -3, -4

# A time slice ends early when it has filled its rows. Large tours get fewer frames.
_FEWEST_FRAMES, _MOST_FRAMES = 16, 256
_NODES_IN_FRAMES = 2**17
_SAMPLE_ROWS = 128
_TIME_STEPS = 1000  # in a time limit, so that a distant one leaves `budget_used` repeatable
_STEPS_BETWEEN_CLOCKS = 20_000  # so that reading the clock costs nothing that can be measured

ROUNDING = 1e-12  # the relative error of a sum of fractional costs

_COUNTERS = np.dtype(
    [
        ("generation", np.int64),
        ("complete_generation", np.int64),  # the last one that was not cut short
        ("evaluations", np.int64),
        ("moves", np.int64),  # that the built-in local search has evaluated
        ("cached_children", np.int64),  # that came from the offspring cache
        ("best", np.float64),
        ("best_generation", np.int64),
        ("improved", np.int64),  # 1 if this generation has found a shorter tour
        ("stop_reason", np.int64),
        ("improvements", np.int64),  # rows written in this time slice
        ("samples", np.int64),  # likewise
        ("next_sample", np.int64),  # the generation at which the metrics are next measured
        ("pause", np.int64),  # the generation with which the time slice ends at the latest
        ("traced", np.int64),  # the generation whose events are logged, or -1
        ("events", np.int64),  # rows written to the event log
        ("child_counter", np.int64),  # the address of `count_children`, or 0 if none are counted
        ("children", np.int64),  # counted since the last sample, like the next two
        ("foreign_edges", np.int64),  # that the children have, and neither of their parents
        ("improving_children", np.int64),
        ("invalid_length", np.float64),  # from which a tour has a missing edge
        ("excluded", np.int64),  # nanoseconds that measuring took in this time slice
        ("slice_start", np.int64),  # nanoseconds
        ("slice_seconds", np.float64),
        ("earlier_seconds", np.float64),  # the CPU time of the run's earlier slices
        ("deadline", np.float64),  # the thread's CPU time at which the time limit is reached
        ("deadline_check", np.float64),  # the seconds into the slice before which it cannot be
        ("steps", np.int64),  # the work since the clock was last read
        ("initialized", np.int64),  # tours that the initialization made; the rest are random
        ("stall_start", np.int64),  # the generation from which an algorithm counts stagnation
        ("stage", np.int64),  # of an algorithm that has several
        ("calling", np.int64),  # which component is being called
        ("member", np.int64),  # the index in its mix of the operator that is being called
        ("island", np.int64),  # the island on which that happens
    ]
)


class Termination(NamedTuple):
    """The limits at which a run ends. The time limit is enforced by the counter `deadline`."""

    generations: int
    evaluations: int
    stagnation: int
    length: float
    seconds: float = np.inf


class RunRecorder(NamedTuple):
    """The state of a run that every algorithm shares with the Python code that drives it."""

    counters: Array  # one record
    best: Nodes
    improvements: Floats  # this slice's rows of the best length, with seconds since its start
    frames: Nodes  # the best tour at each of those rows
    metrics: Array  # the address of each metric's kernel
    observations: Floats  # the current values of the series that the algorithm itself provides
    samples: Floats  # this slice's rows of each metric, and then of each observation
    reference: Nodes  # each node's successor in the reference tour, if a metric needs that
    metric_rows: Nodes  # scratch space for the metrics, like the next
    metric_numbers: Array
    events: Array  # the event log, which has no room unless a generation is traced
    event_tours: Nodes
    termination: Termination
    halt: Array  # one flag, which another thread may set


def new_recorder(
    nodes: int,
    termination: Termination,
    metrics: Array,
    halt: Array,
    dtype: DTypeLike,
    observed: int = 0,
) -> RunRecorder:
    """Returns the recorder of a run that has not begun.

    `dtype` is that of its nodes, and `observed` is the number of its observations.
    """
    counters = np.zeros(1, _COUNTERS)
    counters[["generation", "complete_generation", "traced"]] = -1
    counters[["best", "deadline", "invalid_length"]] = np.inf
    counters["pause"] = np.iinfo(np.int64).max
    rows = max(_FEWEST_FRAMES, min(_MOST_FRAMES, _NODES_IN_FRAMES // nodes))
    return RunRecorder(
        counters=counters,
        best=np.zeros(nodes, dtype),
        improvements=np.empty((rows, series.CURVE_COLUMNS)),
        frames=np.empty((rows, nodes), dtype),
        metrics=metrics,
        observations=np.zeros(observed),
        samples=np.empty((len(metrics) + observed, _SAMPLE_ROWS, series.CURVE_COLUMNS)),
        reference=np.zeros(0, dtype),
        metric_rows=np.zeros((2, nodes), dtype),
        metric_numbers=np.zeros(0, np.int64),
        events=np.zeros(0, events.EVENT),
        event_tours=np.zeros((0, nodes), dtype),
        termination=termination,
        halt=halt,
    )


def dummy_recorder(dtype: DTypeLike) -> RunRecorder:
    """Returns a recorder for compiling kernels, which needs only the types of their arguments."""
    no_metrics, halt = np.zeros(0, np.int64), np.zeros(1, np.uint8)
    return new_recorder(MIN_NODES, Termination(0, 0, 0, 0.0), no_metrics, halt, dtype)


def is_interrupted(recorder: RunRecorder) -> bool:
    """Does what `must_stop` does, for the parts of a run that are written in Python."""
    (counters,) = recorder.counters
    if cpu_time() >= counters["deadline"]:
        counters["stop_reason"] = TIME
    return bool(recorder.halt[0] or counters["stop_reason"])


@inline
def read_clock_next(recorder: RunRecorder) -> None:
    """Makes the next `must_stop` read the clock, after work of an unknown amount."""
    recorder.counters[0]["steps"] = _STEPS_BETWEEN_CLOCKS


@inline
def start_slice(recorder: RunRecorder, seconds: float) -> None:
    """Begins a time slice of about so many seconds, and clears the rows of the last one."""
    counters = recorder.counters[0]
    counters.slice_start, counters.slice_seconds = nanoseconds(), seconds
    counters.improvements = counters.samples = counters.excluded = 0
    counters.deadline_check = 0 if counters.deadline < np.inf else np.inf


@inline
def slice_is_over(recorder: RunRecorder) -> bool:
    """Returns whether the time slice has used its seconds."""
    return bool(_slice_time(recorder) >= recorder.counters[0].slice_seconds)


@inline
def must_stop(recorder: RunRecorder, steps: int) -> bool:
    """Returns whether the run was halted or has used its time, so that its generation is cut short.

    `steps` estimates the work since the last call, in nodes visited.
    """
    counters = recorder.counters[0]
    counters.steps += steps
    if counters.steps >= _STEPS_BETWEEN_CLOCKS:
        counters.steps, now = 0, _slice_time(recorder)
        if counters.stop_reason != TIME and now >= counters.deadline_check:
            left = counters.deadline - cpu_seconds()
            counters.deadline_check = now + left  # CPU time passes no faster than wall time
            if left <= 0:
                counters.stop_reason = TIME
    return bool(recorder.halt[0] or counters.stop_reason == TIME)


@inline
def budget_used(recorder: RunRecorder) -> float:
    """Returns the used fraction of the limit that is nearest: generations, evaluations or time.

    By generations, it is 0 while generation 1 is made, and 1 while the last one is.
    """
    counters, limits = recorder.counters[0], recorder.termination
    used = max(
        counters.generation / max(1, limits.generations - 1),
        counters.evaluations / limits.evaluations,
    )
    if limits.seconds < np.inf:
        seconds = counters.earlier_seconds + _slice_time(recorder)
        used = max(used, int(seconds / limits.seconds * _TIME_STEPS) / _TIME_STEPS)
    return float(min(used, 1.0))


@inline
def record_evaluation(recorder: RunRecorder, tour: Nodes, length: float) -> None:
    """Counts one evaluation, and keeps the tour if it is the shortest so far."""
    recorder.counters[0].evaluations += 1
    record_tour(recorder, tour, length)


@inline
def record_tour(recorder: RunRecorder, tour: Nodes, length: float) -> None:
    """Keeps the tour, rotated to start at node 0, if it is the shortest so far."""
    counters = recorder.counters[0]
    if length < counters.best:
        counters.best, counters.improved = length, 1
        copy_rotated(tour, recorder.best, 0)


@inline
def counts_children(recorder: RunRecorder) -> bool:
    """Returns whether a metric needs the children of the generation that is being made."""
    counters = recorder.counters[0]
    return bool(
        counters.child_counter
        and counters.generation + 1 >= min(counters.next_sample, recorder.termination.generations)
    )


@inline
def count_child(
    problem: Problem,
    recorder: RunRecorder,
    foreign_edges: int,
    length: float,
    shorter_parent: float,
) -> None:
    """Counts one child. A gain that is only rounding error is no improvement."""
    counters = recorder.counters[0]
    tolerance = 0.0 if has_integer_costs(problem.costs) else ROUNDING * shorter_parent
    counters.children += 1
    counters.foreign_edges += foreign_edges
    counters.improving_children += length < shorter_parent - tolerance


@inline
def exclude_time(recorder: RunRecorder, started: int) -> None:
    """Leaves the time since `started`, in nanoseconds, out of the run's own time."""
    counters, elapsed = recorder.counters[0], nanoseconds() - started
    counters.excluded += elapsed
    counters.slice_start += elapsed
    counters.deadline += elapsed * 1e-9


@inline
def is_traced(recorder: RunRecorder) -> bool:
    """Returns whether the events of the generation that is being made are logged."""
    return bool(recorder.counters[0].traced == recorder.counters[0].generation + 1)


@inline
def log_event(recorder: RunRecorder, kind: int, index: int, tour: Nodes) -> None:
    """Appends an event with its tour to the log."""
    _log_event(
        recorder.counters, recorder.events, recorder.event_tours, kind, np.int64(index), tour
    )


@noinline
def _log_event(
    run_counters: Array, log: Array, tours: Nodes, kind: int, index: Any, tour: Nodes
) -> None:
    counters = run_counters[0]
    event = log[counters.events]
    event.kind, event.index = kind, index
    event.member, event.island = counters.member, counters.island
    copy(tour, tours[counters.events])
    counters.events += 1


@inline
def end_generation(recorder: RunRecorder, tours: Nodes, lengths: Floats, symmetric: bool) -> bool:
    """Records the generation just made, and returns whether this slice goes on to another."""
    counters = recorder.counters[0]
    counters.generation += 1
    seconds = _slice_time(recorder)
    if counters.improved:
        counters.improved, counters.best_generation = 0, counters.generation
        _write(recorder.improvements[counters.improvements], recorder, seconds, counters.best)
        copy(recorder.best, recorder.frames[counters.improvements])
        counters.improvements += 1
    reason = counters.stop_reason = _stop_reason(recorder)
    if reason != HALTED and reason != TIME:  # otherwise some tours may not be made yet
        counters.complete_generation = counters.generation
        if reason or counters.generation >= counters.next_sample:
            _sample(recorder, tours, lengths, symmetric, seconds)
    full = counters.improvements == len(recorder.improvements) or counters.samples == _SAMPLE_ROWS
    is_due = seconds >= counters.slice_seconds or counters.generation >= counters.pause
    return bool(not reason and not full and not is_due)


@inline
def _sample(
    recorder: RunRecorder, tours: Nodes, lengths: Floats, symmetric: bool, seconds: float
) -> None:
    """Writes a row of each metric and each observation.

    Only the first metric, which every run has, counts towards the run's time.
    """
    counters, started = recorder.counters[0], nanoseconds()
    # Samples thin out as a run goes on, so that they take little of its time and memory.
    counters.next_sample = counters.generation + 1 + counters.generation // 10
    for i, metric in enumerate(recorder.metrics):
        value = call_for_float(metric, (tours, lengths, symmetric, recorder))
        _write(recorder.samples[i, counters.samples], recorder, seconds, value)
        started = started if i else nanoseconds()
    for i, value in enumerate(recorder.observations, len(recorder.metrics)):
        _write(recorder.samples[i, counters.samples], recorder, seconds, value)
    counters.samples += 1
    counters.children = counters.foreign_edges = counters.improving_children = 0
    exclude_time(recorder, started)


@inline
def _slice_time(recorder: RunRecorder) -> float:
    return float(abs(nanoseconds() - recorder.counters[0].slice_start) * 1e-9)


@inline
def _write(row: Floats, recorder: RunRecorder, seconds: float, value: float) -> None:
    counters = recorder.counters[0]
    row[series.GENERATION], row[series.EVALUATIONS] = counters.generation, counters.evaluations
    row[series.SECONDS], row[series.VALUE] = seconds, value


@inline
def _stop_reason(recorder: RunRecorder) -> int:
    counters, limits = recorder.counters[0], recorder.termination
    if recorder.halt[0]:
        return HALTED
    if counters.stop_reason == TIME:
        return TIME
    if counters.best <= limits.length:
        return BEST_KNOWN
    if counters.generation >= limits.generations:
        return GENERATIONS
    if counters.evaluations >= limits.evaluations:
        return EVALUATIONS
    if counters.generation - counters.best_generation >= limits.stagnation:
        return STAGNATION
    return int(counters.stop_reason)
