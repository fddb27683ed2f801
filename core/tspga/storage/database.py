"""Connects to a study's file, and checks its tables and rows against the schema.

Whatever is wrong with the file's content is raised as `DamagedFileError`. Any other exception is
a fault of the system or of this program, and is never taken for damage.
"""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import cache
from pathlib import Path
from typing import Any, TypeAlias

from tspga import locking, paths
from tspga.storage import migrations, schema
from tspga.storage.schema import DamagedFileError, FileRevision

BUSY, READ_ONLY, FULL = "SQLITE_BUSY", "SQLITE_READONLY", "SQLITE_FULL"
CANNOT_OPEN, DISK, NO_DATABASE = "SQLITE_CANTOPEN", "SQLITE_IOERR", "SQLITE_NOTADB"
NO_LOCKS = "SQLITE_NOLOCKS"  # a name of our own for several of SQLite's
_CORRUPT = ("SQLITE_CORRUPT", "SQLITE_TOOBIG")
_TYPES = {"INTEGER": int, "REAL": float, "TEXT": str, "BLOB": bytes}

Row: TypeAlias = dict[str, Any]


def has_locks(path: Path) -> bool:
    """Without locks, a file must only ever be replaced whole, so that readers need none."""
    return locking.has_byte_locks(paths.real_path(path).parent)


@contextmanager
def connected(path: Path, patience: float) -> Iterator[sqlite3.Connection]:
    """Waits up to `patience` seconds for other programs. Whatever is not committed is undone.

    Even readers connect for writing: after a crash, SQLite must roll the last transaction back.
    """
    path.stat()  # SQLite would create a missing file
    unlocked = not has_locks(path)
    name = f"{path.absolute().as_uri()}?nolock=1" if unlocked else path.absolute()
    connection = sqlite3.connect(name, timeout=patience, isolation_level=None, uri=unlocked)
    with closing(connection) as database:
        database.row_factory, database.text_factory = sqlite3.Row, _text
        try:
            database.execute("PRAGMA trusted_schema = OFF")
            yield database
        except sqlite3.Error as error:
            if trouble(error) in _CORRUPT:
                raise DamagedFileError(str(error)) from error
            raise


def _text(content: bytes) -> str:
    try:
        return content.decode()
    except UnicodeDecodeError:
        raise DamagedFileError("some of its text is not UTF-8") from None


def trouble(error: BaseException) -> str:
    """One of the names above, or another of SQLite's, without its finer distinctions."""
    name = getattr(error, "sqlite_errorname", None) or ""
    if name.startswith(DISK) and name.endswith("LOCK"):
        return NO_LOCKS
    return "_".join(name.split("_")[:2])


def foreign(database: sqlite3.Connection) -> str:
    """Why this tspga cannot read the file, if it cannot. Else its tables have their columns."""
    if not _pragma(database, "page_count")[0][0]:
        return "is empty, not a tspga study"
    if _pragma(database, "application_id")[0][0] != schema.APPLICATION_ID:
        return "is a database of another program, not a tspga study"
    if (version := _version(database)) > schema.VERSION:
        return (
            f"was written by a newer tspga (format {version}; this one reads up to "
            f"{schema.VERSION}). Update tspga to open it"
        )
    if version < 1:
        raise DamagedFileError("its format has no version")
    for table, columns in _columns().items():
        found = {row["name"] for row in _pragma(database, f"table_info({table})")}
        if lost := migrations.stored_columns(version, table, columns).keys() - found:
            raise DamagedFileError(f"its table {table} has no column {min(lost)}")
    return ""


def check_integrity(database: sqlite3.Connection) -> None:
    if (finding := _pragma(database, "integrity_check(1)")[0][0]) != "ok":
        raise DamagedFileError(finding.splitlines()[-1])


def _pragma(database: sqlite3.Connection, text: str) -> list[sqlite3.Row]:
    """These parse the file's own definitions of its tables, so a syntax error is damage."""
    try:
        return database.execute(f"PRAGMA {text}").fetchall()
    except UnicodeDecodeError as error:  # SQLite's message quotes the damaged definition
        raise DamagedFileError("the definition of a table is malformed") from error
    except sqlite3.Error as error:
        if trouble(error) == "SQLITE_ERROR":
            raise DamagedFileError(str(error)) from error
        raise


def _version(database: sqlite3.Connection) -> int:
    return int(_pragma(database, "user_version")[0][0])


@cache
def _columns() -> dict[str, dict[str, tuple[type, ...]]]:
    """By table and column, the types that a value may have in today's format."""
    with closing(sqlite3.connect(":memory:")) as database:
        database.executescript(schema.TABLES)
        tables = database.execute("SELECT name FROM sqlite_master WHERE type = 'table'").fetchall()
        return {
            table: {
                name: (_TYPES[kind],) if required or key else (_TYPES[kind], type(None))
                for _, name, kind, required, _, key in database.execute(
                    f"PRAGMA table_info({table})"
                )
            }
            for (table,) in tables
        }


def rows(database: sqlite3.Connection, table: str, clause: str = "", *values: int) -> Iterator[Row]:
    """A table's rows in today's format, each with the right types and checksum."""
    version = _version(database)
    columns = migrations.stored_columns(version, table, _columns()[table])
    for found in database.execute(f"SELECT {', '.join(columns)} FROM {table} {clause}", values):
        row = dict(zip(columns, found, strict=True))
        for name, value in row.items():
            if not isinstance(value, columns[name]):
                raise DamagedFileError(f"a value of {name} in its table {table} has the wrong type")
        if "checksum" in row and row["checksum"] != schema.checksum(row):
            raise DamagedFileError(f"a row of its table {table} does not match its checksum")
        yield migrations.upgrade_row(version, table, row)


def study_row(database: sqlite3.Connection) -> Row:
    if len(found := list(rows(database, "study"))) != 1:
        raise DamagedFileError("its table study does not have one row")
    return found[0]


def stamp_of(database: sqlite3.Connection) -> FileRevision:
    """The file must not be `foreign`."""
    if (version := _version(database)) == 1:
        return migrations.format_1_stamp(database)
    row = study_row(database)
    return FileRevision(row["identity"], row["revision"], version)
