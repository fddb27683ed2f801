"""Contenders as the user specifies them: a crossover, with settings as they were typed.

The window's list of contenders is a list of `ContenderSpec`. Extending a study uses the same form
to find the settings that new contenders inherit.
"""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from tspga.algorithms.presets import PRESETS
from tspga.algorithms.settings import OPTIONS, Settings, format_setting
from tspga.errors import InputError
from tspga.formatting import unique_name
from tspga.operators.components import ComponentSpec, Kind
from tspga.operators.registry import BLIND, CROSSOVERS, PAPER_SIX
from tspga.plugins.loading import Plugin, of_kind
from tspga.study.plan import Contender, Study, contenders_for, group_by_base_label, sweep

# The headings of the window's list. Saved preferences hold these texts.
PAPER, OTHERS, BLINDS = "Distance-based: the paper's", "Distance-based: others", "Blind"
SOLVERS, OWN = "Past the paper", "Your own"
GROUPS = (PAPER, OTHERS, BLINDS, SOLVERS, OWN)


@dataclass(frozen=True)
class ContenderSpec:
    """One line of the list. A setting with several values makes it several contenders.

    Attributes:
        overrides: The texts of its own settings, which take precedence over the shared ones.
        plugin: The user's crossover, if `crossover` names one.
        stored_components: The user's components from the study that it came from. They take
            precedence over loaded ones of the same name.
    """

    label: str
    crossover: str
    group: str = OWN
    overrides: Mapping[str, str] = field(default_factory=dict)
    ticked: bool = True
    summary: str = ""
    plugin: Plugin | None = None
    stored_components: Sequence[ComponentSpec] = ()

    @property
    def base(self) -> Contender:
        """The contender with its label and crossover, and with default settings."""
        return Contender(self.label, Settings(crossover=self.crossover), self.plugin)

    def contenders(
        self, shared: Mapping[str, str], available: Sequence[ComponentSpec] = ()
    ) -> list[Contender]:
        """Returns its contenders under the shared settings, which may name `available` components.

        Raises:
            InputError: If a text is invalid, or a plug-in's file failed to load.
        """
        texts = {**shared, **self.overrides}
        made = sweep([self.base], parse_values(texts, [*available, *self.stored_components]))
        for plugin in (plugin for contender in made for plugin in contender.plugins):
            if plugin.path:  # one from an opened study has no path, and may need no more runs
                plugin.check_loaded()
        return made


def parse_values(
    texts: Mapping[str, str], user_components: Sequence[ComponentSpec]
) -> dict[str, list[Any]]:
    """Returns the list of values in each text that is not blank."""
    return {
        name: OPTIONS[name].parse_list(text, user_components)
        for name, text in texts.items()
        if text.strip()
    }


def user_components_of(contenders: Iterable[Contender]) -> list[ComponentSpec]:
    """Returns the user's components that the contenders name, each once."""
    found: list[ComponentSpec] = []
    for spec in (spec for contender in contenders for spec in contender.settings.user_components):
        if not any(map(spec.is_same, found)):
            found.append(spec)
    return found


def built_in_specs() -> list[ContenderSpec]:
    """Returns every crossover and every preset of one contender, with the paper's six ticked."""
    specs = []
    for name, item in CROSSOVERS.items():
        if name not in {preset.title for preset in PRESETS.values()}:
            group = PAPER if name in PAPER_SIX else BLINDS if item.family == BLIND else OTHERS
            summary = f"{item.title} crossover. {item.summary}"
            specs.append(ContenderSpec(name, name, group, {}, group == PAPER, summary))
    for preset in PRESETS.values():
        if len(preset.contenders) == 1:
            settings = preset.settings
            overrides = {
                name: format_setting(getattr(settings, name))
                for name, option in OPTIONS.items()
                if getattr(settings, name) != option.default
            }
            specs.append(
                ContenderSpec(
                    preset.title, settings.crossover, SOLVERS, overrides, False, preset.summary
                )
            )
    return specs


def with_plugins(specs: Iterable[ContenderSpec], plugins: Sequence[Plugin]) -> list[ContenderSpec]:
    """Returns the list as it stands after these plug-ins were loaded.

    A new crossover gets a line, and a line whose function is gone from its file is removed. Loaded
    components replace stored ones of the same name. Of two with one name, the later counts.
    """
    crossovers = {plugin.name: plugin for plugin in of_kind(plugins, Kind.CROSSOVER)}
    loaded = {(plugin.kind, plugin.name) for plugin in plugins}
    kept = [
        replace(
            spec,
            stored_components=tuple(
                x for x in spec.stored_components if (x.kind, x.name) not in loaded
            ),
        )
        for spec in specs
        if not (spec.plugin and spec.plugin.path) or spec.crossover in crossovers
    ]
    for name in sorted(crossovers.keys() - {spec.crossover for spec in kept if spec.plugin}):
        label = unique_name(name, [spec.label for spec in kept])
        kept.append(ContenderSpec(label, name, plugin=crossovers[name]))
    return [
        replace(spec, plugin=plugin, summary=plugin.summary)
        if spec.plugin and (plugin := crossovers.get(spec.crossover))
        else spec
        for spec in kept
    ]


