"""Traces EAX, GPX and DPX, which keep the edges that the parents share and work on the others.

The decisions that depend on costs are read from the kernel, so that ties and rounding fall as they
did there. EAX's AB-cycles are traced by repeating the kernel's random draws.
"""

from collections.abc import Collection, Iterable, Sequence
from itertools import accumulate, pairwise
from string import ascii_uppercase
from typing import NamedTuple

from tspga.algorithms.settings import Settings
from tspga.execution.single_calls import eax_edits
from tspga.explain.random_stream import RandomStream
from tspga.explain.steps import (
    CHILD_ROW,
    Box,
    CrossoverCall,
    Edge,
    EdgeRole,
    Mark,
    Origin,
    Place,
    ShownEdge,
    StepRecorder,
    StepTable,
    Trace,
    tour_edges,
)
from tspga.formatting import format_count, format_length
from tspga.operators.registry import EAX


def trace_eax(call: CrossoverCall) -> Trace:
    """Traces EAX: the AB-cycles, the subtours that the first one leaves, and each join."""
    table = StepTable("AB-cycles", ["Cycle", "Nodes", "Edges", "Use"])
    recorder, unshared = _start(call, table), _unshared_edges(call)
    cycles = find_ab_cycles(call)
    if not cycles:
        return _copy_equal_parents(recorder, table)
    text = f"The shared edges are set aside. The other {len(unshared)} fall into AB-cycles."
    recorder.record(text, table, edges=call.show(unshared, EdgeRole.KEPT))
    rows: list[list[str | float]] = []

    def record_cycle(text: str, index: int) -> None:
        edges = [edge for half in _cycle_edges(call, cycles[index]) for edge in half]
        recorder.record(
            text,
            table._replace(rows=list(rows), current=[index]),
            _mark_nodes(call, cycles[index], Mark.CONSIDERED),
            edges=_highlight(call, edges, unshared),
        )

    for index, cycle in enumerate(cycles):
        rows.append([str(index + 1), call.names([*cycle, cycle[0]]), len(cycle), ""])
        backwards = "" if call.instance.symmetric else ", the latter in reverse"
        text = f"AB-cycle {index + 1} takes edges of parents 1 and 2 by turns{backwards}."
        record_cycle(text, index)
    rows[0] = [*rows[0][:-1], "chosen"]
    record_cycle("The cycles were found in random order. This child uses the first.", 0)

    removed, added = _cycle_edges(call, cycles[0])
    edges = call.parent_edges[0] - set(removed)
    _show_paths(recorder, edges, call.parents[0])
    recorder.record(
        f"The child starts as parent 1, without its {len(removed)} edges in that cycle.",
        table._replace(rows=rows, current=[0]),
        edges=call.show(sorted(edges), EdgeRole.KEPT) + call.show(removed, EdgeRole.REJECTED),
    )
    _add_and_join(recorder, edges, added)
    recorder.cases |= {("cycles", count) for count in range(min(len(cycles), 3))}
    recorder.record_result()
    return recorder.trace({Mark.CONSIDERED: "in this AB-cycle", Mark.SELECTED: "joined here"})


