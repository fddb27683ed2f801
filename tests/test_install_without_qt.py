"""Tests the installation for a cluster's workers, which has neither PySide6 nor pyqtgraph."""

import os
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

import tspga
from support import PROGRAM
from tspga_gui import app

ROOT = Path(__file__).parents[1]
QT_PACKAGES = ("PySide6", "pyqtgraph")


def test_the_workers_requirements_are_the_projects_with_dask_and_without_qt():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    everything = project["dependencies"] + project["optional-dependencies"]["cluster"]
    lines = (ROOT / "requirements-worker.txt").read_text("utf-8").splitlines()
    listed = {line for line in lines if line[:1].isalpha()}
    assert listed == {item for item in everything if not item.startswith(QT_PACKAGES)}


@pytest.mark.parametrize(
    ("module", "cause"),
    [
        ("PySide6", "this installation lacks PySide6;"),
        ("pyqtgraph", "this installation lacks pyqtgraph;"),
        ("PySide6.QtWidgets", "which cannot be loaded: "),
    ],
)
def test_the_window_names_what_is_missing(monkeypatch, capsys, module, cause):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(SystemExit) as leaving:
        app.main([])
    (line,) = capsys.readouterr().err.splitlines()
    assert leaving.value.code == 2 and line.startswith("tspga-gui: error: ") and cause in line


@pytest.fixture
def without_qt(tmp_path_factory, monkeypatch):
    """Returns a function that hides Qt from the programs that the test starts afterwards."""
    folder = tmp_path_factory.mktemp("site")
    code = f"import sys\nsys.modules.update(dict.fromkeys({QT_PACKAGES}))\n"
    (folder / "sitecustomize.py").write_text(code)
    return lambda: monkeypatch.setenv("PYTHONPATH", str(folder), prepend=os.pathsep)


@pytest.mark.slow
def test_a_study_is_saved_and_exported_although_its_figures_cannot_be_drawn(without_qt, tmp_path):
    without_qt()
    line = ["run", "paper9", "-x", "OX", "--runs", "2", "--figures", "--out", tmp_path]
    done = subprocess.run([*PROGRAM, *line], capture_output=True, text=True)
    assert done.returncode == 2 and "Traceback" not in done.stderr
    assert "the figures could not be drawn: the window and figures need Qt" in done.stderr
    assert tspga.open_study(tmp_path).complete and (tmp_path / "runs.csv").exists()


@pytest.mark.slow
def test_an_export_that_cannot_draw_keeps_the_folders_figures(without_qt, command, tmp_path):
    def files():
        return {path: path.read_bytes() for path in tmp_path.glob("a/**/*") if path.is_file()}

    assert command("run paper9 -x OX --runs 2 --figures svg --out a")[0] == 0
    before = files()
    without_qt()
    status, _, stderr = command("export a --out a --figures --overwrite")
    assert status == 2 and "lacks PySide6" in stderr and files() == before
