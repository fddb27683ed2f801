"""Builds the tables that the window, the command line and the LaTeX export share.

They show results, settings and the instance library.
"""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from functools import partial

from tspga.algorithms.options import format_setting
from tspga.algorithms.settings import Settings, find_option
from tspga.analysis import paper, scopes, sweeps
from tspga.analysis.budgets import Budget
from tspga.formatting import format_count, format_length, format_seconds
from tspga.instances.model import FOUND, PROVED, Instance
from tspga.io.library.catalogue import CatalogueEntry
from tspga.operators.registry import PAPER_SIX
from tspga.reports.table import MISSING, Number, Table, TableCell, number_cell
from tspga.study.descriptions import used_values
from tspga.study.plan import Study
from tspga.study.results import Cell, Summary, mean_if_known

_Statistic = tuple[Callable[[Summary], float | None], Callable[[float], str]]
_STATISTICS: dict[str, _Statistic] = {
    "Best": (lambda summary: summary.best, format_length),
    "Mean": (lambda summary: summary.mean, format_length),
    "Median": (lambda summary: summary.median, format_length),
    "Worst": (lambda summary: summary.worst, format_length),
    "Excess %": (lambda summary: summary.mean_excess, "{:z.2f}".format),
    "S.D.": (lambda summary: summary.sd, format_length),
    "Evaluations": (lambda summary: summary.mean_evaluations, "{:.0f}".format),
    "Time to best": (lambda summary: summary.mean_best_time, format_seconds),
    "Time": (lambda summary: summary.mean_time, format_seconds),
}
_INSTANCE_STATISTICS = ("Best", "Mean", "Excess %", "S.D.", "Evaluations", "Time to best", "Time")
_PAPER_STATISTICS = ("Best", "Mean", "Excess %", "S.D.", "Time to best")
_BEST_KNOWN_SOURCES = {PROVED: "proved shortest", FOUND: "found but not proved"}
_RANKED_STATISTICS = ("Best", "Mean", "Median", "Worst", "Excess %")
_RUN_COUNTS: dict[str, Callable[[Summary], int]] = {
    "Invalid runs": lambda summary: summary.invalid_runs,
    "Runs with huge costs": lambda summary: summary.huge_cost_runs,
}


def count_missing_edges(instance: Instance) -> int:
    """Returns the number of missing edges. An edge of a symmetric instance counts once."""
    return instance.missing_edges // 2 if instance.symmetric else instance.missing_edges


def describe_instance(instance: Instance) -> str:
    """Returns a short description, such as "80 nodes, asymmetric, no best known"."""
    known = instance.best_known
    parts = [f"{instance.nodes:,} nodes"]
    if not instance.symmetric:
        parts.append("asymmetric")
    if instance.missing_edges:
        parts.append(format_count(count_missing_edges(instance), "missing edge"))
    if instance.fixed_edges:
        parts.append(format_count(len(instance.fixed_edges), "fixed edge"))
    parts.append("no best known" if known is None else f"best known {format_length(known)}")
    if instance.best_known_by:
        parts.append(_BEST_KNOWN_SOURCES[instance.best_known_by])
    return ", ".join(parts)


def instance_table(row: Sequence[Cell], budget: Budget | None = None) -> Table:
    """Returns the results on one instance, with a row for each contender.

    `budget` only appears in the title. The caller truncates the runs to it.
    """
    instance = row[0].instance
    names = [name for name in _INSTANCE_STATISTICS if instance.best_known or name != "Excess %"]
    measures = _count_cells(row) | {name: statistic_cells(row, name) for name in names}
    columns = zip(*measures.values(), strict=True)
    return Table(
        f"{instance.name} ({describe_instance(instance)})" + (f" {budget}" if budget else ""),
        ["Contender", "Runs", *measures],
        [
            [cell.shown_label, _runs_cell(cell), *entries]
            for cell, entries in zip(row, columns, strict=True)
        ],
    )


