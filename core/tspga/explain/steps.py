"""What one step of a crossover shows, and the recorder with which a trace makes its steps."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum, IntEnum, auto
from functools import cached_property
from typing import NamedTuple, TypeAlias

from tspga.formatting import format_length
from tspga.instances import tour_warnings
from tspga.instances.model import Instance

Edge: TypeAlias = tuple[int, int]
Place: TypeAlias = tuple[int, int]  # a row of the strips, and a position in it
CHILD_ROW = 2  # rows 0 and 1 are the parents


class Origin(IntEnum):
    """The parents from which a node or an edge comes.

    An edge of an asymmetric instance is `REVERSED` if parents have it only in the other direction.
    """

    NEITHER, PARENT_1, PARENT_2, BOTH, REVERSED = range(5)

    @staticmethod
    def of_parent(parent: int) -> "Origin":
        """Returns the origin that stands for parent 0 or 1."""
        return Origin(parent + 1)

    @property
    def words(self) -> str:
        """Its name in a sentence."""
        return ("neither parent", "parent 1", "parent 2", "both parents", "a parent, reversed")[
            self
        ]


def possible_origins(instance: Instance) -> list[Origin]:
    """Returns the origins that an instance's edges can have, in the order of a legend."""
    reverse = [] if instance.symmetric else [Origin.REVERSED]
    return [Origin.PARENT_1, Origin.PARENT_2, Origin.BOTH, *reverse, Origin.NEITHER]


class Mark(Enum):
    """A node's role in a step. Each trace has a legend that says what its marks mean."""

    SELECTED = auto()
    CONSIDERED = auto()
    TAKEN = auto()
    ANCHOR = auto()


class Box(NamedTuple):
    """One position of a tour.

    Attributes:
        node: The node there, or None while the position is empty.
        origin: The origin that gives the box its colour, if it has one.
        tag: A short text on the box, such as a cost or the number of a cycle.
        faded: Whether it is a parent's node that the child had before this step.
    """

    node: int | None = None
    origin: Origin | None = None
    mark: Mark | None = None
    tag: str = ""
    faded: bool = False


class Strip(NamedTuple):
    """A tour as a row of boxes, with a dividing line before each position in `cuts`."""

    boxes: Sequence[Box]
    cuts: Sequence[int]

    @property
    def nodes(self) -> list[int | None]:
        """The node at each position."""
        return [box.node for box in self.boxes]


class EdgeRole(Enum):
    """An edge's role in a step. The graph draws later roles over earlier ones."""

    BACKGROUND = auto()  # a parent's edge that the step does not concern
    REJECTED = auto()  # a candidate that lost, or an edge that the step removes
    KEPT = auto()
    NEW = auto()


class ShownEdge(NamedTuple):
    """An edge of the graph, with its cost if the crossover looks at that."""

    edge: Edge
    origin: Origin
    role: EdgeRole
    cost: float | None = None


class StepTable(NamedTuple):
    """The table of a step. `current` has the indices of the rows that the step concerns."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str | float]] = ()
    current: Sequence[int] = ()


@dataclass(frozen=True)
class Step:
    """Everything that is shown after one step.

    Attributes:
        text: What the step does, and why.
        strips: Parent 1, parent 2 and the child so far.
        shaded: The positions that are highlighted in all strips.
        arrows: The look-ups that the step makes from one parent to the other.
        edges: The edges of the graph.
    """

    text: str
    table: StepTable
    strips: Sequence[Strip]
    shaded: frozenset[int]
    arrows: Sequence[tuple[Place, Place]]
    edges: Sequence[ShownEdge]


class Trace(NamedTuple):
    """The steps that make one child. Step 0 is the state before the crossover does anything.

    Attributes:
        legend: What each mark means.
        by_position: Whether the steps refer to positions, which must then be numbered.
        by_cost: Whether each step adds one edge with its cost, which a cost matrix can show.
        case_count: How many different cases of the crossover's rule occur in the steps.
    """

    steps: Sequence[Step]
    legend: Mapping[Mark, str]
    by_position: bool
    by_cost: bool
    case_count: int


@dataclass(frozen=True)
class CrossoverCall:
    """One call of a crossover's kernel, and one of the children that it returned.

    Attributes:
        parents: The two parents, as the kernel got them.
        index: Which of the children `child` is, counted from 0.
        first_movable: The first position that may change, which is 0 with a free start.
    """

    instance: Instance
    parents: Sequence[Sequence[int]]
    child: Sequence[int]
    index: int
    seed: int
    first_movable: int

    def name(self, node: int) -> str:
        """Returns a node's id, which is what its box shows."""
        return str(self.instance.ids[node])

    def names(self, nodes: Iterable[int], separator: str = " ") -> str:
        """Returns the ids of several nodes."""
        return separator.join(map(self.name, nodes))

    def edge_name(self, edge: Edge) -> str:
        """Returns an edge as text, with an arrow if its direction matters."""
        return self.names(edge, " – " if self.instance.symmetric else " → ")

    def cost(self, edge: Edge) -> float:
        """Returns an edge's cost, which is infinite if the edge is missing."""
        return self.instance.as_length(self.instance.matrix()[edge].item())

    def locate(self, parent: int, node: int) -> Place:
        """Returns the place of a node in parent 0 or 1."""
        return parent, self.parents[parent].index(node)

    def canonical(self, edge: Edge) -> Edge:
        """Returns the same value for both directions of an edge, if the instance is symmetric."""
        return (min(edge), max(edge)) if self.instance.symmetric else edge

    @cached_property
    def parent_edges(self) -> list[set[Edge]]:
        """The canonical edges of each parent."""
        return [set(map(self.canonical, tour_edges(parent))) for parent in self.parents]

    def origin(self, edge: Edge) -> Origin:
        """Returns which parents have an edge, or else whether one has it in reverse."""
        is_reversed = not self.owners(edge) and self.owners(edge[::-1])
        return Origin.REVERSED if is_reversed else self.owners(edge)

    def describe_origin(self, edge: Edge) -> str:
        """Returns an edge's origin in words, such as "parent 1" or "parent 2, reversed"."""
        if (origin := self.origin(edge)) is Origin.REVERSED:
            return f"{self.owners(edge[::-1]).words}, reversed"
        return origin.words

    def owners(self, edge: Edge) -> Origin:
        """Returns which parents have an edge, in its own direction if that matters."""
        in_first, in_second = (self.canonical(edge) in edges for edges in self.parent_edges)
        return Origin(in_first + 2 * in_second)

    def show(self, edges: Iterable[Edge], role: EdgeRole, costs: bool = False) -> list[ShownEdge]:
        """Returns edges for the graph, all in one role, and with their costs if `costs` is true."""
        return [ShownEdge(x, self.origin(x), role, self.cost(x) if costs else None) for x in edges]

    def describe_result(self) -> str:
        """Returns the end of a sentence that gives the child's length, and any warning about it."""
        child, first, second = (
            format_length(self.instance.tour_length(tour)) for tour in (self.child, *self.parents)
        )
        text = f"a tour of length {child}. The parents have {first} and {second}."
        if remark := tour_warnings.tour_warning(self.instance, self.child):
            text += f" The child {remark}."
        return text


