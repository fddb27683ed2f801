"""Helpers that build labels, buttons, lists and layouts the same way everywhere.

Text is always shown as plain text, because it may come from the user. A `style` argument is an
object name that the theme's style sheet selects.
"""

import html
from collections.abc import Callable

from PySide6.QtCore import QEvent, QSize, Qt
from PySide6.QtGui import QAction, QFontDatabase, QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import (
    QBoxLayout,
    QComboBox,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QMenu,
    QPlainTextEdit,
    QPushButton,
    QScrollArea,
    QSizePolicy,
    QSplitter,
    QToolButton,
    QTreeWidget,
    QTreeWidgetItem,
    QVBoxLayout,
    QWidget,
)

from tspga.formatting import capitalise_first
from tspga_gui.style.icons import icon

STRETCH = None  # as a part of a row or column, this adds stretchable space


def tooltip_html(text: str) -> str:
    """Returns plain text as HTML for a tooltip.

    Qt guesses whether a tooltip is HTML, so plain text must be escaped. HTML also makes Qt wrap it.
    """
    return "<qt>" + html.escape(text).replace("\n", "<br>") + "</qt>" if text else ""


def as_sentence(text: str) -> str:
    """Returns an error message with a capital letter and a full stop.

    Messages start in lower case for the command line.
    """
    first = text.split(" ", 1)[0]
    if first.isalpha() and first.islower():
        text = capitalise_first(text)
    return text if text.endswith((".", "?")) or "\n" in text else f"{text}."


def set_style(widget: QWidget, style: str) -> None:
    """Gives a widget another style from the style sheet."""
    if widget.objectName() != style:
        widget.setObjectName(style)
        widget.style().unpolish(widget)
        widget.style().polish(widget)


def label(text: str = "", style: str = "", wrap: bool = False) -> QLabel:
    """Returns a label that shows plain text."""
    widget = QLabel(text, textFormat=Qt.TextFormat.PlainText, wordWrap=wrap)
    widget.setObjectName(style)
    return widget


def code_view(text: str = "") -> QPlainTextEdit:
    """Returns a read-only view of text in a font of fixed width."""
    view = QPlainTextEdit(text, readOnly=True)
    view.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
    return view


class ElidedLabel(QLabel):
    """A one-line label that elides its text to fit, and has the full text in its tooltip."""

    def __init__(self, style: str = "") -> None:
        super().__init__(textFormat=Qt.TextFormat.PlainText)
        self.setObjectName(style)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)

    def setText(self, text: str) -> None:
        super().setText(" ".join(text.split()))
        self.setToolTip(tooltip_html(text))

    def paintEvent(self, event: QPaintEvent) -> None:
        text = self.fontMetrics().elidedText(self.text(), Qt.TextElideMode.ElideRight, self.width())
        with QPainter(self) as painter:
            painter.drawText(self.rect(), self.alignment(), text)


def button(
    text: str, clicked: Callable[[], object], style: str = "", tooltip: str = ""
) -> QPushButton:
    """Returns a push button that calls `clicked` without arguments."""
    widget = QPushButton(text, autoDefault=False)
    widget.setObjectName(style)
    widget.setToolTip(tooltip)
    widget.clicked.connect(lambda: clicked())
    return widget


class IconButton(QToolButton):
    """A tool button whose icon follows the theme."""

    def __init__(
        self, name: str, tooltip: str, clicked: Callable[[], object] | None = None
    ) -> None:
        super().__init__()
        self.setIconSize(QSize(16, 16))
        self.setToolTip(tooltip)
        self.setAccessibleName(tooltip)
        self.set_icon(name)
        if clicked:
            self.clicked.connect(lambda: clicked())

    def set_icon(self, name: str) -> None:
        """Shows the named icon."""
        self._icon_name = name
        self.setIcon(icon(name))

    def set_menu(self, menu: QMenu) -> None:
        """Makes a click on the button open `menu`."""
        self.setMenu(menu)
        self.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)

    def as_action(self) -> QAction:
        """Returns an action that clicks the button, for a context menu."""
        action = QAction(self.toolTip(), self)
        action.triggered.connect(self.click)
        return action

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.StyleChange and hasattr(self, "_icon_name"):
            self.set_icon(self._icon_name)
        super().changeEvent(event)


def combo(tooltip: str, *items: str, characters: int = 0) -> QComboBox:
    """Returns a combo box. With `characters`, it is about that wide, however long its items are."""
    widget = QComboBox()
    widget.addItems(items)
    widget.setToolTip(tooltip)
    widget.setAccessibleName(tooltip)
    if characters:
        widget.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        widget.setMinimumContentsLength(characters)
    return widget


