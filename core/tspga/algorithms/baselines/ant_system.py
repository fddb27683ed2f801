"""The MAX-MIN ant system (Stützle and Hoos 2000).

Each ant goes from a random node to an unvisited one on that node's candidate list, with a
probability in proportion to trail * heuristic. If all candidates are visited, it takes the best of
the other nodes. After each generation all trails evaporate, and one tour reinforces its edges. That
is the generation's shortest, or now and then the shortest since the trails were last reset. Trails
stay between two limits, and are reset to the upper one when the search stalls.

The heuristic is (1 / cost) ** beta, with the instance's `cost_scale` added to each cost. Otherwise
an edge that costs little or nothing would outweigh any trail.
"""

from typing import Any, NamedTuple

import numpy as np

from tspga.algorithms.base import SinglePopulationAlgorithm
from tspga.algorithms.baselines.common import cost_scale, improve_and_evaluate, neighbour_costs
from tspga.kernels.jit import inline, kernel
from tspga.kernels.problem import Problem, new_work, work_rows
from tspga.kernels.recorder import RunRecorder, end_generation, must_stop, start_slice
from tspga.kernels.rng import Rng, new_rng, random_below, random_float
from tspga.kernels.tours import copy, copy_rotated, fill
from tspga.type_aliases import Floats, Nodes

P_BEST = 0.05  # the chance that an ant builds the best tour once the trails have converged
RESTART_BEST_INTERVAL = 5  # generations
STALL_GENERATIONS = 250


class AntParams(NamedTuple):
    """The settings in the form that the kernel reads."""

    evaporation: float  # rho
    heuristic_weight: float  # beta
    cost_offset: float
    heuristics: Floats  # for each node, the heuristic of the edge to each of its candidates
    trail_ratio: float  # of the lower limit to the upper one
    local_search: int  # its kernel's address, or 0


class Colony(NamedTuple):
    """The state of one run."""

    tours: Nodes  # the ants' tours in the last generation
    lengths: Floats
    trails: Floats  # (nodes, nodes)
    weights: Floats  # for each node, trail * heuristic of the edge to each of its candidates
    restart_best: Nodes  # the shortest tour since the trails were reset
    restart_length: Floats  # one number
    work: Nodes
    rng: Rng


@kernel
def evolve(
    problem: Problem, params: AntParams, colony: Colony, recorder: RunRecorder, seconds: float
) -> None:
    """Makes whole generations until the run ends or about `seconds` have passed."""
    start_slice(recorder, seconds)
    walk, visited = work_rows(colony.work)[:2]
    while True:
        for node in range(len(walk)):
            for k in range(colony.weights.shape[1]):
                trail = colony.trails[node, problem.cheapest_out[node, k]]
                colony.weights[node, k] = trail * params.heuristics[node, k]
        for ant in range(len(colony.tours)):
            tour = colony.tours[ant]
            _construct(problem, params, colony, walk, visited)
            copy_rotated(walk, tour, 0)
            colony.lengths[ant] = improve_and_evaluate(
                problem, params.local_search, tour, tour[:0], colony, recorder
            )
            if must_stop(recorder, colony.weights.size):
                break
        else:
            _update_trails(problem, params, colony, recorder)
        if not end_generation(recorder, colony.tours, colony.lengths, problem.symmetric):
            return


@inline
def _construct(
    problem: Problem, params: AntParams, colony: Colony, walk: Nodes, visited: Nodes
) -> None:
    """Fills `walk` with one ant's tour."""
    fill(visited, 0)
    walk[0] = random_below(colony.rng, len(walk))
    for i in range(1, len(walk)):
        visited[walk[i - 1]] = 1
        walk[i] = _next_node(problem, params, colony, walk[i - 1], visited)


