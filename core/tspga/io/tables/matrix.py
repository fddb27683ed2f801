"""Reads a table of costs: full or one triangle, with or without names."""

import statistics
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import pairwise

from tspga import limits
from tspga.errors import InputError
from tspga.io.options import (
    MATRIX,
    TRIANGLE,
    LayoutCandidate,
    ReadOptions,
    ReadResult,
    UnreadableTableError,
)
from tspga.io.tables.cells import as_ids, decimal_mark, describe_mark, joined_name
from tspga.io.tables.edge_costs import from_costs
from tspga.io.tables.matrix_body import Block, Line, Lines, as_full, as_line, as_triangle
from tspga.io.tables.matrix_headers import (
    MatrixHeaders,
    counts_up,
    evidence,
    find_headers,
    triangle_slope,
)
from tspga.io.tables.raw_table import RawTable, Row, check_count, describe_top, numbered
from tspga.io.text import quote

_ROOM_FOR_WORKING = 200  # rows and columns beyond the nodes' own
_SAMPLED = 300  # cells


def claim(table: RawTable, name: str, choices: ReadOptions) -> LayoutCandidate:
    frame = find_headers(table.sample, choices.header)
    whole = table.is_small and (not frame.body or frame.body[-1].number == table.sample[-1].number)
    return LayoutCandidate(evidence(frame, whole), partial(_read, table, frame, name, choices))


def _read(table: RawTable, frame: MatrixHeaders, name: str, choices: ReadOptions) -> ReadResult:
    if choices.distance or choices.columns:
        raise UnreadableTableError(
            "this is a matrix of costs; columns and distances are for --layout points"
        )
    if len(frame.body) < 2:
        raise UnreadableTableError("there are too few rows of numbers for a matrix of costs")
    warnings: list[str] = []
    sample = _sample_of_costs(table, frame)
    mark = choices.decimal or decimal_mark(sample, table.separator, warnings)
    rows = table.rows(first=frame.body[0].number)
    lines = _without_numbering(_lines(rows, frame, mark, choices), frame)
    block = _find_block(lines, choices, ragged=bool(table.separator))
    check_count(frame.titles, len(block.costs))
    labels = _labels(lines, block, warnings)
    warnings += _left_out(lines, block)
    if not (block.even_diagonal or choices.layout or frame.names_its_columns):
        warnings.append(
            "its diagonal holds costs, which were ignored; if each row is a point, choose that "
            "layout (--layout points)"
        )
    lines.rows.clear()
    instance, about = from_costs(block.costs, name, as_ids(labels), labels, choices, warnings)
    if not instance.symmetric:
        about[0] += ", from each row to each column"
    facts = [
        f"{block.form} of {instance.nodes:,} {'named nodes' if labels else 'nodes'}",
        *about,
        *describe_top(frame.titles, frame.header),
        *describe_mark(mark, sample),
    ]
    layout = TRIANGLE if "triangle" in block.form else MATRIX
    found = replace(choices, layout=layout, header=frame.header is not None, decimal=mark)
    return ReadResult(instance, tuple(warnings), "; ".join(facts), found)


def _sample_of_costs(table: RawTable, frame: MatrixHeaders) -> list[Row]:
    """The cells that may show the decimal mark, from both ends of each row."""
    first, last = frame.body[0].number, frame.body[-1].number
    rows = (row for row in table.sample if first <= row.number <= last)
    return [Row(row.number, _both_ends(row.cells[frame.margin :])) for row in rows]


def _both_ends(cells: list[str]) -> list[str]:
    return cells if len(cells) <= 2 * _SAMPLED else cells[:_SAMPLED] + cells[-_SAMPLED:]


