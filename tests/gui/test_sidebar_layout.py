import pytest
from PySide6.QtCore import QPoint
from PySide6.QtWidgets import QAbstractItemView, QLabel, QScrollArea

import tspga
from tspga.algorithms.options import HYBRID
from tspga.algorithms.settings import OPTIONS


@pytest.fixture(params=[(1024, 615), (1280, 695), (1360, 900)])  # less a title bar
def size(request):
    return request.param


def field_positions(user):
    user.settle_layout()
    fields = user.sidebar.main.fields.values()
    assert all(field.visibleRegion().boundingRect() == field.rect() for field in fields)
    assert all(field.height() >= field.minimumSizeHint().height() for field in fields)
    return [field.mapTo(user.window, QPoint()) for field in fields]


@pytest.mark.parametrize("advanced", [False, True])
def test_the_main_fields_are_in_sight_and_stay_put_whatever_the_notes_say(user, size, advanced):
    user.window.showNormal()
    user.window.resize(*size)
    if advanced:
        user.click(user.sidebar.advanced_button)
    before = field_positions(user)
    user.run()
    for nodes in range(10, 16):
        user.window.commands.opener.add_instance(tspga.generate("uniform", nodes))
    user.tick("CSCX", "PMX")
    user.set(seed="2")
    assert user.sidebar.plan_note.isVisible()
    assert user.sidebar.warnings_note.isVisible()
    assert field_positions(user) == before
    user.set(population="1")
    assert field_positions(user) == before
    assert user.window.size().toTuple() == size


def test_no_list_scrolls_within_something_that_scrolls(user):
    for area in user.sidebar.findChildren(QScrollArea):
        lists = area.findChildren(QAbstractItemView)
        assert [item for item in lists if item.window() is user.window] == []


def test_the_list_scrolls_to_the_contenders_that_a_study_ticks(user):
    user.sidebar.load_study(tspga.plan("towns60", "OX", preset="hybrid"), [])
    tree = user.sidebar.contenders.tree
    (item,) = [item for spec, item in user.sidebar.contenders._rows if spec.ticked]
    assert tree.viewport().rect().contains(tree.visualItemRect(item).center())


def test_a_group_of_settings_has_one_heading(user):
    form = user.sidebar.advanced
    assert [item.text() for item in form.findChildren(QLabel)].count(HYBRID) == 1
    # The order of the fields is that of the names in a sweep's labels.
    assert list(form.fields) == [name for name in OPTIONS if name in form.fields]
