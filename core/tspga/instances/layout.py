"""Where to draw an instance's nodes."""

from typing import NamedTuple

import numpy as np

from tspga.instances.distances import METRICS, decimal_degrees
from tspga.instances.model import Instance, row_blocks
from tspga.type_aliases import Floats, Nodes

_LANDMARKS = 500  # larger instances are placed around this many nodes
_ROUNDS = 60
_ROADS = 12  # of a node's cheapest edges, along which the way round a missing one is sought


class Layout(NamedTuple):
    points: Floats
    computed: bool  # from the costs, so distances in the picture are only approximate


def lay_out(instance: Instance) -> Layout:
    points = instance.coordinates
    if points is None:
        return Layout(_from_costs(instance), computed=True)
    if instance.distance in METRICS and METRICS[instance.distance].geographic:
        degrees = decimal_degrees(points) if instance.distance == "GEO" else points
        north, east = degrees.T
        narrowing = max(np.cos(np.radians(north.mean())), 0.2)
        return Layout(np.column_stack([east * narrowing, north]), computed=False)
    return Layout(points[:, :2], computed=False)


def _from_costs(instance: Instance) -> Floats:
    """Multidimensional scaling: a classical start, refined by stress majorisation."""
    chosen = np.unique(np.linspace(0, instance.nodes - 1, _LANDMARKS).astype(int))
    gaps = _gaps(instance, chosen)
    return _refined(_classical(gaps, chosen), gaps, chosen)


def _classical(gaps: Floats, chosen: Nodes) -> Floats:
    among = gaps[chosen]
    centred = among**2 - (among**2).mean(axis=0)
    centred -= centred.mean(axis=1, keepdims=True)
    values, vectors = np.linalg.eigh(-centred / 2)
    axes = vectors[:, [-1, -2]] / np.sqrt(np.maximum(values[[-1, -2]], 1e-9))
    points = ((among**2).mean(axis=0) - gaps**2) @ axes / 2
    points += np.random.default_rng(0).normal(0, 1e-3, points.shape)  # parts coincident nodes
    return np.asarray(points)


def _refined(points: Floats, gaps: Floats, chosen: Nodes) -> Floats:

    weights = np.divide(1, gaps, out=np.zeros_like(gaps), where=gaps > 0)  # near pairs matter most
    for _ in range(max(5, _ROUNDS * len(chosen) // len(points))):
        anchors = points[chosen]
        apart = np.hypot(*(points[:, None, axis] - anchors[:, axis] for axis in (0, 1)))
        push = weights * gaps / np.maximum(apart, 1e-9)
        target = weights @ anchors + push.sum(axis=1, keepdims=True) * points - push @ anchors
        points = (points + 3 * target / weights.sum(axis=1, keepdims=True)) / 4
    return np.asarray(points)


def _gaps(instance: Instance, chosen: Nodes) -> Floats:
    """Symmetric distances to the chosen nodes, about 1 in size and never 0 between two nodes."""
    everyone = np.arange(instance.nodes)[:, None]
    there, back = instance.between(everyone, chosen), instance.between(chosen, everyone)
    gaps = there / 2 + back / 2
    barred = min(instance.missing_edge_penalty, instance.huge_cost)
    if barred < np.inf:
        one_way = np.minimum(there, back)
        gaps = np.where(np.maximum(there, back) < barred, gaps, one_way)
        gaps = np.where(one_way < barred, gaps, _detours(instance, chosen, barred))
    typical = np.median(gaps[gaps > 0]) if gaps.any() else 1.0
    gaps = np.minimum(gaps, 5 * typical) / typical + 0.05  # a forbidden edge must not set the scale
    gaps[chosen, np.arange(len(chosen))] = 0
    return np.asarray(gaps)


def _detours(instance: Instance, chosen: Nodes, barred: float) -> Floats:
    """The shortest ways to the chosen nodes over edges that cost less than `barred`."""
    from scipy.sparse import csgraph, csr_array

    nodes, count = instance.nodes, min(_ROADS, instance.nodes - 1)
    ends = np.empty((nodes, count), np.int32)
    for rows in row_blocks(nodes):
        ends[rows] = np.argpartition(instance.edge_costs(rows), count - 1)[:, :count]
    starts = np.broadcast_to(np.arange(nodes, dtype=np.int32)[:, None], ends.shape)
    costs = instance.between(starts, ends)
    usable = costs < barred
    roads = csr_array((costs[usable], (starts[usable], ends[usable])), shape=(nodes, nodes))
    ways = csgraph.dijkstra(roads, directed=False, indices=chosen).T
    reached = np.isfinite(ways)
    return np.where(reached, ways, 1.5 * ways[reached].max() or 1)  # islands lie a little apart
