"""Ends and fixed edges on points too many for a matrix.

The closed tour is found without them. Then it is cut open along the ways between the nodes that
must be joined, each piece is shrunk to a fixed edge, and what is left is small enough to solve.

A question as one about closed tours. A path gets a hub: one more node, which joins its ends
at no cost. Chosen ends are then forced edges at the hub, like an instance's fixed edges.
"""

import math
from collections import defaultdict
from dataclasses import replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from tspga.errors import InputError
from tspga.instances.model import Instance, lacking
from tspga.routes.problem import RouteProblem
from tspga.type_aliases import Array, Nodes


class TourReduction:
    def __init__(self, question: RouteProblem) -> None:
        self.question, self.instance = question, question.instance
        self.symmetric, self.hub = self.instance.symmetric, self.instance.nodes
        self.nodes = self.instance.nodes if question.closed else self.instance.nodes + 1
        self.forced = list(self.instance.fixed_edges)
        if not question.closed and question.start is not None:
            self.forced.append((self.hub, question.start))
        if question.end is not None:
            self.forced.append((question.end, self.hub))
        self._chains = self._chained()

    @property
    def is_plain(self) -> bool:
        return self.question.closed and not self.forced

    @cached_property
    def matrix(self) -> Array:
        """A missing edge has its stand-in."""
        return np.pad(self.instance.matrix(), (0, self.nodes - self.instance.nodes))

    def length(self, tour: Nodes) -> float:
        """With the stand-ins of missing edges."""
        heads = np.roll(tour, -1)
        real = (tour != self.hub) & (heads != self.hub)
        return math.fsum(self.instance.between(tour[real], heads[real]).tolist())

    def conforming(self, tour: Nodes) -> Nodes:
        """The tour with every forced edge: a chain of them is visited where its first node is."""
        if not lacking(tour, self.forced, self.symmetric):
            return tour
        chains = {chain[0]: chain for chain in self._chains}
        within = {node for chain in self._chains for node in chain[1:]}
        heads = (node for node in tour.tolist() if node not in within)
        return np.array([node for head in heads for node in chains.get(head, [head])])

    def stops(self, tour: Nodes) -> Nodes:
        """From the start. Where either direction will do, the one that begins with lower nodes."""
        question = self.question
        first = (question.start or 0) if question.closed else self.hub
        onwards = np.roll(tour, -int(np.argmax(tour == first)))[1:]
        if self.symmetric:
            if question.end is not None:
                backwards = onwards[-1] != question.end
            elif question.start is not None and not question.closed:
                backwards = onwards[0] != question.start
            else:
                backwards = onwards[0] > onwards[-1]
            onwards = onwards[::-1] if backwards else onwards
        return np.concatenate([[first], onwards]) if question.closed else onwards.copy()

    def _chained(self) -> list[list[int]]:
        """The forced edges as paths. Raises an error if no tour can have them all."""
        onward: dict[int, list[int]] = defaultdict(list)
        arrivals: dict[int, int] = defaultdict(int)
        most = 2 if self.symmetric else 1
        for edge in self.forced:
            for a, b in (edge, edge[::-1]) if self.symmetric else (edge,):
                onward[a].append(b)
                arrivals[b] += 1
        for node in (*onward, *arrivals):
            if len(onward.get(node, ())) > most or arrivals.get(node, 0) > most:
                raise _conflict(self.instance, f"too many meet at {self.instance.label(node)}")
        chains: list[list[int]] = []
        seen: set[int] = set()
        for node in sorted(onward, key=lambda node: arrivals.get(node, 0)):  # the ends come first
            if node not in seen:
                chain = [node]
                seen.add(node)
                while following := [x for x in onward.get(chain[-1], ()) if x not in seen]:
                    chain.append(following[0])
                    seen.add(following[0])
                if arrivals.get(node, 0) == most and len(chain) < self.nodes:
                    label = self.instance.label(min(chain))
                    raise _conflict(self.instance, f"those at {label} leave other nodes out")
                chains.append(chain)
        return chains


def _conflict(instance: Instance, why: str) -> InputError:
    return InputError(f"no such route can keep the fixed edges of {instance.name}: {why}")


_LOOSE_NODES = 500
_LONGEST_LEGS = 20  # a path may best end at one of these


class PathContraction:
    def __init__(self, question: RouteProblem, tour: Nodes) -> None:
        instance = question.instance
        loose = _loose(question, tour)
        tour = np.roll(tour, -int(loose[tour].argmax()))
        cuts = np.flatnonzero(loose[tour[1:]] | loose[tour[:-1]]) + 1
        self._pieces = np.split(tour, cuts)
        ends = [(int(piece[0]), int(piece[-1])) for piece in self._pieces]
        self._kept = np.unique(ends)
        place = {node: i for i, node in enumerate(self._kept.tolist())}
        fixed = [(place[a], place[b]) for a, b in (*ends, *instance.fixed_edges) if a != b]
        assert instance.coordinates is not None
        points = instance.coordinates[self._kept]
        small = Instance.from_coordinates(points, distance=instance.distance)
        start, end = (None if x is None else place[x] for x in (question.start, question.end))
        self.question = RouteProblem(
            replace(small, fixed_edges=tuple(fixed)), start, end, question.closed
        )

    def restored(self, tour: Nodes, hub: int) -> Nodes:
        """A tour of the small question's circuit, as one of the large one's."""
        inner = {}
        for piece in self._pieces:
            inner[piece[0], piece[-1]], inner[piece[-1], piece[0]] = piece[1:-1], piece[-2:0:-1]
        nodes = np.append(self._kept, hub)[tour].tolist()
        parts = []
        for a, b in pairwise([*nodes, nodes[0]]):
            parts += [[a], inner.get((a, b), [])]
        return np.concatenate(parts).astype(np.intp)


def _loose(question: RouteProblem, tour: Nodes) -> Nodes:
    """For each node, whether it is taken out of the tour: those of the least detour are."""
    instance, everyone = question.instance, np.arange(question.instance.nodes)
    ends = [node for node in (question.start, question.end) if node is not None]
    pairs = np.array([*instance.fixed_edges, *([(ends[0], ends[-1])] if ends else [])], np.intp)
    loose = np.zeros(instance.nodes, bool)
    loose[pairs] = True
    longest = np.argsort(instance.legs(tour))[-_LONGEST_LEGS:]
    loose[tour[longest]] = True
    for a, b in pairs[:_LOOSE_NODES]:
        detours = instance.between(a, everyone) + instance.between(b, everyone)
        loose[np.argsort(detours)[: max(1, _LOOSE_NODES // len(pairs))]] = True
    return loose
