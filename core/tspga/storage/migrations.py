"""Lets files of earlier formats be read as if they had today's format.

Reading never changes a file. The first write replaces it whole with one of today's format.
"""

import hashlib
import sqlite3
from typing import Any

from tspga.storage.schema import FileRevision

# By format and table: the columns that it added, each with its value in earlier files.
_ADDED_COLUMNS: dict[int, dict[str, dict[str, Any]]] = {
    2: {
        "study": {"note": "", "identity": "", "revision": ""},
        "instances": {"best_known_by": "", "missing_edges": None},
        "contenders": dict.fromkeys(("colour", "plugin_former", "mutation_sha256", "first_tours")),
        "runs": {"host": "", "processor": "", "worker": ""},
    },
    3: {"contenders": {"plugin_legacy": 1, "mutation_legacy": 1, "mutation_former": None}},
}
FIRST_WITH_CHECKSUMS = 3
_NO_MEMORY = "this computer has too little free memory"


def lacking_columns(version: int, table: str) -> dict[str, Any]:
    """The columns that a table lacks in that format, with the values that stand in for them."""
    lacking: dict[str, Any] = {} if version >= FIRST_WITH_CHECKSUMS else {"checksum": 0}
    for added_in, tables in _ADDED_COLUMNS.items():
        if version < added_in:
            lacking |= tables.get(table, {})
    return lacking


def current_failure(text: str) -> str:
    """Format 1 held a lack of memory against the contender, whose fault it never was."""
    return "" if text.startswith(_NO_MEMORY) else text


def format_1_stamp(database: sqlite3.Connection) -> FileRevision:
    """That format has no stamp, so the content stands in for one."""

    def digest(*queries: str) -> str:
        rows = [tuple(row) for query in queries for row in database.execute(query)]
        return hashlib.sha256(repr(rows).encode()).hexdigest()[:32]

    plan = digest(
        "SELECT runs, seed FROM study",
        "SELECT name, fingerprint, best_known FROM instances ORDER BY id",
        "SELECT label, settings, plugin_sha256 FROM contenders ORDER BY id",
    )
    state = digest("SELECT instance, contender, repetition, time FROM runs ORDER BY 1, 2, 3")
    return FileRevision(plan, state, version=1)
