import pytest
from PySide6.QtCore import QRectF, Qt
from PySide6.QtWidgets import QApplication

import tspga
from layout_faults import layout_faults
from tspga.explain import walkthrough
from tspga.explain.steps import Mark, Origin
from tspga_gui.state import preferences
from tspga_gui.style import theme
from tspga_gui.views.operator_diagrams import origin_colour
from tspga_gui.views.operator_graph import NODE_RADIUS, GraphDiagram


@pytest.fixture
def view(user):
    user.window.activateWindow()
    user.wait(user.window.isActiveWindow)
    user.window.tabs.setCurrentWidget(user.window.operator)
    user.wait(lambda: user.window.operator.walkthroughs)
    return user.window.operator


def press(user, key):
    user.qtbot.keyClick(QApplication.focusWidget(), key)


def choose(user, box, text):
    box.setCurrentText(text)
    return shown_walk(user)


def shown_walk(user):
    view = user.window.operator
    user.wait(lambda: view.walkthroughs)
    return view.strips.walk


def node_marks(walk, done, parent):
    return {box.node: box.mark for box in walk.steps[done].strips[parent].boxes if box.mark}


def test_each_parent_has_its_own_candidate_marked(view):
    assert node_marks(view.walkthroughs[0], 1, parent=0) == {0: Mark.ANCHOR, 1: Mark.SELECTED}
    assert node_marks(view.walkthroughs[0], 1, parent=1) == {0: Mark.ANCHOR, 2: Mark.CONSIDERED}


def test_a_parents_candidate_is_marked_also_when_the_other_has_none(view):
    assert node_marks(view.walkthroughs[0], 3, parent=0) == {5: Mark.ANCHOR, 8: Mark.CONSIDERED}
    assert node_marks(view.walkthroughs[0], 3, parent=1) == {5: Mark.ANCHOR}


def test_only_a_matrix_instance_shows_its_matrix_with_the_step_highlighted(user, view):
    matrix = view.step_panel.matrix
    assert matrix.isVisible()
    assert (matrix.newest, matrix.losers) == ((0, 1), [(0, 2)])
    assert matrix.model().index(0, 2).data() == "15"
    view.instance.setCurrentText("map12")
    user.wait(lambda: view.walkthroughs)
    assert not matrix.isVisible()


def test_the_rule_is_that_of_the_selected_child(view):
    assert "made by GSCX" in view.rule.text()
    view.child.setCurrentIndex(1)
    assert "made by RGSCX" in view.rule.text()


def test_keys_step_except_in_a_parents_field(user, view):
    for key, done in (("Right", 2), ("End", 9), ("Left", 8), ("Home", 0)):
        press(user, Qt.Key[f"Key_{key}"])
        assert view.stepper.step == done
    view.parents[0].setFocus()
    press(user, Qt.Key.Key_Right)
    assert view.stepper.step == 0


def test_play_goes_to_the_end_and_stops_when_the_tab_is_left(user, view):
    view.stepper.timer.setInterval(1)
    press(user, Qt.Key.Key_Space)
    user.wait(lambda: not view.stepper.timer.isActive())
    assert view.stepper.step == 9
    user.click(view.stepper.play)
    user.window.tabs.setCurrentIndex(0)
    assert (view.stepper.step, view.stepper.timer.isActive()) == (0, False)


@pytest.mark.parametrize("name", ["paper9", "map12"])
def test_no_node_is_clipped_in_a_small_window(user, view, name):
    user.window.resize(1024, 620)
    view.instance.setCurrentText(name)
    view.step_panel.switch.setCurrentText("Graph")
    user.wait(lambda: view.walkthroughs and view.step_panel.graph.isVisible())
    view.stepper.go_to_end()
    view.grab()
    inside = QRectF(view.step_panel.graph.rect()).adjusted(
        NODE_RADIUS, NODE_RADIUS, -NODE_RADIUS, -NODE_RADIUS
    )
    assert all(map(inside.contains, view.step_panel.graph.centres()))
    assert user.window.size().toTuple() == (1024, 620)


@pytest.mark.parametrize("appearance", ["Dark", "Light"])
def test_origins_differ_in_colour(qtbot, appearance):
    theme.apply(appearance)
    assert len({origin_colour(origin).name() for origin in Origin}) == len(Origin)


