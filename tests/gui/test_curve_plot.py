"""What the curve plot says about its axes, its range and its runs."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication

import tspga
from tspga.analysis.axis_limits import steady_log_start
from tspga.analysis.curves import Band
from tspga.kernels.series import EVALUATIONS, SECONDS
from tspga_gui.plots.curves import CurvePlot, describe_averaging
from tspga_gui.plots.figure_files import render_figure
from tspga_gui.plots.painting import AxisSpec, PlotAxisItem
from tspga_gui.state import preferences
from tspga_gui.style.theme import LIGHT


@pytest.fixture
def live(user):
    user.tick("CSCX", "GSCX")
    user.set(runs="3", generations="100")
    user.run()
    user.window.activateWindow()
    user.wait(user.window.isActiveWindow)
    user.wait_until_drawn()
    return user.window.live


def press(user, key):
    user.qtbot.keyClick(QApplication.focusWidget(), Qt.Key[f"Key_{key}"])


def printed(chart):
    return render_figure(chart.printable(), "svg", preferences.figure_size()).decode()


def test_a_log_axis_has_two_ticks_at_any_range_and_size(qtbot):
    axis, rng = PlotAxisItem("left"), np.random.default_rng(1)
    axis.set_spec(AxisSpec("Excess", 1, 10, log=True), LIGHT, True)
    for _ in range(300):
        low = rng.uniform(-3, 5)
        high = low + 10 ** rng.uniform(-2, 0.8)
        ticks = axis.tickValues(low, high, rng.uniform(40, 500))[0][1]
        assert len(set(axis.tickStrings(ticks, 1, 1))) >= 2
        assert low - 1e-9 <= min(ticks) and max(ticks) <= high + 1e-9


@pytest.mark.parametrize(("entry", "is_noted"), [(0, False), (20, False), (65, True)])
def test_cropping_is_noted_only_if_it_hides_more_than_the_start(entry, is_noted):
    x = np.arange(101.0)
    mean = np.where(x < entry, 658.0, 10.0)
    plot = SimpleNamespace(bands={"OX": Band(x, mean, mean, mean)}, _in_per_cent=True)
    notes = CurvePlot.cropping_notes(plot, 19)
    assert notes[:1] == ["↑ Cropped: the curves reach 658 %"] * is_noted


def test_cropping_a_log_scale_and_unequal_numbers_of_runs_are_stated(user, live):
    user.tick("CSCX", "GSCX", "PMX")  # which stays far above the others
    user.run()
    user.wait_until_drawn()
    assert "Cropped" in printed(live.chart) and "Generation, log" in printed(live.chart)
    assert live.controls.full_range.isVisible()
    live.controls.full_range.click()
    assert "Cropped" not in printed(live.chart)
    live.controls.log_y.trigger()
    assert "Excess (%), log" in printed(live.chart)
    first, second, _ = user.session.selected_cells
    stopped = replace(second, runs={0: second.runs[0]})
    assert describe_averaging([first, stopped]).startswith("mean of 1 to 3 runs")


def test_the_keys_move_the_replay_on_live_and_population(user, live):
    def generation():
        budget = user.session.view_state.analysis_options.budget
        return budget and budget.amount

    user.press("Live")
    for key, expected in (("Home", 0), ("Right", 1), ("Right", 2), ("Right", 3), ("Left", 2)):
        press(user, key)
        assert generation() == expected
    cell = user.session.shown_cell
    number = 1 + [run.length for run in cell.finished].index(cell.best.length)
    assert live.tour.heading.text() == f"Run {number} of {cell.contender.label}, which ends best"
    live.replay.duration.setFocus()
    press(user, "Space")
    assert live.replay.moving
    press(user, "End")
    assert not live.replay.moving and generation() is None
    user.session.set_overlay(user.session.instance, np.arange(120))  # so that none is searched for
    user.press("Population")
    view = user.window.population
    for key, expected in (("End", 100), ("Left", 99), ("Home", 0), ("Right", 1)):
        press(user, key)
        assert view.generation.value() == expected
    press(user, "Space")
    assert view.replay.moving and view.rival.findText(view.contender.currentText()) < 0


def test_a_baseline_does_not_stretch_the_axis_of_evaluations():
    settings = [tspga.Settings(population=50), tspga.Settings(algorithm="sa")]
    assert steady_log_start(settings, EVALUATIONS, log=True) == 40


@pytest.mark.parametrize("generations", ["off", "1000"])
def test_evaluations_are_the_default_axis_for_a_baseline_beside_plain_python(
    user, monkeypatch, generations
):
    user.tick("CSCX", "SA")
    user.set(runs="1", generations=generations, max_evaluations="500")
    cell = user.run().cells[0][0]
    user.wait_until_drawn()
    assert user.window.live.controls.axis.currentIndex() == SECONDS
    is_plain = property(lambda cell: cell.contender.label == "CSCX")
    monkeypatch.setattr(type(cell), "has_plain_python", is_plain)
    user.session.view_state.set_budget(None)  # such a study is not compared at equal time
    user.wait_until_drawn()
    assert user.window.live.controls.axis.currentIndex() == EVALUATIONS
