"""Checks the steady-state GA, plus replacement, unique tours, islands, mixes and schedules."""

import itertools

import numpy as np
import pytest

import naive
import naive_algorithms
import tspga
from support import csv_rows, generations_of, local_search_for, random_instance, tours_of
from tspga.kernels.series import VALUE

SMALL = {"selection": "tournament", "crossover": "OX", "population": 11, "generations": 14}
VARIANTS = {
    "plus": {"replacement": "plus"},
    "unique": {"unique": True, "crossover": "GSCX", "elitism": 1},
    "unique plus": {"unique": True, "replacement": "plus", "crossover": "CSCX"},
    "islands": {"islands": 3, "migration_interval": 3, "migrants": 2, "elitism": 1},
    "unique islands": {"islands": 2, "migration_interval": 2, "migrants": 3, "unique": True},
    "mixes": {"crossover": "GSCX+RGSCX+PMX", "mutation": "swap+inversion"},
    "pursuit": {
        "crossover": "OX+CSCX",
        "mutation": "swap+inversion",
        "operator_choice": "adaptive",
    },
    "schedules": {"mutation_rate": "0.9:0.05", "crossover_rate": "0.2:1"},
    "search rate": {"local_search": True, "local_search_rate": "1:0.1", "unique": True},
    "free start": {"free_start": True, "crossover": "OX+PMX+CX", "mutation": "swap+inversion"},
}
STEADY = {
    f"steady-state {name}": VARIANTS[name] | {"algorithm": "steady-state"}
    for name in VARIANTS
    if "plus" not in name
}


@pytest.mark.parametrize("name", VARIANTS | STEADY)
def test_every_generation_equals_that_of_the_obvious_version(name):
    settings, random = tspga.Settings(**SMALL | (VARIANTS | STEADY)[name]), np.random.default_rng(1)
    for nodes, symmetric, top in ((6, True, 3), (14, False, 100), (14, True, 4), (20, True, 100)):
        instance = random_instance(random, nodes, symmetric, top)
        c = instance.matrix().tolist()
        twin = naive_algorithms.GA(c, settings, nodes, local_search_for(instance))
        pairs = zip(generations_of(instance, settings, nodes), twin.generations(), strict=True)
        for (tours, result), expected in pairs:
            assert (tours, result.evaluations) == (expected, twin.evaluations)
            assert (result.tour[0], instance.tour_length(result.tour)) == (0, result.length)


@pytest.mark.parametrize("algorithm", ["ga", "steady-state"])
@pytest.mark.parametrize("selection", ["remainder", "roulette", "rank", "sus"])
def test_no_generation_has_a_copy_under_any_selection(algorithm, selection):
    instance = random_instance(np.random.default_rng(2), 7, symmetric=True, top=5)
    others = {"local_search": True, "free_start": True, "immigration": 0.3, "immigration_after": 3}
    settings = tspga.Settings(
        algorithm=algorithm, selection=selection, unique=True, generations=20, **others
    )
    for tours, _ in generations_of(instance, settings, 1):
        assert len({frozenset(naive.edges(tour, True)) for tour in tours}) == 50


@pytest.mark.parametrize("nodes", [3, 4])
def test_an_instance_with_too_few_cycles_is_noted_and_solved(nodes):
    study = tspga.plan(
        tspga.generate("uniform", nodes),
        "OX",
        algorithm="ga,steady-state",
        unique=True,
        runs=1,
        generations=5,
    )
    assert "fewer different tours than a population" in " ".join(study.cautions())
    assert tspga.run(study).complete


def test_plus_keeps_the_shortest_of_parents_and_children():
    settings, last = tspga.Settings(crossover="PMX", replacement="plus", generations=30), None
    towns = tspga.read("towns60")
    for tours, _ in generations_of(towns, settings, 1):
        lengths = np.sort([towns.tour_length(tour) for tour in tours])
        assert last is None or (lengths <= last).all()
        last = lengths


def test_islands_and_mixes_give_the_same_tours_on_any_number_of_cores():
    study = tspga.plan(
        "towns60",
        "OX+ERX",
        algorithm="ga,steady-state",
        islands=4,
        operator_choice="adaptive",
        runs=3,
        generations=60,
    )
    assert tours_of(tspga.run(study, jobs=1)) == tours_of(tspga.run(study, jobs=2))


