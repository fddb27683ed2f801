"""Handles unexpected errors with a log entry and a dialog. A running study continues."""

import platform
import sys
import traceback
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from types import TracebackType

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtWidgets import QApplication, QMessageBox, QWidget

import tspga
from tspga import paths
from tspga_gui.widgets.notifications import message_box

_MAX_LOG_BYTES = 10**6


def log_file() -> Path:
    """Returns the path of the error log."""
    return paths.data_folder() / "errors.log"


class CrashReporter(QObject):
    """Logs each distinct unhandled exception once, and shows it in a dialog."""

    _error_caught = Signal(str, bool)

    def __init__(self, window: QWidget) -> None:
        super().__init__(window)
        self._window = window
        self._seen: set[str] = set()  # an error in painting would recur endlessly
        self._error_caught.connect(self._show_dialog, Qt.ConnectionType.QueuedConnection)

    def report(
        self, error_type: type[BaseException], error: BaseException, trace: TracebackType | None
    ) -> None:
        """Reports an exception.

        It can serve as `sys.excepthook`, and may be called on any thread.
        """
        traceback_text = "".join(traceback.format_exception(error_type, error, trace))
        if traceback_text in self._seen:
            return
        self._seen.add(traceback_text)
        system = f"Python {platform.python_version()}, {platform.platform()}"
        details = f"{datetime.now():%F %T} tspga {tspga.__version__}, {system}\n{traceback_text}\n"
        logged = False
        with suppress(OSError):
            log = log_file()
            log.parent.mkdir(parents=True, exist_ok=True)
            if log.exists() and log.stat().st_size > _MAX_LOG_BYTES:
                log.replace(log.with_suffix(".old.log"))
            with log.open("a", encoding="utf-8", errors="replace") as file:
                logged = bool(file.write(details))
        if sys.stderr:
            print(details, file=sys.stderr)
        self._error_caught.emit(details, logged)

    def _show_dialog(self, details: str, logged: bool) -> None:
        text = "An internal error occurred in tspga. Your study and its finished runs are kept."
        text += f"\n\nThe details are also in {log_file()}." if logged else ""
        box = message_box(self._window, QMessageBox.Icon.Critical, "Unexpected error", text)
        box.setDetailedText(details)
        copy = box.addButton("Copy details", QMessageBox.ButtonRole.ActionRole)
        copy.clicked.connect(lambda: QApplication.clipboard().setText(details))
        box.addButton(QMessageBox.StandardButton.Close)
        box.open()
