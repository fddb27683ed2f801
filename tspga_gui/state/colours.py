"""Which colour each contender has. It keeps it from study to study.

The built-in ones have theirs for good. Any other gets a free one, which is remembered by its label
and saved with the study, and gives way only if another contender of the study has it.
"""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import chain, count

from tspga.study.plan import Contender, Study
from tspga_gui.state import preferences
from tspga_gui.style.theme import ContenderStyle

_BUILT_IN = (
    "CSCX, GSCX, RGSCX, ASCX, VGX, MHX, EAX, Hybrid GA, PMX, OX, CX, ERX, OBX, PBX, AEX, GNX, "
    "SCX, BCSCX, HX, GX, DPX, GPX, Shortest"
)
_FIXED = {label: slot for slot, label in enumerate(_BUILT_IN.split(", "))}
_FIRST_CHOICES = (*range(6, 16), *range(6))  # solid lines, and those of the paper's six last
_REMEMBERED = 500


def coloured(study: Study, on_show: Mapping[str, ContenderStyle]) -> Study:
    """A contender that has a colour keeps it."""
    labels = [item.label for item in study.contenders]
    own = {item.label: item.colour for item in study.contenders if item.colour is not None}
    slots: dict[str, int] = {}
    shown = {label: look.slot for label, look in on_show.items()}
    for export_options in (own, _FIXED, shown, _remembered()):
        for label in labels:
            if (
                label not in slots
                and label in export_options
                and export_options[label] not in slots.values()
            ):
                slots[label] = export_options[label]
    free = (slot for slot in chain(_FIRST_CHOICES, count()) if slot not in slots.values())
    for label in labels:
        if label not in slots:
            slots[label] = next(free)
    contenders = [replace(item, colour=slots[item.label]) for item in study.contenders]
    return replace(study, contenders=contenders)


def fixed(label: str) -> ContenderStyle | None:
    return ContenderStyle(_FIXED[label]) if label in _FIXED else None


def looks(contenders: Iterable[Contender]) -> dict[str, ContenderStyle]:
    return {item.label: ContenderStyle(item.colour or 0) for item in contenders}


def remember(study: Study) -> None:
    now = {item.label: item.colour for item in study.contenders if item.label not in _FIXED}
    if now:
        before = {label: slot for label, slot in _remembered().items() if label not in now}
        preferences.put("colours", dict([*before.items(), *now.items()][-_REMEMBERED:]))


def _remembered() -> Mapping[str, int]:
    stored = preferences.get("colours", dict[str, int]())
    return {label: slot for label, slot in stored.items() if isinstance(slot, int)}