def ticked_contenders(
    specs: Iterable[ContenderSpec],
    shared: Mapping[str, str],
    available: Sequence[ComponentSpec] = (),
) -> list[Contender]:
    """Returns the contenders of the ticked lines."""
    return [made for spec in specs if spec.ticked for made in spec.contenders(shared, available)]


def specs_from_study(study: Study) -> list[ContenderSpec]:
    """Returns the study's contenders with every setting spelled out. A sweep is one line."""
    specs = []
    for label, family in group_by_base_label(study.contenders).items():
        swept = _spec_of(label, family)
        if _expands_to(swept, family):
            specs.append(swept)
        else:
            specs += [_spec_of(contender.label, [contender]) for contender in family]
    return specs


def specs_for_editing(
    study: Study, current: Iterable[ContenderSpec], loaded: Sequence[Plugin] = ()
) -> tuple[list[ContenderSpec], dict[str, str]]:
    """Returns the list and the shared settings that make the study's contenders.

    The other lines of the `current` list stay, unticked.
    """
    wanted, shared = specs_from_study(study), {}
    for name, option in OPTIONS.items():
        default = format_setting(option.default)
        votes = Counter(x.overrides[name] for x in wanted if _default_text(x, name) == default)
        shared[name] = max(votes, key=lambda text: (votes[text], text == default), default=default)
    specs = {spec.label: replace(spec, ticked=False) for spec in current}
    built_ins = {(spec.label, spec.crossover): spec for spec in built_in_specs()}
    for spec in wanted:
        if not spec.plugin and (built_in := built_ins.get((spec.label, spec.crossover))):
            base = replace(built_in, stored_components=spec.stored_components)
        else:
            base = replace(spec, overrides={})
        overrides = {
            name: text
            for name, text in spec.overrides.items()
            if text != shared[name] or name in base.overrides
        }
        same = (x for x in loaded if x.function and base.plugin and x.is_same(base.plugin))
        plugin = next(same, base.plugin)
        specs[spec.label] = replace(base, overrides=overrides, ticked=True, plugin=plugin)
    return list(specs.values()), shared


def resolve_crossovers(
    crossovers: Iterable[str | Plugin], plugins: Iterable[Plugin]
) -> list[str | Plugin]:
    """Replaces each name with the user's crossover of that name, if there is one."""
    by_name = {plugin.name.lower(): plugin for plugin in of_kind(plugins, Kind.CROSSOVER)}
    return [by_name.get(x.strip().lower(), x) if isinstance(x, str) else x for x in crossovers]


def resolve_names(
    values: Mapping[str, Sequence[Any]], user_components: Sequence[ComponentSpec]
) -> dict[str, Sequence[Any]]:
    """Replaces the names of the user's components among the settings' values with those."""
    found = dict(values)
    for name in values.keys() & OPTIONS.keys():
        if (option := OPTIONS[name]).user_values:
            found[name] = [
                option.parse(value, user_components) if type(value) is str else value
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
    """Returns the contenders with which to extend a study.

    They inherit the settings that the study's contenders share, unless `values` differ. Without
    crossovers or presets, they are the study's own contenders with those values. A name may be that
    of a user's component in the study or in `loaded`.
    """
    specs = specs_from_study(study)
    stored = [plugin for contender in study.contenders for plugin in contender.plugins]
    crossovers = resolve_crossovers(crossovers, [*stored, *loaded])
    values = resolve_names(values, [*user_components_of(study.contenders), *loaded])
    if crossovers or preset_names:
        inherited = {}
        for name, text in specs[0].overrides.items():
            # A preset keeps its own values, unless the user chose others for the study.
            chosen = any(spec.overrides[name] != _default_text(spec, name) for spec in specs)
            if all(spec.overrides[name] == text for spec in specs) and (chosen or not preset_names):
                inherited[name] = text
        values = parse_values(inherited, specs[0].stored_components) | values
        return contenders_for(crossovers, preset_names, values)
    return [
        contender
        for spec in (specs if values else ())
        for contender in sweep(
            [spec.base], parse_values(spec.overrides, spec.stored_components) | values
        )
    ]


def _spec_of(label: str, family: Sequence[Contender]) -> ContenderSpec:
    texts = {
        name: ", ".join(
            dict.fromkeys(format_setting(getattr(item.settings, name)) for item in family)
        )
        for name in OPTIONS
    }
    return ContenderSpec(
        label,
        str(family[0].settings.crossover),
        overrides=texts,
        plugin=family[0].plugin,
        stored_components=tuple(user_components_of(family)),
    )


def _expands_to(spec: ContenderSpec, family: Sequence[Contender]) -> bool:
    try:
        return set(spec.contenders({})) == set(family)
    except InputError:
        return False


def _default_text(spec: ContenderSpec, name: str) -> str:
    """Returns a setting's value for this line when the user has not chosen one."""
    preset = next((item for item in PRESETS.values() if item.title == spec.label), None)
    return format_setting(getattr(preset.settings if preset else Settings(), name))
