"""Crossovers that follow the parents' own edges and prefer the cheap ones."""

from typing import Any

from tspga.kernels.jit import inline, kernel
from tspga.kernels.problem import OffspringBuffer, Problem, work_rows
from tspga.kernels.rng import Rng, unit
from tspga.kernels.tours import copy_from_depot, link, link_forward, no_node
from tspga.operators.crossovers.unvisited import (
    cheapest_unvisited,
    draw,
    random_unvisited,
    start_at_depot,
    update_pool,
)
from tspga.operators.registry import MHX_POOL
from tspga.type_aliases import Costs, Nodes

_PROHIBITIVE = 1e300  # more than any cost
_NEARLY_FREE = 1e-100


@kernel
def mhx(problem: Problem, parent1: Nodes, parent2: Nodes, brood: OffspringBuffer, rng: Rng) -> None:
    costs, child = problem.costs, brood.children[0]
    after1, after2, visited, pool, slot = work_rows(brood.work)[:5]
    link_forward(parent1, after1)
    link_forward(parent2, after2)
    p, pooled, length = start_at_depot(child, visited), 0, 0
    for i in range(1, len(child)):
        x, y = after1[p], after2[p]
        if not visited[x] and (x == y or visited[y] or costs[p, x] < costs[p, y]):
            chosen = x
        elif not visited[y]:
            chosen = y
        else:
            pooled, left = update_pool(child[:i], pooled, pool, slot), len(child) - i
            chosen = draw(0, pool, slot, left, rng)
            least = costs[p, chosen]
            for k in range(1, min(MHX_POOL, left)):
                drawn = draw(k, pool, slot, left, rng)
                if costs[p, drawn] < least:
                    chosen, least = drawn, costs[p, drawn]
        length += costs[p, chosen]
        child[i], visited[chosen], p = chosen, 1, chosen
    brood.lengths[0] = length + costs[p, 0]


@kernel
def vgx(problem: Problem, parent1: Nodes, parent2: Nodes, brood: OffspringBuffer, rng: Rng) -> None:
    costs, child, work = problem.costs, brood.children[0], work_rows(brood.work)
    after1, before1, after2, before2, shared_after, shared_before, visited = work[:7]
    link(parent1, after1, before1)
    link(parent2, after2, before2)
    _keep_shared(after1, after2, before2, shared_after)
    _keep_shared(before1, after2, before2, shared_before)
    p, placed, length = start_at_depot(child, visited), 1, 0
    while placed < len(child):
        a, b = shared_after[p], shared_before[p]
        if visited[a] & visited[b]:
            near = (after1[p], before1[p], after2[p], before2[p])
            x = _cheapest_open(costs, p, near, visited)
            if visited[x]:
                x = cheapest_unvisited(problem, p, visited)
            length += costs[p, x]
            child[placed], visited[x], p = x, 1, x
            placed += 1
            continue
        backwards = visited[a] or (not visited[b] and costs[p, b] < costs[p, a])
        onward = shared_before if backwards else shared_after
        # A stretch of shared edges is followed to its end, as the way back is always visited.
        x = onward[p]
        while not visited[x]:
            length += costs[p, x]
            child[placed], visited[x], p = x, 1, x
            placed, x = placed + 1, onward[p]
    brood.lengths[0] = length + costs[p, 0]


@inline
def _keep_shared(beside: Nodes, after: Nodes, before: Nodes, shared: Nodes) -> None:
    """Each node's neighbour if the other parent has that edge too, else the visited node 0."""
    for x in range(len(beside)):
        shared[x] = beside[x] * ((beside[x] == after[x]) | (beside[x] == before[x]))


@inline
def _cheapest_open(costs: Costs, p: int, near: tuple[int, ...], visited: Nodes) -> int:
    best, least = near[0], _PROHIBITIVE
    for x in near:
        cost = costs[p, x] + _PROHIBITIVE * visited[x]  # a branch here could not be predicted
        if cost < least:
            best, least = x, cost
    return best


