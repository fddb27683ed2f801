from dataclasses import replace

import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QLabel, QLineEdit, QScrollBar

import tspga
from tspga.algorithms.options import HYBRID
from tspga.algorithms.settings import OPTIONS
from tspga.operators.registry import LIMITS
from tspga_gui.dialogs.export import ExportDialog
from tspga_gui.state import preferences
from tspga_gui.widgets.dialog import Dialog


def shown_settings(user):
    user.sidebar.settings.advanced_section.set_expanded(True)
    fields = user.sidebar.settings.fields
    return {name for name, field in fields.items() if field.isVisible()} - {"runs", "seed", *LIMITS}


def only_settings(user):
    (contender,) = user.sidebar.study().contenders
    return contender.settings


def test_the_budget_changes_its_unit_and_takes_further_rules(user):
    user.tick("OX")
    stopping = user.sidebar.settings.stopping
    user.choose(stopping.rows[0].unit, "evaluations")
    stopping.rows[0].amount.setText("700")
    assert only_settings(user) == tspga.Settings(
        crossover="OX", generations=None, max_evaluations=700
    )
    user.run()
    assert user.window.provenance.text.text().startswith("Runs stop after 700 evaluations. ")
    assert user.window.live.controls.axis.currentText() == "Evaluations"
    while stopping.add_button.isEnabled():
        user.click(stopping.add_button)
    assert set(stopping.fields) == set(LIMITS)
    assert all(getattr(only_settings(user), name) for name in LIMITS)
    user.click(stopping.rows[0].remove_button)
    assert only_settings(user).max_evaluations is None


@pytest.mark.parametrize("preset", ["paper", "textbook"])
def test_a_preset_resets_all_but_the_limits_and_each_departure_is_listed(user, preset):
    settings = user.sidebar.settings
    user.tick("OX")
    user.set(generations="off", max_evaluations="2000")
    user.set(population="80", local_search="on", first_tours="greedy")
    user.choose(settings.preset_box, preset.capitalize())
    assert only_settings(user) == replace(
        tspga.plan("paper9", "OX", preset=preset).contenders[0].settings,
        generations=None,
        max_evaluations=2000,
    )
    assert settings.preset_box.currentText() == preset.capitalize()
    assert not settings.departures_note.isVisible()
    user.set(time_limit="2", elitism="5", population="50.0")
    assert settings.departures_note.text() == (f"Changed from {preset.capitalize()}: elitism 5.")
    assert settings.preset_box.currentText() == ""


def test_a_limit_in_an_earlier_releases_preferences_is_in_view(launch):
    contenders = [["PMX", "PMX", "Blind", {}, True], ["Mine", "OX", "Your own", {}, False]]
    texts = {"generations": "1000", "max_evaluations": "30000", "stop_at_best_known": "off"}
    preferences.put("sidebar", {"settings": texts, "contenders": contenders})
    sidebar = launch().sidebar
    assert list(sidebar.settings.stopping.fields) == ["generations", "max_evaluations"]
    specs = {spec.label: spec for spec in sidebar.contenders.specs}
    assert (specs["PMX"].ticked, specs["PMX"].group) == (True, "Classic crossovers")
    assert specs["Mine"].group == "Your own"


def test_a_contenders_own_limit_is_named_beside_the_shared_ones(user):
    user.tick("EAX", "CSCX")
    assert user.sidebar.limits_note.text() == "EAX has a limit of its own."


def test_typed_text_is_never_completed(user):
    user.tick("OX")
    field = user.sidebar.settings.fields["selection"]
    field.clear()
    user.qtbot.keyClicks(field, "remainder, tournament")
    assert (field.text(), len(user.sidebar.study().contenders)) == ("remainder, tournament", 2)
    user.run()
    user.press("export")
    width = user.dialog(ExportDialog).figure_size.lineEdit()
    width.clear()
    user.qtbot.keyClicks(width, "17")
    assert width.text() == "17"


def test_only_what_the_ticked_contenders_use_is_shown_and_applied(user):
    user.tick("OX")
    assert not shown_settings(user) & {"tournament_size", "brood", "immigration_after"}
    user.set(selection="rank, tournament", tournament_size="5", immigration="0.5", elitism="40")
    assert shown_settings(user) >= {"tournament_size", "immigration_after"}
    user.set(selection="rank")
    assert only_settings(user).tournament_size == 2
    user.tick("Shortest")
    assert shown_settings(user) == {"brood", "first_tours"}
    assert not user.sidebar.study().cautions()
    user.set(mutation_rate="0.1, 0.2")  # a list multiplies the contenders, so it cannot be hidden
    assert "mutation_rate" in shown_settings(user)
    user.tick("OX")
    assert user.sidebar.study().contenders[0].settings.elitism == 40


