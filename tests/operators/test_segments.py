"""Checks the crossovers that copy common segments, on parents that have many of every kind."""

import numba
import numpy as np
import pytest

import naive
import tspga
from support import random_instance, random_tour
from tspga.kernels import vectors
from tspga.kernels.problem import OffspringBuffer, build_problem, new_work
from tspga.kernels.rng import new_rng
from tspga.kernels.tours import UNKNOWN_LENGTH
from tspga.operators.crossovers.segments import new_segment_work
from tspga.operators.registry import CROSSOVERS, PAPER_SIX

SIZES = (3, 4, 7, 15, 16, 17, 18, 31, 32, 33, 50, 7, 12, 20, 125)  # around whole vectors


def relative_of(tour, random, changes):
    """Returns the tour after some swaps, reversals and moves of segments."""
    tour = list(tour)
    for _ in range(changes):
        i, j, k = sorted(random.integers(1, len(tour), 3))
        match random.integers(4):
            case 0:
                tour[i], tour[k] = tour[k], tour[i]
            case 1:
                tour[i : k + 1] = tour[i : k + 1][::-1]
            case 2:
                tour[i : k + 1] = tour[j : k + 1] + tour[i:j]
            case 3:
                tour[1:] = tour[:0:-1]
    return tour


def parent_pairs(random, instance, count):
    """Yields relatives of random tours, and of greedy ones, whose segments ASCX follows far."""
    costs = instance.matrix()
    greedy = naive._build_child(
        costs, lambda p, child: min(naive.unvisited_nodes(costs, child), key=costs[p].__getitem__)
    )[0]
    for case in range(count):
        ancestor = greedy if case % 2 else random_tour(random, instance.nodes)
        yield (relative_of(ancestor, random, random.integers(5)) for _ in range(2))


def check(name, instance, random, pairs, matrix=True):
    """Crosses pairs in one scratch space, so that anything left from the last pair would show."""
    problem, nodes = build_problem(instance, matrix=matrix), instance.nodes
    dtype, costs = problem.node_type, instance.matrix().tolist()
    scratch = new_work(nodes, dtype), new_segment_work(nodes, dtype)
    kernel = CROSSOVERS[name].implementation().function
    for seed, (a, b) in enumerate(parent_pairs(random, instance, pairs)):
        expected = getattr(naive, name.lower())(costs, a, b, naive.Stream(seed))
        parents, children = np.array([a, b], dtype), np.zeros((2, nodes), dtype)
        offspring = OffspringBuffer(children, np.zeros(2), *scratch, float(naive.length(costs, a)))
        kernel(problem, parents[0], parents[1], offspring, new_rng(seed))
        assert parents.tolist() == [a, b]
        assert children[: len(expected)].tolist() == expected
        for child, length in zip(expected, offspring.lengths, strict=False):
            may_be_unknown = instance.cost_type != np.int32 or (
                name == "VGX" and not instance.symmetric
            )
            if length != UNKNOWN_LENGTH or not may_be_unknown:
                assert length == pytest.approx(naive.length(costs, child), rel=1e-12)


@pytest.mark.parametrize("name", PAPER_SIX)
@pytest.mark.parametrize("symmetric", [False, True])
def test_children_and_lengths_equal_those_of_the_obvious_version(name, symmetric):
    random = np.random.default_rng(3)
    for case, nodes in enumerate(SIZES * 2):
        instance = random_instance(
            random, nodes, symmetric, (2, 5, 1000, 1000)[case % 4], case == 9
        )
        check(name, instance, random, 4 if nodes > 100 else 16)


@pytest.mark.parametrize("name", PAPER_SIX)
@pytest.mark.parametrize("matrix", [True, pytest.param(False, marks=pytest.mark.slow)])
def test_the_same_holds_for_points_of_which_many_coincide(name, matrix):
    random = np.random.default_rng(4)
    for nodes, side in ((9, 3), (33, 4), (40, 1000), (64, 12)):
        points = random.integers(side, size=(nodes, 2))
        check(name, tspga.Instance.from_coordinates(points, distance="EUC_2D"), random, 20, matrix)


@pytest.mark.parametrize("dtype", [np.uint16, np.uint32])
def test_vectors_stop_at_the_first_node_that_differs_in_either_byte(dtype):
    copy_prefix = numba.njit(lambda *arguments: vectors.copy_common_prefix(*arguments))
    a = np.arange(100, dtype=dtype)
    for count in range(50):
        b, target = np.roll(a, 2), np.zeros_like(a)
        b[3 + count] += 256 if count % 2 else 1
        assert copy_prefix(a, 1, b, 3, target, 5) == count
        assert target[5 : 5 + count].tolist() == list(range(1, 1 + count))
