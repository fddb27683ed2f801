"""Reads a table with a row for each edge: its two ends, and a cost."""

import math
from array import array
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from tspga import limits
from tspga.errors import InputError
from tspga.instances.model import describe_invalid_cost
from tspga.io.options import (
    EDGES,
    Evidence,
    LayoutCandidate,
    ReadOptions,
    ReadResult,
    UnreadableTableError,
)
from tspga.io.tables import cells
from tspga.io.tables.cells import as_ids, find_columns_by_heading, is_node_id
from tspga.io.tables.columns import Columns, RecordTable, iter_records, split_record_table
from tspga.io.tables.edge_costs import EdgeList, build_instance, edges_to_matrix
from tspga.io.tables.raw_table import RawTable, Row, describe_top_rows, stated_counts
from tspga.io.text import quote

_MAX_COLUMNS = 50
_MAX_TITLE_ROWS = 10  # the header is looked for in this many rows


class _EndColumns(NamedTuple):
    """The indices of the columns that hold the two ends of each edge."""

    origin: int
    destination: int


def assess_layout(table: RawTable, name: str, options: ReadOptions) -> LayoutCandidate:
    """Returns the evidence that the table is an edge list, and a function that reads it as one."""
    rows = table.sample
    start = next(
        (i + 1 for i, row in enumerate(rows[:_MAX_TITLE_ROWS]) if _is_edge_header(row)), None
    )
    if start is None or start == len(rows):
        start = next((i for i, row in enumerate(rows) if _is_edge(row)), None)
    if start is None or (len(rows[start].cells) > _MAX_COLUMNS and not options.layout):
        return LayoutCandidate(Evidence.NONE, _raise_no_edges)
    parts = split_record_table(rows, start, options.header)
    if not parts.body:
        return LayoutCandidate(Evidence.NONE, _raise_no_edges)
    columns = Columns(parts.headings(table.separator), parts.body)
    ends, evidence = _find_ends(columns, table.is_fully_sampled)
    return LayoutCandidate(evidence, partial(_read, table, parts, columns, ends, name, options))


def _is_edge_header(row: Row) -> bool:
    if not 3 <= len(row.cells) <= _MAX_COLUMNS or cells.count_numbers(row):
        return False
    origins, destinations = (
        find_columns_by_heading(row.cells, "from"),
        find_columns_by_heading(row.cells, "to"),
    )
    return bool(origins and destinations) and origins != destinations


def _is_edge(row: Row) -> bool:
    if len(row.cells) < 3 or row.cells[0] == "#":
        return False
    return any(cells.is_number(cell) or cell in cells.PLACEHOLDERS for cell in row.cells[2:])


def _raise_no_edges() -> ReadResult:
    raise UnreadableTableError("no row holds the two ends of an edge and a cost")


def _find_ends(columns: Columns, is_complete: bool) -> tuple[_EndColumns, Evidence]:
    origins, destinations = (_end_columns(columns, meaning) for meaning in ("from", "to"))
    has_coordinates = bool(columns.coordinates_by_heading())
    if origins and destinations and origins[0] != destinations[0]:
        ends = _EndColumns(origins[0], destinations[0])
        # Beside coordinates, such headings may mean something else, such as a time window.
        if has_coordinates and not _endpoint_evidence(columns, ends, is_complete):
            return ends, Evidence.SHAPE
        return ends, Evidence.PATTERN
    numbered = columns.width > 3 and columns.id_column() == 0
    ends = _EndColumns(1, 2) if numbered else _EndColumns(0, 1)
    if max(columns.numeric, default=0) <= ends.destination:
        return ends, Evidence.NONE
    evidence = _endpoint_evidence(columns, ends, is_complete)
    nearly_square = columns.width > 3 and len(columns.body) <= columns.width + 1
    if has_coordinates or (nearly_square and ends.origin in columns.numeric):
        return ends, min(evidence, Evidence.SHAPE)
    return ends, evidence


