"""The selection kernels, which fill the mating pool.

Each is `kernel(problem, lengths, chosen, weights, params, rng)`. It fills `chosen` with indices
into `lengths`, in random order, because consecutive entries become a pair. `weights` is scratch
space with a number for each tour, and `params` holds the values of the component's settings.
"""

import numpy as np

from tspga.kernels.jit import inline, kernel, unsigned
from tspga.kernels.problem import Problem
from tspga.kernels.rng import Rng, random_below, random_float, shuffle
from tspga.kernels.tours import argsort
from tspga.type_aliases import Array, Floats


@kernel
def stochastic_remainder(
    problem: Problem, lengths: Floats, chosen: Array, expected: Floats, params: Floats, rng: Rng
) -> None:
    """Gives each tour the integer part of its expected count, and one more by chance for the rest.

    Whether a tour is chosen cannot be predicted, and a branch on that would be slow. So its index
    is always written to the next free slot, and the slot is kept only on a hit.
    """
    size = len(lengths)
    scale = size / _fitness(lengths, expected)
    filled = 0
    for i in range(size):
        expected[i] *= scale
        while filled < size:
            hit = expected[i] >= 1
            chosen[unsigned(filled)] = i
            filled += hit
            expected[i] -= hit
            if expected[i] < 1:
                break
    i = 0
    while filled < size:
        hit = random_float(rng) < expected[unsigned(i)]
        chosen[unsigned(filled)] = i
        filled += hit
        expected[unsigned(i)] *= not hit
        i = i + 1 if i + 1 < size else 0
    shuffle(rng, chosen)


@kernel
def tournament(
    problem: Problem, lengths: Floats, chosen: Array, weights: Floats, params: Floats, rng: Rng
) -> None:
    """Chooses the shortest of `params[0]` tours that are drawn with replacement."""
    for i in range(len(chosen)):
        winner = random_below(rng, len(lengths))
        for _ in range(int(params[0]) - 1):
            rival = random_below(rng, len(lengths))
            if lengths[rival] < lengths[winner]:
                winner = rival
        chosen[i] = winner


@kernel
def roulette(
    problem: Problem, lengths: Floats, chosen: Array, weights: Floats, params: Floats, rng: Rng
) -> None:
    """Chooses each tour independently, in proportion to its fitness."""
    _fitness(lengths, weights)
    _sample(weights, chosen, rng)


@kernel
def linear_rank(
    problem: Problem, lengths: Floats, chosen: Array, weights: Floats, params: Floats, rng: Rng
) -> None:
    """Weights N tours from N for the shortest to 1 for the longest. Ties share their weights."""
    size, order = len(lengths), chosen
    argsort(lengths, order)
    first = 0
    for last in range(size):
        if last == size - 1 or lengths[order[last + 1]] != lengths[order[last]]:
            for k in range(first, last + 1):
                weights[order[k]] = size - (first + last) / 2
            first = last + 1
    _sample(weights, chosen, rng)


@kernel
def stochastic_universal(
    problem: Problem, lengths: Floats, chosen: Array, weights: Floats, params: Floats, rng: Rng
) -> None:
    """Spins one roulette wheel that has equally spaced pointers (Baker 1987).

    Each tour is chosen its expected number of times, rounded down or up.
    """
    spacing = _fitness(lengths, weights) / len(chosen)
    offset, tour, cumulative = random_float(rng), 0, weights[0]
    for i in range(len(chosen)):
        while cumulative <= (i + offset) * spacing and tour < len(lengths) - 1:
            tour += 1
            cumulative += weights[tour]
        chosen[i] = tour
    shuffle(rng, chosen)


@inline
def _fitness(lengths: Floats, weights: Floats) -> float:
    """Writes the paper's fitness, 1 / (1 + length), to `weights`, and returns its sum."""
    total = 0.0
    for i in range(len(lengths)):
        weights[i] = 1.0 / (1.0 + lengths[i])
    for i in range(len(lengths)):  # on its own, the loop above is vectorised
        total += weights[i]
    return total


@inline
def _sample(weights: Floats, chosen: Array, rng: Rng) -> None:
    """Draws indices with replacement, in proportion to `weights`, which it overwrites."""
    last = len(weights) - 1
    for i in range(last):
        weights[i + 1] += weights[i]
    for i in range(len(chosen)):
        chosen[i] = min(np.searchsorted(weights, random_float(rng) * weights[last], "right"), last)
