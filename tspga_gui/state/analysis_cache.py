"""What views need but is too slow to work out while they draw: layouts and tests."""

import time

from PySide6.QtCore import QObject, Signal

from tspga.analysis.scope_analysis import Analysis
from tspga.errors import Error
from tspga.instances.layout import Layout, lay_out
from tspga.instances.model import Instance
from tspga.study.results import StudyResults
from tspga.type_aliases import Progress
from tspga_gui.state.jobs import BackgroundJob

_PAINT_SECONDS = 0.05  # the view that asks is painted first
_REST = 14  # times as long as the last took


class AnalysisCache(QObject):
    ready = Signal()  # something that was asked for has been worked out

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._layouts: dict[str, Layout | None] = {}
        self._working: BackgroundJob | None = None
        self._analyses: dict[str, tuple[object, Analysis]] = {}  # by scope, in such a state
        self._request: object = None
        self._seconds = 0.0  # that the last one took

    @property
    def busy(self) -> bool:
        return self._working is not None or None in self._layouts.values()

    def forget_study(self) -> None:
        if self._working:
            self._working.cancel()
        self._analyses, self._working = {}, None

    def layout(self, instance: Instance) -> Layout | None:
        """None until it is ready."""
        if instance.coordinates is not None:
            return lay_out(instance)
        key = instance.fingerprint
        if key not in self._layouts:
            self._layouts[key] = None

            def keep(layout: Layout) -> None:
                self._layouts[key] = layout
                self.ready.emit()

            BackgroundJob(self, lambda _: lay_out(instance), keep, _ignore)
        return self._layouts[key]

    def analysis(self, wanted: Analysis, results: StudyResults, running: bool) -> Analysis | None:
        """The last one of that scope. While a study runs, a new one is seldom worked out, as
        that holds the interpreter."""
        state = results, wanted.analysis_options
        known_state, found = self._analyses.get(wanted.scope, (None, None))
        request = wanted.scope, wanted.analysis_options, running
        if known_state == state or (self._working and self._request == request):
            return found

        def work(progress: Progress) -> float:
            started = time.thread_time()
            wanted.precompute(checkpoint=lambda: progress(0))
            return time.thread_time() - started

        def keep(seconds: float) -> None:
            self._analyses[wanted.scope] = state, wanted
            self._working, self._seconds = None, seconds
            self.ready.emit()

        if self._working:
            self._working.cancel()
        only_newer = (
            running and found is not None and found.analysis_options == wanted.analysis_options
        )
        delay = _PAINT_SECONDS + (_REST * self._seconds if only_newer else 0)
        self._working = BackgroundJob(self, work, keep, _ignore, delay=delay, gives_way=True)
        self._request = request
        return found


def _ignore(error: Error) -> None:
    """For jobs that take no input from the user: only a bug can fail them, and it is raised."""
