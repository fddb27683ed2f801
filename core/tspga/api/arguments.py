"""Takes what a caller obviously means, and refuses the rest with an InputError."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import fields
from numbers import Real
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from tspga.errors import InputError, warn, wrong_type_error
from tspga.instances.model import Instance
from tspga.io.library import local
from tspga.io.options import ReadOptions
from tspga.operators import given_tours
from tspga.plugins import loading
from tspga.plugins.loading import Plugin
from tspga.plugins.signatures import SIGNATURES
from tspga.service import holds_study, read_study, study_in
from tspga.study.plan import Study
from tspga.study.results import StudyResults

Place: TypeAlias = str | os.PathLike[str]
InstanceLike: TypeAlias = Instance | Place | ArrayLike  # an array holds points or costs
Crossover: TypeAlias = str | Callable[..., Any]  # a built-in's name, or a function of your own
PluginSource: TypeAlias = Callable[..., Any] | Place

_INSTANCE = "an Instance, a file, a library name, or an array of points or costs"


def listed(value: Any) -> list[Any]:
    """One thing stands for a list of it."""
    if isinstance(value, np.ndarray) and not value.ndim:
        return [value.item()]
    alone = isinstance(value, str | bytes | Mapping) or not isinstance(value, Iterable)
    return [value] if alone else list(value)


def whole(value: Any, what: str) -> int:
    if not isinstance(value, Real) or value % 1 != 0:
        raise wrong_type_error(what, "a whole number", value)
    return int(float(value))


def path(value: object, what: str = "path") -> Path:
    if not isinstance(value, str | os.PathLike) or not str(value) or "\0" in str(value):
        raise wrong_type_error(what, "the name of a file or folder", value)
    return Path(value)


def read(source: object, choices: Mapping[str, Any]) -> Instance:
    known = [item.name for item in fields(ReadOptions)]
    if unknown := [name for name in choices if name not in known]:
        raise InputError(f"read has no choice {unknown[0]!r}; choose from {', '.join(known)}")
    file = path(source, "what is read")
    if holds_study(file):
        raise InputError(f"{file} is a study, not an instance; use open_study, resume or extend")
    reading = local.resolve(source if isinstance(source, str) else file, ReadOptions(**choices))
    for warning in reading.warnings:
        warn(f"{source}: {warning}")
    return reading.instance


def instance(value: object) -> Instance:
    if isinstance(value, Instance):
        return value
    if isinstance(value, str | os.PathLike):
        return read(value, {})
    table = _table(value)
    if table is None:
        raise wrong_type_error("an instance", _INSTANCE, value)
    if table.ndim == 2 and table.shape[1] == 2:
        return Instance.from_coordinates(table)
    if table.ndim == 2 and table.shape[0] == table.shape[1]:
        return Instance.from_matrix(table)
    raise InputError(
        f"an array must hold points, of shape (n, 2), or costs, of shape (n, n); "
        f"this one has shape {table.shape}"
    )


def instances(value: object) -> list[Instance]:
    if isinstance(value, Iterator):  # such as zip(x, y)
        value = list(value)
    table = _table(value)
    if table is not None and table.size and table.ndim < 3:
        return [instance(table)]
    return [instance(item) for item in (listed(value) if table is None else table)]


def _table(value: Any) -> np.ndarray[Any, Any] | None:
    """The value as an array of numbers, if that is what it is."""
    if not isinstance(value, list | tuple) and not hasattr(value, "__array__"):
        return None
    try:
        table = np.asarray(value)
        if table.dtype == object and table.ndim == 2:
            table = table.astype(float)
    except (ValueError, TypeError):
        return None
    return table if table.dtype.kind in "iuf" else None


def names(value: object, what: str) -> list[str]:
    """A name, several with commas between them, or a list."""
    found = []
    for item in [] if value is None else listed(value):
        if not isinstance(item, str):
            raise wrong_type_error(what, "a name", item)
        found += item.split(",")
    return found


def crossovers(value: object) -> list[str | Plugin]:
    found: list[str | Plugin] = []
    for item in [] if value is None else listed(value):
        found += item.split(",") if isinstance(item, str) else [loading.from_function(item)]
    return found


def plugins(value: object, study: Study) -> list[Plugin]:
    """A function is what the study holds it for, or else what its arguments suggest."""
    kinds = {plugin.name: plugin.kind for item in study.contenders for plugin in item.plugins}
    found = []
    for item in [] if value is None else listed(value):
        if callable(item):
            found.append(loading.from_function(item, kinds.get(getattr(item, "__name__", ""))))
        elif isinstance(item, str | os.PathLike):
            found += loading.load(path(item))
        else:
            raise wrong_type_error("a plug-in", "a function or a Python file", item)
    return found


def values(settings: Mapping[str, Any], instances: Sequence[Instance] = ()) -> dict[str, list[Any]]:
    """The user's own first tours must fit `instances`."""
    found = {name: listed(value) for name, value in settings.items()}
    for kind in SIGNATURES.keys() & found.keys():
        found[kind] = [loading.from_function(x, kind) if callable(x) else x for x in found[kind]]
    if "first_tours" in found:
        found["first_tours"] = given_tours.setting_values(
            _first_tours(found["first_tours"]), instances
        )
    return found


def _first_tours(items: list[Any]) -> list[object]:
    """Names, files and single tours."""
    if items and all(isinstance(item, Real) for item in items):
        return [items]
    found: list[object] = []
    for item in items:
        if isinstance(item, os.PathLike):
            found.append(path(item, "a file of first tours"))
        elif isinstance(item, str):
            found.append(item)
        elif (table := _table(listed(item))) is not None:
            found += list(np.atleast_2d(table))
        else:
            raise wrong_type_error("first tours", "a rule's name, tours or .tour files", item)
    return found


def results(value: object) -> StudyResults:
    if isinstance(value, StudyResults):
        return value
    if isinstance(value, str | os.PathLike):
        return read_study(study_in(path(value)))
    raise wrong_type_error("results", "what tspga.run gives, or a study's file", value)
