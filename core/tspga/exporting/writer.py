"""Writes a study's results to a folder.

Has the window's own code draw a study's figures, in another process that needs no display.

So the engine never loads Qt, and a program that has a Qt of its own is not disturbed.
"""

import json
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from pathlib import Path

from tspga import paths, platforms
from tspga.analysis import paper, termination, warnings
from tspga.analysis.scope_analysis import Analysis, AnalysisOptions, analyses
from tspga.errors import Error, StorageError, reason
from tspga.exporting import manifest, methods_text, ownership
from tspga.exporting.options import ExportOptions
from tspga.formatting import listed
from tspga.io import route_csv
from tspga.io.csv_writer import write_csv
from tspga.io.tsplib.tours import write_tour
from tspga.reports import csv_tables, result_tables, significance_tables
from tspga.reports.table import Table, latex_document
from tspga.storage.study_file import STUDY_FILE, StudyFile
from tspga.storage.writer import same_plan
from tspga.study.results import StudyResults
from tspga.type_aliases import Progress, no_progress

WISHES_FILE, DRAWN_FOLDER = (
    "export_options.json",
    "drawn",
)  # beside the study, in the folder of the job
SHARE = "share done:"


def drawn(
    results: StudyResults, export_options: ExportOptions, progress: Progress = no_progress
) -> dict[str, bytes]:
    """The content of each figure's file, by its name."""
    if not export_options.figures:
        return {}
    try:
        with tempfile.TemporaryDirectory(prefix="tspga-") as name:
            job = Path(name)
            StudyFile(job / STUDY_FILE).create(results)
            (job / WISHES_FILE).write_text(json.dumps(export_options.keywords()), "utf-8")
            _draw(job, progress)
            return {
                path.name: path.read_bytes()
                for path in paths.unlimited(job / DRAWN_FOLDER).glob("*")
            }
    except OSError as error:
        raise StorageError(f"the figures could not be drawn: {reason(error)}") from error


def _draw(job: Path, progress: Progress) -> None:
    """The drawer's output is its share done, a line at a time, or else its complaints."""
    command, complaint = [*_window(), "--draw", str(job)], ""
    with subprocess.Popen(
        command,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        errors="replace",
        creationflags=platforms.background_flags(),
    ) as drawer:
        try:
            for line in map(str.strip, drawer.stdout or ()):
                if line.startswith(SHARE):
                    progress(float(line.removeprefix(SHARE)))
                elif line:
                    complaint = line
        except BaseException:
            drawer.kill()
            raise
    if drawer.returncode:
        raise OSError(complaint or f"the window's program ended with status {drawer.returncode}")


def _window() -> list[str]:
    if getattr(sys, "frozen", False):
        return [str(Path(sys.executable).with_name(platforms.program_name("tspga-gui")))]
    return [sys.executable, "-P", "-m", "tspga_gui"]  # -P: never a module from the working folder


_TABLES, _METHODS = "tables.tex", "methods.txt"
_ALWAYS = ("summary", "runs", "curves", "significance", "targets")  # even without a row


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
    """Puts these results in the place of those that tspga wrote there before, or changes nothing.

    `file` is the study's own; anywhere but in its folder, a copy is saved too. A file of the user's
    that has the name of a result is replaced only to `overwrite`. Gives the names of those spared.
    """
    home = file if file and ownership.is_home(folder, file) else None
    study = home or StudyFile(folder / STUDY_FILE)
    with study.unchanged() if home else study.locked(), manifest.staging(folder) as stage:
        manifest.adopt(folder)
        own = manifest.own_files(folder, manifest.manifest_of(folder))
        try:
            written = _write(results, stage, export_options, figures, progress)
        except StorageError as error:
            cause = reason(error.__cause__ or error)
            raise StorageError(
                f"cannot write {folder}: {cause}; nothing in it has changed"
            ) from error
        in_the_way = sorted(
            name for name in written - own if paths.unlimited(folder / name).exists()
        )
        spared = [] if overwrite else in_the_way
        with nullcontext() if home else _copy(results, study, export_options, overwrite):
            lacks_figures = export_options.figures and not figures
            source = "" if lacks_figures else _revision_shown(results, study)
            manifest.publish(
                folder, export_options.keywords(), source, spared=spared, stale=own - written
            )
    return spared


@contextmanager
def _copy(
    results: StudyResults, study: StudyFile, export_options: ExportOptions, overwrite: bool
) -> Iterator[None]:
    """Saves the study before its results, so that `resume` can write those if the program is
    killed. After an error, the folder has its former study again, or none."""
    folder = study.path.parent
    may_replace = overwrite or ownership.is_interrupted_export(folder, results)
    manifest.request(folder, study.identity, export_options.keywords())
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
        ownership.discard_tuning(folder)


def _revision_shown(results: StudyResults, study: StudyFile) -> str:
    """Empty if the file holds more or less than the results, as while the window runs it."""
    revision, saved = study.stamp.revision, study.saved
    is_shown = saved and same_plan(saved.study, results.study) and saved.tally == results.tally
    return revision if is_shown else ""


def sparing(names: Sequence[str]) -> str:
    return (
        f"kept your own {listed(names, letters=200)}, which tspga did not write or you have edited"
    )


def _write(
    results: StudyResults,
    stage: Path,
    export_options: ExportOptions,
    figures: Mapping[str, bytes],
    progress: Progress,
) -> set[str]:
    commas, analysis_options = export_options.decimal_comma, export_options.analysis_options
    for done, (name, sheet) in enumerate(csv_tables.TABLES.items()):
        progress(done / len(csv_tables.TABLES))
        header, *rows = sheet(results, analysis_options)
        if rows or name in _ALWAYS:
            write_csv(stage / f"{name}.csv", [header, *rows], commas)
    remarks = termination.on_limits(results.cells) + warnings.on_rows(results.cells)
    document = latex_document(_tables(results, analysis_options), remarks)
    paths.write_text(stage / _TABLES, document)
    paths.write_text(stage / _METHODS, methods_text.paragraph(results, analysis_options))
    for cell, stem in zip(results, csv_tables.stems(results), strict=True):
        if best := cell.best:
            length = f"Length {best.length}" if best.valid else "No length"
            about = f"{length}, found by {cell.contender.label} with seed {best.seed}"
            write_tour(stage / "tours" / f"{stem}.tour", cell.instance, best.tour, about)
            write_csv(
                stage / "routes" / f"{stem}.csv", route_csv.rows(cell.instance, best.tour), commas
            )
    for name, content in figures.items():
        with paths.replacing(stage / "figures" / name) as draft:
            draft.write_bytes(content)
    return {path.relative_to(stage).as_posix() for path in stage.rglob("*") if path.is_file()}


def _tables(results: StudyResults, analysis_options: AnalysisOptions) -> list[Table]:
    at_the_end = analyses(results, replace(analysis_options, budget=None))
    tables = _results_and_tests(at_the_end)
    if matched := paper.matches(results):
        tables += [result_tables.paper_averages(matched), result_tables.against_paper(matched)]
    if analysis_options.budget:
        tables += _results_and_tests(analyses(results, analysis_options))
    return [*tables, significance_tables.targets(at_the_end[0])]


def _results_and_tests(scopes: Sequence[Analysis]) -> list[Table]:
    tables = [
        result_tables.over_instances(item.title, item.rows)
        if len(item.rows) > 1
        else result_tables.on_instance(item.rows[0], item.analysis_options.budget)
        for item in scopes
    ]
    return tables + [table for item in scopes for table in significance_tables.tests(item)]
