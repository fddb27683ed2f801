"""Mutations. None moves node 0."""

from typing import Any

from tspga.algorithms.settings import MUTATIONS
from tspga.kernels.jit import inline
from tspga.kernels.rng import Rng, below, shuffle, two_below
from tspga.kernels.tours import UNKNOWN_LENGTH, reverse
from tspga.type_aliases import Costs, Nodes

_SWAP, _INVERSION, _DISPLACEMENT, _SCRAMBLE, _DOUBLE_BRIDGE = map(
    MUTATIONS.index, ("swap", "inversion", "displacement", "scramble", "double-bridge")
)


def number_of(name: str, symmetric: bool) -> int:
    """Reversing a stretch changes two edges where costs are symmetric, but else all of its own."""
    if name == "auto":
        return _INVERSION if symmetric else _DISPLACEMENT
    return MUTATIONS.index(name)


@inline
def mutate(method: int, costs: Costs, tour: Nodes, length: float, rng: Rng) -> float:
    """Changes a tour of the given length, and gives its new length, or UNKNOWN."""
    if method in (_DISPLACEMENT, _DOUBLE_BRIDGE):
        _exchange_stretches(tour, method == _DOUBLE_BRIDGE and len(tour) > 3, rng)
        return UNKNOWN_LENGTH
    i, j = two_below(rng, len(tour) - 1)
    i, j = i + 1, j + 1
    if method == _SWAP:
        before = _around(costs, tour, i, j)
        tour[i], tour[j] = tour[j], tour[i]
        return float(length + (_around(costs, tour, i, j) - before))
    if method == _INVERSION:
        reverse(tour[min(i, j) : max(i, j) + 1])
    elif method == _SCRAMBLE:
        shuffle(rng, tour[min(i, j) : max(i, j) + 1])
    else:
        moved = tour[i]
        step = 1 if i < j else -1
        for k in range(i, j, step):
            tour[k] = tour[k + step]
        tour[j] = moved
    return UNKNOWN_LENGTH


@inline
def _exchange_stretches(tour: Nodes, apart: bool, rng: Rng) -> None:
    """A B C D E becomes A D C B E, each in its direction. C is empty unless they are `apart`."""
    while True:
        b, c, e = below(rng, len(tour)) + 1, below(rng, len(tour)) + 1, below(rng, len(tour)) + 1
        d = below(rng, len(tour)) + 1 if apart else c
        if b < c and d < e and (c < d or not apart):
            break
    reverse(tour[b:c])
    reverse(tour[c:d])
    reverse(tour[d:e])
    reverse(tour[b:e])


@inline
def _around(costs: Costs, tour: Nodes, i: int, j: int) -> Any:
    """The cost of the edges at two positions, each edge counted once."""
    i, j = min(i, j), max(i, j)
    after_j = tour[j + 1] if j + 1 < len(tour) else tour[0]
    total = costs[tour[i - 1], tour[i]] + costs[tour[j - 1], tour[j]] + costs[tour[j], after_j]
    if i + 1 < j:  # between neighbours, the edge out of i is the edge into j
        total += costs[tour[i], tour[i + 1]]
    return total