def test_adaptive_pursuit_favours_the_operator_that_gains_and_the_shares_are_exported(tmp_path):
    shares, common = (
        {},
        {"mutation": "scramble+inversion", "selection": "tournament", "generations": 100},
    )
    results = tspga.run(
        "towns60", "CX+GSCX", operator_choice=["uniform", "adaptive"], runs=2, **common
    )
    for cell in results:
        found = {name: rows[:, VALUE] for name, rows in cell.best.series.items()}
        assert found["share:crossover:CX"] + found["share:crossover:GSCX"] == pytest.approx(100)
        shares[cell.contender.settings.operator_choice] = found["share:crossover:GSCX"][3:].mean()
    assert 42 < shares["uniform"] < 58 < 75 < shares["adaptive"] < 95
    tspga.export(results, tmp_path)
    rows = csv_rows(tmp_path / "shares.csv")
    assert {row["operator"] for row in rows} == {"CX", "GSCX", "scramble", "inversion"}
    assert "by adaptive pursuit" in (tmp_path / "methods.txt").read_text("utf-8")


@pytest.mark.parametrize(
    "limit",
    [
        {"generations": 200},
        {"generations": None, "max_evaluations": 15_000},
        {"generations": None, "time_limit": 200_000},
    ],
)
def test_a_rate_follows_whichever_limit_the_run_has(limit, monkeypatch):
    clock = itertools.count(10**6, 1000)  # each generation seems to take 1,000 seconds
    monkeypatch.setattr("tspga.algorithms.run.cpu_time", lambda: next(clock))
    settings = tspga.Settings(crossover="OX", mutation_rate="1:0", **limit)
    totals = [
        result.evaluations for _, result in generations_of(tspga.read("towns60"), settings, 1)
    ]
    mutants = np.diff(totals) - 50
    assert mutants[0] > 35
    assert mutants[-3:].mean() < 4


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--algorithm sa --islands 4", "“islands” does not apply to simulated annealing"),
        ("--algorithm aco,ils --mutation inversion", "does not apply to the MAX-MIN ant system or"),
        ("--algorithm sa --local-search", "does not apply to simulated annealing"),
        ("--evaporation 0.5", "does not apply to the generational GA"),
        ("-x EAX --unique", "does not apply to EAX"),
        ("-x EAX --algorithm steady-state", "does not apply to EAX"),
        ("--islands 5 --migrants 11", "more migrants (11) than tours on the smallest island (10)"),
        ("--islands 26", "26 islands need a population of at least 52"),
        ("--islands 5 --elitism 10", "must be less than the smallest island (10)"),
        ("-x OX+EAX", "EAX has a loop of its own"),
        ("-x OX+ox", "has OX twice"),
        ("-x OX+", "unknown crossover '' in 'OX+'"),
        ("--mutation swap+flip", "not 'flip'"),
        ("--selection rank+sus", "not 'rank+sus'"),
        ("--mutation-rate 0.5:2", "from 0 to 1, not '2'"),
        ("--mutation-rate 0.5:0.2:0", "not '0.5:0.2:0'"),
        ("--mutation-rate 1:0 --generations off --stagnation 9", "a rate changes over the budget"),
        ("--algorithm sa --generations off --stagnation 9", "annealing cools over the budget"),
        ("--algorithm sa --end-temperature 5", "must not be above the start temperature"),
    ],
)
def test_a_senseless_combination_is_refused_before_anything_runs(command, made, flags, message):
    status, _, error = command(f"run towns60 {flags}")
    assert (status, made) == (2, [])
    assert message in error


def test_a_choice_of_operators_without_a_mix_is_noted():
    notes = {
        x: tspga.plan("paper9", x, operator_choice="adaptive").cautions() for x in ("OX", "OX+CX")
    }
    assert notes == {"OX": ["Operator choice has no effect under the other settings."], "OX+CX": []}


def test_a_sweep_multiplies_only_the_contenders_that_have_the_setting():
    study = tspga.plan(
        "paper9", "OX,EAX", algorithm="ga,sa,aco", islands=[1, 2], evaporation=[0.1, 0.2]
    )
    assert [item.label for item in study.contenders] == [
        *("OX, islands 1", "OX, islands 2", "EAX", "SA"),
        *("ACO, evaporation 0.1", "ACO, evaporation 0.2"),
    ]


@pytest.mark.parametrize("given", [{"local_search_operator": "2-opt"}, {"local_search_rate": 0.1}])
def test_the_local_searchs_operator_or_rate_turns_it_on_also_in_an_extension(given, tmp_path):
    tspga.run("towns60", "OX", runs=1, generations=5, path=tmp_path / "s.tspga")
    plain, improved = tspga.extend(tmp_path / "s.tspga", **given)
    assert improved.contender.settings.local_search
    assert improved.best.length < plain.best.length / 2


@pytest.mark.parametrize(
    ("text", "is_searched"), [("0.1:0.9", True), ("0.9:0.1", False), ("0.1:0.9,0.1:0.9", False)]
)
def test_a_rising_pair_is_still_a_range_in_a_tuning(text, is_searched):
    tuned = tspga.tune("paper9", "OX", budget=30, runs=1, max_evaluations=200, mutation_rate=text)
    assert isinstance(tuned.contenders[0].settings.mutation_rate, float) == is_searched