def find_ab_cycles(call: CrossoverCall) -> list[list[int]]:
    """Returns the nodes of all AB-cycles, as the kernel's `find_ab_cycles` traces them.

    The first edge of each cycle is parent 1's. For one child, the kernel stops after one cycle.
    """
    stream, symmetric, nodes = RandomStream(call.seed), call.instance.symmetric, len(call.child)
    # For each parent and node, the other ends of the unshared edges that the walk may still take.
    untraced: list[list[list[int]]] = [[[] for _ in range(nodes)] for _ in call.parents]
    for parent, tour in enumerate(call.parents):
        directions = (-1, 1) if symmetric else (-1,) if parent else (1,)
        for i, node in enumerate(tour):
            for direction in directions:
                end = tour[(i + direction) % nodes]
                if call.origin((node, end) if direction > 0 else (end, node)) != Origin.BOTH:
                    untraced[parent][node].append(end)
    starts, cycles = [node for node in range(nodes) if untraced[0][node]], []
    while starts:
        pick = stream.below(len(starts))
        path = [starts[pick]]
        if not untraced[0][path[0]]:
            starts[pick] = starts[-1]
            starts.pop()
            continue
        while True:
            ends = untraced[(len(path) - 1) % 2]
            options = ends[path[-1]]
            node = options.pop(stream.below(2) if len(options) == 2 else 0)
            if symmetric:
                ends[node].remove(path[-1])
            # A cycle closes where the walk was at this node before, about to use the same parent.
            earlier = next((i for i in range(len(path) % 2, len(path), 2) if path[i] == node), None)
            path.append(node)
            if earlier is not None:
                cycles.append(path[earlier + 1 :] if earlier % 2 else path[earlier:-1])
                del path[earlier + 1 :]
                if earlier == 0:
                    break
    return cycles


def _cycle_edges(call: CrossoverCall, cycle: Sequence[int]) -> tuple[list[Edge], list[Edge]]:
    """Returns an AB-cycle's edges of parent 1, and those of parent 2 in their own direction."""
    edges = tour_edges(cycle)
    return list(map(call.canonical, edges[::2])), [call.canonical((y, x)) for x, y in edges[1::2]]


def _add_and_join(recorder: StepRecorder, kept: set[Edge], added: Sequence[Edge]) -> None:
    """Records how parent 2's edges close subtours, and how the kernel joined those."""
    call, edges = recorder.call, kept | set(added)
    edits = eax_edits(Settings(crossover=EAX), call.instance, call.parents, call.seed)
    joins = [call.canonical(edge) for edge in edits[2 * len(added) :]]
    subtours = _show_subtours(recorder, edges, is_tour=not joins)
    outcome = f"{len(subtours)} subtours" if joins else "one tour, so nothing needs joining"
    recorder.record(
        f"Parent 2's edges in the cycle are added. That makes {outcome}.",
        StepTable(
            "Subtours",
            ["Subtour", "Nodes", "Size"],
            [[str(k), call.names(nodes), len(nodes)] for k, nodes in enumerate(subtours, 1)],
        ),
        edges=call.show(sorted(kept), EdgeRole.KEPT) + call.show(added, EdgeRole.NEW),
    )
    rows: list[list[str | float]] = []
    for number, i in enumerate(range(0, len(joins), 4), 1):
        old, new = joins[i : i + 2], joins[i + 2 : i + 4]
        smallest = next(subtour for subtour in subtours if old[0][0] in subtour)
        for change, pair in (("removed", old), ("added", new)):
            rows += [[str(number), call.edge_name(edge), call.cost(edge), change] for edge in pair]
        kept = edges - set(old)
        edges = kept | set(new)
        subtours = _show_subtours(recorder, edges, is_tour=i + 4 == len(joins))
        ends = {node for edge in new for node in edge}
        recorder.cases.add(("joins", min(number, 2)))
        recorder.record(
            f"The smallest subtour, of {len(smallest)} nodes, is joined: edges that cost "
            f"{format_length(_cost(call, new))} replace ones that cost "
            f"{format_length(_cost(call, old))}.",
            StepTable("Joins", ["Join", "Edge", "Cost", "Change"], list(rows), range(i, i + 4)),
            {(CHILD_ROW, k): Mark.SELECTED for k, x in enumerate(recorder.child) if x.node in ends},
            edges=call.show(sorted(kept), EdgeRole.KEPT)
            + call.show(old, EdgeRole.REJECTED, costs=True)
            + call.show(new, EdgeRole.NEW, costs=True),
        )


