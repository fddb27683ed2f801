"""Iterated local search (Lourenço, Martin and Stützle 2003).

Each iteration kicks the current tour with a double bridge and improves the result by local search,
which starts only at the four new edges. The result is accepted as in the large-step Markov chain of
Martin, Otto and Felten (1991): always if it is no longer, and else with the probability
exp(-increase / temperature). The temperature is a constant multiple of the instance's `cost_scale`.
"""

import math
from typing import NamedTuple

import numpy as np

from tspga.algorithms.base import SinglePopulationAlgorithm
from tspga.algorithms.baselines.common import cost_scale, generation_end, improve_and_evaluate
from tspga.kernels.jit import inline, kernel
from tspga.kernels.problem import Problem, new_work
from tspga.kernels.recorder import RunRecorder, end_generation, must_stop, start_slice
from tspga.kernels.rng import Rng, new_rng, random_below, random_float
from tspga.kernels.tours import copy, copy_rotated, random_tour
from tspga.operators.mutation import exchange_segments
from tspga.type_aliases import Floats, Nodes


class ILSParams(NamedTuple):
    """The settings in the form that the kernel reads."""

    local_search: int  # its kernel's address
    kick_span: int
    temperature: float  # in units of cost


class ILSState(NamedTuple):
    """The state of one run. `tours` and `lengths` have one entry, for the current tour."""

    tours: Nodes
    lengths: Floats
    kicked: Nodes
    candidate: Nodes
    work: Nodes
    rng: Rng


@kernel
def evolve(
    problem: Problem, params: ILSParams, state: ILSState, recorder: RunRecorder, seconds: float
) -> None:
    """Makes whole generations until the run ends or about `seconds` have passed."""
    start_slice(recorder, seconds)
    tour, counters = state.tours[0], recorder.counters[0]
    while True:
        if counters.generation < 0:
            if not counters.initialized:
                random_tour(tour, 1, state.rng)
            state.lengths[0] = improve_and_evaluate(
                problem, params.local_search, tour, tour[:0], state, recorder
            )
        else:
            last_evaluation = generation_end(recorder, len(tour))
            while counters.evaluations < last_evaluation and not must_stop(recorder, len(tour)):
                _iterate(problem, params, state, recorder)
        if not end_generation(recorder, state.tours, state.lengths, problem.symmetric):
            return


@inline
def _iterate(problem: Problem, params: ILSParams, state: ILSState, recorder: RunRecorder) -> None:
    """Kicks the current tour, improves the result, and perhaps accepts it."""
    tour, candidate, rng = state.tours[0], state.candidate, state.rng
    copy_rotated(tour, state.kicked, tour[random_below(rng, len(tour))])
    span = state.kicked[1 : 1 + params.kick_span]
    exchange_segments(span, len(span) >= 3, rng)
    copy_rotated(state.kicked, candidate, 0)
    length = improve_and_evaluate(problem, params.local_search, candidate, tour, state, recorder)
    increase = length - state.lengths[0]
    if increase <= 0 or random_float(rng) < math.exp(-increase / params.temperature):
        copy(candidate, tour)
        state.lengths[0] = length


class IteratedLocalSearch(SinglePopulationAlgorithm):
    """Iterated local search with double-bridge kicks, on any local search."""

    evolve = evolve

    def new_params(self) -> ILSParams:
        """Compiles the local search, and returns the kernel's parameters."""
        temperature = cost_scale(self.prepared) * self.settings.kick_temperature
        return ILSParams(self.local_search_address(), self.settings.kick_span, temperature)

    def new_population(self, size: int, nodes: int, seed: int) -> ILSState:
        """Allocates one tour, and room for its successor."""
        tours, work = np.zeros((1, nodes), self.dtype), new_work(nodes, self.dtype)
        return ILSState(tours, np.zeros(1), tours[0].copy(), tours[0].copy(), work, new_rng(seed))
