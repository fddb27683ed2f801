"""Decides what each argument of a user's function receives.

The first arguments get the inputs of the function's kind. `costs`, `rng` and `state` are given by
name, and an argument whose default is a number, a switch, a text or None is a parameter. Any other
argument is judged by how the code uses it. Failing that it gets the costs and then the generator,
in that order, as in earlier releases.
"""

import inspect
import re
from collections.abc import Callable, Mapping, Sequence
from enum import StrEnum, auto
from functools import partial
from inspect import Parameter
from typing import Any, NamedTuple

from tspga.algorithms.parameters import is_parameter_value, parameter_option
from tspga.errors import InputError
from tspga.operators.components import Kind
from tspga.plugins.introspection import python_function
from tspga.plugins.signatures import Signature
from tspga.plugins.source_analysis import Use, defining_function, uses_of, wrapped_function

_COSTS_NAME = re.compile(r"costs|(dist(ance)?s?|cost|weights?)?_?mat(rix)?|dist(ance)?s?", re.I)
_COORDINATES_NAME = re.compile(r"coord|point|position|location|cit(y|ies)|xy", re.I)
_COUNT_NAME = re.compile(r"count|n|n(um)?_\w+|(pop|pool)\w*size")
_POSITIONAL = (Parameter.POSITIONAL_ONLY, Parameter.POSITIONAL_OR_KEYWORD)


class Role(StrEnum):
    """What an argument receives."""

    INPUT = auto()
    COSTS = auto()
    RNG = auto()
    STATE = auto()
    PARAMETER = auto()


class Argument(NamedTuple):
    """An argument that tspga passes.

    Attributes:
        by_keyword: Whether it is passed by its name, and not by its position.
        annotation: The text of its type annotation, if it has one.
        default: A parameter's default, or None.
        is_required: Whether it is a parameter without a default.
    """

    name: str
    role: Role
    by_keyword: bool = False
    annotation: str = ""
    default: Any = None
    is_required: bool = False


def declared_arguments(function: Any) -> list[Parameter]:
    """Returns a callable's arguments. A wrapper that takes `*args` has those of what it wraps."""
    function = python_function(function)
    try:
        follows = not inspect.isfunction(function) and not isinstance(function, partial)
        declared = inspect.signature(function, follow_wrapped=follows).parameters.values()
        if any(item.kind == Parameter.VAR_POSITIONAL for item in declared):
            if inspect.isfunction(function) and (wrapped := wrapped_function(function)):
                return declared_arguments(wrapped)
            declared = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):  # a function written in C need not say
        return [Parameter("args", Parameter.VAR_POSITIONAL)]
    return list(declared)


def required_names(function: Any) -> list[str]:
    """Returns the names of the positional arguments that have no default."""
    declared = declared_arguments(function)
    return [item.name for item in declared if item.kind in _POSITIONAL and _lacks_default(item)]


def is_extra_name(name: str) -> bool:
    """Returns whether the name is that of the costs, the generator or the state."""
    return name in (Role.RNG, Role.STATE) or bool(_COSTS_NAME.fullmatch(name))


def mistakes_costs_for_coordinates(argument: Argument) -> bool:
    """Returns whether an argument gets the costs, although its name asks for coordinates."""
    is_named_so = _COORDINATES_NAME.search(argument.name) and not re.search(
        "dist|cost", argument.name
    )
    return argument.role == Role.COSTS and bool(is_named_so)


def assign_roles(
    function: Any, signature: Signature, sources: Mapping[str, str]
) -> tuple[Argument, ...]:
    """Returns the arguments to pass, in their order. Raises InputError if an input has no place."""
    declared = declared_arguments(function)
    if declared and declared[0].kind == Parameter.VAR_POSITIONAL:
        declared[:1] = (Parameter(name, Parameter.POSITIONAL_ONLY) for name in signature.inputs)
    declared = [item for item in declared if item.kind in (*_POSITIONAL, Parameter.KEYWORD_ONLY)]
    roles: dict[str, Role | None] = dict.fromkeys(_input_names(declared, signature), Role.INPUT)
    if len(roles) < signature.required:
        raise InputError(f"the arguments must be like {signature}")
    definition, undecided = defining_function(function), []
    for item in (item for item in declared if item.name not in roles):
        uses = uses_of(definition, item.name, sources) if definition else Use.NONE
        roles[item.name] = _role_of(item, uses)
        if _lacks_default(item) and not roles[item.name]:
            undecided.append(item.name)
    for name in undecided:
        free = (role for role in (Role.COSTS, Role.RNG) if role not in roles.values())
        roles[name] = next(free, Role.PARAMETER)
    arguments, has_gap = [], False
    for item in declared:
        has_gap |= not roles[item.name] or item.kind == Parameter.KEYWORD_ONLY
        if role := roles[item.name]:
            argument = Argument(item.name, role, has_gap, _annotation_text(item, definition))
            arguments.append(_as_parameter(argument, item) if role == Role.PARAMETER else argument)
    return tuple(arguments)


