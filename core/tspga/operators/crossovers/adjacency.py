"""Blind crossovers that treat a tour as a set of edges."""

from tspga.kernels.jit import inline, kernel
from tspga.kernels.problem import OffspringBuffer, Problem, work_rows
from tspga.kernels.rng import Rng, below
from tspga.kernels.tours import link, link_forward
from tspga.operators.crossovers.unvisited import random_unvisited, start_at_depot
from tspga.type_aliases import Nodes

_EDGES = 4  # at each node: two of each parent


@kernel
def aex(problem: Problem, parent1: Nodes, parent2: Nodes, brood: OffspringBuffer, rng: Rng) -> None:
    child = brood.children[0]
    after1, after2, visited, pool, slot = work_rows(brood.work)[:5]
    link_forward(parent1, after1)
    link_forward(parent2, after2)
    p, pooled = start_at_depot(child, visited), 0
    for i in range(1, len(child)):
        p = after1[p] if i % 2 else after2[p]
        if visited[p]:
            p, pooled = random_unvisited(child[:i], pooled, pool, slot, rng)
        child[i], visited[p] = p, 1


@kernel
def erx(problem: Problem, parent1: Nodes, parent2: Nodes, brood: OffspringBuffer, rng: Rng) -> None:
    child, edges = brood.children[0], brood.work[:_EDGES]
    after1, before1, after2, before2, visited, pool, slot, ties = work_rows(brood.work)[:8]
    link(parent1, after1, before1)
    link(parent2, after2, before2)
    p, pooled = start_at_depot(child, visited), 0
    for x in range(len(child)):  # a shared edge counts once: its copy leads to the visited node 0
        if after2[x] == after1[x] or after2[x] == before1[x]:
            after2[x] = 0
        if before2[x] == after1[x] or before2[x] == before1[x]:
            before2[x] = 0
    for i in range(1, len(child)):
        fewest, tied = _EDGES + 1, 0
        for k in range(_EDGES):
            x = edges[k, p]
            if not visited[x]:
                left = _edges_left(edges, x, visited)
                if left < fewest:
                    fewest, tied = left, 0
                if left == fewest:
                    ties[tied] = x
                    tied += 1
        if tied:
            pick = below(rng, tied) if tied > 1 else 0
            p = ties[pick]
        else:
            p, pooled = random_unvisited(child[:i], pooled, pool, slot, rng)
        child[i], visited[p] = p, 1


@inline
def _edges_left(edges: Nodes, x: int, visited: Nodes) -> int:
    left = _EDGES
    for k in range(_EDGES):
        left -= visited[edges[k, x]]  # 0 or 1: a branch here could not be predicted
    return left
