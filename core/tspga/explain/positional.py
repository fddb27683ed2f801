"""Traces the crossovers that copy nodes by position: PMX, OX, OBX, PBX, CX and GNX.

Each trace repeats its kernel's random draws and builds the child itself, without looking at the
kernel's child. `own` is the parent with the child's number, and `other` is the other one.
Positions are counted from 1 in every text.
"""

from collections.abc import Iterable, Sequence
from itertools import pairwise

from tspga.explain.random_stream import RandomStream
from tspga.explain.steps import (
    CHILD_ROW,
    CrossoverCall,
    Mark,
    Origin,
    Place,
    StepRecorder,
    StepTable,
    Trace,
    tour_edges,
)
from tspga.formatting import format_count

_PLACED = {Mark.SELECTED: "placed now"}
_SKIPPED = {Mark.TAKEN: "in the child already"}
_FILL_ORDER_LEGEND = _PLACED | _SKIPPED | {Mark.CONSIDERED: "to be placed"}
_SEGMENT_NAMES = ("left", "middle", "right")


def trace_pmx(call: CrossoverCall) -> Trace:
    """Traces PMX: the cuts, the copied segment, and the mapping at each other position."""
    own, other = call.index, 1 - call.index
    base, donor = call.parents[own], call.parents[other]
    table = StepTable("Mapping", ["Position", f"Parent {other + 1}", "", f"Parent {own + 1}"])
    recorder = _start(call, table)
    segment = _draw_cuts(recorder, RandomStream(call.seed), table)
    table = table._replace(
        rows=[[str(i + 1), call.name(donor[i]), "→", call.name(base[i])] for i in segment]
    )
    recorder.record(
        f"The child takes parent {other + 1}'s segment. The pairs of nodes there make the mapping.",
        table,
        _copy(recorder, other, segment),
        arrows=[((other, i), (own, i)) for i in segment],
    )
    for position in recorder.empty_positions:
        chain = [position]  # the positions in `base` of the nodes that are tried
        while (clash := donor.index(base[chain[-1]])) in segment:
            chain.append(clash)
        first, node = call.name(base[position]), base[chain[-1]]
        text = f"Position {position + 1} gets {first} from parent {own + 1}, as it is free."
        if chain[1:]:
            text = (
                f"Position {position + 1} cannot have {first} again. The mapping "
                f"{call.names((base[i] for i in chain), ' → ')} gives {call.name(node)} instead."
            )
        path = [(own, position), *((row, i) for i in chain[1:] for row in (other, own))]
        recorder.place(position, node, Origin.of_parent(own))
        recorder.cases.add(("look-ups", min(len(chain) - 1, 2)))
        recorder.record(
            text,
            table._replace(current=[segment.index(i) for i in chain[1:]]),
            dict.fromkeys(path, Mark.TAKEN) | {path[-1]: Mark.SELECTED},
            arrows=list(pairwise(path)),
        )
    return _finish(recorder, _PLACED | _SKIPPED)


def trace_ox(call: CrossoverCall) -> Trace:
    """Traces OX: the cuts, the kept segment, and the order in which the rest is filled."""
    own, other = call.index, 1 - call.index
    table = _fill_order_table(call, other, [], [])
    recorder = _start(call, table)
    segment = _draw_cuts(recorder, RandomStream(call.seed), table)
    text = f"The child keeps the segment of parent {own + 1}."
    recorder.record(text, table, _copy(recorder, own, segment))
    order = [*range(segment.stop, len(call.child)), *range(call.first_movable, segment.stop)]
    text = f"From the second cut on, parent {other + 1}'s free nodes will fill the gaps in order."
    _fill_in_order(recorder, other, order, text)
    return _finish(recorder, _FILL_ORDER_LEGEND)


def trace_obx(call: CrossoverCall) -> Trace:
    """Traces OBX: the chosen positions, the nodes that stay, and the order of those that move."""
    own, other = call.index, 1 - call.index
    recorder, chosen, table = _start_with_chosen_positions(call)
    moving = {call.parents[other][i] for i in chosen}
    staying = [i for i in recorder.empty_positions if call.parents[own][i] not in moving]
    if staying:
        marks = {call.locate(own, node): Mark.CONSIDERED for node in moving}
        text = f"All other nodes stay where parent {own + 1} has them."
        recorder.record(text, table, marks | _copy(recorder, own, staying))
    text = f"The chosen nodes will fill the gaps from the left, in parent {other + 1}'s order."
    _fill_in_order(recorder, other, range(len(call.child)), text)
    return _finish(recorder, _FILL_ORDER_LEGEND)


def trace_pbx(call: CrossoverCall) -> Trace:
    """Traces PBX: the chosen positions, and the order in which the rest is filled."""
    own, other = call.index, 1 - call.index
    recorder, chosen, table = _start_with_chosen_positions(call)
    if chosen:
        text = f"The child takes these nodes from parent {other + 1}, at the same positions."
        recorder.record(text, table, _copy(recorder, other, chosen))
    text = f"The free nodes will fill the gaps from the left, in parent {own + 1}'s order."
    _fill_in_order(recorder, own, range(len(call.child)), text)
    return _finish(recorder, _FILL_ORDER_LEGEND)


