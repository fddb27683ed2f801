"""Opens any supported file as an instance, telling its format by content."""

import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import IO, NamedTuple

from tspga import limits
from tspga.errors import InputError
from tspga.instances.distances import EXPLICIT, METRICS
from tspga.io import delimited, excel, geodata, json_tables, route_csv
from tspga.io.library import catalogue
from tspga.io.options import ReadOptions, ReadResult
from tspga.io.tables.detect import read_table
from tspga.io.tables.edge_costs import without_edges_of
from tspga.io.tables.raw_table import RawTable, Rows
from tspga.io.text import Source, Text, check_unpacked, peek
from tspga.io.tsplib.instances import read_tsplib
from tspga.io.tsplib.syntax import looks_like_tsplib
from tspga.type_aliases import Progress, no_progress

AUTOMATIC = ReadOptions()
_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_GLIMPSE_ROWS = 100


class Preview(NamedTuple):
    """The start of a table, to show while the user decides how to read it."""

    rows: Rows
    sheets: list[str]
    delimited: bool


def read_source(
    source: Source, choices: ReadOptions = AUTOMATIC, progress: Progress = no_progress
) -> ReadResult:
    with _opened(source, choices, progress) as (table, text):
        if table is None:
            assert text
            reading = _read_tsplib(text, source.stem, choices)
        else:
            reading = _read_table(table, source.stem, choices)
    if text and not text.guess.sure and not "".join(reading.instance.labels or ()).isascii():
        others = f", such as {' or '.join(text.guess.rivals)}" if text.guess.rivals else ""
        doubt = f"names were read as {text.encoding}; if they look wrong, choose the encoding"
        reading = replace(reading, warnings=(*reading.warnings, doubt + others))
    if listing := catalogue.identify(reading.instance):
        return replace(reading, instance=reading.instance.with_best_known(listing.optimum))
    return reading


def preview(source: Source, choices: ReadOptions = AUTOMATIC) -> Preview | None:
    """None for a TSPLIB file, which says itself how it is to be read."""
    with _opened(source, choices, no_progress) as (table, _):
        if table is None:
            return None
        return Preview(table.sample[:_GLIMPSE_ROWS], list(table.sheets), bool(table.separator))


@contextmanager
def _opened(
    source: Source, choices: ReadOptions, progress: Progress
) -> Iterator[tuple[RawTable | None, Text | None]]:
    """A table unless the file is TSPLIB's, and the text unless it is an archive."""
    with source.binary() as (stream, size):
        magic = peek(stream, 4)
        if magic == _OLD_EXCEL:
            raise InputError("this is an old or locked Excel file; save it as .xlsx or CSV")
        if magic != _ZIP:
            text = Text(stream, size, choices.encoding, progress)
            table = _as_table(text, choices)
            yield table and _unless_a_route(table), text
        elif (kml := _packed_kml(stream)) is not None:
            yield geodata.from_xml([kml]), None
        else:
            with excel.from_workbook(stream, size, choices, progress) as table:
                yield _unless_a_route(table), None


def _unless_a_route(table: RawTable) -> RawTable:
    return route_csv.as_places(table) if route_csv.is_itinerary(table) else table


def _as_table(text: Text, choices: ReadOptions) -> RawTable | None:
    is_xml = geodata.looks_like_xml(text.start)
    if choices.separator or not (is_xml or json_tables.looks_nested(text.start)):
        return None if looks_like_tsplib(text.head) else delimited.from_text(text, choices)
    if text.size > limits.MAX_UNPACKED_BYTES:
        raise InputError(
            f"JSON and XML are read whole, up to {limits.MAX_UNPACKED_BYTES / 1e6:g} MB; "
            "save this as CSV"
        )
    if is_xml:
        return geodata.from_xml(piece.lstrip("\ufeff") for piece in text.pieces())
    return json_tables.from_nested("".join(text.pieces()).replace("\ufeff", ""), choices)


def _packed_kml(stream: IO[bytes]) -> str | None:
    """The document in a KMZ archive, or None for a workbook."""
    try:
        with zipfile.ZipFile(stream) as archive:
            check_unpacked(sum(member.file_size for member in archive.infolist()))
            if "xl/workbook.xml" in archive.namelist():
                return None
            for name in archive.namelist():
                if name.lower().endswith(".kml"):
                    return archive.read(name).decode("utf-8-sig", "replace")
    except (InputError, MemoryError):
        raise
    except Exception as error:  # a damaged archive can make zipfile raise nearly anything
        raise InputError(f"the archive is damaged ({type(error).__name__}: {error})") from error
    raise InputError("this archive is not an .xlsx workbook; save it as .xlsx or CSV")


def _read_tsplib(text: Text, name: str, choices: ReadOptions) -> ReadResult:
    instance, warnings = read_tsplib(text.lines(), name, choices.distance)
    if choices.missing is not None and instance.distance == EXPLICIT:
        instance = without_edges_of(instance, choices.missing)
    metric = METRICS.get(instance.distance)
    rule = metric.description if metric else "a matrix of costs"
    return ReadResult(instance, tuple(warnings), f"{instance.nodes:,} nodes; {rule}; TSPLIB")


def _read_table(table: RawTable, name: str, choices: ReadOptions) -> ReadResult:
    implied = {key: value for key, value in table.implied.items() if getattr(choices, key) is None}
    reading = read_table(table, name, replace(choices, **implied))
    assert reading.choices
    return replace(
        reading,
        warnings=(*table.warnings, *reading.warnings),
        description=f"{reading.description}; from {table.origin}",
        choices=replace(reading.choices, separator=table.separator or None),
    )
