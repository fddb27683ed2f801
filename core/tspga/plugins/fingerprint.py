"""Computes the digest that tells whether two users' functions are the same operator.

The digest covers a function's code, and every helper and value that it reaches, in any module. It
is the same whether the function was loaded from its file or passed in Python. Comments, docstrings
and layout do not count. If a value cannot be hashed, the digest also covers the whole source of the
files that may have made it. Of an installed package, other than the function's own, only the
functions that the user's code names count, and not what those reach.

Studies store these digests, so the bytes that are hashed must not change.
"""

import ast
import hashlib
import inspect
import re
import sys
from collections.abc import Iterable, Iterator, Mapping, Set
from contextlib import suppress
from enum import Enum, EnumType
from functools import partial
from importlib.util import decode_source
from itertools import chain
from pathlib import Path
from types import BuiltinFunctionType, CodeType, FunctionType, MethodType, ModuleType
from typing import Any, NamedTuple

import numpy as np

from tspga.plugins import introspection
from tspga.plugins.global_random import GENERATOR_TYPES, GLOBAL_GENERATORS
from tspga.plugins.imports import is_user_module
from tspga.plugins.introspection import is_library, python_function, top_level_package
from tspga.plugins.source_analysis import defining_function

_DYNAMIC_LOOKUPS = ("getattr", "vars", "globals", "eval", "__dict__")
_NUMBA_OPTIONS = ("fastmath", "error_model", "parallel")


class Fingerprint(NamedTuple):
    """What is known of a function and of everything that it reaches.

    Attributes:
        digest: Its SHA-256 digest, in hexadecimal.
        sources: The text of each file that holds some of the code, by the file's name.
        used_names: The names of the globals, attributes and libraries that the code uses.
        is_complete: Whether the digest covers all the code and values that it can reach outside
            the libraries, and those include no class of the user's.
    """

    digest: str
    sources: dict[str, str]
    used_names: frozenset[str]
    is_complete: bool


def take(function: Any, sources: Mapping[str, str]) -> Fingerprint:
    """Returns the fingerprint of a function or callable object.

    Args:
        function: The user's function.
        sources: By file name, the text that functions are known to have been compiled from. Any
            other source is read from its file.
    """
    definition = defining_function(function)
    package = top_level_package(definition and definition.__globals__.get("__name__"))
    walker, sha256 = _ValueWalker(sources, package), hashlib.sha256()
    try:
        for part in chain(walker.parts(function, set()), walker.remaining_members()):
            sha256.update(part + b"\0")
    except RecursionError:  # a value is nested too deeply, as a long linked list is
        sha256, walker.needs_source = hashlib.sha256(), True
        if definition:
            sha256.update(_describe_bytecode(definition.__code__).encode())
    if walker.needs_source:
        for text in _sources_with_imports(walker.files):
            sha256.update(text.encode() + b"\0")
    is_complete = walker.is_complete and not walker.needs_source
    return Fingerprint(sha256.hexdigest(), walker.files, frozenset(walker.used_names), is_complete)


