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
from tspga.instances.model import cost_fault
from tspga.io.options import (
    EDGES,
    Evidence,
    LayoutCandidate,
    ReadOptions,
    ReadResult,
    UnreadableTableError,
)
from tspga.io.tables import cells
from tspga.io.tables.cells import as_ids, headed, is_whole
from tspga.io.tables.columns import Columns, RecordTable, as_record_table, records
from tspga.io.tables.edge_costs import Edges, as_matrix, from_costs
from tspga.io.tables.raw_table import RawTable, Row, describe_top, stated_counts
from tspga.io.text import quote

_WIDEST = 50  # columns
_TITLES = 10  # rows that may stand above the headings


class _Ends(NamedTuple):
    origin: int
    destination: int


def claim(table: RawTable, name: str, choices: ReadOptions) -> LayoutCandidate:
    rows = table.sample
    start = next((i + 1 for i, row in enumerate(rows[:_TITLES]) if _names_ends(row)), None)
    if start is None or start == len(rows):
        start = next((i for i, row in enumerate(rows) if _is_edge(row)), None)
    if start is None or (len(rows[start].cells) > _WIDEST and not choices.layout):
        return LayoutCandidate(Evidence.NONE, _decline)
    listing = as_record_table(rows, start, choices.header)
    if not listing.body:
        return LayoutCandidate(Evidence.NONE, _decline)
    columns = Columns(listing.headings(table.separator), listing.body)
    ends, evidence = _find_ends(columns, table.is_small)
    return LayoutCandidate(evidence, partial(_read, table, listing, columns, ends, name, choices))


def _names_ends(row: Row) -> bool:
    if not 3 <= len(row.cells) <= _WIDEST or cells.count_numbers(row):
        return False
    origins, destinations = headed(row.cells, "from"), headed(row.cells, "to")
    return bool(origins and destinations) and origins != destinations


def _is_edge(row: Row) -> bool:
    if len(row.cells) < 3 or row.cells[0] == "#":
        return False
    return any(cells.is_number(cell) or cell in cells.MARKS for cell in row.cells[2:])


def _decline() -> ReadResult:
    raise UnreadableTableError("no row holds the two ends of an edge and a cost")


def _find_ends(columns: Columns, whole: bool) -> tuple[_Ends, Evidence]:
    origins, destinations = (_end_columns(columns, meaning) for meaning in ("from", "to"))
    has_coordinates = bool(columns.headed_coordinates())
    if origins and destinations and origins[0] != destinations[0]:
        ends = _Ends(origins[0], destinations[0])
        if has_coordinates and not _pattern(columns, ends, whole):  # such as a time window
            return ends, Evidence.SHAPE
        return ends, Evidence.SIGNS
    numbered = columns.width > 3 and columns.id_column() == 0
    ends = _Ends(1, 2) if numbered else _Ends(0, 1)
    if max(columns.numeric, default=0) <= ends.destination:
        return ends, Evidence.NONE
    evidence = _pattern(columns, ends, whole)
    nearly_square = columns.width > 3 and len(columns.body) <= columns.width + 1
    if has_coordinates or (nearly_square and ends.origin in columns.numeric):
        return ends, min(evidence, Evidence.SHAPE)
    return ends, evidence


def _end_columns(columns: Columns, meaning: str) -> list[int]:
    others = headed(columns.headings, "cost", "latitude", "longitude", "x", "y")
    return [i for i in headed(columns.headings, meaning) if i not in others]


def _pattern(columns: Columns, ends: _Ends, whole: bool) -> Evidence:
    """How much two columns look like the ends of edges: the same nodes, again and again."""
    pairs = [(row.cell(ends.origin), row.cell(ends.destination)) for row in columns.body]
    origins, destinations = (set(side) for side in zip(*pairs, strict=True))
    nodes = (origins | destinations) - {""}
    shared = len(origins & destinations) >= min(len(origins), len(destinations)) / 2
    different = len(set(pairs)) >= 0.8 * len(pairs) and len(nodes) >= limits.MIN_NODES
    if not (shared and different and _loops_are_free(columns, ends)):
        return Evidence.NONE
    if not any(map(cells.is_number, nodes)):
        return Evidence.SIGNS
    repeated = max(len(origins), len(destinations)) < len(pairs)
    if not repeated or not all(map(is_whole, nodes)):
        return Evidence.NONE
    # Small whole coordinates repeat too, but hardly leave no node out and give each two edges.
    degrees = Counter(node for pair in pairs for node in pair if node)
    numbers = sorted(map(int, nodes))
    gapless = numbers[-1] - numbers[0] < len(numbers) and min(degrees.values()) >= 2
    dense = len(pairs) >= len(nodes) * (len(nodes) - 1) / 2
    in_order = [a for a, _ in pairs] == sorted((a for a, _ in pairs), key=lambda a: (len(a), a))
    return Evidence.SIGNS if gapless or dense or (in_order and not whole) else Evidence.SHAPE


