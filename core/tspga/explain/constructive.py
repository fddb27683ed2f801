"""Traces the crossovers that grow a child one node at a time, and the user's crossovers."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from tspga.explain.choices import (
    Candidate,
    Choice,
    PartialChild,
    StepRule,
    choose_aex,
    choose_erx,
)
from tspga.explain.steps import (
    CrossoverCall,
    Edge,
    EdgeRole,
    Mark,
    Place,
    ShownEdge,
    StepRecorder,
    StepTable,
    Trace,
    tour_edges,
)
from tspga.formatting import format_length

_LEGEND = {
    Mark.SELECTED: "wins",
    Mark.CONSIDERED: "loses",
    Mark.TAKEN: "offered, but taken",
    Mark.ANCHOR: "grows from here",
}


class _Presentation(NamedTuple):
    """How a crossover's choices are shown.

    Attributes:
        table: Returns the table of a step, given the child before it and the choices up to its own.
        tag: Returns the text on a free candidate's box.
        shows_costs: Whether the edges have their costs.
    """

    table: Callable[[PartialChild, Sequence[Choice]], StepTable]
    tag: Callable[[PartialChild, Candidate], str]
    shows_costs: bool


def trace_by_cost(rules: Sequence[StepRule], call: CrossoverCall) -> Trace:
    """Traces a crossover that compares its candidates' costs. `rules` has one for each child."""
    shown = _Presentation(_candidate_table, lambda _, item: format_length(item.cost), True)
    return _trace_choices(call, rules[call.index], shown)


def trace_erx(call: CrossoverCall) -> Trace:
    """Traces ERX with its edge table. A candidate's tag is its number of free neighbours."""

    def tag(child: PartialChild, item: Candidate) -> str:
        return str(len(child.free_neighbours(item.node)))

    return _trace_choices(call, choose_erx, _Presentation(_edge_table, tag, False))


def trace_aex(call: CrossoverCall) -> Trace:
    """Traces AEX with a table of the parents' turns."""
    return _trace_choices(call, choose_aex, _Presentation(_turn_table, lambda *_: "", False))


def trace_edge_origins(call: CrossoverCall) -> Trace:
    """Lists which parents have each edge of a child, for a crossover whose rule is not known."""
    recorder, edges = _start(call), tour_edges(call.child)
    recorder.record(_describe_start(call), _origin_table(call, []), edges=[])
    for done, edge in enumerate(edges, 1):
        node, origin, marks = edge[1], call.origin(edge), {}
        text = _describe_end(call)
        if done < len(edges):
            recorder.place(done, node, origin)
            text = f"{call.name(node)} comes next, by an edge of {call.describe_origin(edge)}."
            marks = {call.locate(parent, node): Mark.SELECTED for parent in (0, 1)}
        shown = _show_edges(call, edges[:done], costs=True)
        recorder.record(text, _origin_table(call, edges[:done]), marks, edges=shown)
    return recorder.trace({}, by_cost=True)


def _trace_choices(call: CrossoverCall, rule: StepRule, shown: _Presentation) -> Trace:
    recorder, nodes = _start(call), len(call.child)
    child = PartialChild(call, 1, nodes)
    choices: list[Choice] = []
    edges: list[Edge] = []
    recorder.record(_describe_start(call), shown.table(child, choices), edges=[])
    while child.free:
        choices.append(choice := rule(child))
        winner, backwards = choice.winner, choice.winner.node == choice.winner.edge[0]
        edges.append(winner.edge)
        position = child.back - 1 if backwards else child.front
        recorder.place(position, winner.node, call.origin(winner.edge))
        recorder.cases.add(winner.parent)
        losers = {item.edge: None for item in choice.candidates if item.free}
        del losers[winner.edge]
        recorder.record(
            f"{call.name(winner.node)} wins: {choice.reason}.",
            shown.table(child, choices),
            _candidate_marks(call, choice),
            tags=_candidate_tags(child, choice, shown),
            edges=_show_edges(call, edges, shown.shows_costs)
            + call.show(losers, EdgeRole.REJECTED, shown.shows_costs),
        )
        child = PartialChild(call, child.front + (not backwards), child.back - backwards)
    edges.append((child.end_node(False), child.end_node(True)))
    table = _origin_table(call, edges, shown.shows_costs)
    recorder.record(_describe_end(call), table, edges=_show_edges(call, edges, shown.shows_costs))
    return recorder.trace(_LEGEND, by_cost=shown.shows_costs)


def _start(call: CrossoverCall) -> StepRecorder:
    recorder = StepRecorder(call)
    recorder.place(0, call.child[0], None)
    return recorder


