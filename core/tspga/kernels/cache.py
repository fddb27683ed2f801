"""The disk cache of compiled kernels.

numba's own cache misses edits to a callee in another file, fails where no folder is writable, and
trusts damaged files. This one serves tspga's kernels only. Each entry is one checksummed file,
named after the kernel's module and all that this imports, and replaced atomically, so processes
can share the folder. Anything unreadable is a miss, and is compiled and written again.
"""

import hashlib
import pickle
import re
import shutil
import sys
import time
from contextlib import ExitStack, suppress
from functools import cache
from pathlib import Path
from typing import Any, ClassVar

import llvmlite
import numba
import numpy as np
from numba.core import caching, compiler, serialize, sigutils

from tspga import locking, paths
from tspga.errors import StorageError
from tspga.version import VERSION

_UNUSED_SECONDS = 30 * 24 * 3600  # after which another version's kernels are removed
_PATIENCE_SECONDS, _POLL_SECONDS = 60, 0.05
_SOURCES = Path(__file__).parents[1]
_KERNEL_PACKAGES = ("tspga.kernels.", "tspga.operators.", "tspga.algorithms.")
_IMPORT = re.compile(r"^from (\S+) import (\([^)]*|.*)", re.MULTILINE)
_CHECKSUM_BYTES = hashlib.sha256().digest_size


@cache
def stamp() -> str:
    versions = (sys.version_info[:2], numba.__version__, llvmlite.__version__, np.__version__)
    key = repr((VERSION, versions, numba.config.BOUNDSCHECK))
    return hashlib.sha256(key.encode()).hexdigest()[:20]


@cache
def _sources_digest(module: str) -> str:
    """So an edit recompiles the kernels that it can affect, and no others."""
    found, waiting = {}, [module]
    while waiting:
        name = waiting.pop()
        path = _SOURCES.joinpath(*name.split(".")[1:]).with_suffix(".py")
        if name.startswith(_KERNEL_PACKAGES) and name not in found and path.is_file():
            found[name] = path.read_bytes()
            for package, names in _IMPORT.findall(found[name].decode()):
                waiting += [package, *(f"{package}.{each}" for each in re.findall(r"\w+", names))]
    return hashlib.sha256(repr(sorted(found.items())).encode()).hexdigest()


@cache
def folder() -> Path:
    root = paths.cache_folder() / "kernels"
    with suppress(OSError):
        for other in root.iterdir():
            if other.name != stamp() and time.time() - other.stat().st_mtime > _UNUSED_SECONDS:
                shutil.rmtree(other)
    return root / stamp()


def _stored(name: str) -> bytes | None:
    for place in (paths.bundled_path("kernels", stamp()), folder()):
        with suppress(OSError):
            content = (place / name).read_bytes()
            checksum, payload = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
            if hashlib.sha256(payload).digest() == checksum:
                return payload
    return None


class KernelCache(caching.NullCache):  # type: ignore[misc]
    compiled = 0  # kernels that this process could not load
    used: ClassVar[set[str]] = set()  # the entries that it has asked for

    def __init__(self, function: Any) -> None:
        self._module = function.__module__
        self._name = f"{function.__module__}.{function.__qualname__}"
        self._claims = ExitStack()

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        name = self._file_name(signature, context.codegen())
        KernelCache.used.add(name)
        payload = _stored(name)
        if payload is None:
            self._claim(name)
            payload = _stored(name)
        if payload is None:
            return None  # the claim holds until the kernel is saved
        self._claims.close()
        return compiler.CompileResult._rebuild(context, *pickle.loads(payload))

    def _claim(self, name: str) -> None:
        """Waits while another process compiles this very kernel, which is sooner than doing so."""
        deadline = time.monotonic() + _PATIENCE_SECONDS
        self._claims.close()
        with suppress(StorageError):  # without a writable folder nothing can be shared
            while time.monotonic() < deadline:
                try:
                    self._claims.enter_context(locking.locked(folder() / f"{name}.lock", folder()))
                except locking.LockHeldError:
                    time.sleep(_POLL_SECONDS)
                else:
                    return

    def save_overload(self, signature: Any, result: Any) -> None:
        KernelCache.compiled += 1
        if result.library.has_dynamic_globals:
            raise RuntimeError(f"{self._name} holds addresses of this process and cannot be cached")
        payload = serialize.dumps(result._reduce())
        path = folder() / self._file_name(signature, result.codegen)
        with self._claims, suppress(StorageError), paths.atomic_write(path) as draft:
            draft.write_bytes(hashlib.sha256(payload).digest() + payload)

    def _file_name(self, signature: Any, codegen: Any) -> str:
        arguments, _ = sigutils.normalize_signature(signature)
        kinds = [str(argument) for argument in arguments]
        key = repr((self._name, _sources_digest(self._module), kinds, codegen.magic_tuple()))
        return f"{self._name.rpartition('.')[2]}-{hashlib.sha256(key.encode()).hexdigest()[:16]}"
