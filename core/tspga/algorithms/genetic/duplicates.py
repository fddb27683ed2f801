"""Keeps copies of a tour out of an island.

Two tours are copies if they are the same cycle, from any start, and in either direction if costs
are symmetric. They are compared by their hashes.
"""

from typing import Any

import numpy as np

from tspga.algorithms.genetic.state import Island
from tspga.kernels.jit import inline, internal_kernel, noinline
from tspga.kernels.problem import Problem
from tspga.kernels.recorder import RunRecorder, must_stop, record_evaluation
from tspga.kernels.rng import Rng
from tspga.kernels.tours import argsort, copy, cycle_hash, random_tour, tour_length
from tspga.type_aliases import Array, Nodes

MAX_DRAWS = 1000  # of a new first tour, as a tiny instance has fewer cycles than a population


@internal_kernel
def remove_copies(problem: Problem, island: Island, recorder: RunRecorder, rng: Rng) -> None:
    """Leaves no copies in the generation that an island has just made."""
    if recorder.counters[0].generation < 0:
        _redraw_copies(problem, island, recorder, rng)
    else:
        _replace_copies(island, problem.symmetric, recorder)


@inline
def fill_hashes(tours: Nodes, symmetric: bool, hashes: Array) -> None:
    """Writes the hash of each tour."""
    for i in range(len(tours)):
        hashes[i] = cycle_hash(tours[i], symmetric)


@noinline
def contains(hashes: Array, value: Any) -> bool:
    """Returns whether one of the hashes has this value."""
    found = False
    for i in range(len(hashes)):  # no early exit, so that it vectorises
        found |= hashes[i] == value
    return found


@inline
def _redraw_copies(problem: Problem, island: Island, recorder: RunRecorder, rng: Rng) -> None:
    """Replaces each copy among the first tours with a random tour that is no copy."""
    hashes = island.hashes
    fill_hashes(island.tours, problem.symmetric, hashes)
    for i in range(len(hashes)):
        tour, draws = island.tours[i], 0
        while draws < MAX_DRAWS and contains(hashes[:i], hashes[i]):
            random_tour(tour, problem.first_movable, rng)
            hashes[i], draws = cycle_hash(tour, problem.symmetric), draws + 1
        if draws:
            island.lengths[i] = tour_length(problem.costs, tour)
            record_evaluation(recorder, tour, island.lengths[i])
        if draws == MAX_DRAWS or must_stop(recorder, i):
            return


@inline
def disqualify_copies(island: Island, symmetric: bool, recorder: RunRecorder) -> None:
    """Gives an infinite length to each child that copies a parent or an earlier child."""
    fill_hashes(island.parents, symmetric, island.parent_hashes)
    fill_hashes(island.tours, symmetric, island.hashes)
    for i, value in enumerate(island.hashes):
        if contains(island.parent_hashes, value) or contains(island.hashes[:i], value):
            island.lengths[i] = np.inf
        if must_stop(recorder, i):
            return


@inline
def _replace_copies(island: Island, symmetric: bool, recorder: RunRecorder) -> None:
    """Gives the place of each copy in the new generation to the shortest parent that it lacks."""
    hashes, order, rank = island.hashes, island.order, 0
    fill_hashes(island.parents, symmetric, island.parent_hashes)
    fill_hashes(island.tours, symmetric, hashes)
    argsort(island.parent_lengths, order)
    for i in range(len(hashes)):
        if contains(hashes[:i], hashes[i]):
            while rank < len(order) and contains(hashes, island.parent_hashes[order[rank]]):
                rank += 1
            if rank < len(order):
                parent = order[rank]
                copy(island.parents[parent], island.tours[i])
                island.lengths[i] = island.parent_lengths[parent]
                hashes[i] = island.parent_hashes[parent]
        if must_stop(recorder, i):
            return
