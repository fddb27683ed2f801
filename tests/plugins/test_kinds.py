"""Tests users' selections, replacements, local searches and initializations, and their state."""

import numpy as np
import pytest

import tspga
from rewinding import forget_runs
from support import csv_rows, tours_of
from tspga.operators.components import Kind
from tspga.plugins.signatures import SIGNATURES

SMALL = {"population": 8, "generations": 12}
FLAGS = "--population 8 --generations 6 --runs 2"


def tournament_of_two(lengths, count, rng):
    """Draws the same numbers as the built-in."""
    chosen = []
    for _ in range(count):
        a, b = rng.integers(len(lengths)), rng.integers(len(lengths))
        chosen.append(b if lengths[b] < lengths[a] else a)
    return chosen


def all_children(parent_lengths, child_lengths):
    return np.arange(len(child_lengths)) + len(parent_lengths)


def random_order(nodes, rng):
    tour = np.arange(nodes)
    rng.shuffle(tour[1:])
    return tour


def unchanged(tour):
    return tour


def one_winner(lengths, rng, state, size=2):
    return min((rng.integers(len(lengths)) for _ in range(size)), key=lengths.__getitem__)


@pytest.mark.parametrize("debug", [False, True], ids=["as it runs", "as plain Python"])
@pytest.mark.parametrize(
    ("own", "built_in"),
    [
        ({"selection": tournament_of_two}, {"selection": "tournament"}),
        ({"selection": one_winner}, {"selection": "tournament"}),
        ({"replacement": all_children}, {}),
        ({"first_tours": random_order}, {}),
        ({"local_search_operator": unchanged}, {}),
    ],
)
def test_a_copy_of_a_built_in_makes_the_same_run(own, built_in, debug):
    mine = tspga.solve("streets80", "OX", debug=debug, **SMALL, **own)
    theirs = tspga.solve("streets80", "OX", **SMALL, **built_in)
    assert mine.plain_python == (debug or one_winner in own.values())
    assert np.array_equal(mine.diversity[:, [0, 1, 3]], theirs.diversity[:, [0, 1, 3]])
    assert np.array_equal(mine.tour, theirs.tour)


def test_replacement_chooses_among_the_last_generation_and_its_mutated_children():
    def plus(parent_lengths, child_lengths, state):
        if state.generation:
            assert parent_lengths == state.lengths.tolist() == state.memory["survivors"]
        state.memory["survivors"] = sorted(parent_lengths + child_lengths)[: len(parent_lengths)]
        return np.argsort(parent_lengths + child_lengths)[: len(parent_lengths)]

    assert (
        tspga.solve("towns60", "OX", replacement=plus, mutation_rate=1, **SMALL).generations == 12
    )


def test_a_replacement_that_joins_its_lists_is_not_compiled_to_add_them_up():
    def plus(parents, children):
        return np.argsort(parents + children)[: len(parents)]

    check = tspga.check(plus, "replacement")
    parents, children, chosen = (list(map(int, text.split())) for _, text in check.rows)
    assert sorted((parents + children)[i] for i in chosen) == sorted(parents + children)[:8]
    assert "use np.concatenate" in check.mode


def test_the_state_describes_the_last_generation_and_its_memory_is_shared_within_a_run():
    towns, seen = tspga.read("towns60"), []

    def first(nodes, state):
        state.memory.setdefault(
            "first", (state.generation, state.population.size, state.best_length)
        )
        return np.random.permutation(nodes)

    def select(lengths, count, state):
        assert state.memory["first"] == (0, 0, np.inf)
        assert [towns.tour_length(tour) for tour in state.population] == list(lengths)
        assert not state.population.flags.writeable
        assert not state.lengths.flags.writeable
        seen.append((state.generation, state.max_generations, state.evaluations, state.best_length))
        return range(count)

    settings = {"first_tours": first, "selection": select, "mutation_rate": 0, **SMALL}
    result = tspga.solve(towns, "OX", debug=True, **settings)
    assert [row[:3] for row in seen] == [(g, 12, 8 * (g + 1)) for g in range(12)]
    assert seen[0][3] == result.curve[0, 3]
    assert np.array_equal(tspga.solve(towns, "OX", **settings).tour, result.tour)


@pytest.mark.slow
@pytest.mark.parametrize("preset", ["eax", "shortest"])
def test_eax_starts_from_the_users_tours(preset):
    def identity(nodes, state):
        return list(range(nodes))

    result = tspga.solve("paper9", preset=preset, first_tours=identity, population=4, generations=0)
    assert result.plain_python
    assert result.length <= tspga.read("paper9").tour_length(range(9))


def test_an_initialization_may_want_a_list_of_the_nodes():
    result = tspga.solve("paper9", first_tours=lambda cities, state: cities[::-1], generations=0)
    assert result.tour.tolist() == [0, *range(8, 0, -1)]


