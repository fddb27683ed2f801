"""Tells whether two users' functions are the same operator.

The digest covers a function's code, and every helper and value that it reaches, in any module.
It is the same whether the function was loaded from its file or handed over in Python. Comments,
docstrings and layout do not count. If a value cannot be hashed, the digest also covers the whole
source of the files that may have made it.
"""

import ast
import hashlib
import inspect
import random
import re
from collections.abc import Iterable, Iterator, Mapping, Set
from contextlib import suppress
from enum import Enum, EnumType
from importlib.util import decode_source
from pathlib import Path
from types import BuiltinFunctionType, CodeType, FunctionType, MethodType, ModuleType
from typing import Any, NamedTuple

import numpy as np

from tspga.ga.plugins import code as codes
from tspga.ga.plugins.code import is_library, package, plain
from tspga.ga.plugins.neighbours import is_authors

# `from random import shuffle` gives a method of one of these, whose state is no part of the code.
_GENERATORS = [getattr(module.shuffle, "__self__", None) for module in (random, np.random)]


def digest(function: FunctionType, sources: Mapping[str, str]) -> str:
    """`sources` has the text of files that functions are known to be compiled from."""
    walk, hashed = _Walk(sources), hashlib.sha256()
    for part in walk.parts(function, _Use()):
        hashed.update(part + b"\0")
    if walk.met_unhashable:
        for text in _with_imports(walk.files):
            hashed.update(text.encode() + b"\0")
    return hashed.hexdigest()


class _Use(NamedTuple):
    """How the code that reaches a value uses it."""

    attributes: Set[str] = frozenset()  # the names that it may look up in the value
    values: Set[str] = frozenset()  # the names whose values it may pass on to other code
    passed_on: bool = True  # whether other code may look up any name in this value

    def of(self, name: str) -> "_Use":
        return self._replace(passed_on=name in self.values)


class _Walk:
    def __init__(self, sources: Mapping[str, str]) -> None:
        self.files: dict[str, str] = {}  # the source of each file that was met
        self.met_unhashable = False
        self._sources = sources
        self._seen: dict[int, tuple[int, object]] = {}  # by id: its number, and the object itself

    def parts(self, value: Any, use: _Use) -> Iterator[bytes]:
        value = _unwrapped(value)
        if isinstance(value, ModuleType):
            yield from self._module(value, use)
        elif _is_users_function(value):
            yield from self._function(value, use)
        elif isinstance(value, np.ndarray | np.generic):
            yield from self._array(value, use)
        elif isinstance(value, tuple):
            yield f"tuple {len(value)} {getattr(value, '_fields', '')}".encode()
            yield from self._items(value, use)
        elif isinstance(value, Enum):
            yield from self.parts(value.value, use)
        elif isinstance(value, int | float | complex | str | bytes | None):
            yield repr(value).encode()
        elif not self._is_new(value):
            yield f"object {self._seen[id(value)][0]}".encode()
        elif isinstance(value, type):
            yield from self._class(value, use)
        else:
            yield from self._object(value, use)

    def _is_new(self, value: object) -> bool:
        """Objects may refer to each other, so each is walked once."""
        is_new = id(value) not in self._seen
        self._seen.setdefault(id(value), (len(self._seen), value))
        return is_new

    def _items(self, items: Iterable[object], use: _Use) -> Iterator[bytes]:
        for item in items:
            yield from self.parts(item, use._replace(passed_on=True))

    def _array(self, array: Any, use: _Use) -> Iterator[bytes]:
        heading = f"{array.dtype} {array.shape}".encode()
        if array.dtype.hasobject:
            yield heading
            yield from self._items(array.ravel().tolist(), use)
        else:
            yield heading + array.tobytes()

    def _module(self, module: ModuleType, use: _Use) -> Iterator[bytes]:
        if is_library(module.__name__):
            yield module.__name__.encode()
            return
        file = getattr(module, "__file__", None)
        if file and is_authors(module):
            self.files.setdefault(file, _read(Path(file)))
        if use.passed_on and (not file or is_authors(module)):
            if self._is_new(module):
                members = {k: v for k, v in vars(module).items() if not _is_special(k)}
                yield from self._items(sorted(members.items()), use)
        else:
            yield from self._members(module, use)

    def _members(self, owner: object, use: _Use) -> Iterator[bytes]:
        for name in sorted(use.attributes & vars(owner).keys()):
            rest = use._replace(attributes=use.attributes - {name})
            yield from self.parts(vars(owner)[name], rest.of(name))

    def _function(self, function: FunctionType, use: _Use) -> Iterator[bytes]:
        yield function.__name__.encode()
        yield from self._members(function, use)
        if not self._is_new(function):
            return
        code, names = function.__code__, function.__globals__
        source = self._sources.get(code.co_filename) or codes.true_source(function)
        if source:
            self.files[code.co_filename] = source
        yield (codes.definition(code, source) or _bytecode(code)).encode()
        use = _Use(codes.used_names(code), codes.names_used_as_values(code))
        for name in sorted(codes.global_names(code) & names.keys()):
            yield from self.parts(names[name], use.of(name))
        for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
            yield from self.parts(cell.cell_contents, use.of(name))
        yield from self.parts(function.__defaults__, use)
        yield from self._items(sorted((function.__kwdefaults__ or {}).items()), use)

    def _class(self, value: type, use: _Use) -> Iterator[bytes]:
        """All members count, as methods reach them through `self`."""
        for base in value.__mro__:
            if is_library(base.__module__):
                continue
            members = {k: v for k, v in vars(base).items() if _is_users_member(k, v)}
            if isinstance(base, EnumType):
                members |= base.__members__
            yield from self._items(sorted(members.items()), use)
        yield _library_name(value) if is_library(value.__module__) else b"class"

    def _object(self, value: Any, use: _Use) -> Iterator[bytes]:
        kind = type(value)
        if isinstance(value, staticmethod | classmethod):
            yield from self._items([kind, value.__func__], use)
        elif isinstance(value, property):
            yield from self._items([kind, value.fget, value.fset], use)
        elif inspect.ismethod(value) and _is_users_function(value.__func__):
            yield from self._items([value.__func__, value.__self__], use)
        elif isinstance(value, FunctionType | BuiltinFunctionType | MethodType | np.ufunc):
            yield _library_name(value)
            owner = getattr(value, "__self__", None)
            if not isinstance(owner, ModuleType) and all(owner is not g for g in _GENERATORS):
                yield from self.parts(owner, use)
        elif kind.__module__.startswith("numba.core.types"):
            yield re.sub("#[0-9a-f]+", "", repr(value)).encode()  # without a jitclass's address
        elif isinstance(value, set | frozenset):  # whose order differs between processes
            ordered = sorted(value, key=lambda item: list(_Walk(self._sources).parts(item, use)))
            yield from self._items([kind, tuple(ordered)], use)
        elif (state := _pickled_state(value)) is not None:
            yield from self.parts(state, use)
        else:
            self.met_unhashable = True
            yield (kind.__name__ if self.files else repr(value)).encode()


