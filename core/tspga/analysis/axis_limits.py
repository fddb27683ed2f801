"""Chooses axis ranges and scales that show the differences between the leading contenders."""

import math
from collections.abc import Mapping, Sequence
from typing import TypeVar

import numpy as np

from tspga.algorithms.settings import Settings
from tspga.analysis.curves import Band
from tspga.kernels.series import EVALUATIONS, GENERATION, SECONDS
from tspga.operators.registry import BLIND, LIMITS

# A contender is an outlier if it exceeds the runner-up's excess by this factor and this margin.
_OUTLIER_FACTOR, _OUTLIER_POINTS = 3, 15
# The space above the end of the worst competitive curve, as a share of the range below it.
_HEADROOM = 0.7
# A logarithmic axis is needed if this share of the descent fits in this share of a linear one.
_DESCENT_SHARE, _AXIS_SHARE = 0.9, 0.2

_LIMIT_OF_AXIS = {GENERATION: "generations", EVALUATIONS: "max_evaluations", SECONDS: "time_limit"}
_OVERSHOOT = 1.05  # a run ends only with the generation in which it reaches its limit
_FEW_GENERATIONS = 50
_FIRST_SECONDS = 1e-4  # about the time that a small first population takes
_LOG_START_SHARE = 0.8  # leaves room to draw the first population

_Key = TypeVar("_Key")


def select_competitive(excesses: Mapping[_Key, float]) -> list[_Key]:
    """Returns the keys of the two lowest excesses and of all that are not far above them.

    Keys whose excess is NaN are left out.
    """
    known = {key: value for key, value in excesses.items() if not np.isnan(value)}
    if len(known) < 3:
        return list(known)
    runner_up = sorted(known.values())[1]
    limit = max(_OUTLIER_FACTOR * runner_up, runner_up + _OUTLIER_POINTS)
    return [key for key, value in known.items() if value <= limit]


def value_range(
    bands: Sequence[Band], until: float, full: bool, from_zero: bool
) -> tuple[float, float]:
    """Returns the lower and upper limit of the value axis of a plot of curves.

    Args:
        bands: The curves to show.
        until: The upper limit of the horizontal axis.
        full: Whether to show every value. Random tours start hundreds of per cent too long, so
            the range otherwise ends a little above where the competitive curves end.
        from_zero: Whether the values are excesses, whose axis includes zero, and not lengths.
    """
    if not bands:
        return 0, 30
    floor = min(float(band.low.min()) for band in bands)
    ceiling = max(float(band.high.max()) for band in bands)
    worst = max(
        float(np.interp(until, band.x, band.high))
        for band in _competitive_bands(bands, until, from_zero)
    )
    low = min(0.0, floor) if from_zero else floor - 0.03 * abs(floor)
    headroom = max((worst - low) * _HEADROOM, 1.0 if from_zero else 0.05 * floor)
    high = ceiling + 0.03 * (ceiling - low)
    if not full:
        high = min(high, worst + headroom)
    return low, high if high > low else low + 1


def needs_log_axis(bands: Sequence[Band], until: float, top: float) -> bool:
    """Returns whether a linear axis would squeeze the descent of the curves into its start.

    Only the part of each curve below `top` counts. The axis ends at `until`.
    """
    settling_points = []
    for band in bands:
        visible = np.minimum(band.mean, top)
        if (descent := visible[0] - visible[-1]) > 0:
            settling_points.append(
                band.x[np.argmax(visible <= visible[0] - _DESCENT_SHARE * descent)]
            )
    return bool(settling_points) and bool(np.quantile(settling_points, 0.25) < _AXIS_SHARE * until)


def first_visible_x(bands: Sequence[Band], top: float) -> float:
    """Returns the last x at which no band has yet come down to `top`."""
    return min(
        float(band.x[max(0, int(np.argmax(band.low <= top)) - 1)])
        for band in bands
        if band.low[-1] <= top
    )


def steady_limit(settings: Sequence[Settings], axis: int, reached: float, is_final: bool) -> float:
    """Returns the end of an axis of effort that stays put while the runs are made.

    It is the runs' limit if nothing else can end them. Otherwise the end cannot be foreseen, and
    is the power of ten above `reached`, until the results are final.
    """
    planned = [_planned_effort(item, axis) for item in settings]
    if all(planned) and reached <= _OVERSHOOT * max(planned):
        return max(planned)
    if is_final or reached <= 0:
        return reached
    limit = max(getattr(item, _LIMIT_OF_AXIS[axis]) or math.inf for item in settings)
    return float(min(10 ** math.ceil(math.log10(reached)), max(limit, reached)))


def steady_log_start(settings: Sequence[Settings], axis: int, log: bool | None) -> float | None:
    """Returns where a logarithmic axis of effort starts, or None if the axis is to be linear.

    The answer depends on the plan alone. Unless `log` decides, the axis is logarithmic if a
    contender is likely to make most of its progress early in its runs.
    """
    if log is None:
        log = any(map(_descends_early, settings))
    if not log:
        return None
    # A search from one tour would stretch the axis over decades in which no population exists yet.
    populations = (x.tours_in_generation for x in settings if x.tours_in_generation > 1)
    first_evaluations = min(populations, default=1)
    first = {GENERATION: 1, EVALUATIONS: first_evaluations, SECONDS: _FIRST_SECONDS}[axis]
    return _LOG_START_SHARE * first


def _descends_early(settings: Settings) -> bool:
    """Returns False for a short run, and for a crossover that ignores costs and has no help."""
    is_blind = not settings.user_components and settings.crossover_family == BLIND
    return settings.most_generations > _FEW_GENERATIONS and (settings.local_search or not is_blind)


def _planned_effort(settings: Settings, axis: int) -> float:
    """Returns the limit on an axis if it is the only thing that ends a run, and else 0."""
    limits = [name for name in LIMITS if getattr(settings, name)]
    is_only = limits == [_LIMIT_OF_AXIS[axis]] and not settings.algorithm_spec.converges
    return float(getattr(settings, limits[0])) if is_only else 0


def _competitive_bands(bands: Sequence[Band], until: float, are_excess: bool) -> list[Band]:
    """Returns the bands that are competitive at `until`."""
    ends = np.array([band.mean_at(until) for band in bands])
    if not are_excess:
        ends = 100 * (ends - ends.min()) / (ends.min() or 1)
    return [bands[i] for i in select_competitive(dict(enumerate(ends.tolist())))]
