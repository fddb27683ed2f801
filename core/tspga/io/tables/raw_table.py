"""Rows of cells, which every format but TSPLIB's is turned into."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeAlias

from tspga import limits
from tspga.errors import InputError

_SAMPLE_ROWS, _SAMPLE_CELLS = 5000, 60_000  # a sample ends at whichever comes first
_FEWEST_SAMPLE_ROWS = 12  # however wide they are
_MOST_RANGES = 5  # in one message


class Row:
    """`front` holds the first cells. In a long line the others wait in `rest`, still joined by
    `separator`, so that a large matrix never becomes millions of strings."""

    def __init__(
        self, number: int, front: Sequence[str], rest: str = "", separator: str = ""
    ) -> None:
        self.number = number  # as an editor or a spreadsheet counts
        self.front, self.rest, self.separator = front, rest, separator

    @cached_property
    def written(self) -> Sequence[str]:
        """Every cell, with the empty ones at the end."""
        if not self.rest:
            return self.front
        split = self.rest.split(None if self.separator == " " else self.separator)
        return [*self.front, *map(str.strip, split)]

    @cached_property
    def cells(self) -> list[str]:
        cells = list(self.written)
        while cells and not cells[-1]:
            cells.pop()
        return cells

    def cell(self, i: int) -> str:
        """Empty past the row's end."""
        return self.cells[i] if i < len(self.cells) else ""

    @property
    def is_empty(self) -> bool:
        return not any(self.front) and not self.cells


Rows: TypeAlias = Sequence[Row]


@dataclass(frozen=True)
class RawTable:
    scan: Callable[[], Iterator[Row]]  # goes through the source from its start
    origin: str  # such as "UTF-8 text separated by commas"
    separator: str = ""
    sheets: Sequence[str] = ()  # the names of all tables in the file, where they have any
    implied: Mapping[str, Any] = field(default_factory=dict)  # choices that the format makes
    warnings: Sequence[str] = ()

    @cached_property
    def _start(self) -> tuple[Rows, bool]:
        sample: list[Row] = []
        cells = 0
        for row in self._filled():
            enough = cells > _SAMPLE_CELLS and len(sample) >= _FEWEST_SAMPLE_ROWS
            if enough or len(sample) == _SAMPLE_ROWS:
                return sample, False
            sample.append(row)
            cells += len(row.cells)
        return sample, True

    @property
    def sample(self) -> Rows:
        """The first rows, from which the layout is told."""
        return self._start[0]

    @property
    def is_small(self) -> bool:
        """Whether the sample holds every row."""
        return self._start[1]

    def rows(self, first: int = 0) -> Iterator[Row]:
        """Those that are not empty, from the one numbered `first`."""
        rows = self.sample if self.is_small else self._filled()
        return (row for row in rows if row.number >= first)

    def _filled(self) -> Iterator[Row]:
        return (row for row in self.scan() if not row.is_empty)


def stated_counts(row: Row) -> list[int]:
    """The numbers on a line such as `50` or `50 2`, which may announce what follows."""
    if len(row.cells) <= 2 and all(re.fullmatch(r"[0-9]{1,30}", cell) for cell in row.cells):
        return list(map(int, row.cells))
    return []


def check_count(titles: Rows, nodes: int) -> None:
    for row in titles:
        if (counts := stated_counts(row)) and nodes not in counts:
            limits.check_points(counts[0], f"row {row.number}: ")
            raise InputError(f"row {row.number} announces {counts[0]} nodes, and there are {nodes}")


def describe_top(titles: Rows, header: Row | None) -> list[str]:
    facts = [f"headings in row {header.number}"] if header else []
    if counts := [row.number for row in titles if stated_counts(row)]:
        facts.append(f"a count in {numbered('row', counts)}")
    if others := [row.number for row in titles if not stated_counts(row)]:
        facts.append(f"skipped as a title: {numbered('row', others)}")
    return facts


def numbered(noun: str, numbers: Sequence[int]) -> str:
    """Such as `row 3` or `rows 3, 7 to 9`."""
    ranges: list[tuple[int, int]] = []
    for number in numbers:
        if ranges and ranges[-1][1] == number - 1:
            ranges[-1] = ranges[-1][0], number
        else:
            ranges.append((number, number))
    parts = [str(a) if a == b else f"{a} to {b}" for a, b in ranges[:_MOST_RANGES]]
    if len(ranges) > _MOST_RANGES:
        parts.append("...")
    return f"{noun}{'s' if len(numbers) > 1 else ''} {', '.join(parts)}"
