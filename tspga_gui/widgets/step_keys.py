"""The keys that move through a tab's steps or its replay, whichever control has the focus."""

from collections.abc import Callable
from typing import Protocol

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import (
    QAbstractButton,
    QAbstractItemView,
    QAbstractSpinBox,
    QApplication,
    QComboBox,
    QLineEdit,
    QListView,
    QStackedWidget,
    QTabBar,
    QToolButton,
    QWidget,
)

_Key = Qt.Key
_TAB_KEYS = (_Key.Key_Tab, _Key.Key_Backtab)
_ENTER_KEYS = (_Key.Key_Return, _Key.Key_Enter)


class Player(Protocol):
    """What the keys control."""

    def go_to_start(self) -> None:
        """Goes to the first position."""

    def step_back(self) -> None:
        """Goes to the previous position."""

    def step_forwards(self) -> None:
        """Goes to the next position."""

    def go_to_end(self) -> None:
        """Goes to the last position."""

    def play_or_pause(self) -> None:
        """Starts or pauses playback."""


class StepKeyFilter(QObject):
    """Sends Left, Right, Home, End and Space to the current tab's player.

    It filters the events of the widget that has the focus, which keeps only these keys:

    - A text field keeps all of them, until Enter or Escape leaves it.
    - A table or a tab bar keeps all of them if it was reached with Tab, until Escape.
    - A list keeps all but Space while one of its items is selected.
    - A button or a box keeps Space if it has just been reached with Tab. Enter always operates it.

    Args:
        area: The part of the window in which the keys apply.
        tabs: The tabs' pages.
        player: Returns the current tab's player, or None if it has none.
    """

    def __init__(
        self, area: QWidget, tabs: QStackedWidget, player: Callable[[], Player | None]
    ) -> None:
        super().__init__(area)
        self._area, self._tabs, self._player = area, tabs, player
        self._is_tabbing = False  # a press of Tab is about to move the focus
        self._was_reached_by_tab = False
        self._was_displaced = False  # the focused widget has been hidden or disabled
        self._left_field: QWidget | None = None  # from which Tab continues
        application = QApplication.instance()
        assert isinstance(application, QApplication)
        application.focusChanged.connect(self._on_focus_changed)
        tabs.currentChanged.connect(self._on_tab_changed)

    def focus_tab(self) -> None:
        """Takes the focus from any control, and gives it to the current tab."""
        if tab := self._tabs.currentWidget():
            tab.setFocus()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """Handles a key press of the focused widget, and notes how it gains or loses the focus."""
        kind = event.type()
        if not isinstance(watched, QWidget):
            return False
        if kind == QEvent.Type.KeyPress and isinstance(event, QKeyEvent):
            return watched.hasFocus() and self._on_key_pressed(watched, event)
        if kind == QEvent.Type.FocusOut:
            self._was_displaced = not (watched.isVisible() and watched.isEnabled())
        elif kind == QEvent.Type.MouseButtonRelease:
            self._was_reached_by_tab = False
            if isinstance(watched, QAbstractSpinBox) and self._player_for(watched):
                self._leave(watched)  # the click was on an arrow, as the text is another widget
        return False

    def _player_for(self, widget: QWidget) -> Player | None:
        return self._player() if self._area.isAncestorOf(widget) else None

    def _on_focus_changed(self) -> None:
        was_displaced, self._was_displaced = self._was_displaced, False
        self._was_reached_by_tab, self._is_tabbing = self._is_tabbing, False
        self._left_field = None
        if (widget := self._area.window().focusWidget()) and widget.hasFocus():
            widget.installEventFilter(self)
            if was_displaced and self._player():  # Qt has chosen the next widget, and not the user
                self.focus_tab()

    def _on_tab_changed(self) -> None:
        is_browsing = self._was_reached_by_tab and isinstance(self._area.focusWidget(), QTabBar)
        if not is_browsing:
            self.focus_tab()

    def _on_key_pressed(self, widget: QWidget, event: QKeyEvent) -> bool:
        """Returns whether the key has been dealt with, so that the widget must not get it."""
        key = event.key()
        if key in _TAB_KEYS and self._left_field and self._left_field.isVisible():
            field = self._left_field
            field.setFocus()
            return QApplication.sendEvent(field, event)
        self._is_tabbing = key in _TAB_KEYS
        player = self._player_for(widget)
        if not player or event.modifiers() & ~Qt.KeyboardModifier.KeypadModifier:
            return False
        if isinstance(widget, QLineEdit | QAbstractSpinBox):
            if is_done := key in (*_ENTER_KEYS, _Key.Key_Escape):
                widget.event(event)
                self._leave(widget)
            return is_done
        if self._keeps(widget, key):
            return False
        if key in _ENTER_KEYS:
            return _operate(widget)
        moves: dict[int, Callable[[], None]] = {
            _Key.Key_Home: player.go_to_start,
            _Key.Key_Left: player.step_back,
            _Key.Key_Right: player.step_forwards,
            _Key.Key_End: player.go_to_end,
            _Key.Key_Space: player.play_or_pause,
        }
        if key in moves and not (key == _Key.Key_Space and event.isAutoRepeat()):
            moves[key]()
        return key in moves

    def _keeps(self, widget: QWidget, key: int) -> bool:
        """Returns whether a control gets a key itself, and notes when the user is done with it."""
        was_reached = self._was_reached_by_tab
        is_browsed = isinstance(widget, QAbstractItemView | QTabBar)
        self._was_reached_by_tab = was_reached and is_browsed and key != _Key.Key_Escape
        if key == _Key.Key_Space:
            return was_reached and isinstance(
                widget, QAbstractButton | QComboBox | QAbstractItemView
            )
        is_browsing_list = isinstance(widget, QListView) and bool(widget.selectedIndexes())
        return is_browsing_list or (was_reached and is_browsed)

    def _leave(self, field: QWidget) -> None:
        self.focus_tab()
        self._left_field = field


def _operate(widget: QWidget) -> bool:
    """Presses a button or opens a box, and returns whether the widget is either."""
    if isinstance(widget, QComboBox):
        widget.showPopup()
    elif isinstance(widget, QToolButton) and widget.menu():
        widget.showMenu()
    elif isinstance(widget, QAbstractButton):
        widget.click()
    else:
        return False
    return True
