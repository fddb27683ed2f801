"""The instances on this computer: the samples, and TSPLIB files that the user has added.

A file enters the library only if its fingerprint is in the catalogue. It is stored under the
catalogue's name, so neither a file nor an archive member can choose where it is written.
"""

import gzip
import os
import tarfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from tspga import paths
from tspga.errors import InputError, describe_failure
from tspga.instances.model import Instance
from tspga.io.library import catalogue
from tspga.io.library.catalogue import CatalogueEntry
from tspga.io.options import ReadOptions, ReadResult
from tspga.io.reader import DEFAULT_OPTIONS, read_source
from tspga.io.text import Source, check_unpacked_size
from tspga.type_aliases import Progress, no_progress

MANUAL_INSTALL_HINT = (
    "To add TSPLIB by hand, get ALL_tsp.tar.gz and ALL_atsp.tar from the TSPLIB95 site, then use "
    "Add in the Library dialog or 'tspga library add PATH'."
)
_MAX_FILE_BYTES = 20 * 10**6  # no TSPLIB file comes near it
_ARCHIVE_SUFFIXES = (".tar", ".tar.gz", ".tgz", ".zip")


def folder() -> Path:
    """Returns the folder in which added and downloaded instances are stored."""
    return paths.data_folder() / "library"


def available_files() -> dict[str, Path]:
    """Returns the path of each catalogue instance on this computer, found by its file name."""
    directories = [
        paths.bundled_path("resources", "samples"),
        folder(),
        paths.bundled_path("tsplib"),
    ]
    if extra := os.environ.get("TSPLIB_DIR"):
        directories.append(Path(extra))
    names = {entry.file_name.lower(): entry.name for entry in catalogue.entries()}
    found: dict[str, Path] = {}
    for directory in directories:
        for path in _walk_files(directory):
            if name := names.get(path.name.lower().removesuffix(".gz")):
                found.setdefault(name, path)
    return found


def resolve(
    source: str | Path, options: ReadOptions = DEFAULT_OPTIONS, progress: Progress = no_progress
) -> ReadResult:
    """Reads the file at `source` or, if there is none, the library instance of that name."""
    if not os.path.isfile(source) and catalogue.find_entry(str(source)):  # noqa: PTH113 (never raises)
        instance = load(str(source), progress)
        if not options.distance:
            return ReadResult(instance)
        source = available_files()[require_entry(str(source)).name]
    return read_source(Source.file(source), options, progress)


def require_entry(name: str) -> CatalogueEntry:
    """Returns the catalogue entry with this name, or raises InputError."""
    entry = catalogue.find_entry(name)
    if entry is None:
        raise InputError(f"the library lists no instance called {name!r}")
    return entry


def load(name: str, progress: Progress = no_progress) -> Instance:
    """Reads a library instance by name.

    Raises InputError if the name is unknown, or the file is absent or has the wrong fingerprint.
    """
    entry = require_entry(name)
    path = available_files().get(entry.name)
    if path is None:
        raise InputError(
            f"{entry.name} is not in the library yet. Download it in the Library dialog or with "
            f"'tspga library download {entry.name}'. {MANUAL_INSTALL_HINT}"
        )
    instance = read_source(Source.file(path), progress=progress).instance
    if instance.fingerprint != entry.fingerprint:
        raise InputError(f"{path} does not hold the data of {entry.name}; add an unmodified copy")
    return instance


def store(source: Source) -> CatalogueEntry:
    """Stores a file in the library. Raises InputError unless it holds a TSPLIB instance."""
    entry = catalogue.identify(read_source(source).instance)
    if entry is None or entry.collection != catalogue.TSPLIB:
        raise InputError(f"{source.name} does not hold the data of a TSPLIB instance")
    with source.binary() as (stream, _):
        stream.seek(0)
        content = stream.read()
    with paths.atomic_write(folder() / f"{entry.file_name}.gz") as temporary:
        temporary.write_bytes(gzip.compress(content, 6))
    return entry


def add(path: Path, progress: Progress = no_progress) -> list[CatalogueEntry]:
    """Adds the TSPLIB instances in a file, an archive, or a folder and its subfolders.

    Returns their catalogue entries. Raises InputError if there are none.
    """
    if not path.is_dir() and not (path.is_file() and _is_archive(path)):
        return [store(Source.file(path))]
    files = [path] if path.is_file() else list(_walk_files(path))
    added: dict[CatalogueEntry, None] = {}
    for done, file in enumerate(files):
        for source in _sources(file, strict=file == path):
            progress(done / len(files))
            with suppress(InputError):  # skips tours, other problem types and unrelated files
                added[store(source)] = None
    if not added:
        raise InputError(f"{path} holds no TSPLIB instance in a .tsp or .atsp file")
    return list(added)


def _walk_files(directory: Path) -> Iterator[Path]:
    for root, folders, names in os.walk(directory):
        folders.sort()
        yield from (Path(root, name) for name in sorted(names))


def _may_be_instance(name: str, size: int) -> bool:
    return name.lower().removesuffix(".gz").endswith((".tsp", ".atsp")) and size <= _MAX_FILE_BYTES


def _is_archive(path: Path) -> bool:
    return path.name.lower().endswith(_ARCHIVE_SUFFIXES)


def _sources(file: Path, strict: bool) -> Iterator[Source]:
    """Yields the possible instances in a file or archive. Errors are ignored unless `strict`."""
    try:
        if _is_archive(file):
            yield from _archive_members(file)
        elif _may_be_instance(file.name, file.stat().st_size):
            yield Source.file(file)
    except (
        tarfile.TarError,
        zipfile.BadZipFile,
        zlib.error,
        EOFError,
        OSError,
        RuntimeError,  # zipfile raises this for a password or an unknown compression method
        InputError,
    ) as error:
        if strict:
            cause = describe_failure(error).splitlines()[0].rstrip(":")
            raise InputError(f"cannot unpack {file}: {cause}") from error


def _archive_members(archive: Path) -> Iterator[Source]:
    unpacked = 0
    if archive.suffix.lower() == ".zip":
        with zipfile.ZipFile(archive) as zipped:
            for item in zipped.infolist():
                if _may_be_instance(item.filename, item.file_size):
                    unpacked += item.file_size
                    check_unpacked_size(unpacked)
                    with zipped.open(item) as packed:
                        yield Source(item.filename, packed.read(item.file_size))
        return
    with tarfile.open(archive) as tar:
        for member in tar:
            unpacked += member.size + tarfile.BLOCKSIZE
            check_unpacked_size(unpacked)
            is_instance = member.isfile() and _may_be_instance(member.name, member.size)
            if is_instance and (stream := tar.extractfile(member)):
                yield Source(member.name, stream.read())
