"""A batch of runs, what comes back for it, and how large batches are."""

from collections import Counter, deque
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from tspga.algorithms.result import Replay, Result
from tspga.execution.executor import Task

NEWS_TOPIC = "tspga"  # one for all studies, as a scheduler keeps each topic's last events for good
_LEAST_SECONDS, _SECONDS_A_CORE = 0.4, 0.02  # of a batch, so that at most 50 end in a second
MOST_RUNS = 500
_FEWEST_OUT, _OUT_A_CORE = 12, 3  # batches: enough to hide the way there and back


class Batch(NamedTuple):
    job_id: str  # tells its news from that of other studies
    runs: list[tuple[Task, int]]  # of one instance, each with its seed
    shortest: dict[int, float]  # by contender: only a run as short as this needs its replay
    seconds: float  # that it should take; a worker starts no run after twice as long


class RunOutcome(NamedTuple):
    """Of one run: a result, or why there is none."""

    task: Task
    result: Result | None = None
    replay: Replay | None = None
    failure: str = ""  # the contender is at fault
    transient_error: str = ""  # the worker is


def batch_seconds(cores: int) -> float:
    return max(_LEAST_SECONDS, _SECONDS_A_CORE * cores)


def most_out(cores: int) -> int:
    """Some are sent even without workers, which makes an adaptive cluster start them."""
    return max(_FEWEST_OUT, _OUT_A_CORE * cores)


class PendingRuns:
    """The runs that have not been sent."""

    def __init__(self, tasks: Sequence[Task], run_seconds: float) -> None:
        self._waiting = deque(tasks)
        self.run_seconds = run_seconds  # of late
        self.losses: Counter[Task] = Counter()  # a run that was lost goes alone from then on

    def note(self, seconds: Sequence[float]) -> None:
        if seconds:
            mean = sum(seconds) / len(seconds)
            self.run_seconds = (
                mean if self.run_seconds == float("inf") else (self.run_seconds + mean) / 2
            )

    def put_back(self, tasks: Iterable[Task]) -> None:
        self._waiting.extendleft(reversed(list(tasks)))

    def take(self, cores: int, wanted: Callable[[Task], bool]) -> list[Task]:
        """Batches shrink towards the end, so that no worker is left with a long one."""
        fitting = int(batch_seconds(cores) / max(self.run_seconds, 1e-6))
        size = max(1, min(fitting, len(self._waiting) // (2 * max(cores, 1)), MOST_RUNS))
        batch: list[Task] = []
        while self._waiting and len(batch) < size:
            if batch and not self._go_together(batch[0], self._waiting[0]):
                break
            if wanted(task := self._waiting.popleft()):
                batch.append(task)
        return batch

    def _go_together(self, a: Task, b: Task) -> bool:
        return a.instance == b.instance and not (self.losses[a] or self.losses[b])
