"""The sequential constructive crossovers that read their parents in one direction.

All look in each parent for the first unvisited node after or before p, which the papers call the
legitimate node. Scanning for it would take quadratic time, so visited nodes are removed from the
parents: from doubly linked lists, or by `remove_positions` where whole segments are placed.
"""

from typing import Any

from tspga.kernels.jit import inline, kernel, select, unsigned
from tspga.kernels.problem import OffspringBuffer, Problem, directed_cost, work_rows
from tspga.kernels.rng import Rng
from tspga.kernels.tours import copy, fill_adjacency
from tspga.kernels.vectors import copy_reversed
from tspga.operators.crossovers.segments import (
    IndexedParent,
    append_segment,
    child_length,
    end_segments_before,
    node_at,
    position_of,
    read_parents,
    remaining,
    remove_positions,
    restore_positions,
    reversed_parents,
)
from tspga.operators.crossovers.unvisited import (
    cheapest_unvisited,
    mark_visited,
    start_child,
    unlink,
)
from tspga.type_aliases import Nodes

# CSCX's parents differ in about half of their edges. With symmetric costs most of those lie in
# reversed segments. Otherwise, below this size, a loop over single nodes is faster than segments.
_CSCX_SEGMENT_NODES = 120


@kernel
def scx(
    problem: Problem, parent1: Nodes, parent2: Nodes, offspring: OffspringBuffer, rng: Rng
) -> None:
    """Sequential constructive crossover (Ahmed 2010).

    The next node is the cheaper of the legitimate nodes after p in the two parents. A parent that
    has none offers the unvisited node with the lowest number.
    """
    costs, child = problem.costs, offspring.children[0]
    after1, before1, after2, before2, visited = work_rows(offspring.work)[:5]
    fill_adjacency(parent1, after1, before1)
    fill_adjacency(parent2, after2, before2)
    p = start = start_child(child, visited, parent1[0])
    lowest = 0
    for i in range(1, len(child)):
        x, y = after1[p], after2[p]
        if p != start:
            unlink(p, after1, before1)
            unlink(p, after2, before2)
        if start in (x, y):
            while visited[lowest]:
                lowest += 1
            x, y = lowest if x == start else x, lowest if y == start else y
        child[i] = p = x if costs[p, x] < costs[p, y] else y
        visited[p] = 1


@kernel
def gscx(
    problem: Problem, parent1: Nodes, parent2: Nodes, offspring: OffspringBuffer, rng: Rng
) -> None:
    """Greedy sequential constructive crossover (Ahmed 2020).

    The next node is the cheaper of the legitimate nodes after p in the two parents. If either
    parent has none, it is the cheapest of all unvisited nodes.
    """
    first, second, child = read_parents(parent1, parent2, offspring.segment_work)
    _build_by_segments(problem, first, second, child, offspring, 0, False)


@kernel
def rgscx(
    problem: Problem, parent1: Nodes, parent2: Nodes, offspring: OffspringBuffer, rng: Rng
) -> None:
    """Reverse greedy sequential constructive crossover (Ahmed 2020).

    It applies the rule of GSCX backwards, and fills the child from its last position to its first.
    """
    _, _, child = read_parents(parent1, parent2, offspring.segment_work)
    back1, back2 = reversed_parents(offspring.segment_work, len(parent1))
    _build_by_segments(problem, back1, back2, child, offspring, 0, True)


@kernel
def cscx(
    problem: Problem, parent1: Nodes, parent2: Nodes, offspring: OffspringBuffer, rng: Rng
) -> None:
    """Comprehensive sequential constructive crossover (Ahmed 2020).

    The first child is that of GSCX, and the second is that of RGSCX.
    """
    if problem.symmetric or len(parent1) >= _CSCX_SEGMENT_NODES:
        first, second, child = read_parents(parent1, parent2, offspring.segment_work)
        back1, back2 = reversed_parents(offspring.segment_work, len(parent1))
        _build_by_segments(problem, first, second, child, offspring, 0, False)
        _build_by_segments(problem, back1, back2, child, offspring, 1, True)
        return
    work = work_rows(offspring.work)
    fill_adjacency(parent1, work[0], work[1])
    fill_adjacency(parent2, work[2], work[3])
    # A child consumes the lists, and copying them is faster than building them again. The copies
    # exchange successors and predecessors.
    for row in range(4):
        copy(offspring.work[row], offspring.work[5 + (row ^ 1)])
    _build_by_nodes(problem, parent1[0], work[:5], offspring, 0, False)
    _build_by_nodes(problem, parent1[0], work[5:], offspring, 1, True)


