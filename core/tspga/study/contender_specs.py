"""Contenders as the user specifies them: a crossover, with settings as they were typed.

The window's list of contenders is a list of `ContenderSpec`. Extending a study uses the same form
to find the settings that new contenders inherit.
"""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

from tspga.algorithms.options import format_setting
from tspga.algorithms.parameters import is_parameter, parameter_options
from tspga.algorithms.presets import PRESETS
from tspga.algorithms.settings import OPTIONS, Settings, find_option
from tspga.errors import InputError
from tspga.formatting import unique_name
from tspga.operators.components import MIX_SIGN, ComponentSpec, Kind
from tspga.operators.registry import BASELINES, BLIND, CROSSOVERS, LIMITS, PAPER_SIX, find_crossover
from tspga.plugins.loading import Plugin
from tspga.study.choices import Choices
from tspga.study.contender import Contender
from tspga.study.plan import Study, check_applicable, contenders_for, group_by_base_label, sweep
from tspga.study.tuning_record import TUNED_SUFFIX

# The headings of the window's list. Saved preferences hold the text of the last.
PAPER, OTHERS, BLINDS = "The paper's crossovers", "Others that use distances", "Classic crossovers"
SOLVERS, NON_GENETIC, OWN = "Stronger solvers", "Baselines", "Your own"
GROUPS = {
    PAPER: "The six crossovers that Ahmed's paper compares. All of them prefer short edges",
    OTHERS: "Crossovers from other publications that also prefer short edges",
    BLINDS: "Crossovers that recombine positions, orders or edges, and ignore the distances",
    SOLVERS: "Algorithms that find much shorter tours than the paper's, with settings of their own",
    NON_GENETIC: "Well-known algorithms that are not GAs. Compare them at equal time",
    OWN: "Your variations of other contenders, and your own code",
}
_UNTUNED_SUFFIX = " untuned"  # ends the label of the baseline that a winner is tested against
_Component = TypeVar("_Component", bound=ComponentSpec)
# The settings that decide which others are used.
_STRUCTURAL = {
    *(name for name, option in OPTIONS.items() if option.choices or option.kind is bool),
    *(option.requires for option in OPTIONS.values() if option.requires),
}


@dataclass(frozen=True)
class ContenderSpec:
    """One line of the list. A setting with several values makes it several contenders.

    Attributes:
        crossover: The `main_name` of its settings, so it may also name a mix or a baseline.
        overrides: The texts of its own settings, which take precedence over the shared ones.
        plugin: The user's crossover or whole algorithm, if `crossover` names one.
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
    def tuned_from(self) -> str:
        """The label of the line that a tuning made this winner or baseline of, or else ""."""
        suffixes = (x for x in (TUNED_SUFFIX, _UNTUNED_SUFFIX) if self.label.endswith(x))
        return next(map(self.label.removesuffix, suffixes), "")

    def base(self, available: Sequence[ComponentSpec] = ()) -> Contender:
        """Returns the contender with its label and crossover, and with default settings.

        Raises:
            InputError: If its mix has a crossover that is neither stored nor `available`.
        """
        baselines = {x.label: ComponentSpec(Kind.ALGORITHM, x.name) for x in BASELINES.values()}
        own = [*available, *self.stored_components] if MIX_SIGN in self.crossover else []
        spec = self.plugin or baselines.get(self.crossover) or find_crossover(self.crossover, own)
        return replace(Contender.of(spec), label=self.label)

    def contenders(
        self, shared: Mapping[str, str], available: Sequence[ComponentSpec] = ()
    ) -> list[Contender]:
        """Returns its contenders under the shared settings, which may name `available` components.

        Raises:
            InputError: If a text is invalid, or a plug-in's file failed to load.
        """
        texts = {**shared, **self.overrides}
        made = sweep(
            [self.base(available)], parse_values(texts, [*available, *self.stored_components])
        )
        for plugin in (plugin for contender in made for plugin in contender.plugins):
            if plugin.path:  # one from an opened study has no path, and may need no more runs
                plugin.check_loaded()
        return made


def parse_values(
    texts: Mapping[str, str], user_components: Sequence[ComponentSpec]
) -> dict[str, list[Any]]:
    """Returns the list of values in each text that is not blank."""
    return {
        name: find_option(name).parse_list(text, user_components)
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
    """Returns each crossover, baseline and preset of one contender, with the paper's six ticked."""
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
    for baseline in BASELINES.values():
        label, summary = baseline.label, f"{baseline.title}. {baseline.summary}"
        specs.append(ContenderSpec(label, label, NON_GENETIC, {}, False, summary))
    return specs


