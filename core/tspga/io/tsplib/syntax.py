"""TSPLIB's syntax, shared by instances and tours: `KEY : value` lines and sections of numbers.

Files that went through a spreadsheet keep working: separators, quotes around cells, empty
columns, a title and decimal commas are all understood.
"""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from tspga.errors import InputError
from tspga.io.text import Line, quote

_ENTRY = re.compile(r"""["\s;,]*([A-Za-z_]\w*)["\s;,]*(?:[:=](.*))?""", re.DOTALL)
_UNSEPARATED = re.compile(r"""["\s;,]*(NAME|TYPE|COMMENT|DIMENSION|EDGE_\w+)["\s;,]+(.*)""", re.I)
_NOT_A_NUMBER = re.compile(r"""["\s;,]*(?!(?:nan|inf|infinity)\b)[^\W\d]""", re.IGNORECASE)
_SIGNS = re.compile(
    r"""["\s;,]*(?:(?:DIMENSION|EDGE_WEIGHT_TYPE)["\s;,]*[:=]"""
    r"|(?:NODE_COORD|EDGE_WEIGHT|TOUR)_SECTION)",
    re.IGNORECASE,
)
_PADDING = '"; ,\t\n\xa0'


class KeywordLine(NamedTuple):
    line: int
    key: str
    value: str

    @property
    def word(self) -> str:
        """The value's first word: `TYPE: TSP (M.~Hofmeister)` is a TSP."""
        words = re.findall(r"\w+", self.value)
        return words[0].upper() if words else ""

    def error(self, message: str) -> InputError:
        return InputError(f"line {self.line}: {message}")


def looks_like_tsplib(head: Iterable[Line]) -> bool:
    return any(_SIGNS.match(text) for _, text in head)


class Parser:
    """Iterate for the entries; after a section's entry, take its lines from `data`."""

    def __init__(self, lines: Iterator[Line]) -> None:
        self._lines = lines
        self._held: Line | None = None
        self.line = 0
        self.decimal_commas = False

    def __iter__(self) -> Iterator[KeywordLine]:
        started = False
        while (text := self._next()) is not None:
            text = text.strip(_PADDING)
            if match := _ENTRY.fullmatch(text) or _UNSEPARATED.fullmatch(text):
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

    def data(self) -> Iterator[list[str]]:
        """The words of each line up to the next keyword. `line` is the current line's number."""
        return map(self.words, self.data_lines())

    def data_lines(self) -> Iterator[str]:
        while (text := self._next()) is not None:
            if _NOT_A_NUMBER.match(text) and _is_keyword(text):
                self._held = (self.line, text)
                return
            yield text

    def _next(self) -> str | None:
        if self._held:
            (self.line, text), self._held = self._held, None
            return text
        for number, text in self._lines:
            self.line = number
            if (bare := text.strip(_PADDING)) and not bare.startswith("#"):
                return text
        return None

    def words(self, text: str) -> list[str]:
        if "," not in text and ";" not in text and '"' not in text:
            return text.split()
        text = re.sub(r'"\s*(-?\d+),(\d+)\s*"', r"\1.\2", text).replace('"', "")
        words = [word for cell in text.replace(";", " ").split() if (word := cell.strip(","))]
        if len(words) > 1 and "." not in text and all(word.count(",") <= 1 for word in words):
            if any("," in word for word in words):
                self.decimal_commas = True
            return [word.replace(",", ".") for word in words]
        return " ".join(words).replace(",", " ").split()

    def number(self, word: str) -> float:
        try:
            return float(word.replace("_", "?"))  # Python alone reads 1_0 as ten
        except ValueError:
            raise InputError(f"line {self.line}: {quote(word)} is not a number") from None

    def whole(self, word: str) -> int:
        value = self.number(word)
        if not (value.is_integer() and abs(value) < 1e15):
            raise InputError(f"line {self.line}: {quote(word)} is not a node number")
        return int(value)


def _is_keyword(text: str) -> bool:
    match = _ENTRY.fullmatch(text.strip(_PADDING))
    if not match:
        return False
    key, value = match.groups()
    return value is not None or key.upper().endswith(("EOF", "_SECTION"))