def test_results_are_out_of_date_while_the_sidebar_differs(user):
    bar = user.window.provenance
    user.tick("OX", "CSCX")
    assert not bar.isVisible()
    user.run()
    user.wait(bar.isVisible)
    described = bar.text.text()
    assert (bar.outdated, bar.details_button.text()) == (False, "All settings")
    for name, text in (("population", "80"), ("runs", "6"), ("seed", "x"), ("time_limit", "9")):
        before = user.sidebar.settings.texts()[name]
        user.set(**{name: text})
        assert (bar.details_button.text(), bar.text.text()) == ("Out of date", described)
        user.set(**{name: before})
        assert not bar.outdated
    user.tick("OX")
    user.set(generations="31")
    assert user.sidebar.differences == ["no CSCX", "generations 31 instead of 30"]
    user.click(bar.details_button)
    user.dialog(Dialog).accept()
    assert (bar.outdated, user.sidebar.plan_note.text()) == (False, "10 kept, 0 new")


def test_all_and_none_tick_whole_lists(user):
    user.open("towns60", "paper9")
    instances, contenders = user.sidebar.instances, user.sidebar.contenders
    for section in (instances, contenders):
        user.click(section.none_button)
    assert not instances.ticked and not any(spec.ticked for spec in contenders.specs)
    for section in (instances, contenders):
        user.click(section.all_button)
    study = user.sidebar.study()
    assert (len(study.instances), len(study.contenders)) == (3, len(contenders.specs))


def test_one_scroll_bar_reaches_every_row_and_the_limits_stay_in_view(user):
    sidebar = user.sidebar
    user.window.showNormal()
    user.window.resize(960, 510)
    for nodes in range(10, 38):
        user.window.commands.opener.add_instance(tspga.generate("uniform", nodes))
    sidebar.contenders.tick_all(True)
    sidebar.settings.advanced_section.set_expanded(True)
    user.settle_layout()
    bars = [bar for bar in sidebar.findChildren(QScrollBar) if bar.isVisible()]
    assert bars == [sidebar.scroll_area.verticalScrollBar()]
    for tree in (sidebar.instances.tree, sidebar.contenders.tree):
        user.qtbot.keyClick(tree, Qt.Key.Key_Home)
        user.qtbot.keyClick(tree, Qt.Key.Key_End)
        assert tree.itemBelow(tree.currentItem()) is None
        assert tree.viewport().visibleRegion().contains(tree.visualItemRect(tree.currentItem()))
    field = sidebar.settings.fields["generations"]
    assert field.visibleRegion().boundingRect() == field.rect()


def test_no_field_or_tab_moves_whatever_the_notes_and_banners_say(user):
    def positions():
        user.settle_layout()
        fields = (*user.sidebar.settings.main.findChildren(QLineEdit), user.window.tab_bar)
        limit = user.sidebar.settings.fields["generations"]
        return [widget.mapTo(user.window, QPoint()) for widget in (*fields, limit)]

    user.tick("CSCX", "PMX")
    before = positions()
    user.run()
    user.set(seed="2", population="20")
    user.window.banner.show_notice("A notice. " * 50, "Undo")
    assert user.sidebar.plan_note.isVisible() and user.sidebar.warnings_note.isVisible()
    assert positions() == before
    user.set(population="1")
    assert positions() == before


def test_a_group_of_settings_has_one_heading(user):
    form = user.sidebar.settings.advanced
    assert [item.text() for item in form.findChildren(QLabel)].count(HYBRID) == 1
    # The order of the fields is that of the names in a sweep's labels.
    assert list(form.fields) == [name for name in OPTIONS if name in form.fields]


def test_the_list_of_contenders_keeps_its_rows_and_folds(user):
    contenders, tree = user.sidebar.contenders, user.sidebar.contenders.tree
    user.settle_layout()
    height = tree.height()
    user.click(contenders.none_button)
    user.settle_layout()
    assert tree.height() == height
    user.tick("CSCX")
    tree.topLevelItem(0).setExpanded(False)
    user.window.commands.plugins.load([])
    assert not tree.topLevelItem(0).isExpanded()
    user.tick("CSCX", "MHX")
    assert tree.topLevelItem(0).isExpanded()
    user.wait_for_banner("No function")
