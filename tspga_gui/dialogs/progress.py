"""The dialog for work that the user waits for."""

from collections.abc import Callable
from typing import TypeVar

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QProgressBar, QProgressDialog, QWidget

from tspga.errors import Error
from tspga.type_aliases import Progress
from tspga_gui.state.jobs import BackgroundJob
from tspga_gui.widgets.basics import label
from tspga_gui.widgets.notifications import show_error

_T = TypeVar("_T")


class ProgressDialog(QProgressDialog):
    """A cancellable progress dialog that appears only if the work takes a moment."""

    def __init__(self, parent: QWidget, text: str) -> None:
        super().__init__(parent, minimum=0, maximum=1000, autoClose=False, autoReset=False)
        self.setWindowTitle("tspga")
        self.setLabel(label(text, wrap=True))
        self._bar = QProgressBar(textVisible=False, maximum=1000)
        self.setBar(self._bar)
        self.setMinimumWidth(380)
        self.setMinimumDuration(400)
        self.setWindowModality(Qt.WindowModality.WindowModal)
        self.setValue(0)

    def show_share(self, share: float) -> None:
        # Not setValue, which runs the event loop from within and would re-enter the caller.
        self._bar.setValue(round(1000 * share))

    def finish(self) -> None:
        self.reset()
        self.hide()
        self.deleteLater()


def with_progress(
    parent: QWidget,
    text: str,
    work: Callable[[Progress], _T],
    done: Callable[[_T], object] = lambda value: None,
    ended: Callable[[], object] = lambda: None,
    failed: Callable[[], object] = lambda: None,
) -> None:
    """Runs a job that the user waits for, and shows its error.

    `failed` follows an error or a cancellation, and `ended` any outcome.
    """
    dialog = ProgressDialog(parent, text)

    def succeed(value: _T) -> None:
        dialog.finish()
        done(value)
        ended()

    def fail(error: Error) -> None:
        job.cancel()
        dialog.finish()
        if str(error):
            show_error(parent, error)
        failed()
        ended()

    job = BackgroundJob(parent, work, succeed, fail, dialog.show_share)
    dialog.canceled.connect(lambda: fail(Error("")))
