"""A part of the sidebar that can be folded away under its heading."""

from collections.abc import Callable, Sequence

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QFrame, QMenu, QWidget

from tspga_gui.widgets.basics import STRETCH, IconButton, column, link_button, row


class Section(QWidget):
    """A heading with tools beside it. A click on the heading hides or shows the body."""

    def __init__(self, title: str) -> None:
        super().__init__()
        self.heading = IconButton("opened", "")
        self.heading.setObjectName("heading")
        self.heading.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.heading.setText(title)
        self.heading.setAccessibleName(title)
        self.heading.clicked.connect(lambda: self.set_expanded(not self.expanded))
        self._body = QFrame()

    def set_content(self, tools: Sequence[QWidget], *parts: QWidget) -> None:
        """Lays out the tools beside the heading, and the parts below it."""
        top, body = row(self.heading, STRETCH, *tools), column(*parts)
        layout = column(top, self._body)
        for box, spacing in ((top, 0), (body, 4), (layout, 2)):
            box.setSpacing(spacing)
        self._body.setLayout(body)
        self.setLayout(layout)

    @property
    def expanded(self) -> bool:
        """Whether the body is shown."""
        return not self._body.isHidden()

    def set_expanded(self, expanded: bool) -> None:
        """Shows or hides the body."""
        self._body.setVisible(expanded)
        self.heading.set_icon("opened" if expanded else "closed")


class ListSection(Section):
    """A section with a list of check boxes, buttons to tick all or none, and a menu."""

    def __init__(self, title: str) -> None:
        super().__init__(title)
        self._title, noun = title, title.lower()
        self.all_button = link_button("All", lambda: self.tick_all(True), f"Tick all {noun}")
        self.none_button = link_button("None", lambda: self.tick_all(False), f"Untick all {noun}")
        self._menu, self._menu_button = QMenu(self), IconButton("more", f"Edit the {noun}")
        self._menu_button.set_menu(self._menu)

    def set_list(self, tick_list: QWidget, *below: QWidget) -> None:
        """Lays out the list, and gives it the menu's actions as its context menu."""
        tick_list.addActions(self._menu.actions())
        self.set_content([self.all_button, self.none_button, self._menu_button], tick_list, *below)

    def add_command(self, text: str, command: Callable[[], object]) -> QAction:
        """Adds an action to the menu, and returns it."""
        action = self._menu.addAction(text)
        action.triggered.connect(lambda: command())
        return action

    def show_count(self, ticked: int, listed: int) -> None:
        """Shows in the heading how many items are ticked. One item needs no such count."""
        self.heading.setText(f"{self._title} ({ticked})" if listed > 1 else self._title)
        for tick_button in (self.all_button, self.none_button):
            tick_button.setVisible(listed > 1)

    def tick_all(self, ticked: bool) -> None:
        """Ticks or unticks every item. Subclasses implement this."""
        raise NotImplementedError
