"""Turns CSV and other delimited text into a table."""

import csv
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress

from tspga import limits
from tspga.errors import InputError
from tspga.io.options import EDGES, SEPARATORS, ReadOptions
from tspga.io.tables.cells import is_number, is_text, means
from tspga.io.tables.columns import split_pair
from tspga.io.tables.raw_table import RawTable, Row
from tspga.io.text import Line, Text

_WORD = re.compile(r'"([^"]*)"|(\S+)')
_SAMPLE_CHARS = 2000  # of each line, to find the separator
_LONG_LINE, _FRONT_CHARS = 2000, 200  # of a long line, only the front is split at once
_NAME_WORDS = 8  # a name is looked for only so far into a line


def from_text(text: Text, choices: ReadOptions) -> RawTable:
    head = [line for _, line in text.head]
    separator = choices.separator or _separator(head)
    words = _words if choices.layout == EDGES or _lists_two_names(head) else _phrases
    name = next(name for name, sign in SEPARATORS.items() if sign == separator)
    origin = f"{text.encoding.removesuffix('-sig').upper()} text separated by {name}s"
    return RawTable(lambda: _split(text.lines(), separator, words), origin, separator)


def _separator(lines: list[str]) -> str:
    """The one that gives the most rows of two numbers or more."""
    sample = [record[:_SAMPLE_CHARS] for record in _records(lines) if record.strip()]

    def merit(separator: str) -> tuple[bool, int, int]:
        rows = digits = 0
        for record in sample:
            cells = _cells(record, separator)
            numbers = [cell for cell in cells if is_number(cell)]
            if len(cells) > 1 or record.startswith(("(", '"', "POINT")):
                numbers += [half for cell in cells for half in split_pair(cell) or ()]
            if len(numbers) > 1 or (len(numbers) == 1 and len(cells) > 2 and separator != " "):
                rows += 1
            if len(cells) > 1:
                digits += sum(map(len, numbers))
        # Commas and spaces also occur within cells; the other signs hardly do.
        deliberate = separator in "\t;|" and rows >= len(sample) / 3
        return deliberate, rows, digits

    return max(SEPARATORS.values(), key=merit)


def _records(lines: list[str]) -> Iterator[str]:
    """The lines, joined where a cell in quotation marks runs over several."""
    yield from re.findall(r"""(?:(?<![^\n,;\t|])"[^"]*"|[^\n])+""", "".join(lines))


def _cells(record: str, separator: str) -> list[str]:
    if separator == " ":
        return _phrases(re.sub(r'(?<=[,;|])"[^"]*"', "", record))  # those are another sign's cells
    with suppress(csv.Error):
        (cells,) = csv.reader([record], delimiter=separator, skipinitialspace=True)
        return [cell.strip() for cell in cells]
    return []


def _split(
    lines: Iterable[Line], separator: str, words: Callable[[str], list[str]]
) -> Iterator[Row]:
    number, rest = 0, ""

    def fronts() -> Iterator[str]:
        nonlocal number, rest
        for line, text in lines:
            if line == number:
                raise InputError(f"row {line}: too long for {limits.MAX_NODES:,} nodes")
            number = line
            front, rest = _cut(text, separator)
            yield front
            if rest:  # not taken, so the cut fell within quotation marks
                text, rest = separator + rest, ""
                yield text

    if separator == " ":
        records: Iterable[list[str]] = map(words, fronts())
    else:
        records = csv.reader(fronts(), delimiter=separator, skipinitialspace=True, strict=True)
    count = 0
    try:
        for count, cells in enumerate(records, 1):
            taken, rest = rest, ""
            yield Row(count, [cell.strip() for cell in cells], taken, separator)
    except csv.Error as error:
        raise InputError(f"row {count + 1}: check its quotation marks ({error})") from error


def _cut(line: str, separator: str) -> tuple[str, str]:
    """A long line's front, with all its quotation marks, and the rest."""
    if len(line) > _LONG_LINE:
        at = line.find(separator, max(_FRONT_CHARS, line.rfind('"')))
        if at > 0:
            return line[:at], line[at + 1 :]
    return line, ""


def _lists_two_names(lines: list[str]) -> bool:
    """Whether the lines start with the ends of an edge, and not with a name such as New York."""
    rows = [_words(line[:_SAMPLE_CHARS]) for line in lines]
    if any(len(row) > 2 and means(row[0], "from") and means(row[1], "to") for row in rows[:5]):
        return True
    rows = [row for row in rows if len(row) > 2 and is_number(row[-1])]
    if not rows or not all(is_text(row[1]) and is_number(row[2]) for row in rows):
        return False
    firsts, seconds = ({row[i] for row in rows} for i in (0, 1))
    return len(firsts & seconds) > 1 or all(len(row) == 3 for row in rows)


def _words(text: str) -> list[str]:
    if '"' in text:
        return [quoted or bare for quoted, bare in _WORD.findall(text)]
    return text.split()


def _phrases(text: str) -> list[str]:
    """The words of a name such as New York stay together, where numbers follow or precede them."""
    words = _words(text)
    if '"' in text or not any(map(is_number, words[:_NAME_WORDS])):
        return words
    cells: list[str] = []
    for word in words[:_NAME_WORDS]:
        if cells and is_text(word) and is_text(cells[-1]):
            cells[-1] += f" {word}"
        else:
            cells.append(word)
    return cells + words[_NAME_WORDS:]
