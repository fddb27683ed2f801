"""Recognises the results that tspga 1.0 wrote, as it left no manifest of them.

A file must have a name that the study beside it would have been given, say what that study says,
and not have been changed after the rest were written. In doubt it is the user's.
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
from tspga.io.csv_writer import cell_text
from tspga.io.route_csv import LEADING
from tspga.reports import csv_tables
from tspga.study.results import StudyResults

_SHEETS = ("summary", "runs", "curves", "paper_comparison")
_FEWEST_COLUMNS = 13  # of a sheet that has gained some
_GAINED = {"invalid_runs", "huge_cost_runs"}  # by sheets that had fewer than that
_LATER_SECONDS, _LATER_FIGURES_SECONDS = 5, 300  # than most of the files
_TEX_START = (
    "\\documentclass{article}\n\\usepackage[T1]{fontenc}\n"
    "\\usepackage[landscape,margin=15mm]{geometry}\n\\usepackage{booktabs,longtable}\n"
    "\\setlength{\\LTcapwidth}{\\textwidth}\n\\begin{document}\n\\small\n"
)
_TEX_LINE = re.compile(
    r"|.* \\\\|\\(begin|end)\{(table|tabular|longtable|document)\}.*"
    r"|\\(endhead|centering|clearpage|(top|mid|bottom)rule)"
    r"|\\caption\{(Results on .* instances|.* nodes, .*\)|Inferior crossovers on .*uncorrected\)"
    r"|Friedman mean ranks on .*\)|.* tests on .*, with Holm's correction|Average excess \(\\%\)"
    r"|Measured and published results)\}"
)
_TOUR_COMMENT = re.compile(r"^COMMENT *: Length \S+, found by .* with seed \d+$", re.MULTILINE)


def tspgas(folder: Path, results: StudyResults) -> list[str]:
    found = [name for name in _written(folder, results) if (folder / name).is_file()]
    changed = {name: (folder / name).stat().st_mtime for name in found}
    texts = [moment for name, moment in changed.items() if not name.startswith("figures/")]
    if not texts:
        return []
    usual = statistics.median(texts)
    return [
        name
        for name in found
        if changed[name] - usual
        <= (_LATER_FIGURES_SECONDS if name.startswith("figures/") else _LATER_SECONDS)
    ]


def has_semicolons(path: Path) -> bool:
    return path.suffix == ".csv" and ";" in _text(path).partition("\n")[0]


def _written(folder: Path, results: StudyResults) -> Iterator[str]:
    for name in _SHEETS:
        if _agrees(folder / f"{name}.csv", csv_tables.TABLES[name](results, AnalysisOptions())):
            yield f"{name}.csv"
    if _is_significance(folder / "significance.csv", results):
        yield "significance.csv"
    tables = _text(folder / "tables.tex")
    lines = tables.removeprefix(_TEX_START).splitlines()
    if tables.startswith(_TEX_START) and all(map(_TEX_LINE.fullmatch, lines)):
        yield "tables.tex"
    for cell, stem in zip(results, csv_tables.stems(results), strict=True):
        if _TOUR_COMMENT.search(_text(folder / "tours" / f"{stem}.tour")):
            yield f"tours/{stem}.tour"
        route = folder / "routes" / f"{stem}.csv"
        if cell.best and _agrees(
            route, route_csv.rows(cell.instance, cell.best.tour), len(LEADING)
        ):
            yield f"routes/{stem}.csv"
    yield from (f"figures/{name}.{kind}" for name in _figures(results) for kind in ("png", "svg"))


def _figures(results: StudyResults) -> Iterator[str]:
    for stem in paths.distinct_stems(item.name for item in results.study.instances):
        yield from (f"{stem}-curves", f"{stem}-boxes", f"{stem}-tour")
    yield from (f"mean-excess-{scope.split()[0]}" for scope in scopes.groups(results))
    yield from ("paper-agreement", "paper-figure-1")


def _agrees(path: Path, expected: csv_tables.Rows, fewest: int = _FEWEST_COLUMNS) -> bool:
    """In the columns that the file has, as later releases add some."""
    rows, commas = _rows(path), has_semicolons(path)
    header, *body = ([cell_text(value, commas) for value in row] for row in expected)
    if (
        not rows
        or not set(rows[0]) <= set(header)
        or len(rows[0]) < min(len(set(header) - _GAINED), fewest)
    ):
        return False
    places = [header.index(name) for name in rows[0]]
    return rows[1:] == [[row[place] for place in places] for row in body]


def _is_significance(path: Path, results: StudyResults) -> bool:
    """Its figures have been corrected since, so only its names can be checked."""
    header, *body = _rows(path) or [[]]
    labels = {"", *(cell_text(item.label, False) for item in results.study.contenders)}
    expected = list(next(csv_tables.TABLES["significance"](results, AnalysisOptions())))
    return header == expected and all(
        len(row) == len(header) and {*row[2:4]} <= labels for row in body
    )


def _rows(path: Path) -> list[list[str]]:
    try:
        return list(
            csv.reader(io.StringIO(_text(path)), delimiter=";" if has_semicolons(path) else ",")
        )
    except csv.Error:
        return []


def _text(path: Path) -> str:
    try:
        return path.read_text("utf-8-sig")
    except (OSError, ValueError):
        return ""