def test_rotated_parents_are_reported_and_a_free_start_takes_them_as_given(user, view):
    view.parents[0].setText("3 1 2 4 5 6 7 8 9")
    view.crossover.setCurrentText("PMX")
    user.wait(lambda: "rotated to start at 1. Tick Free start" in view.rule.text())
    user.click(view.free_start)
    user.wait(lambda: view.walkthroughs and view.walkthroughs[0].parents[0][0] == 2)
    assert "rotated" not in view.rule.text()


def test_a_crossover_that_ignores_costs_has_its_own_table_and_no_matrix(user, view):
    choose(user, view.crossover, "PMX")
    assert not view.step_panel.matrix.isVisible() and not view.step_panel.switch.isVisible()
    assert view.step_panel.table.title.text() == "Mapping"
    choose(user, view.crossover, "CSCX")
    assert view.step_panel.matrix.isVisible() and not view.seed.isVisible()


def test_drawing_again_keeps_the_parents_and_each_example_keeps_its_seed(user, view):
    first = choose(user, view.crossover, "OX")
    view.stepper.go_to_end()
    user.click(view.draw_again)
    second = shown_walk(user)
    assert (second.parents, second.seed) == (first.parents, first.seed + 1)
    assert (
        second.child == tspga.cross("OX", "paper9", *first.parents, view.seed.value())[0].tolist()
    )
    assert view.stepper.step == len(second.steps) - 1
    choose(user, view.crossover, "CX")
    assert view.stepper.step == 1
    assert choose(user, view.crossover, "OX").seed == second.seed


def test_edited_parents_are_kept_for_another_crossover(user, view):
    paper = shown_walk(user).parents
    assert choose(user, view.crossover, "GPX").parents != paper
    assert choose(user, view.crossover, "PMX").parents == paper
    view.parents[1].setText("1 9 8 7 6 5 4 3 2")
    assert choose(user, view.crossover, "GPX").parents == [paper[0], [0, *range(8, 0, -1)]]


def test_the_steps_fit_a_small_window_and_the_boxes_grow_in_a_large_one(user, view):
    user.window.resize(960, 510)
    for name in ("MHX", "PMX", "CX", "ERX", "EAX"):
        walk, tops = choose(user, view.crossover, name), set()
        user.settle_layout()
        for done in range(len(walk.steps)):
            view.stepper.slider.setValue(done)
            QApplication.processEvents()
            tops.add(view.step_panel.y())
        assert len(tops) == 1 and layout_faults(view) == []
        assert view.scroll_area.verticalScrollBar().maximum() == 0, name
    small = view.strips.box_rect((0, 0)).height()
    user.window.resize(1920, 1050)
    assert view.strips.box_rect((0, 0)).height() > 1.5 * small
    choose(user, view.crossover, "OX")
    assert view.step_text.font().pointSizeF() > 1.5 * view.font().pointSizeF()


SQUARE = [(0, 0), (0, 60), (60, 0), (60, 60)]


@pytest.mark.parametrize(
    ("points", "distance", "reason"),
    [
        (SQUARE, "EUC_2D", ""),
        (SQUARE, "GEO", "projected"),
        (SQUARE, "MAN_2D", "Manhattan"),
        ([(x, y, 3 * x) for x, y in SQUARE], "EUC_3D", "third coordinate"),
        ([*SQUARE, (1, 0)], "EUC_2D", "moved apart"),
        (SQUARE, None, "come from a matrix"),
        (None, None, "laid out from a cost matrix"),
    ],
)
def test_the_graph_says_why_it_is_not_to_scale(qtbot, points, distance, reason):
    if distance:
        instance = tspga.Instance.from_coordinates(points, distance=distance)
    else:
        instance = tspga.Instance.from_matrix([[1, 2, 3, 4]] * 4, coordinates=points)
    contender = tspga.Contender("OX", tspga.Settings(crossover="OX"))
    parents = walkthrough.random_parents(instance, 0)
    qtbot.addWidget(graph := GraphDiagram())
    graph.resize(300, 300)
    graph.show_step(walkthrough.build_walkthroughs(contender, instance, parents, 1)[0], 1)
    assert graph.scale_note.startswith("Not to scale: ") == bool(reason)
    assert reason in graph.scale_note


