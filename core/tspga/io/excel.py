"""Turns a sheet of an .xlsx workbook into a table."""

import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from itertools import chain, islice
from typing import IO, Any

from tspga.errors import Cancelled, InputError
from tspga.io.options import ReadOptions, UnreadableTableError
from tspga.io.tables.cells import NumericCell, is_number
from tspga.io.tables.raw_table import RawTable, Row
from tspga.io.text import normalise
from tspga.type_aliases import Progress

_LAST_SHEET_ROW = 1 << 20
_SAMPLE_ROWS = 30  # of each sheet are searched for numbers, to choose the sheet
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")


@contextmanager
def from_workbook(
    stream: IO[bytes], size: int, options: ReadOptions, progress: Progress
) -> Iterator[RawTable]:
    """Opens a workbook and yields one sheet as a table, which is readable within the context.

    Raises InputError if the workbook is damaged, lacks the chosen sheet, or holds a formula that
    was never calculated.
    """
    import openpyxl

    with _translate_errors():
        book = openpyxl.load_workbook(stream, read_only=True, data_only=True)
    with closing(book):
        with _translate_errors():
            sheet = _choose_sheet(book, options.sheet)
            if _has_formulas(stream):
                with closing(openpyxl.load_workbook(stream, read_only=True)) as formula_book:
                    _check_formulas(sheet, formula_book[sheet.title])

        def scan() -> Iterator[Row]:
            with _translate_errors():
                for number, values in enumerate(islice(sheet.values, _LAST_SHEET_ROW), 1):
                    progress(stream.tell() / size)
                    yield Row(number, list(map(_cell_text, values)))

        titles = [worksheet.title for worksheet in book.worksheets]
        yield RawTable(scan, f"sheet {sheet.title!r}", sheets=titles)


@contextmanager
def _translate_errors() -> Iterator[None]:
    """Turns openpyxl's exceptions into InputError, and silences its warnings."""
    warnings.filterwarnings("ignore", module="openpyxl")  # about styles, which do not matter
    try:
        yield
    except (InputError, Cancelled, MemoryError):
        raise
    except Exception as error:  # a damaged workbook can make openpyxl raise anything
        raise InputError(f"the workbook is damaged ({type(error).__name__}: {error})") from error


def _cell_text(value: object) -> str:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return NumericCell(value)
    return "" if value is None else normalise(str(value)).strip()


def _choose_sheet(book: Any, name: str | None) -> Any:
    """Returns the sheet with the given name or number.

    Without one, returns the first visible sheet that holds numbers, trying the active sheet first.
    """
    sheets: Sequence[Any] = book.worksheets
    for sheet in sheets:
        sheet.reset_dimensions()  # some programs record a wrong size
    if name is None:
        visible = [sheet for sheet in sheets if sheet.sheet_state == "visible"] or list(sheets)
        visible.sort(key=lambda sheet: sheet is not book.active)
        return next(filter(_holds_numbers, visible), visible[0])
    for number, sheet in enumerate(sheets, 1):
        if name.casefold() in (sheet.title.casefold(), str(number)):
            return sheet
    raise UnreadableTableError(
        f"there is no sheet {name!r}; choose from {', '.join(s.title for s in sheets)}"
    )


def _holds_numbers(sheet: Any) -> bool:
    values = chain.from_iterable(islice(sheet.values, _SAMPLE_ROWS))
    return sum(is_number(str(value)) for value in values) >= 3


def _has_formulas(stream: IO[bytes]) -> bool:
    """Searches the raw XML for formulas, which spares most workbooks a second parse."""
    with zipfile.ZipFile(stream) as archive:
        parts = (name for name in archive.namelist() if "/worksheets/" in name)
        return any(_FORMULA.search(archive.read(name)) for name in parts)


def _check_formulas(results: Any, formulas: Any) -> None:
    """Raises InputError if a formula has no stored result.

    A spreadsheet stores results, but other programs that write formulas do not.
    """
    formulas.reset_dimensions()
    rows = zip(results.iter_rows(), formulas.iter_rows(), strict=False)
    for result, formula in chain.from_iterable(
        zip(*pair, strict=False) for pair in islice(rows, _LAST_SHEET_ROW)
    ):
        # A result of "" is stored as an empty text, and no result as an empty number.
        if formula.data_type == "f" and result.value is None and result.data_type == "n":
            raise InputError(
                f"cell {formula.coordinate} of sheet {results.title!r} holds a formula whose value "
                "was never calculated; open the workbook in a spreadsheet and save it again"
            )
