"""Reads a table with a row for each node.

Which columns hold a table's coordinates, and by which rule distances follow from them.
"""

import statistics
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import islice

import numpy as np

from tspga import limits
from tspga.errors import InputError
from tspga.instances.distances import EXACT, EXACT_3D, GREAT_CIRCLE, METRICS
from tspga.instances.model import Instance, off_the_globe
from tspga.io.options import (
    POINTS,
    AmbiguousTableError,
    Evidence,
    LayoutCandidate,
    ReadOptions,
    ReadResult,
    UnreadableTableError,
)
from tspga.io.tables import columns as tables_columns
from tspga.io.tables.cells import (
    decimal_mark,
    describe_mark,
    headed,
    hemisphere,
    is_number,
    is_summary,
    joined_name,
    means,
    names_coordinates,
    parse,
)
from tspga.io.tables.columns import Columns, RecordTable, as_record_table, count_values, records
from tspga.io.tables.raw_table import RawTable, Row, Rows, check_count, describe_top, stated_counts
from tspga.io.text import quote
from tspga.type_aliases import Floats


def find(
    columns: Columns, titles: Rows, choices: ReadOptions, warnings: list[str]
) -> tuple[Columns, list[int]]:
    """The columns, with a column of pairs split in two, and those of the coordinates."""
    columns = _with_hemispheres(_with_pairs_split(columns, warnings))
    if choices.columns:
        chosen = [columns.find(wanted) for wanted in choices.columns]
        if len(set(chosen)) < len(chosen):
            raise UnreadableTableError(f"both coordinates are column {columns.title(chosen[1])}")
        return columns, chosen
    metric = METRICS.get(choices.distance or "")
    announced = any(len(counts) == 2 and counts[1] == 3 for counts in map(stated_counts, titles))
    if not (chosen := columns.headed_coordinates()):
        solid = metric.dimensions == 3 if metric and choices.distance != EXACT else announced
        return columns, _by_content(columns, 3 if solid else 2)
    heights = [i for i in headed(columns.headings, "z") if i in columns.numeric]
    flat = metric is not None and metric.dimensions == 2 and choices.distance != EXACT
    if len(heights) == 1 and means(columns.headings[chosen[0]], "x") and not flat:
        chosen += heights
    return columns, chosen


def _with_pairs_split(columns: Columns, warnings: list[str]) -> Columns:
    found = columns.mostly(tables_columns.split_pair)
    if not found or columns.headed_coordinates():
        return columns
    at = found[0]
    halves = tables_columns.axes(columns.headings[at], columns.cells(at), warnings)
    body = []
    for row in columns.body:
        pair = tables_columns.split_pair(row.cell(at)) or (row.cell(at), "")
        body.append(Row(row.number, [*row.cells[:at], *pair, *row.cells[at + 1 :]]))
    return Columns([*columns.headings[:at], *halves, *columns.headings[at + 1 :]], body)


def _with_hemispheres(columns: Columns) -> Columns:
    """Angles that say N or S are latitudes, whatever their heading."""
    headings = list(columns.headings[: columns.headed_width])
    north, east = (
        [i for i in columns.numeric if set(map(hemisphere, columns.cells(i))) <= set(letters)]
        for letters in ("NS", "EW")
    )
    if len(north) != 1 or len(east) != 1:
        return columns
    headings += [""] * (max(*north, *east) + 1 - len(headings))
    for (i,), meaning in ((north, "latitude"), (east, "longitude")):
        if not means(headings[i], meaning):
            headings[i] = meaning
    return Columns(headings, columns.body)


def _by_content(columns: Columns, wanted: int) -> list[int]:
    free = [i for i in columns.numeric if i not in headed(columns.headings, "id", "code")]
    if len(free) > wanted and (numbering := columns.id_column()) in free:
        free.remove(numbering)
    fractional = [i for i in free if any("." in c or "," in c for c in columns.cells(i))]
    for candidates in (free, fractional):
        if len(candidates) == wanted:
            return candidates
    where = f"row {columns.body[0].number}: "
    if len(free) < wanted:
        count = "two" if wanted == 2 else "three"
        raise UnreadableTableError(
            f"{where}expected {count} columns of coordinates, or a matrix of costs"
        )
    raise AmbiguousTableError(
        f"{where}any two of {columns.titles(free)} could be the coordinates; "
        "choose them (--columns A,B, or A,B,C in three dimensions), or the layout (--layout)"
    )


