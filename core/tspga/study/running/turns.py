"""The order in which threads take turns at runs."""

import math
import threading
from collections import Counter, deque
from collections.abc import Callable, Collection, Sequence

from tspga.study.running.tasks import Task


class Turns:
    """Up to `room` runs are live at once, and go round. The others wait in their order.

    An instance that is `large` waits for those before it, so two huge matrices never coexist.
    A run also waits while its `size` and those of the live runs add up to more than `memory`.
    """

    def __init__(
        self,
        tasks: Sequence[Task],
        room: int,
        large: Collection[int] = (),
        size: Callable[[Task], int] = lambda task: 0,
        memory: float = math.inf,
    ) -> None:
        self._size, self._memory, self._used = size, memory, 0
        self._waiting = deque(tasks)
        self._resting: deque[Task] = deque()  # live, and between two turns
        self._room, self._large = room, large
        self._left = Counter(task.instance for task in tasks)
        self._paused = self._closed = False
        self._changed = threading.Condition()

    def take(self) -> Task | None:
        """Waits for a turn. None once the queue is closed."""
        with self._changed:
            while not self._closed:
                if not self._paused and self._may_start():
                    self._room -= 1
                    self._used += self._size(self._waiting[0])
                    return self._waiting.popleft()
                if not self._paused and self._resting:
                    return self._resting.popleft()
                self._changed.wait()
        return None

    def put_back(self, task: Task) -> None:
        with self._changed:
            self._resting.append(task)
            self._changed.notify_all()

    def finish(self, task: Task) -> None:
        with self._changed:
            self._room += 1
            self._used -= self._size(task)
            self._left[task.instance] -= 1
            if not self._left[task.instance]:
                del self._left[task.instance]
            self._changed.notify_all()

    @property
    def unfinished(self) -> int:
        with self._changed:
            return self._left.total()

    def needs(self, instance: int) -> bool:
        return instance in self._left

    def pause(self, paused: bool) -> None:
        with self._changed:
            self._paused = paused
            self._changed.notify_all()

    def close(self) -> None:
        with self._changed:
            self._closed = True
            self._changed.notify_all()

    def _may_start(self) -> bool:
        if not self._waiting or not self._room:
            return False
        if self._used and self._used + self._size(self._waiting[0]) > self._memory:
            return False
        instance = self._waiting[0].instance
        return instance not in self._large or instance == min(self._left)