def _pickled_state(value: object) -> tuple[object, ...] | None:
    """What `pickle` would store, as for a slice, a list, a dict or an object of the user's."""
    if package(type(value).__module__) == "numba":  # its state is an address
        return None
    try:
        state = value.__reduce_ex__(4)
        parts = (state,) if isinstance(state, str) else state
        return tuple(tuple(part) if isinstance(part, Iterator) else part for part in parts)
    except Exception:  # the object's own code may raise anything
        return None


def _unwrapped(value: Any) -> Any:
    """Without the wrappers of libraries, such as numba.vectorize. A user's wrapper is kept."""
    value = plain(value)
    if not callable(value) or isinstance(value, type):
        return value

    def is_users(wrapper: object) -> bool:
        return _is_users_function(wrapper) or not is_library(type(wrapper).__module__)

    return inspect.unwrap(value, stop=is_users)


def _is_users_function(value: object) -> bool:
    """`__module__` does not tell, as `functools.wraps` overwrites it."""
    return isinstance(value, FunctionType) and not is_library(value.__globals__.get("__name__"))


def _is_special(name: str) -> bool:
    return name.startswith("_") and name.endswith("_")


def _is_users_member(name: str, value: Any) -> bool:
    """As against what Python adds to a class, which varies with its version."""
    function = getattr(value, "__func__", value)
    if isinstance(function, FunctionType):
        is_generated = function.__code__.co_filename == "<string>" and _is_special(name)
        return not (name.startswith("_") and (is_generated or not _is_users_function(function)))
    return not _is_special(name) and name != "_abc_impl"


def _library_name(value: Any) -> bytes:
    """Such as `math.floor`. The modules within a package vary with its version."""
    owner = getattr(value, "__self__", value)
    module = getattr(value, "__module__", None) or type(owner).__module__
    return f"{package(module).lstrip('_')}.{getattr(value, '__name__', '')}".encode()


def _bytecode(code: CodeType) -> str:
    """Stands in for the source of a lambda, or of a function whose file is lost or edited."""
    signatures = [
        (
            item.co_varnames[: item.co_argcount + item.co_kwonlyargcount],
            [value for value in item.co_consts if isinstance(value, tuple)],  # keywords of calls
        )
        for item in codes.nested_codes(code)
    ]
    return repr((signatures, codes.outline(code)))


def _with_imports(files: Mapping[str, str]) -> list[str]:
    """The sources in a standard form, with those of the modules beside them that they import."""
    found: dict[Path, str] = {}
    waiting = [(Path(file), source) for file, source in files.items()]
    while waiting:
        path, source = waiting.pop()
        if path in found or not source:
            continue
        found[path] = source
        with suppress(SyntaxError, ValueError):
            tree = ast.parse(source)
            found[path] = ast.unparse(tree)
            waiting += [(file, _read(file)) for file in _imported_files(tree, path.parent)]
    return sorted(set(found.values()))


def _imported_files(tree: ast.AST, folder: Path) -> Iterator[Path]:
    """The files that its imports may name. Most do not exist."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import | ast.ImportFrom):
            prefix = getattr(node, "module", None) or ""
            for name in (prefix, *(f"{prefix}.{alias.name}" for alias in node.names)):
                stem = folder.joinpath(*name.split("."))
                yield stem / "__init__.py"
                if name:
                    yield stem.with_name(f"{stem.name}.py")


def _read(path: Path) -> str:
    try:
        return decode_source(path.read_bytes())
    except (OSError, SyntaxError, ValueError):
        return ""
