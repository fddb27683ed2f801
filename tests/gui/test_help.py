import pytest
from PySide6.QtCore import QPoint, QUrl
from PySide6.QtGui import QTextDocument

from tspga_gui.dialogs.help import ManualDialog


@pytest.fixture
def manual(user):
    user.press("manual")
    dialog = user.dialog(ManualDialog)
    user.settle_layout()
    return dialog


def top_line(manual):
    return manual.text.cursorForPosition(QPoint(30, 8)).block().text()


def test_a_link_goes_to_its_heading_on_another_page_or_the_same(user, manual):
    for link, heading in (
        ("formats.md#what-export-and---out-write", "What Export and --out write"),
        ("#missing-edges", "Missing edges"),
        ("formats.md", "Input and output"),
        ("teaching.md#change-the-example", "Change the example"),
    ):
        manual.text.anchorClicked.emit(QUrl(link))
        user.settle_layout()
        assert top_line(manual) == heading


def test_a_page_from_the_list_opens_at_its_top(user, manual):
    manual.text.anchorClicked.emit(QUrl("formats.md#missing-edges"))
    manual.contents.setCurrentRow(0)
    user.settle_layout()
    assert top_line(manual) == "Using the window"


@pytest.mark.parametrize("width", [700, 1060])
def test_pictures_follow_the_width_and_no_page_scrolls_sideways(user, manual, width):
    manual.resize(width, 500)
    user.settle_layout()
    kind, name = QTextDocument.ResourceType.ImageResource, QUrl("images/window.png")
    picture = manual.text.document().resource(kind, name).deviceIndependentSize()
    assert 0 < manual.text.viewport().width() - picture.width() < 60
    for row in range(manual.contents.count()):
        manual.contents.setCurrentRow(row)
        user.settle_layout()
        assert not manual.text.horizontalScrollBar().maximum(), manual.contents.item(row).text()
