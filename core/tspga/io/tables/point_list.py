"""Reads a table with one row for each node, choosing its coordinate columns and its metric."""

import statistics
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import islice

import numpy as np

from tspga import limits
from tspga.errors import InputError
from tspga.formatting import format_count
from tspga.instances.distances import EXACT, METRICS
from tspga.instances.model import Instance
from tspga.io.options import (
    POINTS,
    SKIP_INCOMPLETE,
    AmbiguousTableError,
    Evidence,
    LayoutCandidate,
    ReadOptions,
    ReadResult,
    UnreadableTableError,
)
from tspga.io.tables.cells import (
    describe_decimal_mark,
    detect_decimal_mark,
    find_columns_by_heading,
    has_coordinate_headings,
    heading_matches,
    hemisphere,
    is_node_id,
    is_number,
    is_summary,
    join_name,
    names_only_a_cost,
    parse_any_number,
    parse_number,
)
from tspga.io.tables.columns import Columns, count_values, infer_pair_headings, split_pair
from tspga.io.tables.point_metric import choose_metric
from tspga.io.tables.preamble import check_node_count, describe_preamble, stated_counts
from tspga.io.tables.raw_table import RawTable, Row, Rows, describe_ranges
from tspga.io.tables.record_table import RecordTable, iter_records, split_record_table
from tspga.io.text import quote
from tspga.type_aliases import Floats

_MAX_EXTRA_ROWS = 200  # rows allowed beyond the limit on nodes
_MIN_BOUNDED_POINTS = 10  # a point rarely exceeds this many others on both axes by chance
_MAX_NAMED_ROWS = 20  # in one warning
_MAX_PREAMBLE_ROWS = 20  # headings are looked for in this many rows, even below rows of numbers


def assess_layout(table: RawTable, name: str, options: ReadOptions) -> LayoutCandidate:
    """Returns the evidence that the table lists points, and a function that reads it as such."""
    rows = table.sample
    start = next((i for i, row in enumerate(rows) if _is_point(row)), None)
    if start is None:
        return LayoutCandidate(Evidence.NONE, _raise_no_points)
    if options.header is not False:
        start = _start_below_count(rows, _start_below_headings(rows, start))
    parts = split_record_table(rows, start, options.header)
    evidence = Evidence.PATTERN if _names_coordinates(parts) else Evidence.SHAPE
    return LayoutCandidate(evidence, partial(_read, table, parts, name, options))


def names_coordinates(table: RawTable) -> bool:
    """Returns True if the table's headings say that it lists points, even if it has a fault."""
    return assess_layout(table, "", ReadOptions()).evidence >= Evidence.PATTERN


def _names_coordinates(parts: RecordTable) -> bool:
    return parts.header is not None and has_coordinate_headings(parts.header.cells)


def _is_point(row: Row) -> bool:
    return row.cells[0] != "#" and count_values(row) > 1


def _start_below_headings(rows: Rows, start: int) -> int:
    """Returns the index of the first point, skipping narrower rows of numbers above headings."""
    for i, row in enumerate(rows[:_MAX_PREAMBLE_ROWS]):
        if has_coordinate_headings(row.cells) and not count_values(row):
            below = next((k for k in range(i, len(rows)) if _is_point(rows[k])), start)
            is_preamble = all(len(above.cells) != len(rows[below].cells) for above in rows[start:i])
            return below if is_preamble else start
    return start


def _start_below_count(rows: Rows, start: int) -> int:
    """Returns the index of the first point, skipping a pair such as `800 600` above its count."""
    below = rows[start + 2 :]
    if len(below) < limits.MIN_NODES or len(rows[start + 1].cells) > 1:
        return start
    is_count = stated_counts(rows[start + 1]) == [sum(map(_is_point, below))]
    return start + 2 if is_count and stated_counts(rows[start]) else start


def _raise_no_points() -> ReadResult:
    raise UnreadableTableError(
        "no row holds two numbers; this is not a TSPLIB file or a table of points"
    )


