"""The sequential constructive crossovers that read their parents in both directions, as cycles.

Each step has four candidates: the first unvisited node after p in each parent, and the first one
before it. The papers call them the legitimate nodes.
"""

from typing import Any

from tspga.kernels.jit import branch, inline, kernel, unsigned
from tspga.kernels.problem import OffspringBuffer, Problem, directed_cost, work_rows
from tspga.kernels.rng import Rng
from tspga.kernels.tours import fill_adjacency, no_node
from tspga.operators.crossovers.segments import (
    IndexedParent,
    node_at,
    position_of,
    read_parents,
    remaining,
    remove_positions,
    restore_positions,
)
from tspga.operators.crossovers.unvisited import unlink
from tspga.type_aliases import Costs, Nodes

_Candidates = tuple[int, int, int, int]  # after p in parents 1 and 2, and before p in each


@kernel
def bcscx(
    problem: Problem, parent1: Nodes, parent2: Nodes, offspring: OffspringBuffer, rng: Rng
) -> None:
    """Bidirectional circular sequential constructive crossover (Kang, Kim, Won and Kang 2015).

    The next node is the cheapest of the four legitimate nodes.
    """
    child = offspring.children[0]
    after1, before1, after2, before2 = work_rows(offspring.work)[:4]
    fill_adjacency(parent1, after1, before1)
    fill_adjacency(parent2, after2, before2)
    child[0] = p = parent1[0]
    for i in range(1, len(child)):
        unlink(p, after1, before1)
        unlink(p, after2, before2)
        candidates = (after1[p], after2[p], before1[p], before2[p])
        p, _ = _cheapest(problem.costs, p, candidates, False)
        child[i] = p


@kernel
def ascx(
    problem: Problem, parent1: Nodes, parent2: Nodes, offspring: OffspringBuffer, rng: Rng
) -> None:
    """Adaptive sequential constructive crossover (Ahmed 2020).

    The child grows at both ends. As in BCSCX, u is the cheapest of four candidates to follow the
    front end p, and v the cheapest of four to precede the back end q. Each step adds the cheaper of
    the two.
    """
    first, second, _ = read_parents(parent1, parent2, offspring.segment_work)
    costs, child, n = problem.costs, offspring.children[0], len(parent1)
    restore_positions(first)
    restore_positions(second)
    child[0] = p = q = parent1[0]
    second.nodes[0] = no_node(child)  # so that no segment leads into it
    around_p = around_q = first.nodes[1], second.nodes[1], first.nodes[n - 1], second.nodes[n - 1]
    front, back, length = 1, n - 1, 0
    u, to_u = _cheapest(costs, p, around_p, False)
    v, from_v = _cheapest(costs, q, around_q, True)
    while front <= back:
        if to_u <= from_v:
            p, size, cost, around_p = _extend(
                costs, first, second, u, child, front, q, from_v, False
            )
            front, length = front + size, length + to_u + cost
            if front > back:
                break
            if _is_among(u, around_q) or (size > 1 and _is_among(p, around_q)):
                around_q = _without_placed(around_q, u, p, around_p)
                v, from_v = _cheapest(costs, q, around_q, True)
            u, to_u = _cheapest(costs, p, around_p, False)
        else:
            q, size, cost, around_q = _extend(costs, first, second, v, child, back, p, to_u, True)
            back, length = back - size, length + from_v + cost
            if front > back:
                break
            if _is_among(v, around_p) or (size > 1 and _is_among(q, around_p)):
                around_p = _without_placed(around_p, v, q, around_q)
                u, to_u = _cheapest(costs, p, around_p, False)
            v, from_v = _cheapest(costs, q, around_q, True)
    offspring.lengths[0] = length + costs[p, q]


