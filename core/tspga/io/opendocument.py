"""Reads the sheets of an OpenDocument spreadsheet (.ods), as LibreOffice saves it.

The format writes repeated cells and rows once, with a count, so a tiny file can describe billions
of them. They are counted here before any is expanded.
"""

import io
import zipfile
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import chain, repeat
from xml.etree.ElementTree import Element

from tspga import limits
from tspga.errors import InputError
from tspga.io.workbooks import LAST_SHEET_ROW, Sheet
from tspga.io.xml_elements import iter_elements
from tspga.type_aliases import Progress, no_progress

MIME_TYPE = b"application/vnd.oasis.opendocument.spreadsheet"
_CHUNK_CHARS = 1 << 16
_NUMERIC_TYPES = ("float", "percentage", "currency")


def read_ods(archive: zipfile.ZipFile, progress: Progress) -> list[Sheet]:
    """Returns the sheets of a spreadsheet, or raises InputError if they have too many cells."""
    names = archive.namelist()
    if "encrypted-package" in names or _is_encrypted(archive):
        raise InputError("this workbook has a password; save a copy without one")
    settings = (
        _elements(archive, "settings.xml", {"config-item"}) if "settings.xml" in names else ()
    )
    active = next((item.text for item in settings if item.get("name") == "ActiveTable"), None)
    sheets, hidden_styles, builder = [], set(), _SheetBuilder(0)
    for element in _elements(archive, "content.xml", {"style", "table-row", "table"}, progress):
        if element.tag == "table-row":
            builder.add_row(element)
        elif element.tag == "table":
            title = element.get("name", "")
            is_visible = element.get("style-name") not in hidden_styles
            uncalculated = partial(iter, builder.uncalculated)
            sheets.append(Sheet(title, is_visible, title == active, builder.rows, uncalculated))
            builder = _SheetBuilder(builder.cell_count)
        elif element.find("table-properties[@display='false']") is not None:
            hidden_styles.add(element.get("name"))
    return sheets


def _is_encrypted(archive: zipfile.ZipFile) -> bool:
    manifest = "META-INF/manifest.xml"
    return manifest in archive.namelist() and b"encryption-data" in archive.read(manifest)


def _elements(
    archive: zipfile.ZipFile, name: str, tags: set[str], progress: Progress = no_progress
) -> Iterator[Element]:
    with archive.open(name) as member:
        text, size = io.TextIOWrapper(member, "utf-8-sig"), archive.getinfo(name).file_size

        def chunks() -> Iterator[str]:
            while chunk := text.read(_CHUNK_CHARS):
                progress(member.tell() / size)
                yield chunk

        yield from iter_elements(chunks(), tags)


class _SheetBuilder:
    """Collects the rows of one sheet, without expanding repeated rows.

    Attributes:
        cell_count: The number of cells in this sheet and those before it, up to each row's last
            value.
        uncalculated: The row and the column of each formula that has no stored result.
    """

    def __init__(self, cell_count: int) -> None:
        self.cell_count = cell_count
        self.uncalculated: list[tuple[int, int]] = []
        self._runs: list[tuple[Sequence[object], int]] = []  # a row, and how often it repeats
        self._height = 0

    def add_row(self, row: Element) -> None:
        """Adds a row with its repetitions, or raises InputError if the cells are too many."""
        times, column, values = _repetitions(row, "rows"), 0, list[object]()
        for cell in row:
            width = _repetitions(cell, "columns")
            if "formula" in cell.attrib and "value-type" not in cell.attrib and not len(cell):
                self.uncalculated.append((self._height + 1, column + 1))
            if (value := _cell_value(cell)) != "":
                self.cell_count += times * (column + width - len(values))
                if (
                    self.cell_count > limits.MAX_WORKBOOK_CELLS
                    or self._height + times > LAST_SHEET_ROW
                ):
                    raise InputError(
                        f"it has more than the limit of {limits.MAX_WORKBOOK_CELLS:,} cells or "
                        f"{LAST_SHEET_ROW:,} rows; save the sheet as CSV"
                    )
                values += [None] * (column - len(values)) + [value] * width
            column += width
        self._runs.append((values, times))
        self._height += times

    def rows(self) -> Iterator[Sequence[object]]:
        """Returns the values of each row, up to the last that has any."""
        end = max((i + 1 for i, (values, _) in enumerate(self._runs) if values), default=0)
        return chain.from_iterable(repeat(*run) for run in self._runs[:end])


def _repetitions(element: Element, noun: str) -> int:
    return max(1, int(element.get(f"number-{noun}-repeated", "1")))


def _cell_value(cell: Element) -> object:
    if cell.get("value-type") in _NUMERIC_TYPES:
        return float(cell.attrib["value"])
    for space in chain(cell.iter("s"), cell.iter("tab"), cell.iter("line-break")):
        space.text = " "
    # Only paragraphs that are children of the cell are its text. A comment has its own.
    return " ".join("".join(paragraph.itertext()) for paragraph in cell.findall("p"))
