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
import sys
from collections.abc import Iterable, Iterator, Mapping, Set
from contextlib import suppress
from enum import Enum, EnumType
from importlib.util import decode_source
from itertools import chain
from pathlib import Path
from types import BuiltinFunctionType, CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from tspga.plugins import inspection
from tspga.plugins.imports import is_authors
from tspga.plugins.inspection import is_library, package, plain

# `from random import shuffle` gives a method of one of these, whose state is no part of the code.
_GENERATORS = [getattr(module.shuffle, "__self__", None) for module in (random, np.random)]
_DYNAMIC_LOOKUPS = ("getattr", "vars", "globals", "eval", "__dict__")
_NUMBA_OPTIONS = ("fastmath", "error_model", "parallel")


def digest(function: FunctionType, sources: Mapping[str, str]) -> str:
    """`sources` has the text of files that functions are known to be compiled from."""
    walk, hashed = _Walk(sources), hashlib.sha256()
    for part in chain(walk.parts(function, set()), walk.other_members()):
        hashed.update(part + b"\0")
    if walk.needs_source:
        for text in _with_imports(walk.files):
            hashed.update(text.encode() + b"\0")
    return hashed.hexdigest()


class _Walk:
    def __init__(self, sources: Mapping[str, str]) -> None:
        self.files: dict[str, str] = {}  # the source of each file that was met
        self.needs_source = False  # whether something was met that has no value to hash
        self._sources = sources
        self._seen: dict[int, tuple[int, object]] = {}  # by id: its number, and the object itself
        self._modules: dict[ModuleType, set[str]] = {}  # the user's, with their hashed members
        self._attributes: set[str] = set()  # that any function so far looks up, in anything

    def parts(self, value: Any, names: Set[str]) -> Iterator[bytes]:
        """`names` are those that the code which uses the value may look up in it."""
        if options := _numba_options(value):
            yield options.encode()
        value = _unwrapped(value)
        if isinstance(value, ModuleType):
            yield from self._module(value, names)
        elif _is_users_function(value):
            yield from self._function(value, names)
        elif isinstance(value, np.ndarray | np.generic):
            yield from self._array(value, names)
        elif isinstance(value, tuple):
            yield f"tuple {len(value)} {getattr(value, '_fields', '')}".encode()
            yield from self._items(value, names)
        elif isinstance(value, Enum):
            yield from self.parts(value.value, names)
        elif isinstance(value, int | float | complex | str | bytes | None):
            yield repr(value).encode()
        elif not self._is_new(value):
            yield f"object {self._seen[id(value)][0]}".encode()
        elif isinstance(value, type):
            yield from self._class(value, names)
        else:
            yield from self._object(value, names)

    def other_members(self) -> Iterator[bytes]:
        """A module may be passed to any function, which then looks names up in it."""
        while waiting := [
            (module, name)
            for module, hashed in self._modules.items()
            for name in sorted((self._attributes & vars(module).keys()) - hashed)
        ]:
            module, name = waiting[0]
            self._modules[module].add(name)
            yield from self._items([name, vars(module)[name]], set())

    def _is_new(self, value: object) -> bool:
        """Objects may refer to each other, so each is walked once."""
        is_new = id(value) not in self._seen
        self._seen.setdefault(id(value), (len(self._seen), value))
        return is_new

    def _items(self, items: Iterable[object], names: Set[str]) -> Iterator[bytes]:
        for item in items:
            yield from self.parts(item, names)

    def _array(self, array: Any, names: Set[str]) -> Iterator[bytes]:
        heading = f"{array.dtype} {array.shape}".encode()
        if array.dtype.hasobject or array.dtype.names:  # whose bytes hold addresses or padding
            yield heading
            yield from self._items(array.ravel().tolist(), names)
        else:
            yield heading + array.tobytes()

    def _module(self, module: ModuleType, names: Set[str]) -> Iterator[bytes]:
        if _is_library(module.__name__):
            yield module.__name__.encode()
            return
        if is_authors(module):
            self._modules.setdefault(module, set()).update(names)
            if file := getattr(module, "__file__", None):
                self.files.setdefault(file, _read(Path(file)))
        yield from self._members(module, names)

    def _members(self, owner: object, names: Set[str]) -> Iterator[bytes]:
        for name in sorted(names & vars(owner).keys()):
            yield from self.parts(vars(owner)[name], names - {name})

    def _function(self, function: FunctionType, names: Set[str]) -> Iterator[bytes]:
        yield function.__name__.encode()
        yield from self._members(function, names)
        if not self._is_new(function):
            return
        code, scope = function.__code__, function.__globals__
        source = self._sources.get(code.co_filename) or inspection.true_source(function)
        if source:
            self.files[code.co_filename] = source
        yield (inspection.definition(code, source) or _bytecode(code)).encode()
        names = inspection.used_names(code)
        self._attributes |= inspection.attribute_names(code)
        self.needs_source |= _reaches_unseen_code(code, source)
        values = [scope[name] for name in sorted(inspection.global_names(code) & scope.keys())]
        values += [cell.cell_contents for cell in function.__closure__ or ()]
        keyword_defaults = sorted((function.__kwdefaults__ or {}).items())
        yield from self._items([*values, function.__defaults__, *keyword_defaults], names)

    def _class(self, value: type, names: Set[str]) -> Iterator[bytes]:
        """All members count, as methods reach them through `self`."""
        for base in value.__mro__:
            if _is_library(base.__module__):
                continue
            members = {k: v for k, v in vars(base).items() if _is_users_member(k, v)}
            if isinstance(base, EnumType):
                members |= base.__members__
            yield from self._items(sorted(members.items()), names)
        yield _library_name(value) if _is_library(value.__module__) else b"class"

    def _object(self, value: Any, names: Set[str]) -> Iterator[bytes]:
        kind = type(value)
        if isinstance(value, staticmethod | classmethod):
            yield from self._items([kind, value.__func__], names)
        elif isinstance(value, property):
            yield from self._items([kind, value.fget, value.fset], names)
        elif inspect.ismethod(value) and _is_users_function(value.__func__):
            yield from self._items([value.__func__, value.__self__], names)
        elif isinstance(value, FunctionType | BuiltinFunctionType | MethodType | np.ufunc):
            yield _library_name(value)
            owner = getattr(value, "__self__", None)
            if not isinstance(owner, ModuleType) and all(owner is not g for g in _GENERATORS):
                yield from self.parts(owner, names)
        elif kind.__module__.startswith("numba.core.types"):
            yield re.sub("#[0-9a-f]+", "", repr(value)).encode()  # without a jitclass's address
        elif isinstance(value, set | frozenset):  # whose order differs between processes
            ordered = sorted(value, key=lambda item: list(_Walk(self._sources).parts(item, names)))
            yield from self._items([kind, tuple(ordered)], names)
        elif (state := _pickled_state(value)) is not None:
            yield from self.parts(state, names)
        else:
            self.needs_source = True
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


