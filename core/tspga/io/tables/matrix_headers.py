"""Finds a matrix in the first rows of a table: titles, the header, and the columns of labels."""

from collections.abc import Sequence
from itertools import pairwise, takewhile
from typing import NamedTuple

from tspga.io.options import Evidence
from tspga.io.tables.cells import (
    MARKS,
    count_numbers,
    is_blank,
    is_number,
    is_text,
    is_whole,
    means,
    names_coordinates,
    parse,
)
from tspga.io.tables.raw_table import Row, Rows

_ROWS, _COLUMNS = 100, 120  # are enough to look at
_WIDER_THAN_POINTS = 50
_WIDEST_MARGIN = 8
_FEWEST_COSTS = 3  # in a row of a full matrix
_SURE_DIAGONAL = 5  # equal cells
_TRIANGULAR_SHARE = 0.6  # of the rows, which must each be one longer, or shorter, than the last


class MatrixHeaders(NamedTuple):
    titles: Rows
    header: Row | None
    body: Rows  # its first rows
    margin: int  # the columns before the costs

    @property
    def names_its_columns(self) -> bool:
        """Whether the first rows' labels are among the headings."""
        headings = self.header.cells if self.header else []
        names = {heading for heading in headings if heading and not is_number(heading)}
        matches = [frozenset(names & set(row.cells[: self.margin])) for row in self.body[:3]]
        return all(matches) and len(set(matches)) == len(matches)

    def costs(self) -> list[list[str]]:
        """Each row's cells from the margin up to any remark."""
        rows = (row.cells[self.margin :] for row in self.body)
        return [list(takewhile(lambda cell: not is_text(cell), cells)) for cells in rows]


def find_headers(sample: Rows, has_header: bool | None) -> MatrixHeaders:
    """Its body holds only the start of each row, and its header the whole."""
    rows = [Row(row.number, row.written[:_COLUMNS]) for row in sample[:_ROWS]]
    frame = _frame(rows, has_header)
    if frame.header is None:
        return frame
    return frame._replace(header=sample[rows.index(frame.header)])


def _frame(rows: Rows, has_header: bool | None) -> MatrixHeaders:
    start = next((i for i in range(len(rows)) if _starts_costs(rows[i], rows[i + 1 :])), len(rows))
    above = [i for i in range(start) if _may_head(rows[i]) or has_header]
    if has_header is not False and _starts_with_numbering(rows[start:], [rows[i] for i in above]):
        header = rows[start]
        corner = next(i for i, cell in enumerate(header.cells) if is_number(cell))
        return MatrixHeaders(rows[:start], header, rows[start + 1 :], corner)
    if above and has_header is not False:
        last_of_widest = max(reversed(above), key=lambda i: len(rows[i].cells))
        return _headed_at(last_of_widest, rows)
    if has_header and start < len(rows):
        return _headed_at(start, rows)
    if start > 0 and _is_bare_label(rows[start - 1], rows[start:]):
        start -= 1  # the first row of a lower triangle may hold a name and no cost
    return MatrixHeaders(rows[:start], None, rows[start:], _margin(rows[start:], []))


def _headed_at(at: int, rows: Rows) -> MatrixHeaders:
    body = rows[at + 1 :]
    return MatrixHeaders(rows[:at], rows[at], body, _margin(body, rows[at].cells))


def _starts_costs(row: Row, below: Rows) -> bool:
    numbers, texts = count_numbers(row), sum(map(is_text, row.cells))
    if row.cells[0] == "#" or not numbers or texts > max(2, numbers):
        return False
    following = [count_numbers(each) for each in below[:2]]
    if below and not following[0] and _may_head(below[0]) and any(map(is_text, below[0].cells[1:])):
        return False  # the headings are still to come
    if row.cells == ["0"]:  # no count, but the tip of a triangle
        return True
    marks = len(row.written) - numbers - texts
    padded = len(row.written) == len(below[0].written) if below else False
    growth = [len(each.cells) - len(row.cells) for each in below[:2]]
    if numbers == 1 and (following in ([2], [2, 3]) or (padded and growth == [1, 2])):
        # the tip of a triangle
        return not is_text(row.cells[-1])
    next_is_much_longer = bool(below) and following[0] > numbers + 1
    if numbers <= 2 and not any(map(is_blank, row.cells)) and next_is_much_longer:
        return texts > 0 and marks > 0 and _is_label(row.cells[0], below)  # else a count or a title
    return numbers > 1 or (marks > 1 and len(row.cells) > 1)


def _is_label(cell: str, below: Rows) -> bool:
    return is_text(cell) and is_text(below[0].cells[0])


def _may_head(row: Row) -> bool:
    return sum(not is_blank(cell) or cell.isalpha() for cell in row.cells) > 2


def _is_bare_label(row: Row, below: Rows) -> bool:
    costs = [cell for cell in below[0].cells if is_number(cell)] if below else []
    off_diagonal = len(costs) == 1 and _value(costs[0]) != 0
    return off_diagonal and _margin(below, []) >= sum(not is_blank(cell) for cell in row.cells)


