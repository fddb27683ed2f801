"""Reads a study back from its file, checking it on the way."""

import json
import math
import sqlite3
import sys
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from tspga import limits
from tspga.algorithms.result import Origin, Replay, Result
from tspga.algorithms.settings import OPTIONS, Settings
from tspga.errors import InputError, describe_failure
from tspga.instances.distances import EXPLICIT, METRICS
from tspga.instances.model import FOUND, PROVED, Instance
from tspga.kernels.series import BEST_LENGTH, CURVE_COLUMNS
from tspga.operators import given_tours
from tspga.operators.components import Kind
from tspga.plugins.loading import Plugin
from tspga.plugins.signatures import SIGNATURES
from tspga.storage import database as sql
from tspga.storage.database import Row
from tspga.storage.migrations import current_failure
from tspga.storage.schema import (
    NUMBER,
    WHOLE_COST,
    DamagedFileError,
    FileRevision,
    StoredPlugin,
    as_rows,
    unpack,
    unpack_bits,
)
from tspga.study.plan import Contender, Study
from tspga.study.results import Cell, StudyResults
from tspga.type_aliases import Costs, Floats, Progress, no_progress, stored_tour_dtype

_SQLITE = b"SQLite format 3\0"
_CAUSES = {
    sql.BUSY: "is locked by another program; close it there, or try again in a moment",
    sql.NO_DATABASE: "is not a tspga study",
    sql.CANNOT_OPEN: "cannot be opened; check that it is a file and that you may read it",
    sql.READ_ONLY: "was cut off while saving; open it in a copy of its folder that is writable",
    sql.DISK: "cannot be read from its disk",
    sql.NO_LOCKS: "is in a read-only folder on a file system without locks; open a copy of it",
}
_PATIENCE_SECONDS, _GLANCE_SECONDS = 5.0, 0.2

_T = TypeVar("_T")


@dataclass(frozen=True)
class StudySummary:
    """What a list of studies shows of one."""

    path: Path
    instances: list[str]
    contenders: list[str]
    settings: dict[str, Any]  # those that all share and that are not the defaults
    seed: int
    finished: int
    total: int
    changed: datetime
    size: int  # bytes


def holds_study(path: Path) -> bool:
    try:
        if path.is_file() and path.suffix != ".tspga":
            with path.open("rb") as file:
                return file.read(len(_SQLITE)) == _SQLITE
        return path.is_file()
    except OSError:
        return False


def read_study(path: Path) -> StudyResults:
    return read_stamped(path)[0]


def read_stamped(path: Path, progress: Progress = no_progress) -> tuple[StudyResults, FileRevision]:
    return _reading(path, _PATIENCE_SECONDS, lambda db: (_read(db, progress), sql.stamp_of(db)))


def read_summary(path: Path) -> StudySummary:
    """Quick, as it reads neither the instances' data nor the runs."""

    def read(database: sqlite3.Connection) -> StudySummary:
        def column(query: str) -> list[Any]:
            return [row[0] for row in database.execute(query)]

        names = column("SELECT name FROM instances ORDER BY id")
        contenders = list(sql.rows(database, "contenders", "ORDER BY id"))
        if not contenders:
            raise DamagedFileError("it has no contenders")
        (finished,) = column("SELECT count(*) FROM runs WHERE stopped_by != ''")
        study = sql.study_row(database)
        first, *others = (_json(row["settings"], dict) for row in contenders)
        settings = {
            name: first[name]
            for name, option in OPTIONS.items()
            if first.get(name, option.default) != option.default
            and all(other.get(name) == first[name] for other in others)
        }
        facts = path.stat()
        return StudySummary(
            path,
            list(map(str, names)),
            [row["label"] for row in contenders],
            settings,
            study["seed"],
            finished,
            len(names) * len(contenders) * study["runs"],
            datetime.fromtimestamp(facts.st_mtime),
            facts.st_size,
        )

    return _reading(path, _GLANCE_SECONDS, read)


