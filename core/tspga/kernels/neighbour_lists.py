"""Builds the neighbour lists, from a cost matrix or from a k-d tree.

A node's list holds the other nodes in order of increasing cost. Ties go to the lowest node.
"""

from typing import Any

import numpy as np

from tspga.instances import distances
from tspga.instances.model import Instance, row_blocks
from tspga.limits import MAX_MATRIX_NODES
from tspga.type_aliases import Array, Costs, Floats, Nodes, Progress

_EXTRA_NEIGHBOURS = 8  # queried beyond the length of a list, to see where a tie ends
_BLOCK_CELLS = 1 << 17
_NORMS = {"MAN": 1, "MAX": np.inf}


def from_matrix(costs: Costs, count: int, progress: Progress) -> Nodes:
    """Returns the `count` cheapest neighbours of each node, one list in each row."""
    nodes = len(costs)
    lists = np.empty((nodes, count), np.uint16)
    for rows in row_blocks(nodes, 4):
        progress(rows.start / nodes)
        block = np.ascontiguousarray(costs[rows])
        limits = np.partition(block, count, axis=1)[:, count]
        for node, row, limit in zip(range(nodes)[rows], block, limits, strict=True):
            candidates = np.flatnonzero(row <= limit)
            candidates = candidates[np.argsort(row[candidates], kind="stable")]
            lists[node] = candidates[candidates != node][:count]
    return lists


def build_tree(instance: Instance) -> Any:
    """Returns a k-d tree of the nodes, in a space where a nearer node never costs more."""
    from scipy.spatial import KDTree

    return KDTree(_tree_coordinates(instance))


def _tree_coordinates(instance: Instance) -> Floats:
    """Returns the coordinates, as points on the unit sphere if they are geographic."""
    assert instance.coordinates is not None
    if not distances.METRICS[instance.distance].geographic:
        return instance.coordinates
    latitude, longitude = distances.as_radians(instance.distance, instance.coordinates).T
    radius = np.cos(latitude)
    return np.column_stack(
        [radius * np.cos(longitude), radius * np.sin(longitude), np.sin(latitude)]
    )


def query_nearest(instance: Instance, tree: Any, nodes: Nodes, count: int) -> Nodes:
    """Returns the `count` nearest nodes to each of `nodes`, which may include the node itself."""
    _, found = tree.query(tree.data[nodes], count, p=_NORMS.get(instance.distance[:3], 2))
    return np.asarray(found)


def from_tree(instance: Instance, tree: Any, count: int, progress: Progress) -> Nodes:
    """Returns the same lists as `from_matrix`, without computing a matrix.

    On an instance that is too large for a matrix, a very long tie may be broken differently.
    """
    lists = np.empty((instance.nodes, count), np.uint32)
    pending, query_size = tree.indices, count + 1 + _EXTRA_NEIGHBOURS
    while len(pending):
        query_size, unresolved = min(query_size, instance.nodes), []
        for nodes in np.array_split(pending, 1 + len(pending) * query_size // _BLOCK_CELLS):
            progress(0.5)
            lists[nodes], tie_may_continue = _cheapest_of_nearest(
                instance, tree, nodes, query_size, count
            )
            unresolved.append(nodes[tie_may_continue])
        if query_size == instance.nodes or (
            instance.nodes > MAX_MATRIX_NODES and query_size > 4 * count
        ):
            break
        pending, query_size = np.concatenate(unresolved), 2 * query_size
    return lists


def _cheapest_of_nearest(
    instance: Instance, tree: Any, nodes: Nodes, query_size: int, count: int
) -> tuple[Nodes, Array]:
    """Returns each node's `count` cheapest neighbours among its `query_size` nearest.

    The second result says for each node whether a node outside the query may cost as little as its
    last neighbour. Successive nodes at the same point share one query, because the tree compares a
    query with every duplicate of its point.
    """
    assert instance.coordinates is not None
    points = instance.coordinates[nodes]
    is_new = np.concatenate([[True], (points[1:] != points[:-1]).any(axis=1)])
    distinct, query = nodes[is_new], np.cumsum(is_new) - 1
    found = np.sort(query_nearest(instance, tree, distinct, query_size), axis=1)
    costs = instance.between(distinct[:, None], found)
    order = np.argsort(costs, axis=1, kind="stable")[:, : count + 1]
    cheapest = np.take_along_axis(found, order, axis=1)[query]
    is_after_self = np.logical_or.accumulate(cheapest[:, :-1] == nodes[:, None], axis=1)
    last = costs[query, order[query, count - 1 + is_after_self[:, -1]]]
    lists = np.where(is_after_self, cheapest[:, 1:], cheapest[:, :-1])
    return lists, last >= costs.max(axis=1)[query]
