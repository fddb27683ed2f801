"""Writes a route in the format that a file's ending names."""

import json
import re
from collections.abc import Callable
from html import escape
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

import numpy as np

from tspga import paths
from tspga.errors import InputError
from tspga.formatting import listed, unique_name
from tspga.instances.model import Instance
from tspga.io import route_csv
from tspga.io.csv_writer import write_csv
from tspga.io.tsplib.tours import write_tour
from tspga.routes.route import Route

KINDS = {
    "csv": "Table of stops",
    "gpx": "GPX, for navigation",
    "kml": "KML, for Google Earth",
    "geojson": "GeoJSON",
    "tour": "TSPLIB tour",
}
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


class _Place(NamedTuple):
    node: int
    name: str
    north: float
    east: float


def kinds_for(instance: Instance) -> dict[str, str]:
    on_the_globe = route_csv.degrees(instance) is not None
    return {kind: text for kind, text in KINDS.items() if on_the_globe or kind not in _MAPS}


def kind_of(path: Path, instance: Instance) -> str:
    kind = path.suffix.lower().removeprefix(".")
    kind = "geojson" if kind == "json" else kind
    endings = listed([f".{name}" for name in kinds_for(instance)], "or")
    if kind not in KINDS:
        raise InputError(f"a route is saved as {endings}, and {path.name} has no such ending")
    if kind not in kinds_for(instance):
        raise InputError(
            f".{kind} needs latitudes and longitudes, which {instance.name} lacks; use {endings}"
        )
    return kind


def save(route: Route, path: Path, summary: str, decimal_comma: bool = False) -> None:
    """`summary` says how long and how good it is, where the format has room for that."""
    kind = kind_of(path, route.instance)
    if not route.closed:
        summary = f"A path that does not return: {summary}"
    if kind == "csv":
        write_csv(path, route_csv.rows(route.instance, route.stops, route.closed), decimal_comma)
    elif kind == "tour":
        write_tour(path, route.instance, route.stops, summary, route.closed)
    else:
        places = _places(route)
        line = [*places, places[0]] if route.closed else places
        paths.write_text(
            path, _MAPS[kind](route, places, line, " ".join([f"{summary}.", *route.notes]))
        )


def _places(route: Route) -> list[_Place]:
    points = route_csv.degrees(route.instance)
    assert points is not None
    north, east = points[route.stops].T
    east = np.where(np.abs(east) > 180, east - np.sign(east) * 360, east)
    return list(map(_Place, route.stops.tolist(), route.names, north.tolist(), east.tolist()))


def _gpx(route: Route, places: list[_Place], line: list[_Place], summary: str) -> str:
    def add(parent: Element, tag: str, place: _Place) -> None:
        point = SubElement(parent, tag, lat=_decimal(place.north), lon=_decimal(place.east))
        _with_texts(point, name=place.name)

    root = Element("gpx", version="1.1", creator="tspga", xmlns="http://www.topografix.com/GPX/1/1")
    for place in places:
        add(root, "wpt", place)
    way = _with_texts(SubElement(root, "rte"), name=route.instance.name, desc=summary)
    for place in line:
        add(way, "rtept", place)
    return _xml(root)


def _kml(route: Route, places: list[_Place], line: list[_Place], summary: str) -> str:
    def position(place: _Place) -> str:
        return f"{_decimal(place.east)},{_decimal(place.north)}"

    root = Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = _with_texts(SubElement(root, "Document"), name=route.instance.name)
    for place in places:
        mark = _with_texts(SubElement(document, "Placemark"), name=place.name)
        _with_texts(SubElement(mark, "Point"), coordinates=position(place))
    # Viewers take a description for HTML.
    mark = _with_texts(SubElement(document, "Placemark"), name="Route", description=escape(summary))
    corners = " ".join(map(position, line))
    _with_texts(SubElement(mark, "LineString"), tessellate="1", coordinates=corners)
    return _xml(root)


def _geojson(route: Route, places: list[_Place], line: list[_Place], summary: str) -> str:
    def feature(shape: str, coordinates: object, properties: dict[str, object]) -> object:
        geometry = {"type": shape, "coordinates": coordinates}
        return {"type": "Feature", "geometry": geometry, "properties": properties}

    instance, features = route.instance, []
    for stop, place in enumerate(places, 1):
        facts: dict[str, object] = {
            "name": place.name,
            "stop": stop,
            "node": instance.ids[place.node],
        }
        for heading, cells in instance.details:
            facts[unique_name(heading, facts)] = cells[place.node]
        features.append(feature("Point", [place.east, place.north], facts))
    corners = [[place.east, place.north] for place in line]
    features.append(feature("LineString", corners, {"name": instance.name, "description": summary}))
    return json.dumps({"type": "FeatureCollection", "features": features}) + "\n"


_MAPS: dict[str, Callable[[Route, list[_Place], list[_Place], str], str]] = {
    "gpx": _gpx,
    "kml": _kml,
    "geojson": _geojson,
}


def _with_texts(parent: Element, **texts: str) -> Element:
    for tag, text in texts.items():
        SubElement(parent, tag).text = _NOT_XML.sub(" ", text)
    return parent


def _decimal(value: float) -> str:
    """GPX allows no exponent."""
    return np.format_float_positional(value, trim="0")


def _xml(root: Element) -> str:
    ElementTree.indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{ElementTree.tostring(root, "unicode")}\n'
