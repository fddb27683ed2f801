"""Finds operators in a Python file. Loading is the only moment at which a file's code is run."""

import ast
import inspect
import traceback
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from importlib.util import decode_source
from pathlib import Path
from types import FunctionType
from typing import Any

from tspga.algorithms.settings import Own
from tspga.errors import InputError, reason
from tspga.plugins import fingerprint, legacy_fingerprint
from tspga.plugins.imports import importing_beside
from tspga.plugins.inspection import plain, true_source, used_names
from tspga.plugins.loop_guard import ENDLESS, EndlessLoop, guarded
from tspga.plugins.signatures import CROSSOVER, MUTATION, Kind, arguments_of, kind_of


@dataclass(frozen=True)
class Plugin:
    name: str
    sha256: str  # see identity.py
    function: Any = field(default=None, compare=False, repr=False)  # None in an opened study
    path: Path | None = field(default=None, compare=False)
    source: str = field(default="", compare=False, repr=False)
    former: tuple[str, ...] = field(default=(), compare=False, repr=False)  # see legacy.py
    imported: Mapping[Path, bytes] = field(default_factory=dict, compare=False, repr=False)
    kind: Kind = field(default=CROSSOVER, repr=False)
    compiled: dict[str, Any] = field(default_factory=dict, compare=False, repr=False)
    legacy: bool = field(default=False, compare=False, repr=False)  # sha256 is an earlier format's

    @property
    def summary(self) -> str:
        text = self.function and inspect.getdoc(self.function)
        return (text or f"Your own {self.kind.name}").partition("\n")[0]

    @property
    def prefix(self) -> str:
        """Begins its error messages. A contender's label already names its crossover."""
        return "" if self.kind == CROSSOVER else f"its {self.kind.name} {self.name}: "

    def is_same(self, other: "Plugin") -> bool:
        """Also where one of the two is known only by the digest in an old study."""
        old = any(a.legacy and a.sha256 in b.former for a, b in ((self, other), (other, self)))
        return self == other or (self.name == other.name and self.kind == other.kind and old)

    def check_loaded(self) -> None:
        if self.function is None:
            remedy = "mend its file and reload it" if self.path else self.kind.how_to_load
            raise InputError(f"the {self.kind.name} {self.name} is not loaded; {remedy}")

    def place(self, line: int | None) -> str:
        """Such as `mine.py, line 7 (child[i] = p)`."""
        file = Path(self.function.__code__.co_filename)
        return _place(file, line, self.source) if line else self.name


def changed(plugins: Iterable[Plugin], work: str) -> InputError:
    """`work` is the study or tuning that began with other code for one of them."""
    names = " or ".join(f"the {item.kind.name} {item.name}" for item in plugins)
    return InputError(
        f"{names} has changed since this {work} began, itself or in a helper; "
        f"load the earlier version, or start a new {work}"
    )


def crossovers(plugins: Iterable[Plugin]) -> list[Plugin]:
    return [plugin for plugin in plugins if plugin.kind == CROSSOVER]


def mutations(plugins: Iterable[Plugin]) -> list[Own]:
    """As values of the setting."""
    return [Own(plugin.name, plugin) for plugin in plugins if plugin.kind == MUTATION]


def load(path: Path) -> list[Plugin]:
    """The file's crossovers and mutations.

    The file is read and run afresh each time, and never imported, so no stale copy can be used.
    """
    try:
        source = decode_source(path.read_bytes())
    except (OSError, SyntaxError, ValueError) as error:
        raise InputError(f"cannot read {path}: {reason(error)}") from error
    names: dict[str, Any] = {"__name__": "tspga_plugin", ENDLESS: EndlessLoop}
    try:
        tree = guarded(ast.parse(source, str(path)))
        with importing_beside(path) as imported:
            exec(compile(tree, str(path), "exec"), names)
    except (Exception, SystemExit) as error:
        line, text = line_of(error, str(path)), str(error)
        if isinstance(error, SyntaxError) and error.filename == str(path):
            line, text = error.lineno, error.msg
        raise InputError(f"{_place(path, line, source)}: {type(error).__name__}: {text}") from None
    functions = [
        function
        for name, value in names.items()
        if isinstance(function := plain(value), FunctionType)
        and function.__code__.co_filename == str(path)
        and function.__name__ == name
        and not name.startswith("_")
    ]
    if not (operators := _operators(functions)):
        raise InputError(
            f"{path.name} holds no crossover or mutation; it needs a function like "
            f"{CROSSOVER.signature} or {MUTATION.signature}"
        )
    return [
        _checked(
            Plugin(
                item.__name__,
                fingerprint.digest(item, {str(path): source}),
                item,
                path,
                source,
                legacy_fingerprint.digests(item, source, {str(path): source}),
                imported,
                kind,
            )
        )
        for item, kind in operators
    ]


def _operators(functions: list[FunctionType]) -> list[tuple[FunctionType, Kind]]:
    """Those whose arguments are named as in the templates, or else the only function."""
    if len(functions) == 1:
        return [(functions[0], kind_of(functions[0]))]
    found = [(item, CROSSOVER) for item in functions if arguments_of(item)[:2] == CROSSOVER.tours]
    has_crossovers = bool(found)
    for item in functions:
        if arguments_of(item)[:1] != MUTATION.tours or kind_of(item) != MUTATION:
            continue
        # Helpers take tours too, such as length(tour, costs), and must not spoil their file.
        others = (other for other in functions if other is not item)
        called = any(item.__name__ in used_names(other.__code__) for other in others)
        if called and "rng" not in arguments_of(item):
            continue
        if not ((called or has_crossovers) and MUTATION.fault(item)):
            found.append((item, MUTATION))
    return found


def is_stale(plugin: Plugin) -> bool:
    """Whether its files now say something else. A file that is gone says nothing else."""
    try:
        if plugin.path and decode_source(plugin.path.read_bytes()) != plugin.source:
            return True
        return any(path.read_bytes() != content for path, content in plugin.imported.items())
    except OSError:
        return False
    except (SyntaxError, ValueError):
        return True


def from_function(function: Callable[..., Any], kind: Kind | None = CROSSOVER) -> Plugin:
    """Without a kind, the function's arguments tell it."""
    if not isinstance(function := plain(function), FunctionType):
        kind = kind or CROSSOVER
        raise InputError(f"a {kind.name} must be a name or a plain function like {kind.signature}")
    kind = kind or kind_of(function)
    digest, source = fingerprint.digest(function, {}), true_source(function)
    former = legacy_fingerprint.digests(function, source, {})
    return _checked(Plugin(function.__name__, digest, function, None, source, former, kind=kind))


def line_of(error: BaseException, file: str) -> int | None:
    frames = traceback.extract_tb(error.__traceback__)
    return next((frame.lineno for frame in reversed(frames) if frame.filename == file), None)


def _place(file: Path, line: int | None, source: str) -> str:
    if not line:
        return file.name
    text = "".join(source.splitlines()[line - 1 : line]).strip()
    return f"{file.name}, line {line}" + (f" ({text})" if text else "")


def _checked(plugin: Plugin) -> Plugin:
    if fault := plugin.kind.fault(plugin.function):
        raise InputError(f"{plugin.place(plugin.function.__code__.co_firstlineno)}: {fault}")
    return plugin
