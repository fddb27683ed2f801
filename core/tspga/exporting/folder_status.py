"""Determines which study owns a results folder, and whether the folder's files are up to date.

A folder belongs to its study.tspga, or else to the unfinished tuning in it. Any code that writes to
the folder holds that study's lock, even before the study exists.
"""

import os
import shutil
from contextlib import suppress
from pathlib import Path

from tspga import paths
from tspga.errors import InputError, StorageError, write_error
from tspga.exporting import manifest
from tspga.exporting.options import ExportOptions
from tspga.storage.study_file import STUDY_FILE, StudyFile, as_study_file
from tspga.storage.writer import same_plan
from tspga.study.results import StudyResults

TUNING_FOLDER = ".tspga-tuning"
TUNING_PLAN = f"{TUNING_FOLDER}/plan.json"
_RESULT_NAMES = (
    "summary.csv",
    "runs.csv",
    "curves.csv",
    "significance.csv",
    "paper_comparison.csv",
    "tables.tex",
    "tours",
    "routes",
    "figures",
    STUDY_FILE,
)


def check_unused(
    folder: Path, remedy: str, study: Path | None = None, results: StudyResults | None = None
) -> None:
    """Raises StorageError if the folder already holds results or an unfinished tuning.

    Args:
        folder: The folder to check.
        remedy: The advice with which the error message ends.
        study: A study file that may be in the folder.
        results: The results to export. An interrupted export of them may be in the folder.
    """
    if results and is_interrupted_export(folder, results):
        return
    is_folders_study = study is not None and paths.real_path(study) == paths.real_path(
        folder / STUDY_FILE
    )
    if has_tuning(folder) and not is_folders_study:
        raise StorageError(f"{folder} holds an unfinished tuning; resume it, {remedy}")
    try:
        for name in _RESULT_NAMES:
            path = folder / name
            if path.exists() and not (study and path.samefile(study)):
                raise StorageError(f"{folder} already holds results ({name}); {remedy}")
    except OSError as error:
        raise write_error(folder, error) from error


def is_interrupted_export(folder: Path, results: StudyResults) -> bool:
    """Returns whether the folder holds an export of these results that was interrupted.

    That is so if its study has a pending export request, the same plan, and no run that `results`
    lack.
    """
    file = StudyFile(folder / STUDY_FILE)
    if not (requests := manifest.read_manifest(folder).requests) or has_tuning(folder):
        return False
    try:
        saved = file.read()
    except InputError:
        return False
    return (
        file.identity in requests
        and same_plan(saved.study, results.study)
        and _finished_runs(saved) <= _finished_runs(results)
    )


def _finished_runs(results: StudyResults) -> set[tuple[int, int, float, float]]:
    """Returns a key for each finished run.

    The key includes the run's time, which distinguishes a copy from another run with the same seed.
    """
    return {
        (index, run.seed, run.length, run.time)
        for index, cell in enumerate(results)
        for run in cell.finished
    }


def has_tuning(folder: Path) -> bool:
    """Returns whether the folder holds an unfinished tuning."""
    return os.path.isfile(folder / TUNING_PLAN)  # noqa: PTH113 (never raises)


def discard_tuning(folder: Path) -> None:
    """Deletes the folder's unfinished tuning, if it has one."""
    with suppress(OSError):
        (folder / TUNING_PLAN).unlink()  # first, so that a partly deleted tuning does not count
    shutil.rmtree(folder / TUNING_FOLDER, ignore_errors=True)


def resolve_study_file(path: Path) -> StudyFile:
    """Returns the study file for a path to that file or to its results folder.

    Raises InputError if the folder holds only an unfinished tuning.
    """
    found = as_study_file(path)
    if found.name == STUDY_FILE and not os.path.lexists(found) and has_tuning(found.parent):
        raise InputError(
            f"{found.parent} holds an unfinished tuning, which has no study yet; finish it with "
            "the command tspga resume, or with the same call of tspga.tune"
        )
    return StudyFile(found)


def is_study_folder(folder: Path, file: StudyFile) -> bool:
    """Returns whether `file` exists and is the folder's study.tspga."""
    return paths.real_path(folder / STUDY_FILE) == paths.real_path(file.path) and file.is_on_disk()


def needs_reexport(file: StudyFile, results: StudyResults) -> bool:
    """Returns whether the files beside the study must be rewritten after `results` are run.

    Call it before the study file changes.
    """
    folder = file.path.parent
    if not is_study_folder(folder, file):
        return False
    manifest.adopt_legacy_files(folder)
    contents = manifest.read_manifest(folder)
    is_requested = file.identity in contents.requests
    if not contents.files and not is_requested:
        return False
    if results.resumable or not file.is_up_to_date(results):
        return True
    is_outdated = (
        is_requested
        or contents.source != file.last_seen.revision
        or not all(
            os.path.lexists(paths.extended_length_path(folder / name)) for name in contents.files
        )
    )
    return is_outdated and os.access(folder, os.W_OK)


def previous_options(folder: Path, file: StudyFile) -> ExportOptions:
    """Returns the options last requested for the folder's study, or else the defaults."""
    manifest.adopt_legacy_files(folder)
    contents = manifest.read_manifest(folder)
    try:
        return ExportOptions.of(contents.requests.get(file.identity, contents.options))
    except InputError:
        return ExportOptions()
