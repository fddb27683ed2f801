"""Loads plug-ins from files and functions. Opening a study never runs a file's code."""

import ast
import inspect
import sys
import traceback
from collections.abc import Callable, Collection, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from importlib.util import decode_source
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any, NamedTuple, TypeAlias

from tspga.algorithms.metric_set import ALL
from tspga.algorithms.options import as_choice
from tspga.errors import InputError, describe_failure, wrong_type_error
from tspga.formatting import join_names
from tspga.kernels.series import BEST_LENGTH
from tspga.operators.components import ComponentSpec, Key, Kind
from tspga.operators.registry import ALGORITHM_NAMES, BUILT_INS, METRICS
from tspga.plugins import discovery, fingerprint, global_random, legacy_fingerprint
from tspga.plugins.arguments import Argument, Role, assign_roles
from tspga.plugins.imports import sibling_imports
from tspga.plugins.introspection import python_function, verified_source
from tspga.plugins.loop_guard import ENDLESS_LOOP_NAME, EndlessLoop, guard_loops
from tspga.plugins.signatures import HOW_TO_LOAD, SIGNATURES, Signature
from tspga.plugins.source_analysis import defining_function

_MODULE_NAME = "tspga_plugin"
_RENAMING_PREFIX = "my_"  # for a function that has the name of a built-in
_UNRESERVED = "GPX"  # a plug-in could have this name before the crossover was built in
_OTHER_BUILT_INS = {Kind.ALGORITHM: ALGORITHM_NAMES, Kind.METRIC: (ALL, BEST_LENGTH, *METRICS)}

Named: TypeAlias = Collection[Key]  # the names that the user gave, with their kinds


@dataclass(frozen=True, kw_only=True)
class Plugin(ComponentSpec):
    """A component that the user wrote as a Python function.

    Attributes:
        function: The function or callable object. It is None in a study that was opened, until its
            file is loaded.
        variable: Its name in the user's code. `name` differs if that is the name of a built-in.
        arguments: What each of its arguments receives.
        path: The file that it was loaded from, if any.
        source: The text of its file or notebook cell.
        sources: The text of each file that holds some of its code, by the file's name.
        used_names: The names of the globals, attributes and libraries that its code uses.
        imported: The content of the user's other modules that its file imported.
        compiled: The outcome of each attempt to compile it, by the types of its arguments.
        former_digests: The digests by which earlier study formats know it.
        has_legacy_digest: Whether `code_digest` itself comes from an earlier format.
    """

    function: Any = field(default=None, compare=False, repr=False)
    variable: str = field(default="", compare=False, repr=False)
    arguments: tuple[Argument, ...] = field(default=(), compare=False, repr=False)
    path: Path | None = field(default=None, compare=False, repr=False)
    source: str = field(default="", compare=False, repr=False)
    sources: Mapping[str, str] = field(default_factory=dict, compare=False, repr=False)
    used_names: frozenset[str] = field(default=frozenset(), compare=False, repr=False)
    imported: Mapping[Path, bytes] = field(default_factory=dict, compare=False, repr=False)
    compiled: dict[Any, Any] = field(default_factory=dict, compare=False, repr=False)
    former_digests: tuple[str, ...] = field(default=(), compare=False, repr=False)
    has_legacy_digest: bool = field(default=False, compare=False, repr=False)

    @property
    def signature(self) -> Signature:
        """How the function is called."""
        return SIGNATURES[self.kind]

    @property
    def has_code(self) -> bool:
        """Whether its function is loaded."""
        return self.function is not None

    @property
    def summary(self) -> str:
        """The first line of the function's docstring."""
        function = self.function.func if isinstance(self.function, partial) else self.function
        text = function and inspect.getdoc(function)
        return (text or f"Your own {self.kind.noun}").partition("\n")[0]

    @property
    def error_prefix(self) -> str:
        """The start of its error messages. A contender's label already names its main part."""
        return "" if self.kind.makes_contender else f"its {self.kind.noun} {self.name}: "

    @property
    def may_need_worker(self) -> bool:
        """Whether it has code that is not yet known to compile."""
        outcomes = self.compiled.values()
        return self.has_code and (not outcomes or any(isinstance(x, str) for x in outcomes))

    def is_same(self, other: ComponentSpec) -> bool:
        """Returns whether the code is the same, even if one is known only by an old digest."""
        if not isinstance(other, Plugin) or self.key != other.key:
            return False
        return self.code_digest == other.code_digest or any(
            old.has_legacy_digest and old.code_digest in new.former_digests
            for old, new in ((self, other), (other, self))
        )

    def check_loaded(self) -> None:
        """Raises an InputError if the plug-in has no code."""
        if not self.has_code:
            remedy = "fix its file and reload it" if self.path else HOW_TO_LOAD
            raise InputError(f"the {self.kind.noun} {self.name} is not loaded; {remedy}")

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

    def without_code(self) -> "Plugin":
        """Returns a copy that plain `pickle` can store, without the function and its kernels."""
        return replace(self, function=None, imported={}, compiled={})

    def takes(self, role: Role) -> bool:
        """Returns whether one of its arguments has this role."""
        return any(argument.role == role for argument in self.arguments)

    def location(self, line: int | None = None, file: str = "") -> str:
        """Describes a line of its code, such as `mine.py, line 7 (child[i] = p)`.

        By default it is the line of the function's definition, in the function's own file.
        """
        if not (definition := defining_function(self.function)):
            return self.name
        code = definition.__code__
        file = file or code.co_filename
        return _location(file, line or code.co_firstlineno, self.sources.get(file, ""))


