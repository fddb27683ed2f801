"""Reads and writes TSP and ATSP files in TSPLIB's format.

An instance that is written and read back is unchanged. Node names, ids that do not count from 1
and missing edges, which the format lacks, are stored in comments.
"""

import json
import re
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tspga import limits, paths
from tspga.errors import InputError
from tspga.instances.degrees import is_longitude_first
from tspga.instances.distances import (
    EXACT,
    EXACT_3D,
    EXPLICIT,
    GEOM,
    GREAT_CIRCLE,
    METRICS,
    is_geographic,
)
from tspga.instances.model import Instance, describe_invalid_cost, fits_int32, mirror_triangle
from tspga.io.options import ReadOptions
from tspga.io.tables.cells import missing_marker_values
from tspga.io.text import Line, parse_plain_numbers, quote
from tspga.io.tsplib.syntax import KeywordLine, TsplibParser
from tspga.type_aliases import Array, Floats, Progress, no_progress

_BATCH_CHARS = 1 << 17

# For each EDGE_WEIGHT_FORMAT, the columns that row i of n holds. A triangle listed by columns
# equals the opposite triangle listed by rows.
_WEIGHT_FORMATS: dict[str, Callable[[int, int], range]] = {
    "FULL_MATRIX": lambda i, n: range(n),
    "UPPER_ROW": lambda i, n: range(i + 1, n),
    "LOWER_ROW": lambda i, n: range(i),
    "UPPER_DIAG_ROW": lambda i, n: range(i, n),
    "LOWER_DIAG_ROW": lambda i, n: range(i + 1),
    "UPPER_COL": lambda i, n: range(i),
    "LOWER_COL": lambda i, n: range(i + 1, n),
    "UPPER_DIAG_COL": lambda i, n: range(i + 1),
    "LOWER_DIAG_COL": lambda i, n: range(i, n),
}

# The comments in which `write_instance` stores node names, ids and missing edges.
_ID_COMMENT = re.compile(r"node (\d{1,15}) has the id (\d{1,30})")
_LABEL_COMMENT = re.compile(r"node (\d{1,15}) is \[(.*)\]")
_ORDER_COMMENT = "the nodes are in the order of their lines"
_MISSING_COMMENT = re.compile(r"edges of cost (\d{1,16}) are missing")

# For each unrounded distance, the nearest one that LKH and Concorde know.
_STANDARD_DISTANCES = {EXACT: "EUC_2D", EXACT_3D: "EUC_3D", GREAT_CIRCLE: GEOM}

# Of a vehicle routing problem, such as CVRP or VRPTW, only the nodes and their costs are read.
_ROUTING_TYPE = re.compile(r"\w*VRP\w*")
_ROUTING_SECTIONS = ("DEMAND_SECTION", "DEPOT_SECTION")


class _NodeCoordinates(NamedTuple):
    """The node ids and coordinates of one section."""

    ids: list[int]
    values: Floats


class _ParsedFile(NamedTuple):
    """The keywords and sections of a file, as parsed."""

    header: dict[str, KeywordLine]
    points: dict[str, _NodeCoordinates]  # by section
    names: dict[int, str]
    original_ids: dict[int, int]  # by the number that the file gives a node
    weights: Array | None
    missing: int | None  # the weight that marks a missing edge
    fixed: list[tuple[int, int]]  # the line number and node id of each end of a fixed edge


def read_tsplib(
    lines: Iterator[Line], stem: str, options: ReadOptions
) -> tuple[Instance, list[str]]:
    """Reads a TSPLIB file and returns the instance and any warnings.

    `stem` is the name to use if the file has none. Of the options, `distance` replaces the metric
    of a file with coordinates, and `missing` marks edges of a matrix. Raises InputError, usually
    with a line number, if the file is malformed.
    """
    parser = TsplibParser(lines)
    content = _read_content(parser, options.missing)
    name = content.header["NAME"].value if "NAME" in content.header else ""
    name = re.sub(r"\.a?tsp$", "", name, flags=re.IGNORECASE) or stem
    warnings = ["commas in numbers were read as decimal commas"] if parser.decimal_commas else []
    if _is_routing(content.header):
        warnings.append(
            "this is a vehicle routing problem; it was read as one tour of all nodes, and its "
            "demands, capacities, depots and any time windows are ignored"
        )
    if content.weights is None:
        instance = _from_points(content, name, options.distance, parser.line, warnings)
    else:
        instance = _from_weights(content, name, options.distance, warnings)
    instance = _with_fixed_edges(instance, content.fixed)
    original_ids = tuple(content.original_ids.get(node, -1) for node in instance.ids)
    if len(set(original_ids) - {-1}) == instance.nodes:
        instance = replace(instance, ids=original_ids)
    return instance, warnings


