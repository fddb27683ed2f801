"""Recognises the files that tspga 1.0 exported, because that release wrote no manifest.

A file is recognised only if it passes three checks, and otherwise belongs to the user:

1. It has a name that an export of the study beside it would use.
2. Its content fits that study. Most CSV files are compared value by value. Of significance.csv,
   tables.tex and the tours only the form is checked, and figures are not read.
3. It was not modified later than the other files.

Neither of the last two checks is enough alone. Copying a folder can reset the modification times,
and an edit can keep a file's form.
"""

import csv
import io
import re
import statistics
from collections.abc import Iterator
from pathlib import Path

from tspga import paths
from tspga.analysis import scopes
from tspga.analysis.scope_analysis import AnalysisOptions
from tspga.io import route_csv
from tspga.io.csv_writer import format_cell
from tspga.io.route_csv import LEADING_COLUMNS
from tspga.reports import csv_tables
from tspga.study.results import StudyResults

_COMPARED_TABLES = ("summary", "runs", "curves", "paper_comparison")
# A file must have this many columns, or else all of its table's columns except the added ones.
_MIN_COLUMNS = 13
_ADDED_COLUMNS = {"invalid_runs", "huge_cost_runs"}
# A file counts as edited if it is this many seconds newer than the median of the text files.
_MAX_DELAY, _MAX_FIGURE_DELAY = 5, 300
_TEX_PREAMBLE = (
    "\\documentclass{article}\n\\usepackage[T1]{fontenc}\n"
    "\\usepackage[landscape,margin=15mm]{geometry}\n\\usepackage{booktabs,longtable}\n"
    "\\setlength{\\LTcapwidth}{\\textwidth}\n\\begin{document}\n\\small\n"
)
# Matches every line that release 1.0 could write after the preamble.
_TEX_LINE = re.compile(
    r"|.* \\\\|\\(begin|end)\{(table|tabular|longtable|document)\}.*"
    r"|\\(endhead|centering|clearpage|(top|mid|bottom)rule)"
    r"|\\caption\{(Results on .* instances|.* nodes, .*\)|Inferior crossovers on .*uncorrected\)"
    r"|Friedman mean ranks on .*\)|.* tests on .*, with Holm's correction|Average excess \(\\%\)"
    r"|Measured and published results)\}"
)
_TOUR_COMMENT = re.compile(r"^COMMENT *: Length \S+, found by .* with seed \d+$", re.MULTILINE)


def find_exported_files(folder: Path, results: StudyResults) -> list[str]:
    """Returns the names of the files that tspga 1.0 exported from these results, if unedited."""
    found = [name for name in _candidate_names(folder, results) if (folder / name).is_file()]
    modified = {name: (folder / name).stat().st_mtime for name in found}
    text_times = [time for name, time in modified.items() if not name.startswith("figures/")]
    if not text_times:
        return []
    export_time = statistics.median(text_times)
    return [
        name
        for name in found
        if modified[name] - export_time
        <= (_MAX_FIGURE_DELAY if name.startswith("figures/") else _MAX_DELAY)
    ]


def has_semicolons(path: Path) -> bool:
    """Returns whether the path is a CSV file with a semicolon in its header."""
    return path.suffix == ".csv" and ";" in _read_text(path).partition("\n")[0]


def _candidate_names(folder: Path, results: StudyResults) -> Iterator[str]:
    """Yields the names that pass the content check, and every name that a figure could have."""
    for name in _COMPARED_TABLES:
        if _csv_matches(
            folder / f"{name}.csv", csv_tables.TABLES[name](results, AnalysisOptions())
        ):
            yield f"{name}.csv"
    if _is_significance_csv(folder / "significance.csv", results):
        yield "significance.csv"
    tables = _read_text(folder / "tables.tex")
    lines = tables.removeprefix(_TEX_PREAMBLE).splitlines()
    if tables.startswith(_TEX_PREAMBLE) and all(map(_TEX_LINE.fullmatch, lines)):
        yield "tables.tex"
    for cell, stem in zip(results, csv_tables.cell_file_stems(results), strict=True):
        if _TOUR_COMMENT.search(_read_text(folder / "tours" / f"{stem}.tour")):
            yield f"tours/{stem}.tour"
        route = folder / "routes" / f"{stem}.csv"
        if cell.best and _csv_matches(
            route, route_csv.route_rows(cell.instance, cell.best.tour), len(LEADING_COLUMNS)
        ):
            yield f"routes/{stem}.csv"
    yield from (
        f"figures/{name}.{suffix}" for name in _figure_stems(results) for suffix in ("png", "svg")
    )


def _figure_stems(results: StudyResults) -> Iterator[str]:
    for stem in paths.unique_stems(item.name for item in results.study.instances):
        yield from (f"{stem}-curves", f"{stem}-boxes", f"{stem}-tour")
    yield from (f"mean-excess-{scope.split()[0]}" for scope in scopes.instance_groups(results))
    yield from ("paper-agreement", "paper-figure-1")


def _csv_matches(path: Path, expected: csv_tables.Rows, min_columns: int = _MIN_COLUMNS) -> bool:
    """Returns whether a CSV file holds the expected rows.

    Only the columns that the file has are compared, because later releases added some.
    """
    rows, decimal_comma = _read_rows(path), has_semicolons(path)
    header, *body = ([format_cell(value, decimal_comma) for value in row] for row in expected)
    if (
        not rows
        or not set(rows[0]) <= set(header)
        or len(rows[0]) < min(len(set(header) - _ADDED_COLUMNS), min_columns)
    ):
        return False
    indices = [header.index(name) for name in rows[0]]
    return rows[1:] == [[row[index] for index in indices] for row in body]


def _is_significance_csv(path: Path, results: StudyResults) -> bool:
    """Returns whether the file has the header and the labels of this study's significance.csv.

    Its numbers cannot be compared, because the tests have been corrected since release 1.0.
    """
    header, *body = _read_rows(path) or [[]]
    labels = {"", *(format_cell(item.label, False) for item in results.study.contenders)}
    expected = list(next(csv_tables.TABLES["significance"](results, AnalysisOptions())))
    return header == expected and all(
        len(row) == len(header) and {*row[2:4]} <= labels for row in body
    )


def _read_rows(path: Path) -> list[list[str]]:
    try:
        return list(
            csv.reader(
                io.StringIO(_read_text(path)), delimiter=";" if has_semicolons(path) else ","
            )
        )
    except csv.Error:
        return []


def _read_text(path: Path) -> str:
    try:
        return path.read_text("utf-8-sig")
    except (OSError, ValueError):
        return ""
