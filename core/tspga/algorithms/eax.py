"""The genetic algorithm with EAX of Nagata and Kobayashi (2013).

Each generation puts the population in a random order. Each tour in turn is parent A, and the next
is parent B. The pair makes up to `brood` children (N_ch in the paper), and the best replaces A.

The first stage uses the single strategy, in which an E-set is one AB-cycle. That changes tours
locally and keeps the population diverse. When it stalls, the second stage uses the block2 strategy.
When that stalls too, the run has converged.
"""

from typing import NamedTuple

import numpy as np

from tspga.algorithms.base import SinglePopulationAlgorithm
from tspga.kernels import events
from tspga.kernels.jit import call, inline, kernel
from tspga.kernels.problem import Problem, has_integer_costs, new_work
from tspga.kernels.recorder import (
    CONVERGED,
    ROUNDING,
    RunRecorder,
    count_child,
    counts_children,
    end_generation,
    is_traced,
    log_event,
    must_stop,
    record_evaluation,
    start_slice,
)
from tspga.kernels.rng import Rng, new_rng, shuffle
from tspga.kernels.tours import copy, fill_positions, random_tour, tour_length
from tspga.operators.eax.ab_cycles import (
    ADD,
    AFTER,
    BEFORE,
    ABCycles,
    edit_edge,
    find_ab_cycles,
    links_to_tour,
    new_ab_cycles,
    tour_to_links,
)
from tspga.operators.eax.assembly import (
    IntermediateSolution,
    assemble_child,
    new_intermediate_solution,
    undo_edits,
)
from tspga.operators.eax.e_sets import (
    Block2State,
    new_block2_state,
    prepare_block2,
    select_block2_e_set,
)
from tspga.operators.eax.edge_frequencies import (
    EdgeFrequencies,
    entropy_change,
    new_edge_frequencies,
    selection_score,
    update_frequency,
)
from tspga.type_aliases import Array, Floats, Nodes

_STALL_CHILDREN = 1500  # a stage ends after this many children per parent without a better tour
_MIN_ENTROPY_LOSS = 1e-9  # a child that loses no entropy is ranked by its gain
SINGLE_STAGE, BLOCK2_STAGE, _FINISHED = range(3)  # the values of the recorder's counter `stage`


class EAXParams(NamedTuple):
    """The settings in the form that the kernel reads."""

    brood: int  # the number of children for each pair
    local_search: int  # the address of the local search for the first tours, or 0


class EAXPopulation(NamedTuple):
    """The state of one run."""

    tours: Nodes
    lengths: Floats
    order: Array  # this generation's permutation of the tours
    links_b: Nodes  # parent B's links
    best_edits: Array  # the edits that make the best child so far
    cycles: ABCycles
    block2: Block2State
    solution: IntermediateSolution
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
    while True:
        if recorder.counters[0].generation < 0:
            _populate(problem, params, population, recorder)
        else:
            _make_generation(problem, params.brood, population, recorder)
        if not end_generation(recorder, population.tours, population.lengths, problem.symmetric):
            return


@inline
def _make_generation(
    problem: Problem, brood: int, population: EAXPopulation, recorder: RunRecorder
) -> None:
    """Recombines each tour with the next in a random order, and ends a stalled stage."""
    counters, order = recorder.counters[0], population.order
    shuffle(population.rng, order)
    any_differed = False
    for i in range(len(order)):
        if must_stop(recorder, population.tours.shape[1]):
            return
        mate = order[(i + 1) % len(order)]
        if _recombine(problem, brood, order[i], mate, population, recorder):
            any_differed = True
    stall_generations = counters.generation - max(counters.best_generation, counters.stall_start)
    if not counters.improved and stall_generations * brood >= _STALL_CHILDREN:
        counters.stage, counters.stall_start = counters.stage + 1, counters.generation
    if counters.stage == _FINISHED or not any_differed:
        counters.stop_reason = CONVERGED


@inline
def _populate(
    problem: Problem, params: EAXParams, population: EAXPopulation, recorder: RunRecorder
) -> None:
    """Makes generation 0, applies any local search to it, and counts its edges."""
    tours = population.tours
    # All tours are drawn first, so that they equal those that other contenders start from.
    for i in range(recorder.counters[0].initialized, len(tours)):
        random_tour(tours[i], 1, population.rng)
    for i in range(len(tours)):
        tour = tours[i]
        if params.local_search:
            work, rng = population.work, population.rng
            call(params.local_search, (problem, tour, tour[:0], work, recorder, rng))
        population.lengths[i] = tour_length(problem.costs, tour)
        record_evaluation(recorder, tour, population.lengths[i])
        if must_stop(recorder, len(tour)):
            return
        last = tour[len(tour) - 1]
        for node in tour:
            update_frequency(population.frequencies, last, node, ADD, problem.symmetric)
            last = node


@inline
def _prepare_pair(
    problem: Problem, a: int, b: int, max_cycles: int, population: EAXPopulation
) -> int:
    """Loads tours a and b as the parents, finds their AB-cycles, and returns their number."""
    solution = population.solution
    tour_to_links(population.tours[a], solution.links)
    tour_to_links(population.tours[b], population.links_b)
    fill_positions(population.tours[a], solution.position)
    return find_ab_cycles(
        solution.links,
        population.links_b,
        problem.symmetric,
        max_cycles,
        population.cycles,
        population.rng,
    )


