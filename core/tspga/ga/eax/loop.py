"""The GA around EAX. Each tour in turn is parent A, and gives way to the best of its brood.

In the first stage an E-set is a single AB-cycle, which changes tours locally and keeps the
population diverse. When that stalls, the second stage takes blocks of cycles. When that stalls too,
the run has converged.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from tspga.arrays import Array, Floats, Nodes
from tspga.ga.eax.blocks import Blocks, choose_block, new_blocks, survey
from tspga.ga.eax.child import Child, assemble, new_child, undo
from tspga.ga.eax.cycles import Cycles, find_cycles, new_cycles
from tspga.ga.eax.entropy import Census, count_edge, entropy_change, new_census
from tspga.ga.eax.links import ADD, edit, link_both_ways, write_tour
from tspga.ga.ledger import CONVERGED, Ledger, close_generation, count, must_stop, open_slice
from tspga.ga.problem import (
    Problem,
    copy,
    is_whole,
    locate,
    new_work,
    random_tour,
    rows,
    tour_length,
)
from tspga.ga.runtime.jit import call, inline, kernel
from tspga.ga.runtime.rng import Rng, seeded, shuffle

_PATIENCE = 1500  # a stage ends when this many children of each parent bring no better tour
_NOISE = 1e-12
_LEAST_LOSS = 1e-9  # of diversity: a child that loses none is ranked by its gain
_PLATEAU_WEIGHT = 1e-12  # so small that any gain in length counts for more
SINGLE_CYCLES, BLOCKS, _FINISHED = range(3)  # the stages


class Rules(NamedTuple):
    brood: int
    improver: int  # the address of the local search for the first tours, or 0
    ready: int  # how many of those are in place before the loop begins


class Population(NamedTuple):
    tours: Nodes
    lengths: Floats
    order: Array
    mate: Nodes  # parent B's links
    kept: Array  # the edits that make the best child so far
    cycles: Cycles
    blocks: Blocks
    child: Child
    census: Census
    work: Nodes
    rng: Rng


def new_population(size: int, nodes: int, seed: int, kind: DTypeLike = np.uint16) -> Population:
    child = new_child(nodes, kind)
    return Population(
        tours=np.zeros((size, nodes), kind),
        lengths=np.zeros(size),
        order=np.arange(size, dtype=np.int32),
        mate=np.zeros_like(child.links),
        kept=np.zeros_like(child.edits),
        cycles=new_cycles(nodes, kind),
        blocks=new_blocks(nodes),
        child=child,
        census=new_census(size, nodes),
        work=new_work(nodes, kind),
        rng=seeded(seed),
    )


@kernel
def evolve(
    problem: Problem, rules: Rules, population: Population, ledger: Ledger, seconds: float
) -> None:
    """Makes whole generations until the run ends or about `seconds` have passed."""
    open_slice(ledger, seconds)
    (scratch,) = rows(population.work)[:1]
    while True:
        if ledger.tally[0].generation < 0:
            _populate(problem, rules, population, ledger)
        else:
            _generation(problem, rules.brood, population, ledger)
        if not close_generation(ledger, population.tours, problem.symmetric, scratch):
            return


@inline
def _generation(problem: Problem, brood: int, population: Population, ledger: Ledger) -> None:
    tally, order = ledger.tally[0], population.order
    shuffle(population.rng, order)
    unlike = False
    for i in range(len(order)):
        if must_stop(ledger, population.tours.shape[1]):
            return
        mate = order[(i + 1) % len(order)]
        if _breed(problem, brood, order[i], mate, population, ledger):
            unlike = True
    calm = tally.generation - max(tally.best_generation, tally.calm_since)
    if not tally.improved and calm * brood >= _PATIENCE:
        tally.stage, tally.calm_since = tally.stage + 1, tally.generation
    if tally.stage == _FINISHED or not unlike:
        tally.ending = CONVERGED


@inline
def _populate(problem: Problem, rules: Rules, population: Population, ledger: Ledger) -> None:
    tours = population.tours
    # All first, so that they are the tours that other contenders start from.
    for i in range(rules.ready, len(tours)):
        random_tour(tours[i], population.rng)
    for i in range(len(tours)):
        tour = tours[i]
        if rules.improver:
            call(rules.improver, (problem, tour, tour[:0], population.work, ledger))
        population.lengths[i] = tour_length(problem.costs, tour)
        count(ledger, tour, population.lengths[i])
        if must_stop(ledger, len(tour)):
            return
        last = tour[len(tour) - 1]
        for node in tour:
            count_edge(population.census, last, node, ADD, problem.symmetric)
            last = node


@inline
def _pair(problem: Problem, a: int, b: int, most: int, population: Population) -> int:
    child = population.child
    link_both_ways(population.tours[a], child.links)
    link_both_ways(population.tours[b], population.mate)
    locate(population.tours[a], child.place)
    return find_cycles(
        child.links, population.mate, problem.symmetric, most, population.cycles, population.rng
    )


@inline
def _breed(
    problem: Problem, brood: int, a: int, b: int, population: Population, ledger: Ledger
) -> bool:
    """Says whether the parents differed."""
    tour, lengths, symmetric = population.tours[a], population.lengths, problem.symmetric
    cycles, blocks, child = population.cycles, population.blocks, population.child
    kept, tally = population.kept, ledger.tally[0]
    in_blocks = tally.stage != SINGLE_CYCLES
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
        tally.evaluations += 1
        noise = 0.0 if is_whole(problem.costs) else _NOISE * lengths[a]
        is_b = chosen == found and abs(lengths[a] - gain - lengths[b]) <= noise
        if gain >= -noise and not is_b:
            loss = -entropy_change(population.census, child.edits[:edits], symmetric)
            merit = _merit(gain, loss, noise)
            if merit > best_merit:
                best_merit, best_edits, best_gain = merit, edits, gain
                for i in range(edits):
                    copy(child.edits[i], kept[i])
    if best_edits:
        _apply(kept[:best_edits], population, tour, symmetric)
        whole = is_whole(problem.costs)
        lengths[a] = lengths[a] - best_gain if whole else tour_length(problem.costs, tour)
        tally.evaluations -= 1  # counted above
        count(ledger, tour, lengths[a])
    return found > 0


@inline
def _merit(gain: float, loss: float, noise: float) -> float:
    """The best child gains the most length for the diversity that it costs. Failing that, one as
    long as A will do if it adds diversity, which carries a run across plateaus."""
    if gain > noise:
        return gain / max(loss, _LEAST_LOSS)
    return -loss * _PLATEAU_WEIGHT


@inline
def _apply(edits: Array, population: Population, tour: Nodes, symmetric: bool) -> None:
    """Turns parent A into its child, and keeps the census true."""
    links = population.child.links
    for x, y, sign in edits:
        edit(links, x, y, sign, symmetric)
        count_edge(population.census, x, y, sign, symmetric)
    write_tour(links, tour, symmetric)


@kernel
def cross(problem: Problem, population: Population) -> None:
    """Replaces the first of two tours with one child, made from a single AB-cycle."""
    if _pair(problem, 0, 1, 1, population):
        population.cycles.chosen[0] = 0
        assemble(problem, population.tours[0], population.cycles, 1, population.child)
        write_tour(population.child.links, population.tours[0], problem.symmetric)
