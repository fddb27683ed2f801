"""The GA around EAX. Each tour in turn is parent A, and gives way to the best of its brood.

In the first stage an E-set is a single AB-cycle, which changes tours locally and keeps the
population diverse. When that stalls, the second stage takes blocks of cycles. When that stalls too,
the run has converged.
"""

from typing import NamedTuple

import numpy as np

from tspga.algorithms.base import SinglePopulationAlgorithm
from tspga.kernels.jit import call, inline, kernel
from tspga.kernels.problem import Problem, has_integer_costs, new_work, work_rows
from tspga.kernels.recorder import (
    CONVERGED,
    RunRecorder,
    end_generation,
    must_stop,
    record_evaluation,
    start_slice,
)
from tspga.kernels.rng import Rng, seeded, shuffle
from tspga.kernels.tours import copy, locate, random_tour, tour_length
from tspga.operators.eax.ab_cycles import (
    ADD,
    Cycles,
    edit,
    find_cycles,
    link_both_ways,
    new_cycles,
    write_tour,
)
from tspga.operators.eax.assembly import Child, assemble, new_child, undo
from tspga.operators.eax.e_sets import Blocks, choose_block, new_blocks, survey
from tspga.operators.eax.edge_frequencies import (
    EdgeFrequencies,
    count_edge,
    entropy_change,
    new_edge_frequencies,
)
from tspga.type_aliases import Array, Floats, Nodes

_PATIENCE = 1500  # a stage ends when this many children of each parent bring no better tour
_NOISE = 1e-12
_LEAST_LOSS = 1e-9  # of diversity: a child that loses none is ranked by its gain
_PLATEAU_WEIGHT = 1e-12  # so small that any gain in length counts for more
SINGLE_CYCLES, BLOCKS, _FINISHED = range(3)  # the stages


class EAXParams(NamedTuple):
    brood: int
    local_search: int  # the address of the local search for the first tours, or 0


class EAXPopulation(NamedTuple):
    tours: Nodes
    lengths: Floats
    order: Array
    mate: Nodes  # parent B's links
    kept: Array  # the edits that make the best child so far
    cycles: Cycles
    blocks: Blocks
    child: Child
    frequencies: EdgeFrequencies
    work: Nodes
    rng: Rng


@kernel
def evolve(
    problem: Problem,
    params: EAXParams,
    population: EAXPopulation,
    recorder: RunRecorder,
    seconds: float,
) -> None:
    """Makes whole generations until the run ends or about `seconds` have passed."""
    start_slice(recorder, seconds)
    (scratch,) = work_rows(population.work)[:1]
    while True:
        if recorder.counters[0].generation < 0:
            _populate(problem, params, population, recorder)
        else:
            _generation(problem, params.brood, population, recorder)
        if not end_generation(recorder, population.tours, problem.symmetric, scratch):
            return


@inline
def _generation(
    problem: Problem, brood: int, population: EAXPopulation, recorder: RunRecorder
) -> None:
    counters, order = recorder.counters[0], population.order
    shuffle(population.rng, order)
    unlike = False
    for i in range(len(order)):
        if must_stop(recorder, population.tours.shape[1]):
            return
        mate = order[(i + 1) % len(order)]
        if _breed(problem, brood, order[i], mate, population, recorder):
            unlike = True
    stall_generations = counters.generation - max(counters.best_generation, counters.stall_start)
    if not counters.improved and stall_generations * brood >= _PATIENCE:
        counters.stage, counters.stall_start = counters.stage + 1, counters.generation
    if counters.stage == _FINISHED or not unlike:
        counters.stop_reason = CONVERGED


@inline
def _populate(
    problem: Problem, params: EAXParams, population: EAXPopulation, recorder: RunRecorder
) -> None:
    tours = population.tours
    # All first, so that they are the tours that other contenders start from.
    for i in range(recorder.counters[0].initialized, len(tours)):
        random_tour(tours[i], population.rng)
    for i in range(len(tours)):
        tour = tours[i]
        if params.local_search:
            call(params.local_search, (problem, tour, tour[:0], population.work, recorder))
        population.lengths[i] = tour_length(problem.costs, tour)
        record_evaluation(recorder, tour, population.lengths[i])
        if must_stop(recorder, len(tour)):
            return
        last = tour[len(tour) - 1]
        for node in tour:
            count_edge(population.frequencies, last, node, ADD, problem.symmetric)
            last = node


