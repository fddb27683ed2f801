"""Keeps the open instances, with their routes and warnings, from one launch to the next.

A folder holds an index and a file of arrays for each instance, so an instance comes back as it was
read even if its own file has changed or was only pasted. Nothing in it is pickled.
"""

import json
import uuid
from collections.abc import Sequence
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
from tspga.routes.problem import RouteProblem
from tspga.routes.route import Route
from tspga.type_aliases import Array

MAX_STORED_MATRIX_NODES = 5000  # a larger matrix would delay every launch by seconds
_INDEX = "index.json"
_DAMAGE = (OSError, EOFError, BadZipFile, ValueError, TypeError, LookupError)

_stems: WeakKeyDictionary[Instance, str] = WeakKeyDictionary()  # of the files, once they have any


class KeptRoute(NamedTuple):
    """A route, with the ends that were asked for."""

    problem: RouteProblem
    route: Route


class StoredInstance(NamedTuple):
    """An open instance with all that the window knows about it."""

    instance: Instance
    ticked: bool
    warnings: Sequence[str]
    kept_route: KeptRoute | None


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
    _stems[instance], kept_route = stem, None
    if fields := record["route"]:
        route = Route(instance, **fields | {"stops": instance.check_tour(fields["stops"])})
        start, end = (None if x is None else range(instance.nodes)[x] for x in record["ends"])
        kept_route = KeptRoute(RouteProblem(instance, start, end, route.closed), route)
    warnings = tuple(map(str, record["warnings"]))
    return StoredInstance(instance, bool(record["ticked"]), warnings, kept_route)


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
