"""Executes a study's missing runs and checkpoints them."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from dataclasses import replace
from itertools import chain
from pathlib import Path

from tspga.errors import Cancelled, InputError, StorageError
from tspga.execution.executor import ExecutorFactory, missing_tasks
from tspga.execution.runner import Runner, Snapshot
from tspga.plugins.loading import changed_error
from tspga.storage.study_file import SAVE_TIMEOUT_SECONDS, FileBusyError, StudyFile
from tspga.study.contender import Contender
from tspga.study.plan import Study
from tspga.study.results import Cell, StudyResults
from tspga.type_aliases import Progress, no_progress


class StudyJob:
    """Makes the runs that a study lacks, and saves each to the study's file as it finishes.

    If the file fails, the runs stop, and the study is saved beside the file if that is possible.

    Attributes:
        results: Everything that has been found so far, even after an error.
        file: The study's file, or None if it is not saved.
    """

    _save_timeout = SAVE_TIMEOUT_SECONDS  # for a busy file, at the start and at the end

    def __init__(
        self, results: StudyResults, file: StudyFile | None, executor: ExecutorFactory
    ) -> None:
        self.results, self.file = results, file
        self._runner = Runner(results, executor)
        self._locks = ExitStack()
        self._error: StorageError | None = None

    def run(self, watch: Callable[[Snapshot], object] = lambda snapshot: None) -> StudyResults:
        """Blocks until the study is finished or stopped, and returns its results.

        Raises:
            StorageError: If the file cannot be written.
            InputError: If a plug-in has changed since the file's runs were made.
        """

        def checkpoint(snapshot: Snapshot) -> None:
            self.results = snapshot.results
            self._save(snapshot.final)
            watch(snapshot)

        with self._locks:
            self._open_file()
            self._runner.run(checkpoint)
        if self._error:
            raise StorageError(f"{self._error}{self._rescue()}") from self._error
        return self.results

    def pause(self, paused: bool) -> None:
        """Pauses or continues the runs. Any thread may call this."""
        self._runner.pause(paused)

    def stop(self) -> None:
        """Ends the job, which still saves what it has. Any thread may call this."""
        self._runner.stop()

    def _open_file(self) -> None:
        """Leaves the file untouched if there is nothing to add, so that it may be read-only."""
        if not (file := self.file):
            return
        if missing_tasks(self.results) or not file.is_up_to_date(self.results):
            self._locks.enter_context(file.locked())
            assert file.saved
            verify_plugins([file.saved], self.results.study)
            self._save_plan(file, no_progress)
        else:
            file.remove_stale_lock()

    def _save_plan(self, file: StudyFile, progress: Progress) -> None:
        with suppress(FileBusyError):
            file.check()
        file.save(self.results, progress, self._save_timeout)

    def _save(self, final: bool) -> None:
        if not self.file or self._error:
            return
        try:
            if final:
                self.file.save(self.results, no_progress, self._save_timeout)
            else:
                self.file.save_finished_runs(self.results)
        except StorageError as error:
            self._handle(error)

    def _handle(self, error: StorageError) -> None:
        self._error = error
        self.stop()

    def _rescue(self) -> str:
        """Saves the study beside its file if it can, and returns a sentence that says where."""
        assert self.file
        spare = self.file.unused_sibling_path("rescued")
        try:
            StudyFile(spare).create(self.results)
        except StorageError:
            return ""
        return f". This study's {self.results.tally} are safe in {spare}"


class AutosavingStudyJob(StudyJob):
    """A job that a failing file never stops. It continues in a new file, or else in memory.

    It does not verify plug-ins, so its caller does that first with `verify_plugins`.

    Args:
        new_path: Returns the path of a new file, for a study that has none or whose file failed.
        on_move: Receives the new file or None, and the error that caused the move, if any.
    """

    _save_timeout = 3.0

    def __init__(
        self,
        results: StudyResults,
        file: StudyFile | None,
        executor: ExecutorFactory,
        new_path: Callable[[Study], Path],
        on_move: Callable[[StudyFile | None, str], object],
    ) -> None:
        super().__init__(results, file, executor)
        self._new_path, self._on_move = new_path, on_move
        self._stopped = False

    def run(self, watch: Callable[[Snapshot], object] = lambda snapshot: None) -> StudyResults:
        """Blocks until the study is finished or stopped, and returns its results."""
        with suppress(Cancelled):
            super().run(watch)
        return self.results

    def stop(self) -> None:
        """Ends the job, even while it is first writing its file."""
        self._stopped = True
        super().stop()

    def _open_file(self) -> None:
        if not self.file:
            self._move("")
            return
        try:
            self._locks.enter_context(self.file.locked())
            self._save_plan(self.file, self._check_stopped)
        except StorageError as error:
            self._handle(error)

    def _handle(self, error: StorageError) -> None:
        self._locks.close()
        self._move(str(error))

    def _move(self, cause: str) -> None:
        self.file = None
        file = StudyFile(self._new_path(self.results.study))
        try:
            self._locks.enter_context(file.locked())
            # After an error this must not be cancelled: it may be the only copy of some runs.
            file.create(self.results, no_progress if cause else self._check_stopped)
            self.file = file
        except StorageError as error:
            cause = cause or str(error)
        self._on_move(self.file, cause)

    def _check_stopped(self, share: float) -> None:
        if self._stopped:
            raise Cancelled


def unverified_cells(sources: Sequence[StudyResults], study: Study) -> list[tuple[Cell, Contender]]:
    """Returns the cells that match loaded code only by an old digest, each with its contender.

    The digests of formats 1 and 2 missed some edits, so such a match does not prove the same code.
    """
    return [
        (cell, contender)
        for contender in study.contenders
        if contender.plugins and not contender.lacks_code
        for cell in chain(*sources)
        if cell.finished
        and cell.contender.runs_like(contender)
        and cell.contender.plugins != contender.plugins
    ]


def verify_plugins(
    sources: Sequence[StudyResults], study: Study, progress: Progress = no_progress
) -> None:
    """Repeats a finished run of each unverified cell, and raises an InputError if it differs."""
    for cell, contender in unverified_cells(sources, study):
        run, settings = cell.finished[0], contender.settings
        if settings.time_limit:
            settings = replace(settings, time_limit=None, generations=run.generations)
        single = Study([cell.instance], [replace(contender, settings=settings)], 1, run.seed)
        (again,) = Runner(StudyResults.empty(single)).run(lambda snapshot: progress(snapshot.share))
        if again.transient_error:
            raise InputError(again.transient_error)
        if not again.finished or not again.finished[0].repeats(run):
            edited = [item for item in contender.plugins if item not in cell.contender.plugins]
            raise changed_error(edited, "study")
