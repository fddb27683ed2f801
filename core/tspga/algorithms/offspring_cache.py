"""Remembers children, so that parents which meet again need not be crossed again.

Late in a run the population is mostly copies of a few tours. A crossover that drew no random number
for two parents will always give them the same children, so the memo never changes a result.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from tspga.kernels.jit import inline
from tspga.kernels.problem import OffspringBuffer
from tspga.kernels.tours import copy
from tspga.type_aliases import Array, Floats, Nodes

_MOST_SLOTS = 64
_NODES_IN_SLOTS = 2**15  # large tours get fewer slots, and seldom meet again
_SPREAD = np.uint64(0x9E3779B97F4A7C15)


class OffspringCache(NamedTuple):
    keys: Array  # (slots,)
    parents: Nodes  # (slots, 2, nodes)
    children: Nodes  # the same
    lengths: Floats  # (slots, 2), of the children


def new_offspring_cache(nodes: int, kind: DTypeLike) -> OffspringCache:
    slots = max(1, min(_MOST_SLOTS, _NODES_IN_SLOTS // nodes))
    return OffspringCache(
        keys=np.zeros(slots, np.uint64),
        parents=np.zeros((slots, 2, nodes), kind),
        children=np.zeros((slots, 2, nodes), kind),
        lengths=np.zeros((slots, 2)),
    )


@inline
def key_of(length1: float, length2: float) -> Any:
    """Equal parents have equal keys, and others seldom do."""
    mixed = np.float64(length1 + np.pi * length2).view(np.uint64) * _SPREAD
    return mixed >> np.uint64(32)


@inline
def lookup(
    memo: OffspringCache,
    key: Any,
    parent1: Nodes,
    parent2: Nodes,
    brood: OffspringBuffer,
    born: int,
) -> bool:
    """Fills the brood, if these very parents are remembered."""
    slot = _slot(memo, key)
    if memo.keys[slot] != key:
        return False
    if _differ(parent1, memo.parents[slot, 0]) or _differ(parent2, memo.parents[slot, 1]):
        return False
    for i in range(born):
        copy(memo.children[slot, i], brood.children[i])
        brood.lengths[i] = memo.lengths[slot, i]
    return True


@inline
def store(
    memo: OffspringCache,
    key: Any,
    parent1: Nodes,
    parent2: Nodes,
    brood: OffspringBuffer,
    born: int,
) -> None:
    slot = _slot(memo, key)
    memo.keys[slot] = key
    copy(parent1, memo.parents[slot, 0])
    copy(parent2, memo.parents[slot, 1])
    for i in range(born):
        copy(brood.children[i], memo.children[slot, i])
        memo.lengths[slot, i] = brood.lengths[i]


@inline
def _slot(memo: OffspringCache, key: Any) -> Any:
    """Scales a key of 32 bits to the number of slots."""
    return key * np.uint64(len(memo.keys)) >> np.uint64(32)


@inline
def _differ(first: Nodes, second: Nodes) -> bool:
    different = False
    for i in range(len(first)):  # no early exit, so that it vectorises
        different |= first[i] != second[i]
    return different
