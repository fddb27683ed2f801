"""Crossovers that follow the parents' edges and prefer the cheap ones."""

from typing import Any

from tspga.kernels.jit import branch, inline, kernel, unsigned
from tspga.kernels.problem import OffspringBuffer, Problem, prohibitive_cost, work_rows
from tspga.kernels.rng import Rng, random_float
from tspga.kernels.tours import (
    UNKNOWN_LENGTH,
    copy,
    copy_rotated,
    fill_adjacency,
    fill_successors,
    no_node,
)
from tspga.operators.crossovers.segments import (
    IndexedParent,
    append_segment,
    child_length,
    end_segments_before,
    node_at,
    position_of,
    read_parents,
    reversed_parents,
)
from tspga.operators.crossovers.unvisited import (
    cheapest_unvisited,
    draw_distinct,
    mark_visited,
    random_unvisited,
    start_child,
    update_pool,
)
from tspga.operators.registry import MHX_POOL
from tspga.type_aliases import Costs, Nodes

_MIN_COST = 1e-100


@kernel
def mhx(
    problem: Problem, parent1: Nodes, parent2: Nodes, offspring: OffspringBuffer, rng: Rng
) -> None:
    """Modified heuristic crossover (Jog, Suh and Van Gucht 1989).

    The next node is the cheaper of p's unvisited successors in the parents. If both are visited, it
    is the cheapest of up to `MHX_POOL` random unvisited nodes.
    """
    first, second, child = read_parents(parent1, parent2, offspring.segment_work)
    visited, pool, pool_index = work_rows(offspring.work)[:3]
    costs, n = problem.costs, len(parent1)
    p, synced, change = start_child(child, visited, parent1[0]), 0, 0
    placed = i = j = 1  # i and j are the positions of p's successors
    while placed < n:
        x, y = node_at(first, i), node_at(second, j)
        is_fallback = visited[x] and visited[y]
        if is_fallback:
            synced = update_pool(child[:placed], synced, pool, pool_index)
            chosen = _cheapest_of_sample(costs, p, pool, pool_index, n - placed, rng)
            i, j = position_of(first, chosen), position_of(second, chosen)
        elif not visited[x] and (visited[y] or costs[p, x] < costs[p, y]):
            chosen, j = x, position_of(second, x)
        else:
            chosen, i = y, position_of(first, y)
        change += costs[p, chosen] - costs[p, x]
        size = append_segment(first, i, second, j, child, placed)
        if is_fallback:
            end_segments_before(second, j)
        i, j, placed = i + size, j + size, placed + size
        p = node_at(first, i - 1)
        visited[chosen] = visited[p] = 1  # the nodes between them are no other node's successors
    copy(child[:n], offspring.children[0])
    change += costs[p, child[0]] - costs[p, node_at(first, i)]
    offspring.lengths[0] = child_length(problem, offspring, change)


@inline
def _cheapest_of_sample(
    costs: Costs, p: int, pool: Nodes, pool_index: Nodes, unvisited: int, rng: Rng
) -> Any:
    """Returns the cheapest of up to `MHX_POOL` random ones of the pool's unvisited nodes."""
    best, min_cost = pool[0], prohibitive_cost(costs)
    for k in range(min(MHX_POOL, unvisited)):
        x = draw_distinct(k, pool, pool_index, unvisited, rng)
        if costs[p, x] < min_cost:
            best, min_cost = x, costs[p, x]
    return best


