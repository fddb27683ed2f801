"""Turns a study and its runs into the rows of its file."""

import json
import sqlite3
from collections.abc import Iterator
from dataclasses import asdict
from typing import Any, NamedTuple

from tspga.algorithms.settings import Own
from tspga.instances.distances import EXPLICIT
from tspga.instances.model import Instance, row_blocks
from tspga.plugins.loading import Plugin
from tspga.storage.schema import NUMBER, TABLES, FileRevision, checksum, pack, pack_bits
from tspga.study.plan import Contender, Study
from tspga.study.results import Cell, StudyResults
from tspga.type_aliases import Progress, stored_node
from tspga.version import VERSION


class Update(NamedTuple):
    """What a file lacks of one cell."""

    place: tuple[int, int]
    cell: Cell
    repetitions: list[int]
    whole_cell: bool  # its failure or its replay is new too


def same_plan(a: Study, b: Study) -> bool:
    def facts(study: Study) -> tuple[Any, ...]:
        instances = [
            (i.name, i.fingerprint, i.best_known, i.best_known_by, i.labels)
            for i in study.instances
        ]
        return study.runs, study.seed, instances, list(map(_contender, study.contenders))

    return a is b or facts(a) == facts(b)


def updates(old: StudyResults, new: StudyResults) -> Iterator[Update]:
    """The two have the same plan."""
    for i, (old_row, new_row) in enumerate(zip(old.cells, new.cells, strict=True)):
        for c, (before, cell) in enumerate(zip(old_row, new_row, strict=True)):
            if cell is before:
                continue
            fresh = [key for key, run in cell.runs.items() if run is not before.runs.get(key)]
            whole_cell = cell.best is not before.best or cell.failure != before.failure
            if fresh or whole_cell:
                yield Update((i, c), cell, fresh, whole_cell)


def write_all(
    database: sqlite3.Connection, results: StudyResults, stamp: FileRevision, progress: Progress
) -> None:
    study = results.study
    database.executescript(TABLES)
    database.execute("BEGIN")
    facts = {"runs": study.runs, "seed": study.seed, "written_by": VERSION, "note": study.note}
    _insert(database, "study", **facts, identity=stamp.identity, revision=stamp.revision)
    for i, instance in enumerate(study.instances):
        _write_instance(database, i, instance, progress)
    for c, contender in enumerate(study.contenders):
        _insert(database, "contenders", id=c, **_contender(contender), **_history(contender))
    for update in updates(StudyResults.empty(study), results):
        progress(update.place[0] / len(study.instances))
        write_update(database, update)
    database.execute("COMMIT")


def write_update(database: sqlite3.Connection, update: Update) -> None:
    cell, (i, c) = update.cell, update.place
    node = stored_node(cell.instance.nodes)
    for repetition in update.repetitions:
        run = cell.runs[repetition]
        _insert(
            database,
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
            tour=pack(run.tour, node),
            curve=pack(run.curve, NUMBER),
            diversity=pack(run.diversity, NUMBER),
            **run.origin._asdict(),
        )
    if update.whole_cell:
        replay = cell.replay
        _insert(
            database,
            "cells",
            instance=i,
            contender=c,
            failure=cell.failure,
            replay_rows=pack(replay.rows, NUMBER) if replay else None,
            replay_tours=pack(replay.tours, node) if replay else None,
        )


def _plugins(contender: Contender) -> dict[str, Plugin | None]:
    """By the first word of their columns' names."""
    mutation = contender.settings.mutation
    own = mutation.item if isinstance(mutation, Own) else None
    return {"plugin": contender.plugin, "mutation": own}


def _contender(contender: Contender) -> dict[str, Any]:
    tours = contender.settings.first_tours
    digests = {f"{key}_sha256": item and item.sha256 for key, item in _plugins(contender).items()}
    return digests | {
        "first_tours": tours.item.content if isinstance(tours, Own) else None,
        "label": contender.label,
        "settings": json.dumps(asdict(contender.settings)),
        "colour": contender.colour,
    }


def _history(contender: Contender) -> dict[str, Any]:
    """How its plug-ins relate to earlier formats, which is no part of the study's plan."""
    columns: dict[str, Any] = {}
    for key, plugin in _plugins(contender).items():
        columns[f"{key}_former"] = plugin and " ".join(plugin.former)
        columns[f"{key}_legacy"] = plugin and int(plugin.legacy)
    return columns


def _write_instance(
    database: sqlite3.Connection, i: int, instance: Instance, progress: Progress
) -> None:
    cost_type = instance.cost_type.newbyteorder("<").str if instance.distance == EXPLICIT else None
    _insert(
        database,
        "instances",
        id=i,
        name=instance.name,
        distance=instance.distance,
        best_known=None if instance.best_known is None else float(instance.best_known),
        best_known_by=instance.best_known_by,
        fingerprint=instance.fingerprint,
        ids=json.dumps(instance.ids),
        labels=json.dumps(instance.labels),
        coordinates=None if instance.coordinates is None else pack(instance.coordinates, NUMBER),
        cost_type=cost_type,
        missing_edges=pack_bits(instance.matrix() >= instance.missing_edge_penalty)
        if instance.missing_edges
        else None,
    )
    if cost_type:
        for rows in row_blocks(instance.nodes, 8):
            progress(rows.start / instance.nodes)
            costs = pack(instance.matrix()[rows], cost_type)
            _insert(database, "matrix_rows", instance=i, first_row=rows.start, costs=costs)


def _insert(database: sqlite3.Connection, table: str, **values: Any) -> None:
    values["checksum"] = checksum(values)
    columns, marks = ", ".join(values), ", ".join("?" for _ in values)
    query = f"INSERT OR REPLACE INTO {table} ({columns}) VALUES ({marks})"
    database.execute(query, list(values.values()))
