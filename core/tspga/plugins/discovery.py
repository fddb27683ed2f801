"""Finds the operators in a user's file, and guesses their kinds where nothing names them."""

import re
from collections.abc import Mapping
from functools import partial
from types import FunctionType, MethodType
from typing import Any

from tspga.operators.components import Kind
from tspga.plugins.arguments import Role, declared_arguments, is_extra_name, required_names
from tspga.plugins.introspection import (
    is_library,
    python_function,
    top_level_package,
    used_names,
)
from tspga.plugins.signatures import SIGNATURES, declared_kind
from tspga.plugins.source_analysis import defining_function

# What people call the inputs of each kind, with a space between two.
_TOUR = "tour|route|path|ind|individual|chromosome|chrom|genome|perm|permutation|solution|sol"
_USUAL_INPUTS = {
    Kind.CROSSOVER: rf"(parent|par|p|{_TOUR})_?[1a] \1_?[2b]|(mum|mom|mother) \w+|(dad|father) \w+",
    Kind.MUTATION: _TOUR,
    Kind.SELECTION: r"lengths (count|n|k)",
    Kind.REPLACEMENT: r"parent\w* (child|offspring)\w*",
    Kind.INITIALIZATION: "nodes",
    Kind.ALGORITHM: "run",
}
# Words in a function's name that tell its kind, or that it only measures or shows something.
_NAME_HINTS = {
    Kind.CROSSOVER: "cross|recombin",
    Kind.LOCAL_SEARCH: r"(two|three|or|k|\d)_?opt|local_?search|improve|climb|descent",
    Kind.MUTATION: "mutat",
    Kind.SELECTION: "select",
    Kind.REPLACEMENT: "replacement|surviv",
    Kind.INITIALIZATION: "initiali[sz]",
}
_HELPER_NAME = re.compile(
    r"(^|_)(len|length|cost|dist|distance|fitness|evaluate|valid|plot|print|show|test|main)(_|$)"
)


def candidates(namespace: Mapping[str, Any]) -> dict[str, Any]:
    """Returns the public functions and callable objects that are not part of a common library.

    A class of callable objects stands for one of them, unless the file makes any itself.
    """
    used_classes = {type(value) for value in namespace.values()}
    return {
        name: _bound_call(value) if isinstance(value, type) else value
        for name, value in namespace.items()
        if callable(value)
        and not (isinstance(value, type) and (value in used_classes or not _has_call(value)))
        and not name.startswith("_")
        and (definition := defining_function(value.__call__ if isinstance(value, type) else value))
        and not is_library(module := definition.__globals__.get("__name__"))
        and top_level_package(module) != "tspga"
    }


def _has_call(class_: type) -> bool:
    return isinstance(vars(class_).get("__call__"), FunctionType)


def _bound_call(class_: type) -> Any:
    """Returns a stand-in with the arguments of the class's objects, without running its code."""
    return MethodType(class_.__call__, class_)


def guess_kind(function: Any, name: str) -> Kind | None:
    """Returns the kind that a decorator, or the names of the function and its arguments, show."""
    if kind := declared_kind(function):
        return kind
    inputs = [x for x in required_names(function) if not is_extra_name(x)]
    kinds = [
        kind
        for kind, pattern in _USUAL_INPUTS.items()
        if re.fullmatch(pattern, " ".join(inputs[: len(SIGNATURES[kind].inputs)]), re.I)
    ]
    hinted = [
        kind
        for kind, pattern in _NAME_HINTS.items()
        if re.search(pattern, name, re.I) and len(inputs) >= SIGNATURES[kind].required
    ]
    is_named_as_operator = any(re.search(x, name, re.I) for x in _NAME_HINTS.values())
    if not inputs and Role.STATE in required_names(function) and not is_named_as_operator:
        return Kind.METRIC
    if len(inputs) > 1:  # a second input rules these out, unless the name says mutation
        kinds = [kind for kind in kinds if len(SIGNATURES[kind].inputs) > 1]
        hinted = [kind for kind in hinted if kind != Kind.LOCAL_SEARCH]
    if kinds == [Kind.MUTATION] and hinted == [Kind.LOCAL_SEARCH]:
        return Kind.LOCAL_SEARCH
    return next(iter(kinds + hinted), None)


