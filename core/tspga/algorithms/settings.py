"""The settings of a run, each declared once with its default, range and help text."""

import math
import re
from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from numbers import Integral, Real
from typing import Any, TypeAlias

from tspga.errors import InputError, checks_arguments, wrong_type
from tspga.operators.registry import EAX, MUTATION_RULES

MAIN, OPERATORS, HYBRID, STOPPING = "Main", "Operators", "Hybrid and EAX", "Stop early"
START = "Start"
ENDLESS = 10**9  # generations
FIRST_TOURS = ("random", "nearest-neighbour", "greedy")
SELECTIONS = ("remainder", "tournament", "roulette", "rank")
MUTATIONS = tuple(MUTATION_RULES)
REPLACEMENTS = ("always", "better")
_NOT_FOR_EAX = (
    "crossover_rate",
    "mutation_rate",
    "selection",
    "tournament_size",
    "mutation",
    "elitism",
    "replacement",
    "immigration",
    "immigration_after",
)


class Own(str):
    """A setting's value that the user brings: a mutation's plug-in, or first tours.

    It is shown and stored as its name, and takes the thing itself wherever the settings go.
    """

    item: Any  # it has the method `is_same`

    def __new__(cls, name: str, item: Any = None) -> "Own":
        value = super().__new__(cls, name)
        value.item = item
        return value

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Own):
            same_item = self.item is other.item or self.item.is_same(other.item)
            return str(self) == str(other) and bool(same_item)
        return str(self) == other

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return hash(str(self))

    def __deepcopy__(self, memo: object) -> "Own":
        return self


def as_choice(text: str) -> str:
    return re.sub("[ _]", "-", text.lower()).replace("neighbor", "neighbour")


@dataclass(frozen=True)
class Option:
    """What a setting may be, and how to present it."""

    title: str
    group: str
    kind: type
    default: Any  # None makes the setting optional
    help: str
    low: float = 0
    high: float = 1
    choices: tuple[str, ...] = ()
    own: str = ""  # what the user may bring besides the choices, if anything
    can_be_off: bool = False  # whether it is optional although its default is not None
    large: bool = False  # whether its values are rarely below a thousand

    @property
    def optional(self) -> bool:
        return self.default is None or self.can_be_off

    def check(self, value: Any) -> Any:
        """The value as this option's type, or an error that says what is allowed."""
        if self.optional and (value is None or (isinstance(value, str) and value == "off")):
            return None
        if self.kind is str:
            if self.own and isinstance(value, Own):
                return value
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
        raise self._refusal(value)

    def parse(self, text: str, own: Iterable[Own] = ()) -> Any:
        """`own` holds the user's values that the text may name. Of namesakes, the last counts."""
        word = text.strip().lower()
        named = [value for value in own if self.own and value.lower() == word]
        if exact := [value for value in named if value == text.strip()] or named:
            return exact[-1]
        if self.optional and word in ("off", "none"):
            return None
        try:
            if self.kind is bool:
                return {"on": True, "true": True, "off": False, "false": False}[word]
            return self.check(word if self.kind is str else float(word))
        except (KeyError, ValueError):
            raise self._refusal(text.strip()) from None

    def parse_list(self, text: str, own: Collection[Own] = ()) -> list[Any]:
        if re.search(r",0\d", text):  # 1,000 and 0,05 are not lists
            raise InputError(
                f"{self.title.lower()}: a comma separates values, so write {text.strip()!r} "
                "like 1000 or 0.05"
            )
        try:
            return [self.parse(word, own) for word in text.split(",")]
        except InputError as error:
            if number := self.as_one_number(text):
                raise InputError(
                    f"{error}. A comma separates values; for one number, write {number}"
                ) from None
            raise

    def as_one_number(self, text: str) -> str | None:
        """The text as it was probably meant, if a comma in it seems to belong to a number.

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

    def _refusal(self, value: Any) -> InputError:
        if self.kind is str:
            allowed = f"one of {', '.join(self.choices)}"
            if self.own:
                allowed += f", or {self.own}"
        elif self.kind is bool:
            allowed = "on or off"
        else:
            number = "a whole number" if self.kind is int else "a number"
            allowed = f"{number} from {self.low:,} to {self.high:,}"
            if self.can_be_off:
                allowed = f"off or {allowed}"
        return InputError(f"{self.title.lower()} must be {allowed}, not {value!r}")


def show(value: Any) -> str:
    """A setting's value as `Option.parse` reads it."""
    if value is None or isinstance(value, bool):
        return "on" if value else "off"
    return str(value).removesuffix(".0")


