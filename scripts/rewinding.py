"""Puts a study's file into an earlier state, for tests and benchmarks."""

import json
import sqlite3
from contextlib import closing
from pathlib import Path

_TABLES = ("study", "instances", "matrix_rows", "contenders", "cells", "runs")


def as_format_2(path: Path) -> None:
    """Converts a study's file to format 2, with that format's digests of plug-ins."""
    with closing(sqlite3.connect(path)) as database, database:
        database.executescript(
            "".join(f"ALTER TABLE {table} DROP checksum;" for table in _TABLES)
            + """ALTER TABLE study DROP metrics;
            ALTER TABLE contenders ADD plugin_sha256 TEXT;
            ALTER TABLE contenders ADD plugin_former TEXT;
            ALTER TABLE contenders ADD mutation_sha256 TEXT;
            UPDATE contenders SET
                plugin_sha256 = json_extract(plugins, '$.crossover.former_digests[0]'),
                mutation_sha256 = json_extract(plugins, '$.mutation.former_digests[0]');
            ALTER TABLE runs ADD curve BLOB; ALTER TABLE runs ADD diversity BLOB;
            UPDATE runs SET
                curve = substr(series, 1, json_extract(series_sizes, '$.best_length')),
                diversity = substr(series, 1 + json_extract(series_sizes, '$.best_length'));
            ALTER TABLE runs DROP series; ALTER TABLE runs DROP series_sizes;
            PRAGMA user_version = 2;"""
        )
        for row, plugins in database.execute("SELECT id, plugins FROM contenders").fetchall():
            if crossover := json.loads(plugins).get("crossover"):
                former = " ".join(crossover["former_digests"][1:])
                query = "UPDATE contenders SET plugin_former = ? WHERE id = ?"
                database.execute(query, (former, row))
        database.execute("ALTER TABLE contenders DROP plugins")


def as_format_1(path: Path, plugin_digest: str | None = None) -> None:
    """Turns a study's file into what tspga 1.0 would have written."""
    as_format_2(path)
    with closing(sqlite3.connect(path)) as database, database:
        database.executescript(
            """ALTER TABLE study DROP note;
            ALTER TABLE study DROP identity; ALTER TABLE study DROP revision;
            ALTER TABLE instances DROP missing_edges; ALTER TABLE contenders DROP colour;
            ALTER TABLE instances DROP best_known_by; ALTER TABLE contenders DROP plugin_former;
            ALTER TABLE runs DROP host; ALTER TABLE runs DROP processor;
            ALTER TABLE runs DROP worker;
            ALTER TABLE contenders DROP mutation_sha256; ALTER TABLE contenders DROP first_tours;
            PRAGMA user_version = 1;"""
        )
        query = "UPDATE contenders SET plugin_sha256 = ? WHERE plugin_sha256 IS NOT NULL"
        database.execute(query, (plugin_digest,))


def forget_runs(path: Path, since: int) -> None:
    """Deletes the runs from repetition `since` on, as if the study had been stopped there."""
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("DELETE FROM runs WHERE repetition >= ?", (since,))
