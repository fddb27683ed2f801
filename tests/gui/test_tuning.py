import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel

import tspga
from tspga.analysis import sweeps
from tspga.tuning.plan import scenario_from_spec
from tspga_gui.dialogs.tuning import RaceDialog, TuningDialog
from tspga_gui.plots.sweeps import SweepHeatMaps, SweepLinePlot
from tspga_gui.widgets.basics import ElidedLabel, IconButton
from tspga_gui.widgets.dialog import Dialog


def test_the_textbook_settings_are_offered_for_a_classic_crossover(user):
    sidebar = user.sidebar
    assert not sidebar.textbook_button.isVisible()
    user.tick("PMX")
    user.click(sidebar.textbook_button)
    assert sidebar.settings.preset_box.currentText() == "Textbook"
    assert not sidebar.textbook_button.isVisible()
    expected = tspga.plan("paper9", "PMX", preset="textbook", generations=30)
    assert sidebar.study().contenders == expected.contenders


def start_tuning(user, budget):
    user.open("towns60")
    user.tick("OX", "PMX")
    user.press("tune")
    dialog = user.dialog(TuningDialog)
    dialog.evaluations.setText("1000")
    dialog.budget.setText(str(budget))
    dialog.fields["population"].setText("30..10")
    user.click(dialog.ok)
    assert "must rise" in dialog.error_label.text()
    dialog.fields["population"].setText("10..30")
    dialog.test_list.item(0).setCheckState(Qt.CheckState.Checked)
    user.click(dialog.ok)
    return user.dialog(RaceDialog)


def test_tuning_races_tests_and_hands_over_its_winners(user):
    race = start_tuning(user, 60)
    user.wait(race.ok.isEnabled)
    race.grab()
    user.wait(lambda: user.session.results.complete)
    expected = tspga.tune(
        "towns60", "PMX,OX", budget=60, max_evaluations=1000, population=(10, 30), runs=1
    )
    assert user.session.results.study.tuned == expected.contenders
    assert user.session.instance.name == "clusters120"
    user.wait(lambda: not user.session.running)
    race.close()
    assert (user.sidebar.plan_note.text(), user.sidebar.differences) == ("20 kept, 0 new", [])
    user.click(user.window.provenance.details_button)
    details = user.dialog(Dialog)
    assert any("iterated racing" in x.text() for x in details.findChildren(ElidedLabel))
    details.reject()

    user.press("tune")
    dialog = user.dialog(TuningDialog)
    fields = (dialog.budget, dialog.evaluations, *dialog.fields.values())
    assert [x.text() for x in fields if x.text()] == ["60", "1000", "10..30"]
    assert any("of PMX and OX on towns60" in x.text() for x in dialog.findChildren(QLabel))
    test = dialog.test_list.item(0)
    assert (test.text(), test.checkState()) == ("clusters120", Qt.CheckState.Checked)
    dialog.reject()

    assert not user.sidebar.textbook_button.isVisible()  # it would change none of them
    for preset in ("Textbook", "Paper"):
        user.choose(user.sidebar.settings.preset_box, preset)
        assert not user.sidebar.differences
    user.set(runs="6")
    assert "iterated racing" in user.run().study.note
    settings = user.sidebar.settings
    assert settings.stopping.fields["max_evaluations"].text() == "1000"
    user.press("reset")
    user.tick("CSCX")
    assert list(settings.stopping.fields) == ["generations"]
    assert user.sidebar.study().contenders == tspga.plan("paper9", "CSCX").contenders


def test_a_reopened_winner_keeps_its_settings_and_shares_the_budget(user):
    winner = tspga.Contender("OX tuned", tspga.Settings(crossover="OX", population=20))
    user.sidebar.load_study(tspga.Study([user.session.instance], [winner]), [])
    user.tick("OX tuned", "CSCX")
    user.choose(user.sidebar.settings.preset_box, "Textbook")
    user.set(population="30, 40", local_search="on")
    assert user.sidebar.study().contenders[2:] == (winner,)
    user.set(generations="7")
    assert {item.settings.generations for item in user.sidebar.study().contenders} == {7}


def test_the_sidebars_newer_value_replaces_one_that_the_dialog_remembers(user):
    def reopen(text):
        user.press("tune")
        dialog = user.dialog(TuningDialog)
        shown = dialog.fields["population"].text()
        dialog.fields["population"].setText(text)
        dialog.reject()
        return shown

    assert [reopen("10..30"), reopen("10..30")] == ["", "10..30"]
    user.set(population="80")
    assert [reopen("60..90"), reopen("")] == ["80", "60..90"]


@pytest.mark.slow
def test_a_stopped_tuning_is_offered_again(launch):
    user = launch()
    race = start_tuning(user, 20_000)
    user.wait(lambda: race.progress_bar.value() > 0)
    user.click(race.stop)
    user.window.banner.show_notice("Another message.")
    user.window.menuBar().actions()[1].menu().aboutToShow.emit()
    assert user.window.menus.actions["resume_tuning"].isEnabled()
    again = launch()
    assert again.window.commands.tunings.offer_unfinished()
    again.click(again.window.banner.findChild(IconButton))
    assert not again.window.commands.tunings.offer_unfinished()
    again.press("resume_tuning")
    race = again.dialog(RaceDialog)
    again.wait(lambda: race.progress_bar.value() > 0)
    again.click(race.stop)


@pytest.mark.parametrize(
    ("texts", "kind"), [({}, SweepLinePlot), ({"population": "10, 20"}, SweepHeatMaps)]
)
def test_a_sweep_is_drawn_as_lines_or_heat_maps(user, texts, kind):
    user.tick("OX", "CSCX")
    user.set(mutation_rate="0.5, 0.1", **texts)
    results, compare = user.run(), user.window.compare
    user.window.tabs.setCurrentWidget(compare)
    user.wait(lambda: compare.analysis and compare.analysis.rows[0][-1].complete)
    compare.grab()
    plot = compare.figure.chart.plot
    assert isinstance(plot, kind)
    assert plot.sweep.values["mutation_rate"] == [0.1, 0.5]
    if kind is SweepLinePlot:
        assert compare.figure.chart.canvas.axes.x.ticks == [0.1, 0.5]
    for name, style in plot.styles.items():
        assert {x.hue for label, x in user.session.styles.items() if label.startswith(name)} == {
            style.hue
        }
    points = [point for family in plot.sweep.families.values() for point in family.values()]
    assert {p.label: p.mean for p in points} == pytest.approx(
        {c.contender.label: c.summary.mean_excess for c in results}
    )
    assert sweeps.swept_settings(tspga.plan("paper9").contenders) == []


@pytest.mark.parametrize(("preset", "rate"), [("Paper", 0.2), ("Textbook", 0.8)])
def test_the_baseline_has_the_presets_value_in_place_of_a_list(user, preset, rate):
    user.tick("OX")
    user.choose(user.sidebar.settings.preset_box, preset)
    user.set(mutation_rate="0, 0.5", population="4, 20")
    (spec,) = (item for item in user.sidebar.contenders.specs if item.ticked)
    untuned, domains = scenario_from_spec(
        spec, user.sidebar.shared_texts(), user.sidebar.explicit_texts(), {}
    )
    assert (untuned.settings.mutation_rate, untuned.settings.population) == (rate, 50)
    assert (untuned.label, domains["population"]) == ("OX", [4, 20])
