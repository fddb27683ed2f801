"""Reads a study from its file, and checks that its content is valid and consistent."""

import json
import math
import sqlite3
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields, replace
from datetime import datetime
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from tspga import limits
from tspga.algorithms.metric_set import MetricSet, ReferenceTour
from tspga.algorithms.parameters import Parameters
from tspga.algorithms.result import Origin, Replay, Result
from tspga.algorithms.settings import OPTIONS, Settings, find_option
from tspga.errors import InputError, describe_failure
from tspga.instances.distances import EXPLICIT, METRICS
from tspga.instances.model import FOUND, PROVED, Instance
from tspga.io.formats import SQLITE_HEADER
from tspga.kernels.series import BEST_LENGTH, CURVE_COLUMNS
from tspga.operators import given_tours
from tspga.operators.components import SETTING_KINDS, Kind
from tspga.operators.registry import find_crossover
from tspga.plugins.loading import Plugin
from tspga.plugins.signatures import SIGNATURES
from tspga.storage import database
from tspga.storage.database import Row
from tspga.storage.legacy_notes import infer_tunings
from tspga.storage.migrations import upgrade_failure
from tspga.storage.schema import (
    FLOAT_DTYPE,
    INTEGER_COST_DTYPE,
    DamagedFileError,
    FileRevision,
    StoredMetrics,
    StoredPlugin,
    as_rows,
    unpack,
    unpack_bits,
)
from tspga.study import tuning_record
from tspga.study.contender import Contender
from tspga.study.imported import ImportedRow
from tspga.study.plan import Study
from tspga.study.results import Cell, StudyResults
from tspga.study.tuning_record import LabelledSettings, TuningRecord
from tspga.type_aliases import Costs, Floats, Progress, no_progress, stored_tour_dtype

_ERROR_REASONS = {
    database.BUSY: "is locked by another program; close it there, or try again in a moment",
    database.NOT_A_DATABASE: "is not a tspga study",
    database.CANNOT_OPEN: "cannot be opened; check that it is a file and that you may read it",
    database.READ_ONLY: "was interrupted while saving; open it in a writable copy of its folder",
    database.IO_ERROR: "cannot be read from its disk",
    database.NO_LOCKS: "is in a read-only folder on a file system without locks; open a copy of it",
}
_READ_TIMEOUT_SECONDS, _SUMMARY_TIMEOUT_SECONDS = 5.0, 0.2

_T = TypeVar("_T")


@dataclass(frozen=True)
class StudySummary:
    """What a list of studies shows about one of them.

    Attributes:
        path: Its file.
        instances: The names of its instances.
        contenders: The labels of its contenders.
        settings: The settings that all contenders share and that differ from the defaults.
        seed: The study's seed.
        finished: The number of finished runs.
        total: The number of planned runs.
        changed: When the file was last modified.
        size: The file's size in bytes.
        leaders: The labels of the contenders with the lowest mean length, or over several instances
            the best mean rank. Only instances on which all contenders have finished count.
        code_digests: The digest of each plug-in of its contenders, by the plug-in's name.
        tunings, statement: As for `Study`.
    """

    path: Path
    instances: list[str]
    contenders: list[str]
    settings: dict[str, Any]
    seed: int
    finished: int
    total: int
    changed: datetime
    size: int
    leaders: list[str]
    code_digests: dict[str, str]
    tunings: tuple[TuningRecord, ...]
    statement: str


def is_study_file(path: Path) -> bool:
    """Returns whether the path is a file that ends in .tspga or begins like an SQLite database."""
    try:
        if path.is_file() and path.suffix != ".tspga":
            with path.open("rb") as file:
                return file.read(len(SQLITE_HEADER)) == SQLITE_HEADER
        return path.is_file()
    except OSError:
        return False


def read_study(path: Path) -> StudyResults:
    """Returns the study in a file, with all its runs. No code of a plug-in is run.

    Raises:
        InputError: If the file is unreadable, locked, damaged, too new, or not a study.
    """
    return read_with_revision(path)[0]


def read_with_revision(
    path: Path, progress: Progress = no_progress
) -> tuple[StudyResults, FileRevision]:
    """Like `read_study`, but also returns the revision of the file that was read."""
    return _read_in_transaction(
        path,
        _READ_TIMEOUT_SECONDS,
        lambda db: (_read_results(db, progress), database.read_revision(db)),
    )


