"""Computes in the background the statistics that are too slow for a view to compute."""

import time

from PySide6.QtCore import QObject, Signal

from tspga.analysis.scope_analysis import Analysis
from tspga.study.results import StudyResults
from tspga.type_aliases import Progress
from tspga_gui.state.jobs import BackgroundJob, ignore_error

_START_DELAY_SECONDS = 0.05  # lets the requesting view paint first
# While a study runs, the next analysis waits this many times as long as the last one took.
_IDLE_FACTOR = 14


class AnalysisCache(QObject):
    """A cache of statistical analyses, filled by background jobs."""

    result_ready = Signal()  # a requested analysis has been computed

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._job: BackgroundJob | None = None
        # Each scope's analysis, after the results and options from which it was computed.
        self._analyses: dict[str, tuple[object, Analysis]] = {}
        self._request: object = None
        self._last_duration = 0.0  # of the last analysis, in CPU seconds

    @property
    def busy(self) -> bool:
        """True while an analysis is being computed."""
        return self._job is not None

    def clear_analyses(self) -> None:
        """Discards all analyses and cancels the one in progress."""
        if self._job:
            self._job.cancel()
        self._analyses, self._job = {}, None

    def analysis(
        self, requested: Analysis, results: StudyResults, running: bool
    ) -> Analysis | None:
        """Returns the scope's latest analysis, or None, and starts `requested` if that is stale.

        While a study is running, analyses are recomputed only rarely, because they hold the GIL.
        """
        state = results, requested.analysis_options
        cached_state, cached = self._analyses.get(requested.scope, (None, None))
        request = requested.scope, requested.analysis_options, running
        if cached_state == state or (self._job and self._request == request):
            return cached

        def work(progress: Progress) -> float:
            started = time.thread_time()
            requested.precompute(checkpoint=lambda: progress(0))
            return time.thread_time() - started

        def store(seconds: float) -> None:
            self._analyses[requested.scope] = state, requested
            self._job, self._last_duration = None, seconds
            self.result_ready.emit()

        if self._job:
            self._job.cancel()
        is_refresh = (
            running and cached is not None and cached.analysis_options == requested.analysis_options
        )
        delay = _START_DELAY_SECONDS + (_IDLE_FACTOR * self._last_duration if is_refresh else 0)
        self._job = BackgroundJob(self, work, store, ignore_error, delay=delay, yields_to_ui=True)
        self._request = request
        return cached