def measure(
    columns: Columns, chosen: list[int], points: Floats, choices: ReadOptions, warnings: list[str]
) -> tuple[list[int], Floats, str]:
    """The columns and the points in the order that the rule takes them, and the rule."""
    first, second = (columns.headings[i] for i in chosen[:2])
    x_and_y = means(first, "x") and means(second, "y")
    if len(chosen) == 3 and choices.distance in (None, EXACT):
        distance = EXACT_3D
    elif choices.distance:
        distance = choices.distance
    elif means(first, "latitude") and means(second, "longitude"):
        distance = GREAT_CIRCLE
    else:
        distance = EXACT
    if not choices.distance and distance != GREAT_CIRCLE and _may_be_degrees(points, x_and_y):
        warnings.append(
            "if these are latitudes and longitudes, choose great-circle kilometres "
            "(--distance great-circle)"
        )
    if distance == GREAT_CIRCLE and len(chosen) == 2:
        x_is_longitude = x_and_y and not choices.columns and off_the_globe(points[:, ::-1]) is None
        if x_is_longitude:
            chosen, points = chosen[::-1], points[:, ::-1]
        _check_on_the_globe(points, columns.body)
    return chosen, points, distance


def _may_be_degrees(points: Floats, x_and_y: bool) -> bool:
    flat = points[:, :2]
    smaller, larger = np.sort(np.abs(flat).max(axis=0))
    # Under x and y, points that spread from the origin are in a plane, not in the Gulf of Guinea.
    from_origin = ((flat.min(axis=0) >= 0) & (flat.min(axis=0) < flat.max(axis=0) / 10)).all()
    in_range = smaller <= 90 and 1 < larger <= 180
    return bool(in_range and (flat % 1).any() and not (x_and_y and from_origin))


def _check_on_the_globe(points: Floats, body: Rows) -> None:
    if (i := off_the_globe(points)) is not None:
        raise UnreadableTableError(
            f"row {body[i].number}: {points[i, 0]:g}, {points[i, 1]:g} is not a latitude and a "
            "longitude; choose the columns in that order (--columns) or another --distance"
        )


def describe(distance: str) -> str:
    metric = METRICS[distance]
    if metric.geographic:
        return "latitude and longitude"
    return "x, y and z" if metric.dimensions == 3 else "x and y"


_ROOM_FOR_TITLES = 200  # rows beyond the nodes' own


def claim(table: RawTable, name: str, choices: ReadOptions) -> LayoutCandidate:
    rows = table.sample
    start = next((i for i, row in enumerate(rows) if _is_point(row)), None)
    if start is None:
        return LayoutCandidate(Evidence.NONE, _decline)
    listing = as_record_table(rows, start, choices.header)
    named = listing.header is not None and names_coordinates(listing.header.cells)
    evidence = Evidence.SIGNS if named else Evidence.SHAPE
    return LayoutCandidate(evidence, partial(_read, table, listing, name, choices))


def _is_point(row: Row) -> bool:
    return row.cells[0] != "#" and count_values(row) > 1


def _decline() -> ReadResult:
    raise UnreadableTableError(
        "no row holds two numbers; this is not a TSPLIB file or a table of points"
    )


def _read(table: RawTable, listing: RecordTable, name: str, choices: ReadOptions) -> ReadResult:
    warnings: list[str] = []
    listing = _whole(table, listing, warnings)
    if choices.header is None:
        listing = _without_counts(listing, warnings)
    columns = Columns(listing.headings(table.separator), listing.body)
    columns, chosen = find(columns, listing.titles, choices, warnings)
    mark = choices.decimal or decimal_mark(columns.only(chosen), table.separator, warnings)
    _check_rows(listing, columns, chosen, choices)
    points = _points(columns.body, chosen, columns, mark)
    chosen, points, distance = measure(columns, chosen, points, choices, warnings)
    if (points[0] == points[-1]).all():
        warnings.append(
            f"row {listing.body[-1].number} repeats the first point; a tour returns by itself, so "
            "remove the row unless it is another stop"
        )

    named = _name_columns(columns, chosen, choices)
    numbered = columns.id_column(chosen)
    ids = range(1, len(points) + 1) if numbered is None else list(map(int, columns.cells(numbered)))
    instance = Instance.from_coordinates(
        points, distance=distance, name=name, ids=ids, labels=_labels(columns, named, ids)
    )
    shown = [*chosen, *(named if len(named) == 1 else ())]
    instance = replace(instance, details=_details(columns, shown, numbered))
    facts = [
        f"{instance.nodes:,} points with {describe(distance)} in {columns.titles(chosen)}",
        *([f"names in {columns.titles(named)}"] if named else []),
        *columns.describe_unused([*chosen, *named, numbered]),
        METRICS[distance].description,
        *describe_top(listing.titles, listing.header),
        *describe_mark(mark, columns.only(chosen)),
    ]
    found = replace(
        choices,
        layout=POINTS,
        columns=[i + 1 for i in chosen],
        names=[i + 1 for i in named],
        distance=distance,
        header=listing.header is not None,
        decimal=mark,
    )
    return ReadResult(instance, tuple(warnings), "; ".join(facts), found)


