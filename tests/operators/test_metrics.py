"""Tests each metric against a slow, obvious version, and that measuring never changes a run."""

import math
from collections import Counter

import numpy as np
import pytest

import tspga
from support import random_instance, random_tour, road_map
from tspga.algorithms.generation import Pause
from tspga.execution.single_runs import started_run, watch_run

CHILD_METRICS = ["inherited_edges", "improving_children"]


def edges(instance, tour):
    pairs = zip(tour, [*tour[1:], tour[0]], strict=True)
    return frozenset(frozenset(pair) if instance.symmetric else pair for pair in pairs)


def obvious_population_metrics(instance, tours, reference):
    cycles, half = [edges(instance, tour) for tour in tours], len(tours) // 2
    shares = [count / len(tours) for count in Counter(e for x in cycles for e in x).values()]
    valid = [x for x in map(instance.tour_length, tours) if x < math.inf]
    differing = [len(cycles[i] - cycles[i + half]) for i in range(half)]
    present = edges(instance, reference) & frozenset().union(*cycles)
    return {
        "diversity": 100 * np.mean(differing) / instance.nodes,
        "mean_length": np.mean(valid) if valid else math.nan,
        "unique_tours": len(set(cycles)),
        "edge_entropy": -sum(p * math.log(p) for p in shares),
        "optimal_edges": 100 * len(present) / instance.nodes,
    }


def obvious_child_metrics(instance, births):
    inherited, improving = [], []
    for parents, child in births:
        either = edges(instance, parents[0]) | edges(instance, parents[1])
        inherited.append(len(edges(instance, child) & either) / instance.nodes)
        first, second, length = (math.fsum(instance.legs(x).tolist()) for x in (*parents, child))
        improving.append(length < min(first, second) * (1 - 1e-12))
    means = (100 * np.mean(x) if births else math.nan for x in (inherited, improving))
    return dict(zip(CHILD_METRICS, means, strict=True))


def sampled(result, names):
    """Yields each sampled generation, with the value of each metric there."""
    for row, generation in enumerate(result.diversity[:, 0]):
        yield int(generation), {name: result.series[name][row, 3] for name in names}


def instances():
    random = np.random.default_rng(5)
    for case, nodes in enumerate((3, 4, 5, 12, 12, 25, 25, 9)):
        yield random_instance(random, nodes, case % 2, (2, 100, 4)[case % 3], case >= 6)
    yield road_map(12, 0.5)


@pytest.mark.filterwarnings("ignore:the tour found on roads")
@pytest.mark.parametrize(
    "settings",
    [
        {"crossover": "CSCX", "population": 7},
        {"crossover": "OX", "population": 8, "free_start": True, "mutation": "inversion"},
        {"algorithm": "aco", "population": 5},
    ],
)
def test_the_metrics_of_a_population_equal_their_obvious_versions(settings):
    for instance in instances():
        reference = random_tour(np.random.default_rng(1), instance.nodes)
        reference, seen = list(range(12)) if instance.missing_edges else reference, []
        result = tspga.solve(
            instance,
            generations=25,
            metrics="all",
            tour=reference,
            callback=lambda state, seen=seen: seen.append(state.population.tolist()),
            **settings,
        )
        assert len(seen) == 26
        names = list(obvious_population_metrics(instance, seen[0], reference))
        for generation, values in sampled(result, names):
            expected = obvious_population_metrics(instance, seen[generation], reference)
            assert values == pytest.approx(expected, nan_ok=True, abs=1e-9)


@pytest.mark.filterwarnings("ignore:the tour found on roads")
@pytest.mark.parametrize("algorithm", ["ga", "steady-state"])
def test_the_metrics_of_children_count_what_the_crossover_returned(algorithm):
    births = {}

    def recorded(parent1, parent2, state):
        children = tspga.cross("CSCX", None, parent1, parent2)[: 1 + parent1[1] % 2]
        made = state.memory.setdefault("births", [])
        made += [(state.generation + 1, (parent1, parent2), x.tolist()) for x in children]
        births["of the last run"] = made
        return children

    for instance in instances():
        options = {"population": 7, "generations": 25, "crossover_rate": 0.7, "local_search": True}
        result = tspga.solve(
            instance, recorded, algorithm=algorithm, metrics=CHILD_METRICS, debug=True, **options
        )
        for generation, values in sampled(result, CHILD_METRICS):
            made = [birth[1:] for birth in births["of the last run"] if birth[0] == generation]
            assert values == pytest.approx(obvious_child_metrics(instance, made), nan_ok=True)


@pytest.mark.parametrize("symmetric", [True, False])
def test_eax_counts_every_child_that_it_tries(symmetric):
    """With two tours, the first child of generation 1 is known whenever it replaces its parent."""
    instance, checked = random_instance(np.random.default_rng(2), 40, symmetric), []
    for seed in range(40):
        study = tspga.plan(instance, "EAX", population=2, brood=1, metrics=CHILD_METRICS)
        seen = []
        with started_run(instance, study.contenders[0], seed, study.metrics) as run:
            result = watch_run(run, Pause(1, traced=True), seen.append)
        if len(offspring := seen[0].offspring) == 2:  # both of its children are in the log
            births = [([p.tolist() for p in x.parents], x.child.tolist()) for x in offspring]
            checked.append(values := dict(sampled(result, CHILD_METRICS))[1])
            assert values == pytest.approx(obvious_child_metrics(instance, births))
    assert any(values["inherited_edges"] < 100 for values in checked)


@pytest.mark.parametrize(
    "settings",
    [
        {"crossover": "OX+ERX", "operator_choice": "adaptive", "mutation_rate": "0.8:0.1"},
        {"crossover": "CSCX", "algorithm": "steady-state", "unique": True, "islands": 2},
        {"preset": "hybrid", "population": 10},
        {"crossover": "EAX", "population": 12},
        {"preset": "shortest"},
        {"algorithm": "sa"},
        {"algorithm": "aco", "population": 5},
    ],
)
def test_measuring_and_watching_change_no_tour(settings):
    options = {"generations": 40, "seed": 3, **settings}
    plain = tspga.run("towns60", runs=1, **options).cells[0][0].best
    measured = tspga.solve("towns60", metrics="all", tour=range(60), **options)
    watched = tspga.solve("towns60", metrics="all", tour=range(60), callback=repr, **options)
    for other in (measured, watched):
        assert other.repeats(plain)
        assert np.array_equal(other.curve[:, [0, 1, 3]], plain.curve[:, [0, 1, 3]])
        assert other.evaluations == plain.evaluations
    for name, rows in measured.series.items():
        assert np.array_equal(rows[:, 3], watched.series[name][:, 3], equal_nan=True)
    assert np.array_equal(measured.population, watched.population)


@pytest.mark.slow
def test_eax_with_restarts_is_measured_in_the_instances_own_numbers():
    instance, seen = tspga.generate("uniform", 3100), []
    reference = tspga.improve(instance, range(3100)).tolist()
    result = tspga.solve(
        instance,
        preset="shortest",
        population=4,
        generations=3,
        metrics="all",
        tour=reference,
        callback=lambda state: seen.append(state.population.tolist()),
    )
    expected = obvious_population_metrics(instance, seen[-1], reference)
    assert dict(sampled(result, expected))[3] == pytest.approx(expected)
    assert expected["optimal_edges"] > 50
    assert not result.series.keys() & set(CHILD_METRICS)
