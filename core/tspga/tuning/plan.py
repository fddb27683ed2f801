"""The plan of a tuning: which settings are tuned, on which instances, and with what budget."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from tspga.algorithms.options import STOPPING, format_setting, user_component
from tspga.algorithms.parameters import is_parameter
from tspga.algorithms.presets import PRESETS
from tspga.algorithms.settings import BUDGET, OPTIONS, RUNS, SEED, Settings, find_option
from tspga.errors import InputError
from tspga.formatting import join_names
from tspga.instances.model import Instance
from tspga.instances.signature import cost_signature
from tspga.operators.components import ComponentSpec
from tspga.reports import result_tables
from tspga.reports.table import Table
from tspga.study import contender_specs, tuning_record
from tspga.study.contender import Contender
from tspga.study.contender_specs import ContenderSpec
from tspga.study.plan import Study, check_applicable, contenders_for, run_seed
from tspga.study.tuning_record import (
    TUNED_SUFFIX,
    UNTUNED_SUFFIX,
    TuningRecord,
    instance_digest,
    settings_digest,
)
from tspga.tuning import search_space
from tspga.tuning.search_space import Domain, Interval

DEFAULT_EVALUATIONS = 30_000  # the default limit of each run
_GENERATIONS_PER_EVALUATION = 10  # a limit that never binds before the evaluations do


class Scenario(NamedTuple):
    """One contender to tune.

    Attributes:
        untuned: The contender with its baseline settings.
        domains: The domain of each setting that is tuned, by the setting's name.
    """

    untuned: Contender
    domains: Mapping[str, Domain]


@dataclass(frozen=True)
class Tuning:
    """The plan of a tuning, and of the final study that tests its winners.

    Attributes:
        instances: The training instances, on which the races run.
        scenarios: The contenders to tune.
        budget: The number of experiments for each scenario.
        test: The instances of the final study. If it is empty, the training instances are used.
        runs: The number of repetitions in the final study.
        seed: The seed of the races and of the final study.

    Raises:
        InputError: If a value is invalid, or the largest configurations could not be run.
    """

    instances: Sequence[Instance]
    scenarios: Sequence[Scenario]
    budget: int = BUDGET.default
    test: Sequence[Instance] = ()
    runs: int = RUNS.default
    seed: int = SEED.default

    def __post_init__(self) -> None:
        if not self.instances:
            raise InputError("tuning needs at least one instance")
        object.__setattr__(self, "budget", BUDGET.check(self.budget))
        study = self.final_study([item.untuned.settings for item in self.scenarios])
        object.__setattr__(self, "runs", study.runs)
        object.__setattr__(self, "seed", study.seed)
        largest = [
            replace(
                item.untuned,
                settings=replace(
                    item.untuned.settings,
                    population=max(item.untuned.settings.population, _largest_population(item)),
                ),
            )
            for item in self.scenarios
        ]
        # Creating a study checks the memory that is needed, and the first tours.
        Study([*self.instances, *self.test], largest, runs=1)

    @property
    def evaluations(self) -> int:
        """The limit on evaluations at which each experiment is scored."""
        return self.scenarios[0].untuned.settings.max_evaluations or 0

    @property
    def tuned_names(self) -> list[str]:
        """The names of the settings and parameters that are tuned in any scenario."""
        return _tuned_names(self.scenarios)

    def table(self, final: Study) -> Table:
        """Returns a table of the winners' tuned settings, taken from the final study."""
        winners = {item.label: item.settings for item in final.tuned}
        return result_tables.settings_table("Tuned settings", winners, self.tuned_names)

    def race_seed(self, repetition: int) -> int:
        """Returns a seed for the races that the final study never uses, even if it is extended."""
        return run_seed(self.seed, int(RUNS.high) + repetition)

    def final_study(self, winners: Sequence[Settings]) -> Study:
        """Returns the study that compares each scenario's winner with its untuned contender."""
        contenders = []
        for (untuned, _), settings in zip(self.scenarios, winners, strict=True):
            contenders.append(
                replace(untuned, label=f"{untuned.label}{TUNED_SUFFIX}", settings=settings)
            )
            contenders.append(replace(untuned, label=f"{untuned.label}{UNTUNED_SUFFIX}"))
        pairs = zip(self.scenarios, winners, strict=True)
        note = self.statement
        if unbeaten := [
            item.untuned.label for item, winner in pairs if winner == item.untuned.settings
        ]:
            labels = join_names(unbeaten)
            note += f" For {labels}, tuning found nothing better than the untuned settings."
        record = TuningRecord(
            prose=note,
            runs=self.budget,
            evaluations=self.evaluations,
            training_names=tuple(item.name for item in self.instances),
            training_digests=tuple(map(instance_digest, self.instances)),
            baseline=self._baseline_statement,
            winner_digests=tuple(map(settings_digest, winners)),
            baseline_digests=tuple(settings_digest(x.untuned.settings) for x in self.scenarios),
        )
        instances = self.test or self.instances
        return Study(instances, contenders, self.runs, self.seed, note, tunings=(record,))

    @property
    def statement(self) -> str:
        """A description of how the winners were chosen, and of how independent their test is."""
        is_genetic = all(x.untuned.settings.algorithm_spec.is_genetic for x in self.scenarios)
        noun = "crossover" if is_genetic else "contender"
        method = (
            f"Each {noun} was tuned by iterated racing, with up to {self.budget:,} runs of "
            f"{self.evaluations:,} evaluations on {_join_instance_names(self.instances)}. "
            f"{self._baseline_statement}"
        )
        if not self.test:
            return (
                f"{method} Tuned and untuned settings were then tested on the same instances with "
                "fresh seeds, which says little about other instances."
            )
        signatures = {(item.nodes, cost_signature(item)) for item in self.instances}
        tested = (
            f"{method} Tuned and untuned settings were then tested with fresh seeds on "
            f"{_join_instance_names(self.test)}"
        )
        if seen := [item for item in self.test if (item.nodes, cost_signature(item)) in signatures]:
            return f"{tested}; the tuning had seen {_join_instance_names(seen)}."
        return f"{tested}: test instances that the tuning never saw."

    @property
    def _baseline_statement(self) -> str:
        labels: dict[str, list[str]] = {}
        for item in self.scenarios:
            labels.setdefault(_describe_baseline(item), []).append(item.untuned.label)
        if len(labels) == 1:
            return f"The untuned baseline was {next(iter(labels))}."
        return " ".join(
            f"For {join_names(names, letters=400)}, the untuned baseline was {baseline}."
            for baseline, names in labels.items()
        )