def _lines(
    rows: Iterable[Row], frame: MatrixHeaders, mark: str, choices: ReadOptions
) -> list[Line]:
    lines: list[Line] = []
    for row in rows:
        lines.append(as_line(row, frame.margin, mark, choices.missing))
        size = max(lines[-1].count_numbers, len(lines))
        if size > limits.MAX_NODES + _ROOM_FOR_WORKING:  # refuses a huge table early
            limits.check_nodes(size, f"row {row.number}: ")
    return lines


def _without_numbering(lines: list[Line], frame: MatrixHeaders) -> Lines:
    """Takes off a first row or column that only numbers the nodes."""
    margin = frame.margin
    headings = frame.header.cells if frame.header else []
    width = max(line.extent for line in lines)
    full = [line for line in lines if line.extent > width / 2]
    across = [f"{value:g}" for value in lines[0].values[:width]]
    down = [f"{line.values[0]:g}" for line in lines[: width - 1] if len(line.values)]
    if width + 1 in (len(lines), len(full)) and counts_up(across):
        return Lines(lines[1:], margin, [""] * margin + across)
    if width - 1 in (len(lines), len(full)) and len(down) == width - 1 and counts_up(down):
        for i, number in enumerate(down):
            line = lines[i]
            labels = line.labels if any(line.labels) else [*line.labels, number]
            lines[i] = line._replace(labels=labels, values=line.values[1:])
        margin += 1
    if any(label and label in headings[:margin] for label in lines[0].labels):  # no corner cell
        first = min(headings.index(label) for label in lines[0].labels if label in headings)
        headings = [""] * (margin - first) + headings
    return Lines(lines, margin, headings)


def _find_block(lines: Lines, choices: ReadOptions, ragged: bool) -> Block:
    """`ragged` says that a row shows where it ends, as a line of text does."""
    counts = [line.count_numbers for line in lines.rows]
    slope = int(statistics.median([b - a for a, b in pairwise(counts)] or [0]))
    slope = triangle_slope(counts) or (slope if abs(slope) == 1 else 0)
    if not slope or choices.layout == MATRIX:
        return as_full(lines, choices, ragged)
    try:
        return as_triangle(lines, slope > 0, choices)
    except UnreadableTableError:
        with suppress(
            UnreadableTableError
        ):  # a triangle with missing edges, each cost in its own column
            return as_full(lines, choices, ragged)
        raise


def _labels(lines: Lines, block: Block, warnings: list[str]) -> list[str] | None:
    nodes = len(block.costs)
    across = [joined_name([cell]) for cell in lines.headings[: block.end] if cell][-nodes:]
    rows = lines.rows[: block.height]
    down = _row_names(rows, across) if all(any(line.labels) for line in rows) else []
    if len(across) == len(down) == nodes and across != down:
        i = next(i for i in range(nodes) if across[i] != down[i])
        clash = f"row {rows[i].number}: it is named {quote(down[i])}, its column {quote(across[i])}"
        if sorted(across) == sorted(down):
            raise InputError(f"{clash}; put rows and columns in the same order")
        if across[i] not in down[i]:
            warnings.append(f"{clash}; rows and columns are taken to be in the same order")
    return next((names for names in (down, across) if len(names) == nodes), None)


def _row_names(rows: Sequence[Line], across: list[str]) -> list[str]:
    """All of a row's labels. If they name the columns in another order, only the ones that do."""
    for column in zip(*(line.labels for line in rows), strict=False):
        names = [joined_name([cell]) for cell in column]
        if names != across and sorted(names) == sorted(across):
            return names
    return [joined_name(line.labels) for line in rows]


def _left_out(lines: Lines, block: Block) -> list[str]:
    beside: set[int] = set()
    for line in lines.rows[: block.height]:
        beside.update(lines.columns_from(block.end, line))
    below = [line.number for line in lines.rows[block.height :]]
    places = [f"{numbered('column', sorted(beside))} beside the matrix"] if beside else []
    if below:
        places.append(f"{numbered('row', below)} below the matrix")
    return [f"left out: {' and '.join(places)}"] if places else []
