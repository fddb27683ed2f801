"""Turns GeoJSON, GPX and KML into a table with a name, a latitude and a longitude in each row."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element

from tspga.errors import InputError
from tspga.formatting import format_count
from tspga.io.options import POINTS, SavedRoute
from tspga.io.tables.cells import heading_matches, parse_number
from tspga.io.tables.raw_table import RawTable, Row
from tspga.io.text import normalise, quote
from tspga.io.xml_elements import parse_xml

_POINT_TYPES = ("Point", "MultiPoint")
_GEOMETRY_TYPES = (*_POINT_TYPES, "LineString", "MultiLineString", "Polygon", "MultiPolygon")
_OBJECT_TYPES = (*_GEOMETRY_TYPES, "FeatureCollection", "Feature", "GeometryCollection")

# The EPSG codes of the common reference systems in degrees.
_GEOGRAPHIC_CODES = {
    *(4326, 4979, 4258, 4937, 4269, 4267, 4283, 4674),  # WGS 84, ETRS89, NAD, GDA94, SIRGAS 2000
    *(3824, 6318, 6319, 6365, 6667, 6668, 6705, 6706, 7843, 7844, 9057, 9755),  # newer datums
}
# Most other such systems have a code in this range, but so have some projected ones in metres.
_MOSTLY_GEOGRAPHIC_CODES = range(4001, 5000)
# WGS 84 must end a quoted name, as "WGS 84 / UTM zone 33N" is in metres.
_GEOGRAPHIC_NAME = re.compile(r"CRS:?(84|83|27)|WGS ?84'", re.IGNORECASE)

_GPX_POINT_TAGS = {"wpt": "waypoints", "rtept": "route points", "trkpt": "track points"}


class _GeoPoint(NamedTuple):
    """A named position, with its coordinates as the file spells them."""

    name: str
    latitude: str
    longitude: str


def is_geojson(data: Any) -> bool:
    """Returns True if parsed JSON is a GeoJSON object, or a list that starts with one."""
    first = data[0] if isinstance(data, list) and data else data
    return isinstance(first, dict) and first.get("type") in _OBJECT_TYPES


def is_point(value: Any) -> bool:
    """Returns True if the value is a GeoJSON Point."""
    if not isinstance(value, dict):
        return False
    return value.get("type") == "Point" and isinstance(value.get("coordinates"), list)


def from_geojson(data: Any) -> RawTable:
    """Returns a table of the points in parsed GeoJSON, or else of the vertices of its lines."""
    points: list[_GeoPoint] = []
    vertices: list[_GeoPoint] = []
    without_geometry: list[str] = []
    for name, geometry in _geometries(data, ""):
        if geometry is None:
            without_geometry.append(name)
        elif geometry["type"] in _POINT_TYPES:
            points += (
                _GeoPoint(name, latitude, longitude) for longitude, latitude in _positions(geometry)
            )
        else:
            vertices += (
                _GeoPoint("", latitude, longitude) for longitude, latitude in _positions(geometry)
            )
    crs = data.get("crs") if isinstance(data, dict) else None
    planar = bool(crs) and not _is_geographic(str(crs), points or vertices)
    if points:
        vertices = _without_cuts(vertices, points)
    groups = {"points": points, "corners of lines": vertices}
    return _table_of_places(
        groups, "GeoJSON", _describe_unplaced(without_geometry, "feature"), planar
    )


def _without_cuts(line: Sequence[_GeoPoint], stops: Sequence[_GeoPoint]) -> list[_GeoPoint]:
    """Returns a line's vertices without those that only cut it at the antimeridian."""

    def is_on_meridian(point: _GeoPoint) -> bool:
        return abs(parse_number(point.longitude, ".") or 0) == 180

    kept: list[_GeoPoint] = []
    for vertex in line:
        next_stop = stops[len(kept) % len(stops)]
        if not is_on_meridian(vertex):
            kept.append(vertex)
        elif is_on_meridian(next_stop) and next_stop.latitude == vertex.latitude:
            kept.append(next_stop)
    return kept


def _is_geographic(crs: str, places: Sequence[_GeoPoint]) -> bool:
    """Returns True if the coordinate reference system with this name is in degrees."""
    codes = set(map(int, re.findall(r"\b[0-9]{4}\b", crs)))
    if codes & _GEOGRAPHIC_CODES or _GEOGRAPHIC_NAME.search(crs):
        return True
    sizes = (abs(parse_number(cell, ".") or 0) for place in places for cell in place[1:])
    return any(code in _MOSTLY_GEOGRAPHIC_CODES for code in codes) and max(sizes, default=0) <= 360


def _describe_unplaced(names: Sequence[str], noun: str) -> str:
    """Returns a phrase about the features that have no coordinates, or "" if there are none."""
    if not names:
        return ""
    examples = ", ".join(quote(name) for name in names[:3] if name.strip())
    more = ", ..." if len(names) > 3 else ""
    return (
        f"{format_count(len(names), noun)} without coordinates"
        f"{f' ({examples}{more})' if examples else ''}, as addresses are not looked up"
    )


def _geometries(data: Any, name: str) -> Iterator[tuple[str, dict[str, Any] | None]]:
    """Yields each geometry with its feature's name. A feature without a geometry gives None."""
    if isinstance(data, list):
        for item in data:
            yield from _geometries(item, name)
    elif data is None:
        yield name, None
    elif not isinstance(data, dict) or data.get("type") not in _OBJECT_TYPES:
        raise InputError("a part of this GeoJSON file is neither a feature nor a geometry")
    elif data["type"] in _GEOMETRY_TYPES:
        yield name, data
    else:
        inner = next((data[k] for k in ("features", "geometry", "geometries") if k in data), None)
        yield from _geometries(inner, _feature_name(data.get("properties")) or name)


