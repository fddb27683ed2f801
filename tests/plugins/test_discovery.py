"""Tests which functions of a file are operators, and of which kind."""

import sys

import pytest

import tspga
from tspga.plugins import loading

FLAGS = "--population 4 --generations 2 --runs 1"
HELPER = "def length(tour, costs): pass\n"


@pytest.mark.parametrize(
    ("source", "found"),
    [
        (HELPER + "def f(mum, dad): length(mum, 1)", "f:crossover"),
        (HELPER + "def f(x, y): length(x, 1)", "f:crossover"),
        (
            HELPER + "def mate(ind1, ind2): pass\ndef mut(individual): pass",
            "mate:crossover mut:mutation",
        ),
        ("def f(tour, other): pass", "f:crossover"),
        ("def f(parent1, parent2): g(1, 2)\ndef g(p1, p2): pass", "f:crossover"),
        (
            "def two_opt(route, dist): pass\ndef kick(tour): pass",
            "two_opt:local_search kick:mutation",
        ),
        (
            "def a(lengths, count): pass\ndef b(parent_lengths, child_lengths): pass\n"
            "def c(nodes, rng): pass\ndef d(run): pass",
            "a:selection b:replacement c:initialization d:algorithm",
        ),
        ("import tspga\n@tspga.selection\ndef f(x, y): pass\ndef g(): f(1, 2)", "f:selection"),
        ("def mutate(x): pass\ndef ga(n): mutate(n)\ndef plot(tour): pass", "mutate:mutation"),
        ("class X:\n    def __call__(self, parent1, parent2): pass", "X:crossover"),
        ("class X:\n    def __call__(self, parent1, parent2): pass\nx = X()", "x:crossover"),
        ("from deap.tools import cxOrdered", "cxOrdered:crossover"),
        ("from deap.tools import cxOrdered\ndef f(parent1, parent2): pass", "f:crossover"),
        (
            "def pmx(parent1, parent2): pass\ndef swap(tour): pass",
            "my_pmx:crossover my_swap:mutation",
        ),
    ],
)
def test_kinds_are_told_from_names(tmp_path, source, found):
    (tmp_path / "m.py").write_text(source)
    plugins = loading.load(tmp_path / "m.py")
    assert [f"{item.name}:{item.kind.name.lower()}" for item in plugins] == found.split()


def test_a_named_function_is_found_whatever_its_arguments_are_called(command, tmp_path):
    (tmp_path / "m.py").write_text(
        "def f(x, y, state):\n    return x\ndef g(z, state):\n    return z\n"
    )
    assert "name one of f and g" in command("run paper9 --plugin m.py")[2]
    assert "f, g" in command("operators --plugin m.py")[1]
    flags = "-x F --mutation g --local-search-operator g"
    assert command(f"run paper9 --plugin m.py {flags} {FLAGS} --out o")[0] == 0
    assert command("extend o --runs 2 --plugin m.py")[0] == 0
    (contender,) = tspga.plan("paper9", "f", plugins=[tmp_path / "m.py"]).contenders
    assert contender.plugin.name == "f"


def test_a_plan_with_a_file_and_no_crossover_is_that_of_the_command_line(tmp_path):
    (tmp_path / "m.py").write_text("def mine(parent1, parent2): pass")
    labels = [item.label for item in tspga.plan("paper9", plugins=tmp_path / "m.py").contenders]
    assert labels == ["MHX", "VGX", "ASCX", "GSCX", "RGSCX", "CSCX", "mine"]


def test_a_function_with_a_built_ins_name_is_meant_only_by_its_own_spelling(tmp_path):
    file = tmp_path / "m.py"
    file.write_text("def pmx(parent1, parent2): pass\ndef tournament(lengths, count): pass\n")
    study = tspga.plan("paper9", "pmx,PMX", selection=["tournament", "Tournament"], plugins=file)
    assert [item.label for item in study.contenders] == [
        f"{crossover}, selection {selection}"
        for crossover in ("my_pmx", "PMX")
        for selection in ("my_tournament", "tournament")
    ]


def test_a_helper_with_a_built_ins_name_never_replaces_it(tmp_path):
    file = tmp_path / "m.py"
    file.write_text(
        "def f(parent1, parent2): pass\ndef swap(tour, rng): pass\ndef rank(a, b, c): pass\n"
    )
    (contender,) = tspga.plan(
        "paper9", "f", mutation="swap", selection="rank", plugins=file
    ).contenders
    assert [plugin.name for plugin in contender.plugins] == ["f"]


def test_a_check_shows_the_inputs_and_the_result_or_the_error():
    def second(a, b, state, k=2):
        print("k is", k)
        return b

    check = tspga.check(second, params={"k": 5})
    rows = dict(check.rows)
    assert rows["Child"] == rows["Parent 2"] != rows["Parent 1"]
    assert (check.plain_python, check.output, check.error) == (True, ["k is 5"], "")
    assert repr(check).startswith("second (crossover, k 5)\nsecond runs as plain Python: ")
    assert "12 is not an index" in tspga.check(lambda x, n, state: [12] * n, "selection").error
    with pytest.raises(tspga.InputError, match="kind must be one of crossover, "):
        tspga.check(second, "crosover")


def test_a_files_only_function_is_meant_by_its_name_even_if_a_built_in_has_that(tmp_path):
    (file := tmp_path / "m.py").write_text("def roulette(distances, many): return [0] * many\n")
    (item,) = tspga.plan("paper9", "OX", selection="roulette", plugins=file).contenders
    assert [(x.kind, x.name) for x in item.plugins] == [("selection", "my_roulette")]


def test_a_file_imports_from_nested_folders_that_are_no_regular_packages(tmp_path):
    names = [f"level{i}" for i in range(8)]  # so many that no order of forgetting them is lucky
    folder = tmp_path.joinpath(*names)
    folder.mkdir(parents=True)
    (folder / "helper.py").write_text("def same(tour): return tour")
    (tmp_path / "mine.py").write_text(
        f"from {'.'.join(names)}.helper import same\n"
        "def mine(parent1, parent2): return same(parent1)"
    )
    (plugin,) = loading.load(tmp_path / "mine.py")
    assert [path.name for path in plugin.imported] == ["helper.py"]
    assert not [name for name in sys.modules if name.startswith(names[0])]
