"""Tests a whole algorithm of the user's as a contender."""

import io
import re
import sys
from argparse import Namespace
from pathlib import Path

import numpy as np
import pytest

import tspga
from rewinding import forget_runs
from support import csv_rows, road_map, tours_of
from tspga.cli.observer import resume_command
from tspga.plugins import user_algorithm


def random_search(run):
    while not run.done:
        run.evaluate(run.rng.permutation(run.nodes))


def in_generations(run, size=7):
    while not run.done:
        for _ in range(size):
            run.evaluate(run.rng.permutation(run.nodes))
        run.next_generation()


def never_looks(run):
    while True:
        try:
            run.evaluate(np.random.permutation(run.nodes))
        except Exception:
            continue


def stands_still(run):
    while not run.done:
        run.evaluate(range(run.nodes))
        run.next_generation()


@pytest.mark.parametrize(
    ("algorithm", "limits", "expected"),
    [
        (random_search, {"generations": 3}, (3, 150, "generations")),
        (random_search, {"max_evaluations": 77}, (1, 77, "evaluations")),
        (never_looks, {"max_evaluations": 77}, (1, 77, "evaluations")),
        (in_generations, {"generations": 4}, (4, 28, "generations")),
        (in_generations, {"max_evaluations": 10}, (1, 10, "evaluations")),
        (stands_still, {"stagnation": 5}, (6, 6, "stagnation")),
        (lambda run: run.evaluate(range(9)), {}, (0, 1, "returning")),
        (lambda run: list(range(9)), {}, (0, 1, "returning")),
    ],
)
def test_it_ends_exactly_at_its_limit(algorithm, limits, expected):
    result = tspga.solve("paper9", algorithm=algorithm, **limits)
    assert (result.generations, result.evaluations, result.stopped_by) == expected
    assert result.length == tspga.read("paper9").tour_length(result.tour) == result.curve[-1, 3]


def test_it_ends_by_time_or_at_the_best_known_length():
    result = tspga.solve("towns60", algorithm=never_looks, generations=None, time_limit=0.1)
    assert (result.stopped_by, result.time >= 0.1) == ("time", True)
    small = tspga.Instance.from_matrix(np.arange(16).reshape(4, 4) ** 2 % 7)
    shortest = tspga.solve(small, algorithm=random_search, generations=5).length
    result = tspga.solve(
        small.with_best_known(shortest), algorithm=random_search, stop_at_best_known=True
    )
    assert (result.stopped_by, result.length) == ("best known", shortest)


def test_a_final_tour_counts_once_after_the_run_is_done():
    best = tspga.solve("paper9", preset="hybrid", generations=20).tour.tolist()

    def late(run):
        run.evaluate(range(9))
        while not run.done:
            run.next_generation()
        run.evaluate(best)
        run.evaluate(range(9))

    result = tspga.solve("paper9", algorithm=late, generations=3)
    assert (result.tour.tolist(), result.evaluations) == (best, 2)


