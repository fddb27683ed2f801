"""Bounds that take seconds for thousands of nodes."""

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.sparse import csgraph, csr_array

from tspga.routes.deadline import Deadline
from tspga.routes.proof.bounds import Bounds
from tspga.type_aliases import Floats, Nodes

_MOST_STEPS, _STEPS_A_NODE = 1200, 3
_DENSE_EVERY = 30  # steps
_NEIGHBOURS = 5
_FIRST_PACE, _LAST_PACE = 1.0, 0.004
_MOMENTUM = 0.6


def quick_bound(bracket: Bounds, clock: Deadline) -> None:
    if bracket.symmetric:
        _held_karp(bracket, clock)
    else:  # each node has one successor and one predecessor, but subtours are allowed
        bracket.lift(bracket.costs[linear_sum_assignment(bracket.costs)].sum())


def _held_karp(bracket: Bounds, clock: Deadline) -> None:
    """A tour is a 1-tree: a spanning tree of all nodes but 0, and two edges at 0. Penalties on the
    nodes add the same to every tour, and are moved until the cheapest 1-tree is nearly a tour.

    Most steps look at a few edges only. A bound is taken only from those that look at them all.
    """
    nodes, costs, allowed = bracket.nodes, bracket.costs, clock.left
    ranking = costs.copy()  # in which forced edges come before all others
    for a, b in bracket.forced:
        ranking[a, b] = ranking[b, a] = -np.inf
    few = _FewEdges(ranking, bracket.tour)
    penalties, direction = np.zeros(nodes), np.zeros(nodes)
    steps = min(_MOST_STEPS, _STEPS_A_NODE * nodes)
    for step in range(steps + 1):
        share = max(step / steps, 1 - clock.left / allowed if clock.left else 1)
        dense = step % _DENSE_EVERY == 0 or share >= 1
        tree = _spanning_tree(ranking, penalties) if dense else few.spanning_tree(penalties)
        ends = np.argpartition(ranking[0] + penalties, 1)[:2]
        tails, heads = np.append(tree[0], [0, 0]), np.append(tree[1], ends)
        surplus = np.bincount(np.concatenate([tails, heads]), minlength=nodes) - 2
        value = costs[tails, heads].sum() + penalties @ surplus
        if dense:
            bracket.lift(value)
            few.add(*tree)
        if share >= 1 or bracket.proved:
            return
        direction = _MOMENTUM * direction + (1 - _MOMENTUM) * surplus
        pace = _FIRST_PACE * (_LAST_PACE / _FIRST_PACE) ** share
        penalties += pace * abs(bracket.length - value) / max(1, surplus @ surplus) * direction


def _spanning_tree(costs: Floats, penalties: Floats) -> Nodes:
    """Prim's, over all nodes but 0. Gives a row of tails and a row of heads."""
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


class _FewEdges:
    """Each node's cheapest edges, the tour's, and those of earlier trees; none at node 0."""

    def __init__(self, costs: Floats, tour: Nodes) -> None:
        self._costs, self._keys = costs, np.zeros(0, np.intp)
        count = min(_NEIGHBOURS, len(costs) - 1)
        near = np.argpartition(costs, count - 1)[:, :count]
        self.add(np.repeat(np.arange(len(costs)), count), near.ravel())
        self.add(tour, np.roll(tour, -1))

    def add(self, tails: Nodes, heads: Nodes) -> None:
        nodes, low, high = len(self._costs), np.minimum(tails, heads), np.maximum(tails, heads)
        usable = (low > 0) & (self._costs[low, high] < np.inf)
        self._keys = np.union1d(self._keys, (low * nodes + high)[usable])
        self._tails, self._heads = np.divmod(self._keys, nodes)
        self._own_costs = self._costs[self._tails, self._heads]
        self._starts = np.searchsorted(self._tails, np.arange(nodes + 1)).astype(np.int32)

    def spanning_tree(self, penalties: Floats) -> Nodes:
        weights = self._own_costs + penalties[self._tails] + penalties[self._heads]
        order = np.argsort(weights)
        ranks = np.empty(len(order))  # SciPy takes a weight of 0 for no edge
        ranks[order] = np.arange(1, len(order) + 1)
        graph = csr_array((ranks, self._heads.astype(np.int32), self._starts), self._costs.shape)
        return np.array(csgraph.minimum_spanning_tree(graph).nonzero())
