"""Says in words which settings a study has, and how two studies differ."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import product
from typing import Any

from tspga.algorithms.options import MAIN, format_setting
from tspga.algorithms.settings import ENDLESS, OPTIONS, Settings, all_keys, find_option
from tspga.formatting import format_count, join_names
from tspga.operators.registry import LIMITS
from tspga.study.contender import Contender
from tspga.study.plan import Study

_MAX_LISTED_VALUES, _MAX_LISTED_SWEEPS = 4, 2


def describe_limits(settings: Settings) -> str:
    """Returns when a run stops, such as "after 1,000 generations or 30,000 evaluations"."""
    amounts = []
    if settings.generations is not None and settings.generations != ENDLESS:
        amounts.append(format_count(settings.generations, "generation"))
    if settings.max_evaluations:
        amounts.append(format_count(settings.max_evaluations, "evaluation"))
    if settings.time_limit:
        amounts.append(f"{format_setting(settings.time_limit)} s")
    if settings.stagnation:
        amounts.append(f"{format_count(settings.stagnation, 'generation')} without a better tour")
    rules = [f"after {' or '.join(amounts)}"] if amounts else []
    if settings.stop_at_best_known:
        rules.append("at the best-known length")
    if settings.algorithm_spec.converges:
        rules.append("on convergence")
    return ", or ".join(rules) or f"after {format_count(ENDLESS, 'generation')}"


def used_values(contenders: Sequence[Contender]) -> dict[str, list[Any]]:
    """Returns the distinct values of each setting and parameter that any contender uses."""
    settings = [item.settings for item in contenders]
    values = {
        key: list(
            dict.fromkeys(
                item.value(key) for item in settings if item.uses(key) and item.accepts(key)
            )
        )
        for key in all_keys(settings)
    }
    return {key: found for key, found in values.items() if found}


def notable_values(contenders: Sequence[Contender]) -> dict[str, list[Any]]:
    """Returns the main settings, all parameters, and whatever else is not the paper's.

    The limits are left out, as `describe_limits` has them.
    """
    return {
        key: values
        for key, values in used_values(contenders).items()
        if key not in LIMITS
        and (key not in OPTIONS or OPTIONS[key].group == MAIN or values != [OPTIONS[key].default])
    }


def describe_study(study: Study) -> str:
    """Returns sentences with a study's stopping rules, its notable settings and its seed."""
    labels_by_rule: dict[str, list[str]] = {}
    for item in study.contenders:
        labels_by_rule.setdefault(describe_limits(item.settings), []).append(item.label)
    usual, *others = sorted(labels_by_rule, key=lambda rule: -len(labels_by_rule[rule]))
    exceptions = "".join(f"; {join_names(labels_by_rule[rule])} {rule}" for rule in others)
    notable = notable_values(study.contenders)
    varied = [key for key, values in notable.items() if len(values) > 1]
    unlisted = varied if len(varied) > _MAX_LISTED_SWEEPS else []
    settings = [_phrase(key, values) for key, values in notable.items() if key not in unlisted]
    more = f" The contenders differ in {len(unlisted)} more." if unlisted else ""
    return (
        f"Runs stop {usual}{exceptions}. "
        f"Settings: {', '.join([*settings, format_count(study.runs, 'run')])}, seed {study.seed}."
        f"{more}"
    )


def differences(old: Study, new: Study) -> list[str]:
    """Returns a phrase for each way in which `new` differs from `old`, apart from their order.

    The list is empty if the two would give the same results.
    """
    phrases = _added_and_removed(
        *({(item.name, item.fingerprint): item.name for item in x.instances} for x in (old, new))
    )
    best_known = {(item.name, item.fingerprint): item.best_known for item in old.instances}
    phrases += [
        f"another best-known length for {item.name}"
        for item in new.instances
        if best_known.get((item.name, item.fingerprint), item.best_known) != item.best_known
    ]
    phrases += _added_and_removed(
        *({item.label: item.label for item in x.contenders} for x in (old, new))
    )
    phrases += _changed_settings(old.contenders, new.contenders)
    for noun, before, after in (("runs", old.runs, new.runs), ("seed", old.seed, new.seed)):
        if before != after:
            phrases.append(f"{noun} {after} instead of {before}")
    return phrases


def changed_code(old: Study, new: Study) -> list[str]:
    """Returns the names of the plug-ins that both studies have, but in different versions."""
    pairs = product(old.plugins, new.plugins)
    return list(dict.fromkeys(b.name for a, b in pairs if a.key == b.key and not a.is_same(b)))


def _phrase(key: str, values: Sequence[Any]) -> str:
    return f"{find_option(key).noun} {_alternatives(values)}"


def _alternatives(values: Iterable[Any]) -> str:
    texts = list(dict.fromkeys(map(format_setting, values)))
    return " / ".join(texts) if len(texts) <= _MAX_LISTED_VALUES else f"of {len(texts)} values"


def _added_and_removed(old: Mapping[Any, str], new: Mapping[Any, str]) -> list[str]:
    changes = {
        "also": [name for key, name in new.items() if key not in old],
        "no": [name for key, name in old.items() if key not in new],
    }
    return [
        f"{word} {join_names(names, 'and' if word == 'also' else 'or')}"
        for word, names in changes.items()
        if names
    ]


def _changed_settings(old: Sequence[Contender], new: Sequence[Contender]) -> list[str]:
    """Returns a phrase for each setting that differs between contenders with the same label."""
    earlier = {item.label: item.settings for item in old}
    changes: dict[str, list[tuple[Any, Any]]] = {}
    other_code = []
    for item in new:
        after, before = item.settings, earlier.get(item.label, item.settings)
        if before.identity == after.identity:
            continue
        keys = [
            key
            for key in all_keys([after])
            if after.uses(key)
            and format_setting(before.value(key)) != format_setting(after.value(key))
        ]
        for key in keys:
            changes.setdefault(key, []).append((before.value(key), after.value(key)))
        if not keys:
            other_code.append(item.label)
    phrases = [
        f"{_phrase(key, [after for _, after in pairs])} "
        f"instead of {_alternatives(before for before, _ in pairs)}"
        for key, pairs in changes.items()
    ]
    return phrases + ([f"other code for {join_names(other_code)}"] if other_code else [])
