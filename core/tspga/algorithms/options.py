"""The declaration of a setting, which checks, parses and formats its values."""

import re
from collections.abc import Collection, Hashable, Iterable
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

from tspga.errors import InputError
from tspga.operators.components import MIX_SIGN, ComponentSpec, Kind, Mix, split_mix
from tspga.operators.registry import BUILT_INS

# The groups in which the window and --help show the settings.
MAIN, OPERATORS, HYBRID, STOPPING = "Main", "Operators", "Hybrid and EAX", "Stop early"
START, POPULATION, BASELINE = "Start", "Population model", "Baselines"

SCHEDULE_SIGN = ":"  # between the two ends of a rate that changes
SWITCH_WORDS = {"on": True, "true": True, "off": False, "false": False}


class UserValue(str):
    """The value of a setting that names the user's own component.

    To a program it is the name, as in earlier releases. It carries the component, so that copies of
    the settings keep the code. Other modules reach that through `user_component`.
    """

    spec: ComponentSpec

    def __new__(cls, name: object) -> "UserValue":
        value = super().__new__(cls, name)
        if isinstance(name, ComponentSpec):  # pickle passes the name, and restores `spec` itself
            value.spec = name
        return value

    def __eq__(self, other: object) -> bool:
        if isinstance(other, UserValue):
            return self.spec.is_same(other.spec)
        return str(self) == other

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return hash(str(self))

    def __deepcopy__(self, memo: object) -> "UserValue":
        return self


def user_component(value: object) -> ComponentSpec | None:
    """Returns the user's component that a setting's value stands for, if it stands for one."""
    if isinstance(value, UserValue):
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
    requires: str = ""  # another setting that must not have its default for this one to be used
    can_be_off: bool = False  # whether it is optional although its default is not None
    large: bool = False  # whether its values are rarely below a thousand
    words: tuple[str, ...] = ()  # its choices, if it names no component
    is_rate: bool = False  # whether it may change over the budget, as in 0.8:0.05
    exclusive: bool = False  # whether only the algorithms that read it can be given it

    @property
    def noun(self) -> str:
        """Its title as it stands within a sentence or a label."""
        return self.title.lower()

    @property
    def optional(self) -> bool:
        """Whether its value may be None, which is shown as off."""
        return self.default is None or self.can_be_off

    @property
    def choices(self) -> tuple[str, ...]:
        """The names of the built-in components that it may name, or its other choices."""
        return tuple(BUILT_INS[self.component]) if self.component else self.words

    def check(self, value: Any) -> Any:
        """Returns the value in this option's type, or raises an InputError with what is allowed."""
        if self.optional and (value is None or (isinstance(value, str) and value == "off")):
            return None
        if self.kind is str:
            if (spec := user_component(value)) and spec.kind == self.component:
                return UserValue(spec)
            if isinstance(value, str) and self._is_mix(value):
                return self.parse(value)
            word = as_choice(value) if isinstance(value, str) else None
            if word in self.choices:
                return word
        elif self.kind is bool:
            if isinstance(value, Hashable) and value in (True, False):
                return bool(value)
            if isinstance(value, str) and value in ("on", "off"):
                return value == "on"
        elif isinstance(value, str) and self._is_schedule(value):
            return self.parse(value)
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
        if self._is_mix(text):
            return self._parse_mix(text, list(user_components))
        if self._is_schedule(text):
            start, end = (format_setting(self.parse(x)) for x in text.split(SCHEDULE_SIGN))
            return float(start) if start == end else f"{start}{SCHEDULE_SIGN}{end}"
        named = [x for x in user_components if x.kind == self.component and x.name.lower() == word]
        if exact := [spec for spec in named if spec.name == text.strip()] or named:
            return UserValue(exact[-1])
        if self.optional and word in ("off", "none"):
            return None
        try:
            if self.kind is bool:
                return SWITCH_WORDS[word]
            return self.check(word if self.kind is str else float(word))
        except (KeyError, ValueError):
            raise self._invalid(text.strip()) from None

    def _is_mix(self, text: str) -> bool:
        return bool(self.component and self.component.can_mix and MIX_SIGN in text)

    def _is_schedule(self, text: str) -> bool:
        return self.is_rate and text.count(SCHEDULE_SIGN) == 1

    def _parse_mix(self, text: str, user_components: Collection[ComponentSpec]) -> str:
        assert self.component
        values = [self.parse(name, user_components) for name in split_mix(text)]
        mix = Mix.of([user_component(x) or BUILT_INS[self.component][x] for x in values])
        return mix.name if mix.is_built_in else UserValue(mix)

    def parse_list(self, text: str, user_components: Collection[ComponentSpec] = ()) -> list[Any]:
        """Returns the values of a text that separates them with commas."""
        if re.search(r"(^|,)[\s\d.+-]*,0\d", text):  # 1,000 and 0,05 are not lists
            raise InputError(
                f"{self.noun}: a comma separates values, so write {text.strip()!r} "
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
        return InputError(f"{self.noun} must be {allowed}, not {value!r}")


def rate_ends(rate: float | str) -> tuple[float, float]:
    """Returns a rate's values at the start of the budget and at its end."""
    start, _, end = str(rate).partition(SCHEDULE_SIGN)
    return float(start), float(end or start)


def format_setting(value: Any) -> str:
    """Returns a setting's value as the text that `Option.parse` reads."""
    if value is None or isinstance(value, bool):
        return "on" if value else "off"
    return str(value).removesuffix(".0")
