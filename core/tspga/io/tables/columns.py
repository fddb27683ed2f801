"""Infers what each column holds in a table that has one row for each point or edge.

One cell may hold both coordinates, as in `48.2, 16.4`, `48°12'N 16°22'E` or `POINT (16.4 48.2)`.
"""

import re
from collections.abc import Callable, Sequence
from itertools import pairwise

from tspga.io.options import UnreadableTableError
from tspga.io.tables.cells import (
    find_columns_by_heading,
    heading_matches,
    is_node_id,
    is_number,
    is_text,
    join_name,
    parse_any_number,
)
from tspga.io.tables.raw_table import Row, Rows
from tspga.io.text import quote

_MAX_PAIR_CHARS = 200
_WKT = re.compile(r"(?:SRID=\d+;)?POINT\s*Z?M?\s*\(\s*(\S+)\s+([^\s)]+)[^)]*\)", re.IGNORECASE)
_PAIR_SEPARATORS = [
    re.compile(pattern)
    for pattern in (r"[;/|]", r",\s", r",", r"(?<=[NS])\s", r"\s(?=[EW])", r"\s+")
]
_PRECISE = re.compile(r"[.,]\d{3}|°")  # degrees need this precision to tell places apart

_MAX_LISTED_COLUMNS = 8  # in one message
_SAMPLE_ROWS = 200
_MAX_COUNTED_CELLS = 500  # in one row


def count_values(row: Row) -> int:
    """Returns how many numbers the row holds, counting a pair in one cell as two."""
    cells = row.cells[:_MAX_COUNTED_CELLS]
    return sum(map(is_number, cells)) + 2 * sum(split_pair(cell) is not None for cell in cells)


class Columns:
    """The columns of a table's body, indexed from 0.

    Attributes:
        width: The number of columns.
        headings: The heading of each column, or "" if it has none.
        header_width: The number of cells in the header row.
        body: The rows below the header.
        first: The number that the first column has in its source.
        numeric: The columns that mostly hold numbers.
        textual: The columns that mostly hold text.
    """

    def __init__(self, headings: Sequence[str], body: Rows, first: int) -> None:
        self.width = max(len(headings), *(len(row.cells) for row in body))
        self.headings = list(headings) + [""] * (self.width - len(headings))
        self.header_width = len(headings)
        self.body, self.first = body, first
        self.numeric, self.textual = self.where_most(is_number), self.where_most(is_text)

    def where_most(self, predicate: Callable[[str], object]) -> list[int]:
        """Returns the columns in which most of the sampled cells satisfy the predicate."""
        sample = self.body[:_SAMPLE_ROWS]
        counts = [0] * self.width
        for row in sample:
            for i, cell in enumerate(row.cells):
                if predicate(cell):
                    counts[i] += 1
        return [i for i, count in enumerate(counts) if count > len(sample) / 2]

    def cells(self, i: int) -> list[str]:
        """Returns the cells of column `i`."""
        return [row.cell(i) for row in self.body]

    def select(self, columns: Sequence[int]) -> Rows:
        """Returns the body with only the given columns."""
        return [Row(row.number, [row.cell(i) for i in columns]) for row in self.body]

    def number(self, i: int) -> int:
        """Returns the number by which the user knows column `i`."""
        return self.first + i

    def describe_column(self, i: int) -> str:
        """Returns how a message names column `i`, such as `3 (km)`."""
        return f"{self.number(i)} ({self.headings[i]})" if self.headings[i] else str(self.number(i))

    def describe_columns(self, columns: Sequence[int]) -> str:
        """Returns a phrase such as `columns 1 (x), 2 (y)`."""
        noun = "columns" if len(columns) > 1 else "column"
        more = ", ..." if len(columns) > _MAX_LISTED_COLUMNS else ""
        return f"{noun} {', '.join(map(self.describe_column, columns[:_MAX_LISTED_COLUMNS]))}{more}"

    def find(self, column: str | int) -> int:
        """Returns the index of a column that is given by its number from 1 or by its heading.

        Raises UnreadableTableError if there is no such column.
        """
        text = str(column).strip().casefold()
        numbers = map(self.number, range(self.width))
        for known in (map(str, numbers), map(str.casefold, self.headings)):
            if text in (names := list(known)):
                return names.index(text)
        raise UnreadableTableError(
            f"there is no column {column!r} among {self.describe_columns(range(self.width))}"
        )

    def coordinates_by_heading(self) -> list[int]:
        """Returns the one pair of columns headed latitude and longitude, or x and y, or []."""
        for pair in (("latitude", "longitude"), ("x", "y")):
            first, second = map(self._numeric_with_meaning, pair)
            if len(first) == len(second) == 1 and first != second:
                return [*first, *second]
        return []

    def _numeric_with_meaning(self, meaning: str) -> list[int]:
        """Returns the columns whose heading has this meaning, preferring the numeric ones."""
        found = find_columns_by_heading(self.headings, meaning)
        return [i for i in found if i in self.numeric] or found

    def id_column(self, exclude: Sequence[int] = ()) -> int | None:
        """Returns a column of distinct integers that is headed as an id or counts up, or None."""
        named = find_columns_by_heading(self.headings, "id")
        for i in [*named, *self.numeric]:
            cells = self.cells(i)
            if i not in exclude and all(map(is_node_id, cells)):
                steps = [int(b) - int(a) for a, b in pairwise(cells)]
                consecutive = all(step == 1 for step in steps)
                leading_index = i == 0 and not self.headings[0] and all(step > 0 for step in steps)
                if (
                    consecutive
                    or leading_index
                    or (i in named and len(set(map(int, cells))) == len(cells))
                ):
                    return i
        return None

    def name_columns(self, exclude: Sequence[int]) -> list[int]:
        """Returns the text column that is headed as a name, or else the first two text columns."""
        textual = [i for i in self.textual if i not in exclude]
        for i in find_columns_by_heading(self.headings, "name"):
            if i in textual:
                return [i]
        return textual[:2]

    def describe_row(self, row: Row, name_columns: Sequence[int]) -> str:
        """Returns how a message names a row, such as `row 7 ('Bath')`."""
        name = join_name([row.cell(i) for i in name_columns])
        return f"row {row.number} ({quote(name)})" if name else f"row {row.number}"

    def describe_unused(self, used: Sequence[int | None]) -> list[str]:
        """Returns a phrase that lists the unused numeric columns, in a list that may be empty."""
        unused = [i for i in self.numeric if i not in used]
        return [f"not used: {self.describe_columns(unused)}"] if unused else []


