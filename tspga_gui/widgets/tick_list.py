"""Lists of items with check boxes."""

from collections.abc import Iterator

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QKeyEvent, QWheelEvent
from PySide6.QtWidgets import QScrollArea, QSizePolicy, QTreeWidget, QTreeWidgetItem, QWidget


class TickList(QTreeWidget):
    """A tree of items with check boxes, whose actions form its context menu."""

    def __init__(self, accessible_name: str) -> None:
        super().__init__()
        self.setHeaderHidden(True)
        self.setIndentation(14)
        self.setAccessibleName(accessible_name)
        self.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)


class FullHeightTickList(TickList):
    """A list that is as tall as its rows, and leaves scrolling to the scroll area around it."""

    _content_height = 0

    def __init__(self, accessible_name: str) -> None:
        super().__init__(accessible_name)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.setAutoScroll(False)

    def reveal_current(self) -> None:
        """Scrolls the surrounding area to the current item."""
        area: QWidget | None = self
        while area and not isinstance(area, QScrollArea):
            area = area.parentWidget()
        if (
            isinstance(area, QScrollArea)
            and (content := area.widget())
            and (item := self.currentItem())
        ):
            box = self.visualItemRect(item)
            area.ensureVisible(0, self.viewport().mapTo(content, box.center()).y(), 0, box.height())

    def sizeHint(self) -> QSize:
        return QSize(0, self._content_height + 2 * self.frameWidth() + 2)

    def minimumSizeHint(self) -> QSize:
        return self.sizeHint()

    def updateGeometries(self) -> None:
        """Asks for another height if rows were added, removed, shown or resized."""
        super().updateGeometries()
        height = sum(self.rowHeight(self.indexFromItem(item)) for item in self._shown_items())
        if height != self._content_height:
            self._content_height = height
            self.updateGeometry()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        before = self.currentItem()
        super().keyPressEvent(event)
        if self.currentItem() is not before:
            self.reveal_current()

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()

    def _shown_items(self) -> Iterator[QTreeWidgetItem]:
        item = self.topLevelItem(0)
        while item:
            yield item
            item = self.itemBelow(item)


def is_ticked(item: QTreeWidgetItem) -> bool:
    """Returns True if the item's check box is ticked."""
    return item.checkState(0) == Qt.CheckState.Checked


def set_ticked(item: QTreeWidgetItem, ticked: bool) -> None:
    """Ticks or unticks the item's check box."""
    item.setCheckState(0, Qt.CheckState.Checked if ticked else Qt.CheckState.Unchecked)
