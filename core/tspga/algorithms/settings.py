"""The settings of a run, each declared once with its default, range and help text.

A setting's flag, its field in the window and its CSV column follow from its declaration. `Settings`
is one flat class, as the public interface requires. It derives the algorithm and the components
from its values, and those are what the rest of the engine works with.
"""

import math
import re
from collections.abc import Collection, Hashable, Iterable
from dataclasses import dataclass, field, fields, replace
from numbers import Integral, Real
from typing import Any

from tspga.errors import InputError, checks_arguments, wrong_type_error
from tspga.operators.components import ComponentSpec, Kind
from tspga.operators.registry import ALGORITHMS, BUILT_INS, AlgorithmSpec

# The groups in which the window and --help show the settings.
MAIN, OPERATORS, HYBRID, STOPPING = "Main", "Operators", "Hybrid and EAX", "Stop early"
START = "Start"
ENDLESS = 10**9  # generations


class _UserValue(str):
    """The value of a setting that names the user's own component.

    To a program it is the name, as in earlier releases. It carries the component, so that copies of
    the settings keep the code. Other modules reach that through `user_component`.
    """

    spec: ComponentSpec

    def __new__(cls, name: object) -> "_UserValue":
        value = super().__new__(cls, name)
        if isinstance(name, ComponentSpec):  # pickle passes the name, and restores `spec` itself
            value.spec = name
        return value

    def __eq__(self, other: object) -> bool:
        if isinstance(other, _UserValue):
            return self.spec.is_same(other.spec)
        return str(self) == other

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return hash(str(self))

    def __deepcopy__(self, memo: object) -> "_UserValue":
        return self


def user_component(value: object) -> ComponentSpec | None:
    """Returns the user's component that a setting's value stands for, if it stands for one."""
    if isinstance(value, _UserValue):
        return value.spec
    return value if isinstance(value, ComponentSpec) and not value.is_built_in else None


def as_choice(text: str) -> str:
    """Returns a choice's name in its standard spelling, such as `nearest-neighbour`."""
    return re.sub("[ _]", "-", text.lower()).replace("neighbor", "neighbour")


@dataclass(frozen=True)
class Option:
    """The declaration of a setting: the values that it allows, and how to present it."""

    title: str
    group: str
    kind: type  # of its values
    default: Any  # None makes the setting optional
    help: str
    low: float = 0
    high: float = 1
    component: Kind | None = None  # the kind of component that it names, if any
    user_values: str = ""  # describes what the user may supply besides the built-ins, if anything
    requires: str = ""  # another setting that must not be 0 for this one to be used
    can_be_off: bool = False  # whether it is optional although its default is not None
    large: bool = False  # whether its values are rarely below a thousand

    @property
    def optional(self) -> bool:
        """Whether its value may be None, which is shown as off."""
        return self.default is None or self.can_be_off

    @property
    def choices(self) -> tuple[str, ...]:
        """The names of the built-in components that it may name."""
        return tuple(BUILT_INS[self.component]) if self.component else ()

    def check(self, value: Any) -> Any:
        """Returns the value in this option's type, or raises an InputError with what is allowed."""
        if self.optional and (value is None or (isinstance(value, str) and value == "off")):
            return None
        if self.kind is str:
            if (spec := user_component(value)) and spec.kind == self.component:
                return _UserValue(spec)
            word = as_choice(value) if isinstance(value, str) else None
            if word in self.choices:
                return word
        elif self.kind is bool:
            if isinstance(value, Hashable) and value in (True, False):
                return bool(value)
            if isinstance(value, str) and value in ("on", "off"):
                return value == "on"
        elif isinstance(value, Real) and not isinstance(value, bool):
            number: Any = value
            if self.low <= number <= self.high and (
                self.kind is float or isinstance(value, Integral) or number == int(number)
            ):
                return self.kind(value)
        raise self._invalid(value)

    def parse(self, text: str, user_components: Iterable[ComponentSpec] = ()) -> Any:
        """Returns the value that a text gives, or raises an InputError.

        The text may name one of `user_components`. If several have that name, the last is taken.
        """
        word = text.strip().lower()
        named = [x for x in user_components if x.kind == self.component and x.name.lower() == word]
        if exact := [spec for spec in named if spec.name == text.strip()] or named:
            return _UserValue(exact[-1])
        if self.optional and word in ("off", "none"):
            return None
        try:
            if self.kind is bool:
                return {"on": True, "true": True, "off": False, "false": False}[word]
            return self.check(word if self.kind is str else float(word))
        except (KeyError, ValueError):
            raise self._invalid(text.strip()) from None

    def parse_list(self, text: str, user_components: Collection[ComponentSpec] = ()) -> list[Any]:
        """Returns the values of a text that separates them with commas."""
        if re.search(r",0\d", text):  # 1,000 and 0,05 are not lists
            raise InputError(
                f"{self.title.lower()}: a comma separates values, so write {text.strip()!r} "
                "like 1000 or 0.05"
            )
        try:
            return [self.parse(word, user_components) for word in text.split(",")]
        except InputError as error:
            if number := self.as_one_number(text):
                raise InputError(
                    f"{error}. A comma separates values; for one number, write {number}"
                ) from None
            raise

    def as_one_number(self, text: str) -> str | None:
        """Returns the text as it was probably meant, if a comma in it seems to belong to a number.

        `1,500` gives `1500`, and `0,1` gives `0.1`. `50,100` gives None, as its values are of like
        size, and so does `0, 1`, as a number never has a space after its comma.
        """
        meant = re.sub(r"[\d.]+(,[\d.]+)+", lambda match: self._without_commas(match[0]), text)
        return meant.strip() if meant != text else None

    def _without_commas(self, digits: str) -> str:
        first, second, *_ = digits.split(",")
        if self.kind is float and re.fullmatch(r"\d+,(0|\d*[1-9])", digits):
            return f"{first}.{second}"
        if self.kind in (int, float) and re.fullmatch(r"[1-9]\d{0,2}(,\d{3})+", digits):
            number = digits.replace(",", "")
            if int(number) <= self.high and (self.large or int(second) > 10 * int(first)):
                return number
        return digits

    def _invalid(self, value: Any) -> InputError:
        if self.kind is str:
            allowed = f"one of {', '.join(self.choices)}"
            if self.user_values:
                allowed += f", or {self.user_values}"
        elif self.kind is bool:
            allowed = "on or off"
        else:
            number = "a whole number" if self.kind is int else "a number"
            allowed = f"{number} from {self.low:,} to {self.high:,}"
            if self.can_be_off:
                allowed = f"off or {allowed}"
        return InputError(f"{self.title.lower()} must be {allowed}, not {value!r}")


