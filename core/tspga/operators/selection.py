"""Ways to fill the mating pool. Each writes indices of tours to `chosen`, in random order."""

import numpy as np

from tspga.algorithms.settings import SELECTIONS
from tspga.kernels.jit import inline
from tspga.kernels.rng import Rng, below, shuffle, unit
from tspga.type_aliases import Array, Floats

_REMAINDER, _TOURNAMENT, _ROULETTE = map(SELECTIONS.index, ("remainder", "tournament", "roulette"))


@inline
def select(
    method: int, size: int, lengths: Floats, chosen: Array, weights: Floats, rng: Rng
) -> None:
    if method == _REMAINDER:
        _stochastic_remainder(lengths, chosen, weights, rng)
    elif method == _TOURNAMENT:
        _tournament(size, lengths, chosen, rng)
    else:
        if method == _ROULETTE:
            _fitness(lengths, weights)
        else:
            _linear_ranks(lengths, chosen, weights)
        _spin(weights, chosen, rng)


@inline
def _fitness(lengths: Floats, weights: Floats) -> float:
    total = 0.0
    for i in range(len(lengths)):
        weights[i] = 1.0 / (1.0 + lengths[i])
        total += weights[i]
    return total


@inline
def _stochastic_remainder(lengths: Floats, chosen: Array, expected: Floats, rng: Rng) -> None:
    size = len(lengths)
    scale = size / _fitness(lengths, expected)
    filled = 0
    for i in range(size):
        expected[i] *= scale
        while expected[i] >= 1 and filled < size:
            chosen[filled] = i
            filled += 1
            expected[i] -= 1
    i = 0
    while filled < size:
        if unit(rng) < expected[i]:
            chosen[filled] = i
            filled += 1
            expected[i] = 0
        i = i + 1 if i + 1 < size else 0
    shuffle(rng, chosen)


@inline
def _tournament(size: int, lengths: Floats, chosen: Array, rng: Rng) -> None:
    for i in range(len(chosen)):
        winner = below(rng, len(lengths))
        for _ in range(size - 1):
            rival = below(rng, len(lengths))
            if lengths[rival] < lengths[winner]:
                winner = rival
        chosen[i] = winner


@inline
def _linear_ranks(lengths: Floats, order: Array, weights: Floats) -> None:
    """Weight N for the shortest of N tours down to 1 for the longest; equals share theirs."""
    size = len(lengths)
    rank(lengths, order)
    first = 0
    for last in range(size):
        if last == size - 1 or lengths[order[last + 1]] != lengths[order[last]]:
            for k in range(first, last + 1):
                weights[order[k]] = size - (first + last) / 2
            first = last + 1


@inline
def _spin(weights: Floats, chosen: Array, rng: Rng) -> None:
    last = len(weights) - 1
    for i in range(last):
        weights[i + 1] += weights[i]
    for i in range(len(chosen)):
        chosen[i] = min(np.searchsorted(weights, unit(rng) * weights[last], "right"), last)


@inline
def rank(lengths: Floats, order: Array) -> None:
    """Indices from the shortest tour to the longest. Shell sort, as np.argsort would allocate."""
    size = len(lengths)
    for i in range(size):
        order[i] = i
    gap = 1
    while gap < size // 3:
        gap = 3 * gap + 1
    while gap:
        for i in range(gap, size):
            moving, j = order[i], i
            while j >= gap and lengths[order[j - gap]] > lengths[moving]:
                order[j] = order[j - gap]
                j -= gap
            order[j] = moving
        gap //= 3