def _end_columns(columns: Columns, meaning: str) -> list[int]:
    others = find_columns_by_heading(columns.headings, "cost", "latitude", "longitude", "x", "y")
    return [i for i in find_columns_by_heading(columns.headings, meaning) if i not in others]


def _endpoint_evidence(columns: Columns, ends: _EndColumns, is_complete: bool) -> Evidence:
    """Returns how much two columns look like the ends of edges, in which the same nodes recur."""
    pairs = [(row.cell(ends.origin), row.cell(ends.destination)) for row in columns.body]
    origins, destinations = (set(side) for side in zip(*pairs, strict=True))
    nodes = (origins | destinations) - {""}
    shared = len(origins & destinations) >= min(len(origins), len(destinations)) / 2
    distinct = len(set(pairs)) >= 0.8 * len(pairs) and len(nodes) >= limits.MIN_NODES
    if not (shared and distinct and _loops_have_placeholder_cost(columns, ends)):
        return Evidence.NONE
    if not any(map(cells.is_number, nodes)):
        return Evidence.PATTERN
    repeated = max(len(origins), len(destinations)) < len(pairs)
    if not repeated or not all(map(is_node_id, nodes)):
        return Evidence.NONE
    # Small integer coordinates repeat too, but they rarely use every number at least twice.
    degrees = Counter(node for pair in pairs for node in pair if node)
    numbers = sorted(map(int, nodes))
    gapless = numbers[-1] - numbers[0] < len(numbers) and min(degrees.values()) >= 2
    dense = len(pairs) >= len(nodes) * (len(nodes) - 1) / 2
    in_order = [a for a, _ in pairs] == sorted((a for a, _ in pairs), key=lambda a: (len(a), a))
    return (
        Evidence.PATTERN if gapless or dense or (in_order and not is_complete) else Evidence.SHAPE
    )


def _loops_have_placeholder_cost(columns: Columns, ends: _EndColumns) -> bool:
    """Returns True if the rows from a node to itself, if any, share one placeholder as cost."""
    cost_columns = [i for i in columns.numeric if i > max(ends)][:1]
    loops = [row for row in columns.body if row.cell(ends.origin) == row.cell(ends.destination)]
    loop_costs = {row.cell(i) for row in loops for i in cost_columns}
    if len(loops) == 1:
        return not any(cells.parse_number(cost, ".") for cost in loop_costs)
    return len(loop_costs) <= 1


def _read(
    table: RawTable,
    parts: RecordTable,
    columns: Columns,
    ends: _EndColumns,
    name: str,
    options: ReadOptions,
) -> ReadResult:
    if options.distance:
        raise UnreadableTableError("this is a list of edges; distances are for --layout points")
    if options.columns:
        ends = _EndColumns(*(columns.find(column) for column in options.columns[:2]))
    if ends.origin == ends.destination:
        raise UnreadableTableError(f"both ends are column {columns.describe_column(ends.origin)}")
    cost = _cost_column(columns, ends) if options.cost is None else columns.find(options.cost)
    if cost in ends:
        raise UnreadableTableError(
            f"column {columns.describe_column(cost)} holds an end of each edge, not its cost"
        )
    warnings: list[str] = []
    cost_cells = columns.select([cost])
    mark = options.decimal or cells.detect_decimal_mark(cost_cells, table.separator, warnings)
    rows = iter_records(table, parts, warnings)
    names, edges = _collect_edges(rows, columns, ends, cost, mark, options.missing)
    _check_counts(parts, len(names), len(edges.costs))
    costs, directed = edges_to_matrix(edges, names, options.directed, warnings)
    ids = as_ids(names)
    instance, cost_phrases = build_instance(
        costs, name, ids, None if ids else names, options, warnings
    )
    phrases = [
        f"{len(edges.costs):,} edges among {len(names):,} nodes, with their ends in "
        f"{columns.describe_columns(ends)} and the cost in {columns.describe_columns([cost])}",
        *columns.describe_unused([*ends, cost]),
        "each edge is one-way" if directed else "each edge is two-way",
        *cost_phrases,
        *describe_top_rows(parts.titles, parts.header),
        *cells.describe_decimal_mark(mark, cost_cells),
    ]
    detected = replace(
        options,
        layout=EDGES,
        columns=[i + 1 for i in ends],
        cost=cost + 1,
        directed=directed,
        header=parts.header is not None,
        decimal=mark,
    )
    return ReadResult(instance, tuple(warnings), "; ".join(phrases), detected)


