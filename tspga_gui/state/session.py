"""The study on show, and its life: started, grown, paused, stopped, opened or put aside.

The thread that drives a study's runner and saves its runs.
"""

import os
import sys
from collections import deque
from collections.abc import Sequence

from PySide6.QtCore import QObject, QThread, Signal

from tspga.analysis.scope_analysis import Analysis
from tspga.analysis.scopes import Row
from tspga.instances.model import Instance
from tspga.service import (
    AutosavingStudyJob,
    ClusterConnection,
    ExecutorFactory,
    Snapshot,
    StudyChange,
    StudyFile,
    dask_executor,
    local_executor,
    reuse_runs,
    study_change,
)
from tspga.study.plan import Study
from tspga.study.results import Cell, StudyResults
from tspga.type_aliases import Nodes
from tspga_gui.state import autosave, colours
from tspga_gui.state.analysis_cache import AnalysisCache
from tspga_gui.state.view_state import ViewState
from tspga_gui.style.theme import ContenderStyle

_NICENESS = 10  # the window comes first when every core is busy


def yield_to_window() -> None:
    if sys.platform == "linux":  # there it holds for this thread and its workers alone
        os.nice(_NICENESS)


class StudyThread(QThread):
    """Runs a study's job, and passes its events to the window's thread as signals."""

    advanced = Signal(object)  # a Snapshot
    moved = Signal(object, str)  # to another StudyFile or to None, with the error that caused it

    def __init__(
        self,
        parent: QObject,
        results: StudyResults,
        file: StudyFile | None,
        executor: ExecutorFactory,
    ) -> None:
        super().__init__(parent)
        self.job = AutosavingStudyJob(results, file, executor, autosave.new_path, self.moved.emit)

    def run(self) -> None:
        yield_to_window()
        self.job.run(self.advanced.emit)


_EARLIER = 8  # studies whose runs are still at hand for a user who switches back


