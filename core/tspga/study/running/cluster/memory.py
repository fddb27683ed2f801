"""Keeps the runs that a worker's threads make at once within its memory."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from tspga.arrays import Progress

_CHECK_SECONDS = 0.1


class Reservations:
    def __init__(self) -> None:
        self._reserved = 0
        self._changed = threading.Condition()

    @contextmanager
    def reserved(self, size: int, limit: float, check: Progress) -> Iterator[None]:
        """Waits until `size` more bytes fit within `limit`, or until nothing else is reserved.

        `check` is called meanwhile, and may raise.
        """
        with self._changed:
            while self._reserved and self._reserved + size > limit:
                self._changed.wait(_CHECK_SECONDS)
                check(0)
            self._reserved += size
        try:
            yield
        finally:
            with self._changed:
                self._reserved -= size
                self._changed.notify_all()
