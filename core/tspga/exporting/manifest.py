"""Tracks the files that tspga wrote in a results folder, and replaces all of them or none.

A hidden manifest lists the digest of each file as it was written. A file that is not listed, or
whose digest differs, belongs to the user.
"""

import json
import os
import shutil
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass, field, replace
from itertools import chain
from pathlib import Path
from typing import Any

from tspga import locking, paths
from tspga.errors import Error, write_error
from tspga.exporting import legacy_v1_detection
from tspga.storage.reader import read_study
from tspga.storage.study_file import STUDY_FILE

_SUBFOLDERS = ("tours", "routes", "figures", "tables", "instances", "plugins", "ioh")
_MANIFEST, _LOCK, _STAGING = ".tspga-files.json", ".tspga-files.lock", ".tspga-export"
_OPTIONS_KEY = "wishes"  # the name of `options` in the file, which earlier releases wrote


@dataclass(frozen=True)
class Manifest:
    """The record of a folder's last export, and of the exports that are still due.

    Attributes:
        options: The keywords of the `ExportOptions` with which the files were written.
        files: For each file name, the digests of the versions that tspga wrote.
        source: The revision of the study that the files show, or "" if that is uncertain.
        requests: The options of the exports that were requested but not yet written, keyed by the
            study's identity.
    """

    options: dict[str, Any] = field(default_factory=dict)
    files: dict[str, list[str]] = field(default_factory=dict)
    source: str = ""
    requests: dict[str, Any] = field(default_factory=dict)


def read_manifest(folder: Path) -> Manifest:
    """Reads the folder's manifest. Returns an empty one if it is missing or damaged."""
    try:
        content = json.loads((folder / _MANIFEST).read_bytes())
        files = {name: list(digests) for name, digests in content["files"].items()}
        requests = {key: dict(options) for key, options in content.get("requests", {}).items()}
        return Manifest(
            dict(content[_OPTIONS_KEY]), files, str(content.get("source", "")), requests
        )
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        return Manifest()


def adopt_legacy_files(folder: Path) -> None:
    """Creates a manifest for the files that tspga 1.0 wrote, if the folder has no manifest.

    Call it before the folder's study changes, because the files are checked against that study.
    """
    if os.path.isfile(folder / _MANIFEST):  # noqa: PTH113 (never raises)
        return
    with suppress(Error, OSError):
        if names := legacy_v1_detection.find_exported_files(
            folder, read_study(folder / STUDY_FILE)
        ):
            commas = any(legacy_v1_detection.has_semicolons(folder / name) for name in names)
            kinds = {name.rpartition(".")[2] for name in names if name.startswith("figures/")}
            options = {"decimal_comma": commas, "figures": sorted(kinds)}
            _write_manifest(
                folder, Manifest(options, {name: [_digest(folder / name)] for name in names})
            )


def record_request(folder: Path, identity: str, options: dict[str, Any]) -> None:
    """Records the options of a coming export, in case the program is killed before writing it.

    The caller must hold the lock of the folder's study.
    """
    adopt_legacy_files(folder)
    old = read_manifest(folder)
    _write_manifest(folder, replace(old, requests=old.requests | {identity: options}))


def unmodified_files(folder: Path, manifest: Manifest) -> set[str]:
    """Returns the names of the files that tspga wrote and that have not been edited since."""
    digests, folder = manifest.files, paths.extended_length_path(folder)
    return {
        name
        for name in _list_files(folder)
        if name in digests and _digest(folder / name) in digests[name]
    }


@contextmanager
def staging(folder: Path) -> Iterator[Path]:
    """Locks the folder against other exports, and yields an empty folder for the new files.

    Raises StorageError if the folder cannot be written.
    """
    work = paths.extended_length_path(folder) / _STAGING
    with locking.locked(folder / _LOCK, folder):
        try:
            shutil.rmtree(work, ignore_errors=True)  # a killed export may have left it
            (work / "new").mkdir(parents=True)
            yield work / "new"
        except OSError as error:
            raise write_error(folder, error) from error
        finally:
            shutil.rmtree(work, ignore_errors=True)


def publish(
    folder: Path,
    options: dict[str, Any],
    source: str,
    *,
    protected: Collection[str],
    stale: Collection[str],
) -> None:
    """Moves the staged files into the folder and updates its manifest, or rolls back on failure.

    Args:
        folder: The results folder, for which `staging` must be active.
        options: The keywords of the export's options.
        source: The revision of the study that the new files show.
        protected: The names of the user's files, which staged files must not replace.
        stale: The names of the files to delete.
    """
    old, folder = read_manifest(folder), paths.extended_length_path(folder)
    staged, backup = folder / _STAGING / "new", folder / _STAGING / "old"
    new_files = {
        name: [_digest(staged / name)] for name in _list_files(staged) if name not in protected
    }
    # Both versions are listed, so that either is recognised if the program is killed midway.
    old_and_new = {name: old.files.get(name, []) + digests for name, digests in new_files.items()}
    _write_manifest(folder, replace(old, files=old.files | old_and_new, source=""))
    changed: list[str] = []
    try:
        for name in sorted({*new_files, *stale}):
            _swap(folder / name, backup / name, staged / name if name in new_files else None)
            changed.append(name)
        _write_manifest(folder, Manifest(options, new_files, source))
    except BaseException:
        for name in changed:
            with suppress(OSError):
                _restore(folder / name, backup / name)
        raise
    finally:
        subfolders = {parent for name in (*new_files, *stale) for parent in Path(name).parents[:-1]}
        for subfolder in sorted(subfolders, reverse=True):
            with suppress(OSError):
                (folder / subfolder).rmdir()  # only if it is empty


def _restore(path: Path, backup: Path) -> None:
    if backup.exists():
        backup.replace(path)
    else:
        path.unlink()


def _swap(path: Path, backup: Path, replacement: Path | None) -> None:
    """Backs up `path`, then replaces it with `replacement`, or deletes it if that is None."""
    try:
        if path.exists():
            backup.parent.mkdir(parents=True, exist_ok=True)
            paths.link_or_copy(path, backup)
        if replacement:
            path.parent.mkdir(parents=True, exist_ok=True)
            paths.replace(replacement, path)
        else:
            path.unlink()
    except OSError as error:
        raise write_error(path, error, "the earlier results are unchanged") from error


def _write_manifest(folder: Path, manifest: Manifest) -> None:
    content = asdict(manifest)
    content[_OPTIONS_KEY] = content.pop("options")
    paths.write_text(folder / _MANIFEST, json.dumps(content, indent=1))


def _list_files(folder: Path) -> list[str]:
    """Lists the files in the folders that tspga writes to. A manifest cannot claim any others."""
    entries = chain(folder.glob("*"), *((folder / name).rglob("*") for name in _SUBFOLDERS))
    return [path.relative_to(folder).as_posix() for path in entries if path.is_file()]


def _digest(path: Path) -> str:
    return paths.file_digest(path) or "unreadable"
