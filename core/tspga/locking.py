"""One writer at a time. The system frees a lock when its program ends, however it ends."""

import errno
import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache
from pathlib import Path

from tspga.errors import StorageError, reason

_TAKEN = (errno.EAGAIN, errno.EACCES)
_UNSUPPORTED = (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP, errno.EINVAL)

if sys.platform == "win32":
    import msvcrt

    def _lock(handle: int) -> None:
        msvcrt.locking(handle, msvcrt.LK_NBLCK, 1)

    _lock_bytes = _lock

    def _remove(handle: int, path: Path) -> None:
        os.close(handle)
        with suppress(OSError):  # as when the next writer has it open already
            path.unlink()

else:
    import fcntl

    def _lock(handle: int) -> None:
        fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)

    def _lock_bytes(handle: int) -> None:
        fcntl.lockf(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)

    def _remove(handle: int, path: Path) -> None:
        with suppress(OSError):
            path.unlink()
        os.close(handle)


class LockHeldError(StorageError):
    """Another program holds the lock."""


@lru_cache
def has_byte_locks(folder: Path) -> bool:
    """Whether the file system has the locks that SQLite needs. Some NFS and Lustre mounts do not.

    A folder in which this cannot be tried is assumed to have them.
    """
    with suppress(OSError), tempfile.TemporaryFile(prefix=".tspga-", dir=folder) as probe:
        try:
            _lock_bytes(probe.fileno())
        except OSError as error:
            return error.errno not in _UNSUPPORTED
    return True


@contextmanager
def locked(path: Path, what: Path) -> Iterator[None]:
    """Holds the lock file `path` in order to write `what`. It exists only for as long."""
    try:
        with suppress(FileExistsError):  # for a file or a loop of links, opening says what is wrong
            path.parent.mkdir(parents=True, exist_ok=True)
        handle = _acquire(path)
    except OSError as error:
        raise StorageError(f"cannot write {what}: {reason(error)}") from error
    if handle is None:
        raise LockHeldError(
            f"{what} is being written by another tspga; wait until that ends, or stop it"
        )
    try:
        yield
    finally:
        _remove(handle, path)


def _acquire(path: Path) -> int | None:
    while True:
        handle = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
        try:
            _lock(handle)
        except OSError as error:  # for any other cause, this file system has no locks to offer
            if error.errno in _TAKEN:
                os.close(handle)
                return None
        with suppress(FileNotFoundError):  # the last holder may have removed it meanwhile
            if os.path.samestat(os.fstat(handle), path.stat()):
                return handle
        os.close(handle)
