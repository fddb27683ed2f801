"""The import preview, used with the mouse and the keyboard."""

import io
from pathlib import Path

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt

from random_files import xlsx_bytes
from tspga_gui.dialogs.import_preview import ImportDialog

INPUTS = Path(__file__).parents[1] / "data" / "inputs"
LEFT = Qt.MouseButton.LeftButton
BUDGET = [
    ["Budget", 2027, 2028, 2029, 2030],
    ["Fuel", 10, 20, 30, 40],
    [],
    ["", "Oslo", 700, 10.7, 59.9],
    ["", "Bern", 130, 7.4, 46.9],
    ["", "Riga", 600, 24.1, 56.9],
    ["", "Graz", 290, 15.4, 47.1],
    ["Checked", 1, "by", "Ann", 2],
]


def previewed(user, path, content=None):
    if content is not None:
        path.write_bytes(content)
    user.window.commands.opener.open([path])
    dialog = user.dialog(ImportDialog)
    user.wait(lambda: dialog.read_result or dialog.error_label.isVisible())
    user.settle_layout()
    return dialog


def read(user, dialog):
    user.wait(lambda: dialog.read_result)
    return dialog.read_result.instance


def drag(user, grid, first, last):
    start, end = (grid.visualRect(grid.model().index(*x)).center() for x in (first, last))
    user.qtbot.mousePress(grid.viewport(), LEFT, pos=start)
    user.qtbot.mouseMove(grid.viewport(), end)
    user.qtbot.mouseRelease(grid.viewport(), LEFT, pos=end)


def mark(user, grid, column, role):
    header, menu = grid.horizontalHeader(), grid.role_menu
    centre = header.sectionViewportPosition(column - 1) + header.sectionSize(column - 1) // 2
    user.qtbot.mouseClick(header.viewport(), LEFT, pos=QPoint(centre, 8))
    assert menu.isVisible()
    (action,) = (action for action in menu.actions() if action.text() == role)
    user.qtbot.mouseClick(menu, LEFT, pos=menu.actionGeometry(action).center())


def test_cells_are_selected_and_columns_marked_with_the_mouse(user, tmp_path):
    dialog = previewed(user, tmp_path / "a.xlsx", xlsx_bytes({"Plan": BUDGET}))
    assert not dialog.ok.isEnabled()
    drag(user, dialog.grid, (2, 1), (5, 4))
    assert dialog.form.cells.text() == "B4:E7"
    mark(user, dialog.grid, 5, "Latitude")
    mark(user, dialog.grid, 4, "Longitude")
    assert read(user, dialog).coordinates[0].tolist() == [59.9, 10.7]
    assert dialog.grid.grid_model.roles == {2: "Name", 4: "Longitude", 5: "Latitude"}

    mark(user, dialog.grid, 4, "Latitude")  # the two columns change places
    assert read(user, dialog).coordinates[0].tolist() == [10.7, 59.9]
    mark(user, dialog.grid, 3, "X")
    assert read(user, dialog).distance == "EXACT_2D"
    mark(user, dialog.grid, 5, "Latitude")
    mark(user, dialog.grid, 4, "Longitude")
    read(user, dialog)
    user.click(dialog.ok)
    (instance,) = user.sidebar.instances.ticked
    assert (instance.distance, instance.labels) == (
        "GREAT_CIRCLE",
        ("Oslo", "Bern", "Riga", "Graz"),
    )


def test_the_columns_of_an_edge_list_can_be_marked(user, tmp_path):
    rows = ["5,20,x,10,1.5", "7,30,y,20,2.5", "9,10,z,30,3.5"]
    dialog = previewed(user, tmp_path / "a.csv", "\n".join(rows).encode())
    for column, role in ((4, "From"), (2, "To"), (1, "Cost")):
        mark(user, dialog.grid, column, role)
    assert read(user, dialog).tour_length([0, 1, 2]) == 21


def test_a_range_is_selected_or_typed_with_the_keyboard(user, tmp_path):
    dialog = previewed(user, tmp_path / "a.csv", b"1,20\n30,4\n5,60\n70,8\n9,10")
    dialog.grid.setCurrentIndex(dialog.grid.model().index(1, 0))
    for key in (Qt.Key.Key_Down, Qt.Key.Key_Down, Qt.Key.Key_Right):
        user.qtbot.keyClick(dialog.grid, key, Qt.KeyboardModifier.ShiftModifier)
    assert dialog.form.cells.text() == "A2:B4" and read(user, dialog).nodes == 3
    dialog.form.cells.setText("2")
    assert "like B2:K11" in dialog.error_label.text() and not dialog.ok.isEnabled()
    user.qtbot.keyClicks(dialog.form.cells, ":5\r")
    assert read(user, dialog).nodes == 4 and dialog.isVisible()
    dialog.form.cells.clear()
    assert read(user, dialog).nodes == 5