def test_every_improvement_is_on_its_curve_even_if_there_are_many():
    tours = [np.random.default_rng(seed).permutation(60) for seed in range(700)]
    towns = tspga.read("towns60")
    lengths = sorted({towns.tour_length(tour) for tour in tours}, reverse=True)
    tours.sort(key=towns.tour_length, reverse=True)
    result = tspga.solve(
        towns, algorithm=lambda run: [run.evaluate(tour) for tour in tours] and None
    )
    assert result.curve[:, 3].tolist() == lengths


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("run.evaluate([0, 1, 1])", r"line 2 \(run.evaluate.*it has 3 nodes instead of 9"),
        ("run.evaluate(None)", "its argument is None"),
        ("run.evalute([])", "line 2 .*AttributeError"),
        ("pass", "it gave no tour; call run.evaluate"),
    ],
)
def test_an_error_names_its_line(tmp_path, body, message):
    (tmp_path / "a.py").write_text(f"def mine(run):\n    {body}\n")
    with pytest.raises(tspga.InputError, match=message):
        tspga.solve("paper9", algorithm="mine", plugins=tmp_path / "a.py")


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_it_is_compared_exported_resumed_and_extended_like_any_contender(tmp_path):
    path, settings = tmp_path / "a.tspga", {"population": [20, 30], "generations": 20, "runs": 6}
    instances = ["towns60", road_map()]
    results = tspga.run(instances, "CSCX", algorithm=in_generations, path=path, **settings)
    labels = [item.label for item in results.study.contenders]
    assert labels == ["CSCX, population 20", "CSCX, population 30", "in_generations"]
    (on_towns,) = (item for item in tspga.compare(results) if item.scope == "towns60")
    assert [item.significant for item in on_towns.findings if item.worse == "in_generations"] == [
        True
    ] * 2
    tspga.export(results, tmp_path / "o", at_evaluations=70)
    row = csv_rows(tmp_path / "o" / "runs.csv")[-1]
    assert (row["algorithm"], row["crossover"], row["size"]) == ("in_generations", "", "7")
    assert "our own algorithm in_generations, size 7" in (tmp_path / "o/methods.txt").read_text(
        "utf-8"
    )
    curves = [
        row for row in csv_rows(tmp_path / "o/curves.csv") if row["contender"] == "in_generations"
    ]
    assert {row["mean_diversity_pct"] for row in curves} == {""}
    forget_runs(path, 2)
    assert tours_of(tspga.resume(path, plugins=in_generations)) == tours_of(results)
    extended = tspga.extend(path, algorithm=random_search, plugins=in_generations)
    assert extended["towns60", "random_search"].summary.mean_evaluations == 20 * 50


def test_the_names_of_algorithms_are_checked(command, tmp_path):
    assert (
        "algorithm must be one of ga, steady-state, sa, ils, aco, or a loaded one"
        in command("run paper9 --algorithm mine")[2]
    )
    (tmp_path / "a.py").write_text("def mine(run):\n    run.evaluate(range(run.nodes))\n")
    for flags, labels in (
        ("mine", ["mine"]),
        ("ga,mine", ["CSCX", "mine"]),
        ("mine -x OX", ["OX", "mine"]),
    ):
        command(f"run paper9 --plugin a.py --generations 1 --algorithm {flags} --out o --overwrite")
        assert [item.label for item in tspga.open_study("o").study.contenders] == labels


def test_the_manuals_outside_solver_is_a_contender_and_its_time_counts(tmp_path, monkeypatch):
    manual = (Path(__file__).parents[2] / "docs" / "your-code.md").read_text("utf-8")
    (source,) = (x for x in re.findall(r"(?s)```python\n(.*?)```", manual) if "subprocess" in x)
    solver = "import sys, time\nn = len(sys.stdin.readlines())\n"
    solver += "while time.process_time() < 0.2: pass\nprint(*range(n))"
    (tmp_path / "a.py").write_text(
        source.replace('"my-solver"', f"{sys.executable!r}, '-c', {solver!r}")
    )
    result = tspga.solve("paper9", algorithm="outside", plugins=tmp_path / "a.py")
    assert result.tour.tolist() == list(range(9))
    assert result.time > 0.15


def test_one_that_cannot_reach_its_limit_is_told_so(monkeypatch):
    monkeypatch.setattr(user_algorithm, "_SECONDS_BEFORE_WARNING", 0)
    monkeypatch.setattr(sys, "stderr", printed := io.StringIO())

    def own_lengths(run):
        while not run.done and "limits" not in printed.getvalue():
            run.next_generation()
        return list(range(run.nodes))

    tspga.solve("paper9", algorithm=own_lengths, generations=None, max_evaluations=5, debug=True)
    assert "own_lengths is not getting closer to the run's limits" in printed.getvalue()


def test_common_misreadings_of_the_run_are_explained():
    def listed(run):
        run.evaluate(list(run.nodes))

    with pytest.raises(tspga.InputError, match=r"so use range\(run.nodes\)"):
        tspga.solve("paper9", algorithm=listed)
    with pytest.raises(tspga.InputError, match=r"in the dictionary state\.memory"):
        tspga.solve("paper9", algorithm=lambda run: run.state["heat"])


def test_the_command_that_resumes_names_the_plugins():
    options = Namespace(plugin=[Path("my ideas.py")])
    assert resume_command(Path("o"), options) == 'tspga resume o --plugin "my ideas.py"'