def trace_cx(call: CrossoverCall) -> Trace:
    """Traces CX: each cycle of positions is followed, and then copied from a random parent."""
    first, second = call.parents
    stream, recorder = RandomStream(call.seed), StepRecorder(call)
    rows: dict[str, list[str]] = {}

    def show_cycle(tag: str, positions: Sequence[int], source: str = "") -> StepTable:
        recorder.shaded = frozenset(positions)
        recorder.tags |= {(row, i): tag for row in (0, CHILD_ROW) for i in positions}
        rows[tag] = [tag, _numbers(positions), call.names(first[i] for i in positions), source]
        return table._replace(rows=list(rows.values()), current=[len(rows) - 1])

    table = StepTable("Cycles", ["Cycle", "Positions", "Nodes", "From"])
    recorder.record("The child starts empty. Step forwards to find the cycles.", table)
    if agreed := [i for i, node in enumerate(first) if node == second[i]]:
        for i in agreed:
            recorder.place(i, first[i], Origin.BOTH)
        text = "A position where the parents agree is a cycle by itself, and is copied."
        recorder.record(text, show_cycle("=", agreed, Origin.BOTH.words))
    for number, cycle in enumerate(find_cycles(first, second), 1):
        for count, (i, following) in enumerate(tour_edges(cycle), 1):
            outcome = "closes" if following == cycle[0] else "joins"
            recorder.record(
                f"Parent 2 has {call.name(second[i])} at position {i + 1}. Parent 1 has it at "
                f"position {following + 1}, which {outcome} cycle {number}.",
                show_cycle(str(number), cycle[: count + 1]),
                dict.fromkeys([(1, i), (0, following)], Mark.CONSIDERED),
                arrows=[((0, i), (1, i)), ((1, i), (0, following))],
            )
        parent = stream.below(2) ^ call.index
        source = Origin.of_parent(parent).words
        recorder.cases.add(parent)
        text = f"A random draw gives this child the whole of cycle {number} from {source}."
        recorder.record(
            text, show_cycle(str(number), cycle, source), _copy(recorder, parent, cycle)
        )
    recorder.shaded = frozenset()
    return _finish(recorder, _PLACED | {Mark.CONSIDERED: "looked up"})


def find_cycles(first: Sequence[int], second: Sequence[int]) -> list[list[int]]:
    """Returns the positions of each of CX's cycles, except those where the parents agree."""
    cycles: list[list[int]] = []
    for start, node in enumerate(first):
        if node != second[start] and not any(start in cycle for cycle in cycles):
            cycles.append(cycle := [start])
            while (following := first.index(second[cycle[-1]])) != start:
                cycle.append(following)
    return cycles


def trace_gnx(call: CrossoverCall) -> Trace:
    """Traces GNX: the cuts, two passes over the three segments, and the random filling of gaps."""
    stream = RandomStream(call.seed)
    table = StepTable("Passes", ["Pass", "Segment", "From", "Copied", "Skipped"])
    recorder = _start(call, table)
    middle = _draw_cuts(recorder, stream, table)
    segments = range(middle.start), middle, range(middle.stop, len(call.child))

    def add_row(*cells: str) -> StepTable:
        return table._replace(rows=[*table.rows, cells], current=[len(table.rows)])

    for number in (1, 2):
        for segment in stream.shuffled(range(len(segments))):
            gaps = [i for i in recorder.empty_positions if i in segments[segment]]
            if not gaps:
                continue
            parent = int((segment == 1) == (number == 1))
            tour = call.parents[parent]
            name, source = _SEGMENT_NAMES[segment], f"parent {parent + 1}"
            skipped = [i for i in gaps if recorder.has(tour[i])]
            copied = [i for i in gaps if i not in skipped]
            nodes = (call.names(tour[i] for i in part) for part in (copied, skipped))
            table = add_row(str(number), name, source, *nodes)
            action = "copies" if number == 1 else "tries to fill the gaps of"
            text = f"Pass {number} {action} the {name} segment from {source}."
            if skipped:
                text += f" It skips {format_count(len(skipped), 'node')} that the child has."
            if copied:
                recorder.cases.add(("pass", number))
            marks = {(parent, i): Mark.TAKEN for i in skipped} | _copy(recorder, parent, copied)
            recorder.record(text, table, marks)
    if gaps := recorder.empty_positions:
        free = stream.shuffled(x for x in range(len(call.child)) if not recorder.has(x))
        for position, node in zip(gaps, free, strict=True):
            recorder.place(position, node, Origin.NEITHER)
        recorder.cases.add("random filling")
        text = "Neither parent can fill the last gaps, so they get the free nodes at random."
        recorder.record(text, add_row("", "gaps", "random draw", call.names(free), ""))
    return _finish(recorder, _PLACED | _SKIPPED)