class _ValueWalker:
    """Visits a value and everything that it refers to, and yields the bytes to hash."""

    def __init__(self, sources: Mapping[str, str], package: str) -> None:
        self._package = package  # of the function whose fingerprint is taken
        self.files: dict[str, str] = {}  # the source of each file that was visited
        self.needs_source = False  # whether something was found that cannot be hashed
        self.is_complete = True  # until an installed function or a class of the user's is found
        self.used_names: set[str] = set()
        self._sources = sources
        self._seen: dict[int, tuple[int, object]] = {}  # by id: its number, and the object itself
        self._modules: dict[ModuleType, set[str]] = {}  # the user's, with their hashed members
        self._attributes: set[str] = set()  # the names that visited functions look up in any object

    def parts(self, value: Any, names: Set[str]) -> Iterator[bytes]:
        """Yields the bytes for a value. `names` are the attributes that may be looked up in it."""
        if options := _numba_options(value):
            yield options.encode()
        value = _unwrap(value)
        if isinstance(value, ModuleType):
            yield from self._module(value, names)
        elif _is_user_function(value):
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

    def remaining_members(self) -> Iterator[bytes]:
        """Yields the bytes for the members of users' modules that `parts` may have missed.

        A module may be passed to any function, which then looks names up in it.
        """
        while pending := [
            (module, name)
            for module, hashed in self._modules.items()
            for name in sorted((self._attributes & vars(module).keys()) - hashed)
        ]:
            module, name = pending[0]
            self._modules[module].add(name)
            yield from self._items([name, vars(module)[name]], set())

    def _is_installed(self, name: str | None) -> bool:
        """Returns whether a module is in an installed package other than the function's own."""
        module = sys.modules.get(name or "")
        is_other = top_level_package(name) not in (self._package, "__main__")
        return is_other and hasattr(module, "__file__") and not is_user_module(module)

    def _is_new(self, value: object) -> bool:
        """Marks an object as visited, and returns whether it was new. This breaks cycles."""
        is_new = id(value) not in self._seen
        self._seen.setdefault(id(value), (len(self._seen), value))
        return is_new

    def _items(self, items: Iterable[object], names: Set[str]) -> Iterator[bytes]:
        for item in items:
            yield from self.parts(item, names)

    def _array(self, array: Any, names: Set[str]) -> Iterator[bytes]:
        header = f"{array.dtype} {array.shape}".encode()
        if array.dtype.hasobject or array.dtype.names:  # its bytes hold addresses or padding
            yield header
            yield from self._items(array.ravel().tolist(), names)
        else:
            yield header + array.tobytes()

    def _module(self, module: ModuleType, names: Set[str]) -> Iterator[bytes]:
        if _is_library(module.__name__):
            yield module.__name__.encode()
            return
        if is_user_module(module):
            self._modules.setdefault(module, set()).update(names)
            if file := getattr(module, "__file__", None):
                self.files.setdefault(file, _read_source(Path(file)))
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
        source = self._sources.get(code.co_filename) or introspection.verified_source(function)
        yield (introspection.normalised_source(code, source) or _describe_bytecode(code)).encode()
        names = introspection.used_names(code)
        self.used_names |= names
        cells = [cell.cell_contents for cell in function.__closure__ or ()]
        if self._is_installed(scope.get("__name__")):
            self.is_complete = False
            yield from self._items(cells, names)
            return
        if source:
            self.files[code.co_filename] = source
        self._attributes |= introspection.attribute_names(code)
        self.needs_source |= _may_reach_hidden_code(code, source)
        values = [scope[name] for name in sorted(introspection.global_names(code) & scope.keys())]
        keyword_defaults = sorted((function.__kwdefaults__ or {}).items())
        yield from self._items([*values, *cells, function.__defaults__, *keyword_defaults], names)

    def _class(self, value: type, names: Set[str]) -> Iterator[bytes]:
        """Yields the bytes for all of a class's members, as methods reach them through `self`."""
        self.is_complete &= _is_library(value.__module__)
        for base in value.__mro__:
            if _is_library(base.__module__) or self._is_installed(base.__module__):
                continue
            members = {k: v for k, v in vars(base).items() if _is_user_member(k, v)}
            if isinstance(base, EnumType):
                members |= base.__members__
            yield from self._items(sorted(members.items()), names)
        is_foreign = _is_library(value.__module__) or self._is_installed(value.__module__)
        yield _library_name(value) if is_foreign else b"class"

    def _object(self, value: Any, names: Set[str]) -> Iterator[bytes]:
        value_type = type(value)
        self.used_names.add(top_level_package(value_type.__module__))
        if isinstance(value, GENERATOR_TYPES):  # each run seeds it, so its state does not count
            yield _library_name(value_type)
        elif isinstance(value, staticmethod | classmethod):
            yield from self._items([value_type, value.__func__], names)
        elif isinstance(value, property):
            yield from self._items([value_type, value.fget, value.fset], names)
        elif inspect.ismethod(value) and _is_user_function(value.__func__):
            yield from self._items([value.__func__, value.__self__], names)
        elif isinstance(value, FunctionType | BuiltinFunctionType | MethodType | np.ufunc):
            yield _library_name(value)
            owner = getattr(value, "__self__", None)
            if not isinstance(owner, ModuleType) and all(owner is not g for g in GLOBAL_GENERATORS):
                yield from self.parts(owner, names)
        elif value_type.__module__.startswith("numba.core.types"):
            yield re.sub("#[0-9a-f]+", "", repr(value)).encode()  # without a jitclass's address
        elif isinstance(value, set | frozenset):  # its order differs between processes
            ordered = sorted(
                value,
                key=lambda item: list(
                    _ValueWalker(self._sources, self._package).parts(item, names)
                ),
            )
            yield from self._items([value_type, tuple(ordered)], names)
        elif (state := _pickled_state(value)) is not None:
            yield from self.parts(state, names)
        else:
            self.needs_source = True
            yield (value_type.__name__ if self.files else repr(value)).encode()


def _pickled_state(value: object) -> tuple[object, ...] | None:
    """Returns what `pickle` would store of a value, or None if it has no such state.

    This serves for slices, lists, dictionaries and the user's own objects, among others.
    """
    if top_level_package(type(value).__module__) == "numba":  # its state is an address
        return None
    try:
        state = value.__reduce_ex__(4)
        parts = (state,) if isinstance(state, str) else state
        return tuple(tuple(part) if isinstance(part, Iterator) else part for part in parts)
    except Exception:  # the object's own code may raise anything
        return None


