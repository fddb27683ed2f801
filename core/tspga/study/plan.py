"""The plan of a study, which repeats each contender on each instance."""

import math
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import product
from typing import Any

from tspga import limits
from tspga.algorithms import presets
from tspga.algorithms.metric_set import NO_METRICS, MetricSet
from tspga.algorithms.options import MAIN, format_setting
from tspga.algorithms.parameters import is_parameter, parameter_key, parameter_name
from tspga.algorithms.settings import (
    ENDLESS,
    OPTIONS,
    RUNS,
    SEED,
    Settings,
    all_keys,
    find_option,
    no_such_setting_error,
)
from tspga.errors import InputError, checks_arguments, wrong_type_error
from tspga.formatting import format_count, join_names, unique_name
from tspga.instances.model import Instance, uses_cost_matrix
from tspga.operators import registry
from tspga.operators.components import ComponentSpec, Kind
from tspga.operators.given_tours import GivenTours
from tspga.plugins.loading import Plugin
from tspga.study import tuning_record
from tspga.study.imported import ImportedRow, fitted
from tspga.study.tuning_record import TUNED_SUFFIX, NamedDigests, TuningRecord

MAX_CONTENDERS = 200
SEED_STRIDE = 1_327_217_885  # odd, so the seeds of a study never repeat

# The memory that a finished run takes for its tour, for its series, and for each further metric.
_RESULT_BYTES_PER_NODE, _RESULT_SERIES_BYTES, _METRIC_BYTES = 8, 6000, 2500


@checks_arguments
@dataclass(frozen=True)
class Contender:
    """A labelled algorithm with its components and parameters.

    Attributes:
        label: Its name in tables and figures.
        settings: The algorithm, its components and its parameters.
        plugin: The user's crossover, if it has one. `tspga.plan` sets it.
        colour: The number of its hue and shade in the window, once the window has shown it.

    Raises:
        InputError: If the label is empty or the crossover is unknown.

    Example:
        >>> contender = tspga.Contender("Large OX", tspga.Settings(crossover="ox", population=200))
        >>> contender.settings.crossover
        'OX'
    """

    label: str
    settings: Settings
    plugin: Plugin | None = None
    colour: int | None = field(default=None, compare=False, repr=False)

    def __post_init__(self) -> None:
        if not isinstance(self.label, str) or not self.label.strip():
            raise InputError("a contender needs a label, as text")
        if not isinstance(self.settings, Settings):
            raise wrong_type_error("a contender's settings", "a tspga.Settings", self.settings)
        if not isinstance(self.plugin, Plugin | None):
            raise InputError("give your own crossover to tspga.plan, which makes its contenders")
        crossover = self.plugin or self.settings.user_component(Kind.CROSSOVER)
        crossover = crossover or registry.find_crossover(self.settings.crossover)
        object.__setattr__(self, "plugin", crossover if isinstance(crossover, Plugin) else None)
        object.__setattr__(self, "settings", self.settings.with_component(crossover))

    @staticmethod
    def of(spec: ComponentSpec) -> "Contender":
        """Returns the contender that is named after a crossover or algorithm, with the defaults."""
        settings = Settings().with_component(spec)
        return Contender(settings.main_name, settings)

    @property
    def family(self) -> str:
        """The family of its crossovers. It is empty unless they are built in and have the same."""
        return self.settings.crossover_family

    @property
    def hardly_evolves(self) -> bool:
        """Whether it pairs a blind crossover with the paper's selection, which barely evolves."""
        settings = self.settings
        keeps_shortest = (
            settings.algorithm == registry.STEADY_STATE or settings.replacement == "plus"
        )
        is_weak = settings.selection == Settings.selection and not keeps_shortest
        return self.family == registry.BLIND and is_weak

    @property
    def plugins(self) -> list[Plugin]:
        """Its components that are the user's code."""
        return [spec for spec in self.settings.user_components if isinstance(spec, Plugin)]

    @property
    def main_plugin(self) -> Plugin | None:
        """The user's algorithm or crossover, after which it is named, if it has one."""
        algorithm = self.settings.user_component(Kind.ALGORITHM)
        return algorithm if isinstance(algorithm, Plugin) else self.plugin

    @property
    def lacks_code(self) -> bool:
        """Whether a plug-in must still be loaded. A study file names plug-ins, but has no code."""
        return not all(plugin.has_code for plugin in self.plugins)

    def needs_matrix(self, instance: Instance) -> bool:
        """Returns whether its runs use a matrix of costs, as a plug-in always does."""
        return bool(self.plugins) or uses_cost_matrix(instance)

    def matrix_bytes(self, instance: Instance) -> int:
        """Returns the size of the instance's matrix, or 0 if this contender runs without one."""
        return instance.nodes**2 * instance.cost_type.itemsize if self.needs_matrix(instance) else 0

    def with_component(self, spec: ComponentSpec) -> "Contender":
        """Returns a copy that has this component in place of the one of its kind."""
        return replace(self, settings=self.settings.with_component(spec), plugin=None)

    with_plugin = with_component  # its name in earlier releases

    def with_code(self, loaded: Sequence[Plugin]) -> "Contender":
        """Returns the contender with the code of those of its plug-ins that are loaded."""
        contender = self
        for required in (plugin for plugin in self.plugins if not plugin.has_code):
            if plugin := next((x for x in loaded if x.has_code and x.is_same(required)), None):
                contender = contender.with_component(plugin)
        return contender

    def without_time_limit(self) -> "Contender":
        """Returns a copy whose runs a slower computer can repeat, if another limit ended them."""
        if not self.settings.time_limit:
            return self
        return replace(self, settings=replace(self.settings, time_limit=OPTIONS["time_limit"].high))

    def runs_like(self, other: "Contender") -> bool:
        """Returns whether the two make the same runs, whatever their labels and unused settings."""
        return self.settings.identity == other.settings.identity

    def stands_for(self, other: "Contender") -> bool:
        """Returns whether this contender makes the other one redundant in a study.

        It must make the same runs, and have the same label or the same settings. A contender that
        differs in both is a separate column in the user's tables, even if its runs are the same.
        """
        alike = self.label == other.label or self.settings == other.settings
        return alike and self.runs_like(other)

    def describe(self) -> str:
        """Returns the crossover, the main settings, and any others that are not the paper's."""
        shown = {
            name: value
            for name, option in OPTIONS.items()
            if (value := getattr(self.settings, name)) != option.default or option.group == MAIN
        }
        shown = {name: value for name, value in shown.items() if self.settings.accepts(name)}
        shown |= {key: self.settings.value(key) for key in self.settings.parameter_keys}
        return label_with_settings(self.settings.main_name, shown)