@inline
def _extend(
    costs: Costs,
    first: IndexedParent,
    second: IndexedParent,
    p: int,
    child: Nodes,
    index: int,
    q: int,
    limit: Any,
    backwards: bool,
) -> tuple[int, int, Any, _Candidates]:
    """Adds p to one end of a child, and goes on along its common segment while ASCX would.

    All along a segment, the candidates are its next node and the same two nodes behind it. The
    other end q offers the same too, except that it may offer the segment's next node. So nothing
    need be removed from the parents meanwhile. Wherever it stops, `ascx` makes the next choice.

    Args:
        index: Where p goes in the child.
        limit: The cost of q's cheapest candidate.
        backwards: Whether this is the back end.

    Returns:
        The last node that was added, the number of nodes, the length of the edges between them,
        and the last node's candidates.
    """
    n, size, length = len(child), 1, 0
    i = end1 = position_of(first, p)
    j = end2 = position_of(second, p)
    child[unsigned(index)] = p
    a, b = node_at(first, i + 1), node_at(second, j + 1)
    c, d = node_at(first, i - 1), node_at(second, j - 1)
    if (a == b) | (a == d) | (c == b) | (c == d):  # unlike `or`, | does not branch
        step1, step2 = 1 if (a == b) | (a == d) else -1, 1 if (a == b) | (c == b) else -1
        behind1 = _wrapped_node(first, remaining(first, i, -step1), n)
        behind2 = _wrapped_node(second, remaining(second, j, -step2), n)
        while node_at(first, end1 + step1) == node_at(second, end2 + step2):
            x = node_at(first, end1 + step1)
            cost = directed_cost(costs, p, x, backwards)
            behind = min(
                directed_cost(costs, p, behind1, backwards),
                directed_cost(costs, p, behind2, backwards),
            )
            other_end = min(limit, directed_cost(costs, x, q, backwards))
            if cost >= behind or cost > other_end or (backwards and cost == other_end):
                break
            child[unsigned(index - size if backwards else index + size)] = p = x
            end1, end2, size, length = end1 + step1, end2 + step2, size + 1, length + cost
    second.nodes[unsigned(end2)] = no_node(child)  # the rest of the segment ends here
    before1, after1 = remove_positions(first, min(i, end1), max(i, end1))
    before2, after2 = remove_positions(second, min(j, end2), max(j, end2))
    candidates = (
        _wrapped_node(first, after1, n),
        _wrapped_node(second, after2, n),
        _wrapped_node(first, before1, n),
        _wrapped_node(second, before2, n),
    )
    return p, size, length, candidates


@inline
def _wrapped_node(parent: IndexedParent, position: int, n: int) -> Any:
    """Returns the node at a position, or for 0 and n the nearest that remains at the other end."""
    if position == n:
        position = 1 + parent.gaps[1]
    elif position == 0:
        position = n - 1 - parent.gaps[unsigned(n - 1)]
    return node_at(parent, position)


@inline
def _is_among(node: int, candidates: _Candidates) -> bool:
    a, b, c, d = candidates
    return (node == a) | (node == b) | (node == c) | (node == d)


@inline
def _without_placed(
    candidates: _Candidates, entry: int, last: int, following: _Candidates
) -> _Candidates:
    """Replaces each candidate that a step has placed with the next in its parent and direction.

    Only the step's first node, `entry`, and its last can be among them. `following` has the
    candidates of the last.
    """
    a, b, c, d = candidates
    return (
        following[0] if (a == entry) | (a == last) else a,
        following[1] if (b == entry) | (b == last) else b,
        following[2] if (c == entry) | (c == last) else c,
        following[3] if (d == entry) | (d == last) else d,
    )


@inline
def _cheapest(costs: Costs, p: int, candidates: _Candidates, backwards: bool) -> tuple[int, Any]:
    """Returns the cheapest candidate and its cost.

    Ties go to parent 1, but first to the nodes after p, or backwards to those before it.
    """
    a, b, c, d = candidates
    if backwards:
        a, b, c, d = c, d, a, b
    best, min_cost = a, directed_cost(costs, p, a, backwards)
    for x in (b, c, d):
        cost = directed_cost(costs, p, x, backwards)
        if cost < min_cost:
            branch()
            best, min_cost = x, cost
    return best, min_cost
