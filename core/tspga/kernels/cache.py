"""The disk cache of compiled kernels.

numba's own cache misses edits to a callee in another file, fails where no folder is writable, and
trusts damaged files. This one serves tspga's kernels and plug-ins. Each entry is one file with a
checksum. Its name depends on the source of the kernel's module and of the modules that it imports.
Entries are replaced atomically, so processes can share the folder. An unreadable entry counts as a
miss, and is compiled and written again.
"""

import hashlib
import os
import pickle
import re
import shutil
import sys
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import cache
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any, ClassVar, NamedTuple

import llvmlite
import numba
import numpy as np
from numba.core import caching, compiler, serialize, sigutils
from numba.core.compiler_lock import global_compiler_lock
from numba.core.dispatcher import Dispatcher
from numba.core.registry import cpu_target

from tspga import locking, paths
from tspga.errors import StorageError
from tspga.version import VERSION

_UNUSED_SECONDS = 30 * 24 * 3600  # after which another version's kernels are removed
_LOCK_TIMEOUT_SECONDS, _POLL_SECONDS = 60, 0.05
_SOURCES = Path(__file__).parents[1]
_KERNEL_PACKAGES = ("tspga.kernels.", "tspga.operators.", "tspga.algorithms.", "tspga.plugins.")
_IMPORT = re.compile(r"^from (\S+) import (\([^)]*|.*)", re.MULTILINE)
_CHECKSUM_BYTES = hashlib.sha256().digest_size


@cache
def version_key() -> str:
    """Returns a key for the versions of tspga, Python and the compiler, and for bounds checks."""
    versions = (sys.version_info[:2], numba.__version__, llvmlite.__version__, np.__version__)
    key = repr((VERSION, versions, numba.config.BOUNDSCHECK))
    return hashlib.sha256(key.encode()).hexdigest()[:20]


@cache
def sources_digest(module: str) -> str:
    """Returns a hash of a module's source and of the kernel modules that it imports, recursively.

    An edit therefore recompiles the kernels that it can affect, and no others.
    """
    sources, pending = {}, [module]
    while pending:
        name = pending.pop()
        path = _SOURCES.joinpath(*name.split(".")[1:]).with_suffix(".py")
        if name.startswith(_KERNEL_PACKAGES) and name not in sources and path.is_file():
            sources[name] = path.read_bytes()
            for package, names in _IMPORT.findall(sources[name].decode()):
                pending += [package, *(f"{package}.{item}" for item in re.findall(r"\w+", names))]
    return hashlib.sha256(repr(sorted(sources.items())).encode()).hexdigest()


@cache
def folder() -> Path:
    """Returns this version's cache folder, and removes those of others that are long unused."""
    root = paths.cache_folder() / "kernels"
    with suppress(OSError):
        for other in root.iterdir():
            if (
                other.name != version_key()
                and time.time() - other.stat().st_mtime > _UNUSED_SECONDS
            ):
                shutil.rmtree(other)
    return root / version_key()


def is_writable() -> bool:
    """Returns whether entries can be written to the cache."""
    with suppress(OSError):
        folder().mkdir(parents=True, exist_ok=True)
    return os.access(folder(), os.W_OK)


def prepare_loading() -> None:
    """Performs the slow imports that numba would otherwise leave until the first kernel loads."""
    with global_compiler_lock:
        cpu_target.target_context.refresh()


def read_entry(name: str) -> bytes | None:
    """Returns the payload of a valid entry, from the bundled kernels or the cache, or None."""
    for directory in (paths.bundled_path("kernels", version_key()), folder()):
        with suppress(OSError):
            content = (directory / name).read_bytes()
            checksum, payload = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
            if hashlib.sha256(payload).digest() == checksum:
                return payload
    return None


def write_entry(name: str, payload: bytes) -> None:
    """Writes an entry to the cache, unless its folder cannot be written."""
    with suppress(StorageError), paths.atomic_write(folder() / name) as temporary:
        temporary.write_bytes(hashlib.sha256(payload).digest() + payload)