def _whole(table: RawTable, listing: RecordTable, warnings: list[str]) -> RecordTable:
    most = limits.MAX_POINTS + _ROOM_FOR_TITLES
    body = list(islice(records(table, listing, warnings), most + 1)) if listing.body else []
    if len(body) > most:
        raise InputError(f"there are more rows than the limit of {limits.MAX_POINTS:,} nodes")
    limits.check_points(len(body))
    return listing._replace(body=body)


def _without_counts(listing: RecordTable, warnings: list[str]) -> RecordTable:
    """Takes off a first line such as `50 2`: the number of points, and of their coordinates."""
    first, *rest = listing.body
    counts = stated_counts(first)
    if listing.header or len(rest) not in counts or len(rest) < limits.MIN_NODES:
        return listing
    if any(map(stated_counts, listing.titles)):
        return listing
    looks_like_the_rest = any(map(stated_counts, rest))
    if not looks_like_the_rest or counts == [len(rest), 2]:
        return RecordTable([*listing.titles, first], None, rest)
    warnings.append(
        f"row {first.number} was read as a point; remove it if it only says that "
        f"{len(rest)} points follow"
    )
    return listing


def _check_rows(
    listing: RecordTable, columns: Columns, chosen: list[int], choices: ReadOptions
) -> None:
    last = listing.body[-1]
    if any(is_summary(cell, "total") for cell in last.cells):
        raise InputError(f"row {last.number}: this is a row of totals, not a point; remove it")
    above = [row for row in listing.titles if not stated_counts(row)]
    if listing.header and choices.header is None:
        above.append(listing.header)
    for row in above:  # a first point with a cell missing must not pass for a title
        if len(row.cells) > 1 and any(is_number(row.cell(i)) for i in chosen):
            _points([row], chosen, columns, ".")
    check_count(listing.titles, len(listing.body))


def _points(rows: Rows, chosen: list[int], columns: Columns, mark: str) -> Floats:
    def coordinate(row: Row, i: int) -> float:
        cell = row.cell(i)
        value = parse(cell, mark)
        if not cell:
            fault = "is empty"
        elif value is None:
            fault = f"holds {quote(cell)}, which is not a number"
        elif abs(value) > limits.MAX_MAGNITUDE:
            fault = f"holds {quote(cell)}, which is too large"
        else:
            return value
        raise UnreadableTableError(f"row {row.number}: column {columns.title(i)} {fault}")

    widths = [len(row.cells) for row in rows]
    usual = max(statistics.mode(widths), columns.headed_width)
    points = np.array([[coordinate(row, i) for i in chosen] for row in rows])
    for row in rows:
        if len(row.cells) > usual and is_number(row.cells[-1]):  # its cells may have shifted
            raise UnreadableTableError(
                f"row {row.number}: it has {len(row.cells)} cells, and others have {usual}"
            )
    return points


def _name_columns(columns: Columns, chosen: list[int], choices: ReadOptions) -> list[int]:
    if choices.names is None:
        return columns.name_columns(chosen)
    return [columns.find(wanted) for wanted in choices.names]


def _details(
    columns: Columns, shown: list[int], numbered: int | None
) -> tuple[tuple[str, Sequence[str]], ...]:
    """Every column but those that a route shows anyway."""
    return tuple(
        (heading or f"column {i + 1}", cells)
        for i, heading in enumerate(columns.headings)
        if i not in shown and (heading or i != numbered) and any(cells := columns.cells(i))
    )


def _labels(columns: Columns, named: list[int], ids: Sequence[int]) -> list[str] | None:
    """A node whose cells of names are all empty is called by its id."""
    if not named:
        return None
    rows = zip(*map(columns.cells, named), strict=True)
    return [joined_name(cells) or str(node) for node, cells in zip(ids, rows, strict=True)]
