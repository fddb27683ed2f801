"""Converts the arguments of the public functions to the types that the engine uses.

Each function accepts every form whose meaning is obvious, and raises InputError for any other.
`argument_name` is what the error message calls the value.
"""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import fields, replace
from numbers import Real
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from tspga.algorithms.metric_set import MetricSet
from tspga.algorithms.parameters import parameter_key
from tspga.errors import InputError, warn, wrong_type_error
from tspga.formatting import unique_name
from tspga.instances.model import Instance
from tspga.io.library import local
from tspga.io.options import ReadOptions
from tspga.operators import given_tours
from tspga.operators.components import SETTING_KINDS, Kind
from tspga.plugins import loading
from tspga.plugins.loading import Named, Plugin
from tspga.routes.references import with_given_tours
from tspga.service import as_study_file, is_study_file, read_study
from tspga.study.choices import Choices
from tspga.study.results import StudyResults

StrPath: TypeAlias = str | os.PathLike[str]
InstanceLike: TypeAlias = Instance | StrPath | ArrayLike  # an array holds points or costs
Operator: TypeAlias = str | Callable[..., Any]  # a built-in's name, or a function of your own
PluginSource: TypeAlias = Callable[..., Any] | StrPath
Tours: TypeAlias = StrPath | ArrayLike | Sequence[StrPath | ArrayLike] | None

_INSTANCE_FORMS = "an Instance, a file, a library name, or an array of points or costs"


def as_list(value: Any) -> list[Any]:
    """Returns the items of a collection, or a list of one item for any other value.

    Strings, bytes and mappings count as single items.
    """
    if isinstance(value, np.ndarray) and not value.ndim:
        return [value.item()]
    is_single = isinstance(value, str | bytes | Mapping) or not isinstance(value, Iterable)
    return [value] if is_single else list(value)


def as_integer(value: Any, argument_name: str) -> int:
    """Returns a number that has no fractional part as an int."""
    if not isinstance(value, Real) or value % 1 != 0:
        raise wrong_type_error(argument_name, "a whole number", value)
    return int(float(value))


def as_path(value: object, argument_name: str = "path") -> Path:
    """Returns a non-empty string or a path-like object as a Path."""
    if not isinstance(value, str | os.PathLike) or not str(value) or "\0" in str(value):
        raise wrong_type_error(argument_name, "the name of a file or folder", value)
    return Path(value)


def read_instance(source: object, choices: Mapping[str, Any]) -> Instance:
    """Reads a file or library name with `ReadOptions` as keywords, and issues any warnings."""
    known = [item.name for item in fields(ReadOptions)]
    if unknown := [name for name in choices if name not in known]:
        raise InputError(f"read has no choice {unknown[0]!r}; choose from {', '.join(known)}")
    file = as_path(source, "source")
    if is_study_file(file):
        raise InputError(f"{file} is a study, not an instance; use open_study, resume or extend")
    result = local.resolve(source if isinstance(source, str) else file, ReadOptions(**choices))
    for warning in result.warnings:
        warn(f"{source}: {warning}")
    return result.instance


def as_instance(value: object) -> Instance:
    """Returns the instance for an Instance, a file, a library name, or points or costs."""
    if isinstance(value, Instance):
        return value
    if isinstance(value, str | os.PathLike):
        return read_instance(value, {})
    array = _as_numeric_array(value)
    if array is None:
        raise wrong_type_error("an instance", _INSTANCE_FORMS, value)
    if array.ndim == 2 and array.shape[1] == 2:
        return Instance.from_coordinates(array)
    if array.ndim == 2 and array.shape[0] == array.shape[1]:
        return Instance.from_matrix(array)
    raise InputError(
        f"an array must hold points, of shape (n, 2), or costs, of shape (n, n); "
        f"this one has shape {array.shape}"
    )


def as_instances(value: object) -> list[Instance]:
    """Returns one or more instances as a list. An array of points or costs is one instance."""
    if isinstance(value, Iterator):  # such as zip(x, y)
        value = list(value)
    array = _as_numeric_array(value)
    if array is not None and array.size and array.ndim < 3:
        return [as_instance(array)]
    return [as_instance(item) for item in (as_list(value) if array is None else array)]


def as_names(value: object, argument_name: str) -> list[str]:
    """Returns a list of names from one name, comma-separated names, a list of those, or None."""
    names = []
    for item in [] if value is None else as_list(value):
        if not isinstance(item, str):
            raise wrong_type_error(argument_name, "a name", item)
        names += item.split(",")
    return names


def as_crossovers(value: object, kind: Kind = Kind.CROSSOVER) -> list[str | Plugin]:
    """Returns crossovers or algorithms, with names as strings and functions as plug-ins."""
    found: list[str | Plugin] = []
    for item in _as_operators(value):
        found += item.split(",") if isinstance(item, str) else [loading.from_function(item, kind)]
    return found


