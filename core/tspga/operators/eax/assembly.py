"""Assembles a child of EAX: applies an E-set to parent A, and merges the resulting subtours.

The time depends on the size of the change and not on the size of A. The child exists only as A's
links and a list of edits, which can be undone before the next child. The edges that the E-set
removes cut A into segments, and a subtour is a set of those segments.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from tspga.kernels.jit import inline
from tspga.kernels.problem import Problem, cheapest_where
from tspga.kernels.tours import as_node, no_node
from tspga.operators.eax.ab_cycles import (
    ADD,
    AFTER,
    BEFORE,
    REMOVE,
    ABCycles,
    cut_position,
    edit_edge,
)
from tspga.type_aliases import Array, Nodes

EDITS_PER_MERGE = 4  # two edges are removed, and two are added

_NEIGHBOURS = 10  # tried at each node of a subtour, before the search widens
_ASYMMETRIC_FACTOR = 8  # asymmetric instances get more neighbours, as their costs often tie
_WIDENING_FACTOR = 5
_REMOTE_ITERATIONS = 3
# Past so many neighbours, one is tried only while its edge alone could beat the best merge.
_ALWAYS_TRIED = 4

_MergeNodes = tuple[Any, Any, Any, Any]


class IntermediateSolution(NamedTuple):
    """Parent A while it is edited into a child. Until its subtours are merged, it is not a tour."""

    links: Nodes  # (node, 2): predecessor and successor, in any order if the instance is symmetric
    position: Nodes  # each node's index in A
    edits: Array  # rows of x, y, and ADD or REMOVE for that edge
    cuts: Array  # the sorted positions in A at which segments start
    segment: Array  # the segment of each node that is at an end of one
    subtour: Array  # the subtour of each segment
    sizes: Array  # the number of nodes in each subtour, or 0 once it is merged into another
    members: Nodes  # the nodes of the subtour that is being merged
    is_member: Array  # 1 for the members


class _MergeView(NamedTuple):
    """The two arrays of an `IntermediateSolution` that the search for a merge uses."""

    links: Nodes
    is_member: Array


def new_intermediate_solution(n: int, dtype: DTypeLike = np.uint16) -> IntermediateSolution:
    """Allocates an intermediate solution for tours of n nodes."""
    return IntermediateSolution(
        links=np.zeros((n, 2), dtype),
        position=np.zeros(n, dtype),
        edits=np.zeros((4 * n, 3), np.int32),
        cuts=np.zeros(n, np.int32),
        segment=np.zeros(n, np.int32),
        subtour=np.zeros(n, np.int32),
        sizes=np.zeros(n, np.int32),
        members=np.zeros(n, dtype),
        is_member=np.zeros(n, np.uint8),
    )


@inline
def assemble_child(
    problem: Problem, tour: Nodes, cycles: ABCycles, e_set_size: int, solution: IntermediateSolution
) -> tuple[int, Any]:
    """Applies the E-set to parent A, which is `tour`, and merges the subtours.

    Returns:
        The number of edits, and the gain, which is how much shorter the child is than A.
    """
    edit_count, gain = apply_e_set(problem, cycles, e_set_size, solution)
    cuts = solution.cuts[: edit_count // 2]
    shell_sort(cuts)
    return merge_subtours(problem, tour, cuts, solution, edit_count, gain)


@inline
def apply_e_set(
    problem: Problem, cycles: ABCycles, e_set_size: int, solution: IntermediateSolution
) -> tuple[int, Any]:
    """Removes the E-set's edges of A and adds its edges of B, which may leave subtours.

    Returns:
        The number of edits, and the gain. The first half of the edits are the removals, whose
        positions in A are left unsorted in `solution.cuts`.
    """
    edit_count, gain = 0, 0
    for k in cycles.e_set[:e_set_size]:
        for i in range(cycles.starts[k], cycles.starts[k + 1], 2):
            x, y = cycles.nodes[i], cycles.nodes[i + 1]
            gain += _record_edit(problem, solution, edit_count, x, y, REMOVE)
            solution.cuts[edit_count] = cut_position(solution.position, x, y)
            edit_count += 1
    for k in cycles.e_set[:e_set_size]:
        x = cycles.nodes[cycles.starts[k]]
        for i in range(cycles.starts[k + 1] - 1, cycles.starts[k], -2):
            gain += _record_edit(problem, solution, edit_count, x, cycles.nodes[i], ADD)
            x = cycles.nodes[i - 1]
            edit_count += 1
    return edit_count, gain


@inline
def merge_subtours(
    problem: Problem,
    tour: Nodes,
    cuts: Array,
    solution: IntermediateSolution,
    edit_count: int,
    gain: Any,
) -> tuple[int, Any]:
    """Merges the smallest subtour into another, again and again, until one tour is left.

    It takes the number of edits and the gain so far, and returns their new values.
    """
    subtour_count = find_subtours(tour, cuts, problem.symmetric, solution)
    for _ in range(subtour_count - 1):
        subtour = smallest_subtour(solution.sizes[:subtour_count])
        _collect_members(tour, cuts, subtour, solution)
        a, b, c, d = _cheapest_merge(
            problem,
            solution.members[: solution.sizes[subtour]],
            _MergeView(solution.links, solution.is_member),
        )
        gain += apply_merge(problem, cuts, subtour, (a, b, c, d), solution, edit_count)
        edit_count += EDITS_PER_MERGE
    return edit_count, gain


@inline
def apply_merge(
    problem: Problem,
    cuts: Array,
    subtour: int,
    ends: tuple[Any, ...],
    solution: IntermediateSolution,
    edit_count: int,
) -> Any:
    """Replaces (a, b) of the subtour and (c, d) of another with (a, d) and (c, b).

    `ends` holds those four nodes. Returns the gain.
    """
    a, b, c, d = ends
    gain = 0
    for x, y, sign in ((a, b, REMOVE), (c, d, REMOVE), (a, d, ADD), (c, b, ADD)):
        gain += _record_edit(problem, solution, edit_count, x, y, sign)
        edit_count += 1
    target = solution.subtour[segment_at(cuts, solution.position[c])]
    for s in range(len(cuts)):
        if solution.subtour[s] == subtour:
            solution.subtour[s] = target
    solution.sizes[target] += solution.sizes[subtour]
    solution.sizes[subtour] = 0
    return gain


@inline
def undo_edits(solution: IntermediateSolution, edit_count: int, symmetric: bool) -> None:
    """Undoes the edits in reverse order, which restores the links of parent A."""
    for k in range(edit_count - 1, -1, -1):
        x, y, sign = solution.edits[k]
        edit_edge(solution.links, x, y, -sign, symmetric)


@inline
def _record_edit(
    problem: Problem, solution: IntermediateSolution, row: int, x: int, y: int, sign: int
) -> Any:
    """Makes an edit, writes it to that row of the list, and returns the length that it saves."""
    edit_edge(solution.links, x, y, sign, problem.symmetric)
    solution.edits[row, 0], solution.edits[row, 1], solution.edits[row, 2] = x, y, sign
    return -sign * problem.costs[x, y]


@inline
def find_subtours(tour: Nodes, cuts: Array, symmetric: bool, solution: IntermediateSolution) -> int:
    """Assigns each segment to its subtour, and returns the number of subtours.

    It jumps from one end of each segment to the other, without visiting the nodes between.
    """
    links, n, subtour_count = solution.links, len(tour), 0
    for s in range(len(cuts)):
        start, stop = segment_bounds(cuts, s, n)
        solution.segment[tour[start]] = solution.segment[node_at(tour, stop - 1)] = s
        solution.subtour[s] = -1
    for first in range(len(cuts)):
        if solution.subtour[first] >= 0:
            continue
        s, size = first, 0
        node = tour[cuts[s]]
        previous = links[node, BEFORE]
        while solution.subtour[s] < 0:
            start, stop = segment_bounds(cuts, s, n)
            solution.subtour[s], size = subtour_count, size + stop - start
            if stop - start > 1:
                if node == tour[start]:
                    node, previous = node_at(tour, stop - 1), node_at(tour, stop - 2)
                else:
                    node, previous = tour[start], node_at(tour, start + 1)
            column = BEFORE if symmetric and links[node, AFTER] == previous else AFTER
            node, previous = links[node, column], node
            s = solution.segment[node]
        solution.sizes[subtour_count] = size
        subtour_count += 1
    return subtour_count


@inline
def smallest_subtour(sizes: Array) -> int:
    """Returns the index of the smallest subtour that has not been merged into another."""
    best = -1
    for k in range(len(sizes)):
        if sizes[k] and (best < 0 or sizes[k] < sizes[best]):
            best = k
    return best


@inline
def _collect_members(
    tour: Nodes, cuts: Array, subtour: int, solution: IntermediateSolution
) -> None:
    count = 0
    for s in range(len(cuts)):
        if solution.subtour[s] == subtour:
            start, stop = segment_bounds(cuts, s, len(tour))
            for position in range(start, stop):
                solution.members[count] = node_at(tour, position)
                count += 1


@inline
def segment_bounds(cuts: Array, s: int, n: int) -> tuple[int, int]:
    """Returns the first position of segment s, and the one after its last.

    The last segment wraps around, so its second bound is n or more.
    """
    stop = cuts[s + 1] if s + 1 < len(cuts) else cuts[0] + n
    return cuts[s], stop


@inline
def segment_at(cuts: Array, position: Any) -> int:
    """Returns the segment that holds a position, by binary search."""
    low, high = 0, len(cuts)
    while low < high:
        middle = (low + high) // 2
        if cuts[middle] <= position:
            low = middle + 1
        else:
            high = middle
    # Positions before the first cut belong to the last segment.
    return low - 1 if low else len(cuts) - 1


@inline
def node_at(tour: Nodes, position: int) -> Any:
    """Returns the node at a position, which may wrap around the end of the tour once."""
    if position >= len(tour):
        position -= len(tour)
    return tour[position]


@inline
def shell_sort(values: Array) -> None:
    """Sorts an array in place. numba's own sort would allocate."""
    for gap in (301, 57, 10, 1):
        for i in range(gap, len(values)):
            item, j = values[i], i
            while j >= gap and values[j - gap] > item:
                values[j] = values[j - gap]
                j -= gap
            values[j] = item