def _feature_name(properties: Any) -> str:
    """Returns the property whose key means "name", or else the first property that is text."""
    items = properties.items() if isinstance(properties, dict) else ()
    texts = {key: value for key, value in items if isinstance(value, str)}
    keys = sorted(texts, key=lambda key: key.lower() != "name")
    named = [texts[key] for key in keys if heading_matches(key, "name")]
    name = next(iter(named or [text for text in texts.values() if type(text) is str]), "")
    return str(name).encode(errors="replace").decode()


def _positions(geometry: dict[str, Any]) -> Iterator[tuple[str, str]]:
    """Returns every position in a geometry, with the longitude first as GeoJSON has it."""

    def flatten(value: Any) -> Iterator[tuple[str, str]]:
        if isinstance(value, list) and all(isinstance(item, list) for item in value):
            for item in value:
                yield from flatten(item)
        elif isinstance(value, list) and len(value) > 1:
            yield str(value[0]), str(value[1])
        else:
            raise InputError(
                f"a {geometry['type']} has coordinates that are no longitude and latitude"
            )

    return flatten(geometry.get("coordinates"))


def from_xml(chunks: Iterable[str]) -> RawTable:
    """Returns a table of the places in a GPX or KML document, or raises InputError."""
    root = parse_xml(chunks)
    if root.tag == "gpx":
        groups = {
            kind: list(map(_gpx_place, root.iter(tag))) for tag, kind in _GPX_POINT_TAGS.items()
        }
        return _table_of_places(groups, "GPX")
    if root.tag in ("kml", "Document", "Folder"):
        points = list(_kml_places(root, "Point"))
        lines = [*_kml_places(root, "LineString"), *_kml_places(root, "LinearRing")]
        vertices = [place._replace(name="") for place in lines]
        unplaced = [
            placemark.findtext("name") or placemark.findtext("address", "")
            for placemark in root.iter("Placemark")
            if not _has_position(placemark)
        ]
        if not (points or lines or unplaced) and root.find(".//NetworkLink") is not None:
            raise InputError("this KML file only links to a map; export the map's own data")
        groups = {"placemarks": points, "corners of lines": vertices}
        return _table_of_places(groups, "KML", _describe_unplaced(unplaced, "placemark"))
    raise InputError(
        f"this is XML that starts with <{root.tag[:40]}>; only GPX and KML open, and TSPLIB's XML"
    )


def _gpx_place(point: Element) -> _GeoPoint:
    return _GeoPoint(point.findtext("name", ""), point.get("lat", ""), point.get("lon", ""))


def _has_position(placemark: Element) -> bool:
    """Returns False without coordinates, or with the zeros that some programs give an address."""
    text = "".join(element.text or "" for element in placemark.iter("coordinates"))
    return bool(text.strip("0., \t\n") if placemark.findtext("address") else text.strip())


def _kml_places(root: Element, geometry: str) -> Iterator[_GeoPoint]:
    for placemark in filter(_has_position, root.iter("Placemark")):
        for element in placemark.iterfind(f".//{geometry}/coordinates"):
            for position in re.sub(r"\s*,\s*", ",", element.text or "").split() or [""]:
                longitude, latitude, *_ = [*position.split(","), ""]
                yield _GeoPoint(placemark.findtext("name", ""), latitude, longitude)


def _table_of_places(
    groups: Mapping[str, Sequence[_GeoPoint]],
    file_format: str,
    unplaced: str = "",
    planar: bool = False,
) -> RawTable:
    """Returns a table of the first group that has any places, with warnings about the others.

    `groups` maps a description, such as "waypoints", to its places. `unplaced` describes any
    features without coordinates. If `planar` is True, the coordinates are x and y, not degrees.
    """
    non_empty = {description: places for description, places in groups.items() if places}
    if not non_empty:
        cause = f": it has only {unplaced}" if unplaced else ""
        raise InputError(f"this {file_format} file holds no places{cause}")
    (description, places), *others = non_empty.items()
    positions = {(place.latitude, place.longitude) for place in places}
    omitted = [  # a line that only joins the chosen places needs no warning
        f"{len(rest):,} {other}"
        for other, rest in others
        if any((place.latitude, place.longitude) not in positions for place in rest)
    ]
    headings = ["name", "y", "x"] if planar else ["name", "latitude", "longitude"]
    cells = ([normalise(cell).strip() for cell in place] for place in places)
    rows = [Row(0, headings), *(Row(number, row) for number, row in enumerate(cells, 1))]
    names = [1] if any(place.name for place in places) else []
    return RawTable(
        lambda: iter(rows),
        f"the {description} of a {file_format} file",
        implied_options={"layout": POINTS, "header": True, "decimal": "point", "names": names},
        warnings=[f"left out: {phrase}" for phrase in (*omitted, unplaced) if phrase],
        saved_route=next(filter(None, (_route_along(places, line) for _, line in others)), None),
    )


def _route_along(places: Sequence[_GeoPoint], line: Sequence[_GeoPoint]) -> SavedRoute | None:
    """Returns the route that a line describes if it joins all the places in their order."""
    stops, vertices = ([point[1:] for point in points] for points in (places, line))
    return SavedRoute(vertices != stops) if vertices in (stops, [*stops, stops[0]]) else None
