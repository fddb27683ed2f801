"""Reductions of a route problem to problems that the tour search can solve.

`TourReduction` turns any route into a closed tour with forced edges. `PathContraction` shrinks a
problem that has ends or fixed edges, but too many points for a cost matrix.
"""

import math
from collections import defaultdict
from dataclasses import replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from tspga.errors import InputError
from tspga.instances.model import Instance, absent_edges
from tspga.routes.problem import RouteProblem
from tspga.type_aliases import Array, Nodes

_FREE_NODES = 500  # about how many nodes near the ends and fixed edges are left uncontracted
_FREE_LONGEST_LEGS = 20  # a long leg is a likely place for the ends of the best path


class TourReduction:
    """A route problem restated as the search for a closed tour with forced edges.

    A path gets a dummy node, which joins its two ends at no cost. A chosen start or end then
    becomes a forced edge at the dummy node, like the instance's own fixed edges.

    Attributes:
        problem: The original problem.
        instance: The original instance, without the dummy node.
        symmetric: Whether the costs are symmetric.
        dummy_node: The index of the dummy node. The tours of a closed route do not contain it.
        nodes: The number of nodes in a tour, including any dummy node.
        forced: The edges that every tour must contain.

    Raises:
        InputError: If no tour can contain all the forced edges.
    """

    def __init__(self, problem: RouteProblem) -> None:
        self.problem, self.instance = problem, problem.instance
        self.symmetric, self.dummy_node = self.instance.symmetric, self.instance.nodes
        self.nodes = self.instance.nodes if problem.closed else self.instance.nodes + 1
        self.forced = list(self.instance.fixed_edges)
        if not problem.closed and problem.start is not None:
            self.forced.append((self.dummy_node, problem.start))
        if problem.end is not None:
            self.forced.append((problem.end, self.dummy_node))
        self._chains = self._build_chains()

    @property
    def is_plain_tsp(self) -> bool:
        """Whether this is the instance's ordinary TSP, without a dummy node or forced edges."""
        return self.problem.closed and not self.forced

    @cached_property
    def matrix(self) -> Array:
        """The cost matrix, including any dummy node. A missing edge costs its penalty."""
        return np.pad(self.instance.matrix(), (0, self.nodes - self.instance.nodes))

    def length(self, tour: Nodes) -> float:
        """Returns the length of a tour, including the penalties of missing edges."""
        heads = np.roll(tour, -1)
        is_real = (tour != self.dummy_node) & (heads != self.dummy_node)
        return math.fsum(self.instance.between(tour[is_real], heads[is_real]).tolist())

    def with_forced_edges(self, tour: Nodes) -> Nodes:
        """Returns the tour, repaired if necessary to contain every forced edge.

        Each chain of forced edges is inserted at the position of its first node.
        """
        if not absent_edges(tour, self.forced, self.symmetric):
            return tour
        chains = {chain[0]: chain for chain in self._chains}
        chain_followers = {node for chain in self._chains for node in chain[1:]}
        heads = (node for node in tour.tolist() if node not in chain_followers)
        return np.array([node for head in heads for node in chains.get(head, [head])])

    def stops(self, tour: Nodes) -> Nodes:
        """Converts a tour to the stops of the route, from its start and without the dummy node.

        If both directions are equivalent, the one that begins with the lower node is chosen.
        """
        problem = self.problem
        first = (problem.start or 0) if problem.closed else self.dummy_node
        order = np.roll(tour, -int(np.argmax(tour == first)))[1:]
        if self.symmetric:
            if problem.end is not None:
                backwards = order[-1] != problem.end
            elif problem.start is not None and not problem.closed:
                backwards = order[0] != problem.start
            else:
                backwards = order[0] > order[-1]
            order = order[::-1] if backwards else order
        return np.concatenate([[first], order]) if problem.closed else order.copy()

    def _build_chains(self) -> list[list[int]]:
        """Joins the forced edges into paths. Raises InputError if no tour can contain them all."""
        successors: dict[int, list[int]] = defaultdict(list)
        in_degree: dict[int, int] = defaultdict(int)
        max_degree = 2 if self.symmetric else 1
        for edge in self.forced:
            for a, b in (edge, edge[::-1]) if self.symmetric else (edge,):
                successors[a].append(b)
                in_degree[b] += 1
        for node in (*successors, *in_degree):
            if len(successors.get(node, ())) > max_degree or in_degree.get(node, 0) > max_degree:
                raise _conflict_error(
                    self.instance, f"too many meet at {self.instance.label(node)}"
                )
        chains: list[list[int]] = []
        seen: set[int] = set()
        # Sorting by degree makes each chain start at one of its ends.
        for node in sorted(successors, key=lambda node: in_degree.get(node, 0)):
            if node not in seen:
                chain = [node]
                seen.add(node)
                while following := [x for x in successors.get(chain[-1], ()) if x not in seen]:
                    chain.append(following[0])
                    seen.add(following[0])
                if in_degree.get(node, 0) == max_degree and len(chain) < self.nodes:
                    label = self.instance.label(min(chain))
                    raise _conflict_error(self.instance, f"those at {label} leave other nodes out")
                chains.append(chain)
        return chains


