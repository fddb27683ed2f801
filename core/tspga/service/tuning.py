"""The workflow of a tuning: its races, and then the study that tests the winners."""

from collections.abc import Sequence
from contextlib import ExitStack, suppress
from pathlib import Path

from tspga.errors import StorageError
from tspga.execution.executor import ExecutorFactory
from tspga.exporting.options import ExportOptions
from tspga.plugins.loading import Plugin
from tspga.service.observer import ExportTarget, Observer
from tspga.service.plugins import check_plugins
from tspga.service.studies import finish_study, run_study
from tspga.storage.study_file import STUDY_FILE
from tspga.study.plan import Study
from tspga.study.results import StudyResults
from tspga.tuning import persistence
from tspga.tuning.journal import Journal
from tspga.tuning.persistence import ExistingStudy
from tspga.tuning.plan import Tuning
from tspga.tuning.tuner import Tuner


def run_tuning(
    tuning: Tuning,
    output: ExportTarget | None,
    executor: ExecutorFactory,
    observer: Observer,
    plugins: Sequence[Plugin] = (),
) -> StudyResults | None:
    """Races the candidates, and then compares the winners with the untuned settings in a study.

    With an `output`, it continues the same tuning if that was interrupted in the folder.

    Args:
        plugins: The code of any contenders that were added to an interrupted final study.

    Returns:
        The results of the final study, or None if the races were stopped.
    """
    check_plugins([scenario.untuned for scenario in tuning.scenarios], tuning.instances)
    if output is None:
        study = _race(tuning, None, executor, observer)
        return run_study(study, executor, observer) if study else None
    with persistence.open_journal(
        output.folder, tuning, output.overwrite, output.remedy, output.options
    ) as journal:
        if not (study := _race(tuning, journal, executor, observer)):
            return None
        with persistence.open_final_study(journal, study, plugins) as results:
            results = finish_study(results, journal.study_file, output, executor, observer)
        was_stopped = results.resumable and not results.transient_errors
        if not was_stopped:
            journal.remove()
        return results


def race_with_autosave(
    tuning: Tuning, folder: Path, executor: ExecutorFactory, observer: Observer
) -> Study | None:
    """Races the candidates, and returns the final study unrun, or None if they were stopped.

    The scores are saved in `folder`, in place of any other tuning's. If the folder cannot be
    written, they are not saved.
    """
    with ExitStack() as stack:
        journal = None
        with suppress(StorageError):
            opening = persistence.open_journal(folder, tuning, True, "", ExportOptions())
            journal = stack.enter_context(opening)
        study = _race(tuning, journal, executor, observer)
        if study and journal:
            journal.remove()
        return study


def find_tuning(path: Path) -> Journal | None:
    """Returns the unfinished tuning in a folder of results, or beside its study.tspga."""
    journal = Journal(path.parent if path.name == STUDY_FILE else path)
    return journal if journal.exists() else None


def may_resume(journal: Journal, path: Path, overwrite: bool) -> bool:
    """Returns whether continuing the tuning at `path` replaces no study without permission."""
    existing = persistence.existing_study(journal)
    if existing in (ExistingStudy.ABSENT, ExistingStudy.FINAL):
        return True
    return path.name != STUDY_FILE and (overwrite or existing == ExistingStudy.REPLACEABLE)


def _race(
    tuning: Tuning, journal: Journal | None, executor: ExecutorFactory, observer: Observer
) -> Study | None:
    tuner = Tuner(tuning, journal, executor)
    with observer.running(tuner) as watch:
        winners = tuner.run(watch)
    if winners is None:
        return None
    study = tuning.final_study(winners)
    observer.tuned(tuning, study)
    return study