def read_summary(path: Path) -> StudySummary:
    """Returns a study's summary, or raises an InputError as `read_study` does.

    It is quick, because it reads neither the instances' data nor the runs' tours and curves.
    """

    def read(connection: sqlite3.Connection) -> StudySummary:
        def column(query: str) -> list[Any]:
            return [row[0] for row in connection.execute(query)]

        names = column("SELECT name FROM instances ORDER BY id")
        contenders = list(database.read_rows(connection, "contenders", "ORDER BY id"))
        if not contenders:
            raise DamagedFileError("it has no contenders")
        (finished,) = column("SELECT count(*) FROM runs WHERE stopped_by != ''")
        study = database.read_study_row(connection)
        first, *others = (_parse_json(row["settings"], dict) for row in contenders)
        settings = {
            name: first[name]
            for name, option in OPTIONS.items()
            if first.get(name, option.default) != option.default
            and all(other.get(name) == first[name] for other in others)
        }
        stat = path.stat()
        return StudySummary(
            path,
            list(map(str, names)),
            [row["label"] for row in contenders],
            settings,
            study["seed"],
            finished,
            len(names) * len(contenders) * study["runs"],
            datetime.fromtimestamp(stat.st_mtime),
            stat.st_size,
            _read_leaders(connection, [row["label"] for row in contenders], study["runs"]),
            {x.name: x.code_digest for row in contenders for x in _parse_plugins(row)},
            *_summarise_tunings(connection, study, contenders),
        )

    return _read_in_transaction(path, _SUMMARY_TIMEOUT_SECONDS, read)


def _summarise_tunings(
    connection: sqlite3.Connection, study_row: Row, contender_rows: list[Row]
) -> tuple[tuple[TuningRecord, ...], str]:
    """Returns a study's tunings and its statement."""
    if not study_row["note"] and study_row["tunings"] in (None, "[]"):
        return (), ""
    digests = database.read_tuning_digests(connection)
    try:
        instance = None  # only a contender's own first tours need an instance's data
        if any(row["first_tours"] for row in contender_rows):
            instance = next(_read_instances(connection), None)
        settings = {x["label"]: _parse_contender(x, instance).settings for x in contender_rows}
    except InputError as error:
        raise DamagedFileError(str(error)) from error
    tunings = _read_tunings(study_row, list(digests), settings)
    return tunings, tuning_record.describe(study_row["note"], tunings, digests, settings)


def _read_leaders(connection: sqlite3.Connection, labels: list[str], runs: int) -> list[str]:
    query = (
        "SELECT instance, avg(length) FROM runs WHERE stopped_by != '' "
        "GROUP BY instance, contender HAVING count(*) >= ? ORDER BY instance, contender"
    )
    by_instance: dict[int, list[float]] = {}
    for instance, mean in connection.execute(query, (runs,)):
        by_instance.setdefault(instance, []).append(mean)
    means = np.array([row for row in by_instance.values() if len(row) == len(labels)], float)
    if not np.isfinite(means).any():
        return []
    own, others = means[:, :, None], means[:, None, :]
    rank_sums = ((others < own) + (others == own) / 2).sum(axis=(0, 2))
    return [labels[index] for index in np.flatnonzero(rank_sums == rank_sums.min())]


def _read_in_transaction(
    path: Path, timeout: float, read: Callable[[sqlite3.Connection], _T]
) -> _T:
    """Returns the result of `read`, and turns any fault of the file into an InputError."""
    try:
        with database.connect(path, timeout) as connection:
            connection.execute("BEGIN")  # one consistent state, even while a study is writing
            if not (reason := database.incompatibility(connection)):
                return read(connection)
    except OSError as error:
        raise InputError(f"cannot read {path}: {describe_failure(error)}") from error
    except MemoryError as error:
        raise InputError(f"there is too little free memory to open {path}") from error
    except DamagedFileError as error:
        raise InputError(f"{path} is damaged and cannot be opened: {error}") from error
    except sqlite3.Error as error:
        if not (reason := _ERROR_REASONS.get(database.error_name(error), "")):
            raise
    raise InputError(f"{path} {reason}")


def _parse_json(text: str, *types: type) -> Any:
    try:
        value = json.loads(text)
    except json.JSONDecodeError as error:
        raise DamagedFileError(f"some of its JSON is malformed ({error.msg})") from error
    except (RecursionError, ValueError) as error:
        raise DamagedFileError("some of its JSON is too deep or has too long a number") from error
    if not isinstance(value, types):
        raise DamagedFileError("some of its JSON has the wrong type")
    return value


def _read_results(connection: sqlite3.Connection, progress: Progress) -> StudyResults:
    database.check_integrity(connection)
    try:
        study, cells = _read_plan(connection), []
        for i in range(len(study.instances)):
            progress(i / len(study.instances))
            cells.append(
                tuple(_read_cell(connection, study, i, c) for c in range(len(study.contenders)))
            )
    except InputError as error:  # a stored value that tspga would never have accepted
        raise DamagedFileError(str(error)) from error
    results = StudyResults(study, tuple(cells))
    (stored,) = connection.execute("SELECT count(*) FROM runs").fetchone()
    if stored != sum(len(cell.runs) for cell in results):
        raise DamagedFileError("some runs belong to no instance or contender")
    return results


