"""Finds inequalities that every tour meets and a fractional solution does not.

Direction plays no part in them, so they serve asymmetric instances too.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csgraph, csr_array

from tspga.routes.deadline import Deadline
from tspga.type_aliases import Array, Floats, Nodes

_ZERO = 1e-6
_WORTHWHILE = 1e-3  # the least violation
_FLOW_UNIT = 10**6  # SciPy's flows are whole numbers
_DOUBTS = (_ZERO, 0.15, 0.3, 0.4)  # edges further than this from 0 and 1 hold a handle together


class Cut(NamedTuple):
    """A tour has at most `limit` edges within the sets, added up over them."""

    sets: tuple[tuple[int, ...], ...]
    limit: int


class Support:
    """The edges that a solution uses, each with its share, both directions together."""

    def __init__(self, nodes: int, tails: Nodes, heads: Nodes, shares: Floats) -> None:
        used = shares > _ZERO
        low, high = np.minimum(tails, heads)[used], np.maximum(tails, heads)[used]
        keys, places = np.unique(low * nodes + high, return_inverse=True)
        self.nodes, self.shares = nodes, np.bincount(places, shares[used])
        self.tails, self.heads = np.divmod(keys, nodes)

    def parts(self, joining: Array) -> tuple[int, Nodes]:
        """The number of parts that those edges join, and each node's part."""
        graph = self._graph(self.shares[joining], self.tails[joining], self.heads[joining])
        count, labels = csgraph.connected_components(graph, directed=False)
        return count, labels

    def islands(self) -> list[Cut]:
        count, labels = self.parts(self.shares > 0)
        return [_subtour(labels == part) for part in range(count)] if count > 1 else []

    def bottlenecks(self, clock: Deadline) -> Iterator[Cut]:
        """Sets with less than two edges across their border. Whole edges are first shrunk away."""
        count, labels = self.parts(self.shares > 1 - _ZERO)
        tails, heads = labels[self.tails], labels[self.heads]
        across = tails != heads
        capacities = np.rint(self.shares[across] * _FLOW_UNIT).astype(np.int32)
        network = self._graph(capacities, tails[across], heads[across], count)
        network = network + network.T
        enclosed = np.zeros(count, bool)  # already within a set that was found
        for source in range(1, count):
            if enclosed[source]:
                continue
            clock.check()
            flow = csgraph.maximum_flow(network, source, 0)
            if flow.flow_value < (2 - _WORTHWHILE) * _FLOW_UNIT:
                side = np.zeros(count, bool)
                spare = (network - flow.flow) > 0
                side[csgraph.breadth_first_order(spare, source, return_predecessors=False)] = True
                if 2 * side.sum() <= count:
                    enclosed |= side
                yield _subtour(side[labels])

    def blossoms(self) -> Iterator[Cut]:
        """A tour crosses the border of a handle an even number of times. So it cannot use an odd
        number of crossing edges, the teeth, and no other."""
        doubt = np.minimum(self.shares, 1 - self.shares)
        for least in _DOUBTS:
            _, labels = self.parts(doubt > least)
            for part in np.flatnonzero(np.bincount(labels) >= 3):
                handle = labels == part
                crossing = np.flatnonzero(handle[self.tails] != handle[self.heads])
                if not len(crossing):
                    continue
                shares = self.shares[crossing]
                is_tooth = shares > 0.5
                if is_tooth.sum() % 2 == 0:
                    is_tooth[doubt[crossing].argmax()] ^= True
                if np.where(is_tooth, 1 - shares, shares).sum() < 1 - _WORTHWHILE:
                    yield self._blossom(handle, crossing[is_tooth])

    def _blossom(self, handle: Array, teeth: Nodes) -> Cut:
        members = _smaller_side(handle)
        pairs = zip(self.tails[teeth].tolist(), self.heads[teeth].tolist(), strict=True)
        return Cut((members, *pairs), len(members) + len(teeth) // 2)

    def _graph(self, weights: Array, tails: Nodes, heads: Nodes, nodes: int = 0) -> Any:
        ends = tails.astype(np.int32), heads.astype(np.int32)
        return csr_array((weights, ends), shape=(nodes or self.nodes,) * 2)


def _subtour(side: Array) -> Cut:
    members = _smaller_side(side)
    return Cut((members,), len(members) - 1)


def _smaller_side(side: Array) -> tuple[int, ...]:
    """Either side of a border gives the same inequality, and the smaller has fewer edges."""
    return tuple(np.flatnonzero(side if 2 * side.sum() <= len(side) else ~side).tolist())
