"""Every built-in operator, described once for the window, the command line and the manual."""

from dataclasses import dataclass
from importlib import import_module
from typing import Any

from tspga.errors import InputError

DISTANCE_BASED = "distance-based"
BLIND = "blind"
EAX = "EAX"  # brings its own loop, as it makes a brood and chooses among it
MHX_POOL = 20
PAPER_SIX = ("MHX", "VGX", "ASCX", "GSCX", "RGSCX", "CSCX")


@dataclass(frozen=True)
class Crossover:
    name: str
    title: str
    family: str
    children: int
    module: str  # under tspga.operators; its kernel has the crossover's name in lower case
    source: str
    summary: str

    @property
    def kernel(self) -> Any:
        return getattr(import_module(f"tspga.operators.{self.module}"), self.name.lower())


_ALL = (
    Crossover(
        "MHX",
        "Modified heuristic",
        DISTANCE_BASED,
        1,
        "crossovers.heuristic",
        "Jog, Suh and Van Gucht 1989",
        f"The cheaper unvisited successor, else the cheapest of {MHX_POOL} random unvisited nodes",
    ),
    Crossover(
        "VGX",
        "Very greedy",
        DISTANCE_BASED,
        1,
        "crossovers.heuristic",
        "Julstrom 1995",
        "A shared edge, else the cheapest of the four parent edges, else the cheapest unvisited",
    ),
    Crossover(
        "ASCX",
        "Adaptive sequential constructive",
        DISTANCE_BASED,
        1,
        "crossovers.sequential",
        "Ahmed 2020",
        "Grows at both ends, by the cheapest of the first unvisited nodes on either side",
    ),
    Crossover(
        "GSCX",
        "Greedy sequential constructive",
        DISTANCE_BASED,
        1,
        "crossovers.sequential",
        "Ahmed 2020",
        "The cheaper of each parent's next unvisited node, else the cheapest unvisited",
    ),
    Crossover(
        "RGSCX",
        "Reverse greedy sequential constructive",
        DISTANCE_BASED,
        1,
        "crossovers.sequential",
        "Ahmed 2020 (the CSCX paper)",
        "GSCX backwards, from the last position to the first",
    ),
    Crossover(
        "CSCX",
        "Comprehensive sequential constructive",
        DISTANCE_BASED,
        2,
        "crossovers.sequential",
        "Ahmed 2020 (the CSCX paper)",
        "Two children: GSCX's and RGSCX's",
    ),
    Crossover(
        "SCX",
        "Sequential constructive",
        DISTANCE_BASED,
        1,
        "crossovers.sequential",
        "Ahmed 2010",
        "The cheaper of each parent's next unvisited node, with the lowest-numbered for none",
    ),
    Crossover(
        "BCSCX",
        "Bidirectional circular sequential constructive",
        DISTANCE_BASED,
        1,
        "crossovers.sequential",
        "Kang, Kim, Won and Kang 2015",
        "The cheapest of the first unvisited nodes on either side in each parent",
    ),
    Crossover(
        "HX",
        "Heuristic",
        DISTANCE_BASED,
        1,
        "crossovers.heuristic",
        "Grefenstette 1987",
        "A random one of the four parent edges, cheap ones more often, else a random node",
    ),
    Crossover(
        "GX",
        "Greedy",
        DISTANCE_BASED,
        1,
        "crossovers.heuristic",
        "Grefenstette, Gopal, Rosmaita and Van Gucht 1985",
        "The cheaper successor, or a random node if that one is visited",
    ),
    Crossover(
        "DPX",
        "Distance-preserving",
        DISTANCE_BASED,
        1,
        "crossovers.heuristic",
        "Freisleben and Merz 1996",
        "Keeps the shared edges, and joins the pieces greedily by edges of neither parent",
    ),
    Crossover(
        "GPX",
        "Generalised partition",
        DISTANCE_BASED,
        1,
        "crossovers.partition",
        "Whitley, Hains and Howe 2009",
        "Splits the parents where they agree, and takes the shorter path through each part",
    ),
    Crossover(
        "PMX",
        "Partially mapped",
        BLIND,
        2,
        "crossovers.positional",
        "Goldberg and Lingle 1985",
        "Exchanges a segment, and mends clashes by the mapping between the two segments",
    ),
    Crossover(
        "OX",
        "Order",
        BLIND,
        2,
        "crossovers.positional",
        "Davis 1985",
        "Keeps a segment, and fills the rest in the other parent's order",
    ),
    Crossover(
        "OBX",
        "Order-based",
        BLIND,
        2,
        "crossovers.positional",
        "Syswerda 1991",
        "Puts some random nodes into the order that they have in the other parent",
    ),
    Crossover(
        "PBX",
        "Position-based",
        BLIND,
        2,
        "crossovers.positional",
        "Syswerda 1991",
        "Takes random positions from the other parent, and keeps the order of the rest",
    ),
    Crossover(
        "CX",
        "Cycle",
        BLIND,
        2,
        "crossovers.positional",
        "Oliver, Smith and Holland 1987",
        "Takes each cycle of positions whole from one parent",
    ),
    Crossover(
        "ERX",
        "Edge recombination",
        BLIND,
        1,
        "crossovers.adjacency",
        "Whitley, Starkweather and Shaner 1991",
        "The neighbour in either parent with the fewest edges left, else a random node",
    ),
    Crossover(
        "AEX",
        "Alternating edges",
        BLIND,
        1,
        "crossovers.adjacency",
        "Grefenstette, Gopal, Rosmaita and Van Gucht 1985",
        "The successor in each parent by turns, or a random node if that one is visited",
    ),
    Crossover(
        "GNX",
        "Generalised N-point",
        BLIND,
        1,
        "crossovers.positional",
        "Radcliffe and Surry 1995",
        "Two-point crossover that skips clashes, then fills gaps from the other parent",
    ),
    Crossover(
        EAX,
        "Edge assembly",
        DISTANCE_BASED,
        1,
        "eax",
        "Nagata and Kobayashi 2013; Nagata and Soler 2012",
        "Exchanges a cycle of the parents' differing edges, then joins the subtours",
    ),
)
CROSSOVERS = {crossover.name: crossover for crossover in _ALL}
RESERVED = CROSSOVERS.keys() - {"GPX"}  # names that a user's crossover may not have

MUTATION_RULES = {
    "swap": "Exchanges two nodes; the paper's",
    "inversion": "Reverses a stretch",
    "insertion": "Moves one node",
    "displacement": "Moves a stretch, in its direction",
    "scramble": "Shuffles a stretch",
    "double-bridge": "Exchanges two stretches that have a third between them",
    "auto": "inversion where costs are symmetric, else displacement",
}


def find(name: str) -> Crossover:
    try:
        return CROSSOVERS[name.strip().upper()]
    except KeyError:
        raise InputError(
            f"unknown crossover {name!r}; choose from {', '.join(CROSSOVERS)}"
        ) from None
