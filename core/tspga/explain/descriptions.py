"""What the crossovers that grow a child weigh at each step, and why one node wins, in words.

These only explain. The child itself always comes from the kernel.

Each crossover's rule in full, as its kernel carries it out.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from tspga.instances.model import Instance
from tspga.operators.registry import EAX, MHX_POOL

_RULES = {
    "MHX": (
        "Each parent offers the successor of the child's last node. The cheaper free one is "
        "taken, and parent 2 wins a tie. If both are in the child already, the cheapest of up to "
        f"{MHX_POOL} free nodes drawn at random is taken."
    ),
    "VGX": (
        "Each parent offers both neighbours of the child's last node. A free neighbour in both "
        "parents comes first, else the cheapest free one; the first listed wins a tie. If all "
        "four are in the child already, the cheapest free node is taken."
    ),
    "ASCX": (
        "The child grows at both ends. For each end, each parent offers the first free node on "
        "either side of that end's node, wrapping around. The cheapest of these eight edges is "
        "taken; the first listed wins a tie."
    ),
    "GSCX": (
        "Each parent offers the first free node after the child's last node, without wrapping "
        "around. The cheaper edge is taken, and parent 2 wins a tie. If either parent has none, "
        "the cheapest free node is taken."
    ),
    "RGSCX": (
        "The child is filled backwards from its end. Each parent offers the first free node "
        "before the one placed last. The cheaper edge is taken, and parent 2 wins a tie. If "
        "either parent has none before its start, the cheapest free node is taken."
    ),
    "SCX": (
        "Each parent offers the first free node after the child's last node, without wrapping "
        "around, or else the lowest-numbered free node. The cheaper edge is taken, and parent 2 "
        "wins a tie."
    ),
    "BCSCX": (
        "Each parent offers the first free node on either side of the child's last node, wrapping "
        "around. The cheapest of these four edges is taken; the first listed wins a tie."
    ),
    "HX": (
        "Each parent offers both neighbours of the child's last node. One of the free ones is "
        "drawn, with a chance in proportion to 1 / cost, so a shared edge counts twice. If none "
        "is free, any free node is drawn."
    ),
    "GX": (
        "Each parent offers the successor of the child's last node. The cheaper is chosen, and "
        "parent 2 wins a tie. If it is in the child already, any free node is drawn instead."
    ),
    "DPX": (
        "The edges that the parents share are kept, as pieces. From the piece with the first "
        "node, the child goes on to the nearest free piece by an edge of neither parent, and by a "
        "parent's edge only when no other is left."
    ),
    "PMX": (
        "Between two random cuts, the child has the nodes of {other}. Elsewhere it has those of "
        "{own}. Where that would repeat a node, it takes the node that {own} has in that node's "
        "place between the cuts, until there is no clash."
    ),
    "OX": (
        "Between two random cuts, the child keeps the nodes of {own}. From the second cut on, "
        "wrapping around, the other places get the missing nodes in the order that {other} has "
        "them from that cut on."
    ),
    "OBX": (
        "Each position is chosen with a chance of one half. The child is {own}, except that the "
        "nodes that {other} has in those positions are put into the order they have there."
    ),
    "PBX": (
        "Each position is chosen with a chance of one half, and gets the node that {other} has "
        "there. The other places get the missing nodes in the order of {own}."
    ),
    "CX": (
        "The positions fall into cycles, in each of which both parents have the same nodes. Each "
        "cycle is copied whole from a parent chosen at random. The other child takes it from the "
        "other parent."
    ),
    "ERX": (
        "Each parent offers both neighbours of the child's last node. The free one that has the "
        "fewest free neighbours of its own is taken, and ties are drawn at random. If none is "
        "free, any free node is drawn. Costs play no part."
    ),
    "AEX": (
        "The parents take turns, parent 1 first, to offer the successor of the child's last node. "
        "If it is in the child already, any free node is drawn instead. Costs play no part."
    ),
    "GNX": (
        "Two random cuts make three segments. In random order, the outer ones are copied from "
        "parent 1 and the middle one from parent 2, skipping nodes that are placed already. Gaps "
        "are filled from the other parent where possible, and then at random."
    ),
    "GPX": (
        "Without the edges that both parents share, their other edges fall into parts. Through "
        "each part that the tours enter only once, the child takes the parent's path that is "
        "shorter. All other parts together count as one. Ties go to parent 1."
    ),
    EAX: (
        "A random cycle is traced that takes edges of parent 1 and of parent 2 by turns. Parent 1 "
        "gives up its edges in that cycle for those of parent 2. Subtours that result are joined, "
        "smallest first, by the cheapest exchange of two edges among near nodes."
    ),
}
_CSCX_CHILDREN = ("GSCX", "RGSCX")


def statement(crossover: str, child: int) -> str:
    """How a built-in crossover makes that child, counted from 0."""
    if crossover == "CSCX":
        name = _CSCX_CHILDREN[child]
        return f"Child {child + 1} is made by {name}. {_RULES[name]}"
    own, other = ("parent 1", "parent 2") if child == 0 else ("parent 2", "parent 1")
    return _RULES[crossover].format(own=own, other=other)


class Candidate(NamedTuple):
    node: int
    edge: tuple[int, int]
    cost: float
    source: str
    free: bool = True  # not in the child yet
    parent: int | None = None  # the one that offers it, counted from 0

    @property
    def anchor(self) -> int:
        """The child's node that it would be joined to."""
        start, end = self.edge
        return end if start == self.node else start


