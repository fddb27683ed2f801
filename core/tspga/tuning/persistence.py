"""Starts or resumes a tuning in a folder of results, and manages the file of its final study."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from enum import Enum, auto
from pathlib import Path

from tspga.errors import InputError, StorageError
from tspga.exporting import folder_status, manifest
from tspga.exporting.options import ExportOptions
from tspga.plugins.loading import Plugin
from tspga.study import reuse
from tspga.study.plan import Study
from tspga.study.results import StudyResults
from tspga.tuning.journal import Journal
from tspga.tuning.plan import Tuning
from tspga.tuning.tuner import replay_winners


class ExistingStudy(Enum):
    """How the study that is already in a tuning's folder relates to that tuning."""

    ABSENT = auto()
    REPLACEABLE = auto()  # it has not changed since the user allowed the tuning to overwrite it
    FINAL = auto()  # it is the tuning's final study, perhaps extended since
    UNRELATED = auto()


def existing_study(journal: Journal) -> ExistingStudy:
    """Returns how the study in the journal's folder relates to the journal's tuning."""
    file = journal.study_file
    if not file.path.is_file():
        return ExistingStudy.ABSENT
    if journal.may_replace_study():
        return ExistingStudy.REPLACEABLE
    try:
        tuning, saved = journal.tuning(None), file.read().study
    except InputError:
        return ExistingStudy.UNRELATED
    winners = replay_winners(tuning, journal.scores())
    is_final = winners and saved.note and reuse.contains(saved, tuning.final_study(winners))
    return ExistingStudy.FINAL if is_final else ExistingStudy.UNRELATED


def previous_options(folder: Path, tuning: Tuning) -> ExportOptions:
    """Returns the export options last used for this tuning in the folder, or else the defaults."""
    journal = Journal(folder)
    if not journal.matches(tuning):
        return ExportOptions()
    if existing_study(journal) == ExistingStudy.FINAL:
        return folder_status.previous_options(folder, journal.study_file)
    return journal.export_options()


@contextmanager
def open_journal(
    folder: Path, tuning: Tuning, overwrite: bool, remedy: str, export_options: ExportOptions
) -> Iterator[Journal]:
    """Locks the folder, and yields this tuning's existing journal or a new one.

    Args:
        overwrite: Whether another tuning or other results in the folder may be replaced.
        remedy: The advice with which an error message ends.

    Raises:
        StorageError: If the folder holds other work that may not be replaced, or cannot be written.
    """
    journal = Journal(folder)
    with journal.study_file.locked():
        if journal.matches(tuning):
            existing = existing_study(journal)
            if existing == ExistingStudy.UNRELATED and not overwrite:
                raise StorageError(_describe_unrelated_study(journal, remedy))
            journal.set_output(export_options, replaces_study=existing != ExistingStudy.FINAL)
        else:
            if journal.exists() and not overwrite:
                raise StorageError(
                    f"{folder} holds another tuning, unfinished; resume it, {remedy}"
                )
            if not overwrite:
                folder_status.check_unused(folder, remedy)
            journal.begin(tuning, export_options)
        yield journal


@contextmanager
def open_final_study(
    journal: Journal, study: Study, plugins: Sequence[Plugin] = ()
) -> Iterator[StudyResults]:
    """Yields the results of the final study so far, creating `journal.study_file` if necessary.

    Args:
        plugins: The code of any contenders that were added to the study after it began.

    Raises:
        StorageError: If the file holds an unrelated study.
    """
    file, results, existing = journal.study_file, StudyResults.empty(study), existing_study(journal)
    # On a file system without locks, another writer may have saved a study meanwhile.
    if existing == ExistingStudy.UNRELATED:
        raise StorageError(
            _describe_unrelated_study(journal, "move that study away, and resume the tuning")
        )
    if existing == ExistingStudy.FINAL:
        assert file.saved
        yield file.saved.with_plugins([*study.plugins, *plugins])
        return
    file.reset()
    manifest.record_request(file.path.parent, file.identity, journal.export_options().keywords())
    if existing == ExistingStudy.REPLACEABLE:
        with file.superseding(results):
            yield results
    else:
        file.create(results)
        yield results


def remove_finished_journal(folder: Path) -> None:
    """Removes the journal if the folder's study is its final study.

    Call it only once that study is complete and its results are written.
    """
    journal = Journal(folder)
    if journal.exists() and existing_study(journal) == ExistingStudy.FINAL:
        journal.remove()


def _describe_unrelated_study(journal: Journal, remedy: str) -> str:
    return f"{journal.study_file.path} has runs that this tuning did not make; {remedy}"