class StepRecorder:
    """Holds the strips while a trace changes them, and records a `Step` on request.

    Attributes:
        child: The boxes of the child so far.
        tags, cuts, shaded: What stays on the strips from step to step. Each row has its own cuts.
        cases: The cases of the crossover's rule that have occurred, under any distinct keys.
    """

    def __init__(self, call: CrossoverCall) -> None:
        self.call = call
        self.child = [Box()] * len(call.child)
        self.tags: dict[Place, str] = {}
        self.cuts: list[Sequence[int]] = [(), (), ()]
        self.shaded: frozenset[int] = frozenset()
        self.cases: set[Hashable] = set()
        self._steps: list[Step] = []
        self._just_placed: set[int] = set()  # the positions filled since the last step
        self._used: set[int] = set()  # the nodes placed before that

    @property
    def empty_positions(self) -> list[int]:
        """The positions of the child that have no node yet."""
        return [i for i, box in enumerate(self.child) if box.node is None]

    def has(self, node: int) -> bool:
        """Returns whether the child has a node."""
        return any(box.node == node for box in self.child)

    def place(self, position: int, node: int, origin: Origin | None) -> None:
        """Puts a node into the child. The next step marks it, and later ones fade it."""
        self.child[position] = Box(node, origin)
        self._just_placed.add(position)

    def record(
        self,
        text: str,
        table: StepTable,
        marks: Mapping[Place, Mark] | None = None,
        *,
        tags: Mapping[Place, str] | None = None,
        arrows: Sequence[tuple[Place, Place]] = (),
        edges: Sequence[ShownEdge] | None = None,
    ) -> None:
        """Adds a step. The marks, tags and arrows that are given apply to this step alone.

        Without `edges`, the graph joins the nodes at adjacent positions of the child.
        """
        marks = {(CHILD_ROW, i): Mark.SELECTED for i in self._just_placed} | dict(marks or {})
        tags = self.tags | dict(tags or {})
        parents = [
            [Box(node, Origin.of_parent(row), faded=node in self._used) for node in parent]
            for row, parent in enumerate(self.call.parents)
        ]
        strips = []
        for row, boxes in enumerate([*parents, self.child]):
            marked = [
                box._replace(mark=marks.get((row, i)), tag=tags.get((row, i), ""))
                for i, box in enumerate(boxes)
            ]
            strips.append(Strip(marked, self.cuts[row]))
        edges = self._adjacent_edges() if edges is None else edges
        self._steps.append(Step(text, table, strips, self.shaded, arrows, edges))
        self._used.update(x for i in self._just_placed if (x := self.child[i].node) is not None)
        self._just_placed = set()

    def record_result(self) -> None:
        """Adds a last step that gives the length of the finished child, under the same table."""
        text = f"The child is {self.call.describe_result()}"
        if set(map(self.call.canonical, tour_edges(self.call.child))) not in self.call.parent_edges:
            self.cases.add("a child unlike its parents")
        self._used = set()  # so that the whole parents can be compared with the child
        self.record(text, self._steps[-1].table._replace(current=()))

    def trace(
        self, legend: Mapping[Mark, str], *, by_position: bool = False, by_cost: bool = False
    ) -> Trace:
        """Returns the steps that were recorded, with the legend of the marks that they use."""
        used = {box.mark for step in self._steps for strip in step.strips for box in strip.boxes}
        legend = {mark: meaning for mark, meaning in legend.items() if mark in used}
        return Trace(self._steps, legend, by_position, by_cost, len(self.cases))

    def _adjacent_edges(self) -> list[ShownEdge]:
        edges = []
        for i, j in tour_edges(range(len(self.child))):
            start, end = self.child[i].node, self.child[j].node
            if start is not None and end is not None:
                role = EdgeRole.NEW if self._just_placed & {i, j} else EdgeRole.KEPT
                edges += self.call.show([(start, end)], role)
        return edges


def tour_edges(tour: Sequence[int]) -> list[Edge]:
    """Returns the edges of a tour in order, ending with the one that closes it."""
    return list(zip(tour, [*tour[1:], tour[0]], strict=True))
