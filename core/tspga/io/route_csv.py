"""Writes and reads the rows of a route's CSV file.

Each row is a stop, with the leg that leads to it. Such a file can be opened again as a tour or, if
it has coordinates, as an instance.
"""

import math
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

from tspga.errors import InputError
from tspga.formatting import unique_name
from tspga.instances.distances import METRICS, decimal_degrees
from tspga.instances.model import Instance
from tspga.io.csv_writer import finite_or_none, unescape_formula
from tspga.io.options import POINTS, SavedRoute
from tspga.io.tables.raw_table import RawTable, Row
from tspga.type_aliases import Floats, Nodes

LEADING_COLUMNS = ("stop", "node", "name", "leg_length", "total_length")
_ADDED_COLUMNS = ("warning", "unit")  # tspga 1.0 wrote the leading columns alone
# One of these groups follows the added columns.
_COORDINATE_COLUMNS = (("latitude", "longitude"), ("x", "y", "z"), ("x", "y"))
_REQUIRED_COLUMNS = {"stop", "node", "leg_length", "total_length"}
_NODE, _NAME, _TOTAL = 1, 2, 4  # column indices, in the order of writing
_FIRST_COORDINATE = len(LEADING_COLUMNS + _ADDED_COLUMNS)
_TITLE_ROWS = 10


class Stop(NamedTuple):
    """A node on a route, with the length of the leg to it and the total length so far."""

    node: int
    leg: float | None  # None for a missing edge
    total: float | None  # None from the first missing edge onwards
    warning: str


def distance_unit(instance: Instance) -> str:
    """Returns the unit of the instance's costs, or "" if it is that of the user's own numbers."""
    return METRICS[instance.distance].unit if instance.distance in METRICS else ""


def geographic_coordinates(instance: Instance) -> Floats | None:
    """Returns decimal latitudes and longitudes, or None if the instance is not geographic."""
    points, metric = instance.coordinates, METRICS.get(instance.distance)
    if points is None or metric is None or not metric.geographic:
        return None
    return decimal_degrees(points) if instance.distance == "GEO" else points


def route_stops(instance: Instance, tour: Nodes, closed: bool = True) -> Iterator[Stop]:
    """Yields the stops of a tour. A closed tour ends with the return to its first stop."""
    nodes, legs = [*tour.tolist(), int(tour[0])], [0, *instance.legs(tour).tolist()]
    if not closed:
        del nodes[-1], legs[-1]
    total: float = 0
    for position, (node, leg) in enumerate(zip(nodes, legs, strict=True), 1):
        warning = "huge cost" if leg >= instance.huge_cost else ""
        if leg >= instance.missing_edge_penalty:
            leg, warning = math.inf, "missing edge"
        total = instance.as_length(math.fsum(legs)) if position == len(nodes) else total + leg
        yield Stop(node, finite_or_none(leg), finite_or_none(total), warning)


def route_rows(instance: Instance, tour: Nodes, closed: bool = True) -> Iterator[Sequence[object]]:
    """Yields the header and the rows of a route's CSV file.

    The rows include the coordinates and the other columns of the user's table.
    """
    axis_headings, points = _coordinates(instance)
    headings = [*LEADING_COLUMNS, *_ADDED_COLUMNS, *axis_headings]
    for heading, _ in instance.details:
        headings.append(unique_name(heading, headings))
    yield headings
    for position, (node, *leg_cells) in enumerate(route_stops(instance, tour, closed), 1):
        details = (_parse_negative_number(cells[node]) for _, cells in instance.details)
        leading = (
            position,
            instance.ids[node],
            instance.label(node),
            *leg_cells,
            distance_unit(instance),
        )
        yield *leading, *points[node], *details


def _coordinates(instance: Instance) -> tuple[tuple[str, ...], list[list[float]]]:
    geographic, xyz, xy = _COORDINATE_COLUMNS
    if (points := geographic_coordinates(instance)) is not None:
        return geographic, points.tolist()
    if instance.coordinates is None or instance.distance not in METRICS:
        return (), [[]] * instance.nodes  # a matrix's points would read back with other costs
    return xyz if instance.coordinates.shape[1] == 3 else xy, instance.coordinates.tolist()


def _parse_negative_number(cell: str) -> str | float:
    """Converts a negative number to a float, so that it is not escaped like a formula."""
    return float(cell) if re.fullmatch(r"-(0|[1-9][0-9]{0,14})(\.[0-9]+)?", cell) else cell


