"""Closes a bracket by integer programming, as far as the time allows.

The subtour LP, solved over a growing core of edges and priced over all of them.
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
from tspga.routes.proof.cuts import Cut, Support
from tspga.type_aliases import Array, Floats, Nodes

_NEIGHBOURS = 6
_SCALED_LENGTH = 2**20  # HiGHS's tolerances are absolute, so costs are scaled to suit them
_PRICE_NOISE = 1e-6  # in those units
_CALM_ROUNDS, _CALM_SHARE = 5, 0.01  # blossoms end when so many rounds close less of the gap


class Program(NamedTuple):
    """Choose a share of each edge, from `least` to 1, at the lowest cost."""

    tails: Nodes
    heads: Nodes
    unit: float  # of the costs
    costs: Floats
    least: Floats
    degree_rows: Any  # each adds up to `degree`
    degree: int
    cut_rows: Any  # each adds up to its limit at most
    limits: Floats


class Relaxation:
    def __init__(self, bracket: Bounds) -> None:
        self._bracket, nodes = bracket, bracket.nodes
        self.cuts: dict[Cut, None] = {}
        self._forced = self._marked(*np.array(bracket.forced, np.intp).reshape(-1, 2).T)
        self._core = self._forced.copy()
        count = min(_NEIGHBOURS, nodes - 1)
        everyone = np.repeat(np.arange(nodes), count)
        out = np.argpartition(bracket.costs, count - 1, axis=1)[:, :count].ravel()
        into = np.argpartition(bracket.costs.T, count - 1, axis=1)[:, :count].ravel()
        self._core |= self._marked(everyone, out) | self._marked(into, everyone)
        self._value = -math.inf  # the best bound, and the reduced costs that go with it
        self._reduced = np.zeros((0, 0))

    def add(self, cuts: Iterable[Cut]) -> int:
        """Gives the number that are new."""
        before = len(self.cuts)
        self.cuts.update(dict.fromkeys(cuts))
        return len(self.cuts) - before

    def solve(self, clock: Deadline) -> None:
        """Adds edges and cuts for as long as they help. Every round gives a bound."""
        bracket, values = self._bracket, []
        while not bracket.settled:
            program = self._program(self._core, self._forced)
            solution = _solved(program, clock)
            new_edges = self._price(program, solution)
            support = Support(bracket.nodes, program.tails, program.heads, solution.x)
            new_cuts = self.add(support.islands() or support.bottlenecks(clock))
            values.append(solution.fun * program.unit)
            if not _has_stalled(values, bracket.length):
                new_cuts += self.add(support.blossoms())
            if not new_edges and not new_cuts:
                return

    def in_doubt(self) -> Program:
        """Only the edges that a tour no longer than the best can have. Using an edge adds its
        reduced cost to the bound, and so does leaving out one whose reduced cost is negative."""
        gap = self._bracket.length - self._value + self._bracket.margin
        possible = self._usable() & (self._reduced <= gap)
        return self._program(possible, self._forced | (self._reduced < -gap))

    def _usable(self) -> Array:
        usable = self._bracket.costs <= self._bracket.length
        return np.triu(usable) if self._bracket.symmetric else usable

    def _marked(self, tails: Nodes, heads: Nodes) -> Array:
        """Without direction, an edge is kept above the diagonal."""
        marks = np.zeros(self._bracket.costs.shape, bool)
        if self._bracket.symmetric:
            tails, heads = np.minimum(tails, heads), np.maximum(tails, heads)
        marks[tails, heads] = True
        return marks

    def _program(self, chosen: Array, certain: Array) -> Program:
        """The best tour's edges are always among them, so there is a solution."""
        bracket, nodes = self._bracket, self._bracket.nodes
        own = self._marked(bracket.tour, np.roll(bracket.tour, -1))
        tails, heads = np.nonzero((chosen & self._usable()) | own)
        unit = 2.0 ** math.ceil(math.log2(bracket.length / _SCALED_LENGTH))
        if bracket.whole:  # HiGHS prunes better when it sees whole numbers
            unit = max(unit, 1)
        arrivals = heads if bracket.symmetric else heads + nodes
        edges = np.tile(np.arange(len(tails)), 2)
        return Program(
            tails,
            heads,
            unit,
            costs=bracket.costs[tails, heads] / unit,
            least=certain[tails, heads].astype(float),
            degree_rows=_ones(np.concatenate([tails, arrivals]), edges),
            degree=2 if bracket.symmetric else 1,
            cut_rows=self._cut_rows(tails, heads),
            limits=np.array([cut.limit for cut in self.cuts], float),
        )

    def _cut_rows(self, tails: Nodes, heads: Nodes) -> Any:
        if not self.cuts:
            return csr_array((0, len(tails)))
        sets = [members for cut in self.cuts for members in cut.sets]
        numbers = np.arange(len(sets))
        holders = np.repeat(numbers, list(map(len, sets)))
        holds = _ones(holders, np.concatenate(sets), self._bracket.nodes).tocsc()
        owners = np.repeat(np.arange(len(self.cuts)), [len(cut.sets) for cut in self.cuts])
        return _ones(owners, numbers) @ holds[:, tails].multiply(holds[:, heads])

    def _price(self, program: Program, solution: Any) -> int:
        """Takes a bound from the duals, and adds the edges that could lower it to the core.

        The bound holds for any duals of the right sign, so it does not rest on the LP's accuracy.
        """
        bracket, nodes = self._bracket, self._bracket.nodes
        potentials = solution.eqlin.marginals * program.unit
        prices = np.minimum(solution.ineqlin.marginals, 0) * program.unit
        reduced = bracket.costs - potentials[:nodes, None] - potentials[None, -nodes:]
        for cut, price in zip(self.cuts, prices, strict=True):
            if price:
                for members in cut.sets:
                    reduced[np.ix_(members, members)] -= price
        reduced[~self._usable()] = np.inf
        taken = reduced[self._forced | (reduced < 0)]
        value = math.fsum([*program.degree * potentials, *prices * program.limits, taken.sum()])
        bracket.lift(value)
        if value > self._value:
            self._value, self._reduced = value, reduced
        self._core[program.tails, program.heads] = True
        tempting = np.where(self._core, 0, reduced)
        heads = tempting.argmin(axis=1)
        tails = np.flatnonzero(tempting[np.arange(nodes), heads] < -_PRICE_NOISE * program.unit)
        self._core[tails, heads[tails]] = True
        return len(tails)