def split_pair(cell: str) -> tuple[str, str] | None:
    """Returns the two numbers of a cell that holds a pair of coordinates, or None."""
    if len(cell) > _MAX_PAIR_CHARS or is_number(cell):
        return None
    if point := _WKT.fullmatch(cell):
        splits = [list(point.groups())]
    else:
        splits = [separator.split(cell.strip("()[]{} ")) for separator in _PAIR_SEPARATORS]
    for parts in splits:
        if len(parts) == 2 and all(is_number(part.strip()) for part in parts):
            return parts[0].strip(), parts[1].strip()
    return None


def infer_pair_headings(heading: str, cells: Sequence[str], warnings: list[str]) -> tuple[str, str]:
    """Returns headings for the two halves of a column of coordinate pairs.

    Adds a warning if the pairs are taken for latitudes and longitudes on their values alone.
    """
    lat_lon, lon_lat = ("latitude", "longitude"), ("longitude", "latitude")
    if heading_matches(heading, "latitude") and heading_matches(heading, "longitude"):
        words = re.split(r"[\W_]+|(?<=[a-z])(?=[A-Z])", heading)
        first = next((word for word in words if heading_matches(word, *lat_lon)), "")
        return lon_lat if heading_matches(first, "longitude") else lat_lon
    pairs = [pair for cell in cells if (pair := split_pair(cell))]
    first_max, second_max = (max(map(_magnitude, half)) for half in zip(*pairs, strict=True))
    smaller, larger = sorted((first_max, second_max))
    precise = heading_matches(heading, "position") or any(map(_PRECISE.search, cells))
    if heading_matches(heading, "x") or not (precise and smaller <= 90 and 1 < larger <= 180):
        return "x", "y"
    longitude_first = second_max <= 90 and (first_max > 90 or bool(_WKT.fullmatch(cells[0])))
    order = lon_lat if longitude_first or heading.lower().startswith(("lon", "lng")) else lat_lon
    if not re.search(r"[NS]\b.*[EW]\b", cells[0]):
        warnings.append(
            f"pairs such as {', '.join(pairs[0])} were read as {' and '.join(order)}; "
            "if they lie in a plane, choose straight lines (--distance euclidean)"
        )
    return order


def _magnitude(number: str) -> float:
    return abs(parse_any_number(number) or 0)
