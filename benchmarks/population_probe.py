"""Prints figures on the Population tab: population_probe.py INSTANCE GENERATIONS CONTENDER..."""

import json
import resource
import sys
import time

import numpy as np
from PySide6.QtWidgets import QApplication

import tspga
from harness import rss_megabytes
from tspga.shutdown import exit_program
from tspga_gui import app
from window_probe import new_window, run_until

_FRAMES = 100


def _peak_megabytes() -> float:
    if sys.platform == "win32":
        raise OSError("the benchmarks measure memory with getrusage, which Windows lacks")
    return rss_megabytes(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)


def main(source: str, generations: str, *contenders: str) -> None:
    """Runs a study, opens the tab, drags its slider, and prints the figures as JSON."""
    window = new_window()
    window.showNormal()
    window.resize(1280, 720)
    app.reduce_gil_contention()
    session, view = window.session, window.population
    study = tspga.plan(source, contenders, runs=1, generations=int(generations))
    window.commands.studies.run_study(study)
    run_until(lambda: not (session.running or session.analysis_cache.busy or session.layouts.busy))
    assert session.results
    session.set_overlay(study.instances[0], tspga.route(source, seconds=3).stops)
    view.draw()
    view.contender.setCurrentText(contenders[0])
    view.draw()  # lists the other contenders
    view.rival.setCurrentIndex(len(contenders) - 1)
    view.clear_panes()
    panes, memory, started = view.panes[: len(contenders)], _peak_megabytes(), time.perf_counter()
    window.tabs.setCurrentWidget(view)
    run_until(lambda: all(pane.map.picture for pane in panes))
    window.repaint()
    figures = {"first": time.perf_counter() - started}
    run_until(lambda: not view.busy)
    figures["all"] = time.perf_counter() - started
    slider, seconds = view.replay.slider, []
    slider.setSliderDown(True)
    for position in np.linspace(slider.maximum(), 0, _FRAMES).astype(int).tolist():
        started, before = time.perf_counter(), view.generation.value()
        slider.setValue(position)
        QApplication.processEvents()
        while not all(pane.map.is_rendered for pane in panes):
            QApplication.processEvents()
        if view.generation.value() != before:  # a step that shows nothing new is no frame
            seconds.append(time.perf_counter() - started)
    figures["rate"] = 1 / np.mean(seconds)
    figures["slowest"] = 1 / max(map(np.mean, np.array_split(seconds, 10)))
    print(json.dumps(figures | {"megabytes": _peak_megabytes() - memory}), flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
    exit_program(0)
