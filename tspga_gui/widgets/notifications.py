"""Ways to tell the user something: banners, placeholders for empty views, and message boxes."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from PySide6.QtCore import QSize, Qt, QUrl
from PySide6.QtGui import QDesktopServices, QResizeEvent
from PySide6.QtWidgets import QFrame, QMessageBox, QWidget

from tspga_gui.style.theme import scaled
from tspga_gui.widgets.basics import (
    STRETCH,
    UNLIMITED_LINES,
    ElidedLabel,
    IconButton,
    as_sentence,
    button,
    column,
    framed,
    label,
    link_button,
    row,
    scroll_area,
)
from tspga_gui.widgets.dialog import show_text

_MAX_VISIBLE_ERRORS = 2  # older errors reappear as newer ones are cleared
_TALL_WINDOW_HEIGHT = 600  # a lower window shows one error at a time
_SHORT_TEXT_LENGTH = 120  # a longer text may be elided, so it gets a button for its details
_PLACEHOLDER_WIDTH = 480


@dataclass(frozen=True)
class ErrorMessage:
    """An error's text, advice on how to fix it, and actions by the texts of their buttons."""

    text: str  # the lines after the first are shown on request
    remedy: str
    actions: Mapping[str, Callable[[], object]] = field(default_factory=dict)


class ErrorBanner(QFrame):
    """Shows an ErrorMessage in red."""

    def __init__(self, message: ErrorMessage, dismiss: Callable[[], object]) -> None:
        super().__init__()
        self.setObjectName("error")
        headline = message.text.partition("\n")[0]
        self.text, remedy = ElidedLabel("danger", max_lines=2), ElidedLabel(max_lines=2)
        self.text.setText(headline)
        remedy.setText(message.remedy)
        actions = dict(message.actions)
        if headline != message.text or len(headline) > _SHORT_TEXT_LENGTH:
            actions = {"Details": lambda: show_text(self, "Details", message.text), **actions}
        self.buttons = {name: button(name, action) for name, action in actions.items()}
        top = row(self.text, IconButton("remove", "Dismiss", dismiss))
        bottom = row(remedy, *self.buttons.values())
        layout = column(top, bottom)
        layout.setContentsMargins(10, 3, 6, 5)
        layout.setSpacing(1)
        self.setLayout(layout)


class Banner(QWidget):
    """Shows messages that do not interrupt the user, and is hidden while there are none.

    Each notice replaces the previous one. Errors appear above the notice until they are cleared or
    dismissed. `text` is the label of the latest message of either kind. A closable banner shares a
    window with other things, so it shortens long notices.
    """

    def __init__(self, closable: bool = False) -> None:
        super().__init__()
        self._closable = closable
        self.text = self._notice_label = ElidedLabel("", 3 if closable else UNLIMITED_LINES)
        self._details = link_button(
            "Details", lambda: show_text(self, "Details", self._notice_label.text())
        )
        self.button = button("", self._on_button_clicked, "primary")
        self.errors: dict[Hashable, ErrorBanner] = {}  # by topic
        self._action: Callable[[], object] | None = None
        self._on_dismiss: Callable[[], object] | None = None
        line = row(self.text, self._details, self.button)
        line.setContentsMargins(10, 4, 6, 4)
        if closable:
            line.addWidget(IconButton("remove", "Dismiss", self._on_dismiss_clicked))
        self._notice = framed(line, "notice" if closable else "banner")
        self._column = column(self._notice)
        self._column.setSpacing(4)
        self.setLayout(self._column)
        self._hide_notice()

    def show_notice(
        self,
        text: str,
        button_text: str = "",
        action: Callable[[], object] | None = None,
        on_dismiss: Callable[[], object] | None = None,
    ) -> None:
        """Replaces the notice, or hides it if `text` is empty.

        With `button_text`, the notice has a button that calls `action`. `on_dismiss` is called if
        the user closes the notice instead.
        """
        self.text = self._notice_label
        self.text.setText(text)
        self._details.setVisible(self._closable and len(text) > 1.5 * _SHORT_TEXT_LENGTH)
        self.button.setText(button_text)
        self.button.setVisible(bool(button_text))
        self._action, self._on_dismiss = action, on_dismiss
        self._notice.setVisible(bool(text))
        self._update_visibility()

    def show_error(self, topic: Hashable, message: ErrorMessage) -> None:
        """Shows an error, which replaces any earlier one on the same topic."""
        self.clear_error(topic)
        self.errors[topic] = error = ErrorBanner(message, lambda: self.clear_error(topic))
        self._column.insertWidget(0, error)
        self.text = error.text
        self._update_visibility()

    def clear_error(self, topic: Hashable) -> None:
        """Removes the error on a topic, if there is one."""
        if error := self.errors.pop(topic, None):
            if self.text is error.text:
                self.text = self._notice_label
            error.hide()
            error.deleteLater()
            self._update_visibility()

    def _update_visibility(self) -> None:
        is_tall = self.window().height() >= scaled(_TALL_WINDOW_HEIGHT)
        for age, error in enumerate(reversed(self.errors.values())):
            error.setVisible(age < (_MAX_VISIBLE_ERRORS if is_tall else 1))
        self.setVisible(bool(self.errors) or not self._notice.isHidden())

    def _hide_notice(self) -> None:
        self._notice.hide()
        self._update_visibility()

    def _on_dismiss_clicked(self) -> None:
        self._hide_notice()
        if self._on_dismiss:
            self._on_dismiss()

    def _on_button_clicked(self) -> None:
        self._hide_notice()
        if self._action:
            self._action()


