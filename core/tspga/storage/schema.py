"""The layout of a .tspga file: an SQLite database of plain numbers, text and JSON, never code."""

import json
import struct
import zlib
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from tspga.type_aliases import Array

APPLICATION_ID = int.from_bytes(b"TSPG", "big")
VERSION = 3

# Blobs are zlib-compressed little-endian arrays, in row order.
NUMBER, WHOLE_COST = "<f8", "<i4"

TABLES = f"""
PRAGMA application_id = {APPLICATION_ID};
PRAGMA user_version = {VERSION};
BEGIN;
CREATE TABLE study (
    checksum INTEGER NOT NULL,     -- in every table: of the row's other values, but the revision
    runs INTEGER NOT NULL,
    seed INTEGER NOT NULL,
    written_by TEXT NOT NULL,
    note TEXT NOT NULL,            -- how its tuned contenders came about
    identity TEXT NOT NULL,        -- random; it stays as the study grows
    revision TEXT NOT NULL         -- random; every write checks it and draws another
);
CREATE TABLE instances (
    checksum INTEGER NOT NULL,
    id INTEGER PRIMARY KEY,
    name TEXT NOT NULL,
    distance TEXT NOT NULL,
    best_known REAL,
    best_known_by TEXT NOT NULL,   -- 'proved' or 'found' by tspga; empty if it was given
    fingerprint TEXT NOT NULL,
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
    colour INTEGER,                -- its place in the window's palette, once it has one
    first_tours BLOB,              -- the user's own: rows like a run's tour, not compressed
    plugins TEXT NOT NULL,         -- JSON object: the digests of each plug-in, by its kind
    settings TEXT NOT NULL         -- JSON object
);
CREATE TABLE runs (
    checksum INTEGER NOT NULL,
    instance INTEGER NOT NULL,
    contender INTEGER NOT NULL,
    repetition INTEGER NOT NULL,
    seed INTEGER NOT NULL,
    length REAL NOT NULL,          -- infinite, as in the curve, with a missing edge
    generations INTEGER NOT NULL,
    evaluations INTEGER NOT NULL,
    time REAL NOT NULL,
    stopped_by TEXT NOT NULL,      -- empty for an unfinished run
    tour BLOB NOT NULL,            -- nodes counted from 0: uint16, or uint32 past 65,535 nodes
    series BLOB NOT NULL,          -- one packed array after another, each of float64 rows:
                                   -- generation, evaluations, seconds, value
    series_sizes TEXT NOT NULL,    -- JSON object: the bytes of each of those, by its name
    host TEXT NOT NULL,
    processor TEXT NOT NULL,
    worker TEXT NOT NULL,          -- its name in a cluster, or empty
    PRIMARY KEY (instance, contender, repetition)
);
CREATE TABLE cells (
    checksum INTEGER NOT NULL,
    instance INTEGER NOT NULL,
    contender INTEGER NOT NULL,
    failure TEXT NOT NULL,
    replay_rows BLOB,              -- some rows of the best run's curve
    replay_tours BLOB,             -- the tour at each
    PRIMARY KEY (instance, contender)
);
COMMIT;
"""


class DamagedFileError(Exception):
    """A study's file does not hold what tspga wrote. The message says what is wrong."""


class FileRevision(NamedTuple):
    """Which study a file holds, and in which state."""

    identity: str
    revision: str
    version: int = VERSION


class StoredPlugin(NamedTuple):
    """What the column `plugins` holds of one plug-in. Its name is among the settings."""

    digest: str
    former_digests: list[str]  # by which earlier formats would have known it
    is_legacy: bool  # whether `digest` itself comes from an earlier format


def join_series(packed: Mapping[str, bytes]) -> dict[str, Any]:
    """Returns the two columns that hold a run's series, given each as a packed array."""
    sizes = {name: len(blob) for name, blob in packed.items()}
    return {"series": b"".join(packed.values()), "series_sizes": json.dumps(sizes)}


def checksum(row: Mapping[str, Any]) -> int:
    """The CRC-32 of a row's values, in the order of their columns' names."""
    total = 0
    for name in sorted(row.keys() - {"checksum", "revision"}):
        value = row[name]
        if isinstance(value, float):
            content = struct.pack("<d", value + 0.0)  # SQLite stores -0.0 as 0
        else:
            content = value if isinstance(value, bytes) else str(value).encode()
        size = -1 if value is None else len(content)
        total = zlib.crc32(content, zlib.crc32(struct.pack("<q", size), total))
    return total


def pack(array: Array, dtype: str) -> bytes:
    return zlib.compress(np.ascontiguousarray(array, dtype).tobytes(), 1)


def pack_bits(square: Array) -> bytes:
    return pack(np.packbits(square), "u1")


def unpack_bits(blob: bytes, side: int) -> Array:
    bits = np.unpackbits(unpack(blob, "u1", 1))
    if len(bits) < side * side:
        raise DamagedFileError("an array is cut short")
    return bits[: side * side].reshape(side, side).view(bool)


def unpack(blob: bytes | None, dtype: str, width: int) -> Array:
    stream = zlib.decompressobj()
    try:
        content = stream.decompress(blob or b"", 1 << 28)
    except zlib.error as error:
        raise DamagedFileError(f"an array cannot be unpacked ({error})") from error
    if not stream.eof:
        raise DamagedFileError("an array is cut short")
    return as_rows(content, dtype, width)


def as_rows(content: bytes, dtype: str, width: int) -> Array:
    if len(content) % (np.dtype(dtype).itemsize * width):
        raise DamagedFileError("an array does not have whole rows")
    return np.frombuffer(content, dtype).reshape(-1, width)
