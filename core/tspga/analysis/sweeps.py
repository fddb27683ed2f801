"""Finds the sweep in a study: contenders of one name that differ in one setting, or in two."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from tspga.algorithms.settings import OPTIONS
from tspga.analysis import scopes
from tspga.analysis.scope_analysis import Analysis
from tspga.study import plan
from tspga.study.plan import Contender


class Point(NamedTuple):
    label: str  # the contender's
    mean: float  # excess, averaged over the distinct instances; NaN without a run on each
    margin: float  # at 95 % confidence, for these instances


class Sweep(NamedTuple):
    values: dict[str, list[Any]]  # by setting; numbers rise
    families: dict[str, dict[tuple[Any, ...], Point]]  # by name, then by the settings' values


def swept(contenders: Sequence[Contender]) -> list[str]:
    """The settings that are swept, if they are one or two."""
    families = _families(contenders).values()
    names = [
        name
        for name in OPTIONS
        if any(len({getattr(item.settings, name) for item in family}) > 1 for family in families)
    ]
    return names if len(names) <= 2 else []


def of(analysis: Analysis) -> Sweep | None:
    contenders = [cell.contender for cell in analysis.rows[0]]
    if not (names := swept(contenders)):
        return None
    distinct = scopes.distinct(analysis.rows)
    counted = [any(row is other for other in distinct) for row in analysis.rows]
    means = np.mean([scopes.mean_excesses(row) for row in distinct], axis=0)
    margins = np.sqrt((analysis.margins[counted] ** 2).sum(axis=0)) / len(distinct)
    points = {
        item.label: Point(item.label, float(mean), float(margin))
        for item, mean, margin in zip(contenders, means, margins, strict=True)
    }
    families = {
        name: {
            tuple(getattr(item.settings, x) for x in names): points[item.label] for item in family
        }
        for name, family in _families(contenders).items()
    }
    keys = [key for family in families.values() for key in family]
    return Sweep(
        {name: _in_order([key[i] for key in keys]) for i, name in enumerate(names)}, families
    )


def are_numbers(values: Sequence[Any]) -> bool:
    return all(isinstance(value, int | float) and not isinstance(value, bool) for value in values)


def _in_order(values: Sequence[Any]) -> list[Any]:
    return sorted(set(values)) if are_numbers(values) else list(dict.fromkeys(values))


def _families(contenders: Sequence[Contender]) -> dict[str, list[Contender]]:
    return {name: family for name, family in plan.families(contenders).items() if len(family) > 1}
