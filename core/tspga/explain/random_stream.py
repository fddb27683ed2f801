"""Repeats in plain Python the random draws that a kernel makes from a seed.

The subroutines in `kernels/rng.py` can only be called from a kernel. Each method here gives the
same numbers as the subroutine that it names.
"""

from collections.abc import Iterable

_WORD = 2**64


class RandomStream:
    """The SplitMix64 generator that `new_rng(seed)` starts."""

    def __init__(self, seed: int) -> None:
        from tspga.kernels.rng import STATE, new_rng  # this imports numba, which is slow

        self._state = int(new_rng(seed)[STATE])

    def below(self, bound: int) -> int:
        """Returns an integer from 0 to bound - 1, as `random_below` does."""
        bits = self._state = (self._state + 0x9E3779B97F4A7C15) % _WORD
        for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
            bits = (bits ^ bits >> shift) * factor % _WORD
        return ((bits ^ bits >> 31) >> 32) * bound >> 32

    def two_distinct_below(self, bound: int) -> tuple[int, int]:
        """Returns two different integers from 0 to bound - 1, as `two_distinct_below` does."""
        first, second = self.below(bound), self.below(bound - 1)
        return first, second + (second >= first)

    def shuffled(self, items: Iterable[int]) -> list[int]:
        """Returns the items in the order in which `shuffle` leaves them."""
        result = list(items)
        for last in reversed(range(1, len(result))):
            drawn = self.below(last + 1)
            result[last], result[drawn] = result[drawn], result[last]
        return result