def scenarios_for(
    crossovers: Sequence[str | ComponentSpec], presets: Sequence[str], given: Mapping[str, Any]
) -> list[Scenario]:
    """Returns a scenario for each contender of the crossovers and presets.

    A setting that is `given` as one value is held fixed, and one given as a range or list is tuned.
    Raises InputError if a name or value is invalid, or if there is nothing to tune.
    """
    domains = {name: search_space.parse_domain(name, value) for name, value in given.items()}
    if domains.get("generations") == [None]:  # the limit on evaluations replaces it anyway
        del domains["generations"]
    fixed = {name: values for name, values in domains.items() if _is_fixed(values)}
    if "generations" not in domains:
        fixed.setdefault("max_evaluations", [DEFAULT_EVALUATIONS])
    bases = contenders_for(crossovers, presets, fixed)
    check_applicable(domains, bases)
    return [_make_scenario(item, domains) for item in bases]


def scenario_from_spec(
    spec: ContenderSpec,
    shared: Mapping[str, str],
    given: Mapping[str, str],
    available: Sequence[ComponentSpec],
) -> Scenario:
    """Returns the scenario for a line of the window's list of contenders.

    Args:
        spec: The line.
        shared: The texts of the shared settings, which the untuned contender gets. In place of a
            list, it gets its preset's value.
        given: The texts of the values, ranges and lists that were given for the tuning.
        available: The user's components, which the texts may name.

    Raises:
        InputError: If a text is invalid, or there is nothing to tune.
    """
    overrides = {name: text for name, text in spec.overrides.items() if name != "generations"}
    components = [*available, *spec.stored_components]
    domains = {
        name: search_space.parse_domain(name, text, components, name in overrides)
        for name, text in (dict(given) | overrides).items()
    }
    fixed = {name: text for name, text in given.items() if _is_fixed(domains[name])}
    ranges = {name for name in domains if is_parameter(name) and not _is_fixed(domains[name])}
    texts = {name: x for name, x in {**shared, **fixed, **overrides}.items() if name not in ranges}
    values = contender_specs.parse_values(texts, components)
    preset = _closest_preset(spec.label, values)
    texts |= {
        name: "" if is_parameter(name) else format_setting(getattr(preset, name))
        for name in values
        if len(set(values[name])) > 1
    }
    (base,) = replace(spec, overrides=texts).contenders({}, available)
    return _make_scenario(base, domains)