def _read_content(parser: TsplibParser, marker: str | None) -> _ParsedFile:
    header: dict[str, KeywordLine] = {}
    points: dict[str, _NodeCoordinates] = {}
    names: dict[int, str] = {}
    original_ids: dict[int, int] = {}
    weights: Array | None = None
    missing: int | None = None
    fixed: list[tuple[int, int]] = []
    keeps_order = False
    for entry in parser:
        if entry.key in header and entry.key.endswith(("_SECTION", "DIMENSION")):
            raise entry.error(f"{entry.key} appears twice")
        header[entry.key] = entry
        if entry.key == "TYPE":
            _check_type(entry)
        elif entry.key == "DIMENSION":
            _parse_dimension(entry)
        elif entry.key == "COMMENT" and (match := _LABEL_COMMENT.fullmatch(entry.value)):
            with suppress(ValueError):
                names[int(match[1])] = json.loads(f'"{match[2]}"')
        elif entry.key == "COMMENT" and (match := _ID_COMMENT.fullmatch(entry.value)):
            original_ids[int(match[1])] = int(match[2])
        elif entry.key == "COMMENT" and (match := _MISSING_COMMENT.fullmatch(entry.value)):
            missing = int(match[1])
        elif entry.key == "COMMENT" and entry.value == _ORDER_COMMENT:
            keeps_order = True
        elif entry.key in ("NODE_COORD_SECTION", "DISPLAY_DATA_SECTION"):
            nodes = _read_points(parser, entry, header)
            ids = list(nodes) if keeps_order else sorted(nodes)
            points[entry.key] = _NodeCoordinates(ids, np.array([nodes[node] for node in ids]))
        elif entry.key == "EDGE_WEIGHT_SECTION":
            weights = _read_weights(parser, *_matrix_shape(entry, header), marker)
        elif entry.key == "FIXED_EDGES_SECTION":
            fixed = _read_fixed_ends(parser)
        elif entry.key.endswith("_SECTION") and _is_routing(header):
            deque(parser.data_lines(), maxlen=0)
        elif entry.key.endswith("_SECTION"):
            raise entry.error(f"{entry.key} is not part of a TSP or ATSP instance")
    return _ParsedFile(header, points, names, original_ids, weights, missing, fixed)


def _is_routing(header: dict[str, KeywordLine]) -> bool:
    declared = header["TYPE"].word if "TYPE" in header else ""
    return bool(_ROUTING_TYPE.fullmatch(declared) or header.keys() & _ROUTING_SECTIONS)


def _read_fixed_ends(parser: TsplibParser) -> list[tuple[int, int]]:
    ends: list[tuple[int, int]] = []
    for words in parser.data_words():
        ends += ((parser.line, parser.parse_node_id(word)) for word in words)
        if len(ends) > 2 * limits.MAX_POINTS + 1:
            raise InputError(f"line {parser.line}: there are more fixed edges than a tour has")
    if ends and ends[-1][1] == -1:
        ends.pop()
    if len(ends) % 2:
        raise InputError(f"line {ends[-1][0]}: a fixed edge needs two nodes")
    return ends


def _with_fixed_edges(instance: Instance, ends: list[tuple[int, int]]) -> Instance:
    if not ends:
        return instance
    nodes = {number: node for node, number in enumerate(instance.ids)}
    edges: dict[tuple[int, int], None] = {}
    for (line, first), (_, second) in zip(ends[::2], ends[1::2], strict=True):
        if first == second or not nodes.keys() >= {first, second}:
            raise InputError(f"line {line}: there is no edge from {first} to {second} to fix")
        a, b = nodes[first], nodes[second]
        edges[(min(a, b), max(a, b)) if instance.symmetric else (a, b)] = None
    return replace(instance, fixed_edges=tuple(edges))