def with_plugins(specs: Iterable[ContenderSpec], plugins: Sequence[Plugin]) -> list[ContenderSpec]:
    """Returns the list as it stands after these plug-ins were loaded.

    A new crossover or algorithm gets a line, and a line whose function is gone from its file is
    removed. Loaded components replace stored ones of the same name. Of two with one name, the later
    counts.
    """
    crossovers = {plugin.name: plugin for plugin in plugins if plugin.kind.makes_contender}
    loaded = {plugin.key for plugin in plugins}
    kept = [
        replace(
            spec, stored_components=tuple(x for x in spec.stored_components if x.key not in loaded)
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


def loaded_version(spec: _Component, loaded: Sequence[Plugin]) -> _Component | Plugin:
    """Returns the loaded plug-in with the same code, or else with the same name, or else `spec`."""
    named = [x for x in reversed(loaded) if x.has_code and x.key == spec.key]
    return next((x for x in named if x.is_same(spec)), named[0] if named else spec)


def with_loaded_code(spec: ContenderSpec, loaded: Sequence[Plugin]) -> ContenderSpec:
    """Returns a study's line with the loaded version of each of its plug-ins."""
    return replace(
        spec,
        plugin=spec.plugin and loaded_version(spec.plugin, loaded),
        stored_components=tuple(loaded_version(x, loaded) for x in spec.stored_components),
    )


def ticked_contenders(
    specs: Iterable[ContenderSpec],
    shared: Mapping[str, str],
    available: Sequence[ComponentSpec] = (),
) -> list[Contender]:
    """Returns the contenders of the ticked lines."""
    return [made for spec in specs if spec.ticked for made in spec.contenders(shared, available)]


def shared_settings_in_use(
    specs: Iterable[ContenderSpec], shared: Mapping[str, str], available: Sequence[ComponentSpec]
) -> set[str]:
    """Returns the shared settings that a ticked line uses and does not override.

    An invalid text counts as the setting's default, so there is an answer while the user types.
    """
    used: set[str] = set()
    for spec in (spec for spec in specs if spec.ticked):
        try:
            variants = [spec.base(available)]
        except InputError:
            variants = [Contender(spec.label, Settings())]
        for name, text in {**shared, **spec.overrides}.items():
            if name in _STRUCTURAL and text != format_setting(OPTIONS[name].default):
                with suppress(InputError):
                    values = parse_values({name: text}, [*available, *spec.stored_components])
                    variants = sweep(variants, values)
        read = ((name, item.settings) for item in variants for name in item.settings.used_names)
        used |= {name for name, settings in read if settings.accepts(name)} - {*spec.overrides}
    return used & OPTIONS.keys()


def preset_texts(preset: str) -> dict[str, str]:
    """Returns the text of every setting under a preset."""
    return {name: format_setting(getattr(PRESETS[preset].settings, name)) for name in OPTIONS}


def departures(texts: Mapping[str, str], preset: str) -> dict[str, str]:
    """Returns those texts of settings whose values are not the preset's."""

    def differs(name: str, text: str) -> bool:
        try:
            return OPTIONS[name].parse_list(text) != [getattr(PRESETS[preset].settings, name)]
        except InputError:
            return True

    return {name: text for name, text in texts.items() if name in OPTIONS and differs(name, text)}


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

    The other lines of the `current` list stay, unticked. A tuning's winners and baselines own all
    their settings, so that no shared one can change what their labels mean. Only the limits are
    shared, which keeps their budgets equal.
    """
    wanted, shared = specs_from_study(study), {}
    for name, option in (OPTIONS | parameter_options(user_components_of(study.contenders))).items():
        default = format_setting(option.default)
        voters = (x for x in wanted if name in x.overrides and _default_text(x, name) == default)
        votes = Counter(
            x.overrides[name]
            for x in voters
            if name in LIMITS or not x.label.endswith(TUNED_SUFFIX)
        )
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
            if text != shared[name]
            or name in base.overrides
            or (spec.tuned_from and name not in LIMITS)
        }
        same = (x for x in loaded if x.has_code and base.plugin and x.is_same(base.plugin))
        plugin = next(same, base.plugin)
        specs[spec.label] = replace(base, overrides=overrides, ticked=True, plugin=plugin)
    defaults = {name: _default_text(spec, name) for spec in wanted for name in spec.overrides}
    kept = {
        x: text
        for x, text in shared.items()
        if not is_parameter(x) or text != defaults.get(x, text)
    }
    return list(specs.values()), kept


def specs_to_tune(specs: Sequence[ContenderSpec]) -> list[ContenderSpec]:
    """Returns the ticked lines, with the one that was tuned in place of its winner and baseline."""
    listed, found = {(spec.label, spec.crossover): spec for spec in specs}, {}
    for spec in (spec for spec in specs if spec.ticked):
        label = spec.tuned_from or spec.label
        original = listed.get((label, spec.crossover)) or replace(spec, label=label, overrides={})
        found[label] = replace(original, ticked=True)
    return list(found.values())


def added_contenders(
    study: Study, choices: Choices, loaded: Sequence[Plugin] = ()
) -> list[Contender]:
    """Returns the contenders with which to extend a study.

    They inherit the settings that the study's contenders share, unless values differ. Without
    crossovers or presets, they are the study's own contenders with those values. A name may be that
    of a user's component in the study or in `loaded`.
    """
    specs = specs_from_study(study)
    components = user_components_of(study.contenders)
    choices = choices.resolved([*components, *loaded])
    crossovers, preset_names, values = choices.crossovers, choices.presets, dict(choices.values)
    if crossovers or preset_names:
        inherited = parse_values(_shared_texts(specs, bool(preset_names)), components)
        added = contenders_for(crossovers, preset_names, inherited | values)
    else:
        added = [
            contender
            for spec in (specs if values else ())
            for contender in sweep(
                [spec.base()], parse_values(spec.overrides, spec.stored_components) | values
            )
        ]
    check_applicable(values, added)
    return added


def _shared_texts(specs: Sequence[ContenderSpec], for_preset: bool) -> dict[str, str]:
    """Returns the settings on which the lines that have them agree.

    A preset keeps its own values, unless the user chose others for the study. The parameters of
    one crossover say nothing about those of another.
    """
    shared = {}
    for key in dict.fromkeys(key for spec in specs for key in spec.overrides):
        having = [spec for spec in specs if key in spec.overrides]
        is_chosen = any(spec.overrides[key] != _default_text(spec, key) for spec in having)
        is_own = is_parameter(key) and any(spec.base().settings.uses(key) for spec in having)
        if (
            len({spec.overrides[key] for spec in having}) == 1
            and not is_own
            and (is_chosen or not for_preset)
        ):
            shared[key] = having[0].overrides[key]
    return shared


def _spec_of(label: str, family: Sequence[Contender]) -> ContenderSpec:
    """The line has only the settings that its algorithm accepts."""
    settings = [item.settings for item in family]
    texts = {}
    components = user_components_of(family)
    for key in (*OPTIONS, *parameter_options(components)):
        if having := [x for x in settings if x.accepts(key)]:
            texts[key] = ", ".join(dict.fromkeys(format_setting(x.value(key)) for x in having))
    return ContenderSpec(
        label,
        settings[0].main_name,
        overrides=texts,
        plugin=family[0].main_plugin,
        stored_components=tuple(components),
    )


def _expands_to(spec: ContenderSpec, family: Sequence[Contender]) -> bool:
    try:
        return set(spec.contenders({})) == set(family)
    except InputError:
        return False


def _default_text(spec: ContenderSpec, name: str) -> str:
    """Returns a setting's value for this line when the user has not chosen one."""
    preset = next((item for item in PRESETS.values() if item.title == spec.label), None)
    if is_parameter(name):
        return format_setting(parameter_options(spec.stored_components)[name].default)
    return format_setting(getattr(preset.settings if preset else Settings(), name))
