"""Confirms that something was saved, in the banner of the window that it happened in.

Ways to tell the user something: a banner, an empty view's advice, and message boxes.
"""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QDesktopServices, QFontDatabase
from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QFrame,
    QMessageBox,
    QPlainTextEdit,
    QWidget,
)

from tspga_gui.widgets.basics import (
    STRETCH,
    IconButton,
    button,
    column,
    framed,
    label,
    row,
    sentence,
)

_MOST_ALARMS = 2  # on show at once; older ones come back as these are dealt with
_MOST_LETTERS = 220


@dataclass(frozen=True)
class ErrorMessage:
    text: str  # the lines after the first are shown on request
    remedy: str
    offers: Mapping[str, Callable[[], object]] = field(default_factory=dict)


class ErrorBanner(QFrame):
    """An error in red, with how to mend it."""

    def __init__(self, trouble: ErrorMessage, dismiss: Callable[[], object]) -> None:
        super().__init__()
        self.setObjectName("alarm")
        self.trouble = trouble
        headline = trouble.text.partition("\n")[0]
        if len(headline) > _MOST_LETTERS:
            headline = headline[:_MOST_LETTERS] + "..."
        self.text = label(headline, "danger", wrap=True)
        self.text.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.text.setMinimumWidth(1)  # a long path must not widen the window
        offers = dict(trouble.offers)
        if headline != trouble.text:
            offers = {"Details": self._show_details, **offers}
        self.buttons = {name: button(name, action) for name, action in offers.items()}
        top = row(self.text, IconButton("remove", "Dismiss", dismiss))
        bottom = row(label(trouble.remedy, wrap=True), *self.buttons.values())
        for line in (top, bottom):
            line.setStretch(0, 1)
        layout = column(top, bottom)
        layout.setContentsMargins(10, 3, 6, 5)
        layout.setSpacing(1)
        self.setLayout(layout)

    def _show_details(self) -> None:
        dialog = QDialog(self.window())
        dialog.setWindowTitle("Details")
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        text = QPlainTextEdit(self.trouble.text, readOnly=True)
        text.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        close = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        close.rejected.connect(dialog.reject)
        dialog.setLayout(column(text, close, margin=12))
        dialog.resize(760, 320)
        dialog.open()


class Banner(QWidget):
    """Messages that do not interrupt, hidden while there are none.

    A friendly notice gives way to the next. Errors stand above it until they are withdrawn or
    dismissed. `text` is the label of the latest message of either kind.
    """

    def __init__(self, closable: bool = False) -> None:
        super().__init__()
        self.text = self._words = label(wrap=True)
        self.text.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.button = button("", self._act, "primary")
        self.alarms: dict[Hashable, ErrorBanner] = {}  # by what they are about
        self._action: Callable[[], object] | None = None
        self._declined: Callable[[], object] | None = None
        line = row(self.text, self.button)
        line.setContentsMargins(10, 6, 6, 6)
        line.setStretch(0, 1)
        if closable:
            line.addWidget(IconButton("remove", "Dismiss", self._dismiss))
        self._notice = framed(line, "banner")
        self._column = column(self._notice)
        self._column.setSpacing(4)
        self.setLayout(self._column)
        self._hide_notice()

    def say(
        self,
        text: str,
        offer: str = "",
        action: Callable[[], object] | None = None,
        declined: Callable[[], object] | None = None,
    ) -> None:
        self.text = self._words
        self.text.setText(text)
        self.button.setText(offer)
        self.button.setVisible(bool(offer))
        self._action, self._declined = action, declined
        self._notice.setVisible(bool(text))
        self._arrange()

    def alarm(self, topic: Hashable, trouble: ErrorMessage) -> None:
        """Takes the place of an earlier error on that topic."""
        self.withdraw(topic)
        self.alarms[topic] = alarm = ErrorBanner(trouble, lambda: self.withdraw(topic))
        self._column.insertWidget(0, alarm)
        self.text = alarm.text
        self._arrange()

    def withdraw(self, topic: Hashable) -> None:
        if alarm := self.alarms.pop(topic, None):
            if self.text is alarm.text:
                self.text = self._words
            alarm.hide()
            alarm.deleteLater()
            self._arrange()

    def _arrange(self) -> None:
        for age, alarm in enumerate(reversed(self.alarms.values())):
            alarm.setVisible(age < _MOST_ALARMS)
        self.setVisible(bool(self.alarms) or not self._notice.isHidden())

    def _hide_notice(self) -> None:
        self._notice.hide()
        self._arrange()

    def _dismiss(self) -> None:
        self._hide_notice()
        if self._declined:
            self._declined()

    def _act(self) -> None:
        self._hide_notice()
        if self._action:
            self._action()


class Placeholder(QWidget):
    """What an empty view shows: what will appear there, and what to do next."""

    def __init__(self, title: str, text: str, action: QWidget | None = None) -> None:
        super().__init__()
        heading, body = label(title, "title"), label(text, "muted", wrap=True)
        self._heading, self._body = heading, body
        body.setFixedWidth(460)
        for each in (heading, body):
            each.setAlignment(Qt.AlignmentFlag.AlignCenter)
        parts = [row(STRETCH, each, STRETCH) for each in (heading, body, action) if each]
        layout = column(STRETCH, *parts, STRETCH)
        layout.setSpacing(12)
        self.setLayout(layout)

    def say(self, title: str, text: str) -> None:
        self._heading.setText(title)
        self._body.setText(text)


def message_box(
    parent: QWidget | None, icon: QMessageBox.Icon, title: str, text: str
) -> QMessageBox:
    box = QMessageBox(icon, title, text, parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    return box


def show_error(parent: QWidget, error: Exception | str) -> None:
    message_box(parent, QMessageBox.Icon.Warning, "tspga", sentence(str(error))).open()


def choose(parent: QWidget, question: str, answers: Mapping[str, Callable[[], object]]) -> None:
    """Warns, and does what the answer says, or nothing on Cancel."""
    box = message_box(parent, QMessageBox.Icon.Warning, "tspga", question)
    for verb, action in answers.items():
        answer = box.addButton(verb, QMessageBox.ButtonRole.AcceptRole)
        answer.clicked.connect(lambda _=False, action=action: action())
    box.setDefaultButton(box.addButton(QMessageBox.StandardButton.Cancel))
    box.open()


def confirm(
    parent: QWidget,
    question: str,
    verb: str,
    action: Callable[[], object],
    declined: Callable[[], object] = lambda: None,
) -> None:
    box = message_box(parent, QMessageBox.Icon.Question, "tspga", question)
    yes = box.addButton(verb, QMessageBox.ButtonRole.AcceptRole)
    box.setDefaultButton(box.addButton(QMessageBox.StandardButton.Cancel))
    box.finished.connect(lambda: action() if box.clickedButton() is yes else declined())
    box.open()


def saved(within: QWidget, what: str, path: Path) -> None:
    announce(within, f"Saved {what} as {path}", path.parent)


def announce(within: QWidget, text: str, folder: Path) -> None:
    if isinstance(banner := getattr(within.window(), "banner", None), Banner):
        banner.say(text, "Show", lambda: QDesktopServices.openUrl(QUrl.fromLocalFile(folder)))
