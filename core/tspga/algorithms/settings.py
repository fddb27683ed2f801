"""The settings of a run, each declared once with its default, range and help text.

A setting's flag, its field in the window and its CSV column follow from its declaration. `Settings`
is one flat class, as the public interface requires. It derives the algorithm and the components
from its values, and those are what the rest of the engine works with.
"""

import math
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any

from tspga.algorithms.options import (
    BASELINE,
    HYBRID,
    MAIN,
    OPERATORS,
    POPULATION,
    START,
    STOPPING,
    Option,
    UserValue,
    rate_ends,
    user_component,
)
from tspga.algorithms.parameters import (
    Parameters,
    is_parameter,
    parameter_key,
    parameter_name,
    parameter_option,
)
from tspga.errors import InputError, checks_arguments, wrong_type_error
from tspga.formatting import join_names
from tspga.operators.components import SETTING_KINDS, ComponentSpec, Kind, Mix, split_mix
from tspga.operators.registry import (
    ALGORITHM_NAMES,
    ALGORITHMS,
    BUILT_INS,
    CROSSOVERS,
    EAX,
    GA,
    LIMITS,
    STEADY_STATE,
    USER_ALGORITHM,
    AlgorithmSpec,
)

ENDLESS = 10**9  # generations
_LOADED = "a loaded one of your own"
_SCHEDULE_HINT = "One like 0.8:0.05 changes linearly over the budget"
_IN_COST_SCALE = "as a multiple of the usual difference between a node's cheap edges"


def _setting(title: str, group: str, kind: type, default: Any, text: str, **rest: Any) -> Any:
    option = Option(title, group, kind, default, text, **rest)
    return field(default=default, metadata={"option": option})


def _baseline_setting(title: str, default: float, text: str, **rest: Any) -> Any:
    return _setting(title, BASELINE, type(default), default, text, exclusive=True, **rest)


