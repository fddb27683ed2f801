"""Ways to find a node that the child does not hold yet."""

from typing import Any

from tspga.kernels.jit import inline
from tspga.kernels.problem import Problem, cheapest_where
from tspga.kernels.rng import Rng, below
from tspga.kernels.tours import as_node, fill
from tspga.type_aliases import Nodes


@inline
def start_at_depot(child: Nodes, visited: Nodes) -> Any:
    """Gives node 0 as an unsigned number, which spares later look-ups a test for negatives."""
    fill(visited, 0)
    child[0], visited[0] = 0, 1
    return child[0]


@inline
def cheapest_unvisited(problem: Problem, p: int, visited: Nodes, backwards: bool = False) -> Any:
    """The x with the least c(p, x), or c(x, p) backwards; the lowest among equals; or nobody."""
    near = problem.cheapest_in[p] if backwards else problem.cheapest_out[p]
    k = 0
    while k + 4 <= len(near) and _four_visited(near, k, visited):
        k += 4
    for x in near[k:]:
        if not visited[x]:
            return x
    inwards = backwards and not problem.symmetric
    return as_node(near, cheapest_where(problem.costs, p, visited, False, inwards))


@inline
def _four_visited(near: Nodes, k: int, visited: Nodes) -> Any:
    """Skips the long visited head of a list with one branch for four nodes."""
    return visited[near[k]] & visited[near[k + 1]] & visited[near[k + 2]] & visited[near[k + 3]]


@inline
def unlink(node: int, after: Nodes, before: Nodes) -> None:
    """Takes a node out of a linked parent. Its own links stay, and still lead into the list."""
    following, preceding = after[node], before[node]
    after[preceding], before[following] = following, preceding


@inline
def update_pool(placed: Nodes, pooled: int, pool: Nodes, slot: Nodes) -> int:
    """Makes the start of `pool` hold the unplaced nodes, with slot[node] the place of each.

    It catches up from the `pooled` nodes it last knew, so a child that never draws never pays.
    """
    if not pooled:
        for i in range(len(pool) - 1):
            pool[i], slot[i + 1] = i + 1, i
    for i in range(max(pooled, 1), len(placed)):
        last, place = pool[len(pool) - 1 - i], slot[placed[i]]
        pool[place], slot[last] = last, place
    return len(placed)


@inline
def draw(k: int, pool: Nodes, slot: Nodes, left: int, rng: Rng) -> Any:
    """The k-th of several different random nodes: it is swapped out of reach of later draws."""
    place = k + below(rng, left - k)
    drawn, other = pool[place], pool[k]
    pool[k], pool[place] = drawn, other
    slot[drawn], slot[other] = k, place
    return drawn


@inline
def random_unvisited(
    placed: Nodes, pooled: int, pool: Nodes, slot: Nodes, rng: Rng
) -> tuple[Any, int]:
    pooled = update_pool(placed, pooled, pool, slot)
    return pool[below(rng, len(pool) - pooled)], pooled
