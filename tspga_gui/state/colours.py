"""Gives each operator one hue, and each of its contenders a shade that it keeps.

Built-in operators have fixed hues. The user's own, and mixes, get a free one, which is remembered
by their name. A study's file holds each contender's style.
"""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import chain, count

from tspga.operators.registry import BASELINES, CROSSOVERS
from tspga.study.contender import Contender
from tspga.study.plan import Study
from tspga.study.results import StudyResults
from tspga_gui.state import preferences
from tspga_gui.style.theme import ContenderStyle

_OWN = "own"  # marks the hues that are left for the user's operators
_HUE_ORDER = (
    f"CSCX GSCX RGSCX ASCX VGX MHX EAX {_OWN} PMX OX CX ERX OBX PBX AEX GNX SCX BCSCX HX GX DPX GPX"
).split()
_BUILT_IN_NAMES = [*_HUE_ORDER, *CROSSOVERS, *(spec.label for spec in BASELINES.values())]
_BUILT_IN_HUES = {
    name: hue for hue, name in enumerate(dict.fromkeys(_BUILT_IN_NAMES)) if name != _OWN
}


def assign_colours(study: Study, current_styles: Mapping[str, ContenderStyle]) -> Study:
    """Returns the study with a distinct style for every contender.

    A contender keeps the style that is stored with it, or else the one in `current_styles`, if
    that has its operator's hue and is still free. Otherwise it gets the first free shade.
    """
    known = {**current_styles, **_stored_styles(study.contenders)}
    hues = _operator_hues(study.contenders, known)
    styles: dict[str, ContenderStyle] = {}
    for item in study.contenders:
        style = known.get(item.label)
        if style and style.hue == hues[_operator(item)] and style not in styles.values():
            styles[item.label] = style
    # The contender that is named after the operator comes first, to get the hue itself.
    for item in sorted(study.contenders, key=lambda item: item.label != item.settings.main_name):
        if item.label not in styles:
            taken = set(styles.values())
            shades = (ContenderStyle(hues[_operator(item)], variant) for variant in count())
            styles[item.label] = next(style for style in shades if style not in taken)
    contenders = [replace(item, colour=styles[item.label].number) for item in study.contenders]
    return replace(study, contenders=contenders)


def contender_styles(contenders: Iterable[Contender]) -> dict[str, ContenderStyle]:
    """Returns each contender's style by its label."""
    return {item.label: ContenderStyle.from_number(item.colour or 0) for item in contenders}


def results_styles(results: StudyResults) -> dict[str, ContenderStyle]:
    """Returns the style of each contender, in their order. Imported ones get unused hues."""
    styles = contender_styles(results.study.contenders)
    taken = {style.hue for style in styles.values()}
    free = (ContenderStyle(hue) for hue in count(_HUE_ORDER.index(_OWN)) if hue not in taken)
    return {label: styles[label] if label in styles else next(free) for label in results.labels}


def remember(study: Study) -> None:
    """Saves the hues of the user's operators in a study to the preferences."""
    styles = contender_styles(study.contenders)
    hues = {x.settings.main_name: styles[x.label].hue for x in study.contenders if _is_own(x)}
    for name, hue in hues.items():
        preferences.put_entry("colours", name, hue)


def _operator(contender: Contender) -> tuple[str, bool]:
    """Returns the name of the contender's crossover or algorithm, and whether it is the user's."""
    return contender.settings.main_name, _is_own(contender)


def _is_own(contender: Contender) -> bool:
    return bool(contender.main_plugin) or contender.settings.main_name not in _BUILT_IN_HUES


def _stored_styles(contenders: Iterable[Contender]) -> dict[str, ContenderStyle]:
    return contender_styles(item for item in contenders if item.colour is not None)


def _operator_hues(
    contenders: Iterable[Contender], known: Mapping[str, ContenderStyle]
) -> dict[tuple[str, bool], int]:
    """Returns each operator's hue. The user's keep theirs unless another operator has it."""
    hues = {(name, False): hue for name, hue in _BUILT_IN_HUES.items()}
    own = [item for item in contenders if _is_own(item)]
    stored = preferences.get("colours", dict[str, object]()) if own else {}
    remembered = {name: hue for name, hue in stored.items() if isinstance(hue, int) and hue >= 0}
    earlier = chain(
        ((item, known[item.label].hue) for item in own if item.label in known),
        ((item, remembered.get(item.settings.main_name)) for item in own),
    )
    for item, hue in earlier:
        if hue is not None and hue not in hues.values():
            hues.setdefault(_operator(item), ContenderStyle.from_number(hue).hue)
    for item in own:
        hues.setdefault(_operator(item), next(hue for hue in count() if hue not in hues.values()))
    return hues
