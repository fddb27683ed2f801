"""A study while it is being set up: contenders to tick, and settings as they were typed."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from tspga.algorithms.presets import PRESETS
from tspga.algorithms.settings import OPTIONS, Own, OwnValues, Settings, show
from tspga.errors import InputError
from tspga.formatting import unique_name
from tspga.operators.registry import BLIND, CROSSOVERS, PAPER_SIX
from tspga.plugins import loading
from tspga.plugins.loading import Plugin
from tspga.study.plan import Contender, Study, contenders_for, families, sweep

PAPER, OTHERS, BLINDS = "Distance-based: the paper's", "Distance-based: others", "Blind"
SOLVERS, OWN = "Past the paper", "Your own"
GROUPS = (PAPER, OTHERS, BLINDS, SOLVERS, OWN)


@dataclass(frozen=True)
class ContenderSpec:
    """One line of the list. A setting with several values makes it several contenders."""

    label: str
    crossover: str
    group: str = OWN
    own: Mapping[str, str] = field(default_factory=dict)  # these win over the shared settings
    ticked: bool = True
    summary: str = ""
    plugin: Plugin | None = None
    brought: OwnValues = field(default_factory=dict)  # from its study; they win over namesakes

    def contenders(
        self, shared: Mapping[str, str], at_hand: OwnValues | None = None
    ) -> list[Contender]:
        base = Contender(self.label, Settings(crossover=self.crossover), self.plugin)
        made = sweep([base], values_of({**shared, **self.own}, at_hand or {}, self.brought))
        for plugin in (plugin for contender in made for plugin in contender.plugins):
            if plugin.path:  # one from an opened study may need no more runs
                plugin.check_loaded()
        return made


def values_of(texts: Mapping[str, str], *sources: OwnValues) -> dict[str, list[Any]]:
    """The texts may name the user's own values in `sources`, of which the later wins."""
    return {
        name: OPTIONS[name].parse_list(text, [own for s in sources for own in s.get(name, ())])
        for name, text in texts.items()
        if text.strip()
    }


def own_values(contenders: Iterable[Contender]) -> dict[str, list[Own]]:
    found: dict[str, list[Own]] = {}
    for contender in contenders:
        for name, value in contender.settings.own_values().items():
            if value not in found.setdefault(name, []):
                found[name].append(value)
    return found


def built_in() -> list[ContenderSpec]:
    """Every crossover and preset, with the paper's six ticked."""
    entries = []
    for name, item in CROSSOVERS.items():
        if name not in {preset.title for preset in PRESETS.values()}:
            group = PAPER if name in PAPER_SIX else BLINDS if item.family == BLIND else OTHERS
            summary = f"{item.title} crossover. {item.summary}"
            entries.append(ContenderSpec(name, name, group, {}, group == PAPER, summary))
    for preset in PRESETS.values():
        if len(preset.contenders) == 1:
            (settings,) = preset.contenders.values()
            own = {
                name: show(getattr(settings, name))
                for name, option in OPTIONS.items()
                if getattr(settings, name) != option.default
            }
            entries.append(
                ContenderSpec(preset.title, settings.crossover, SOLVERS, own, False, preset.summary)
            )
    return entries


def with_plugins(
    entries: Iterable[ContenderSpec], plugins: Sequence[Plugin]
) -> list[ContenderSpec]:
    """Entries of users' crossovers get the code now loaded, or go if their function has gone.
    Of two functions with one name, the later counts."""
    named = {plugin.name: plugin for plugin in loading.crossovers(plugins)}
    entries = [_with_mutations(entry, loading.mutations(plugins)) for entry in entries]
    kept = [e for e in entries if not (e.plugin and e.plugin.path) or e.crossover in named]
    for name in sorted(named.keys() - {entry.crossover for entry in kept if entry.plugin}):
        kept.append(
            ContenderSpec(
                unique_name(name, [entry.label for entry in kept]), name, plugin=named[name]
            )
        )
    return [
        replace(entry, plugin=plugin, summary=plugin.summary)
        if entry.plugin and (plugin := named.get(entry.crossover))
        else entry
        for entry in kept
    ]


def _with_mutations(entry: ContenderSpec, loaded: Sequence[Own]) -> ContenderSpec:
    """The entry lets go of its study's mutations where namesakes are loaded."""
    names = set(map(str, loaded))
    kept = [own for own in entry.brought.get("mutation", ()) if str(own) not in names]
    return replace(entry, brought={**entry.brought, "mutation": kept}) if entry.brought else entry


def ticked_contenders(
    entries: Iterable[ContenderSpec], shared: Mapping[str, str], at_hand: OwnValues | None = None
) -> list[Contender]:
    return [made for entry in entries if entry.ticked for made in entry.contenders(shared, at_hand)]


