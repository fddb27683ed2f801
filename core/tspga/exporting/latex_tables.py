"""Chooses the LaTeX tables of an export, and writes them singly and as one document."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from tspga import paths
from tspga.analysis import paper, result_warnings, scopes, termination
from tspga.analysis.advice import without_advice
from tspga.analysis.scope_analysis import Analysis, analyse_widest_scopes
from tspga.exporting.options import ExportOptions
from tspga.reports import comparison_tables, latex, metric_tables, result_tables
from tspga.reports.journal_table import has_journal_table, journal_table
from tspga.reports.table import Table
from tspga.study.results import StudyResults

TABLES_FOLDER, _DOCUMENT = "tables", "tables.tex"

_NamedTables = Iterator[tuple[str, Table]]


def write_latex(results: StudyResults, folder: Path, options: ExportOptions) -> None:
    """Writes each table as a file for `\\input`, and all of them as a document."""
    names, drafts = zip(*_all_tables(results, options), strict=True)
    tables = [replace(x, notes=list(dict.fromkeys(without_advice(x.notes)))) for x in drafts]
    for stem, table in zip(paths.unique_stems(names), tables, strict=True):
        key = "".join(char for char in stem if char.isascii() and (char.isalnum() or char == "-"))
        floats = latex.table_floats(table, options.table_width, f"tab:{key}")
        paths.write_text(folder / TABLES_FOLDER / f"{stem}.tex", floats)
    warnings = termination.unreached_limit_notes(results.cells)
    warnings += result_warnings.warnings_for_rows(results.cells)
    paths.write_text(
        folder / _DOCUMENT, latex.document(tables, without_advice(warnings), options.table_width)
    )


def _all_tables(results: StudyResults, options: ExportOptions) -> _NamedTables:
    analysis_options = options.analysis_options
    final = analyse_widest_scopes(results, analysis_options.at_end)
    yield from _results_and_tests(final, options.statistics, "")
    if matched := paper.find_matches(results):
        yield "paper-averages", result_tables.paper_averages_table(matched)
        yield "paper-comparison", result_tables.paper_comparison_table(matched)
    if analysis_options.budget:
        at_budget = analyse_widest_scopes(results, analysis_options)
        yield from _results_and_tests(at_budget, options.statistics, "-at-budget")
    targets = comparison_tables.target_table(final[0])
    yield "targets", _with_notes(targets, [*final[0].result_notes, *final[0].time_notes])
    for item in final:
        if metric_tables.has_profile(item.rows):
            profile = metric_tables.profile_table(item)
            yield f"profile{_scope_suffix(item)}", _with_notes(profile, item.result_notes)


def _results_and_tests(
    analyses: Sequence[Analysis], statistics: Sequence[str], suffix: str
) -> _NamedTables:
    for item in analyses:
        details = (
            result_tables.multi_instance_table(item.title, item.rows)
            if len(item.rows) > 1
            else result_tables.instance_table(item.rows[0], item.analysis_options.budget)
        )
        main = "reference" if item.analysis_options.reference else "summary"
        tables = {"results": _with_notes(details, item.time_notes)}
        left_out = list(filter(None, [item.comparison.exclusions, *item.comparison.omissions]))
        for name, table in comparison_tables.comparison_tables(item).items():
            tables[name] = _with_notes(table, left_out)
        if has_journal_table(item):
            tables = {main: journal_table(item, statistics)} | tables
        for name, table in tables.items():
            yield f"{name}{_scope_suffix(item)}{suffix}", _with_notes(table, item.result_notes)


def _with_notes(table: Table, notes: Sequence[str]) -> Table:
    """A table's file may be used alone, so it has every warning that bears on it."""
    return replace(table, notes=[*table.notes, *notes])


def _scope_suffix(analysis: Analysis) -> str:
    is_widest = analysis.scope == scopes.ALL or len(analysis.rows) == 1
    return "" if is_widest else f"-{scopes.file_stem(analysis.scope)}"