def _start(call: CrossoverCall, table: StepTable) -> StepRecorder:
    """Records the step before any draw, in which the child has only a fixed start."""
    recorder, text = StepRecorder(call), "The child starts empty."
    if call.first_movable:
        recorder.place(0, call.parents[0][0], Origin.BOTH)
        text = f"The start is fixed, so {call.name(call.parents[0][0])} stays at position 1."
    recorder.record(f"{text} Step forwards to see the child filled.", table)
    return recorder


def _finish(recorder: StepRecorder, legend: dict[Mark, str]) -> Trace:
    recorder.record_result()
    return recorder.trace(legend, by_position=True)


def cut_points(stream: RandomStream, first_movable: int, nodes: int) -> tuple[int, int]:
    """Draws two cuts as the kernels do, and returns the number of nodes before each."""
    start, end = sorted(stream.two_distinct_below(nodes + 1 - first_movable))
    return first_movable + start, first_movable + end


def _draw_cuts(recorder: StepRecorder, stream: RandomStream, table: StepTable) -> range:
    """Records the draw of two cut points, and returns the positions between them."""
    first, nodes = recorder.call.first_movable, len(recorder.child)
    start, end = cut_points(stream, first, nodes)
    recorder.cuts, recorder.shaded = [(start, end)] * 3, frozenset(range(start, end))
    sizes = start - first, end - start - 1, nodes - end
    recorder.cases |= {name for name, size in zip(_SEGMENT_NAMES, sizes, strict=True) if size}
    between = f"positions {start + 1} to {end}" if end - start > 1 else f"position {end}"
    recorder.record(f"Two cuts are drawn at random. The segment between them is {between}.", table)
    return range(start, end)


def _start_with_chosen_positions(call: CrossoverCall) -> tuple[StepRecorder, list[int], StepTable]:
    """Records the draw of positions in the other parent, and returns them with their table."""
    other, stream = 1 - call.index, RandomStream(call.seed)
    table = StepTable("Chosen positions", ["Position", f"Node of parent {other + 1}"])
    recorder = _start(call, table)
    chosen = [i for i in recorder.empty_positions if stream.below(2)]
    table = table._replace(rows=[[str(i + 1), call.name(call.parents[other][i])] for i in chosen])
    recorder.shaded = frozenset(chosen)
    if 3 * min(len(chosen), len(recorder.empty_positions) - len(chosen)) >= len(call.child):
        recorder.cases.add("many chosen, and many not")
    outcome = f"This draw picks {format_count(len(chosen), 'node')} of parent {other + 1}"
    recorder.record(
        "Each position is chosen with a chance of one half. "
        f"{outcome if chosen else 'This draw picks none'}.",
        table,
        {(other, i): Mark.CONSIDERED for i in chosen},
    )
    return recorder, chosen, table


def _copy(recorder: StepRecorder, parent: int, positions: Sequence[int]) -> dict[Place, Mark]:
    """Copies a parent's nodes to the same positions of the child, and returns their marks."""
    for i in positions:
        recorder.place(i, recorder.call.parents[parent][i], Origin.of_parent(parent))
    return {(parent, i): Mark.SELECTED for i in positions}


def _fill_in_order(recorder: StepRecorder, parent: int, order: Sequence[int], text: str) -> None:
    """Fills the child's gaps with a parent's free nodes, reading both at the positions in `order`.

    The first step, which has the given text, numbers the nodes and the gaps. Then each node gets a
    step.
    """
    call, tour = recorder.call, recorder.call.parents[parent]
    sources = [i for i in order if not recorder.has(tour[i])]
    gaps = [i for i in order if i in recorder.empty_positions]
    if not gaps:
        return
    table = _fill_order_table(call, parent, sources, gaps)
    for number, (source, gap) in enumerate(zip(sources, gaps, strict=True), 1):
        recorder.tags[parent, source] = recorder.tags[CHILD_ROW, gap] = str(number)
    marks = {(parent, i): Mark.CONSIDERED if i in sources else Mark.TAKEN for i in order}
    recorder.record(text, table, marks)
    unread = list(order)
    for row, (source, gap) in enumerate(zip(sources, gaps, strict=True)):
        skipped, unread = unread[: unread.index(source)], unread[unread.index(source) + 1 :]
        name = call.name(tour[source])
        text = f"Parent {parent + 1}'s next free node, {name}, fills the gap at position {gap + 1}."
        recorder.place(gap, tour[source], Origin.of_parent(parent))
        if all(tour[source] != each[gap] for each in call.parents):
            recorder.cases.add("a node at a new position")
        marks = {(parent, i): Mark.TAKEN for i in skipped} | {(parent, source): Mark.SELECTED}
        recorder.record(text, table._replace(current=[row]), marks)


def _fill_order_table(
    call: CrossoverCall, parent: int, sources: Sequence[int], gaps: Sequence[int]
) -> StepTable:
    rows = [
        [str(number), call.name(call.parents[parent][source]), str(source + 1), str(gap + 1)]
        for number, (source, gap) in enumerate(zip(sources, gaps, strict=True), 1)
    ]
    return StepTable("Fill order", ["Order", "Node", "From position", "To position"], rows)


def _numbers(positions: Iterable[int]) -> str:
    return " ".join(str(i + 1) for i in positions)