def _read(table: RawTable, parts: RecordTable, name: str, options: ReadOptions) -> ReadResult:
    warnings: list[str] = []
    parts = _with_all_rows(table, parts, warnings)
    if options.header is None:
        parts = _without_drawing_size(_without_counts(parts, warnings), warnings)
    listed = parts
    if options.skip_incomplete:
        listed, parts = _without_incomplete_rows(table, parts, options, warnings)
    columns, chosen = _find_coordinate_columns(
        parts.columns(table), parts.titles, options, warnings
    )
    name_columns = _name_columns(columns, chosen, options)
    mark = options.decimal or detect_decimal_mark(columns.select(chosen), table.separator, warnings)
    _check_rows(listed, columns, chosen, options)
    points = _parse_points(columns.body, chosen, columns, mark, name_columns)
    chosen, points, distance = choose_metric(columns, chosen, points, options, warnings)
    if (points[0] == points[-1]).all():
        warnings.append(
            f"row {parts.body[-1].number} repeats the first point; a tour returns by itself, so "
            "remove the row unless it is another stop"
        )

    id_column = columns.id_column(chosen)
    if id_column is None and len(parts.body) < len(listed.body):  # the numbering now has gaps
        id_column = _with_pairs_split(listed.columns(table), []).id_column(chosen)
    ids = (
        range(1, len(points) + 1) if id_column is None else list(map(int, columns.cells(id_column)))
    )
    instance = Instance.from_coordinates(
        points, distance=distance, name=name, ids=ids, labels=_labels(columns, name_columns, ids)
    )
    if instance.labels:
        warnings += _repeated_places(parts.body, instance.labels, points)
    shown = [*chosen, *(name_columns if len(name_columns) == 1 else ())]
    instance = replace(instance, details=_details(columns, shown, id_column))
    phrases = [
        f"{instance.nodes:,} points with {_describe_axes(distance)} "
        f"in {columns.describe_columns(chosen)}",
        *([f"names in {columns.describe_columns(name_columns)}"] if name_columns else []),
        *columns.describe_unused([*chosen, *name_columns, id_column]),
        METRICS[distance].description,
        *describe_preamble(parts.titles, parts.header, [len(listed.body)], warnings),
        *describe_decimal_mark(mark, columns.select(chosen)),
    ]
    detected = replace(
        options,
        layout=POINTS,
        columns=[columns.number(i) for i in chosen],
        names=[columns.number(i) for i in name_columns],
        distance=distance,
        header=parts.header is not None,
        decimal=mark,
    )
    return ReadResult(instance, tuple(warnings), "; ".join(phrases), detected)


def _with_all_rows(table: RawTable, parts: RecordTable, warnings: list[str]) -> RecordTable:
    """Replaces the sampled body with all rows of the table."""
    limit = limits.MAX_POINTS + _MAX_EXTRA_ROWS
    body = list(islice(iter_records(table, parts, warnings), limit + 1)) if parts.body else []
    if len(body) > limit:
        raise InputError(f"there are more rows than the limit of {limits.MAX_POINTS:,} nodes")
    limits.check_node_count(len(body))
    return parts._replace(body=body)


def _without_incomplete_rows(
    table: RawTable, parts: RecordTable, options: ReadOptions, warnings: list[str]
) -> tuple[RecordTable, RecordTable]:
    """Returns the table with and without the points that lack a coordinate, and warns of them."""
    columns, chosen = _find_coordinate_columns(parts.columns(table), parts.titles, options, [])
    if first := [x for x in _points_above(parts, chosen, options) if _is_incomplete(x, chosen)]:
        titles = [row for row in parts.titles if row not in first]
        header = None if parts.header in first else parts.header
        parts = RecordTable(titles, header, [*first, *parts.body])
        columns, chosen = _find_coordinate_columns(parts.columns(table), titles, options, [])
    if not (incomplete := [row for row in columns.body if _is_incomplete(row, chosen)]):
        return parts, parts
    numbers, names = {row.number for row in incomplete}, _name_columns(columns, chosen, options)
    kept = [row for row in parts.body if row.number not in numbers]
    if len(kept) < limits.MIN_NODES:
        raise InputError(f"fewer than {limits.MIN_NODES} rows have all their coordinates")
    named = [columns.describe_row(row, names) for row in incomplete[:_MAX_NAMED_ROWS]]
    if rest := [row.number for row in incomplete[_MAX_NAMED_ROWS:]]:
        named.append(describe_ranges("row", rest))
    count = format_count(len(incomplete), "row")
    warnings.append(f"left out {count} without coordinates: {', '.join(named)}")
    return parts, parts._replace(body=kept)


