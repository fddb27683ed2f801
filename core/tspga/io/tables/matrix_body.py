"""Finds one triangle of a symmetric matrix among its lines, with or without the diagonal.

A matrix's rows as numbers. NaN is an empty cell, and infinity a mark such as a dash.

What a full matrix and a triangle share: their lines, and the block of costs found in them.

Finds a square of costs among a matrix's lines, apart from totals, remarks and working.

What stands right beside or below the block is left out only if something shows that it is no part
of it. Otherwise a matrix that was cut short would pass for a smaller one.
"""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from tspga import limits
from tspga.instances.model import cost_fault, row_blocks
from tspga.io.options import MATRIX, TRIANGLE, ReadOptions, UnreadableTableError
from tspga.io.tables.cells import MARKS, is_mark, is_summary, missing_numbers, parse
from tspga.io.tables.raw_table import Row
from tspga.io.text import plain_numbers, quote
from tspga.type_aliases import Array, Floats

_SPELLED = {"": "nan"} | dict.fromkeys(MARKS, "inf")


class Line(NamedTuple):
    number: int
    labels: Sequence[str]
    values: Array  # up to the first text
    text: str  # that text, if there is any

    @property
    def count_numbers(self) -> int:
        return int(np.isfinite(self.values).sum())

    @property
    def extent(self) -> int:
        """Its cells up to the last that is not empty."""
        filled = np.flatnonzero(~np.isnan(self.values))
        return int(filled[-1]) + 1 if len(filled) else 0


def as_line(row: Row, margin: int, mark: str, missing: str | None) -> Line:
    rest = _all_at_once(row, mark) if margin <= len(row.front) else None
    cells = row.written if rest is None else row.front
    values, text = _convert(cells[margin:], mark, missing)
    if rest is not None and not text:
        values = np.concatenate([values, rest])
    with np.errstate(over="ignore"):
        narrow = values.astype(np.float32)  # halves the memory where it loses nothing
    exact = not (narrow != values)[np.isfinite(values)].any()
    return Line(row.number, list(cells[:margin]), narrow if exact else values, text)


def _all_at_once(row: Row, mark: str) -> Floats | None:
    """The long end of a line, if it holds plain numbers only."""
    if not row.rest or (mark == "," and "." in row.rest):
        return None
    text = row.rest.replace(",", ".") if mark == "," and row.separator != "," else row.rest
    return plain_numbers(text, row.separator)


def _convert(cells: Sequence[str], mark: str, missing: str | None) -> tuple[Floats, str]:
    joined = "\0".join(cells)
    if cells and "_" not in joined and (mark == "." or "." not in joined):
        with suppress(ValueError):  # many at once, where each is a plain number or a mark
            plain = joined.replace(",", ".").split("\0") if mark == "," else cells
            if len(plain) == len(cells):
                return np.array([_SPELLED.get(cell, cell) for cell in plain], np.float64), ""
    values: list[float] = []
    for cell in cells:
        if (value := parse(cell, mark)) is None:
            if not is_mark(cell, missing):
                return np.array(values, np.float64), cell
            value = np.inf if cell else np.nan
        values.append(value)
    return np.array(values, np.float64), ""


class Lines(NamedTuple):
    rows: list[Line]
    margin: int
    headings: Sequence[str]  # of every column, those of the margin too

    def heading(self, i: int) -> str:
        """Of the i-th column of costs."""
        return self.headings[self.margin + i] if self.margin + i < len(self.headings) else ""

    def columns_from(self, start: int, line: Line) -> list[int]:
        """The numbers of the columns past `start` in which a line holds something."""
        filled = np.flatnonzero(~np.isnan(line.values[start - self.margin :])) + start + 1
        return filled.tolist() + ([self.margin + len(line.values) + 1] if line.text else [])

    def where(self, line: Line, i: int) -> str:
        return f"row {line.number}, column {self.margin + i + 1}"


class Block(NamedTuple):
    costs: Array  # not finite where an edge is missing
    form: str
    height: int  # the lines that it takes
    end: int  # the columns that it takes, with the margin
    even_diagonal: bool = True


def sums_up(line: Line, lines: Lines) -> bool:
    return any(is_summary(label) and label not in lines.headings for label in line.labels)


def check_texts(lines: Lines, rows: Sequence[Line], width: int) -> None:
    for line in rows:
        if line.text and len(line.values) < width:
            where = f"row {line.number}: column {lines.margin + len(line.values) + 1}"
            raise UnreadableTableError(f"{where} holds {quote(line.text)}, which is not a number")


