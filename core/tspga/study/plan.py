"""The plan of a study, which repeats each contender on each instance."""

import math
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import product
from typing import Any

from tspga import limits
from tspga.algorithms import presets
from tspga.algorithms.metric_set import NO_METRICS, MetricSet
from tspga.algorithms.parameters import is_parameter, parameter_key, parameter_name
from tspga.algorithms.settings import (
    OPTIONS,
    RUNS,
    SEED,
    Settings,
    all_keys,
    find_option,
    no_such_setting_error,
)
from tspga.errors import InputError, checks_arguments, wrong_type_error
from tspga.formatting import unique_name
from tspga.instances.model import Instance
from tspga.operators import registry
from tspga.operators.components import ComponentSpec, Kind
from tspga.plugins.loading import Plugin
from tspga.study import plan_warnings, tuning_record
from tspga.study.contender import Contender, label_with_settings
from tspga.study.imported import ImportedRow, fitted
from tspga.study.tuning_record import TUNED_SUFFIX, NamedDigests, TuningRecord

MAX_CONTENDERS = 200
SEED_STRIDE = 1_327_217_885  # odd, so the seeds of a study never repeat

# The memory that a finished run takes for its tour, for its series, and for each further metric.
_RESULT_BYTES_PER_NODE, _RESULT_SERIES_BYTES, _METRIC_BYTES = 8, 6000, 2500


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
        return plan_warnings.cautions(self.instances, self.contenders)

    def duplicates(self) -> list[str]:
        """Returns warnings about contenders that differ only in settings without effect."""
        return plan_warnings.duplicates(self.contenders)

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


def group_by_base_label(contenders: Iterable[Contender]) -> dict[str, list[Contender]]:
    """Groups contenders by their labels without settings, so that a sweep forms one group."""
    groups: dict[str, list[Contender]] = {}
    for contender in contenders:
        groups.setdefault(_base_label(contender), []).append(contender)
    return groups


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


def _check_terminates(contender: Contender, given_names: Collection[str]) -> None:
    """Raises InputError if the preset "shortest" is used without EAX, which ends its runs."""
    settings = contender.settings
    from_preset = settings.restarts or "generations" not in given_names
    if settings.is_endless and from_preset and not settings.stop_at_best_known:
        raise InputError(
            f"{contender.label} would never end, as the preset shortest stops only when EAX has "
            f"converged; give {settings.crossover} a limit on generations, evaluations or time, "
            "or choose another preset"
        )
