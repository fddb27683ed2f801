"""Lock files that admit one writer at a time.

The operating system frees a lock when its process ends, even by a crash. The `filelock` library is
not used, because on Unix it leaves the lock file behind. On a file system without locks it also
raises an error or falls back to a marker file, whereas tspga must carry on unlocked.
"""

import errno
import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache
from pathlib import Path

from tspga import paths
from tspga.errors import StorageError, write_error

_HELD_ERRNOS = (errno.EAGAIN, errno.EACCES)
_UNSUPPORTED_ERRNOS = (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP, errno.EINVAL)

if sys.platform == "win32":
    import msvcrt

    def _lock(descriptor: int) -> None:
        msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)

    _lock_bytes = _lock

    def _release(descriptor: int, path: Path) -> None:
        os.close(descriptor)
        with suppress(OSError):  # the next writer may have opened the file already
            path.unlink()

else:
    import fcntl

    def _lock(descriptor: int) -> None:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)

    def _lock_bytes(descriptor: int) -> None:
        fcntl.lockf(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)

    def _release(descriptor: int, path: Path) -> None:
        with suppress(OSError):
            path.unlink()
        os.close(descriptor)


class LockHeldError(StorageError):
    """Raised when another process holds the lock."""


@lru_cache
def has_byte_locks(folder: Path) -> bool:
    """Returns whether the folder's file system has the byte-range locks that SQLite needs.

    Some NFS and Lustre mounts do not. A folder that cannot be tested is assumed to have them.
    """
    with suppress(OSError), tempfile.TemporaryFile(prefix=".tspga-", dir=folder) as probe:
        try:
            _lock_bytes(probe.fileno())
        except OSError as error:
            return error.errno not in _UNSUPPORTED_ERRNOS
    return True


@contextmanager
def locked(path: Path, target: Path) -> Iterator[None]:
    """Holds an exclusive lock for the duration of a `with` block.

    On a file system without locks, the block runs unprotected.

    Args:
        path: The lock file, which is created on entry and removed on exit.
        target: The file or folder that the lock protects. Error messages name it.

    Raises:
        LockHeldError: If another process holds the lock.
        StorageError: If the lock file cannot be created.
    """
    try:
        paths.check_name(target)
        # If the parent is a file or a loop of links, opening the lock file gives the better error.
        with suppress(FileExistsError):
            path.parent.mkdir(parents=True, exist_ok=True)
        descriptor = _acquire(path)
    except OSError as error:
        raise write_error(target, error) from error
    if descriptor is None:
        raise LockHeldError(
            f"{target} is being written by another tspga; wait until that ends, or stop it"
        )
    try:
        yield
    finally:
        _release(descriptor, path)


def _acquire(path: Path) -> int | None:
    """Opens and locks the file. Returns its descriptor, or None if the lock is already held."""
    while True:
        descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
        try:
            _lock(descriptor)
        except OSError as error:  # any other errno means that the file system has no locks
            if error.errno in _HELD_ERRNOS:
                os.close(descriptor)
                return None
        with suppress(FileNotFoundError):  # the previous holder may have removed the file
            if os.path.samestat(os.fstat(descriptor), path.stat()):
                return descriptor
        os.close(descriptor)
