"""The registry of built-in components, metrics and algorithms.

The settings' choices, the flags, the window's fields and tuning all follow from these entries. An
entry names its code by a path, which is imported on first use, because importing numba is slow.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pkgutil import resolve_name
from typing import Any

from tspga.errors import InputError
from tspga.kernels.series import (
    BEST_LENGTH,
    DIVERSITY,
    IMPROVING_CHILDREN,
    INHERITED_EDGES,
    OPTIMAL_EDGES,
    SHARE_PREFIX,
    split_share_series,
)
from tspga.limits import MAX_ANT_NODES, MAX_MATRIX_NODES, MAX_POINTS
from tspga.operators.components import (
    MIX_SETTINGS,
    ComponentSpec,
    Implementation,
    Kind,
    Mix,
    split_mix,
)

DISTANCE_BASED, BLIND = "distance-based", "blind"  # the families of crossovers
EAX = "EAX"
GA = "ga"  # the value of the setting `algorithm` under which the crossover selects the algorithm
STEADY_STATE = "steady-state"
MHX_POOL = 20
PAPER_SIX = ("MHX", "VGX", "ASCX", "GSCX", "RGSCX", "CSCX")

LIMITS = ("generations", "max_evaluations", "time_limit", "stagnation", "stop_at_best_known")
_MOST_NODES_IN_A_ROUND = 30_000_000  # in all tours of one population of EAX with restarts


@dataclass(frozen=True, kw_only=True)
class BuiltIn(ComponentSpec):
    """A component that tspga provides.

    Attributes:
        path: Its function, as `module:name` under `tspga.operators`.
        summary: Its rule in one line, for lists and the manual.
        title, family, children, source: A crossover's full name, its family, its number of
            children and the publication that defines it.
        traits: The attributes of its `Implementation` that are true.
    """

    path: str
    summary: str
    title: str = ""
    family: str = ""
    children: int = 0
    source: str = ""
    traits: tuple[str, ...] = ()

    def implementation(self) -> Implementation:
        """Imports the function."""
        traits: dict[str, Any] = dict.fromkeys(self.traits, True)
        return Implementation(resolve_name(f"tspga.operators.{self.path}"), self.children, **traits)


@dataclass(frozen=True)
class MetricSpec:
    """A number that a run can sample from its generations, as the series of that name.

    Attributes:
        name: The series' key in `Result.series`.
        title: Its name in the window's list.
        caption: Its name within the title of a plot.
        axis_title: The title of its axis.
        summary: Its definition in one line.
        path: Its kernel, as `module:name` under `tspga.operators`, if it has one.
        needs_children: Whether it is measured on a crossover's children, and not on the population.
    """

    name: str
    title: str
    caption: str
    axis_title: str
    summary: str = ""
    path: str = ""
    needs_children: bool = False

    @property
    def in_per_cent(self) -> bool:
        """Whether its values are percentages."""
        return self.axis_title.endswith("(%)")

    def kernel(self) -> Any:
        """Imports the kernel."""
        return resolve_name(f"tspga.operators.{self.path}")


@dataclass(frozen=True, kw_only=True)
class AlgorithmSpec:
    """What is known of an algorithm without importing its code.

    Attributes:
        name: A unique name, which is part of a run's identity.
        title: Its name in messages.
        path: Its class, as `module:name`. The class follows `algorithms.base.Algorithm`.
        selected_by: The values of the settings that choose it.
        components: The kinds of component that it calls.
        parameters: The other settings that it reads.
        memory: Returns the bytes of one live run, given the population and the number of nodes.
        converges: Whether a run ends without any limit.
        implies: The values that it gives to settings which the user cannot change for it.
        reports_children: Whether it counts its children for the metrics, and logs their parents.
        needs_budget: Whether its course depends on how much of its budget is left.
        max_nodes: The size of the largest instance that it accepts.
        label, summary: A baseline's name in tables and figures, and its method in one line.
    """

    name: str
    title: str
    path: str
    selected_by: Mapping[str, Any] = field(default_factory=dict, compare=False)
    components: tuple[Kind, ...]
    parameters: tuple[str, ...]
    memory: Callable[[int, int], int]
    converges: bool = False
    implies: Mapping[str, Any] = field(default_factory=dict, compare=False)
    reports_children: bool = False
    needs_budget: bool = False
    max_nodes: int = MAX_POINTS
    label: str = ""
    summary: str = ""

    @property
    def is_genetic(self) -> bool:
        """Whether it has a crossover, after which its contenders are named."""
        return self.has_setting(Kind.CROSSOVER)

    def has_setting(self, name: str) -> bool:
        """Returns whether it reads a setting, at least with some components or other settings."""
        return name in self._setting_names

    def load(self) -> Any:
        """Imports the class."""
        return resolve_name(self.path)

    @cached_property
    def _setting_names(self) -> frozenset[str]:
        of_built_ins = (
            x.parameter_names for kind in self.components for x in BUILT_INS[kind].values()
        )
        of_mixes = (MIX_SETTINGS for kind in self.components if kind.can_mix)
        return frozenset(self.parameters).union(self.components, *of_built_ins, *of_mixes)


def _component(
    kind: Kind, name: str, path: str, summary: str, *parameters: str, traits: tuple[str, ...] = ()
) -> BuiltIn:
    return BuiltIn(
        kind, name, path=path, summary=summary, parameter_names=parameters, traits=traits
    )


def _crossover(
    name: str, title: str, family: str, children: int, module: str, source: str, summary: str
) -> BuiltIn:
    """The kernel has the crossover's name in lower case. EAX has none, as it is an algorithm."""
    return BuiltIn(
        Kind.CROSSOVER,
        name,
        path=module and f"crossovers.{module}:{name.lower()}",
        summary=summary,
        title=title,
        family=family,
        children=children,
        source=source,
    )