def _read_plan(connection: sqlite3.Connection) -> Study:
    study_row = database.read_study_row(connection)
    if not (instances := list(_read_instances(connection))):
        raise DamagedFileError("it has no instances")
    rows = database.read_rows(connection, "contenders", "ORDER BY id")
    contenders = [_parse_contender(row, instances[0]) for row in rows]
    runs, seed, note = (study_row[name] for name in ("runs", "seed", "note"))
    metrics = _parse_metrics(study_row["metrics"], instances)
    imported = _read_imported(connection, instances)
    settings = {item.label: item.settings for item in contenders}
    tunings = _read_tunings(study_row, [item.name for item in instances], settings)
    return Study(instances, contenders, runs, seed, note, metrics, imported, tunings)


def _read_tunings(
    study_row: Row, names: list[str], contenders: LabelledSettings
) -> tuple[TuningRecord, ...]:
    if study_row["tunings"] is None:
        return infer_tunings(study_row["note"], names, contenders)
    return tuple(map(_parse_tuning, _parse_json(study_row["tunings"], list)))


def _parse_tuning(stored: Any) -> TuningRecord:
    types = {item.name: item.type for item in fields(TuningRecord)}

    def is_valid(name: str) -> bool:
        if types[name] == tuple[str, ...]:
            return type(stored[name]) is list and all(type(x) is str for x in stored[name])
        return type(stored[name]) is types[name]

    has_fields = isinstance(stored, dict) and stored.keys() == types.keys()
    if not (has_fields and all(map(is_valid, types)) and stored["prose"]):
        raise DamagedFileError("the record of its tuning is malformed")
    values: dict[str, Any] = {k: tuple(x) if type(x) is list else x for k, x in stored.items()}
    return TuningRecord(**values)


def _read_imported(
    connection: sqlite3.Connection, instances: list[Instance]
) -> tuple[ImportedRow, ...]:
    rows = tuple(
        ImportedRow(*(row[name] for name in ImportedRow._fields))
        for row in database.read_rows(connection, "imported", "ORDER BY id")
    )
    if not {row.fingerprint for row in rows} <= {item.fingerprint for item in instances}:
        raise DamagedFileError("some imported results belong to no instance")
    return rows


def _parse_metrics(text: str, instances: list[Instance]) -> MetricSet:
    try:
        stored = StoredMetrics(**_parse_json(text, dict))
        tours = {str(key): (nodes, text, proved) for key, nodes, text, proved in stored.references}
        plugins = (Plugin(Kind.METRIC, x, code_digest=str(y)) for x, y in stored.plugins.items())
        metrics = MetricSet.parse([*map(str, stored.built_in), *plugins])
    except (TypeError, ValueError, AttributeError) as error:
        raise DamagedFileError("its metrics are malformed") from error
    by_fingerprint = {item.fingerprint: item for item in instances}
    references = (
        ReferenceTour(
            key, tuple(by_fingerprint[key].check_tour(nodes).tolist()), str(text), bool(proved)
        )
        for key, (nodes, text, proved) in tours.items()
        if key in by_fingerprint
    )
    return replace(metrics, references=tuple(references))


def _parse_contender(row: Row, instance: Instance | None) -> Contender:
    values = _parse_json(row["settings"], dict)
    mixed = []
    for key, stored in _parse_json(row["plugins"], dict).items():
        kind, _, member = key.partition(":")
        if member:
            mixed.append(_parse_plugin(kind, member, stored))
        else:
            values[kind] = _parse_plugin(kind, str(values.get(kind)), stored)
    for kind in {plugin.kind for plugin in mixed}:
        find = find_crossover if kind == Kind.CROSSOVER else find_option(kind).parse
        values[kind] = find(str(values.get(kind)), mixed)
    if instance is not None and row["first_tours"]:
        rows = as_rows(row["first_tours"], stored_tour_dtype(instance.nodes), instance.nodes)
        tours = given_tours.from_arrays(list(rows), instance)
        if tours.name != values.get("first_tours"):
            raise DamagedFileError("its first tours have changed")
        values["first_tours"] = tours
    return Contender(row["label"], Settings(**values), colour=row["colour"])


def _parse_plugins(row: Row) -> Iterator[Plugin]:
    values = _parse_json(row["settings"], dict)
    for key, stored in _parse_json(row["plugins"], dict).items():
        kind, _, member = key.partition(":")
        yield _parse_plugin(kind, member or str(values.get(kind)), stored)