@kernel
def vgx(
    problem: Problem, parent1: Nodes, parent2: Nodes, offspring: OffspringBuffer, rng: Rng
) -> None:
    """Very greedy crossover (Julstrom 1995).

    The next node is the cheapest unvisited one to which both parents have an edge from p. Failing
    that, it is the cheapest unvisited one of p's four neighbours in the parents, and failing that
    the cheapest of all unvisited nodes.
    """
    first, second, child = read_parents(parent1, parent2, offspring.segment_work)
    costs, n, visited = problem.costs, len(parent1), offspring.work[0]
    back1, back2 = reversed_parents(offspring.segment_work, n)
    p, placed, marked = start_child(child, visited, parent1[0]), 1, 1
    change = -costs[p, parent1[1]]
    while placed < n:
        a, b, c, d = candidates = _neighbours(first, back1, second, back2, p)
        shares_a = ((a == c) | (a == d)) and not visited[a]
        shares_b = ((b == c) | (b == d)) and not visited[b]
        if shares_a or shares_b:
            # A common segment is followed to its end, as the way back is always visited.
            backwards = not shares_a or (shares_b and costs[p, b] < costs[p, a])
            x, lead = (b, back1) if backwards else (a, first)
            other, i = second if x == c else back2, position_of(lead, x)
            size = append_segment(lead, i, other, position_of(other, x), child, placed)
            last, placed = node_at(lead, i + size - 1), placed + size
            visited[x] = visited[node_at(lead, i + size - 2)] = visited[last] = 1
            if problem.symmetric and not backwards:
                change += costs[p, a] - costs[last, node_at(first, i + size)]
            p = last
            if placed == n:
                break
            candidates = _neighbours(first, back1, second, back2, p)
        x = _cheapest_candidate(costs, p, candidates, visited)
        if visited[x]:
            marked = mark_visited(child, marked, placed, visited)
            x = cheapest_unvisited(problem, p, visited)
            end_segments_before(second, position_of(second, x))
            end_segments_before(back2, position_of(back2, x))
        if problem.symmetric:
            change += costs[p, x] - costs[x, node_at(first, position_of(first, x) + 1)]
        child[unsigned(placed)], visited[x], p, placed = x, 1, x, placed + 1
    copy(child[:n], offspring.children[0])
    # With asymmetric costs, a segment that was followed backwards has changed its length.
    length = child_length(problem, offspring, change + costs[p, child[0]])
    offspring.lengths[0] = length if problem.symmetric else UNKNOWN_LENGTH


@inline
def _neighbours(
    first: IndexedParent, back1: IndexedParent, second: IndexedParent, back2: IndexedParent, p: int
) -> tuple[int, int, int, int]:
    """Returns p's successor and predecessor in parent 1, and then in parent 2."""
    return (
        node_at(first, position_of(first, p) + 1),
        node_at(back1, position_of(back1, p) + 1),
        node_at(second, position_of(second, p) + 1),
        node_at(back2, position_of(back2, p) + 1),
    )


@inline
def _cheapest_candidate(costs: Costs, p: int, candidates: tuple[int, ...], visited: Nodes) -> int:
    """Returns the cheapest unvisited candidate, or a visited one if there is none."""
    best, min_cost = candidates[0], prohibitive_cost(costs)
    for x in candidates:
        # Whether x is visited cannot be predicted, but which candidate is cheapest often can.
        cost = costs[p, x] + prohibitive_cost(costs) * visited[x]
        if cost < min_cost:
            branch()
            best, min_cost = x, cost
    return best


@kernel
def gx(
    problem: Problem, parent1: Nodes, parent2: Nodes, offspring: OffspringBuffer, rng: Rng
) -> None:
    """Greedy crossover (Grefenstette, Gopal, Rosmaita and Van Gucht 1985).

    The next node is the cheaper of p's successors in the parents. If that node is visited, a random
    unvisited node takes its place.
    """
    costs, child = problem.costs, offspring.children[0]
    after1, after2, visited, pool, pool_index = work_rows(offspring.work)[:5]
    fill_successors(parent1, after1)
    fill_successors(parent2, after2)
    p, synced = start_child(child, visited, parent1[0]), 0
    for i in range(1, len(child)):
        x, y = after1[p], after2[p]
        p = x if costs[p, x] < costs[p, y] else y
        if visited[p]:
            p, synced = random_unvisited(child[:i], synced, pool, pool_index, rng)
        child[i], visited[p] = p, 1


