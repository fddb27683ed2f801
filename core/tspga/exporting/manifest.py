"""A folder of results, in which tspga knows its own files and changes all of them or none.

A hidden manifest lists the digest of each file as it was written. A file that differs from that,
or is not listed, is the user's.
"""

import json
import os
import shutil
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from tspga import locking, paths
from tspga.errors import Error, StorageError, reason
from tspga.exporting import legacy_v1
from tspga.storage.reader import read_study
from tspga.storage.study_file import STUDY_FILE

SUBFOLDERS = ("tours", "routes", "figures")
_MANIFEST, _LOCK, _WORK = ".tspga-files.json", ".tspga-files.lock", ".tspga-export"
_OPTIONS_KEY = "wishes"  # the name of `options` in the file, which earlier releases wrote


@dataclass(frozen=True)
class Manifest:
    options: dict[str, Any] = field(default_factory=dict)  # how they were asked for
    files: dict[str, list[str]] = field(default_factory=dict)  # by name: digests that are tspga's
    source: str = ""  # the revision of the study that they show; empty if that is uncertain
    requests: dict[str, Any] = field(default_factory=dict)  # unmet options, by the study's identity


def manifest_of(folder: Path) -> Manifest:
    try:
        facts = json.loads((folder / _MANIFEST).read_bytes())
        files = {name: list(digests) for name, digests in facts["files"].items()}
        requests = {key: dict(options) for key, options in facts.get("requests", {}).items()}
        return Manifest(dict(facts[_OPTIONS_KEY]), files, str(facts.get("source", "")), requests)
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        return Manifest()


def adopt(folder: Path) -> None:
    """Lists the results that tspga 1.0 wrote here. It must be done before their study changes."""
    if os.path.isfile(folder / _MANIFEST):  # noqa: PTH113 (never raises)
        return
    with suppress(Error, OSError):
        if names := legacy_v1.tspgas(folder, read_study(folder / STUDY_FILE)):
            commas = any(legacy_v1.has_semicolons(folder / name) for name in names)
            kinds = {name.rpartition(".")[2] for name in names if name.startswith("figures/")}
            options = {"decimal_comma": commas, "figures": sorted(kinds)}
            _record(folder, Manifest(options, {name: [_digest(folder / name)] for name in names}))


def request(folder: Path, identity: str, options: dict[str, Any]) -> None:
    """Records how a study's results are wanted, in case the program is killed before it writes
    them. The caller holds the lock of the folder's study."""
    adopt(folder)
    old = manifest_of(folder)
    _record(folder, replace(old, requests=old.requests | {identity: options}))


def own_files(folder: Path, manifest: Manifest) -> set[str]:
    listed, folder = manifest.files, paths.unlimited(folder)
    return {
        name for name in _names(folder) if name in listed and _digest(folder / name) in listed[name]
    }


@contextmanager
def staging(folder: Path) -> Iterator[Path]:
    """Keeps other exports out, and gives an empty folder in which to prepare the new files."""
    work = paths.unlimited(folder) / _WORK
    with locking.locked(folder / _LOCK, folder):
        try:
            shutil.rmtree(work, ignore_errors=True)  # a killed export may have left it
            (work / "new").mkdir(parents=True)
            yield work / "new"
        except OSError as error:
            raise StorageError(f"cannot write {folder}: {reason(error)}") from error
        finally:
            shutil.rmtree(work, ignore_errors=True)


def publish(
    folder: Path,
    options: dict[str, Any],
    source: str,
    *,
    spared: Collection[str],
    stale: Collection[str],
) -> None:
    """Moves the staged files in, except the `spared`, and the `stale` out. If that fails, all is
    put back."""
    old, folder = manifest_of(folder), paths.unlimited(folder)
    staged, aside = folder / _WORK / "new", folder / _WORK / "old"
    fresh = {name: [_digest(staged / name)] for name in _names(staged) if name not in spared}
    # If the program is killed among the moves, the old files and the new are both known as ours.
    both = {name: old.files.get(name, []) + digests for name, digests in fresh.items()}
    _record(folder, replace(old, files=old.files | both, source=""))
    changed: list[str] = []
    try:
        for name in sorted({*fresh, *stale}):
            _swap(folder / name, aside / name, staged / name if name in fresh else None)
            changed.append(name)
        _record(folder, Manifest(options, fresh, source))
    except BaseException:
        for name in changed:
            with suppress(OSError):
                _put_back(folder / name, aside / name)
        raise
    finally:
        for subfolder in {(folder / name).parent for name in (*fresh, *stale)} - {folder}:
            with suppress(OSError):
                subfolder.rmdir()  # only if it is empty


def _put_back(path: Path, aside: Path) -> None:
    if aside.exists():
        aside.replace(path)
    else:
        path.unlink()


def _swap(path: Path, aside: Path, fresh: Path | None) -> None:
    try:
        if path.exists():
            aside.parent.mkdir(parents=True, exist_ok=True)
            paths.duplicate(path, aside)
        if fresh:
            path.parent.mkdir(exist_ok=True)
            paths.replace(fresh, path)
        else:
            path.unlink()
    except OSError as error:
        hint = "; is it open in another program?" if isinstance(error, PermissionError) else "."
        raise StorageError(
            f"cannot write {path}: {reason(error)}{hint} The earlier results are unchanged"
        ) from error


def _record(folder: Path, manifest: Manifest) -> None:
    content = asdict(manifest)
    content[_OPTIONS_KEY] = content.pop("options")
    paths.write_text(folder / _MANIFEST, json.dumps(content, indent=1))


def _names(folder: Path) -> list[str]:
    """Of the files in the places where tspga writes. A manifest can name no others."""
    found = (path for place in ("", *SUBFOLDERS) for path in (folder / place).glob("*"))
    return [path.relative_to(folder).as_posix() for path in found if path.is_file()]


def _digest(path: Path) -> str:
    return paths.digest(path) or "unreadable"