def _reading(path: Path, patience: float, read: Callable[[sqlite3.Connection], _T]) -> _T:
    try:
        with sql.connected(path, patience) as database:
            database.execute("BEGIN")  # one consistent state, even while a study is writing
            if not (refusal := sql.foreign(database)):
                return read(database)
    except OSError as error:
        raise InputError(f"cannot read {path}: {describe_failure(error)}") from error
    except MemoryError as error:
        raise InputError(f"there is too little free memory to open {path}") from error
    except DamagedFileError as error:
        raise InputError(f"{path} is damaged and cannot be opened: {error}") from error
    except sqlite3.Error as error:
        if not (refusal := _CAUSES.get(sql.trouble(error), "")):
            raise
    raise InputError(f"{path} {refusal}")


def _json(text: str, *kinds: type) -> Any:
    try:
        value = json.loads(text)
    except json.JSONDecodeError as error:
        raise DamagedFileError(f"some of its JSON is malformed ({error.msg})") from error
    if not isinstance(value, kinds):
        raise DamagedFileError("some of its JSON has the wrong type")
    return value


def _read(database: sqlite3.Connection, progress: Progress) -> StudyResults:
    sql.check_integrity(database)
    try:
        study, cells = _study(database), []
        for i in range(len(study.instances)):
            progress(i / len(study.instances))
            cells.append(tuple(_cell(database, study, i, c) for c in range(len(study.contenders))))
    except InputError as error:  # a stored value that tspga would never have accepted
        raise DamagedFileError(str(error)) from error
    results = StudyResults(study, tuple(cells))
    (stored,) = database.execute("SELECT count(*) FROM runs").fetchone()
    if stored != sum(len(cell.runs) for cell in results):
        raise DamagedFileError("some runs belong to no instance or contender")
    return results


def _study(database: sqlite3.Connection) -> Study:
    facts = sql.study_row(database)
    instances = [_instance(database, row) for row in sql.rows(database, "instances", "ORDER BY id")]
    if not instances:
        raise DamagedFileError("it has no instances")
    rows = sql.rows(database, "contenders", "ORDER BY id")
    contenders = [_contender(row, instances[0]) for row in rows]
    return Study(instances, contenders, facts["runs"], facts["seed"], facts["note"])


def _contender(row: Row, instance: Instance) -> Contender:
    values = _json(row["settings"], dict)
    for kind, stored in _json(row["plugins"], dict).items():
        values[kind] = _plugin(kind, str(values.get(kind)), stored)
    if row["first_tours"]:
        rows = as_rows(row["first_tours"], stored_tour_dtype(instance.nodes), instance.nodes)
        tours = given_tours.from_arrays(list(rows), instance)
        if tours.name != values.get("first_tours"):
            raise DamagedFileError("its first tours have changed")
        values["first_tours"] = tours
    return Contender(row["label"], Settings(**values), colour=row["colour"])


def _plugin(kind: str, name: str, columns: Any) -> Plugin:
    if kind not in SIGNATURES or not isinstance(columns, dict):
        raise DamagedFileError(f"it has a plug-in of the unknown kind {kind!r}")
    if columns.keys() != set(StoredPlugin._fields):
        raise DamagedFileError(f"the digests of {name} are malformed")
    stored = StoredPlugin(**columns)
    return Plugin(
        Kind(kind),
        name,
        code_digest=stored.digest,
        former_digests=tuple(stored.former_digests),
        has_legacy_digest=stored.is_legacy,
    )


def _instance(database: sqlite3.Connection, row: Row) -> Instance:
    ids = _json(row["ids"], list)
    limits.check_node_count(len(ids))
    known = {"name": row["name"], "ids": ids, "labels": _json(row["labels"], list, type(None))}
    if row["distance"] == EXPLICIT:
        matrix = _matrix(database, row, len(ids))
        points = unpack(row["coordinates"], NUMBER, 2) if row["coordinates"] else None
        bits = row["missing_edges"]
        missing = None if bits is None else unpack_bits(bits, len(ids))
        instance = Instance.from_matrix(matrix, coordinates=points, missing=missing, **known)
    elif row["distance"] in METRICS:
        points = unpack(row["coordinates"], NUMBER, METRICS[row["distance"]].dimensions)
        instance = Instance.from_coordinates(points, distance=row["distance"], **known)
    else:
        raise DamagedFileError(f"{row['name']} has the unknown distance {row['distance']!r}")
    if instance.fingerprint != row["fingerprint"]:
        raise DamagedFileError(f"the data of {instance.name} has changed")
    if row["best_known_by"] not in ("", PROVED, FOUND):
        raise DamagedFileError(f"the best-known length of {instance.name} has no known source")
    return instance.with_best_known(row["best_known"], row["best_known_by"])