def entry_key(code: object, signature: Any, codegen: Any) -> str:
    """Returns a hash of what identifies some code, of its arguments' types and of the processor."""
    arguments, _ = sigutils.normalize_signature(signature)
    key = repr((code, [str(argument) for argument in arguments], codegen.magic_tuple()))
    return hashlib.sha256(key.encode()).hexdigest()[:24]


class MissingKernel(NamedTuple):
    """A kernel that the cache lacks, in a form that another process can compile.

    Attributes:
        entry: The name of its file in the cache.
        size: The bytes of its code and its subroutines', which is a guide to the time it takes.
    """

    entry: str
    module: str
    name: str
    signature: Any
    size: int

    def compile(self) -> None:
        """Compiles it into the cache."""
        getattr(import_module(self.module), self.name).compile(self.signature)


class KernelNotLoaded(Exception):
    """A kernel was requested within `missing_kernels`."""


_dry_run = threading.local()


def missing_kernels(set_up: Callable[[], object]) -> list[MissingKernel]:
    """Returns the kernels that a function requests and the cache lacks, and loads none.

    `jit.address` and `jit.compile_for` return placeholders meanwhile. Calling a kernel that is not
    loaded raises `KernelNotLoaded`.
    """
    missing: dict[str, MissingKernel] = {}
    _dry_run.missing = missing
    try:
        set_up()
    finally:
        del _dry_run.missing
    return list(missing.values())


def _code_size(function: Any) -> int:
    """Returns the bytes of a function's code, and of all the subroutines that it reaches."""
    seen, pending = set(), [function]
    while pending:
        if (function := pending.pop()) not in seen:
            seen.add(function)
            names = function.__code__.co_names
            used = [function.__globals__.get(name) for name in names]
            used += [vars(x).get(name) for x in used if isinstance(x, ModuleType) for name in names]
            pending += [x.py_func for x in used if isinstance(x, Dispatcher)]
    return sum(len(function.__code__.co_code) for function in seen)


class KernelCache(caching.NullCache):  # type: ignore[misc]
    """The cache of one kernel, which takes the place of the one in numba's dispatcher."""

    compiled = 0  # the number of kernels that this process had to compile
    used: ClassVar[set[str]] = set()  # the names of the entries that this process has requested

    def __init__(self, function: Any) -> None:
        self._function, self._module = function, function.__module__
        self._name = f"{function.__module__}.{function.__qualname__}"
        self._locks = ExitStack()

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Returns the cached kernel for a signature, or None if numba must compile it."""
        name = self._file_name(signature, context.codegen())
        payload = read_entry(name)
        if hasattr(_dry_run, "missing"):
            if payload is None:
                code = self._module, self._function.__name__, signature, _code_size(self._function)
                _dry_run.missing[name] = MissingKernel(name, *code)
            raise KernelNotLoaded
        context.refresh()
        KernelCache.used.add(name)
        if payload is None:
            self._acquire_lock(name)
            payload = read_entry(name)
        if payload is None:
            return None  # the lock is held until the kernel is saved
        self._locks.close()
        return compiler.CompileResult._rebuild(context, *pickle.loads(payload))

    def _acquire_lock(self, name: str) -> None:
        """Waits while another process compiles this kernel, which beats compiling it again."""
        deadline = time.monotonic() + _LOCK_TIMEOUT_SECONDS
        self._locks.close()
        with suppress(StorageError):  # without a writable folder nothing can be shared
            while time.monotonic() < deadline:
                try:
                    self._locks.enter_context(locking.locked(folder() / f"{name}.lock", folder()))
                except locking.LockHeldError:
                    time.sleep(_POLL_SECONDS)
                else:
                    return

    def save_overload(self, signature: Any, result: Any) -> None:
        """Writes a newly compiled kernel to the cache if it can, and releases its lock."""
        KernelCache.compiled += 1
        if result.library.has_dynamic_globals:
            raise RuntimeError(f"{self._name} holds addresses of this process and cannot be cached")
        with self._locks:
            name = self._file_name(signature, result.codegen)
            write_entry(name, serialize.dumps(result._reduce()))

    def _file_name(self, signature: Any, codegen: Any) -> str:
        key = entry_key((self._name, sources_digest(self._module)), signature, codegen)
        return f"{self._name.rpartition('.')[2]}-{key}"
