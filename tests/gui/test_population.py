"""Tests the Population tab, and the metrics that the window measures on request."""

import threading

import numpy as np
import pytest
from PySide6.QtCore import Qt

import tspga
from support import csv_rows, tours_of
from tspga.analysis import metrics
from tspga.execution import history
from tspga_gui.dialogs.export import ExportDialog


@pytest.fixture
def user(launch):
    """A user who has opened a tour, so that no shortest tour is searched for."""
    user = launch()
    user.tick("CSCX", "GSCX")
    user.set(runs="2", population="10")
    user.wait(lambda: user.session.instance)
    user.session.set_overlay(user.session.instance, np.arange(120))
    return user


def settled(user):
    window = user.window
    window.tabs.currentWidget().refresh()
    user.wait(lambda: not (window.population.busy or window.measurements.busy))
    user.wait_until_drawn()


def test_any_generation_of_two_runs_is_shown_with_the_parents_of_a_tour(user, monkeypatch):
    monkeypatch.setattr(history, "OVERVIEW_BYTES", 10_000)
    monkeypatch.setattr(history, "DETAIL_BYTES", 60_000)
    results, view = user.run(), user.window.population
    user.window.tabs.setCurrentWidget(view)
    user.choose(view.contender, "CSCX")
    user.choose(view.rival, "GSCX")
    view.run.setValue(2)
    view.generation.setValue(13)
    settled(user)
    for pane, name in zip(view.panes, ("CSCX", "GSCX"), strict=True):
        seed = results.study.run_seed(1)
        expected = tspga.solve("clusters120", name, population=10, generations=13, seed=seed)
        assert np.array_equal(pane.shown.tours, expected.population)
        assert pane.histogram.counts.sum() == 10
        assert "lost from the best known" in pane.map.picture.layers[-1].name
    pane = view.panes[0]
    assert "Lost edges" in pane.detail.toolTip()
    pane.thumbnails.setCurrentIndex(pane.thumbnails.model().index(0))
    settled(user)
    assert "CSCX made a child of" in pane.detail.text() and not pane.detail.toolTip()
    present = (layer for layer in pane.map.picture.layers if not layer.dashed)
    assert sum(len(layer.edges) for layer in present) == 120
    assert all(parent.isVisible() for parent in pane.parents)
    user.qtbot.keyClick(pane.thumbnails, Qt.Key.Key_Escape)
    assert "different of 10 tours" in pane.detail.text()
    view.replay.duration.setCurrentIndex(0)
    user.click(view.replay.play)
    user.wait(lambda: view.generation.value() > 13)
    user.set(generations="5")
    user.run()
    settled(user)
    assert (view.generation.maximum(), pane.shown.number) == (5, 5)


def test_a_run_that_cannot_be_repeated_says_why_and_a_baseline_has_one_tour(user):
    study = tspga.plan("clusters120", "OX", runs=1, generations=None, time_limit=0.01)
    user.window.commands.studies.run_study(study)
    user.wait(lambda: not user.session.running)
    window, pane = user.window, user.window.population.panes[0]
    user.choose(window.live.controls.measure, "Edge entropy")
    settled(user)
    assert "cannot be repeated to measure them, as a time limit" in window.live.notice.text.text()
    window.tabs.setCurrentWidget(window.population)
    assert "cannot be repeated, as a time limit" in pane.detail.text()
    user.tick("SA")
    user.run()
    settled(user)
    assert len(pane.shown.tours) == 1
    window.tabs.setCurrentWidget(window.live)
    settled(user)
    assert "This metric does not apply to SA." in window.live.notice.text.text()


def test_choosing_a_metric_measures_the_finished_runs_and_the_next_study(user, tmp_path):
    before, live, compare = user.run(), user.window.live, user.window.compare
    user.choose(live.controls.measure, "Optimal edges")
    user.click(live.notice.stop)
    assert (live.notice.retry.isVisible(), live.has_curves) == (True, False)
    user.click(live.notice.retry)
    settled(user)
    assert list(live.chart.plot.bands) == ["GSCX", "CSCX"]
    assert "the opened tour" in live.notice.text.text()
    assert tours_of(user.session.results) == tours_of(before)
    assert not tspga.open_study(user.session.file.path).study.metrics  # looking writes nothing
    first = live.chart.plot.bands["CSCX"].mean
    user.session.set_overlay(user.session.instance, before.cells[0][1].best.tour)
    settled(user)
    assert live.chart.plot.bands["CSCX"].mean[-1] > first[-1]
    user.set(seed="2")
    assert "optimal_edges" in user.run().cells[0][0].best.series
    user.window.tabs.setCurrentWidget(compare)
    user.wait_until_drawn()
    compare.select_table("Profile")
    settled(user)
    assert all(50 < row[1].order < 100 for row in compare.table.view.table_model.table.rows)
    user.window.resize(960, 540)
    user.settle_layout()
    assert compare.table.view.horizontalScrollBar().maximum() == 0
    user.press("export")
    dialog = user.dialog(ExportDialog)
    dialog.folder.setText(str(tmp_path / "out"))
    for name, box in dialog.format_boxes.items():
        box.setChecked(name == "svg")
    user.click(dialog.ok)
    user.wait_for_banner("Exported")
    assert len({row["metric"] for row in csv_rows(tmp_path / "out" / "metrics.csv")}) == 6
    figures = tmp_path / "out" / "figures"
    assert all((figures / f"clusters120-{x}.svg").exists() for x in ("diversity", "unique_tours"))
    assert "not proved" in (figures / "clusters120-optimal_edges.svg").read_text("utf-8")


def test_the_profile_is_computed_in_the_background(user, monkeypatch):
    threads, profiles, compare = set(), metrics.cell_profiles, user.window.compare

    def recording(cell):
        threads.add(threading.current_thread())
        return profiles(cell)

    monkeypatch.setattr(metrics, "cell_profiles", recording)
    user.run()
    user.window.tabs.setCurrentWidget(compare)
    user.wait_until_drawn()
    compare.select_table("Profile")
    settled(user)
    assert all(row[1].order > 0 for row in compare.table.view.table_model.table.rows)
    assert threads
    assert threading.main_thread() not in threads


def test_a_loaded_metric_is_plotted_and_follows_its_file(user, tmp_path):
    path, live, plugins = tmp_path / "mine.py", user.window.live, user.window.commands.plugins
    user.run()
    for code, expected in (("-state.generation", -30), ("1 / 0", None), ("7", 7)):
        path.write_text(f"def depth(state):\n    return {code}\n")
        plugins.load([path])
        user.wait(lambda: plugins.loaded[0].has_code if plugins.loaded else False)
        user.choose(live.controls.measure, "depth")
        settled(user)
        if expected:
            assert live.chart.plot.bands["CSCX"].mean[-1] == expected
            assert live.chart.canvas.axes.y.low <= expected <= live.chart.canvas.axes.y.high
        else:
            assert "mine.py, line 2" in live.notice.text.text()
            assert not live.has_curves
