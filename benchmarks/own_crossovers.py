"""Two built-in crossovers as plug-ins: the same methods, in plain numpy code."""

from typing import Any

import numpy as np

from tspga.type_aliases import Costs, Nodes


def my_ox(parent1: Nodes, parent2: Nodes, rng: Any) -> tuple[Nodes, Nodes]:
    """Returns the two children of the order crossover."""
    a, b = rng.integers(1, len(parent1)), rng.integers(1, len(parent1))
    start, stop = min(a, b), max(a, b) + 1
    return _ordered(parent1, parent2, start, stop), _ordered(parent2, parent1, start, stop)


def _ordered(base: Nodes, donor: Nodes, start: int, stop: int) -> Nodes:
    n = len(base)
    child, others, kept = base.copy(), np.empty_like(base), np.zeros(n, np.uint8)
    for node in base[start:stop]:
        kept[node] = 1
    count = 0
    for part in (donor[stop:], donor[1:stop]):
        for node in part:
            others[count] = node  # overwritten if it is kept: this needs no branch
            count += 1 - kept[node]
    for i in range(stop, n):  # numba's loops are faster than its assignments to slices
        child[i] = others[i - stop]
    for i in range(1, start):
        child[i] = others[n - stop + i - 1]
    return child


def my_scx(parent1: Nodes, parent2: Nodes, costs: Costs) -> Nodes:
    """Returns the child of the sequential constructive crossover."""
    (after1, before1), (after2, before2) = _links(parent1), _links(parent2)
    child, visited = np.zeros_like(parent1), np.zeros(len(parent1), np.bool_)
    p, lowest = 0, 1
    for i in range(1, len(child)):
        x, y = after1[p], after2[p]
        if p:
            after1[before1[p]], before1[x] = x, before1[p]
            after2[before2[p]], before2[y] = y, before2[p]
        if x == 0 or y == 0:
            while visited[lowest]:
                lowest += 1
            x, y = x or lowest, y or lowest
        child[i] = p = x if costs[p, x] < costs[p, y] else y
        visited[p] = True
    return child


def _links(tour: Nodes) -> tuple[Nodes, Nodes]:
    after, before, last = np.empty_like(tour), np.empty_like(tour), tour[-1]
    for node in tour:
        after[last], before[node] = node, last
        last = node
    return after, before
