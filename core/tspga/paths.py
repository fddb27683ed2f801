"""The locations of tspga's files, portable file names, and atomic writing."""

import errno
import hashlib
import os
import re
import shutil
import unicodedata
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import platformdirs

from tspga import platforms
from tspga.errors import write_error

_PACKAGE = Path(__file__).resolve().parent


def bundled_path(*parts: str) -> Path:
    """Returns the path of a file that is distributed with tspga, under resources/ or docs/.

    Those folders are inside the package once it is installed, and otherwise in the checkout.
    """
    root = _PACKAGE if (_PACKAGE / "resources").is_dir() else _PACKAGE.parents[1]
    return root.joinpath(*parts)


def data_folder() -> Path:
    """Returns the folder for the instance library, autosaves, preferences and log.

    TSPGA_HOME overrides the default. The folder may not exist, or may not be writable.
    """
    return Path(os.environ.get("TSPGA_HOME") or platformdirs.user_data_dir("tspga", False))


def cache_folder() -> Path:
    """Returns the cache folder: TSPGA_CACHE, or one in TSPGA_HOME, or the system's default."""
    if folder := os.environ.get("TSPGA_CACHE"):
        return Path(folder)
    if os.environ.get("TSPGA_HOME"):
        return data_folder() / "cache"
    return Path(platformdirs.user_cache_dir("tspga", False))


def safe_stem(label: str) -> str:
    """Converts a user's label to a file name stem that is safe on every system."""
    stem = re.sub(r"[^\w.+=-]+", "_", unicodedata.normalize("NFC", label)).strip("._-")
    stem = stem.encode()[:100].decode(errors="ignore").rstrip(".") or "unnamed"
    return f"_{stem}" if platforms.WINDOWS_DEVICE.match(stem) else stem


def unique_stems(labels: Iterable[str]) -> Iterator[str]:
    """Yields a safe stem for each label. The stems differ even if case is ignored."""
    taken: set[str] = set()
    for base in map(safe_stem, labels):
        stem, count = base, 1
        while stem.casefold() in taken:
            count += 1
            stem = f"{base}-{count}"
        taken.add(stem.casefold())
        yield stem


def extended_length_path(path: Path) -> Path:
    """Returns the absolute path in a form that is exempt from Windows' length limit.

    Use it for files whose names come from labels, which may be long.
    """
    return Path(platforms.extended_length_path(str(path.absolute())))


def real_path(path: Path) -> Path:
    """Resolves symbolic links where that is possible. Unlike `Path.resolve`, it never fails."""
    try:
        return Path(os.path.realpath(path))
    except OSError:  # Windows refuses a device's name and an overlong path
        return path.absolute()


def check_name(path: Path) -> None:
    """Raises OSError if this system cannot have a file at the path."""
    if problem := platforms.name_problem(str(path)):
        raise OSError(errno.EINVAL, problem)


def file_digest(path: Path) -> str:
    """Returns the SHA-256 of a file in hexadecimal, or an empty string if it cannot be read."""
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return ""


def link_or_copy(source: Path, target: Path) -> None:
    """Makes `target` a hard link to `source`, or else a copy, which can always be deleted again.

    This preserves the content of `source` before another file is moved over it.
    """
    if platforms.can_delete_any_file():  # a link is open or read-only whenever its source is
        with suppress(OSError):
            target.hardlink_to(source)
            return
    shutil.copyfile(source, target)
    copy_permissions(source, target)
    with suppress(OSError):  # some network and WSL mounts refuse utime
        status = source.stat()
        os.utime(target, ns=(status.st_atime_ns, status.st_mtime_ns))


def copy_permissions(source: Path, target: Path) -> None:
    """Gives a temporary file the permissions of another, unless it could then not be deleted."""
    if platforms.can_delete_any_file():
        with suppress(OSError):  # some network and WSL mounts refuse chmod
            shutil.copymode(source, target)


def replace(source: Path, target: Path) -> None:
    """Moves `source` over `target` atomically, allowing for Windows' long paths and open files."""
    platforms.retry_replace(
        lambda: extended_length_path(source).replace(extended_length_path(target))
    )


@contextmanager
def atomic_write(path: Path) -> Iterator[Path]:
    """Yields a temporary path, and moves that file over `path` when the block succeeds.

    A failure therefore leaves `path` unchanged. Missing parent folders are created.

    Raises:
        StorageError: If writing or moving the file fails.
    """
    temporary = path.parent / f".tspga-{uuid.uuid4().hex[:12]}.part"
    try:
        check_name(path)
        path.parent.mkdir(parents=True, exist_ok=True)
        yield temporary
        replace(temporary, path)
    except OSError as error:
        raise write_error(path, error) from error
    finally:
        with suppress(OSError):
            temporary.unlink()


def write_text(path: Path, text: str) -> None:
    """Writes text atomically, as UTF-8 with Unix line endings. Raises StorageError on failure."""
    with atomic_write(path) as temporary:
        temporary.write_text(text, encoding="utf-8", newline="\n")