def set_items(box: QComboBox, items: list[str]) -> None:
    """Replaces a combo box's items without a signal, and keeps the current one if it remains."""
    if items != [box.itemText(i) for i in range(box.count())]:
        current = box.currentText()
        box.blockSignals(True)
        box.clear()
        box.addItems(items)
        box.setCurrentText(current)
        box.blockSignals(False)


class TickList(QTreeWidget):
    """A tree of items with check boxes, whose preferred height can be set."""

    _preferred_height = 0

    def set_height(self, minimum: int, preferred: int) -> None:
        """Sets the range of the height. It is below `preferred` only if space is short."""
        self._preferred_height = preferred
        self.setMinimumHeight(minimum)
        self.setMaximumHeight(preferred)
        self.updateGeometry()

    def sizeHint(self) -> QSize:
        return QSize(super().sizeHint().width(), self._preferred_height or self.minimumHeight())

    def resizeEvent(self, event: QResizeEvent) -> None:
        """Keeps the current item visible when the list shrinks."""
        item_rect = self.visualRect(self.currentIndex())
        was_visible = item_rect.isValid() and 0 <= item_rect.top() < event.oldSize().height()
        super().resizeEvent(event)
        if was_visible:
            self.scrollTo(self.currentIndex())


def tick_list(name: str) -> TickList:
    """Returns an empty TickList with the given accessible name."""
    tree = TickList()
    tree.setHeaderHidden(True)
    tree.setIndentation(14)
    tree.setAccessibleName(name)
    tree.setTextElideMode(Qt.TextElideMode.ElideMiddle)
    tree.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    tree.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
    return tree


def is_ticked(item: QTreeWidgetItem) -> bool:
    """Returns True if the item's check box is ticked."""
    return item.checkState(0) == Qt.CheckState.Checked


def set_ticked(item: QTreeWidgetItem, ticked: bool) -> None:
    """Ticks or unticks the item's check box."""
    item.setCheckState(0, Qt.CheckState.Checked if ticked else Qt.CheckState.Unchecked)


def _add_parts(box: QBoxLayout, parts: tuple[QWidget | QLayout | None, ...], margin: int) -> None:
    box.setContentsMargins(margin, margin, margin, margin)
    box.setSpacing(6)
    for part in parts:
        if part is STRETCH:
            box.addStretch()
        elif isinstance(part, QLayout):
            box.addLayout(part)
        elif isinstance(part, ElidedLabel) and isinstance(box, QHBoxLayout):
            box.addWidget(part, stretch=1)  # it has no preferred width
        else:
            box.addWidget(part)


def row(*parts: QWidget | QLayout | None, margin: int = 0) -> QHBoxLayout:
    """Returns a horizontal layout of widgets, layouts and STRETCH."""
    box = QHBoxLayout()
    _add_parts(box, parts, margin)
    return box


def column(
    *parts: QWidget | QLayout | None, margin: int = 0, stretch_index: int = -1
) -> QVBoxLayout:
    """Returns a vertical layout, in which the part at `stretch_index` takes the spare height."""
    box = QVBoxLayout()
    _add_parts(box, parts, margin)
    if stretch_index >= 0:
        box.setStretch(stretch_index, 1)
    return box


def labelled(name: str, field: QWidget) -> QHBoxLayout:
    """Returns a row with a label and a field, whose accessible name it sets."""
    field.setAccessibleName(name)
    return row(label(name), field)


class _ShrinkingFrame(QFrame):
    """A frame that can shrink to its minimum height inside a scroll area.

    A plain frame that contains wrapped text would be kept at its preferred height.
    """

    def heightForWidth(self, width: int) -> int:
        layout = self.layout()
        return layout.minimumHeightForWidth(width) if layout else -1


def scroll_area(layout: QLayout) -> QScrollArea:
    """Returns a scroll area that scrolls only when the layout's minimum height does not fit."""
    area = QScrollArea(widgetResizable=True)
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    content = _ShrinkingFrame()
    content.setLayout(layout)
    area.setWidget(content)
    return area


def framed(layout: QLayout, style: str = "") -> QFrame:
    """Returns a frame with the given layout."""
    frame = QFrame()
    frame.setObjectName(style)
    frame.setLayout(layout)
    return frame


def weighted_splitter(orientation: Qt.Orientation, *parts: tuple[QWidget, int]) -> QSplitter:
    """Returns a splitter of (widget, weight) pairs, which share the space by their weights."""
    splitter = QSplitter(orientation, childrenCollapsible=False, handleWidth=8)
    for i, (widget, weight) in enumerate(parts):
        splitter.addWidget(widget)
        splitter.setStretchFactor(i, weight)
    splitter.setSizes([1000 * weight for _, weight in parts])
    return splitter
