"""Tests what each argument of a user's function receives, and setting, sweeping and tuning them."""

from functools import partial

import numpy as np
import pytest

import tspga
from rewinding import forget_runs
from support import csv_rows, tours_of
from tspga.operators.components import Kind
from tspga.plugins import loading
from tspga.study import contender_specs
from tspga.tuning.search_space import Interval

SMALL = {"population": 6, "generations": 5, "runs": 2}
FLAGS = "--population 6 --generations 5 --runs 2"
SOURCE = """
def head(a, b, state, frac=0.5, population=3, mode="front", flip=False):
    kept = a[: int(frac * len(a))]
    return kept + [node for node in b if node not in kept]

def turn(tour, state, frac=1):
    return tour[::-1]
"""


@pytest.fixture
def file(tmp_path):
    (tmp_path / "m.py").write_text(SOURCE)
    return tmp_path / "m.py"


@pytest.mark.parametrize(
    ("arguments", "body", "roles"),
    [
        ("a, b, k=3", "k", "parameter"),
        ("a, b, rng, costs", "1", "rng costs"),
        ("a, b, x, y", "1", "costs rng"),
        ("a, b, rng, x", "1", "rng costs"),
        ("a, b, d=None, r=None", "d[0, 1] + r.random()", "costs rng"),
        ("a, b, table=None", "helper(table)", "costs"),
        ("a, b, costs, state", "state.random()", "costs rng"),
        ("a, b, r", "r.integers(3)", "rng"),
        ("a, b, *, state, k=1", "1", "state parameter"),
        ("a, b, cut=None", "cut is None or a[:cut]", "parameter"),
        ("a, b, cuts=None", "cuts is None or cuts[0]", "parameter"),
        ("a, b, seed=None", "np.random.default_rng(seed)", "parameter"),
        ("a, b, indpb", "0.5 < indpb", "parameter"),
        ("a, b, d=3", "1", "parameter"),
        ("a, b, cache={}, k=1", "1", "parameter"),
        ("dist_matrix, a, b", "1", "costs"),
        ("*parents, k=1", "1", "parameter"),
    ],
)
def test_each_argument_gets_what_its_name_default_or_use_asks_for(tmp_path, arguments, body, roles):
    source = f"def helper(m):\n    return m[0][1]\ndef f({arguments}):\n    return {body}\n"
    (tmp_path / "m.py").write_text(source)
    (plugin,) = loading.load(tmp_path / "m.py", [(Kind.CROSSOVER, "f")])
    assert [x.role for x in plugin.arguments if x.role != "input"] == roles.split()


def rolled(a, b, k=3, share=0.5, flip=False, mode="first"):
    child = (a if mode == "first" else b).copy()
    child[1:] = np.roll(child[1:], k + int(2 * share))
    return child[::-1].copy() if flip else child


def test_compiled_code_gets_its_parameters_and_is_compiled_once_for_a_sweep():
    values = {"k": [0, 3, -1], "share": [0, 0.5], "flip": [False, True]}
    alike = {"first_tours": [list(range(9))] * 2, "population": 2, "mutation_rate": 0}
    study = tspga.plan("paper9", rolled, params=values, generations=1, runs=1, **alike)
    tour, paper9 = np.arange(9), study.instances[0]
    for cell in tspga.run(study):
        child = rolled(tour, tour, **cell.contender.settings.params)
        assert cell.best.length == min(paper9.tour_length(child), paper9.tour_length(tour))
        assert not cell.has_plain_python
    assert len(study.contenders) == 12
    assert len(study.contenders[0].plugin.compiled) == 1


def test_a_parameter_is_swept_labelled_stored_and_extended(command, file, tmp_path):
    flags = f"-x head,CSCX --plugin m.py --param frac=0.25,0.5 --param mode=back {FLAGS}"
    assert command(f"run towns60 {flags} --out o")[0] == 0
    assert command("extend o -x head --param frac=0.75 --param flip=on --plugin m.py")[0] == 0
    rows = csv_rows(tmp_path / "o" / "runs.csv")[::2]
    columns = ("contender", "frac", "mode", "flip", "param_population", "population")
    assert [tuple(row[name] for name in columns) for row in rows] == [
        ("head, frac 0.25", "0.25", "back", "FALSE", "3", "6"),
        ("head, frac 0.5", "0.5", "back", "FALSE", "3", "6"),
        ("CSCX", "", "", "", "", "6"),
        ("head", "0.75", "front", "TRUE", "3", "6"),
    ]
    assert "head, frac 0.25, population 3, mode back" in (tmp_path / "o/methods.txt").read_text(
        "utf-8"
    )
    complete = tspga.open_study("o")
    quarter, half, *_ = (cell.finished[0].diversity[:, 3].tolist() for cell in complete)
    assert quarter != half
    forget_runs(tmp_path / "o" / "study.tspga", 1)
    assert tours_of(tspga.resume("o", plugins=file)) == tours_of(complete)
    specs, shared = contender_specs.specs_for_editing(
        complete.study, contender_specs.built_in_specs()
    )
    assert set(contender_specs.ticked_contenders(specs, shared)) == set(complete.study.contenders)