def mark_missing(lines: Lines, line: Line, values: Array, first: int, choices: ReadOptions) -> None:
    """Sets missing edges to infinity, and refuses what is no cost."""
    for number in missing_numbers(choices.missing):
        values[values == np.float64(number)] = np.inf
    wrong = (values < 0) | ((values > limits.MAX_MAGNITUDE) & (values < np.inf))
    if wrong.any():
        i = int(wrong.argmax())
        raise UnreadableTableError(f"{lines.where(line, first + i)}: {cost_fault(values[i])}")


def blank_matrix(nodes: int, rows: Sequence[Line]) -> Array:
    limits.check_nodes(nodes)
    return np.full((nodes, nodes), np.nan, np.result_type(*{line.values.dtype for line in rows}))


def mirror(costs: Array, lower: bool) -> Array:
    given = costs if lower else costs.T
    columns = np.arange(len(costs))
    for rows in row_blocks(len(costs), 16):
        np.copyto(given[rows], given[:, rows].T, where=columns > columns[rows, None])
    return costs


def as_full(lines: Lines, choices: ReadOptions, ragged: bool) -> Block:
    nodes = _width(lines)
    rows = lines.rows[:nodes]
    if len(rows) < nodes or nodes < limits.MIN_NODES or sums_up(rows[-1], lines):
        last = [line for line in lines.rows if not sums_up(line, lines)] or lines.rows
        check_texts(lines, rows or last, max(1, *(len(line.values) for line in rows or last)))
        raise _not_square(last[-1], len(last), nodes)
    check_texts(lines, rows, nodes)
    if len(lines.rows) > nodes and not _is_apart(lines, nodes):
        raise _not_square(lines.rows[-1], len(lines.rows), nodes)
    costs = blank_matrix(nodes, rows)
    for i, line in enumerate(rows):
        costs[i, : len(line.values)] = line.values[:nodes]
    diagonal = costs.diagonal().copy()
    np.fill_diagonal(costs, 0)
    below = any(_holds_costs(costs[i, :i]) for i in range(nodes))
    above = any(_holds_costs(costs[i, i:]) for i in range(nodes))
    if ragged and below and above:
        _check_lengths(rows)
    _check_diagonal(lines, costs, diagonal)
    for i, line in enumerate(rows):
        mark_missing(lines, line, costs[i], 0, choices)
    end = lines.margin + nodes
    if choices.layout != MATRIX and below != above:
        unused = costs[0, 1] if below else costs[1, 0]
        form = "the lower triangle" if below else "the upper triangle"
        if unused == 0:
            form += " (the rest is 0)"
        return Block(mirror(costs, below), form, nodes, end)
    if choices.layout == TRIANGLE:
        raise UnreadableTableError("both triangles hold costs; choose the layout matrix")
    return Block(costs, "a full matrix", nodes, end, len(np.unique(diagonal)) == 1)


def _holds_costs(values: Array) -> bool:
    return bool(((values > 0) & (values < np.inf)).any())


def _width(lines: Lines) -> int:
    """The columns of costs end at one that is empty, or that sums up the others."""
    longest = max(len(lines.headings) - lines.margin, *(len(line.values) for line in lines.rows))
    filled = np.zeros(longest + 1, int)
    for line in lines.rows:
        filled[: len(line.values)] += ~np.isnan(line.values)
    names = {label for line in lines.rows for label in line.labels if label}
    headed = len(lines.headings) >= lines.margin + limits.MIN_NODES
    for i in range(limits.MIN_NODES, longest + 1):
        heading = lines.heading(i)
        if heading and is_summary(heading) and not _continues_diagonal(lines, i):
            return i
        if heading in names:
            continue
        unheaded = headed and not heading and lines.heading(0) in names
        all_end = all(len(line.values) == i for line in lines.rows[:i])
        if not filled[i] or unheaded or all_end or _sums_rows(lines, i):
            return i
    return longest


def _continues_diagonal(lines: Lines, i: int) -> bool:
    """Whether row and column i are a node's, though it has a name such as Best."""
    if i >= len(lines.rows) or i >= len(lines.rows[i].values) or not len(lines.rows[0].values):
        return False
    corner = lines.rows[i].values[i]
    return bool(corner == lines.rows[0].values[0]) and not _sums_rows(lines, i)


def _sums_rows(lines: Lines, i: int) -> bool:
    def sums(line: Line) -> bool:
        costs = line.values[:i].astype(np.float64)
        total = costs[np.isfinite(costs)].sum()
        return i < len(line.values) and total > 0 and bool(np.isclose(total, line.values[i]))

    near_the_end = i >= len(lines.rows[0].values) - 3
    return near_the_end and all(map(sums, lines.rows[:i]))


