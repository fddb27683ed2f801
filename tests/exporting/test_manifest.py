"""Checks that an export changes only the files that tspga wrote, and changes all or none."""

import re
import shutil
import struct
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import tspga
from support import contents, csv_rows, python
from tspga import paths
from tspga.exporting import writer


@pytest.fixture
def folder(command, tmp_path):
    command("run towns60 -x MHX,OX --generations 5 --runs 2 --out a")
    return tmp_path / "a"


@pytest.mark.parametrize("manifest", [True, False])
@pytest.mark.parametrize("line", ["resume a/study.tspga", "extend a --runs 3"])
def test_renewing_keeps_files_that_the_user_wrote_or_edited(folder, command, manifest, line):
    if not manifest:  # as tspga 1.0 left its folders
        (folder / ".tspga-files.json").unlink()
    mine = dict.fromkeys(("summary.csv", "paper_comparison.csv", "tours/mine.tour"), b"a,b\n")
    mine["tables.tex"] = contents(folder)["tables.tex"] + b"My own remark\n"
    mine["tours/copy.tour"] = contents(folder)["tours/towns60-OX.tour"]
    mine["summary.csv"] = contents(folder)["summary.csv"].replace(b"OX", b"Order")
    for name, content in mine.items():
        (folder / name).write_bytes(content)
    for _ in range(2):
        status, _, error = command(line)
        assert (status, "kept your own" in error) == (0, True)
        assert mine.items() <= contents(folder).items()
    assert len(csv_rows(folder / "runs.csv")) == tspga.open_study(folder).finished_runs


@pytest.mark.parametrize("manifest", [True, False])
def test_overwriting_removes_the_old_studys_files_and_no_others(folder, command, manifest):
    figures = {"towns60-curves.png": b"old"}
    writer.export(tspga.open_study(folder), folder, writer.ExportOptions(), figures, overwrite=True)
    if not manifest:  # as tspga 1.0 left it
        (folder / ".tspga-files.json").unlink()
        shutil.rmtree(folder / "tables")
    for name in ("tours/mine.tour", "paper_comparison.csv"):
        (folder / name).write_text("mine")
    assert command("run paper9 -x CSCX --runs 1 --out a --overwrite")[0] == 0
    assert {name for name in contents(folder) if "/" in name or "paper" in name} == {
        "paper_comparison.csv",
        "tours/mine.tour",
        "tours/paper9-CSCX.tour",
        "routes/paper9-CSCX.csv",
        *(f"tables/{name}.tex" for name in ("summary", "results", "targets")),
    }


@pytest.mark.parametrize("locked_file", ["curves.csv", "summary.csv", "tables.tex", "study.tspga"])
def test_an_export_that_fails_halfway_leaves_the_old_results_intact(
    folder, monkeypatch, locked_file
):
    before, replace = contents(folder), Path.replace
    other = tspga.run(tspga.plan("paper9", "CSCX", runs=1))

    def as_on_windows(source, target):
        if Path(target) == paths.extended_length_path(folder / locked_file):
            raise PermissionError(13, "Permission denied", source, None, target)
        return replace(source, target)

    with (
        monkeypatch.context() as patch,
        pytest.raises(tspga.Error, match="another program") as caught,
    ):
        patch.setattr(Path, "replace", as_on_windows)
        tspga.export(other, folder, overwrite=True)
    assert str(caught.value).startswith(f"cannot write {folder / locked_file}: ")
    assert contents(folder) == before
    tspga.export(other, folder, overwrite=True)
    assert not list(folder.rglob("towns60*"))


def test_a_result_that_is_read_only_or_open_leaves_no_staging_folder(folder, command):
    (folder / "summary.csv").chmod(0o444)
    status, _, error = command("extend a --runs 3")
    assert status == 0 or "summary.csv: it is read-only" in error  # Windows does not replace it
    assert not (folder / ".tspga-export").exists()
    (folder / "summary.csv").chmod(0o644)
    with (folder / "runs.csv").open():
        status, _, error = command("extend a --runs 4")
    is_refused = (status, "open in another program" in error, "?" in error) == (2, True, False)
    assert is_refused == (sys.platform == "win32")
    assert not (folder / ".tspga-export").exists()


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have fonts")
@pytest.mark.slow
def test_without_fonts_no_figure_is_written_and_the_cause_is_named(
    folder, command, tmp_path, monkeypatch
):
    (tmp_path / "fonts.conf").write_text("<fontconfig></fontconfig>")
    monkeypatch.setenv("FONTCONFIG_FILE", str(tmp_path / "fonts.conf"))
    status, _, error = command("export a --out b --figures png")
    assert (status, list(tmp_path.rglob("*.png"))) == (2, [])
    assert "could not be drawn: this computer has no fonts" in error


