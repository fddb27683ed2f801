"""Writes random instances in the formats that users' files have, for the tests and the fuzzer."""

import csv
import gzip
import io
import json
from collections.abc import Callable, Sequence
from random import Random
from typing import Any, NamedTuple

import numpy as np
import openpyxl

import tspga

Cells = list[list[Any]]

_NAMES = ("Zürich", "New York", "Rome", "Oslo", "Bern", "Graz", "Pier 39", "Ely, Cambs", "Köln")
_DIALECTS = ((",", "."), (";", ","), (";", "."), ("\t", "."), ("\t", ","), ("|", "."), (" ", "."))


class RandomFile(NamedTuple):
    """The content of a file, and the instance that it holds."""

    content: bytes
    instance: tspga.Instance  # what reading the content must return


def random_file(seed: int) -> RandomFile:
    """Returns a file of random content and format, which depends only on the seed."""
    random = Random(seed)
    names = random.sample(_NAMES, random.randint(5, len(_NAMES)))
    make: Callable[[Random, list[str]], RandomFile] = random.choice(
        (_points_file, _matrix_file, _edges_file, _geographic_file)
    )
    content, instance = make(random, names)
    if not content.startswith(b"PK") and random.random() < 0.1:
        content = gzip.compress(content, mtime=0)
    return RandomFile(content, instance)


def _coin_flip(random: Random) -> bool:
    return random.random() < 0.5


def _points_file(random: Random, names: list[str]) -> RandomFile:
    axes = random.choice(("xy", "xy", "xyz"))
    points = [[random.randrange(1000, 90_000) / 4 for _ in axes] for _ in names]
    instance = tspga.Instance.from_coordinates(points, distance=f"EXACT_{len(axes)}D")
    rows: Cells = [list(axes), *map(list, points)]
    if _coin_flip(random):
        rows = _with_column(["name", *names], rows)
    if _coin_flip(random):
        rows = _with_column(["id", *range(1, len(names) + 1)], rows)
    if random.random() < 0.2:
        records = [dict(zip(rows[0], row, strict=True)) for row in rows[1:]]
        return RandomFile(
            json.dumps(random.choice((records, {"stops": records}))).encode(), instance
        )
    if axes == "xy" and _coin_flip(random):
        rows = [*random.choice(([], [[len(names)]], [[len(names), 2]])), *rows[1:]]
    return RandomFile(_encode_rows(random, rows), instance)


def _random_costs(random: Random, nodes: int, symmetric: bool) -> tuple[Cells, tspga.Instance]:
    """Returns random costs, with None for a missing edge, and their instance.

    The edges of the tour 0, 1, 2, ... are never missing.
    """
    step, share = random.choice((1, 0.25)), random.choice((0, 0, 0.3))
    costs: Cells = [[0] * nodes for _ in range(nodes)]
    for i, j in np.ndindex(nodes, nodes):
        if j < i and symmetric:
            costs[i][j] = costs[j][i]
        elif i != j:
            is_missing = abs(i - j) not in (1, nodes - 1) and random.random() < share
            costs[i][j] = None if is_missing else random.randrange(41, 990) * step
    matrix = np.array(costs, float)
    return costs, tspga.Instance.from_matrix(matrix, missing=np.isnan(matrix))


def _matrix_file(random: Random, names: list[str]) -> RandomFile:
    symmetric = _coin_flip(random)
    costs, instance = _random_costs(random, len(names), symmetric)
    if random.random() < 0.15:
        return RandomFile(random.choice((json.dumps, repr))(costs).encode(), instance)
    mark, diagonal = random.choice(("", -1, "Inf", "-")), random.choice((0, 0, "", "-", 9999))
    triangle = random.choice(("all", "lower", "upper")) if symmetric else "all"
    rows: Cells = [[mark if cost is None else cost for cost in row] for row in costs]
    for i, j in np.ndindex(len(names), len(names)):
        if i == j:
            rows[i][j] = diagonal
        elif triangle == ("lower" if j > i else "upper"):
            rows[i][j] = ""
    # A triangle with holes and no diagonal shows its size only by its labels.
    labels_optional = not (triangle != "all" and instance.missing_edges and diagonal in ("", "-"))
    rows = [list(names), *rows]
    if _coin_flip(random) or not labels_optional:
        rows = _with_column([random.choice(("", "km")), *names], rows)
        if _coin_flip(random):
            rows = _with_column(["Code", *(f"{i + 1:03}" for i in range(len(names)))], rows)
    if _coin_flip(random) and labels_optional:
        rows = rows[1:]
    if triangle == "all":
        rows += random.choice(([], [], [[1234]], [[], ["Best so far", 1234]], [["Made by hand"]]))
    return RandomFile(_encode_rows(random, rows), instance)


