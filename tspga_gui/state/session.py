"""The current study and its life cycle, and the thread that runs it."""

import os
import sys
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import replace

from PySide6.QtCore import QObject, QThread, Signal

from tspga.analysis.budgets import default_budget
from tspga.analysis.scope_analysis import Analysis
from tspga.analysis.scopes import Row
from tspga.instances.model import Instance
from tspga.routes.route import Route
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
from tspga.study.imported import unite
from tspga.study.plan import Study
from tspga.study.results import Cell, StudyResults, best_cell
from tspga.type_aliases import Nodes
from tspga_gui.state import autosave, colours, preferences
from tspga_gui.state.analysis_cache import AnalysisCache
from tspga_gui.state.code_output import CodeOutput
from tspga_gui.state.instance_store import KeptRoute, as_opened
from tspga_gui.state.layouts import Layouts
from tspga_gui.state.view_state import ViewState
from tspga_gui.style.theme import ContenderStyle

_NICENESS = 10  # gives the UI thread priority when every core is busy

_MAX_PREVIOUS_STUDIES = 8  # their runs stay in memory, for a user who switches back
_REFERENCES = "references"  # the preference with each study's reference, by its file's identity


def lower_thread_priority() -> None:
    """Lowers the calling thread's priority below that of the UI thread, on Linux."""
    if sys.platform == "linux":  # there, niceness affects only this thread and its workers
        os.nice(_NICENESS)


class StudyThread(QThread):
    """Runs a study's job, and passes its events to the UI thread as signals."""

    progressed = Signal(object)  # a Snapshot
    file_moved = Signal(object, str)  # the new StudyFile or None, and the error that caused it

    def __init__(
        self,
        parent: QObject,
        results: StudyResults,
        file: StudyFile | None,
        executor: ExecutorFactory,
    ) -> None:
        super().__init__(parent)
        self.job = AutosavingStudyJob(
            results, file, executor, autosave.new_path, self.file_moved.emit
        )

    def run(self) -> None:
        """Runs the job. Qt calls this on the new thread."""
        lower_thread_priority()
        self.job.run(self.progressed.emit)