@checks_arguments
@dataclass(frozen=True, kw_only=True)
class Settings:
    """An algorithm with its components and parameters. The defaults are the paper's.

    Each attribute is a flag of `tspga run`, with underscores. `tspga run --help` and the manual
    describe them all. `algorithm` is "ga", "steady-state", "sa", "ils", "aco", or the name of the
    user's own. Under "ga", the crossover "EAX" selects the EAX algorithm, and any other selects the
    generational GA. The crossover and the mutation may be a mix such as "OX+ERX", and a rate may be
    a schedule such as "0.8:0.05". `params` holds values for the parameters of the user's functions,
    by their names.

    Raises:
        InputError: If a value is out of its range, if values conflict, or if a run would never end.

    Example:
        >>> settings = tspga.Settings(crossover="OX", selection="tournament", population=100)
        >>> settings.mutation_rate, settings.uses("tournament_size")
        (0.2, True)
    """

    crossover: str = "CSCX"
    population: int = _setting(
        "Population",
        MAIN,
        int,
        50,
        "Tours in each generation, on all islands together, or ants",
        low=2,
        high=1_000_000,
    )
    generations: int | None = _setting(
        "Generations",
        MAIN,
        int,
        1000,
        "A run ends after this many generations, even before its other limits. "
        "With off, it needs another limit",
        high=ENDLESS,
        can_be_off=True,
    )
    crossover_rate: float | str = _setting(
        "Crossover rate",
        MAIN,
        float,
        1.0,
        f"The chance that a pair of parents is crossed. {_SCHEDULE_HINT}",
        is_rate=True,
    )
    mutation_rate: float | str = _setting(
        "Mutation rate",
        MAIN,
        float,
        0.2,
        f"The chance that a tour is mutated, once a generation. {_SCHEDULE_HINT}",
        is_rate=True,
    )
    selection: str = _setting(
        "Selection",
        OPERATORS,
        str,
        "remainder",
        "How parents are chosen. The paper uses stochastic remainder",
        component=Kind.SELECTION,
        user_values=_LOADED,
    )
    tournament_size: int = _setting(
        "Tournament size", OPERATORS, int, 2, "Tours drawn for each tournament", low=1, high=1000
    )
    mutation: str = _setting(
        "Mutation",
        OPERATORS,
        str,
        "swap",
        "Swap two nodes; reverse a segment; move one node; move a segment; shuffle a segment; "
        "exchange two segments. auto is inversion if costs are symmetric, else displacement. "
        "Join several with + to mix them",
        component=Kind.MUTATION,
        user_values=_LOADED,
    )
    elitism: int = _setting(
        "Elitism",
        OPERATORS,
        int,
        0,
        "This many of the best tours pass unchanged into the next generation",
        high=1_000_000,
    )
    replacement: str = _setting(
        "Replacement",
        OPERATORS,
        str,
        "always",
        "Whether a child always replaces its parent, or only when it is shorter. "
        "With plus, the shortest of all parents and children survive",
        component=Kind.REPLACEMENT,
        user_values=_LOADED,
    )
    local_search: bool = _setting(
        "Local search",
        HYBRID,
        bool,
        False,
        "Improve each new tour by 2-opt and Or-opt, or by segment moves if costs are asymmetric",
    )
    local_search_operator: str = _setting(
        "Local search by",
        HYBRID,
        str,
        "auto",
        "The operator that improves tours. auto uses every move that suits the costs",
        component=Kind.LOCAL_SEARCH,
        user_values=_LOADED,
        requires="local_search",
    )
    immigration: float = _setting(
        "Immigration", HYBRID, float, 0.0, "The share of tours replaced by fresh ones on stagnation"
    )
    immigration_after: int = _setting(
        "Immigration after",
        HYBRID,
        int,
        20,
        "Generations without a better tour before immigrants come",
        requires="immigration",
        low=1,
        high=10**9,
    )
    brood: int = _setting(
        "EAX brood", HYBRID, int, 30, "Children that EAX tries for each pair", low=1, high=1000
    )
    max_evaluations: int | None = _setting(
        "Evaluations",
        STOPPING,
        int,
        None,
        "End a run with the generation in which it has evaluated this many tours",
        low=1,
        high=2 * 10**9,
        large=True,
    )
    time_limit: float | None = _setting(
        "Time limit",
        STOPPING,
        float,
        None,
        "End a run after this many seconds of its own CPU time, or of elapsed time on Windows. "
        "Such runs are not repeatable",
        low=0.001,
        high=10**7,
    )
    stagnation: int | None = _setting(
        "Stagnation",
        STOPPING,
        int,
        None,
        "End a run after this many generations without a better tour",
        low=1,
        high=10**9,
    )
    stop_at_best_known: bool = _setting(
        "Stop at best known", STOPPING, bool, False, "End a run at the best-known length"
    )
    first_tours: str = _setting(
        "First tours",
        START,
        str,
        "random",
        "What a run starts from: random tours, nearest neighbour, greedy edge matching, "
        "or your own tours from .tour files",
        component=Kind.INITIALIZATION,
        user_values="tours or a loaded function of your own",
    )
    first_tours_share: float = _setting(
        "First tours' share",
        START,
        float,
        1.0,
        "The share of the population that starts so; the rest is random",
    )

    restarts: bool = _setting(
        "EAX restarts",
        HYBRID,
        bool,
        False,
        "EAX starts with few good tours, and starts again with more each time they converge. "
        "The population is then the most that it may use",
    )
    algorithm: str = _setting(
        "Algorithm",
        POPULATION,
        str,
        GA,
        "ga replaces the whole population in each generation. "
        "steady-state lets each new tour replace the longest one at once",
        words=(GA, STEADY_STATE),
        exclusive=True,
    )
    unique: bool = _setting(
        "Unique tours",
        POPULATION,
        bool,
        False,
        "A copy of a tour does not enter the population",
        exclusive=True,
    )
    islands: int = _setting(
        "Islands",
        POPULATION,
        int,
        1,
        "The population is divided into this many parts on a ring, which mate apart",
        low=1,
        high=10_000,
        exclusive=True,
    )
    migration_interval: int = _setting(
        "Migration interval",
        POPULATION,
        int,
        20,
        "Generations between two migrations",
        low=1,
        high=10**9,
        requires="islands",
        exclusive=True,
    )
    migrants: int = _setting(
        "Migrants",
        POPULATION,
        int,
        1,
        "Each island's shortest tours that replace the longest of the next island",
        high=1_000_000,
        requires="islands",
        exclusive=True,
    )
    operator_choice: str = _setting(
        "Operator choice",
        OPERATORS,
        str,
        "uniform",
        "How an operator is drawn from a mix. adaptive favours the one that has lately gained most",
        words=("uniform", "adaptive"),
        exclusive=True,
    )
    local_search_rate: float | str = _setting(
        "Local search rate",
        HYBRID,
        float,
        1.0,
        f"The chance that a new tour is improved. {_SCHEDULE_HINT}",
        is_rate=True,
        requires="local_search",
        exclusive=True,
    )
    free_start: bool = _setting(
        "Free start",
        START,
        bool,
        False,
        "Tours are not rotated to start at the first node, so operators may move it",
        exclusive=True,
    )
    start_temperature: float = _baseline_setting(
        "Start temperature",
        2.0,
        f"Annealing's first temperature, {_IN_COST_SCALE}",
        low=1e-06,
        high=1000,
    )
    end_temperature: float = _baseline_setting(
        "End temperature",
        0.1,
        f"Annealing's last temperature, {_IN_COST_SCALE}",
        low=1e-06,
        high=1000,
    )
    kick_span: int = _baseline_setting(
        "Kick span",
        200,
        "The successive nodes within which iterated local search makes a double bridge",
        low=3,
        high=10**6,
    )
    kick_temperature: float = _baseline_setting(
        "Kick temperature",
        0.2,
        "The temperature at which iterated local search accepts a longer tour, "
        f"{_IN_COST_SCALE}. 0 accepts none",
        high=1000,
    )
    evaporation: float = _baseline_setting(
        "Evaporation", 0.06, "The share of the ants' trails that is lost in each generation"
    )
    heuristic_weight: float = _baseline_setting(
        "Heuristic weight",
        4.0,
        "The exponent of an edge's inverse cost in an ant's choice",
        high=10,
    )
    candidates: int = _baseline_setting(
        "Candidates", 20, "The cheapest neighbours among which an ant draws", low=1, high=70
    )
    offspring_cache: bool = _setting(
        "Offspring cache",
        OPERATORS,
        bool,
        True,
        "Parents that meet again get their earlier children, unless the crossover drew a random "
        "number. It changes times, and never tours",
        exclusive=True,
    )
    params: Mapping[str, Any] = field(default_factory=Parameters)

    def __post_init__(self) -> None:
        if spec := user_component(self.crossover):
            object.__setattr__(self, "crossover", UserValue(spec))
        elif not isinstance(self.crossover, str):
            wanted = "a name (tspga.plan takes functions)"
            raise wrong_type_error("the crossover of Settings", wanted, self.crossover)
        if spec := user_component(self.algorithm):
            object.__setattr__(self, "algorithm", UserValue(spec))
        elif not isinstance(self.algorithm, str) or self.algorithm not in ALGORITHM_NAMES:
            wanted = f"one of {', '.join(ALGORITHM_NAMES)} (tspga.plan takes functions)"
            raise wrong_type_error("the algorithm of Settings", wanted, self.algorithm)
        for name, option in OPTIONS.items():
            if name != Kind.ALGORITHM:  # its option offers only those that have a crossover
                object.__setattr__(self, name, option.check(getattr(self, name)))
        for name, value in self.algorithm_spec.implies.items():
            object.__setattr__(self, name, value)
        object.__setattr__(self, "params", Parameters.checked(self.params))
        for spec in self.user_components:
            self.arguments_for(spec)  # checks the values' types
        self._check_algorithm()
        self._check_sizes()
        self._check_limits()

    def _check_algorithm(self) -> None:
        if self.algorithm == STEADY_STATE and self.crossover == EAX:
            raise InputError("EAX has a loop of its own, so it cannot be a steady-state GA")
        for name, option in OPTIONS.items():
            is_set = name != Kind.ALGORITHM and getattr(self, name) != option.default
            if option.exclusive and is_set and not self.accepts(name):
                raise no_such_setting_error([self], name)
        if self.end_temperature > self.start_temperature:
            raise InputError(
                f"the end temperature ({self.end_temperature:g}) must not be above the start "
                f"temperature ({self.start_temperature:g})"
            )

    def _check_sizes(self) -> None:
        size = self.population // self.islands
        place = "the population" if self.islands == 1 else "the smallest island"
        if size < 2:
            raise InputError(
                f"{self.islands:,} islands need a population of at least {2 * self.islands:,}, as "
                f"the population ({self.population:,}) is the total and each island needs a pair"
            )
        if self.elitism >= size:
            raise InputError(f"elitism ({self.elitism}) must be less than {place} ({size})")
        if self.migrants > size and self.uses("migrants"):
            raise InputError(
                f"there are more migrants ({self.migrants:,}) than tours on {place} ({size:,})"
            )

    def _check_limits(self) -> None:
        if self.generations is None and not self.ends_without_generations:
            raise InputError(
                "with generations off, a run would never end; "
                + (
                    "it evaluates no tours at rates of 0, so give a limit on time or stagnation"
                    if self.max_evaluations
                    else "give a limit on evaluations, time or stagnation"
                )
            )
        has_budget = self.most_generations < ENDLESS or self.max_evaluations or self.time_limit
        if self.follows_budget and not has_budget:
            subject = "a rate changes" if self.algorithm_spec.is_genetic else "annealing cools"
            raise InputError(
                f"{subject} over the budget, so give a limit on generations, evaluations or time"
            )

    @property
    def algorithm_spec(self) -> AlgorithmSpec:
        """The algorithm that these settings select."""
        if user_component(self.algorithm):
            return USER_ALGORITHM
        values = vars(self).items()
        return next(spec for spec in ALGORITHMS if spec.selected_by.items() <= values)

    @property
    def main_name(self) -> str:
        """The name of the crossover, or else that of the baseline or of the user's algorithm."""
        spec = self.algorithm_spec
        return str(self.crossover if spec.is_genetic else spec.label or self.algorithm)

    @property
    def components(self) -> dict[Kind, ComponentSpec]:
        """The components that the algorithm calls, with the values of their parameters."""
        named = (self.component(kind) for kind in self.algorithm_spec.components)
        return {spec.kind: spec for spec in named if spec}

    @property
    def operators(self) -> list[ComponentSpec]:
        """The components that the algorithm calls, with each mix replaced by its members."""
        return [member for spec in self.components.values() for member in spec.operators]

    @property
    def crossover_family(self) -> str:
        """The family of the crossovers. It is empty unless they are built in and have the same."""
        if not self.algorithm_spec.is_genetic or self.user_component(Kind.CROSSOVER):
            return ""
        families = {CROSSOVERS[name].family for name in split_mix(self.crossover)}
        return families.pop() if len(families) == 1 else ""

    @property
    def user_components(self) -> list[ComponentSpec]:
        """The user's own components that the settings name, even those that are not used."""
        specs = (spec for kind in SETTING_KINDS if (spec := self.user_component(kind)))
        return [member for spec in specs for member in spec.operators if not member.is_built_in]

    @property
    def identity(self) -> Hashable:
        """A value that is equal for settings that make the same runs.

        It holds the algorithm and the settings that the algorithm uses, and no others.
        """
        return self.identity_without(())

    def identity_without(self, ignored: Iterable[str]) -> Hashable:
        """Returns the `identity` without the settings of these names."""
        names = self.used_names.difference(ignored)
        values = ((name, getattr(self, name)) for name in _NAMES if name in names)
        # A plug-in may have the name of a built-in crossover.
        settings = ((*item, not user_component(item[1])) for item in values)
        arguments = ((x.key, self.arguments_for(x)) for x in self._components_with_parameters())
        parts: tuple[Hashable, ...] = (*settings, *(x for x in arguments if x[1]))
        return self.algorithm_spec.name, *parts

    @property
    def used_names(self) -> set[str]:
        """The names of the settings that the algorithm or one of its components reads."""
        algorithm = self.algorithm_spec
        names = {*algorithm.parameters, *algorithm.components}
        for kind in algorithm.components:
            if spec := self._lookup(kind):
                names.update(spec.parameter_names)
        return names - {name for name, other in _REQUIRES.items() if self._is_default(other)}

    @property
    def parameter_keys(self) -> list[str]:
        """The keys of the parameters of the user's functions that the algorithm calls.

        If two functions have a parameter of the same name, each key names its function too.
        """
        pairs = [(x.name, name) for x in self._components_with_parameters() for name in x.defaults]
        names = [name for _, name in pairs]
        return [
            parameter_key(f"{x}.{name}" if names.count(name) > 1 else name) for x, name in pairs
        ]

    @property
    def is_endless(self) -> bool:
        """Whether nothing but finding the best-known length could end a run."""
        return self.generations == ENDLESS and not self.ends_without_generations

    @property
    def ends_without_generations(self) -> bool:
        """Whether a run is sure to end if generations are not limited."""
        evaluates = (
            rate_ends(self.crossover_rate)[1] or rate_ends(self.mutation_rate)[1] or self.immigrants
        )
        limited = self.time_limit or self.stagnation or (self.max_evaluations and evaluates)
        return self.algorithm_spec.converges or bool(limited)

    @property
    def follows_budget(self) -> bool:
        """Whether a run's course depends on its budget, so that a shorter run is not its start."""
        rates = (name for name, option in OPTIONS.items() if option.is_rate)
        scheduled = (name for name in rates if isinstance(getattr(self, name), str))
        return self.algorithm_spec.needs_budget or any(map(self.uses, scheduled))

    @property
    def tours_in_generation(self) -> int:
        """The population, or 1 for an algorithm that has none."""
        return self.population if self.algorithm_spec.has_setting("population") else 1

    @property
    def most_generations(self) -> float:
        """The limit on generations, which is infinite if it is off."""
        return math.inf if self.generations is None else self.generations

    @property
    def immigrants(self) -> int:
        """The number of tours that immigration replaces."""
        return round(self.immigration * self.population)

    @property
    def first_places(self) -> int:
        """The number of tours in the first population that the initialization may make."""
        if not self.first_tours_share or not self.uses("first_tours_share"):
            return 0
        return max(1, round(self.first_tours_share * self.tours_in_generation))

    def budget_used(self, generations: int, evaluations: int, seconds: float) -> float:
        """Returns the fraction that this effort is of the limit that it is closest to."""
        pairs = (
            (generations, self.generations),
            (evaluations, self.max_evaluations),
            (seconds, self.time_limit),
        )
        return min(1, max(used / (limit or math.inf) for used, limit in pairs))

    def component(self, kind: Kind) -> ComponentSpec | None:
        """Returns the component that the settings name for a kind, or None if it is off."""
        spec = self._lookup(kind)
        if spec and spec.parameter_names:
            return replace(spec, params=tuple(getattr(self, x) for x in spec.parameter_names))
        return spec

    def user_component(self, kind: Kind) -> ComponentSpec | None:
        """Returns the user's own component of a kind, or None if the settings name a built-in."""
        return user_component(getattr(self, kind))

    def with_component(self, spec: ComponentSpec) -> "Settings":
        """Returns a copy that has this component in place of the one of its kind.

        In a mix, it replaces only the member of its name, if there is one.
        """
        own = self.user_component(spec.kind)
        if isinstance(own, Mix) and spec.name in split_mix(own.name):
            spec = Mix.of([spec if x.name == spec.name else x for x in own.members])
        elif not (own or user_component(spec)) and getattr(self, spec.kind) == spec.name:
            return self  # a copy would check every setting again
        return self.with_values({spec.kind.value: user_component(spec) or spec.name})

    def value(self, key: str) -> Any:
        """Returns the value of a setting or parameter, or None if no function has the parameter."""
        if not is_parameter(key):
            return getattr(self, key)
        name = parameter_name(key).rpartition(".")[2]
        values = ({**spec.defaults, **self.arguments_for(spec)}[name] for spec in self._owners(key))
        return next(values, None)

    def with_values(self, values: Mapping[str, Any]) -> "Settings":
        """Returns a copy with other values of settings and parameters.

        It leaves out a parameter that makes no difference, so that equal values give equal copies.
        """
        settings = replace(self, **{key: x for key, x in values.items() if not is_parameter(key)})
        for given_key in filter(is_parameter, values):
            key = settings.shortest_key(given_key)
            name, pairs = parameter_name(key), settings.params.items()
            others = {x: value for x, value in pairs if name not in (x, x.rpartition(".")[2])}
            settings = replace(settings, params=others)
            changed = replace(settings, params=others | {name: values[given_key]})
            if changed.identity != settings.identity:
                settings = replace(changed, params=others | {name: changed.value(key)})
        return settings

    def shortest_key(self, key: str) -> str:
        """Returns a key without the name of its function, unless another has that parameter too."""
        short = parameter_key(parameter_name(key).rpartition(".")[2])
        return short if is_parameter(key) and self._owners(key) == self._owners(short) else key

    def arguments_for(self, spec: ComponentSpec) -> Parameters:
        """Returns those values for a function's parameters that differ from its defaults."""
        return Parameters(self.params).arguments_for(spec)

    def plain_values(self) -> dict[str, Any]:
        """Returns every setting by its name, with the user's components as plain names."""
        values = {name: getattr(self, name) for name in _NAMES} | {"params": dict(self.params)}
        return values | {kind.value: str(values[kind]) for kind in SETTING_KINDS}

    def uses(self, key: str) -> bool:
        """Returns whether the algorithm or one of its components reads a setting or parameter."""
        return bool(self._owners(key)) if is_parameter(key) else key in self.used_names

    def accepts(self, key: str) -> bool:
        """Returns whether a value that is given for several contenders is meant for this one too.

        All algorithms with a crossover accept each other's settings, unless those are exclusive.
        """
        algorithm = self.algorithm_spec
        if is_parameter(key) or key == Kind.ALGORITHM:
            return self.uses(key) and (is_parameter(key) or algorithm.is_genetic)
        return algorithm.has_setting(key) or (
            algorithm.is_genetic and not (key in OPTIONS and OPTIONS[key].exclusive)
        )

    def has_effect(self, name: str) -> bool:
        """Returns whether a setting is used, and no rate or share of 0 keeps it from mattering."""
        amounts = {
            "mutation": self.mutation_rate,
            "replacement": self.crossover_rate or self.replacement == "plus",
            "migration_interval": self.migrants,
            "immigration_after": self.immigrants,
            "first_tours": self.first_tours_share,
        }
        return self.uses(name) and bool(amounts.get(name, True))

    @property
    def in_rounds(self) -> bool:
        """Whether the algorithm is EAX with restarts."""
        return self.algorithm_spec.name == "eax-restart"

    def own_values(self) -> dict[str, str]:
        """Returns the settings that name the user's components. Earlier releases offered it."""
        kinds = (spec.kind for spec in self.user_components if spec.kind != Kind.CROSSOVER)
        return {kind.value: getattr(self, kind) for kind in kinds}

    def _lookup(self, kind: Kind) -> ComponentSpec | None:
        if kind in _REQUIRES and self._is_default(_REQUIRES[kind]):
            return None
        if spec := self.user_component(kind):
            return spec
        names = split_mix(getattr(self, kind))
        if not all(name in BUILT_INS[kind] for name in names):
            return None
        members = [BUILT_INS[kind][name] for name in names]
        return Mix.of(members) if members[1:] else members[0]

    def _is_default(self, name: str) -> bool:
        return bool(getattr(self, name) == OPTIONS[name].default)

    def _components_with_parameters(self) -> list[ComponentSpec]:
        specs = (spec for spec in self.user_components if spec.defaults)
        return [spec for spec in specs if self.uses(spec.kind)]

    def _owners(self, key: str) -> list[ComponentSpec]:
        """Returns the components that have the parameter."""
        owner, _, name = parameter_name(key).rpartition(".")
        specs = self._components_with_parameters()
        return [spec for spec in specs if name in spec.defaults and owner in ("", spec.name)]