def _from_weights(
    content: _ParsedFile, name: str, distance: str | None, warnings: list[str]
) -> Instance:
    header, points, names, _, weights, missing, _ = content
    assert weights is not None
    declared = header.get("EDGE_WEIGHT_TYPE")
    if declared and declared.word != EXPLICIT:
        raise declared.error(f"{declared.word} contradicts the file's EDGE_WEIGHT_SECTION")
    if distance:
        raise InputError("a distance rule needs coordinates, and this file gives its costs")
    display = points.get("DISPLAY_DATA_SECTION") or points.get("NODE_COORD_SECTION")
    ids = display.ids if display else list(range(1, len(weights) + 1))
    instance = Instance.from_matrix(
        weights,
        name=name,
        coordinates=display.values[:, :2] if display else None,
        ids=ids,
        labels=_labels(names, ids),
        missing=_missing_edges(weights, missing),
    )
    if "TYPE" in header and header["TYPE"].word == "TSP" and not instance.symmetric:
        warnings.append("TYPE is TSP but the matrix is asymmetric; it is used as given")
    return instance


def _missing_edges(weights: Array, marked_cost: int | None) -> Array | None:
    """Returns where the weights are infinite or have the marked cost, or None if none can be."""
    if marked_cost is not None:
        return np.asarray(np.isinf(weights) | (weights == marked_cost))
    return np.isinf(weights) if np.isinf(weights.max()) else None


def _from_points(
    content: _ParsedFile, name: str, distance: str | None, last_line: int, warnings: list[str]
) -> Instance:
    nodes = content.points.get("NODE_COORD_SECTION")
    declared = content.header.get("EDGE_WEIGHT_TYPE")
    explicit = declared is not None and declared.word == EXPLICIT
    if nodes is None or explicit:
        section = "EDGE_WEIGHT_SECTION" if explicit else "NODE_COORD_SECTION"
        raise InputError(f"line {last_line}: the file ends without its {section}")
    points = nodes.values
    if distance == EXACT and points.shape[1] == 3:
        distance = EXACT_3D
    if is_geographic(distance) and is_longitude_first(points):
        points = points[:, ::-1]
        warnings.append("the first coordinate exceeds 90, so it was read as the longitude")
    return Instance.from_coordinates(
        points,
        distance=distance or _declared_metric(declared),
        name=name,
        ids=nodes.ids,
        labels=_labels(content.names, nodes.ids),
    )


def _check_type(entry: KeywordLine) -> None:
    if entry.word == "TOUR":
        raise entry.error("this is a tour, not an instance; open it together with its instance")
    if entry.word not in ("TSP", "ATSP") and not _ROUTING_TYPE.fullmatch(entry.word):
        raise entry.error(f"the problem type is {quote(entry.value)}; tspga solves TSP and ATSP")


def _parse_dimension(entry: KeywordLine) -> int:
    if not re.fullmatch(r"\d{1,30}([.,]0+)?", entry.value):
        raise entry.error(f"DIMENSION must be a whole number, not {quote(entry.value)}")
    nodes = int(entry.word)
    limits.check_node_count(nodes, f"line {entry.line}: ")
    return nodes


def _declared_metric(declared: KeywordLine | None) -> str:
    if declared is None:
        raise InputError("EDGE_WEIGHT_TYPE is missing; add it, or choose a distance")
    if declared.word not in METRICS:
        raise declared.error(
            f"EDGE_WEIGHT_TYPE {quote(declared.value)} is not one of {', '.join(METRICS)} "
            f"or {EXPLICIT}"
        )
    return declared.word


def _matrix_shape(section: KeywordLine, header: dict[str, KeywordLine]) -> tuple[str, int]:
    for key in ("DIMENSION", "EDGE_WEIGHT_FORMAT"):
        if key not in header:
            raise section.error(f"{key} must come before {section.key}")
    layout = header["EDGE_WEIGHT_FORMAT"]
    if layout.word not in _WEIGHT_FORMATS:
        raise layout.error(
            f"EDGE_WEIGHT_FORMAT {quote(layout.value)} is not one of {', '.join(_WEIGHT_FORMATS)}"
        )
    return layout.word, _parse_dimension(header["DIMENSION"])


