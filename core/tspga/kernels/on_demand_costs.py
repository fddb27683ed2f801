"""Costs that a kernel computes when it needs them. `costs[a, b]` works on these as on a matrix.

The rules repeat those of `instances/distances.py` operation for operation, so a run makes the same
tours with a matrix and without.
"""

import math
import operator
from typing import Any, NamedTuple

import numpy as np
from numba.core import types
from numba.extending import overload

from tspga.instances import distances
from tspga.instances.model import Instance
from tspga.kernels.jit import INLINED, inline, noinline
from tspga.type_aliases import Floats, Nodes

_PLANAR = ("EUC_2D", "CEIL_2D", distances.EXACT, "ATT")
_OTHERS = ("EUC_3D", distances.EXACT_3D, "MAN_2D", "MAN_3D", "MAX_2D", "MAX_3D")
_GLOBAL = ("GEO", distances.GEOM, distances.GREAT_CIRCLE)
_RULES = (*_PLANAR, *_OTHERS, *_GLOBAL)
_EUC_2D, _CEIL_2D, _EXACT_2D, _ATT = range(len(_PLANAR))
_EUC_3D, _EXACT_3D, _MAN_2D, _MAN_3D, _MAX_2D, _MAX_3D, _GEO, _GEOM, _GREAT_CIRCLE = range(
    len(_PLANAR), len(_RULES)
)
_EARTH_KM, _TSPLIB_KM, _TSPLIB_METRES = (
    distances.EARTH_KM,
    distances.TSPLIB_EARTH_KM,
    distances.TSPLIB_EARTH_METRES,
)


class OnDemandCosts(NamedTuple):
    points: Floats  # (node, 2): x and y, or latitude and longitude in radians
    heights: Floats  # z, or zeros
    rule: int
    whole: bool
    sweep: Nodes  # the nodes by their first coordinate
    rank: Nodes  # of each node in that order


def on_demand(instance: Instance, order: Nodes | slice = slice(None)) -> OnDemandCosts:
    """`order` renumbers the nodes."""
    assert instance.coordinates is not None
    given = distances.as_radians(instance.distance, instance.coordinates)[order]
    heights = given[:, 2].copy() if given.shape[1] == 3 else np.zeros(len(given))
    sweep = np.argsort(given[:, 0], kind="stable").astype(np.uint32)
    return OnDemandCosts(
        np.array(given[:, :2], order="C"),
        heights,
        _RULES.index(instance.distance),
        bool(instance.cost_type == np.int32),
        sweep,
        np.argsort(sweep).astype(np.uint32),
    )


@inline
def between(costs: OnDemandCosts, a: int, b: int) -> float:
    points = costs.points
    if costs.rule > _ATT:
        return _off_the_plane(costs.rule, points, costs.heights, a, b)
    return _on_the_plane(costs.rule, points[a, 0] - points[b, 0], points[a, 1] - points[b, 1])


@inline
def at_least(costs: OnDemandCosts, a: int, b: int) -> float:
    """No node that lies beyond b in the sweep costs less from a."""
    gap = abs(costs.points[a, 0] - costs.points[b, 0])
    if costs.rule <= _ATT:
        return _on_the_plane(costs.rule, gap, 0.0)
    if costs.rule < _GEO:
        return float(gap - 1 if costs.whole else gap)
    return float(gap * (_TSPLIB_METRES if costs.rule == _GEOM else _EARTH_KM) * (1 - 1e-9))


@inline
def _on_the_plane(rule: int, dx: float, dy: float) -> float:
    squared = dx * dx + dy * dy
    if rule == _EUC_2D:
        return _floor(math.sqrt(squared) + 0.5)
    if rule == _EXACT_2D:
        return math.sqrt(squared)
    exact = math.sqrt(squared / 10.0) if rule == _ATT else math.sqrt(squared)
    below = _floor(exact)
    return below + (below < exact)


@inline
def _floor(value: float) -> float:
    """For values of 0 or more. On a generic processor, math.floor would call the C library."""
    return float(np.int64(value))


@noinline
def _off_the_plane(rule: int, points: Floats, heights: Floats, a: int, b: int) -> float:
    if rule >= _GEO:
        if (points[b, 0], points[b, 1]) < (points[a, 0], points[a, 1]):  # the same both ways
            a, b = b, a
        return _on_the_globe(rule, points[a, 0], points[b, 0], points[a, 1] - points[b, 1])
    dx, dy = abs(points[a, 0] - points[b, 0]), abs(points[a, 1] - points[b, 1])
    dz = abs(heights[a] - heights[b])
    if rule >= _MAX_2D:
        return _floor(max(dx, dy, dz) + 0.5)
    if rule >= _MAN_2D:
        return _floor(dx + dy + dz + 0.5)
    exact = math.sqrt(dx * dx + dy * dy + dz * dz)
    return exact if rule == _EXACT_3D else _floor(exact + 0.5)


@inline
def _on_the_globe(rule: int, south: float, north: float, east: float) -> float:
    gap, total = south - north, south + north
    if rule == _GEO:
        q1 = math.cos(east)
        cosine = 0.5 * ((1.0 + q1) * math.cos(gap) - (1.0 - q1) * math.cos(total))
        return _floor(_TSPLIB_KM * math.acos(max(-1.0, min(cosine, 1.0))) + 1.0)
    q3, q4 = math.sin(east / 2.0), math.cos(east / 2.0)
    if rule == _GREAT_CIRCLE:
        haversine = math.sin(gap / 2) ** 2 + math.cos(south) * math.cos(north) * (q3 * q3)
        return 2 * _EARTH_KM * math.asin(math.sqrt(max(0.0, min(haversine, 1.0))))
    q1 = math.cos(north) * math.sin(east)
    q2 = math.sin(total) * q3 * q3 - math.sin(gap) * q4 * q4
    q5 = math.cos(gap) * q4 * q4 - math.cos(total) * q3 * q3
    return _floor(_TSPLIB_METRES * math.atan2(math.sqrt(q1 * q1 + q2 * q2), q5) + 1.0)


def is_on_demand(kind: Any) -> bool:
    """For numba's type of some costs."""
    return isinstance(kind, types.BaseNamedTuple) and kind.instance_class is OnDemandCosts


def _look_up(costs: Any, edge: Any) -> Any:
    if is_on_demand(costs) and isinstance(edge, types.BaseTuple):
        return lambda costs, edge: between(costs, edge[0], edge[1])
    return None


overload(operator.getitem, jit_options=INLINED, strict=False)(_look_up)
