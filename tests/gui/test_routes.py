import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog, QLineEdit

import tspga
from support import csv_rows
from tspga.routes.problem import RouteProblem
from tspga.routes.route import Route
from tspga_gui.dialogs.import_preview import ImportDialog
from tspga_gui.dialogs.route import RouteDialog
from tspga_gui.state.instance_store import KeptRoute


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
    user.wait(user.window.live.preview.find_route.isVisible)
    before = user.run()
    user.click(user.sidebar.instances.find_best)
    user.wait_for_banner("proved shortest")
    assert not user.sidebar.instances.find_best.isVisible()
    after = user.run()
    for old, new in zip(before, after, strict=True):
        assert new.instance.best_known_by == "proved"
        assert (new.best.time, old.best.excess) == (old.best.time, None) and new.best.excess >= 0


CITIES = (
    "Maine\tAugusta\t44.31\t-69.78\nMassachusetts\tBoston\t42.36\t-71.06\n"
    "Texas\tAustin\t30.27\t-97.74\nOregon\tSalem\t44.94\t-123.03\nUtah\tProvo\t40.23\t-111.66\n"
)


def import_cities(user, path, reading=None):
    path.write_text(CITIES)
    user.window.commands.opener.open([path])
    dialog = user.dialog(ImportDialog)
    user.wait(dialog.chooser.isVisible)
    assert dialog.ok.isEnabled() == (reading is None)  # which it is only if it was remembered
    if reading:
        next(x for x in dialog.chooser.buttons if x.text().startswith(reading)).click()
        user.wait(dialog.ok.isEnabled)
    user.click(dialog.ok)
    return user.session.instance


def find_route(user, start="", end=""):
    user.press("solve")
    dialog = user.dialog(RouteDialog)
    user.qtbot.keyClicks(dialog.ends.start, f"{start}\r")
    user.qtbot.keyClicks(dialog.ends.end, f"{end}\r")
    user.wait(lambda: dialog.route)
    route = dialog.route
    dialog.close()
    return route


def save_route(user, path):
    user.press("route")
    dialog = user.dialog(QFileDialog)
    dialog.findChild(QLineEdit).setText(str(path))
    dialog.accept()
    user.wait_for_banner(f"Saved the route as {path}")


def test_possible_degrees_are_asked_about_and_the_answer_is_remembered(user, tmp_path):
    instance = import_cities(user, tmp_path / "a.tsv", "Latitude")
    assert (instance.distance, instance.coordinates[1].tolist()) == (
        "GREAT_CIRCLE",
        [42.36, -71.06],
    )
    assert not user.session.warnings_on(instance)
    assert import_cities(user, tmp_path / "a.tsv").is_same(instance)
    assert import_cities(user, tmp_path / "b.tsv", "x, y").distance == "EXACT_2D"


def test_a_doubt_about_the_reading_stays_beside_every_result(launch, tmp_path):
    import_cities(launch(), tmp_path / "a.tsv", "x, y")
    user = launch()
    user.wait(lambda: "could be degrees" in user.window.live.preview.verdict.text())
    user.press("solve")
    dialog = user.dialog(RouteDialog)
    user.wait(lambda: dialog.route)
    assert "could be degrees" in dialog.verdict.text()
    dialog.close()
    user.tick("OX", "CSCX")
    user.run()
    for view in (user.window.live, user.window.compare):
        user.window.tabs.setCurrentWidget(view)
        user.wait(lambda view=view: "could be degrees" in view.verdict.text())


def test_a_route_is_kept_with_its_ends_and_its_instance_over_a_relaunch(launch, tmp_path):
    user = launch()
    import_cities(user, tmp_path / "a.tsv", "Latitude")
    found = find_route(user, "Boston", "salem")
    assert [found.names[0], found.names[-1]] == ["Massachusetts, Boston", "Oregon, Salem"]
    (tmp_path / "a.tsv").unlink()

    later = launch()
    later.wait_until_drawn()
    picture = later.window.live.preview.card.view.picture
    assert (picture.tour.tolist(), picture.closed) == (found.stops.tolist(), False)
    later.press("solve")
    dialog = later.dialog(RouteDialog)
    assert (dialog.busy, dialog.route.verdict) == (False, found.verdict)
    assert (dialog.ends.start.text(), dialog.ends.returns.isChecked()) == (found.names[0], False)
    dialog.close()
    later.tick("OX")
    later.run()
    save_route(later, tmp_path / "route.csv")
    assert [row["name"] for row in csv_rows(tmp_path / "route.csv")] == found.names


@pytest.mark.parametrize("ending", ["csv", "gpx", "tour"])
def test_a_saved_route_reopens_as_that_route(user, tmp_path, ending):
    instance = import_cities(user, tmp_path / "a.tsv", "Latitude")
    saved = find_route(user, "Austin", "Provo")
    save_route(user, path := tmp_path / f"route.{ending}")
    user.session.keep_route(KeptRoute(RouteProblem(instance), Route(instance, np.arange(5))))
    user.open(path)
    route = user.session.route
    assert (route.names, route.closed, route.length) == (saved.names, False, saved.length)
    assert route.instance.is_same(instance) and f"as saved in {path.name}" in route.verdict


def test_a_layout_from_costs_is_turned_everywhere_and_for_good(launch):
    user = launch()
    assert not user.window.live.preview.card.turn_buttons.isVisible()
    user.open("paper9")
    user.wait_until_drawn()
    card = user.window.live.preview.card
    before = card.view.picture.layout.points
    user.click(card.turn_buttons.flip)
    for _ in range(6):
        user.click(card.turn_buttons.rotate)
    turned = np.column_stack([before[:, 1], before[:, 0]])  # a flip, and a quarter turn clockwise
    assert np.allclose(card.view.picture.layout.points, turned)
    later = launch()
    later.wait_until_drawn()
    assert np.allclose(later.window.live.preview.card.view.picture.layout.points, turned)
