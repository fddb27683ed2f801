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
    HYBRID,
    MAIN,
    OPERATORS,
    START,
    STOPPING,
    Option,
    UserValue,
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
from tspga.operators.components import ComponentSpec, Kind
from tspga.operators.registry import ALGORITHMS, BUILT_INS, GA, USER_ALGORITHM, AlgorithmSpec

ENDLESS = 10**9  # generations
_LOADED = "a loaded one of your own"


def _setting(title: str, group: str, kind: type, default: Any, text: str, **rest: Any) -> Any:
    option = Option(title, group, kind, default, text, **rest)
    return field(default=default, metadata={"option": option})


@checks_arguments
@dataclass(frozen=True, kw_only=True)
class Settings:
    """An algorithm with its components and parameters. The defaults are the paper's.

    Each attribute is a flag of `tspga run`, with underscores. `tspga run --help` and the manual
    describe them all. The crossover "EAX" selects the EAX algorithm, and any other crossover
    selects the generational GA. `algorithm` is "ga" for both, or the name of the user's own
    algorithm. `params` holds values for the parameters of the user's functions, by their names.

    Raises:
        InputError: If a value is out of its range, or if a run would never end.

    Example:
        >>> settings = tspga.Settings(crossover="OX", selection="tournament", population=100)
        >>> settings.mutation_rate, settings.uses("tournament_size")
        (0.2, True)
    """

    crossover: str = "CSCX"
    population: int = _setting(
        "Population", MAIN, int, 50, "Tours in each generation", low=2, high=1_000_000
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
    crossover_rate: float = _setting(
        "Crossover rate", MAIN, float, 1.0, "The chance that a pair of parents is crossed"
    )
    mutation_rate: float = _setting(
        "Mutation rate", MAIN, float, 0.2, "The chance that a tour is mutated, once a generation"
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
        "exchange two segments. auto is inversion if costs are symmetric, else displacement",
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
        "Whether a child always replaces its parent, or only when it is shorter",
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
        "The operator that improves tours. Naming one of your own turns local search on",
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
        "End a run after this many seconds of its own CPU time. Such runs are not repeatable",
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
    algorithm: str = GA
    params: Mapping[str, Any] = field(default_factory=Parameters)

    def __post_init__(self) -> None:
        if spec := user_component(self.crossover):
            object.__setattr__(self, "crossover", UserValue(spec))
        elif not isinstance(self.crossover, str):
            wanted = "a name (tspga.plan takes functions)"
            raise wrong_type_error("the crossover of Settings", wanted, self.crossover)
        if spec := user_component(self.algorithm):
            object.__setattr__(self, "algorithm", UserValue(spec))
        elif self.algorithm != GA:
            wanted = f"{GA!r} (tspga.plan takes functions)"
            raise wrong_type_error("the algorithm of Settings", wanted, self.algorithm)
        for name, option in OPTIONS.items():
            object.__setattr__(self, name, option.check(getattr(self, name)))
        object.__setattr__(self, "params", Parameters.checked(self.params))
        for spec in self.user_components:
            self.arguments_for(spec)  # checks the values' types
        if self.elitism >= self.population:
            raise InputError(
                f"elitism ({self.elitism}) must be less than the population ({self.population})"
            )
        if self.generations is None and not self.ends_without_generations:
            raise InputError(
                "with generations off, a run would never end; "
                + (
                    "it evaluates no tours at rates of 0, so give a limit on time or stagnation"
                    if self.max_evaluations
                    else "give a limit on evaluations, time or stagnation"
                )
            )

    @property
    def algorithm_spec(self) -> AlgorithmSpec:
        """The algorithm that these settings select."""
        if user_component(self.algorithm):
            return USER_ALGORITHM
        return next(
            spec
            for spec in ALGORITHMS
            if all(getattr(self, name) == value for name, value in spec.selected_by.items())
        )

    @property
    def main_name(self) -> str:
        """The name of the user's algorithm if there is one, and else that of the crossover."""
        return str(self.algorithm if user_component(self.algorithm) else self.crossover)

    @property
    def components(self) -> dict[Kind, ComponentSpec]:
        """The components that the algorithm calls, with the values of their parameters."""
        named = (self.component(kind) for kind in self.algorithm_spec.components)
        return {spec.kind: spec for spec in named if spec}

    @property
    def user_components(self) -> list[ComponentSpec]:
        """The user's own components that the settings name, even those that are not used."""
        return [spec for kind in Kind if (spec := self.user_component(kind))]

    @property
    def identity(self) -> Hashable:
        """A value that is equal for settings that make the same runs.

        It holds the algorithm and the settings that the algorithm uses, and no others.
        """
        names = self.used_names
        values = ((name, getattr(self, name)) for name in _NAMES if name in names)
        # A plug-in may have the name of a built-in crossover.
        settings = ((*item, not user_component(item[1])) for item in values)
        arguments = ((x.kind, self.arguments_for(x)) for x in self._components_with_parameters())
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
        return names - {name for name, other in _REQUIRES.items() if not getattr(self, other)}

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
    def ends_without_generations(self) -> bool:
        """Whether a run is sure to end if generations are not limited."""
        evaluates = self.crossover_rate or self.mutation_rate or self.immigrants
        limited = self.time_limit or self.stagnation or (self.max_evaluations and evaluates)
        return self.algorithm_spec.converges or bool(limited)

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
        return max(1, round(self.first_tours_share * self.population))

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
        """Returns a copy that has this component in place of the one of its kind."""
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
            name, pairs = (
                parameter_name(key := settings.shortest_key(given_key)),
                settings.params.items(),
            )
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
        return values | {spec.kind.value: spec.name for spec in self.user_components}

    def uses(self, key: str) -> bool:
        """Returns whether the algorithm or one of its components reads a setting or parameter."""
        return bool(self._owners(key)) if is_parameter(key) else key in self.used_names

    def has_effect(self, name: str) -> bool:
        """Returns whether a setting is used, and no rate or share of 0 keeps it from mattering."""
        amounts = {
            "mutation": self.mutation_rate,
            "replacement": self.crossover_rate,
            "immigration_after": self.immigrants,
            "first_tours": self.first_tours_share,
        }
        return self.uses(name) and bool(amounts.get(name, True))

    @property
    def in_rounds(self) -> bool:
        """Whether the algorithm is EAX with restarts. It remains for programs that use it."""
        return self.algorithm_spec.name == "eax-restart"

    def own_values(self) -> dict[str, str]:
        """Returns the settings that name the user's components. It remains for the same reason."""
        kinds = (spec.kind for spec in self.user_components if spec.kind != Kind.CROSSOVER)
        return {kind.value: getattr(self, kind) for kind in kinds}

    def _lookup(self, kind: Kind) -> ComponentSpec | None:
        if kind in _REQUIRES and not getattr(self, _REQUIRES[kind]):
            return None
        return self.user_component(kind) or BUILT_INS[kind].get(getattr(self, kind))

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
BUDGET = Option(
    "Budget", MAIN, int, 1000, "Runs that tuning may make for each crossover", 30, 10**6
)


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
