"""The Held-Karp and assignment bounds, which take seconds for thousands of nodes."""

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.sparse import csgraph, csr_array

from tspga.routes.deadline import Deadline
from tspga.routes.proof.bounds import Bounds
from tspga.type_aliases import Floats, Nodes

_MAX_STEPS, _STEPS_PER_NODE = 1200, 3
_DENSE_INTERVAL = 30  # the steps from one spanning tree over all edges to the next
_NEIGHBOURS = 5
_FIRST_STEP_SIZE, _LAST_STEP_SIZE = 1.0, 0.004
_MOMENTUM = 0.6


def compute_quick_bound(bounds: Bounds, deadline: Deadline) -> None:
    """Updates `bounds` with the Held-Karp bound, or the assignment bound for asymmetric costs."""
    if bounds.symmetric:
        _held_karp(bounds, deadline)
    else:  # each node has one successor and one predecessor, but subtours are allowed
        bounds.update_bound(bounds.costs[linear_sum_assignment(bounds.costs)].sum())


def _held_karp(bounds: Bounds, deadline: Deadline) -> None:
    """Maximises the 1-tree bound by subgradient ascent.

    A 1-tree is a spanning tree of all nodes but 0, plus two edges at node 0, so every tour is one.
    Node penalties add the same amount to every tour, and are adjusted until the minimum 1-tree is
    nearly a tour.

    Most steps use a sparse candidate graph. Only the steps that use all edges give a valid bound.
    """
    nodes, costs, seconds = bounds.nodes, bounds.costs, deadline.remaining
    ranking = costs.copy()  # the costs by which edges are chosen, with forced edges first
    for a, b in bounds.forced:
        ranking[a, b] = ranking[b, a] = -np.inf
    candidates = _CandidateGraph(ranking, bounds.tour)
    penalties, direction = np.zeros(nodes), np.zeros(nodes)
    steps = min(_MAX_STEPS, _STEPS_PER_NODE * nodes)
    for step in range(steps + 1):
        progress = max(step / steps, 1 - deadline.remaining / seconds if deadline.remaining else 1)
        dense = step % _DENSE_INTERVAL == 0 or progress >= 1
        tree = _spanning_tree(ranking, penalties) if dense else candidates.spanning_tree(penalties)
        ends = np.argpartition(ranking[0] + penalties, 1)[:2]
        tails, heads = np.append(tree[0], [0, 0]), np.append(tree[1], ends)
        subgradient = np.bincount(np.concatenate([tails, heads]), minlength=nodes) - 2
        value = costs[tails, heads].sum() + penalties @ subgradient
        if dense:
            bounds.update_bound(value)
            candidates.add(*tree)
        if progress >= 1 or bounds.proved:
            return
        direction = _MOMENTUM * direction + (1 - _MOMENTUM) * subgradient
        step_size = _FIRST_STEP_SIZE * (_LAST_STEP_SIZE / _FIRST_STEP_SIZE) ** progress
        penalties += (
            step_size * abs(bounds.length - value) / max(1, subgradient @ subgradient) * direction
        )


def _spanning_tree(costs: Floats, penalties: Floats) -> Nodes:
    """Returns the minimum spanning tree of all nodes but 0, by Prim's algorithm.

    The result has a row of tails and a row of heads.
    """
    nodes = len(costs)
    outside, parents = np.ones(nodes, bool), np.zeros(nodes, np.intp)
    cheapest = np.full(nodes, np.inf)
    outside[0], node = False, 1
    for _ in range(nodes - 2):
        outside[node], cheapest[node] = False, np.inf
        row = costs[node] + (penalties + penalties[node])
        nearer = (row < cheapest) & outside
        cheapest[nearer], parents[nearer] = row[nearer], node
        node = int(cheapest.argmin())
    return np.array([parents[2:], np.arange(2, nodes)])


class _CandidateGraph:
    """A sparse graph of each node's cheapest edges, the tour's edges and those of earlier trees.

    It has no edges at node 0.
    """

    def __init__(self, costs: Floats, tour: Nodes) -> None:
        self._costs, self._keys = costs, np.zeros(0, np.intp)
        count = min(_NEIGHBOURS, len(costs) - 1)
        near = np.argpartition(costs, count - 1)[:, :count]
        self.add(np.repeat(np.arange(len(costs)), count), near.ravel())
        self.add(tour, np.roll(tour, -1))

    def add(self, tails: Nodes, heads: Nodes) -> None:
        """Adds edges, except those at node 0 and those of infinite cost."""
        nodes, low, high = len(self._costs), np.minimum(tails, heads), np.maximum(tails, heads)
        usable = (low > 0) & (self._costs[low, high] < np.inf)
        self._keys = np.union1d(self._keys, (low * nodes + high)[usable])
        self._tails, self._heads = np.divmod(self._keys, nodes)
        self._edge_costs = self._costs[self._tails, self._heads]
        self._row_starts = np.searchsorted(self._tails, np.arange(nodes + 1)).astype(np.int32)

    def spanning_tree(self, penalties: Floats) -> Nodes:
        """Returns the minimum spanning tree under the penalties, as rows of tails and heads."""
        weights = self._edge_costs + penalties[self._tails] + penalties[self._heads]
        order = np.argsort(weights)
        ranks = np.empty(len(order))  # SciPy would treat a weight of 0 as a missing edge
        ranks[order] = np.arange(1, len(order) + 1)
        graph = csr_array(
            (ranks, self._heads.astype(np.int32), self._row_starts), self._costs.shape
        )
        return np.array(csgraph.minimum_spanning_tree(graph).nonzero())