def overview_table(
    scope: str, rows: Sequence[Sequence[Cell]], budget: Budget | None = None
) -> Table:
    """Returns the full table of a single instance, or the means on each of several instances."""
    if len(rows) == 1:
        return instance_table(rows[0], budget)
    lines: list[list[TableCell]] = []
    for row in rows:
        instance = row[0].instance
        measure = "Excess %" if instance.best_known else "Mean"
        lines.append(
            [
                instance.name,
                number_cell(instance.nodes, 0),
                measure,
                *statistic_cells(row, measure),
            ]
        )
        for name, counts in _count_cells(row).items():
            lines.append([instance.name, number_cell(instance.nodes, 0), name, *counts])
    average = _average_rows(rows)
    title = f"Means of the finished runs on {scope}" + (f" {budget}" if budget else "")
    return Table(title, _header(rows), lines + average, totals=len(average), key_columns=range(3))


def settings_table(title: str, contenders: Mapping[str, Settings], names: Sequence[str]) -> Table:
    """Returns a table of the named settings, with a row for each contender."""
    rows = [[label, *(_setting_cell(x, name) for name in names)] for label, x in contenders.items()]
    return Table(title, ["Contender", *(find_option(name).title for name in names)], rows)


def study_settings_table(study: Study) -> Table:
    """Returns every setting that a contender of the study uses. Those that vary come first."""
    values = used_values(study.contenders)
    names = sorted(values, key=lambda name: len(values[name]) == 1)
    settings = {contender.label: contender.settings for contender in study.contenders}
    return settings_table("Settings of each contender", settings, names)


def _setting_cell(settings: Settings, name: str) -> TableCell:
    value = settings.value(name)
    text = format_setting(value) if settings.uses(name) else MISSING
    return Number(text) if sweeps.are_numbers([value]) else text


def multi_instance_table(scope: str, rows: Sequence[Sequence[Cell]]) -> Table:
    """Returns the results on several instances, laid out as the paper's Tables II and IV."""
    lines: list[list[TableCell]] = []
    starts = set()
    for row in rows:
        instance = row[0].instance
        starts.add(len(lines))
        measures = {name: statistic_cells(row, name) for name in _PAPER_STATISTICS}
        measures |= _count_cells(row)
        if not all(cell.complete or cell.is_imported for cell in row):
            measures["Runs finished"] = [_runs_cell(cell) for cell in row]
        known = ""
        if instance.best_known is not None:
            source = f" {instance.best_known_by}" if instance.best_known_by else ""
            known = f"({format_length(instance.best_known)}{source})"
        row_headers: list[list[TableCell]] = [
            [instance.name, number_cell(instance.nodes, 0)],
            [known, ""],
        ]
        for name, entries in measures.items():
            lines.append([*(row_headers.pop(0) if row_headers else ["", ""]), name, *entries])
    if average := _average_rows(rows):
        starts.add(len(lines))
    title = f"Results on {scope}"
    return Table(
        title,
        _header(rows),
        lines + average,
        frozenset(starts),
        True,
        len(average),
        key_columns=range(3),
    )


def paper_comparison_table(matches: Sequence[paper.PaperMatch]) -> Table:
    """Returns each measured result beside the published one.

    A difference of five percentage points or more is bold.
    """
    rows: list[list[TableCell]] = []
    starts = set()
    for i, match in enumerate(matches):
        measured, published = match.excesses
        summary = match.cell.summary
        if i == 0 or match.cell.instance is not matches[i - 1].cell.instance:
            starts.add(i)
        rows.append(
            [
                *(match.name, match.cell.contender.label, _runs_cell(match.cell)),
                *(number_cell(measured), number_cell(published)),
                number_cell(measured - published, bold=abs(measured - published) >= 5, sign="+"),
                *(number_cell(summary.best, 0), number_cell(match.published.best, 0)),
                *(number_cell(summary.sd), number_cell(match.published.sd)),
            ]
        )
    header = ["Instance", "Contender", "Runs", "Excess %", "Paper's", "Difference"]
    header += ["Best", "Paper's", "S.D.", "Paper's"]
    return Table(
        "Measured and published results", header, rows, frozenset(starts), key_columns=range(2)
    )