def _is_apart(lines: Lines, nodes: int) -> bool:
    """Whether the line after a square of costs is something else."""
    last, line = lines.rows[nodes - 1], lines.rows[nodes]
    spaced = line.number - last.number > last.number - lines.rows[nodes - 2].number
    short = line.count_numbers <= nodes / 2 and len(line.values[~np.isnan(line.values)]) < nodes - 1
    if spaced or short or any(map(is_summary, line.labels)):
        return True
    sums = np.zeros(nodes)
    for above in lines.rows[:nodes]:
        costs = above.values[:nodes]
        sums[: len(costs)] += np.where(np.isfinite(costs), costs, 0)
    given = line.values[:nodes]
    is_tour = sorted(set(line.values.tolist())) in ([*range(nodes)], [*range(1, nodes + 1)])
    return is_tour or (len(given) == nodes and bool(np.allclose(sums, given)))


def _not_square(last: Line, rows: int, costs: int) -> UnreadableTableError:
    return UnreadableTableError(
        f"row {last.number}: the matrix ends after {rows} rows of {costs} costs, "
        "and it must be square"
    )


def _check_lengths(rows: Sequence[Line]) -> None:
    """A line with too few cells has lost some, and the others may have shifted."""
    nodes = len(rows)
    for line in rows:
        if len(line.values) < (nodes - 1 if line is rows[-1] else nodes):
            raise UnreadableTableError(
                f"row {line.number}: it has {len(line.values)} costs, and others {nodes}"
            )


def _check_diagonal(lines: Lines, costs: Array, diagonal: Array) -> None:
    """With empty cells about, only an even diagonal shows that the rest are in their places."""
    diagonal = np.where(np.isfinite(diagonal), diagonal, 0)
    if (diagonal == diagonal[0]).all():
        return
    for i, row in enumerate(costs):
        if len(empty := np.flatnonzero(np.isnan(row))):
            raise UnreadableTableError(f"{lines.where(lines.rows[i], empty[0])}: there is no cost")


_LEAST_INFINITY = 999  # as people write it on a diagonal


def as_triangle(lines: Lines, lower: bool, choices: ReadOptions) -> Block:
    """Each row holds one cost more, or less, than the last, wherever in the row they stand."""
    rows = _rows_of_costs(lines, lower)
    sizes = range(1, len(rows) + 1) if lower else range(len(rows), 0, -1)
    stretches = [_stretch(lines, line, size) for line, size in zip(rows, sizes, strict=True)]
    with_diagonal = _includes_diagonal([values for _, values in stretches], lower)
    nodes = len(rows) if with_diagonal else len(rows) + 1
    if nodes < limits.MIN_NODES:
        raise UnreadableTableError("there are too few rows of numbers for a matrix of costs")
    costs = blank_matrix(nodes, rows)
    places = costs[nodes - len(rows) :] if lower else costs[: len(rows)]
    for line, (first, values), place in zip(rows, stretches, places, strict=True):
        part = place[: len(values)] if lower else place[-len(values) :]
        part[:] = values
        mark_missing(lines, line, part, first, choices)
    height = sum(line.number <= rows[-1].number for line in lines.rows)
    next_is_bare = height < len(lines.rows) and not lines.rows[height].count_numbers
    if next_is_bare and not lower and not with_diagonal:
        height += 1  # the last node's row, which has no cost
    end = max(len(lines.headings), lines.margin + nodes)
    form = "the lower triangle" if lower else "the upper triangle"
    return Block(mirror(costs, lower), form, height, end)


def _rows_of_costs(lines: Lines, lower: bool) -> list[Line]:
    """Without totals or a length on a line of its own below them."""
    rows = [line for line in lines.rows if line.count_numbers]
    named = set(lines.headings) - {""}

    def is_extra(line: Line) -> bool:
        return sums_up(line, lines) or (line.count_numbers == 1 and not named & set(line.labels))

    fewest = 2 if lower else rows[0].count_numbers
    while len(rows) > fewest and is_extra(rows[-1]):
        rows.pop()
    return rows


def _stretch(lines: Lines, line: Line, size: int) -> tuple[int, Array]:
    """Where a line's costs start, and the costs."""
    if line.count_numbers != size:
        check_texts(lines, [line], size)
        raise UnreadableTableError(
            f"row {line.number}: it has {line.count_numbers} costs, and this row of a triangle "
            f"needs {size}"
        )
    first, last = np.flatnonzero(np.isfinite(line.values))[[0, -1]]
    if last - first >= size:
        raise UnreadableTableError(
            f"row {line.number}: there is a gap among the costs of a triangle"
        )
    return first, line.values[first : last + 1]


def _includes_diagonal(rows: list[Array], lower: bool) -> bool:
    """Each row's inner end is the diagonal if all are 0 or -1, or one value above every cost."""
    ends = {float(row[-1] if lower else row[0]) for row in rows}
    if len(ends) != 1 or len(rows) <= 2:
        return False
    (end,) = ends
    top = max(float(row.max()) for row in rows)
    return end <= 0 or (end == top and top >= _LEAST_INFINITY)
