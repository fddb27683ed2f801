"""The parameters of the user's functions, such as `frac` in `def mine(a, b, frac=0.5)`.

Wherever values are swept, tuned or shown, a parameter stands beside the settings under a key of its
own. The key has a prefix, as a function may well call a parameter `population`.
"""

import math
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from numbers import Integral, Real
from typing import Any

from tspga.algorithms.options import SWITCH_WORDS, Option
from tspga.errors import InputError, wrong_type_error
from tspga.operators.components import ComponentSpec

_PREFIX = "param:"


def parameter_key(name: str) -> str:
    """Returns the key of a parameter, which may be named like `frac` or like `mine.frac`."""
    return _PREFIX + name


def parameter_name(key: str) -> str:
    """Returns the name in a parameter's key."""
    return key.removeprefix(_PREFIX)


def is_parameter(key: str) -> bool:
    """Returns whether the key is that of a parameter, and not the name of a setting."""
    return key.startswith(_PREFIX)


def is_parameter_value(value: object) -> bool:
    """Returns whether a parameter can have the value: a number, a switch, a text or None."""
    return isinstance(value, Real | str | None)


@dataclass(frozen=True)
class ParameterOption(Option):
    """The declaration of a parameter. A text gets its type from the function's default."""

    @property
    def noun(self) -> str:
        """The parameter's name, in the user's own spelling."""
        return self.title

    def check(self, value: Any) -> Any:
        """Returns the value in a type of Python's own, or raises an InputError."""
        value = value.item() if getattr(value, "ndim", None) == 0 else value
        if not is_parameter_value(value) or value != value:
            raise wrong_type_error(self.title, "a number, a text, True, False or None", value)
        if isinstance(value, Real) and not isinstance(value, bool):
            return int(value) if isinstance(value, Integral) else float(value)
        return value

    def parse(self, text: str, user_components: Iterable[ComponentSpec] = ()) -> Any:
        """Returns the text without the spaces around it. Raises InputError if nothing is left."""
        if not text.strip():
            raise InputError(f"{self.title} needs a value")
        return text.strip()


def parameter_option(key: str, default: Any = None) -> ParameterOption:
    """Returns the declaration of the parameter with this key."""
    name = parameter_name(key)
    return ParameterOption(name, "Parameters", object, default, f"The argument {name} of your code")


def parameter_options(components: Iterable[ComponentSpec]) -> dict[str, Option]:
    """Returns the declarations of the components' parameters, by keys that name the component."""
    return {
        parameter_key(f"{spec.name}.{name}"): replace(
            parameter_option(name, default), group=f"Parameters of {spec.name}"
        )
        for spec in components
        for name, default in spec.defaults.items()
    }


class Parameters(dict[str, Any]):
    """Values by the names of parameters. It is never changed, so that it can be hashed."""

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))

    @classmethod
    def checked(cls, values: object) -> "Parameters":
        """Returns the values of a mapping, or raises an InputError."""
        if not isinstance(values, Mapping) or not all(isinstance(name, str) for name in values):
            raise wrong_type_error("params", "a dictionary of values by name", values)
        return cls({name: parameter_option(name).check(value) for name, value in values.items()})

    def arguments_for(self, spec: ComponentSpec) -> "Parameters":
        """Returns the values that differ from a function's defaults, in the types of those.

        Raises:
            InputError: If a value does not suit its default.
        """
        arguments = Parameters()
        for name, default in spec.defaults.items():
            given = self.get(f"{spec.name}.{name}", self.get(name, default))
            if given != default and (value := _convert(spec, name, given)) != default:
                arguments[name] = value
        return arguments


def parse_number(text: str) -> float | None:
    """Returns the int or float that a text holds, or None if it holds neither."""
    for number_type in (int, float):
        with suppress(ValueError):
            return None if math.isnan(number := number_type(text)) else number
    return None


def _convert(spec: ComponentSpec, name: str, given: Any) -> Any:
    """Returns the value in the type of the default. An int's place may also be taken by a float."""
    default, value = spec.defaults[name], given
    if isinstance(default, str):
        return value
    if isinstance(given, str):
        word, number = given.lower(), parse_number(given)
        if word == "none" or (word == "off" and not isinstance(default, bool)):
            return None
        value = SWITCH_WORDS.get(word, given) if number is None else number
    if value is None or default is None:
        return value
    if isinstance(default, bool):
        if value not in (True, False):
            raise wrong_type_error(f"{name} of {spec.name}", "on or off", given)
        return bool(value)
    if isinstance(value, str | bool):
        raise wrong_type_error(f"{name} of {spec.name}", "a number", given)
    return int(value) if isinstance(default, int) and value % 1 == 0 else float(value)