def is_saved_route(table: RawTable) -> bool:
    """Returns True if the table has the header of a saved route."""
    return _find_header(table) is not None


def mentions_route_headings(text: str) -> bool:
    """Returns True if the text contains a route's headings. This is a quick test before parsing."""
    return all(word in text.lower() for name in _REQUIRED_COLUMNS for word in name.split("_"))


def _find_header(table: RawTable) -> Row | None:
    """Returns the header row or None. A spreadsheet may have saved the file with a title above."""
    headers = (row for row in table.sample[:_TITLE_ROWS] if {*_headings(row)} >= _REQUIRED_COLUMNS)
    return next(headers, None)


def _headings(row: Row) -> list[str]:
    """Returns the row's cells spelt as tspga writes headings, such as `leg_length`."""
    return ["_".join(re.split(r"[\s_-]+", cell.lower())) for cell in row.cells]


def coordinate_headings(table: RawTable) -> tuple[str, ...]:
    """Returns the headings of a saved route's coordinates, or () if it has none."""
    header = _find_header(table)
    others = _headings(header) if header else []
    others = [name for name in others if name not in LEADING_COLUMNS + _ADDED_COLUMNS]
    # The user's own columns follow the coordinates, and may have such headings too.
    leading = (names for names in _COORDINATE_COLUMNS if {*others[: len(names)]} == {*names})
    anywhere = (names for names in _COORDINATE_COLUMNS if {*others} >= {*names})
    return next(chain(leading, anywhere), ())


def _rows_from_header(table: RawTable) -> list[Row]:
    """Returns the header and the rows below it, with the columns in the order of writing.

    The user may have moved or deleted columns in a spreadsheet. A deleted column is empty here.
    """
    header = _find_header(table)
    assert header
    headings, rows = _headings(header), list(table.rows(first=header.number))
    known = (*LEADING_COLUMNS, *_ADDED_COLUMNS, *coordinate_headings(table))
    width = max(len(row.cells) for row in rows)
    order = [headings.index(name) if name in headings else width for name in known]
    order += [column for column in range(width) if column not in order]
    return [Row(row.number, [row.cell(column) for column in order]) for row in rows]


def describe_route(table: RawTable) -> SavedRoute:
    """Returns whether a saved route returns to its start, and the length that it states."""
    rows, length = _rows_from_header(table)[1:], None
    with suppress(ValueError, IndexError):
        length = float(rows[-1].cell(_TOTAL).replace(",", "."))
    return SavedRoute(_is_closed(rows), length)


def _is_closed(rows: Sequence[Row]) -> bool:
    return len(rows) > 1 and rows[-1].cell(_NODE) == rows[0].cell(_NODE)


def _stop_rows(table: RawTable) -> list[Row]:
    """Returns the rows of the stops, without the return to the first."""
    rows = _rows_from_header(table)[1:]
    return rows[:-1] if _is_closed(rows) else rows


def read_node_ids(table: RawTable) -> list[tuple[int, int]]:
    """Returns the row number and the node id of each stop in a saved route."""
    for row in (rows := _stop_rows(table)):
        if not re.fullmatch(r"[0-9]{1,18}", row.cell(_NODE)):
            raise InputError(f"row {row.number}: its node is not a whole number")
    return [(row.number, int(row.cell(_NODE))) for row in rows]


def as_point_table(table: RawTable) -> RawTable:
    """Returns a saved route as a table of points, without the columns about its legs.

    Raises InputError if the route has no coordinates.
    """
    if not (names := coordinate_headings(table)):
        raise InputError(
            "this is a route without coordinates; open it as a tour, together with its instance"
        )

    header, stops = _rows_from_header(table)[0], _stop_rows(table)

    def scan() -> Iterator[Row]:
        for row in (header, *stops):
            cells = [row.cell(_NODE), row.cell(_NAME), *row.cells[_FIRST_COORDINATE:]]
            yield Row(row.number, [unescape_formula(str(cell)) for cell in cells])

    has_names = any(row.cell(_NAME) not in ("", row.cell(_NODE)) for row in stops)
    implied = {
        "layout": POINTS,
        "header": True,
        "names": [2] if has_names else [],
        "columns": list(range(3, 3 + len(names))),
        "distance": "great-circle" if names == _COORDINATE_COLUMNS[0] else "euclidean",
    }
    return replace(
        table,
        scan=scan,
        implied_options=implied,
        origin=f"a saved route, {table.origin}",
        saved_route=describe_route(table),
    )