def kind_of_lone_function(function: Any, name: str) -> Kind:
    """Returns the kind of a function that must be an operator. At worst, its arity tells."""
    names = required_names(function)
    takes_one = sum(not is_extra_name(x) for x in names) == 1 and "parent1" not in names
    return guess_kind(function, name) or (Kind.MUTATION if takes_one else Kind.CROSSOVER)


def find_operators(namespace: Mapping[str, Any], file: str) -> dict[str, Kind]:
    """Returns the kind of each operator that a file offers, by its name.

    Functions that the file imports count only if it defines no operator itself.
    """
    found = candidates(namespace)
    own = {name: x for name, x in found.items() if _is_defined_in(x, name, file)}
    return _operators_among(own) or _operators_among(found)


def _is_defined_in(function: Any, name: str, file: str) -> bool:
    """An object or a partial is made in the file, and a second name for a function is not."""
    function = python_function(function)
    if not isinstance(function, FunctionType) or declared_kind(function):
        return True
    definition = defining_function(function)
    is_alias = {x.__name__ for x in (function, definition) if x}.isdisjoint((name, "<lambda>"))
    return not is_alias and any(
        x and x.__code__.co_filename == file for x in (function, definition)
    )


def _operators_among(functions: Mapping[str, Any]) -> dict[str, Kind]:
    if len(functions) == 1:
        return {name: kind_of_lone_function(x, name) for name, x in functions.items()}
    called = {name for name in functions if _is_called(name, functions)}
    exact = [name for name, x in functions.items() if _has_template_inputs(x, Kind.CROSSOVER)]
    kinds = {}
    for name, function in functions.items():
        kind = Kind.CROSSOVER if name in exact else guess_kind(function, name)
        if declared := declared_kind(function):
            kinds[name] = declared
        elif kind == Kind.CROSSOVER and exact:  # a loaded crossover joins a study unasked
            kinds |= {name: kind} if name in exact else {}
        elif kind and not _is_helper(function, name, kind, name in called):
            kinds[name] = kind
    roots = [name for name in functions if name not in called and not _HELPER_NAME.search(name)]
    if not kinds and len(roots) == 1:
        return {roots[0]: kind_of_lone_function(functions[roots[0]], roots[0])}
    return kinds


def _has_template_inputs(function: Any, kind: Kind) -> bool:
    inputs = SIGNATURES[kind].inputs
    return tuple(item.name for item in declared_arguments(function))[: len(inputs)] == inputs


def _is_called(name: str, functions: Mapping[str, Any]) -> bool:
    """Returns whether another function uses it, apart from a demonstration such as `main()`."""
    users = (x for other, x in functions.items() if other != name and required_names(x))
    definitions = (defining_function(x) for x in users if not isinstance(x, partial))
    return any(x and name in used_names(x.__code__) for x in definitions)


def _is_helper(function: Any, name: str, kind: Kind, is_called: bool) -> bool:
    """Helpers take tours too, such as `length(tour, costs)` and `reverse(tour, i, j)`."""
    names = required_names(function)
    if kind == Kind.METRIC:  # its name may well say length or cost
        return is_called
    if "rng" in names and _has_template_inputs(function, kind):
        return False
    is_hinted = kind in _NAME_HINTS and re.search(_NAME_HINTS[kind], name, re.I)
    if is_hinted and not is_called:
        return False
    takes_more = sum(not is_extra_name(x) for x in names) > len(SIGNATURES[kind].inputs)
    serves_another = is_called and (kind == Kind.LOCAL_SEARCH or not is_hinted)
    return takes_more or bool(_HELPER_NAME.search(name)) or serves_another
