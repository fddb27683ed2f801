"""One go at a study: makes the runs that it lacks, and saves each as it finishes."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from dataclasses import replace
from itertools import chain

import numpy as np

from tspga.algorithms.result import Result
from tspga.errors import InputError, StorageError
from tspga.execution.executor import ExecutorFactory, missing_tasks
from tspga.execution.runner import Runner, Snapshot
from tspga.kernels.series import VALUE
from tspga.plugins.loading import changed_error
from tspga.storage.study_file import FileBusyError, StudyFile
from tspga.study.plan import Contender, Study
from tspga.study.results import Cell, StudyResults
from tspga.type_aliases import Progress, no_progress


class StudyJob:
    """If the file fails, the runs stop. `results` then still has all that was found."""

    def __init__(
        self, results: StudyResults, file: StudyFile | None, executor: ExecutorFactory
    ) -> None:
        self.results = results
        self.runner = Runner(results, executor)
        self._file = file
        self._error: StorageError | None = None

    def run(self, watch: Callable[[Snapshot], object] = lambda snapshot: None) -> StudyResults:
        def keep(snapshot: Snapshot) -> None:
            self.results = snapshot.results
            self._save(snapshot)
            watch(snapshot)

        with ExitStack() as stack:
            file = self._file
            if file and (missing_tasks(self.results) or not file.holds(self.results)):
                stack.enter_context(file.locked())
                assert file.saved
                confirm_plugins([file.saved], self.results.study)
                with suppress(FileBusyError):
                    file.check()
                file.save(self.results)
            elif file:
                file.tidy()
            self.runner.run(keep)
        if self._error:
            raise StorageError(f"{self._error}{self._rescue()}") from self._error
        return self.results

    def _save(self, snapshot: Snapshot) -> None:
        if not self._file or self._error:
            return
        try:
            if snapshot.final:
                self._file.save(snapshot.results)
            else:
                self._file.keep_up(snapshot.results)
        except StorageError as error:
            self._error = error
            self.runner.stop()

    def _rescue(self) -> str:
        """Saves the study beside its file if that can be done, and says where."""
        assert self._file
        spare = self._file.spare("rescued")
        try:
            StudyFile(spare).create(self.results)
        except StorageError:
            return ""
        return f". This study's {self.results.tally} are safe in {spare}"


def doubtful(sources: Sequence[StudyResults], study: Study) -> list[tuple[Cell, Contender]]:
    """Formats 1 and 2 knew a plug-in by a digest that missed some edits. This gives the cells that
    are matched to loaded code by such a digest alone, each with its contender."""
    return [
        (cell, contender)
        for contender in study.contenders
        if contender.plugins and not contender.lacks_code
        for cell in chain(*sources)
        if cell.finished
        and cell.contender.runs_like(contender)
        and cell.contender.plugins != contender.plugins
    ]


def confirm_plugins(
    sources: Sequence[StudyResults], study: Study, check: Progress = no_progress
) -> None:
    """Where a digest leaves doubt that the code is the same, a finished run must repeat."""
    for cell, contender in doubtful(sources, study):
        run, settings = cell.finished[0], contender.settings
        if settings.time_limit:
            settings = replace(settings, time_limit=None, generations=run.generations)
        alone = Study([cell.instance], [replace(contender, settings=settings)], 1, run.seed)
        (again,) = Runner(StudyResults.empty(alone)).run(lambda snapshot: check(snapshot.share))
        if again.transient_error:
            raise InputError(again.transient_error)
        if not again.finished or not _went_alike(again.finished[0], run):
            edited = [item for item in contender.plugins if item not in cell.contender.plugins]
            raise changed_error(edited, "study")


def _went_alike(again: Result, run: Result) -> bool:
    """The best tour alone may date from the start; diversity tells of every tour since.

    A run that ended by time lacks the last sample of diversity.
    """
    diversity = run.diversity[:, VALUE]
    same_diversity = np.array_equal(again.diversity[: len(diversity), VALUE], diversity)
    return same_diversity and np.array_equal(again.tour, run.tour)
