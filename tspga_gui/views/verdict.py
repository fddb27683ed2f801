"""Shows a verdict as a headline with its caveats, and explains it on request."""

from collections.abc import Callable, Mapping, Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QToolButton

from tspga.analysis.explanations import explain
from tspga.analysis.scope_analysis import Analysis
from tspga_gui.dialogs.help import ManualDialog
from tspga_gui.widgets.basics import (
    STRETCH,
    UNLIMITED_LINES,
    ElidedLabel,
    button,
    column,
    label,
    link_button,
    row,
)
from tspga_gui.widgets.dialog import Dialog


class VerdictPanel(QFrame):
    """A bold headline, with a line for each caveat below it. It is hidden while it is empty.

    Args:
        actions: Commands by the texts of their buttons, which are hidden at first.
    """

    def __init__(self, actions: Mapping[str, Callable[[], object]] | None = None) -> None:
        super().__init__()
        self.setObjectName("banner")
        self.headline = ElidedLabel("heading", UNLIMITED_LINES)
        self.caveats = ElidedLabel("", UNLIMITED_LINES)
        self._explanation: Mapping[str, str] = {}
        self.explain_button = link_button("Explain", self._explain, "What this verdict means")
        self.buttons: dict[str, QToolButton] = {
            text: link_button(text, action) for text, action in (actions or {}).items()
        }
        for action_button in self.buttons.values():
            action_button.hide()
        links = column(self.explain_button, *self.buttons.values())
        links.setSpacing(0)
        links.setAlignment(Qt.AlignmentFlag.AlignTop)
        texts = column(self.headline, self.caveats)
        texts.setSpacing(2)
        layout = row(texts, links)
        layout.setStretch(0, 1)
        layout.setContentsMargins(10, 5, 6, 5)
        self.setLayout(layout)
        self.hide()

    def text(self) -> str:
        """Returns the headline and the caveats, each on its own line."""
        return "\n".join(filter(None, (self.headline.text(), self.caveats.text())))

    def show_verdict(
        self,
        headline: str,
        caveats: Sequence[str] = (),
        explanation: Mapping[str, str] | None = None,
    ) -> None:
        """Shows a headline and its caveats. `explanation` has a paragraph for each heading."""
        self._explanation = explanation or {}
        self.explain_button.setVisible(bool(explanation))
        lines = "\n".join(f"• {caveat}" for caveat in dict.fromkeys(caveats))
        for widget, text in ((self.headline, headline), (self.caveats, lines)):
            widget.setText(text)
            widget.setVisible(bool(text))
        self.setVisible(bool(headline or caveats))

    def show_analysis(self, analysis: Analysis, more_caveats: Sequence[str] = ()) -> None:
        """Shows the verdict of an analysis."""
        self.show_verdict(analysis.headline, [*analysis.caveats, *more_caveats], explain(analysis))

    def _explain(self) -> None:
        dialog = Dialog(self.window(), "What the verdict means", 620)
        parts = [label(self.headline.text(), "muted", wrap=True)]
        for heading, paragraph in self._explanation.items():
            parts += [label(heading, "heading"), label(paragraph, wrap=True)]
        manual = button("Read more", lambda: ManualDialog(dialog, "statistics").show())
        dialog.set_body(
            column(*parts, STRETCH), row(manual, STRETCH, button("Close", dialog.reject))
        )
        dialog.open()
