"""Writes a study's results to a folder."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from pathlib import Path

from tspga import paths
from tspga.arrays import Progress, no_progress
from tspga.errors import Error, StorageError, reason
from tspga.instances.formats.tsplib.tours import write_tour
from tspga.study.analysis import cautions, endings, paper
from tspga.study.analysis.dossier import Dossier, Questions, dossiers
from tspga.study.output import findings, reports, sheets, stops
from tspga.study.output.exports import folder as folders
from tspga.study.output.exports import methods, ownership
from tspga.study.output.exports.figures import drawn
from tspga.study.output.exports.wishes import Wishes
from tspga.study.output.spreadsheet import write_csv
from tspga.study.output.table import Table, latex_document
from tspga.study.results import Results
from tspga.study.storage.rows import same_plan
from tspga.study.storage.store import STUDY_FILE, StudyFile
from tspga.wording import listed

_TABLES, _METHODS = "tables.tex", "methods.txt"
_ALWAYS = ("summary", "runs", "curves", "significance", "targets")  # even without a row


def export(
    results: Results,
    folder: Path,
    wishes: Wishes,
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
    with study.unchanged() if home else study.locked(), folders.staging(folder) as stage:
        folders.adopt(folder)
        own = folders.own_files(folder, folders.manifest_of(folder))
        try:
            written = _write(results, stage, wishes, figures, progress)
        except StorageError as error:
            cause = reason(error.__cause__ or error)
            raise StorageError(
                f"cannot write {folder}: {cause}; nothing in it has changed"
            ) from error
        in_the_way = sorted(
            name for name in written - own if paths.unlimited(folder / name).exists()
        )
        spared = [] if overwrite else in_the_way
        with nullcontext() if home else _copy(results, study, wishes, overwrite):
            lacks_figures = wishes.figures and not figures
            source = "" if lacks_figures else _revision_shown(results, study)
            folders.publish(folder, wishes.keywords(), source, spared=spared, stale=own - written)
    return spared


@contextmanager
def _copy(results: Results, study: StudyFile, wishes: Wishes, overwrite: bool) -> Iterator[None]:
    """Saves the study before its results, so that `resume` can write those if the program is
    killed. After an error, the folder has its former study again, or none."""
    folder = study.path.parent
    may_replace = overwrite or ownership.is_interrupted_export(folder, results)
    folders.request(folder, study.identity, wishes.keywords())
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


def _revision_shown(results: Results, study: StudyFile) -> str:
    """Empty if the file holds more or less than the results, as while the window runs it."""
    revision, saved = study.stamp.revision, study.saved
    is_shown = saved and same_plan(saved.study, results.study) and saved.tally == results.tally
    return revision if is_shown else ""


def renew(results: Results, file: StudyFile, overwrite: bool = False) -> list[str]:
    """Writes the results beside a study again, as they were asked for."""
    folder = file.path.parent
    wishes = ownership.former_wishes(folder, file)
    return export(results, folder, wishes, drawn(results, wishes), file=file, overwrite=overwrite)


def sparing(names: Sequence[str]) -> str:
    return (
        f"kept your own {listed(names, letters=200)}, which tspga did not write or you have edited"
    )


def _write(
    results: Results, stage: Path, wishes: Wishes, figures: Mapping[str, bytes], progress: Progress
) -> set[str]:
    commas, questions = wishes.decimal_comma, wishes.questions
    for done, (name, sheet) in enumerate(sheets.SHEETS.items()):
        progress(done / len(sheets.SHEETS))
        header, *rows = sheet(results, questions)
        if rows or name in _ALWAYS:
            write_csv(stage / f"{name}.csv", [header, *rows], commas)
    remarks = endings.on_limits(results.cells) + cautions.on_rows(results.cells)
    document = latex_document(_tables(results, questions), remarks)
    paths.write_text(stage / _TABLES, document)
    paths.write_text(stage / _METHODS, methods.paragraph(results, questions))
    for cell, stem in zip(results, sheets.stems(results), strict=True):
        if best := cell.best:
            length = f"Length {best.length}" if best.valid else "No length"
            about = f"{length}, found by {cell.contender.label} with seed {best.seed}"
            write_tour(stage / "tours" / f"{stem}.tour", cell.instance, best.tour, about)
            write_csv(
                stage / "routes" / f"{stem}.csv", stops.rows(cell.instance, best.tour), commas
            )
    for name, content in figures.items():
        with paths.replacing(stage / "figures" / name) as draft:
            draft.write_bytes(content)
    return {path.relative_to(stage).as_posix() for path in stage.rglob("*") if path.is_file()}


def _tables(results: Results, questions: Questions) -> list[Table]:
    at_the_end = dossiers(results, replace(questions, budget=None))
    tables = _results_and_tests(at_the_end)
    if matched := paper.matches(results):
        tables += [reports.paper_averages(matched), reports.against_paper(matched)]
    if questions.budget:
        tables += _results_and_tests(dossiers(results, questions))
    return [*tables, findings.targets(at_the_end[0])]


def _results_and_tests(scopes: Sequence[Dossier]) -> list[Table]:
    tables = [
        reports.over_instances(item.title, item.rows)
        if len(item.rows) > 1
        else reports.on_instance(item.rows[0], item.questions.budget)
        for item in scopes
    ]
    return tables + [table for item in scopes for table in findings.tests(item)]
