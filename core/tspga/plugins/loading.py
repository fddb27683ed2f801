"""Loads plug-ins from files and functions. This is the only time at which a file's code is run."""

import ast
import inspect
import traceback
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from importlib.util import decode_source
from pathlib import Path
from types import FunctionType
from typing import Any

from tspga.errors import InputError, describe_failure
from tspga.operators.components import ComponentSpec, Kind
from tspga.plugins import fingerprint, legacy_fingerprint
from tspga.plugins.imports import sibling_imports
from tspga.plugins.introspection import python_function, used_names, verified_source
from tspga.plugins.loop_guard import ENDLESS_LOOP_NAME, EndlessLoop, guard_loops
from tspga.plugins.signatures import (
    CROSSOVER,
    MUTATION,
    SIGNATURES,
    Signature,
    arguments_of,
    infer_kind,
)


@dataclass(frozen=True, kw_only=True)
class Plugin(ComponentSpec):
    """A component that the user wrote as a Python function.

    Attributes:
        function: The function. It is None in a study that was opened, until its file is loaded.
        path: The file that it was loaded from, if any.
        source: The text of its file or notebook cell.
        imported: The content of the user's other modules that its file imported.
        compiled: Its implementation for each type of cost, once that has been compiled.
        former_digests: The digests by which earlier study formats know it.
        has_legacy_digest: Whether `code_digest` itself comes from an earlier format.
    """

    function: Any = field(default=None, compare=False, repr=False)
    path: Path | None = field(default=None, compare=False, repr=False)
    source: str = field(default="", compare=False, repr=False)
    imported: Mapping[Path, bytes] = field(default_factory=dict, compare=False, repr=False)
    compiled: dict[str, Any] = field(default_factory=dict, compare=False, repr=False)
    former_digests: tuple[str, ...] = field(default=(), compare=False, repr=False)
    has_legacy_digest: bool = field(default=False, compare=False, repr=False)

    @property
    def signature(self) -> Signature:
        """How the function is called."""
        return SIGNATURES[self.kind]

    @property
    def summary(self) -> str:
        """The first line of the function's docstring."""
        text = self.function and inspect.getdoc(self.function)
        return (text or f"Your own {self.kind}").partition("\n")[0]

    @property
    def error_prefix(self) -> str:
        """The start of its error messages. A contender's label already names its crossover."""
        return "" if self.kind == Kind.CROSSOVER else f"its {self.kind} {self.name}: "

    def is_same(self, other: ComponentSpec) -> bool:
        """Returns whether the code is the same, even if one is known only by an old digest."""
        if not isinstance(other, Plugin) or (self.kind, self.name) != (other.kind, other.name):
            return False
        return self.code_digest == other.code_digest or any(
            old.has_legacy_digest and old.code_digest in new.former_digests
            for old, new in ((self, other), (other, self))
        )

    def check_loaded(self) -> None:
        """Raises an InputError if the plug-in has no code."""
        if self.function is None:
            remedy = "fix its file and reload it" if self.path else self.signature.how_to_load
            raise InputError(f"the {self.kind} {self.name} is not loaded; {remedy}")

    def is_stale(self) -> bool:
        """Returns whether its source has changed since it was loaded. A deleted file has not."""
        try:
            if self.path and decode_source(self.path.read_bytes()) != self.source:
                return True
            return any(path.read_bytes() != content for path, content in self.imported.items())
        except OSError:
            return False
        except (SyntaxError, ValueError):
            return True

    def location(self, line: int | None) -> str:
        """Describes a line of its source, such as `mine.py, line 7 (child[i] = p)`."""
        file = Path(self.function.__code__.co_filename)
        return _location(file, line, self.source) if line else self.name


