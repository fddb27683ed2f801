"""Simulated annealing (Kirkpatrick, Gelatt and Vecchi 1983).

A random move is always accepted if it does not lengthen the tour, and else with the probability
exp(-increase / temperature). The temperature is constant within a generation, and falls
geometrically over the run's budget. Its two ends are multiples of the instance's `cost_scale`.

Most moves join a random node to one of its near neighbours, because nearly all other moves would
be rejected.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from tspga.algorithms.base import SinglePopulationAlgorithm
from tspga.algorithms.baselines.common import cost_scale, generation_end
from tspga.kernels.indexed_tour import (
    adjacent,
    reverse_shorter_side,
    steps_between,
    swap_segments,
)
from tspga.kernels.jit import inline, kernel
from tspga.kernels.problem import Problem
from tspga.kernels.recorder import (
    RunRecorder,
    budget_used,
    end_generation,
    must_stop,
    record_evaluation,
    record_tour,
    start_slice,
)
from tspga.kernels.rng import Rng, new_rng, random_below, random_float
from tspga.kernels.tours import fill_positions, random_tour, tour_length
from tspga.type_aliases import Floats, Nodes

NEIGHBOURS, FAR_NEIGHBOURS = 16, 200
FAR_DRAW_INTERVAL = 6  # one draw in so many is among the far neighbours too
_MOVE_STEPS = 10  # about the work of one move, in nodes visited


class AnnealingParams(NamedTuple):
    """The temperatures at the start of the budget and at its end, in units of cost."""

    start_temperature: float
    end_temperature: float


class AnnealingState(NamedTuple):
    """The state of one run. `tours` and `lengths` have one entry, and `tour` is a view of it."""

    tours: Nodes
    lengths: Floats
    tour: Nodes
    position: Nodes
    rng: Rng


@kernel
def evolve(
    problem: Problem,
    params: AnnealingParams,
    state: AnnealingState,
    recorder: RunRecorder,
    seconds: float,
) -> None:
    """Makes whole generations until the run ends or about `seconds` have passed."""
    start_slice(recorder, seconds)
    start, end = params
    while True:
        if recorder.counters[0].generation < 0:
            if not recorder.counters[0].initialized:
                random_tour(state.tour, 1, state.rng)
            fill_positions(state.tour, state.position)
            state.lengths[0] = tour_length(problem.costs, state.tour)
            record_evaluation(recorder, state.tour, state.lengths[0])
        else:
            _anneal(problem, start * (end / start) ** budget_used(recorder), state, recorder)
        if not end_generation(recorder, state.tours, state.lengths, problem.symmetric):
            return


@inline
def _anneal(
    problem: Problem, temperature: float, state: AnnealingState, recorder: RunRecorder
) -> None:
    """Proposes a generation's moves at one temperature."""
    costs, rng, counters = problem.costs, state.rng, recorder.counters[0]
    length, last_evaluation = state.lengths[0], generation_end(recorder, len(state.tour))
    while counters.evaluations < last_evaluation and not must_stop(recorder, _MOVE_STEPS):
        counters.evaluations += 1
        a = random_below(rng, len(state.tour))
        is_reversal = problem.symmetric and random_below(rng, 2) == 0
        increase, x, y, z = (
            _propose_two_opt(problem, state, a)
            if is_reversal
            else _propose_or_3opt(problem, state, a)
        )
        if increase > 0:
            if increase == math.inf or random_float(rng) >= math.exp(-increase / temperature):
                continue
            if length < counters.best:  # a descent is recorded once, where it ends
                length = tour_length(costs, state.tour)
                record_tour(recorder, state.tour, length)
        if is_reversal:
            reverse_shorter_side(state, x, y)
        else:
            swap_segments(state, x, y, z)
        length += increase
    state.lengths[0] = tour_length(costs, state.tour)  # a running sum of fractions drifts
    record_tour(recorder, state.tour, state.lengths[0])


@inline
def _propose_two_opt(
    problem: Problem, state: AnnealingState, a: int
) -> tuple[float, Any, Any, Any]:
    """Proposes to replace the edges (a, b) and (c, d) with (a, c) and (b, d).

    Returns the increase in length, and the first and the last node of the segment to reverse.
    """
    costs, step = problem.costs, 2 * random_below(state.rng, 2) - 1
    c = _random_neighbour(problem, a, state.rng)
    b, d = adjacent(state, a, step), adjacent(state, c, step)
    if c == b or d == a:
        return math.inf, c, c, c
    increase = float(costs[a, c] + costs[b, d] - costs[a, b] - costs[c, d])
    return (increase, b, c, c) if step == 1 else (increase, c, b, b)


@inline
def _propose_or_3opt(
    problem: Problem, state: AnnealingState, a: int
) -> tuple[float, Any, Any, Any]:
    """Proposes to turn a, b ... c, d ... e, f into a, d ... e, b ... c, f, which reverses nothing.

    Returns the increase in length, which is infinite if the nodes are not in that order, and the
    starts of the three segments.
    """
    costs, b = problem.costs, adjacent(state, a, 1)
    d = _random_neighbour(problem, a, state.rng)
    c = adjacent(state, d, -1)
    f = _random_neighbour(problem, c, state.rng)
    if d == b or steps_between(state, b, f, 1) <= steps_between(state, b, d, 1):
        return math.inf, b, d, f
    e = adjacent(state, f, -1)
    added, removed = (
        costs[a, d] + costs[e, b] + costs[c, f],
        costs[a, b] + costs[c, d] + costs[e, f],
    )
    return float(added - removed), b, d, f


@inline
def _random_neighbour(problem: Problem, node: int, rng: Rng) -> Any:
    """Draws one of a node's cheapest neighbours, and a cheaper one more often.

    Some draws are from a longer list, as the edges between clusters would otherwise never change.
    """
    wanted = NEIGHBOURS if random_below(rng, FAR_DRAW_INTERVAL) else FAR_NEIGHBOURS
    count = min(wanted, problem.cheapest_out.shape[1])
    return problem.cheapest_out[node, random_below(rng, 1 + random_below(rng, count))]


class SimulatedAnnealing(SinglePopulationAlgorithm):
    """Simulated annealing with 2-opt and or-3opt moves, or the latter alone on asymmetric costs."""

    evolve = evolve

    def new_params(self) -> AnnealingParams:
        """Returns the temperatures for this instance."""
        scale, settings = cost_scale(self.prepared), self.settings
        return AnnealingParams(scale * settings.start_temperature, scale * settings.end_temperature)

    def new_population(self, size: int, nodes: int, seed: int) -> AnnealingState:
        """Allocates one tour."""
        tours, position = np.zeros((1, nodes), self.dtype), np.zeros(nodes, self.dtype)
        return AnnealingState(tours, np.zeros(1), tours[0], position, new_rng(seed))
