"""The sequential constructive family.

All look for the first unvisited node beside p in each parent. Scanning for it would be quadratic,
so each parent is a linked list from which placed nodes are removed.
"""

from typing import Any

from tspga.kernels.jit import inline, kernel
from tspga.kernels.problem import OffspringBuffer, Problem, work_rows
from tspga.kernels.rng import Rng
from tspga.kernels.tours import copy, link
from tspga.operators.crossovers.unvisited import cheapest_unvisited, start_at_depot, unlink
from tspga.type_aliases import Costs, Nodes

_Four = tuple[int, int, int, int]
_Rows = tuple[Nodes, ...]
_LINK_ROWS = 4  # of scratch space: after and before, in each parent
_GREEDY_ROWS = _LINK_ROWS + 1  # and the visited nodes


@kernel
def gscx(
    problem: Problem, parent1: Nodes, parent2: Nodes, brood: OffspringBuffer, rng: Rng
) -> None:
    work = work_rows(brood.work)
    _link_both(parent1, parent2, work)
    brood.lengths[0] = _greedy(problem, brood.children[0], work, False)


@kernel
def rgscx(
    problem: Problem, parent1: Nodes, parent2: Nodes, brood: OffspringBuffer, rng: Rng
) -> None:
    work = work_rows(brood.work)
    _link_both(parent1, parent2, work)
    brood.lengths[0] = _greedy(problem, brood.children[0], work, True)


@kernel
def cscx(
    problem: Problem, parent1: Nodes, parent2: Nodes, brood: OffspringBuffer, rng: Rng
) -> None:
    work, spare = work_rows(brood.work)[:_GREEDY_ROWS], work_rows(brood.work)[_GREEDY_ROWS:]
    _link_both(parent1, parent2, work)
    for row in range(_LINK_ROWS):  # a child uses the lists up, and copying beats linking again
        copy(work[row], spare[row])
    brood.lengths[0] = _greedy(problem, brood.children[0], work, False)
    brood.lengths[1] = _greedy(problem, brood.children[1], spare, True)


@inline
def _link_both(parent1: Nodes, parent2: Nodes, work: _Rows) -> None:
    after1, before1, after2, before2 = work[:_LINK_ROWS]
    link(parent1, after1, before1)
    link(parent2, after2, before2)


@inline
def _leg(costs: Costs, p: int, x: int, backwards: bool) -> Any:
    return costs[x, p] if backwards else costs[p, x]


@inline
def _greedy(problem: Problem, child: Nodes, work: _Rows, backwards: bool) -> Any:
    """GSCX, or RGSCX backwards. Node 0 stays linked: reaching it means a parent has no more."""
    costs, n = problem.costs, len(child)
    if backwards:
        behind1, ahead1, behind2, ahead2, visited = work[:_GREEDY_ROWS]
        k, end, step = n, 1, -1
    else:
        ahead1, behind1, ahead2, behind2, visited = work[:_GREEDY_ROWS]
        k, end, step = 0, n - 1, 1
    p = start_at_depot(child, visited)
    x, y, length = ahead1[p], ahead2[p], 0
    while k != end:
        if x == 0 or y == 0:
            x = cheapest_unvisited(problem, p, visited, backwards)
        else:
            x = x if _leg(costs, p, x, backwards) < _leg(costs, p, y, backwards) else y
        # Where the parents agree there is nothing to compare, so a whole stretch is placed, and
        # then cut out of both lists at once. Late in a run that is nearly all of the child.
        last1, last2 = behind1[x], behind2[x]
        while True:
            k, length = k + step, length + _leg(costs, p, x, backwards)
            child[k], visited[x], p = x, 1, x
            x, y = ahead1[p], ahead2[p]
            if x != y or x == 0:
                break
        ahead1[last1], behind1[x] = x, last1
        ahead2[last2], behind2[y] = y, last2
    return length + _leg(costs, p, 0, backwards)


@kernel
def scx(problem: Problem, parent1: Nodes, parent2: Nodes, brood: OffspringBuffer, rng: Rng) -> None:
    costs, child, work = problem.costs, brood.children[0], work_rows(brood.work)
    after1, before1, after2, before2, visited = work[:_GREEDY_ROWS]
    _link_both(parent1, parent2, work)
    p, lowest = start_at_depot(child, visited), 1
    for i in range(1, len(child)):
        x, y = after1[p], after2[p]
        if p:
            unlink(p, after1, before1)
            unlink(p, after2, before2)
        if x == 0 or y == 0:
            while visited[lowest]:
                lowest += 1
            x, y = x or lowest, y or lowest
        child[i] = p = x if costs[p, x] < costs[p, y] else y
        visited[p] = 1


@kernel
def bcscx(
    problem: Problem, parent1: Nodes, parent2: Nodes, brood: OffspringBuffer, rng: Rng
) -> None:
    child, work = brood.children[0], work_rows(brood.work)
    right1, left1, right2, left2 = work[:_LINK_ROWS]
    _link_both(parent1, parent2, work)
    child[0] = p = parent1[0]
    for i in range(1, len(child)):
        unlink(p, right1, left1)
        unlink(p, right2, left2)
        near = (right1[p], right2[p], left1[p], left2[p])
        p, _ = _cheapest(problem.costs, p, near, False)
        child[i] = p


@kernel
def ascx(
    problem: Problem, parent1: Nodes, parent2: Nodes, brood: OffspringBuffer, rng: Rng
) -> None:
    costs, child, work = problem.costs, brood.children[0], work_rows(brood.work)
    right1, left1, right2, left2 = work[:_LINK_ROWS]
    _link_both(parent1, parent2, work)
    child[0] = p = q = placed = u = v = parent1[0]
    ahead = behind = (placed, placed, placed, placed)
    to_u = from_v = costs[0, 0]
    front, back, length = 1, len(child) - 1, 0
    while front <= back:
        unlink(placed, right1, left1)
        unlink(placed, right2, left2)
        # An end's candidates change only when one of them is placed, or the end itself moves.
        if placed == p or _among(placed, ahead):
            ahead = _renewed(ahead, placed, placed == p, (right1, right2, left1, left2))
            u, to_u = _cheapest(costs, p, ahead, False)
        if placed == q or _among(placed, behind):
            behind = _renewed(behind, placed, placed == q, (left1, left2, right1, right2))
            v, from_v = _cheapest(costs, q, behind, True)
        if to_u <= from_v:
            child[front] = p = placed = u
            front, length = front + 1, length + to_u
        else:
            child[back] = q = placed = v
            back, length = back - 1, length + from_v
    brood.lengths[0] = length + costs[p, q]


@inline
def _among(node: int, four: _Four) -> bool:
    a, b, c, d = four
    return (node == a) | (node == b) | (node == c) | (node == d)  # unlike `or`, | does not branch


@inline
def _renewed(four: _Four, placed: int, all_new: bool, links: _Rows) -> _Four:
    """A candidate that has been placed gives way to the next in its parent and direction."""
    a, b, c, d = four
    past_a, past_b, past_c, past_d = links
    return (
        past_a[placed] if all_new | (a == placed) else a,
        past_b[placed] if all_new | (b == placed) else b,
        past_c[placed] if all_new | (c == placed) else c,
        past_d[placed] if all_new | (d == placed) else d,
    )


@inline
def _cheapest(costs: Costs, p: int, four: _Four, backwards: bool) -> tuple[int, Any]:
    """The first of the cheapest, and its cost."""
    best, least = four[0], _leg(costs, p, four[0], backwards)
    for x in four[1:]:
        cost = _leg(costs, p, x, backwards)
        if cost < least:
            best, least = x, cost
    return best, least
