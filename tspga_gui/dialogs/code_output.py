"""The dialog that shows what the user's code prints."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QTextCursor
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QWidget

from tspga_gui.state.code_output import MAX_KEPT_LINES, CodeOutput
from tspga_gui.widgets.basics import STRETCH, button, code_view, column, row


class CodeOutputDialog(QDialog):
    """Shows the log, and follows it while a study runs."""

    def __init__(self, parent: QWidget, output: CodeOutput) -> None:
        super().__init__(parent)
        self.setWindowTitle("Output of your code")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._output = output
        self.text = code_view("\n".join(output.lines))
        self.text.setPlaceholderText("What your code prints appears here.")
        self.text.setMaximumBlockCount(MAX_KEPT_LINES)
        self.text.moveCursor(QTextCursor.MoveOperation.End)
        output.line_added.connect(self.text.appendPlainText)
        close = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        close.rejected.connect(self.reject)
        self.setLayout(
            column(self.text, row(button("Clear", self._clear), STRETCH, close), margin=12)
        )
        self.resize(860, 400)

    def _clear(self) -> None:
        self._output.lines.clear()
        self.text.clear()
