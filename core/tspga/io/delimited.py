"""Turns CSV and other delimited text into a table."""

import csv
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from itertools import takewhile

from tspga import limits
from tspga.errors import InputError
from tspga.io.options import EDGES, SEPARATORS, ReadOptions
from tspga.io.tables.cells import heading_matches, is_number, is_text
from tspga.io.tables.columns import split_pair
from tspga.io.tables.raw_table import RawTable, Row
from tspga.io.text import Line, TextStream, head_of

_WORD = re.compile(r'"([^"]*)"|(\S+)')
_SAMPLE_CHARS = 2000  # of each line are used to detect the separator
_LONG_LINE, _FRONT_CHARS = 2000, 200  # only the front of a long line is split at once
_NAME_WORDS = 8  # a name is looked for only in this many leading words


def from_text(text: TextStream, options: ReadOptions) -> RawTable:
    """Returns the text as a table, detecting the separator unless the options give one."""
    cells = options.cell_range
    lines = takewhile(lambda line: line[0] <= (cells.last_row or line[0]), text.lines())
    head = [line for _, line in head_of(x for x in lines if cells.has_row(x[0]))]
    separator = options.separator or _detect_separator(head)
    split_words = (
        _split_words
        if options.layout == EDGES or _starts_with_edge_ends(head)
        else _split_keeping_names
    )
    name = next(name for name, character in SEPARATORS.items() if character == separator)
    origin = f"{text.encoding.removesuffix('-sig').upper()} text separated by {name}s"
    return RawTable(lambda: _split_rows(text.lines(), separator, split_words), origin, separator)


def _detect_separator(lines: list[str]) -> str:
    """Returns the separator that gives the most rows with two or more numbers."""
    sample = [record[:_SAMPLE_CHARS] for record in _join_quoted_lines(lines) if record.strip()]

    def score(separator: str) -> tuple[bool, int, int]:
        rows = digits = 0
        for record in sample:
            cells = _split_record(record, separator)
            numbers = [cell for cell in cells if is_number(cell)]
            if len(cells) > 1 or record.startswith(("(", '"', "POINT")):
                numbers += [half for cell in cells for half in split_pair(cell) or ()]
            if len(numbers) > 1 or (len(numbers) == 1 and len(cells) > 2 and separator != " "):
                rows += 1
            if len(cells) > 1:
                digits += sum(map(len, numbers))
        # Commas and spaces also occur within cells, but the other separators rarely do.
        deliberate = separator in "\t;|" and rows >= len(sample) / 3
        return deliberate, rows, digits

    return max(SEPARATORS.values(), key=score)


def _join_quoted_lines(lines: list[str]) -> list[str]:
    """Returns the lines, joined where a quoted cell spans several of them."""
    return re.findall(r"""(?:(?<![^\n,;\t|])"[^"]*"|[^\n])+""", "".join(lines))


def _split_record(record: str, separator: str) -> list[str]:
    if separator == " ":
        # Quoted cells that follow another separator are dropped.
        return _split_keeping_names(re.sub(r'(?<=[,;|])"[^"]*"', "", record))
    with suppress(csv.Error):
        (cells,) = csv.reader([record], delimiter=separator, skipinitialspace=True)
        return [cell.strip() for cell in cells]
    return []


def _split_rows(
    lines: Iterable[Line], separator: str, split_words: Callable[[str], list[str]]
) -> Iterator[Row]:
    number, rest = 0, ""

    def fronts() -> Iterator[str]:
        nonlocal number, rest
        for line, text in lines:
            if line == number:
                raise InputError(f"row {line}: too long for {limits.MAX_MATRIX_NODES:,} nodes")
            number = line
            front, rest = _split_front(text, separator)
            yield front
            if rest:  # no row consumed it, so the cut fell within quotation marks
                text, rest = separator + rest, ""
                yield text

    if separator == " ":
        records: Iterable[list[str]] = map(split_words, fronts())
    else:
        records = csv.reader(fronts(), delimiter=separator, skipinitialspace=True, strict=True)
    count = 0
    try:
        for count, cells in enumerate(records, 1):
            row_rest, rest = rest, ""
            yield Row(count, [cell.strip() for cell in cells], row_rest, separator)
    except csv.Error as error:
        raise InputError(f"row {count + 1}: check its quotation marks ({error})") from error


def _split_front(line: str, separator: str) -> tuple[str, str]:
    """Splits a long line into its front, which holds all its quotation marks, and the rest."""
    if len(line) > _LONG_LINE:
        index = line.find(separator, max(_FRONT_CHARS, line.rfind('"')))
        if index > 0:
            return line[:index], line[index + 1 :]
    return line, ""


def _starts_with_edge_ends(lines: list[str]) -> bool:
    """Returns True if the lines start with the two ends of an edge, not a name like New York."""
    rows = [_split_words(line[:_SAMPLE_CHARS]) for line in lines]
    if any(
        len(row) > 2 and heading_matches(row[0], "from") and heading_matches(row[1], "to")
        for row in rows[:5]
    ):
        return True
    rows = [row for row in rows if len(row) > 2 and is_number(row[-1])]
    if not rows or not all(is_text(row[1]) and is_number(row[2]) for row in rows):
        return False
    firsts, seconds = ({row[i] for row in rows} for i in (0, 1))
    return len(firsts & seconds) > 1 or all(len(row) == 3 for row in rows)


def _split_words(text: str) -> list[str]:
    if '"' in text:
        return [quoted or bare for quoted, bare in _WORD.findall(text)]
    return text.split()


def _split_keeping_names(text: str) -> list[str]:
    """Splits a line at spaces, keeping a name such as New York together beside numbers."""
    words = _split_words(text)
    if '"' in text or not any(map(is_number, words[:_NAME_WORDS])):
        return words
    cells: list[str] = []
    for word in words[:_NAME_WORDS]:
        if cells and is_text(word) and is_text(cells[-1]):
            cells[-1] += f" {word}"
        else:
            cells.append(word)
    return cells + words[_NAME_WORDS:]
