"""Assigns each contender a colour that it keeps from study to study.

Built-in contenders have fixed colours. Any other gets a free colour, which is remembered by its
label and saved with the study. It changes only if another contender in the study has that colour.
"""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import chain, count

from tspga.study.plan import Contender, Study
from tspga_gui.state import preferences
from tspga_gui.style.theme import ContenderStyle

_BUILT_IN_LABELS = (
    "CSCX, GSCX, RGSCX, ASCX, VGX, MHX, EAX, Hybrid GA, PMX, OX, CX, ERX, OBX, PBX, AEX, GNX, "
    "SCX, BCSCX, HX, GX, DPX, GPX, Shortest"
)
_BUILT_IN_SLOTS = {label: slot for slot, label in enumerate(_BUILT_IN_LABELS.split(", "))}
# The slots with solid lines. Those of the paper's six crossovers come last.
_PREFERRED_SLOTS = (*range(6, 16), *range(6))
_MAX_REMEMBERED = 500


def assign_colours(study: Study, current_styles: Mapping[str, ContenderStyle]) -> Study:
    """Returns the study with a distinct colour slot for every contender.

    A contender gets the first of these that is free: the slot stored with it, its built-in slot,
    its slot in `current_styles`, its remembered slot, and any other.
    """
    labels = [item.label for item in study.contenders]
    stored = {item.label: item.colour for item in study.contenders if item.colour is not None}
    slots: dict[str, int] = {}
    current = {label: style.slot for label, style in current_styles.items()}
    for preferred in (stored, _BUILT_IN_SLOTS, current, _remembered_slots()):
        for label in labels:
            if label not in slots and label in preferred and preferred[label] not in slots.values():
                slots[label] = preferred[label]
    free = (slot for slot in chain(_PREFERRED_SLOTS, count()) if slot not in slots.values())
    for label in labels:
        if label not in slots:
            slots[label] = next(free)
    contenders = [replace(item, colour=slots[item.label]) for item in study.contenders]
    return replace(study, contenders=contenders)


def built_in_style(label: str) -> ContenderStyle | None:
    """Returns the style of a built-in contender, or None for any other label."""
    return ContenderStyle(_BUILT_IN_SLOTS[label]) if label in _BUILT_IN_SLOTS else None


def contender_styles(contenders: Iterable[Contender]) -> dict[str, ContenderStyle]:
    """Returns each contender's style by its label."""
    return {item.label: ContenderStyle(item.colour or 0) for item in contenders}


def remember(study: Study) -> None:
    """Saves the colours of the study's contenders that are not built in to the preferences."""
    slots = {
        item.label: item.colour for item in study.contenders if item.label not in _BUILT_IN_SLOTS
    }
    if slots:
        older = {label: slot for label, slot in _remembered_slots().items() if label not in slots}
        preferences.put("colours", dict([*older.items(), *slots.items()][-_MAX_REMEMBERED:]))


def _remembered_slots() -> Mapping[str, int]:
    stored = preferences.get("colours", dict[str, int]())
    return {label: slot for label, slot in stored.items() if isinstance(slot, int)}