class Session(QObject):
    """The current study with its results and file, and the selection that all views share."""

    study_replaced = Signal()  # the current study, or its plan, was replaced
    results_changed = Signal()  # there are new results or analyses to draw
    view_changed = Signal()  # the user changed what is shown, which must be drawn at once
    instance_selected = Signal(bool)  # the argument is True if the user selected it
    instance_notes_changed = Signal()  # an instance has another route, or other warnings
    state_changed = Signal()
    study_finished = Signal()
    file_lost = Signal(str)  # the study's file had to be abandoned, for this reason

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.results: StudyResults | None = None
        self.snapshot: Snapshot | None = None
        self.instance: Instance | None = None  # the selected one, which need not be in the study
        self.open_instances: Callable[[], Sequence[Instance]] = tuple  # the sidebar sets this
        self.opened_tours: dict[str, Nodes] = {}  # overlays, by instance fingerprint
        self._routes: dict[str, KeptRoute] = {}  # likewise
        self._warnings: dict[str, Sequence[str]] = {}  # on how files were read; likewise
        self.styles: dict[str, ContenderStyle] = {}
        self.file: StudyFile | None = None
        self.paused = False
        self.cluster: ClusterConnection | None = None  # set only at the user's request
        self.code_output = CodeOutput(self)
        self.view_state, self.analysis_cache = ViewState(self), AnalysisCache(self)
        self.layouts = Layouts(self)
        for signal in (self.view_state.changed, self.layouts.changed, self.instance_notes_changed):
            signal.connect(self.view_changed)
        self.view_state.changed.connect(self._remember_reference)
        self.analysis_cache.result_ready.connect(self.results_changed)
        self._previous: deque[tuple[StudyResults, StudyFile | None]] = deque(
            maxlen=_MAX_PREVIOUS_STUDIES
        )
        # The furthest instance that the study has reached, while the selection follows it.
        self._followed_index: int | None = None
        self._thread: StudyThread | None = None

    @property
    def running(self) -> bool:
        """True while the study's thread exists, even if it is paused."""
        return self._thread is not None

    @property
    def executor(self) -> ExecutorFactory:
        """The factory of the executor for new runs, on the cluster or on this computer."""
        log = self.code_output.new_log()
        return dask_executor(self.cluster, log) if self.cluster else local_executor(log=log)

    def set_cluster(self, cluster: ClusterConnection | None) -> None:
        """Closes any current connection, and uses `cluster`, or this computer if it is None."""
        if self.cluster:
            self.cluster.close()
        self.cluster = cluster
        self.state_changed.emit()

    @property
    def unsaved(self) -> bool:
        """True if the current study has finished runs and no file."""
        if not self.results or not self.results.finished_runs:
            return False
        if self._thread:
            return self._thread.job.file is None
        return self.file is None or not self.file.is_on_disk()

    @property
    def reusable_results(self) -> list[StudyResults]:
        """The results whose finished runs can be reused: the current ones, then previous ones."""
        previous = [results for results, _ in self._previous]
        return [self.results, *previous] if self.results else previous

    @property
    def selected_cells(self) -> tuple[Cell, ...]:
        """The cells of the selected instance."""
        rows = self.results.cells if self.results else ()
        return next((row for row in rows if row[0].instance.is_same(self.instance)), ())

    @property
    def compared_cells(self) -> tuple[Cell, ...]:
        """Like `selected_cells`, with the imported contenders too."""
        rows = self.results.compared if self.results else ()
        return next((row for row in rows if row[0].instance.is_same(self.instance)), ())

    @property
    def shown_cell(self) -> Cell | None:
        """The cell whose tour is shown: the highlighted contender's, or else the leader's."""
        highlighted, cells = self.view_state.emphasis.highlighted, self.selected_cells
        return next((x for x in cells if x.contender.label == highlighted), best_cell(cells))

    def analysis(self, scope: str, rows: Sequence[Row]) -> Analysis | None:
        """Returns the latest analysis of a scope, or None if there is none yet.

        If it is out of date, `results_changed` is emitted when a newer one is ready.
        """
        assert self.results
        requested = Analysis(self.results, scope, rows, self.view_state.analysis_options)
        return self.analysis_cache.analysis(requested, self.results, self.running)

    def select_instance(self, instance: Instance | None) -> None:
        """Selects an instance for the user. The selection stops following the running study."""
        self.instance, self._followed_index = instance, None
        self.instance_selected.emit(True)
        self.view_changed.emit()

    def set_overlay(self, instance: Instance, tour: Nodes | None) -> None:
        """Sets the tour that is drawn over the instance's tours. None removes it."""
        self.opened_tours.pop(instance.fingerprint, None)
        if tour is not None:
            self.opened_tours[instance.fingerprint] = tour
        self.view_changed.emit()

    @property
    def route(self) -> Route | None:
        """The route that was found or opened for the selected instance, if there is one."""
        kept = self.route_of(self.instance) if self.instance else None
        return kept.route if kept else None

    def route_of(self, instance: Instance) -> KeptRoute | None:
        """Returns an instance's route with its ends, under the instance's present names."""
        kept = self._routes.get(instance.fingerprint)
        if kept and kept.route.instance is not instance:
            problem, route = kept
            kept = KeptRoute(replace(problem, instance=instance), replace(route, instance=instance))
            self._routes[instance.fingerprint] = kept
        return kept

    def keep_route(self, kept: KeptRoute) -> None:
        """Keeps a route with its instance, in place of any earlier one."""
        self._routes[kept.route.instance.fingerprint] = kept
        self.instance_notes_changed.emit()

    def warnings_on(self, instance: Instance) -> Sequence[str]:
        """Returns the sentences that say why the instance may have been misread."""
        return self._warnings.get(instance.fingerprint, ())

    def set_warnings(self, instance: Instance, warnings: Sequence[str]) -> None:
        """Sets the warnings that are shown beside every result on an instance."""
        if tuple(warnings) != self.warnings_on(instance):
            self._warnings[instance.fingerprint] = tuple(warnings)
            self.instance_notes_changed.emit()

    def preview_change(self, study: Study) -> StudyChange:
        """Returns which runs would be kept, added and left out if `study` were run."""
        return study_change(
            self.results, colours.assign_colours(study, self.styles), self.reusable_results
        )

    def open(self, results: StudyResults, file: StudyFile) -> None:
        """Makes a study that was read from `file` the current one, with its reference contender."""
        self._archive_current()
        for index, (old, other) in enumerate(list(self._previous)):
            if other and other.identity == file.identity:  # the new StudyFile supersedes it
                self._previous[index] = old, None
        instances = [as_opened(item, self.open_instances()) for item in results.study.instances]
        study = colours.assign_colours(replace(results.study, instances=instances), {})
        reference = preferences.get(_REFERENCES, dict[str, str]()).get(file.identity)
        self._set_study(reuse_runs(study, [results]), file, reference)

    def clear(self) -> None:
        """Forgets the current and previous studies. Their files are kept."""
        self._previous.clear()
        self._set_study(None, None)

    def start(self, results: StudyResults, same_study: bool) -> None:
        """Starts the runs that `results` lacks. Unless `same_study`, they go to another file."""
        assert not self.running
        file = self.file
        if not same_study:
            file = self.previous_file_for(results.study)
            self._archive_current(resumed_file=file)
            if file and file.saved:  # what was imported into that study stays in it
                imported = unite(results.study.imported, file.saved.study.imported)
                results = results.with_imported(imported)
        self._thread = StudyThread(self, results, file, self.executor)
        self._thread.progressed.connect(self._on_progress)
        self._thread.file_moved.connect(self._on_file_moved)
        self._thread.finished.connect(self._on_thread_finished)
        self._set_study(results, self._thread.job.file)
        self._followed_index = 0
        self._thread.start()

    def previous_file_for(self, study: Study) -> StudyFile | None:
        """Returns the file of a previous study that `study` extends, or None."""
        return next(
            (
                file
                for old, file in self._previous
                if file and study_change(old, study).is_extension
            ),
            None,
        )

    def _archive_current(self, resumed_file: StudyFile | None = None) -> None:
        """Adds the current study to the previous ones, and drops the one that is being resumed."""
        others = [
            item for item in self._previous if resumed_file is None or item[1] is not resumed_file
        ]
        self._previous = deque(others, _MAX_PREVIOUS_STUDIES)
        if self.results:
            self._previous.appendleft((self.results, self.file))

    def set_file(self, file: StudyFile | None) -> None:
        """Sets the current study's file, and records it for the next launch to offer."""
        self.file = file
        if file:
            autosave.remember_last_study(file.path)
        self._remember_reference()
        self.state_changed.emit()

    def _remember_reference(self) -> None:
        reference = self.view_state.analysis_options.reference
        saved = preferences.get(_REFERENCES, dict[str, str]())
        if self.file and saved.get(self.file.identity) != reference:
            preferences.put_entry(_REFERENCES, self.file.identity, reference)

    def set_measured(self, results: StudyResults) -> None:
        """Replaces the results of a study that is not running by its runs with more metrics."""
        self.results = results
        self.results_changed.emit()

    def set_imported(self, results: StudyResults) -> None:
        """Replaces the results of a study that is not running by those with other imports."""
        self._set_study(results, self.file)

    def set_paused(self, paused: bool) -> None:
        """Pauses or continues the running study."""
        if self._thread:
            self.paused = paused
            self._thread.job.pause(paused)
            self.state_changed.emit()

    def stop(self) -> None:
        """Asks the running study to stop, and returns without waiting."""
        if self._thread:
            self._thread.job.stop()

    def close(self) -> None:
        """Stops the study, waits until its runs are saved, and disconnects from any cluster."""
        if thread := self._thread:
            thread.finished.disconnect(self._on_thread_finished)
            thread.job.stop()
            thread.wait()
            self._thread = None
            self.set_file(thread.job.file)
        self.set_cluster(None)

    def _set_study(
        self, results: StudyResults | None, file: StudyFile | None, reference: str | None = None
    ) -> None:
        self.results, self.snapshot = results, None
        self.styles = colours.results_styles(results) if results else {}
        self.analysis_cache.clear_analyses()
        self.view_state.reset(
            results, default_budget(results) if results and not self.running else None, reference
        )
        if results:
            colours.remember(results.study)
            self._select_row(self.selected_cells or results.cells[0])
        self.set_file(file)
        self.study_replaced.emit()
        self.results_changed.emit()

    def _select_row(self, row: tuple[Cell, ...]) -> None:
        if row[0].instance is not self.instance:
            self.instance = row[0].instance
            self.instance_selected.emit(False)

    def _on_progress(self, snapshot: Snapshot) -> None:
        assert self.results
        pairs = zip(snapshot.results.cells, self.results.cells, strict=True)
        changed_rows = [i for i, (row, before) in enumerate(pairs) if row != before]
        self.snapshot, self.results = snapshot, snapshot.results
        if changed_rows and self._followed_index is not None and not snapshot.final:
            self._followed_index = max(self._followed_index, *changed_rows)
            self._select_row(self.results.cells[self._followed_index])
        if changed_rows:
            self.results_changed.emit()
        self.state_changed.emit()

    def _on_file_moved(self, file: StudyFile | None, reason: str) -> None:
        self.set_file(file)
        if reason:
            self.file_lost.emit(reason)

    def _on_thread_finished(self) -> None:
        if not self._thread:  # the signal was already queued when the session was closed
            return
        self._thread.deleteLater()
        self._thread, self.paused = None, False
        if self.results and not self.view_state.analysis_options.budget:
            self.view_state.set_budget(default_budget(self.results))
        self.state_changed.emit()
        self.results_changed.emit()
        self.study_finished.emit()
