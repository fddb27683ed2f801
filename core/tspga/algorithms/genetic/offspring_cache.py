"""Caches children, so that parents which meet again need not be crossed again.

Late in a run the population is mostly copies of a few tours. A crossover that drew no random number
for two parents will always give them the same children, so the cache never changes a result. It
stores nothing for a plug-in that may have effects, or if the setting `offspring_cache` is off.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from tspga.kernels.jit import inline
from tspga.kernels.problem import OffspringBuffer
from tspga.kernels.tours import copy
from tspga.kernels.vectors import equal
from tspga.type_aliases import Array, Floats, Nodes

_MAX_SLOTS = 64
_NODES_IN_SLOTS = 2**15  # large tours get fewer slots, and seldom meet again
_HASH_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)


class OffspringCache(NamedTuple):
    """A direct-mapped cache, in which each slot holds one pair of parents and their children."""

    keys: Array  # (slots,)
    parents: Nodes  # (slots, 2, nodes)
    children: Nodes  # (slots, 2, nodes)
    lengths: Floats  # (slots, 2), of the children


def new_offspring_cache(nodes: int, dtype: DTypeLike) -> OffspringCache:
    """Allocates an empty cache for tours of so many nodes."""
    slots = max(1, min(_MAX_SLOTS, _NODES_IN_SLOTS // nodes))
    return OffspringCache(
        keys=np.zeros(slots, np.uint64),
        parents=np.zeros((slots, 2, nodes), dtype),
        children=np.zeros((slots, 2, nodes), dtype),
        lengths=np.zeros((slots, 2)),
    )


@inline
def pair_key(length1: float, length2: float, member: int) -> Any:
    """Returns a 32-bit hash of the parents' lengths. Different pairs seldom have the same key.

    The same pair has another key for each `member` of a mix of crossovers.
    """
    mixed = np.float64(length1 + np.pi * length2).view(np.uint64) * _HASH_MULTIPLIER
    return (mixed + np.uint64(member) * _HASH_MULTIPLIER) >> np.uint64(32)


@inline
def lookup(
    cache: OffspringCache,
    key: Any,
    parent1: Nodes,
    parent2: Nodes,
    offspring: OffspringBuffer,
    child_count: int,
) -> bool:
    """Fills `offspring` and returns True if the cache holds these parents, in this order."""
    slot = _slot(cache, key)
    if cache.keys[slot] != key:
        return False
    if not (equal(parent1, cache.parents[slot, 0]) and equal(parent2, cache.parents[slot, 1])):
        return False
    for i in range(child_count):
        copy(cache.children[slot, i], offspring.children[i])
        offspring.lengths[i] = cache.lengths[slot, i]
    return True


@inline
def store(
    cache: OffspringCache,
    key: Any,
    parent1: Nodes,
    parent2: Nodes,
    offspring: OffspringBuffer,
    child_count: int,
) -> None:
    """Stores the children of two parents, in place of whatever their slot held."""
    slot = _slot(cache, key)
    cache.keys[slot] = key
    copy(parent1, cache.parents[slot, 0])
    copy(parent2, cache.parents[slot, 1])
    for i in range(child_count):
        copy(offspring.children[i], cache.children[slot, i])
        cache.lengths[slot, i] = offspring.lengths[i]


@inline
def _slot(cache: OffspringCache, key: Any) -> Any:
    """Scales a key of 32 bits to the number of slots."""
    return key * np.uint64(len(cache.keys)) >> np.uint64(32)
