"""Checks bounds and proofs against brute force, since a false proof is the worst fault."""

import time
from itertools import permutations

import numpy as np
import pytest

import tspga
from tspga.io.library import catalogue
from tspga.routes.deadline import Deadline
from tspga.routes.proof.bounds import TOLERANCE, Bounds
from tspga.routes.proof.cuts import SupportGraph
from tspga.routes.proof.exact_solver import prove
from tspga.routes.proof.quick_bounds import compute_quick_bound
from tspga.routes.solver import quick_initial_tour

TOURS = {n: np.array([(0, *rest) for rest in permutations(range(1, n))]) for n in range(3, 10)}
COST_GENERATORS = {
    "ties": lambda random, n: random.integers(0, 3, (n, n)),
    "whole": lambda random, n: random.integers(0, 100, (n, n)),
    "fractional": lambda random, n: random.random((n, n)),
    "tiny": lambda random, n: random.random((n, n)) * 1e-9,
    "nearly equal": lambda random, n: 1 + random.random((n, n)) * 1e-6,
    "large": lambda random, n: 10**7 + random.integers(0, 4, (n, n)),
    "some huge": lambda random, n: random.choice([1, 2, 7, 30, 1e9, 1e15], (n, n)),
    "groups": lambda random, n: (
        random.integers(0, 9, (n, n)) + 40 * np.not_equal.outer(*[np.arange(n) // 3] * 2)
    ),
}


def deadline_in(seconds):
    return Deadline(time.monotonic() + seconds)


def without_diagonal(costs):
    costs = np.array(costs, float)
    np.fill_diagonal(costs, np.inf)
    return costs


def contains_edges(tours, forced, symmetric):
    kept, after = np.ones(len(tours), bool), np.roll(tours, -1, axis=1)
    for a, b in forced:
        backwards = (tours == b) & (after == a) & symmetric
        kept &= ((tours == a) & (after == b) | backwards).any(axis=1)
    return kept


@pytest.mark.slow
@pytest.mark.parametrize("symmetric", [True, False])
@pytest.mark.parametrize("kind", COST_GENERATORS)
def test_from_any_tour_the_proof_ends_on_the_optimum_of_brute_force(kind, symmetric):
    random = np.random.default_rng(list(COST_GENERATORS).index(kind))
    for case in range(128):
        nodes = (3, 4, 5, 6, 7, 8, 8, 9)[case % 8]
        tours, costs = TOURS[nodes], without_diagonal(COST_GENERATORS[kind](random, nodes))
        first = tours[random.integers(len(tours))]
        legs = list(zip(first.tolist(), np.roll(first, -1).tolist(), strict=True))
        forced = legs[1 : 1 + case % 3]
        if case % 5 == 0:
            absent = random.random(costs.shape) < 0.4
            absent[first, np.roll(first, -1)] = False
            costs[absent] = np.inf
        if symmetric:
            costs = np.minimum(costs, costs.T)
        tours = tours[contains_edges(tours, forced, symmetric)]
        lengths = costs[tours, np.roll(tours, -1, axis=1)].sum(axis=1)
        optimum = lengths.min()
        if case % 2 and (longer := np.flatnonzero((optimum < lengths) & (lengths < np.inf))).size:
            first = tours[longer[lengths[longer].argmin()]]  # the hardest to tell from the best

        bounds = Bounds(costs, forced, symmetric, first)
        compute_quick_bound(bounds, Deadline())
        assert bounds.bound <= optimum
        prove(bounds, Deadline())
        assert bounds.bound <= optimum
        assert bounds.proved
        assert bounds.length <= optimum * (1 + TOLERANCE)
        assert sorted(bounds.tour) == list(range(nodes))
        assert contains_edges(bounds.tour[None], forced, symmetric)


def by_dynamic_programming(costs):
    nodes = len(costs) - 1
    best = np.full((1 << nodes, nodes), np.inf)
    bits = 1 << np.arange(nodes)
    best[bits, np.arange(nodes)] = costs[0, 1:]
    for size in range(2, nodes + 1):
        sets = np.flatnonzero(np.bitwise_count(np.arange(1 << nodes)) == size)
        for last, bit in enumerate(bits):
            ending = sets[sets & bit > 0]
            best[ending, last] = (best[ending ^ bit] + costs[1:, last + 1]).min(axis=1)
    return (best[-1] + costs[1:, 0]).min()


@pytest.mark.parametrize("symmetric", [True, False])
def test_instances_large_enough_for_blossoms_and_branching(symmetric):
    random = np.random.default_rng(5)
    for _ in range(40):
        points = random.integers(0, 60, (15, 2))
        costs = np.abs(points[:, None] - points).sum(axis=2) + random.integers(0, 25, (15, 15))
        costs = without_diagonal(np.minimum(costs, costs.T) if symmetric else costs)
        bounds = Bounds(costs, [], symmetric, np.arange(15))
        prove(bounds, Deadline())
        assert bounds.bound == bounds.length == by_dynamic_programming(costs)


def test_a_blossom_cuts_off_two_half_triangles_and_no_tour():
    tails, heads = np.array(
        [(0, 1), (1, 2), (0, 2), (3, 4), (4, 5), (3, 5), (0, 3), (1, 4), (2, 5)]
    ).T
    support = SupportGraph(6, tails, heads, np.array([0.5] * 6 + [1] * 3))
    assert not support.component_cuts() and not list(support.min_cuts(Deadline()))
    cut = next(support.blossom_cuts())

    def within(tails, heads):
        return sum(np.isin(tails, members) & np.isin(heads, members) for members in cut.sets)

    assert within(tails, heads) @ ([0.5] * 6 + [1] * 3) > cut.limit
    assert within(TOURS[6], np.roll(TOURS[6], -1, axis=1)).sum(axis=1).max() == cut.limit


def test_without_time_nothing_is_proved():
    costs = without_diagonal(tspga.read("towns60").matrix())
    bounds = Bounds(costs, [], True, np.arange(60))
    prove(bounds, deadline_in(0))
    assert (bounds.proved, bounds.bound) == (False, 0)


@pytest.mark.slow
def test_no_bound_exceeds_an_optimum_of_tsplib(tsplib):
    gaps = []
    for listing in catalogue.entries():
        if listing.nodes <= 130:
            instance = tspga.read(listing.name)
            costs = without_diagonal(instance.matrix())
            bounds = Bounds(costs, [], instance.symmetric, quick_initial_tour(instance))
            compute_quick_bound(bounds, Deadline())
            prove(bounds, deadline_in(0.15))
            assert bounds.bound <= listing.optimum <= bounds.length, listing.name
            gaps.append(listing.optimum / max(bounds.bound, 1))
    assert len(gaps) > 40 and np.median(gaps) < 1.05
