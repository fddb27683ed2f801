"""Turns a study and its runs into the rows of its file."""

import json
import sqlite3
from collections.abc import Iterator
from dataclasses import asdict
from typing import Any, NamedTuple

from tspga.algorithms.metric_set import MetricSet
from tspga.instances.distances import EXPLICIT
from tspga.instances.model import Instance, row_blocks
from tspga.operators.components import Kind, Mix
from tspga.operators.given_tours import GivenTours
from tspga.plugins.loading import Plugin
from tspga.storage.schema import (
    FLOAT_DTYPE,
    TABLES,
    FileRevision,
    StoredMetrics,
    StoredPlugin,
    checksum,
    join_series,
    pack,
    pack_bits,
)
from tspga.study.contender import Contender
from tspga.study.plan import Study
from tspga.study.results import Cell, StudyResults
from tspga.type_aliases import Progress, stored_tour_dtype
from tspga.version import VERSION


class CellUpdate(NamedTuple):
    """The changes to one cell that a file does not hold yet.

    Attributes:
        indices: The indices of the cell's instance and contender.
        cell: The cell in its new state.
        repetitions: The repetitions whose runs are new or have changed.
        cell_row_changed: Whether its failure or its replay must be written too.
    """

    indices: tuple[int, int]
    cell: Cell
    repetitions: list[int]
    cell_row_changed: bool


def same_plan(a: Study, b: Study) -> bool:
    """Returns whether two studies have the same plan, the same metrics and the same imports."""

    def plan_values(study: Study) -> tuple[Any, ...]:
        instances = [
            (i.name, i.fingerprint, i.best_known, i.best_known_by, i.labels)
            for i in study.instances
        ]
        contenders = [(_contender_columns(c), c.plugins) for c in study.contenders]
        return study.runs, study.seed, instances, contenders, study.metrics, study.imported

    return a is b or plan_values(a) == plan_values(b)


def cell_updates(old: StudyResults, new: StudyResults) -> Iterator[CellUpdate]:
    """Yields an update for each cell that differs between two results of the same plan."""
    for i, (old_row, new_row) in enumerate(zip(old.cells, new.cells, strict=True)):
        for c, (before, cell) in enumerate(zip(old_row, new_row, strict=True)):
            if cell is before:
                continue
            changed = [key for key, run in cell.runs.items() if run is not before.runs.get(key)]
            cell_row_changed = cell.best is not before.best or cell.failure != before.failure
            if changed or cell_row_changed:
                yield CellUpdate((i, c), cell, changed, cell_row_changed)


def write_study(
    connection: sqlite3.Connection,
    results: StudyResults,
    file_revision: FileRevision,
    progress: Progress,
) -> None:
    """Creates the tables in an empty database, writes the plan and all runs, and commits."""
    study = results.study
    connection.executescript(TABLES)
    connection.execute("BEGIN")
    values = {"runs": study.runs, "seed": study.seed, "written_by": VERSION, "note": study.note}
    _insert(
        connection,
        "study",
        **values,
        tunings=json.dumps([asdict(record) for record in study.tunings]),
        metrics=_metrics_column(study.metrics),
        identity=file_revision.identity,
        revision=file_revision.revision,
    )
    digests = study.tuning_digests
    for i, instance in enumerate(study.instances):
        _write_instance(connection, i, instance, digests[instance.name], progress)
    for c, contender in enumerate(study.contenders):
        columns = _contender_columns(contender)
        _insert(connection, "contenders", id=c, plugins=_plugins_column(contender), **columns)
    for index, row in enumerate(study.imported):
        _insert(connection, "imported", id=index, **row._asdict())
    for update in cell_updates(StudyResults.empty(study), results):
        progress(update.indices[0] / len(study.instances))
        write_update(connection, update)
    connection.execute("COMMIT")