@pytest.mark.parametrize(
    ("kind", "source", "message"),
    [
        (
            "selection",
            "f(x, n):\n    return [0] * (n - 1)",
            "line 2 (return [0] * (n - 1)): its choice is not valid: it has 7 indices instead of 8",
        ),
        ("selection", "f(x, n):\n    return [-1] * n", "-1 is not an index from 0 to 7"),
        ("selection", "f(x, n):\n    return [0.5] * n", "0.5 is not an index"),
        ("selection", "f(x, n):\n    x.sort()", "it returns nothing; return as many indices"),
        ("replacement", "f(a, b):\n    return [16] * 8", "16 is not an index from 0 to 15"),
        ("replacement", "f(a, b):\n    return 'abc'", "it returns 'abc'; return as many"),
        ("first_tours", "f(n):\n    return [None] * 9", "None is not a node from 0 to 8"),
        ("first_tours", "f(n):\n    return list(range(1, 10))", "9 is not a node from 0 to 8"),
        ("local_search_operator", "f(t):\n    return 1 / 0", "line 2 (return 1 / 0): ZeroDivision"),
        (
            "local_search_operator",
            "f(t):\n    if t[1] > 4:\n        return t[1:]\n    return t",
            "line 3 (return t[1:]): its result is not a tour: it has 8 nodes",
        ),
        ("mutation", "f(t):\n    raise SystemExit(3)", "line 2 (raise SystemExit(3)): SystemExit"),
        ("mutation", "f(t):\n    breakpoint()", "debug=True"),
    ],
)
def test_an_error_shows_the_bad_value_and_the_line(command, tmp_path, kind, source, message):
    (tmp_path / "m.py").write_text("def " + source.replace("):", ", state):", 1))
    signature = SIGNATURES[kind]
    status, _, error = command(f"run paper9 -x OX --plugin m.py {signature.flag} f {FLAGS}")
    assert status == 2
    assert f"its {signature.kind.noun} f: m.py, line " in error
    assert message in error
    assert f"\n{signature.titles[0]}: " in error


def late_selection(lengths, count):
    return np.arange(count) + (lengths.min() == lengths.max())


def late_local_search(tour):
    return tour[: len(tour) - (tour[1] == 8 and tour[2] == 7)]


@pytest.mark.parametrize(
    ("own", "message"),
    [
        ({"selection": late_selection, "first_tours": [list(range(9))] * 50}, "50 is not an index"),
        ({"local_search_operator": late_local_search}, r"8 nodes instead of 9\.\n.*\nTour: +0 8 7"),
    ],
)
@pytest.mark.slow
def test_compiled_code_that_fails_only_in_a_run_is_checked_too(own, message, capsys):
    with pytest.raises(tspga.InputError, match=message):
        tspga.solve("paper9", "OX", **own)
    assert "plain Python" not in capsys.readouterr().err


def test_the_metrics_template_is_recognised_and_runs_as_its_header_says(command, tmp_path):
    source = command("operators --template metric")[1]
    (tmp_path / "THIS_FILE.py").write_text(source)
    assert "Choose it with: --metrics my_metric" in command("operators --plugin THIS_FILE.py")[1]
    (line,) = (line.strip() for line in source.splitlines() if "tspga run" in line)
    assert command(f"{line.removeprefix('tspga ')} -x OX {FLAGS}")[0] == 0
    assert (tmp_path / "results" / "figures" / "clusters120-my_metric.svg").exists()
    rows = csv_rows(tmp_path / "results" / "metrics.csv")
    assert {row["metric"] for row in rows} == {"my_metric"}
    assert all(float(row["mean"]) > 0 for row in rows)


@pytest.mark.parametrize(
    "kind", [kind for kind in Kind if kind not in (Kind.CROSSOVER, Kind.MUTATION, Kind.METRIC)]
)
@pytest.mark.slow
def test_each_template_is_recognised_runs_as_its_header_says_and_resumes(command, tmp_path, kind):
    signature = SIGNATURES[kind]
    source = command(f"operators --template {signature.word}")[1]
    (tmp_path / "THIS_FILE.py").write_text(source)
    name = f"my_{kind.name.lower()}"
    status, out, _ = command("operators --plugin THIS_FILE.py")
    assert status == 0
    assert f"Choose it with: {signature.flag} {name}" in out
    assert (f"{name} is compiled" in out) == (kind != Kind.ALGORITHM)
    (line,) = (line.strip() for line in source.splitlines() if "tspga run" in line)
    assert command(f"{line.removeprefix('tspga ')} {FLAGS} --out o")[0] == 0
    assert name in {row[kind] for row in csv_rows(tmp_path / "o" / "runs.csv")}
    complete = tspga.open_study("o")
    forget_runs(tmp_path / "o" / "study.tspga", 1)
    assert f"needs your {kind.noun} {name}" in command("resume o")[2]
    assert tours_of(tspga.resume("o", plugins="THIS_FILE.py")) == tours_of(complete)


def test_naming_a_local_search_turns_it_on_for_the_built_in_beside_it_too():
    study = tspga.plan("paper9", "OX", local_search_operator=["auto", unchanged])
    assert [item.settings.local_search for item in study.contenders] == [True, True]
    (off,) = tspga.plan(
        "paper9", "OX", local_search_operator="2-opt", local_search=False
    ).contenders
    assert not off.settings.local_search
