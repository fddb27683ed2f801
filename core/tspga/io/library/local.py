"""Instances by name: the samples, and TSPLIB files that the user has added.

A file enters the library only if its data has a listed fingerprint, and is stored under the
listed name, so neither a file nor an archive's member chooses where it is written.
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
from tspga.errors import InputError, reason
from tspga.instances.model import Instance
from tspga.io.library import catalogue
from tspga.io.library.catalogue import CatalogueEntry
from tspga.io.options import ReadOptions, ReadResult
from tspga.io.reader import AUTOMATIC, read_source
from tspga.io.text import Source, check_unpacked
from tspga.type_aliases import Progress, no_progress

BY_HAND = (
    "To add TSPLIB by hand, get ALL_tsp.tar.gz and ALL_atsp.tar from the TSPLIB95 site, then use "
    "Add in the Library dialog or 'tspga library add PATH'."
)
_LARGEST_FILE = 20 * 10**6  # no TSPLIB file comes near it
_ARCHIVES = (".tar", ".tar.gz", ".tgz", ".zip")


def folder() -> Path:
    return paths.home() / "library"


def available() -> dict[str, Path]:
    """The file of each listed instance that is on this computer, found by its file name."""
    places = [paths.shipped("resources", "samples"), folder(), paths.shipped("tsplib")]
    if extra := os.environ.get("TSPLIB_DIR"):
        places.append(Path(extra))
    wanted = {item.file_name.lower(): item.name for item in catalogue.entries()}
    found: dict[str, Path] = {}
    for place in places:
        for path in _files(place):
            if name := wanted.get(path.name.lower().removesuffix(".gz")):
                found.setdefault(name, path)
    return found


def resolve(
    source: str | Path, choices: ReadOptions = AUTOMATIC, progress: Progress = no_progress
) -> ReadResult:
    """Opens a file or, if there is none at that path, the listed instance of that name."""
    if not os.path.isfile(source) and catalogue.named(str(source)):  # noqa: PTH113 (never raises)
        instance = load(str(source), progress)
        if not choices.distance:
            return ReadResult(instance)
        source = available()[catalogue_entry(str(source)).name]
    return read_source(Source.file(source), choices, progress)


def catalogue_entry(name: str) -> CatalogueEntry:
    listing = catalogue.named(name)
    if listing is None:
        raise InputError(f"the library lists no instance called {name!r}")
    return listing


def load(name: str, progress: Progress = no_progress) -> Instance:
    listing = catalogue_entry(name)
    path = available().get(listing.name)
    if path is None:
        raise InputError(
            f"{listing.name} is not in the library yet. Download it in the Library dialog or with "
            f"'tspga library download {listing.name}'. {BY_HAND}"
        )
    instance = read_source(Source.file(path), progress=progress).instance
    if instance.fingerprint != listing.fingerprint:
        raise InputError(f"{path} does not hold the data of {listing.name}; add a true copy")
    return instance


def keep(source: Source) -> CatalogueEntry:
    """Stores a file in the library, if it holds one of TSPLIB's instances."""
    listing = catalogue.identify(read_source(source).instance)
    if listing is None or listing.collection != catalogue.TSPLIB:
        raise InputError(f"{source.name} does not hold the data of a TSPLIB instance")
    with source.binary() as (stream, _):
        stream.seek(0)
        content = stream.read()
    with paths.replacing(folder() / f"{listing.file_name}.gz") as draft:
        draft.write_bytes(gzip.compress(content, 6))
    return listing


def add(path: Path, progress: Progress = no_progress) -> list[CatalogueEntry]:
    """Adds the TSPLIB instances in a file, an archive, or a folder and its subfolders."""
    if not path.is_dir() and not (path.is_file() and _is_archive(path)):
        return [keep(Source.file(path))]
    files = [path] if path.is_file() else list(_files(path))
    added: dict[CatalogueEntry, None] = {}
    for done, file in enumerate(files):
        for source in _sources(file, alone=file == path):
            progress(done / len(files))
            with suppress(InputError):  # tours, other problem types and strangers' files
                added[keep(source)] = None
    if not added:
        raise InputError(f"{path} holds no TSPLIB instance in a .tsp or .atsp file")
    return list(added)


def _files(place: Path) -> Iterator[Path]:
    for root, folders, names in os.walk(place):
        folders.sort()
        yield from (Path(root, name) for name in sorted(names))


def _is_instance(name: str, size: int) -> bool:
    return name.lower().removesuffix(".gz").endswith((".tsp", ".atsp")) and size <= _LARGEST_FILE


def _is_archive(path: Path) -> bool:
    return path.name.lower().endswith(_ARCHIVES)


def _sources(file: Path, alone: bool) -> Iterator[Source]:
    try:
        if _is_archive(file):
            yield from _members(file)
        elif _is_instance(file.name, file.stat().st_size):
            yield Source.file(file)
    except (
        tarfile.TarError,
        zipfile.BadZipFile,
        zlib.error,
        EOFError,
        OSError,
        RuntimeError,  # zipfile's word for a password or an unknown compression
        InputError,
    ) as error:
        if alone:
            cause = reason(error).splitlines()[0].rstrip(":")
            raise InputError(f"cannot unpack {file}: {cause}") from error


def _members(archive: Path) -> Iterator[Source]:
    unpacked = 0
    if archive.suffix.lower() == ".zip":
        with zipfile.ZipFile(archive) as zipped:
            for item in zipped.infolist():
                if _is_instance(item.filename, item.file_size):
                    unpacked += item.file_size
                    check_unpacked(unpacked)
                    with zipped.open(item) as packed:
                        yield Source(item.filename, packed.read(item.file_size))
        return
    with tarfile.open(archive) as tar:
        for member in tar:
            unpacked += member.size + tarfile.BLOCKSIZE
            check_unpacked(unpacked)
            wanted = member.isfile() and _is_instance(member.name, member.size)
            if wanted and (stream := tar.extractfile(member)):
                yield Source(member.name, stream.read())