def _is_incomplete(row: Row, chosen: list[int]) -> bool:
    return any(_is_absent(row.cell(i)) for i in chosen)


def _is_absent(cell: str) -> bool:
    """Returns True for an empty cell or a mark such as `#N/A`, but not for a mistyped number."""
    return not any(map(str.isdigit, cell))


def _repeated_places(rows: Rows, labels: Sequence[str], points: Floats) -> list[str]:
    """Returns a warning if rows have the same name and position, in a list that may be empty."""
    numbers: dict[tuple[object, ...], list[int]] = {}
    for row, label, point in zip(rows, labels, points.tolist(), strict=True):
        numbers.setdefault((label, *point), []).append(row.number)
    repeated = [
        f"{quote(str(place[0]))} in {describe_ranges('row', found)}"
        for place, found in numbers.items()
        if len(found) > 1 and found != [rows[0].number, rows[-1].number]  # that has its own warning
    ]
    if len(repeated) > _MAX_NAMED_ROWS:
        repeated[_MAX_NAMED_ROWS:] = [f"and {len(repeated) - _MAX_NAMED_ROWS:,} more"]
    text = "a place that is listed more than once is visited each time"
    return [f"{text}: {'; '.join(repeated)}"] if repeated else []


def _without_counts(parts: RecordTable, warnings: list[str]) -> RecordTable:
    """Moves a first row such as `50 2`, which has the number of points, to the titles."""
    first, *rest = parts.body
    if parts.header or len(rest) < limits.MIN_NODES:
        return parts
    if (
        str(len(rest)) in first.cells
        and all(len(row.cells) < len(first.cells) for row in rest)
        and all(map(is_node_id, first.cells))
    ):
        return RecordTable([*parts.titles, first], None, rest)
    if len(rest) not in (counts := stated_counts(first)):
        return parts
    if any(map(stated_counts, parts.titles)):
        return parts
    looks_like_the_rest = any(map(stated_counts, rest))
    if not looks_like_the_rest or counts == [len(rest), 2]:
        return RecordTable([*parts.titles, first], None, rest)
    warnings.append(
        f"row {first.number} was read as a point; if it only says that {len(rest)} points follow, "
        f"read the rows below (--range {first.number + 1}:)"
    )
    return parts


def _without_drawing_size(parts: RecordTable, warnings: list[str]) -> RecordTable:
    """Leaves out a first row such as `800 600`: whole numbers that bound all the points.

    Only fractions or further cells show that the other rows are of another kind. Without them the
    row stays a point, with a warning.
    """
    first, *rest = parts.body
    sizes = [x for x in map(parse_any_number, first.cells) if x and x.is_integer()]
    is_counted = any(len(parts.body) in stated_counts(row) for row in parts.titles)
    if (
        parts.header
        or not len(sizes) == len(first.cells) == 2
        or is_counted
        or len(rest) < limits.MIN_NODES
    ):
        return parts
    if (points := _points_within(rest, sizes)) is None:
        return parts
    is_narrower = all(len(row.cells) > 2 for row in rest)
    is_count_of_rest = any(len(rest) in stated_counts(row) for row in parts.titles)
    is_certain = is_narrower or is_count_of_rest
    if is_certain or np.mean(points % 1 > 0) > 0.5:
        advice = "" if is_certain else "; to keep it, say that there are no headings (--no-header)"
        warnings.append(
            f"left out: row {first.number}, as the width and height of a drawing{advice}"
        )
        return parts._replace(body=rest)
    is_round = not any(size % 10 and size % 64 for size in sizes)
    if (points < sizes).all() and (is_round or len(rest) >= _MIN_BOUNDED_POINTS):
        warnings.append(
            f"row {first.number} was read as a point; if it is the width and height of a drawing, "
            f"read the rows below (--range {first.number + 1}:)"
        )
    return parts