def _edges_file(random: Random, names: list[str]) -> RandomFile:
    symmetric = _coin_flip(random)
    costs, instance = _random_costs(random, len(names), symmetric)
    nodes: Sequence[Any] = random.choice((names, range(len(names)), range(1, len(names) + 1)))
    once = symmetric and _coin_flip(random)
    pairs = sorted(np.ndindex(len(names), len(names)), key=lambda pair: (max(pair), pair))
    rows: Cells = [["from", "to", "distance", "minutes"]] if _coin_flip(random) else []
    for i, j in pairs:
        if costs[i][j] and (i < j or not once):
            rows.append([nodes[i], nodes[j], costs[i][j], random.randrange(900) / 4])
    if isinstance(nodes[0], str):  # named nodes are numbered in order of appearance
        seen = list(dict.fromkeys(end for row in rows for end in row[:2] if end in names))
        order = np.ix_(*[[names.index(name) for name in seen]] * 2)
        matrix = np.array(costs, float)[order]
        instance = tspga.Instance.from_matrix(matrix, missing=np.isnan(matrix))
    width = random.choice((3, 4))
    return RandomFile(_encode_rows(random, [row[:width] for row in rows]), instance)


def _geographic_file(random: Random, names: list[str]) -> RandomFile:
    places = [
        (round(random.uniform(-80, 80), 4), round(random.uniform(-179, 179), 4)) for _ in names
    ]
    instance = tspga.Instance.from_coordinates(places, distance="GREAT_CIRCLE")
    stops = [(name, north, east) for name, (north, east) in zip(names, places, strict=True)]
    placemarks = (
        f"<Placemark><Point><coordinates>{e},{n}</coordinates></Point></Placemark>"
        for n, e in places
    )
    points = (f'<wpt lat="{n}" lon="{e}"><name>{name}</name></wpt>' for name, n, e in stops)
    shape = {"type": "MultiPoint", "coordinates": [[east, north] for north, east in places]}
    content = random.choice(
        (
            f"<kml>{''.join(placemarks)}</kml>".encode(),
            f"<gpx>{''.join(points)}</gpx>".encode(),
            json.dumps(shape).encode(),
            _encode_rows(
                random, [["Town", "Longitude", "Latitude"], *([t, e, n] for t, n, e in stops)]
            ),
            _encode_rows(
                random, [["Town", "WKT"], *([t, f"POINT ({e} {n})"] for t, n, e in stops)]
            ),
            _encode_rows(random, [["Town", "Lat/Lon"], *([t, f"{n}, {e}"] for t, n, e in stops)]),
        )
    )
    return RandomFile(content, instance)


def _with_column(cells: Sequence[Any], rows: Cells) -> Cells:
    return [[cell, *row] for cell, row in zip(cells, rows, strict=True)]


def _encode_rows(random: Random, rows: Cells) -> bytes:
    """Encodes the rows as a workbook or as delimited text, sometimes under a title."""
    if random.random() < 0.25:
        rows = [["Our stops"], [], *rows]
    if random.random() < 0.1:
        book, packed = openpyxl.Workbook(), io.BytesIO()
        for row in rows:
            book.active.append([None if cell == "" else cell for cell in row])
        book.save(packed)
        return packed.getvalue()
    has_gaps = any("" in row for row in rows)
    separator, mark = random.choice(_DIALECTS[:-1] if has_gaps else _DIALECTS)
    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator, lineterminator=random.choice(("\n", "\r\n")))
    for row in rows:
        writer.writerow(str(c).replace(".", mark) if isinstance(c, float) else c for c in row)
    return text.getvalue().encode(random.choice(("utf-8", "utf-8-sig", "utf-16", "cp1252")))
