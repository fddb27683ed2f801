"""Tests that a tour with a missing edge is never valid, and that a huge cost gets a warning."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest

import tspga
from rewinding import forget_runs
from support import contents, csv_rows, dead_end, road_map, tours_of
from tspga.algorithms.result import Result
from tspga.analysis import curves, scopes
from tspga.explain import walkthrough
from tspga.kernels.series import GENERATION, VALUE
from tspga.reports import result_tables
from tspga.reports.table import text_of
from tspga.tuning.racing import IteratedRace

pytestmark = pytest.mark.filterwarnings("ignore:.*(valid|huge cost):UserWarning")
INF = math.inf


def synthetic_results(*tables):
    """Returns results with the given lengths of OX and of PMX, in one table for each instance.

    Each run is invalid until generation 5.
    """
    instances = [road_map(8 + i, name=f"map{i}").with_best_known(100) for i in range(len(tables))]
    empty = tspga.Results.empty(tspga.plan(instances, ["OX", "PMX"], runs=len(tables[0][0])))

    def run(instance, length):
        curve = np.array([[0, 10, 0.0, INF], [5, 60, 0.1, length]])
        tour, excess = np.arange(instance.nodes), instance.excess(length)
        return Result(tour, length, excess, 1, 9, 100, 0.2, "generations", curve, curve[:0])

    def fill(cell, lengths):
        return replace(cell, runs={i: run(cell.instance, x) for i, x in enumerate(lengths)})

    rows = zip(empty.cells, tables, strict=True)
    return tspga.Results(empty.study, tuple(tuple(map(fill, row, table)) for row, table in rows))


LUCKY = ([100, 110, *[INF] * 8], list(range(150, 160)))  # OX is short, when it is valid at all


def test_an_invalid_run_has_no_length_and_names_its_missing_edge():
    with pytest.warns(UserWarning, match="not valid: it uses 1 missing edge, from (4 to 1|1 to 4)"):
        result = tspga.solve(dead_end().with_best_known(10), generations=5)
    assert (result.valid, result.length, result.excess) == (False, INF, None)
    assert result.missing_edges == 1
    assert np.isinf(result.curve[:, VALUE]).all()


@pytest.mark.parametrize("unit", [1, 0.37])
def test_a_run_that_finds_the_roads_has_their_length(unit):
    roads = road_map()
    missing = roads.matrix() == roads.missing_edge_penalty
    instance = tspga.Instance.from_matrix(unit * roads.matrix(), missing=missing)
    result = tspga.solve(instance, generations=100)
    assert result.valid and not instance.missing_in(result.tour)
    assert result.length == pytest.approx(unit * roads.tour_length(result.tour))
    assert result.curve[0, VALUE] == INF


def test_an_invalid_tour_never_reaches_the_best_known():
    result = tspga.solve(dead_end().with_best_known(1e6), generations=5, stop_at_best_known=True)
    assert result.stopped_by == "generations"


def test_statistics_use_the_valid_runs_and_count_the_others():
    results = synthetic_results(LUCKY)
    row = results.rows("summary")[0]
    expected = {"runs": 10, "invalid_runs": 8, "best": 100, "mean": 105, "mean_excess_pct": 5}
    assert expected.items() <= row.items()
    assert [row["length"] for row in results.rows()[:3]] == [100, 110, None]
    assert "8 of 20 runs (8 of OX) found no valid tour" in repr(results)


def test_invalid_runs_give_a_contender_no_advantage():
    results = synthetic_results(LUCKY)
    (found,) = tspga.compare(results)
    assert found.verdict.startswith("PMX has the most valid runs on map0 and is significantly")
    assert found.findings[0].effect_size == 0.8
    table = result_tables.instance_table(results.cells[0])
    assert [row[table.header.index("Mean")].bold for row in table.rows] == [False, True]
    assert [text_of(row[table.header.index("Invalid runs")]) for row in table.rows] == ["8", "0"]
    assert np.isnan(scopes.mean_excesses(results.cells[0])[0])


def test_over_instances_fewer_invalid_runs_rank_first():
    results = synthetic_results(
        *[([100, INF], [900 + i, 900]) for i in range(6)], ([INF, INF], [INF, 900])
    )
    found = tspga.compare(results)[0]
    assert found.mean_ranks == (2, 1)
    wilcoxon, t_test = found.findings
    assert (wilcoxon.better, wilcoxon.significant, t_test.p_value) == ("PMX", True, None)
    average = result_tables.overview_table("all", results.cells).rows[-1]
    assert list(map(text_of, average)) == ["Average", "", "Excess %", "–", "–"]


def test_without_any_valid_run_there_is_no_winner():
    results = synthetic_results(*[([INF, INF], [INF, INF])] * 2)
    assert all(item.verdict.startswith("No run on") for item in tspga.compare(results))
    assert {row["successes"] for row in results.rows("targets")} == {0}


def test_curves_targets_and_budgets_wait_for_a_valid_tour():
    results = synthetic_results(LUCKY)
    band = curves.cell_band(results.cells[0][0], GENERATION, series="best_length")
    assert (band.x[0], band.mean[0]) == (5, 5)
    assert [row["mean_length"] for row in results.rows("curves")[4:6]] == [None, 105]
    assert results.rows("targets", targets=1e12)[0]["successes"] == 2
    early = results.rows("budget_summary", at_generation=4)
    assert [(row["invalid_runs"], row["best"], row["mean"]) for row in early] == [
        (10, None, None)
    ] * 2


def test_the_command_line_and_its_exports_never_print_a_length(command, tmp_path):
    tspga.write(dead_end(), tmp_path / "end.tsp")
    status, out, err = command("run end.tsp -x CSCX,SCX --runs 3 --generations 5 --out o")
    assert status == 0
    assert "2 missing edges" in out and "No run on end found a valid tour" in out
    assert "warning: The best tour found on end is not valid: it uses 1 missing edge, from" in err
    files = contents(tmp_path / "o")
    for name in ("tables.tex", "methods.txt", "tours/end-SCX.tour"):
        assert b"is not valid" in files[name]
    for name, column in (("runs", "length"), ("summary", "best"), ("curves", "mean_length")):
        assert {row[column] for row in csv_rows(tmp_path / "o" / f"{name}.csv")} == {""}
    route = csv_rows(tmp_path / "o" / "routes" / "end-SCX.csv")
    assert [row["warning"] for row in route if not row["leg_length"]] == ["missing edge"]
    assert route[-1]["total_length"] == ""
    _, out, err = command("info end.tsp --tour o/tours/end-SCX.tour --json")
    assert {"tour_length": None, "tour_valid": False, "missing": 2}.items() <= json.loads(
        out
    ).items()
    assert "it uses 1 missing edge" in err


def test_a_huge_cost_stays_a_cost_with_a_warning(command, tmp_path):
    with pytest.warns(UserWarning, match=r"1 edge of huge cost \(1,000,000,000 or more\)"):
        result = tspga.solve(dead_end(1e9), generations=5)
    assert (result.valid, result.length, result.huge_edges) == (True, 1_000_000_016, 1)
    tspga.write(dead_end(1e9), tmp_path / "end.tsp")
    _, out, err = command("run end.tsp -x CSCX --runs 2 --generations 5 --out o")
    assert "1000000016" in out and "all 2 runs used a huge cost" in err
    assert csv_rows(tmp_path / "o" / "summary.csv")[0]["huge_cost_runs"] == "2"
    assert tspga.open_study(tmp_path / "o").rows()[0]["huge_edges"] == 1
    files = contents(tmp_path / "o")
    for name in ("tables.tex", "methods.txt", "tours/end-CSCX.tour", "routes/end-CSCX.csv"):
        assert b"huge cost" in files[name]


def test_a_huge_cost_that_is_avoided_in_the_end_counts_only_before():
    costs = road_map().matrix()
    results = tspga.run(np.where(costs == costs.max(), 1e9, costs), crossover="CSCX", runs=2)
    assert "huge" not in repr(results)
    assert results.rows("budget_summary", at_generation=0)[0]["huge_cost_runs"] == 2


def test_studies_with_missing_edges_resume_extend_and_merge(tmp_path):
    instances, first, second = [road_map(), dead_end()], tmp_path / "a.tspga", tmp_path / "b.tspga"
    expected = tspga.run(instances, crossover=["CSCX", "SCX"], runs=4, generations=20)
    tspga.run(instances, crossover="CSCX", runs=3, generations=20, path=first)
    forget_runs(first, since=1)
    assert tspga.resume(first).complete
    tspga.extend(first, runs=4)
    tspga.run(instances, crossover="SCX", runs=4, generations=20, path=second)
    tspga.merge([first, second], tmp_path / "c.tspga")
    merged = tspga.open_study(tmp_path / "c.tspga")
    assert tours_of(merged) == tours_of(expected)
    assert [item.missing_edges for item in merged.study.instances] == [
        x.missing_edges for x in instances
    ]
    assert merged["end", "SCX"].best.missing_edges == 1


def test_tuning_ranks_invalid_runs_last_and_still_tells_them_apart(monkeypatch):
    scores, eliminate = [], IteratedRace._eliminate

    def record_scores(race, *others, **named):
        scores[:] = race.scores.values()
        return eliminate(race, *others, **named)

    monkeypatch.setattr(IteratedRace, "_eliminate", record_scores)
    instance = road_map(40)
    tspga.tune(instance, "OX", budget=60, runs=2, max_evaluations=400)
    invalid = {score for score in scores if score >= instance.missing_edge_penalty}
    assert len(invalid) > 1 and INF not in invalid


def test_a_walkthrough_shows_no_cost_for_a_missing_edge():
    parents = [[0, 1, 2, 3], [0, 2, 1, 3]]
    (walk,) = walkthrough.build_walkthroughs(
        tspga.plan("paper9", "SCX").contenders[0], dead_end(), parents, 1
    )
    assert (walk.format_cost((0, 1)), walk.format_cost((0, 2))) == ("5", "∞")
    assert walk.describe_step(1) == "2 wins: the other edges on offer are missing."
    assert "The child is not valid" in walk.describe_step(4)
