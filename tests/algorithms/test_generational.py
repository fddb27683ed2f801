"""Checks the generational GA, with its selections, mutations and stopping rules."""

from collections import Counter
from itertools import combinations, permutations

import numpy as np
import pytest

import naive
import tspga
from support import algorithm_for, random_instance, random_tour, recorder_for
from tspga.kernels.problem import build_problem, new_work
from tspga.kernels.rng import new_rng
from tspga.kernels.series import GENERATION, VALUE
from tspga.operators.components import Kind
from tspga.operators.registry import BUILT_INS

SELECTIONS, MUTATIONS = BUILT_INS[Kind.SELECTION], BUILT_INS[Kind.MUTATION]
INSTANCE = random_instance(np.random.default_rng(1), 25)


def select(name, problem, lengths, chosen, rng):
    kernel = SELECTIONS[name].implementation().function
    kernel(problem, lengths, chosen, np.zeros(len(lengths)), np.array([2.0]), rng)


def mutate(name, problem, tour, length, rng):
    kernel = MUTATIONS[name].implementation().function
    return kernel(problem, tour, float(length), new_work(len(tour)), rng)


def populations(generations, **settings):
    """Yields the sorted lengths of each generation, from a run that advances one at a time."""
    algorithm = algorithm_for(INSTANCE, tspga.Settings(population=12, **settings))
    population = algorithm.new_population(12, INSTANCE.nodes, 3)
    recorder = recorder_for(algorithm, generations)
    for generation in range(generations + 1):
        algorithm.advance(population, recorder, 0.0)
        lengths = [INSTANCE.tour_length(tour) for tour in population.tours[generation % 2]]
        assert lengths == population.lengths[generation % 2].tolist()
        yield sorted(lengths)


@pytest.mark.parametrize(
    ("name", "size", "crossover_rate"), [("CSCX", 10, 1), ("GSCX", 7, 0.6), ("OX", 9, 0.9)]
)
def test_the_loop_equals_its_obvious_version(name, size, crossover_rate):
    crossover, c = getattr(naive, name.lower()), INSTANCE.matrix().tolist()
    expected = naive.simple_ga(c, crossover, 4, size, 60, crossover_rate, 0.2)
    curve = tspga.solve(
        INSTANCE, name, seed=4, population=size, generations=60, crossover_rate=crossover_rate
    ).curve
    assert curve[:, [GENERATION, VALUE]].tolist() == [
        [g, best] for g, best in enumerate(expected) if g == 0 or best < expected[g - 1]
    ]


@pytest.mark.parametrize(
    ("method", "weights"),
    [
        ("remainder", [8, 4, 2, 1]),
        ("roulette", [8, 4, 2, 1]),
        ("rank", [4, 3, 2, 1]),
        ("tournament", [7, 5, 3, 1]),
    ],
)
def test_selection_favours_short_tours_by_its_own_weights(method, weights):
    chosen, rng, counts = np.zeros(4, np.uint32), new_rng(1), Counter()
    problem = build_problem(tspga.read("paper9"))
    for _ in range(3000):
        select(method, problem, np.array([0.0, 1, 3, 7]), chosen, rng)
        counts.update(chosen.tolist())
        if method == "remainder":
            assert list(chosen).count(0) in (2, 3)
    shares = [counts[i] / 12000 for i in range(4)]
    assert shares == pytest.approx([each / sum(weights) for each in weights], abs=0.04)


@pytest.mark.parametrize("method", ["swap", "inversion", "insertion"])
def test_mutations_equal_their_obvious_versions(method):
    for seed in range(200):
        random = np.random.default_rng(seed)
        instance = random_instance(random, 3 + seed % 6)
        expected = random_tour(random, instance.nodes)
        tour, before = np.array(expected, np.uint16), float(instance.tour_length(expected))
        after = mutate(method, build_problem(instance), tour, before, new_rng(seed))
        i, j = (1 + k for k in naive.Stream(seed).two_distinct_below(instance.nodes - 1))
        if method == "swap":
            expected[i], expected[j] = expected[j], expected[i]
            assert after == instance.tour_length(expected)
        elif method == "inversion":
            segment = slice(min(i, j), max(i, j) + 1)
            expected[segment] = expected[segment][::-1]
        else:
            expected.insert(j, expected.pop(i))
        assert tour.tolist() == expected


def test_only_elitism_keeps_the_best_tour_in_the_population():
    def ever_worsens(**settings):
        bests = [lengths[0] for lengths in populations(40, crossover="PMX", **settings)]
        return bests != sorted(bests, reverse=True)

    assert ever_worsens()
    assert not ever_worsens(elitism=1)


def test_replacement_by_better_children_never_lengthens_the_worst_tour():
    def worsts(replacement):
        found = populations(40, crossover="PMX", mutation_rate=0, replacement=replacement)
        return [lengths[-1] for lengths in found]

    assert worsts("better") == sorted(worsts("better"), reverse=True)
    assert worsts("always") != sorted(worsts("always"), reverse=True)


