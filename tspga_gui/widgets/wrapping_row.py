"""A row of controls that continues on further lines if width is short."""

from PySide6.QtCore import QRect, QSize, Qt
from PySide6.QtWidgets import QHBoxLayout, QLayout, QLayoutItem, QWidget

from tspga_gui.widgets.basics import add_parts


class WrappingRow(QHBoxLayout):
    """A horizontal layout that wraps when its parts do not fit at their minimum widths.

    A part is a widget, a layout, or STRETCH.
    """

    def __init__(self, *parts: QWidget | QLayout | None) -> None:
        super().__init__()
        add_parts(self, parts)

    def minimumSize(self) -> QSize:
        width = max((item.minimumSize().width() for item in self._items()), default=0)
        return QSize(width, super().minimumSize().height())

    def hasHeightForWidth(self) -> bool:
        return True

    def heightForWidth(self, width: int) -> int:
        if not self._fits(width):
            return self._wrapped(width)[-1][1].bottom() + 1
        return max(super().heightForWidth(width), super().minimumSize().height())

    def minimumHeightForWidth(self, width: int) -> int:
        return self.heightForWidth(width)

    def setGeometry(self, rect: QRect) -> None:
        if self._fits(rect.width()):
            super().setGeometry(rect)
        else:
            QLayout.setGeometry(self, rect)
            for item, place in self._wrapped(rect.width()):
                item.setGeometry(place.translated(rect.topLeft()))

    def _items(self) -> list[QLayoutItem]:
        items = map(self.itemAt, range(self.count()))
        return [item for item in items if item is not None and not item.isEmpty()]

    def _fits(self, width: int) -> bool:
        return super().minimumSize().width() <= width or not self._items()

    def _spare_width(self, line: list[QLayoutItem], width: int) -> int:
        return width + self.spacing() - sum(x.minimumSize().width() + self.spacing() for x in line)

    def _wrapped(self, width: int) -> list[tuple[QLayoutItem, QRect]]:
        """Returns each part's place. A line's spare width goes to the parts that can use it."""
        lines: list[list[QLayoutItem]] = []
        for item in self._items():
            if not lines or self._spare_width([*lines[-1], item], width) < 0:
                lines.append([])
            lines[-1].append(item)
        places, top = [], 0
        for line in lines:
            share = max(0, self._spare_width(line, width)) // len(line)
            widths = [min(x.minimumSize().width() + share, _useful_width(x, width)) for x in line]
            height = max(
                x.heightForWidth(own) if x.hasHeightForWidth() else x.sizeHint().height()
                for x, own in zip(line, widths, strict=True)
            )
            left = 0
            for item, own in zip(line, widths, strict=True):
                places.append((item, QRect(left, top, own, height)))
                left += own + self.spacing()
            top += height + self.spacing()
        return places


def _useful_width(item: QLayoutItem, available: int) -> int:
    expands = item.expandingDirections() & Qt.Orientation.Horizontal or item.hasHeightForWidth()
    return available if expands else item.sizeHint().width()
