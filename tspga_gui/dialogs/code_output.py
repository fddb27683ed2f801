"""The dialog that shows what the user's code prints."""

from PySide6.QtGui import QTextCursor
from PySide6.QtWidgets import QWidget

from tspga_gui.state.code_output import MAX_KEPT_LINES, CodeOutput
from tspga_gui.widgets.basics import STRETCH, button, code_view, column, row
from tspga_gui.widgets.dialog import Dialog


class CodeOutputDialog(Dialog):
    """Shows the log, and follows it while a study runs."""

    def __init__(self, parent: QWidget, output: CodeOutput) -> None:
        super().__init__(parent, "Output of your code", 860, 400)
        self._output = output
        self.text = code_view("\n".join(output.lines))
        self.text.setPlaceholderText("What your code prints appears here.")
        self.text.setMaximumBlockCount(MAX_KEPT_LINES)
        self.text.moveCursor(QTextCursor.MoveOperation.End)
        output.line_added.connect(self.text.appendPlainText)
        buttons = row(button("Clear", self._clear), STRETCH, button("Close", self.reject))
        self.set_body(column(self.text), buttons)

    def _clear(self) -> None:
        self._output.lines.clear()
        self.text.clear()
