"""Random numbers by SplitMix64 (Steele, Lea and Flood 2014), with one word of state per run."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from tspga.kernels.jit import inline, unsigned
from tspga.type_aliases import Array

Rng: TypeAlias = NDArray[np.uint64]

STATE, SAVED = 0, 1  # the indices of the two words in an Rng

_INCREMENT = np.uint64(0x9E3779B97F4A7C15)
_MIX1 = np.uint64(0xBF58476D1CE4E5B9)
_MIX2 = np.uint64(0x94D049BB133111EB)


def new_rng(seed: int) -> Rng:
    """Returns a generator for a seed.

    The seed is scrambled, so that no two small seeds give overlapping streams. The word `SAVED`
    holds the state from before a plug-in's call, so that a failed call can be replayed.
    """
    return np.asarray(np.random.SeedSequence(seed).generate_state(2, np.uint64))


@inline
def random_bits(rng: Rng) -> Any:
    """Returns 64 random bits."""
    z = rng[STATE] + _INCREMENT
    rng[STATE] = z
    return scramble(z)


@inline
def scramble(z: Any) -> Any:
    """Returns a hash of 64 bits, in which each bit depends on all of them."""
    z = (z ^ (z >> np.uint64(30))) * _MIX1
    z = (z ^ (z >> np.uint64(27))) * _MIX2
    return z ^ (z >> np.uint64(31))


@inline
def random_below(rng: Rng, bound: int) -> Any:
    """Returns a random integer from 0 to bound - 1. The bound must be under 2**32."""
    return np.int64((random_bits(rng) >> np.uint64(32)) * np.uint64(bound) >> np.uint64(32))


@inline
def random_float(rng: Rng) -> Any:
    """Returns a random float in [0, 1)."""
    return np.int64(random_bits(rng) >> np.uint64(11)) * 2.0**-53


@inline
def two_distinct_below(rng: Rng, bound: int) -> tuple[int, int]:
    """Returns two different random integers from 0 to bound - 1."""
    first, second = random_below(rng, bound), random_below(rng, bound - 1)
    if second >= first:
        second += 1
    return first, second


@inline
def shuffle(rng: Rng, items: Array) -> None:
    """Shuffles an array in place, by the Fisher-Yates method."""
    for i in range(len(items) - 1, 0, -1):
        last, j = unsigned(i), unsigned(random_below(rng, i + 1))
        items[last], items[j] = items[j], items[last]
