"""The layout of a .tspga file: an SQLite database of plain numbers, text and JSON, never code."""

import json
import struct
import zlib
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from tspga.type_aliases import Array

APPLICATION_ID = int.from_bytes(b"TSPG", "big")
VERSION = 6

# Blobs are zlib-compressed little-endian arrays, in row order.
FLOAT_DTYPE, INTEGER_COST_DTYPE = "<f8", "<i4"

TABLES = f"""
PRAGMA application_id = {APPLICATION_ID};
PRAGMA user_version = {VERSION};
BEGIN;
CREATE TABLE study (
    checksum INTEGER NOT NULL,     -- in every table: CRC-32 of the row, without the revision
    runs INTEGER NOT NULL,
    seed INTEGER NOT NULL,
    written_by TEXT NOT NULL,
    note TEXT NOT NULL,            -- prose on its tunings, or the user's own text
    tunings TEXT NOT NULL,         -- JSON list: an object with the fields of each `TuningRecord`
    metrics TEXT NOT NULL,         -- JSON object: see `StoredMetrics`
    identity TEXT NOT NULL,        -- random; unchanged when the study is extended
    revision TEXT NOT NULL         -- random; every write checks it and replaces it
);
CREATE TABLE instances (
    checksum INTEGER NOT NULL,
    id INTEGER PRIMARY KEY,
    name TEXT NOT NULL,
    distance TEXT NOT NULL,
    best_known REAL,
    best_known_by TEXT NOT NULL,   -- 'proved' or 'found' by tspga; empty if it was given
    fingerprint TEXT NOT NULL,
    tuning_digest TEXT NOT NULL,   -- see `named_digests`; it spares a summary reading the data
    ids TEXT NOT NULL,             -- JSON list of the nodes' numbers
    labels TEXT NOT NULL,          -- JSON list of their names, or null
    coordinates BLOB,              -- float64
    cost_type TEXT,                -- '<i4' or '<f8' where the costs are a matrix
    missing_edges BLOB             -- a bit for each cost, in row order; null if none is missing
);
CREATE TABLE matrix_rows (
    checksum INTEGER NOT NULL,
    instance INTEGER NOT NULL,
    first_row INTEGER NOT NULL,
    costs BLOB NOT NULL,
    PRIMARY KEY (instance, first_row)
);
CREATE TABLE contenders (
    checksum INTEGER NOT NULL,
    id INTEGER PRIMARY KEY,
    label TEXT NOT NULL,
    colour INTEGER,                -- its index in the window's palette, once it has one
    first_tours BLOB,              -- given by the user: rows like a run's tour, not compressed
    plugins TEXT NOT NULL,         -- JSON object: each plug-in's digests and defaults, by its kind,
                                   -- or in a mix by 'kind:name'
    settings TEXT NOT NULL         -- JSON object
);
CREATE TABLE runs (
    checksum INTEGER NOT NULL,
    instance INTEGER NOT NULL,
    contender INTEGER NOT NULL,
    repetition INTEGER NOT NULL,
    seed INTEGER NOT NULL,
    length REAL NOT NULL,          -- infinite if the tour has a missing edge; so is the curve
    generations INTEGER NOT NULL,
    evaluations INTEGER NOT NULL,
    time REAL NOT NULL,
    stopped_by TEXT NOT NULL,      -- empty for an unfinished run
    tour BLOB NOT NULL,            -- nodes counted from 0: uint16, or uint32 past 65,535 nodes
    series BLOB NOT NULL,          -- one packed array after another, each of float64 rows:
                                   -- generation, evaluations, seconds, value
    series_sizes TEXT NOT NULL,    -- JSON object: the size in bytes of each array, by its name
    host TEXT NOT NULL,
    processor TEXT NOT NULL,
    worker TEXT NOT NULL,          -- the name of the cluster's worker, or empty
    plain_python INTEGER NOT NULL, -- 1 if any of the user's code was not compiled
    local_search_moves INTEGER,    -- null if they were not counted
    cached_children INTEGER,       -- likewise
    clock TEXT NOT NULL,           -- 'CPU' or 'elapsed'; empty if it was not recorded
    PRIMARY KEY (instance, contender, repetition)
);
CREATE TABLE cells (
    checksum INTEGER NOT NULL,
    instance INTEGER NOT NULL,
    contender INTEGER NOT NULL,
    failure TEXT NOT NULL,
    replay_rows BLOB,              -- some rows of the best run's curve
    replay_tours BLOB,             -- the best tour at each of those rows
    PRIMARY KEY (instance, contender)
);
CREATE TABLE imported (            -- other programs' results: see `ImportedRow`
    checksum INTEGER NOT NULL,
    id INTEGER PRIMARY KEY,
    fingerprint TEXT NOT NULL,     -- of the instance
    label TEXT NOT NULL,
    source TEXT NOT NULL,
    run INTEGER,                   -- null for a published mean
    length REAL NOT NULL,
    evaluations REAL,
    time REAL,
    tour BLOB,                     -- like a run's tour, not compressed
    best REAL,
    sd REAL,
    runs INTEGER
);
COMMIT;
"""