@inline
def _build_by_nodes(
    problem: Problem,
    start: int,
    lists: tuple[Nodes, ...],
    offspring: OffspringBuffer,
    index: int,
    backwards: bool,
) -> None:
    """Makes the offspring of this index by the rule of GSCX, or of RGSCX if `backwards` is true.

    `start` stays in the lists as a sentinel: a parent that reaches it has no legitimate node.
    """
    costs, child = problem.costs, offspring.children[index]
    ahead1, behind1, ahead2, behind2, visited = lists
    p, n, length = start_child(child, visited, start), len(child), 0
    x, y = ahead1[p], ahead2[p]
    for k in range(1, n):
        if x == start or y == start:
            x = cheapest_unvisited(problem, p, visited, backwards)
            p, length = x, length + directed_cost(costs, p, x, backwards)
        else:
            to_x = directed_cost(costs, p, x, backwards)
            to_y = directed_cost(costs, p, y, backwards)
            p, length = select(to_x < to_y, x, y), length + min(to_x, to_y)
        child[unsigned(n - k if backwards else k)], visited[p] = p, 1
        x, y = unlink(p, ahead1, behind1), unlink(p, ahead2, behind2)
    offspring.lengths[index] = length + directed_cost(costs, p, start, backwards)


@inline
def _build_by_segments(
    problem: Problem,
    first: IndexedParent,
    second: IndexedParent,
    child: Nodes,
    offspring: OffspringBuffer,
    index: int,
    backwards: bool,
) -> None:
    """Makes the same offspring as `_build_by_nodes`, from parents that are read in its direction.

    Inside a common segment both parents offer the same node, so there is nothing to compare.
    """
    costs, visited, n = problem.costs, offspring.work[0], offspring.children.shape[1]
    restore_positions(first)
    restore_positions(second)
    p = start = start_child(child, visited, first.nodes[0])
    placed = marked = i = j = 1  # i and j are the positions of the legitimate nodes, or n
    change = -directed_cost(costs, p, first.nodes[1], backwards)
    while placed < n:
        is_fallback = i == n or j == n
        if is_fallback:
            marked = mark_visited(child, marked, placed, visited)
            x = cheapest_unvisited(problem, p, visited, backwards)
            i, j = position_of(first, x), position_of(second, x)
            change += directed_cost(costs, p, x, backwards)
        else:
            x, y = node_at(first, i), node_at(second, j)
            to_x = directed_cost(costs, p, x, backwards)
            to_y = directed_cost(costs, p, y, backwards)
            if to_x < to_y:
                j, change = position_of(second, x), change + to_x
            else:
                i, change = position_of(first, y), change + to_y
        # The chosen node is placed with the segment that follows it. Then i and j are the
        # segment's lowest positions, and p is its last node.
        entry, marks = j, visited if is_fallback else visited[:0]
        if problem.symmetric and node_at(first, i + 1) == node_at(second, j - 1):
            size = _follow_reversed(problem, first, i, second, j, False, child[placed:], marks, n)
            p, j = node_at(first, i + size - 1), j - size + 1
        elif problem.symmetric and node_at(first, i - 1) == node_at(second, j + 1):
            size = _follow_reversed(problem, second, j, first, i, True, child[placed:], marks, n)
            p, i = node_at(first, i - size + 1), i - size + 1
        else:
            size = append_segment(first, i, second, j, child, placed)
            p = node_at(first, i + size - 1)
        if is_fallback:
            end_segments_before(second, entry)
        last, placed = i + size - 1, placed + size
        change -= directed_cost(costs, node_at(first, last), node_at(first, last + 1), backwards)
        i, j = remove_positions(first, i, last)[1], remove_positions(second, j, j + size - 1)[1]
    change += directed_cost(costs, p, start, backwards)
    offspring.lengths[index] = child_length(problem, offspring, change)
    result = offspring.children[index]
    if backwards:
        result[0] = start
        copy_reversed(child[1:n], result[1:])
    else:
        copy(child[:n], result)


@inline
def _follow_reversed(
    problem: Problem,
    lead: IndexedParent,
    i: int,
    other: IndexedParent,
    j: int,
    wins_ties: bool,
    path: Nodes,
    visited: Nodes,
    n: int,
) -> Any:
    """Follows a segment that `other` has in reverse, while the rule of GSCX chooses its next node.

    All along it, `other` offers the same node y, or none. So nothing need be removed from the
    parents meanwhile. The costs must be symmetric.

    Args:
        i: The position of the segment's first node in `lead`, as j is in `other`.
        wins_ties: Whether `lead` is parent 2.
        path: Receives the nodes, whose number is returned.
        visited: The marks of the nodes so far, or an empty array if they are not up to date.
    """
    costs, offered, size = problem.costs, remaining(other, j, 1), 1
    path[0] = p = node_at(lead, i)
    y = node_at(other, offered)
    while size < j and not other.gaps[unsigned(j - size)]:
        x = node_at(lead, i + size)
        if x != node_at(other, j - size):
            break
        if offered < n:
            if costs[p, y] < costs[p, x] or (costs[p, y] == costs[p, x] and not wins_ties):
                break
        elif len(visited):
            visited[p] = 1
            if x != cheapest_unvisited(problem, p, visited):
                break
        else:
            break
        path[unsigned(size)] = p = x
        size += 1
    return size