def _show_subtours(recorder: StepRecorder, edges: set[Edge], is_tour: bool) -> list[list[int]]:
    """Shows subtours side by side in the child's strip, each with its number, and returns them."""
    call = recorder.call
    subtours = _show_paths(recorder, edges, call.child if is_tour else call.parents[0])
    starts = [] if is_tour else [0, *recorder.cuts[CHILD_ROW]]
    recorder.tags = {(CHILD_ROW, start): str(number) for number, start in enumerate(starts, 1)}
    return subtours


class _Part(NamedTuple):
    """A part of GPX's union graph, with each parent's unshared edges in it."""

    nodes: Sequence[int]
    paths: Sequence[Sequence[Edge]]
    is_rest: bool  # whether it stands for all components that the tours enter more than once


def trace_gpx(call: CrossoverCall) -> Trace:
    """Traces GPX: the parts of the union graph, and the parent whose path is taken in each."""
    table = StepTable("Parts", ["Part", "Nodes", "Parent 1", "Parent 2", "From"])
    recorder, unshared, parts = _start(call, table), _unshared_edges(call), _find_parts(call)
    if not parts:
        return _copy_equal_parents(recorder, table)
    costs = [[_cost(call, path) for path in part.paths] for part in parts]
    rows: list[list[str | float]] = []
    for index, part in enumerate(parts):
        rows.append([str(index + 1), call.names(part.nodes), *costs[index], ""])
        places = _mark_nodes(call, part.nodes, Mark.CONSIDERED)
        recorder.tags |= dict.fromkeys(places, str(index + 1))
    text = f"Without the shared edges, the graph falls into {len(parts)} parts."
    if len(parts) == 1:
        text = "The unshared edges make only one part, so the child will be one of the parents."
    recorder.record(text, table._replace(rows=list(rows)), edges=call.show(unshared, EdgeRole.KEPT))
    edges = call.parent_edges[0] & call.parent_edges[1]
    _show_paths(recorder, edges, call.child)
    recorder.record(
        f"The child keeps the {format_count(len(edges), 'shared edge')}.",
        table._replace(rows=list(rows)),
        edges=_highlight(call, sorted(edges), unshared),
    )
    child_edges = set(map(call.canonical, tour_edges(call.child)))
    for index, part in enumerate(parts):
        parent = 0 if part.paths[0][0] in child_edges else 1
        taken, left = (format_length(costs[index][k]) for k in (parent, 1 - parent))
        against = f"{taken}, as do the other's" if taken == left else f"{taken} against {left}"
        subject = f"Part {index + 1} pools all that is entered more than once. There"
        rows[index] = [*rows[index][:-1], f"parent {parent + 1}"]
        _show_paths(recorder, edges | set(part.paths[parent]), call.child)
        recorder.record(
            f"{subject if part.is_rest else f'In part {index + 1}'} the child takes the edges of "
            f"parent {parent + 1}, which cost {against}.",
            table._replace(rows=list(rows), current=[index]),
            {call.locate(1 - parent, node): Mark.CONSIDERED for node in part.nodes}
            | {call.locate(parent, node): Mark.SELECTED for node in part.nodes},
            edges=call.show(sorted(edges), EdgeRole.KEPT)
            + call.show(part.paths[1 - parent], EdgeRole.REJECTED, costs=True)
            + call.show(part.paths[parent], EdgeRole.NEW, costs=True),
        )
        edges |= set(part.paths[parent])
    recorder.record_result()
    return recorder.trace({Mark.SELECTED: "path taken", Mark.CONSIDERED: "path not taken"})


def _find_parts(call: CrossoverCall) -> list[_Part]:
    """Returns each component that parent 1 enters only once, and then all the others as one."""
    unshared, tour = _unshared_edges(call), call.parents[0]
    component: dict[int, frozenset[int]] = {}
    for edge in unshared:
        merged = frozenset(edge).union(*(component.get(node, ()) for node in edge))
        component |= dict.fromkeys(merged, merged)
    visits = [component[node] for node in tour if node in component]
    entered = [each for i, each in enumerate(visits) if each != visits[i - 1]]
    single = [each for each in dict.fromkeys(visits) if entered.count(each) <= 1]
    rest = frozenset(component).difference(*single)
    return [
        _Part(
            [node for node in tour if node in nodes],
            [[x for x in unshared if x in own and x[0] in nodes] for own in call.parent_edges],
            nodes is rest,
        )
        for nodes in (*single, rest)
        if nodes
    ]


