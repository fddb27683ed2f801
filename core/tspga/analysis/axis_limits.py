"""Chooses axis ranges and scales that show the differences between the leading contenders."""

from collections.abc import Mapping, Sequence
from typing import TypeVar

import numpy as np

from tspga.analysis.curves import Band

# A contender is an outlier if it exceeds the runner-up's excess by this factor and this margin.
_OUTLIER_FACTOR, _OUTLIER_POINTS = 3, 15
# The space above the end of the worst competitive curve, as a share of the range below it.
_HEADROOM = 0.7
# A logarithmic axis is needed if this share of the descent fits in this share of a linear one.
_DESCENT_SHARE, _AXIS_SHARE = 0.9, 0.2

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
    low = min(0.0, floor) if from_zero else 0.97 * floor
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


def _competitive_bands(bands: Sequence[Band], until: float, are_excess: bool) -> list[Band]:
    """Returns the bands that are competitive at `until`."""
    ends = np.array([band.mean_at(until) for band in bands])
    if not are_excess:
        ends = 100 * (ends - ends.min()) / (ends.min() or 1)
    return [bands[i] for i in select_competitive(dict(enumerate(ends.tolist())))]