def test_a_default_that_is_spelled_out_is_the_same_contender(file):
    plain, spelled = (
        tspga.plan("paper9", "head", plugins=file, params=params).contenders
        for params in ({}, {"frac": np.float64(0.5), "flip": "off", "head.population": 3.0})
    )
    assert plain == spelled


def test_two_functions_may_share_a_parameters_name(file):
    def values(params):
        (item,) = tspga.plan(
            "paper9", "head", mutation="turn", plugins=file, params=params
        ).contenders
        return [item.settings.value(f"param:{name}.frac") for name in ("head", "turn")]

    assert values({"frac": 0.25}) == [0.25, 0.25]
    assert values({"turn.frac": 2}) == [0.5, 2]


def test_partials_are_different_operators_and_their_keywords_are_parameters():
    first, second = tspga.plan("paper9", [partial(rolled, k=1), partial(rolled, k=2)]).contenders
    assert not first.runs_like(second)
    assert [item.settings.value("param:k") for item in (first, second)] == [1, 2]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("-x head --param frax=1", "no contender has the parameter 'frax'; choose from frac, "),
        ("-x head --param frac=half", "frac of head must be a number, not 'half'"),
        ("-x head --param frac=nan", "frac of head must be a number"),
        ("-x head --param flip=2", "flip of head must be on or off"),
        ("-x head --param frac=1 --param frac=2", "--param frac is given twice"),
        ("-x head --param frac=0,05", "like 1000 or 0.05"),
        ("-x head --param frac=v1,01", "frac of head must be a number, not 'v1'"),
        ("-x head --param frac", "write a name and its values"),
        ("-x head --param frac=0.1,", "frac needs a value"),
    ],
)
def test_a_bad_parameter_is_refused(command, file, flags, message):
    status, _, error = command(f"run paper9 --plugin m.py {flags}")
    assert (status, message in error) == (2, True), error


def test_a_parameter_without_a_default_needs_a_value():
    def mine(tour, rate, state):
        return tour if rate < 1 else tour[::-1]

    with pytest.raises(tspga.InputError, match="the parameter rate needs a value"):
        tspga.solve("paper9", "OX", mutation=mine)
    assert tspga.solve("paper9", "OX", mutation=mine, params={"rate": 1}, generations=1).valid


@pytest.mark.slow
def test_tuning_finds_a_parameters_best_value(command, tmp_path):
    (tmp_path / "a.py").write_text(
        "def climb(run, shift=-9, scale=1.0):\n"
        "    run.evaluate([(i * 7) % 60 for i in range(60)])\n"
        "    if shift > 0 and scale < 0.5:\n"
        "        run.evaluate(__import__('tspga').improve(None, range(60)))\n"
    )
    flags = "--algorithm climb --param shift=-9..5 --param scale=0..1 --budget 90 --runs 2"
    status, out, _ = command(f"tune towns60 --plugin a.py {flags} --out o")
    assert status == 0
    (row,) = csv_rows(tmp_path / "o" / "tuned.csv")
    assert 0 < int(row["shift"]) <= 5
    assert 0 <= float(row["scale"]) < 0.5
    assert "baseline was shift -9, scale 1" in out


@pytest.mark.slow
def test_tuning_takes_a_range_or_a_list_in_python(file):
    params = {"frac": (0.1, 0.9), "mode": ["front", "back"]}
    small = {"budget": 30, "runs": 2, "max_evaluations": 100, "population": 6}
    tuned = tspga.tune("paper9", ["head", "OX"], plugins=file, params=params, **small)
    assert 0.1 <= tuned.settings["head tuned"].value("param:frac") <= 0.9
    assert tuned.settings["OX tuned"].params == {}


def test_a_range_of_integers_may_be_negative():
    interval = Interval(-9, 5)
    values = [interval.value_at(interval.fraction_of(value)) for value in range(-9, 6)]
    assert values == list(range(-9, 6))
