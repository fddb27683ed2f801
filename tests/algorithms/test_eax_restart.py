"""Checks EAX with restarts, which is the preset `shortest`."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

import tspga
from support import algorithm_for, random_instance
from tspga.algorithms.eax_restart.algorithm import Schedule
from tspga.algorithms.presets import PRESETS

SHORTEST = PRESETS["shortest"].contenders["Shortest"]


def run(instance, seconds=1.0, cores=1, matrix=True, **settings):
    algorithm = algorithm_for(instance, replace(SHORTEST, **settings), matrix)
    started = algorithm.start(5, np.zeros(1, np.uint8))
    while not started.ended:
        started.advance(seconds, cores)
    return started.result()


@pytest.mark.parametrize("symmetric", [True, False])
@pytest.mark.parametrize("fractional", [True, False])
def test_it_ends_by_itself_on_the_optimum_that_brute_force_finds(symmetric, fractional):
    random = np.random.default_rng(3)
    for nodes, top in itertools.product(range(3, 9), (2, 100)):
        instance = random_instance(random, nodes, symmetric, top, fractional)
        tours = itertools.permutations(range(1, nodes))
        optimum = min(instance.tour_length([0, *tour]) for tour in tours)
        result = run(instance)
        assert result.length == instance.tour_length(result.tour) == pytest.approx(optimum)
        assert result.stopped_by == "converged"


@pytest.mark.parametrize(
    ("kind", "matrix"),
    [pytest.param("clustered", False, marks=pytest.mark.slow), ("asymmetric", True)],
)
def test_neither_cores_nor_slices_change_a_run(kind, matrix):
    instance = tspga.generate(kind, 300)
    first, *others = (
        run(instance, seconds, cores, matrix, population=24, generations=120)
        for seconds, cores in ((1.0, 1), (1.0, 2), (1e-4, 1), (1e-3, 5))
    )
    assert first.length == instance.tour_length(first.tour) and first.tour[0] == 0
    for other in others:
        assert (other.tour.tolist(), other.evaluations) == (first.tour.tolist(), first.evaluations)
        assert other.curve[:, [0, 1, 3]].tolist() == first.curve[:, [0, 1, 3]].tolist()


def test_the_best_known_length_changes_nothing_unless_the_run_stops_at_it():
    instance = tspga.generate("uniform", 200)
    unlimited = run(instance)
    assert run(instance.with_best_known(unlimited.length)).evaluations == unlimited.evaluations
    stopped = run(instance.with_best_known(unlimited.length), stop_at_best_known=True)
    assert stopped.stopped_by == "best known" and stopped.evaluations < unlimited.evaluations


def test_with_a_limit_it_goes_on_past_its_own_rule():
    instance = tspga.generate("uniform", 30)
    limit = 3 * run(instance).generations
    assert run(instance, generations=limit).generations == limit


def test_populations_grow_until_three_rounds_agree():
    schedule, sizes = Schedule(400, SHORTEST), []
    for length, ends in ((9, False), (8, False), (9, False), (8, False), (8, True)):
        sizes.append(schedule.size)
        assert schedule.ends_after(length) == ends
    assert sizes == [100, 140, 196, 275, 385]


@pytest.mark.slow
def test_it_starts_from_the_users_tour():
    instance = tspga.generate("uniform", 3100)
    good = tspga.solve(instance, preset="shortest", generations=60, population=8)
    again = tspga.solve(instance, preset="shortest", generations=0, first_tours=[good.tour])
    assert again.length <= good.length


@pytest.mark.slow
def test_a_study_of_more_nodes_than_16_bits_count_is_saved_and_opens(tmp_path):
    instance = tspga.generate("uniform", 66_000)
    study = tspga.plan(instance, preset="shortest", runs=1, generations=2)
    (cell,) = tspga.run(study, path=tmp_path / "large.tspga")
    (again,) = tspga.open_study(tmp_path / "large.tspga")
    assert again.best.tour.tolist() == cell.best.tour.tolist()
    # Beardwood, Halton and Hammersley's constant gives the optimum to about a per cent.
    assert instance.tour_length(again.best.tour) < 1.08 * 0.7124 * 10_000 * 66_000**0.5
