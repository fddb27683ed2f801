"""States the whole rule of each built-in crossover in words, as its kernel implements it."""

from tspga.operators.registry import EAX, MHX_POOL

_RULE_TEXTS = {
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
        "The edges that the parents share are kept, as pieces. The child goes on to the nearest "
        "free piece by an edge of neither parent, and by a parent's edge only if no other is left."
    ),
    "PMX": (
        "Between two random cuts, the child has the nodes of {other}. Elsewhere it has those of "
        "{own}, and the mapping between the two segments replaces any that would repeat."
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
        "The next node is the last one's neighbour with the shortest list in the edge table. Ties "
        "and dead ends are settled at random. It ignores costs and directions."
    ),
    "AEX": (
        "The parents take turns, parent 1 first, to offer the successor of the child's last node. "
        "If it is in the child already, any free node is drawn instead. Costs play no part."
    ),
    "GNX": (
        "Two random cuts make three segments. Pass 1 copies the outer ones from parent 1 and the "
        "middle one from parent 2, in random order and without repeating a node. Pass 2 fills "
        "gaps from the other parent, and any others are filled at random."
    ),
    "GPX": (
        "The edges that the parents do not share fall into parts. In each part that is entered "
        "once, and in all others together, the child takes the shorter path. Ties go to parent 1."
    ),
    EAX: (
        "In one random AB-cycle, parent 1 gives up its edges for those of parent 2. Any subtours "
        "are then joined, smallest first, by the cheapest exchange of two edges among near nodes."
    ),
}
_CSCX_CHILDREN = ("GSCX", "RGSCX")


def describe_rule(crossover: str, child: int) -> str:
    """Returns the rule by which a built-in crossover makes the given child, counted from 0."""
    if crossover == "CSCX":
        name = _CSCX_CHILDREN[child]
        return f"Child {child + 1} is made by {name}. {_RULE_TEXTS[name]}"
    own, other = ("parent 1", "parent 2") if child == 0 else ("parent 2", "parent 1")
    return _RULE_TEXTS[crossover].format(own=own, other=other)
