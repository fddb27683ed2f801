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

# The results of `error_name` that callers distinguish.
BUSY, READ_ONLY, DISK_FULL = "SQLITE_BUSY", "SQLITE_READONLY", "SQLITE_FULL"
CANNOT_OPEN, IO_ERROR, NOT_A_DATABASE = "SQLITE_CANTOPEN", "SQLITE_IOERR", "SQLITE_NOTADB"
NO_LOCKS = "SQLITE_NOLOCKS"  # not one of SQLite's names; it stands for its I/O errors in locking
_CORRUPT = ("SQLITE_CORRUPT", "SQLITE_TOOBIG")
_TYPES = {"INTEGER": int, "REAL": float, "TEXT": str, "BLOB": bytes}

Row: TypeAlias = dict[str, Any]


def has_locks(path: Path) -> bool:
    """Returns whether the file's folder supports the byte-range locks that SQLite needs.

    Without them, a file must only ever be replaced whole, so that readers need no locks.
    """
    return locking.has_byte_locks(paths.real_path(path).parent)


@contextmanager
def connect(path: Path, timeout: float) -> Iterator[sqlite3.Connection]:
    """Yields a connection to an existing file. Whatever is not committed is rolled back.

    Even readers connect for writing: after a crash, SQLite must roll the last transaction back.

    Args:
        path: The file.
        timeout: How many seconds to wait for the locks of other programs.

    Raises:
        OSError: If the file does not exist.
        DamagedFileError: If SQLite finds the file corrupt within the block.
    """
    path.stat()  # SQLite would create a missing file
    unlocked = not has_locks(path)
    name = f"{path.absolute().as_uri()}?nolock=1" if unlocked else path.absolute()
    connection = sqlite3.connect(name, timeout=timeout, isolation_level=None, uri=unlocked)
    with closing(connection):
        connection.row_factory, connection.text_factory = sqlite3.Row, _decode_text
        try:
            connection.execute("PRAGMA trusted_schema = OFF")
            yield connection
        except sqlite3.Error as error:
            if error_name(error) in _CORRUPT:
                raise DamagedFileError(str(error)) from error
            raise


def error_name(error: BaseException) -> str:
    """Returns the name of SQLite's primary result code, `NO_LOCKS`, or else an empty string."""
    name = getattr(error, "sqlite_errorname", None) or ""
    if name.startswith(IO_ERROR) and name.endswith("LOCK"):
        return NO_LOCKS
    return "_".join(name.split("_")[:2])


def incompatibility(connection: sqlite3.Connection) -> str:
    """Returns why this tspga cannot read the file, or an empty string if it can.

    The reason is worded to follow the file's name. Raises DamagedFileError if the file is a study
    that lacks its version or one of its columns.
    """
    if not _pragma(connection, "page_count")[0][0]:
        return "is empty, not a tspga study"
    if _pragma(connection, "application_id")[0][0] != schema.APPLICATION_ID:
        return "is a database of another program, not a tspga study"
    if (version := _format_version(connection)) > schema.VERSION:
        return (
            f"was written by a newer tspga (format {version}; this one reads up to "
            f"{schema.VERSION}). Update tspga to open it"
        )
    if version < 1:
        raise DamagedFileError("its format has no version")
    for table, columns in _column_types().items():
        present = {row["name"] for row in _pragma(connection, f"table_info({table})")}
        if missing := migrations.stored_columns(version, table, columns).keys() - present:
            raise DamagedFileError(f"its table {table} has no column {min(missing)}")
    return ""


def check_integrity(connection: sqlite3.Connection) -> None:
    """Runs SQLite's integrity check, and raises DamagedFileError if it fails."""
    if (message := _pragma(connection, "integrity_check(1)")[0][0]) != "ok":
        raise DamagedFileError(message.splitlines()[-1])


def read_rows(
    connection: sqlite3.Connection, table: str, clause: str = "", *values: int
) -> Iterator[Row]:
    """Yields a table's rows, upgraded to the current format.

    `clause` is appended to the query, and `values` are its parameters. Raises DamagedFileError if a
    value has the wrong type or a row does not match its checksum.
    """
    version = _format_version(connection)
    if not (columns := migrations.stored_columns(version, table, _column_types()[table])):
        return
    for record in connection.execute(f"SELECT {', '.join(columns)} FROM {table} {clause}", values):
        row = dict(zip(columns, record, strict=True))
        for name, value in row.items():
            if not isinstance(value, columns[name]):
                raise DamagedFileError(f"a value of {name} in its table {table} has the wrong type")
        if "checksum" in row and row["checksum"] != schema.checksum(row):
            raise DamagedFileError(f"a row of its table {table} does not match its checksum")
        yield migrations.upgrade_row(version, table, row)


def read_study_row(connection: sqlite3.Connection) -> Row:
    """Returns the only row of the table `study`, or raises DamagedFileError."""
    if len(rows := list(read_rows(connection, "study"))) != 1:
        raise DamagedFileError("its table study does not have one row")
    return rows[0]


def read_tuning_digests(connection: sqlite3.Connection) -> dict[str, str]:
    """Returns each instance's `tuning_digest` by its name, without reading the rest of its row."""
    version, columns = _format_version(connection), _column_types()["instances"]
    is_stored = "tuning_digest" in migrations.stored_columns(version, "instances", columns)
    digest = "tuning_digest" if is_stored else "''"
    rows = connection.execute(f"SELECT name, {digest} FROM instances ORDER BY id")
    return {str(name): str(value) for name, value in rows}


def read_revision(connection: sqlite3.Connection) -> FileRevision:
    """Returns the file's identity and revision. The file must have no `incompatibility`."""
    if (version := _format_version(connection)) == 1:
        return migrations.format_1_revision(connection)
    row = read_study_row(connection)
    return FileRevision(row["identity"], row["revision"], version)


def _decode_text(content: bytes) -> str:
    try:
        return content.decode()
    except UnicodeDecodeError:
        raise DamagedFileError("some of its text is not UTF-8") from None


def _pragma(connection: sqlite3.Connection, text: str) -> list[sqlite3.Row]:
    """Runs a pragma. It parses the file's own table definitions, so a syntax error is damage."""
    try:
        return connection.execute(f"PRAGMA {text}").fetchall()
    except UnicodeDecodeError as error:  # SQLite's message quotes the damaged definition
        raise DamagedFileError("the definition of a table is malformed") from error
    except sqlite3.Error as error:
        if error_name(error) == "SQLITE_ERROR":
            raise DamagedFileError(str(error)) from error
        raise


def _format_version(connection: sqlite3.Connection) -> int:
    return int(_pragma(connection, "user_version")[0][0])


@cache
def _column_types() -> dict[str, dict[str, tuple[type, ...]]]:
    """Returns the types that a value may have in the current format, by table and column."""
    with closing(sqlite3.connect(":memory:")) as connection:
        connection.executescript(schema.TABLES)
        tables = connection.execute(
            "SELECT name FROM sqlite_master WHERE type = 'table'"
        ).fetchall()
        return {
            table: {
                name: (_TYPES[sql_type],) if required or key else (_TYPES[sql_type], type(None))
                for _, name, sql_type, required, _, key in connection.execute(
                    f"PRAGMA table_info({table})"
                )
            }
            for (table,) in tables
        }