def _parse_plugin(kind: str, name: str, columns: Any) -> Plugin:
    if kind not in SETTING_KINDS or not isinstance(columns, dict):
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
        defaults=Parameters.checked(stored.defaults),
        parameter_names=SIGNATURES[Kind(kind)].settings,
    )


def _read_instances(connection: sqlite3.Connection) -> Iterator[Instance]:
    for row in database.read_rows(connection, "instances", "ORDER BY id"):
        yield _read_instance(connection, row)


def _read_instance(connection: sqlite3.Connection, row: Row) -> Instance:
    ids = _parse_json(row["ids"], list)
    limits.check_node_count(len(ids))
    common = {
        "name": row["name"],
        "ids": ids,
        "labels": _parse_json(row["labels"], list, type(None)),
    }
    if row["distance"] == EXPLICIT:
        matrix = _read_matrix(connection, row, len(ids))
        points = unpack(row["coordinates"], FLOAT_DTYPE, 2) if row["coordinates"] else None
        bits = row["missing_edges"]
        missing = None if bits is None else unpack_bits(bits, len(ids))
        instance = Instance.from_matrix(matrix, coordinates=points, missing=missing, **common)
    elif row["distance"] in METRICS:
        points = unpack(row["coordinates"], FLOAT_DTYPE, METRICS[row["distance"]].dimensions)
        instance = Instance.from_coordinates(points, distance=row["distance"], **common)
    else:
        raise DamagedFileError(f"{row['name']} has the unknown distance {row['distance']!r}")
    if instance.fingerprint != row["fingerprint"]:
        raise DamagedFileError(f"the data of {instance.name} has changed")
    if row["best_known_by"] not in ("", PROVED, FOUND):
        raise DamagedFileError(f"the best-known length of {instance.name} has no known source")
    return instance.with_best_known(row["best_known"], row["best_known_by"])


def _read_matrix(connection: sqlite3.Connection, row: Row, nodes: int) -> Costs:
    limits.check_matrix_size(nodes)
    if (dtype := row["cost_type"]) not in (INTEGER_COST_DTYPE, FLOAT_DTYPE):
        raise DamagedFileError(f"the costs of {row['name']} have the unknown type {dtype!r}")
    matrix = np.zeros((nodes, nodes), dtype)
    for part in database.read_rows(connection, "matrix_rows", "WHERE instance = ?", row["id"]):
        first, block = part["first_row"], unpack(part["costs"], dtype, nodes)
        if not 0 <= first <= nodes - len(block):
            raise DamagedFileError(f"the data of {row['name']} has changed")
        matrix[first : first + len(block)] = block
    return matrix


def _read_cell(connection: sqlite3.Connection, study: Study, i: int, c: int) -> Cell:
    instance, where = study.instances[i], "WHERE instance = ? AND contender = ?"
    runs = {
        row["repetition"]: _parse_run(row, instance)
        for row in database.read_rows(connection, "runs", where, i, c)
        if row["repetition"] in range(study.runs)
    }
    row = next(database.read_rows(connection, "cells", where, i, c), None)
    replay = None
    if row and row["replay_rows"]:
        replay = Replay(
            _unpack_curve(row["replay_rows"]),
            unpack(row["replay_tours"], stored_tour_dtype(instance.nodes), instance.nodes),
        )
        if len(replay.rows) != len(replay.tours) or replay.tours.max() >= instance.nodes:
            raise DamagedFileError("a replay does not fit its instance")
    if any(run.seed != study.run_seed(repetition) for repetition, run in runs.items()):
        raise DamagedFileError("a run does not have the seed of its repetition")
    failure = upgrade_failure(row["failure"]) if row else ""
    return Cell(instance, study.contenders[c], study.runs, runs, failure, replay)


def _parse_run(row: Row, instance: Instance) -> Result:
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
        _unpack_series(row),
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
        plain_python=bool(row["plain_python"]),
        local_search_moves=row["local_search_moves"],
        cached_children=row["cached_children"],
        clock=sys.intern(row["clock"]),
    )


def _unpack_series(row: Row) -> dict[str, Floats]:
    series, start = {}, 0
    for name, size in _parse_json(row["series_sizes"], dict).items():
        if not isinstance(size, int):
            raise DamagedFileError("the size of a series is not a number")
        series[name] = unpack(row["series"][start : start + size], FLOAT_DTYPE, CURVE_COLUMNS)
        start += size
    if not len(series.get(BEST_LENGTH, ())):
        raise DamagedFileError("a curve is empty")
    return series


def _unpack_curve(blob: bytes) -> Floats:
    rows = unpack(blob, FLOAT_DTYPE, CURVE_COLUMNS)
    if not len(rows):
        raise DamagedFileError("a curve is empty")
    return rows
