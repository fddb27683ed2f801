"""The rules by which the constructive crossovers choose the next node.

`STEP_RULES` reconstructs the candidates of each step and the reason why one of them wins. The
outcome of a random draw is read from the child that the kernel made.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from tspga.explain.steps import CrossoverCall, Origin
from tspga.operators.registry import MHX_POOL


class Candidate(NamedTuple):
    """A node that a crossover considers adding to the child.

    Attributes:
        node: The node's index.
        edge: The edge that would be added, in the direction of the tour.
        cost: The cost of that edge.
        source: Where the node comes from, in words, such as "after 3 in parent 1".
        free: Whether the node is not yet in the child.
        parent: The index of the parent that offers the node, or None if neither does.
    """

    node: int
    edge: tuple[int, int]
    cost: float
    source: str
    free: bool = True
    parent: int | None = None

    @property
    def anchor(self) -> int:
        """The node of the child to which the candidate would be joined."""
        start, end = self.edge
        return end if start == self.node else start


class Choice(NamedTuple):
    """One step of a crossover: its candidates, the winner, and the reason in words."""

    candidates: Sequence[Candidate]
    winner: Candidate
    reason: str


@dataclass(frozen=True)
class PartialChild:
    """A child at an intermediate step of its construction.

    Of the call's finished child, only `child[:front]` and `child[back:]` count as placed.
    In the methods, `backwards` selects the end that grows from the back, and `step` is 1 to read a
    parent forwards or -1 to read it in reverse.
    """

    call: CrossoverCall
    front: int
    back: int

    @property
    def free(self) -> list[int]:
        """The nodes that are not yet placed, in ascending order."""
        return sorted(self.call.child[self.front : self.back])

    def end_node(self, backwards: bool) -> int:
        """Returns the node at the growing end of the child."""
        position = self.back % len(self.call.child) if backwards else self.front - 1
        return self.call.child[position]

    @property
    def next_node(self) -> int:
        """The node that the kernel placed next, which reveals the outcome of a random draw."""
        return self.call.child[self.front]

    def candidate(
        self, node: int, source: str, backwards: bool = False, parent: int | None = None
    ) -> Candidate:
        """Returns the candidate that joins `node` to the growing end."""
        edge = (node, self.end_node(True)) if backwards else (self.end_node(False), node)
        cost = self.call.cost(edge)
        return Candidate(node, edge, cost, source, node in self.free, parent)

    def _scan(self, parent_index: int, step: int, backwards: bool = False) -> list[int]:
        """Returns a parent's other nodes in cyclic order from the node at the growing end."""
        parent = self.call.parents[parent_index]
        start = parent.index(self.end_node(backwards))
        return [parent[(start + step * k) % len(parent)] for k in range(1, len(parent))]

    def adjacent(self, parent_index: int, step: int) -> Candidate:
        """Returns the successor or predecessor in one parent of the child's last node."""
        return self.candidate(
            self._scan(parent_index, step)[0],
            self._describe_source(parent_index, step, False),
            parent=parent_index,
        )

    def neighbours(self) -> list[Candidate]:
        """Returns the successor and predecessor of the child's last node in each parent."""
        return [self.adjacent(parent_index, step) for parent_index in (0, 1) for step in (1, -1)]

    def free_neighbours(self, node: int) -> list[int]:
        """Returns the free nodes that are adjacent to `node` in either parent, each once."""
        neighbours = {
            parent[(parent.index(node) + step) % len(parent)]
            for parent in self.call.parents
            for step in (1, -1)
        }
        return sorted(neighbours.intersection(self.free))

    def first_free(
        self, parent_index: int, step: int, backwards: bool = False, wrap: bool = True
    ) -> Candidate | None:
        """Returns the first free node in a parent from the growing end, or None if there is none.

        Without `wrap`, the scan stops at the child's first node, as if the parent began there.
        """
        for node in self._scan(parent_index, step, backwards):
            if node in self.free:
                return self.candidate(
                    node,
                    self._describe_source(parent_index, step, backwards),
                    backwards,
                    parent_index,
                )
            if node == self.call.child[0] and not wrap:
                break
        return None

    def _describe_source(self, parent_index: int, step: int, backwards: bool) -> str:
        side = "after" if step > 0 else "before"
        return f"{side} {self.call.name(self.end_node(backwards))} in parent {parent_index + 1}"


def _choose_cheapest(candidates: Sequence[Candidate], last_wins_tie: bool = False) -> Choice:
    free = [item for item in candidates if item.free]
    winner = min(reversed(free) if last_wins_tie else free, key=lambda item: item.cost)
    other_costs = [item.cost for item in free if item.edge != winner.edge]
    if not other_costs:
        reason = (
            "every offer is of this same node" if len(free) > 1 else "no other node is on offer"
        )
    elif winner.cost in other_costs:
        favoured = "last" if last_wins_tie else "first"
        reason = f"it ties for cheapest, and ties go to the {favoured} listed"
    elif min(other_costs) == math.inf:
        reason = "the other edges on offer are missing"
    else:
        reason = f"its edge is the cheapest, at {winner.cost:g} against {min(other_costs):g}"
    return Choice(candidates, winner, reason)


def _choose_cheapest_free(
    child: PartialChild, tried: Sequence[Candidate], cause: str, backwards: bool = False
) -> Choice:
    """Chooses the cheapest of all free nodes. One that a parent has offered is listed only once."""
    offered = {item.node: item for item in tried if item.free}
    others = [
        offered.get(node) or child.candidate(node, "any free node", backwards)
        for node in child.free
    ]
    taken = [item for item in tried if not item.free]
    others.sort(key=lambda item: item.cost)
    return Choice([*taken, *others], others[0], f"{cause}, so the cheapest free node is taken")


