"""What must be said of a tour that uses a missing edge or a huge cost, or lacks a fixed edge."""

from collections.abc import Sequence

from numpy.typing import ArrayLike

from tspga.formatting import counted, listed
from tspga.instances.model import Instance

_MOST_NAMED = 8


def on_tour(instance: Instance, tour: ArrayLike) -> str:
    """The rest of a sentence that begins with the tour; empty for an ordinary one."""
    if legs := instance.missing_in(tour):
        edges = counted(len(legs), "missing edge")
        return f"is not valid: it uses {edges}, {named(instance, legs)}"
    if legs := instance.fixed_lacking(tour):
        return f"lacks {counted(len(legs), 'fixed edge')}, {named(instance, legs)}"
    if legs := instance.huge_in(tour):
        edges = counted(len(legs), "edge")
        return f"uses {edges} of huge cost ({huge_text(instance)}), {named(instance, legs)}"
    return ""


def huge_text(instance: Instance) -> str:
    return f"{instance.huge_cost:,.0f} or more"


def named(instance: Instance, legs: Sequence[tuple[int, int]]) -> str:
    names = [f"{instance.label(a)} to {instance.label(b)}" for a, b in legs[:_MOST_NAMED]]
    if len(legs) > _MOST_NAMED:
        names.append(f"{len(legs) - _MOST_NAMED:,} more")
    return "from " + listed(names, letters=sum(map(len, names)))