OPTIONS: dict[str, Option] = {
    item.name: item.metadata["option"] for item in fields(Settings) if item.metadata
}
_NAMES = [item.name for item in fields(Settings)]
_REQUIRES = {name: option.requires for name, option in OPTIONS.items() if option.requires}

RUNS = Option("Runs", MAIN, int, 10, "Repetitions of each contender on each instance", 1, 100_000)
SEED = Option("Seed", MAIN, int, 1, "The same seed gives the same tours", 0, 2**31 - 1)
JOBS = Option("Jobs", MAIN, int, None, "Runs computed at once; by default one a core", 1, 1024)
SAMPLE = Option("Sample", MAIN, int, None, "Repeat only this many runs", 1, 10**9)
BUDGET = Option(
    "Budget", MAIN, int, 1000, "Runs that tuning may make for each crossover", 30, 10**6
)


def no_such_setting_error(settings: Iterable[Settings], name: str) -> InputError:
    """Returns the error for a setting that none of these settings' algorithms has."""
    specs = {item.algorithm_spec.title: item.algorithm_spec for item in settings}
    titles = join_names(
        [title if title == EAX else title[0].lower() + title[1:] for title in specs],
        "or",
        letters=200,
    )
    own = [
        option.noun
        for key, option in OPTIONS.items()
        if key not in LIMITS and any(spec.has_setting(key) for spec in specs.values())
    ]
    is_short = own and not any(spec.is_genetic for spec in specs.values())
    advice = f"; besides the limits, you can set {join_names(own, letters=300)}" if is_short else ""
    return InputError(f"the setting “{OPTIONS[name].noun}” does not apply to {titles}{advice}")


def find_option(key: str) -> Option:
    """Returns the declaration of a setting or parameter. Raises InputError for an unknown name."""
    if is_parameter(key):
        return parameter_option(key)
    if key not in OPTIONS:
        raise InputError(f"unknown setting {key!r}; choose from {', '.join(OPTIONS)}")
    return OPTIONS[key]


def all_keys(settings: Iterable[Settings]) -> list[str]:
    """Returns the names of all settings, and the keys of the parameters that any of these have."""
    return [*OPTIONS, *dict.fromkeys(key for item in settings for key in item.parameter_keys)]
