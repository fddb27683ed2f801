"""Labels, buttons and boxes, made the same way everywhere. Users' text is always plain text.

What the two lists of the panel share.
"""

import html
from collections.abc import Callable

from PySide6.QtCore import QEvent, QSize, Qt
from PySide6.QtGui import QAction, QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import (
    QBoxLayout,
    QComboBox,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QMenu,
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


class TickList(QTreeWidget):
    _wanted = 0

    def set_height(self, least: int, wanted: int) -> None:
        """It is lower than wanted only where the panel is short of room."""
        self._wanted = wanted
        self.setMinimumHeight(least)
        self.setMaximumHeight(wanted)
        self.updateGeometry()

    def sizeHint(self) -> QSize:
        return QSize(super().sizeHint().width(), self._wanted or self.minimumHeight())

    def resizeEvent(self, event: QResizeEvent) -> None:
        """The current line stays in sight when the list gives up some of its height."""
        line = self.visualRect(self.currentIndex())
        was_in_sight = line.isValid() and 0 <= line.top() < event.oldSize().height()
        super().resizeEvent(event)
        if was_in_sight:
            self.scrollTo(self.currentIndex())


def tick_list(name: str) -> TickList:
    tree = TickList()
    tree.setHeaderHidden(True)
    tree.setIndentation(14)
    tree.setAccessibleName(name)
    tree.setTextElideMode(Qt.TextElideMode.ElideMiddle)
    tree.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    tree.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
    return tree


def is_ticked(item: QTreeWidgetItem) -> bool:
    return item.checkState(0) == Qt.CheckState.Checked


def set_ticked(item: QTreeWidgetItem, ticked: bool) -> None:
    item.setCheckState(0, Qt.CheckState.Checked if ticked else Qt.CheckState.Unchecked)


STRETCH = None


def tip(text: str) -> str:
    """Qt guesses whether a tooltip is HTML, so plain text must be escaped. This also wraps it."""
    return "<qt>" + html.escape(text).replace("\n", "<br>") + "</qt>" if text else ""


def sentence(text: str) -> str:
    """An error's message, which starts in lower case for the command line, as a sentence."""
    first = text.split(" ", 1)[0]
    if first.isalpha() and first.islower():
        text = capitalise_first(text)
    return text if text.endswith((".", "?")) or "\n" in text else f"{text}."


def restyle(widget: QWidget, style: str) -> None:
    if widget.objectName() != style:
        widget.setObjectName(style)
        widget.style().unpolish(widget)
        widget.style().polish(widget)


def label(text: str = "", style: str = "", wrap: bool = False) -> QLabel:
    made = QLabel(text, textFormat=Qt.TextFormat.PlainText, wordWrap=wrap)
    made.setObjectName(style)
    return made


class ElidedLabel(QLabel):
    """One line that gives way rather than widen the window. Its tooltip has the whole text."""

    def __init__(self, style: str = "") -> None:
        super().__init__(textFormat=Qt.TextFormat.PlainText)
        self.setObjectName(style)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)

    def setText(self, text: str) -> None:
        super().setText(" ".join(text.split()))
        self.setToolTip(tip(text))

    def paintEvent(self, event: QPaintEvent) -> None:
        text = self.fontMetrics().elidedText(self.text(), Qt.TextElideMode.ElideRight, self.width())
        with QPainter(self) as painter:
            painter.drawText(self.rect(), self.alignment(), text)


class IconButton(QToolButton):
    def __init__(self, name: str, hint: str, clicked: Callable[[], object] | None = None) -> None:
        super().__init__()
        self.setIconSize(QSize(16, 16))
        self.setToolTip(hint)
        self.setAccessibleName(hint)
        self.set_icon(name)
        if clicked:
            self.clicked.connect(lambda: clicked())

    def set_icon(self, name: str) -> None:
        self._name = name
        self.setIcon(icon(name))

    def set_menu(self, menu: QMenu) -> None:
        self.setMenu(menu)
        self.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)

    def as_action(self) -> QAction:
        """The same command, for a context menu."""
        action = QAction(self.toolTip(), self)
        action.triggered.connect(self.click)
        return action

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.StyleChange and hasattr(self, "_name"):
            self.set_icon(self._name)
        super().changeEvent(event)


def button(
    text: str, clicked: Callable[[], object], style: str = "", hint: str = ""
) -> QPushButton:
    made = QPushButton(text, autoDefault=False)
    made.setObjectName(style)
    made.setToolTip(hint)
    made.clicked.connect(lambda: clicked())
    return made


def combo(hint: str, *items: str, letters: int = 0) -> QComboBox:
    """With `letters`, it keeps about that width however long its items are."""
    made = QComboBox()
    made.addItems(items)
    made.setToolTip(hint)
    made.setAccessibleName(hint)
    if letters:
        made.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        made.setMinimumContentsLength(letters)
    return made


def refill(box: QComboBox, items: list[str]) -> None:
    """Changes a box's items without a signal, keeping the choice if it is still there."""
    if items != [box.itemText(i) for i in range(box.count())]:
        chosen = box.currentText()
        box.blockSignals(True)
        box.clear()
        box.addItems(items)
        box.setCurrentText(chosen)
        box.blockSignals(False)


def _filled(box: QBoxLayout, parts: tuple[QWidget | QLayout | None, ...], margin: int) -> None:
    box.setContentsMargins(margin, margin, margin, margin)
    box.setSpacing(6)
    for part in parts:
        if part is STRETCH:
            box.addStretch()
        elif isinstance(part, QLayout):
            box.addLayout(part)
        elif isinstance(part, ElidedLabel) and isinstance(box, QHBoxLayout):
            box.addWidget(part, stretch=1)  # it asks for no width of its own
        else:
            box.addWidget(part)


def row(*parts: QWidget | QLayout | None, margin: int = 0) -> QHBoxLayout:
    box = QHBoxLayout()
    _filled(box, parts, margin)
    return box


def column(*parts: QWidget | QLayout | None, margin: int = 0, grow: int = -1) -> QVBoxLayout:
    """`grow` is the index of the part that takes the spare height."""
    box = QVBoxLayout()
    _filled(box, parts, margin)
    if grow >= 0:
        box.setStretch(grow, 1)
    return box


def named(name: str, field: QWidget) -> QHBoxLayout:
    field.setAccessibleName(name)
    return row(label(name), field)


class _ShrinkingFrame(QFrame):
    """With wrapped text in it, a scroll area would keep a plain frame at its preferred height."""

    def heightForWidth(self, width: int) -> int:
        layout = self.layout()
        return layout.minimumHeightForWidth(width) if layout else -1


def scrolling(layout: QLayout) -> QScrollArea:
    """It scrolls only when the layout's minimum height does not fit."""
    area = QScrollArea(widgetResizable=True)
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    content = _ShrinkingFrame()
    content.setLayout(layout)
    area.setWidget(content)
    return area


def framed(layout: QLayout, style: str = "") -> QFrame:
    frame = QFrame()
    frame.setObjectName(style)
    frame.setLayout(layout)
    return frame


def split(orientation: Qt.Orientation, *parts: tuple[QWidget, int]) -> QSplitter:
    """The parts share the space by their weights."""
    splitter = QSplitter(orientation, childrenCollapsible=False, handleWidth=8)
    for i, (widget, weight) in enumerate(parts):
        splitter.addWidget(widget)
        splitter.setStretchFactor(i, weight)
    splitter.setSizes([1000 * weight for _, weight in parts])
    return splitter