@inline
def _cheapest_merge(problem: Problem, members: Nodes, view: _MergeView) -> _MergeNodes:
    """Returns the nodes (a, b, c, d) of the cheapest merge of a subtour with another.

    A merge replaces (a, b) of this subtour and (c, d) of the other with (a, d) and (c, b). Only
    merges that add an edge to a near neighbour are tried, and the search widens until it finds one.
    """
    for node in members:
        view.is_member[node] = 1
    none = no_node(members)
    best, min_increase, neighbour_count = (none, none, none, none), np.inf, _NEIGHBOURS
    while min_increase == np.inf:
        for a in members:
            if problem.symmetric:
                best, min_increase = _search_symmetric(
                    problem, a, neighbour_count, view, best, min_increase
                )
            else:
                best, min_increase = _search_asymmetric(
                    problem, a, _ASYMMETRIC_FACTOR * neighbour_count, view, best, min_increase
                )
        if min_increase == np.inf and neighbour_count >= problem.cheapest_out.shape[1]:
            best, min_increase = _remote_merge(problem, members, view), 0
        neighbour_count *= _WIDENING_FACTOR
    for node in members:
        view.is_member[node] = 0
    return best


@inline
def _search_symmetric(
    problem: Problem,
    a: Any,
    neighbour_count: int,
    view: _MergeView,
    best: _MergeNodes,
    min_increase: float,
) -> tuple[_MergeNodes, float]:
    """Tries the merges that join a to a near neighbour, and returns the best and its cost."""
    costs, links = problem.costs, view.links
    for k, d in enumerate(problem.cheapest_out[a, :neighbour_count]):
        if not view.is_member[d]:
            sides = (links[a, BEFORE], links[a, AFTER])
            longer = max(costs[a, sides[BEFORE]], costs[a, sides[AFTER]])
            if k >= _ALWAYS_TRIED and costs[a, d] - longer >= min_increase:
                break
            for b in sides:
                for c in (links[d, BEFORE], links[d, AFTER]):
                    increase = costs[a, d] + costs[b, c] - costs[a, b] - costs[d, c]
                    if increase < min_increase:
                        best, min_increase = (a, b, c, d), increase
    return best, min_increase