def load(path: Path) -> list[Plugin]:
    """Returns the crossovers and mutations in a Python file, or raises an InputError.

    The file is read and run afresh each time, and never imported, so no stale copy can be used.
    """
    try:
        source = decode_source(path.read_bytes())
    except (OSError, SyntaxError, ValueError) as error:
        raise InputError(f"cannot read {path}: {describe_failure(error)}") from error
    namespace: dict[str, Any] = {"__name__": "tspga_plugin", ENDLESS_LOOP_NAME: EndlessLoop}
    try:
        tree = guard_loops(ast.parse(source, str(path)))
        with sibling_imports(path) as imported:
            exec(compile(tree, str(path), "exec"), namespace)
    except (Exception, SystemExit) as error:
        line, text = line_of(error, str(path)), str(error)
        if isinstance(error, SyntaxError) and error.filename == str(path):
            line, text = error.lineno, error.msg
        location = _location(path, line, source)
        raise InputError(f"{location}: {type(error).__name__}: {text}") from None
    functions = [
        function
        for name, value in namespace.items()
        if isinstance(function := python_function(value), FunctionType)
        and function.__code__.co_filename == str(path)
        and function.__name__ == name
        and not name.startswith("_")
    ]
    if not (operators := _find_operators(functions)):
        raise InputError(
            f"{path.name} holds no crossover or mutation; it needs a function like "
            f"{CROSSOVER} or {MUTATION}"
        )
    files = {str(path): source}
    return [
        _new_plugin(function, kind, source, files, path=path, imported=imported)
        for function, kind in operators
    ]


def from_function(function: Callable[..., Any], kind: Kind | None = Kind.CROSSOVER) -> Plugin:
    """Makes a plug-in of a function. If `kind` is None, the function's arguments decide it."""
    if not isinstance(function := python_function(function), FunctionType):
        kind = kind or Kind.CROSSOVER
        raise InputError(f"a {kind} must be a name or a plain function like {SIGNATURES[kind]}")
    return _new_plugin(function, kind or infer_kind(function), verified_source(function), {})


def of_kind(plugins: Iterable[Plugin], kind: Kind) -> list[Plugin]:
    """Returns the plug-ins of one kind."""
    return [plugin for plugin in plugins if plugin.kind == kind]


def changed_error(plugins: Iterable[Plugin], work: str) -> InputError:
    """Returns the error for a study or tuning, the `work`, that began with other code."""
    names = " or ".join(f"the {plugin.kind} {plugin.name}" for plugin in plugins)
    return InputError(
        f"{names} has changed since this {work} began, itself or in a helper; "
        f"load the earlier version, or start a new {work}"
    )


def line_of(error: BaseException, file: str) -> int | None:
    """Returns the innermost line of the file in an exception's traceback."""
    frames = traceback.extract_tb(error.__traceback__)
    return next((frame.lineno for frame in reversed(frames) if frame.filename == file), None)


def _new_plugin(
    function: FunctionType, kind: Kind, source: str, files: dict[str, str], **origin: Any
) -> Plugin:
    plugin = Plugin(
        kind,
        function.__name__,
        code_digest=fingerprint.digest(function, files),
        former_digests=legacy_fingerprint.digests(function, source, files),
        function=function,
        source=source,
        **origin,
    )
    if mismatch := plugin.signature.mismatch(function):
        raise InputError(f"{plugin.location(function.__code__.co_firstlineno)}: {mismatch}")
    return plugin


def _find_operators(functions: list[FunctionType]) -> list[tuple[FunctionType, Kind]]:
    """Returns the functions whose arguments are named as in the templates, or else the only one."""
    if len(functions) == 1:
        return [(functions[0], infer_kind(functions[0]))]
    found = [(x, Kind.CROSSOVER) for x in functions if arguments_of(x)[:2] == CROSSOVER.tours]
    has_crossovers = bool(found)
    for function in functions:
        if arguments_of(function)[:1] != MUTATION.tours or infer_kind(function) != Kind.MUTATION:
            continue
        # Helpers take tours too, such as length(tour, costs), and must not get their file refused.
        others = (other for other in functions if other is not function)
        called = any(function.__name__ in used_names(other.__code__) for other in others)
        if called and "rng" not in arguments_of(function):
            continue
        if not ((called or has_crossovers) and MUTATION.mismatch(function)):
            found.append((function, Kind.MUTATION))
    return found


def _location(file: Path, line: int | None, source: str) -> str:
    if not line:
        return file.name
    text = "".join(source.splitlines()[line - 1 : line]).strip()
    return f"{file.name}, line {line}" + (f" ({text})" if text else "")