def _starts_with_numbering(rows: Rows, above: Rows) -> bool:
    """Whether the first row holds numbers that also lead the rows below, after a free corner."""
    if len(rows) < 2 or any(len(row.cells) >= len(rows[0].cells) for row in above):
        return False
    first, below = rows[0].cells, rows[1:]
    corner = next((i for i, cell in enumerate(first) if is_number(cell)), 0)
    numbers = list(takewhile(is_number, first[corner:]))
    leads = [[row.cell(i) for row in below[: len(numbers)]] for i in range(corner)]
    if len(numbers) < 3 or numbers[: len(below)] not in leads:
        return False
    # A symmetric matrix with an empty diagonal looks just the same, unless the numbers count up.
    has_diagonal = is_number(below[0].cell(corner))
    named_corner = is_text(first[0]) and not is_text(below[0].cell(0))
    if not all(map(is_whole, numbers)):
        return False
    marked = first[0].lower() in MARKS
    return counts_up(numbers) or named_corner or (has_diagonal and not marked)


def counts_up(cells: Sequence[str]) -> bool:
    if len(cells) < 3 or not all(map(is_whole, cells)):
        return False
    first = int(cells[0])
    return first <= 1 and list(map(int, cells)) == list(range(first, first + len(cells)))


def _margin(body: Rows, headings: Sequence[str]) -> int:
    """Leading columns of names or codes, and leading columns that are empty throughout."""
    longest = max(map(count_numbers, body), default=0)
    rows = [row for row in body if count_numbers(row) > longest / 2]  # not working or remarks
    margin = numeric = 0
    for i in range(_WIDEST_MARGIN):
        column = [row.cell(i) for row in rows]
        heading = headings[i] if i < len(headings) else ""
        empty = not heading and not any(row.cell(i) for row in body)
        if sum(map(is_text, column)) > len(rows) / 2 or _is_code(heading, column):
            margin = i + 1
        elif empty and margin == i:
            margin += 1
        else:
            numeric += 1
            if numeric == _FEWEST_COSTS:
                break
    if margin >= max((len(row.cells) for row in rows), default=0):
        margin = next((i for i in range(margin) if rows and is_number(rows[0].cell(i))), 0)
    names = {cell for row in body for cell in row.cells[:margin] if is_text(cell)}
    first_named = next((i for i, heading in enumerate(headings) if heading in names), 0)
    if first_named > margin and headings[first_named] in body[0].cells[:margin]:
        return first_named  # numbers that describe a node stand between its name and its costs
    return margin


def _is_code(heading: str, column: Sequence[str]) -> bool:
    if not column or not all(map(is_whole, column)) or len(set(column)) < len(column):
        return False
    padded = any(len(cell) > 1 and cell.startswith("0") for cell in column)
    fixed_width = padded and len(set(map(len, column))) == 1 and min(map(int, column)) > 0
    return fixed_width or (means(heading, "id", "code") and not any(map(str.isdigit, heading)))


def evidence(frame: MatrixHeaders, whole: bool) -> Evidence:
    """`whole` says that the table is small enough to count its rows."""
    rows = frame.costs()
    counts = [sum(map(is_number, cells)) for cells in rows]
    headings = frame.header.cells if frame.header else []
    if not any(counts):
        return Evidence.NONE
    if frame.names_its_columns:
        return Evidence.PROOF
    if triangle_slope(counts):
        return Evidence.SIGNS
    width = max(map(len, rows))
    wide_rows = [cells for cells in rows if len(cells) > width / 2]
    first = frame.body[0].number
    unbroken = [row for i, row in enumerate(frame.body) if row.number == first + i]
    square = whole and min(abs(len(some) - width) for some in (rows, wide_rows, unbroken)) <= 1
    if width >= _FEWEST_COSTS and (square or width >= _SURE_DIAGONAL) and _has_diagonal(rows):
        return Evidence.SIGNS
    ends_in_text = all(is_text(row.cells[-1]) for row in frame.body)
    if names_coordinates(headings) or ends_in_text:
        return Evidence.NONE
    if square and min(counts) >= _SURE_DIAGONAL:
        numbered = len(rows) == width and counts_up([cells[0] for cells in rows])
        return Evidence.SHAPE if numbered else Evidence.SIGNS
    return Evidence.SIGNS if width >= _WIDER_THAN_POINTS else Evidence.NONE


def triangle_slope(counts: Sequence[int]) -> int:
    """1 where the rows mostly grow by one number, -1 where they shrink, and otherwise 0."""
    steps = [b - a for a, b in pairwise(counts)]
    slopes = (s for s in (1, -1) if steps.count(s) > _TRIANGULAR_SHARE * len(steps))
    return next(slopes, 0)


def _has_diagonal(rows: list[list[str]]) -> bool:
    """Whether one value, or none, runs down it. A first row or column of numbers may shift it."""
    width = max(map(len, rows))
    for down, across in ((0, 0), (1, 0), (0, 1)):
        size = min(len(rows) - down, width - across)
        size = min(size, max(size - 1, _FEWEST_COSTS), _SURE_DIAGONAL)  # the last may be a total
        block = [[*cells[across:], *[""] * size][:size] for cells in rows[down : down + size]]
        if size >= _FEWEST_COSTS and len({_value(block[i][i]) or 0 for i in range(size)}) == 1:
            return True
    return False


def _value(cell: str) -> float | None:
    return parse(cell.replace(",", "."), ".")
