"""Helpers that build labels, buttons, lists and layouts the same way everywhere.

Text is always shown as plain text, because it may come from the user. A `style` argument is an
object name that the theme's style sheet selects.
"""

import html
import re
from collections.abc import Callable
from functools import lru_cache

from PySide6.QtCore import QEvent, QRect, QSignalBlocker, QSize, Qt
from PySide6.QtGui import (
    QFont,
    QFontDatabase,
    QHelpEvent,
    QPainter,
    QPaintEvent,
    QResizeEvent,
    QTextLayout,
    QTextOption,
)
from PySide6.QtWidgets import (
    QBoxLayout,
    QComboBox,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QLineEdit,
    QMenu,
    QPlainTextEdit,
    QProgressBar,
    QPushButton,
    QScrollArea,
    QSizePolicy,
    QToolButton,
    QToolTip,
    QVBoxLayout,
    QWidget,
)

from tspga.formatting import capitalise_first
from tspga_gui.style.icons import icon
from tspga_gui.style.theme import scaled

STRETCH = None  # as a part of a row or column, this adds stretchable space
UNLIMITED_LINES = 1000

_WRAP_ANYWHERE = QTextOption()
_WRAP_ANYWHERE.setWrapMode(QTextOption.WrapMode.WrapAtWordBoundaryOrAnywhere)
_FLAG_IN_BRACKETS = re.compile(r" \(--[a-z][^()]*\)")


def tooltip_html(text: str) -> str:
    """Returns plain text as HTML for a tooltip.

    Qt guesses whether a tooltip is HTML, so plain text must be escaped. HTML also makes Qt wrap it.
    """
    return "<qt>" + html.escape(text).replace("\n", "<br>") + "</qt>" if text else ""


def as_sentence(text: str) -> str:
    """Returns an error message with a capital letter and a full stop.

    Messages are written for the command line: they start in lower case, and may name a flag in
    brackets, which is removed.
    """
    text = _FLAG_IN_BRACKETS.sub("", text)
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
    font = QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont)
    font.setPointSizeF(view.font().pointSizeF())
    view.setFont(font)
    return view


