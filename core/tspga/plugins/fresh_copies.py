"""Serialises the user's functions with all their state, so that each run can start from a copy.

A copy holds the helpers, classes and module-level values that the functions reach in the user's own
modules. Installed libraries are only named, so their state is shared by the runs of a process.
"""

import copyreg
import functools
import importlib
import io
import marshal
import pickle
import random
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle
import numpy as np

from tspga.errors import InputError
from tspga.plugins.global_random import GENERATOR_TYPES, GLOBAL_GENERATORS, seeded
from tspga.plugins.imports import is_user_module
from tspga.plugins.introspection import top_level_package
from tspga.plugins.loading import Plugin, run_file, value_of
from tspga.plugins.source_analysis import defining_function

# Code that uses one of these may depend on more of its file than the values that it names.
_WHOLE_FILE_NAMES = {"globals", "eval", "exec", "logging"}
_OWN_PACKAGES = ("tspga", "tspga_gui", "__main__")
_CACHE_WRAPPER = type(functools.cache(abs))
_registry_lock = threading.Lock()


def dump_functions(plugins: Sequence[Plugin]) -> bytes:
    """Serialises the plug-ins' functions together, so that their copies still share their state.

    Where a value cannot be copied, such as a lock, the function's file is run again instead.

    Raises:
        InputError: If a function has such a value and no file.
    """
    if not any(item.path and item.used_names & _WHOLE_FILE_NAMES for item in plugins):
        with suppress(Exception), _user_modules_by_value():
            return _dump([plugin.function for plugin in plugins])
    files = {item.path: _Call(run_file, item.path, item.source) for item in plugins}
    functions = [
        _Call(_function_in, files[item.path], item.variable) if item.path else item.function
        for item in plugins
    ]
    try:
        return _dump(functions, _Call(_generators_beside, functions))
    except Exception as error:
        names = ", ".join(plugin.name for plugin in plugins)
        raise InputError(
            f"{names} cannot be sent to another process: {error}. Create that value inside the "
            "function, or load the function from its file"
        ) from None


def load_functions(payload: bytes) -> tuple[list[Any], list[Any]]:
    """Returns fresh copies of the functions, and the random number generators that they hold."""
    unpickler = pickle.Unpickler(io.BytesIO(payload))
    sys.setrecursionlimit(max(sys.getrecursionlimit(), unpickler.load()))
    with seeded(0):  # for a module that is imported meanwhile
        return unpickler.load(), unpickler.load()


def generators_of(plugins: Sequence[Plugin]) -> list[Any]:
    """Returns the generators that the original functions hold, in the order of `load_functions`."""
    pickler = _Pickler(io.BytesIO())
    with suppress(Exception), _user_modules_by_value():
        pickler.dump([plugin.function for plugin in plugins])
    return pickler.generators


def _dump(functions: list[Any], generators: object = None) -> bytes:
    """The last part refers to the generators in the functions, unless another is given."""
    pickler = _Pickler(file := io.BytesIO())
    pickler.dump(sys.getrecursionlimit())  # which the user's file may have raised
    pickler.dump(functions)
    pickler.dump(generators or list(pickler.generators))
    return file.getvalue()


