"""A run's books, kept inside the kernels: its best tour, its curves, and when it must stop."""

from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from tspga.kernels import series
from tspga.kernels.clock import cpu_seconds, nanoseconds
from tspga.kernels.jit import inline
from tspga.kernels.tours import copy, link_forward
from tspga.limits import MIN_NODES
from tspga.type_aliases import Array, Floats, Nodes

# Why a run ended; 0 while it has not.
HALTED, GENERATIONS, EVALUATIONS, STAGNATION, BEST_KNOWN, CONVERGED, TIME = range(1, 8)
STOP_REASONS = (
    "",
    "",
    "generations",
    "evaluations",
    "stagnation",
    "best known",
    "converged",
    "time",
)

MUTATING = -1  # in place of a pair, while a user's mutation is at work

# A slice ends early when it has filled its rows. Large tours get fewer frames.
_FEWEST_FRAMES, _MOST_FRAMES = 16, 256
_NODES_IN_FRAMES = 2**17
_SAMPLE_ROWS = 128
_STEPS_BETWEEN_CLOCKS = 20_000  # so that reading the clock costs nothing that can be measured

_COUNTERS = np.dtype(
    [
        ("generation", np.int64),
        ("evaluations", np.int64),
        ("best", np.float64),
        ("best_generation", np.int64),
        ("improved", np.int64),  # in this generation
        ("ending", np.int64),
        ("improvements", np.int64),  # rows written since Python last took them
        ("samples", np.int64),  # likewise
        ("next_sample", np.int64),
        ("slice_start", np.int64),  # nanoseconds
        ("slice_seconds", np.float64),
        ("deadline", np.float64),  # the thread's CPU time at which the time limit is reached
        ("deadline_check", np.float64),  # the seconds into the slice before which it cannot be
        ("steps", np.int64),  # of work since the clock was last read
        ("stall_start", np.int64),  # the generation from which a loop counts its own stagnation
        ("stage", np.int64),
        ("pair", np.int64),  # the place in the mating pool of those being crossed, or MUTATING
    ]
)


class Termination(NamedTuple):
    generations: int
    evaluations: int
    stagnation: int
    length: float


class RunRecorder(NamedTuple):
    tally: Array  # one record
    best: Nodes
    improvements: Floats  # rows of generation, evaluations, seconds into the slice, best length
    frames: Nodes  # the best tour at each of those rows
    samples: Floats  # rows of generation, evaluations, seconds into the slice, diversity
    limits: Termination
    halt: Array  # one flag, which another thread may raise