@checks_arguments
@dataclass(frozen=True)
class Study:
    """The plan of a study. `tspga.plan` makes most of them.

    Attributes:
        instances: The instances. Those with the same name are numbered.
        contenders: The contenders, which need different labels.
        runs: The number of repetitions of each contender on each instance.
        seed: The seed from which the seed of each repetition follows.
        note: Prose on how its tuned contenders were chosen and first tested, or your own text.
            `statement` has what is true of this study.
        metrics: What its runs record besides diversity. `tspga.plan` sets it.
        imported: Other programs' results on its instances. `tspga.import_runs` sets them. One
            whose label a contender has is numbered.
        tunings: The records of the tunings whose winners it tests. `tspga.tune` sets them.

    Raises:
        InputError: If a contender cannot run on an instance, or the study needs too much memory.

    Example:
        >>> contender = tspga.Contender("Small", tspga.Settings(population=10))
        >>> tspga.Study([tspga.read("towns60")], [contender], runs=5).total_runs
        5
    """

    instances: Sequence[Instance]
    contenders: Sequence[Contender]
    runs: int = RUNS.default
    seed: int = SEED.default
    note: str = field(default="", compare=False)
    metrics: MetricSet = field(default=NO_METRICS, compare=False)
    imported: tuple[ImportedRow, ...] = field(default=(), compare=False)
    tunings: tuple[TuningRecord, ...] = field(default=(), compare=False)

    def __post_init__(self) -> None:
        for name, item_type in (("instances", Instance), ("contenders", Contender)):
            object.__setattr__(self, name, _as_tuple_of(item_type, name, getattr(self, name)))
        if not self.instances or not self.contenders:
            raise InputError("a study needs at least one instance and one contender")
        if not isinstance(self.metrics, MetricSet):
            raise InputError("give the metrics to tspga.plan, which makes the study")
        if not isinstance(self.tunings, tuple | list) or not all(
            isinstance(item, TuningRecord) for item in self.tunings
        ):
            raise InputError("a study's tunings must be those of another study")
        _check_contender_count(len(self.contenders))
        names: list[str] = []
        for instance in self.instances:
            names.append(unique_name(instance.name, names))
        instances = tuple(
            instance if instance.name == name else replace(instance, name=name)
            for instance, name in zip(self.instances, names, strict=True)
        )
        labels = [contender.label for contender in self.contenders]
        object.__setattr__(self, "imported", fitted(self.imported, instances, labels))
        if repeated := next((label for label in labels if labels.count(label) > 1), None):
            raise InputError(f"two contenders are labelled {repeated!r}; rename one")
        for contender, instance in product(self.contenders, instances):
            if instance.fixed_edges:
                raise InputError(
                    f"{instance.name} has fixed edges, which a study's operators cannot keep; find "
                    "its shortest route instead, or remove its FIXED_EDGES_SECTION"
                )
            for spec in contender.settings.user_components:
                spec.check_fit(instance)
            if instance.nodes > (algorithm := contender.settings.algorithm_spec).max_nodes:
                raise InputError(
                    f"{contender.label} is limited to {algorithm.max_nodes:,} nodes, as it keeps a "
                    f"number for every edge; {instance.name} has {instance.nodes:,}"
                )
            if contender.plugins and instance.nodes > limits.MAX_MATRIX_NODES:
                raise InputError(
                    f"{contender.label} has an operator of your own, which is given the matrix of "
                    f"costs; {instance.name} is past its limit of {limits.MAX_MATRIX_NODES:,} nodes"
                )
        object.__setattr__(self, "instances", instances)
        tunings = dict.fromkeys(item.with_digests_of(instances) for item in self.tunings)
        object.__setattr__(self, "tunings", tuple(tunings))
        object.__setattr__(self, "runs", RUNS.check(self.runs))
        object.__setattr__(self, "seed", SEED.check(self.seed))
        if (needed := self._minimum_memory()) > limits.MAX_STUDY_BYTES:
            raise InputError(
                f"this study would need about {needed / 1e9:,.1f} GB of memory, past the limit of "
                f"{limits.MAX_STUDY_BYTES / 1e9:g} GB; use a smaller population, or fewer runs, "
                "contenders or instances"
            )

    def __repr__(self) -> str:
        instances = [item.name for item in self.instances]
        contenders = [item.label for item in self.contenders]
        return f"Study({instances=}, {contenders=}, runs={self.runs}, seed={self.seed})"

    @property
    def total_runs(self) -> int:
        """The number of planned runs, over all instances and contenders."""
        return len(self.instances) * len(self.contenders) * self.runs

    @property
    def plugins(self) -> list[Plugin]:
        """The user's code in its contenders and its metrics, each once."""
        specs = (*(x for item in self.contenders for x in item.plugins), *self.metrics.plugins)
        return [spec for spec in dict.fromkeys(specs) if isinstance(spec, Plugin)]

    @property
    def title(self) -> str:
        """A short name for the study, such as "towns60 and 2 more"."""
        first, more = self.instances[0].name, len(self.instances) - 1
        return f"{first} and {more} more" if more else first

    @property
    def tuned(self) -> list[Contender]:
        """The contenders that have the settings which won one of its `tunings`."""
        if self.tunings:
            labels = {x for item in self.tunings for x in item.tuned_labels(self.settings_by_label)}
            return [item for item in self.contenders if item.label in labels]
        return [item for item in self.contenders if self.note and item.label.endswith(TUNED_SUFFIX)]

    @property
    def settings_by_label(self) -> dict[str, Settings]:
        """Each contender's settings."""
        return {item.label: item.settings for item in self.contenders}

    @property
    def tuning_digests(self) -> NamedDigests:
        """The digests by which its `tunings` recognise its instances."""
        return tuning_record.named_digests(self.instances, self.tunings)

    @property
    def statement(self) -> str:
        """How its tuned contenders were chosen, and how independent their test in this study is."""
        return tuning_record.describe(
            self.note, self.tunings, self.tuning_digests, self.settings_by_label
        )

    @property
    def wants_textbook(self) -> bool:
        """Whether a contender barely evolves, so that the preset "textbook" is advisable."""
        return any(item.hardly_evolves for item in self.contenders)

    def run_seed(self, repetition: int) -> int:
        """Returns the seed of a repetition, counted from 0.

        All contenders share it, so they start alike. The first repetition has the study's own seed,
        so a study of one run with the seed of any run repeats that run.
        """
        return run_seed(self.seed, repetition)

    def cautions(self) -> list[str]:
        """Returns notes on unfair comparisons, settings without effect and endless runs."""
        notes = []
        if {item.family for item in self.contenders} >= {registry.BLIND, registry.DISTANCE_BASED}:
            notes.append(
                "Classic crossovers such as PMX ignore the distances, so comparing them with "
                "crossovers that use distances is not like for like."
            )
        notes += self._fair_limit_notes()
        ignored: dict[str, dict[str, None]] = {}  # by the algorithm's title
        for settings in (item.settings for item in self.contenders):
            if settings.algorithm_spec is not registry.GENERATIONAL_GA:
                ignored.setdefault(settings.algorithm_spec.title, {}).update(
                    (option.noun, None)
                    for name, option in OPTIONS.items()
                    if _is_set(settings, name) and not settings.algorithm_spec.has_setting(name)
                )
        notes += [
            f"{title} has a loop of its own, without {' or '.join(names)}."
            for title, names in ignored.items()
            if names
        ]
        notes += [
            f"{option.title} has no effect under the other settings."
            for name, option in OPTIONS.items()
            if self._is_set_without_effect(name)
            and not any(option.noun in names for names in ignored.values())
        ]
        if any(item.settings.stop_at_best_known for item in self.contenders):
            unknown = [item.name for item in self.instances if item.best_known is None]
            notes += [f"{name} has no best-known length to stop at." for name in unknown[:3]]
        notes += [
            f"{item.label} goes on until it finds the best-known length, which it may never do."
            for item in self.contenders
            if item.settings.stop_at_best_known and _is_endless(item.settings)
        ]
        notes += [
            f"{item.name} has fewer different tours than a population, so copies will remain."
            for item in self.instances
            if any(x.settings.unique and _lacks_cycles(item, x.settings) for x in self.contenders)
        ]
        return notes + list(
            dict.fromkeys(filter(None, map(_describe_unused_tours, self.contenders)))
        )

    def _fair_limit_notes(self) -> list[str]:
        """Advises on limits. Whether a plug-in compiles may be unknown until its first run."""
        has_baseline = has_unlike_evaluations(self.contenders)
        plain = [x for x in self.contenders if any(map(_is_plain_python, x.plugins))]
        doubtful = [x for x in self.contenders if any(map(_may_be_plain_python, x.plugins))]
        is_mixed = len({frozenset(x.plugins) for x in self.contenders}) > 1
        notes = []
        if has_baseline and not plain and not self._stops_by_one_time_limit():
            condition = "If your code compiles, a" if doubtful else "A"
            notes.append(
                f"{condition} baseline compares with other algorithms only by time, so the fairest "
                "study stops every run after the same number of seconds, and by no other limit."
            )
        is_timed = has_baseline or any(item.settings.time_limit for item in self.contenders)
        if is_timed and is_mixed and doubtful and len(plain) < len(self.contenders):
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

    def _stops_by_one_time_limit(self) -> bool:
        settings = [item.settings for item in self.contenders]
        has_others = any(x.most_generations < ENDLESS or x.max_evaluations for x in settings)
        seconds = {x.time_limit for x in settings}
        return not has_others and len(seconds) == 1 and None not in seconds

    def _is_set_without_effect(self, name: str) -> bool:
        """Returns whether all contenders share a non-default value that has no effect."""
        having = [item.settings for item in self.contenders if item.settings.accepts(name)]
        is_set = len({getattr(x, name) for x in having}) == 1 and _is_set(having[0], name)
        return is_set and not any(item.settings.has_effect(name) for item in self.contenders)

    def duplicates(self) -> list[str]:
        """Returns warnings about contenders that differ only in settings without effect."""
        groups: dict[object, list[Contender]] = {}
        for item in self.contenders:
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
            _describe_duplicates(names, similar_groups)
            for names, similar_groups in by_cause.items()
        ]

    @property
    def memory_for_runs(self) -> float:
        """The number of bytes that all runs in progress may take together."""
        return limits.MAX_STUDY_BYTES - self._fixed_memory()

    def _minimum_memory(self) -> float:
        """Returns the bytes that the study needs with one run of each contender in progress."""
        nodes = max(item.nodes for item in self.instances)
        live = sum(run_memory_bytes(item.settings, nodes) for item in self.contenders)
        return self._fixed_memory() + live

    def _fixed_memory(self) -> float:
        """Returns the bytes that the largest cost matrix and all results take."""
        pairs = product(self.instances, self.contenders)
        matrix = max(contender.matrix_bytes(item) for item, contender in pairs)
        series = _RESULT_SERIES_BYTES + _METRIC_BYTES * len(self.metrics.names)
        results = sum(_RESULT_BYTES_PER_NODE * item.nodes + series for item in self.instances)
        return matrix + results * len(self.contenders) * self.runs


