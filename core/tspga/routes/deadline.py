"""The wall time that is left for a route."""

import math
import time

import numpy as np

from tspga.errors import Cancelled


class Deadline:
    def __init__(self, end: float = math.inf) -> None:
        self.end = end  # by time.monotonic
        self.halt = np.zeros(1, np.uint8)  # kernels watch it

    @property
    def left(self) -> float:
        return 0.0 if self.halt[0] else max(0.0, self.end - time.monotonic())

    def part(self, share: float, most: float = math.inf) -> "Deadline":
        """One that runs out after a share of what is left, and stops with this one."""
        part = Deadline(time.monotonic() + min(share * self.left, most))
        part.halt = self.halt
        return part

    def stop(self) -> None:
        self.halt[0] = 1

    def check(self, share: float = 0) -> None:
        if not self.left:
            raise Cancelled