def _closest_preset(label: str, values: Mapping[str, Sequence[Any]]) -> Settings:
    """Returns the settings of the preset whose title is the label.

    Without one, it returns the paper's or the textbook's, whichever match more of the settings that
    have a single value.
    """
    named = [preset for preset in PRESETS.values() if preset.title == label]
    candidates = [preset.settings for preset in named or (PRESETS["paper"], PRESETS["textbook"])]
    return max(candidates, key=lambda item: sum(v == [item.value(n)] for n, v in values.items()))


def _make_scenario(base: Contender, given: Mapping[str, Domain]) -> Scenario:
    """Returns the scenario with the given and default domains. `base` has the fixed values."""
    for name, values in given.items():
        if name == "time_limit" and values != [None]:
            raise InputError(
                "tuning counts evaluations, so that it repeats; leave out the time limit"
            )
        if not _is_fixed(values) and (name == "generations" or find_option(name).group == STOPPING):
            raise InputError(f"{find_option(name).noun} must be one value, the same for every run")
        if not _is_fixed(values) and any(map(user_component, values)):
            raise InputError(
                f"{find_option(name).noun}: tuning can hold your own fixed, but not choose "
                "between it and others; give it alone"
            )
    given = {
        base.settings.shortest_key(key) if base.settings.uses(key) else key: x
        for key, x in given.items()
    }
    settings = _with_budget(base.settings, "generations" in given)
    evaluations = settings.max_evaluations or 0
    min_elitism = int(min(given.get("elitism", [0])))
    defaults = search_space.default_space(evaluations, min_elitism)
    domains = {
        name: values
        for name, values in (defaults | dict(given)).items()
        if not _is_fixed(values)
        and (_is_asked_for(name, settings, given) or _can_matter(name, settings, given))
    }
    for key in list(filter(is_parameter, domains)):
        settings, domains[key] = _parameter_domain(settings, key, domains[key])
    scenario = Scenario(replace(base, settings=settings), domains)
    if not domains:
        raise InputError(
            f"every setting of {base.label} is held fixed, so there is nothing to tune"
        )
    if (largest := _largest_population(scenario)) * 2 > evaluations:
        raise InputError(
            f"a population of {largest:,} cannot evolve within {evaluations:,} evaluations; "
            "make it smaller, or allow more"
        )
    if min_elitism >= largest:
        raise InputError(f"elitism ({min_elitism}) must be less than the population ({largest})")
    return scenario


