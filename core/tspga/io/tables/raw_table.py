"""Rows of text cells, into which every format except TSPLIB's is turned before it is read."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeAlias

from tspga.io.cell_range import CellRange
from tspga.io.options import SavedRoute, UnreadableTableError
from tspga.type_aliases import Floats

_SAMPLE_ROWS, _SAMPLE_CELLS = 5000, 60_000  # the sample ends at whichever limit comes first
_MIN_SAMPLE_ROWS = 12  # however wide they are
_MAX_LISTED_RANGES, _MAX_LISTED_NAMES = 5, 8  # in one message


class Row:
    """One row of a table.

    `front` holds the first cells. In a long line the others stay in `rest`, still joined by
    `separator`, so that a large matrix never becomes millions of strings.
    """

    numbers: Floats | None = None  # the cells after `front`, if the source stores them as numbers

    def __init__(
        self, number: int, front: Sequence[str], rest: str = "", separator: str = ""
    ) -> None:
        self.number = number  # as an editor or a spreadsheet shows it
        self.front, self.rest, self.separator = front, rest, separator

    @cached_property
    def raw_cells(self) -> Sequence[str]:
        """Every cell, including the empty ones at the end."""
        if not self.rest:
            return self.front
        split = self.rest.split(None if self.separator == " " else self.separator)
        return [*self.front, *map(str.strip, split)]

    @cached_property
    def cells(self) -> list[str]:
        """The cells up to the last that is not empty."""
        cells = list(self.raw_cells)
        while cells and not cells[-1]:
            cells.pop()
        return cells

    def cell(self, i: int) -> str:
        """Returns the cell at index `i`, or "" past the end of the row."""
        return self.cells[i] if i < len(self.cells) else ""

    @property
    def is_empty(self) -> bool:
        return not any(self.front) and not self.cells


Rows: TypeAlias = Sequence[Row]


@dataclass(frozen=True)
class RawTable:
    """A table whose layout is not yet known, and whose rows are read on demand.

    Attributes:
        scan: Returns an iterator over the rows, from the start of the source.
        origin: A description of the source, such as "UTF-8 text separated by commas".
        separator: The separator of delimited text, or "" for other formats.
        sheets: The names of all tables in the file, if they have names.
        sheet: The name of this table among them, or "".
        fallback_sheets: Those to try in turn if this one was not asked for and cannot be read.
        is_one_of_many: True if the table is one of several instances that `index` chooses from.
        first_column: The number, in the source, of the column of each row's first cell.
        fault: The reason why the table can be shown but not read, or "".
        implied_options: The values of `ReadOptions` that the file's format implies.
        warnings: The warnings that arose in making the table.
        saved_route: The route that the file describes, if the rows are its stops.
    """

    scan: Callable[[], Iterator[Row]]
    origin: str
    separator: str = ""
    sheets: Sequence[str] = ()
    sheet: str = ""
    fallback_sheets: Sequence[str] = ()
    is_one_of_many: bool = False
    first_column: int = 1
    fault: str = ""
    implied_options: Mapping[str, Any] = field(default_factory=dict)
    warnings: Sequence[str] = ()
    saved_route: SavedRoute | None = None

    @cached_property
    def _sampled(self) -> tuple[Rows, bool]:
        sample: list[Row] = []
        cells = 0
        for row in self._non_empty_rows():
            enough = cells > _SAMPLE_CELLS and len(sample) >= _MIN_SAMPLE_ROWS
            if enough or len(sample) == _SAMPLE_ROWS:
                return sample, False
            sample.append(row)
            cells += len(row.cells)
        return sample, True

    @property
    def sample(self) -> Rows:
        """The first non-empty rows, from which the layout is detected."""
        return self._sampled[0]

    @property
    def is_fully_sampled(self) -> bool:
        """True if the sample holds every row."""
        return self._sampled[1]

    def rows(self, first: int = 0) -> Iterator[Row]:
        """Returns the non-empty rows, starting with the row numbered `first`."""
        rows = self.sample if self.is_fully_sampled else self._non_empty_rows()
        return (row for row in rows if row.number >= first)

    def crop(self, cells: CellRange) -> "RawTable":
        """Returns the part of the table within a range.

        Headings that the format supplies are in row 0, which is always kept.
        """

        def scan() -> Iterator[Row]:
            for row in self.scan():
                if row.number > (cells.last_row or row.number):
                    return
                if cells.has_row(row.number) or row.number == 0:
                    part = slice(cells.first_column - 1, cells.last_column)
                    yield row if part == slice(0, None) else Row(row.number, row.raw_cells[part])

        implied = dict(self.implied_options)
        if implied.get("header") and cells.first_row > 1:
            del implied["header"]
        if cells.first_column > 1:
            implied.pop("names", None)
        return replace(
            self,
            scan=scan,
            origin=f"{cells} of {self.origin}",
            first_column=cells.first_column,
            implied_options=implied,
            saved_route=None,
        )

    def _non_empty_rows(self) -> Iterator[Row]:
        return (row for row in self.scan() if not row.is_empty)


def choose_largest(sizes: Mapping[str, int], name: str | None, noun: str) -> tuple[str, list[str]]:
    """Returns the given name of one of a file's tables, or else that of the largest, and warnings.

    Raises UnreadableTableError, which calls a table `noun`, if there is none of that name.
    """
    if name is None:
        largest = max(sizes, key=lambda key: sizes[key])
        others = ", ".join([key for key in sizes if key != largest][:_MAX_LISTED_NAMES])
        warning = f"left out: {others}; choose another {noun} (--sheet NAME)"
        return largest, [warning] if others else []
    if name not in sizes:
        raise UnreadableTableError(f"there is no {noun} {name!r}; choose from {', '.join(sizes)}")
    return name, []


def describe_ranges(noun: str, numbers: Sequence[int]) -> str:
    """Returns a phrase such as `row 3` or `rows 3, 7 to 9`."""
    ranges: list[tuple[int, int]] = []
    for number in numbers:
        if ranges and ranges[-1][1] == number - 1:
            ranges[-1] = ranges[-1][0], number
        else:
            ranges.append((number, number))
    parts = [str(a) if a == b else f"{a} to {b}" for a, b in ranges[:_MAX_LISTED_RANGES]]
    if len(ranges) > _MAX_LISTED_RANGES:
        parts.append("...")
    return f"{noun}{'s' if len(numbers) > 1 else ''} {', '.join(parts)}"
