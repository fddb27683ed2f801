"""The edge frequency table, whose entropy measures the diversity of a population.

If F(e) of the N tours contain edge e, the entropy is the sum of -(F(e) / N) log(F(e) / N).
"""

from typing import NamedTuple

import numpy as np

from tspga.kernels.jit import inline
from tspga.type_aliases import Array, Floats

_END, _COUNT = 0, 1  # the fields of an entry in EdgeFrequencies.edges
_PLATEAU_WEIGHT = 1e-12  # so small that any gain in length counts for more


class EdgeFrequencies(NamedTuple):
    """The number of tours that contain each edge.

    Each node lists the few edges that leave it, because a full table would take n * n counts.
    """

    edges: Array  # (node, slot, 2): the other end, and the count
    degree: Array  # the number of slots that each node uses
    entropy_terms: Floats  # an edge's term in the entropy, for each count


def new_edge_frequencies(population: int, n: int) -> EdgeFrequencies:
    """Allocates an empty table for a population of so many tours of n nodes."""
    shares = np.arange(population + 2) / population
    return EdgeFrequencies(
        edges=np.zeros((n, min(2 * population, n), 2), np.int32),
        degree=np.zeros(n, np.int32),
        entropy_terms=-shares * np.log(np.maximum(shares, 1e-300)),  # 0 has no logarithm
    )


@inline
def update_frequency(
    frequencies: EdgeFrequencies, x: int, y: int, sign: int, symmetric: bool
) -> float:
    """Adds `sign`, which is 1 or -1, to an edge's count, and returns the change in entropy."""
    if symmetric and y < x:
        x, y = y, x
    edges, slot = frequencies.edges[x], 0
    while slot < frequencies.degree[x] and edges[slot, _END] != y:
        slot += 1
    if slot == frequencies.degree[x]:
        edges[slot, _END], edges[slot, _COUNT] = y, 0
        frequencies.degree[x] += 1
    before = edges[slot, _COUNT]
    edges[slot, _COUNT] += sign
    if not edges[slot, _COUNT]:
        frequencies.degree[x] -= 1
        last = frequencies.degree[x]
        edges[slot, _END], edges[slot, _COUNT] = edges[last, _END], edges[last, _COUNT]
    return float(frequencies.entropy_terms[before + sign] - frequencies.entropy_terms[before])


@inline
def entropy_change(frequencies: EdgeFrequencies, edits: Array, symmetric: bool) -> float:
    """Returns how these edits to one tour would change the entropy. The table ends unchanged."""
    change = 0.0
    for k in range(len(edits)):
        x, y, sign = edits[k]
        change += update_frequency(frequencies, x, y, sign, symmetric)
    for k in range(len(edits) - 1, -1, -1):
        x, y, sign = edits[k]
        update_frequency(frequencies, x, y, -sign, symmetric)
    return change


@inline
def selection_score(gain: float, entropy_loss: float, min_loss: float, tolerance: float) -> float:
    """Returns a child's score in entropy-preserving selection: its gain per loss of entropy.

    A smaller loss counts as `min_loss`. A child as long as A, to within `tolerance`, gets a tiny
    positive score if it adds entropy, which carries a run across plateaus.
    """
    if gain > tolerance:
        return gain / max(entropy_loss, min_loss)
    return -entropy_loss * _PLATEAU_WEIGHT
