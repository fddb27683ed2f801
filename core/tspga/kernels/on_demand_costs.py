"""Costs that a kernel computes from coordinates when it needs them, in place of a matrix.

`costs[a, b]` works on them as on a matrix. The distance rules repeat those of
`instances/distances.py` operation for operation, so a run makes the same tours with a matrix and
without.
"""

import math
import operator
from typing import Any, NamedTuple

import numpy as np
from numba.core import config, types
from numba.extending import overload

from tspga.instances import distances
from tspga.instances.model import Instance
from tspga.kernels.jit import INLINE_OPTIONS, inline, noinline
from tspga.type_aliases import Floats, Nodes

_IS_GENERIC_CPU = config.CPU_NAME == "generic"
_PLANAR = ("EUC_2D", "CEIL_2D", distances.EXACT, "ATT")
_OTHER_CARTESIAN = ("EUC_3D", distances.EXACT_3D, "MAN_2D", "MAN_3D", "MAX_2D", "MAX_3D")
_GEOGRAPHIC = ("GEO", distances.GEOM, distances.GREAT_CIRCLE)
_RULES = (*_PLANAR, *_OTHER_CARTESIAN, *_GEOGRAPHIC)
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
    """The coordinates and the distance rule from which kernels compute costs."""

    points: Floats  # (node, 2): x and y, or latitude and longitude in radians
    heights: Floats  # z, or zeros
    rule: int  # an index into _RULES
    is_integer: bool
    sweep_order: Nodes  # the nodes, sorted by their first coordinate
    sweep_rank: Nodes  # each node's index in that order


def new_on_demand_costs(instance: Instance, order: Nodes | slice = slice(None)) -> OnDemandCosts:
    """Returns the costs of an instance with coordinates. Node i is its node `order[i]`."""
    assert instance.coordinates is not None
    coordinates = distances.as_radians(instance.distance, instance.coordinates)[order]
    heights = coordinates[:, 2].copy() if coordinates.shape[1] == 3 else np.zeros(len(coordinates))
    sweep_order = np.argsort(coordinates[:, 0], kind="stable").astype(np.uint32)
    return OnDemandCosts(
        np.array(coordinates[:, :2], order="C"),
        heights,
        _RULES.index(instance.distance),
        bool(instance.cost_type == np.int32),
        sweep_order,
        np.argsort(sweep_order).astype(np.uint32),
    )


@inline
def _cost(costs: OnDemandCosts, a: int, b: int) -> float:
    points = costs.points
    if costs.rule > _ATT:
        return _general_cost(costs.rule, points, costs.heights, a, b)
    return _planar_cost(costs.rule, points[a, 0] - points[b, 0], points[a, 1] - points[b, 1])


@inline
def sweep_lower_bound(costs: OnDemandCosts, a: int, b: int) -> float:
    """Returns a lower bound on the cost from a to any node beyond b in the sweep order."""
    gap = abs(costs.points[a, 0] - costs.points[b, 0])
    if costs.rule <= _ATT:
        return _planar_cost(costs.rule, gap, 0.0)
    if costs.rule < _GEO:
        return float(gap - 1 if costs.is_integer else gap)
    return float(gap * (_TSPLIB_METRES if costs.rule == _GEOM else _EARTH_KM) * (1 - 1e-9))


@inline
def _planar_cost(rule: int, dx: float, dy: float) -> float:
    """Applies one of the rules in `_PLANAR`."""
    squared = dx * dx + dy * dy
    if rule == _EUC_2D:
        return _floor(math.sqrt(squared) + 0.5)
    if rule == _EXACT_2D:
        return math.sqrt(squared)
    exact = math.sqrt(squared / 10.0) if rule == _ATT else math.sqrt(squared)
    rounded_down = _floor(exact)
    return rounded_down + (rounded_down < exact)


@inline
def _floor(value: float) -> float:
    """Rounds down a value of 0 or more. On a generic CPU, np.floor would call the C library."""
    return float(np.int64(value) if _IS_GENERIC_CPU else np.floor(value))


@noinline
def _general_cost(rule: int, points: Floats, heights: Floats, a: int, b: int) -> float:
    """Applies any rule that is not in `_PLANAR`."""
    if rule >= _GEO:
        # so that both directions round alike
        if (points[b, 0], points[b, 1]) < (points[a, 0], points[a, 1]):
            a, b = b, a
        return _geographic_cost(rule, points[a, 0], points[b, 0], points[a, 1] - points[b, 1])
    dx, dy = abs(points[a, 0] - points[b, 0]), abs(points[a, 1] - points[b, 1])
    dz = abs(heights[a] - heights[b])
    if rule >= _MAX_2D:
        return _floor(max(dx, dy, dz) + 0.5)
    if rule >= _MAN_2D:
        return _floor(dx + dy + dz + 0.5)
    exact = math.sqrt(dx * dx + dy * dy + dz * dz)
    return exact if rule == _EXACT_3D else _floor(exact + 0.5)


@inline
def _geographic_cost(rule: int, latitude1: float, latitude2: float, longitude_gap: float) -> float:
    gap, total = latitude1 - latitude2, latitude1 + latitude2
    if rule == _GEO:
        q1 = math.cos(longitude_gap)
        cosine = 0.5 * ((1.0 + q1) * math.cos(gap) - (1.0 - q1) * math.cos(total))
        return _floor(_TSPLIB_KM * math.acos(max(-1.0, min(cosine, 1.0))) + 1.0)
    q3, q4 = math.sin(longitude_gap / 2.0), math.cos(longitude_gap / 2.0)
    if rule == _GREAT_CIRCLE:
        haversine = math.sin(gap / 2) ** 2 + math.cos(latitude1) * math.cos(latitude2) * (q3 * q3)
        return 2 * _EARTH_KM * math.asin(math.sqrt(max(0.0, min(haversine, 1.0))))
    q1 = math.cos(latitude2) * math.sin(longitude_gap)
    q2 = math.sin(total) * q3 * q3 - math.sin(gap) * q4 * q4
    q5 = math.cos(gap) * q4 * q4 - math.cos(total) * q3 * q3
    return _floor(_TSPLIB_METRES * math.atan2(math.sqrt(q1 * q1 + q2 * q2), q5) + 1.0)


def is_on_demand(numba_type: Any) -> bool:
    """Returns whether a numba type is that of `OnDemandCosts`."""
    return (
        isinstance(numba_type, types.BaseNamedTuple) and numba_type.instance_class is OnDemandCosts
    )


def _getitem(costs: Any, edge: Any) -> Any:
    """Implements `costs[a, b]` in compiled code."""
    if is_on_demand(costs) and isinstance(edge, types.BaseTuple):
        return lambda costs, edge: _cost(costs, edge[0], edge[1])
    return None


overload(operator.getitem, jit_options=INLINE_OPTIONS, strict=False)(_getitem)
