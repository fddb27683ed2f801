"""Puts a study's file into an earlier state, for tests and benchmarks."""

import sqlite3
from contextlib import closing
from pathlib import Path

_TABLES = ("study", "instances", "matrix_rows", "contenders", "cells", "runs")


def as_format_2(path: Path) -> None:
    """Turns a study's file into one of format 2, with that format's digests of plug-ins."""
    with closing(sqlite3.connect(path)) as database, database:
        database.executescript(
            "".join(f"ALTER TABLE {table} DROP checksum;" for table in _TABLES)
            + """UPDATE contenders SET plugin_sha256 = substr(plugin_former, 1, 64),
                plugin_former = substr(plugin_former, 66),
                mutation_sha256 = substr(mutation_former, 1, 64);
            ALTER TABLE contenders DROP plugin_legacy; ALTER TABLE contenders DROP mutation_legacy;
            ALTER TABLE contenders DROP mutation_former;
            PRAGMA user_version = 2;"""
        )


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
    """As if the study had been stopped before that repetition."""
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("DELETE FROM runs WHERE repetition >= ?", (since,))