def _loops_are_free(columns: Columns, ends: _Ends) -> bool:
    """Rows from a node to itself, if any, have one filler for a cost."""
    measures = [i for i in columns.numeric if i > max(ends)][:1]
    loops = [row for row in columns.body if row.cell(ends.origin) == row.cell(ends.destination)]
    fillers = {row.cell(i) for row in loops for i in measures}
    if len(loops) == 1:
        return not any(cells.parse(filler, ".") for filler in fillers)
    return len(fillers) <= 1


def _read(
    table: RawTable,
    listing: RecordTable,
    columns: Columns,
    ends: _Ends,
    name: str,
    choices: ReadOptions,
) -> ReadResult:
    if choices.distance:
        raise UnreadableTableError("this is a list of edges; distances are for --layout points")
    if choices.columns:
        ends = _Ends(*(columns.find(wanted) for wanted in choices.columns[:2]))
    if ends.origin == ends.destination:
        raise UnreadableTableError(f"both ends are column {columns.title(ends.origin)}")
    cost = _cost_column(columns, ends) if choices.cost is None else columns.find(choices.cost)
    if cost in ends:
        raise UnreadableTableError(
            f"column {columns.title(cost)} holds an end of each edge, not its cost"
        )
    warnings: list[str] = []
    measured = columns.only([cost])
    mark = choices.decimal or cells.decimal_mark(measured, table.separator, warnings)
    rows = records(table, listing, warnings)
    names, edges = _collect(rows, columns, ends, cost, mark, choices.missing)
    _check_counts(listing, len(names), len(edges.costs))
    costs, directed = as_matrix(edges, names, choices.directed, warnings)
    ids = as_ids(names)
    instance, about = from_costs(costs, name, ids, None if ids else names, choices, warnings)
    facts = [
        f"{len(edges.costs):,} edges among {len(names):,} nodes, with their ends in "
        f"{columns.titles(ends)} and the cost in {columns.titles([cost])}",
        *columns.describe_unused([*ends, cost]),
        "each holds one way" if directed else "each holds both ways",
        *about,
        *describe_top(listing.titles, listing.header),
        *cells.describe_mark(mark, measured),
    ]
    found = replace(
        choices,
        layout=EDGES,
        columns=[i + 1 for i in ends],
        cost=cost + 1,
        directed=directed,
        header=listing.header is not None,
        decimal=mark,
    )
    return ReadResult(instance, tuple(warnings), "; ".join(facts), found)


def _cost_column(columns: Columns, ends: _Ends) -> int:
    """The first measure. Numbers that name or place a node are none."""
    measured = columns.mostly(lambda cell: cells.is_number(cell) or cell.lower() in cells.MARKS)
    numeric = [i for i in measured if i not in ends]
    if named := [i for i in headed(columns.headings, "cost") if i in numeric]:
        return named[0]
    others = headed(columns.headings, "id", "code", "from", "to", "latitude", "longitude", "x", "y")
    measures = [i for i in numeric if i not in others]
    if measures := [i for i in measures if i > min(ends)] or measures:
        return measures[0]
    raise UnreadableTableError(
        f"edges have their ends in {columns.titles(ends)}, and no column holds a cost; "
        "choose one (--cost COLUMN), or another layout (--layout)"
    )


def _collect(
    rows: Iterable[Row], columns: Columns, ends: _Ends, cost: int, mark: str, missing: str | None
) -> tuple[list[str], Edges]:
    """The nodes' names, by number or else as they come, and the edges between them."""
    nodes: dict[str, int] = {}
    places, costs = array("i"), array("d")
    no_edge = cells.missing_numbers(missing)
    for row in rows:
        for i in ends:
            if not (node := cells.joined_name([row.cell(i)])):
                raise UnreadableTableError(f"row {row.number}: column {columns.title(i)} is empty")
            places.append(nodes.setdefault(node, len(nodes)))
        if len(nodes) > limits.MAX_NODES:
            limits.check_nodes(len(nodes), f"row {row.number}: ")
        if len(row.cells) > columns.headed_width > 0 and cells.is_number(row.cells[-1]):
            raise UnreadableTableError(
                f"row {row.number}: it has more cells than there are headings"
            )
        cell = row.cell(cost)
        value = cells.parse(cell, mark)
        if value is None and not cells.is_mark(cell, missing):
            where = f"row {row.number}: column {columns.title(cost)}"
            raise UnreadableTableError(f"{where} holds {quote(cell)}, which is not a number")
        if value is None or value in no_edge or places[-1] == places[-2]:
            value = math.inf
        elif not 0 <= value <= limits.MAX_MAGNITUDE:
            raise UnreadableTableError(f"row {row.number}: {cost_fault(value)}")
        costs.append(value)
    limits.check_nodes(len(nodes))
    names = sorted(nodes, key=int) if as_ids(list(nodes)) else list(nodes)
    renumbered = np.argsort([nodes[node] for node in names])[np.asarray(places)]
    return names, Edges(renumbered[0::2], renumbered[1::2], np.asarray(costs))


def _check_counts(listing: RecordTable, nodes: int, edges: int) -> None:
    for row in listing.titles:
        if (counts := stated_counts(row)) and not set(counts) <= {nodes, edges}:
            raise InputError(
                f"row {row.number} announces {' and '.join(map(str, counts))}, and there are "
                f"{nodes} nodes and {edges} edges"
            )