class Choice(NamedTuple):
    candidates: Sequence[Candidate]
    winner: Candidate
    reason: str


@dataclass(frozen=True)
class Partial:
    """A child that has been filled up to `front`, and from `back` on."""

    instance: Instance
    parents: Sequence[Sequence[int]]
    child: Sequence[int]
    front: int
    back: int

    @property
    def free(self) -> list[int]:
        return sorted(self.child[self.front : self.back])

    def end(self, backwards: bool) -> int:
        place = self.back % len(self.child) if backwards else self.front - 1
        return self.child[place]

    @property
    def next_node(self) -> int:
        """The kernel's choice, for the rules that draw at random."""
        return self.child[self.front]

    def offer(
        self, node: int, source: str, backwards: bool = False, parent: int | None = None
    ) -> Candidate:
        edge = (node, self.end(True)) if backwards else (self.end(False), node)
        cost = self.instance.as_length(self.instance.matrix()[edge].item())
        return Candidate(node, edge, cost, source, node in self.free, parent)

    def scan(self, which: int, step: int, backwards: bool = False) -> list[int]:
        """A parent's other nodes, going round from the node at the child's growing end."""
        parent = self.parents[which]
        start = parent.index(self.end(backwards))
        return [parent[(start + step * k) % len(parent)] for k in range(1, len(parent))]

    def beside(self, which: int, step: int) -> Candidate:
        return self.offer(self.scan(which, step)[0], self._side(which, step, False), parent=which)

    def neighbours(self) -> list[Candidate]:
        return [self.beside(which, step) for which in (0, 1) for step in (1, -1)]

    def free_neighbours(self, node: int) -> int:
        """How many different free nodes are beside this one in the parents."""
        near = {
            parent[(parent.index(node) + step) % len(parent)]
            for parent in self.parents
            for step in (1, -1)
        }
        return len(near.intersection(self.free))

    def first_free(
        self, which: int, step: int, backwards: bool = False, wrap: bool = True
    ) -> Candidate | None:
        for node in self.scan(which, step, backwards):
            if node in self.free:
                return self.offer(node, self._side(which, step, backwards), backwards, which)
            if node == 0 and not wrap:
                break
        return None

    def _side(self, which: int, step: int, backwards: bool) -> str:
        side = "after" if step > 0 else "before"
        return f"{side} {self.instance.label(self.end(backwards))} in parent {which + 1}"


def _cheapest(candidates: Sequence[Candidate], last: bool = False) -> Choice:
    free = [item for item in candidates if item.free]
    winner = min(reversed(free) if last else free, key=lambda item: item.cost)
    rivals = [item.cost for item in free if item.edge != winner.edge]
    if not rivals:
        reason = (
            "every offer is of this same node" if len(free) > 1 else "no other node is on offer"
        )
    elif winner.cost in rivals:
        reason = f"it ties for cheapest, and ties go to the {'last' if last else 'first'} listed"
    elif min(rivals) == math.inf:
        reason = "the other edges on offer are missing"
    else:
        reason = f"its edge is the cheapest, at {winner.cost:g} against {min(rivals):g}"
    return Choice(candidates, winner, reason)