def write_update(connection: sqlite3.Connection, update: CellUpdate) -> None:
    """Writes the changed rows of one cell, within the caller's transaction."""
    cell, (i, c) = update.cell, update.indices
    tour_dtype = stored_tour_dtype(cell.instance.nodes)
    for repetition in update.repetitions:
        run = cell.runs[repetition]
        _insert(
            connection,
            "runs",
            instance=i,
            contender=c,
            repetition=repetition,
            seed=run.seed,
            length=float(run.length),
            generations=run.generations,
            evaluations=run.evaluations,
            time=float(run.time),
            stopped_by=run.stopped_by,
            tour=pack(run.tour, tour_dtype),
            **join_series({name: pack(rows, FLOAT_DTYPE) for name, rows in run.series.items()}),
            **run.origin._asdict(),
            plain_python=int(run.plain_python),
            local_search_moves=run.local_search_moves,
            cached_children=run.cached_children,
            clock=run.clock,
        )
    if update.cell_row_changed:
        replay = cell.replay
        _insert(
            connection,
            "cells",
            instance=i,
            contender=c,
            failure=cell.failure,
            replay_rows=pack(replay.rows, FLOAT_DTYPE) if replay else None,
            replay_tours=pack(replay.tours, tour_dtype) if replay else None,
        )


def _contender_columns(contender: Contender) -> dict[str, Any]:
    """Returns the columns of a contender, apart from its plug-ins."""
    tours = contender.settings.user_component(Kind.INITIALIZATION)
    return {
        "label": contender.label,
        "colour": contender.colour,
        "settings": json.dumps(contender.settings.plain_values()),
        "first_tours": tours.content if isinstance(tours, GivenTours) else None,
    }


def _metrics_column(metrics: MetricSet) -> str:
    digests = {plugin.name: plugin.code_digest for plugin in metrics.plugins}
    references = [[x.fingerprint, x.nodes, x.description, x.is_proved] for x in metrics.references]
    return json.dumps(StoredMetrics(list(metrics.built_in), digests, references)._asdict())


def _plugins_column(contender: Contender) -> str:
    return json.dumps(
        {
            _plugin_key(contender, plugin): StoredPlugin(
                plugin.code_digest,
                list(plugin.former_digests),
                plugin.has_legacy_digest,
                dict(plugin.defaults),
            )._asdict()
            for plugin in contender.plugins
        }
    )


def _plugin_key(contender: Contender, plugin: Plugin) -> str:
    """Returns the plug-in's kind, followed by its name if it is part of a mix."""
    is_mixed = isinstance(contender.settings.user_component(plugin.kind), Mix)
    return f"{plugin.kind}:{plugin.name}" if is_mixed else plugin.kind


def _write_instance(
    connection: sqlite3.Connection,
    i: int,
    instance: Instance,
    tuning_digest: str,
    progress: Progress,
) -> None:
    cost_type = instance.cost_type.newbyteorder("<").str if instance.distance == EXPLICIT else None
    _insert(
        connection,
        "instances",
        id=i,
        name=instance.name,
        distance=instance.distance,
        best_known=None if instance.best_known is None else float(instance.best_known),
        best_known_by=instance.best_known_by,
        fingerprint=instance.fingerprint,
        tuning_digest=tuning_digest,
        ids=json.dumps(instance.ids),
        labels=json.dumps(instance.labels),
        coordinates=None
        if instance.coordinates is None
        else pack(instance.coordinates, FLOAT_DTYPE),
        cost_type=cost_type,
        missing_edges=pack_bits(instance.matrix() >= instance.missing_edge_penalty)
        if instance.missing_edges
        else None,
    )
    if cost_type:
        for rows in row_blocks(instance.nodes, 8):
            progress(rows.start / instance.nodes)
            costs = pack(instance.matrix()[rows], cost_type)
            _insert(connection, "matrix_rows", instance=i, first_row=rows.start, costs=costs)


def _insert(connection: sqlite3.Connection, table: str, **values: Any) -> None:
    values["checksum"] = checksum(values)
    columns, placeholders = ", ".join(values), ", ".join("?" for _ in values)
    query = f"INSERT OR REPLACE INTO {table} ({columns}) VALUES ({placeholders})"
    connection.execute(query, list(values.values()))
