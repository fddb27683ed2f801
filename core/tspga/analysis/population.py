"""Describes one generation's tours by their edges, for the window to draw.

Where costs are symmetric, an edge has no direction. Large populations are read in blocks.
"""

from collections.abc import Iterator
from enum import Enum
from typing import NamedTuple

import numpy as np

from tspga.algorithms.generation import Offspring
from tspga.instances.model import Instance
from tspga.io.tsplib.tours import differing_edges
from tspga.type_aliases import Array, Floats, Nodes

_EDGES_IN_A_BLOCK = 1_000_000
_HASH_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)


class EdgeShares(NamedTuple):
    """The different edges of a population.

    Attributes:
        edges: A row for each, with its two nodes.
        shares: The fraction of the tours that have it.
        tours: The number of tours that were counted, which are a sample of a huge population.
    """

    edges: Nodes
    shares: Floats
    tours: int


class EdgeOrigin(Enum):
    """What gave a new tour one of its edges. The values are the texts of a legend."""

    BOTH = "both"
    PARENT_1 = "parent 1"
    PARENT_2 = "parent 2"
    CROSSOVER = "crossover"
    LOCAL_SEARCH = "local search"
    MUTATION = "mutation"


def tour_edges(tour: Nodes) -> Nodes:
    """Returns a row for each edge of a tour, with its two nodes."""
    return np.column_stack([tour, np.roll(tour, -1)])


def edge_shares(instance: Instance, tours: Nodes) -> EdgeShares:
    """Counts the edges of the tours, or of evenly spaced tours if they have over a million."""
    counted = tours[:: -(-tours.size // _EDGES_IN_A_BLOCK)]
    codes, counts = np.unique(_edge_codes(instance, counted), return_counts=True)
    edges = np.column_stack(np.divmod(codes, instance.nodes))
    return EdgeShares(edges, counts / len(counted), len(counted))


def lost_edges(instance: Instance, tours: Nodes, reference: Nodes) -> Nodes:
    """Returns the edges of the reference tour that none of the tours has."""
    successor, is_present = np.empty_like(reference), np.zeros(len(reference), bool)
    successor[reference] = np.roll(reference, -1)
    for block in _blocks(tours):
        ends = np.roll(block, -1, axis=1)
        is_present[block[successor[block] == ends]] = True
        if instance.symmetric:
            is_present[ends[successor[ends] == block]] = True
    return tour_edges(reference)[~is_present[reference]]


def distinct_tours(instance: Instance, tours: Nodes, lengths: Floats) -> tuple[Array, Array]:
    """Returns the first row of each different cycle, shortest first, and its number of copies."""
    hashes = []
    for block in _blocks(tours):
        mixed = _edge_codes(instance, block).astype(np.uint64) * _HASH_MULTIPLIER
        hashes.append(((mixed ^ mixed >> np.uint64(29)) * _HASH_MULTIPLIER).sum(axis=1))
    _, rows, copies = np.unique(np.concatenate(hashes), return_index=True, return_counts=True)
    order = np.lexsort((rows, lengths[rows]))
    return rows[order], copies[order]


def edge_origins(instance: Instance, offspring: Offspring) -> dict[EdgeOrigin, Nodes]:
    """Returns the edges of a new tour by the step that last added them. No entry is empty."""
    tour, mutation = offspring.tour.astype(np.intp), offspring.mutation

    def is_in(other: Nodes) -> Array:
        return ~differing_edges(instance, tour, other.astype(np.intp))

    origins = np.full(len(tour), EdgeOrigin.CROSSOVER)
    if offspring.keeps_child:
        in_first, in_second = map(is_in, offspring.parents)
        origins[in_first], origins[in_second] = EdgeOrigin.PARENT_1, EdgeOrigin.PARENT_2
        origins[in_first & in_second] = EdgeOrigin.BOTH
        origins[~is_in(offspring.child)] = EdgeOrigin.LOCAL_SEARCH
    else:
        origins[:] = (EdgeOrigin.PARENT_1, EdgeOrigin.PARENT_2)[offspring.position]
    if mutation:
        origins[~is_in(mutation.original)] = EdgeOrigin.MUTATION
        origins[~is_in(mutation.mutated)] = EdgeOrigin.LOCAL_SEARCH
    edges = tour_edges(tour)
    return {origin: edges[origins == origin] for origin in EdgeOrigin if origin in origins}


def edges_lacking_in(instance: Instance, tour: Nodes, other: Nodes) -> Nodes:
    """Returns the edges of a tour that another lacks."""
    return tour_edges(tour)[differing_edges(instance, tour.astype(np.intp), other.astype(np.intp))]


def _edge_codes(instance: Instance, tours: Nodes) -> Array:
    starts, ends = tours, np.roll(tours, -1, axis=1)
    if instance.symmetric:
        starts, ends = np.minimum(starts, ends), np.maximum(starts, ends)
    return np.asarray(starts.astype(np.int64) * instance.nodes + ends)


def _blocks(tours: Nodes) -> Iterator[Nodes]:
    rows = max(1, _EDGES_IN_A_BLOCK // tours.shape[1])
    return (tours[start : start + rows] for start in range(0, len(tours), rows))
