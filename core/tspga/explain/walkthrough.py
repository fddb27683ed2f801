"""Crosses one pair of parents with the kernel that runs use, and traces each child."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike

from tspga.algorithms.settings import Settings
from tspga.errors import InputError
from tspga.execution.single_calls import call_operator
from tspga.explain import constructive, edge_based, positional
from tspga.explain.choices import STEP_RULES
from tspga.explain.descriptions import describe_rule
from tspga.explain.steps import CrossoverCall, Step, Trace
from tspga.formatting import format_length
from tspga.instances.model import Instance
from tspga.io.library import local
from tspga.io.tsplib.tours import differing_edges
from tspga.operators.components import Kind
from tspga.operators.registry import EAX
from tspga.plugins.output import OutputLog
from tspga.study.contender import Contender
from tspga.type_aliases import Nodes, Progress, no_progress

MAX_WALKTHROUGH_NODES = 30  # the largest instance that the window walks through
MAX_SEED = 9999  # the largest seed that it offers
CUT_MARK = "|"  # may stand between the nodes of a typed tour
PAPER_PARENTS = ([0, 1, 2, 3, 5, 8, 4, 6, 7], [0, 2, 4, 6, 7, 8, 3, 1, 5])
# The crossovers that draw no random number.
DETERMINISTIC = frozenset({"VGX", "SCX", "GSCX", "RGSCX", "CSCX", "BCSCX", "ASCX", "DPX", "GPX"})
_EXAMPLE_SEEDS = range(1, 25)

_TRACERS: dict[str, Callable[[CrossoverCall], Trace]] = {
    **{name: partial(constructive.trace_by_cost, rules) for name, rules in STEP_RULES.items()},
    "ERX": constructive.trace_erx,
    "AEX": constructive.trace_aex,
    "PMX": positional.trace_pmx,
    "OX": positional.trace_ox,
    "OBX": positional.trace_obx,
    "PBX": positional.trace_pbx,
    "CX": positional.trace_cx,
    "GNX": positional.trace_gnx,
    "DPX": edge_based.trace_dpx,
    "GPX": edge_based.trace_gpx,
    EAX: edge_based.trace_eax,
}


@dataclass(frozen=True)
class Walkthrough(CrossoverCall):
    """A call of a crossover, with the steps that make one of its children.

    Attributes:
        rule: A description of the rule by which the crossover makes this child.
        was_rotated: Whether a parent was rotated to start at node 0.
    """

    trace: Trace
    rule: str
    was_rotated: bool

    @property
    def steps(self) -> Sequence[Step]:
        """What is shown after each number of steps, from 0 on."""
        return self.trace.steps

    def format_cost(self, edge: tuple[int, int]) -> str:
        """Returns the cost of an edge as text, which is "∞" for a missing edge."""
        return format_length(self.cost(edge))

    def describe_step(self, done: int) -> str:
        """Returns a description of the last of `done` steps."""
        return self.steps[done].text


def as_called(settings: Settings, tours: Sequence[ArrayLike]) -> list[Nodes]:
    """Returns tours as an operator gets them: rotated to start at node 0, unless that is free."""
    return [np.roll(tour, 0 if settings.free_start else -np.argmin(tour)) for tour in tours]


def build_walkthroughs(
    contender: Contender,
    instance: Instance,
    parents: Sequence[Sequence[int]],
    seed: int,
    check: Progress = no_progress,
) -> list[Walkthrough]:
    """Returns a walkthrough for each child that the contender's crossover makes of the parents."""
    settings, plugin = contender.settings, contender.plugin
    given = [instance.check_tour(tour, f"parent {i}") for i, tour in enumerate(parents, 1)]
    tours, log = as_called(settings, given), OutputLog.discarding()
    called, was_rotated = [tour.tolist() for tour in tours], not np.array_equal(tours, given)
    children = call_operator(settings, Kind.CROSSOVER, instance, tours, seed, log, check)
    tracer = constructive.trace_edge_origins if plugin else _TRACERS[settings.crossover]
    walkthroughs = []
    for index, child in enumerate(children):
        fields = instance, called, child.tolist(), index, seed, 0 if settings.free_start else 1
        rule = plugin.summary if plugin else describe_rule(settings.crossover, index)
        walkthroughs.append(Walkthrough(*fields, tracer(CrossoverCall(*fields)), rule, was_rotated))
    return walkthroughs