def format_setting(value: Any) -> str:
    """Returns a setting's value as the text that `Option.parse` reads."""
    if value is None or isinstance(value, bool):
        return "on" if value else "off"
    return str(value).removesuffix(".0")


def _setting(title: str, group: str, kind: type, default: Any, text: str, **rest: Any) -> Any:
    option = Option(title, group, kind, default, text, **rest)
    return field(default=default, metadata={"option": option})


@checks_arguments
@dataclass(frozen=True, kw_only=True)
class Settings:
    """An algorithm with its components and parameters. The defaults are the paper's.

    Each attribute is a flag of `tspga run`, with underscores. `tspga run --help` and the manual
    describe them all. The crossover "EAX" selects the EAX algorithm, and any other crossover
    selects the generational GA.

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
        user_values="a loaded one of your own",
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
    )
    local_search: bool = _setting(
        "Local search",
        HYBRID,
        bool,
        False,
        "Improve each new tour by 2-opt and Or-opt, or by segment moves if costs are asymmetric",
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
        user_values="tours of your own",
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

    def __post_init__(self) -> None:
        if spec := user_component(self.crossover):
            object.__setattr__(self, "crossover", _UserValue(spec))
        elif not isinstance(self.crossover, str):
            wanted = "a name (tspga.plan takes functions)"
            raise wrong_type_error("the crossover of Settings", wanted, self.crossover)
        for name, option in OPTIONS.items():
            object.__setattr__(self, name, option.check(getattr(self, name)))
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
    def algorithm(self) -> AlgorithmSpec:
        """The algorithm that these settings select."""
        return next(
            spec
            for spec in ALGORITHMS
            if all(getattr(self, name) == value for name, value in spec.selected_by.items())
        )

    @property
    def components(self) -> dict[Kind, ComponentSpec]:
        """The components that the algorithm calls, with the values of their parameters."""
        named = (self.component(kind) for kind in self.algorithm.components)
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
        names = self._used_names()
        values = ((name, getattr(self, name)) for name in _NAMES if name in names)
        # A plug-in may have the name of a built-in crossover.
        return self.algorithm.name, *((*item, not user_component(item[1])) for item in values)

    @property
    def ends_without_generations(self) -> bool:
        """Whether a run is sure to end if generations are not limited."""
        evaluates = self.crossover_rate or self.mutation_rate or self.immigrants
        limited = self.time_limit or self.stagnation or (self.max_evaluations and evaluates)
        return self.algorithm.converges or bool(limited)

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
        change: dict[str, Any] = {spec.kind.value: user_component(spec) or spec.name}
        return replace(self, **change)

    def plain_values(self) -> dict[str, Any]:
        """Returns every setting by its name, with the user's components as plain names."""
        values = {name: getattr(self, name) for name in _NAMES}
        return values | {spec.kind.value: spec.name for spec in self.user_components}

    def uses(self, name: str) -> bool:
        """Returns whether the algorithm or one of its components reads the named setting."""
        return name in self._used_names()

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
        return self.algorithm.name == "eax-restart"

    def own_values(self) -> dict[str, str]:
        """Returns the settings that name the user's components. It remains for the same reason."""
        kinds = (spec.kind for spec in self.user_components if spec.kind != Kind.CROSSOVER)
        return {kind.value: getattr(self, kind) for kind in kinds}

    def _lookup(self, kind: Kind) -> ComponentSpec | None:
        return self.user_component(kind) or BUILT_INS[kind].get(format_setting(getattr(self, kind)))

    def _used_names(self) -> set[str]:
        algorithm = self.algorithm
        names = {*algorithm.parameters, *algorithm.components}
        for kind in algorithm.components:
            if spec := self._lookup(kind):
                names.update(spec.parameter_names)
        return names - {name for name, other in _REQUIRES.items() if not getattr(self, other)}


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
