"""Reads and writes TSP and ATSP files in TSPLIB's format.

An instance that is written and read back is unchanged. Node names and missing edges, which the
format lacks, are stored in comments.
"""

import json
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tspga import limits, paths
from tspga.errors import InputError
from tspga.instances.distances import EXACT, EXPLICIT, METRICS
from tspga.instances.model import Instance, describe_invalid_cost, fits_int32, mirror_triangle
from tspga.io.library import catalogue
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

# The comments in which `write_instance` stores node names and missing edges.
_LABEL_COMMENT = re.compile(r"node (\d{1,15}) is \[(.*)\]")
_MISSING_COMMENT = re.compile(r"edges of cost (\d{1,16}) are missing")
_TINY_SPAN = 5  # if the coordinates span less, rounding loses nearly all of each distance


class _NodeCoordinates(NamedTuple):
    """The node ids and coordinates of one section, sorted by id."""

    ids: list[int]
    values: Floats


class _ParsedFile(NamedTuple):
    """The keywords and sections of a file, as parsed."""

    header: dict[str, KeywordLine]
    points: dict[str, _NodeCoordinates]  # by section
    names: dict[int, str]
    weights: Array | None
    missing: int | None  # the weight that marks a missing edge
    fixed: list[tuple[int, int]]  # the line number and node id of each end of a fixed edge


def read_tsplib(
    lines: Iterator[Line], stem: str, distance: str | None = None
) -> tuple[Instance, list[str]]:
    """Reads a TSPLIB file and returns the instance and any warnings.

    `stem` is the name to use if the file has none. `distance` replaces the metric of a file with
    coordinates. Raises InputError, usually with a line number, if the file is malformed.
    """
    parser = TsplibParser(lines)
    content = _read_content(parser)
    name = content.header["NAME"].value if "NAME" in content.header else ""
    name = re.sub(r"\.a?tsp$", "", name, flags=re.IGNORECASE) or stem
    warnings = ["commas in numbers were read as decimal commas"] if parser.decimal_commas else []
    if content.weights is None:
        instance = _from_points(content, name, distance, parser.line, warnings)
    else:
        instance = _from_weights(content, name, distance, warnings)
    return _with_fixed_edges(instance, content.fixed), warnings


def _read_content(parser: TsplibParser) -> _ParsedFile:
    header: dict[str, KeywordLine] = {}
    points: dict[str, _NodeCoordinates] = {}
    names: dict[int, str] = {}
    weights: Array | None = None
    missing: int | None = None
    fixed: list[tuple[int, int]] = []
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
        elif entry.key == "COMMENT" and (match := _MISSING_COMMENT.fullmatch(entry.value)):
            missing = int(match[1])
        elif entry.key in ("NODE_COORD_SECTION", "DISPLAY_DATA_SECTION"):
            points[entry.key] = _read_points(parser, entry, header)
        elif entry.key == "EDGE_WEIGHT_SECTION":
            weights = _read_weights(parser, *_matrix_shape(entry, header))
        elif entry.key == "FIXED_EDGES_SECTION":
            fixed = _read_fixed_ends(parser)
        elif entry.key.endswith("_SECTION"):
            raise entry.error(f"{entry.key} is not part of a TSP or ATSP instance")
    return _ParsedFile(header, points, names, weights, missing, fixed)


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
    header, points, names, weights, missing, _ = content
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
        missing=None if missing is None else weights == missing,
    )
    if "TYPE" in header and header["TYPE"].word == "TSP" and not instance.symmetric:
        warnings.append("TYPE is TSP but the matrix is asymmetric; it is used as given")
    return instance


def _from_points(
    content: _ParsedFile, name: str, distance: str | None, last_line: int, warnings: list[str]
) -> Instance:
    nodes = content.points.get("NODE_COORD_SECTION")
    declared = content.header.get("EDGE_WEIGHT_TYPE")
    explicit = declared is not None and declared.word == EXPLICIT
    if nodes is None or explicit:
        section = "EDGE_WEIGHT_SECTION" if explicit else "NODE_COORD_SECTION"
        raise InputError(f"line {last_line}: the file ends without its {section}")
    instance = Instance.from_coordinates(
        nodes.values,
        distance=distance or _declared_metric(declared),
        name=name,
        ids=nodes.ids,
        labels=_labels(content.names, nodes.ids),
    )
    metric = METRICS[instance.distance]
    if (
        metric.is_integer
        and not metric.geographic
        and np.ptp(nodes.values, axis=0).max() < _TINY_SPAN
    ):
        warnings.append(
            f"{instance.distance} rounds distances to whole numbers, which loses nearly all of "
            f"these; choose the distance {EXACT} to keep them"
        )
    as_declared = instance.distance == "GEO" and not distance
    if as_declared and _look_decimal(nodes.values) and not catalogue.identify(instance):
        warnings.append(
            "GEO reads 48.30 as 48 degrees and 30 minutes, but these numbers look like decimal "
            "degrees; if they are, choose the distance great-circle (--distance great-circle)"
        )
    return instance


def _look_decimal(degrees: Floats) -> bool:
    """Returns True if GEO coordinates look like decimal degrees, not degrees and minutes.

    They do if some would have 60 minutes or more, or most have more digits than minutes need.
    """
    minutes = (np.abs(degrees) % 1 * 100).round(6)
    return bool((minutes >= 60).any() or np.mean(minutes % 1 > 0) > 0.5)


def _check_type(entry: KeywordLine) -> None:
    if entry.word == "TOUR":
        raise entry.error("this is a tour, not an instance; open it together with its instance")
    if entry.word not in ("TSP", "ATSP"):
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
) -> _NodeCoordinates:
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
        node, point = (
            parser.parse_node_id(words[0]),
            [parser.parse_number(word) for word in words[1:]],
        )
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
    ids = sorted(points)
    return _NodeCoordinates(ids, np.array([points[node] for node in ids]))


def _labels(names: dict[int, str], ids: list[int]) -> list[str] | None:
    return [names[node] for node in ids] if names.keys() == set(ids) else None


def _read_weights(parser: TsplibParser, layout: str, nodes: int) -> Array:
    """Reads an EDGE_WEIGHT_SECTION into a full matrix.

    The section is a stream of numbers in one of nine layouts, and its lines need not be rows.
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
        values[diagonal[low:high] - count] = 0
        if not (usable := (values >= 0) & (values <= limits.MAX_MAGNITUDE)).all():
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


def one_line(text: str) -> str:
    """Collapses each run of white space, including line breaks, to one space."""
    return " ".join(text.split())


def _format_lines(instance: Instance, progress: Progress) -> Iterator[str]:
    explicit = instance.distance == EXPLICIT
    yield f"NAME : {one_line(instance.name)}"
    yield f"TYPE : {'TSP' if instance.symmetric else 'ATSP'}"
    yield f"DIMENSION : {instance.nodes}"
    yield f"EDGE_WEIGHT_TYPE : {instance.distance}"
    # TSPLIB has no place for names, and other programs skip comments.
    has_coordinates = instance.coordinates is not None
    numbers = instance.ids if has_coordinates else range(1, instance.nodes + 1)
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
        for number, point in zip(instance.ids, instance.coordinates.tolist(), strict=True):
            yield " ".join(map(_format_number, (number, *point)))
    if instance.fixed_edges:
        yield "FIXED_EDGES_SECTION"
        yield from (f"{numbers[a]} {numbers[b]}" for a, b in instance.fixed_edges)
        yield "-1"
    yield "EOF"


def _format_number(value: float) -> str:
    return repr(value).removesuffix(".0")
