"""Converts the wall times at which a kernel recorded its rows to CPU times.

Kernels read the wall clock, which is many times cheaper than the thread's CPU clock. The CPU time
is known only for a whole time slice.
"""

from collections.abc import Sequence

import numpy as np

from tspga.kernels.series import EVALUATIONS, SECONDS
from tspga.type_aliases import Floats

_NEGLIGIBLE_WAIT = 0.05  # of a slice's CPU time


def convert_to_cpu_time(
    series: Sequence[Floats], evaluations: tuple[int, int], wall: float, cpu: float, start: float
) -> None:
    """Replaces each row's seconds since the start of its time slice by the run's CPU time.

    On a busy computer, a thread waits for its core or for the GIL in a few long pauses. So the
    waiting is taken out of those intervals between rows that were long for their evaluations.

    Args:
        series: The slice's rows of each series, which are changed in place.
        evaluations: The run's evaluations at the start of the slice, and at its end.
        wall: The slice's wall time.
        cpu: The slice's CPU time, which exceeds `wall` if the run had several cores.
        start: The run's CPU time before the slice.
    """
    walls, cpus = np.array([0, max(wall, 1e-9)]), np.array([0, cpu])
    if wall > (1 + _NEGLIGIBLE_WAIT) * cpu:
        rows = np.concatenate(series)
        rows = rows[np.argsort(rows[:, SECONDS], kind="stable")]
        walls = np.concatenate([[0], np.minimum(rows[:, SECONDS], wall), [wall]])
        work = np.diff(np.concatenate([evaluations[:1], rows[:, EVALUATIONS], evaluations[1:]]))
        intervals = np.diff(walls)
        excess = intervals - cpu * work / max(work.sum(), 1)
        # The largest excesses are cut down to the one limit that removes exactly the waiting.
        sums = np.cumsum(np.sort(excess)[::-1])
        limit = np.max((sums - (wall - cpu)) / np.arange(1, len(sums) + 1))
        intervals -= np.maximum(excess - limit, 0)
        cpus = np.concatenate([[0], np.cumsum(np.maximum(intervals, 0))])
    for rows in series:
        rows[:, SECONDS] = start + np.minimum(np.interp(rows[:, SECONDS], walls, cpus), cpu)