def trace_dpx(call: CrossoverCall) -> Trace:
    """Traces DPX: the pieces that the parents share, and the edge that joins each next piece."""
    table = StepTable("Pieces", ["Piece", "Nodes"])
    recorder, nodes = _start(call, table), len(call.child)
    if not _unshared_edges(call):
        return _copy_equal_parents(recorder, table)
    pieces = _find_pieces(call)
    for row, tour in enumerate(call.parents):
        ends = [i for i in range(1, nodes) if call.origin((tour[i - 1], tour[i])) != Origin.BOTH]
        recorder.cuts[row] = ends
        for letter, piece in pieces.items():
            recorder.tags[min(call.locate(row, node) for node in piece)] = letter
    table = table._replace(rows=[[k, call.names(piece)] for k, piece in pieces.items()])
    edges = [edge for piece in pieces.values() for edge in pairwise(piece)]
    text = f"Only the shared edges are kept. That cuts the parents into {len(pieces)} pieces."
    recorder.record(text, table, edges=call.show(edges, EdgeRole.KEPT))

    piece = pieces.pop("A")
    position = -piece.index(call.parents[0][0])  # the kernel rotates the child to that node
    for offset, node in enumerate(piece):
        recorder.place((position + offset) % nodes, node, Origin.BOTH)
    text = f"The child starts with piece A, which has the first node, {call.name(call.child[0])}."
    recorder.record(text, table._replace(current=[0]), edges=call.show(edges, EdgeRole.KEPT))
    while pieces:
        position, last = position + len(piece), piece[-1]
        sides = (0, -1) if call.instance.symmetric else (0,)
        letters = {(last, piece[side]): k for k, piece in pieces.items() for side in sides}
        join = last, call.child[position]
        piece = pieces.pop(letters[join])
        piece = piece if piece[0] == join[1] else piece[::-1]
        for offset, node in enumerate(piece):
            recorder.place(position + offset, node, Origin.BOTH if offset else call.origin(join))
        _record_dpx_join(recorder, letters, join, edges)
        edges.append(join)
    recorder.record_result()
    return recorder.trace(
        {
            Mark.SELECTED: "wins",
            Mark.CONSIDERED: "loses",
            Mark.TAKEN: "by a parent's edge",
            Mark.ANCHOR: "grows from here",
        }
    )