def test_immigrants_arrive_when_the_best_tour_has_stalled_long_enough():
    no_variation = {
        "crossover_rate": 0,
        "mutation_rate": 0,
        "immigration": 0.5,
        "immigration_after": 5,
    }
    seen = list(populations(5, **no_variation))
    assert all(set(lengths) <= set(seen[0]) for lengths in seen[:5])
    assert 4 <= sum(length not in seen[0] for length in seen[5]) <= 6


def test_diversity_falls_as_a_run_converges():
    samples = tspga.solve("towns60", generations=300).diversity
    assert samples[[0, -1], GENERATION].tolist() == [0, 300]
    assert samples[0, VALUE] > 90 > 30 > samples[-1, VALUE]


def test_each_stopping_rule_ends_a_run_and_is_named():
    endless = {"generations": 10**9}
    result = tspga.solve(INSTANCE, generations=0)
    assert (result.stopped_by, result.generations, result.evaluations) == ("generations", 0, 50)
    result = tspga.solve(INSTANCE, max_evaluations=1000, **endless)
    assert result.stopped_by == "evaluations"
    assert 1000 <= result.evaluations < 1100
    result = tspga.solve(INSTANCE, stagnation=17, **endless)
    assert (result.stopped_by, result.generations - result.best_generation) == ("stagnation", 17)
    result = tspga.solve("paper9", stop_at_best_known=True, **endless)
    assert (result.stopped_by, result.length) == ("best known", 39)
    result = tspga.solve(INSTANCE, time_limit=0.02, **endless)
    assert result.stopped_by == "time"
    assert result.best_time <= result.time >= 0.02


@pytest.mark.parametrize("crossover", ["CSCX", "EAX"])
def test_the_length_of_a_time_slice_does_not_change_a_run(crossover):
    def run(seconds):
        settings = tspga.Settings(crossover=crossover, generations=40)
        started = algorithm_for(INSTANCE, settings).start(1, np.zeros(1, "u1"))
        while not started.ended:
            started.advance(seconds)
        result = started.result()
        assert started.replay().tours[-1].tolist() == result.tour.tolist()
        return result.tour.tolist(), result.curve[:, [GENERATION, VALUE]].tolist()

    assert run(0) == run(100)


def test_lengths_are_exact_for_fractional_costs_and_past_32_bits():
    fractional = random_instance(np.random.default_rng(1), 20, fractional=True)
    huge = tspga.Instance.from_matrix(2**31 - 1 - INSTANCE.matrix())
    for instance in (fractional, huge):
        result = tspga.solve(instance, generations=50)
        assert result.length == instance.tour_length(result.tour)
    assert result.length > 2**35


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"population": 1}, "population must be a whole number from 2"),
        ({"population": 10.5}, "population must be a whole number"),
        ({"mutation_rate": float("nan")}, "mutation rate must be a number from 0 to 1"),
        ({"selection": "luck"}, "one of remainder, tournament"),
        ({"elitism": 50}, "must be less than the population"),
        ({"populaton": 50}, "unknown setting 'populaton'"),
        ({"crossover": "XYZ"}, "unknown crossover 'XYZ'; choose from MHX"),
    ],
)
def test_a_bad_setting_is_named(settings, message):
    with pytest.raises(tspga.InputError, match=message):
        tspga.solve(INSTANCE, **settings)


def exchange_segments(tour, b, c, d, e):
    return (*tour[:b], *tour[d:e], *tour[c:d], *tour[b:c], *tour[e:])


@pytest.mark.parametrize("nodes", [4, 6])
def test_segment_mutations_reach_exactly_the_tours_that_they_should(nodes):
    tour = tuple(range(nodes))
    problem = build_problem(tspga.Instance.from_matrix(np.ones((nodes, nodes), int)))
    cuts = range(1, nodes + 1)
    expected = {
        "displacement": {exchange_segments(tour, b, c, c, e) for b, c, e in combinations(cuts, 3)},
        "double-bridge": {exchange_segments(tour, *four) for four in combinations(cuts, 4)},
        "scramble": {(0, *others) for others in permutations(tour[1:])},
    }
    for method, tours in expected.items():
        rng, seen = new_rng(1), set()
        for _ in range(20_000):
            changed = np.array(tour, np.uint16)
            mutate(method, problem, changed, 0.0, rng)
            seen.add(tuple(changed.tolist()))
        assert seen == tours


@pytest.mark.parametrize(
    ("name", "like"), [("towns60", "inversion"), ("streets80", "displacement")]
)
def test_the_automatic_mutation_suits_the_instance(name, like):
    auto, named = tspga.run(tspga.plan(name, "OX", runs=1, generations=20, mutation=["auto", like]))
    assert np.array_equal(auto.best.diversity[:, 3], named.best.diversity[:, 3])


@pytest.mark.parametrize("method", MUTATIONS)
def test_every_mutation_works_on_the_smallest_instance(method):
    instance = tspga.generate("asymmetric", 3)
    run = tspga.solve(instance, "OX", mutation=method, mutation_rate=1, generations=5)
    assert run.length == min(map(instance.tour_length, ([0, 1, 2], [0, 2, 1])))
