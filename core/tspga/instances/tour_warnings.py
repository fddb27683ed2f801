"""Warnings about a tour that uses a missing edge or a huge cost, or lacks a fixed edge."""

from collections.abc import Sequence

from numpy.typing import ArrayLike

from tspga.formatting import counted, listed
from tspga.instances.model import Instance

_MAX_LISTED_LEGS = 8


def on_tour(instance: Instance, tour: ArrayLike) -> str:
    """Returns a warning that continues "This tour ...", or "" if the tour needs none."""
    if legs := instance.missing_in(tour):
        edges = counted(len(legs), "missing edge")
        return f"is not valid: it uses {edges}, {named(instance, legs)}"
    if legs := instance.fixed_lacking(tour):
        return f"lacks {counted(len(legs), 'fixed edge')}, {named(instance, legs)}"
    if legs := instance.huge_in(tour):
        edges = counted(len(legs), "edge")
        threshold = huge_text(instance)
        return f"uses {edges} of huge cost ({threshold}), {named(instance, legs)}"
    return ""


def huge_text(instance: Instance) -> str:
    """Returns the range of huge costs in words, such as "1,000,000 or more"."""
    return f"{instance.huge_cost:,.0f} or more"


def named(instance: Instance, legs: Sequence[tuple[int, int]]) -> str:
    """Lists the first few legs by their nodes' names, as in "from A to B and C to D"."""
    names = [f"{instance.label(a)} to {instance.label(b)}" for a, b in legs[:_MAX_LISTED_LEGS]]
    if len(legs) > _MAX_LISTED_LEGS:
        names.append(f"{len(legs) - _MAX_LISTED_LEGS:,} more")
    return "from " + listed(names, letters=sum(map(len, names)))
