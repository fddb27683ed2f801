"""GPX and KML. Entities and deep nesting are refused, and nothing outside the file is fetched.

The table that a map's format is turned into: a name, a latitude and a longitude in each row.

GeoJSON: its points, or else the corners of its lines. A position has the longitude first.
"""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element, ParseError, TreeBuilder

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser

from tspga.errors import InputError
from tspga.io.options import POINTS
from tspga.io.tables.cells import means
from tspga.io.tables.raw_table import RawTable, Row
from tspga.io.text import normalise


class Place(NamedTuple):
    name: str
    north: str
    east: str


def from_places(kinds: Mapping[str, Sequence[Place]], form: str, plane: bool = False) -> RawTable:
    """Takes the first of the kinds that has any places. A `plane` has x and y, not degrees."""
    present = {kind: places for kind, places in kinds.items() if places}
    if not present:
        raise InputError(f"this {form} file holds no places")
    (kind, places), *others = present.items()
    taken = {(place.north, place.east) for place in places}
    elsewhere = [  # a line that only joins the places is no loss
        (other, rest)
        for other, rest in others
        if any((place.north, place.east) not in taken for place in rest)
    ]
    headings = ["name", "y", "x"] if plane else ["name", "latitude", "longitude"]
    cells = ([normalise(cell).strip() for cell in place] for place in places)
    rows = [Row(0, headings), *(Row(number, row) for number, row in enumerate(cells, 1))]
    names = [1] if any(place.name for place in places) else []
    return RawTable(
        lambda: iter(rows),
        f"the {kind} of a {form} file",
        implied={"layout": POINTS, "header": True, "decimal": "point", "names": names},
        warnings=[f"left out: {len(rest):,} {other}" for other, rest in elsewhere],
    )


_POINTS = ("Point", "MultiPoint")
_SHAPES = (*_POINTS, "LineString", "MultiLineString", "Polygon", "MultiPolygon")
_GROUPS = ("FeatureCollection", "Feature", "GeometryCollection")
_DEGREES = ("CRS84", "4326", "4269", "4258")  # in the names of reference systems


def is_geojson(data: Any) -> bool:
    first = data[0] if isinstance(data, list) and data else data
    return isinstance(first, dict) and first.get("type") in (*_SHAPES, *_GROUPS)


def is_point(value: Any) -> bool:
    if not isinstance(value, dict):
        return False
    return value.get("type") == "Point" and isinstance(value.get("coordinates"), list)


def from_geojson(data: Any) -> RawTable:
    points: list[Place] = []
    corners: list[Place] = []
    bare = []
    for name, shape in _shapes(data, ""):
        if shape is None:
            bare.append(Place(name, "", ""))
        elif shape["type"] in _POINTS:
            points += (Place(name, north, east) for east, north in _positions(shape))
        else:
            corners += (Place("", north, east) for east, north in _positions(shape))
    system = data.get("crs") if isinstance(data, dict) else None
    plane = bool(system) and not any(code in str(system) for code in _DEGREES)
    kinds = {"points": points, "corners of lines": corners, "features without a place": bare}
    return from_places(kinds, "GeoJSON", plane)


def _shapes(data: Any, name: str) -> Iterator[tuple[str, dict[str, Any] | None]]:
    if isinstance(data, list):
        for item in data:
            yield from _shapes(item, name)
    elif data is None:
        yield name, None
    elif not isinstance(data, dict) or data.get("type") not in (*_SHAPES, *_GROUPS):
        raise InputError("a part of this GeoJSON file is neither a feature nor a geometry")
    elif data["type"] in _SHAPES:
        yield name, data
    else:
        inner = next((data[k] for k in ("features", "geometry", "geometries") if k in data), None)
        yield from _shapes(inner, _name(data.get("properties")) or name)


def _name(properties: Any) -> str:
    """The property that is called a name, or else the first that is text."""
    items = properties.items() if isinstance(properties, dict) else ()
    texts = {key: value for key, value in items if isinstance(value, str)}
    keys = sorted(texts, key=lambda key: key.lower() != "name")
    named = [texts[key] for key in keys if means(key, "name")]
    name = next(iter(named or [text for text in texts.values() if type(text) is str]), "")
    return str(name).encode(errors="replace").decode()


def _positions(shape: dict[str, Any]) -> Iterator[tuple[str, str]]:
    def within(value: Any) -> Iterator[tuple[str, str]]:
        if isinstance(value, list) and all(isinstance(item, list) for item in value):
            for item in value:
                yield from within(item)
        elif isinstance(value, list) and len(value) > 1:
            yield str(value[0]), str(value[1])
        else:
            raise InputError(
                f"a {shape['type']} has coordinates that are no longitude and latitude"
            )

    return within(shape.get("coordinates"))


_MAX_DEPTH = 64
_GPX_KINDS = {"wpt": "waypoints", "rtept": "route points", "trkpt": "track points"}


class _Builder(TreeBuilder):
    """Drops namespaces, which differ between versions of the formats."""

    def __init__(self) -> None:
        super().__init__()
        self._depth = 0

    def start(self, tag: str, attributes: dict[str, str], /) -> Any:
        self._depth += 1
        if self._depth > _MAX_DEPTH:
            raise InputError(f"its XML is nested more than {_MAX_DEPTH} deep")
        return super().start(tag.rpartition("}")[2], attributes)

    def end(self, tag: str, /) -> Any:
        self._depth -= 1
        return super().end(tag.rpartition("}")[2])


def looks_like_xml(start: str) -> bool:
    return bool(re.match(r"\s*<[?!a-zA-Z]", start))


def from_xml(pieces: Iterable[str]) -> RawTable:
    root = _parse(pieces)
    if root.tag == "gpx":
        kinds = {kind: list(map(_gpx_place, root.iter(tag))) for tag, kind in _GPX_KINDS.items()}
        return from_places(kinds, "GPX")
    if root.tag in ("kml", "Document", "Folder"):
        points = list(_kml_places(root, "Point"))
        lines = [*_kml_places(root, "LineString"), *_kml_places(root, "LinearRing")]
        corners = [place._replace(name="") for place in lines]
        return from_places({"placemarks": points, "corners of lines": corners}, "KML")
    raise InputError(f"this is XML that starts with <{root.tag[:40]}>; only GPX and KML open")


def _parse(pieces: Iterable[str]) -> Element:
    parser = DefusedXMLParser(target=_Builder())
    started = False
    try:
        for piece in pieces:
            parser.feed(piece if started else piece.lstrip())
            started = started or not piece.isspace()
        root: Element = parser.close()
    except DefusedXmlException as error:
        raise InputError("its XML declares entities, which are refused as unsafe") from error
    except ParseError as error:
        raise InputError(f"its XML is damaged: {error}") from error
    return root


def _gpx_place(point: Element) -> Place:
    return Place(point.findtext("name", ""), point.get("lat", ""), point.get("lon", ""))


def _kml_places(root: Element, shape: str) -> Iterator[Place]:
    for mark in root.iter("Placemark"):
        for element in mark.iterfind(f".//{shape}/coordinates"):
            for position in re.sub(r"\s*,\s*", ",", element.text or "").split() or [""]:
                east, north, *_ = [*position.split(","), ""]
                yield Place(mark.findtext("name", ""), north, east)
