"""Checks that the offspring cache matches only identical parents, and never changes a run."""

import numba
import numpy as np
import pytest

import naive
import tspga
from tspga.algorithms.genetic import offspring_cache
from tspga.kernels.problem import OffspringBuffer, new_work
from tspga.kernels.series import GENERATION, VALUE

lookup = numba.njit(lambda *arguments: offspring_cache.lookup(*arguments))
store = numba.njit(lambda *arguments: offspring_cache.store(*arguments))
A, B, C = np.array([[0, 1, 2, 3, 4], [0, 2, 1, 3, 4], [0, 1, 2, 4, 3]], np.uint16)
KEY = np.uint64(12345)


def buffer_of(children, lengths):
    work = new_work(5)
    return OffspringBuffer(np.array(children, np.uint16), np.array(lengths, float), work, work)


def test_only_the_same_parents_in_the_same_order_are_found():
    cache, offspring = offspring_cache.new_offspring_cache(5, np.uint16), buffer_of([A, A], [0, 0])
    store(cache, KEY, A, B, buffer_of([C, B], [7, 9]), 2)
    for others in ((B, A), (A, C), (C, B)):
        assert not lookup(cache, KEY, *others, offspring, 2)
    assert lookup(cache, KEY, A, B, offspring, 2)
    assert offspring.children.tolist() == [C.tolist(), B.tolist()]
    assert offspring.lengths.tolist() == [7, 9]


@pytest.mark.parametrize("name", ["VGX", "ASCX", "CSCX", "OX", "CX"])
def test_a_run_is_unchanged_where_many_tours_have_one_length(name):
    costs = np.random.default_rng(2).integers(1, 4, (30, 30)) * (1 - np.eye(30, dtype=int))
    expected = naive.simple_ga(costs.tolist(), getattr(naive, name.lower()), 4, 6, 300, 1, 0.2)
    instance = tspga.Instance.from_matrix(costs)
    curve = tspga.solve(instance, name, seed=4, population=6, generations=300).curve
    assert curve[:, [GENERATION, VALUE]].tolist() == [
        [g, best] for g, best in enumerate(expected) if g == 0 or best < expected[g - 1]
    ]