@inline
def _recombine(
    problem: Problem, brood: int, a: int, b: int, population: EAXPopulation, recorder: RunRecorder
) -> bool:
    """Replaces tour a with its best child by tour b, if any child has a positive score.

    Returns whether the parents differed.
    """
    tour, lengths, symmetric = population.tours[a], population.lengths, problem.symmetric
    cycles, block2, solution = population.cycles, population.block2, population.solution
    best_edits, counters = population.best_edits, recorder.counters[0]
    use_block2 = counters.stage != SINGLE_STAGE
    cycle_count = _prepare_pair(problem, a, b, len(tour) if use_block2 else brood, population)
    if use_block2 and cycle_count:
        prepare_block2(solution.position, cycle_count, cycles, block2)
    best_score, best_edit_count, best_gain = 0.0, 0, 0.0
    for k in range(min(brood, cycle_count)):
        cycles.e_set[0], e_set_size = k, 1
        if use_block2:
            e_set_size = select_block2_e_set(
                block2.order[k], cycle_count, cycles, block2, population.rng
            )
        edit_count, gain = assemble_child(problem, tour, cycles, e_set_size, solution)
        undo_edits(solution, edit_count, symmetric)
        counters.evaluations += 1
        if counts_children(recorder):
            foreign_edges = _count_foreign_edges(population, edit_count, symmetric)
            shorter_parent = min(lengths[a], lengths[b])
            count_child(problem, recorder, foreign_edges, lengths[a] - gain, shorter_parent)
        tolerance = 0.0 if has_integer_costs(problem.costs) else ROUNDING * lengths[a]
        equals_b = e_set_size == cycle_count and abs(lengths[a] - gain - lengths[b]) <= tolerance
        if gain >= -tolerance and not equals_b:
            entropy_loss = -entropy_change(
                population.frequencies, solution.edits[:edit_count], symmetric
            )
            score = selection_score(gain, entropy_loss, _MIN_ENTROPY_LOSS, tolerance)
            if score > best_score:
                best_score, best_edit_count, best_gain = score, edit_count, gain
                for i in range(edit_count):
                    copy(solution.edits[i], best_edits[i])
    if best_edit_count:
        if is_traced(recorder):
            log_event(recorder, events.SELECTED, a, tour)
            log_event(recorder, events.SELECTED, b, population.tours[b])
        _replace_parent(best_edits[:best_edit_count], population, tour, symmetric)
        if is_traced(recorder):
            log_event(recorder, events.CROSSED, 0, tour)
        is_integer = has_integer_costs(problem.costs)
        lengths[a] = lengths[a] - best_gain if is_integer else tour_length(problem.costs, tour)
        counters.evaluations -= 1  # counted above
        record_evaluation(recorder, tour, lengths[a])
    return cycle_count > 0


@inline
def _count_foreign_edges(population: EAXPopulation, edit_count: int, symmetric: bool) -> int:
    """Returns how many edges of neither parent the edits add, once they have been undone."""
    count = 0
    for x, y, sign in population.solution.edits[:edit_count]:
        is_inherited = False
        for links in (population.solution.links, population.links_b):
            is_inherited |= links[x, AFTER] == y or (symmetric and links[x, BEFORE] == y)
        count += 0 if is_inherited else sign
    return count


@inline
def _replace_parent(edits: Array, population: EAXPopulation, tour: Nodes, symmetric: bool) -> None:
    """Turns parent A into its child, and updates the edge frequencies."""
    links = population.solution.links
    for x, y, sign in edits:
        edit_edge(links, x, y, sign, symmetric)
        update_frequency(population.frequencies, x, y, sign, symmetric)
    links_to_tour(links, tour, symmetric)


@kernel
def cross(problem: Problem, population: EAXPopulation) -> None:
    """Replaces the first of two tours with one child, made from a single AB-cycle."""
    if _prepare_pair(problem, 0, 1, 1, population):
        population.cycles.e_set[0] = 0
        assemble_child(problem, population.tours[0], population.cycles, 1, population.solution)
        links_to_tour(population.solution.links, population.tours[0], problem.symmetric)


class EdgeAssemblyGA(SinglePopulationAlgorithm):
    """EAX with one population, which evolves until it converges or reaches a limit."""

    evolve = evolve

    def new_params(self) -> EAXParams:
        """Compiles any local search, and returns the kernel's parameters."""
        return EAXParams(self.settings.brood, self.local_search_address())

    def new_population(self, size: int, nodes: int, seed: int) -> EAXPopulation:
        """Allocates a population of so many tours."""
        solution = new_intermediate_solution(nodes, self.dtype)
        return EAXPopulation(
            tours=np.zeros((size, nodes), self.dtype),
            lengths=np.zeros(size),
            order=np.arange(size, dtype=np.int32),
            links_b=np.zeros_like(solution.links),
            best_edits=np.zeros_like(solution.edits),
            cycles=new_ab_cycles(nodes, self.dtype),
            block2=new_block2_state(nodes),
            solution=solution,
            frequencies=new_edge_frequencies(size, nodes),
            work=new_work(nodes, self.dtype),
            rng=new_rng(seed),
        )

    def cross(self, parent1: Nodes, parent2: Nodes, seed: int) -> Nodes:
        """Returns the one child that a single AB-cycle makes."""
        population = self.new_population(2, len(parent1), seed)
        population.tours[:] = parent1, parent2
        cross(self.problem, population)
        return np.asarray(population.tours[:1])
