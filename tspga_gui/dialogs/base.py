"""The base class of dialogs that ask for input."""

from PySide6.QtWidgets import QDialog, QDialogButtonBox, QLayout, QWidget

from tspga.errors import Error
from tspga_gui.widgets.basics import ElidedLabel, as_sentence, button, column
from tspga_gui.widgets.dialog import Dialog


def bring_to_front(dialog: QDialog) -> None:
    """Shows a dialog that leaves the main window usable."""
    dialog.show()
    dialog.raise_()
    dialog.activateWindow()


class FormDialog(Dialog):
    """A dialog with content, a line for errors, and buttons to accept and cancel."""

    def __init__(
        self, parent: QWidget, title: str, ok_text: str, width: int, height: int = 0
    ) -> None:
        super().__init__(parent, title, width, height)
        self.error_label = ElidedLabel("danger", max_lines=6)
        self.error_label.hide()
        self.buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.buttons.rejected.connect(self.reject)
        self.ok = button(ok_text, self.accept, "primary")
        self.buttons.addButton(self.ok, QDialogButtonBox.ButtonRole.AcceptRole)

    def set_content(self, *parts: QWidget | QLayout | None, stretch_index: int = -1) -> None:
        """Lays out the content above the error line and the buttons."""
        layout = column(*parts, stretch_index=stretch_index)
        layout.setSpacing(8)
        self.set_body(layout, self.error_label, self.buttons)
        self.ok.setDefault(True)

    def set_error(self, error: Exception | str) -> None:
        """Shows an error below the content. An empty text hides the line."""
        self.error_label.setText(as_sentence(str(error)) if str(error) else "")
        self.error_label.setVisible(bool(str(error)))

    def accept(self) -> None:
        """Calls `apply` and closes the dialog. If that raises Error, it shows the error instead."""
        try:
            self.apply()
        except Error as error:
            self.set_error(error)
        else:
            super().accept()

    def apply(self) -> None:
        """Carries out the dialog's action. Raises Error to keep the dialog open."""
        raise NotImplementedError