def _points_within(rows: Rows, sizes: list[float]) -> Floats | None:
    """Returns each row's last two numbers, or None as soon as a pair lies outside the sizes."""
    points = []
    for row in rows:
        point = [x for x in map(parse_any_number, row.cells) if x is not None][-2:]
        if len(point) < 2 or not all(0 <= x <= size for x, size in zip(point, sizes, strict=True)):
            return None
        points.append(point)
    return np.array(points)


def _check_rows(
    parts: RecordTable, columns: Columns, chosen: list[int], options: ReadOptions
) -> None:
    last = parts.body[-1]
    if any(is_summary(cell, "total") for cell in last.cells):
        raise InputError(
            f"row {last.number}: this is a row of totals, not a point; remove it, or read only "
            "the rows above it"
        )
    for row in _points_above(parts, chosen, options):
        _parse_points([row], chosen, columns, ".", _name_columns(columns, chosen, options))
    is_named = _names_coordinates(parts)
    # Above headings, a pair of numbers is a parameter of some program.
    check_node_count(
        [x for x in parts.titles if not is_named or len(x.cells) == 1], len(parts.body)
    )


def _points_above(parts: RecordTable, chosen: list[int], options: ReadOptions) -> Rows:
    """Returns the titles and headings that could be a first point with a cell missing."""
    above = [x for x in parts.titles if not stated_counts(x) and not _names_coordinates(parts)]
    if parts.header and options.header is None:
        above.append(parts.header)
    return [x for x in above if len(x.cells) > 1 and any(is_number(x.cell(i)) for i in chosen)]


def _parse_points(
    rows: Rows, chosen: list[int], columns: Columns, mark: str, name_columns: list[int]
) -> Floats:
    def coordinate(row: Row, i: int) -> float:
        cell = row.cell(i)
        value = parse_number(cell, mark)
        if not cell:
            problem = "is empty"
        elif value is None:
            problem = f"holds {quote(cell)}, which is not a number"
        elif abs(value) > limits.MAX_MAGNITUDE:
            problem = f"holds {quote(cell)}, which is too large"
        else:
            return value
        where = columns.describe_row(row, name_columns)
        cause = f"{where}: column {columns.describe_column(i)} {problem}"
        if _is_absent(cell):
            raise UnreadableTableError(cause, SKIP_INCOMPLETE, skip_incomplete=True)
        raise UnreadableTableError(cause)

    widths = [len(row.cells) for row in rows]
    usual = max(statistics.mode(widths), columns.header_width)
    points = np.array([[coordinate(row, i) for i in chosen] for row in rows])
    for row in rows:
        if len(row.cells) > usual and is_number(row.cells[-1]):  # its cells may have shifted
            raise UnreadableTableError(
                f"row {row.number}: it has {len(row.cells)} cells, and others have {usual}"
            )
    return points


def _name_columns(columns: Columns, chosen: list[int], options: ReadOptions) -> list[int]:
    if options.names is None:
        return columns.name_columns(chosen)
    return [columns.find(column) for column in options.names]


def _details(
    columns: Columns, shown: list[int], id_column: int | None
) -> tuple[tuple[str, Sequence[str]], ...]:
    """Returns the heading and the cells of each column that a route does not show anyway."""
    return tuple(
        (heading or f"column {columns.number(i)}", cells)
        for i, heading in enumerate(columns.headings)
        if i not in shown and (heading or i != id_column) and any(cells := columns.cells(i))
    )


def _labels(columns: Columns, name_columns: list[int], ids: Sequence[int]) -> list[str] | None:
    """Returns the nodes' names, or None. A node whose name cells are empty is named by its id."""
    if not name_columns:
        return None
    rows = zip(*map(columns.cells, name_columns), strict=True)
    return [join_name(cells) or str(node) for node, cells in zip(ids, rows, strict=True)]


