"""Tests the metrics of studies: recording, repeating, storing, exporting and the user's own."""

from dataclasses import replace

import numpy as np
import pytest

import tspga
from support import contents, csv_rows, dead_end, tours_of
from tspga.analysis import metrics
from tspga.explain.walkthrough import small_map

SIX = ["mean_length", "unique_tours", "edge_entropy", "inherited_edges", "improving_children"]
SIX.append("optimal_edges")
SMALL = "--runs 3 --generations 30 --population 10"
CODE = """import random

def cut(parent1, parent2, state):
    state.memory["calls"] = state.memory.get("calls", 0) + 1
    head = parent1[: random.choice(range(1, len(parent1)))]
    return head + [node for node in parent2 if node not in head]

def median_length(state):
    return sorted(state.lengths)[len(state.lengths) // 2]

def meddling(state, rng):
    calls = state.memory.get("calls", 0)
    state.memory["other"] = random.random() + rng.random()
    return calls
"""


def values(results, name):
    return [run.series[name][:, [0, 1, 3]].tobytes() for cell in results for run in cell.finished]


def test_repeating_a_study_gives_what_recording_gives_and_leaves_its_runs(command, tmp_path):
    study = f"paper9 -x CSCX,OX --algorithm ga,sa {SMALL}"
    status, out, _ = command(f"run {study} --metrics all --out recorded")
    assert status == 0
    assert "Operator profile on paper9" in out
    assert "which is proved shortest" in out
    assert command(f"run {study} --out plain")[0] == 0
    before = contents(tmp_path / "plain")
    assert "metrics.csv" not in before
    assert command("export plain --metrics all --out repeated")[0] == 0
    recorded, repeated = contents(tmp_path / "recorded"), contents(tmp_path / "repeated")
    assert contents(tmp_path / "plain") == before
    assert repeated["runs.csv"] == before["runs.csv"]
    assert all(recorded[name] == repeated[name] for name in ("metrics.csv", "profile.csv"))
    rows = csv_rows(tmp_path / "repeated" / "metrics.csv")
    assert list(rows[0]) == ["instance", "contender", "metric", "generation", "mean", "runs"]
    assert [(x["metric"], x["mean"]) for x in rows if x["contender"] == "SA"] == [
        (name, "") for name in SIX
    ]
    runs = tspga.open_study("repeated")["paper9", "OX"].finished
    last = [x for x in rows if (x["contender"], x["metric"]) == ("OX", "edge_entropy")][-1]
    assert (last["generation"], last["runs"]) == ("30", "3")
    assert float(last["mean"]) == pytest.approx(np.mean([x.series[SIX[2]][-1, 3] for x in runs]))
    assert all(np.array_equal(x.series[SIX[2]][:, :3], x.diversity[:, :3]) for x in runs)
    assert b"which is proved shortest" in repeated["methods.txt"]


def test_a_study_keeps_its_metrics_when_it_grows_or_is_merged(tmp_path, made):
    options = {"runs": 2, "generations": 12, "population": 6}
    tspga.run("towns60", "OX", metrics="unique_tours", path=tmp_path / "a.tspga", **options)
    grown = tspga.extend(tmp_path / "a.tspga", runs=3)
    assert len(made) == len(values(grown, "unique_tours")) == 3
    tspga.extend(tmp_path / "a.tspga", metrics="optimal_edges", tour=range(60))
    first = values(tspga.open_study(tmp_path / "a.tspga"), "optimal_edges")
    assert len(made) == 6
    other = [0, *range(2, 60, 2), *range(1, 60, 2)]
    path = tmp_path / "b.tspga"
    tspga.run("towns60", "CX", metrics="optimal_edges", tour=other, path=path, **options)
    merged = tspga.merge([tmp_path / "a.tspga", path], tmp_path / "c.tspga")
    assert "optimal_edges" not in merged["towns60", "CX"].best.series  # it is of another tour
    assert values(tspga.resume(tmp_path / "c.tspga"), "optimal_edges")[:3] == first
    changed = tspga.extend(tmp_path / "a.tspga", metrics="optimal_edges", tour=other)
    assert values(changed, "optimal_edges") != first


def test_a_users_metric_reads_the_operators_memory_and_changes_no_run(command, tmp_path):
    (tmp_path / "mine.py").write_text(CODE)
    study = f"paper9 --plugin mine.py -x cut,OX {SMALL}"
    assert command(f"run {study} --out plain")[0] == 0
    assert command(f"run {study} --metrics Median_Length,meddling --out measured")[0] == 0
    plain, measured = map(tspga.open_study, ("plain", "measured"))
    assert tours_of(plain) == tours_of(measured)
    assert values(plain, "diversity") == values(measured, "diversity")
    assert measured["paper9", "cut"].best.series["meddling"][-1, 3] == 30 * 5
    assert not measured["paper9", "OX"].has_plain_python
    status, _, errors = command("export plain --metrics edge_entropy --out lacking")
    assert (status, "Runs of cut cannot be repeated" in errors) == (0, True)
    assert "your crossover cut is not loaded" in errors
    assert command("export plain --plugin mine.py --metrics all --out all")[0] == 0
    assert values(tspga.open_study("all"), "meddling") == values(measured, "meddling")
    (tmp_path / "mine.py").write_text(CODE.replace("return calls", "return -calls"))
    assert command("export measured --plugin mine.py --metrics meddling --out edited")[0] == 0
    assert tspga.open_study("edited")["paper9", "cut"].best.series["meddling"][-1, 3] == -150


