"""Each node's cheapest edges: by rising cost, and the lowest node first among equals."""

from typing import Any

import numpy as np

from tspga.instances import distances
from tspga.instances.model import Instance, row_blocks
from tspga.limits import MAX_MATRIX_NODES
from tspga.type_aliases import Array, Costs, Floats, Nodes, Progress

_SPARE = 8  # neighbours asked for beyond those wanted, to see where a tie ends
_BLOCK_CELLS = 1 << 17
_NORMS = {"MAN": 1, "MAX": np.inf}


def from_matrix(costs: Costs, count: int, progress: Progress) -> Nodes:
    nodes = len(costs)
    lists = np.empty((nodes, count), np.uint16)
    for span in row_blocks(nodes, 4):
        progress(span.start / nodes)
        block = np.ascontiguousarray(costs[span])
        limits = np.partition(block, count, axis=1)[:, count]
        for node, row, limit in zip(range(nodes)[span], block, limits, strict=True):
            near = np.flatnonzero(row <= limit)
            near = near[np.argsort(row[near], kind="stable")]
            lists[node] = near[near != node][:count]
    return lists


def tree_of(instance: Instance) -> Any:
    """A k-d tree in a space where nearer means no dearer."""
    from scipy.spatial import KDTree

    return KDTree(_embedded(instance))


def _embedded(instance: Instance) -> Floats:
    assert instance.coordinates is not None
    if not distances.METRICS[instance.distance].geographic:
        return instance.coordinates
    north, east = distances.as_radians(instance.distance, instance.coordinates).T
    ring = np.cos(north)
    return np.column_stack([ring * np.cos(east), ring * np.sin(east), np.sin(north)])


def nearest(instance: Instance, tree: Any, nodes: Nodes, count: int) -> Nodes:
    """For each of the nodes, the `count` nearest in the tree, which may include itself."""
    _, found = tree.query(tree.data[nodes], count, p=_NORMS.get(instance.distance[:3], 2))
    return np.asarray(found)


def from_tree(instance: Instance, tree: Any, count: int, progress: Progress) -> Nodes:
    """The very lists that `from_matrix` gives. Past its limit, very long ties may end otherwise."""
    lists = np.empty((instance.nodes, count), np.uint32)
    waiting, asked = tree.indices, count + 1 + _SPARE
    while len(waiting):
        asked, unsettled = min(asked, instance.nodes), []
        for nodes in np.array_split(waiting, 1 + len(waiting) * asked // _BLOCK_CELLS):
            progress(0.5)
            lists[nodes], tie_may_go_on = _cheapest_of_nearest(instance, tree, nodes, asked, count)
            unsettled.append(nodes[tie_may_go_on])
        if asked == instance.nodes or (instance.nodes > MAX_MATRIX_NODES and asked > 4 * count):
            break
        waiting, asked = np.concatenate(unsettled), 2 * asked
    return lists


def _cheapest_of_nearest(
    instance: Instance, tree: Any, nodes: Nodes, asked: int, count: int
) -> tuple[Nodes, Array]:
    """Returns each node's `count` cheapest among its `asked` nearest, and whether a node that was
    not among those may cost as little as the last one.

    Successive nodes at the same point share one query, as the tree compares a query with every
    duplicate of its point.
    """
    assert instance.coordinates is not None
    points = instance.coordinates[nodes]
    is_new = np.concatenate([[True], (points[1:] != points[:-1]).any(axis=1)])
    distinct, query = nodes[is_new], np.cumsum(is_new) - 1
    found = np.sort(nearest(instance, tree, distinct, asked), axis=1)
    costs = instance.between(distinct[:, None], found)
    order = np.argsort(costs, axis=1, kind="stable")[:, : count + 1]
    cheapest = np.take_along_axis(found, order, axis=1)[query]
    after_itself = np.logical_or.accumulate(cheapest[:, :-1] == nodes[:, None], axis=1)
    last = costs[query, order[query, count - 1 + after_itself[:, -1]]]
    lists = np.where(after_itself, cheapest[:, 1:], cheapest[:, :-1])
    return lists, last >= costs.max(axis=1)[query]
