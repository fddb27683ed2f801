"""Keeps compiled plug-ins on disk, so that other processes need not compile them again.

Machine code that was made from other code would be a silent error, so a plug-in is cached only if
its fingerprint covers all that numba can compile into it. The fingerprint is taken anew, as a
notebook can change a global at any time.
"""

import hashlib
import pickle
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial
from types import CodeType, FunctionType
from typing import Any

import numba
import numpy as np
from llvmlite import binding
from numba.core import caching, codegen, compiler, serialize
from numba.core.environment import Environment

from tspga.kernels import cache
from tspga.plugins import fingerprint
from tspga.plugins.introspection import nested_code_objects, top_level_package
from tspga.plugins.loading import Plugin

_PREFIX = "plugin-"
_MOST_ENTRIES = 400  # each edit adds two, so the oldest are removed


def key_for(
    plugin: Plugin, functions: Iterable[FunctionType], constants: Iterable[Any], call: object
) -> str:
    """Returns the name under which a plug-in's kernel is cached, or "" if it must not be.

    Args:
        functions: The plug-in's function and its helpers, as they are compiled. Their files and
            lines count too, because compiled code names them in its errors.
        constants: The values of the arguments that are compiled into it.
        call: Anything whose `repr` tells how the function is called.
    """
    found = fingerprint.take(partial(plugin.function, *constants), plugin.sources)
    if not found.is_complete:
        return ""
    codes = [x for function in functions for x in nested_code_objects(function.__code__)]
    lines = [
        (x.co_filename, x.co_firstlineno, x.co_linetable, x.co_code, _constants(x)) for x in codes
    ]
    key = found.digest, lines, plugin.kind, call, cache.sources_digest("tspga.plugins.compiler")
    return hashlib.sha256(repr(key).encode()).hexdigest()[:32]


def _constants(code: CodeType) -> list[Any]:
    return [value for value in code.co_consts if not isinstance(value, CodeType)]


def cached_value(key: str, compute: Callable[[], Any]) -> Any:
    """Returns what `compute` returned for this key, in any process. An empty key stores nothing."""
    if key and (payload := cache.read_entry(_PREFIX + key)):
        return pickle.loads(payload)
    value = compute()
    if key:
        _store(_PREFIX + key, pickle.dumps(value))
    return value


def jit_kernel(function: Any, key: str, prepare: Callable[[], object]) -> Any:
    """Compiles a plug-in's kernel at its first use, unless the cache has it under this key.

    `prepare` is called before it is compiled.
    """
    if not key:
        return numba.njit(nogil=True, no_cfunc_wrapper=True)(function)
    # numba numbers its symbols in each process, so two cached kernels could have the same one.
    function.__qualname__ = f"kernel_{key}"
    kernel = numba.njit(nogil=True, no_cfunc_wrapper=True, pipeline_class=_Compiler)(function)
    kernel._cache = _Cache(key, prepare)
    return kernel


class _Library(codegen.JITCodeLibrary):  # type: ignore[misc]
    """A code library that shares no function with others, apart from its kernel's entry points."""

    def _optimize_final_module(self) -> None:
        super()._optimize_final_module()
        for function in self._final_module.functions:
            if not function.is_declaration and self.name not in function.name:
                function.linkage = binding.Linkage.internal


class _Compiler(compiler.Compiler):  # type: ignore[misc]
    def compile_extra(self, function: Any) -> Any:
        self.state.library = _Library(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(function)


class _Cache(caching.NullCache):  # type: ignore[misc]
    """Takes the place of the cache in numba's dispatcher."""

    def __init__(self, key: str, prepare: Callable[[], object]) -> None:
        self._key, self._prepare = key, prepare

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Returns the cached kernel for a signature, or None if numba must compile it."""
        context.refresh()
        if payload := cache.read_entry(self._entry(signature, context.codegen())):
            return compiler.CompileResult._rebuild(context, *pickle.loads(payload))
        self._prepare()
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        """Writes a kernel to the cache, unless it refers to objects of this process."""
        if result.library.has_dynamic_globals:
            return
        *parts, environments = result._reduce()
        objects = [value for x in environments if not _is_importable(x) for value in x.consts]
        if all(isinstance(value, np.dtype) for value in objects):
            payload = serialize.dumps((*parts, tuple(map(_importable, environments))))
            _store(self._entry(signature, result.codegen), payload)

    def _entry(self, signature: Any, generator: Any) -> str:
        return _PREFIX + cache.entry_key(self._key, signature, generator)


def _is_importable(environment: Any) -> bool:
    return top_level_package(environment.globals["__name__"]) in ("numba", "tspga")


def _importable(environment: Any) -> Any:
    """numba imports each function's module when it loads a kernel, which the user's cannot be."""
    if _is_importable(environment):
        return environment
    substitute = Environment(globals())
    substitute.env_name = environment.env_name
    substitute.consts[:] = environment.consts
    return substitute


def _store(name: str, payload: bytes) -> None:
    cache.write_entry(name, payload)
    with suppress(OSError):
        entries = sorted(cache.folder().glob(f"{_PREFIX}*"), key=lambda x: x.stat().st_mtime)
        for path in entries[:-_MOST_ENTRIES]:
            path.unlink()
