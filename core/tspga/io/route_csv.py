"""A tour or a path as rows: its stops in order, each with the leg that leads to it.

The CSV file of a route that tspga wrote. It opens as a table of its places, and as a tour.
"""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from tspga.errors import InputError
from tspga.formatting import unique_name
from tspga.instances.distances import METRICS, decimal_degrees
from tspga.instances.model import Instance
from tspga.io.csv_writer import if_valid
from tspga.io.options import POINTS
from tspga.io.tables.raw_table import RawTable, Row
from tspga.type_aliases import Floats, Nodes

LEADING = ("stop", "node", "name", "leg_length", "total_length")
ADDED = ("warning", "unit")  # tspga 1.0 wrote the leading columns alone
AXES = (("latitude", "longitude"), ("x", "y", "z"), ("x", "y"))  # one of them follows those
_NODE, _NAME = 1, 2
_TITLE_ROWS = 10
_SHIELD = re.compile(r"^'(?=\s*[=+@-])")  # the apostrophe that keeps text from being a formula


def is_itinerary(table: RawTable) -> bool:
    return _header(table) is not None


def is_mentioned(text: str) -> bool:
    """A quick look at a file's start."""
    return all(heading in text.lower() for heading in LEADING)


def _header(table: RawTable) -> Row | None:
    """A spreadsheet may have saved it again, under a title."""
    found = (row for row in table.sample[:_TITLE_ROWS] if _lower(row)[: len(LEADING)] == LEADING)
    return next(found, None)


def _lower(row: Row) -> tuple[str, ...]:
    return tuple(cell.lower() for cell in row.cells)


def axes(table: RawTable) -> tuple[str, ...]:
    """Empty if the route has no coordinates."""
    header = _header(table)
    later = _lower(header)[len(LEADING + ADDED) :] if header else ()
    return next((names for names in AXES if later[: len(names)] == names), ())


def visits(table: RawTable) -> list[Row]:
    """The stops, without the return to the first."""
    header = _header(table)
    assert header
    rows = list(table.rows(first=header.number + 1))
    returns = len(rows) > 1 and rows[-1].cell(_NODE) == rows[0].cell(_NODE)
    return rows[:-1] if returns else rows


def numbers(table: RawTable) -> list[tuple[int, int]]:
    """Each stop's row, and its node's number."""
    for row in (rows := visits(table)):
        if not re.fullmatch(r"[0-9]{1,18}", row.cell(_NODE)):
            raise InputError(f"row {row.number}: its node is not a whole number")
    return [(row.number, int(row.cell(_NODE))) for row in rows]


def as_places(table: RawTable) -> RawTable:
    """Without the columns that describe the route rather than its places."""
    header, first = _header(table), len(LEADING + ADDED)
    if not header or not (names := axes(table)):
        raise InputError(
            "this is a route without coordinates; open it as a tour, together with its instance"
        )

    def scan() -> Iterator[Row]:
        for row in (header, *visits(table)):
            cells = [row.cell(_NODE), row.cell(_NAME), *row.cells[first:]]
            yield Row(row.number, [_SHIELD.sub("", cell) for cell in cells])

    named = any(row.cell(_NAME) != row.cell(_NODE) for row in visits(table))
    implied = {
        "layout": POINTS,
        "header": True,
        "names": [2] if named else [],
        "columns": list(range(3, 3 + len(names))),
        "distance": "great-circle" if names == AXES[0] else "euclidean",
    }
    return replace(table, scan=scan, implied=implied, origin=f"a saved route, {table.origin}")


class Stop(NamedTuple):
    node: int
    leg: float | None  # a missing edge has no length
    total: float | None  # and from there on, neither has the route
    warning: str


def unit(instance: Instance) -> str:
    """Empty where it is that of the user's own numbers."""
    return METRICS[instance.distance].unit if instance.distance in METRICS else ""


def degrees(instance: Instance) -> Floats | None:
    """Decimal latitudes and longitudes, if the instance lies on the globe."""
    points, metric = instance.coordinates, METRICS.get(instance.distance)
    if points is None or metric is None or not metric.geographic:
        return None
    return decimal_degrees(points) if instance.distance == "GEO" else points


def stops(instance: Instance, tour: Nodes, closed: bool = True) -> Iterator[Stop]:
    """A closed tour ends with the return to its first stop."""
    nodes, legs = [*tour.tolist(), int(tour[0])], [0, *instance.legs(tour).tolist()]
    if not closed:
        del nodes[-1], legs[-1]
    total: float = 0
    for place, (node, leg) in enumerate(zip(nodes, legs, strict=True), 1):
        warning = "huge cost" if leg >= instance.huge_cost else ""
        if leg >= instance.missing_edge_penalty:
            leg, warning = math.inf, "missing edge"
        total = instance.as_length(math.fsum(legs)) if place == len(nodes) else total + leg
        yield Stop(node, if_valid(leg), if_valid(total), warning)


def rows(instance: Instance, tour: Nodes, closed: bool = True) -> Iterator[Sequence[object]]:
    """For a CSV file, with the coordinates and the other columns of the user's table."""
    axes, points = _coordinates(instance)
    headings = [*LEADING, *ADDED, *axes]
    for heading, _ in instance.details:
        headings.append(unique_name(heading, headings))
    yield headings
    for place, (node, *figures) in enumerate(stops(instance, tour, closed), 1):
        own = (_as_written(cells[node]) for _, cells in instance.details)
        facts = place, instance.ids[node], instance.label(node), *figures, unit(instance)
        yield *facts, *points[node], *own


def _coordinates(instance: Instance) -> tuple[tuple[str, ...], list[list[float]]]:
    on_the_globe, solid, flat = AXES
    if (points := degrees(instance)) is not None:
        return on_the_globe, points.tolist()
    if instance.coordinates is None or instance.distance not in METRICS:
        return (), [[]] * instance.nodes  # a matrix's points would reopen with other costs
    return solid if instance.coordinates.shape[1] == 3 else flat, instance.coordinates.tolist()


def _as_written(cell: str) -> str | float:
    """A negative number stays one, where other text that starts with a sign is shielded."""
    return float(cell) if re.fullmatch(r"-(0|[1-9][0-9]{0,14})(\.[0-9]+)?", cell) else cell
