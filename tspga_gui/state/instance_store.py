"""Keeps the open instances, with their routes and warnings, from one launch to the next.

A folder holds an index and a file of arrays for each instance, so an instance comes back as it was
read even if its own file has changed or was only pasted. Nothing in it is pickled.
"""

import json
import uuid
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary
from zipfile import BadZipFile

import numpy as np

from tspga import paths
from tspga.instances.distances import EXPLICIT
from tspga.instances.model import Instance
from tspga.io.options import ReadOptions
from tspga.routes.problem import RouteProblem
from tspga.routes.route import Route
from tspga.type_aliases import Array

MAX_STORED_MATRIX_NODES = 5000  # a larger matrix would delay every launch by seconds
FREE_ENDS = (None, None, True)  # of a closed tour that may start anywhere
_INDEX = "index.json"
_DAMAGE = (OSError, EOFError, BadZipFile, ValueError, TypeError, LookupError)

_stems: WeakKeyDictionary[Instance, str] = WeakKeyDictionary()  # of the files, once they have any


class KeptRoute(NamedTuple):
    """A route, with the ends that were asked for."""

    problem: RouteProblem
    route: Route


class FileOrigin(NamedTuple):
    """The file from which an instance was read, and how to read it again.

    Attributes:
        path: The file's real path.
        stamp: Its size and time of modification just before it was read.
        options: The options that the user chose, and the sheet.
        ends: The start, the end and `closed` of the route through an earlier version of the file,
            as nodes of this one. They apply until this version has a route.
    """

    path: Path
    stamp: tuple[int, ...]
    options: ReadOptions = ReadOptions()
    ends: tuple[int | None, int | None, bool] = FREE_ENDS

    @staticmethod
    def of(path: Path) -> "FileOrigin":
        """Returns the origin of what is about to be read from `path`."""
        return FileOrigin(paths.real_path(path), _stamp(path))

    def has_changed(self) -> bool:
        """Returns True if the file still exists and was modified after it was read."""
        return _stamp(self.path) not in ((), self.stamp)


def _stamp(path: Path) -> tuple[int, ...]:
    try:
        status = path.stat()
    except (OSError, ValueError):
        return ()
    return status.st_size, status.st_mtime_ns


def as_opened(instance: Instance, open_instances: Iterable[Instance]) -> Instance:
    """Returns a study's instance with the node names and other columns of its open counterpart.

    A study file lacks those columns, and the table may have been read again since it was saved.
    """
    opened = next(filter(instance.is_same, open_instances), instance)
    labels, details = opened.labels or instance.labels, opened.details
    if labels == instance.labels and details == instance.details:
        return instance
    return replace(instance, labels=labels, details=details)


class StoredInstance(NamedTuple):
    """An open instance with all that the window knows about it."""

    instance: Instance
    ticked: bool
    warnings: Sequence[str]
    kept_route: KeptRoute | None
    origin: FileOrigin | None = None


def save(entries: Sequence[StoredInstance]) -> None:
    """Replaces the stored instances. Raises StorageError if the folder cannot be written."""
    records = [_record(entry) for entry in entries if _is_storable(entry.instance)]
    paths.write_text(_folder() / _INDEX, json.dumps(records))
    stems = {record["stem"] for record in records}
    for file in _folder().glob("*.npz"):
        if file.stem not in stems:
            with suppress(OSError):
                file.unlink()


def load() -> tuple[list[StoredInstance], list[str]]:
    """Returns the stored instances, and the names of any whose files are damaged or missing."""
    entries, lost = [], []
    with suppress(*_DAMAGE):
        for record in json.loads((_folder() / _INDEX).read_bytes()):
            try:
                entries.append(_entry(record))
            except _DAMAGE:
                lost.append(str(record["name"]))
    return entries, lost


def _folder() -> Path:
    return paths.data_folder() / "open-instances"


