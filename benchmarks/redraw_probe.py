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
from tspga_gui.shell.window import Window
from tspga_gui.style import theme
from tspga_gui.views.base import View
from window_probe import fail, until


def main(study: str) -> None:
    sys.excepthook = fail
    application = QApplication([])
    theme.apply("Light")
    window = Window()
    window.show()
    window.commands.opener.open([study])
    until(lambda: not window.commands.opener.busy)
    app.share_the_interpreter()
    session, figures = window.session, {}

    def measure(name: str, view: View, change: Callable[[int], object]) -> None:
        """The middle of five: a change, and the painting that follows."""
        window.tabs.setCurrentWidget(view)
        times = []
        for turn in range(5):
            until(lambda: not session.derived.busy)
            started = time.perf_counter()
            change(turn)
            application.processEvents()
            window.repaint()
            times.append(1000 * (time.perf_counter() - started))
        figures[name] = statistics.median(times)

    def highlight(turn: int) -> None:
        session.focus.highlight(list(session.looks)[turn])

    compare = window.compare
    window.tabs.setCurrentWidget(compare)
    until(lambda: compare.analysis)
    for kind in range(compare.kind.count()):
        compare.kind.setCurrentIndex(kind)
        measure(f"Compare, {compare.kind.currentText()}", compare, highlight)
    compare.kind.setCurrentIndex(0)
    for tab in range(1, compare.tabs.count()):
        compare.tabs.setCurrentIndex(tab)
        measure(f"Compare, {compare.tabs.tabText(tab)}", compare, highlight)
    measure("Paper", window.paper, highlight)
    assert session.results
    instances = session.results.study.instances
    measure("Live, another instance", window.live, lambda turn: session.select(instances[-turn]))
    measure(
        "Live, another budget",
        window.live,
        lambda turn: session.focus.set_budget(Budget(0, turn + 9)),
    )
    measure("Tours", window.tours, lambda turn: session.select(instances[-turn]))
    print(json.dumps(figures), flush=True)


if __name__ == "__main__":
    main(sys.argv[1])
    exit_program(0)