def test_functions_are_metrics_in_python_whatever_their_names():
    def diversity(state, costs):
        return costs[0, 1] if state.generation else None

    functions = [diversity, lambda s: s.generation, lambda s: s.lengths.mean(), "mean_length"]
    result = tspga.solve("paper9", generations=12, metrics=functions)
    first, second = (rows[:, 3] for name, rows in result.series.items() if "lambda" in name)
    assert first.tolist() == result.diversity[:, 0].tolist()
    assert second == pytest.approx(result.series["mean_length"][:, 3])
    assert np.array_equal(result.series["my_diversity"][:2, 3], [np.nan, 7], equal_nan=True)
    assert tspga.check(diversity).rows[1][1].split()[:2] == ["nan", str(small_map().matrix()[0, 1])]


def test_a_failing_metric_is_named_and_costs_no_run(command, tmp_path):
    code = (
        "def late(state):\n    return 1 / (state.generation - 5)\ndef text(state):\n    return 'a'"
    )
    (tmp_path / "bad.py").write_text(code)
    status, _, errors = command(f"run paper9 -x OX {SMALL} --plugin bad.py --metrics text --out a")
    assert (status, (tmp_path / "a" / "study.tspga").exists()) == (2, False)
    assert "bad.py, line 4 (return 'a'): it returns 'a', which is not a number" in errors
    line = f"run paper9 -x OX {SMALL} --plugin bad.py --metrics late,mean_length --out a"
    status, _, errors = command(line)
    assert status == 2
    assert "lack your metric late, which failed: bad.py, line 2" in errors
    assert len(values(tspga.open_study("a"), "mean_length")) == 3


def test_runs_that_cannot_be_repeated_say_so(tmp_path):
    timed = tspga.run("paper9", "OX", runs=2, generations=None, time_limit=0.005)
    with pytest.warns(UserWarning, match="Runs of OX cannot be repeated.*a time limit ended"):
        tspga.export(timed, tmp_path / "timed", metrics="edge_entropy")
    assert [row["mean"] for row in csv_rows(tmp_path / "timed" / "metrics.csv")] == [""]
    (cell,) = results = tspga.run("towns60", "OX", runs=1, generations=5)
    other = replace(cell, runs={0: replace(cell.best, tour=np.roll(cell.best.tour[::-1], 1))})
    with pytest.warns(UserWarning, match="repeating them gave other tours"):
        tspga.export(replace(results, cells=((other,),)), tmp_path / "other", metrics="mean_length")
    with pytest.warns(UserWarning) as caught:
        tspga.run(dead_end(), "OX", runs=1, generations=2, metrics="optimal_edges")
    assert any("no tour of end is known" in str(item.message) for item in caught)


def test_a_given_tour_finds_its_instance_and_says_how_good_it_is(command, tmp_path):
    for name, seed in (("a", 1), ("b", 2)):
        tspga.write(tspga.generate("uniform", 8, seed), tmp_path / f"{name}.tsp")
    for name in ("any.tour", "paper9.opt.tour"):
        (tmp_path / name).write_text(" ".join(map(str, range(1, 9 + name.startswith("p")))))
    line = "-x OX --runs 1 --generations 1 --metrics optimal_edges --tour"
    status, out, _ = command(f"run paper9 {line} paper9.opt.tour")
    assert (status, "paper9.opt.tour, of length" in out, "is not the shortest" in out) == (0, 1, 1)
    for words, expected in (
        (f"run a.tsp b.tsp {line} any.tour", "any.tour fits"),
        (f"run towns60 {line} any.tour", "any.tour"),
        ("run paper9 --metrics entropy", "unknown metric 'entropy'; choose from all, mean_length"),
        ("run paper9 --tour paper9.opt.tour", "only by the metric optimal_edges"),
    ):
        status, _, errors = command(words)
        assert (status, expected in errors) == (2, True), errors


def test_means_count_the_runs_that_came_so_far_and_the_profile_weights_generations_alike():
    (cell,) = tspga.run("towns60", "OX", runs=6, stagnation=15, metrics="all", tour=range(60))
    means, ends = metrics.means_by_generation(cell, SIX[0]), [x.generations for x in cell.finished]
    assert len(set(ends)) > 2
    assert [x.runs for x in means] == [sum(end >= x.generation for end in ends) for x in means]
    assert means[-1].generation == max(ends)
    generations = np.array([0.0, 1, 2, 4, 10, 100])
    line = np.column_stack([generations] * 4)  # its value is its generation
    run = replace(cell.best, generations=100, diversity=line * (1, 1, 1, -1) + (0, 0, 0, 200))
    run = replace(run, series={"inherited_edges": line})
    assert metrics.profile([replace(cell, runs={0: run})], "early") == pytest.approx(
        (5.5, None, 2.75)
    )
    assert metrics.profile([replace(cell, runs={0: run})], "late")[0] == pytest.approx(75.5)