class ElidedLabel(QLabel):
    """A label that never widens its layout.

    It wraps its text, within a word if it must, on up to `max_lines` lines. Whatever is left is
    elided, and the tooltip then has the full text.
    """

    def __init__(self, style: str = "", max_lines: int = 1) -> None:
        super().__init__(textFormat=Qt.TextFormat.PlainText, wordWrap=max_lines > 1)
        self._max_lines = max_lines
        self.setObjectName(style)
        policy = QSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        policy.setHeightForWidth(max_lines > 1)
        self.setSizePolicy(policy)

    @property
    def is_elided(self) -> bool:
        """Whether a part of the text is left out at the current width."""
        return len(self._wrap(self.width())) > self._line_limit()

    def setText(self, text: str) -> None:
        super().setText(text if self._max_lines > 1 else " ".join(text.split()))

    def sizeHint(self) -> QSize:
        return QSize(0, self.fontMetrics().height())

    def minimumSizeHint(self) -> QSize:
        return self.sizeHint()

    def heightForWidth(self, width: int) -> int:
        return min(len(self._wrap(width)), self._max_lines) * self.fontMetrics().height()

    def event(self, event: QEvent) -> bool:
        """Shows elided text in full as a tooltip."""
        if isinstance(event, QHelpEvent) and event.type() == QEvent.Type.ToolTip and self.is_elided:
            QToolTip.showText(event.globalPos(), tooltip_html(self.text()), self)
            return True
        return super().event(event)

    def paintEvent(self, event: QPaintEvent) -> None:
        lines, metrics = self._wrap(self.width()), self.fontMetrics()
        last = self._line_limit() - 1
        if lines[last + 1 :]:
            rest = " ".join(" ".join(lines[last:]).split())
            lines[last:] = [
                metrics.elidedText(f"{rest}…", Qt.TextElideMode.ElideRight, self.width())
            ]
        top = (self.height() - len(lines) * metrics.height()) // 2
        with QPainter(self) as painter:
            for index, line in enumerate(lines):
                box = QRect(0, top + index * metrics.height(), self.width(), metrics.height())
                painter.drawText(box, self.alignment(), line.rstrip())

    def _line_limit(self) -> int:
        return max(1, min(self._max_lines, self.height() // self.fontMetrics().height()))

    def _wrap(self, width: int) -> list[str]:
        """Returns the lines at a width, up to one more than can be shown."""
        return list(_wrapped_lines(self.text(), self.font().toString(), width, self._max_lines + 1))


@lru_cache(maxsize=256)  # a layout asks for the same height many times
def _wrapped_lines(text: str, font_description: str, width: int, limit: int) -> tuple[str, ...]:
    lines: list[str] = []
    font = QFont()
    font.fromString(font_description)
    for paragraph in text.split("\n"):
        units = paragraph.encode("utf-16-le", "replace")  # in which Qt counts positions
        layout = QTextLayout(paragraph, font)
        layout.setTextOption(_WRAP_ANYWHERE)
        layout.beginLayout()
        while len(lines) < limit and (line := layout.createLine()).isValid():
            line.setLineWidth(width)
            start, end = line.textStart(), line.textStart() + line.textLength()
            lines.append(units[2 * start : 2 * end].decode("utf-16-le", "replace"))
        layout.endLayout()
    return tuple(lines)


def button(
    text: str, clicked: Callable[[], object], style: str = "", tooltip: str = ""
) -> QPushButton:
    """Returns a push button that calls `clicked` without arguments."""
    widget = QPushButton(text, autoDefault=False)
    widget.setObjectName(style)
    widget.setToolTip(tooltip)
    widget.clicked.connect(lambda: clicked())
    return widget


def link_button(text: str, clicked: Callable[[], object], tooltip: str = "") -> QToolButton:
    """Returns a flat button that looks like a link, and calls `clicked` without arguments."""
    widget = QToolButton()
    widget.setText(text)
    widget.setObjectName("link")
    widget.setToolTip(tooltip_html(tooltip))
    widget.clicked.connect(lambda: clicked())
    return widget


class IconButton(QToolButton):
    """A tool button whose icon follows the theme."""

    def __init__(
        self, name: str, tooltip: str, clicked: Callable[[], object] | None = None
    ) -> None:
        super().__init__()
        self.setToolTip(tooltip)
        self.setAccessibleName(tooltip)
        self.set_icon(name)
        if clicked:
            self.clicked.connect(lambda: clicked())

    def set_icon(self, name: str) -> None:
        """Shows the named icon."""
        self._icon_name = name
        self.setIcon(icon(name))
        self.setIconSize(QSize(scaled(16), scaled(16)))

    def set_menu(self, menu: QMenu) -> None:
        """Makes a click on the button open `menu`."""
        self.setMenu(menu)
        self.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.StyleChange and hasattr(self, "_icon_name"):
            self.set_icon(self._icon_name)
        super().changeEvent(event)


class ProgressBar(QProgressBar):
    """A progress bar without text."""

    def __init__(self) -> None:
        super().__init__(textVisible=False, maximum=1000)

    def set_fraction(self, fraction: float) -> None:
        """Shows the completed fraction."""
        self.setValue(round(self.maximum() * fraction))


def combo(tooltip: str, *items: str, characters: int = 0) -> QComboBox:
    """Returns a combo box. With `characters`, it can shrink to that width if space is short."""
    widget = QComboBox()
    widget.addItems(items)
    widget.setToolTip(tooltip)
    widget.setAccessibleName(tooltip)
    if characters:
        widget.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        widget.setMinimumContentsLength(characters)
    return widget


def make_editable(box: QComboBox, field: QLineEdit | None = None) -> None:
    """Lets the user type in a combo box, in `field` if it is given.

    There is no completion, which would append text that the user did not type.
    """
    box.setLineEdit(field or QLineEdit())
    box.setCompleter(None)  # type: ignore[arg-type]
    box.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)


def set_items(box: QComboBox, items: list[str]) -> None:
    """Replaces a combo box's items without a signal, and keeps the current one if it remains."""
    if items != [box.itemText(i) for i in range(box.count())]:
        current = box.currentText()
        with QSignalBlocker(box):
            box.clear()
            box.addItems(items)
            box.setCurrentText(current)


def add_parts(
    box: QBoxLayout, parts: tuple[QWidget | QLayout | None, ...], margin: int = 0
) -> None:
    """Fills a layout with widgets, layouts and STRETCH, at the usual spacing."""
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
    add_parts(box, parts, margin)
    return box


def column(
    *parts: QWidget | QLayout | None, margin: int = 0, stretch_index: int = -1
) -> QVBoxLayout:
    """Returns a vertical layout, in which the part at `stretch_index` takes the spare height."""
    box = QVBoxLayout()
    add_parts(box, parts, margin)
    if stretch_index >= 0:
        box.setStretch(stretch_index, 1)
    return box


def labelled(name: str, field: QWidget) -> QHBoxLayout:
    """Returns a row with a label and a field, whose accessible name it sets."""
    field.setAccessibleName(name)
    return row(label(name), field)


class WrappingFrame(QFrame):
    """A frame with wrapped text, which needs just the height that its current width calls for.

    A scroll area would keep a plain frame at its preferred height, and a splitter would ignore the
    wrapping.
    """

    def __init__(self, layout: QLayout | None = None) -> None:
        super().__init__()
        if layout is not None:
            self.setLayout(layout)

    def heightForWidth(self, width: int) -> int:
        layout = self.layout()
        return layout.minimumHeightForWidth(width) if layout is not None else -1

    def minimumSizeHint(self) -> QSize:
        size = super().minimumSizeHint()
        return size.expandedTo(QSize(0, self.heightForWidth(max(self.width(), size.width()))))

    def resizeEvent(self, event: QResizeEvent) -> None:
        if event.size().width() != event.oldSize().width():
            self.updateGeometry()


def scroll_area(layout: QLayout) -> QScrollArea:
    """Returns a scroll area that scrolls only when the layout's minimum size does not fit."""
    area = QScrollArea(widgetResizable=True)
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    area.setWidget(WrappingFrame(layout))
    return area


def framed(layout: QLayout, style: str = "") -> QFrame:
    """Returns a frame with the given layout."""
    frame = QFrame()
    frame.setObjectName(style)
    frame.setLayout(layout)
    return frame
