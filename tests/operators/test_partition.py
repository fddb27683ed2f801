"""Checks GPX against brute force over its partitions."""

from itertools import product

import numpy as np
import pytest

import tspga
from support import crossed, random_instance, random_tour


def edges(tour, symmetric):
    pairs = zip(tour, [*tour[1:], tour[0]], strict=True)
    return {tuple(sorted(pair)) if symmetric else pair for pair in pairs}


def connected_components(pairs):
    groups = []
    for pair in pairs:
        touched = [group for group in groups if group & set(pair)]
        groups = [group for group in groups if group not in touched] + [set(pair).union(*touched)]
    return groups


def partitions(a, b):
    """Returns each component that two paths of shared edges cut off, and the others as one."""
    components = connected_components(a ^ b)
    shared_paths = connected_components(
        [e for e in a & b if not any(set(e) & c for c in components)]
    )
    parts, rest = [], set()
    for component in components:
        cut = 0
        for edge in (edge for edge in a & b if len(set(edge) & component) == 1):
            path = next((p for p in shared_paths if p & set(edge)), set(edge) - component)
            beyond = {node for e in a & b if set(e) & path for node in e} - path
            cut += any(path & other for other in components) or not beyond <= component
        if cut <= 2:
            parts.append(component)
        else:
            rest |= component
    return [*parts, rest] if rest else parts


def perturb(random, tour, symmetric):
    tour = list(tour)
    for _ in range(random.integers(1, 6)):
        start = random.integers(1, len(tour))
        end = min(len(tour), start + random.choice([3, 4, 5, len(tour)]))
        segment = tour[start:end]
        if len(segment) < 6:
            tour[start:end] = random.permutation(segment).tolist()
        else:
            tour[start:end] = segment[::-1] if random.random() < 0.5 else segment[2:] + segment[:2]
    return [0, *tour[:0:-1]] if symmetric and random.random() < 0.5 else tour


@pytest.mark.parametrize("symmetric", [True, False])
def test_the_child_is_the_shortest_of_all_tours_over_its_partitions(symmetric):
    random, counts, gains = np.random.default_rng(1), set(), 0
    for _ in range(400):
        nodes = random.choice([3, 4, 6, 15, 40])
        instance = random_instance(random, nodes, symmetric, random.choice([3, 1000]))
        first = random_tour(random, nodes)
        second = perturb(random, first, instance.symmetric)
        a, b = edges(first, instance.symmetric), edges(second, instance.symmetric)
        parts, offspring = partitions(a, b), []
        for choice in product((a, b), repeat=len(parts)):
            picked = zip(parts, choice, strict=True)
            offspring.append(
                a & b | {e for part, parent_edges in picked for e in parent_edges if set(e) <= part}
            )
            assert (len(offspring[-1]), len(connected_components(offspring[-1]))) == (nodes, 1)
        (child,) = crossed("GPX", instance, first, second)
        length, parent = (
            instance.tour_length(child),
            min(map(instance.tour_length, (first, second))),
        )
        assert edges(child, instance.symmetric) in offspring
        assert (
            length == min(sum(instance.matrix()[e] for e in tour) for tour in offspring) <= parent
        )
        counts.add(len(parts))
        gains += length < parent
    assert counts >= {0, 1, 2, 3}
    assert gains > 20


def test_with_local_search_it_beats_its_first_generation():
    run = tspga.solve("board200", "GPX", local_search=True, mutation_rate=0, generations=20)
    assert run.length < run.curve[0, 3]
