"""Finds a study's parameter sweep: contenders of one name that differ in one or two settings."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from tspga.algorithms.settings import all_keys
from tspga.analysis import scopes
from tspga.analysis.scope_analysis import Analysis
from tspga.study import plan
from tspga.study.contender import Contender
from tspga.study.results import own_cells


class SweepPoint(NamedTuple):
    """The result of one contender of a sweep.

    Attributes:
        label: The contender's label.
        mean: Its mean excess, averaged over the distinct instances. It is NaN unless the contender
            has a mean on each of them.
        margin: The half-width of the mean's 95 % confidence interval, for these instances.
    """

    label: str
    mean: float
    margin: float


class Sweep(NamedTuple):
    """The results of a parameter sweep.

    Attributes:
        values: The values of each swept setting. Numbers are in ascending order.
        families: The points, keyed by the contenders' common name and then by their values of the
            swept settings.
    """

    values: dict[str, list[Any]]
    families: dict[str, dict[tuple[Any, ...], SweepPoint]]


def swept_settings(contenders: Sequence[Contender]) -> list[str]:
    """Returns the names of the swept settings, or an empty list if there are more than two."""
    families = _families(contenders).values()
    names = [
        name
        for name in all_keys(item.settings for item in contenders)
        if any(len({item.settings.value(name) for item in family}) > 1 for family in families)
    ]
    return names if len(names) <= 2 else []


def find_sweep(analysis: Analysis) -> Sweep | None:
    """Returns the sweep in the analysed rows, or None unless one or two settings are swept."""
    contenders = [cell.contender for cell in analysis.rows[0]]
    own = [cell.contender for cell in own_cells(analysis.rows[0])]
    if not (names := swept_settings(own)):
        return None
    distinct = scopes.drop_duplicate_instances(analysis.rows)
    is_distinct = [any(row is other for other in distinct) for row in analysis.rows]
    means = np.mean([scopes.mean_excesses(row) for row in distinct], axis=0)
    margins = np.sqrt((analysis.margins[is_distinct] ** 2).sum(axis=0)) / len(distinct)
    points = {
        item.label: SweepPoint(item.label, float(mean), float(margin))
        for item, mean, margin in zip(contenders, means, margins, strict=True)
    }
    families = {
        name: {tuple(item.settings.value(x) for x in names): points[item.label] for item in family}
        for name, family in _families(own).items()
    }
    keys = [key for family in families.values() for key in family]
    return Sweep(
        {name: _unique_values([key[i] for key in keys]) for i, name in enumerate(names)}, families
    )


def are_numbers(values: Sequence[Any]) -> bool:
    """Returns whether all the values are numbers. Booleans do not count as numbers."""
    return all(isinstance(value, int | float) and not isinstance(value, bool) for value in values)


def _unique_values(values: Sequence[Any]) -> list[Any]:
    return sorted(set(values)) if are_numbers(values) else list(dict.fromkeys(values))


def _families(contenders: Sequence[Contender]) -> dict[str, list[Contender]]:
    return {
        name: family
        for name, family in plan.group_by_base_label(contenders).items()
        if len(family) > 1
    }
