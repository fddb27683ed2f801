"""The digests by which studies of formats 1 and 2 know a plug-in. They must never change.

They miss some edits, so `service.study_job.verify_plugins` confirms a match by repeating a run.
"""

import hashlib
import inspect
import marshal
from collections.abc import Iterator, Mapping
from enum import Enum
from types import FunctionType, ModuleType
from typing import Any

import numpy as np

from tspga.plugins.introspection import (
    global_names,
    is_library,
    normalised_bytecode,
    normalised_source,
    used_names,
    verified_source,
)


def digests(function: FunctionType, source: str, sources: Mapping[str, str]) -> tuple[str, ...]:
    """Returns the digest of format 2, and the two digests that format 1 may have stored.

    Format 1 hashed the whole file if the plug-in was loaded from one, and otherwise the function's
    code.

    Args:
        function: The user's function.
        source: The text of its file.
        sources: As for `fingerprint.take`.
    """
    contents = (
        b"".join(part + b"\0" for part in _Format2Walker(sources).parts(function, set())),
        source.encode(),
        b"".join(_format_1_parts(function, set())),
    )
    return tuple(hashlib.sha256(content).hexdigest() for content in contents)


def _py_func(value: Any) -> Any:
    """Unlike `introspection.python_function`, follows a `py_func` that `wraps` copied."""
    return getattr(value, "py_func", value)


class _Format2Walker:
    """Visits a value and what it refers to, and yields the bytes that format 2 hashed."""

    def __init__(self, sources: Mapping[str, str]) -> None:
        self._sources = sources
        self._seen: set[FunctionType] = set()

    def parts(self, value: Any, attributes: set[str]) -> Iterator[bytes]:
        """Yields the bytes for a value. `attributes` are those that may be looked up in it."""
        value = _py_func(value)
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
            for base in value.__mro__:  # an Enum, or a class for numba.experimental.jitclass
                methods = {name for name, item in vars(base).items() if inspect.isfunction(item)}
                yield from self._members(base, attributes | methods)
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
        source = self._sources.get(code.co_filename) or verified_source(function)
        yield (normalised_source(code, source) or repr(normalised_bytecode(code))).encode()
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
    for value in map(_py_func, [*(function.__globals__[name] for name in names), *cells]):
        if isinstance(value, FunctionType) and value not in seen:
            yield from _format_1_parts(value, seen)
        elif isinstance(value, int | float | str | tuple):
            yield repr(value).encode()
        elif hasattr(value, "shape") and not isinstance(value, type) and hasattr(value, "tobytes"):
            yield value.tobytes()