def contenders_for(
    crossovers: Sequence[str | ComponentSpec],
    preset_names: Sequence[str],
    values: Mapping[str, Sequence[Any]],
) -> list[Contender]:
    """Returns the contenders for a choice of crossovers, presets and settings.

    Args:
        crossovers: The crossovers to combine with each preset, and any algorithms without one. If
            it is empty, each preset's own contenders are used.
        preset_names: The presets. If it is empty, the paper's is used.
        values: The values to sweep, by the name of the setting.

    Raises:
        InputError: If a name or value is invalid, if there are too many contenders, or if the runs
            of one would never end.
    """
    algorithms = [x for x in crossovers if not isinstance(x, str) and x.kind == Kind.ALGORITHM]
    crossovers = [item for item in crossovers if item not in algorithms]
    bases: list[Contender] = []
    default = ["paper"] if crossovers or not algorithms else []
    for preset in map(presets.find, preset_names or default):
        # A preset with several contenders labels them by crossover alone, so its title is added
        # when it is combined with another preset.
        has_several = len(preset.contenders) > 1
        suffix = (
            f" ({preset.title})"
            if has_several and preset is not presets.PAPER and len(set(preset_names)) > 1
            else ""
        )
        if not crossovers:
            bases += [Contender(label + suffix, item) for label, item in preset.contenders.items()]
        for crossover in crossovers:
            spec = registry.find_crossover(crossover) if isinstance(crossover, str) else crossover
            name = spec.name
            omits_preset = has_several or name == preset.title
            label = name + suffix if omits_preset else f"{preset.title} with {name}"
            bases.append(Contender(label, preset.settings.with_component(spec)))
    bases += map(Contender.of, algorithms)
    contenders = sweep(dict.fromkeys(bases), values)
    for contender in contenders:
        _check_terminates(contender, values)
    return contenders


