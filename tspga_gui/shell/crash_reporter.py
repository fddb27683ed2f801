"""What happens on an error that nobody foresaw: a log entry and a dialog. The study goes on."""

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

_LARGEST_LOG = 10**6


def log_file() -> Path:
    return paths.data_folder() / "errors.log"


class CrashReporter(QObject):
    _caught = Signal(str, bool)

    def __init__(self, window: QWidget) -> None:
        super().__init__(window)
        self._window = window
        self._seen: set[str] = set()  # an error in drawing would come back without end
        self._caught.connect(self._show, Qt.ConnectionType.QueuedConnection)

    def report(
        self, kind: type[BaseException], error: BaseException, trace: TracebackType | None
    ) -> None:
        """Fits `sys.excepthook`, and may be called on any thread."""
        story = "".join(traceback.format_exception(kind, error, trace))
        if story in self._seen:
            return
        self._seen.add(story)
        system = f"Python {platform.python_version()}, {platform.platform()}"
        details = f"{datetime.now():%F %T} tspga {tspga.__version__}, {system}\n{story}\n"
        logged = False
        with suppress(OSError):
            log = log_file()
            log.parent.mkdir(parents=True, exist_ok=True)
            if log.exists() and log.stat().st_size > _LARGEST_LOG:
                log.replace(log.with_suffix(".old.log"))
            with log.open("a", encoding="utf-8", errors="replace") as file:
                logged = bool(file.write(details))
        if sys.stderr:
            print(details, file=sys.stderr)
        self._caught.emit(details, logged)

    def _show(self, details: str, logged: bool) -> None:
        text = "tspga met an error of its own. Your study and its finished runs are kept."
        text += f"\n\nThe details are also in {log_file()}." if logged else ""
        box = message_box(self._window, QMessageBox.Icon.Critical, "Unexpected error", text)
        box.setDetailedText(details)
        copy = box.addButton("Copy details", QMessageBox.ButtonRole.ActionRole)
        copy.clicked.connect(lambda: QApplication.clipboard().setText(details))
        box.addButton(QMessageBox.StandardButton.Close)
        box.open()
