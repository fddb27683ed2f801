"""The parts of a table that has a row for each point or edge: titles, headings and the body.

Both coordinates in one cell: `48.2, 16.4`, `48°12'N 16°22'E` or `POINT (16.4 48.2)`.

What the columns of a listing hold, from their headings and their content.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from tspga.io.options import UnreadableTableError
from tspga.io.tables.cells import (
    headed,
    is_number,
    is_text,
    is_whole,
    means,
    names_coordinates,
    parse,
)
from tspga.io.tables.raw_table import RawTable, Row, Rows, numbered

_LONGEST = 200  # characters
_WKT = re.compile(r"(?:SRID=\d+;)?POINT\s*Z?M?\s*\(\s*(\S+)\s+([^\s)]+)[^)]*\)", re.IGNORECASE)
_JOINTS = [
    re.compile(joint) for joint in (r"[;/|]", r",\s", r",", r"(?<=[NS])\s", r"\s(?=[EW])", r"\s+")
]
_PRECISE = re.compile(r"[.,]\d{3}|°")  # as degrees must be to tell places apart


def split_pair(cell: str) -> tuple[str, str] | None:
    if len(cell) > _LONGEST or is_number(cell):
        return None
    if point := _WKT.fullmatch(cell):
        ways = [list(point.groups())]
    else:
        ways = [joint.split(cell.strip("()[]{} ")) for joint in _JOINTS]
    for way in ways:
        if len(way) == 2 and all(is_number(part.strip()) for part in way):
            return way[0].strip(), way[1].strip()
    return None


def axes(heading: str, cells: Sequence[str], warnings: list[str]) -> tuple[str, str]:
    """Headings for the two halves of a column of pairs."""
    north_first, east_first = ("latitude", "longitude"), ("longitude", "latitude")
    if means(heading, "latitude") and means(heading, "longitude"):
        opening = re.split(r"[\W_]+|(?<=[a-z])(?=[A-Z])", heading)
        first = next((word for word in opening if means(word, *north_first)), "")
        return east_first if means(first, "longitude") else north_first
    pairs = [pair for cell in cells if (pair := split_pair(cell))]
    first_reach, second_reach = (max(map(_size, half)) for half in zip(*pairs, strict=True))
    smaller, larger = sorted((first_reach, second_reach))
    precise = means(heading, "place on earth") or any(map(_PRECISE.search, cells))
    if means(heading, "x") or not (precise and smaller <= 90 and 1 < larger <= 180):
        return "x", "y"
    eastern = second_reach <= 90 and (first_reach > 90 or bool(_WKT.fullmatch(cells[0])))
    order = east_first if eastern or heading.lower().startswith(("lon", "lng")) else north_first
    if not re.search(r"[NS]\b.*[EW]\b", cells[0]):
        warnings.append(
            f"pairs such as {', '.join(pairs[0])} were read as {' and '.join(order)}; "
            "if they lie in a plane, choose straight lines (--distance euclidean)"
        )
    return order


def _size(number: str) -> float:
    return abs(parse(number, ".") or parse(number, ",") or 0)


MOST_LISTED = 8  # columns in one message
_SAMPLE_ROWS = 200


class Columns:
    def __init__(self, headings: Sequence[str], body: Rows) -> None:
        self.width = max(len(headings), *(len(row.cells) for row in body))
        self.headings = list(headings) + [""] * (self.width - len(headings))
        self.headed_width = len(headings)
        self.body = body
        self.numeric, self.textual = self.mostly(is_number), self.mostly(is_text)

    def mostly(self, kind: Callable[[str], object]) -> list[int]:
        """The columns where most cells are of a kind."""
        sample = self.body[:_SAMPLE_ROWS]
        counts = [0] * self.width
        for row in sample:
            for i, cell in enumerate(row.cells):
                if kind(cell):
                    counts[i] += 1
        return [i for i, count in enumerate(counts) if count > len(sample) / 2]

    def cells(self, i: int) -> list[str]:
        return [row.cell(i) for row in self.body]

    def only(self, chosen: Sequence[int]) -> Rows:
        return [Row(row.number, [row.cell(i) for i in chosen]) for row in self.body]

    def title(self, i: int) -> str:
        return f"{i + 1} ({self.headings[i]})" if self.headings[i] else str(i + 1)

    def titles(self, columns: Sequence[int]) -> str:
        noun = "columns" if len(columns) > 1 else "column"
        more = ", ..." if len(columns) > MOST_LISTED else ""
        return f"{noun} {', '.join(map(self.title, columns[:MOST_LISTED]))}{more}"

    def find(self, wanted: str | int) -> int:
        """A column by its number from 1, or by its heading."""
        text = str(wanted).strip().casefold()
        for known in (map(str, range(1, self.width + 1)), map(str.casefold, self.headings)):
            if text in (names := list(known)):
                return names.index(text)
        raise UnreadableTableError(
            f"there is no column {wanted!r} among {self.titles(range(self.width))}"
        )

    def headed_coordinates(self) -> list[int]:
        """Latitude and longitude, or x and y, if the headings name one such pair."""
        for pair in (("latitude", "longitude"), ("x", "y")):
            first, second = map(self.headed_numbers, pair)
            if len(first) == len(second) == 1 and first != second:
                return [*first, *second]
        return []

    def headed_numbers(self, meaning: str) -> list[int]:
        """The columns with such a heading: only the numeric ones, if there are any."""
        found = headed(self.headings, meaning)
        return [i for i in found if i in self.numeric] or found

    def id_column(self, taken: Sequence[int] = ()) -> int | None:
        """A column of different whole numbers that is headed like an id, or counts upwards."""
        named = headed(self.headings, "id")
        for i in [*named, *self.numeric]:
            cells = self.cells(i)
            if i not in taken and all(map(is_whole, cells)):
                steps = [int(b) - int(a) for a, b in pairwise(cells)]
                counts = all(step == 1 for step in steps)
                leads = i == 0 and not self.headings[0] and all(step > 0 for step in steps)
                if counts or leads or (i in named and len(set(map(int, cells))) == len(cells)):
                    return i
        return None

    def name_columns(self, taken: Sequence[int]) -> list[int]:
        textual = [i for i in self.textual if i not in taken]
        for i in headed(self.headings, "name"):
            if i in textual:
                return [i]
        return textual[:2]

    def describe_unused(self, used: Sequence[int | None]) -> list[str]:
        unused = [i for i in self.numeric if i not in used]
        return [f"not used: {self.titles(unused)}"] if unused else []


_REMARK_WORDS = 4  # or more; fewer could be the name of a place that lacks its numbers
_COUNTED = 500  # cells of a row


class RecordTable(NamedTuple):
    titles: Rows
    header: Row | None
    body: Rows  # as far as the table's sample goes

    def headings(self, separator: str) -> list[str]:
        """Shifted to stand over their columns."""
        headings, first = self.header.cells if self.header else [], self.body[0].cells
        if headings and len(headings) < min(len(row.cells) for row in self.body):
            starts_with_name = is_number(first[-1]) and not is_number(first[0])
            # R gives its row names no heading.
            if names_coordinates(headings) and (starts_with_name or separator == " "):
                return [""] * (len(first) - len(headings)) + headings
        elif len(headings) > len(first) and headings[0] == "#":  # a comment's sign, not a heading
            return headings[1:]
        return headings


def as_record_table(rows: Rows, start: int, has_header: bool | None) -> RecordTable:
    """`start` is the place of the first row that looks like a record."""
    if start == 0 and _is_numbered_by_pandas(rows[0]):
        start = 1
    above = [row for row in rows[:start] if sum(map(bool, row.cells)) > 1]
    if not above and start > 0 and len(rows[start].cells) == 1:
        above = [rows[start - 1]]
    above = [row for row in above if any(map(is_text, row.cells)) or not is_number(row.cells[0])]
    header = max(
        above, key=lambda row: (names_coordinates(row.cells), len(row.cells)), default=None
    )
    if has_header is False:
        header = None
    elif has_header and header is None:
        header = rows[start]
    if header is None:
        titles, rest = rows[:start], rows[start:]
    else:
        at = rows.index(header)
        titles, rest = rows[:at], rows[at + 1 :]
    return RecordTable(titles, header, [row for row in rest if not _is_comment(row)])


def _is_numbered_by_pandas(row: Row) -> bool:
    """Whether it holds the headings that pandas gives to unnamed columns."""
    return row.cells[-2:] == ["0", "1"] and not row.cells[0]


def count_values(row: Row) -> int:
    """Its numbers, with two for a cell that holds a pair."""
    cells = row.cells[:_COUNTED]
    return sum(map(is_number, cells)) + 2 * sum(split_pair(cell) is not None for cell in cells)


def _is_comment(row: Row) -> bool:
    if row.cells == ["EOF"] or row.cells[0] == "#":
        return True
    return row.cells[0].startswith("#") and not count_values(row)


def records(table: RawTable, listing: RecordTable, warnings: list[str]) -> Iterator[Row]:
    """The whole body, less any remarks below it."""
    held: list[Row] = []
    last = listing.body[0].number
    for row in table.rows(first=last):
        if _is_comment(row):
            continue
        set_apart = bool(held) or row.number > last + 1
        wordy = len(row.cells[0].split()) >= _REMARK_WORDS
        if (set_apart or wordy) and not any(map(is_number, row.cells)) and not count_values(row):
            held.append(row)
            continue
        yield from held  # with records below them, they were faulty records
        held.clear()
        yield row
        last = row.number
    if held:
        warnings.append(f"left out as a remark: {numbered('row', [row.number for row in held])}")