def paper_averages_table(matches: Sequence[paper.PaperMatch]) -> Table:
    """Returns each crossover's measured and published average excess, by instance symmetry."""
    rows: list[list[TableCell]] = []
    for symmetry, symmetric in (("Asymmetric", False), ("Symmetric", True)):
        columns = [
            [
                match.excesses
                for match in matches
                if match.cell.instance.symmetric == symmetric
                and match.cell.contender.settings.crossover == name
            ]
            for name in PAPER_SIX
        ]
        if not any(columns):
            continue
        for side, source in enumerate(("measured", "paper")):
            means = (mean_if_known([pair[side] for pair in column]) for column in columns)
            rows.append([f"{symmetry}, {source}", *map(number_cell, means)])
    return Table("Average excess (%)", ["Instances", *PAPER_SIX], rows, frozenset({2}))


def library_table(entries: Sequence[CatalogueEntry], available: Collection[str]) -> Table:
    """Returns a table of catalogue entries. `available` names those in the local library."""
    in_paper = set(paper.instance_names())
    return Table(
        "Instance library",
        ["Name", "Type", "Nodes", "Optimum", "Available", "From", "Note"],
        [
            [
                *(item.name, item.kind, number_cell(item.nodes, 0), number_cell(item.optimum, 0)),
                "yes" if item.name in available else "no",
                item.collection,
                "in the paper" if item.name in in_paper else item.note,
            ]
            for item in entries
        ],
    )


def _header(rows: Sequence[Sequence[Cell]]) -> list[str]:
    return ["Instance", "n", "Result", *(cell.shown_label for cell in rows[0])]


def _average_rows(rows: Sequence[Sequence[Cell]]) -> list[list[TableCell]]:
    """Returns a row of the average excess over the distinct instances with a best-known length.

    The list is empty if there is no such instance.
    """
    known = scopes.drop_duplicate_instances([row for row in rows if row[0].instance.best_known])
    if not known:
        return []
    columns = zip(*known, strict=True)
    averages = [
        mean_if_known([_excess_if_all_valid(cell.summary) for cell in column]) for column in columns
    ]
    least = min((value for value in averages if value is not None), default=None)
    title = "Average" if len(known) == len(rows) else f"Average of {len(known)}"
    return [[title, "", "Excess %", *(number_cell(a, bold=a == least) for a in averages)]]


def _excess_if_all_valid(summary: Summary) -> float | None:
    return None if summary.invalid_runs else summary.mean_excess


def statistic_cells(row: Sequence[Cell], name: str) -> list[Number]:
    """Returns one statistic for each contender, with the best in bold.

    A mean that leaves out more invalid runs than another is never the best, however low it is.
    """
    read, to_text = _STATISTICS[name]
    if name == "S.D.":
        to_text = partial(_format_deviation, row)
    values = [read(cell.summary) for cell in row]
    left_out = [0 if name == "Best" else cell.summary.invalid_runs for cell in row]
    pairs = list(zip(left_out, values, strict=True))
    best = min(((count, value) for count, value in pairs if value is not None), default=None)
    ranked = name in _RANKED_STATISTICS and len(row) > 1
    return [
        Number(MISSING)
        if value is None
        else Number(to_text(value), ranked and (count, value) == best, value)
        for count, value in pairs
    ]


def _format_deviation(row: Sequence[Cell], sd: float) -> str:
    """Gives a deviation the decimals of the row's lowest mean, unless that would hide it."""
    lowest = min((cell.summary.mean for cell in row if cell.summary.mean), default=100)
    text = f"{sd:.{max(2, 4 - math.floor(math.log10(abs(lowest))))}f}"
    return f"{sd:.3g}" if sd and (not float(text) or abs(lowest) < 1e-4) else text


def _count_cells(row: Sequence[Cell]) -> dict[str, list[Number]]:
    """Returns the counts of invalid runs and of runs with huge costs, unless they are all 0."""
    counts = {name: [read(cell.summary) for cell in row] for name, read in _RUN_COUNTS.items()}
    return {
        name: [number_cell(n, 0) for n in values] for name, values in counts.items() if any(values)
    }


def _runs_cell(cell: Cell) -> Number:
    if cell.is_imported:
        return number_cell(cell.summary.runs or None, 0)
    return Number("failed" if cell.failure else f"{len(cell.finished)}/{cell.planned}")