def _find_coordinate_columns(
    columns: Columns, titles: Rows, options: ReadOptions, warnings: list[str]
) -> tuple[Columns, list[int]]:
    """Returns the columns, with any column of pairs split in two, and the coordinates' indices."""
    columns = _with_hemispheres(_with_pairs_split(columns, warnings))
    if options.columns:
        chosen = [columns.find(column) for column in options.columns]
        if len(set(chosen)) < len(chosen):
            raise UnreadableTableError(
                f"both coordinates are column {columns.describe_column(chosen[1])}"
            )
        return columns, chosen
    metric = METRICS.get(options.distance or "")
    stated_3d = any(len(counts) == 2 and counts[1] == 3 for counts in map(stated_counts, titles))
    if not (chosen := columns.coordinates_by_heading()):
        is_3d = metric.dimensions == 3 if metric and options.distance != EXACT else stated_3d
        chosen = _coordinates_by_content(columns, 3 if is_3d else 2)
        if all(names_only_a_cost(columns.headings[i]) for i in chosen):
            warnings.append(
                f"{columns.describe_columns(chosen)} were read as coordinates, although their "
                "headings name costs; check the layout"
            )
        return columns, chosen
    heights = [i for i in find_columns_by_heading(columns.headings, "z") if i in columns.numeric]
    is_2d = metric is not None and metric.dimensions == 2 and options.distance != EXACT
    if len(heights) == 1 and heading_matches(columns.headings[chosen[0]], "x") and not is_2d:
        chosen += heights
    return columns, chosen


def _with_pairs_split(columns: Columns, warnings: list[str]) -> Columns:
    pair_columns = columns.where_most(split_pair)
    if not pair_columns or columns.coordinates_by_heading():
        return columns
    index = pair_columns[0]
    halves = infer_pair_headings(columns.headings[index], columns.cells(index), warnings)
    body = []
    for row in columns.body:
        pair = split_pair(row.cell(index)) or (row.cell(index), "")
        body.append(Row(row.number, [*row.cells[:index], *pair, *row.cells[index + 1 :]]))
    return Columns(
        [*columns.headings[:index], *halves, *columns.headings[index + 1 :]], body, columns.first
    )


def _with_hemispheres(columns: Columns) -> Columns:
    """Heads a column of angles with N or S as latitude, and one with E or W as longitude."""
    headings = list(columns.headings[: columns.header_width])
    north, east = (
        [i for i in columns.numeric if set(map(hemisphere, columns.cells(i))) <= set(letters)]
        for letters in ("NS", "EW")
    )
    if len(north) != 1 or len(east) != 1:
        return columns
    headings += [""] * (max(*north, *east) + 1 - len(headings))
    for (i,), meaning in ((north, "latitude"), (east, "longitude")):
        if not heading_matches(headings[i], meaning):
            headings[i] = meaning
    return Columns(headings, columns.body, columns.first)


def _coordinates_by_content(columns: Columns, dimensions: int) -> list[int]:
    """Chooses the coordinate columns by their content, when the headings do not name them."""
    available = [
        i
        for i in columns.numeric
        if i not in find_columns_by_heading(columns.headings, "id", "code")
    ]
    if len(available) > dimensions and (numbering := columns.id_column()) in available:
        available.remove(numbering)
    fractional = [i for i in available if any("." in c or "," in c for c in columns.cells(i))]
    for candidates in (available, fractional):
        if len(candidates) == dimensions:
            return candidates
    where = f"row {columns.body[0].number}: "
    if len(available) < dimensions:
        count = "two" if dimensions == 2 else "three"
        raise UnreadableTableError(
            f"{where}expected {count} columns of coordinates, or a matrix of costs"
        )
    completeness = sorted(available, key=lambda i: not all(map(is_number, columns.cells(i))))
    raise AmbiguousTableError(
        f"{where}any two of {columns.describe_columns(available)} could be the coordinates",
        "choose them (--columns A,B, or A,B,C in three dimensions)",
        columns=[columns.number(i) for i in completeness[:dimensions]],
    )


def _describe_axes(distance: str) -> str:
    metric = METRICS[distance]
    if metric.geographic:
        return "latitude and longitude"
    return "x, y and z" if metric.dimensions == 3 else "x and y"