def sweep(bases: Iterable[Contender], values: Mapping[str, Sequence[Any]]) -> list[Contender]:
    """Returns each base contender with each combination of the values.

    The labels name the settings that vary. A value applies only to the contenders that accept
    it. Raises InputError if a name or value is invalid, or if there are too many combinations.
    """
    checked = {}
    for key, given in values.items():
        checked[key] = list(dict.fromkeys(map(find_option(key).check, given)))
        if not checked[key]:
            raise InputError(f"{parameter_name(key)} needs at least one value")
    parameters = {key: checked.pop(key) for key in list(checked) if is_parameter(key)}
    bases = list(bases)
    sizes = ([len(x) for key, x in checked.items() if base.settings.accepts(key)] for base in bases)
    _check_contender_count(sum(map(math.prod, sizes)))
    contenders: list[Contender] = []
    for base in bases:
        for variant in _variants(base, checked):
            for contender in _variants(variant, parameters):
                if contender not in contenders:
                    label = unique_name(contender.label, [other.label for other in contenders])
                    contenders.append(replace(contender, label=label))
                    _check_contender_count(len(contenders), is_complete=False)
    return contenders


def _variants(base: Contender, values: Mapping[str, Sequence[Any]]) -> Iterator[Contender]:
    """Yields the base with each combination of those values that can apply to it."""
    values = {
        base.settings.shortest_key(key): items
        for key, items in values.items()
        if base.settings.accepts(key)
    }
    for combination in product(*values.values()):
        settings = base.settings.with_values(dict(zip(values, combination, strict=True)))
        varied = {key: settings.value(key) for key in values if len(values[key]) > 1}
        yield replace(base, label=label_with_settings(base.label, varied), settings=settings)


