"""Turns GeoJSON, GPX and KML into a table with a name, a latitude and a longitude in each row.

XML entities and deep nesting are refused, and nothing outside the file is fetched.
"""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element, ParseError, TreeBuilder

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser

from tspga.errors import InputError
from tspga.io.options import POINTS, SavedRoute
from tspga.io.tables.cells import heading_matches
from tspga.io.tables.raw_table import RawTable, Row
from tspga.io.text import normalise

_POINT_TYPES = ("Point", "MultiPoint")
_GEOMETRY_TYPES = (*_POINT_TYPES, "LineString", "MultiLineString", "Polygon", "MultiPolygon")
_CONTAINER_TYPES = ("FeatureCollection", "Feature", "GeometryCollection")
_DEGREE_CRS_CODES = ("CRS84", "4326", "4269", "4258")  # these mark reference systems in degrees

_MAX_DEPTH = 64
_GPX_POINT_TAGS = {"wpt": "waypoints", "rtept": "route points", "trkpt": "track points"}


class _GeoPoint(NamedTuple):
    """A named position, with its coordinates as the file spells them."""

    name: str
    latitude: str
    longitude: str


def is_geojson(data: Any) -> bool:
    """Returns True if parsed JSON is a GeoJSON object, or a list that starts with one."""
    first = data[0] if isinstance(data, list) and data else data
    return isinstance(first, dict) and first.get("type") in (*_GEOMETRY_TYPES, *_CONTAINER_TYPES)


def is_point(value: Any) -> bool:
    """Returns True if the value is a GeoJSON Point."""
    if not isinstance(value, dict):
        return False
    return value.get("type") == "Point" and isinstance(value.get("coordinates"), list)


def from_geojson(data: Any) -> RawTable:
    """Returns a table of the points in parsed GeoJSON, or else of the vertices of its lines."""
    points: list[_GeoPoint] = []
    vertices: list[_GeoPoint] = []
    without_geometry = []
    for name, geometry in _geometries(data, ""):
        if geometry is None:
            without_geometry.append(_GeoPoint(name, "", ""))
        elif geometry["type"] in _POINT_TYPES:
            points += (
                _GeoPoint(name, latitude, longitude) for longitude, latitude in _positions(geometry)
            )
        else:
            vertices += (
                _GeoPoint("", latitude, longitude) for longitude, latitude in _positions(geometry)
            )
    crs = data.get("crs") if isinstance(data, dict) else None
    planar = bool(crs) and not any(code in str(crs) for code in _DEGREE_CRS_CODES)
    groups = {
        "points": points,
        "corners of lines": vertices,
        "features without a place": without_geometry,
    }
    return _table_of_places(groups, "GeoJSON", planar)


def _geometries(data: Any, name: str) -> Iterator[tuple[str, dict[str, Any] | None]]:
    """Yields each geometry with its feature's name. A feature without a geometry gives None."""
    if isinstance(data, list):
        for item in data:
            yield from _geometries(item, name)
    elif data is None:
        yield name, None
    elif not isinstance(data, dict) or data.get("type") not in (
        *_GEOMETRY_TYPES,
        *_CONTAINER_TYPES,
    ):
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


def looks_like_xml(start: str) -> bool:
    """Returns True if the text starts with an XML tag or declaration."""
    return bool(re.match(r"\s*<[?!a-zA-Z]", start))


def from_xml(chunks: Iterable[str]) -> RawTable:
    """Returns a table of the places in a GPX or KML document, or raises InputError."""
    root = _parse_xml(chunks)
    if root.tag == "gpx":
        groups = {
            kind: list(map(_gpx_place, root.iter(tag))) for tag, kind in _GPX_POINT_TAGS.items()
        }
        return _table_of_places(groups, "GPX")
    if root.tag in ("kml", "Document", "Folder"):
        points = list(_kml_places(root, "Point"))
        lines = [*_kml_places(root, "LineString"), *_kml_places(root, "LinearRing")]
        vertices = [place._replace(name="") for place in lines]
        return _table_of_places({"placemarks": points, "corners of lines": vertices}, "KML")
    raise InputError(f"this is XML that starts with <{root.tag[:40]}>; only GPX and KML open")


class _LimitedTreeBuilder(TreeBuilder):
    """A tree builder that limits nesting and drops namespaces, which differ between versions."""

    def __init__(self) -> None:
        super().__init__()
        self._depth = 0

    def start(self, tag: str, attributes: dict[str, str], /) -> Any:
        """Opens an element, or raises InputError if it is nested too deeply."""
        self._depth += 1
        if self._depth > _MAX_DEPTH:
            raise InputError(f"its XML is nested more than {_MAX_DEPTH} deep")
        return super().start(tag.rpartition("}")[2], attributes)

    def end(self, tag: str, /) -> Any:
        """Closes the current element."""
        self._depth -= 1
        return super().end(tag.rpartition("}")[2])


def _parse_xml(chunks: Iterable[str]) -> Element:
    parser = DefusedXMLParser(target=_LimitedTreeBuilder())
    started = False
    try:
        for chunk in chunks:
            parser.feed(chunk if started else chunk.lstrip())
            started = started or not chunk.isspace()
        root: Element = parser.close()
    except DefusedXmlException as error:
        raise InputError("its XML declares entities, which are refused as unsafe") from error
    except ParseError as error:
        raise InputError(f"its XML is damaged: {error}") from error
    return root


def _gpx_place(point: Element) -> _GeoPoint:
    return _GeoPoint(point.findtext("name", ""), point.get("lat", ""), point.get("lon", ""))


def _kml_places(root: Element, geometry: str) -> Iterator[_GeoPoint]:
    for placemark in root.iter("Placemark"):
        for element in placemark.iterfind(f".//{geometry}/coordinates"):
            for position in re.sub(r"\s*,\s*", ",", element.text or "").split() or [""]:
                longitude, latitude, *_ = [*position.split(","), ""]
                yield _GeoPoint(placemark.findtext("name", ""), latitude, longitude)


def _table_of_places(
    groups: Mapping[str, Sequence[_GeoPoint]], file_format: str, planar: bool = False
) -> RawTable:
    """Returns a table of the first group that has any places, with warnings about the others.

    `groups` maps a description, such as "waypoints", to its places. If `planar` is True, the
    coordinates are x and y, not degrees.
    """
    non_empty = {description: places for description, places in groups.items() if places}
    if not non_empty:
        raise InputError(f"this {file_format} file holds no places")
    (description, places), *others = non_empty.items()
    positions = {(place.latitude, place.longitude) for place in places}
    omitted = [  # a line that only joins the chosen places needs no warning
        (other, rest)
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
        warnings=[f"left out: {len(rest):,} {other}" for other, rest in omitted],
        saved_route=next(filter(None, (_route_along(places, line) for _, line in others)), None),
    )


def _route_along(places: Sequence[_GeoPoint], line: Sequence[_GeoPoint]) -> SavedRoute | None:
    """Returns the route that a line describes if it joins all the places in their order."""
    stops, vertices = ([point[1:] for point in points] for points in (places, line))
    return SavedRoute(vertices != stops) if vertices in (stops, [*stops, stops[0]]) else None