def _describe_start(call: CrossoverCall) -> str:
    return f"The child starts at {call.name(call.child[0])}. Step forwards to see it grow."


def _describe_end(call: CrossoverCall) -> str:
    return f"The last edge closes {call.describe_result()}"


def _show_edges(call: CrossoverCall, edges: Sequence[Edge], costs: bool) -> list[ShownEdge]:
    """Returns the child's edges so far, of which the last is new."""
    return call.show(edges[:-1], EdgeRole.KEPT, costs) + call.show(edges[-1:], EdgeRole.NEW, costs)


def _candidate_marks(call: CrossoverCall, choice: Choice) -> dict[Place, Mark]:
    """Marks the growing ends in both parents, and each candidate in the parent that offers it."""
    marks = {
        call.locate(parent, item.anchor): Mark.ANCHOR
        for item in choice.candidates
        for parent in (0, 1)
    }
    # A node can be offered for both ends. The offer that wins comes last, so that its mark stays.
    for item in sorted(choice.candidates, key=lambda item: item.edge == choice.winner.edge):
        if item.parent is not None:
            mark = Mark.CONSIDERED if item.free else Mark.TAKEN
            wins = item.edge == choice.winner.edge
            marks[call.locate(item.parent, item.node)] = Mark.SELECTED if wins else mark
    return marks


def _candidate_tags(child: PartialChild, choice: Choice, shown: _Presentation) -> dict[Place, str]:
    """Tags each free candidate, with one text for each edge by which it is offered."""
    texts: dict[Place, dict[Edge, str]] = {}
    for item in choice.candidates:
        if item.free and item.parent is not None:
            place = child.call.locate(item.parent, item.node)
            texts.setdefault(place, {})[item.edge] = shown.tag(child, item)
    return {place: " / ".join(by_edge.values()) for place, by_edge in texts.items()}


def _candidate_table(child: PartialChild, choices: Sequence[Choice]) -> StepTable:
    rows: list[list[str | float]] = []
    for item in choices[-1].candidates if choices else ():
        wins = item.edge == choices[-1].winner.edge
        outcome = "wins" if wins else "loses" if item.free else "taken"
        rows.append([child.call.names(item.edge, " → "), item.cost, item.source, outcome])
    winners = [i for i, row in enumerate(rows) if row[-1] == "wins"]
    return StepTable("Candidates", ["Edge", "Cost", "Found", "Outcome"], rows, winners)


def _edge_table(child: PartialChild, choices: Sequence[Choice]) -> StepTable:
    """Returns ERX's edge table: the child's last node, its candidates, and the other free nodes."""
    call, last = child.call, child.end_node(False)
    first, second = ({frozenset(edge) for edge in tour_edges(tour)} for tour in call.parents)
    shared, roles = first & second, {last: "last in the child"}
    if choices:
        roles |= dict.fromkeys(child.free_neighbours(last), "loses")
        roles[choices[-1].winner.node] = "wins"
    rows: list[list[str | float]] = []
    for node in dict.fromkeys([*roles, *child.free]):
        neighbours = child.free_neighbours(node)
        names = (call.name(x) + "*" * (frozenset({node, x}) in shared) for x in neighbours)
        rows.append([call.name(node), " ".join(names), len(neighbours), roles.get(node, "")])
    winners = [i for i, row in enumerate(rows) if row[-1] == "wins"]
    header = ["Node", "Free neighbours", "Count", "Role"]
    return StepTable("Edge table (* is a neighbour in both parents)", header, rows, winners)


def _turn_table(child: PartialChild, choices: Sequence[Choice]) -> StepTable:
    rows = []
    for turn, (candidates, winner, _) in enumerate(choices):
        outcome = (
            "free" if candidates[0].free else f"taken, so {child.call.name(winner.node)} is drawn"
        )
        rows.append(
            [f"parent {turn % 2 + 1}", child.call.names(candidates[0].edge, " → "), outcome]
        )
    return StepTable("Turns", ["Turn of", "Offer", "Successor is"], rows, range(len(rows))[-1:])


def _origin_table(call: CrossoverCall, edges: Sequence[Edge], costs: bool = True) -> StepTable:
    rows: list[list[str | float]] = [
        [call.names(edge, " → "), *[call.cost(edge)] * costs, call.describe_origin(edge)]
        for edge in edges
    ]
    header = ["Edge", "Cost", "From"] if costs else ["Edge", "From"]
    return StepTable("The child's edges", header, rows, range(len(rows))[-1:])
