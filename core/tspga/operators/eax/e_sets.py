"""E-sets of many AB-cycles that leave few subtours: Nagata and Kobayashi's block2 strategy.

Along parent A, the edges that cycles remove follow one another. Each place where one of them is in
the E-set and the next is not may open a subtour, so a tabu search makes such borders few.
"""

from typing import Any, NamedTuple

import numpy as np

from tspga.kernels.jit import inline
from tspga.kernels.rng import Rng, below
from tspga.kernels.tours import argsort, copy, fill
from tspga.operators.eax.ab_cycles import Cycles, cut
from tspga.type_aliases import Array, Nodes

_TENURE = 10
_PATIENCE = 20
_NO_MOVE, _WORST_CHANGE = -1, 2**30


class Blocks(NamedTuple):
    owner: Array  # of A's edge that ends at each place; -1 if no cycle has it
    beside: Array  # in step with the cycles' nodes: the cycles before and after each edge of A
    sizes: Array  # of each cycle, negated
    order: Array  # the cycles, largest first
    borders: Array  # of each cycle on its own
    touching: Array  # how many of each cycle's borders are with the E-set
    inside: Array
    best: Array
    free_at: Array  # the turn from which a cycle may move again


def new_blocks(n: int) -> Blocks:
    owner, order, borders, touching, inside, best, free_at = np.zeros((7, n), np.int32)
    beside, sizes = np.zeros(2 * n, np.int32), np.zeros(n)
    return Blocks(owner, beside, sizes, order, borders, touching, inside, best, free_at)


@inline
def survey(place: Nodes, count: int, cycles: Cycles, blocks: Blocks) -> None:
    owner, nodes, starts = blocks.owner, cycles.nodes, cycles.starts
    fill(owner, -1)
    for k in range(count):
        blocks.sizes[k] = starts[k] - starts[k + 1]
        for i in range(starts[k], starts[k + 1], 2):
            owner[cut(place, nodes[i], nodes[i + 1])] = k
    argsort(blocks.sizes[:count], blocks.order[:count])
    for k in range(count):
        for i in range(starts[k], starts[k + 1], 2):
            at = cut(place, nodes[i], nodes[i + 1])
            blocks.beside[i] = _next_owner(owner, at, len(place) - 1)  # all the way round: one back
            blocks.beside[i + 1] = _next_owner(owner, at, 1)
        borders = 0
        for other in blocks.beside[starts[k] : starts[k + 1]]:
            if other != k:
                borders += 1
        blocks.borders[k] = borders


@inline
def _next_owner(owner: Array, at: int, step: int) -> Any:
    """The cycle of the next edge along A that has one."""
    while True:
        at += step
        if at >= len(owner):
            at -= len(owner)
        if owner[at] >= 0:
            return owner[at]


@inline
def choose_block(centre: int, count: int, cycles: Cycles, blocks: Blocks, rng: Rng) -> int:
    """Puts an E-set around the centre into `cycles.chosen`, and gives its size."""
    inside, free_at = blocks.inside[:count], blocks.free_at[:count]
    for row in (inside, free_at, blocks.touching[:count]):
        fill(row, 0)
    borders = _flip(centre, cycles, blocks)
    for k in range(count):
        smaller = blocks.sizes[k] > blocks.sizes[centre]
        blocks.best[k] = smaller and blocks.touching[k] > 0 and below(rng, 2) == 0
    for k in range(count):
        if blocks.best[k]:
            borders += _flip(k, cycles, blocks)
    copy(inside, blocks.best)
    fewest, turn, last_gain = borders, 0, 0
    while turn - last_gain < _PATIENCE:
        turn += 1
        move, least = _NO_MOVE, _WORST_CHANGE
        for k in range(count):
            if k != centre and (inside[k] or blocks.touching[k]):
                change = _change(k, blocks)
                if change < least and (free_at[k] <= turn or borders + change < fewest):
                    move, least = k, change
        if move != _NO_MOVE:
            borders += _flip(move, cycles, blocks)
            free_at[move] = turn + 2 + below(rng, _TENURE)
        if borders < fewest:
            fewest, last_gain = borders, turn
            copy(inside, blocks.best)
    taken = 0
    for k in range(count):
        cycles.chosen[taken] = k  # overwritten unless it is in the best: this needs no branch
        taken += blocks.best[k]
    return taken


@inline
def _change(k: int, blocks: Blocks) -> int:
    """In the E-set's borders, if cycle k comes or goes."""
    change: int = blocks.borders[k] - 2 * blocks.touching[k]
    return -change if blocks.inside[k] else change


@inline
def _flip(k: int, cycles: Cycles, blocks: Blocks) -> int:
    """Moves cycle k into the E-set or out of it, and gives the change in borders."""
    change = _change(k, blocks)
    sign = -1 if blocks.inside[k] else 1
    blocks.inside[k] += sign
    for other in blocks.beside[cycles.starts[k] : cycles.starts[k + 1]]:
        if other != k:
            blocks.touching[other] += sign
    return change