def check_applicable(values: Mapping[str, Any], contenders: Sequence[Contender]) -> None:
    """Raises an InputError if values are given for something that no contender has.

    A setting's default is always allowed, and so is what an algorithm implies anyway.
    """
    settings = [item.settings for item in contenders]
    for name in (name for name in values if name in OPTIONS):
        harmless = [[OPTIONS[name].default], *([getattr(item, name)] for item in settings)]
        if settings and values[name] not in harmless and not any(x.accepts(name) for x in settings):
            raise no_such_setting_error(settings, name)
    for key in filter(is_parameter, values):
        if not any(item.settings.uses(key) for item in contenders):
            known = all_keys(item.settings for item in contenders)[len(OPTIONS) :]
            advice = (
                f"choose from {', '.join(map(parameter_name, known))}"
                if known
                else "a parameter is an argument of your function, like k in f(tour, k=3)"
            )
            raise InputError(f"no contender has the parameter {parameter_name(key)!r}; {advice}")


def label_with_settings(label: str, values: Mapping[str, Any]) -> str:
    """Returns the label followed by the settings, such as "CSCX, population 20"."""
    parts = (f"{find_option(key).noun} {format_setting(value)}" for key, value in values.items())
    return ", ".join([label, *parts])


def group_by_base_label(contenders: Iterable[Contender]) -> dict[str, list[Contender]]:
    """Groups contenders by their labels without settings, so that a sweep forms one group."""
    groups: dict[str, list[Contender]] = {}
    for contender in contenders:
        groups.setdefault(_base_label(contender), []).append(contender)
    return groups


