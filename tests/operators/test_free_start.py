"""Checks that operators take tours as given under a free start, and that rotation is reported."""

from pathlib import Path

import numpy as np
import pytest

import naive
import tspga
from naive_algorithms import rotated
from support import generations_of, random_cases
from tspga.explain import walkthrough
from tspga.operators.components import Kind
from tspga.operators.registry import BUILT_INS, CROSSOVERS, EAX
from tspga.plugins import loading

POSITIONAL = ["PMX", "OX", "OBX", "PBX", "CX", "GNX"]


def cases(count=40):
    random = np.random.default_rng(1)
    for instance, *parents in random_cases("OX", count):
        yield instance, *(np.roll(x, random.integers(len(x))).tolist() for x in parents)


def crossed(name, instance, a, b, seed=1):
    return [x.tolist() for x in tspga.cross(name, instance, a, b, seed, free_start=True)]


@pytest.mark.parametrize("name", POSITIONAL)
def test_a_positional_crossover_equals_its_obvious_version(name):
    for seed, (instance, a, b) in enumerate(cases()):
        stream = naive.Stream(seed, free_start=True)
        assert crossed(name, instance, a, b, seed) == getattr(naive, name.lower())(
            instance.matrix(), a, b, stream
        )


@pytest.mark.parametrize("name", sorted(CROSSOVERS.keys() - {*POSITIONAL, EAX}))
def test_any_other_crossover_builds_from_the_first_node_of_parent_1(name):
    """Exchanging that node's number with 0 must give the child of a fixed start, but for ties."""
    for seed, (instance, a, b) in enumerate(cases()):
        children = crossed(name, instance, a, b, seed)
        assert all(child[0] == a[0] and sorted(child) == sorted(a) for child in children)
        if name in ("GSCX", "RGSCX", "CSCX", "VGX", "ASCX", "BCSCX"):
            costs = np.random.default_rng(seed).permutation(len(a) ** 2).reshape(len(a), -1)
            number = np.arange(len(a))
            number[[0, a[0]]] = a[0], 0
            parents = (rotated(number[x].tolist(), 0) for x in (a, b))
            expected = getattr(naive, name.lower())(costs[number][:, number], *parents, None)
            assert crossed(name, costs, a, b) == number[expected].tolist()
        contender = tspga.Contender(name, tspga.Settings(crossover=name, free_start=True))
        walks = walkthrough.build_walkthroughs(contender, instance, [a, b], seed)
        for walk in walks:
            assert walk.steps[-1].strips[-1].nodes == walk.child


@pytest.mark.parametrize("name", BUILT_INS[Kind.MUTATION])
def test_every_mutation_can_move_the_first_node_and_keeps_the_length_right(name):
    for instance, _, _ in cases(5):
        settings = tspga.Settings(
            mutation=name,
            mutation_rate=1,
            crossover_rate=0,
            free_start=True,
            generations=5,
            first_tours="greedy",
        )
        *_, (tours, result) = generations_of(instance, settings, 1)
        assert any(tour[0] for tour in tours)
        assert result.tour[0] == 0


def reverse_both(parent1, parent2):
    return parent1[::-1].copy(), parent2[::-1].copy()


def reverse_lists(parent1: list, parent2: list):
    return parent1[::-1], list(reversed(parent2))


@pytest.mark.parametrize(
    "crossover", [pytest.param(reverse_both, marks=pytest.mark.slow), reverse_lists]
)
def test_the_users_crossover_gets_its_parents_as_given_or_is_told_that_it_did_not(crossover):
    a, b = [3, 1, 0, 2, 4, 5, 6, 7, 8], [8, 7, 6, 0, 1, 2, 3, 4, 5]
    assert crossed(crossover, "paper9", a, b) == [a[::-1], b[::-1]]
    with pytest.warns(UserWarning, match="parents were rotated .* pass free_start=True"):
        assert tspga.cross(crossover, "paper9", a, b)[0].tolist() == rotated(a[::-1], 0)


def test_a_modified_cycle_crossover_gives_the_children_of_its_worked_example():
    a, b = np.array([[3, 4, 8, 2, 7, 1, 6, 5], [4, 2, 5, 1, 6, 8, 3, 7]]) - 1
    (plugin,) = loading.load(Path(__file__).parents[1] / "data" / "plugins" / "cx2.py")
    children = np.array(crossed(plugin.function, tspga.generate("uniform", 8), a, b)) + 1
    assert children.tolist() == [[4, 8, 6, 2, 5, 3, 1, 7], [1, 7, 4, 8, 6, 2, 5, 3]]