class Placeholder(QWidget):
    """The page of an empty view, which says what will appear there and what to do next."""

    def __init__(self, title: str, text: str, action: QWidget | None = None) -> None:
        super().__init__()
        self._heading = label(title, "title", wrap=True)
        self._body = label(text, "muted", wrap=True)
        for widget in (self._heading, self._body):
            widget.setAlignment(Qt.AlignmentFlag.AlignCenter)
        actions = [row(STRETCH, action, STRETCH)] if action else []
        texts = column(STRETCH, self._heading, self._body, *actions, STRETCH)
        texts.setSpacing(12)
        self._frame = framed(texts)
        layout = row(STRETCH, self._frame, STRETCH, margin=8)
        layout.setStretch(1, 100)
        self.setLayout(column(scroll_area(layout)))

    def minimumSizeHint(self) -> QSize:
        return (
            super()
            .minimumSizeHint()
            .expandedTo(QSize(self._frame.minimumSizeHint().width() + 32, 0))
        )

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._frame.setMaximumWidth(scaled(_PLACEHOLDER_WIDTH))

    def set_text(self, title: str, text: str) -> None:
        """Replaces the title and the text."""
        self._heading.setText(title)
        self._body.setText(text)


def message_box(
    parent: QWidget | None, icon: QMessageBox.Icon, title: str, text: str
) -> QMessageBox:
    """Returns a message box with selectable plain text, which is deleted when it closes."""
    box = QMessageBox(icon, title, text, parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    return box


def show_error(parent: QWidget, error: Exception | str) -> None:
    """Opens a message box with an error, without blocking."""
    message_box(parent, QMessageBox.Icon.Warning, "tspga", as_sentence(str(error))).open()


def ask_choice(parent: QWidget, question: str, answers: Mapping[str, Callable[[], object]]) -> None:
    """Opens a warning with a button for each answer, and calls the chosen one.

    Cancel calls none.
    """
    box = message_box(parent, QMessageBox.Icon.Warning, "tspga", question)
    for button_text, action in answers.items():
        text = button_text.replace("&", "&&")  # it may name the user's file
        answer = box.addButton(text, QMessageBox.ButtonRole.AcceptRole)
        answer.clicked.connect(lambda _=False, action=action: action())
    box.setDefaultButton(box.addButton(QMessageBox.StandardButton.Cancel))
    box.open()


def confirm(
    parent: QWidget,
    question: str,
    button_text: str,
    action: Callable[[], object],
    on_cancel: Callable[[], object] = lambda: None,
) -> None:
    """Opens a question, and calls `action` if the user confirms or `on_cancel` otherwise."""
    box = message_box(parent, QMessageBox.Icon.Question, "tspga", question)
    yes = box.addButton(button_text, QMessageBox.ButtonRole.AcceptRole)
    box.setDefaultButton(box.addButton(QMessageBox.StandardButton.Cancel))
    box.finished.connect(lambda: action() if box.clickedButton() is yes else on_cancel())
    box.open()


def notify_saved(widget: QWidget, description: str, path: Path) -> None:
    """Reports a saved file in the banner of the widget's window."""
    notify_with_folder(widget, f"Saved {description} as {path}", path.parent)


def notify_with_folder(widget: QWidget, text: str, folder: Path) -> None:
    """Shows a notice in the banner of the widget's window, with a button that opens `folder`."""
    if isinstance(banner := getattr(widget.window(), "banner", None), Banner):
        banner.show_notice(
            text, "Show", lambda: QDesktopServices.openUrl(QUrl.fromLocalFile(folder))
        )
