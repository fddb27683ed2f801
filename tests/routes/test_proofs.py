"""A false proof is the worst fault, so proofs are held against brute force."""

import time
from itertools import permutations

import numpy as np
import pytest

import tspga
from tspga.io.library import catalogue
from tspga.routes.deadline import Deadline
from tspga.routes.proof.bounds import TOLERANCE, Bounds
from tspga.routes.proof.cuts import Support
from tspga.routes.proof.quick_bounds import quick_bound
from tspga.routes.proof.subtour_lp import prove
from tspga.routes.search import rough_tour

TOURS = {n: np.array([(0, *rest) for rest in permutations(range(1, n))]) for n in range(3, 10)}
KINDS = {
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


def soon(seconds):
    return Deadline(time.monotonic() + seconds)


def without_diagonal(costs):
    costs = np.array(costs, float)
    np.fill_diagonal(costs, np.inf)
    return costs


def keeps(tours, forced, symmetric):
    kept, after = np.ones(len(tours), bool), np.roll(tours, -1, axis=1)
    for a, b in forced:
        backwards = (tours == b) & (after == a) & symmetric
        kept &= ((tours == a) & (after == b) | backwards).any(axis=1)
    return kept


@pytest.mark.parametrize("symmetric", [True, False])
@pytest.mark.parametrize("kind", KINDS)
def test_from_any_tour_the_proof_ends_on_the_optimum_of_brute_force(kind, symmetric):
    random = np.random.default_rng(list(KINDS).index(kind))
    for case in range(128):
        nodes = (3, 4, 5, 6, 7, 8, 8, 9)[case % 8]
        tours, costs = TOURS[nodes], without_diagonal(KINDS[kind](random, nodes))
        first = tours[random.integers(len(tours))]
        legs = list(zip(first.tolist(), np.roll(first, -1).tolist(), strict=True))
        forced = legs[1 : 1 + case % 3]
        if case % 5 == 0:
            absent = random.random(costs.shape) < 0.4
            absent[first, np.roll(first, -1)] = False
            costs[absent] = np.inf
        if symmetric:
            costs = np.minimum(costs, costs.T)
        tours = tours[keeps(tours, forced, symmetric)]
        lengths = costs[tours, np.roll(tours, -1, axis=1)].sum(axis=1)
        least = lengths.min()
        if case % 2 and (longer := np.flatnonzero((least < lengths) & (lengths < np.inf))).size:
            first = tours[longer[lengths[longer].argmin()]]  # the hardest to tell from the best

        bracket = Bounds(costs, forced, symmetric, first)
        quick_bound(bracket, Deadline())
        assert bracket.bound <= least
        prove(bracket, Deadline())
        assert bracket.bound <= least
        assert bracket.proved
        assert bracket.length <= least * (1 + TOLERANCE)
        assert sorted(bracket.tour) == list(range(nodes))
        assert keeps(bracket.tour[None], forced, symmetric)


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
        bracket = Bounds(costs, [], symmetric, np.arange(15))
        prove(bracket, Deadline())
        assert bracket.bound == bracket.length == by_dynamic_programming(costs)


def test_a_blossom_cuts_off_two_half_triangles_and_no_tour():
    tails, heads = np.array(
        [(0, 1), (1, 2), (0, 2), (3, 4), (4, 5), (3, 5), (0, 3), (1, 4), (2, 5)]
    ).T
    support = Support(6, tails, heads, np.array([0.5] * 6 + [1] * 3))
    assert not support.islands() and not list(support.bottlenecks(Deadline()))
    cut = next(support.blossoms())

    def within(tails, heads):
        return sum(np.isin(tails, members) & np.isin(heads, members) for members in cut.sets)

    assert within(tails, heads) @ ([0.5] * 6 + [1] * 3) > cut.limit
    assert within(TOURS[6], np.roll(TOURS[6], -1, axis=1)).sum(axis=1).max() == cut.limit


def test_without_time_nothing_is_proved():
    costs = without_diagonal(tspga.read("towns60").matrix())
    bracket = Bounds(costs, [], True, np.arange(60))
    prove(bracket, soon(0))
    assert (bracket.proved, bracket.bound) == (False, 0)


def test_no_bound_exceeds_an_optimum_of_tsplib(tsplib):
    gaps = []
    for listing in catalogue.entries():
        if listing.nodes <= 130:
            instance = tspga.read(listing.name)
            costs = without_diagonal(instance.matrix())
            bracket = Bounds(costs, [], instance.symmetric, rough_tour(instance))
            quick_bound(bracket, Deadline())
            prove(bracket, soon(0.15))
            assert bracket.bound <= listing.optimum <= bracket.length, listing.name
            gaps.append(listing.optimum / max(bracket.bound, 1))
    assert len(gaps) > 40 and np.median(gaps) < 1.05