def _matrix(database: sqlite3.Connection, row: Row, nodes: int) -> Costs:
    limits.check_matrix_size(nodes)
    if (dtype := row["cost_type"]) not in (WHOLE_COST, NUMBER):
        raise DamagedFileError(f"the costs of {row['name']} have the unknown type {dtype!r}")
    matrix = np.zeros((nodes, nodes), dtype)
    for part in sql.rows(database, "matrix_rows", "WHERE instance = ?", row["id"]):
        first, block = part["first_row"], unpack(part["costs"], dtype, nodes)
        if not 0 <= first <= nodes - len(block):
            raise DamagedFileError(f"the data of {row['name']} has changed")
        matrix[first : first + len(block)] = block
    return matrix


def _cell(database: sqlite3.Connection, study: Study, i: int, c: int) -> Cell:
    instance, where = study.instances[i], "WHERE instance = ? AND contender = ?"
    runs = {
        row["repetition"]: _run(row, instance)
        for row in sql.rows(database, "runs", where, i, c)
        if row["repetition"] in range(study.runs)
    }
    row = next(sql.rows(database, "cells", where, i, c), None)
    replay = None
    if row and row["replay_rows"]:
        replay = Replay(
            _curve(row["replay_rows"]),
            unpack(row["replay_tours"], stored_tour_dtype(instance.nodes), instance.nodes),
        )
        if len(replay.rows) != len(replay.tours) or replay.tours.max() >= instance.nodes:
            raise DamagedFileError("a replay does not fit its instance")
    if any(run.seed != study.run_seed(repetition) for repetition, run in runs.items()):
        raise DamagedFileError("a run does not have the seed of its repetition")
    failure = current_failure(row["failure"]) if row else ""
    return Cell(instance, study.contenders[c], study.runs, runs, failure, replay)


def _run(row: Row, instance: Instance) -> Result:
    tour = (
        unpack(row["tour"], stored_tour_dtype(instance.nodes), instance.nodes)
        .ravel()
        .astype(np.intp)
    )
    # Not exactly equal: another system's trigonometry may differ in the last digit.
    if not math.isclose(instance.tour_length(tour), row["length"], rel_tol=1e-12):
        raise DamagedFileError(f"a tour of {instance.name} does not have its recorded length")
    length = instance.as_length(row["length"])
    return Result.from_series(
        _series(row),
        tour=tour,
        length=length,
        excess=instance.excess(length),
        seed=row["seed"],
        generations=row["generations"],
        evaluations=row["evaluations"],
        time=row["time"],
        stopped_by=row["stopped_by"],
        missing_edges=len(instance.missing_in(tour)) if instance.missing_edges else 0,
        huge_edges=len(instance.huge_in(tour)) if instance.huge_cost < math.inf else 0,
        origin=Origin(*(sys.intern(row[name]) for name in Origin._fields)),
    )


def _series(row: Row) -> dict[str, Floats]:
    series, start = {}, 0
    for name, size in _json(row["series_sizes"], dict).items():
        if not isinstance(size, int):
            raise DamagedFileError("the size of a series is not a number")
        series[name] = unpack(row["series"][start : start + size], NUMBER, CURVE_COLUMNS)
        start += size
    if not len(series.get(BEST_LENGTH, ())):
        raise DamagedFileError("a curve is empty")
    return series


def _curve(blob: bytes) -> Floats:
    rows = unpack(blob, NUMBER, CURVE_COLUMNS)
    if not len(rows):
        raise DamagedFileError("a curve is empty")
    return rows
