import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication

from layout_faults import layout_faults
from tspga.explain.generation_walkthrough import Stage


@pytest.fixture
def page(user):
    view = user.window.operator
    user.window.activateWindow()
    user.wait(user.window.isActiveWindow)
    user.window.tabs.setCurrentWidget(view)
    user.choose(view.chooser, "One generation")
    user.wait(lambda: view.generation.steps)
    return view.generation


def press(user, key):
    user.qtbot.keyClick(QApplication.focusWidget(), Qt.Key[f"Key_{key}"])


def shown_tours(page):
    return [row.tour.tolist() for row in page.diagram.step.rows]


def test_the_keys_step_and_the_next_generation_starts_with_the_survivors(user, page):
    first, run, last = shown_tours(page), page.run, len(page.steps) - 1
    for key, done in (
        ("Right", 1),
        ("Home", 0),
        ("End", last),
        ("Left", last - 1),
        ("Right", last),
    ):
        press(user, key)
        assert page.step_text.text() == page.steps[done].text
    survivors = shown_tours(page)
    assert not page.previous.isEnabled()
    user.click(page.next)
    assert (page.run, page.stepper.step, shown_tours(page)) == (run, 0, survivors)
    press(user, "Space")
    assert page.stepper.timer.isActive() and page.number == 2
    user.click(page.previous)
    assert shown_tours(page) == first and not page.stepper.timer.isActive()
    while page.next.isEnabled():
        page.next.click()
    assert page.number == run.settings.generations and page.steps


def test_a_changed_control_starts_a_new_run_at_the_same_stage(user, page):
    first = shown_tours(page)
    user.click(page.next)
    press(user, "Right")
    user.choose(page.selection, "rank")
    user.wait(lambda: page.steps)
    assert (page.number, page.diagram.step.stage, shown_tours(page)) == (1, Stage.FITNESS, first)
    assert page.step_text.text().startswith("Rank selection")
    user.click(page.draw_again)
    page.population.setValue(7)
    user.wait(lambda: page.steps)
    assert len(shown_tours(page)) == 7 and shown_tours(page)[:6] != first


def test_the_place_is_kept_while_another_page_or_tab_is_shown(user, page):
    view = user.window.operator
    user.click(page.next)
    press(user, "End")
    step = page.diagram.step
    user.choose(view.chooser, "One crossover")
    user.wait(lambda: view.walkthroughs)
    press(user, "Home")
    assert view.stepper.step == 0 and not page.isVisible()
    user.choose(view.chooser, "One generation")
    user.window.tabs.setCurrentIndex(0)
    assert not view.chooser.isVisible()
    user.window.tabs.setCurrentWidget(view)
    assert view.chooser.isVisible() and page.isVisible() and page.diagram.step is step


def test_both_pages_have_the_same_crossover_and_instance_except_for_eax(user, page):
    view = user.window.operator
    user.choose(page.crossover, "OX")
    user.choose(page.instance, "map12")
    user.choose(view.chooser, "One crossover")
    assert (view.crossover.currentText(), view.instance.currentText()) == ("OX", "map12")
    user.choose(view.crossover, "EAX")
    user.choose(view.chooser, "One generation")
    user.wait(lambda: page.steps)
    assert (page.run.settings.crossover, page.run.instance.name) == ("OX", "map12")
    user.choose(view.chooser, "One crossover")
    assert view.crossover.currentText() == "EAX"


@pytest.mark.slow
def test_the_users_crossover_reports_its_error_in_place_and_runs_once_fixed(user, page, tmp_path):
    file = tmp_path / "mine.py"
    file.write_text("def mine(parent1, parent2):\n    return parent1[1:]\n")
    user.window.commands.plugins.load([file])
    user.wait(lambda: page.crossover.findText("mine") >= 0)
    user.choose(page.crossover, "mine")
    user.wait(lambda: page.step_text.objectName() == "danger")
    assert "mine.py, line 2" in page.step_text.text() and page.diagram.step is None
    assert not page.stepper.isEnabled() and not page.next.isEnabled()
    file.write_text("def mine(parent1, parent2):\n    return parent2\n")
    user.press("reload")
    user.wait(lambda: page.steps)
    _, second, child = next(x.rows for x in page.steps if x.stage is Stage.CROSSOVER)
    assert child.tour.tolist() == second.tour.tolist()


def test_every_step_fits_a_small_window_and_grows_in_a_large_one(user, page):
    user.window.resize(960, 510)
    user.choose(page.mutation, "double-bridge")
    user.choose(page.selection, "tournament")
    user.wait(lambda: page.steps)
    user.settle_layout()
    places = set()
    for done in range(len(page.steps)):
        page.stepper.slider.setValue(done)
        QApplication.processEvents()
        places.add(page.diagram.parentWidget().y())
        assert page.diagram.zoom >= 1 and layout_faults(page) == []
    assert len(places) == 1 and page.scroll_area.verticalScrollBar().maximum() == 0
    assert user.window.size().toTuple() == (960, 510)
    user.window.resize(1920, 1050)
    user.settle_layout()
    assert page.diagram.zoom > 2.5
    assert page.step_text.font().pointSizeF() > 2 * page.font().pointSizeF()