def example_seed(
    contender: Contender,
    instance: Instance,
    parents: Sequence[Sequence[int]],
    check: Progress = no_progress,
) -> int:
    """Returns the first of a few seeds whose children show the most cases of the crossover's rule.

    For PMX, one case is a node that is copied, and another is a mapping that is followed twice.
    """
    if contender.plugin or contender.settings.crossover in DETERMINISTIC:
        return _EXAMPLE_SEEDS[0]

    def case_count(seed: int) -> int:
        check(0)
        walks = build_walkthroughs(contender, instance, parents, seed, check)
        return sum(walk.trace.case_count for walk in walks)

    return max(_EXAMPLE_SEEDS, key=case_count)


def example_instances() -> list[Instance]:
    """Returns the paper's matrix, and a small map."""
    return [local.load("paper9"), small_map()]


def small_map(ids: range = range(1, 13)) -> Instance:
    """Returns a symmetric instance with these nodes, which are far enough apart to be legible."""
    columns = math.ceil(math.sqrt(4 * len(ids) / 3))
    grid = 30 * np.indices((columns, math.ceil(len(ids) / columns))).reshape(2, -1).T[: len(ids)]
    points = grid + np.random.default_rng(1).integers(0, 18, grid.shape)
    name = f"map{len(ids)}" if ids.start == 1 else f"map{len(ids)} from {ids.start}"
    return Instance.from_coordinates(points, distance="EUC_2D", name=name, ids=ids)


def example_parents(crossover: str, instance: Instance) -> list[list[int]]:
    """Returns parents on which a crossover's mechanism can be seen.

    GPX gets similar parents, as it can only copy one of two unrelated ones. The others get the
    paper's on its matrix. Elsewhere EAX and DPX get short tours, whose edges are easy to follow in
    the graph, and the rest get random tours with several of CX's cycles.
    """
    if crossover == "GPX":
        return _similar_parents(instance)
    if instance.is_same(local.load("paper9")):
        return [list(parent) for parent in PAPER_PARENTS]
    if crossover in (EAX, "DPX"):
        tours = [_nearest_neighbour_tour(instance, start) for start in range(instance.nodes)]
        pairs = combinations(tours, 2)
        return [x.tolist() for x in max(pairs, key=lambda x: differing_edges(instance, *x).sum())]
    drawn = (random_parents(instance, seed) for seed in _EXAMPLE_SEEDS)
    return max(drawn, key=lambda parents: min(len(positional.find_cycles(*parents)), 3))


def _nearest_neighbour_tour(instance: Instance, start: int) -> Nodes:
    """Returns the nearest-neighbour tour from a node, rotated to start at node 0."""
    tour, costs = [start], instance.matrix()
    while free := [node for node in range(instance.nodes) if node not in tour]:
        tour.append(free[np.argmin(costs[tour[-1], free])])
    return np.roll(tour, -tour.index(0))


def _similar_parents(instance: Instance) -> list[list[int]]:
    """Returns two variants of the nearest-neighbour tour, which differ within groups of four nodes.

    One parent swaps the middle nodes of each group. The parents take turns to be the shorter.
    """
    tour = _nearest_neighbour_tour(instance, 0).tolist()
    parents = [list(tour), list(tour)]
    for group, i in enumerate(range(1, instance.nodes - 2, 4)):
        swapped = [*tour[:i], tour[i + 1], tour[i], *tour[i + 2 :]]
        is_shorter = instance.tour_length(swapped) < instance.tour_length(tour)
        parents[(group + is_shorter) % 2][i : i + 2] = swapped[i : i + 2]
    return parents


def random_parents(instance: Instance, seed: int) -> list[list[int]]:
    """Returns two random tours that start at node 0."""
    rng = np.random.default_rng(seed)
    return [[0, *(1 + rng.permutation(instance.nodes - 1)).tolist()] for _ in range(2)]


def format_tour(instance: Instance, tour: Sequence[int]) -> str:
    """Returns a tour as the ids of its nodes, separated by spaces."""
    return " ".join(str(instance.ids[node]) for node in tour)


def split_tour(text: str) -> list[str]:
    """Returns the words of a typed tour, without its punctuation."""
    return re.findall(rf"[^\s,;()\[\]{CUT_MARK}]+", text)


def parse_tour(instance: Instance, text: str, name: str) -> list[int]:
    """Reads a tour from the ids of its nodes, and returns their indices.

    Raises InputError unless every node occurs exactly once. The message calls the tour `name`.
    """
    nodes = {str(number): node for node, number in enumerate(instance.ids)}
    words = split_tour(text)
    for word in words:
        if word not in nodes:
            raise InputError(f"{name} has {word[:20]!r}, which is not one of the nodes")
        if words.count(word) > 1:
            raise InputError(f"{name} has node {word} more than once")
    if missing := [word for word in nodes if word not in words]:
        raise InputError(f"{name} lacks node {missing[0]}")
    return [nodes[word] for word in words]