def _may_reach_hidden_code(code: CodeType, source: str) -> bool:
    """Returns whether the code uses a computed name or an import, or its file extends numba."""
    return (
        not introspection.used_names(code).isdisjoint(_DYNAMIC_LOOKUPS)
        or introspection.has_import(code)
        or bool(re.search(r"@[\w.]*(overload|lower_builtin)", source))
    )


def _numba_options(value: Any) -> str:
    """Describes the signatures and options of a numba decorator that can change the results."""
    if top_level_package(type(value).__module__) != "numba" or not callable(value):
        return ""
    target_options = getattr(value, "targetoptions", {})
    options = {name: target_options[name] for name in _NUMBA_OPTIONS if target_options.get(name)}
    if getattr(value, "_frozen", False):  # numba.vectorize with signatures
        options["signatures"] = value.types
    elif not getattr(value, "_can_compile", True):  # numba.njit with signatures
        options["signatures"] = value.nopython_signatures
    options |= getattr(value, "locals", {})
    normalised = {name: sorted(x) if isinstance(x, set) else x for name, x in options.items()}
    return repr(normalised) if normalised else ""


def _unwrap(value: Any) -> Any:
    """Removes the wrappers of libraries, such as numba.vectorize. A user's wrapper is kept."""
    value = python_function(value)
    if not callable(value) or isinstance(value, type | partial):
        return value

    def is_user_wrapper(wrapper: object) -> bool:
        return _is_user_function(wrapper) or not _is_library(type(wrapper).__module__)

    return inspect.unwrap(value, stop=is_user_wrapper)


def _is_library(module: str | None) -> bool:
    """Like `is_library`, but True for tspga, and False for a user's module named like `chunk`."""
    if top_level_package(module) == "tspga":
        return True
    return is_library(module) and not is_user_module(sys.modules.get(module or ""))


def _is_user_function(value: object) -> bool:
    """Judges by the function's globals, since `functools.wraps` overwrites its `__module__`."""
    return isinstance(value, FunctionType) and not _is_library(value.__globals__.get("__name__"))


def _is_special(name: str) -> bool:
    return name.startswith("_") and name.endswith("_")


def _is_user_member(name: str, value: Any) -> bool:
    """Returns False for the members that Python adds to a class, which vary with its version."""
    function = getattr(value, "__func__", value)
    if isinstance(function, FunctionType):
        is_generated = function.__code__.co_filename == "<string>" and _is_special(name)
        return not (name.startswith("_") and (is_generated or not _is_user_function(function)))
    return not _is_special(name) and name != "_abc_impl"


def _library_name(value: Any) -> bytes:
    """Returns a name such as `math.floor`, without submodules, which vary between versions."""
    owner = getattr(value, "__self__", value)
    module = getattr(value, "__module__", None) or type(owner).__module__
    return f"{top_level_package(module).lstrip('_')}.{getattr(value, '__name__', '')}".encode()


def _describe_bytecode(code: CodeType) -> str:
    """Returns a substitute for the source of a lambda, or of a file that is lost or edited."""
    signatures = [
        (
            item.co_varnames[: item.co_argcount + item.co_kwonlyargcount],
            [value for value in item.co_consts if isinstance(value, tuple)],  # keywords of calls
        )
        for item in introspection.nested_code_objects(code)
    ]
    return repr((signatures, introspection.normalised_bytecode(code)))


def _sources_with_imports(files: Mapping[str, str]) -> list[str]:
    """Returns the normalised sources of the files, and of the sibling modules that they import."""
    sources: dict[Path, str] = {}
    pending = [(Path(file), source) for file, source in files.items()]
    while pending:
        path, source = pending.pop()
        if path in sources or not source:
            continue
        sources[path] = source
        with suppress(SyntaxError, ValueError):
            tree = ast.parse(source)
            sources[path] = ast.unparse(tree)
            pending += [(file, _read_source(file)) for file in _imported_files(tree, path.parent)]
    return sorted(set(sources.values()))


def _imported_files(tree: ast.AST, folder: Path) -> Iterator[Path]:
    """Yields the files in the folder that the tree's imports may name. Most do not exist."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import | ast.ImportFrom):
            prefix = getattr(node, "module", None) or ""
            for name in (prefix, *(f"{prefix}.{alias.name}" for alias in node.names)):
                stem = folder.joinpath(*name.split("."))
                yield stem / "__init__.py"
                if name:
                    yield stem.with_name(f"{stem.name}.py")


def _read_source(path: Path) -> str:
    try:
        return decode_source(path.read_bytes())
    except (OSError, SyntaxError, ValueError):
        return ""
