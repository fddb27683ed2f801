"""Writes a study's results to a folder.

The figures are rendered by the GUI's plotting code, in a subprocess that needs no display. That way
the core package never loads Qt, and does not disturb a program that uses its own Qt.
"""

import json
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from pathlib import Path

from tspga import paths, platforms
from tspga.errors import Error, StorageError, describe_failure, write_error
from tspga.exporting import folder_status, ioh, latex_tables, manifest, methods_text, repetition
from tspga.exporting.options import ExportOptions
from tspga.formatting import join_names
from tspga.io import route_csv
from tspga.io.csv_writer import write_csv
from tspga.io.tsplib.tours import write_tour
from tspga.reports import csv_tables
from tspga.storage.study_file import STUDY_FILE, StudyFile
from tspga.storage.writer import same_plan
from tspga.study.results import StudyResults
from tspga.type_aliases import Progress, no_progress

# The renderer's input and output, which lie beside the study in a temporary folder.
RENDER_OPTIONS_FILE, RENDER_OUTPUT_FOLDER = "export_options.json", "drawn"
PROGRESS_PREFIX = "share done:"  # starts each line in which the renderer reports its progress
# The renderer's last line. Its pipe may stay open, if Qt has started a helper that inherited it.
END_OF_OUTPUT = "end of output"

_METHODS_FILE = "methods.txt"
# These CSV files are written even if they have no rows.
_REQUIRED_TABLES = ("summary", "runs", "curves", "significance", "targets")


def export(
    results: StudyResults,
    folder: Path,
    export_options: ExportOptions,
    figures: Mapping[str, bytes],
    *,
    file: StudyFile | None = None,
    overwrite: bool = False,
    progress: Progress = no_progress,
) -> list[str]:
    """Replaces the files that tspga wrote in the folder with these results, or changes nothing.

    Args:
        results: The results to write.
        folder: The results folder.
        export_options: The options of the export.
        figures: The content of each figure file by name, as `render_figures` returns it.
        file: The study's file. Unless it is the folder's study.tspga, a copy of the study is saved
            in the folder too.
        overwrite: Whether to replace another study, and the user's files that have the name of a
            result.
        progress: A function that receives the share of the work that is done.

    Returns:
        The names of the user's files that were kept instead of being replaced.

    Raises:
        StorageError: If the folder cannot be written.
    """
    own_file = file if file and folder_status.is_study_folder(folder, file) else None
    study = own_file or StudyFile(folder / STUDY_FILE)
    with (
        study.locked_unchanged() if own_file else study.locked(),
        manifest.staging(folder) as staging,
    ):
        manifest.adopt_legacy_files(folder)
        unmodified = manifest.unmodified_files(folder, manifest.read_manifest(folder))
        try:
            _write_reports(results, staging, export_options, progress)
            code = _plugin_code(results, folder, export_options, unmodified)
            _write_contents(staging, code | {f"figures/{x}": y for x, y in figures.items()})
            repetition.write_commands(results, export_options, staging, code)
        except StorageError as error:
            cause = error.__cause__ or error
            raise write_error(folder, cause, "nothing in it has changed") from error
        written = {x.relative_to(staging).as_posix() for x in staging.rglob("*") if x.is_file()}
        conflicts = sorted(
            name
            for name in written - unmodified
            if paths.extended_length_path(folder / name).exists()
        )
        protected = [] if overwrite else conflicts
        with nullcontext() if own_file else _study_copy(results, study, export_options, overwrite):
            lacks_figures = export_options.figures and not figures
            source = "" if lacks_figures else _exported_revision(results, study)
            manifest.publish(
                folder,
                export_options.keywords(),
                source,
                protected=protected,
                stale=unmodified - written,
            )
    return protected


def describe_kept_files(names: Sequence[str]) -> str:
    """Returns the warning that these files of the user's were not replaced."""
    files = join_names(names, letters=200)
    return f"kept your own {files}, which tspga did not write or you have edited"


def render_figures(
    results: StudyResults, export_options: ExportOptions, progress: Progress = no_progress
) -> dict[str, bytes]:
    """Renders the figures that the options ask for, and returns each file's content by its name.

    Raises StorageError if the rendering fails.
    """
    if not export_options.figures:
        return {}
    try:
        with tempfile.TemporaryDirectory(prefix="tspga-") as name:
            job_folder = Path(name)
            StudyFile(job_folder / STUDY_FILE).create(results)
            (job_folder / RENDER_OPTIONS_FILE).write_text(
                json.dumps(export_options.keywords()), "utf-8"
            )
            _run_renderer(job_folder, progress)
            return {
                path.name: path.read_bytes()
                for path in paths.extended_length_path(job_folder / RENDER_OUTPUT_FOLDER).glob("*")
            }
    except OSError as error:
        raise StorageError(f"the figures could not be drawn: {describe_failure(error)}") from error