@kernel
def hx(
    problem: Problem, parent1: Nodes, parent2: Nodes, offspring: OffspringBuffer, rng: Rng
) -> None:
    """Heuristic crossover (Grefenstette 1987).

    The next node is drawn from p's unvisited neighbours in the parents, with a probability that is
    inversely proportional to its cost. If all four are visited, it is a random unvisited node.
    """
    costs, child = problem.costs, offspring.children[0]
    after1, before1, after2, before2, visited, pool, pool_index = work_rows(offspring.work)[:7]
    fill_adjacency(parent1, after1, before1)
    fill_adjacency(parent2, after2, before2)
    p, synced = start_child(child, visited, parent1[0]), 0
    for i in range(1, len(child)):
        candidates = (after1[p], before1[p], after2[p], before2[p])
        total = 0.0
        for x in candidates:
            total += _edge_weight(costs, p, x, visited)
        if total:
            threshold, chosen = random_float(rng) * total, p
            for x in candidates:
                if not visited[x] and threshold >= 0:
                    threshold -= _edge_weight(costs, p, x, visited)
                    chosen = x
            p = chosen
        else:
            p, synced = random_unvisited(child[:i], synced, pool, pool_index, rng)
        child[i], visited[p] = p, 1


@inline
def _edge_weight(costs: Costs, p: int, x: int, visited: Nodes) -> float:
    """Returns 1 / cost, or 0 if x is visited. An edge that costs nothing outweighs all others."""
    return 0.0 if visited[x] else 1 / max(float(costs[p, x]), _MIN_COST)


@kernel
def dpx(
    problem: Problem, parent1: Nodes, parent2: Nodes, offspring: OffspringBuffer, rng: Rng
) -> None:
    """Distance-preserving crossover (Freisleben and Merz 1996).

    The child keeps the fragments that the parents share. The end of each is joined to the nearest
    end of an unused fragment, by an edge that neither parent has if there is one.
    """
    child = offspring.children[0]
    after1, before1, after2, before2, blocked, is_shared, tour = work_rows(offspring.work)[:7]
    n, symmetric = len(child), problem.symmetric
    fill_adjacency(parent1, after1, before1)
    fill_adjacency(parent2, after2, before2)
    # Parent 1 falls into fragments of shared edges. A node is blocked if no new edge may enter it.
    for x in range(n):  # is_shared[x] is about the edge from x to its successor
        is_shared[x] = after1[x] == after2[x] or (symmetric and after1[x] == before2[x])
    for x in range(n):
        blocked[x] = is_shared[before1[x]] and (is_shared[x] or not symmetric)
    p = start = parent1[0]
    while is_shared[before1[p]] and before1[p] != start:
        p = before1[p]
    forwards = True
    for i in range(n - 1):
        tour[i], blocked[p] = p, 1
        if forwards and is_shared[p]:
            p = after1[p]
        elif not forwards and is_shared[before1[p]]:
            p = before1[p]
        else:
            successors, predecessors = (after1[p], after2[p]), (before1[p], before2[p])
            x = _cheapest_by_new_edge(problem, p, successors, predecessors, blocked)
            p = cheapest_unvisited(problem, p, blocked) if x == no_node(blocked) else x
            forwards = not is_shared[before1[p]]
    tour[n - 1] = p
    copy_rotated(tour, child, start)


@inline
def _cheapest_by_new_edge(
    problem: Problem,
    p: int,
    successors: tuple[int, int],
    predecessors: tuple[int, int],
    blocked: Nodes,
) -> Any:
    """Returns the cheapest unblocked node that no parent's edge leads to from p, or `no_node`.

    Avoiding those edges makes the child as distant from each parent as they are from each other.
    """
    a, b = successors
    c, d = predecessors
    were_blocked = blocked[a], blocked[b], blocked[c], blocked[d]
    blocked[a] = blocked[b] = 1
    if problem.symmetric:
        blocked[c] = blocked[d] = 1
    x = cheapest_unvisited(problem, p, blocked)
    blocked[a], blocked[b], blocked[c], blocked[d] = were_blocked
    return x