def bind(
    function: Callable[..., Any],
    arguments: Sequence[Argument],
    extras: Mapping[Role, Any],
    values: Mapping[str, Any],
) -> Callable[..., Any]:
    """Returns a function of the kind's inputs alone, which passes the extras and the values too."""
    given = {
        x.name: values[x.name] if x.role == Role.PARAMETER else extras.get(x.role)
        for x in arguments
    }
    keywords = {item.name: given[item.name] for item in arguments if item.by_keyword}
    positional = [given[item.name] for item in arguments if not item.by_keyword]
    places = [i for i, item in enumerate(arguments) if item.role == Role.INPUT]

    def call(*inputs: Any) -> Any:
        for place, value in zip(places, inputs, strict=False):
            positional[place] = value
        return function(*positional, **keywords)

    return call


def _lacks_default(item: Parameter) -> bool:
    return item.default is Parameter.empty


def _input_names(declared: list[Parameter], signature: Signature) -> list[str]:
    """Returns the names of the first arguments, apart from any that plainly want something else."""
    items = [item for item in declared if item.kind in _POSITIONAL]
    if signature.returns_indices:  # lengths may well be called costs
        others = [item for item in items if item.name not in (Role.RNG, Role.STATE)]
    else:  # and a tour a state
        may_be_state = signature.takes_tours or Role.STATE in signature.inputs
        others = [item for item in items if _may_be_input(item, may_be_state)]
    inputs = (others if len(others) >= signature.required else items)[: len(signature.inputs)]
    if signature.kind == Kind.SELECTION and len(inputs) == 2 and not _is_count(inputs[1]):
        del inputs[1]
    elif signature.kind == Kind.INITIALIZATION and inputs and not _is_count(inputs[0]):
        del inputs[0]
    return [item.name for item in inputs]


def _may_be_input(item: Parameter, may_be_state: bool) -> bool:
    return not is_extra_name(item.name) or (may_be_state and item.name == Role.STATE)


def _is_count(item: Parameter) -> bool:
    if _lacks_default(item):
        return item.name != Role.COSTS
    return item.name == "nodes" or bool(_COUNT_NAME.fullmatch(item.name))


def _role_of(item: Parameter, uses: Use) -> Role | None:
    """Returns None for an argument that keeps its default, or about which nothing is known."""
    name, default = item.name, item.default
    if name == Role.STATE:  # a released plug-in may mean the generator's state
        return Role.RNG if Use.AS_RNG in uses else Role.STATE
    if name in (Role.COSTS, Role.RNG):
        return Role(name)
    if default is not None and is_parameter_value(default):
        return Role.PARAMETER
    if _COSTS_NAME.fullmatch(name):
        return Role.COSTS
    if default is not None and not _lacks_default(item):
        return None
    if Use.AS_RNG in uses:
        return Role.RNG
    if Use.AS_MATRIX in uses or (Use.AS_SEQUENCE in uses and Use.AS_OPTIONAL not in uses):
        return Role.COSTS
    return Role.PARAMETER if uses or default is None else None


def _as_parameter(argument: Argument, item: Parameter) -> Argument:
    if _lacks_default(item):
        return argument._replace(is_required=True)
    return argument._replace(default=parameter_option(item.name).check(item.default))


def _annotation_text(item: Parameter, definition: Any) -> str:
    """Returns the annotation as text. The name of an alias is replaced by what it stands for."""
    annotation = item.annotation
    if isinstance(annotation, str) and definition:
        annotation = definition.__globals__.get(annotation, annotation)
    return "" if annotation is Parameter.empty else str(annotation)