@kernel
def gx(problem: Problem, parent1: Nodes, parent2: Nodes, brood: OffspringBuffer, rng: Rng) -> None:
    costs, child = problem.costs, brood.children[0]
    after1, after2, visited, pool, slot = work_rows(brood.work)[:5]
    link_forward(parent1, after1)
    link_forward(parent2, after2)
    p, pooled = start_at_depot(child, visited), 0
    for i in range(1, len(child)):
        x, y = after1[p], after2[p]
        p = x if costs[p, x] < costs[p, y] else y
        if visited[p]:
            p, pooled = random_unvisited(child[:i], pooled, pool, slot, rng)
        child[i], visited[p] = p, 1


@kernel
def hx(problem: Problem, parent1: Nodes, parent2: Nodes, brood: OffspringBuffer, rng: Rng) -> None:
    costs, child = problem.costs, brood.children[0]
    after1, before1, after2, before2, visited, pool, slot = work_rows(brood.work)[:7]
    link(parent1, after1, before1)
    link(parent2, after2, before2)
    p, pooled = start_at_depot(child, visited), 0
    for i in range(1, len(child)):
        near = (after1[p], before1[p], after2[p], before2[p])
        total = 0.0
        for x in near:
            total += _appeal(costs, p, x, visited)
        if total:
            ticket, chosen = unit(rng) * total, p
            for x in near:
                if not visited[x] and ticket >= 0:
                    ticket -= _appeal(costs, p, x, visited)
                    chosen = x
            p = chosen
        else:
            p, pooled = random_unvisited(child[:i], pooled, pool, slot, rng)
        child[i], visited[p] = p, 1


@inline
def _appeal(costs: Costs, p: int, x: int, visited: Nodes) -> float:
    """1 / cost. An edge that costs nothing outweighs all others."""
    return 0.0 if visited[x] else 1 / max(float(costs[p, x]), _NEARLY_FREE)


@kernel
def dpx(problem: Problem, parent1: Nodes, parent2: Nodes, brood: OffspringBuffer, rng: Rng) -> None:
    child = brood.children[0]
    after1, before1, after2, before2, closed, joined, tour = work_rows(brood.work)[:7]
    n, symmetric = len(child), problem.symmetric
    link(parent1, after1, before1)
    link(parent2, after2, before2)
    # Shared edges cut parent 1 into fragments, which can be entered only at an open end.
    for x in range(n):  # joined: the edge to the node's successor is shared
        joined[x] = after1[x] == after2[x] or (symmetric and after1[x] == before2[x])
    for x in range(n):
        closed[x] = joined[before1[x]] and (joined[x] or not symmetric)
    p = start = parent1[0]
    while joined[before1[p]] and before1[p] != start:
        p = before1[p]
    forwards = True
    for i in range(n - 1):
        tour[i], closed[p] = p, 1
        if forwards and joined[p]:
            p = after1[p]
        elif not forwards and joined[before1[p]]:
            p = before1[p]
        else:
            successors, predecessors = (after1[p], after2[p]), (before1[p], before2[p])
            x = _cheapest_by_new_edge(problem, p, successors, predecessors, closed)
            p = cheapest_unvisited(problem, p, closed) if x == no_node(closed) else x
            forwards = not joined[before1[p]]
    tour[n - 1] = p
    copy_from_depot(tour, child)


@inline
def _cheapest_by_new_edge(
    problem: Problem,
    p: int,
    successors: tuple[int, int],
    predecessors: tuple[int, int],
    closed: Nodes,
) -> Any:
    """Hides the parents' edges at p, so that the child is as far from each as they are apart."""
    a, b = successors
    c, d = predecessors
    were_closed = closed[a], closed[b], closed[c], closed[d]
    closed[a] = closed[b] = 1
    if problem.symmetric:
        closed[c] = closed[d] = 1
    x = cheapest_unvisited(problem, p, closed)
    closed[a], closed[b], closed[c], closed[d] = were_closed
    return x
