"""Tests the export in IOHprofiler's format, by reading its files and with iohinspector."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest

import tspga
from support import contents, dead_end
from tspga.algorithms.result import Result
from tspga.errors import StorageError
from tspga.exporting.ioh import write_ioh
from tspga.kernels.series import EVALUATIONS, VALUE
from tspga.study.results import StudyResults

NAMES = [
    "../x",
    "a/b",
    "a\\b",
    "CON",
    'say "hi"',
    "遗传算法",
    "ox",
    "OX",
    "a.json",
    "b.info",
    "[*]",
]
HEADER = "evaluations raw_y\n"


@pytest.fixture(scope="module")
def iohinspector():
    """It takes seconds to import, so the tests that use it are slow."""
    import iohinspector

    return iohinspector


def run_with(points, evaluations, stopped_by="generations"):
    curve = np.array([[0, count, 0, length] for count, length in points], float)
    tour, length = np.array([0, 2, 1, 3]), points[-1][1]
    return Result(tour, length, None, 7, 9, evaluations, 0.1, stopped_by, curve, curve[:0])


def results_with(runs, labels=("OX",), names=("end",)):
    """Returns results in which every cell has these runs."""
    instances = [replace(dead_end(100 + i), name=name) for i, name in enumerate(names)]
    contenders = [tspga.Contender(label, tspga.Settings()) for label in labels]
    empty = StudyResults.empty(tspga.Study(instances, contenders, len(runs)))
    cells = (tuple(replace(x, runs=dict(enumerate(runs))) for x in row) for row in empty.cells)
    return replace(empty, cells=tuple(cells))


def load(iohinspector, folder):
    manager = iohinspector.DataManager()
    manager.add_folder(str(folder))
    return manager


def test_a_cell_has_its_metadata_and_a_block_for_each_finished_run(tmp_path):
    runs = [
        run_with([(50, 30), (100, 25)], 200),
        run_with([(50, 20)], 50, stopped_by=""),
        run_with([(50, math.inf)], 200),
    ]
    results = results_with(runs)
    write_ioh(results, tmp_path)
    files, data_path = contents(tmp_path), "data_f1_end/IOHprofiler_f1_DIM4.dat"
    metadata = json.loads(files.pop("OX/IOHprofiler_f1_end.json"))
    blocks = f"{HEADER}1 nan\n50 30.0\n100 25.0\n200 25.0\n{HEADER}1 nan\n50 nan\n200 nan\n"
    assert files == {f"OX/{data_path}": blocks.encode()}
    assert metadata["maximization"] is False
    bests = [
        {"evals": 100, "y": 25, "x": [1, 3, 2, 4]},
        {"evals": 50, "y": None, "x": [1, 3, 2, 4]},
    ]
    expected = [{"instance": 1, "evals": 200, "best": best, "seed": 7} for best in bests]
    assert metadata["scenarios"] == [{"dimension": 4, "path": data_path, "runs": expected}]


@pytest.mark.parametrize(
    ("points", "evaluations", "rows"),
    [
        ([(1, 9)], 1, "1 9.0\n"),
        ([(1, 9), (1, 8), (5, 7), (5, 6)], 5, "1 8.0\n5 6.0\n"),
        ([(2, math.inf), (4, 0.1 + 0.2)], 4, "1 nan\n2 nan\n4 0.30000000000000004\n"),
    ],
)
def test_a_count_of_evaluations_has_one_row_with_its_exact_best(
    tmp_path, points, evaluations, rows
):
    write_ioh(results_with([run_with(points, evaluations)]), tmp_path)
    (path,) = tmp_path.rglob("*.dat")
    assert path.read_text("utf-8") == HEADER + rows


def test_a_cell_without_a_finished_run_has_no_files_and_changes_no_function_id(tmp_path):
    results = results_with([run_with([(1, 9)], 1)], names=("a", "b", "c"))
    (a,), (b,), row = results.cells
    unfinished = replace(b, runs={0: run_with([(1, 9)], 1, stopped_by="")})
    write_ioh(replace(results, cells=((replace(a, runs={}),), (unfinished,), row)), tmp_path)
    assert set(contents(tmp_path)) == {
        "OX/IOHprofiler_f3_c.json",
        "OX/data_f3_c/IOHprofiler_f3_DIM4.dat",
    }


def test_names_never_choose_a_folder(tmp_path):
    write_ioh(results_with([run_with([(1, 9)], 1)], NAMES, NAMES), tmp_path / "ioh")
    files = contents(tmp_path)
    assert len({name.casefold() for name in files}) == 2 * len(NAMES) ** 2
    for name, content in files.items():
        root, algorithm, *rest = name.split("/")
        assert (root, len(rest)) == ("ioh", 2 if name.endswith(".dat") else 1)
        assert algorithm != "CON" and content.isascii()


def test_a_folder_that_cannot_be_written_is_a_storage_error(tmp_path):
    (tmp_path / "ioh").touch()
    with pytest.raises(StorageError, match="cannot write"):
        write_ioh(results_with([run_with([(1, 9)], 1)]), tmp_path / "ioh")


@pytest.mark.slow
def test_iohinspector_reads_the_exact_names(iohinspector, tmp_path):
    write_ioh(results_with([run_with([(1, 9)], 1)], NAMES, NAMES), tmp_path)
    rows = load(iohinspector, tmp_path).load(include_meta_data=True)
    found = rows.select("algorithm_name", "function_name").rows()
    assert sorted(found) == sorted((label, name) for label in NAMES for name in NAMES)


@pytest.mark.slow
def test_iohinspector_reads_the_curves_of_real_runs(iohinspector, tmp_path):
    instances = ["towns60", "streets80"]
    results = tspga.run(instances, "OX,EAX", algorithm="ga,sa,ils", runs=3, generations=20)
    write_ioh(results, tmp_path)
    rows = load(iohinspector, tmp_path).load(monotonic=False, include_meta_data=True)
    runs = rows.partition_by("function_name", "algorithm_name", "run_id", as_dict=True)
    assert len(runs) == results.finished_runs == 24
    for (name, label, number), found in runs.items():
        cell = results[name, label]
        run = cell.runs[number - 1]
        summary = found.select("dimension", "evals", "best_y").row(0)
        assert summary == (cell.instance.nodes, run.evaluations, run.length)
        expected = {*map(tuple, run.curve[:, [EVALUATIONS, VALUE]]), (run.evaluations, run.length)}
        assert sorted(found.drop_nans().select("evaluations", "raw_y").rows()) == sorted(expected)


@pytest.mark.slow
def test_iohinspector_reads_fractional_lengths_exactly(iohinspector, tmp_path):
    points = [(1, 3e17), (2, 1234.5678901234567), (3, 1.5e-11), (4, 0.0)]
    write_ioh(results_with([run_with(points, 4)]), tmp_path)
    assert load(iohinspector, tmp_path).load().select("evaluations", "raw_y").rows() == points


@pytest.mark.slow
def test_iohinspector_counts_a_run_without_a_valid_tour_as_a_failure(iohinspector, tmp_path):
    runs = [
        run_with([(50, 40), (100, 20)], 400),
        run_with([(50, 20)], 400),  # it starts at the length at which the previous run ends
        run_with([(50, math.inf)], 400),
        run_with([(50, math.inf), (300, 10)], 400),
    ]
    write_ioh(results_with(runs), tmp_path)
    rows = load(iohinspector, tmp_path).load(include_meta_data=True)
    times = iohinspector.metrics.aggregate_running_time(rows)
    between = times[times["raw_y"].between(21, 39)]
    assert set(between["success_ratio"]) == {3 / 4}
    assert set(between["ERT"]) == {(100 + 50 + 400 + 300) / 3}