def _find_pieces(call: CrossoverCall) -> dict[str, list[int]]:
    """Returns parent 1's paths of shared edges by letter. Piece A has its first node."""
    tour = call.parents[0]
    pieces = [[tour[0]]]
    for edge in pairwise(tour):
        if call.origin(edge) != Origin.BOTH:
            pieces.append([])
        pieces[-1].append(edge[1])
    if call.origin((tour[-1], tour[0])) == Origin.BOTH:
        pieces[0] = pieces.pop() + pieces[0]
    return {ascii_uppercase[i % 26] * (1 + i // 26): piece for i, piece in enumerate(pieces)}


def _record_dpx_join(
    recorder: StepRecorder, letters: dict[Edge, str], join: Edge, kept: Sequence[Edge]
) -> None:
    """Records the choice of `join` among the edges in `letters`, which has the piece of each."""
    call = recorder.call
    new = [edge for edge in letters if call.owners(edge) == Origin.NEITHER]
    losers = [edge for edge in new or letters if edge != join]
    marks = _mark_nodes(call, join[:1], Mark.ANCHOR)
    rows: list[list[str | float]] = []
    ranked = sorted(letters, key=lambda edge: (call.cost(edge), edge != join))
    for edge in ranked:
        outcome, mark = (
            ("loses", Mark.CONSIDERED) if edge in losers else ("a parent's edge", Mark.TAKEN)
        )
        if edge == join:
            outcome, mark = "wins", Mark.SELECTED
        rows.append([letters[edge], call.edge_name(edge), call.cost(edge), outcome])
        marks |= _mark_nodes(call, edge[1:], mark)
    direction = " in this direction" if call.origin(join) == Origin.REVERSED else ""
    among = f"of the edges that neither parent has{direction},"
    if not new:
        among = "only parents' edges are left, and"
    recorder.record(
        f"Piece {letters[join]} comes next: {among} {call.edge_name(join)} is the cheapest.",
        StepTable(
            "Edges to free pieces", ["Piece", "Edge", "Cost", "Outcome"], rows, [ranked.index(join)]
        ),
        marks,
        edges=call.show(kept, EdgeRole.KEPT)
        + call.show(losers, EdgeRole.REJECTED, costs=True)
        + call.show([join], EdgeRole.NEW, costs=True),
    )


def _start(call: CrossoverCall, table: StepTable) -> StepRecorder:
    """Records the step that shows the union of the parents' edges."""
    recorder, (first, second) = StepRecorder(call), call.parent_edges
    text = f"The graph shows both parents, which share {len(first & second)} of {len(first)} edges."
    recorder.record(text, table, edges=call.show(sorted(first | second), EdgeRole.KEPT))
    return recorder


def _copy_equal_parents(recorder: StepRecorder, table: StepTable) -> Trace:
    _show_paths(recorder, recorder.call.parent_edges[0], recorder.call.child)
    recorder.record("The parents have the same edges, so the child is a copy of them.", table)
    recorder.record_result()
    return recorder.trace({})


def _unshared_edges(call: CrossoverCall) -> list[Edge]:
    return sorted(call.parent_edges[0] ^ call.parent_edges[1])


def _cost(call: CrossoverCall, edges: Iterable[Edge]) -> float:
    return sum(map(call.cost, edges))


def _mark_nodes(call: CrossoverCall, nodes: Sequence[int], mark: Mark) -> dict[Place, Mark]:
    return {call.locate(parent, node): mark for parent in (0, 1) for node in nodes}


def _highlight(
    call: CrossoverCall, edges: Sequence[Edge], others: Sequence[Edge]
) -> list[ShownEdge]:
    """Returns `edges` as new, and the rest of `others` as their background."""
    background = [edge for edge in others if edge not in edges]
    return call.show(background, EdgeRole.BACKGROUND) + call.show(edges, EdgeRole.NEW)


def _show_paths(
    recorder: StepRecorder, edges: Collection[Edge], order: Sequence[int]
) -> list[list[int]]:
    """Shows the paths or subtours that edges make side by side in the child's strip.

    Where there is a choice of start or direction, the node that is earlier in `order` comes first.
    Returns the paths.
    """
    call = recorder.call
    arcs = {*edges, *((y, x) for x, y in edges if call.instance.symmetric)}
    entries = {node: sum(end == node for _, end in arcs) for node in order}
    is_inner = {node: count > call.instance.symmetric for node, count in entries.items()}
    unvisited, paths = list(order), []
    while unvisited:
        path = [min(unvisited, key=is_inner.__getitem__)]
        unvisited.remove(path[0])
        while following := [node for node in unvisited if (path[-1], node) in arcs]:
            path.append(following[0])
            unvisited.remove(following[0])
        paths.append(path)
    paths.sort(key=lambda path: order.index(path[0]))
    recorder.child = [
        Box(node, call.origin((path[i - 1], node)) if i else None)
        for path in paths
        for i, node in enumerate(path)
    ]
    recorder.cuts[CHILD_ROW] = list(accumulate(map(len, paths[:-1])))
    return paths
