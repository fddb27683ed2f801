"""Where the product's own files and the user's files live."""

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
from tspga.errors import StorageError, reason

_PACKAGE = Path(__file__).resolve().parent
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|(com|lpt)[\d¹²³])(\.|$)", re.IGNORECASE)


def shipped(*parts: str) -> Path:
    """A file under resources/ or docs/: inside the package once installed, else in the checkout."""
    root = _PACKAGE if (_PACKAGE / "resources").is_dir() else _PACKAGE.parents[1]
    return root.joinpath(*parts)


def home() -> Path:
    """The folder of the library, autosaves, settings and log. It may not exist or be writable."""
    return Path(os.environ.get("TSPGA_HOME") or platformdirs.user_data_dir("tspga", False))


def cache() -> Path:
    if folder := os.environ.get("TSPGA_CACHE"):
        return Path(folder)
    if os.environ.get("TSPGA_HOME"):
        return home() / "cache"
    return Path(platformdirs.user_cache_dir("tspga", False))


def file_stem(label: str) -> str:
    """A user's text as one harmless part of a file name, on every system."""
    stem = re.sub(r"[^\w.+=-]+", "_", unicodedata.normalize("NFC", label)).strip("._-")
    stem = stem.encode()[:100].decode(errors="ignore").rstrip(".") or "unnamed"
    return f"_{stem}" if _WINDOWS_DEVICE.match(stem) else stem


def distinct_stems(labels: Iterable[str]) -> Iterator[str]:
    """File names that differ even where the file system ignores case."""
    taken: set[str] = set()
    for base in map(file_stem, labels):
        stem, count = base, 1
        while stem.casefold() in taken:
            count += 1
            stem = f"{base}-{count}"
        taken.add(stem.casefold())
        yield stem


def unlimited(path: Path) -> Path:
    """For work on files whose names come from labels, and so may be long."""
    return Path(platforms.unlimited(str(path.absolute())))


def real(path: Path) -> Path:
    """The path without symbolic links. Unlike `Path.resolve`, it does not raise for a loop."""
    return Path(os.path.realpath(path))


def digest(path: Path) -> str:
    """The SHA-256 of a file's content. It is empty if the file cannot be read."""
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return ""


def duplicate(source: Path, target: Path) -> None:
    """Keeps a file under a second name, before another file is moved to the first."""
    try:
        target.hardlink_to(source)
    except OSError:
        shutil.copyfile(source, target)
        with suppress(OSError):  # some network and WSL mounts refuse chmod and utime
            shutil.copystat(source, target)


def replace(source: Path, target: Path) -> None:
    platforms.patiently(lambda: unlimited(source).replace(unlimited(target)))


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A draft that takes the place of `path` once it is whole, so a failure damages nothing."""
    draft = path.parent / f".tspga-{uuid.uuid4().hex[:12]}.part"
    written = False
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield draft
        written = True
        replace(draft, path)
    except OSError as error:
        busy = isinstance(error, PermissionError) and written
        hint = "; is it open in another program?" if busy else ""
        raise StorageError(f"cannot write {path}: {reason(error)}{hint}") from error
    finally:
        with suppress(OSError):
            draft.unlink()


def write_text(path: Path, text: str) -> None:
    with replacing(path) as draft:
        draft.write_text(text, encoding="utf-8", newline="\n")