def specs_from_study(study: Study) -> list[ContenderSpec]:
    """The study's contenders as entries with every setting spelled out. A sweep is one entry."""
    entries = []
    for label, family in families(study.contenders).items():
        swept = _entry(label, family)
        if _makes(swept, family):
            entries.append(swept)
        else:
            entries += [_entry(contender.label, [contender]) for contender in family]
    return entries


def _entry(label: str, family: Sequence[Contender]) -> ContenderSpec:
    texts = {
        name: ", ".join(dict.fromkeys(show(getattr(item.settings, name)) for item in family))
        for name in OPTIONS
    }
    return ContenderSpec(
        label,
        family[0].settings.crossover,
        own=texts,
        plugin=family[0].plugin,
        brought=own_values(family),
    )


def _makes(entry: ContenderSpec, family: Sequence[Contender]) -> bool:
    try:
        return set(entry.contenders({})) == set(family)
    except InputError:
        return False


def _usual(entry: ContenderSpec, name: str) -> str:
    """What a setting is for this entry when nobody has chosen it."""
    preset = next((item for item in PRESETS.values() if item.title == entry.label), None)
    settings = preset.settings if preset else Settings()
    return show(getattr(settings, name))


def of_study(
    study: Study, at_hand: Iterable[ContenderSpec], loaded: Sequence[Plugin] = ()
) -> tuple[list[ContenderSpec], dict[str, str]]:
    """Entries and shared settings that make the study's contenders. Others stay, unticked."""
    wanted, shared = specs_from_study(study), {}
    for name, option in OPTIONS.items():
        default = show(option.default)
        votes = Counter(e.own[name] for e in wanted if _usual(e, name) == default)
        shared[name] = max(votes, key=lambda text: (votes[text], text == default), default=default)
    entries = {entry.label: replace(entry, ticked=False) for entry in at_hand}
    standard = {(entry.label, entry.crossover): entry for entry in built_in()}
    for entry in wanted:
        known = None if entry.plugin else standard.get((entry.label, entry.crossover))
        base = replace(known, brought=entry.brought) if known else replace(entry, own={})
        own = {n: text for n, text in entry.own.items() if text != shared[n] or n in base.own}
        same = (
            item for item in loaded if item.function and base.plugin and item.is_same(base.plugin)
        )
        entries[entry.label] = replace(base, own=own, ticked=True, plugin=next(same, base.plugin))
    return list(entries.values()), shared


def own_first(crossovers: Iterable[str | Plugin], plugins: Iterable[Plugin]) -> list[str | Plugin]:
    """A name stands for the user's crossover if there is one, and else for the built-in."""
    by_name = {plugin.name.lower(): plugin for plugin in loading.crossovers(plugins)}
    return [by_name.get(x.strip().lower(), x) if isinstance(x, str) else x for x in crossovers]


def with_own(
    values: Mapping[str, Sequence[Any]], held: OwnValues, loaded: Iterable[Plugin]
) -> dict[str, Sequence[Any]]:
    """The values, with the user's mutations and tours in place of their names."""
    known = {**held, "mutation": [*held.get("mutation", ()), *loading.mutations(loaded)]}
    found = dict(values)
    for name in known.keys() & values.keys():
        found[name] = [
            OPTIONS[name].parse(value, known[name]) if type(value) is str else value
            for value in values[name]
        ]
    return found


def added_contenders(
    study: Study,
    crossovers: Sequence[str | Plugin],
    preset_names: Sequence[str],
    values: Mapping[str, Sequence[Any]],
    loaded: Sequence[Plugin] = (),
) -> list[Contender]:
    """Contenders to add. They get the settings that the study's share, unless `values` differ.

    With `values` alone, they are the study's own contenders with those values. Names may be those
    of the user's own operators and tours, in the study or `loaded`.
    """
    entries = specs_from_study(study)
    held = [plugin for item in study.contenders for plugin in item.plugins]
    crossovers = own_first(crossovers, [*held, *loaded])
    values = with_own(values, own_values(study.contenders), loaded)
    if crossovers or preset_names:
        inherited = {}
        for name, text in entries[0].own.items():
            # A preset keeps what makes it itself, against values that nobody chose.
            chosen = any(entry.own[name] != _usual(entry, name) for entry in entries)
            if all(entry.own[name] == text for entry in entries) and (chosen or not preset_names):
                inherited[name] = text
        return contenders_for(
            crossovers, preset_names, values_of(inherited, entries[0].brought) | values
        )
    if not values:
        return []
    made = []
    for entry in entries:
        base = Contender(entry.label, Settings(crossover=entry.crossover), entry.plugin)
        made += sweep([base], values_of(entry.own, entry.brought) | values)
    return made
