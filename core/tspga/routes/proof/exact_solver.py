"""Proves a tour optimal by linear and integer programming, as far as the time allows.

The subtour LP is solved over a growing core of edges, and priced over all edges. Its reduced costs
eliminate most edges. An integer program over the rest is then solved repeatedly, with a new
constraint for each subtour in its solution.
"""

import math
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import LinearConstraint, linprog, milp
from scipy.sparse import csgraph, csr_array

from tspga.errors import Cancelled
from tspga.routes.deadline import Deadline
from tspga.routes.proof.bounds import Bounds
from tspga.routes.proof.cuts import Cut, SupportGraph
from tspga.type_aliases import Array, Floats, Nodes

_NEIGHBOURS = 6
_SCALED_LENGTH = 2**20  # HiGHS's tolerances are absolute, so costs are scaled to suit them
_PRICING_TOLERANCE = 1e-6  # in units of the scaled costs
# No blossoms are added once this many rounds have closed less than this fraction of the gap.
_STALL_ROUNDS, _STALL_FRACTION = 5, 0.01
# HiGHS cannot be interrupted, so this limits how many seconds it keeps running after a stop.
_FIRST_TIME_LIMIT = 30.0
_MAX_MILP_EDGES = 200_000  # with more edges, HiGHS would overrun its time limit during set-up
_SOLVED, _OUT_OF_TIME = 0, 1  # statuses of `milp`


def prove(
    bounds: Bounds,
    deadline: Deadline,
    on_iteration: Callable[[float], object] = lambda seconds: None,
) -> None:
    """Narrows `bounds` until they meet or reach their target, or the deadline passes.

    If a shorter tour is found, it replaces the best one. The function also returns early if the
    integer program is too large, or if HiGHS fails.

    Args:
        bounds: The tour and the lower bound, which are updated in place.
        deadline: The time limit.
        on_iteration: Called after each integer program that may have left a gap, with the seconds
            that it took. It may give `bounds` a better tour.
    """
    with suppress(Cancelled):
        relaxation = _SubtourRelaxation(bounds)
        relaxation.solve(deadline)
        time_limit = _FIRST_TIME_LIMIT
        while not bounds.finished and deadline.remaining:
            program, length = relaxation.reduced_program(), bounds.length
            if len(program.costs) > _MAX_MILP_EDGES:
                return
            started = time.monotonic()
            solution = _solve_integer_program(program, min(time_limit, deadline.remaining))
            if solution.status not in (_SOLVED, _OUT_OF_TIME):
                return
            if solution.status == _OUT_OF_TIME:
                time_limit *= 2
            if solution.x is None:
                continue
            bounds.update_bound(solution.mip_dual_bound * program.cost_scale)
            chosen = solution.x > 0.5
            tails, heads = program.tails[chosen], program.heads[chosen]
            subtours = SupportGraph(
                bounds.nodes, tails, heads, np.ones(len(tails))
            ).component_cuts()
            if not subtours:
                bounds.update_tour(_tour_from_edges(tails, heads, bounds.symmetric))
            if solution.status == _SOLVED and not subtours and bounds.length == length:
                return  # nothing can improve, even if rounding keeps the bound below the length
            relaxation.add_cuts(subtours)
            on_iteration(time.monotonic() - started)
            if bounds.length < length / 2:  # the duals are too imprecise for the new length
                relaxation.solve(deadline)


class _LinearProgram(NamedTuple):
    """A minimisation problem with one variable for each edge, between its lower bound and 1."""

    tails: Nodes
    heads: Nodes
    cost_scale: float  # the original costs were divided by this
    costs: Floats
    lower_bounds: Floats
    degree_rows: Any  # each row must sum to `degree`
    degree: int
    cut_rows: Any  # each row must sum to at most its entry in `limits`
    limits: Floats