def _is_storable(instance: Instance) -> bool:
    return instance.distance != EXPLICIT or instance.nodes <= MAX_STORED_MATRIX_NODES


def _record(entry: StoredInstance) -> dict[str, Any]:
    """Returns an instance's entry in the index, and writes its file if it has none."""
    instance = entry.instance
    stem = _stems.setdefault(instance, uuid.uuid4().hex)
    if not (file := _folder() / f"{stem}.npz").exists():
        with paths.atomic_write(file) as temporary, temporary.open("wb") as stream:
            np.savez(stream, allow_pickle=False, **_arrays(instance))
    record = {"name": instance.name, "stem": stem, "ticked": entry.ticked}
    record |= {"warnings": list(entry.warnings), "route": None}
    if origin := entry.origin:
        record["file"] = [str(origin.path), origin.stamp, vars(origin.options), origin.ends]
    if entry.kept_route:
        problem, route = entry.kept_route
        record["ends"] = [problem.start, problem.end]
        record["route"] = {
            "stops": route.stops.tolist(),
            "closed": route.closed,
            "lower_bound": None if route.lower_bound is None else float(route.lower_bound),
            "optimal": bool(route.optimal),
            "searched": bool(route.searched),
            "source": route.source,
        }
    return record


def _arrays(instance: Instance) -> dict[str, Array]:
    facts = {
        "distance": instance.distance,
        "ids": instance.ids,
        "labels": instance.labels,
        "best_known": [instance.best_known, instance.best_known_by],
        "fixed_edges": instance.fixed_edges,
        "details": [(heading, list(cells)) for heading, cells in instance.details],
    }
    arrays: dict[str, Array] = {"facts": np.frombuffer(json.dumps(facts).encode(), np.uint8)}
    if instance.coordinates is not None:
        arrays["coordinates"] = instance.coordinates
    if instance.distance == EXPLICIT:
        arrays["costs"] = instance.matrix()
    if instance.missing_edges:
        arrays["missing"] = instance.matrix() >= instance.missing_edge_penalty
    return arrays


def _entry(record: dict[str, Any]) -> StoredInstance:
    stem = uuid.UUID(record["stem"]).hex
    with (_folder() / f"{stem}.npz").open("rb") as stream, np.load(stream) as arrays:
        instance = _instance(str(record["name"]), dict(arrays))
    _stems[instance], kept_route, origin = stem, None, None
    if fields := record["route"]:
        route = Route(instance, **fields | {"stops": instance.check_tour(fields["stops"])})
        start, end = _checked_ends(instance, record["ends"])
        kept_route = KeptRoute(RouteProblem(instance, start, end, route.closed), route)
    if fields := record.get("file"):
        path, stamp, options, (*ends, closed) = fields
        start, end = _checked_ends(instance, ends)
        origin = FileOrigin(
            Path(path), tuple(stamp), ReadOptions(**options), (start, end, bool(closed))
        )
    warnings = tuple(map(str, record["warnings"]))
    return StoredInstance(instance, bool(record["ticked"]), warnings, kept_route, origin)


def _checked_ends(instance: Instance, ends: list[int | None]) -> list[int | None]:
    return [None if node is None else range(instance.nodes)[node] for node in ends]


def _instance(name: str, arrays: dict[str, Array]) -> Instance:
    facts, points = json.loads(arrays["facts"].tobytes()), arrays.get("coordinates")
    common = {"name": name, "ids": facts["ids"], "labels": facts["labels"]}
    if facts["distance"] == EXPLICIT:
        missing = arrays.get("missing")
        plain = Instance.from_matrix(arrays["costs"], coordinates=points, missing=missing, **common)
    else:
        plain = Instance.from_coordinates(
            arrays["coordinates"], distance=facts["distance"], **common
        )
    return replace(
        plain.with_best_known(*facts["best_known"]),
        fixed_edges=tuple((start, end) for start, end in facts["fixed_edges"]),
        details=tuple((heading, cells) for heading, cells in facts["details"]),
    )
