"""The `tspga-gui` program."""

import argparse
import gc
import os
import signal
import sys
import tempfile
from pathlib import Path
from typing import NoReturn

import tspga
from tspga import paths
from tspga.shutdown import exit_program


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        prog="tspga-gui", description="The window of tspga.", allow_abbrev=False
    )
    parser.add_argument("files", nargs="*", metavar="FILE", help="instances, a tour or a study")
    parser.add_argument(
        "--self-test", type=Path, metavar="DIR", help="try the window, and save the evidence here"
    )
    parser.add_argument("--version", action="version", version=f"tspga {tspga.__version__}")
    parser.add_argument("--draw", type=Path, help=argparse.SUPPRESS)  # for exports
    options = parser.parse_args(arguments)
    if options.draw:
        from tspga_gui.figure_export import draw

        return draw(options.draw)
    if sys.platform == "linux" and not any(
        map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"))
    ):
        parser.exit(2, "tspga-gui: error: there is no display; use the command line, tspga\n")
    if options.self_test is None:
        return _show(options.files, None)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as home:
        os.environ["TSPGA_CACHE"] = str(paths.cache_folder())
        os.environ["TSPGA_HOME"] = home  # the user's settings must not sway the test
        return _show(options.files, options.self_test)


def _show(files: list[str], evidence: Path | None) -> int:
    from PySide6.QtGui import QIcon
    from PySide6.QtWidgets import QApplication

    from tspga_gui.shell.crash_reporter import CrashReporter
    from tspga_gui.shell.window import Window
    from tspga_gui.state import preferences
    from tspga_gui.state.precompiler import KernelPrecompiler
    from tspga_gui.style import theme

    application = QApplication(["tspga"])
    application.setDesktopFileName("tspga")
    application.setWindowIcon(QIcon(str(paths.bundled_path("resources", "icon.svg"))))
    theme.apply(preferences.appearance())
    share_the_interpreter()
    window = Window()
    window.show()
    readiness = KernelPrecompiler(window, window.sidebar.study)
    window.sidebar.edited.connect(readiness.review)
    readiness.review()
    if evidence:
        from tspga_gui.selftest import self_test

        return self_test(window, evidence)
    sys.excepthook = CrashReporter(window).report
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # every finished run is saved already
    if files:
        window.commands.opener.open(files)
    elif not window.commands.tunings.offer_unfinished():
        window.commands.studies.offer_last_work()
    return application.exec()


def share_the_interpreter() -> None:
    """Keeps the window and the workers from waiting long for each other."""
    sys.setswitchinterval(0.0005)
    gc.freeze()  # a full collection would otherwise walk all of Qt's and numpy's objects


def entry() -> NoReturn:
    exit_program(main())
