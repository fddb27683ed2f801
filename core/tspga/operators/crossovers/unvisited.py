"""Subroutines that find a node which the child has not visited yet."""

from typing import Any

from tspga.kernels.jit import inline, unsigned
from tspga.kernels.problem import Problem, cheapest_where
from tspga.kernels.rng import Rng, random_below
from tspga.kernels.tours import as_node, fill
from tspga.type_aliases import Nodes


@inline
def start_child(child: Nodes, visited: Nodes, node: int) -> Any:
    """Starts a child at a node, marks only that node as visited, and returns it.

    The result is unsigned, which spares later look-ups a test for a negative index.
    """
    fill(visited, 0)
    child[0], visited[node] = node, 1
    return child[0]


@inline
def cheapest_unvisited(problem: Problem, p: int, visited: Nodes, backwards: bool = False) -> Any:
    """Returns the cheapest unvisited node x from p, or `no_node` if all are visited.

    The cost is c(p, x), or c(x, p) if `backwards` is true. Ties go to the lowest node.
    """
    neighbours = problem.cheapest_in[p] if backwards else problem.cheapest_out[p]
    k = 0
    while k + 4 <= len(neighbours):  # four at a time, as the list's visited start may be long
        a, b, c, d = neighbours[k], neighbours[k + 1], neighbours[k + 2], neighbours[k + 3]
        if not visited[a] & visited[b] & visited[c] & visited[d]:
            two = visited[a] & visited[b]  # the visited ones are counted without a branch
            return neighbours[unsigned(k + visited[a] + two + (two & visited[c]))]
        k += 4
    for x in neighbours[k:]:
        if not visited[x]:
            return x
    inwards = backwards and not problem.symmetric
    return as_node(neighbours, cheapest_where(problem.costs, p, visited, False, inwards))


@inline
def mark_visited(child: Nodes, marked: int, placed: int, visited: Nodes) -> int:
    """Marks a child's nodes from index `marked` up to `placed`, and returns `placed`.

    A child that is built from segments needs all its marks only for `cheapest_unvisited`.
    """
    for i in range(marked, placed):
        visited[child[unsigned(i)]] = 1
    return placed


@inline
def unlink(node: int, after: Nodes, before: Nodes) -> Any:
    """Removes a node from a doubly linked list, and returns its successor.

    Its own links still lead into the list.
    """
    following, preceding = after[node], before[node]
    after[preceding], before[following] = following, preceding
    return following


@inline
def update_pool(placed: Nodes, synced: int, pool: Nodes, pool_index: Nodes) -> int:
    """Moves the unvisited nodes to the start of `pool`, and returns the new value of `synced`.

    The pool is updated lazily, so a child that never needs a random node pays nothing for it.

    Args:
        placed: The nodes of the child so far.
        synced: How many of them the pool already excludes, or 0 if the pool is not yet set up.
        pool_index: Each node's index in `pool`.
    """
    if not synced:
        for i in range(len(pool)):
            pool[i], pool_index[i] = i + 1, i - 1
        if placed[0]:  # node 0 takes the place of the child's first node
            pool[placed[0] - 1], pool_index[0] = 0, placed[0] - 1
    for i in range(max(synced, 1), len(placed)):
        last, index = pool[unsigned(len(pool) - 1 - i)], pool_index[placed[unsigned(i)]]
        pool[index], pool_index[last] = last, index
    return len(placed)


@inline
def draw_distinct(k: int, pool: Nodes, pool_index: Nodes, remaining: int, rng: Rng) -> Any:
    """Returns the k-th node of a sample without replacement from the first `remaining` of `pool`.

    The node is swapped to index k, where later draws cannot reach it.
    """
    index = unsigned(k + random_below(rng, remaining - k))
    node, other = pool[index], pool[unsigned(k)]
    pool[unsigned(k)], pool[index] = node, other
    pool_index[node], pool_index[other] = k, index
    return node


@inline
def random_unvisited(
    placed: Nodes, synced: int, pool: Nodes, pool_index: Nodes, rng: Rng
) -> tuple[Any, int]:
    """Returns a random unvisited node and the new value of `synced`. See `update_pool`."""
    synced = update_pool(placed, synced, pool, pool_index)
    return pool[random_below(rng, len(pool) - synced)], synced