@inline
def _pair(problem: Problem, a: int, b: int, most: int, population: EAXPopulation) -> int:
    child = population.child
    link_both_ways(population.tours[a], child.links)
    link_both_ways(population.tours[b], population.mate)
    locate(population.tours[a], child.place)
    return find_cycles(
        child.links, population.mate, problem.symmetric, most, population.cycles, population.rng
    )


@inline
def _breed(
    problem: Problem, brood: int, a: int, b: int, population: EAXPopulation, recorder: RunRecorder
) -> bool:
    """Says whether the parents differed."""
    tour, lengths, symmetric = population.tours[a], population.lengths, problem.symmetric
    cycles, blocks, child = population.cycles, population.blocks, population.child
    kept, counters = population.kept, recorder.counters[0]
    in_blocks = counters.stage != SINGLE_CYCLES
    found = _pair(problem, a, b, len(tour) if in_blocks else brood, population)
    if in_blocks and found:
        survey(child.place, found, cycles, blocks)
    best_merit, best_edits, best_gain = 0.0, 0, 0.0
    for k in range(min(brood, found)):
        cycles.chosen[0], chosen = k, 1
        if in_blocks:
            chosen = choose_block(blocks.order[k], found, cycles, blocks, population.rng)
        edits, gain = assemble(problem, tour, cycles, chosen, child)
        undo(child, edits, symmetric)
        counters.evaluations += 1
        noise = 0.0 if has_integer_costs(problem.costs) else _NOISE * lengths[a]
        is_b = chosen == found and abs(lengths[a] - gain - lengths[b]) <= noise
        if gain >= -noise and not is_b:
            loss = -entropy_change(population.frequencies, child.edits[:edits], symmetric)
            merit = _merit(gain, loss, noise)
            if merit > best_merit:
                best_merit, best_edits, best_gain = merit, edits, gain
                for i in range(edits):
                    copy(child.edits[i], kept[i])
    if best_edits:
        _apply(kept[:best_edits], population, tour, symmetric)
        whole = has_integer_costs(problem.costs)
        lengths[a] = lengths[a] - best_gain if whole else tour_length(problem.costs, tour)
        counters.evaluations -= 1  # counted above
        record_evaluation(recorder, tour, lengths[a])
    return found > 0


@inline
def _merit(gain: float, loss: float, noise: float) -> float:
    """The best child gains the most length for the diversity that it costs. Failing that, one as
    long as A will do if it adds diversity, which carries a run across plateaus."""
    if gain > noise:
        return gain / max(loss, _LEAST_LOSS)
    return -loss * _PLATEAU_WEIGHT


@inline
def _apply(edits: Array, population: EAXPopulation, tour: Nodes, symmetric: bool) -> None:
    """Turns parent A into its child, and keeps the frequencies true."""
    links = population.child.links
    for x, y, sign in edits:
        edit(links, x, y, sign, symmetric)
        count_edge(population.frequencies, x, y, sign, symmetric)
    write_tour(links, tour, symmetric)


@kernel
def cross(problem: Problem, population: EAXPopulation) -> None:
    """Replaces the first of two tours with one child, made from a single AB-cycle."""
    if _pair(problem, 0, 1, 1, population):
        population.cycles.chosen[0] = 0
        assemble(problem, population.tours[0], population.cycles, 1, population.child)
        write_tour(population.child.links, population.tours[0], problem.symmetric)


class EdgeAssemblyGA(SinglePopulationAlgorithm):
    """EAX with one population, which evolves until it converges or reaches a limit."""

    evolve = evolve

    def new_params(self) -> EAXParams:
        """Compiles any local search, and returns the kernel's parameters."""
        return EAXParams(self.settings.brood, self.local_search_address())

    def new_population(self, size: int, nodes: int, seed: int) -> EAXPopulation:
        """Allocates a population of so many tours."""
        child = new_child(nodes, self.dtype)
        return EAXPopulation(
            tours=np.zeros((size, nodes), self.dtype),
            lengths=np.zeros(size),
            order=np.arange(size, dtype=np.int32),
            mate=np.zeros_like(child.links),
            kept=np.zeros_like(child.edits),
            cycles=new_cycles(nodes, self.dtype),
            blocks=new_blocks(nodes),
            child=child,
            frequencies=new_edge_frequencies(size, nodes),
            work=new_work(nodes, self.dtype),
            rng=seeded(seed),
        )

    def cross(self, parent1: Nodes, parent2: Nodes, seed: int) -> Nodes:
        """Returns the one child that a single AB-cycle makes."""
        population = self.new_population(2, len(parent1), seed)
        population.tours[:] = parent1, parent2
        cross(self.problem, population)
        return np.asarray(population.tours[:1])