@inline
def _next_node(problem: Problem, params: AntParams, colony: Colony, p: int, visited: Nodes) -> Any:
    """Draws the node that follows p, or takes the most attractive if no candidate is left."""
    candidates, weights, total = problem.cheapest_out[p], colony.weights[p], 0.0
    for k in range(len(weights)):
        total += weights[k] * (1 - np.int64(visited[candidates[k]]))  # a branch would be slower
    if total > 0:
        threshold = random_float(colony.rng) * total
        for k in range(len(weights)):
            threshold -= weights[k] * (1 - np.int64(visited[candidates[k]]))
            if threshold < 0:
                return np.int64(candidates[k])
    costs, trails, best, best_weight = problem.costs, colony.trails[p], -1, -1.0
    for x in range(len(visited)):
        # The heuristic is slow, so it is skipped for an edge that is no better in either respect.
        if not visited[x] and (
            best < 0 or trails[x] > trails[best] or costs[p, x] < costs[p, best]
        ):
            weight = trails[x] * heuristic(costs[p, x], params.cost_offset, params.heuristic_weight)
            if weight > best_weight:
                best, best_weight = x, weight
    return best


@inline
def heuristic(cost: Any, offset: float, exponent: float) -> Any:
    """Returns an edge's attraction without its trail, which is 1 if it is free."""
    return (offset / (cost + offset)) ** exponent


@inline
def _update_trails(
    problem: Problem, params: AntParams, colony: Colony, recorder: RunRecorder
) -> None:
    """Evaporates and reinforces the trails, within their limits.

    They are kept in units of the upper limit, 1 / (evaporation * best length).
    """
    counters, trails = recorder.counters[0], colony.trails
    generation, shortest = counters.generation + 1, 0
    for ant, length in enumerate(colony.lengths):
        if length < colony.lengths[shortest]:
            shortest = ant
    tour, length = colony.tours[shortest], colony.lengths[shortest]
    if length < colony.restart_length[0]:
        copy(tour, colony.restart_best)
        colony.restart_length[0], counters.stall_start = length, generation
    if generation - counters.stall_start >= STALL_GENERATIONS:
        for node in range(len(trails)):
            fill(trails[node], 1.0)
        colony.restart_length[0] = np.inf
        return
    if generation % RESTART_BEST_INTERVAL == 0:
        tour, length = colony.restart_best, colony.restart_length[0]
    for node in range(len(trails)):
        row = trails[node]
        for x in range(len(row)):
            row[x] = max(row[x] * (1 - params.evaporation), params.trail_ratio)
    deposit, last = params.evaporation * (counters.best / length if length else 1.0), tour[-1]
    for node in tour:
        trails[last, node] = min(trails[last, node] + deposit, 1.0)
        if problem.symmetric:
            trails[node, last] = trails[last, node]
        last = node


class MaxMinAntSystem(SinglePopulationAlgorithm):
    """The MAX-MIN ant system with candidate lists. Its population is the number of ants."""

    evolve = evolve

    def new_params(self) -> AntParams:
        """Computes the candidates' heuristics and the lower limit of the trails."""
        settings, offset = self.settings, cost_scale(self.prepared)
        costs = neighbour_costs(self.prepared, settings.candidates)
        nodes, candidates = costs.shape
        root, mean_choices = P_BEST ** (1 / nodes), max(1, (candidates + 1) / 2 - 1)
        return AntParams(
            settings.evaporation,
            settings.heuristic_weight,
            offset,
            heuristic.py_func(costs, offset, settings.heuristic_weight),  # type: ignore[attr-defined]
            min(1.0, (1 - root) / (mean_choices * root)),
            self.local_search_address(),
        )

    def new_population(self, size: int, nodes: int, seed: int) -> Colony:
        """Allocates a colony of so many ants, with every trail at the upper limit."""
        return Colony(
            tours=np.zeros((size, nodes), self.dtype),
            lengths=np.zeros(size),
            trails=np.ones((nodes, nodes)),
            weights=np.zeros_like(self.params.heuristics),
            restart_best=np.zeros(nodes, self.dtype),
            restart_length=np.full(1, np.inf),
            work=new_work(nodes, self.dtype),
            rng=new_rng(seed),
        )
