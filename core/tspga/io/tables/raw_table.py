"""Rows of text cells, into which every format except TSPLIB's is turned before it is read."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeAlias

from tspga import limits
from tspga.errors import InputError
from tspga.io.options import SavedRoute

_SAMPLE_ROWS, _SAMPLE_CELLS = 5000, 60_000  # the sample ends at whichever limit comes first
_MIN_SAMPLE_ROWS = 12  # however wide they are
_MAX_LISTED_RANGES = 5  # in one message


class Row:
    """One row of a table.

    `front` holds the first cells. In a long line the others stay in `rest`, still joined by
    `separator`, so that a large matrix never becomes millions of strings.
    """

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
        implied_options: The values of `ReadOptions` that the file's format implies.
        warnings: The warnings that arose in making the table.
        saved_route: The route that the file describes, if the rows are its stops.
    """

    scan: Callable[[], Iterator[Row]]
    origin: str
    separator: str = ""
    sheets: Sequence[str] = ()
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

    def _non_empty_rows(self) -> Iterator[Row]:
        return (row for row in self.scan() if not row.is_empty)


def stated_counts(row: Row) -> list[int]:
    """Returns the numbers in a row such as `50` or `50 2`, which may state the table's size."""
    if len(row.cells) <= 2 and all(re.fullmatch(r"[0-9]{1,30}", cell) for cell in row.cells):
        return list(map(int, row.cells))
    return []


def check_stated_count(titles: Rows, nodes: int) -> None:
    """Raises InputError if a title row states a size other than `nodes`."""
    for row in titles:
        if (counts := stated_counts(row)) and nodes not in counts:
            limits.check_node_count(counts[0], f"row {row.number}: ")
            raise InputError(f"row {row.number} announces {counts[0]} nodes, and there are {nodes}")


def describe_top_rows(titles: Rows, header: Row | None) -> list[str]:
    """Returns phrases that say how the rows above the data were interpreted."""
    phrases = [f"headings in row {header.number}"] if header else []
    if counts := [row.number for row in titles if stated_counts(row)]:
        phrases.append(f"a count in {describe_ranges('row', counts)}")
    if others := [row.number for row in titles if not stated_counts(row)]:
        phrases.append(f"skipped as a title: {describe_ranges('row', others)}")
    return phrases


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