class PluginFile(NamedTuple):
    """What a Python file offers.

    Attributes:
        plugins: Its operators.
        others: The names of its other public functions, which can be operators if they are named.
    """

    plugins: list[Plugin]
    others: list[str]


def load(path: Path, named: Named = ()) -> list[Plugin]:
    """Returns the operators in a Python file, or raises an InputError if it has none."""
    plugins, others = load_file(path, named)
    if not plugins:
        advice = (
            f"name one of {join_names(others, letters=120)} with its flag, or write"
            if others
            else "it needs"
        )
        raise InputError(
            f"{path.name} holds no crossover or other operator that tspga recognises; {advice} a "
            f"function like {SIGNATURES[Kind.CROSSOVER]} or {SIGNATURES[Kind.MUTATION]}"
        )
    return plugins


def load_file(path: Path, named: Named = ()) -> PluginFile:
    """Runs a Python file, and returns what it offers. Raises InputError if it cannot be run.

    The file is read and run afresh each time, and never imported, so no stale copy can be used. A
    function that is `named` has that kind, whatever its arguments are called.
    """
    try:
        source = decode_source(path.read_bytes())
    except (OSError, SyntaxError, ValueError) as error:
        raise InputError(f"cannot read {path}: {describe_failure(error)}") from error
    namespace, imported = run_file(path, source)
    offered = discovery.find_operators(namespace, str(path))
    chosen = dict.fromkeys(
        (variable, kind)
        for kind, name in named
        if (variable := _find_variable(namespace, offered, kind, name.strip()))
    )
    guessed = [
        item for item in offered.items() if item in chosen or item[0] not in dict(list(chosen))
    ]
    sources, origin = {str(path): source}, {"path": path, "imported": imported}
    plugins = [
        _new_plugin(value_of(namespace, name), name, kind, source, sources, **origin)
        for name, kind in dict.fromkeys([*guessed, *chosen])
    ]
    taken = {plugin.variable for plugin in plugins}
    return PluginFile(plugins, [x for x in discovery.candidates(namespace) if x not in taken])


def run_file(path: Path, source: str) -> tuple[dict[str, Any], dict[Path, bytes]]:
    """Runs a file's source as a module, and returns its namespace and the modules that it imported.

    Random numbers that it draws meanwhile are the same each time.
    """
    module = sys.modules[_MODULE_NAME] = ModuleType(_MODULE_NAME)  # dataclasses look it up there
    namespace = vars(module)
    namespace |= {"__file__": str(path.absolute()), ENDLESS_LOOP_NAME: EndlessLoop}
    try:
        tree = guard_loops(ast.parse(source, str(path)))
        with sibling_imports(path) as imported, global_random.seeded(0):
            exec(compile(tree, str(path), "exec", dont_inherit=True), namespace)
    except (Exception, SystemExit) as error:
        line, text = line_of(error, [str(path)])[0], str(error)
        if isinstance(error, SyntaxError) and error.filename == str(path):
            line, text = error.lineno, error.msg
        if isinstance(error, ModuleNotFoundError) and getattr(sys, "frozen", False):
            text += "; to use other libraries, install tspga with pip"
        location = _location(str(path), line, source)
        raise InputError(f"{location}: {type(error).__name__}: {text}") from None
    finally:
        sys.modules.pop(_MODULE_NAME, None)
    return namespace, imported


def value_of(namespace: Mapping[str, Any], variable: str) -> Any:
    """Returns the value of a name such as `mine` or `Mutations.displace`, or else None."""
    first, *attributes = variable.split(".")
    value = namespace.get(first)
    for attribute in attributes:
        value = getattr(value, attribute, None)
    return value


def from_function(function: Callable[..., Any], kind: Kind | None = Kind.CROSSOVER) -> Plugin:
    """Makes a plug-in of a function or callable object. If `kind` is None, it is guessed."""
    if not callable(function):
        kind = kind or Kind.CROSSOVER
        expected = f"a name or a function like {SIGNATURES[kind]}"
        raise wrong_type_error(f"the {kind.noun}", expected, function)
    name, definition = function_name(function), defining_function(function)
    kind = kind or discovery.kind_of_lone_function(function, name)
    return _new_plugin(function, name, kind, verified_source(definition) if definition else "", {})


