"""Saves a route as CSV, GPX, KML, GeoJSON or a TSPLIB tour."""

import json
import math
import re
from collections.abc import Callable
from html import escape
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

import numpy as np

from tspga import paths
from tspga.errors import InputError
from tspga.formatting import join_names, unique_name
from tspga.instances.model import Instance
from tspga.io import route_csv
from tspga.io.csv_writer import write_csv
from tspga.io.tsplib.tours import PATH_COMMENT, write_tour
from tspga.routes.route import Route

_FORMAT_TITLES = {
    "csv": "Table of stops",
    "gpx": "GPX, for navigation",
    "kml": "KML, for Google Earth",
    "geojson": "GeoJSON",
    "tour": "TSPLIB tour",
}
EXTENSIONS = (*_FORMAT_TITLES, "json")  # all that `format_for_path` recognises
_INVALID_XML_CHARACTERS = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


class _Waypoint(NamedTuple):
    node: int
    name: str
    latitude: float
    longitude: float
    details: list[str]  # a line for each other cell of its row, such as "Notes: ring twice"


def available_formats(instance: Instance) -> dict[str, str]:
    """Returns the title of each format that a route of the instance can have, by extension."""
    is_geographic = route_csv.geographic_coordinates(instance) is not None
    return {
        name: title
        for name, title in _FORMAT_TITLES.items()
        if is_geographic or name not in _MAP_FORMATTERS
    }


def format_for_path(path: Path, instance: Instance) -> str:
    """Returns the format that the extension of `path` selects.

    Raises:
        InputError: If the extension is unknown, or if the format needs latitudes and longitudes
            that the instance lacks.
    """
    file_format = path.suffix.lower().removeprefix(".")
    file_format = "geojson" if file_format == "json" else file_format
    extensions = join_names([f".{name}" for name in available_formats(instance)], "or")
    if file_format not in _FORMAT_TITLES:
        raise InputError(f"a route is saved as {extensions}, and {path.name} has no such ending")
    if file_format not in available_formats(instance):
        raise InputError(
            f".{file_format} needs latitudes and longitudes, which {instance.name} lacks; "
            f"use {extensions}"
        )
    return file_format


def save(route: Route, path: Path, summary: str, decimal_comma: bool = False) -> None:
    """Writes a route in the format that the extension of `path` selects.

    Args:
        route: The route to save.
        path: The file to write.
        summary: The route's length and quality, for the formats that hold a description.
        decimal_comma: Whether the numbers in a CSV file have decimal commas.

    Raises:
        InputError: If the route cannot be saved with that extension.
        StorageError: If the file cannot be written.
    """
    file_format = format_for_path(path, route.instance)
    if not route.closed:
        summary = f"{PATH_COMMENT}: {summary}"
    if file_format == "csv":
        write_csv(
            path, route_csv.route_rows(route.instance, route.stops, route.closed), decimal_comma
        )
    elif file_format == "tour":
        write_tour(path, route.instance, route.stops, summary, route.closed)
    else:
        waypoints = _waypoints(route)
        line = [*waypoints, waypoints[0]] if route.closed else waypoints
        description = " ".join([f"{summary}.", *route.notes])
        paths.write_text(path, _MAP_FORMATTERS[file_format](route, waypoints, line, description))


def _waypoints(route: Route) -> list[_Waypoint]:
    points = route_csv.geographic_coordinates(route.instance)
    assert points is not None
    latitude, longitude = points[route.stops].T
    longitude = np.where(np.abs(longitude) > 180, longitude - np.sign(longitude) * 360, longitude)
    stops = route.stops.tolist()
    details = (
        [f"{heading}: {cells[node]}" for heading, cells in route.instance.details if cells[node]]
        for node in stops
    )
    return list(map(_Waypoint, stops, route.names, latitude.tolist(), longitude.tolist(), details))


def _to_gpx(route: Route, waypoints: list[_Waypoint], line: list[_Waypoint], summary: str) -> str:
    def add_point(parent: Element, tag: str, waypoint: _Waypoint) -> None:
        point = SubElement(
            parent,
            tag,
            lat=_format_decimal(waypoint.latitude),
            lon=_format_decimal(waypoint.longitude),
        )
        _add_text_elements(point, name=waypoint.name)
        if waypoint.details:
            _add_text_elements(point, desc="\n".join(waypoint.details))

    root = Element("gpx", version="1.1", creator="tspga", xmlns="http://www.topografix.com/GPX/1/1")
    for waypoint in waypoints:
        add_point(root, "wpt", waypoint)
    route_element = _add_text_elements(
        SubElement(root, "rte"), name=route.instance.name, desc=summary
    )
    for waypoint in line:
        add_point(route_element, "rtept", waypoint)
    return _to_xml(root)