def _reaches_unseen_code(code: CodeType, source: str) -> bool:
    """By a computed name, by an import within it, or by an implementation given to numba."""
    return (
        not inspection.used_names(code).isdisjoint(_DYNAMIC_LOOKUPS)
        or inspection.has_import(code)
        or bool(re.search(r"@[\w.]*(overload|lower_builtin)", source))
    )


def _numba_options(value: Any) -> str:
    """The signatures and options in a numba decorator that can change a function's results."""
    if package(type(value).__module__) != "numba" or not callable(value):
        return ""
    given = getattr(value, "targetoptions", {})
    options = {name: given[name] for name in _NUMBA_OPTIONS if given.get(name)}
    if getattr(value, "_frozen", False):  # numba.vectorize with signatures
        options["signatures"] = value.types
    elif not getattr(value, "_can_compile", True):  # numba.njit with signatures
        options["signatures"] = value.nopython_signatures
    options |= getattr(value, "locals", {})
    shown = {name: sorted(x) if isinstance(x, set) else x for name, x in options.items()}
    return repr(shown) if shown else ""


def _unwrapped(value: Any) -> Any:
    """Without the wrappers of libraries, such as numba.vectorize. A user's wrapper is kept."""
    value = plain(value)
    if not callable(value) or isinstance(value, type):
        return value

    def is_users(wrapper: object) -> bool:
        return _is_users_function(wrapper) or not _is_library(type(wrapper).__module__)

    return inspect.unwrap(value, stop=is_users)


def _is_library(module: str | None) -> bool:
    """A user's module may have the name of a standard one, such as `chunk`."""
    return is_library(module) and not is_authors(sys.modules.get(module or ""))


def _is_users_function(value: object) -> bool:
    """`__module__` does not tell, as `functools.wraps` overwrites it."""
    return isinstance(value, FunctionType) and not _is_library(value.__globals__.get("__name__"))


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
        for item in inspection.nested_codes(code)
    ]
    return repr((signatures, inspection.outline(code)))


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