def _setting(title: str, group: str, kind: type, default: Any, text: str, **rest: Any) -> Any:
    option = Option(title, group, kind, default, text, **rest)
    return field(default=default, metadata={"option": option})


@checks_arguments
@dataclass(frozen=True, kw_only=True)
class Settings:
    """One genetic algorithm. The defaults are the paper's."""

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
        choices=SELECTIONS,
    )
    tournament_size: int = _setting(
        "Tournament size", OPERATORS, int, 2, "Tours drawn for each tournament", low=1, high=1000
    )
    mutation: str = _setting(
        "Mutation",
        OPERATORS,
        str,
        "swap",
        "Swap two nodes; reverse a stretch; move one node; move a stretch; shuffle a stretch; "
        "exchange two stretches. auto is inversion if costs are symmetric, else displacement",
        choices=MUTATIONS,
        own="a loaded one of your own",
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
        choices=REPLACEMENTS,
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
        choices=FIRST_TOURS,
        own="tours of your own",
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
        if not isinstance(self.crossover, str):
            wanted = "a name (tspga.plan takes functions)"
            raise wrong_type("the crossover of Settings", wanted, self.crossover)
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
    def ends_without_generations(self) -> bool:
        """Whether a run is sure to end if generations are not limited. EAX ends by converging."""
        evaluates = self.crossover_rate or self.mutation_rate or self.immigrants
        limited = self.time_limit or self.stagnation or (self.max_evaluations and evaluates)
        return self.crossover == EAX or bool(limited)

    @property
    def most_generations(self) -> float:
        return math.inf if self.generations is None else self.generations

    @property
    def immigrants(self) -> int:
        return round(self.immigration * self.population)

    @property
    def first_places(self) -> int:
        """How many tours of the first population need not be random."""
        if self.first_tours == "random" or not self.first_tours_share:
            return 0
        return max(1, round(self.first_tours_share * self.population))

    @property
    def in_rounds(self) -> bool:
        """Whether it runs as the preset `shortest` does."""
        return self.crossover == EAX and self.restarts

    def own_values(self) -> dict[str, Own]:
        """By their settings' names."""
        values = {name: getattr(self, name) for name in OPTIONS}
        return {name: value for name, value in values.items() if isinstance(value, Own)}

    def uses(self, name: str) -> bool:
        """Whether the algorithm that the other settings choose has this setting."""
        if name == "first_tours_share":
            return self.first_tours != "random"
        if self.in_rounds and name == "local_search":
            return False
        if self.crossover == EAX:
            return name not in _NOT_FOR_EAX
        needs = {
            "tournament_size": self.selection == "tournament",
            "immigration_after": self.immigration > 0,
            "brood": False,
            "restarts": False,
        }
        return needs.get(name, True)

    def has_effect(self, name: str) -> bool:
        """Whether a setting is used, and no rate or share of 0 keeps it from changing a run."""
        needs = {
            "mutation": self.mutation_rate,
            "replacement": self.crossover_rate,
            "immigration_after": self.immigrants,
            "first_tours": self.first_tours_share,
        }
        return self.uses(name) and bool(needs.get(name, True))


OPTIONS: dict[str, Option] = {
    item.name: item.metadata["option"] for item in fields(Settings) if item.metadata
}

OwnValues: TypeAlias = Mapping[str, Sequence[Own]]  # by the names of their settings

RUNS = Option("Runs", MAIN, int, 10, "Repetitions of each contender on each instance", 1, 100_000)
SEED = Option("Seed", MAIN, int, 1, "The same seed gives the same tours", 0, 2**31 - 1)
JOBS = Option("Jobs", MAIN, int, None, "Runs computed at once; by default one a core", 1, 1024)
BUDGET = Option(
    "Budget", MAIN, int, 1000, "Runs that tuning may make for each crossover", 30, 10**6
)