def _run_renderer(job_folder: Path, progress: Progress) -> None:
    """Runs the subprocess that renders the figures.

    Each line of its output is either a progress report or an error message.
    """
    command, last_error = [*_gui_command(), "--draw", str(job_folder)], ""
    with subprocess.Popen(
        command,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        errors="replace",
        creationflags=platforms.background_process_flags(),
    ) as process:
        try:
            for line in map(str.strip, process.stdout or ()):
                if line == END_OF_OUTPUT:
                    break
                if line.startswith(PROGRESS_PREFIX):
                    progress(float(line.removeprefix(PROGRESS_PREFIX)))
                elif line:
                    last_error = line
        except BaseException:
            process.kill()
            raise
    if process.returncode:
        raise OSError(last_error or f"the renderer exited with status {process.returncode}")


def _gui_command() -> list[str]:
    """Returns the command that starts the GUI program."""
    if getattr(sys, "frozen", False):
        return [str(Path(sys.executable).with_name(platforms.executable_name("tspga-gui")))]
    # -P prevents imports from the working directory.
    return [sys.executable, "-P", "-m", "tspga_gui"]


@contextmanager
def _study_copy(
    results: StudyResults, study: StudyFile, export_options: ExportOptions, overwrite: bool
) -> Iterator[None]:
    """Saves a copy of the study, and restores the former study, if any, when the block fails.

    The study is saved before its results, so that `resume` can write them if the program is killed.
    """
    folder = study.path.parent
    may_replace = overwrite or folder_status.is_interrupted_export(folder, results)
    manifest.record_request(folder, study.identity, export_options.keywords())
    if may_replace and study.path.is_file():
        with study.superseding(results, rescue=False):
            yield
    else:
        study.create(results)
        try:
            yield
        except Error:
            study.delete()
            raise
    if overwrite:
        folder_status.discard_tuning(folder)


def _exported_revision(results: StudyResults, study: StudyFile) -> str:
    """Returns the revision of the study file if it holds exactly these results, or else "".

    The two can differ while the window is running the study, for example.
    """
    revision, saved = study.last_seen.revision, study.saved
    is_same = saved and same_plan(saved.study, results.study) and saved.tally == results.tally
    return revision if is_same else ""


def _plugin_code(
    results: StudyResults, folder: Path, export_options: ExportOptions, unmodified: set[str]
) -> dict[str, bytes]:
    """Returns any source that is asked for. Of plug-ins that are not loaded, the folder's stays."""
    if not export_options.plugin_source:
        return {}
    code = repetition.plugin_sources(results.study)
    if all(plugin.has_code for plugin in results.study.plugins):
        return code
    earlier = (x for x in sorted(unmodified) if x.startswith(f"{repetition.PLUGINS_FOLDER}/"))
    return {x: paths.extended_length_path(folder / x).read_bytes() for x in earlier} | code


def _write_contents(staging: Path, contents: Mapping[str, bytes]) -> None:
    for name, content in contents.items():
        with paths.atomic_write(staging / name) as temporary:
            temporary.write_bytes(content)


def _write_reports(
    whole: StudyResults, staging: Path, export_options: ExportOptions, progress: Progress
) -> None:
    """Writes the files that show the chosen part of the results to the staging folder."""
    results, export_options = export_options.applied_to(whole)
    decimal_comma, analysis_options = export_options.decimal_comma, export_options.analysis_options
    for done, (name, build_rows) in enumerate(csv_tables.TABLES.items()):
        progress(done / len(csv_tables.TABLES))
        header, *rows = build_rows(results, analysis_options)
        if rows or name in _REQUIRED_TABLES:
            write_csv(staging / f"{name}.csv", [header, *rows], decimal_comma)
    latex_tables.write_latex(results, staging, export_options)
    methods = methods_text.methods_paragraph(results, analysis_options, whole)
    paths.write_text(staging / _METHODS_FILE, methods)
    if export_options.ioh:
        ioh.write_ioh(results, staging / "ioh")
    for cell, stem in zip(results, csv_tables.cell_file_stems(results), strict=True):
        if best := cell.best:
            length = f"Length {best.length}" if best.valid else "No length"
            comment = f"{length}, found by {cell.contender.label} with seed {best.seed}"
            write_tour(staging / "tours" / f"{stem}.tour", cell.instance, best.tour, comment)
            write_csv(
                staging / "routes" / f"{stem}.csv",
                route_csv.route_rows(cell.instance, best.tour),
                decimal_comma,
            )
