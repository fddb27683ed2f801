"""The base class of all dialogs, which keeps them within the screen."""

from PySide6.QtCore import QEvent, QObject, QSize, Qt
from PySide6.QtWidgets import QDialog, QLayout, QScrollArea, QWidget

from tspga_gui.style.theme import scaled
from tspga_gui.widgets.basics import STRETCH, button, code_view, column, row, scroll_area

_FRAME = QSize(12, 40)  # what the window manager adds, with the title bar
_MARGIN = 12


def room_on_screen(widget: QWidget) -> QSize:
    """Returns the largest size that a window can have on the widget's screen."""
    return widget.screen().availableSize() - _FRAME


class Dialog(QDialog):
    """A dialog whose body scrolls if the screen is too small, above a footer that stays in view.

    It is deleted when it closes.

    Args:
        parent: The window that it belongs to.
        title: The text of its title bar.
        width, height: Its preferred size under the usual font. It grows if its content needs more.
    """

    def __init__(self, parent: QWidget, title: str, width: int, height: int = 0) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._area: QScrollArea | None = None
        self.resize(QSize(scaled(width), scaled(height)).boundedTo(room_on_screen(parent)))

    def set_body(self, body: QLayout, *footer: QWidget | QLayout) -> None:
        """Lays out the body above the footer, which by default has a button that closes."""
        self._area = scroll_area(body)
        parts = footer or [row(STRETCH, button("Close", self.reject))]
        layout = column(self._area, *parts, margin=_MARGIN, stretch_index=0)
        layout.setSpacing(8)
        self.setLayout(layout)
        if content := self._area.widget():
            content.installEventFilter(self)
        self.installEventFilter(self)

    def setVisible(self, visible: bool) -> None:
        if visible and self.isHidden():
            self.ensurePolished()
            self._grow_to_content()
        super().setVisible(visible)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """Grows when its body or its footer changes."""
        if event.type() == QEvent.Type.LayoutRequest and self.isVisible():
            self._grow_to_content()
        return False

    def _grow_to_content(self) -> None:
        content = self._area.widget() if self._area else None
        if not (self._area and content and (outer := self.layout()) and (body := content.layout())):
            return
        room, margins = room_on_screen(self), 2 * _MARGIN
        width = max(self.width(), min(body.minimumSize().width() + margins, room.width()))
        around = _minimum_height(outer, width) - self._area.minimumSizeHint().height()
        height = min(_minimum_height(body, width - margins) + around, room.height())
        if (size := QSize(width, max(self.height(), height))) != self.size():
            self.resize(size)
            overhang = self.frameGeometry().bottom() - self.screen().availableGeometry().bottom()
            if overhang > 0 and self.isVisible():
                self.move(self.x(), self.y() - overhang)


def _minimum_height(layout: QLayout, width: int) -> int:
    return max(layout.minimumSize().height(), layout.minimumHeightForWidth(width))


def show_text(parent: QWidget, title: str, text: str) -> None:
    """Opens a dialog with a text that can be selected and copied."""
    dialog = Dialog(parent.window(), title, 760, 320)
    dialog.set_body(column(code_view(text)))
    dialog.open()
