"""Drives the real window through each of its features (`tspga-gui --self-test DIR`)."""

import csv
import sys
import time
import traceback
from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QEventLoop, QTimer
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QMessageBox

from tspga import paths
from tspga.algorithms.settings import Settings
from tspga.errors import StorageError
from tspga.io.library import local
from tspga.io.tsplib.tours import read_tour
from tspga.operators.registry import BASELINES
from tspga.service import compile_everything, read_study
from tspga.study.contender import Contender
from tspga.study.plan import Study, contenders_for
from tspga.tuning.plan import Tuning, scenarios_for
from tspga_gui.dialogs.export import ExportDialog
from tspga_gui.dialogs.help import ManualDialog
from tspga_gui.dialogs.route import RouteDialog
from tspga_gui.dialogs.tuning import RaceDialog
from tspga_gui.shell.window import MainWindow

_SAMPLE = "towns60"
_TIMEOUT_SECONDS = 300


_PLAIN_PYTHON = """\
import random, statistics

def cut(parent1, parent2):
    print(*set("abcdefgh"))
    head = parent1[: random.choice(range(int(statistics.median(parent1))))]
    return head + [node for node in parent2 if node not in head]
"""


class _CheckFailed(Exception):
    """A check of the self-test failed."""


class _SelfTest:
    """Performs the checks in a window, and collects the lines of the report."""

    def __init__(self, window: MainWindow, folder: Path) -> None:
        self._window, self._folder = window, folder.resolve()
        self._errors: list[BaseException] = []
        self.lines: list[str] = []
        sys.excepthook = lambda error_type, error, trace: self._errors.append(error)

    def _check(self, description: str, passed: object) -> None:
        if not passed:
            raise _CheckFailed(description)
        self.lines.append(f"ok: {description}")

    def _wait(self, description: str, condition: Callable[[], object]) -> None:
        started = time.monotonic()
        while not condition() and time.monotonic() < started + _TIMEOUT_SECONDS:
            loop = QEventLoop()
            QTimer.singleShot(10, loop.quit)
            loop.exec()
            if self._errors:
                raise self._errors[0]
            if box := self._window.findChild(QMessageBox):
                raise _CheckFailed(f"{description}: {box.text()}")
        self._check(f"{description} ({time.monotonic() - started:.2f} s)", condition())

    def run(self) -> None:
        """Performs every check. Raises _CheckFailed at the first that fails."""
        window, session = self._window, self._window.session
        self._wait("the window is shown", lambda: window.windowHandle().isExposed())
        window.commands.opener.open([local.available_files()[_SAMPLE]])
        self._wait("a file opens", lambda: session.instance and session.instance.name == _SAMPLE)
        window.sidebar.reset()
        window.menus.actions["run"].trigger()
        self._wait("the first curve appears", lambda: window.live.has_curves)
        self._wait("the study ends", lambda: not session.running)
        self._check("every run is finished", session.results and session.results.complete)
        self._wait("there is a verdict", lambda: "significantly" in window.live.verdict.text())
        self._folder.mkdir(parents=True, exist_ok=True)
        self._check("the screenshot is saved", window.grab().save(str(self._folder / "window.png")))
        for tab in range(window.tabs.count()):
            window.tabs.setCurrentIndex(tab)
            window.repaint()
        window.tabs.setCurrentWidget(window.compare)
        window.compare.select_table("Pairs")
        self._wait(
            "15 pairs are tested", lambda: window.compare.table.view.table_model.rowCount() == 15
        )
        self._test_extending()
        self._test_metrics()
        self._test_export()
        self._test_tuning()
        self._test_route()
        self._test_baselines()
        self._test_plain_python()
        manual = ManualDialog(window)
        self._check("the manual opens", "Run" in manual.text.toPlainText())
        manual.close()
        if getattr(sys, "frozen", False):
            from tspga.kernels.cache import KernelCache

            compile_everything()
            self._check("every kernel was precompiled", not KernelCache.compiled)

    def _test_extending(self) -> None:
        window, session = self._window, self._window.session
        assert session.results
        first = session.results.cells[0][0].finished[0]
        window.sidebar.settings.update_texts({"runs": "12"})
        window.menus.actions["run"].trigger()
        self._wait("the study is extended", lambda: not session.running)
        kept = session.results.cells[0][0].finished[0] is first
        self._check("it keeps its 60 runs and has 72", kept and session.results.finished_runs == 72)

    def _test_metrics(self) -> None:
        window, (pane, _) = self._window, self._window.population.panes
        window.tabs.setCurrentWidget(window.live)
        window.live.controls.measure.setCurrentText("Optimal edges")
        self._wait("the runs are measured", lambda: window.live.has_curves)
        self._check("their tour is proved", "is proved shortest" in window.live.notice.text.text())
        window.live.controls.measure.setCurrentIndex(0)
        window.tabs.setCurrentWidget(window.population)
        window.population.generation.setValue(500)
        self._wait("a population is shown", lambda: pane.shown and pane.shown.number == 500)

    def _test_tuning(self) -> None:
        window, session = self._window, self._window.session
        scenarios = scenarios_for(["OX"], [], {"max_evaluations": 2000})
        window.commands.tunings.start(Tuning([local.load(_SAMPLE)], scenarios, 60, [], 3, 1))
        self._wait(
            "a tuning is raced and tested",
            lambda: session.results and session.results.study.tuned and not session.running,
        )
        self._check("its study is complete", session.results and session.results.complete)
        for dialog in window.findChildren(RaceDialog):
            dialog.close()

    def _test_route(self) -> None:
        window = self._window
        window.menus.actions["solve"].trigger()
        self._wait("the route's map opens", lambda: window.findChild(RouteDialog))
        dialog = window.findChild(RouteDialog)
        assert dialog
        self._wait("a route is found", lambda: dialog.route)
        assert dialog.route
        shortest = dialog.route.length == local.load(_SAMPLE).best_known
        self._check("it is the shortest, and proved", shortest and dialog.route.optimal)
        dialog.close()

    def _test_baselines(self) -> None:
        window, session = self._window, self._window.session
        contenders = [Contender(x, Settings(algorithm=x, max_evaluations=2000)) for x in BASELINES]
        window.commands.studies.run_study(Study([local.load(_SAMPLE)], contenders, runs=2))
        self._wait("the baselines run", lambda: not session.running)
        assert session.results
        self._check("their runs are finished", session.results.finished_runs == 2 * len(BASELINES))

    def _test_plain_python(self) -> None:
        window, session = self._window, self._window.session
        paths.write_text(file := paths.data_folder() / "self_test.py", _PLAIN_PYTHON)
        window.commands.plugins.load([file])
        self._wait("a plug-in loads", lambda: window.commands.plugins.loaded)
        contenders = contenders_for(window.commands.plugins.loaded, [], {"generations": [20]})
        window.commands.studies.run_study(Study([local.load(_SAMPLE)], contenders, runs=2))
        self._wait("it runs in worker processes", lambda: not session.running)
        assert session.results
        (cell,) = session.results
        self._check(
            f"its runs are finished {cell.failure}".strip(), cell.complete and cell.has_plain_python
        )
        printed = {line for line in session.code_output.lines if line.startswith("cut:")}
        self._check("it prints to the log, with one order of strings", len(printed) == 1)

    def _test_export(self) -> None:
        window, folder = self._window, self._folder
        window.menus.actions["export"].trigger()
        dialog = window.findChild(ExportDialog)
        assert dialog
        dialog.folder.setText(str(folder))
        dialog.decimal_comma.setChecked(False)
        earlier_report = folder / "self-test.txt"  # only what a self-test exported may be replaced
        dialog.overwrite.setChecked(
            earlier_report.is_file() and b"ok: the export" in earlier_report.read_bytes()
        )
        dialog.ok.click()
        if dialog.error_label.text():
            raise _CheckFailed(dialog.error_label.text())
        self._wait("the export ends", lambda: "Exported" in window.banner.text.text())
        instance = local.load(_SAMPLE)
        with (folder / "summary.csv").open(encoding="utf-8-sig", newline="") as file:
            best = {row["contender"]: int(row["best"]) for row in csv.DictReader(file)}
        tours = {name: folder / "tours" / f"{_SAMPLE}-{name}.tour" for name in best}
        lengths = {name: instance.tour_length(read_tour(tours[name], instance)) for name in best}
        self._check("six tours have the lengths in summary.csv", len(best) == 6 and lengths == best)
        self._check("the study reopens", read_study(folder / "study.tspga").complete)
        figure = QImage(str(folder / "figures" / f"{_SAMPLE}-curves.png"))
        self._check("the figure opens", figure.width() > 1000)
        suffixes = {path.suffix for path in (folder / "figures").glob(f"{_SAMPLE}-curves.*")}
        self._check("it is drawn as PNG, SVG and PDF", suffixes == {".png", ".svg", ".pdf"})


def run_self_test(window: MainWindow, folder: Path) -> int:
    """Runs the self-test, writes its report to `folder`, and returns the exit status."""
    tester, status = _SelfTest(window, folder), 1
    try:
        tester.run()
        tester.lines.append("The self-test passed.")
        status = 0
    except _CheckFailed as failure:
        tester.lines.append(f"FAILED: {failure}")
    except Exception:
        tester.lines.append(f"FAILED: {traceback.format_exc()}")
    window.measurements.close()
    window.session.close()
    report = "\n".join(tester.lines) + "\n"
    if sys.stdout:  # a windowed Windows program has none
        print(report, end="")
    try:
        paths.write_text(folder / "self-test.txt", report)
    except StorageError:
        return 1
    return status
