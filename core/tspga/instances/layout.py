"""Computes the positions at which an instance's nodes are drawn."""

from typing import NamedTuple

import numpy as np

from tspga.instances.distances import decimal_degrees, is_geographic
from tspga.instances.model import Instance, row_blocks
from tspga.type_aliases import Floats, Nodes

_LANDMARKS = 500  # in a larger instance, nodes are placed relative to this many of them
_ITERATIONS = 60
_DETOUR_NEIGHBOURS = 12  # cheapest edges per node that a detour round a missing edge may use


class Layout(NamedTuple):
    """The x and y at which each node is drawn."""

    points: Floats
    computed: bool  # True if derived from the costs, so that drawn distances are only approximate


def lay_out(instance: Instance) -> Layout:
    """Returns positions from the instance's coordinates, or from its costs if it has none."""
    points = instance.coordinates
    if points is None:
        return Layout(_embed_costs(instance), computed=True)
    if is_geographic(instance.distance):
        degrees = decimal_degrees(points) if instance.distance == "GEO" else points
        latitude, longitude = degrees.T
        x_scale = max(np.cos(np.radians(latitude.mean())), 0.2)
        return Layout(np.column_stack([longitude * x_scale, latitude]), computed=False)
    return Layout(points[:, :2], computed=False)


def _embed_costs(instance: Instance) -> Floats:
    """Places the nodes by classical multidimensional scaling, refined by stress majorisation."""
    landmarks = np.unique(np.linspace(0, instance.nodes - 1, _LANDMARKS).astype(int))
    distances = _landmark_distances(instance, landmarks)
    return _majorise_stress(_classical_mds(distances, landmarks), distances, landmarks)


def _classical_mds(distances: Floats, landmarks: Nodes) -> Floats:
    between_landmarks = distances[landmarks]
    centred = between_landmarks**2 - (between_landmarks**2).mean(axis=0)
    centred -= centred.mean(axis=1, keepdims=True)
    values, vectors = np.linalg.eigh(-centred / 2)
    axes = vectors[:, [-1, -2]] / np.sqrt(np.maximum(values[[-1, -2]], 1e-9))
    points = ((between_landmarks**2).mean(axis=0) - distances**2) @ axes / 2
    points += np.random.default_rng(0).normal(0, 1e-3, points.shape)  # separates coincident nodes
    return np.asarray(points)


def _majorise_stress(points: Floats, distances: Floats, landmarks: Nodes) -> Floats:

    # Near pairs matter most.
    weights = np.divide(1, distances, out=np.zeros_like(distances), where=distances > 0)
    for _ in range(max(5, _ITERATIONS * len(landmarks) // len(points))):
        anchors = points[landmarks]
        current = np.hypot(*(points[:, None, axis] - anchors[:, axis] for axis in (0, 1)))
        push = weights * distances / np.maximum(current, 1e-9)
        target = weights @ anchors + push.sum(axis=1, keepdims=True) * points - push @ anchors
        points = (points + 3 * target / weights.sum(axis=1, keepdims=True)) / 4
    return np.asarray(points)


def _landmark_distances(instance: Instance, landmarks: Nodes) -> Floats:
    """Returns symmetric distances from every node to the landmarks.

    They are scaled to about 1, and are never 0 between two different nodes.
    """
    all_nodes = np.arange(instance.nodes)[:, None]
    outward, inward = instance.between(all_nodes, landmarks), instance.between(landmarks, all_nodes)
    distances = outward / 2 + inward / 2
    forbidden_cost = min(instance.missing_edge_penalty, instance.huge_cost)
    if forbidden_cost < np.inf:
        one_way = np.minimum(outward, inward)
        distances = np.where(np.maximum(outward, inward) < forbidden_cost, distances, one_way)
        distances = np.where(
            one_way < forbidden_cost,
            distances,
            _detour_lengths(instance, landmarks, forbidden_cost),
        )
    typical = np.median(distances[distances > 0]) if distances.any() else 1.0
    # The cap keeps a forbidden edge from setting the scale.
    distances = np.minimum(distances, 5 * typical) / typical + 0.05
    distances[landmarks, np.arange(len(landmarks))] = 0
    return np.asarray(distances)


def _detour_lengths(instance: Instance, landmarks: Nodes, forbidden_cost: float) -> Floats:
    """Returns shortest-path lengths to the landmarks, over edges cheaper than `forbidden_cost`."""
    from scipy.sparse import csgraph, csr_array

    nodes, count = instance.nodes, min(_DETOUR_NEIGHBOURS, instance.nodes - 1)
    ends = np.empty((nodes, count), np.int32)
    for rows in row_blocks(nodes):
        ends[rows] = np.argpartition(instance.edge_costs(rows), count - 1)[:, :count]
    starts = np.broadcast_to(np.arange(nodes, dtype=np.int32)[:, None], ends.shape)
    costs = instance.between(starts, ends)
    usable = costs < forbidden_cost
    graph = csr_array((costs[usable], (starts[usable], ends[usable])), shape=(nodes, nodes))
    lengths = csgraph.dijkstra(graph, directed=False, indices=landmarks).T
    reached = np.isfinite(lengths)
    # Disconnected components are placed a little apart.
    return np.where(reached, lengths, 1.5 * lengths[reached].max() or 1)