def _fallback(
    child: Partial, tried: Sequence[Candidate], why: str, backwards: bool = False
) -> Choice:
    """A free node that a parent has offered is listed once, by its cost like the others."""
    offered = {item.node: item for item in tried if item.free}
    others = [
        offered.get(node) or child.offer(node, "any free node", backwards) for node in child.free
    ]
    taken = [item for item in tried if not item.free]
    others.sort(key=lambda item: item.cost)
    return Choice([*taken, *others], others[0], f"{why}, so the cheapest free node is taken")


def _drawn(child: Partial, tried: Sequence[Candidate], why: str) -> Choice:
    drawn = child.offer(child.next_node, "random draw")
    return Choice([*tried, drawn], drawn, f"{why}, so a free node is drawn at random")


def _greedy(child: Partial, backwards: bool) -> Choice:
    step = -1 if backwards else 1
    found = [child.first_free(which, step, backwards, wrap=False) for which in (0, 1)]
    offers = [item for item in found if item]
    if all(found):
        return _cheapest(offers, last=True)
    who = f"parent {found.index(None) + 1} has no" if any(found) else "neither parent has a"
    here = child.instance.label(child.end(backwards))
    why = f"{who} free node {'before' if backwards else 'after'} {here}"
    return _fallback(child, offers, why, backwards)


def _scx(child: Partial) -> Choice:
    offers = [
        child.first_free(which, 1, wrap=False)
        or child.offer(
            child.free[0], f"lowest free node, as parent {which + 1} has none left", parent=which
        )
        for which in (0, 1)
    ]
    return _cheapest(offers, last=True)


def _both_sides(child: Partial, backwards: bool) -> list[Candidate]:
    steps = (-1, 1) if backwards else (1, -1)
    found = (child.first_free(which, step, backwards) for step in steps for which in (0, 1))
    return [item for item in found if item]


def _mhx(child: Partial) -> Choice:
    successors = [child.beside(which, 1) for which in (0, 1)]
    if any(item.free for item in successors):
        return _cheapest(successors, last=True)
    drawn = child.offer(child.next_node, "random draw")
    pool = min(MHX_POOL, len(child.free))
    reason = f"both successors are taken, and it is the cheapest of {pool} drawn at random"
    return Choice([*successors, drawn], drawn, reason)


def _vgx(child: Partial) -> Choice:
    near = child.neighbours()
    in_parent2 = {item.node for item in near[2:]}
    shared = [item for item in near[:2] if item.free and item.node in in_parent2]
    if shared:
        which = "the cheaper of two neighbours" if len(shared) > 1 else "a neighbour"
        reason = f"it is {which} in both parents"
        return Choice(near, _cheapest(shared).winner, reason)
    if any(item.free for item in near):
        return _cheapest(near)
    return _fallback(child, near, "all four neighbours are taken")


def _gx(child: Partial) -> Choice:
    successors = [child.beside(which, 1) for which in (0, 1)]
    cheaper = min(reversed(successors), key=lambda item: item.cost)
    if cheaper.free:
        return _cheapest(successors, last=True)
    return _drawn(child, successors, "the cheaper successor is taken")


def _hx(child: Partial) -> Choice:
    near = child.neighbours()
    winner = next((item for item in near if item.node == child.next_node), None)
    if winner is None:
        return _drawn(child, near, "all four neighbours are taken")
    return Choice(near, winner, "it is drawn from the free neighbours, cheap ones more often")


def _erx(child: Partial) -> Choice:
    near = child.neighbours()
    winner = next((item for item in near if item.node == child.next_node), None)
    if winner is None:
        return _drawn(child, near, "all four neighbours are taken")
    left = child.free_neighbours(winner.node)
    return Choice(near, winner, f"no candidate has fewer free neighbours than its {left}")


def _aex(child: Partial) -> Choice:
    which = (child.front - 1) % 2
    successor = child.beside(which, 1)
    if successor.free:
        return Choice([successor], successor, f"it is parent {which + 1}'s turn")
    return _drawn(child, [successor], f"the successor in parent {which + 1} is taken")


def _gscx(child: Partial) -> Choice:
    return _greedy(child, backwards=False)


def _rgscx(child: Partial) -> Choice:
    return _greedy(child, backwards=True)


def _bcscx(child: Partial) -> Choice:
    return _cheapest(_both_sides(child, backwards=False))


def _ascx(child: Partial) -> Choice:
    return _cheapest(_both_sides(child, backwards=False) + _both_sides(child, backwards=True))


RULES: dict[str, tuple[Callable[[Partial], Choice], ...]] = {  # one for each child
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
    "ERX": (_erx,),
    "AEX": (_aex,),
}
