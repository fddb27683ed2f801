"""The `tspga-gui` program."""

import argparse
import gc
import os
import signal
import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path
from typing import NoReturn

import tspga
from tspga import paths
from tspga.shutdown import exit_program


def main(arguments: list[str] | None = None) -> int:
    """Parses the arguments, runs the program and returns its exit status."""
    parser = argparse.ArgumentParser(
        prog="tspga-gui", description="The window of tspga.", allow_abbrev=False
    )
    parser.add_argument("files", nargs="*", metavar="FILE", help="instances, a tour or a study")
    parser.add_argument(
        "--self-test", type=Path, metavar="DIR", help="test the window, and save the report here"
    )
    parser.add_argument("--version", action="version", version=f"tspga {tspga.__version__}")
    parser.add_argument("--draw", type=Path, help=argparse.SUPPRESS)  # renders an export's figures
    options = parser.parse_args(arguments)
    if problem := _qt_problem():
        # An export shows the last line of this program's output as the cause of its failure.
        parser.exit(2, f"{problem}\n" if options.draw else f"tspga-gui: error: {problem}\n")
    if options.draw:
        from tspga_gui.figure_export import render_job

        return render_job(options.draw)
    if sys.platform == "linux" and not any(
        map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"))
    ):
        parser.exit(2, "tspga-gui: error: there is no display; use the command line, tspga\n")
    if options.self_test is None:
        return _run_window(options.files, None)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as home:
        os.environ["TSPGA_CACHE"] = str(paths.cache_folder())
        os.environ["TSPGA_HOME"] = home  # the user's settings must not affect the test
        return _run_window(options.files, options.self_test)


def _qt_problem() -> str:
    """Returns why Qt cannot be used, as in a cluster worker's installation, or an empty string."""
    if missing := [name for name in ("PySide6", "pyqtgraph") if not find_spec(name)]:
        return (
            f"the window and figures need Qt, and this installation lacks {' and '.join(missing)}; "
            "use one that was made with 'pip install .', on this or another computer"
        )
    try:
        import PySide6.QtWidgets  # noqa: F401
    except ImportError as error:  # a system library such as libEGL is missing
        return f"the window and figures need Qt, which cannot be loaded: {error}"
    return ""


def _run_window(files: list[str], self_test_folder: Path | None) -> int:
    from PySide6.QtGui import QIcon
    from PySide6.QtWidgets import QApplication

    from tspga_gui.shell.crash_reporter import CrashReporter
    from tspga_gui.shell.window import MainWindow
    from tspga_gui.state import preferences
    from tspga_gui.state.precompiler import KernelPrecompiler
    from tspga_gui.style import theme

    application = QApplication(["tspga"])
    application.setDesktopFileName("tspga")
    application.setWindowIcon(QIcon(str(paths.bundled_path("resources", "icon.svg"))))
    theme.apply(preferences.appearance(), preferences.text_zoom())
    reduce_gil_contention()
    window = MainWindow()
    window.show()
    precompiler = KernelPrecompiler(window, window.sidebar.study)
    window.sidebar.edited.connect(precompiler.compile_missing)
    precompiler.compile_missing()
    if self_test_folder:
        from tspga_gui.selftest import run_self_test

        return run_self_test(window, self_test_folder)
    sys.excepthook = CrashReporter(window).report
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # every finished run is saved already
    if files:
        window.commands.opener.open(files)
    elif not window.commands.tunings.offer_unfinished():
        window.commands.studies.offer_last_study()
    return application.exec()


def reduce_gil_contention() -> None:
    """Shortens the time for which the UI thread and the workers wait for each other's GIL."""
    sys.setswitchinterval(0.0005)
    gc.freeze()  # a full collection would otherwise visit all of Qt's and numpy's objects


def entry() -> NoReturn:
    """Runs the program and exits the process. This is the entry point of `tspga-gui`."""
    exit_program(main())
