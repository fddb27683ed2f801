"""Where the contest is: which contenders are in it, and which ranges and scales show it."""

from collections.abc import Mapping, Sequence
from typing import TypeVar

import numpy as np

from tspga.analysis.curves import Band

_FAR_TIMES, _FAR_POINTS = 3, 15  # how far behind the runner-up a contender is out of the contest
_HEADROOM = 0.7  # above where the last in the contest ends, as a share of the range below that
_SETTLED, _EARLY = 0.9, 0.2  # an axis is cramped if so much of the fall takes so little of it

_Key = TypeVar("_Key")


def in_contest(excesses: Mapping[_Key, float]) -> list[_Key]:
    """Always the best two, and all that are not far behind them."""
    known = {key: value for key, value in excesses.items() if not np.isnan(value)}
    if len(known) < 3:
        return list(known)
    second = sorted(known.values())[1]
    limit = max(_FAR_TIMES * second, second + _FAR_POINTS)
    return [key for key, value in known.items() if value <= limit]


def value_range(
    bands: Sequence[Band], until: float, full: bool, from_zero: bool
) -> tuple[float, float]:
    """The values to show up to `until`. Random tours start hundreds of per cent too long, so
    unless the range is `full`, it ends a little above where the contest does."""
    if not bands:
        return 0, 30
    floor = min(float(item.low.min()) for item in bands)
    ceiling = max(float(item.high.max()) for item in bands)
    worst = max(
        float(np.interp(until, item.x, item.high)) for item in _leading(bands, until, from_zero)
    )
    low = min(0.0, floor) if from_zero else 0.97 * floor
    room = max((worst - low) * _HEADROOM, 1.0 if from_zero else 0.05 * floor)
    high = ceiling + 0.03 * (ceiling - low)
    if not full:
        high = min(high, worst + room)
    return low, high if high > low else low + 1


def is_cramped(bands: Sequence[Band], until: float, top: float) -> bool:
    """Whether most curves do their falling, below `top`, at the very start of a linear axis."""
    moments = []
    for band in bands:
        seen = np.minimum(band.mean, top)
        if (fall := seen[0] - seen[-1]) > 0:
            moments.append(band.x[np.argmax(seen <= seen[0] - _SETTLED * fall)])
    return bool(moments) and bool(np.quantile(moments, 0.25) < _EARLY * until)


def entry(bands: Sequence[Band], top: float) -> float:
    """The last place on the axis at which no curve has come down to `top`."""
    return min(
        float(band.x[max(0, int(np.argmax(band.low <= top)) - 1)])
        for band in bands
        if band.low[-1] <= top
    )


def _leading(bands: Sequence[Band], until: float, are_excess: bool) -> list[Band]:
    ends = np.array([band.mean_at(until) for band in bands])
    if not are_excess:
        ends = 100 * (ends - ends.min()) / (ends.min() or 1)
    return [bands[i] for i in in_contest(dict(enumerate(ends.tolist())))]