def _has_stalled(values: list[float], length: float) -> bool:
    if len(values) <= _CALM_ROUNDS:
        return False
    return abs(values[-1] - values[-1 - _CALM_ROUNDS]) < _CALM_SHARE * (length - values[-1])


def _ones(rows: Nodes, columns: Nodes, width: int = 0) -> Any:
    shape = rows.max() + 1, width or columns.max() + 1
    return csr_array((np.ones(len(rows)), (rows.astype(np.int32), columns.astype(np.int32))), shape)


def _solved(program: Program, clock: Deadline) -> Any:
    clock.check()
    solution = linprog(
        program.costs,
        A_ub=program.cut_rows,
        b_ub=program.limits,
        A_eq=program.degree_rows,
        b_eq=np.full(program.degree_rows.shape[0], program.degree),
        bounds=np.column_stack([program.least, np.ones(len(program.least))]),
        method="highs-ds",
        options={"time_limit": clock.left, "presolve": False},
    )
    if not solution.success:  # out of time, or in numerical trouble: the bound so far stands
        raise Cancelled
    return solution


_FIRST_PATIENCE = 30.0  # seconds. HiGHS cannot be interrupted, so it is left running no longer
_MOST_EDGES = 200_000  # in doubt; HiGHS would overrun its time in setting up more
_SOLVED, _OUT_OF_TIME = 0, 1


def prove(
    bracket: Bounds, clock: Deadline, between: Callable[[float], object] = lambda seconds: None
) -> None:
    """If the tour is not the shortest, a shorter one takes its place. `between` is told how long
    each undecided step took, and may offer a better tour."""
    with suppress(Cancelled):
        relaxation = Relaxation(bracket)
        relaxation.solve(clock)
        patience = _FIRST_PATIENCE
        while not bracket.settled and clock.left:
            program, length = relaxation.in_doubt(), bracket.length
            if len(program.costs) > _MOST_EDGES:
                return
            started = time.monotonic()
            solution = _solve_integer_program(program, min(patience, clock.left))
            if solution.status not in (_SOLVED, _OUT_OF_TIME):
                return
            if solution.status == _OUT_OF_TIME:
                patience *= 2
            if solution.x is None:
                continue
            bracket.lift(solution.mip_dual_bound * program.unit)
            chosen = solution.x > 0.5
            tails, heads = program.tails[chosen], program.heads[chosen]
            subtours = Support(bracket.nodes, tails, heads, np.ones(len(tails))).islands()
            if not subtours:
                bracket.offer(_tour(tails, heads, bracket.symmetric))
            if solution.status == _SOLVED and not subtours and bracket.length == length:
                return  # there is no more to learn, even if rounding has kept the bound short
            relaxation.add(subtours)
            between(time.monotonic() - started)
            if bracket.length < length / 2:  # the prices are too coarse for the new length
                relaxation.solve(clock)


def _solve_integer_program(program: Program, seconds: float) -> Any:
    constraints = [
        LinearConstraint(program.degree_rows, program.degree, program.degree),
        LinearConstraint(program.cut_rows, ub=program.limits),
    ]
    return milp(
        program.costs,
        integrality=1,
        bounds=(program.least, 1),
        constraints=constraints,
        options={"time_limit": seconds, "mip_rel_gap": 0},  # the default gap would be no proof
    )


def _tour(tails: Nodes, heads: Nodes, symmetric: bool) -> Nodes:
    ends = tails.astype(np.int32), heads.astype(np.int32)
    ring = csr_array((np.ones(len(tails)), ends), shape=(len(tails),) * 2)
    order = csgraph.depth_first_order(ring, 0, directed=not symmetric, return_predecessors=False)
    return np.asarray(order, np.intp)