def _read_points(
    parser: TsplibParser, section: KeywordLine, header: dict[str, KeywordLine]
) -> dict[int, list[float]]:
    is_3d = section.key == "NODE_COORD_SECTION" and any(
        header[key].word.endswith(("_3D", "THREED_COORDS"))
        for key in ("EDGE_WEIGHT_TYPE", "NODE_COORD_TYPE")
        if key in header
    )
    width = 3 if is_3d else 2
    expected = _parse_dimension(header["DIMENSION"]) if "DIMENSION" in header else None
    points: dict[int, list[float]] = {}
    for words in parser.data_words():
        where = f"line {parser.line}: "
        if len(words) != width + 1:
            raise InputError(
                f"{where}expected a node number and {width} coordinates, "
                f"found {quote(' '.join(words))}"
            )
        node = parser.parse_node_id(words[0])
        point = [parser.parse_number(word) for word in words[1:]]
        if node < 0 or node in points:
            raise InputError(f"{where}node {node} {'is negative' if node < 0 else 'appears twice'}")
        if not all(abs(value) <= limits.MAX_MAGNITUDE for value in point):
            raise InputError(f"{where}coordinates must lie within ±{limits.MAX_MAGNITUDE:g}")
        if len(points) == expected:
            raise InputError(f"{where}DIMENSION is {expected}, and there are more nodes")
        points[node] = point
        if len(points) > limits.MAX_POINTS:
            raise InputError(f"{where}there are more nodes than the limit of {limits.MAX_POINTS:,}")
    if expected is not None and len(points) < expected:
        raise InputError(
            f"line {parser.line}: DIMENSION is {expected}, but the data ends after "
            f"{len(points)} nodes"
        )
    limits.check_node_count(len(points), f"line {parser.line}: ")
    return points


def _labels(names: dict[int, str], ids: list[int]) -> list[str] | None:
    return [names[node] for node in ids] if names.keys() == set(ids) else None


def _read_weights(parser: TsplibParser, layout: str, nodes: int, marker: str | None) -> Array:
    """Reads an EDGE_WEIGHT_SECTION into a full matrix.

    The section is a stream of numbers in one of nine layouts, and its lines need not be rows.
    If the user names a `marker` of missing edges, those edges get an infinite cost.
    """
    limits.check_matrix_size(nodes, f"line {parser.line}: ")
    rows = [_WEIGHT_FORMATS[layout](i, nodes) for i in range(nodes)]
    starts = np.cumsum([0, *map(len, rows)])
    expected = int(starts[-1])
    diagonal = np.array([starts[i] + i - row.start for i, row in enumerate(rows) if i in row], int)
    requirement = f"{layout} with {nodes:,} nodes needs {expected:,} costs"

    stream: Array = np.empty(expected, np.int32)  # takes memory only as it is filled
    count = 0
    for values, line_of in _number_batches(parser):
        if count + len(values) > expected:
            raise InputError(f"line {line_of(expected - count)}: {requirement}, and there are more")
        low, high = np.searchsorted(diagonal, (count, count + len(values)))
        usable = (values >= 0) & (values <= limits.MAX_MAGNITUDE)
        if marker is not None:
            values[np.isin(values, missing_marker_values(marker))] = np.inf
            usable |= values == np.inf
        on_diagonal = diagonal[low:high] - count
        values[on_diagonal], usable[on_diagonal] = 0, True
        if not usable.all():
            first = int(usable.argmin())
            raise InputError(f"line {line_of(first)}: {describe_invalid_cost(values[first])}")
        if stream.dtype == np.int32 and not fits_int32(values):
            integers, stream = stream[:count], np.empty(expected, np.float64)
            stream[:count] = integers
        stream[count : count + len(values)] = values
        count += len(values)
    if count < expected:
        raise InputError(f"line {parser.line}: {requirement}, but the data ends after {count:,}")

    if layout == "FULL_MATRIX":
        return stream.reshape(nodes, nodes)
    matrix = np.zeros((nodes, nodes), stream.dtype)
    for i, row in enumerate(rows):
        matrix[i, row.start : row.stop] = stream[starts[i] : starts[i + 1]]
    return mirror_triangle(matrix)


def _number_batches(parser: TsplibParser) -> Iterator[tuple[Floats, Callable[[int], int]]]:
    """Yields batches of numbers, each with a function from an index to its line number."""
    lines: list[Line] = []
    size = 0
    for text in parser.data_lines():
        lines.append((parser.line, text))
        size += len(text)
        if size >= _BATCH_CHARS:
            yield _parse_numbers(parser, lines), partial(_line_of, parser, lines)
            lines, size = [], 0
    last = parser.line
    yield _parse_numbers(parser, lines), partial(_line_of, parser, lines)
    parser.line = last