def _to_kml(route: Route, waypoints: list[_Waypoint], line: list[_Waypoint], summary: str) -> str:
    def position(waypoint: _Waypoint) -> str:
        return f"{_format_decimal(waypoint.longitude)},{_format_decimal(waypoint.latitude)}"

    root = Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = _add_text_elements(SubElement(root, "Document"), name=route.instance.name)
    # Viewers interpret a description as HTML.
    for waypoint in waypoints:
        placemark = _add_text_elements(SubElement(document, "Placemark"), name=waypoint.name)
        if waypoint.details:
            _add_text_elements(placemark, description="<br>".join(map(escape, waypoint.details)))
        _add_text_elements(SubElement(placemark, "Point"), coordinates=position(waypoint))
    placemark = _add_text_elements(
        SubElement(document, "Placemark"), name="Route", description=escape(summary)
    )
    vertices = " ".join(map(position, line))
    _add_text_elements(SubElement(placemark, "LineString"), tessellate="1", coordinates=vertices)
    return _to_xml(root)


def _to_geojson(
    route: Route, waypoints: list[_Waypoint], line: list[_Waypoint], summary: str
) -> str:
    def feature(shape: str, coordinates: object, properties: dict[str, object]) -> object:
        geometry = {"type": shape, "coordinates": coordinates}
        return {"type": "Feature", "geometry": geometry, "properties": properties}

    instance, features = route.instance, []
    for stop, waypoint in enumerate(waypoints, 1):
        properties: dict[str, object] = {
            "name": waypoint.name,
            "stop": stop,
            "node": instance.ids[waypoint.node],
        }
        for heading, cells in instance.details:
            properties[unique_name(heading, properties)] = cells[waypoint.node]
        features.append(feature("Point", [waypoint.longitude, waypoint.latitude], properties))
    parts = _cut_at_antimeridian(line)
    about: dict[str, object] = {"name": instance.name, "description": summary}
    if len(parts) == 1:
        features.append(feature("LineString", parts[0], about))
    else:
        features.append(feature("MultiLineString", parts, about))
    return json.dumps({"type": "FeatureCollection", "features": features}) + "\n"


def _cut_at_antimeridian(line: list[_Waypoint]) -> list[list[tuple[float, float]]]:
    """Returns the longitudes and latitudes of a line, in parts that do not cross 180 degrees.

    RFC 7946 asks for this, as a map would draw such a leg the long way round the globe.
    """
    parts = [[(line[0].longitude, line[0].latitude)]]
    for start, end in pairwise(line):
        if abs(end.longitude - start.longitude) > 180:
            meridian = math.copysign(180, start.longitude)
            before, after = abs(meridian - start.longitude), abs(meridian + end.longitude)
            share = before / (before + after) if before else 0
            latitude = start.latitude + share * (end.latitude - start.latitude)
            if before:
                parts[-1].append((meridian, latitude))
            parts.append([(-meridian, latitude)] if after or not before else [])
        parts[-1].append((end.longitude, end.latitude))
    return [part for part in parts if len(part) > 1]


_MAP_FORMATTERS: dict[str, Callable[[Route, list[_Waypoint], list[_Waypoint], str], str]] = {
    "gpx": _to_gpx,
    "kml": _to_kml,
    "geojson": _to_geojson,
}


def _add_text_elements(parent: Element, **texts: str) -> Element:
    """Adds a child element with the given text for each keyword, and returns `parent`."""
    for tag, text in texts.items():
        SubElement(parent, tag).text = _INVALID_XML_CHARACTERS.sub(" ", text)
    return parent


def _format_decimal(value: float) -> str:
    """Formats a number without an exponent, which GPX does not allow."""
    return np.format_float_positional(value, trim="0")


def _to_xml(root: Element) -> str:
    ElementTree.indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{ElementTree.tostring(root, "unicode")}\n'
