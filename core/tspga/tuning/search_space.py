"""The values that a setting may take while it is tuned, and how new candidates are drawn."""

import math
import re
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from tspga.algorithms.settings import (
    OPTIONS,
    Settings,
    show,
)
from tspga.errors import InputError
from tspga.operators.components import ComponentSpec
from tspga.study.plan import option_named

_LEAST_GENERATIONS = 20  # that the largest population must be able to make
_RANGE = re.compile(r"(.*?)(?:\.\.|:|(?<=[\d ])[-–])(.*)")


class Interval(NamedTuple):
    """Numbers from `low` to `high`. Whole ones lie on a logarithmic scale."""

    low: float
    high: float

    def value(self, share: float) -> float:
        if isinstance(self.low, int):
            return round((self.low + 1) * math.pow((self.high + 1) / (self.low + 1), share)) - 1
        digits = 2 - math.floor(math.log10(self.high - self.low) + 1e-9)
        return min(
            max(round(self.low + share * (self.high - self.low), digits), self.low), self.high
        )

    def share(self, value: float) -> float:
        if isinstance(self.low, int):
            return math.log((value + 1) / (self.low + 1), (self.high + 1) / (self.low + 1))
        return (value - self.low) / (self.high - self.low)


Domain: TypeAlias = Interval | list[Any]  # a list has the values to choose among


def default_space(evaluations: int, least_elitism: int) -> dict[str, Domain]:
    """Returns the settings that are tuned unless the user says otherwise, with their domains.

    The choices are listed here, and not taken from the registry, because a further one would change
    the result of every seeded tuning.
    """
    smallest = max(4, least_elitism + 1)
    return {
        "population": Interval(
            smallest, max(smallest + 1, min(300, evaluations // _LEAST_GENERATIONS))
        ),
        "crossover_rate": Interval(0.1, 1.0),
        "mutation_rate": Interval(0.0, 1.0),
        "selection": ["remainder", "tournament", "roulette", "rank"],
        "tournament_size": Interval(2, 20),
        "mutation": [
            *("swap", "inversion", "insertion", "displacement"),
            *("scramble", "double-bridge", "auto"),
        ],
        "elitism": Interval(0, 10),
        "replacement": ["always", "better"],
    }


def domain(name: str, given: Any, user_components: Collection[ComponentSpec] = ()) -> Domain:
    """From text such as `20..200` or `20,50`, a pair (20, 200), a list of values, or one value.
    Text may name the user's components."""
    option = option_named(name)
    numeric = option.kind in (int, float)
    if isinstance(given, str):
        if numeric and (ends := _RANGE.fullmatch(given)):
            return _span(name, *map(option.parse, ends.groups()))
        return list(dict.fromkeys(option.parse_list(given, user_components)))
    if numeric and isinstance(given, tuple) and len(given) == 2:
        return _span(name, *map(option.check, given))
    if not isinstance(given, list | tuple | range | np.ndarray):
        return [given]
    if not len(given):
        raise InputError(f"{name} needs at least one value")
    return list(dict.fromkeys(map(option.check, given))) if len(given) > 1 else list(given)


def _span(name: str, low: float | None, high: float | None) -> Domain:
    if low is None or high is None or low > high:
        raise InputError(
            f"the range of {OPTIONS[name].title.lower()} must rise from one number to another, "
            f"not from {show(low)} to {show(high)}"
        )
    return Interval(low, high) if low < high else [low]


def contains(values: Domain, value: Any) -> bool:
    if isinstance(values, Interval):
        return value is not None and bool(values.low <= value <= values.high)
    return value in values


def spread_evenly(
    domains: Mapping[str, Domain], count: int, random: np.random.Generator
) -> list[dict[str, Any]]:
    """A Latin hypercube: each setting's values are covered evenly, in an order of its own."""
    drawn: list[dict[str, Any]] = [{} for _ in range(count)]
    for name, values in domains.items():
        shares = (random.permutation(count) + random.random(count)) / count
        for candidate, share in zip(drawn, shares.tolist(), strict=True):
            candidate[name] = (
                values.value(share)
                if isinstance(values, Interval)
                else values[int(share * len(values))]
            )
    return drawn


def near(
    parent: Settings, domains: Mapping[str, Domain], spread: float, random: np.random.Generator
) -> dict[str, Any]:
    """`spread` is a number's standard deviation as a share of its span, and twice it is the chance
    that a choice is made afresh. So is a setting that the parent does not use."""
    (drawn,) = spread_evenly(domains, 1, random)
    for name, values in domains.items():
        if not parent.uses(name):
            continue
        if isinstance(values, Interval):
            share = random.normal(values.share(getattr(parent, name)), spread)
            drawn[name] = values.value(min(max(share, 0), 1))  # the ends are often the best
        elif random.random() > 2 * spread:
            drawn[name] = getattr(parent, name)
    return drawn


def settled(base: Settings, drawn: Mapping[str, Any]) -> Settings | None:
    """None if the values do not go together. Those without effect go back to the base's, so that
    candidates which would make the same runs are equal."""
    try:
        settings = replace(base, **drawn)
        return replace(settings, **{x: getattr(base, x) for x in drawn if not settings.uses(x)})
    except InputError:
        return None
