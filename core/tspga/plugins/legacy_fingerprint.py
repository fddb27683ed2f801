"""The digests by which studies of formats 1 and 2 know a plug-in. They must never change.

They miss some edits, so a match is confirmed by repeating a run (see study/sitting.py).
"""

import hashlib
import inspect
import marshal
from collections.abc import Iterator, Mapping
from enum import Enum
from types import FunctionType, ModuleType
from typing import Any

import numpy as np

from tspga.plugins.inspection import (
    definition,
    global_names,
    is_library,
    outline,
    true_source,
    used_names,
)


def digests(function: FunctionType, source: str, sources: Mapping[str, str]) -> tuple[str, ...]:
    """Format 2 has one digest. Format 1 has that of the file if it was loaded, else of the code."""
    contents = (
        b"".join(part + b"\0" for part in _Format2Walk(sources).parts(function, set())),
        source.encode(),
        b"".join(_format_1_parts(function, set())),
    )
    return tuple(hashlib.sha256(content).hexdigest() for content in contents)


def _plain(value: Any) -> Any:
    return getattr(value, "py_func", value)


class _Format2Walk:
    def __init__(self, sources: Mapping[str, str]) -> None:
        self._sources = sources
        self._seen: set[FunctionType] = set()

    def parts(self, value: Any, attributes: set[str]) -> Iterator[bytes]:
        """`attributes` are the names that the code which uses the value may look up in it."""
        value = _plain(value)
        value = inspect.unwrap(value) if callable(value) else value  # as by numba.vectorize
        if isinstance(value, ModuleType):
            yield from self._module(value, attributes)
        elif isinstance(value, FunctionType) and not is_library(value.__module__):
            yield from self._function(value)
        elif isinstance(value, np.ndarray | np.generic):
            yield f"{value.dtype} {value.shape}".encode() + value.tobytes()
        elif isinstance(value, tuple):
            yield f"tuple {len(value)} {getattr(value, '_fields', '')}".encode()
            for item in value:
                yield from self.parts(item, attributes)
        elif isinstance(value, Enum):
            yield from self.parts(value.value, attributes)
        elif isinstance(value, int | float | complex | str | bytes | None):
            yield repr(value).encode()
        elif isinstance(value, type) and not is_library(value.__module__):
            for kind in value.__mro__:  # an Enum, or a class for numba.experimental.jitclass
                methods = {name for name, item in vars(kind).items() if inspect.isfunction(item)}
                yield from self._members(kind, attributes | methods)
        else:
            yield getattr(value, "__name__", type(value).__name__).encode()

    def _module(self, module: ModuleType, attributes: set[str]) -> Iterator[bytes]:
        if is_library(module.__name__):
            yield module.__name__.encode()
        else:
            yield from self._members(module, attributes)

    def _members(self, owner: object, attributes: set[str]) -> Iterator[bytes]:
        for name in sorted(attributes & vars(owner).keys()):
            yield from self.parts(vars(owner)[name], attributes - {name})

    def _function(self, function: FunctionType) -> Iterator[bytes]:
        yield function.__name__.encode()
        if function in self._seen:
            return
        self._seen.add(function)
        code, names = function.__code__, function.__globals__
        source = self._sources.get(code.co_filename) or true_source(function)
        yield (definition(code, source) or repr(outline(code))).encode()
        values = [names[name] for name in sorted(global_names(code) & names.keys())]
        values += [cell.cell_contents for cell in function.__closure__ or ()]
        for value in (*values, function.__defaults__):
            yield from self.parts(value, used_names(code))


def _format_1_parts(function: FunctionType, seen: set[FunctionType]) -> Iterator[bytes]:
    seen.add(function)
    try:
        yield inspect.getsource(function).encode()
    except (OSError, TypeError):
        yield marshal.dumps(function.__code__, 2)
    names = sorted(used_names(function.__code__) & function.__globals__.keys())
    cells = [cell.cell_contents for cell in function.__closure__ or ()]
    for value in map(_plain, [*(function.__globals__[name] for name in names), *cells]):
        if isinstance(value, FunctionType) and value not in seen:
            yield from _format_1_parts(value, seen)
        elif isinstance(value, int | float | str | tuple):
            yield repr(value).encode()
        elif hasattr(value, "shape") and not isinstance(value, type) and hasattr(value, "tobytes"):
            yield value.tobytes()
