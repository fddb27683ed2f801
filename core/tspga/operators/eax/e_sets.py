"""The block2 strategy (Nagata and Kobayashi 2013), which selects E-sets of many AB-cycles.

Consider the edges of parent A that belong to AB-cycles, in their order along A. A boundary lies
between two successive ones if one is in the E-set and the other is not. Each boundary may open a
subtour, so a tabu search minimises their number.
"""

from typing import Any, NamedTuple

import numpy as np

from tspga.kernels.jit import inline
from tspga.kernels.rng import Rng, random_below
from tspga.kernels.tours import argsort, copy, fill
from tspga.operators.eax.ab_cycles import ABCycles, cut_position
from tspga.type_aliases import Array, Nodes

_TABU_TENURE = 10  # the range of the random part of the time for which a cycle stays tabu
_MAX_STALL_ITERATIONS = 20
_NO_MOVE, _WORST_CHANGE = -1, 2**30


class Block2State(NamedTuple):
    """How the AB-cycles adjoin each other along parent A, and the state of the tabu search."""

    cycle_at: Array  # the cycle of A's edge that ends at each position, or -1 if it is in none
    adjacent: Array  # parallel to ABCycles.nodes: the cycles before and after each edge of A
    negated_sizes: Array  # the size of each cycle, negated for sorting
    order: Array  # the cycles, largest first
    boundaries: Array  # the number of boundaries that each cycle has on its own
    shared_boundaries: Array  # how many of each cycle's boundaries are with cycles of the E-set
    in_e_set: Array  # 1 for the cycles of the current E-set
    best: Array  # 1 for the cycles of the best E-set so far
    tabu_until: Array  # the iteration from which each cycle may be flipped again


def new_block2_state(n: int) -> Block2State:
    """Allocates the state for tours of n nodes."""
    cycle_at, order, boundaries, shared_boundaries, in_e_set, best, tabu_until = np.zeros(
        (7, n), np.int32
    )
    adjacent, negated_sizes = np.zeros(2 * n, np.int32), np.zeros(n)
    return Block2State(
        cycle_at,
        adjacent,
        negated_sizes,
        order,
        boundaries,
        shared_boundaries,
        in_e_set,
        best,
        tabu_until,
    )


@inline
def prepare_block2(
    position: Nodes, cycle_count: int, cycles: ABCycles, block2: Block2State
) -> None:
    """Sorts the AB-cycles by size, and finds which ones adjoin. `position` is that of parent A."""
    cycle_at, nodes, starts = block2.cycle_at, cycles.nodes, cycles.starts
    fill(cycle_at, -1)
    for k in range(cycle_count):
        block2.negated_sizes[k] = starts[k] - starts[k + 1]
        for i in range(starts[k], starts[k + 1], 2):
            cycle_at[cut_position(position, nodes[i], nodes[i + 1])] = k
    argsort(block2.negated_sizes[:cycle_count], block2.order[:cycle_count])
    for k in range(cycle_count):
        for i in range(starts[k], starts[k + 1], 2):
            index = cut_position(position, nodes[i], nodes[i + 1])
            # A step of n - 1 goes back by one.
            block2.adjacent[i] = _next_cycle(cycle_at, index, len(position) - 1)
            block2.adjacent[i + 1] = _next_cycle(cycle_at, index, 1)
        boundaries = 0
        for other in block2.adjacent[starts[k] : starts[k + 1]]:
            if other != k:
                boundaries += 1
        block2.boundaries[k] = boundaries


@inline
def _next_cycle(cycle_at: Array, index: int, step: int) -> Any:
    """Returns the cycle of the next edge along A that is in one."""
    while True:
        index += step
        if index >= len(cycle_at):
            index -= len(cycle_at)
        if cycle_at[index] >= 0:
            return cycle_at[index]


@inline
def select_block2_e_set(
    central: int, cycle_count: int, cycles: ABCycles, block2: Block2State, rng: Rng
) -> int:
    """Writes an E-set that contains the central AB-cycle to `cycles.e_set`, and returns its size.

    The search starts from the central cycle and a random half of the smaller cycles that adjoin it.
    Each iteration adds or removes the cycle that leaves the fewest boundaries. A tabu cycle is
    eligible only if it gives the best E-set so far.
    """
    in_e_set, tabu_until = block2.in_e_set[:cycle_count], block2.tabu_until[:cycle_count]
    for row in (in_e_set, tabu_until, block2.shared_boundaries[:cycle_count]):
        fill(row, 0)
    boundaries = _flip(central, cycles, block2)
    for k in range(cycle_count):
        smaller = block2.negated_sizes[k] > block2.negated_sizes[central]
        block2.best[k] = smaller and block2.shared_boundaries[k] > 0 and random_below(rng, 2) == 0
    for k in range(cycle_count):
        if block2.best[k]:
            boundaries += _flip(k, cycles, block2)
    copy(in_e_set, block2.best)
    fewest, iteration, last_improvement = boundaries, 0, 0
    while iteration - last_improvement < _MAX_STALL_ITERATIONS:
        iteration += 1
        move, min_change = _NO_MOVE, _WORST_CHANGE
        for k in range(cycle_count):
            if k != central and (in_e_set[k] or block2.shared_boundaries[k]):
                change = _boundary_change(k, block2)
                if change < min_change and (
                    tabu_until[k] <= iteration or boundaries + change < fewest
                ):
                    move, min_change = k, change
        if move != _NO_MOVE:
            boundaries += _flip(move, cycles, block2)
            tabu_until[move] = iteration + 2 + random_below(rng, _TABU_TENURE)
        if boundaries < fewest:
            fewest, last_improvement = boundaries, iteration
            copy(in_e_set, block2.best)
    e_set_size = 0
    for k in range(cycle_count):
        cycles.e_set[e_set_size] = k  # overwritten unless selected, which avoids a branch
        e_set_size += block2.best[k]
    return e_set_size


@inline
def _boundary_change(k: int, block2: Block2State) -> int:
    """Returns the change in the E-set's number of boundaries if cycle k is added or removed."""
    change: int = block2.boundaries[k] - 2 * block2.shared_boundaries[k]
    return -change if block2.in_e_set[k] else change


@inline
def _flip(k: int, cycles: ABCycles, block2: Block2State) -> int:
    """Adds cycle k to the E-set or removes it, and returns the change in boundaries."""
    change = _boundary_change(k, block2)
    sign = -1 if block2.in_e_set[k] else 1
    block2.in_e_set[k] += sign
    for other in block2.adjacent[cycles.starts[k] : cycles.starts[k + 1]]:
        if other != k:
            block2.shared_boundaries[other] += sign
    return change
