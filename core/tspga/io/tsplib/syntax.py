"""TSPLIB's syntax, shared by instances and tours: `KEY : value` lines and sections of numbers.

A file that was saved by a spreadsheet is still readable: separators, quotes around cells, empty
columns, a title and decimal commas are all accepted.
"""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from tspga.errors import InputError
from tspga.io.text import Line, quote

_KEYWORD_LINE = re.compile(r"""["\s;,]*([A-Za-z_]\w*)["\s;,]*(?:[:=](.*))?""", re.DOTALL)
_KEYWORD_WITHOUT_COLON = re.compile(
    r"""["\s;,]*(NAME|TYPE|COMMENT|DIMENSION|EDGE_\w+)["\s;,]+(.*)""", re.I
)
_NOT_A_NUMBER = re.compile(r"""["\s;,]*(?!(?:nan|inf|infinity)\b)[^\W\d]""", re.IGNORECASE)
_TYPICAL_KEYWORD = re.compile(
    r"""["\s;,]*(?:(?:DIMENSION|EDGE_WEIGHT_TYPE)["\s;,]*[:=]"""
    r"|(?:NODE_COORD|EDGE_WEIGHT|TOUR)_SECTION)",
    re.IGNORECASE,
)
_PADDING = '"; ,\t\n\xa0'


class KeywordLine(NamedTuple):
    """A `KEY : value` line or a section's heading, with its line number."""

    line: int
    key: str
    value: str

    @property
    def word(self) -> str:
        """The value's first word in capitals, so that `TYPE: TSP (M.~Hofmeister)` is a TSP."""
        words = re.findall(r"\w+", self.value)
        return words[0].upper() if words else ""

    def error(self, message: str) -> InputError:
        """Returns an InputError that names this line."""
        return InputError(f"line {self.line}: {message}")


def looks_like_tsplib(head: Iterable[Line]) -> bool:
    """Returns True if one of the lines starts with a keyword that is typical of TSPLIB."""
    return any(_TYPICAL_KEYWORD.match(text) for _, text in head)


class TsplibParser:
    """A parser that yields the keyword lines of a file when iterated.

    After a section's heading, read its content with `data_words` or `data_lines`.

    Attributes:
        line: The number of the line that was read last.
        decimal_commas: True once a comma has been read as a decimal mark.
    """

    def __init__(self, lines: Iterator[Line]) -> None:
        self._lines = lines
        self._pushed_back: Line | None = None
        self.line = 0
        self.decimal_commas = False

    def __iter__(self) -> Iterator[KeywordLine]:
        started = False
        while (text := self._next_line()) is not None:
            text = text.strip(_PADDING)
            if match := _KEYWORD_LINE.fullmatch(text) or _KEYWORD_WITHOUT_COLON.fullmatch(text):
                entry = KeywordLine(self.line, match[1].upper(), (match[2] or "").strip(_PADDING))
                if entry.key == "EOF":
                    return
                if entry.key.endswith("_SECTION"):
                    started = True
                yield entry
            elif started:  # before the data, free text is a title or a wrapped comment
                raise InputError(
                    f"line {self.line}: expected numbers or a keyword, found {quote(text)}"
                )

    def data_words(self) -> Iterator[list[str]]:
        """Returns the words of each line up to the next keyword."""
        return map(self.split_words, self.data_lines())

    def data_lines(self) -> Iterator[str]:
        """Yields the text of each line up to the next keyword."""
        while (text := self._next_line()) is not None:
            if _NOT_A_NUMBER.match(text) and _is_keyword(text):
                self._pushed_back = (self.line, text)
                return
            yield text

    def _next_line(self) -> str | None:
        if self._pushed_back:
            (self.line, text), self._pushed_back = self._pushed_back, None
            return text
        for number, text in self._lines:
            self.line = number
            if (stripped := text.strip(_PADDING)) and not stripped.startswith("#"):
                return text
        return None

    def split_words(self, text: str) -> list[str]:
        """Splits a line of numbers into words, turning decimal commas into points."""
        if "," not in text and ";" not in text and '"' not in text:
            return text.split()
        text = re.sub(r'"\s*(-?\d+),(\d+)\s*"', r"\1.\2", text).replace('"', "")
        words = [word for cell in text.replace(";", " ").split() if (word := cell.strip(","))]
        if len(words) > 1 and "." not in text and all(word.count(",") <= 1 for word in words):
            if any("," in word for word in words):
                self.decimal_commas = True
            return [word.replace(",", ".") for word in words]
        return " ".join(words).replace(",", " ").split()

    def parse_number(self, word: str) -> float:
        """Returns the word as a number, or raises InputError."""
        try:
            return float(word.replace("_", "?"))  # float() would read 1_0 as ten
        except ValueError:
            raise InputError(f"line {self.line}: {quote(word)} is not a number") from None

    def parse_node_id(self, word: str) -> int:
        """Returns the word as an integer node id, or raises InputError."""
        value = self.parse_number(word)
        if not (value.is_integer() and abs(value) < 1e15):
            raise InputError(f"line {self.line}: {quote(word)} is not a node number")
        return int(value)


def _is_keyword(text: str) -> bool:
    match = _KEYWORD_LINE.fullmatch(text.strip(_PADDING))
    if not match:
        return False
    key, value = match.groups()
    return value is not None or key.upper().endswith(("EOF", "_SECTION"))