def new_recorder(
    nodes: int, limits: Termination, halt: Array, kind: DTypeLike = np.uint16
) -> RunRecorder:
    tally = np.zeros(1, _COUNTERS)
    tally["generation"], tally["best"], tally["deadline"] = -1, np.inf, np.inf
    rows = max(_FEWEST_FRAMES, min(_MOST_FRAMES, _NODES_IN_FRAMES // nodes))
    return RunRecorder(
        tally=tally,
        best=np.zeros(nodes, kind),
        improvements=np.empty((rows, series.CURVE_COLUMNS)),
        frames=np.empty((rows, nodes), kind),
        samples=np.empty((_SAMPLE_ROWS, series.CURVE_COLUMNS)),
        limits=limits,
        halt=halt,
    )


def dummy_recorder(kind: DTypeLike) -> RunRecorder:
    """For compiling kernels, which needs only the types of their arguments."""
    return new_recorder(MIN_NODES, Termination(0, 0, 0, 0.0), np.zeros(1, np.uint8), kind)


@inline
def start_slice(recorder: RunRecorder, seconds: float) -> None:
    tally = recorder.tally[0]
    tally.slice_start, tally.slice_seconds = nanoseconds(), seconds
    tally.improvements = tally.samples = 0
    tally.deadline_check = 0 if tally.deadline < np.inf else np.inf


@inline
def slice_is_over(recorder: RunRecorder) -> bool:
    return bool(_slice_time(recorder) >= recorder.tally[0].slice_seconds)


@inline
def _slice_time(recorder: RunRecorder) -> float:
    return float(abs(nanoseconds() - recorder.tally[0].slice_start) * 1e-9)


@inline
def must_stop(recorder: RunRecorder, steps: int) -> bool:
    """Whether the run was halted or has used up its time, so that its generation is cut short.

    `steps` estimates the work since the last call, in nodes visited.
    """
    tally = recorder.tally[0]
    tally.steps += steps
    if tally.steps >= _STEPS_BETWEEN_CLOCKS:
        tally.steps, now = 0, _slice_time(recorder)
        if tally.ending != TIME and now >= tally.deadline_check:
            left = tally.deadline - cpu_seconds()
            tally.deadline_check = now + left  # CPU time passes no faster than wall time
            if left <= 0:
                tally.ending = TIME
    return bool(recorder.halt[0] or tally.ending == TIME)


@inline
def record_evaluation(recorder: RunRecorder, tour: Nodes, length: float) -> None:
    """Notes one evaluated tour."""
    tally = recorder.tally[0]
    tally.evaluations += 1
    if length < tally.best:
        tally.best, tally.improved = length, 1
        copy(tour, recorder.best)


@inline
def end_generation(recorder: RunRecorder, tours: Nodes, symmetric: bool, scratch: Nodes) -> bool:
    """Records the generation just made, and says whether this slice goes on to another."""
    tally = recorder.tally[0]
    tally.generation += 1
    seconds = _slice_time(recorder)
    if tally.improved:
        tally.improved, tally.best_generation = 0, tally.generation
        _write(recorder.improvements[tally.improvements], recorder, seconds, tally.best)
        copy(recorder.best, recorder.frames[tally.improvements])
        tally.improvements += 1
    tally.ending = _stop_reason(recorder)
    cut_short = tally.ending == HALTED or tally.ending == TIME  # some tours may not be made yet
    if not cut_short and (tally.ending or tally.generation >= tally.next_sample):
        # Samples thin out as a run goes on, so they cost it about 1 % of its time.
        tally.next_sample = tally.generation + 1 + tally.generation // 10
        _write(
            recorder.samples[tally.samples], recorder, seconds, diversity(tours, symmetric, scratch)
        )
        tally.samples += 1
    full = tally.improvements == len(recorder.improvements) or tally.samples == len(
        recorder.samples
    )
    return bool(not tally.ending and not full and seconds < tally.slice_seconds)


@inline
def _write(row: Floats, recorder: RunRecorder, seconds: float, value: float) -> None:
    tally = recorder.tally[0]
    row[series.GENERATION], row[series.EVALUATIONS] = tally.generation, tally.evaluations
    row[series.SECONDS], row[series.VALUE] = seconds, value


@inline
def _stop_reason(recorder: RunRecorder) -> int:
    tally, limits = recorder.tally[0], recorder.limits
    if recorder.halt[0]:
        return HALTED
    if tally.ending == TIME:
        return TIME
    if tally.best <= limits.length:
        return BEST_KNOWN
    if tally.generation >= limits.generations:
        return GENERATIONS
    if tally.evaluations >= limits.evaluations:
        return EVALUATIONS
    if tally.generation - tally.best_generation >= limits.stagnation:
        return STAGNATION
    return int(tally.ending)


@inline
def diversity(tours: Nodes, symmetric: bool, after: Nodes) -> float:
    """The per cent of a tour's edges that another lacks, over pairs half a population apart.

    Neighbouring tours are not compared, because they are a child and its parent, or siblings.
    """
    pairs, shared = len(tours) // 2, 0
    for i in range(pairs):
        link_forward(tours[i], after)
        other = tours[i + pairs]
        last = other[len(other) - 1]
        for node in other:
            # Counted without a branch, as whether an edge is shared cannot be predicted.
            shared += (after[last] == node) | (symmetric & (after[node] == last))
            last = node
    return 100.0 - 100.0 * shared / (pairs * len(after))