def has_unlike_evaluations(contenders: Iterable[Contender]) -> bool:
    """Returns whether a baseline meets another algorithm, so that only their times compare."""
    names = {item.settings.algorithm_spec.name for item in contenders}
    return len(names) > 1 and not names.isdisjoint(registry.BASELINES)


def run_seed(seed: int, repetition: int) -> int:
    """Returns the seed of a repetition, counted from 0, in a study with the given seed."""
    return (seed + repetition * SEED_STRIDE) % 2**31


def run_memory_bytes(settings: Settings, nodes: int) -> int:
    """Returns the number of bytes that one run takes while it is in progress."""
    return settings.algorithm_spec.memory(settings.population, nodes)


def _base_label(contender: Contender) -> str:
    """Returns the contender's label without the settings that were appended to it."""
    parts = contender.label.split(", ")
    keys = all_keys([contender.settings])
    keys += [parameter_key(key.rpartition(".")[2]) for key in keys if "." in key]
    added = {label_with_settings("", {key: contender.settings.value(key)}) for key in keys}
    while len(parts) > 1 and f", {parts[-1]}" in added:
        parts.pop()
    return ", ".join(parts)


def _as_tuple_of(item_type: type, name: str, value: Any) -> tuple[Any, ...]:
    is_collection = isinstance(value, Iterable) and not isinstance(value, str)
    items = tuple(value) if is_collection else (value,)
    for item in items:
        if not isinstance(item, item_type):
            expected = f"tspga.{item_type.__name__} objects (tspga.plan takes names)"
            raise wrong_type_error(f"a study's {name}", expected, item)
    return items


def _check_contender_count(count: int, is_complete: bool = True) -> None:
    if count > MAX_CONTENDERS:
        number = f"{count:,}" if is_complete else "these"
        raise InputError(f"{number} contenders are past the limit of {MAX_CONTENDERS}")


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


def _is_endless(settings: Settings) -> bool:
    return settings.generations == ENDLESS and not settings.ends_without_generations


def _check_terminates(contender: Contender, given_names: Collection[str]) -> None:
    """Raises InputError if the preset "shortest" is used without EAX, which ends its runs."""
    settings = contender.settings
    from_preset = settings.restarts or "generations" not in given_names
    if _is_endless(settings) and from_preset and not settings.stop_at_best_known:
        raise InputError(
            f"{contender.label} would never end, as the preset shortest stops only when EAX has "
            f"converged; give {settings.crossover} a limit on generations, evaluations or time, "
            "or choose another preset"
        )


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
