"""The arrays of a round, and those that each thread has to itself.

How many tours hold each edge, nearly: a node's edges share a few counters, by a hash.

The counts only steer the choice among children, so a rare collision does no harm, and a look-up
needs no search.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from tspga.kernels.jit import inline
from tspga.kernels.problem import new_work
from tspga.kernels.rng import Rng, seeded
from tspga.operators.eax.ab_cycles import Cycles, new_cycles
from tspga.operators.eax.assembly import Child, new_child
from tspga.operators.eax.e_sets import Blocks, new_blocks
from tspga.operators.initialization import Paths, new_paths
from tspga.type_aliases import Array, Floats, Nodes

_BITS = 6
_SCRAMBLE = 2654435761  # Knuth's multiplier for 32 bits


class HashedEdgeFrequencies(NamedTuple):
    counts: Array  # (node, counter)
    steps: Floats  # of the entropy, from each count to the next


def new_edge_frequencies(population: int, nodes: int) -> HashedEdgeFrequencies:
    # Both edges that a tour has at a node may fall to one counter.
    counts = np.arange(2 * population + 2)
    terms = -counts * np.log(np.maximum(counts, 1) / population)
    return HashedEdgeFrequencies(np.zeros((nodes, 2**_BITS), np.int16), np.diff(terms))


@inline
def _counter(x: int, y: int, symmetric: bool) -> tuple[Any, Any]:
    if symmetric:
        x, y = min(x, y), max(x, y)
    return np.uint32(x), np.uint32(y * _SCRAMBLE) >> np.uint32(32 - _BITS)


@inline
def count_edge(
    frequencies: HashedEdgeFrequencies, x: int, y: int, sign: int, symmetric: bool
) -> None:
    frequencies.counts[_counter(x, y, symmetric)] += sign


@inline
def loss_by(
    frequencies: HashedEdgeFrequencies, x: int, y: int, sign: int, symmetric: bool
) -> float:
    """The entropy that the population would lose if the edge were counted in or out."""
    count = frequencies.counts[_counter(x, y, symmetric)]
    lower = max(0, count + min(sign, 0))
    return float(-sign * frequencies.steps[lower])


SEEDING, SINGLE_CYCLES, BLOCKS, FINISHED = range(4)  # the stages of a round
_FEWEST_IN_BATCH, _MOST_BATCHES = 16, 8
_EDITS_A_NODE = 4

_STATUS = np.dtype(
    [
        ("stage", np.int64),
        ("first", np.int64),  # the batch's first place in the ring
        ("count", np.int64),  # its places; 0 between two batches
        ("ticket", np.int64),  # that of its first place
        ("given", np.int64),  # tours that are in place before the seeding
        ("generation", np.int64),  # of this stage
        ("stall_generations", np.int64),  # generations since the mark
        ("best", np.float64),  # the shortest that this round has made
        ("mark", np.float64),  # the best at its last step that counted as progress
    ]
)
_OUTCOME = np.dtype([("edits", np.int64), ("children", np.int64), ("length", np.float64)])


class Round(NamedTuple):
    status: Array  # one record
    tours: Nodes
    places: Nodes  # of each node in each tour
    links: Nodes  # (tour, node, 2): these and the frequencies stand still during a batch
    frequencies: HashedEdgeFrequencies
    lengths: Floats
    ring: Array  # the tours, each beside its mate
    seeds: Array  # for each place in the ring
    outcomes: Array  # a record for each place in the batch
    edits: Array  # likewise, those that made its best child
    champion: Nodes  # the best tour of all rounds
    rng: Rng


class ThreadWorkspace(NamedTuple):
    cycles: Cycles
    blocks: Blocks
    child: Child
    promises: Floats  # of each cycle
    merits: Floats
    paths: Paths
    work: Nodes
    rng: Rng


def new_round(size: int, champion: Nodes, rng: Rng) -> Round:
    nodes, kind = len(champion), champion.dtype
    batch = min(size, max(_FEWEST_IN_BATCH, size // _MOST_BATCHES))
    status = np.zeros(1, _STATUS)
    status["best"] = status["mark"] = np.inf
    return Round(
        status=status,
        tours=np.zeros((size, nodes), kind),
        places=np.zeros((size, nodes), kind),
        links=np.zeros((size, nodes, 2), kind),
        frequencies=new_edge_frequencies(size, nodes),
        lengths=np.zeros(size),
        ring=np.arange(size, dtype=np.int32),
        seeds=np.zeros(size, np.uint64),
        outcomes=np.zeros(batch, _OUTCOME),
        edits=np.zeros((batch, _EDITS_A_NODE * nodes, 3), np.int32),
        champion=champion,
        rng=rng,
    )


def new_workspace(nodes: int, kind: DTypeLike) -> ThreadWorkspace:
    return ThreadWorkspace(
        new_cycles(nodes, kind),
        new_blocks(nodes),
        new_child(nodes, kind),
        np.zeros(nodes),
        np.zeros(nodes),
        new_paths(nodes, kind),
        new_work(nodes, kind),
        seeded(0),
    )
