"""Warnings about a tour that uses a missing edge or a huge cost, or lacks a fixed edge."""

from collections.abc import Sequence

from numpy.typing import ArrayLike

from tspga.formatting import format_count, join_names
from tspga.instances.model import Instance

_MAX_LISTED_LEGS = 8


def tour_warning(instance: Instance, tour: ArrayLike) -> str:
    """Returns a warning that continues "This tour ...", or "" if the tour needs none."""
    if legs := instance.missing_in(tour):
        edges = format_count(len(legs), "missing edge")
        return f"is not valid: it uses {edges}, {describe_legs(instance, legs)}"
    if legs := instance.fixed_lacking(tour):
        return f"lacks {format_count(len(legs), 'fixed edge')}, {describe_legs(instance, legs)}"
    if legs := instance.huge_in(tour):
        edges = format_count(len(legs), "edge")
        threshold = describe_huge_cost(instance)
        return f"uses {edges} of huge cost ({threshold}), {describe_legs(instance, legs)}"
    return ""


def describe_huge_cost(instance: Instance) -> str:
    """Returns the range of huge costs in words, such as "1,000,000 or more"."""
    return f"{instance.huge_cost:,.0f} or more"


def describe_legs(instance: Instance, legs: Sequence[tuple[int, int]]) -> str:
    """Lists the first few legs by their nodes' names, as in "from A to B and C to D"."""
    names = [f"{instance.label(a)} to {instance.label(b)}" for a, b in legs[:_MAX_LISTED_LEGS]]
    if len(legs) > _MAX_LISTED_LEGS:
        names.append(f"{len(legs) - _MAX_LISTED_LEGS:,} more")
    return "from " + join_names(names, letters=sum(map(len, names)))