class Session(QObject):
    replaced = Signal()  # another study is on show, or this one has another plan
    changed = Signal()  # there is something new to draw
    steered = Signal()  # the user asked for something else, which must be drawn at once
    selected = Signal(bool)  # another instance is; whether by the user
    state_changed = Signal()
    ended = Signal()
    moved = Signal(str)  # why the study's file had to be given up

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.results: StudyResults | None = None
        self.snapshot: Snapshot | None = None
        self.instance: Instance | None = None  # the selected one, which the study may lack
        self.opened_tours: dict[str, Nodes] = {}  # by their instances' fingerprints
        self.looks: dict[str, ContenderStyle] = {}
        self.file: StudyFile | None = None
        self.paused = False
        self.cluster: ClusterConnection | None = None  # on which runs are made; never set unasked
        self.focus, self.derived = ViewState(self), AnalysisCache(self)
        self.focus.changed.connect(self.steered)
        self.derived.ready.connect(self.changed)
        self._earlier: deque[tuple[StudyResults, StudyFile | None]] = deque(maxlen=_EARLIER)
        self._following: int | None = None  # the furthest instance, while the selection goes along
        self._thread: StudyThread | None = None

    @property
    def running(self) -> bool:
        return self._thread is not None

    @property
    def executor(self) -> ExecutorFactory:
        return dask_executor(self.cluster) if self.cluster else local_executor()

    def run_on(self, cluster: ClusterConnection | None) -> None:
        if self.cluster:
            self.cluster.close()
        self.cluster = cluster
        self.state_changed.emit()

    @property
    def unsaved(self) -> bool:
        """Whether finished runs are on show that no file holds."""
        if not self.results or not self.results.finished_runs:
            return False
        if self._thread:
            return self._thread.job.file is None
        return self.file is None or not self.file.is_there()

    @property
    def sources(self) -> list[StudyResults]:
        """Where finished runs are looked for."""
        earlier = [results for results, _ in self._earlier]
        return [self.results, *earlier] if self.results else earlier

    @property
    def row(self) -> tuple[Cell, ...]:
        """The cells of the selected instance."""
        rows = self.results.cells if self.results else ()
        return next((row for row in rows if row[0].instance.is_same(self.instance)), ())

    def analysis(self, scope: str, rows: Sequence[Row]) -> Analysis | None:
        """The latest that is ready. If it is out of date, `changed` follows with a newer one."""
        assert self.results
        wanted = Analysis(self.results, scope, rows, self.focus.analysis_options)
        return self.derived.analysis(wanted, self.results, self.running)

    def select(self, instance: Instance | None) -> None:
        self.instance, self._following = instance, None
        self.selected.emit(True)
        self.steered.emit()

    def lay_over(self, instance: Instance, tour: Nodes | None) -> None:
        self.opened_tours.pop(instance.fingerprint, None)
        if tour is not None:
            self.opened_tours[instance.fingerprint] = tour
        self.steered.emit()

    def change_to(self, study: Study) -> StudyChange:
        """What running that study would keep, add and leave out."""
        return study_change(self.results, colours.coloured(study, self.looks), self.sources)

    def open(self, results: StudyResults, file: StudyFile) -> None:
        self._set_aside()
        for place, (old, other) in enumerate(list(self._earlier)):
            if other and other.identity == file.identity:  # its view of the file is superseded
                self._earlier[place] = old, None
        self._show(reuse_runs(colours.coloured(results.study, {}), [results]), file)

    def start_afresh(self) -> None:
        self._earlier.clear()
        self._show(None, None)

    def start(self, results: StudyResults, same_study: bool) -> None:
        """Makes the runs that `results` lacks. Another study gets another file."""
        assert not self.running
        file = self.file
        if not same_study:
            file = self.earlier_file(results.study)
            self._set_aside(taken_up=file)
        self._thread = StudyThread(self, results, file, self.executor)
        self._thread.advanced.connect(self._advance)
        self._thread.moved.connect(self._move)
        self._thread.finished.connect(self._finish)
        self._show(results, self._thread.job.file)
        self._following = 0
        self._thread.start()

    def earlier_file(self, study: Study) -> StudyFile | None:
        """That of an earlier study which this one contains, for a user who switches back."""
        return next(
            (file for old, file in self._earlier if file and study_change(old, study).grows),
            None,
        )

    def _set_aside(self, taken_up: StudyFile | None = None) -> None:
        others = [item for item in self._earlier if taken_up is None or item[1] is not taken_up]
        self._earlier = deque(others, _EARLIER)
        if self.results:
            self._earlier.appendleft((self.results, self.file))

    def move_to(self, file: StudyFile | None) -> None:
        self.file = file
        if file:
            autosave.remember_work(file.path)
        self.state_changed.emit()

    def pause(self, paused: bool) -> None:
        if self._thread:
            self.paused = paused
            self._thread.job.pause(paused)
            self.state_changed.emit()

    def stop(self) -> None:
        if self._thread:
            self._thread.job.stop()

    def close(self) -> None:
        """Saves what was found, for the next launch to offer."""
        if thread := self._thread:
            thread.finished.disconnect(self._finish)
            thread.job.stop()
            thread.wait()
            self._thread = None
            self.move_to(thread.job.file)
        self.run_on(None)

    def _show(self, results: StudyResults | None, file: StudyFile | None) -> None:
        self.results, self.snapshot = results, None
        self.looks = colours.looks(results.study.contenders) if results else {}
        self.derived.forget_study()
        self.focus.start_over()
        if results:
            colours.remember(results.study)
            self._go_along(self.row or results.cells[0])
        self.move_to(file)
        self.replaced.emit()
        self.changed.emit()

    def _go_along(self, row: tuple[Cell, ...]) -> None:
        if row[0].instance is not self.instance:
            self.instance = row[0].instance
            self.selected.emit(False)

    def _advance(self, snapshot: Snapshot) -> None:
        assert self.results
        pairs = zip(snapshot.results.cells, self.results.cells, strict=True)
        busy = [i for i, (row, before) in enumerate(pairs) if row != before]
        self.snapshot, self.results = snapshot, snapshot.results
        if busy and self._following is not None and not snapshot.final:
            self._following = max(self._following, *busy)
            self._go_along(self.results.cells[self._following])
        if busy:
            self.changed.emit()
        self.state_changed.emit()

    def _move(self, file: StudyFile | None, why: str) -> None:
        self.move_to(file)
        if why:
            self.moved.emit(why)

    def _finish(self) -> None:
        assert self._thread
        self._thread.deleteLater()
        self._thread, self.paused = None, False
        self.state_changed.emit()
        self.changed.emit()
        self.ended.emit()
