"""The time limit for solving a route."""

import math
import time

import numpy as np

from tspga.errors import Cancelled


class Deadline:
    """A limit on wall time, which any thread can also end early.

    Attributes:
        end: When the time runs out, on the clock of `time.monotonic`.
        halt: The stop flag. It is an array so that compiled kernels can poll it.
    """

    def __init__(self, end: float = math.inf) -> None:
        self.end = end
        self.halt = np.zeros(1, np.uint8)

    @property
    def remaining(self) -> float:
        """The remaining seconds, which are 0 after `stop`."""
        return 0.0 if self.halt[0] else max(0.0, self.end - time.monotonic())

    def portion(self, fraction: float, max_seconds: float = math.inf) -> "Deadline":
        """Returns a deadline after a fraction of the remaining time, or `max_seconds` if sooner.

        The two deadlines share their stop flag.
        """
        child = Deadline(time.monotonic() + min(fraction * self.remaining, max_seconds))
        child.halt = self.halt
        return child

    def stop(self) -> None:
        """Ends this deadline now, and all those that share its stop flag."""
        self.halt[0] = 1

    def check(self, fraction: float = 0) -> None:
        """Raises Cancelled if no time is left.

        `fraction` is ignored. It lets this method serve as a progress callback.
        """
        if not self.remaining:
            raise Cancelled
