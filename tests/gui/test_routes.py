from PySide6.QtCore import Qt

import tspga
from tspga_gui.dialogs.route import RouteDialog


def test_a_route_is_found_and_its_ends_are_picked_by_name_and_on_the_map(user):
    user.open("towns60")
    user.press("solve")
    dialog = user.dialog(RouteDialog)
    user.wait(lambda: dialog.route)
    assert dialog.route.length == user.session.instance.best_known
    assert "proved shortest" in dialog.verdict.text()
    assert dialog.itinerary.table_model.rowCount() == 61

    dialog.itinerary.selectRow(5)
    assert dialog.map.highlighted == dialog.route.stops[5]
    user.qtbot.mouseClick(
        dialog.map, Qt.MouseButton.LeftButton, pos=dialog.map.position_of(20).toPoint()
    )
    assert dialog.route.stops[dialog.itinerary.selected_rows()].tolist() == [20]
    user.click(dialog.end_here)
    user.qtbot.keyClicks(dialog.ends.start, "nowhere\r")
    assert dialog.error_label.isVisible() and "nowhere" in dialog.error_label.text()
    dialog.ends.start.clear()
    user.qtbot.keyClicks(dialog.ends.start, "#8\r")
    user.wait(lambda: not dialog.busy)
    assert dialog.route.stops[[0, -1]].tolist() == [7, 20] and not dialog.error_label.isVisible()
    assert not dialog.ends.returns.isChecked() and dialog.itinerary.table_model.rowCount() == 60

    dialog.ends.returns.click()
    user.wait(lambda: not dialog.busy)
    assert dialog.route.closed and dialog.route.stops[0] == 7


def test_stop_gives_the_best_route_so_far(user):
    user.window.commands.opener.add_instance(tspga.generate("uniform", 2500))
    user.press("solve")
    dialog = user.dialog(RouteDialog)
    user.click(dialog.stop_button)
    user.wait(lambda: dialog.route)
    assert not dialog.route.optimal and dialog.save.isEnabled()


def test_the_best_length_is_found_and_the_runs_are_kept(user):
    user.window.commands.opener.add_instance(tspga.generate("uniform", 30))
    user.wait(user.window.live.find_route.isVisible)
    before = user.run()
    user.click(user.sidebar.instances.find_best)
    user.wait_for_banner("proved shortest")
    assert not user.sidebar.instances.find_best.isVisible()
    after = user.run()
    for old, new in zip(before, after, strict=True):
        assert new.instance.best_known_by == "proved"
        assert (new.best.time, old.best.excess) == (old.best.time, None) and new.best.excess >= 0
