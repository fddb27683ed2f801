"""What is to be tuned, on what, and for how long."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from tspga.algorithms.presets import PRESETS
from tspga.algorithms.settings import (
    BUDGET,
    OPTIONS,
    RUNS,
    SEED,
    STOPPING,
    Settings,
    show,
    user_component,
)
from tspga.analysis.scopes import cost_signature
from tspga.errors import InputError
from tspga.formatting import join_names
from tspga.instances.model import Instance
from tspga.operators.components import ComponentSpec
from tspga.plugins.loading import Plugin
from tspga.reports import result_tables
from tspga.reports.table import Table
from tspga.study import contender_specs
from tspga.study.contender_specs import ContenderSpec
from tspga.study.plan import TUNED, Contender, Study, contenders_for, run_seed
from tspga.tuning import search_space
from tspga.tuning.search_space import Domain, Interval

EVALUATIONS = 30_000  # of each run, unless the user says otherwise
_GENERATIONS_PER_EVALUATION = 10  # a limit that never binds before the evaluations do


class Scenario(NamedTuple):
    untuned: Contender
    domains: Mapping[str, Domain]  # of the settings that are tuned


@dataclass(frozen=True)
class Tuning:
    instances: Sequence[Instance]
    scenarios: Sequence[Scenario]
    budget: int = BUDGET.default
    test: Sequence[Instance] = ()
    runs: int = RUNS.default  # of the final study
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
                item.untuned, settings=replace(item.untuned.settings, population=_largest(item))
            )
            for item in self.scenarios
        ]
        Study([*self.instances, *self.test], largest, runs=1)  # which checks memory and first tours

    @property
    def evaluations(self) -> int:
        return self.scenarios[0].untuned.settings.max_evaluations or 0

    @property
    def tuned_names(self) -> list[str]:
        return [name for name in OPTIONS if any(name in item.domains for item in self.scenarios)]

    def table(self, final: Study) -> Table:
        winners = {item.label: item.settings for item in final.tuned}
        return result_tables.settings_table("Tuned settings", winners, self.tuned_names)

    def race_seed(self, repetition: int) -> int:
        """Past the seeds of the final study, however far that is extended."""
        return run_seed(self.seed, int(RUNS.high) + repetition)

    def final_study(self, winners: Sequence[Settings]) -> Study:
        contenders = []
        for (untuned, _), settings in zip(self.scenarios, winners, strict=True):
            contenders.append(replace(untuned, label=f"{untuned.label}{TUNED}", settings=settings))
            contenders.append(replace(untuned, label=f"{untuned.label} untuned"))
        pairs = zip(self.scenarios, winners, strict=True)
        note = self.statement
        if unbeaten := [item.untuned.label for item, won in pairs if won == item.untuned.settings]:
            labels = join_names(unbeaten)
            note += f" For {labels}, tuning found nothing better than the untuned settings."
        return Study(self.test or self.instances, contenders, self.runs, self.seed, note)

    @property
    def statement(self) -> str:
        """How the winners were chosen, and how independent their test is."""
        how = (
            f"Each crossover was tuned by iterated racing, with up to {self.budget:,} runs of "
            f"{self.evaluations:,} evaluations on {_named(self.instances)}. {self._baselines}"
        )
        if not self.test:
            return (
                f"{how} Tuned and untuned settings were then tested on the same instances with "
                "fresh seeds, which says little about other instances."
            )
        shapes = {(item.nodes, cost_signature(item)) for item in self.instances}
        tested = (
            f"{how} Tuned and untuned settings were then tested with fresh seeds on "
            f"{_named(self.test)}"
        )
        if seen := [item for item in self.test if (item.nodes, cost_signature(item)) in shapes]:
            return f"{tested}; the tuning had seen {_named(seen)}."
        return f"{tested}: test instances that the tuning never saw."

    @property
    def _baselines(self) -> str:
        labels: dict[str, list[str]] = {}
        for item in self.scenarios:
            labels.setdefault(_baseline(item), []).append(item.untuned.label)
        if len(labels) == 1:
            return f"The untuned baseline was {next(iter(labels))}."
        return " ".join(
            f"For {join_names(names, letters=400)}, the untuned baseline was {baseline}."
            for baseline, names in labels.items()
        )


def _baseline(item: Scenario) -> str:
    """Its untuned values of the tuned settings, and the preset that has them, if any does."""
    settings = item.untuned.settings
    values = {name: getattr(settings, name) for name in OPTIONS if name in item.domains}
    shown = [name for name in values if settings.uses(name)] or list(values)
    text = ", ".join(f"{OPTIONS[name].title.lower()} {show(values[name])}" for name in shown)
    matching = [
        name
        for name, preset in PRESETS.items()
        if all(getattr(preset.settings, key) == value for key, value in values.items())
    ]
    closest = max(
        matching, key=lambda name: _likeness(PRESETS[name].settings, settings), default=""
    )
    return f"the preset {closest} ({text})" if closest else text


def _likeness(a: Settings, b: Settings) -> int:
    return sum(getattr(a, name) == getattr(b, name) for name in OPTIONS)


def scenarios_for(
    crossovers: Sequence[str | Plugin], presets: Sequence[str], given: Mapping[str, Any]
) -> list[Scenario]:
    """A setting that is `given` as one value is held fixed, and as a range or list is tuned."""
    domains = {name: search_space.domain(name, value) for name, value in given.items()}
    if domains.get("generations") == [None]:  # the evaluations take their place anyway
        del domains["generations"]
    fixed = {name: values for name, values in domains.items() if _is_fixed(values)}
    if "generations" not in domains:
        fixed.setdefault("max_evaluations", [EVALUATIONS])
    return [make_scenario(item, domains) for item in contenders_for(crossovers, presets, fixed)]


def scenario_from_spec(
    entry: ContenderSpec,
    shared: Mapping[str, str],
    given: Mapping[str, str],
    at_hand: Sequence[ComponentSpec],
) -> Scenario:
    """For a line of the window's list. Untuned, it has the `shared` settings, and its preset's
    value in place of any list."""
    own = {name: text for name, text in entry.overrides.items() if name != "generations"}
    components = [*at_hand, *entry.stored_components]
    domains = {
        name: search_space.domain(name, text, components)
        for name, text in (dict(given) | own).items()
    }
    fixed = {name: text for name, text in given.items() if _is_fixed(domains[name])}
    texts = {**shared, **fixed, **own}
    values = contender_specs.parse_values(texts, components)
    preset = _closest_preset(entry.label, values)
    texts |= {name: show(getattr(preset, name)) for name in values if len(set(values[name])) > 1}
    (base,) = replace(entry, overrides=texts).contenders({}, at_hand)
    return make_scenario(base, domains)


def _closest_preset(label: str, values: Mapping[str, Sequence[Any]]) -> Settings:
    """The preset of that name. Else the paper's or the textbook's, whichever has more of the
    values that are given alone."""
    named = [preset for preset in PRESETS.values() if preset.title == label]
    candidates = [preset.settings for preset in named or (PRESETS["paper"], PRESETS["textbook"])]
    return max(candidates, key=lambda item: sum(v == [getattr(item, n)] for n, v in values.items()))


def make_scenario(base: Contender, given: Mapping[str, Domain]) -> Scenario:
    """`base` already has the values that are fixed."""
    for name, values in given.items():
        if name == "time_limit" and values != [None]:
            raise InputError(
                "tuning counts evaluations, so that it repeats; leave out the time limit"
            )
        if not _is_fixed(values) and (name == "generations" or OPTIONS[name].group == STOPPING):
            raise InputError(
                f"{OPTIONS[name].title.lower()} must be one value, the same for every run"
            )
        if not _is_fixed(values) and any(map(user_component, values)):
            raise InputError(
                f"{OPTIONS[name].title.lower()}: tuning can hold your own fixed, but not choose "
                "between it and others; give it alone"
            )
    settings = _with_budget(base.settings, "generations" in given)
    evaluations = settings.max_evaluations or 0
    least_elitism = int(min(given.get("elitism", [0])))
    usual = search_space.default_space(evaluations, least_elitism)
    domains = {
        name: values
        for name, values in (usual | dict(given)).items()
        if not _is_fixed(values) and (name in given or _can_matter(name, settings, given))
    }
    made = Scenario(replace(base, settings=settings), domains)
    if not domains:
        raise InputError(
            f"every setting of {base.label} is held fixed, so there is nothing to tune"
        )
    if (largest := _largest(made)) * 2 > evaluations:
        raise InputError(
            f"a population of {largest:,} cannot evolve within {evaluations:,} evaluations; "
            "make it smaller, or allow more"
        )
    if least_elitism >= largest:
        raise InputError(f"elitism ({least_elitism}) must be less than the population ({largest})")
    return made


def _with_budget(settings: Settings, keep_generations: bool) -> Settings:
    """Generations alone stand for the evaluations that the paper's population makes in as many."""
    evaluations = settings.max_evaluations or EVALUATIONS
    if not keep_generations or settings.generations is None:
        generations = min(
            evaluations * _GENERATIONS_PER_EVALUATION, int(OPTIONS["generations"].high)
        )
        return replace(settings, max_evaluations=evaluations, generations=generations)
    equivalent = min(
        Settings.population * (settings.generations + 1), int(OPTIONS["max_evaluations"].high)
    )
    return replace(settings, max_evaluations=settings.max_evaluations or equivalent)


def _can_matter(name: str, settings: Settings, given: Mapping[str, Domain]) -> bool:
    if "tournament" in given.get("selection", ["tournament"]):
        settings = replace(settings, selection="tournament")
    return settings.uses(name)


def _is_fixed(values: Domain) -> bool:
    return not isinstance(values, Interval) and len(values) == 1


def _largest(item: Scenario) -> int:
    return int(max(item.domains.get("population", [item.untuned.settings.population])))


def _named(instances: Sequence[Instance]) -> str:
    return join_names([item.name for item in instances], letters=400)
