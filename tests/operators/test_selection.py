"""Checks stochastic universal sampling."""

import numpy as np
import pytest

import tspga
from tspga.kernels.problem import build_problem
from tspga.kernels.rng import new_rng
from tspga.operators.selection import stochastic_universal
from tspga.tuning.search_space import default_space

PROBLEM = build_problem(tspga.read("paper9"))


def sus(lengths, seed):
    chosen = np.zeros(len(lengths), np.uint32)
    weights = np.zeros(len(lengths))
    stochastic_universal(PROBLEM, lengths, chosen, weights, np.zeros(0), new_rng(seed))
    return chosen


@pytest.mark.parametrize(
    "lengths", [[0, 1, 3, 7], [5, 5], [0] * 7, [0.5, 0.5, 0.25, 9.75, 1e15], list(range(100, 150))]
)
def test_sus_chooses_each_tour_its_expected_number_of_times_rounded(lengths):
    fitness = 1 / (1 + np.array(lengths, float))
    expected = len(lengths) * fitness / fitness.sum()
    pools = [sus(np.array(lengths, float), seed) for seed in range(2000)]
    counts = np.array([np.bincount(pool, minlength=len(lengths)) for pool in pools])
    assert (counts >= np.floor(expected + 1e-9)).all()
    assert (counts <= np.ceil(expected - 1e-9)).all()
    assert counts.mean(axis=0) == pytest.approx(expected, abs=0.05)
    first = np.bincount([pool[0] for pool in pools], minlength=len(lengths)) / len(pools)
    assert first == pytest.approx(expected / len(lengths), abs=0.05)  # the pool is shuffled


def test_sus_is_offered_by_the_flags_and_by_tuning_on_request_only(command):
    assert "remainder|tournament|roulette|rank|sus" in command("run --help")[1]
    assert command("run paper9 -x OX --runs 2 --selection sus,rank --out o")[0] == 0
    assert [row["selection"] for row in tspga.open_study("o").rows()][::2] == ["sus", "rank"]
    small = {"budget": 30, "runs": 2, "max_evaluations": 300}
    tuned = tspga.tune("towns60", "OX", selection=["sus", "roulette"], **small)
    assert tuned.settings["OX tuned"].selection in ("sus", "roulette")
    assert "sus" not in default_space(30_000, 0)["selection"]
