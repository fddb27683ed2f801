"""Turns the contents of a saved route's file back into that route."""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from tspga.instances.distances import METRICS
from tspga.instances.model import Instance
from tspga.io import route_csv
from tspga.io.options import ReadResult
from tspga.routes.route import Route
from tspga.type_aliases import Floats, Nodes


def saved_route(result: ReadResult, file_name: str, known: Iterable[Instance] = ()) -> Route | None:
    """Returns the route that a file of places describes, or None if it describes none.

    The route is one of the first `known` instance that has the same places. Otherwise it has the
    file's own instance, under the distance that gives any length that the file states.
    """
    if not (saved := result.saved_route):
        return None
    for instance in known:
        if (stops := _matching_nodes(result.instance, instance)) is not None:
            return Route(instance, stops, saved.closed, source=file_name)
    route = Route(result.instance, np.arange(result.instance.nodes), saved.closed, source=file_name)
    if saved.length is None:
        return route
    read_as = METRICS[result.instance.distance]
    alternatives = (
        replace(route, instance=replace(route.instance, distance=name))
        for name, metric in METRICS.items()
        if (metric.geographic, metric.dimensions) == (read_as.geographic, read_as.dimensions)
    )
    return next((x for x in alternatives if math.isclose(x.length, saved.length)), route)


def _matching_nodes(places: Instance, instance: Instance) -> Nodes | None:
    """Returns the node of `instance` at each of the places, or None if it has other places."""
    wanted, available = _positions(places), _positions(instance)
    if wanted is None or available is None or wanted.shape != available.shape:
        return None
    first, second = _sorted_nodes(places, wanted), _sorted_nodes(instance, available)
    if not np.allclose(wanted[first], available[second], rtol=1e-12, atol=1e-9):
        return None
    return second[np.argsort(first)]


def _positions(instance: Instance) -> Floats | None:
    """Returns the positions that a saved route has, with longitudes from 0 to 360."""
    if (degrees := route_csv.geographic_coordinates(instance)) is not None:
        return np.column_stack([degrees[:, 0], degrees[:, 1] % 360])
    return instance.coordinates if instance.distance in METRICS else None


def _sorted_nodes(instance: Instance, positions: Floats) -> Nodes:
    """Sorts the nodes by position, and those at one position by name."""
    names = np.array([instance.label(node) for node in range(instance.nodes)])
    return np.lexsort((names, *positions.round(8).T))
