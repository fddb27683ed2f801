"""Checks the content of the exported files."""

import statistics

import numpy as np
import pytest

import tspga
from support import csv_rows
from tspga.analysis import paper

AWKWARD_LABELS = ("=1+1", "../../x", r"50% & $x_1$ \input{a}", 'Zürich, "a"\nb')


@pytest.fixture(scope="module")
def results():
    contenders = [
        tspga.Contender(label, tspga.Settings(generations=30, population=10 + i))
        for i, label in enumerate(AWKWARD_LABELS)
    ]
    return tspga.run(tspga.Study([tspga.read("towns60"), tspga.read("streets80")], contenders, 5))


@pytest.fixture
def folder(results, tmp_path):
    tspga.export(results, tmp_path / "a" / "b")
    return tmp_path / "a" / "b"


@pytest.mark.parametrize(
    ("name", "columns"),
    [
        ("summary", "instance,nodes,best_known,contender,runs,best,mean,mean_excess_pct,sd,"),
        ("runs", "instance,contender,run,seed,length,excess_pct,best_generation,best_time_s,"),
        ("curves", "instance,contender,generation,mean_length,mean_excess_pct"),
        ("significance", "scope,test,better,worse,p_value,p_adjusted,effect_size"),
    ],
)
def test_files_have_their_promised_columns(folder, name, columns):
    assert (folder / f"{name}.csv").read_text("utf-8-sig").startswith(columns)


def test_the_summary_and_the_curves_agree_with_the_runs(folder):
    runs, curves = csv_rows(folder / "runs.csv"), csv_rows(folder / "curves.csv")
    for i, row in enumerate(csv_rows(folder / "summary.csv")):
        lengths = [int(run["length"]) for run in runs[5 * i : 5 * i + 5]]
        mean = statistics.mean(lengths)
        expected = [
            min(lengths),
            mean,
            statistics.stdev(lengths),
            100 * mean / int(row["best_known"]) - 100,
        ]
        assert [float(row[x]) for x in ("best", "mean", "sd", "mean_excess_pct")] == pytest.approx(
            expected
        )
        assert float(curves[31 * i + 30]["mean_length"]) == pytest.approx(mean)


def test_labels_are_escaped_and_cannot_change_the_output_path(results, folder, tmp_path):
    labels = [row["contender"] for row in csv_rows(folder / "summary.csv")[:4]]
    assert labels == ["'=1+1", *AWKWARD_LABELS[1:]]
    assert r"50\% \& \$x\_1\$ \textbackslash{}input\{a\}" in (folder / "tables.tex").read_text(
        "utf-8"
    )
    tours = list(tmp_path.rglob("*.tour"))
    assert [path.parent for path in tours] == [folder / "tours"] * 8
    towns = results.study.instances[0]
    found = {towns.tour_length(tspga.read_tour(p, towns)) for p in tours if "towns" in p.name}
    assert found == {cell.best.length for cell in results.cells[0]}


def test_european_csv_has_the_same_numbers(results, folder, tmp_path):
    tspga.export(results, tmp_path / "eu", decimal_comma=True)
    european = csv_rows(tmp_path / "eu" / "summary.csv", delimiter=";")
    for a, b in zip(csv_rows(folder / "summary.csv"), european, strict=True):
        assert b["sd"] == a["sd"].replace(".", ",")
        assert b["contender"] == a["contender"]


def test_earlier_results_are_replaced_only_on_request(results, folder):
    (folder / "summary.csv").write_text("mine")
    with pytest.raises(tspga.Error, match="already holds results"):
        tspga.export(results, folder)
    assert (folder / "summary.csv").read_text("utf-8") == "mine"
    tspga.export(results, folder, overwrite=True)
    assert len(csv_rows(folder / "summary.csv")) == 8


def test_a_route_has_names_and_legs_that_add_up(tmp_path):
    points = np.random.default_rng(2).random((5, 2))
    places = tspga.Instance.from_coordinates(points, name="p", labels=[*"ABCDE"])
    (cell,) = results = tspga.run(tspga.plan(places, "CSCX", runs=1, generations=5))
    tspga.export(results, tmp_path)
    rows = csv_rows(tmp_path / "routes" / "p-CSCX.csv")
    stops = points[["ABCDE".index(row["name"]) for row in rows]]
    legs = [float(row["leg_length"]) for row in rows[1:]]
    assert legs == pytest.approx(np.hypot(*np.diff(stops, axis=0).T), rel=1e-14)
    assert float(rows[-1]["total_length"]) == cell.best.length


def test_only_contenders_with_the_papers_settings_are_compared_with_it(tsplib, tmp_path):
    results = tspga.run(tspga.plan("gr21", "MHX", runs=2, population=[50, 20]))
    tspga.export(results, tmp_path)
    (row,) = csv_rows(tmp_path / "paper_comparison.csv")
    assert (row["contender"], row["paper_mean"]) == ("MHX, population 50", "2874.78")
    assert paper.build_study().total_runs == 8400


def test_an_outlier_gets_a_caveat_and_figures_with_the_full_range(tmp_path):
    results = tspga.run("towns60", crossover="MHX,CSCX,OX", runs=4, generations=40)
    assert "leaves OX close to a random search" in tspga.compare(results)[0].text
    tspga.export(results, tmp_path, figures="svg")
    assert "→" in (tmp_path / "figures" / "towns60-boxes.svg").read_text("utf-8")
    assert "→" not in (tmp_path / "figures" / "towns60-boxes-full-range.svg").read_text("utf-8")
    assert "↑" not in (tmp_path / "figures" / "towns60-curves-full-range.svg").read_text("utf-8")
