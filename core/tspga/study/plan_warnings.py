"""Warnings about a study that follow from its plan, before any run is made."""

import math
from collections.abc import Sequence

from tspga.algorithms.settings import ENDLESS, OPTIONS, Settings, all_keys
from tspga.formatting import format_count, join_names
from tspga.instances.model import Instance
from tspga.operators import registry
from tspga.operators.components import Kind
from tspga.operators.given_tours import GivenTours
from tspga.plugins.loading import Plugin
from tspga.study.contender import Contender, has_unlike_evaluations


def cautions(instances: Sequence[Instance], contenders: Sequence[Contender]) -> list[str]:
    """Returns notes on unfair comparisons, settings without effect and endless runs."""
    notes = []
    if {item.family for item in contenders} >= {registry.BLIND, registry.DISTANCE_BASED}:
        notes.append(
            "Classic crossovers such as PMX ignore the distances, so comparing them with "
            "crossovers that use distances is not like for like."
        )
    notes += _fair_limit_notes(contenders) + _ineffective_setting_notes(contenders)
    if any(item.settings.stop_at_best_known for item in contenders):
        unknown = [item.name for item in instances if item.best_known is None]
        notes += [f"{name} has no best-known length to stop at." for name in unknown[:3]]
    notes += [
        f"{item.label} goes on until it finds the best-known length, which it may never do."
        for item in contenders
        if item.settings.stop_at_best_known and item.settings.is_endless
    ]
    notes += [
        f"{item.name} has fewer different tours than a population, so copies will remain."
        for item in instances
        if any(x.settings.unique and _lacks_cycles(item, x.settings) for x in contenders)
    ]
    return notes + list(dict.fromkeys(filter(None, map(_describe_unused_tours, contenders))))


def duplicates(contenders: Sequence[Contender]) -> list[str]:
    """Returns warnings about contenders that differ only in settings without effect."""
    groups: dict[object, list[Contender]] = {}
    for item in contenders:
        effective = [
            item.settings.value(key) if item.settings.has_effect(key) else None
            for key in all_keys([item.settings])
        ]
        identity = item.settings.main_name, item.main_plugin, *effective
        groups.setdefault(identity, []).append(item)
    by_cause: dict[tuple[str, ...], list[list[Contender]]] = {}
    for group in groups.values():
        varied = (n for n in OPTIONS if len({getattr(c.settings, n) for c in group}) > 1)
        if names := tuple(varied):
            by_cause.setdefault(names, []).append(group)
    return [
        _describe_duplicates(names, similar_groups) for names, similar_groups in by_cause.items()
    ]


def _fair_limit_notes(contenders: Sequence[Contender]) -> list[str]:
    """Advises on limits. Whether a plug-in compiles may be unknown until its first run."""
    has_baseline = has_unlike_evaluations(contenders)
    plain = [x for x in contenders if any(map(_is_plain_python, x.plugins))]
    doubtful = [x for x in contenders if any(map(_may_be_plain_python, x.plugins))]
    is_mixed = len({frozenset(x.plugins) for x in contenders}) > 1
    notes = []
    if has_baseline and not plain and not _stops_by_one_time_limit(contenders):
        condition = "If your code compiles, a" if doubtful else "A"
        notes.append(
            f"{condition} baseline compares with other algorithms only by time, so the fairest "
            "study stops every run after the same number of seconds, and by no other limit."
        )
    is_timed = has_baseline or any(item.settings.time_limit for item in contenders)
    if is_timed and is_mixed and doubtful and len(plain) < len(contenders):
        labels = join_names([item.label for item in plain or doubtful])
        advice = (
            "no limit is fair beside a baseline. Compare GAs with each other by evaluations"
            if has_baseline
            else "a time limit is unfair. Stop the runs after a number of evaluations"
        )
        notes.append(
            f"{'As' if plain else 'If'} the code of {labels} runs as plain Python, its times "
            f"do not compare with those of compiled code, and {advice}."
        )
    return notes


def _stops_by_one_time_limit(contenders: Sequence[Contender]) -> bool:
    settings = [item.settings for item in contenders]
    has_others = any(x.most_generations < ENDLESS or x.max_evaluations for x in settings)
    seconds = {x.time_limit for x in settings}
    return not has_others and len(seconds) == 1 and None not in seconds


def _ineffective_setting_notes(contenders: Sequence[Contender]) -> list[str]:
    ignored: dict[str, dict[str, None]] = {}  # by the algorithm's title
    for settings in (item.settings for item in contenders):
        if settings.algorithm_spec is not registry.GENERATIONAL_GA:
            ignored.setdefault(settings.algorithm_spec.title, {}).update(
                (option.noun, None)
                for name, option in OPTIONS.items()
                if _is_set(settings, name) and not settings.algorithm_spec.has_setting(name)
            )
    notes = [
        f"{title} has a loop of its own, without {' or '.join(names)}."
        for title, names in ignored.items()
        if names
    ]
    return notes + [
        f"{option.title} has no effect under the other settings."
        for name, option in OPTIONS.items()
        if _is_set_without_effect(contenders, name)
        and not any(option.noun in names for names in ignored.values())
    ]


def _is_set_without_effect(contenders: Sequence[Contender], name: str) -> bool:
    """Returns whether all contenders share a non-default value that has no effect."""
    having = [item.settings for item in contenders if item.settings.accepts(name)]
    is_set = len({getattr(x, name) for x in having}) == 1 and _is_set(having[0], name)
    return is_set and not any(item.settings.has_effect(name) for item in contenders)


def _is_plain_python(plugin: Plugin) -> bool:
    """Returns whether a plug-in is known not to compile. A whole algorithm never does."""
    return plugin.kind == Kind.ALGORITHM or (bool(plugin.compiled) and plugin.may_need_worker)


def _may_be_plain_python(plugin: Plugin) -> bool:
    return _is_plain_python(plugin) or not plugin.compiled


def _is_set(settings: Settings, name: str) -> bool:
    """Returns whether the user has given a setting another value than its default."""
    is_implied = name in (*settings.algorithm_spec.implies, Kind.ALGORITHM)
    return getattr(settings, name) != OPTIONS[name].default and not is_implied


def _lacks_cycles(instance: Instance, settings: Settings) -> bool:
    """Returns whether an island has more tours than the instance has cycles."""
    cycles = math.factorial(min(instance.nodes, 20) - 1) // (2 if instance.symmetric else 1)
    return cycles < math.ceil(settings.population / settings.islands)


def _describe_duplicates(names: Sequence[str], groups: Sequence[Sequence[Contender]]) -> str:
    titles = join_names([OPTIONS[name].noun for name in names], letters=200)
    labels = join_names([f"“{item.label}”" for item in groups[0]], letters=120)
    others = format_count(len(groups) - 1, "more group")
    more = f" The same holds for {others} of contenders." if len(groups) > 1 else ""
    return (
        f"As {titles} {'have' if len(names) > 1 else 'has'} no effect under the other settings, "
        f"{labels} make identical runs.{more}"
    )


def _describe_unused_tours(contender: Contender) -> str:
    tours = contender.settings.component(Kind.INITIALIZATION)
    capacity = contender.settings.first_places
    if isinstance(tours, GivenTours) and (count := len(tours.array)) > capacity:
        return f"The population's share has room for {capacity} of your {count} first tours."
    return ""