def _cost_column(columns: Columns, ends: _EndColumns) -> int:
    """Returns the first column of costs, skipping numbers that identify or locate a node."""
    candidates = columns.where_most(
        lambda cell: cells.is_number(cell) or cell.lower() in cells.PLACEHOLDERS
    )
    numeric = [i for i in candidates if i not in ends]
    if named := [i for i in find_columns_by_heading(columns.headings, "cost") if i in numeric]:
        return named[0]
    others = find_columns_by_heading(
        columns.headings, "id", "code", "from", "to", "latitude", "longitude", "x", "y"
    )
    remaining = [i for i in numeric if i not in others]
    if remaining := [i for i in remaining if i > min(ends)] or remaining:
        return remaining[0]
    raise UnreadableTableError(
        f"edges have their ends in {columns.describe_columns(ends)}, and no column holds a cost; "
        "choose one (--cost COLUMN), or another layout (--layout)"
    )


def _collect_edges(
    rows: Iterable[Row],
    columns: Columns,
    ends: _EndColumns,
    cost: int,
    mark: str,
    missing: str | None,
) -> tuple[list[str], EdgeList]:
    """Returns the nodes' names and the edges between them.

    Numbered nodes are sorted by number, and named ones keep the order in which they first appear.
    """
    nodes: dict[str, int] = {}
    indices, costs = array("i"), array("d")
    no_edge = cells.missing_marker_values(missing)
    for row in rows:
        for i in ends:
            if not (node := cells.join_name([row.cell(i)])):
                raise UnreadableTableError(
                    f"row {row.number}: column {columns.describe_column(i)} is empty"
                )
            indices.append(nodes.setdefault(node, len(nodes)))
        if len(nodes) > limits.MAX_MATRIX_NODES:
            limits.check_matrix_size(len(nodes), f"row {row.number}: ")
        if len(row.cells) > columns.header_width > 0 and cells.is_number(row.cells[-1]):
            raise UnreadableTableError(
                f"row {row.number}: it has more cells than there are headings"
            )
        cell = row.cell(cost)
        value = cells.parse_number(cell, mark)
        if value is None and not cells.is_missing_marker(cell, missing):
            where = f"row {row.number}: column {columns.describe_column(cost)}"
            raise UnreadableTableError(f"{where} holds {quote(cell)}, which is not a number")
        if value is None or value in no_edge or indices[-1] == indices[-2]:
            value = math.inf
        elif not 0 <= value <= limits.MAX_MAGNITUDE:
            raise UnreadableTableError(f"row {row.number}: {describe_invalid_cost(value)}")
        costs.append(value)
    limits.check_matrix_size(len(nodes))
    names = sorted(nodes, key=int) if as_ids(list(nodes)) else list(nodes)
    renumbered = np.argsort([nodes[node] for node in names])[np.asarray(indices)]
    return names, EdgeList(renumbered[0::2], renumbered[1::2], np.asarray(costs))


def _check_counts(parts: RecordTable, nodes: int, edges: int) -> None:
    for row in parts.titles:
        if (counts := stated_counts(row)) and not set(counts) <= {nodes, edges}:
            raise InputError(
                f"row {row.number} announces {' and '.join(map(str, counts))}, and there are "
                f"{nodes} nodes and {edges} edges"
            )
