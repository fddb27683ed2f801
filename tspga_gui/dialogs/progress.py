"""The dialog for work that the user waits for."""

from collections.abc import Callable
from typing import TypeVar

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QProgressDialog, QWidget

from tspga.errors import Error
from tspga.type_aliases import Progress
from tspga_gui.state.jobs import BackgroundJob
from tspga_gui.widgets.basics import ProgressBar, label
from tspga_gui.widgets.notifications import show_error

_T = TypeVar("_T")


class ProgressDialog(QProgressDialog):
    """A cancellable progress dialog that appears only if the work takes more than a moment."""

    def __init__(self, parent: QWidget, text: str) -> None:
        super().__init__(parent, minimum=0, maximum=1000, autoClose=False, autoReset=False)
        self.setWindowTitle("tspga")
        self.setLabel(label(text, wrap=True))
        self._bar = ProgressBar()
        self.setBar(self._bar)
        self.setMinimumWidth(380)
        self.setMinimumDuration(400)
        self.setWindowModality(Qt.WindowModality.WindowModal)
        self.setValue(0)

    def set_progress(self, fraction: float) -> None:
        """Shows the completed fraction."""
        # Not setValue, which runs the event loop from within and would re-enter the caller.
        self._bar.set_fraction(fraction)

    def finish(self) -> None:
        """Hides and deletes the dialog."""
        self.reset()
        self.hide()
        self.deleteLater()


def run_with_progress(
    parent: QWidget,
    text: str,
    work: Callable[[Progress], _T],
    on_success: Callable[[_T], object] = lambda value: None,
    on_finished: Callable[[], object] = lambda: None,
    on_failure: Callable[[], object] = lambda: None,
) -> None:
    """Runs `work` in the background behind a progress dialog, and shows any Error that it raises.

    `on_success` receives the result. `on_failure` is called after an error or a cancellation, and
    `on_finished` after any outcome.
    """
    dialog = ProgressDialog(parent, text)

    def succeed(value: _T) -> None:
        dialog.finish()
        on_success(value)
        on_finished()

    def fail(error: Error) -> None:
        job.cancel()
        dialog.finish()
        if str(error):
            show_error(parent, error)
        on_failure()
        on_finished()

    job = BackgroundJob(parent, work, succeed, fail, dialog.set_progress)
    dialog.canceled.connect(lambda: fail(Error("")))
