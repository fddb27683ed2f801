"""Tests what the Population tab draws against sets of edges."""

from collections import Counter

import numpy as np
import pytest

from support import random_instance, random_tour
from tspga.algorithms.generation import Mutation, Offspring
from tspga.analysis import population
from tspga.analysis.population import EdgeOrigin


def as_set(instance, edges):
    return frozenset(tuple(sorted(x) if instance.symmetric else x) for x in edges.tolist())


@pytest.mark.parametrize("symmetric", [True, False])
@pytest.mark.parametrize("nodes", [3, 5, 20])
def test_shares_lost_edges_and_copies_equal_their_obvious_versions(nodes, symmetric, monkeypatch):
    random = np.random.default_rng(nodes)
    instance = random_instance(random, nodes, symmetric, top=3)
    first = [random_tour(random, nodes) for _ in range(4)]
    tours = np.array([*first, first[0], first[0][::-1], np.roll(first[1], 2)], np.uint16)
    lengths, reference = np.array(list(map(instance.tour_length, tours)), float), np.arange(nodes)
    cycles = [as_set(instance, population.tour_edges(tour)) for tour in tours]
    counts = Counter(edge for cycle in cycles for edge in cycle)
    edges, shares, _ = population.edge_shares(instance, tours)
    assert dict(zip(map(tuple, edges.tolist()), shares * 7, strict=True)) == pytest.approx(counts)
    monkeypatch.setattr(population, "_EDGES_IN_A_BLOCK", 2 * nodes)
    assert population.edge_shares(instance, tours).tours == 2
    lost = as_set(instance, population.tour_edges(reference)) - counts.keys()
    assert as_set(instance, population.lost_edges(instance, tours, reference)) == lost
    rows, copies = population.distinct_tours(instance, tours, lengths)
    assert {cycles[row]: n for row, n in zip(rows, copies, strict=True)} == Counter(cycles)
    assert lengths[rows].tolist() == sorted(lengths[rows])


def test_each_edge_belongs_to_the_step_that_last_added_it():
    instance = random_instance(np.random.default_rng(1), 6)
    first, second, child, mutated = np.array(
        [[0, 1, 2, 3, 4, 5], [0, 1, 3, 2, 5, 4], [0, 1, 2, 5, 3, 4], [0, 1, 2, 5, 4, 3]]
    )
    offspring = Offspring((first, second), (0, 1), 0, True, child, child, 0)

    def origins():
        found = population.edge_origins(instance, offspring)
        return {origin.name: edges.tolist() for origin, edges in found.items()}

    shared = {"BOTH": [[0, 1]], "PARENT_1": [[1, 2]], "PARENT_2": [[2, 5]]}
    others = {"PARENT_1": [[1, 2], [3, 4]], "PARENT_2": [[2, 5], [4, 0]], "CROSSOVER": [[5, 3]]}
    assert origins() == shared | others
    offspring.mutation = Mutation(child, mutated, mutated, 0)
    assert origins() == shared | {"MUTATION": [[5, 4], [4, 3], [3, 0]]}
    offspring.mutation = Mutation(first, mutated, mutated, 0)  # the child was rejected
    assert set(origins()) == {EdgeOrigin.PARENT_1.name, EdgeOrigin.MUTATION.name}
