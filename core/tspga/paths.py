"""The locations of tspga's files, portable file names, and atomic writing."""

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
from tspga.errors import StorageError, describe_failure

_PACKAGE = Path(__file__).resolve().parent
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|(com|lpt)[\d¹²³])(\.|$)", re.IGNORECASE)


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
    return f"_{stem}" if _WINDOWS_DEVICE.match(stem) else stem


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
    """Resolves symbolic links. Unlike `Path.resolve`, it does not raise an error for a loop."""
    return Path(os.path.realpath(path))


def file_digest(path: Path) -> str:
    """Returns the SHA-256 of a file in hexadecimal, or an empty string if it cannot be read."""
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return ""


def link_or_copy(source: Path, target: Path) -> None:
    """Makes `target` a hard link to `source`, or a copy if linking fails.

    This preserves the content of `source` before another file is moved over it.
    """
    try:
        target.hardlink_to(source)
    except OSError:
        shutil.copyfile(source, target)
        with suppress(OSError):  # some network and WSL mounts refuse chmod and utime
            shutil.copystat(source, target)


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
    written = False
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield temporary
        written = True
        replace(temporary, path)
    except OSError as error:
        in_use = isinstance(error, PermissionError) and written
        hint = "; is it open in another program?" if in_use else ""
        raise StorageError(f"cannot write {path}: {describe_failure(error)}{hint}") from error
    finally:
        with suppress(OSError):
            temporary.unlink()


def write_text(path: Path, text: str) -> None:
    """Writes text atomically, as UTF-8 with Unix line endings. Raises StorageError on failure."""
    with atomic_write(path) as temporary:
        temporary.write_text(text, encoding="utf-8", newline="\n")
