"""Tests the commands, their errors and their start-up."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

import tspga
from support import PROGRAM, csv_rows, python
from tspga.operators.registry import CROSSOVERS


def test_run_sweeps_prints_and_agrees_with_python(command, tmp_path):
    status, out, _ = command("run towns60 -x cscx,MHX --population 20,30 --generations 20 --out o")
    assert status == 0
    assert "MHX, population 30" in out
    assert "Mann-Whitney" in out
    first = csv_rows(tmp_path / "o" / "runs.csv")[0]
    assert int(first["length"]) == tspga.solve("towns60", population=20, generations=20).length
    assert command("export o/study.tspga --out p")[0] == 0
    assert csv_rows(tmp_path / "p" / "runs.csv") == csv_rows(tmp_path / "o" / "runs.csv")
    assert command("run paper9 --out o")[0] == 2


def test_presets_race_each_other_and_stop_at_the_best_known(command, tmp_path):
    command("run paper9 --preset paper,hybrid,eax --runs 1 --stop-at-best-known --out o")
    rows = csv_rows(tmp_path / "o" / "runs.csv")
    assert [(r["contender"], r["length"], r["stopped_by"]) for r in rows[6:]] == [
        ("Hybrid GA", "39", "best known"),
        ("EAX", "39", "best known"),
    ]


def test_generate_then_info_with_a_tour(command, tmp_path):
    command("generate asymmetric 4 --seed 3 --out a.atsp")
    (tmp_path / "a.tour").write_text("TYPE: TOUR\nTOUR_SECTION\n1 3 2 4 -1\n")
    info = json.loads(command("info a.atsp --tour a.tour --json")[1])
    length = tspga.generate("asymmetric", 4, seed=3).tour_length([0, 2, 1, 3])
    expected = {"nodes": 4, "symmetric": False, "best_known": None, "tour_length": length}
    assert expected.items() <= info.items()


def test_listings_are_complete(command):
    assert set(CROSSOVERS) <= set(command("operators")[1].split())
    assert {"paper9", "rbg443", "pla85900"} <= set(command("library list")[1].split())


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("run nothing.tsp", "nothing.tsp"),
        ("run berlin52", "tspga library"),
        ("run paper9 -x XYZ", "unknown crossover"),
        ("run paper9 --mutation-rate 2", "from 0 to 1"),
        ("run paper9 --generations 1,000", "a comma separates values"),
        ("run paper9 --runs 0", "runs must be"),
        ("run paper9 --best-known -1", "best-known"),
        ("run paper9 --plugin nothing.py", "cannot read"),
        ("run paper9 --out file/inside", "cannot write"),
        ("run paper9 --figures", "needs --out"),
        ("run paper9 --out o --figures jpg", "png, svg, pdf"),
        ("run paper9 --out o --figures --figure-size 3", "millimetres"),
        ("run paper9 --targets 5,-1", "0 or more"),
        ("run paper9 --at-generation 1.5", "a whole number"),
        ("resume file", "not a tspga study"),
        ("reproduce", "28 instances are not in the library"),
    ],
)
def test_bad_input_gets_one_line_and_status_2(command, tmp_path, line, message):
    (tmp_path / "file").write_text("text")
    status, out, error = command(line)
    assert (status, out, error.count("\n")) == (2, "", 1)
    assert message in error


def test_help_loads_no_heavy_library():
    code = (
        "import sys, tspga.cli.main as m; m.parse(['operators']);"
        "print({'numpy', 'numba'} & {*sys.modules})"
    )
    assert python(code) == "set()"


@pytest.mark.slow
def test_a_damaged_kernel_cache_repairs_itself(tmp_path, monkeypatch):
    monkeypatch.setenv("TSPGA_CACHE", str(tmp_path))
    code = (
        "from tspga.kernels import cache, rng;"
        "from tspga.plugins.rng import Random;"
        "print(Random(rng.new_rng(1)).random(), cache.KernelCache.compiled)"
    )
    cold, warm = python(code).split(), python(code).split()
    for file in tmp_path.glob("kernels/*/*"):
        file.write_bytes(file.read_bytes()[:-9])
    assert [python(code).split(), python(code).split()] == [cold, warm]
    assert (cold[1], warm[1]) == ("1", "0")


@pytest.mark.slow
def test_a_command_whose_reader_has_ended_still_finishes_its_work(tmp_path):
    line = "tune paper9 -x OX --budget 60 --max-evaluations 500 --runs 2 --out tuned"
    pipe = subprocess.PIPE
    with subprocess.Popen([*PROGRAM, *line.split()], cwd=tmp_path, stdout=pipe, stderr=pipe) as run:
        run.stdout.close()
        assert b"Error" not in run.stderr.read()
    assert run.returncode == 0
    assert len(csv_rows(tmp_path / "tuned" / "runs.csv")) >= 2


@pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full")
def test_output_that_cannot_be_written_is_an_error():
    with Path("/dev/full").open("w") as full:
        done = subprocess.run([*PROGRAM, "info", "paper9"], stdout=full, stderr=subprocess.PIPE)
    assert done.returncode == 2
    assert done.stderr == b"tspga: error: cannot write the output: No space left on device\n"


def test_the_program_runs_as_a_module():
    assert (
        subprocess.check_output([*PROGRAM, "--version"], text=True).split()[1] == tspga.__version__
    )
