"""Interaction with the views: switching, clicking, sorting and replaying."""

from itertools import permutations

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel

import tspga
from tspga.analysis.budgets import Budget
from tspga.reports.table import Number, Table
from tspga_gui.dialogs.export import ExportDialog
from tspga_gui.plots.chart_widget import Chart
from tspga_gui.state import preferences
from tspga_gui.views.compare import CompareView
from tspga_gui.views.live import LiveView
from tspga_gui.views.tours import ToursView
from tspga_gui.widgets.dialog import Dialog


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    path = tmp_path_factory.mktemp("views") / "a.tspga"
    instances = ["towns60", "streets80", tspga.generate("uniform", 30)]
    tspga.run(tspga.plan(instances, "CSCX,MHX,OX", runs=5, generations=200), path=path)
    return path


@pytest.fixture
def user(launch, file):
    user = launch()
    user.open(file)
    return user


def settle(user, view):
    """Waits until the view shows the requested analyses, layouts and metrics."""
    view.refresh()
    user.wait(lambda: not user.window.measurements.busy)
    view.refresh()
    user.wait(lambda: not (user.session.analysis_cache.busy or user.session.layouts.busy))
    view.refresh()
    for _ in range(3):
        user.qtbot.wait(1)


def click_on(user, chart, scene_position):
    position = chart.canvas.mapFromScene(scene_position)
    user.qtbot.mouseClick(chart.canvas.viewport(), Qt.MouseButton.LeftButton, pos=position)


def choose(box, text):
    box.setCurrentText(text)
    assert box.currentText() == text
    box.activated.emit(box.currentIndex())
    box.textActivated.emit(text)


def compare_as(scope, kind, tab, budget=None):
    def switch(user, view):
        user.session.view_state.set_budget(budget)
        choose(view.scope, scope)
        settle(user, view)
        choose(view.plot_kind, kind)
        view.tabs.setCurrentIndex(tab)

    return switch


def live_as(instance, axis="Generation", measure=0, log_y=False, highlighted=None):
    def switch(user, view):
        choose(view.chooser, instance)
        choose(view.controls.axis, axis)
        view.controls.measure.setCurrentIndex(measure)
        view.controls.log_y.setChecked(log_y)
        user.session.view_state.highlight(highlighted)

    return switch


STATES = {
    CompareView: [
        compare_as("all instances", "Heat map", 4),
        compare_as("towns60", "Box plots", 0, Budget(0, 5)),
        compare_as("symmetric instances", "Rank diagram", 1),
        compare_as("all instances", "Bars", 0),
        compare_as("streets80", "Box plots", 3),
        compare_as("uniform30-1", "Targets by time", 2),
    ],
    LiveView: [
        live_as("towns60"),
        live_as("streets80", "Time (s)", log_y=True, highlighted="OX"),
        live_as("uniform30-1", "Evaluations"),
        live_as("towns60", measure=1),
    ],
    ToursView: [
        lambda user, view, name=name: choose(view.chooser, name)
        for name in ("towns60", "streets80")
    ],
}


@pytest.mark.parametrize("kind", STATES)
@pytest.mark.slow
def test_every_switch_of_a_view_gives_the_picture_of_a_fresh_one(user, kind, monkeypatch):
    monkeypatch.setattr("tspga_gui.plots.tour_widget._BURST_SECONDS", np.inf)  # paint all at once

    def build_view():
        shared = (user.window.measurements,) if kind in (LiveView, CompareView) else ()
        view = kind(user.session, *shared)
        view.chooser.setParent(view)  # not a window of its own
        view.chooser.setFixedSize(0, 0)
        view.setAttribute(Qt.WidgetAttribute.WA_DontShowOnScreen)
        view.setFixedSize(900, 640)
        view.show()
        user.qtbot.addWidget(view)
        return view

    def picture(view, switch):
        switch(user, view)
        settle(user, view)
        view.grab()  # which gives the plots their size
        user.settle_layout()
        return view.grab().toImage()

    user.window.hide()
    fresh = []
    for switch in STATES[kind]:
        fresh.append(picture(view := build_view(), switch))
        view.hide()
    assert all(a != b for a, b in permutations(fresh, 2))
    view = build_view()
    for before, after in permutations(range(len(fresh)), 2):
        STATES[kind][before](user, view)
        settle(user, view)
        assert picture(view, STATES[kind][after]) == fresh[after], (before, after)


def test_the_legend_hides_a_row_highlights_and_both_hold_in_every_view(user):
    live, view_state = user.window.live, user.session.view_state
    choose(live.chooser, "towns60")
    settle(user, live)
    legend = live.chart.canvas.legend
    assert live.chart.canvas.axes.legend["OX"].startswith("↑")
    click_on(user, live.chart, legend.mapToScene(legend.entry_rects["MHX"].center()))
    assert list(live.chart.plot.bands) == ["CSCX", "OX"]
    live.table.view.sort_by(3)
    live.table.view.sort_by(3)
    live.table.view.selectRow(0)
    assert (view_state.emphasis.highlighted, user.session.shown_cell.contender.label) == (
        "OX",
        "OX",
    )
    user.window.tabs.setCurrentWidget(compare := user.window.compare)
    settle(user, compare)
    assert compare.figure.chart.plot.visible_labels == ["CSCX", "OX"]
    assert compare.table.view.selected_rows() == [2]
    user.click(compare.figure.show_hidden_button)
    user.qtbot.keyClick(compare.table.view, Qt.Key.Key_Escape)
    assert view_state.emphasis == (frozenset(), None)


