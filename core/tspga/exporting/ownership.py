"""Tells whose a folder of results is, and whether its files are up to date.

A folder belongs to its study.tspga, or else to the unfinished tuning in it. Whatever writes to the
folder holds that study's lock, even before the study exists.
"""

import os
import shutil
from contextlib import suppress
from pathlib import Path

from tspga import paths
from tspga.errors import InputError, StorageError, reason
from tspga.exporting import manifest
from tspga.exporting.options import ExportOptions
from tspga.storage.study_file import STUDY_FILE, StudyFile, study_in
from tspga.storage.writer import same_plan
from tspga.study.results import StudyResults

TUNING_FOLDER = ".tspga-tuning"
TUNING_PLAN = f"{TUNING_FOLDER}/plan.json"
_SIGNS_OF_USE = (
    "summary.csv",
    "runs.csv",
    "curves.csv",
    "significance.csv",
    "paper_comparison.csv",
    "tables.tex",
    *manifest.SUBFOLDERS,
    STUDY_FILE,
)


def check_unused(
    folder: Path, remedy: str, study: Path | None = None, results: StudyResults | None = None
) -> None:
    """Refuses a folder that holds a tuning or results.

    The file `study` does not count, nor does an interrupted export of the same `results`.
    """
    if results and is_interrupted_export(folder, results):
        return
    is_own = study is not None and paths.real(study) == paths.real(folder / STUDY_FILE)
    if has_tuning(folder) and not is_own:
        raise StorageError(f"{folder} holds an unfinished tuning; resume it, {remedy}")
    try:
        for name in _SIGNS_OF_USE:
            path = folder / name
            if path.exists() and not (study and path.samefile(study)):
                raise StorageError(f"{folder} already holds results ({name}); {remedy}")
    except OSError as error:
        raise StorageError(f"cannot write {folder}: {reason(error)}") from error


def is_interrupted_export(folder: Path, results: StudyResults) -> bool:
    """Whether the folder's study still waits for its files, and has no run that `results` lack."""
    file = StudyFile(folder / STUDY_FILE)
    if not (requests := manifest.manifest_of(folder).requests) or has_tuning(folder):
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
    """With their times, which tell a copy of a run from another run of the same seed."""
    return {
        (place, run.seed, run.length, run.time)
        for place, cell in enumerate(results)
        for run in cell.finished
    }


def has_tuning(folder: Path) -> bool:
    return os.path.isfile(folder / TUNING_PLAN)  # noqa: PTH113 (never raises)


def discard_tuning(folder: Path) -> None:
    with suppress(OSError):
        (folder / TUNING_PLAN).unlink()  # first, so that half a tuning is none
    shutil.rmtree(folder / TUNING_FOLDER, ignore_errors=True)


def study_file(path: Path) -> StudyFile:
    """The study that a file or a folder of results stands for."""
    found = study_in(path)
    if found.name == STUDY_FILE and not os.path.lexists(found) and has_tuning(found.parent):
        raise InputError(
            f"{found.parent} holds an unfinished tuning, which has no study yet; finish it with "
            "the command tspga resume, or with the same call of tspga.tune"
        )
    return StudyFile(found)


def is_home(folder: Path, file: StudyFile) -> bool:
    """Whether the folder's results are this study's own."""
    return paths.real(folder / STUDY_FILE) == paths.real(file.path) and file.is_there()


def will_renew(file: StudyFile, results: StudyResults) -> bool:
    """Whether files beside the study must be written once `results` have been run and saved.

    Ask before the study changes.
    """
    folder = file.path.parent
    if not is_home(folder, file):
        return False
    manifest.adopt(folder)
    contents = manifest.manifest_of(folder)
    is_requested = file.identity in contents.requests
    if not contents.files and not is_requested:
        return False
    if results.resumable or not file.holds(results):
        return True
    is_outdated = (
        is_requested
        or contents.source != file.stamp.revision
        or not all(os.path.lexists(paths.unlimited(folder / name)) for name in contents.files)
    )
    return is_outdated and os.access(folder, os.W_OK)


def previous_options(folder: Path, file: StudyFile) -> ExportOptions:
    """How the results of the folder's study were last asked for."""
    manifest.adopt(folder)
    contents = manifest.manifest_of(folder)
    try:
        return ExportOptions.of(contents.requests.get(file.identity, contents.options))
    except InputError:
        return ExportOptions()
