"""A table for people to read, and its forms: plain text, HTML, LaTeX and the clipboard's."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from html import escape
from typing import TypeAlias

from tspga.io.csv_writer import as_text

MISSING = "–"
_PAGE_ROWS = 30
_LATEX = str.maketrans(
    {char: f"\\{char}" for char in "&%$#_{}"}
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "[": "{[}",  # after a row's end, [ and * would be read as its arguments
        "*": "{*}",
        "–": "--",
        "∞": r"$\infty$",
    }
)


@dataclass(frozen=True)
class Number:
    """Digits ready to show, with a decimal point."""

    text: str
    bold: bool = False
    value: float | None = None  # what it sorts by, if that is not what the text says

    @property
    def order(self) -> float:
        if self.value is not None:
            return self.value
        found = re.search(r"-?\d+(\.\d+)?(e[-+]?\d+)?", self.text.replace(",", ""))
        return float(found[0]) if found else math.nan


TableCell: TypeAlias = str | Number


def number(value: float | None, digits: int = 2, bold: bool = False, sign: str = "") -> Number:
    return Number(MISSING if value is None else f"{value:{sign}z.{digits}f}", bold)


def text_of(entry: TableCell) -> str:
    return entry if isinstance(entry, str) else entry.text


@dataclass(frozen=True)
class Table:
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[TableCell]]
    rules: frozenset[int] = frozenset()  # rows that begin a group
    blocks: bool = False  # a group's rows only make sense together
    totals: int = 0  # rows at the foot that stay there

    def is_numeric(self, column: int) -> bool:
        return any(isinstance(row[column], Number) for row in self.rows)

    def order(self, column: int, descending: bool) -> list[int]:
        """The rows' places, sorted by a column. Entries without a value come last either way."""
        count = len(self.rows) - self.totals
        starts = sorted({0, *self.rules} - {count}) if self.blocks else list(range(count))
        keys = {start: _sort_key(self.rows[start][column]) for start in starts}
        ends = dict(zip(starts, [*starts[1:], count], strict=False))
        known = sorted((s for s in starts if keys[s]), key=keys.__getitem__, reverse=descending)
        firsts = known + [start for start in starts if not keys[start]]
        return [i for start in firsts for i in range(start, ends[start])] + list(
            range(count, len(self.rows))
        )

    def plain(self) -> str:
        lines = [[_printable(text_of(entry)) for entry in row] for row in (self.header, *self.rows)]
        for column in range(len(self.header)):
            width = max(len(line[column]) for line in lines)
            align = str.rjust if self.is_numeric(column) else str.ljust
            for line in lines:
                line[column] = align(line[column], width)
        return "\n".join([_printable(self.title), *("  ".join(line).rstrip() for line in lines)])

    def tabbed(self, decimal_comma: bool = False) -> str:
        def cell(entry: TableCell) -> str:
            if isinstance(entry, str):
                return as_text(_printable(entry).replace('"', "”"))
            return entry.text.replace(".", ",") if decimal_comma else entry.text

        return "".join("\t".join(map(cell, row)) + "\n" for row in (self.header, *self.rows))

    def html(self) -> str:
        def line(tag: str, row: Sequence[TableCell]) -> str:
            cells = []
            for column, entry in enumerate(row):
                text = escape(text_of(entry))
                if isinstance(entry, Number) and entry.bold:
                    text = f"<b>{text}</b>"
                side = "right" if self.is_numeric(column) else "left"
                cells.append(f'<{tag} style="text-align:{side}">{text}</{tag}>')
            return f"<tr>{''.join(cells)}</tr>"

        body = "".join(line("td", row) for row in self.rows)
        head = f"<caption>{escape(self.title)}</caption><thead>{line('th', self.header)}</thead>"
        return f"<table>{head}<tbody>{body}</tbody></table>"

    def latex(self) -> str:
        """Needs the package booktabs, and longtable if it is too long for one page."""
        columns = "".join("r" if self.is_numeric(i) else "l" for i in range(len(self.header)))
        caption = rf"\caption{{{_latex(self.title)}}}"
        head = [r"\toprule", " & ".join(map(_latex, self.header)) + r" \\", r"\midrule"]
        body = []
        for i, row in enumerate(self.rows):
            if i in self.rules and i > 0:
                body.append(r"\midrule")
            body.append(" & ".join(map(_latex, row)) + r" \\")
        if len(self.rows) > _PAGE_ROWS:
            start = [rf"\begin{{longtable}}{{{columns}}}", caption + r" \\", *head, r"\endhead"]
            end = [r"\end{longtable}"]
        else:
            start = [r"\begin{table}[!ht]", r"\centering", caption]
            start += [rf"\begin{{tabular}}{{{columns}}}", *head]
            end = [r"\end{tabular}", r"\end{table}"]
        return "\n".join([*start, *body, r"\bottomrule", *end, ""])


def _sort_key(entry: TableCell) -> list[tuple[str, float]]:
    """Empty without a value. Digits in text count as numbers, so that pr76 precedes pr1002."""
    if isinstance(entry, Number):
        return [] if math.isnan(entry.order) else [("", entry.order)]
    pieces = re.findall(r"(\D*)(\d+\.?\d*|$)", entry.casefold())
    return [(words, float(digits or 0)) for words, digits in pieces if words or digits]


def latex_document(tables: Sequence[Table], warnings: Sequence[str] = ()) -> str:
    preamble = (
        "\\documentclass{article}\n\\usepackage[T1]{fontenc}\n"
        "\\usepackage[landscape,margin=15mm]{geometry}\n\\usepackage{booktabs,longtable}\n"
        "\\setlength{\\LTcapwidth}{\\textwidth}\n\\begin{document}\n\\small\n"
    )
    pages = "\\clearpage\n".join(table.latex() for table in tables)
    notes = "".join(f"\\noindent Warning: {_latex(text)}\n\n" for text in warnings)
    return f"{preamble}\n{notes}{pages}\n\\end{{document}}\n"


def _printable(text: str) -> str:
    return "".join(char if char.isprintable() else " " for char in text)


def _latex(entry: TableCell) -> str:
    text = _printable(text_of(entry)).translate(_LATEX)
    if isinstance(entry, Number):
        text = "$-$" + text[1:] if entry.text.startswith("-") else text
        return rf"\textbf{{{text}}}" if entry.bold else text
    return text