def _with_budget(settings: Settings, keep_generations: bool) -> Settings:
    """Returns the settings with a limit on evaluations.

    A limit on generations alone becomes the evaluations that the paper's population makes in that
    many generations.
    """
    evaluations = settings.max_evaluations or DEFAULT_EVALUATIONS
    if not keep_generations or settings.generations is None:
        generations = min(
            evaluations * _GENERATIONS_PER_EVALUATION, int(OPTIONS["generations"].high)
        )
        return replace(settings, max_evaluations=evaluations, generations=generations)
    equivalent = min(
        Settings.population * (settings.generations + 1), int(OPTIONS["max_evaluations"].high)
    )
    return replace(settings, max_evaluations=settings.max_evaluations or equivalent)


def _parameter_domain(settings: Settings, key: str, domain: Domain) -> tuple[Settings, Domain]:
    """Returns the untuned settings and a parameter's domain, in the type of its default.

    A parameter without a value gets the middle of its range, or the first of its list.
    """
    if not isinstance(domain, Interval):
        domain = list(dict.fromkeys(settings.with_values({key: x}).value(key) for x in domain))
    elif isinstance(settings.with_values({key: domain.low}).value(key), float):
        domain = Interval(float(domain.low), float(domain.high))
    if settings.value(key) is None and None not in domain:
        middle = domain.value_at(0.5) if isinstance(domain, Interval) else domain[0]
        settings = settings.with_values({key: middle})
    return settings, domain


def _is_asked_for(name: str, settings: Settings, given: Mapping[str, Domain]) -> bool:
    """Returns whether the user gave a domain for a setting that these settings' GA accepts."""
    is_meant = settings.algorithm_spec.is_genetic and settings.accepts(name)
    return name in given and not is_parameter(name) and is_meant


def _can_matter(name: str, settings: Settings, given: Mapping[str, Domain]) -> bool:
    """Returns whether any configuration could use the setting."""
    if settings.uses("selection") and "tournament" in given.get("selection", ["tournament"]):
        settings = replace(settings, selection="tournament")
    return settings.uses(name) and settings.accepts(name)


def _is_fixed(domain: Domain) -> bool:
    return not isinstance(domain, Interval) and len(domain) == 1


def _largest_population(scenario: Scenario) -> int:
    return int(
        max(scenario.domains.get("population", [scenario.untuned.settings.tours_in_generation]))
    )


def _tuned_names(scenarios: Sequence[Scenario]) -> list[str]:
    """Returns the tuned settings in the order of their declaration, and then the parameters."""
    tuned = dict.fromkeys(name for item in scenarios for name in item.domains)
    return [*(name for name in OPTIONS if name in tuned), *filter(is_parameter, tuned)]


def _describe_baseline(scenario: Scenario) -> str:
    """Returns the untuned values of the tuned settings, and names any preset that has them.

    It adds the fixed settings that are not that preset's, or else not the defaults.
    """
    settings = scenario.untuned.settings
    values = {name: settings.value(name) for name in _tuned_names([scenario])}
    shown = [name for name in values if settings.uses(name)] or list(values)
    text = ", ".join(f"{find_option(name).noun} {format_setting(values[name])}" for name in shown)
    matching = [
        name
        for name, preset in PRESETS.items()
        if settings.algorithm_spec.is_genetic
        and all(preset.settings.value(key) == value for key, value in values.items())
    ]
    closest = max(
        matching,
        key=lambda name: _count_equal_settings(PRESETS[name].settings, settings),
        default="",
    )
    standard = PRESETS[closest].settings if closest else Settings()
    fixed = ", ".join(tuning_record.departures(settings, standard, ignored=values))
    if closest:
        return f"the preset {closest} ({text})" + (f", but with {fixed}" if fixed else "")
    return text + (f", with {fixed}" if fixed else "")


def _count_equal_settings(a: Settings, b: Settings) -> int:
    return sum(getattr(a, name) == getattr(b, name) for name in OPTIONS)


def _join_instance_names(instances: Sequence[Instance]) -> str:
    return join_names([item.name for item in instances], letters=400)