def type_parents(user, *texts):
    for field, text in zip(user.window.operator.parents, texts, strict=True):
        field.setFocus()
        field.setText(text)
        press(user, Qt.Key.Key_Return)
    return shown_walk(user)


def test_the_keys_step_after_any_choice_and_the_controls_still_work_by_keyboard(user, view):
    def steps():
        walk = shown_walk(user)
        press(user, Qt.Key.Key_End)
        press(user, Qt.Key.Key_Left)
        step = view.stepper.step
        press(user, Qt.Key.Key_Space)
        return view.stepper.step == step + 1 == len(walk.steps) - 1 and view.strips.walk is walk

    choose(user, view.crossover, "PMX")
    user.window.tab_bar.setFocus()
    user.press("Operator")
    assert steps()
    user.sidebar.contenders.tree.setFocus()
    user.press("sidebar")
    assert steps()
    view.crossover.setFocus()
    press(user, Qt.Key.Key_Down)
    assert steps() and view.crossover.currentText() == "OX"
    view.seed.setFocus()
    press(user, Qt.Key.Key_Tab)
    seed = view.seed.value()
    press(user, Qt.Key.Key_Space)
    assert steps() and view.seed.value() == seed + 1
    press(user, Qt.Key.Key_Return)
    assert view.seed.value() == seed + 2
    view.parents[0].setFocus()
    press(user, Qt.Key.Key_Return)
    assert steps()
    press(user, Qt.Key.Key_Tab)
    assert view.parents[1].hasFocus()


def test_a_textbooks_parents_get_their_own_map_start_afresh_and_survive_a_restart(
    user, view, launch
):
    choose(user, view.crossover, "PMX")
    view.free_start.setChecked(True)
    shown_walk(user)
    view.stepper.go_to_end()
    walk = type_parents(user, "1 2 3 | 4 5 6 | 7 8", "3 7 5 1 6 8 2 4")
    assert (walk.names(walk.child), view.stepper.step) == ("4 2 3 1 6 8 7 5", 1)
    assert view.instance.currentText() == "map8"
    assert "map8" not in [item.name for item in user.sidebar.instances.all]
    view.generation.population.setValue(8)
    user.press("sidebar")
    user.window.close()
    launch().window.close()  # a launch in which the tab is not opened
    user = launch()
    assert user.sidebar.isHidden() and not user.window.menus.actions["sidebar"].isChecked()
    user.press("Operator")
    view, again = user.window.operator, shown_walk(user)
    assert (again.child, again.seed, again.instance.name) == (walk.child, walk.seed, "map8")
    assert view.generation.population.value() == 8
    view.stepper.go_to_end()
    view.randomise_parents()
    assert len(shown_walk(user).child) == 8 and view.stepper.step == 1


def test_a_stored_example_that_is_damaged_or_no_longer_offered_gives_the_usual_one(launch):
    stored = {"crossover": "mine", "instance": "gone", "parent_1": "7 70", "seed": "x", "page": 3}
    preferences.put("operator_tab", stored | {"generation_seed": 10**30})
    user = launch()
    user.press("Operator")
    assert shown_walk(user).parents == list(walkthrough.PAPER_PARENTS)


def test_both_pages_copy_and_save_a_step_on_white(user, view, tmp_path):
    for page, name in ((view.figure, "One crossover"), (view.generation, "One generation")):
        user.choose(view.chooser, name)
        user.wait(page.printable)
        images = []
        for _ in range(2):
            view.player.step_forwards()
            page.button.menu().actions()[1].trigger()
            images.append(QApplication.clipboard().image())
        assert images[0] != images[1] and images[0].size() == images[1].size()
        with theme.painting_in(theme.DARK):
            page.save(page.printable(), path := tmp_path / "step.svg")
        assert theme.LIGHT.stripe in path.read_text(
            "utf-8"
        ) and theme.DARK.text not in path.read_text("utf-8")


def test_a_narrow_tab_wraps_its_controls_and_its_sentence_stays_bold(user, view):
    user.window.resize(760, 700)
    user.settle_layout()
    assert view.scroll_area.horizontalScrollBar().maximum() == 0
    user.choose(view.chooser, "One generation")
    user.wait(lambda: view.generation.steps)
    user.settle_layout()
    assert view.generation.scroll_area.horizontalScrollBar().maximum() == 0
    assert view.generation.step_text.font().bold() and layout_faults(view) == []