def _parse_numbers(parser: TsplibParser, lines: list[Line]) -> Floats:
    plain = parse_plain_numbers(" ".join(text for _, text in lines).replace("\n", " "))
    if plain is not None:
        return plain
    numbers: list[float] = []
    for line, text in lines:
        parser.line = line  # so that an error names this line
        numbers += map(parser.parse_number, parser.split_words(text))
    return np.array(numbers, np.float64)


def _line_of(parser: TsplibParser, lines: list[Line], index: int) -> int:
    ends = np.cumsum([len(parser.split_words(text)) for _, text in lines])
    line, _ = lines[np.searchsorted(ends, index, side="right")]
    return line


def write_instance(instance: Instance, path: Path, progress: Progress = no_progress) -> None:
    """Writes an instance to a TSPLIB file, replacing any existing file atomically."""
    with (
        paths.atomic_write(path) as temporary,
        temporary.open("w", encoding="utf-8", newline="\n") as file,
    ):
        file.writelines(f"{line}\n" for line in _format_lines(instance, progress))


def portability_warning(instance: Instance) -> str:
    """Returns a warning if the instance's file has a distance type that is not standard, or ""."""
    if instance.distance not in _STANDARD_DISTANCES:
        return ""
    standard = _STANDARD_DISTANCES[instance.distance]
    unit = "metres" if standard == GEOM else "numbers"
    return (
        f"few other programs know its distance type {instance.distance}; for them, read the "
        f"instance with distances rounded to whole {unit} (--distance {standard})"
    )


def one_line(text: str) -> str:
    """Collapses each run of white space, including line breaks, to one space."""
    return " ".join(text.split())


def _format_lines(instance: Instance, progress: Progress) -> Iterator[str]:
    explicit = instance.distance == EXPLICIT
    yield f"NAME : {one_line(instance.name)}"
    yield f"TYPE : {'TSP' if instance.symmetric else 'ATSP'}"
    yield f"DIMENSION : {instance.nodes}"
    yield f"EDGE_WEIGHT_TYPE : {instance.distance}"
    # TSPLIB has no place for names and ids, and other programs skip comments.
    has_coordinates = instance.coordinates is not None
    numbers: Sequence[int] = range(1, instance.nodes + 1)
    if sorted(instance.ids) != list(numbers):
        yield from (f"COMMENT : node {i} has the id {x}" for i, x in enumerate(instance.ids, 1))
    elif not explicit and instance.ids != tuple(numbers):
        numbers = instance.ids  # so that a tour by their numbers has only one meaning
        yield f"COMMENT : {_ORDER_COMMENT}"
    for node, label in enumerate(instance.labels or ()):
        yield f"COMMENT : node {numbers[node]} is [{json.dumps(label)[1:-1]}]"
    if instance.missing_edges:  # other programs see a cost that no good tour pays
        yield f"COMMENT : edges of cost {_format_number(instance.missing_edge_penalty)} are missing"
    if explicit:
        yield f"EDGE_WEIGHT_FORMAT : {'UPPER_ROW' if instance.symmetric else 'FULL_MATRIX'}"
        if has_coordinates:
            yield "DISPLAY_DATA_TYPE : TWOD_DISPLAY"
        yield "EDGE_WEIGHT_SECTION"
        for i, row in enumerate(instance.matrix()):
            progress(i / instance.nodes)
            first = i + 1 if instance.symmetric else 0
            if costs := row[first:].tolist():
                yield " ".join(map(_format_number, costs))
    if instance.coordinates is not None:
        yield "DISPLAY_DATA_SECTION" if explicit else "NODE_COORD_SECTION"
        for number, point in zip(numbers, instance.coordinates.tolist(), strict=True):
            yield " ".join(map(_format_number, (number, *point)))
    if instance.fixed_edges:
        yield "FIXED_EDGES_SECTION"
        yield from (f"{numbers[a]} {numbers[b]}" for a, b in instance.fixed_edges)
        yield "-1"
    yield "EOF"


def _format_number(value: float) -> str:
    return repr(value).removesuffix(".0")