def _conflict_error(instance: Instance, cause: str) -> InputError:
    return InputError(f"no such route can keep the fixed edges of {instance.name}: {cause}")


class PathContraction:
    """A smaller route problem, made by contracting most of a good closed tour.

    The tour is found without regard to the ends and fixed edges. It is cut open around the nodes
    that lie between those that must be joined, and each remaining segment is contracted to one
    fixed edge. The result is small enough for a cost matrix.

    Attributes:
        problem: The contracted problem.
    """

    def __init__(self, problem: RouteProblem, tour: Nodes) -> None:
        instance = problem.instance
        is_free = _choose_free_nodes(problem, tour)
        tour = np.roll(tour, -int(is_free[tour].argmax()))
        cuts = np.flatnonzero(is_free[tour[1:]] | is_free[tour[:-1]]) + 1
        self._segments = np.split(tour, cuts)
        ends = [(int(segment[0]), int(segment[-1])) for segment in self._segments]
        self._kept = np.unique(ends)
        index = {node: i for i, node in enumerate(self._kept.tolist())}
        fixed = [(index[a], index[b]) for a, b in (*ends, *instance.fixed_edges) if a != b]
        assert instance.coordinates is not None
        points = instance.coordinates[self._kept]
        contracted = Instance.from_coordinates(points, distance=instance.distance)
        start, end = (None if x is None else index[x] for x in (problem.start, problem.end))
        self.problem = RouteProblem(
            replace(contracted, fixed_edges=tuple(fixed)), start, end, problem.closed
        )

    def expand(self, tour: Nodes, dummy_node: int) -> Nodes:
        """Converts a tour of the contracted problem to a tour of the original problem.

        Both are tours of a `TourReduction`. `dummy_node` is that of the original problem.
        """
        interiors = {}
        for segment in self._segments:
            interiors[segment[0], segment[-1]] = segment[1:-1]
            interiors[segment[-1], segment[0]] = segment[-2:0:-1]
        nodes = np.append(self._kept, dummy_node)[tour].tolist()
        parts = []
        for a, b in pairwise([*nodes, nodes[0]]):
            parts += [[a], interiors.get((a, b), [])]
        return np.concatenate(parts).astype(np.intp)


def _choose_free_nodes(problem: RouteProblem, tour: Nodes) -> Nodes:
    """Returns a mask of the nodes that are cut out of the tour instead of being contracted.

    These are the route's ends, the nodes of fixed edges, the starts of the longest legs, and the
    nodes that are the smallest detour between two nodes that must be joined.
    """
    instance, all_nodes = problem.instance, np.arange(problem.instance.nodes)
    ends = [node for node in (problem.start, problem.end) if node is not None]
    pairs = np.array([*instance.fixed_edges, *([(ends[0], ends[-1])] if ends else [])], np.intp)
    is_free = np.zeros(instance.nodes, bool)
    is_free[pairs] = True
    longest = np.argsort(instance.legs(tour))[-_FREE_LONGEST_LEGS:]
    is_free[tour[longest]] = True
    for a, b in pairs[:_FREE_NODES]:
        detours = instance.between(a, all_nodes) + instance.between(b, all_nodes)
        is_free[np.argsort(detours)[: max(1, _FREE_NODES // len(pairs))]] = True
    return is_free
