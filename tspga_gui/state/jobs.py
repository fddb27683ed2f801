"""Work that runs off the UI thread and reports back on it."""

import threading
import time
from collections.abc import Callable
from typing import Any, TypeVar

from PySide6.QtCore import QObject, QTimer

from tspga.errors import OUT_OF_MEMORY_MESSAGE, Cancelled, Error
from tspga.shutdown import THREAD_PREFIX
from tspga.type_aliases import Progress

_T = TypeVar("_T")
_POLL_MILLISECONDS = 15
_LATE_SECONDS = 0.02  # without a poll for this long, the window is busy
_ASIDE_SECONDS = 0.08  # enough to draw a tab


class BackgroundJob(QObject):
    """Calls `work` on a Python thread, whose stack is large enough for numba's compiler.

    The thread never touches Qt; a timer collects its outcome. So a cancelled job can simply be
    left behind, even in the middle of a compilation or a download, and nothing stale arrives.

    One that `gives_way` pauses at its reports while the window is busy. Drawing beside a thread
    that runs Python takes several times as long, as each call into Qt must win the GIL back.
    """

    def __init__(
        self,
        parent: QObject,
        work: Callable[[Progress], _T],
        done: Callable[[_T], object],
        failed: Callable[[Error], object],
        watch: Callable[[float], object] = lambda share: None,
        delay: float = 0,
        gives_way: bool = False,
    ) -> None:
        super().__init__(parent)
        self._done, self._failed, self._watch = done, failed, watch
        self._gives_way, self._polled_at = gives_way, time.monotonic()
        self._share = 0.0
        self._cancelled = False
        self._value: Any = None
        self._error: Exception | None = None
        self._thread = threading.Timer(delay, self._run, (work,))
        self._thread.name, self._thread.daemon = f"{THREAD_PREFIX} job", True
        self._timer = QTimer(self, interval=_POLL_MILLISECONDS)
        self._timer.timeout.connect(self._poll)
        self._thread.start()
        self._timer.start()

    def cancel(self) -> None:
        if not self._cancelled:
            self._cancelled = True
            self._timer.stop()
            self.deleteLater()

    def _run(self, work: Callable[[Progress], object]) -> None:
        try:
            self._value = work(self._report)
        except MemoryError:
            self._error = Error(OUT_OF_MEMORY_MESSAGE)
        except Exception as error:
            self._error = error

    def _report(self, share: float) -> None:
        if self._gives_way and time.monotonic() > self._polled_at + _LATE_SECONDS:
            time.sleep(_ASIDE_SECONDS)
        if self._cancelled:
            raise Cancelled
        self._share = share

    def _poll(self) -> None:
        self._polled_at = time.monotonic()
        if self._thread.is_alive():
            self._watch(self._share)
            return
        self.cancel()
        if self._error is None:
            self._done(self._value)
        elif isinstance(self._error, Error):
            self._failed(self._error)
        else:
            self._failed(Error(""))
            raise self._error
