"""Tests users' mutations: loading, running, resuming and tuning."""

from dataclasses import replace

import pytest

import tspga
from rewinding import as_format_1, forget_runs
from support import csv_rows, tours_of
from tspga.plugins import loading
from tspga.study import contender_specs

SMALL = {"population": 6, "generations": 8, "runs": 2}
FLAGS = "--population 6 --generations 8 --runs 2"
KEEP = "def {}(parent1, parent2):\n    return parent1.copy()\n"


def my_swap(tour, rng):
    """Draws the same numbers as the built-in."""
    i, j = rng.integers(len(tour) - 1), rng.integers(len(tour) - 2)
    if j >= i:
        j += 1
    tour[i + 1], tour[j + 1] = tour[j + 1], tour[i + 1]
    return tour


def swap_with(steps):
    def turn(t):
        t[1], t[steps] = t[steps], t[1]
        return t

    return turn


@pytest.mark.parametrize("local_search", [False, True])
def test_a_copy_of_swap_makes_the_same_runs(local_search):
    results = tspga.run(
        "streets80", crossover="OX", mutation=["swap", my_swap], local_search=local_search, **SMALL
    )
    built_in, copied = (
        [(r.tour.tolist(), r.evaluations) for r in cell.finished] for cell in results
    )
    assert len(copied) == 2
    assert built_in == copied
    assert results.study.contenders[1].label == "OX, mutation my_swap"


def test_a_tuner_may_change_the_settings(tmp_path):
    tspga.run("paper9", crossover="OX", mutation=my_swap, path=tmp_path / "a.tspga", **SMALL)
    (opened,) = tspga.open_study(tmp_path / "a.tspga").study.contenders
    (loaded,) = tspga.plan("paper9", "OX", mutation=my_swap, **SMALL).contenders
    assert (opened.lacks_code, loaded.lacks_code, opened.runs_like(loaded)) == (True, False, True)
    assert replace(loaded, settings=replace(loaded.settings, elitism=1)).plugins == loaded.plugins
    assert not replace(opened, settings=replace(opened.settings, mutation="swap")).lacks_code
    one, other = tspga.plan("paper9", "OX", mutation=[swap_with(2), swap_with(3)]).contenders
    assert not one.runs_like(other)


def test_resuming_needs_the_same_code(tmp_path):
    path = tmp_path / "a.tspga"
    complete = tspga.run("towns60", crossover="OX", mutation=swap_with(2), path=path, **SMALL)
    forget_runs(path, 1)
    with pytest.raises(tspga.InputError, match="needs your mutation turn"):
        tspga.resume(path)
    with pytest.raises(tspga.InputError, match="the mutation turn has changed"):
        tspga.extend(path, runs=3, plugins=swap_with(3))
    assert tours_of(tspga.resume(path, plugins=swap_with(2))) == tours_of(complete)


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("tour[1] = 0\n    return tour", "node 0 appears 2 times"),
        ("tour[99] = 0\n    return tour", "line 2 (tour[99] = 0): IndexError"),
        ("tour.copy()[1] = 0", "it returns nothing; return the changed tour"),
        ("return tour, tour", "return the changed tour"),
        ("return nonsense", "line 2 (return nonsense): NameError"),
    ],
)
def test_an_error_is_attributed_to_the_mutation(command, tmp_path, body, message):
    (tmp_path / "m.py").write_text(f"def bad(tour):\n    {body}\n")
    status, _, error = command(f"run paper9 -x OX --plugin m.py --mutation bad {FLAGS}")
    assert status == 2
    assert "its mutation bad: " in error
    assert message in error


def test_the_template_runs_and_is_inherited(command, tmp_path):
    (tmp_path / "m.py").write_text(command("operators --template mutation")[1])
    assert "def my_crossover" in command("operators --template")[1]
    assert "double-bridge" in command("operators")[1]
    assert "--mutation my_mutation" in command(f"run paper9 -x OX --plugin m.py {FLAGS}")[2]
    assert command(f"run paper9 -x OX --mutation my_mutation {FLAGS}")[0] == 2
    assert command(f"run paper9 -x OX --plugin m.py --mutation my_mutation {FLAGS} --out o")[0] == 0
    assert "needs your mutation" in command("extend o -x PMX")[2]
    assert command("extend o -x PMX --plugin m.py")[0] == 0
    assert [row["mutation"] for row in csv_rows(tmp_path / "o/runs.csv")] == ["my_mutation"] * 4
    assert "my_mutation was our own (digest" in (tmp_path / "o/methods.txt").read_text("utf-8")


def test_helpers_that_take_a_tour_do_not_spoil_a_file(tmp_path):
    path = tmp_path / "m.py"
    path.write_text(KEEP.format("keep") + "def swap(tour, rng): pass\ndef f(tour, i): pass\n")
    assert [plugin.name for plugin in loading.load(path)] == ["keep", "my_swap"]
    path.write_text("def size(tour, costs): pass\ndef m(tour, costs): size(tour, costs)\n")
    assert [(plugin.name, plugin.kind) for plugin in loading.load(path)] == [("m", "mutation")]


@pytest.mark.parametrize("name", ["gpx", "GPX"])
def test_a_users_gpx_wins_over_the_built_in(command, tmp_path, name):
    (tmp_path / "g.py").write_text(KEEP.format(name))
    (plugin,) = loading.load(tmp_path / "g.py")
    assert command(f"run towns60 --plugin g.py -x Gpx {FLAGS} --out o")[0] == 0
    path = tmp_path / "o" / "study.tspga"
    complete = tspga.open_study(path)
    assert [item.plugin for item in complete.study.contenders] == [plugin]
    specs, shared = contender_specs.specs_for_editing(
        complete.study, contender_specs.built_in_specs()
    )
    assert contender_specs.ticked_contenders(specs, shared) == list(complete.study.contenders)
    as_format_1(path, plugin.former_digests[1])
    forget_runs(path, 1)
    assert f"needs your crossover {name}" in command("extend o -x gpx")[2]
    assert tours_of(tspga.resume(path, plugins=tmp_path / "g.py")) == tours_of(complete)
    offered = [
        spec
        for spec in contender_specs.with_plugins(contender_specs.built_in_specs(), [plugin])
        if "GPX" in spec.label.upper()
    ]
    assert [(spec.ticked, spec.plugin) for spec in offered] == [(False, None), (True, plugin)]


def test_tuning_holds_a_users_mutation_and_first_tours_fixed():
    tours = [list(range(9))]
    small = {"budget": 30, "runs": 2, "max_evaluations": 200}
    tuned = tspga.tune("paper9", "OX", mutation=my_swap, first_tours=tours, **small)
    (winner,) = tuned.settings.values()
    given, mutation = winner.user_components
    assert (mutation.name, given.array.tolist()) == ("my_swap", tours)
    with pytest.raises(tspga.InputError, match="give it alone"):
        tspga.tune("paper9", "OX", mutation=["swap", my_swap], **small)
    with pytest.raises(tspga.InputError, match="must fit every instance"):
        tspga.tune("towns60", "OX", first_tours=[range(60)], test="paper9", **small)
