"""Tests the decisions of iterated racing on synthetic scores."""

import numpy as np
import pytest
from scipy import stats

import tspga
from tspga.tuning import search_space
from tspga.tuning.plan import scenarios_for
from tspga.tuning.racing import IteratedRace, significantly_worse
from tspga.tuning.search_space import Interval


def run_race(score, budget=600, seed=1, **given):
    race = IteratedRace(scenarios_for(["OX"], [], given)[0], budget, seed)
    noise = np.random.default_rng(seed)
    for experiments in race.steps():
        for experiment in experiments:
            assert experiment not in race.scores
            race.scores[experiment] = (
                100 * (1 + experiment.block % 3)
                + score(experiment.configuration)
                + noise.normal(0, 0.1)
            )
    return race


def distance_from_optimum(settings):
    return (
        abs(np.log(settings.population / 120))
        + 3 * abs(settings.mutation_rate - 0.35)
        + (settings.mutation != "scramble")
    )


@pytest.mark.parametrize("seed", range(5))
def test_racing_finds_a_noisy_optimum_far_from_the_presets(seed):
    assert distance_from_optimum(run_race(distance_from_optimum, 1000, seed).alive[0]) < 0.35


@pytest.mark.parametrize("budget", [30, 31, 59, 100, 333, 1000])
def test_the_budget_is_nearly_used_and_never_exceeded(budget):
    for score in (distance_from_optimum, lambda settings: 0):
        assert budget - 12 <= run_race(score, budget).used_budget <= budget


def test_candidates_keep_fixed_values_and_stay_within_their_domains():
    race = run_race(
        distance_from_optimum,
        elitism=12,
        selection="rank",
        mutation_rate=(0.5, 0.6),
        mutation=["swap", "scramble"],
        population="10..40",
    )
    assert len(race.sampled) > 40
    for item in race.sampled:
        assert (item.elitism, item.selection, item.tournament_size) == (12, "rank", 2)
        assert 0.5 <= item.mutation_rate <= 0.6 and 12 < item.population <= 40
        assert item.mutation in ("swap", "scramble")


def test_each_configuration_of_a_small_space_is_sampled_once():
    race = run_race(
        distance_from_optimum,
        population=9,
        crossover_rate=1,
        mutation_rate=1,
        selection="rank",
        elitism=0,
        replacement="always",
    )
    assert (len(race.sampled), race.alive[0].mutation) == (7, "scramble")


def test_no_configuration_is_eliminated_unless_friedmans_test_rejects():
    random, drops = np.random.default_rng(2), 0
    for _ in range(200):
        scores = random.normal(np.arange(5) * random.random(), size=(6, 5)).round()
        dropped = significantly_worse(ranks := stats.rankdata(scores, axis=1))
        assert not dropped.any() or stats.friedmanchisquare(*scores.T).pvalue < 0.05
        assert not dropped[ranks.sum(axis=0).argmin()]
        drops += dropped.any()
    assert 50 < drops < 190


@pytest.mark.parametrize("given", ["20..200", "20:200", "20-200", (20, 200)])
def test_a_range_is_read_as_people_write_it(given):
    interval = search_space.parse_domain("population", given)
    assert (interval, interval.value_at(0), interval.value_at(1)) == (Interval(20, 200), 20, 200)
    assert search_space.parse_domain("mutation_rate", "1e-3") == [0.001]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"population": "200..20"}, "must rise"),
        ({"population": (1, 20)}, "from 2 to"),
        ({"mutation_rate": "0..2"}, "from 0 to 1"),
        ({"mutation_rate": "0.1.."}, "from 0 to 1"),
        ({"mutation": ["swap", "flip"]}, "one of swap"),
        ({"population": (4, 8), "elitism": (9, 20)}, "less than the population"),
        ({"population": 50, "max_evaluations": 60}, "cannot evolve"),
        ({"max_evaluations": (1000, 2000)}, "the same for every run"),
        ({"time_limit": 1}, "counts evaluations"),
        ({"budget": 29}, "budget must be a whole number from 30"),
        ({"popluation": 5}, "unknown setting"),
        ({"test": "nothing.tsp"}, "nothing.tsp"),
    ],
)
def test_a_bad_request_is_refused_before_anything_runs(given, message, made, tmp_path):
    with pytest.raises(tspga.InputError, match=message):
        tspga.tune("towns60", "OX", out=tmp_path / "t", **given)
    assert (made, list(tmp_path.iterdir())) == ([], [])