class _Call:
    """A value that is unpickled as the result of a call, which is made once for all references."""

    def __init__(self, function: Callable[..., Any], *arguments: Any) -> None:
        self._reduced = function, arguments

    def __reduce__(self) -> tuple[Any, ...]:
        return self._reduced


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    """A pickler whose copies share no state with the originals, or with each other."""

    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self.generators: list[Any] = []
        self._modules: dict[int, _Call] = {}  # by the id of the original's namespace

    def reducer_override(self, value: Any) -> Any:
        """Returns how to rebuild a value, as `pickle` defines it."""
        if isinstance(value, CodeType):  # cloudpickle would drop the name of its file
            return marshal.loads, (marshal.dumps(value, 2),)
        if isinstance(value, FunctionType):
            self._module_for(value.__globals__)
        elif isinstance(value, ModuleType) and _is_copied(value):
            members = {name: x for name, x in vars(value).items() if name != "__builtins__"}
            return _same, (self._module_for(vars(value)),), members, None, None, _set_members
        elif isinstance(value, ModuleType) and (classes := _generated_classes(value)):
            return importlib.import_module, (value.__name__,), classes, None, None, _set_members
        elif isinstance(value, _CACHE_WRAPPER) and _is_copied(sys.modules.get(value.__module__)):
            return _cached, (value.__wrapped__, value.cache_parameters())
        elif isinstance(value, io.TextIOWrapper) and _is_open_log(value):
            return open, (str(Path(value.name).absolute()), "a", 1, value.encoding)
        elif isinstance(value, GENERATOR_TYPES) and not isinstance(value, random.SystemRandom):
            if any(value is generator for generator in GLOBAL_GENERATORS):
                return _global_generator, (GLOBAL_GENERATORS.index(value),)
            self.generators.append(value)
        reduced = super().reducer_override(value)
        if isinstance(value, type) and reduced is not NotImplemented and len(reduced) > 2:
            # Without its tracking id, cloudpickle makes a new class each time, with new attributes.
            create, (*arguments, _, extra), *rest = reduced
            return create, (*arguments, None, extra), *rest
        return reduced

    def _module_for(self, namespace: dict[str, Any]) -> _Call:
        """Returns the copy of a module, whose functions then have its members as their globals."""
        if id(namespace) not in self._modules:
            names = ("__package__", "__path__", "__file__")
            members = {name: namespace[name] for name in names if name in namespace}
            module = _Call(_new_module, namespace.get("__name__", ""), members)
            self._modules[id(namespace)] = module
            self.globals_ref[id(namespace)] = _Call(vars, module)
        return self._modules[id(namespace)]


def _is_copied(module: ModuleType | None) -> bool:
    """A plug-in's file and the modules that it imported are not in `sys.modules`."""
    if module is None or module.__name__ == "__main__":
        return True
    return is_user_module(module) and top_level_package(module.__name__) not in _OWN_PACKAGES


def _generated_classes(module: ModuleType) -> dict[str, type]:
    """Returns the classes that a library pickles by value, such as those of DEAP's `creator`."""
    classes = ((name, x) for name, x in vars(module).items() if isinstance(x, type))
    return {name: x for name, x in classes if type(x) in copyreg.dispatch_table}


def _is_open_log(file: io.TextIOWrapper) -> bool:
    """Each copy of such a file appends whole lines to it, so that no run erases another's."""
    name = getattr(file, "name", None)
    return (
        isinstance(name, str) and not file.closed and not file.readable() and Path(name).is_file()
    )


def _generators_beside(functions: list[Any]) -> list[Any]:
    """Returns the random number generators that the functions and their modules hold."""
    pickler = _Pickler(io.BytesIO())
    namespaces = (x.__globals__ for x in map(defining_function, functions) if x)
    values = (x for namespace in namespaces for name, x in namespace.items() if name[:2] != "__")
    for value in (*values, *functions):
        with suppress(Exception):
            pickler.dump(value)
    return list({id(generator): generator for generator in pickler.generators}.values())


def _function_in(loaded: tuple[dict[str, Any], object], variable: str) -> Any:
    function = value_of(loaded[0], variable)
    return function() if isinstance(function, type) else function


def _same(value: Any) -> Any:
    return value


def _new_module(name: str, members: dict[str, Any]) -> ModuleType:
    _set_members(module := ModuleType(name), members)
    return module


def _set_members(module: ModuleType, members: dict[str, Any]) -> None:
    vars(module).update(members)


def _cached(function: Callable[..., Any], parameters: dict[str, Any]) -> Any:
    return functools.lru_cache(**parameters)(function)


def _global_generator(index: int) -> random.Random | np.random.RandomState | None:
    return GLOBAL_GENERATORS[index]


@contextmanager
def _user_modules_by_value() -> Iterator[None]:
    """Makes cloudpickle store the functions of the user's modules, and not just their names."""
    with _registry_lock:
        excluded = {*cloudpickle.list_registry_pickle_by_value(), *_OWN_PACKAGES}
        modules = [
            module
            for name, module in sys.modules.copy().items()
            if "." not in name
            and name not in excluded
            and getattr(module, "__name__", "") == name
            and is_user_module(module)
        ]
        for module in modules:
            cloudpickle.register_pickle_by_value(module)
        try:
            yield
        finally:
            for module in modules:
                cloudpickle.unregister_pickle_by_value(module)