class _SubtourRelaxation:
    """The subtour LP with blossom inequalities, solved by generating cuts and columns."""

    def __init__(self, bounds: Bounds) -> None:
        self._bounds, nodes = bounds, bounds.nodes
        self.cuts: dict[Cut, None] = {}
        self._forced = self._edge_mask(*np.array(bounds.forced, np.intp).reshape(-1, 2).T)
        self._core = self._forced.copy()
        count = min(_NEIGHBOURS, nodes - 1)
        all_nodes = np.repeat(np.arange(nodes), count)
        out = np.argpartition(bounds.costs, count - 1, axis=1)[:, :count].ravel()
        into = np.argpartition(bounds.costs.T, count - 1, axis=1)[:, :count].ravel()
        self._core |= self._edge_mask(all_nodes, out) | self._edge_mask(into, all_nodes)
        self._best_bound = -math.inf
        self._reduced_costs = np.zeros((0, 0))  # from the round that gave the best bound

    def add_cuts(self, cuts: Iterable[Cut]) -> int:
        """Adds cuts to the LP, and returns how many of them are new."""
        before = len(self.cuts)
        self.cuts.update(dict.fromkeys(cuts))
        return len(self.cuts) - before

    def solve(self, deadline: Deadline) -> None:
        """Adds edges and cuts until no more are found, and updates the bound in every round.

        Raises:
            Cancelled: If the deadline passes or the LP solver fails.
        """
        bounds, values = self._bounds, []
        while not bounds.finished:
            program = self._build_program(self._core, self._forced)
            solution = _solve_lp(program, deadline)
            new_edges = self._price(program, solution)
            support = SupportGraph(bounds.nodes, program.tails, program.heads, solution.x)
            new_cuts = self.add_cuts(support.component_cuts() or support.min_cuts(deadline))
            values.append(solution.fun * program.cost_scale)
            if not _has_stalled(values, bounds.length):
                new_cuts += self.add_cuts(support.blossom_cuts())
            if not new_edges and not new_cuts:
                return

    def reduced_program(self) -> _LinearProgram:
        """Returns the program over the edges that can be in a tour no longer than the best.

        This is reduced-cost fixing. Using an edge adds its reduced cost to the bound, and omitting
        an edge of negative reduced cost adds the absolute value.
        """
        gap = self._bounds.length - self._best_bound + self._bounds.margin
        possible = self._usable_edges() & (self._reduced_costs <= gap)
        return self._build_program(possible, self._forced | (self._reduced_costs < -gap))

    def _usable_edges(self) -> Array:
        usable = self._bounds.costs <= self._bounds.length
        return np.triu(usable) if self._bounds.symmetric else usable

    def _edge_mask(self, tails: Nodes, heads: Nodes) -> Array:
        """Returns a boolean matrix of the edges. Undirected edges are above the diagonal."""
        mask = np.zeros(self._bounds.costs.shape, bool)
        if self._bounds.symmetric:
            tails, heads = np.minimum(tails, heads), np.maximum(tails, heads)
        mask[tails, heads] = True
        return mask

    def _build_program(self, chosen: Array, required: Array) -> _LinearProgram:
        """Builds the program over the chosen edges and the best tour's, which keep it feasible."""
        bounds, nodes = self._bounds, self._bounds.nodes
        tour_edges = self._edge_mask(bounds.tour, np.roll(bounds.tour, -1))
        tails, heads = np.nonzero((chosen & self._usable_edges()) | tour_edges)
        cost_scale = 2.0 ** math.ceil(math.log2(bounds.length / _SCALED_LENGTH))
        if bounds.has_integer_costs:  # HiGHS prunes better when the costs are integers
            cost_scale = max(cost_scale, 1)
        head_rows = heads if bounds.symmetric else heads + nodes
        edges = np.tile(np.arange(len(tails)), 2)
        return _LinearProgram(
            tails,
            heads,
            cost_scale,
            costs=bounds.costs[tails, heads] / cost_scale,
            lower_bounds=required[tails, heads].astype(float),
            degree_rows=_incidence_matrix(np.concatenate([tails, head_rows]), edges),
            degree=2 if bounds.symmetric else 1,
            cut_rows=self._cut_rows(tails, heads),
            limits=np.array([cut.limit for cut in self.cuts], float),
        )

    def _cut_rows(self, tails: Nodes, heads: Nodes) -> Any:
        if not self.cuts:
            return csr_array((0, len(tails)))
        sets = [members for cut in self.cuts for members in cut.sets]
        set_indices = np.arange(len(sets))
        set_of_member = np.repeat(set_indices, list(map(len, sets)))
        membership = _incidence_matrix(
            set_of_member, np.concatenate(sets), self._bounds.nodes
        ).tocsc()
        cut_of_set = np.repeat(np.arange(len(self.cuts)), [len(cut.sets) for cut in self.cuts])
        return _incidence_matrix(cut_of_set, set_indices) @ membership[:, tails].multiply(
            membership[:, heads]
        )

    def _price(self, program: _LinearProgram, solution: Any) -> int:
        """Updates the bound from the duals, and adds edges of negative reduced cost to the core.

        The bound is valid for any duals of the right sign, so it does not depend on the accuracy of
        the LP solution. Returns the number of edges added.
        """
        bounds, nodes = self._bounds, self._bounds.nodes
        node_duals = solution.eqlin.marginals * program.cost_scale
        cut_duals = np.minimum(solution.ineqlin.marginals, 0) * program.cost_scale
        reduced = bounds.costs - node_duals[:nodes, None] - node_duals[None, -nodes:]
        for cut, dual in zip(self.cuts, cut_duals, strict=True):
            if dual:
                for members in cut.sets:
                    reduced[np.ix_(members, members)] -= dual
        reduced[~self._usable_edges()] = np.inf
        taken = reduced[self._forced | (reduced < 0)]
        value = math.fsum([*program.degree * node_duals, *cut_duals * program.limits, taken.sum()])
        bounds.update_bound(value)
        if value > self._best_bound:
            self._best_bound, self._reduced_costs = value, reduced
        self._core[program.tails, program.heads] = True
        outside_core = np.where(self._core, 0, reduced)
        heads = outside_core.argmin(axis=1)
        tails = np.flatnonzero(
            outside_core[np.arange(nodes), heads] < -_PRICING_TOLERANCE * program.cost_scale
        )
        self._core[tails, heads[tails]] = True
        return len(tails)


