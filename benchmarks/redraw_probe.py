"""Prints how long each view takes to draw a study: redraw_probe.py STUDY"""

import json
import statistics
import sys
import time
from collections.abc import Callable

from PySide6.QtWidgets import QApplication

from tspga.analysis.budgets import Budget
from tspga.shutdown import exit_program
from tspga_gui import app
from tspga_gui.views.base import View
from window_probe import new_window, run_until


def main(study: str) -> None:
    """Opens a study, and prints each view's redraw time in milliseconds as JSON."""
    window = new_window()
    window.show()
    window.commands.opener.open([study])
    run_until(lambda: not window.commands.opener.busy)
    app.reduce_gil_contention()
    session, timings = window.session, {}

    def measure(name: str, view: View, change: Callable[[int], object]) -> None:
        """Records the median of five timings of a change and the painting that follows."""
        window.tabs.setCurrentWidget(view)
        times = []
        for repeat in range(5):
            run_until(lambda: not session.analysis_cache.busy and not session.layouts.busy)
            started = time.perf_counter()
            change(repeat)
            QApplication.processEvents()
            window.repaint()
            times.append(1000 * (time.perf_counter() - started))
        timings[name] = statistics.median(times)

    def highlight(repeat: int) -> None:
        session.view_state.highlight(list(session.styles)[repeat])

    compare = window.compare
    window.tabs.setCurrentWidget(compare)
    run_until(lambda: compare.analysis)
    for kind in range(compare.plot_kind.count()):
        compare.plot_kind.textActivated.emit(compare.plot_kind.itemText(kind))
        measure(f"Compare, {compare.plot_kind.currentText()}", compare, highlight)
    compare.plot_kind.textActivated.emit("")  # which restores the default
    for tab in range(1, compare.tabs.count()):
        compare.tabs.setCurrentIndex(tab)
        measure(f"Compare, {compare.tabs.tabText(tab)}", compare, highlight)
    measure("Paper", window.paper, highlight)
    assert session.results
    instances = session.results.study.instances
    measure(
        "Live, another instance",
        window.live,
        lambda repeat: session.select_instance(instances[-repeat]),
    )
    measure(
        "Live, another budget",
        window.live,
        lambda repeat: session.view_state.set_budget(Budget(0, repeat + 9)),
    )
    measure("Tours", window.tours, lambda repeat: session.select_instance(instances[-repeat]))
    print(json.dumps(timings), flush=True)


if __name__ == "__main__":
    main(sys.argv[1])
    exit_program(0)
