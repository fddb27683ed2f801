"""Separation of subtour elimination constraints and blossom inequalities.

Every tour satisfies these inequalities, and the functions here find those that an LP solution
violates. They ignore the direction of edges, so they also apply to asymmetric instances.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csgraph, csr_array

from tspga.routes.deadline import Deadline
from tspga.type_aliases import Array, Floats, Nodes

_EPSILON = 1e-6
_MIN_VIOLATION = 1e-3  # a cut that is violated by less is not worth adding
_FLOW_SCALE = 10**6  # SciPy's maximum flow needs integer capacities
# A candidate handle is connected by edges whose values are further than this from both 0 and 1.
_HANDLE_THRESHOLDS = (_EPSILON, 0.15, 0.3, 0.4)


class Cut(NamedTuple):
    """An inequality: the numbers of a tour's edges inside each set add up to at most `limit`."""

    sets: tuple[tuple[int, ...], ...]
    limit: int


class SupportGraph:
    """The undirected graph of the edges that have a positive value in an LP solution.

    The values of an edge's two directions are added together.
    """

    def __init__(self, nodes: int, tails: Nodes, heads: Nodes, values: Floats) -> None:
        used = values > _EPSILON
        low, high = np.minimum(tails, heads)[used], np.maximum(tails, heads)[used]
        keys, inverse = np.unique(low * nodes + high, return_inverse=True)
        self.nodes, self.values = nodes, np.bincount(inverse, values[used])
        self.tails, self.heads = np.divmod(keys, nodes)

    def components(self, edge_mask: Array) -> tuple[int, Nodes]:
        """Returns the number of components that the masked edges form, and each node's label."""
        graph = self._graph(self.values[edge_mask], self.tails[edge_mask], self.heads[edge_mask])
        count, labels = csgraph.connected_components(graph, directed=False)
        return count, labels

    def component_cuts(self) -> list[Cut]:
        """Returns a subtour constraint for each component, or none if the graph is connected."""
        count, labels = self.components(self.values > 0)
        return (
            [_subtour_cut(labels == component) for component in range(count)] if count > 1 else []
        )

    def min_cuts(self, deadline: Deadline) -> Iterator[Cut]:
        """Yields subtour constraints for node sets whose crossing edges sum to less than 2.

        The sets are found by maximum flows, after the edges of value 1 have been contracted.

        Raises:
            Cancelled: If the deadline passes.
        """
        count, labels = self.components(self.values > 1 - _EPSILON)
        tails, heads = labels[self.tails], labels[self.heads]
        across = tails != heads
        capacities = np.rint(self.values[across] * _FLOW_SCALE).astype(np.int32)
        network = self._graph(capacities, tails[across], heads[across], count)
        network = network + network.T
        enclosed = np.zeros(count, bool)  # already within a set that was found
        for source in range(1, count):
            if enclosed[source]:
                continue
            deadline.check()
            flow = csgraph.maximum_flow(network, source, 0)
            if flow.flow_value < (2 - _MIN_VIOLATION) * _FLOW_SCALE:
                side = np.zeros(count, bool)
                residual = (network - flow.flow) > 0
                side[csgraph.breadth_first_order(residual, source, return_predecessors=False)] = (
                    True
                )
                if 2 * side.sum() <= count:
                    enclosed |= side
                yield _subtour_cut(side[labels])

    def blossom_cuts(self) -> Iterator[Cut]:
        """Yields violated blossom inequalities, which are found heuristically.

        A tour crosses the boundary of a node set, the handle, an even number of times. It therefore
        cannot use an odd set of crossing edges, the teeth, without using another.
        """
        fractionality = np.minimum(self.values, 1 - self.values)
        for threshold in _HANDLE_THRESHOLDS:
            _, labels = self.components(fractionality > threshold)
            for component in np.flatnonzero(np.bincount(labels) >= 3):
                handle = labels == component
                crossing = np.flatnonzero(handle[self.tails] != handle[self.heads])
                if not len(crossing):
                    continue
                values = self.values[crossing]
                is_tooth = values > 0.5
                if is_tooth.sum() % 2 == 0:
                    is_tooth[fractionality[crossing].argmax()] ^= True
                if np.where(is_tooth, 1 - values, values).sum() < 1 - _MIN_VIOLATION:
                    yield self._blossom_cut(handle, crossing[is_tooth])

    def _blossom_cut(self, handle: Array, teeth: Nodes) -> Cut:
        members = _smaller_side(handle)
        pairs = zip(self.tails[teeth].tolist(), self.heads[teeth].tolist(), strict=True)
        return Cut((members, *pairs), len(members) + len(teeth) // 2)

    def _graph(self, weights: Array, tails: Nodes, heads: Nodes, nodes: int = 0) -> Any:
        ends = tails.astype(np.int32), heads.astype(np.int32)
        return csr_array((weights, ends), shape=(nodes or self.nodes,) * 2)


def _subtour_cut(side: Array) -> Cut:
    members = _smaller_side(side)
    return Cut((members,), len(members) - 1)


def _smaller_side(side: Array) -> tuple[int, ...]:
    """Returns the nodes on the smaller side of a cut.

    Both sides give equivalent inequalities, and the smaller side has fewer edges.
    """
    return tuple(np.flatnonzero(side if 2 * side.sum() <= len(side) else ~side).tolist())
