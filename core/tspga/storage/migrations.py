"""Lets files of earlier formats be read as if they had today's format.

Reading never changes a file. The first write replaces it whole with one of today's format.
"""

import hashlib
import json
import sqlite3
from collections.abc import Mapping
from typing import Any, TypeAlias

from tspga.kernels.series import BEST_LENGTH, DIVERSITY
from tspga.operators.components import Kind
from tspga.storage.schema import FileRevision, StoredMetrics, StoredPlugin, join_series

Columns: TypeAlias = Mapping[str, tuple[type, ...]]  # the types that each column's values may have

_OPTIONAL_TEXT = (str, type(None))
_NO_MEMORY = "this computer has too little free memory"

# By format and table, the columns that it added, each with its value in the formats before.
_ADDED: dict[int, dict[str, dict[str, Any]]] = {
    2: {
        "study": {"note": "", "identity": "", "revision": ""},
        "instances": {"best_known_by": "", "missing_edges": None},
        "contenders": dict.fromkeys(("colour", "plugin_former", "mutation_sha256", "first_tours")),
        "runs": {"host": "", "processor": "", "worker": ""},
    },
    4: {"study": {"metrics": json.dumps(StoredMetrics([], {}, [])._asdict())}},
    5: {"runs": {"local_search_moves": None, "cached_children": None, "clock": ""}},
    # Where the tunings are None, the reader infers them with `legacy_notes`.
    6: {"study": {"tunings": None}, "instances": {"tuning_digest": ""}},
}
_FIRST_FORMAT_WITH = {"imported": 5}  # by table
# Format 3 added checksums, and replaced columns for particular plug-ins and series by general ones.
_ADDED_IN_3 = ("checksum", "plugins", "series", "series_sizes", "plain_python")
_REMOVED_IN_3: dict[str, Columns] = {
    "contenders": dict.fromkeys(
        ("plugin_sha256", "plugin_former", "mutation_sha256"), _OPTIONAL_TEXT
    ),
    "runs": {"curve": (bytes,), "diversity": (bytes,)},
}


def stored_columns(version: int, table: str, current: Columns) -> Columns:
    """Returns the columns that a table has in a format, given those that it has today.

    It returns none if the format lacks the table.
    """
    if version < _FIRST_FORMAT_WITH.get(table, 1):
        return {}
    columns = dict(current)
    if version < 3:
        columns = {name: types for name, types in columns.items() if name not in _ADDED_IN_3}
        columns |= _REMOVED_IN_3.get(table, {})
    added = _added_since(version, table)
    return {name: types for name, types in columns.items() if name not in added}


def _added_since(version: int, table: str) -> dict[str, Any]:
    later = (tables.get(table, {}) for number, tables in _ADDED.items() if number > version)
    return {name: value for columns in later for name, value in columns.items()}


def upgrade_row(version: int, table: str, row: dict[str, Any]) -> dict[str, Any]:
    """Returns a row of that format with the columns of today's."""
    row = row | _added_since(version, table)
    if version < 3 and table == "runs":
        row = row | join_series({BEST_LENGTH: row["curve"], DIVERSITY: row["diversity"]})
        row["plain_python"] = 0
    if version < 3 and table == "contenders":
        former = (row["plugin_former"] or "").split()
        stored = {
            Kind.CROSSOVER: StoredPlugin(row["plugin_sha256"], former, is_legacy=True, defaults={}),
            Kind.MUTATION: StoredPlugin(row["mutation_sha256"], [], is_legacy=True, defaults={}),
        }
        plugins = {kind: plugin._asdict() for kind, plugin in stored.items() if plugin.digest}
        row = row | {"plugins": json.dumps(plugins)}
    return row


def upgrade_failure(text: str) -> str:
    """Format 1 held a lack of memory against the contender, whose fault it never was."""
    return "" if text.startswith(_NO_MEMORY) else text


def format_1_revision(database: sqlite3.Connection) -> FileRevision:
    """Returns digests of the content in place of the identity and revision that format 1 lacks."""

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
