"""Lets a crossover copy a common segment of its parents whole, without visiting its nodes.

A common segment is a path that both parents have. Once a child has entered one, the rules of the
paper's crossovers mostly have nothing to choose until its end. Parents from one population differ
in few edges, so `append_segment` places most nodes, and it compares `WIDTH` of them at once.

Such a child differs in length from parent 1 only at the ends of its segments. So a crossover can
add up the edges that lead into its segments, subtract those by which parent 1 leaves them, and
give that change to `child_length`.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from tspga.kernels.jit import inline, unsigned
from tspga.kernels.problem import OffspringBuffer, Problem, has_integer_costs
from tspga.kernels.tours import UNKNOWN_LENGTH, copy, copy_rotated, fill
from tspga.kernels.vectors import WIDTH, copy_common_prefix, copy_reversed
from tspga.type_aliases import Nodes

# The first rows of each part of the scratch space.
_FORWARDS, _BACKWARDS, _GAPS, _CHILD = 0, 4, 8, 10


class IndexedParent(NamedTuple):
    """A parent as it is read in one direction from the child's first node, at position 0.

    Attributes:
        nodes: The node at each position. Position n leads parent 1 back to its first node. In
            parent 2, it and each position that no segment may enter repeat the node before them.
        position: Each node's index in `nodes`.
        gaps: At both ends of each run of removed positions, the run's length. Elsewhere it is 0.
    """

    nodes: Nodes
    position: Nodes
    gaps: Nodes


def new_segment_work(nodes: int, dtype: DTypeLike) -> Nodes:
    """Allocates the scratch space, whose rows have room for a vector that starts at position n."""
    return np.zeros((_CHILD + 1, (nodes // WIDTH + 2) * WIDTH), dtype)


@inline
def read_parents(
    parent1: Nodes, parent2: Nodes, work: Nodes
) -> tuple[IndexedParent, IndexedParent, Nodes]:
    """Returns the two parents, and the row to which `append_segment` may write the child."""
    (first, second), n = _parents_in(work, _FORWARDS), len(parent1)
    copy(parent1, first.nodes)
    copy_rotated(parent2, second.nodes, parent1[0])
    for i in range(n):  # with `fill_positions`, MHX and GSCX are about 5 % slower
        first.position[parent1[i]] = i
    for i in range(n):  # one loop for both would be slower, as its stores could not be combined
        second.position[second.nodes[i]] = i
    _close(first, second, n)
    return first, second, work[_CHILD]


@inline
def reversed_parents(work: Nodes, n: int) -> tuple[IndexedParent, IndexedParent]:
    """Returns the parents that were just read, in the other direction."""
    (first, second), (back1, back2) = _parents_in(work, _FORWARDS), _parents_in(work, _BACKWARDS)
    _reverse(first, back1, n)
    _reverse(second, back2, n)
    _close(back1, back2, n)
    return back1, back2


@inline
def _parents_in(work: Nodes, row: int) -> tuple[IndexedParent, IndexedParent]:
    first = IndexedParent(work[row], work[row + 1], work[_GAPS])
    return first, IndexedParent(work[row + 2], work[row + 3], work[_GAPS + 1])


@inline
def _reverse(parent: IndexedParent, result: IndexedParent, n: int) -> None:
    copy_reversed(parent.nodes[1:n], result.nodes[1:])
    for x in range(len(parent.position)):
        result.position[x] = n - parent.position[x]
    start = result.nodes[0] = parent.nodes[0]
    result.position[start] = 0


@inline
def _close(first: IndexedParent, second: IndexedParent, n: int) -> None:
    first.nodes[n] = first.nodes[0]
    end_segments_before(second, n)


@inline
def node_at(parent: IndexedParent, position: int) -> Any:
    """Returns the node at a position from 0 to n."""
    return parent.nodes[unsigned(position)]


@inline
def position_of(parent: IndexedParent, node: int) -> Any:
    """Returns a node's position, as a signed number."""
    return np.int64(parent.position[node])


@inline
def append_segment(
    first: IndexedParent, i: int, second: IndexedParent, j: int, child: Nodes, placed: int
) -> int:
    """Appends a node and the common segment that follows it to a child, and returns their number.

    The node is at position i of parent 1 and j of parent 2, and the child has `placed` nodes.
    """
    if node_at(first, i + 1) != node_at(second, j + 1):
        child[unsigned(placed)] = node_at(first, i)
        return 1
    return copy_common_prefix(first.nodes, i, second.nodes, j, child, placed)


@inline
def end_segments_before(second: IndexedParent, j: int) -> None:
    """Keeps later segments from entering a position of parent 2, whose node has been placed.

    That is needed only for a node that may lie inside a segment. To a crossover that looks up the
    successor of the node before it, that node then seems to be its own, and so visited.
    """
    second.nodes[unsigned(j)] = node_at(second, j - 1)


@inline
def child_length(problem: Problem, offspring: OffspringBuffer, change: Any) -> float:
    """Returns parent 1's length plus a change. A fractional length is left to be summed in full."""
    return offspring.parent_length + change if has_integer_costs(problem.costs) else UNKNOWN_LENGTH


@inline
def restore_positions(parent: IndexedParent) -> None:
    """Undoes every `remove_positions`, which a child must do before its first."""
    fill(parent.gaps, 0)


@inline
def remove_positions(parent: IndexedParent, first: int, last: int) -> tuple[int, int]:
    """Removes the positions from `first` to `last`, and returns those that remain beside them.

    Those are 0 and n if no other remains on that side.
    """
    before, after = remaining(parent, first, -1), remaining(parent, last, 1)
    parent.gaps[unsigned(before + 1)] = parent.gaps[unsigned(after - 1)] = after - before - 1
    return before, after


@inline
def remaining(parent: IndexedParent, position: int, step: int) -> Any:
    """Returns the next position that remains beside one that does. `step` is 1 or -1."""
    return position + step * (1 + parent.gaps[unsigned(position + step)])