def from_named_function(function: Callable[..., Any], named: Named) -> list[Plugin]:
    """Makes a plug-in for each kind under which the function is named, or for its likely kind."""
    namespace = {function_name(function): function}
    kinds = {
        kind: None for kind, name in named if _find_variable(namespace, {}, kind, name.strip())
    }
    return [from_function(function, kind) for kind in kinds or [None]]


def function_name(function: Any) -> str:
    """Returns the name of a function, of the one that a partial calls, or of an object's class."""
    if name := getattr(function, "__name__", None):
        return str(name)
    return (
        function_name(function.func) if isinstance(function, partial) else type(function).__name__
    )


def of_kind(plugins: Iterable[Plugin], kind: Kind) -> list[Plugin]:
    """Returns the plug-ins of one kind."""
    return [plugin for plugin in plugins if plugin.kind == kind]


def changed_error(plugins: Iterable[Plugin], work: str) -> InputError:
    """Returns the error for a study or tuning, the `work`, that began with other code."""
    names = " or ".join(f"the {plugin.kind.noun} {plugin.name}" for plugin in plugins)
    return InputError(
        f"{names} has changed since this {work} began, itself or in a helper; "
        f"load the earlier version, or start a new {work}"
    )


def line_of(error: BaseException, files: Collection[str]) -> tuple[int | None, str]:
    """Returns the innermost line of an exception's traceback in any of the files, and its file."""
    frames = reversed(traceback.extract_tb(error.__traceback__))
    return next(((x.lineno, x.filename) for x in frames if x.filename in files), (None, ""))


def _is_reserved(kind: Kind, name: str) -> bool:
    reserved = _OTHER_BUILT_INS.get(kind) or BUILT_INS[kind].keys() - {_UNRESERVED}
    return as_choice(name) in map(as_choice, reserved)


def _find_variable(
    namespace: Mapping[str, Any], offered: Mapping[str, Kind], kind: Kind, name: str
) -> str | None:
    """Returns the variable that a name means, in any letter case.

    The name of a built-in never makes an operator of a helper that happens to have it. It does
    decide the kind of a file's only operator, if nothing else shows that.
    """
    if as_choice(name) in map(as_choice, BUILT_INS[kind]) or _is_reserved(kind, name):
        is_only = list(offered) == [name] and not discovery.guess_kind(namespace[name], name)
        return name if is_only else None
    if _is_reserved(kind, plain := name.removeprefix(_RENAMING_PREFIX)) and name not in namespace:
        name = plain
    variables = (name, *offered, *namespace)
    matching = (x for x in variables if x.lower() == name.lower())
    return next((x for x in matching if callable(value_of(namespace, x))), None)


def _new_plugin(
    function: Any, variable: str, kind: Kind, source: str, files: dict[str, str], **origin: Any
) -> Plugin:
    function = python_function(function)
    if isinstance(function, type):
        function = _instantiate(function)
    found = fingerprint.take(function, files)
    plugin = Plugin(
        kind,
        _RENAMING_PREFIX + variable if _is_reserved(kind, variable) else variable,
        code_digest=found.digest,
        parameter_names=SIGNATURES[kind].settings,
        function=function,
        variable=variable,
        source=source,
        sources=found.sources,
        used_names=found.used_names,
        **origin,
    )
    try:
        arguments = assign_roles(function, plugin.signature, found.sources)
    except InputError as error:
        raise InputError(f"{plugin.location()}: {error}") from None
    defaults = {item.name: item.default for item in arguments if item.role == Role.PARAMETER}
    plugin = replace(plugin, arguments=arguments, defaults=defaults)
    return replace(plugin, former_digests=_former_digests(plugin, files))


def _instantiate(class_: type) -> Any:
    """Returns an object of a callable class, made without arguments, or raises an InputError."""
    name = class_.__name__
    try:
        with global_random.seeded(0):
            made = class_()
    except Exception as error:
        raise InputError(
            f"{name}() fails with {type(error).__name__}: {error}; make an object of the class "
            "yourself, and name that"
        ) from None
    if not callable(made):
        raise InputError(f"{name} has no __call__; name a method of an object instead")
    return made


def _former_digests(plugin: Plugin, files: dict[str, str]) -> tuple[str, ...]:
    """Earlier formats knew only crossovers and mutations that are functions without a state."""
    was_possible = isinstance(plugin.function, FunctionType) and not plugin.takes(Role.STATE)
    if was_possible and plugin.kind in (Kind.CROSSOVER, Kind.MUTATION):
        with suppress(RecursionError):  # it reaches far into a library, so it never compiled
            return legacy_fingerprint.digests(plugin.function, plugin.source, files)
    return ()


def _location(file: str, line: int | None, source: str) -> str:
    if not line:
        return Path(file).name
    text = "".join(source.splitlines()[line - 1 : line]).strip()
    return f"{Path(file).name}, line {line}" + (f" ({text})" if text else "")
