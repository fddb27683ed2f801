"""Groups runs into batches, each of which is one Dask task, and defines what a batch reports."""

import math
from collections import Counter, deque
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from tspga.algorithms.result import Replay, Result
from tspga.execution.executor import Task
from tspga.plugins.output import Line

# All studies share one topic, because a scheduler keeps each topic's last events for ever.
PROGRESS_TOPIC = "tspga"
MAX_BATCH_RUNS = 500
IDLE_SECONDS = 120.0  # without runs, after which uploaded and cached instances are released
# A batch takes longer on a larger cluster, so that at most 50 batches end in a second.
_MIN_BATCH_SECONDS, _BATCH_SECONDS_PER_CORE = 0.4, 0.02
# Enough batches are in flight to hide the round trip to the workers.
_MIN_IN_FLIGHT, _MIN_IN_FLIGHT_PER_CORE = 12, 3
# By default, an adaptive cluster asks for a core for every 5 s of submitted work. With this much
# for each core that it has, it more than doubles until it reaches its maximum.
_IN_FLIGHT_SECONDS_PER_CORE, _MAX_IN_FLIGHT_PER_CORE = 12.0, 60


class Batch(NamedTuple):
    """Runs on one instance, which a worker makes one after another.

    Attributes:
        job_id: Distinguishes the batch's progress events from those of other studies.
        runs: Each run's task and seed.
        shortest: The best length so far, by contender. A longer run needs no replay.
        seconds: How long the batch should take. A worker starts no run after twice as long.
    """

    job_id: str
    runs: list[tuple[Task, int]]
    shortest: dict[int, float]
    seconds: float


class RunOutcome(NamedTuple):
    """The result of one run, or the reason why there is none."""

    task: Task
    result: Result | None = None
    replay: Replay | None = None
    failure: str = ""  # the message, if the contender is at fault
    transient_error: str = ""  # the message, if the worker is at fault
    output: Sequence[Line] = ()  # what the user's code has printed since the last outcome


class LongRunNotice(NamedTuple):
    """A worker's notice that a run has taken half of the worker's lifetime, and may not finish."""

    task: Task
    worker: str  # its address
    lifetime: float  # in seconds


def batch_seconds(cores: int) -> float:
    """Returns how long a batch should take on a cluster with this many cores."""
    return max(_MIN_BATCH_SECONDS, _BATCH_SECONDS_PER_CORE * cores)


def min_in_flight(cores: int) -> int:
    """Returns how many submitted and unfinished batches keep this many cores busy.

    Some are submitted even without workers, which makes an adaptive cluster start the first.
    """
    return max(_MIN_IN_FLIGHT, _MIN_IN_FLIGHT_PER_CORE * cores)


class PendingRuns:
    """A queue of the runs that have not been submitted.

    Attributes:
        run_seconds: A moving average of the CPU time of a run; infinite until one is known.
        losses: How often each run was lost with its worker. Such a run gets a batch to itself.
    """

    def __init__(self, tasks: Sequence[Task], run_seconds: float) -> None:
        self._waiting = deque(tasks)
        self.run_seconds = run_seconds
        self.losses: Counter[Task] = Counter()

    def record_times(self, seconds: Sequence[float]) -> None:
        """Updates `run_seconds` with the times of a batch's runs."""
        if seconds:
            mean = sum(seconds) / len(seconds)
            self.run_seconds = (
                mean if math.isinf(self.run_seconds) else (self.run_seconds + mean) / 2
            )

    def target_in_flight(self, cores: int) -> int:
        """Returns how many batches should be in flight, so that an adaptive cluster grows."""
        seconds = max(self._full_batch_runs(cores) * self.run_seconds, 1e-6)
        per_core = min(math.ceil(_IN_FLIGHT_SECONDS_PER_CORE / seconds), _MAX_IN_FLIGHT_PER_CORE)
        return max(min_in_flight(cores), per_core * cores)

    def requeue(self, tasks: Iterable[Task]) -> None:
        """Puts tasks back at the front of the queue, in their order."""
        self._waiting.extendleft(reversed(list(tasks)))

    def take(self, cores: int, is_needed: Callable[[Task], bool]) -> list[Task]:
        """Removes and returns the tasks of the next batch, discarding those no longer needed.

        Batches shrink towards the end of a study, so that no worker is left with a long one.
        """
        size = max(1, min(self._full_batch_runs(cores), len(self._waiting) // (2 * max(cores, 1))))
        batch: list[Task] = []
        while self._waiting and len(batch) < size:
            if batch and not self._can_share_batch(batch[0], self._waiting[0]):
                break
            if is_needed(task := self._waiting.popleft()):
                batch.append(task)
        return batch

    def _full_batch_runs(self, cores: int) -> int:
        runs_that_fit = int(batch_seconds(cores) / max(self.run_seconds, 1e-6))
        return max(1, min(runs_that_fit, MAX_BATCH_RUNS))

    def _can_share_batch(self, a: Task, b: Task) -> bool:
        return a.instance == b.instance and not (self.losses[a] or self.losses[b])