def _choose_random(child: PartialChild, tried: Sequence[Candidate], cause: str) -> Choice:
    drawn = child.candidate(child.next_node, "random draw")
    return Choice([*tried, drawn], drawn, f"{cause}, so a free node is drawn at random")


def _choose_greedy(child: PartialChild, backwards: bool) -> Choice:
    step = -1 if backwards else 1
    found = [child.first_free(parent_index, step, backwards, wrap=False) for parent_index in (0, 1)]
    offers = [item for item in found if item]
    if all(found):
        return _choose_cheapest(offers, last_wins_tie=True)
    subject = f"parent {found.index(None) + 1} has no" if any(found) else "neither parent has a"
    end_label = child.call.name(child.end_node(backwards))
    cause = f"{subject} free node {'before' if backwards else 'after'} {end_label}"
    return _choose_cheapest_free(child, offers, cause, backwards)


def _scx(child: PartialChild) -> Choice:
    offers = [
        child.first_free(parent_index, 1, wrap=False)
        or child.candidate(
            child.free[0],
            f"lowest free node, as parent {parent_index + 1} has none left",
            parent=parent_index,
        )
        for parent_index in (0, 1)
    ]
    return _choose_cheapest(offers, last_wins_tie=True)


def _first_free_on_both_sides(child: PartialChild, backwards: bool) -> list[Candidate]:
    steps = (-1, 1) if backwards else (1, -1)
    found = (
        child.first_free(parent_index, step, backwards) for step in steps for parent_index in (0, 1)
    )
    return [item for item in found if item]


def _mhx(child: PartialChild) -> Choice:
    successors = [child.adjacent(parent_index, 1) for parent_index in (0, 1)]
    if any(item.free for item in successors):
        return _choose_cheapest(successors, last_wins_tie=True)
    drawn = child.candidate(child.next_node, "random draw")
    pool = min(MHX_POOL, len(child.free))
    reason = f"both successors are taken, and it is the cheapest of {pool} drawn at random"
    return Choice([*successors, drawn], drawn, reason)


def _vgx(child: PartialChild) -> Choice:
    neighbours = child.neighbours()
    in_parent2 = {item.node for item in neighbours[2:]}
    shared = [item for item in neighbours[:2] if item.free and item.node in in_parent2]
    if shared:
        description = "the cheaper of two neighbours" if len(shared) > 1 else "a neighbour"
        reason = f"it is {description} in both parents"
        return Choice(neighbours, _choose_cheapest(shared).winner, reason)
    if any(item.free for item in neighbours):
        return _choose_cheapest(neighbours)
    return _choose_cheapest_free(child, neighbours, "all four neighbours are taken")


def _gx(child: PartialChild) -> Choice:
    successors = [child.adjacent(parent_index, 1) for parent_index in (0, 1)]
    cheaper = min(reversed(successors), key=lambda item: item.cost)
    if cheaper.free:
        return _choose_cheapest(successors, last_wins_tie=True)
    return _choose_random(child, successors, "the cheaper successor is taken")


def _hx(child: PartialChild) -> Choice:
    neighbours = child.neighbours()
    winner = next((item for item in neighbours if item.node == child.next_node), None)
    if winner is None:
        return _choose_random(child, neighbours, "all four neighbours are taken")
    return Choice(neighbours, winner, "it is drawn from the free neighbours, cheap ones more often")


def choose_erx(child: PartialChild) -> Choice:
    """Explains a step of ERX, which compares the candidates by their free neighbours."""
    neighbours = child.neighbours()
    winner = next((item for item in neighbours if item.node == child.next_node), None)
    if winner is None:
        return _choose_random(child, neighbours, "all four neighbours are taken")
    counts = {item.node: len(child.free_neighbours(item.node)) for item in neighbours if item.free}
    fewest = counts.pop(winner.node)
    if not counts:
        reason = f"it is the only free neighbour of {child.call.name(winner.anchor)}"
    elif tied := [node for node, count in counts.items() if count == fewest]:
        others = child.call.names(tied, " and ")
        reason = f"it ties with {others} for the shortest list, and is drawn"
    else:
        reason = f"its list is the shortest, with {fewest} against {min(counts.values())}"
    if child.call.origin(winner.edge) == Origin.REVERSED:
        reason += ". The edge is used in reverse"
    return Choice(neighbours, winner, reason)


def choose_aex(child: PartialChild) -> Choice:
    """Explains a step of AEX, in which the parents take turns."""
    parent_index = (child.front - 1) % 2
    successor = child.adjacent(parent_index, 1)
    if successor.free:
        return Choice([successor], successor, f"it is parent {parent_index + 1}'s turn")
    return _choose_random(
        child, [successor], f"the successor in parent {parent_index + 1} is taken"
    )


def _bcscx(child: PartialChild) -> Choice:
    return _choose_cheapest(_first_free_on_both_sides(child, backwards=False))


def _ascx(child: PartialChild) -> Choice:
    return _choose_cheapest(
        _first_free_on_both_sides(child, backwards=False)
        + _first_free_on_both_sides(child, backwards=True)
    )


StepRule = Callable[[PartialChild], Choice]
_gscx, _rgscx = partial(_choose_greedy, backwards=False), partial(_choose_greedy, backwards=True)

# For each crossover that compares costs, the rule of a step for each of its children.
STEP_RULES: dict[str, tuple[StepRule, ...]] = {
    "MHX": (_mhx,),
    "VGX": (_vgx,),
    "SCX": (_scx,),
    "GSCX": (_gscx,),
    "RGSCX": (_rgscx,),
    "CSCX": (_gscx, _rgscx),
    "BCSCX": (_bcscx,),
    "ASCX": (_ascx,),
    "GX": (_gx,),
    "HX": (_hx,),
}