def _has_stalled(values: list[float], length: float) -> bool:
    if len(values) <= _STALL_ROUNDS:
        return False
    return abs(values[-1] - values[-1 - _STALL_ROUNDS]) < _STALL_FRACTION * (length - values[-1])


def _incidence_matrix(rows: Nodes, columns: Nodes, width: int = 0) -> Any:
    shape = rows.max() + 1, width or columns.max() + 1
    return csr_array((np.ones(len(rows)), (rows.astype(np.int32), columns.astype(np.int32))), shape)


def _solve_lp(program: _LinearProgram, deadline: Deadline) -> Any:
    deadline.check()
    solution = linprog(
        program.costs,
        A_ub=program.cut_rows,
        b_ub=program.limits,
        A_eq=program.degree_rows,
        b_eq=np.full(program.degree_rows.shape[0], program.degree),
        bounds=np.column_stack([program.lower_bounds, np.ones(len(program.lower_bounds))]),
        method="highs-ds",
        options={"time_limit": deadline.remaining, "presolve": False},
    )
    if not solution.success:  # a timeout or a numerical failure; the previous bound remains valid
        raise Cancelled
    return solution


def _solve_integer_program(program: _LinearProgram, seconds: float) -> Any:
    constraints = [
        LinearConstraint(program.degree_rows, program.degree, program.degree),
        LinearConstraint(program.cut_rows, ub=program.limits),
    ]
    return milp(
        program.costs,
        integrality=1,
        bounds=(program.lower_bounds, 1),
        constraints=constraints,
        options={"time_limit": seconds, "mip_rel_gap": 0},  # a proof needs a gap of 0
    )


def _tour_from_edges(tails: Nodes, heads: Nodes, symmetric: bool) -> Nodes:
    ends = tails.astype(np.int32), heads.astype(np.int32)
    cycle = csr_array((np.ones(len(tails)), ends), shape=(len(tails),) * 2)
    order = csgraph.depth_first_order(cycle, 0, directed=not symmetric, return_predecessors=False)
    return np.asarray(order, np.intp)