def test_an_export_does_not_wait_for_a_helper_that_the_renderer_started(tmp_path, monkeypatch):
    helper = "import os, time\nwhile not os.path.exists('over'): time.sleep(0.05)"
    renderer = f"""
import subprocess, sys
subprocess.Popen([sys.executable, "-c", {helper!r}], stdout=sys.stdout, cwd=sys.argv[-1])
print("no figure", {writer.END_OF_OUTPUT!r}, sep="\\n")
sys.exit(1)
"""
    monkeypatch.setattr(writer, "_gui_command", lambda: [sys.executable, "-c", renderer])
    with ThreadPoolExecutor(1) as pool:
        try:
            error = pool.submit(writer._run_renderer, tmp_path, print).exception(timeout=120)
        finally:
            (tmp_path / "over").touch()
    assert str(error) == "no figure"


def test_a_manifest_cannot_point_outside_its_folder(folder, command, tmp_path):
    manifest = folder / ".tspga-files.json"
    victim = tmp_path / "victim.csv"
    victim.write_bytes((folder / "runs.csv").read_bytes())
    manifest.write_text(manifest.read_text("utf-8").replace('"runs.csv"', '"../victim.csv"'))
    assert command("run paper9 -x CSCX --runs 1 --out a --overwrite")[0] == 0
    assert victim.exists()


def test_overwriting_puts_the_old_study_back_if_the_new_results_cannot_be_written(folder, command):
    (folder / "tables.tex").unlink()
    before = contents(folder)
    (folder / "tables.tex").mkdir()
    status, _, error = command("run paper9 -x CSCX --runs 2 --out a --overwrite")
    assert (status, "The new study is in" in error) == (2, True)
    assert before.items() <= contents(folder).items()
    assert tspga.open_study(next(folder.glob("study-rescued-*"))).finished_runs == 2


def test_code_that_does_not_compile_neither_replaces_a_study_nor_joins_it(folder, command):
    before = contents(folder)
    (folder.parent / "bad.py").write_text("def bad(parent1, parent2):\n    return parent3\n")
    for line in ("run paper9 -x bad --out a --overwrite", "extend a"):
        assert command(f"{line} --plugin bad.py")[0] == 2
    assert contents(folder) == before


def test_results_beside_a_study_follow_it_however_it_grows(folder, command):
    tspga.extend(folder, runs=3)
    assert len(csv_rows(folder / "runs.csv")) == 6
    command("extend a towns60 --runs 4 --best-known 1000 --out b")
    assert len(csv_rows(folder / "runs.csv")) == 8
    assert csv_rows(folder / "summary.csv")[0]["best_known"] == "1000"


def test_python_exports_beside_the_studys_own_file(tmp_path):
    results = tspga.run("paper9", crossover="OX", runs=2, path=tmp_path / "study.tspga")
    before = contents(tmp_path)
    tspga.export(results, tmp_path)
    assert before.items() < contents(tmp_path).items()


@pytest.mark.slow
def test_figures_need_no_display_have_their_size_and_are_renewed(command, tmp_path, monkeypatch):
    monkeypatch.delenv("QT_QPA_PLATFORM")
    monkeypatch.delenv("DISPLAY", raising=False)
    line = "run towns60 paper9 -x MHX,OX --generations 9 --runs 4 --out a --at-generation 3"
    code = (
        f"import sys; from tspga.cli.main import main;"
        f"main('{line} --figures --figure-size 100x70'.split());"
        "print('PySide6' in sys.modules)"
    )
    assert python(code).endswith("False")
    figures = contents(tmp_path / "a" / "figures")
    assert {"ranks-all.pdf", "ecdf-all-seconds.svg", "paper9-boxes-at-budget.png"} <= figures.keys()
    assert struct.unpack(">II", figures["ranks-all.png"][16:24]) == (2362, 1654)  # at 600 dpi
    assert re.search(rb"MediaBox \[0 0 283\S* 198", figures["towns60-tour.pdf"])
    assert "at generation 3" in (tmp_path / "a" / "methods.txt").read_text("utf-8")
    assert command("extend a -x CSCX --figures svg")[0] == 0
    assert b"CSCX" in contents(tmp_path / "a" / "figures")["paper9-boxes-at-budget.svg"]
    assert not list(tmp_path.rglob("*.png"))