def largest_restart_population(population: int, nodes: int) -> int:
    """Returns the largest population that EAX with restarts uses on so many nodes."""
    return max(2, min(population, _MOST_NODES_IN_A_ROUND // nodes))


def _population_memory(bytes_per_node: int) -> Callable[[int, int], int]:
    def memory(population: int, nodes: int) -> int:
        width = 2 if nodes > MAX_MATRIX_NODES else 1  # node numbers are twice as wide there
        return population * (width * bytes_per_node * nodes + 40)  # 40 for its length and indices

    return memory


def _restart_memory(population: int, nodes: int) -> int:
    return nodes * (16 * largest_restart_population(population, nodes) + 1500)


_CROSSOVERS = (
    _crossover(
        "MHX",
        "Modified heuristic",
        DISTANCE_BASED,
        1,
        "heuristic",
        "Jog, Suh and Van Gucht 1989",
        f"The cheaper unvisited successor, else the cheapest of {MHX_POOL} random unvisited nodes",
    ),
    _crossover(
        "VGX",
        "Very greedy",
        DISTANCE_BASED,
        1,
        "heuristic",
        "Julstrom 1995",
        "A shared edge, else the cheapest of the four parent edges, else the cheapest unvisited",
    ),
    _crossover(
        "ASCX",
        "Adaptive sequential constructive",
        DISTANCE_BASED,
        1,
        "bidirectional",
        "Ahmed 2020",
        "Grows at both ends, by the cheapest of the first unvisited nodes on either side",
    ),
    _crossover(
        "GSCX",
        "Greedy sequential constructive",
        DISTANCE_BASED,
        1,
        "sequential",
        "Ahmed 2020",
        "The cheaper of each parent's next unvisited node, else the cheapest unvisited",
    ),
    _crossover(
        "RGSCX",
        "Reverse greedy sequential constructive",
        DISTANCE_BASED,
        1,
        "sequential",
        "Ahmed 2020 (the CSCX paper)",
        "GSCX backwards, from the last position to the first",
    ),
    _crossover(
        "CSCX",
        "Comprehensive sequential constructive",
        DISTANCE_BASED,
        2,
        "sequential",
        "Ahmed 2020 (the CSCX paper)",
        "Two children: GSCX's and RGSCX's",
    ),
    _crossover(
        "SCX",
        "Sequential constructive",
        DISTANCE_BASED,
        1,
        "sequential",
        "Ahmed 2010",
        "The cheaper of each parent's next unvisited node, with the lowest-numbered for none",
    ),
    _crossover(
        "BCSCX",
        "Bidirectional circular sequential constructive",
        DISTANCE_BASED,
        1,
        "bidirectional",
        "Kang, Kim, Won and Kang 2015",
        "The cheapest of the first unvisited nodes on either side in each parent",
    ),
    _crossover(
        "HX",
        "Heuristic",
        DISTANCE_BASED,
        1,
        "heuristic",
        "Grefenstette 1987",
        "A random one of the four parent edges, cheap ones more often, else a random node",
    ),
    _crossover(
        "GX",
        "Greedy",
        DISTANCE_BASED,
        1,
        "heuristic",
        "Grefenstette, Gopal, Rosmaita and Van Gucht 1985",
        "The cheaper successor, or a random node if that one is visited",
    ),
    _crossover(
        "DPX",
        "Distance-preserving",
        DISTANCE_BASED,
        1,
        "heuristic",
        "Freisleben and Merz 1996",
        "Keeps the shared edges, and joins the pieces greedily by edges of neither parent",
    ),
    _crossover(
        "GPX",
        "Generalised partition",
        DISTANCE_BASED,
        1,
        "partition",
        "Whitley, Hains and Howe 2010",
        "Splits the parents where they agree, and takes the shorter path through each part",
    ),
    _crossover(
        "PMX",
        "Partially mapped",
        BLIND,
        2,
        "positional",
        "Goldberg and Lingle 1985",
        "Exchanges a segment, and repairs conflicts by the mapping between the two segments",
    ),
    _crossover(
        "OX",
        "Order",
        BLIND,
        2,
        "positional",
        "Davis 1985",
        "Keeps a segment, and fills the rest in the other parent's order",
    ),
    _crossover(
        "OBX",
        "Order-based",
        BLIND,
        2,
        "positional",
        "Syswerda 1991",
        "Puts some random nodes into the order that they have in the other parent",
    ),
    _crossover(
        "PBX",
        "Position-based",
        BLIND,
        2,
        "positional",
        "Syswerda 1991",
        "Takes random positions from the other parent, and keeps the order of the rest",
    ),
    _crossover(
        "CX",
        "Cycle",
        BLIND,
        2,
        "positional",
        "Oliver, Smith and Holland 1987",
        "Takes each cycle of positions whole from one parent",
    ),
    _crossover(
        "ERX",
        "Edge recombination",
        BLIND,
        1,
        "adjacency",
        "Whitley, Starkweather and Shaner 1991",
        "The neighbour in either parent with the fewest edges left, else a random node",
    ),
    _crossover(
        "AEX",
        "Alternating edges",
        BLIND,
        1,
        "adjacency",
        "Grefenstette, Gopal, Rosmaita and Van Gucht 1985",
        "The successor in each parent by turns, or a random node if that one is visited",
    ),
    _crossover(
        "GNX",
        "Generalised N-point",
        BLIND,
        1,
        "positional",
        "Radcliffe and Surry 1995",
        "Two-point crossover that skips conflicts, then fills gaps from the other parent",
    ),
    _crossover(
        EAX,
        "Edge assembly",
        DISTANCE_BASED,
        1,
        "",
        "Nagata and Kobayashi 2013; Nagata and Soler 2012",
        "Exchanges a cycle of the parents' differing edges, then joins the subtours",
    ),
)
_INITIALIZATION, _SELECTION, _MUTATION = Kind.INITIALIZATION, Kind.SELECTION, Kind.MUTATION

COMPONENTS = (
    *_CROSSOVERS,
    _component(_INITIALIZATION, "random", "initialization:random_tours", "Random tours"),
    _component(
        _INITIALIZATION,
        "nearest-neighbour",
        "initialization:nearest_neighbour_tours",
        "Nearest neighbour, from a different start for each tour",
        "first_tours_share",
    ),
    _component(
        _INITIALIZATION,
        "greedy",
        "initialization:greedy_tours",
        "Greedy edge matching, with noise in all tours but the first",
        "first_tours_share",
    ),
    _component(
        _SELECTION,
        "remainder",
        "selection:stochastic_remainder",
        "Stochastic remainder; the paper's",
    ),
    _component(
        _SELECTION,
        "tournament",
        "selection:tournament",
        "The shortest of a few random tours",
        "tournament_size",
        traits=("draws_independently",),
    ),
    _component(
        _SELECTION,
        "roulette",
        "selection:roulette",
        "In proportion to fitness",
        traits=("draws_independently",),
    ),
    _component(_SELECTION, "rank", "selection:linear_rank", "In proportion to rank"),
    _component(
        _SELECTION, "sus", "selection:stochastic_universal", "Stochastic universal sampling"
    ),
    _component(_MUTATION, "swap", "mutation:swap", "Exchanges two nodes; the paper's"),
    _component(_MUTATION, "inversion", "mutation:inversion", "Reverses a segment"),
    _component(_MUTATION, "insertion", "mutation:insertion", "Moves one node"),
    _component(
        _MUTATION, "displacement", "mutation:displacement", "Moves a segment, in its direction"
    ),
    _component(_MUTATION, "scramble", "mutation:scramble", "Shuffles a segment"),
    _component(
        _MUTATION,
        "double-bridge",
        "mutation:double_bridge",
        "Exchanges two segments that have a third between them",
    ),
    _component(
        _MUTATION, "auto", "mutation:auto", "inversion where costs are symmetric, else displacement"
    ),
    _component(
        Kind.LOCAL_SEARCH,
        "auto",
        "local_search:improve",
        "2-opt and Or-opt, or segment moves if costs are asymmetric",
    ),
    _component(Kind.LOCAL_SEARCH, "2-opt", "local_search:improve_by_two_opt", "Reverses segments"),
    _component(
        Kind.LOCAL_SEARCH, "or-opt", "local_search:improve_by_or_opt", "Moves up to three nodes"
    ),
    _component(Kind.REPLACEMENT, "always", "replacement:always", "A child replaces its parent"),
    _component(
        Kind.REPLACEMENT, "better", "replacement:if_better", "A child replaces a longer parent"
    ),
    _component(
        Kind.REPLACEMENT,
        "plus",
        "replacement:plus",
        "The shortest of parents and children survive",
        traits=("follows_mutation", "keeps_shortest"),
    ),
)

METRICS = {
    metric.name: metric
    for metric in (
        MetricSpec(
            DIVERSITY,
            "Diversity",
            "population diversity",
            "Edges that differ (%)",
            "The per cent of a tour's edges that another tour of the population lacks",
            "metrics:diversity",
        ),
        MetricSpec(
            "mean_length",
            "Mean length",
            "mean length of the population",
            "Mean length",
            "The mean length of the population's valid tours",
            "metrics:mean_length",
        ),
        MetricSpec(
            "unique_tours",
            "Unique tours",
            "different tours in the population",
            "Unique tours",
            "The number of different cycles in the population",
            "metrics:unique_tours",
        ),
        MetricSpec(
            "edge_entropy",
            "Edge entropy",
            "entropy of the edge frequencies",
            "Edge entropy (nats)",
            "The sum of -p ln p over all edges, where p is the share of tours that have the edge",
            "metrics:edge_entropy",
        ),
        MetricSpec(
            INHERITED_EDGES,
            "Inherited edges",
            "children's edges that a parent has",
            "Inherited edges (%)",
            "The per cent of the children's edges that either parent has, before mutation",
            "metrics:inherited_edges",
            needs_children=True,
        ),
        MetricSpec(
            IMPROVING_CHILDREN,
            "Improving children",
            "children shorter than both parents",
            "Improving children (%)",
            "The per cent of the children that are shorter than both parents, before mutation",
            "metrics:improving_children",
            needs_children=True,
        ),
        MetricSpec(
            OPTIMAL_EDGES,
            "Optimal edges",
            "edges of the shortest known tour in the population",
            "Optimal edges (%)",
            "The per cent of the shortest known tour's edges that some tour of the population has",
            "metrics:optimal_edges",
        ),
    )
}

_GA_COMPONENTS = (
    Kind.INITIALIZATION,
    Kind.SELECTION,
    Kind.CROSSOVER,
    Kind.MUTATION,
    Kind.LOCAL_SEARCH,
)
_GA_PARAMETERS = (
    *("algorithm", "population", "crossover_rate", "mutation_rate", "unique", "free_start"),
    *("local_search", "local_search_rate", "immigration", "immigration_after"),
    *("islands", "migration_interval", "migrants", "offspring_cache", *LIMITS),
)

GENERATIONAL_GA = AlgorithmSpec(
    name=GA,
    title="The generational GA",
    path="tspga.algorithms.genetic.generational:GenerationalGA",
    components=(*_GA_COMPONENTS, Kind.REPLACEMENT),
    parameters=(*_GA_PARAMETERS, "elitism"),
    memory=_population_memory(4),
    reports_children=True,
)

BASELINES = {
    spec.name: spec
    for spec in (
        AlgorithmSpec(
            name="sa",
            title="Simulated annealing",
            label="SA",
            summary="Random moves, which may lengthen the tour less and less as the budget is used",
            path="tspga.algorithms.baselines.annealing:SimulatedAnnealing",
            selected_by={"algorithm": "sa"},
            components=(Kind.INITIALIZATION,),
            parameters=("start_temperature", "end_temperature", *LIMITS),
            memory=lambda population, nodes: 16 * nodes,
            needs_budget=True,
        ),
        AlgorithmSpec(
            name="ils",
            title="Iterated local search",
            label="ILS",
            summary="Double-bridge kicks, each followed by local search",
            path="tspga.algorithms.baselines.iterated_local_search:IteratedLocalSearch",
            selected_by={"algorithm": "ils"},
            components=(Kind.INITIALIZATION, Kind.LOCAL_SEARCH),
            parameters=("kick_span", "kick_temperature", *LIMITS),
            memory=lambda population, nodes: 64 * nodes,
            implies={"local_search": True},
        ),
        AlgorithmSpec(
            name="aco",
            title="The MAX-MIN ant system",
            label="ACO",
            summary="Ants that follow short edges, and the trails of the best tours",
            path="tspga.algorithms.baselines.ant_system:MaxMinAntSystem",
            selected_by={"algorithm": "aco"},
            components=(Kind.LOCAL_SEARCH,),
            parameters=(
                *("population", "evaporation", "heuristic_weight", "candidates", "local_search"),
                *LIMITS,
            ),
            memory=lambda population, nodes: nodes * (8 * nodes + 2 * population),
            max_nodes=MAX_ANT_NODES,
        ),
    )
}

USER_ALGORITHM = AlgorithmSpec(
    name="user",
    title="Your algorithm",
    path="tspga.plugins.user_algorithm:UserAlgorithm",
    components=(Kind.ALGORITHM,),
    parameters=LIMITS,
    memory=lambda population, nodes: 8 * nodes,
)

ALGORITHM_NAMES = (GA, STEADY_STATE, *BASELINES)  # the built-in values of the setting `algorithm`

# Without one of the user's, a contender's algorithm is the first whose `selected_by` agrees
# with its settings.
ALGORITHMS = [
    *BASELINES.values(),
    AlgorithmSpec(
        name=STEADY_STATE,
        title="The steady-state GA",
        path="tspga.algorithms.genetic.steady_state:SteadyStateGA",
        selected_by={"algorithm": STEADY_STATE},
        components=_GA_COMPONENTS,
        parameters=_GA_PARAMETERS,
        memory=_population_memory(4),
        reports_children=True,
    ),
    AlgorithmSpec(
        name="eax-restart",
        title=EAX,
        path="tspga.algorithms.eax_restart.algorithm:RestartEAX",
        selected_by={"crossover": EAX, "restarts": True},
        components=(Kind.INITIALIZATION,),
        parameters=("crossover", "restarts", "population", "brood", *LIMITS),
        memory=_restart_memory,
        converges=True,
    ),
    AlgorithmSpec(
        name="eax",
        title=EAX,
        path="tspga.algorithms.eax:EdgeAssemblyGA",
        selected_by={"crossover": EAX},
        components=(Kind.INITIALIZATION, Kind.LOCAL_SEARCH),
        parameters=("crossover", "restarts", "population", "brood", "local_search", *LIMITS),
        memory=_population_memory(18),
        reports_children=True,
        converges=True,
    ),
    GENERATIONAL_GA,
]

BUILT_INS = {kind: {item.name: item for item in COMPONENTS if item.kind == kind} for kind in Kind}
CROSSOVERS = BUILT_INS[Kind.CROSSOVER]


def find_crossover(name: str, user_components: Iterable[ComponentSpec] = ()) -> ComponentSpec:
    """Returns the crossover or the mix with that name in any letter case.

    Raises:
        InputError: If a name is neither built in nor among the user's, or EAX is in a mix.
    """
    own = {spec.name: spec for spec in user_components if spec.kind == Kind.CROSSOVER}
    names = split_mix(name)
    if unknown := [x for x in names if x not in own and x.upper() not in CROSSOVERS]:
        mix = f" in {name!r}" if names[1:] else ""
        raise InputError(
            f"unknown crossover {unknown[0]!r}{mix}; choose from {', '.join([*CROSSOVERS, *own])}"
        )
    members = [own.get(x) or CROSSOVERS[x.upper()] for x in names]
    if members[1:] and CROSSOVERS[EAX] in members:
        raise InputError(f"EAX has a loop of its own, so it cannot be part of the mix {name}")
    return Mix.of(members) if members[1:] else members[0]


def find_metric(series: str) -> MetricSpec | None:
    """Returns how to present a series, or None for the best length."""
    if series == BEST_LENGTH:
        return None
    if not series.startswith(SHARE_PREFIX):
        return METRICS.get(series) or MetricSpec(series, series, series, series, "Your own metric")
    kind, name = split_share_series(series)
    caption = f"share of {name} among the {kind}s"
    return MetricSpec(series, f"Share of {name}", caption, "Share (%)")
