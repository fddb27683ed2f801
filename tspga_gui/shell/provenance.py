"""Shows the settings that produced the results, and whether the sidebar still has them."""

from collections.abc import Callable

from PySide6.QtCore import QEvent
from PySide6.QtWidgets import QFrame

from tspga.formatting import capitalise_first
from tspga.reports import result_tables
from tspga.study import descriptions
from tspga.study.plan import Study
from tspga_gui.sidebar.panel import Sidebar
from tspga_gui.state.session import Session
from tspga_gui.widgets.basics import (
    STRETCH,
    UNLIMITED_LINES,
    ElidedLabel,
    button,
    column,
    link_button,
    row,
    set_style,
    tooltip_html,
)
from tspga_gui.widgets.dialog import Dialog
from tspga_gui.widgets.table import TablePanel

_CURRENT, _OUTDATED = "All settings", "Out of date"


class ProvenanceBar(QFrame):
    """The line above the results that says how they were made.

    Args:
        restore: Puts a study's set-up back in the sidebar.
    """

    def __init__(
        self, session: Session, sidebar: Sidebar, restore: Callable[[Study], object]
    ) -> None:
        super().__init__()
        self._session, self._sidebar, self._restore = session, sidebar, restore
        self._described: Study | None = None
        self.text = ElidedLabel("muted", max_lines=4)
        self.details_button = link_button(_CURRENT, self._show_details)
        layout = row(self.text, self.details_button)
        layout.setContentsMargins(10, 2, 8, 2)
        self.setLayout(layout)
        sidebar.edited.connect(self._refresh)

    @property
    def outdated(self) -> bool:
        """Whether the sidebar describes another study than the one that gave the results."""
        return bool(self._sidebar.differences)

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.FontChange:
            self._refresh()

    def _refresh(self) -> None:
        results = self._session.results
        if results and results.study is not self._described:
            self._described = results.study
            self.text.setText(descriptions.describe_study(results.study))
        set_style(self, "outdated" if self.outdated else "")
        self.details_button.setText(_OUTDATED if self.outdated else _CURRENT)
        set_style(self.details_button, "caution" if self.outdated else "link")
        self.details_button.setToolTip(tooltip_html(self._describe_differences()))
        # A constant width keeps the text from wrapping anew, which would move the results.
        widest = max(map(self.fontMetrics().horizontalAdvance, (_CURRENT, _OUTDATED)))
        self.details_button.setFixedWidth(round(1.2 * widest) + 12)

    def _describe_differences(self) -> str:
        if not self.outdated:
            return "The sidebar has the set-up that produced these results."
        lines = (f"• {capitalise_first(phrase)}" for phrase in self._sidebar.differences)
        return "\n".join(["These results are out of date, as the sidebar now has:", *lines])

    def _show_details(self) -> None:
        assert self._session.results
        study, table = self._session.results.study, TablePanel()
        dialog = Dialog(self.window(), "The settings of these results", 860, 380)
        summary = ElidedLabel("", UNLIMITED_LINES)
        summary.setText(f"{self.text.text()}\n{study.statement}".strip())
        state = ElidedLabel("changed" if self.outdated else "muted", UNLIMITED_LINES)
        state.setText(self._describe_differences())
        table.show_table(result_tables.study_settings_table(study), self._session.styles)
        restore = button("Put these settings back in the sidebar", dialog.accept)
        restore.setEnabled(self.outdated)
        dialog.accepted.connect(lambda: self._restore(study))
        dialog.set_body(
            column(summary, state, table, stretch_index=2),
            row(restore, STRETCH, button("Close", dialog.reject)),
        )
        dialog.open()