def test_every_chart_describes_any_place_under_the_mouse(user):
    user.window.tabs.setCurrentWidget(compare := user.window.compare)
    for switch in STATES[CompareView]:
        switch(user, compare)
        settle(user, compare)
        for chart in user.window.findChildren(Chart):
            if chart.plot:
                x, y = chart.canvas.visible_axes()
                fractions = np.linspace(0, 1, 7)
                assert any(
                    "CSCX" in chart.plot.describe(x.value_at_fraction(a), y.value_at_fraction(a))
                    for a in fractions
                )
                for label in ("CSCX", "MHX", "OX", "CSCX", "MHX", "OX"):  # down to none, and back
                    user.session.view_state.toggle_hidden(label)
                    chart.grab()


def test_a_click_on_the_plot_sets_the_budget_of_tables_tests_and_export(user, tmp_path):
    live = user.window.live
    settle(user, live)
    click_on(user, live.chart, live.chart.canvas.view.sceneBoundingRect().center())
    generation = int(user.session.view_state.analysis_options.budget.amount)
    settle(user, live)
    assert live.verdict.text().startswith(f"At generation {generation}: ")
    short = tspga.run(tspga.plan(user.session.instance, "CSCX", runs=5, generations=generation))
    assert live.table.view.table_model.table.rows[0][3].value == short.cells[0][0].summary.mean
    preferences.remember_opening_folder(tmp_path / "library" / "opened.tsp")
    (tmp_path / "library").mkdir()
    user.press("export")
    dialog = user.dialog(ExportDialog)
    assert "library" not in dialog.folder.text()
    dialog.folder.setText(str(tmp_path / "out"))
    for box in dialog.format_boxes.values():
        box.setChecked(False)
    user.click(dialog.ok)
    user.wait_for_banner("Exported")
    assert f"generation,{generation}," in (tmp_path / "out" / "budget_summary.csv").read_text(
        "utf-8"
    )
    live.chart.save(live.chart.printable(), tmp_path / "a.pdf")
    user.wait_for_banner("Saved the figure, 85 mm wide")


def test_replay_grows_every_curve_and_the_tour_and_ends_at_the_end(user):
    live, lengths = user.window.live, []
    settle(user, live)
    live.replay.duration.setCurrentIndex(0)
    live.replay.position_changed.connect(
        lambda: lengths.append(user.session.instance.tour_length(live.tour.view.picture.tour))
    )
    user.click(live.replay.play)
    assert live.chart.plot.ends_at_cursor
    x, y = live.chart.canvas.visible_axes()
    assert x.low < 1  # so that the first population is drawn
    assert all(
        y.low < b.low.min() and b.high.max() < y.high for b in live.chart.plot.bands.values()
    )
    user.wait(lambda: not live.replay.moving)
    assert lengths == sorted(lengths, reverse=True)
    assert lengths[0] > lengths[-1] == user.session.shown_cell.best.length
    assert (live.chart.plot.cursor_x, user.session.view_state.analysis_options.budget) == (
        None,
        None,
    )


def test_tables_sort_by_value_and_keep_gaps_and_totals_last():
    rows = [
        ["pr1002", Number("9 ms", value=0.009)],
        ["pr76", Number("–")],
        ["a", Number("1 s", value=1)],
        ["Sum", Number("0")],
    ]
    table = Table("", ["Name", "Time"], rows, totals=1)
    assert table.order(0, descending=False) == [2, 1, 0, 3]
    assert table.order(1, descending=True) == [2, 0, 1, 3]


def test_a_long_verdict_never_covers_the_plots(user):
    user.tick("OX", "CSCX")
    user.set(mutation_rate="0.1, 0.2")
    user.set(max_evaluations="900000")
    user.run()
    live = user.window.live
    user.wait(lambda: "did not reach" in live.verdict.text())
    user.window.showNormal()
    for size, scrolls in (((960, 540), True), ((1280, 720), False)):
        user.window.resize(*size)
        user.settle_layout()
        bottom = live.tour.mapTo(live, live.tour.rect().bottomLeft()).y()
        assert bottom < live.verdict.mapTo(live, live.verdict.rect().topLeft()).y()
        assert live.page.verticalScrollBar().isVisible() == scrolls


def test_the_verdict_is_a_headline_with_a_line_for_each_caveat(user):
    user.wait_until_drawn()
    verdict = user.window.live.verdict
    (comparison,) = [x for x in tspga.compare(user.session.results) if x.scope == "towns60"]
    assert comparison.verdict == f"{verdict.headline.text()[:-1]} ({comparison.method})."
    assert verdict.caveats.text().splitlines()[:2] == [f"• {note}" for note in comparison.notes]
    user.click(verdict.explain_button)
    assert any(comparison.method in x.text() for x in user.dialog(Dialog).findChildren(QLabel))


@pytest.mark.parametrize(
    "limits", [{"generations": "400"}, {"generations": "off", "max_evaluations": "9000"}]
)
def test_the_x_axis_stays_the_same_while_a_study_runs(launch, limits):
    user, axes = launch(), set()
    live = user.window.live
    user.set(**limits)
    user.session.results_changed.connect(live.refresh)
    live.drawn.connect(lambda: axes.add(live.chart.canvas.axes.x))
    user.run()
    assert len(axes) == 1 and live.has_curves


def test_a_bar_that_is_cut_short_is_said_to_be_the_longest_and_not_the_mean(user):
    user.window.tabs.setCurrentWidget(compare := user.window.compare)
    user.wait_until_drawn()
    axes = compare.figure.chart.canvas.axes
    longest = user.session.results["streets80", "OX"].summary.mean_excess
    assert axes.bars and axes.legend["OX"].startswith("(up to ")
    assert float(axes.legend["OX"].split()[2].replace(",", "")) >= round(longest)
