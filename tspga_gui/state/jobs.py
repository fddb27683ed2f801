"""Runs work off the UI thread, and delivers its outcome on the UI thread."""

import threading
import time
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

from PySide6.QtCore import QObject, QTimer

from tspga.errors import OUT_OF_MEMORY_MESSAGE, Cancelled, Error
from tspga.shutdown import THREAD_PREFIX
from tspga.type_aliases import Progress

_T = TypeVar("_T")
_POLL_MILLISECONDS = 15
_UI_BUSY_SECONDS = 0.02  # the UI thread counts as busy after this long without a poll
_YIELD_SECONDS = 0.08  # enough to draw a tab


class _Callbacks(NamedTuple):
    on_success: Callable[[Any], object]
    on_error: Callable[[Error], object]
    on_progress: Callable[[float], object]


class BackgroundJob(QObject):
    """Calls `work` on a Python thread, whose stack is large enough for numba's compiler.

    The thread never touches Qt: a timer collects its outcome. A cancelled job can therefore be
    abandoned, even during a compilation or a download, and no stale result arrives.

    Args:
        parent: The owner of the job.
        work: Receives a progress callback, which raises Cancelled once the job is cancelled.
        on_success: Receives the result of `work`.
        on_error: Receives the Error that `work` raised. For any other exception it receives an
            Error without a message, and the exception is then raised on the UI thread.
        on_progress: Receives the completed fraction at every poll.
        delay: The seconds to wait before `work` starts.
        yields_to_ui: Whether `work` pauses at its progress reports while the UI thread is busy.
            Drawing takes several times as long while another thread runs Python, because each call
            into Qt must reacquire the GIL.
    """

    def __init__(
        self,
        parent: QObject,
        work: Callable[[Progress], _T],
        on_success: Callable[[_T], object],
        on_error: Callable[[Error], object],
        on_progress: Callable[[float], object] = lambda fraction: None,
        delay: float = 0,
        yields_to_ui: bool = False,
    ) -> None:
        super().__init__(parent)
        # A finished job drops these. It is part of a reference cycle, so they would otherwise keep
        # their data until a full garbage collection, which then stalls the window.
        self._callbacks: _Callbacks | None = _Callbacks(on_success, on_error, on_progress)
        self._work = [work]
        self._yields_to_ui, self._polled_at = yields_to_ui, time.monotonic()
        self._fraction = 0.0
        self._cancelled = False
        self._value: Any = None
        self._error: Exception | None = None
        self._thread = threading.Timer(delay, self._run)
        self._thread.name, self._thread.daemon = f"{THREAD_PREFIX} job", True
        self._timer = QTimer(self, interval=_POLL_MILLISECONDS)
        self._timer.timeout.connect(self._poll)
        self._thread.start()
        self._timer.start()

    def cancel(self) -> None:
        """Abandons the job. None of its callbacks is called afterwards."""
        if not self._cancelled:
            self._cancelled, self._callbacks = True, None
            self._timer.stop()
            self.deleteLater()

    def _run(self) -> None:
        try:
            self._value = self._work.pop()(self._report_progress)
        except MemoryError:
            self._error = Error(OUT_OF_MEMORY_MESSAGE)
        except Exception as error:
            self._error = None if self._cancelled else error

    def _report_progress(self, fraction: float) -> None:
        if self._yields_to_ui and time.monotonic() > self._polled_at + _UI_BUSY_SECONDS:
            time.sleep(_YIELD_SECONDS)
        if self._cancelled:
            raise Cancelled
        self._fraction = fraction

    def _poll(self) -> None:
        self._polled_at = time.monotonic()
        if not (callbacks := self._callbacks):
            return
        if self._thread.is_alive():
            callbacks.on_progress(self._fraction)
            return
        self.cancel()
        if self._error is None:
            callbacks.on_success(self._value)
        elif isinstance(self._error, Error):
            callbacks.on_error(self._error)
        else:
            callbacks.on_error(Error(""))
            raise self._error


def ignore_error(error: Error) -> None:
    """Does nothing. It suits a job that takes no user input.

    Only a bug can fail such a job, and the job raises that itself.
    """
