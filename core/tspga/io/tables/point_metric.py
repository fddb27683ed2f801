"""Chooses the metric of a table of points, and which of its columns is the latitude."""

import numpy as np

from tspga.instances.degrees import could_be_degrees, find_invalid_degrees, is_longitude_first
from tspga.instances.distances import EXACT, EXACT_3D, GEOM, GREAT_CIRCLE, is_geographic
from tspga.io.options import MAY_BE_DEGREES, ReadOptions, UnreadableTableError
from tspga.io.tables.cells import heading_matches
from tspga.io.tables.columns import Columns
from tspga.type_aliases import Floats


def choose_metric(
    columns: Columns, chosen: list[int], points: Floats, options: ReadOptions, warnings: list[str]
) -> tuple[list[int], Floats, str]:
    """Chooses the metric. Returns the columns and the points in its axis order, and its name."""
    distance = _metric_name(columns, chosen, points, options, warnings)
    if is_geographic(distance) and len(chosen) == 2:
        if not options.columns and _has_longitude_first(
            columns, chosen, points, distance, warnings
        ):
            chosen, points = chosen[::-1], points[:, ::-1]
        if distance in (GREAT_CIRCLE, GEOM):
            _check_degrees(points, columns, chosen)
    return chosen, points, distance


def _metric_name(
    columns: Columns, chosen: list[int], points: Floats, options: ReadOptions, warnings: list[str]
) -> str:
    """Returns the name of the metric that the options give, or else that the headings imply."""
    distance = EXACT_3D if len(chosen) == 3 else EXACT
    if options.distance:
        return distance if options.distance == EXACT else options.distance
    geographic = _geographic_headings(columns, chosen)
    if distance == EXACT and geographic == ["latitude", "longitude"]:
        return GREAT_CIRCLE
    if distance == EXACT and not options.columns and _is_half_named(geographic, points):
        known, other = chosen if geographic[0] else chosen[::-1]
        warnings.append(
            f"column {columns.describe_column(known)} is headed as a {''.join(geographic)}, so "
            f"column {columns.describe_column(other)} was read as degrees too; if the points lie "
            "in a plane, choose straight lines (--distance euclidean)"
        )
        return GREAT_CIRCLE
    # Under x and y, points that spread from the origin are in a plane, not in the Gulf of Guinea.
    low, high = points[:, :2].min(axis=0), points[:, :2].max(axis=0)
    is_plane = _is_x_and_y(columns, chosen) and ((low >= 0) & (low < high / 10)).all()
    if could_be_degrees(points) and not is_plane:
        warnings.append(MAY_BE_DEGREES)
    return distance


def _geographic_headings(columns: Columns, chosen: list[int]) -> list[str]:
    """Returns "latitude", "longitude" or "" for the heading of each chosen column."""
    meanings = ("latitude", "longitude")
    return [
        next((x for x in order if heading_matches(columns.headings[i], x)), "")
        for i, order in zip(chosen, (meanings, meanings[::-1]), strict=False)
    ]


def _names_longitude_first(geographic: list[str]) -> bool:
    return geographic[0] == "longitude" or geographic[1] == "latitude"


def _is_half_named(geographic: list[str], points: Floats) -> bool:
    """Returns True if just one heading names an angle, and the points are degrees in that order."""
    ordered = points[:, ::-1] if _names_longitude_first(geographic) else points
    is_valid = could_be_degrees(points) and find_invalid_degrees(ordered) is None
    return is_valid and geographic.count("") == 1


def _is_x_and_y(columns: Columns, chosen: list[int]) -> bool:
    first, second = (columns.headings[i] for i in chosen[:2])
    return heading_matches(first, "x") and heading_matches(second, "y")


def _has_longitude_first(
    columns: Columns, chosen: list[int], points: Floats, distance: str, warnings: list[str]
) -> bool:
    """Returns True if the first of two detected columns of degrees is the longitude."""
    geographic = _geographic_headings(columns, chosen)
    if find_invalid_degrees(points[:, ::-1]) is not None:
        return False
    if _names_longitude_first(geographic) or (
        distance == GREAT_CIRCLE and _is_x_and_y(columns, chosen)
    ):
        return True
    if not all(geographic):
        return is_longitude_first(points)
    if np.mean(np.abs(points[:, 0]) > 90) <= 0.5:  # a few such values are mistakes
        return False
    warnings.append(
        f"column {columns.describe_column(chosen[0])} exceeds 90, so it was read as the longitude "
        "despite the headings"
    )
    return True


def _check_degrees(points: Floats, columns: Columns, chosen: list[int]) -> None:
    if (i := find_invalid_degrees(points)) is None:
        return
    where = columns.describe_row(columns.body[i], columns.name_columns(chosen))
    cause = f"{where}: {points[i, 0]:g}, {points[i, 1]:g} is not a latitude and a longitude"
    if is_longitude_first(points):
        swapped = ",".join(str(columns.number(column)) for column in chosen[::-1])
        advice = f"correct it, or choose the columns in the other order (--columns {swapped})"
        raise UnreadableTableError(cause, advice, columns=swapped, distance=GREAT_CIRCLE)
    advice = "if the points lie in a plane, choose straight lines (--distance euclidean)"
    raise UnreadableTableError(cause, advice, distance=EXACT)