def test_a_selection_to_the_last_row_shown_includes_the_rest(user, tmp_path):
    rows = "\n".join(f"{i * 7 % 1001},{i * i % 997}" for i in range(1500))
    dialog = previewed(user, tmp_path / "a.csv", rows.encode())
    dialog.grid.selectAll()
    user.qtbot.keyRelease(dialog.grid, Qt.Key.Key_Shift)
    assert dialog.form.cells.text() == "A1:B" and read(user, dialog).nodes == 1500


def test_a_selection_belongs_to_the_sheet_that_is_shown(user):
    dialog = previewed(user, INPUTS / "other-sheet.xlsx")
    assert dialog.grid.grid_model.cells[0] == ["name", "x", "y"]
    assert "in sheet 'Answer'" in dialog.error_label.text() and "instead" in dialog.ok.text()
    drag(user, dialog.grid, (0, 0), (4, 2))
    assert read(user, dialog).nodes == 4
    user.choose(dialog.form.boxes["sheet"], "Answer")
    user.wait(dialog.error_label.isVisible)
    assert dialog.grid.grid_model.cells[0][0] == "Step" and not dialog.form.cells.text()
    user.choose(dialog.form.boxes["sheet"], "Places")
    assert read(user, dialog).nodes == 6


@pytest.mark.parametrize("is_array", [False, True])
def test_one_of_many_instances_is_chosen(user, tmp_path, is_array):
    points, content = np.random.default_rng(1).random((3, 6, 2)), io.BytesIO()
    np.save(content, points) if is_array else np.savetxt(content, points.reshape(3, -1))
    dialog = previewed(user, tmp_path / "set", content.getvalue())
    assert dialog.form.index.isVisible()
    dialog.form.index.setValue(4)
    user.wait(dialog.error_label.isVisible)
    assert "the last is 3" in dialog.error_label.text()
    dialog.form.index.setValue(3)
    instance = read(user, dialog)
    assert (instance.name, instance.coordinates.tolist()) == ("set-3", points[2].tolist())


def test_a_doubtful_tsplib_file_offers_what_its_warning_suggests(user):
    dialog = previewed(user, INPUTS / "zero-no-road.tsp")
    assert "6 of the 15 edges cost 0" in dialog.banner.text.text()
    assert [name for name, box in dialog.form.boxes.items() if box.isVisible()] == ["missing"]
    user.choose(dialog.form.boxes["missing"], "0")
    assert read(user, dialog).missing_edges == 12
    user.click(dialog.ok)
    assert not user.session.warnings_on(user.session.instance)

    dialog = previewed(user, INPUTS / "geo-decimal.tsp")
    user.choose(dialog.form.boxes["distance"], "Great-circle kilometres")
    assert read(user, dialog).distance == "GREAT_CIRCLE"


def test_a_solution_of_concordes_is_overlaid(user):
    user.open(INPUTS / "concorde.sol", INPUTS / "concorde.tsp")
    user.wait_for_banner("has length 2")
    assert user.session.route.length == 2000


def test_a_faulty_list_of_places_shows_its_error_and_a_way_on(user, tmp_path):
    places = [["Name", "Lat", "Lon"], ["Oslo", 59.9, 10.7], ["Rye", "", 0.7]]
    places += [["Bern", 46.9, 7.4], ["Riga", 56.9, 24.1]]
    other = [["x", "y"], [0, 0], [300, 0], [300, 400]]
    dialog = previewed(user, tmp_path / "a.xlsx", xlsx_bytes({"Visits": places, "Other": other}))
    assert "row 3 ('Rye')" in dialog.error_label.text() and not dialog.ok.isEnabled()
    assert dialog.grid.grid_model.cells[0] == places[0] and dialog.skip_incomplete.isVisible()
    dialog.skip_incomplete.click()
    assert read(user, dialog).labels == ("Oslo", "Bern", "Riga")
    user.click(dialog.ok)
    assert "'Rye'" in user.session.warnings_on(user.session.instance)[0]
