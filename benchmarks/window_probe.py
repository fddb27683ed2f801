"""Runs a study in the window, and prints its timings as JSON.

Usage: window_probe.py ENDING AFTER RUNS CONTENDER FILE...

ENDING is "finish", "stop" or "close". The last two happen after AFTER seconds, during which the
probe switches tabs. If CONTENDER is not empty, it runs alone and its tour is zoomed meanwhile.
"""

import json
import os
import sys
import time
import traceback
from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise
from typing import Any

from PySide6.QtCore import QEventLoop, QPoint, QPointF, Qt, QTimer
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QApplication

from tspga.execution.precompile import kernel_sets
from tspga.shutdown import exit_program
from tspga.study.plan import contenders_for
from tspga_gui import app
from tspga_gui.plots.tour_widget import TourView
from tspga_gui.shell.window import MainWindow
from tspga_gui.state.precompiler import warm_up
from tspga_gui.style import theme


def run_until(condition: Callable[[], object], interval: int = 5) -> list[float]:
    """Runs the event loop until `condition` holds, and returns the times at which it was idle."""
    loop, ticks = QEventLoop(), [time.perf_counter()]
    timer = QTimer(interval=interval, timerType=Qt.TimerType.PreciseTimer)
    timer.timeout.connect(lambda: ticks.append(time.perf_counter()))
    timer.timeout.connect(lambda: loop.quit() if condition() else None)
    timer.start()
    loop.exec()
    timer.stop()
    return ticks


def zoom(view: TourView, inwards: bool) -> None:
    """Zooms a tour in or out by one notch of the mouse wheel."""
    middle, wheel_delta = QPointF(view.rect().center()), QPoint(0, 120 if inwards else -120)
    keys = Qt.MouseButton.NoButton, Qt.KeyboardModifier.ControlModifier
    phase = Qt.ScrollPhase.NoScrollPhase
    view.wheelEvent(QWheelEvent(middle, middle, QPoint(), wheel_delta, *keys, phase, False))


def _exit_on_error(*error: Any) -> None:
    """Prints an unhandled exception and exits at once."""
    traceback.print_exception(*error)
    os._exit(1)


def new_window() -> MainWindow:
    """Starts Qt and returns a hidden window. An unhandled exception then ends the process."""
    sys.excepthook = _exit_on_error
    QApplication([])
    theme.apply("Light")
    return MainWindow()


def main(ending: str, after: str, runs: str, contender: str, *files: str) -> None:
    """Runs the study, and prints the longest stall, the time to end it, and its duration."""
    window = new_window()
    QApplication.setQuitOnLastWindowClosed(False)
    window.show()
    window.commands.opener.open(files)
    run_until(lambda: not window.commands.opener.busy)
    window.sidebar.settings.update_texts({"runs": runs})
    if contender:
        crossovers, presets = ([], [contender]) if contender == "Shortest" else ([contender], [])
        alone = replace(window.sidebar.study(), contenders=contenders_for(crossovers, presets, {}))
        window.sidebar.load_study(alone, [])
    warm_up(kernel_sets(window.sidebar.study()), lambda fraction: None)
    ready = time.perf_counter() + 0.5
    run_until(lambda: time.perf_counter() > ready)  # as long as a user takes to reach for Run
    app.reduce_gil_contention()
    started = time.perf_counter()

    def should_end() -> bool:
        seconds = time.perf_counter() - started
        if ending != "finish":
            window.tabs.setCurrentIndex(int(seconds / 2) % window.tabs.count())
        if contender:
            zoom(window.live.tour.view, inwards=seconds % 2 < 1)
        return seconds > 0.1 and (not window.session.running or 0 < float(after) < seconds)

    QTimer.singleShot(0, window.commands.studies.run)
    ticks = run_until(should_end, 50 if ending == "finish" else 5)  # frequent polling costs time
    window.close() if ending == "close" else window.session.stop()
    ended = run_until(lambda: not window.session.running)[-1]
    stall = max(later - earlier for earlier, later in pairwise(ticks))
    timings = {"stall": 1000 * stall, "ending": 1000 * (ended - ticks[-1])}
    print(json.dumps(timings | {"seconds": ticks[-1] - started}), flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
    exit_program(0)
