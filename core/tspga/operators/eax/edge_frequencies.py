"""How many tours hold each edge, and the entropy of that: the population's diversity."""

from typing import NamedTuple

import numpy as np

from tspga.kernels.jit import inline
from tspga.type_aliases import Array, Floats

_END, _COUNT = 0, 1  # of a listed edge


class EdgeFrequencies(NamedTuple):
    """Each node lists the few edges that leave it, as a full table would take n * n counts."""

    edges: Array  # (node, slot, 2): the other end, and the count
    listed: Array
    terms: Floats  # of the entropy, for each count


def new_edge_frequencies(population: int, n: int) -> EdgeFrequencies:
    shares = np.arange(population + 2) / population
    return EdgeFrequencies(
        edges=np.zeros((n, min(2 * population, n), 2), np.int32),
        listed=np.zeros(n, np.int32),
        terms=-shares * np.log(np.maximum(shares, 1e-300)),  # 0 has no logarithm
    )


@inline
def count_edge(frequencies: EdgeFrequencies, x: int, y: int, sign: int, symmetric: bool) -> float:
    """Counts an edge in or out, and gives the change in entropy."""
    if symmetric and y < x:
        x, y = y, x
    edges, slot = frequencies.edges[x], 0
    while slot < frequencies.listed[x] and edges[slot, _END] != y:
        slot += 1
    if slot == frequencies.listed[x]:
        edges[slot, _END], edges[slot, _COUNT] = y, 0
        frequencies.listed[x] += 1
    before = edges[slot, _COUNT]
    edges[slot, _COUNT] += sign
    if not edges[slot, _COUNT]:
        frequencies.listed[x] -= 1
        last = frequencies.listed[x]
        edges[slot, _END], edges[slot, _COUNT] = edges[last, _END], edges[last, _COUNT]
    return float(frequencies.terms[before + sign] - frequencies.terms[before])


@inline
def entropy_change(frequencies: EdgeFrequencies, edits: Array, symmetric: bool) -> float:
    """What these edits to one tour would do. The frequencies is left as it was."""
    change = 0.0
    for k in range(len(edits)):
        x, y, sign = edits[k]
        change += count_edge(frequencies, x, y, sign, symmetric)
    for k in range(len(edits) - 1, -1, -1):
        x, y, sign = edits[k]
        count_edge(frequencies, x, y, -sign, symmetric)
    return change
