"""Prints the seconds from a new window's first command to its result: first_use_probe.py ACTION

ACTION is "run", which is timed to the first curve, or "solve", which is timed to the first route.
"""

import sys

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication

from tspga.io.library import local
from tspga.shutdown import exit_program
from tspga_gui import app
from tspga_gui.dialogs.route import RouteDialog
from tspga_gui.state.precompiler import KernelPrecompiler
from window_probe import new_window, run_until


def main(action: str) -> None:
    """Starts the window as `tspga-gui` does, opens a sample, and triggers the action at once."""
    app.reduce_gil_contention()
    window = new_window()
    window.show()
    KernelPrecompiler(window, window.sidebar.study).compile_missing()
    window.commands.opener.open([local.available_files()["towns60"]])
    run_until(lambda: not window.commands.opener.busy)

    def has_result() -> bool:
        return window.live.has_curves or any(x.route for x in window.findChildren(RouteDialog))

    QTimer.singleShot(0, window.menus.actions[action].trigger)
    ticks = run_until(has_result, 10)
    print(ticks[-1] - ticks[0], flush=True)
    QApplication.closeAllWindows()


if __name__ == "__main__":
    main(sys.argv[1])
    exit_program(0)
