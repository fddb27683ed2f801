"""Reads any supported file as an instance, and checks the result."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import NamedTuple

from tspga.errors import InputError
from tspga.instances.distances import METRICS
from tspga.io.formats import open_content
from tspga.io.instance_warnings import instance_warnings
from tspga.io.library import catalogue
from tspga.io.options import ReadOptions, ReadResult, UnreadableTableError
from tspga.io.tables.detect import read_table
from tspga.io.tables.point_list import names_coordinates
from tspga.io.tables.raw_table import RawTable, Rows, describe_ranges
from tspga.io.text import Source, TextStream
from tspga.io.tsplib.instances import read_tsplib
from tspga.io.tsplib.xml_instances import read_tsplib_xml
from tspga.io.xml_elements import looks_like_xml
from tspga.type_aliases import Progress, no_progress

DEFAULT_OPTIONS = ReadOptions()
_PREVIEW_ROWS = 1000


class Preview(NamedTuple):
    """The first rows of a table, shown while the user decides how to read it."""

    rows: Rows
    is_complete: bool  # whether they are all of its rows
    sheets: list[str]
    sheet: str
    delimited: bool
    is_saved_route: bool
    names_coordinates: bool  # whether it has headings such as latitude and longitude


def read_source(
    source: Source, options: ReadOptions = DEFAULT_OPTIONS, progress: Progress = no_progress
) -> ReadResult:
    """Reads an instance. One that is in the catalogue gets its optimum as best-known length.

    Raises InputError, which names the source, if it cannot be read.
    """
    with open_content(source, options, progress) as (table, text):
        if table is None:
            assert text
            result = _read_tsplib(text, source.stem, options)
        else:
            result = _read_first_sheet_that_fits(source, table, options, progress)
        if (options.index or 1) > 1 and not result.is_one_of_many:
            raise InputError(f"there is no instance {options.index:,}; the file holds only one")
    warnings = (*result.warnings, *(_text_warnings(text, result) if text else ()))
    if entry := catalogue.identify(result.instance):  # a published instance is as it should be
        instance = result.instance.with_best_known(entry.optimum)
        return replace(result, instance=instance, warnings=warnings)
    doubts = instance_warnings(result.instance, options)
    return replace(result, warnings=(*warnings, *doubts), is_doubtful=bool(doubts))


def preview(source: Source, options: ReadOptions = DEFAULT_OPTIONS) -> Preview | None:
    """Returns the first rows of a table, whatever the range, or None for a TSPLIB file."""
    with open_content(source, options, no_progress) as (table, _):
        if table is None:
            return None
        return Preview(
            table.sample[:_PREVIEW_ROWS],
            table.is_fully_sampled and len(table.sample) <= _PREVIEW_ROWS,
            list(table.sheets),
            table.sheet,
            bool(table.separator),
            bool(table.saved_route),
            names_coordinates(table),
        )


@contextmanager
def open_table(source: Source, options: ReadOptions) -> Iterator[RawTable | None]:
    """Yields the source as rows of text, or None if it is in TSPLIB's format."""
    with open_content(source, options, no_progress) as (table, _):
        if table and table.fault:
            raise InputError(table.fault)
        yield table


def _text_warnings(text: TextStream, result: ReadResult) -> Iterator[str]:
    if text.fences:
        yield f"left out: the Markdown fence in {describe_ranges('row', text.fences)}"
    if not text.guess.certain and not "".join(result.instance.labels or ()).isascii():
        others = text.guess.alternatives
        yield (
            f"names were read as {text.encoding}; if they look wrong, choose the encoding"
            + (f", such as {' or '.join(others)}" if others else "")
        )


def _read_tsplib(text: TextStream, name: str, options: ReadOptions) -> ReadResult:
    if not looks_like_xml(text.start):
        instance, warnings = read_tsplib(text.lines(), name, options)
    elif options.range is None:
        instance, warnings = read_tsplib_xml(text.bare_chunks(), name, options)
    else:
        raise InputError("TSPLIB's XML has no cells from which to read a range")
    metric = METRICS.get(instance.distance)
    description = metric.description if metric else "a matrix of costs"
    return ReadResult(instance, tuple(warnings), f"{instance.nodes:,} nodes; {description}; TSPLIB")


def _read_first_sheet_that_fits(
    source: Source, table: RawTable, options: ReadOptions, progress: Progress
) -> ReadResult:
    """Reads the table or, if it is a sheet that was not asked for and fails, another sheet."""
    try:
        return _read_table(table, source.stem, options)
    except InputError as error:
        cause = "; ".join([_with_tried_advice(error, table, options), *table.warnings])
        if len(table.sheets) > 1 and not table.fault:
            cause = f"in {table.origin}, {cause}"
        for sheet in table.fallback_sheets if options.range is None else ():
            other = replace(options, sheet=sheet)
            with suppress(InputError), open_content(source, other, progress) as (fallback, _):
                assert fallback
                result = _read_table(fallback, source.stem, other)
                warning = f"sheet {sheet!r} was read, as the first choice failed: {cause}"
                return replace(
                    result, warnings=(warning, *result.warnings), fallback_warning=warning
                )
        raise InputError(cause) from error


def _with_tried_advice(error: InputError, table: RawTable, options: ReadOptions) -> str:
    """Returns the error's message or, if following its advice fails, both causes without it."""
    if isinstance(error, UnreadableTableError) and error.advised_options:
        try:
            _read_table(table, "", replace(options, **error.advised_options))
        except InputError as later:
            cause = later.cause if isinstance(later, UnreadableTableError) else later
            return f"{error.cause}; also, {cause}"
    return str(error)


def _read_table(table: RawTable, name: str, options: ReadOptions) -> ReadResult:
    if table.fault:
        raise InputError(table.fault)
    if options.range is not None:
        table = table.crop(options.cell_range)
        if not table.sample:
            raise InputError(f"the range {options.cell_range} holds nothing")
    if table.is_one_of_many:
        name, options = f"{name}-{options.index or 1}", replace(options, index=None)
    implied = {
        key: value for key, value in table.implied_options.items() if getattr(options, key) is None
    }
    result = read_table(table, name, replace(options, **implied))
    assert result.options
    return replace(
        result,
        warnings=(*table.warnings, *result.warnings),
        description=f"{result.description}; from {table.origin}",
        options=replace(
            result.options, separator=table.separator or None, sheet=table.sheet or None
        ),
        saved_route=table.saved_route,
        is_one_of_many=table.is_one_of_many or result.is_one_of_many,
    )