def as_plugins(value: object, named: Named) -> list[Plugin]:
    """Returns the plug-ins of one or more functions or Python files.

    A function that is `named` has that kind. The kind of any other is guessed from its arguments.
    """
    plugins = []
    for item in _as_operators(value):
        if callable(item):
            plugins += loading.from_named_function(item, named)
        elif isinstance(item, str | os.PathLike):
            plugins += loading.load(as_path(item), named)
        else:
            raise wrong_type_error("a plug-in", "a function or a Python file", item)
    return plugins


def metric_names(value: object) -> list[tuple[Kind, str]]:
    """Returns the names in the argument `metrics`, which may be those of the user's functions."""
    texts = [item for item in _as_operators(value) if isinstance(item, str)]
    return [(Kind.METRIC, name) for name in as_names(texts, "a metric")]


def as_metrics(
    value: object, tours: object, loaded: Sequence[Plugin], instances: Sequence[Instance]
) -> MetricSet:
    """Returns the metrics for names and functions, with any tours or tour files as references.

    Functions of the same name, such as lambdas, are numbered.
    """
    functions: list[Plugin] = []
    for item in _as_operators(value):
        if not isinstance(item, str):
            plugin = loading.from_function(item, Kind.METRIC)
            if plugin not in functions:
                name = unique_name(plugin.name, [other.name for other in functions])
                functions.append(replace(plugin, name=name))
    metrics = MetricSet.parse([*(name for _, name in metric_names(value)), *functions], loaded)
    items = [] if tours is None else as_list(tours)
    if items and isinstance(items[0], Real):
        items = [items]
    sources = [as_path(x, "a tour") if isinstance(x, str | os.PathLike) else x for x in items]
    return with_given_tours(metrics, sources, instances)


def as_parameters(params: object) -> dict[str, Any]:
    """Returns the entries of the argument `params` by the keys of their parameters."""
    if params is None:
        return {}
    if not isinstance(params, Mapping) or not all(isinstance(name, str) for name in params):
        raise wrong_type_error("params", 'a dictionary such as {"k": [2, 3]}', params)
    return {parameter_key(name): value for name, value in params.items()}


def as_choices(
    crossover: object,
    preset: object,
    settings: Mapping[str, Any],
    instances: Sequence[Instance],
    as_values: Callable[[Any], Any] = as_list,
) -> Choices:
    """Returns what the keywords ask for, with functions and tours as components.

    Args:
        instances: Those that any first tours of the user's must fit.
        as_values: Converts the value of a parameter, or of a setting that names no component.
    """
    given = dict(settings)
    algorithms = as_crossovers(given.pop("algorithm", None), Kind.ALGORITHM)
    given |= as_parameters(given.pop("params", None))
    values = {}
    for key, value in given.items():
        if key not in SETTING_KINDS:
            values[key] = as_values(value)
        else:
            items = [value] if callable(value) else as_list(value)
            values[key] = [loading.from_function(x, Kind(key)) if callable(x) else x for x in items]
    if "first_tours" in values:
        values["first_tours"] = given_tours.setting_values(
            _as_first_tours(values["first_tours"]), instances
        )
    return Choices(as_crossovers(crossover), algorithms, as_names(preset, "a preset"), values)


def as_results(value: object) -> StudyResults:
    """Returns results unchanged, or reads them from a study's file or folder."""
    if isinstance(value, StudyResults):
        return value
    if isinstance(value, str | os.PathLike):
        return read_study(as_study_file(as_path(value)))
    raise wrong_type_error("results", "what tspga.run returns, or a study's file", value)


def _as_operators(value: object) -> list[Any]:
    """A callable object is one operator, even if it can be iterated."""
    return [] if value is None else [value] if callable(value) else as_list(value)


def _as_numeric_array(value: Any) -> np.ndarray[Any, Any] | None:
    """Returns the value as an array of numbers, or None if it is not one."""
    if not isinstance(value, list | tuple) and not hasattr(value, "__array__"):
        return None
    try:
        array = np.asarray(value)
        if array.dtype == object and array.ndim == 2:
            array = array.astype(float)
    except (ValueError, TypeError):
        return None
    return array if array.dtype.kind in "iuf" else None


def _as_first_tours(items: list[Any]) -> list[object]:
    """Returns the values of `first_tours` as a flat list of names, paths and single tours."""
    if items and all(isinstance(item, Real) for item in items):
        return [items]
    sources: list[object] = []
    for item in items:
        if isinstance(item, os.PathLike):
            sources.append(as_path(item, "a file of first tours"))
        elif isinstance(item, str | Plugin):
            sources.append(item)
        elif (array := _as_numeric_array(as_list(item))) is not None:
            sources += list(np.atleast_2d(array))
        else:
            raise wrong_type_error(
                "first tours", "a rule's name, a function, tours or .tour files", item
            )
    return sources