@inline
def _search_asymmetric(
    problem: Problem,
    a: Any,
    neighbour_count: int,
    view: _MergeView,
    best: _MergeNodes,
    min_increase: float,
) -> tuple[_MergeNodes, float]:
    """Tries the cheap edges out of a, and then those into its successor, without any reversal."""
    costs, links, b = problem.costs, view.links, view.links[a, AFTER]
    for inwards in (False, True):
        nodes = problem.cheapest_in[b] if inwards else problem.cheapest_out[a]
        for k, x in enumerate(nodes[:neighbour_count]):
            if not view.is_member[x]:
                c, d = (x, links[x, AFTER]) if inwards else (links[x, BEFORE], x)
                near_edge = costs[c, b] if inwards else costs[a, d]
                first_increase = near_edge - costs[a, b]
                if k >= _ALWAYS_TRIED and first_increase >= max(min_increase, 0):
                    break
                increase = costs[a, d] + costs[c, b] - costs[a, b] - costs[c, d]
                if increase < min_increase:
                    best, min_increase = (a, b, c, d), increase
    return best, min_increase


@inline
def _remote_merge(problem: Problem, members: Nodes, view: _MergeView) -> _MergeNodes:
    """Returns a merge for a subtour so remote that its neighbour lists hold only its own nodes.

    It finds the nearest outside node to one member, then the nearest member to that node, and
    repeats this a few times.
    """
    costs, a, d = problem.costs, members[0], members[0]
    for _ in range(_REMOTE_ITERATIONS):
        non_member = as_node(members, cheapest_where(costs, a, view.is_member, False, False))
        if view.is_member[d] or costs[a, non_member] < costs[a, d]:
            d = non_member
        for x in members:
            if costs[x, d] < costs[a, d]:
                a = x
    return a, view.links[a, AFTER], view.links[d, BEFORE], d
