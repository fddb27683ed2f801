import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog, QLineEdit

import tspga
from random_files import xlsx_bytes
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
    user.wait(lambda: not dialog.busy)
    assert dialog.route and not dialog.save.isEnabled()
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


def ask_to_save(user, path, answer=""):
    user.press("route")
    if answer:
        user.answer(answer)
    dialog = user.dialog(QFileDialog)
    dialog.findChild(QLineEdit).setText(str(path))
    dialog.accept()


def save_route(user, path, answer=""):
    ask_to_save(user, path, answer)
    user.wait_for_banner(f" as {path}")
    return user.window.banner.text.text()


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
    notice = save_route(later, tmp_path / "route.csv", "The route")
    assert "a path from Massachusetts, Boston to Oregon, Salem" in notice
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


HEADINGS = ["Name", "Lat", "Lon", "Notes"]
VISITS = [
    ["Oslo", 59.9, 10.7, "ring"],
    ["Bern", 46.9, 7.4, "knock"],
    ["Riga", 56.9, 24.1, "wait"],
    ["Graz", 47.1, 15.4, "call"],
]


def write_visits(path, rows):
    other = [["x", "y"], [0, 0], [300, 0], [300, 400]]
    path.write_bytes(xlsx_bytes({"Visits": [HEADINGS, *rows], "Other": other}))
    return path


def accept_import(user, **choices):
    dialog = user.dialog(ImportDialog)
    user.wait(dialog.ok.isEnabled)
    for name, text in choices.items():
        user.choose(dialog.form.boxes[name], text)
        user.wait(dialog.ok.isEnabled)
    user.click(dialog.ok)
    return user.session.instance


def import_visits(user, path, **choices):
    user.window.commands.opener.open([path])
    return accept_import(user, **choices)


def test_reopening_a_study_keeps_the_other_columns_of_its_table(launch, tmp_path):
    user = launch()
    import_visits(user, write_visits(tmp_path / "a.xlsx", VISITS))
    find_route(user)
    user.tick("OX")
    user.run()
    user.session.close()
    later = launch()
    later.open(user.session.file.path)
    assert later.session.results.study.instances[0].details
    for index, answer in enumerate(["The route", "The study's tour"]):
        save_route(later, path := tmp_path / f"{index}.csv", answer)
        assert {row["Notes"] for row in csv_rows(path)} == {row[3] for row in VISITS}
    assert launch().session.instance.details


def test_the_best_length_comes_with_its_route_and_a_longer_tour_is_called_so(user, tmp_path):
    user.window.commands.opener.add_instance(tspga.generate("uniform", 30))
    user.click(user.sidebar.instances.find_best)
    user.wait_for_banner("proved shortest")
    assert user.session.route.length == user.session.instance.best_known
    assert user.window.live.preview.find_route.isVisible()
    user.tick("OX")
    user.run()
    notice = save_route(user, tmp_path / "a.csv", "The study's tour")
    assert "the best tour of OX" in notice and "A shorter tour is known" in notice


def test_a_name_with_full_stops_gets_its_suffix_and_replaces_no_file_unasked(user, tmp_path):
    instance = user.session.instance
    user.session.keep_route(KeptRoute(RouteProblem(instance), Route(instance, np.arange(120))))
    (path := tmp_path / "route 02.01.2027.csv").write_text("mine")
    ask_to_save(user, path.with_suffix(""))
    user.answer("Cancel")
    assert path.read_text("utf-8") == "mine"
    ask_to_save(user, path.with_suffix(""))
    user.answer("Replace")
    user.wait_for_banner(path.name)
    assert len(csv_rows(path)) == 121


def test_a_changed_file_is_read_again_with_its_options_name_and_ends(launch, tmp_path):
    user = launch()
    import_visits(user, path := write_visits(tmp_path / "a.xlsx", VISITS), names="Column 4")
    find_route(user, "knock", "wait")
    assert not user.window.banner.errors
    write_visits(path, [["Rome", 41.9, 12.5, "new"], *VISITS])

    user = launch()
    assert "a.xlsx has changed" in user.window.banner.text.text()
    user.press("solve")
    (message,) = user.dialog(RouteDialog).banner.errors.values()
    user.click(message.buttons["Read it again..."])
    user.wait(user.dialog(ImportDialog).ok.isEnabled)
    assert user.dialog(ImportDialog).form.options().names == [4]
    accept_import(user)
    dialog = user.dialog(RouteDialog)
    user.wait(lambda: dialog.route)
    assert (dialog.route.names[::4], dialog.route.instance.name) == (["knock", "wait"], "a")
    assert not dialog.banner.errors and not user.window.banner.errors


def test_opening_a_changed_file_replaces_its_instance(user, tmp_path):
    import_visits(user, path := write_visits(tmp_path / "a.xlsx", VISITS))
    find_route(user, "Bern", "Oslo")
    assert import_visits(user, path, sheet="Other").name == "a (Other)"
    assert import_visits(user, write_visits(path, VISITS[1:])).name == "a"
    assert "end, Oslo, is no longer" in user.window.banner.text.text()
    user.press("solve")
    dialog = user.dialog(RouteDialog)
    assert (dialog.ends.start.text(), dialog.ends.end.text()) == ("Bern", "")
    dialog.close()
    user.click(user.window.banner.button)
    listed = [(item.name, item.nodes) for item in user.sidebar.instances.all[1:]]
    assert listed == [("a", 3), ("a (Other)", 3), ("a (2)", 4)]