class DamagedFileError(Exception):
    """A study's file does not hold what tspga wrote. The message says what is wrong."""


class FileRevision(NamedTuple):
    """Identifies the study that a file holds, and the state that it is in.

    Attributes:
        identity: A random token that stays the same when the study is extended.
        revision: A random token that every write replaces.
        version: The number of the file's format.
    """

    identity: str
    revision: str
    version: int = VERSION


class StoredPlugin(NamedTuple):
    """What the column `plugins` holds of one plug-in. Its name is among the settings."""

    digest: str
    former_digests: list[str]  # the digests that earlier formats would have stored
    is_legacy: bool  # whether `digest` itself comes from an earlier format
    defaults: dict[str, Any]  # of its parameters, by their names


class StoredMetrics(NamedTuple):
    """What the column `metrics` holds. The values are among the series of each run."""

    built_in: list[str]
    plugins: dict[str, str]  # the digest of each of the user's metrics, by its name
    references: list[list[Any]]  # the fields of each `ReferenceTour`


def join_series(packed: Mapping[str, bytes]) -> dict[str, Any]:
    """Returns the two columns that hold a run's series, given each as a packed array."""
    sizes = {name: len(blob) for name, blob in packed.items()}
    return {"series": b"".join(packed.values()), "series_sizes": json.dumps(sizes)}


def checksum(row: Mapping[str, Any]) -> int:
    """Returns the CRC-32 of a row's values, in the order of their columns' names."""
    crc = 0
    for name in sorted(row.keys() - {"checksum", "revision"}):
        value = row[name]
        if isinstance(value, float):
            content = struct.pack("<d", value + 0.0)  # SQLite stores -0.0 as 0
        else:
            content = value if isinstance(value, bytes) else str(value).encode()
        size = -1 if value is None else len(content)
        crc = zlib.crc32(content, zlib.crc32(struct.pack("<q", size), crc))
    return crc


def pack(array: Array, dtype: str) -> bytes:
    """Returns an array as a compressed blob of the given dtype."""
    return zlib.compress(np.ascontiguousarray(array, dtype).tobytes(), 1)


def unpack(blob: bytes | None, dtype: str, width: int) -> Array:
    """Returns a blob from `pack` as rows of `width` values, or raises DamagedFileError."""
    stream = zlib.decompressobj()
    try:
        content = stream.decompress(blob or b"", 1 << 28)
    except zlib.error as error:
        raise DamagedFileError(f"an array cannot be unpacked ({error})") from error
    if not stream.eof:
        raise DamagedFileError("an array is cut short")
    return as_rows(content, dtype, width)


def as_rows(content: bytes, dtype: str, width: int) -> Array:
    """Returns uncompressed bytes as rows of `width` values, or raises DamagedFileError."""
    if len(content) % (np.dtype(dtype).itemsize * width):
        raise DamagedFileError("an array does not have whole rows")
    return np.frombuffer(content, dtype).reshape(-1, width)


def pack_bits(square: Array) -> bytes:
    """Returns a square Boolean matrix as a compressed blob with one bit for each entry."""
    return pack(np.packbits(square), "u1")


def unpack_bits(blob: bytes, side: int) -> Array:
    """Returns the matrix that `pack_bits` packed, or raises DamagedFileError."""
    bits = np.unpackbits(unpack(blob, "u1", 1))
    if len(bits) < side * side:
        raise DamagedFileError("an array is cut short")
    return bits[: side * side].reshape(side, side).view(bool)
