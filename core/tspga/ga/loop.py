"""The generational loop: the paper's simple GA, and the options that extend it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from tspga.arrays import Array, Floats, Nodes
from tspga.ga.ledger import MUTATING, Ledger, close_generation, count, must_stop, open_slice
from tspga.ga.memo import Memo, key_of, new_memo, recall, remember
from tspga.ga.mutation import mutate
from tspga.ga.problem import (
    UNKNOWN,
    Brood,
    Problem,
    copy,
    is_whole,
    new_work,
    random_tour,
    rows,
    tour_length,
)
from tspga.ga.runtime.jit import call, inline, kernel
from tspga.ga.runtime.rng import STATE, Rng, seeded, unit
from tspga.ga.selection import rank, select

ORIGIN_ROW = -1  # of scratch space: the last, which local search and plug-ins leave alone


class Rules(NamedTuple):
    crossover: int  # the address of its kernel
    children: int
    crossover_rate: float
    mutation_rate: float
    selection: int
    tournament_size: int
    mutation: int
    mutator: int  # the address of a user's mutation, which is called like a crossover, or 0
    elitism: int
    only_better: bool
    improver: int  # the address of the local search, or 0
    immigrants: int
    patience: int  # generations without a better tour before they come
    ready: int  # how many of the first tours are in place before the loop begins


class Population(NamedTuple):
    tours: Nodes  # (2, size, nodes); generation g is in half g % 2
    lengths: Floats  # (2, size)
    chosen: Array  # the mating pool, as indices of tours
    order: Array
    weights: Floats
    work: Nodes
    memo: Memo
    rng: Rng


def new_population(size: int, nodes: int, seed: int, kind: DTypeLike = np.uint16) -> Population:
    return Population(
        tours=np.zeros((2, size, nodes), kind),
        lengths=np.zeros((2, size)),
        chosen=np.zeros(size, np.uint32),
        order=np.zeros(size, np.uint32),
        weights=np.zeros(size),
        work=new_work(nodes, kind),
        memo=new_memo(nodes, kind),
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
        generation = ledger.tally[0].generation + 1
        new = generation % 2
        if generation == 0:
            _populate(problem, rules, population, ledger)
        else:
            _cross(problem, rules, population, ledger, new)
            _mutate(problem, rules, population, ledger, new)
            if rules.immigrants:
                _immigrate(problem, rules, population, ledger, new)
            if rules.elitism:
                _keep_elite(rules.elitism, population, new)
        if not close_generation(ledger, population.tours[new], problem.symmetric, scratch):
            return


@inline
def _populate(problem: Problem, rules: Rules, population: Population, ledger: Ledger) -> None:
    tours, lengths = population.tours[0], population.lengths[0]
    for i in range(len(tours)):
        tour = tours[i]
        if i >= rules.ready:
            random_tour(tour, population.rng)
        lengths[i] = _finish(problem, rules, tour, tour[:0], UNKNOWN, population.work, ledger)
        if must_stop(ledger, tours.shape[1]):
            return


@inline
def _start_afresh(
    problem: Problem, rules: Rules, tour: Nodes, population: Population, ledger: Ledger
) -> float:
    random_tour(tour, population.rng)
    no_origin = tour[:0]
    return _finish(problem, rules, tour, no_origin, UNKNOWN, population.work, ledger)


@inline
def _finish(
    problem: Problem,
    rules: Rules,
    tour: Nodes,
    origin: Nodes,
    length: float,
    work: Nodes,
    ledger: Ledger,
) -> float:
    """Improves a tour made from `origin`, evaluates it unless its length is known, and notes it."""
    if rules.improver:
        call(rules.improver, (problem, tour, origin, work, ledger))
    if rules.improver or length == UNKNOWN or not is_whole(problem.costs):
        length = tour_length(problem.costs, tour)
    count(ledger, tour, length)
    return length


@inline
def _cross(
    problem: Problem, rules: Rules, population: Population, ledger: Ledger, new: int
) -> None:
    parents, parent_lengths = population.tours[1 - new], population.lengths[1 - new]
    tours, lengths = population.tours[new], population.lengths[new]
    chosen, rng = population.chosen, population.rng
    select(rules.selection, rules.tournament_size, parent_lengths, chosen, population.weights, rng)
    for first in range(0, len(tours), 2):
        if must_stop(ledger, tours.shape[1]):
            return
        pair = min(2, len(tours) - first)
        born = 0
        if pair == 2 and (rules.crossover_rate >= 1 or unit(rng) < rules.crossover_rate):
            parent1, parent2 = parents[chosen[first]], parents[chosen[first + 1]]
            brood = Brood(tours[first : first + 2], lengths[first : first + 2], population.work)
            key = key_of(parent_lengths[chosen[first]], parent_lengths[chosen[first + 1]])
            ledger.tally[0].pair = first
            _breed(problem, rules, population, key, parent1, parent2, brood)
            born = rules.children
        for i in range(first, first + pair):
            if i < first + born:
                lengths[i] = _finish(
                    problem,
                    rules,
                    tours[i],
                    parents[chosen[i]],
                    lengths[i],
                    population.work,
                    ledger,
                )
                if not rules.only_better or lengths[i] < parent_lengths[chosen[i]]:
                    continue
            copy(parents[chosen[i]], tours[i])
            lengths[i] = parent_lengths[chosen[i]]


@inline
def _breed(
    problem: Problem,
    rules: Rules,
    population: Population,
    key: int,
    parent1: Nodes,
    parent2: Nodes,
    brood: Brood,
) -> None:
    """Crosses two parents, unless the memo knows their children."""
    memo, rng = population.memo, population.rng
    if recall(memo, key, parent1, parent2, brood, rules.children):
        return
    brood.lengths[0] = brood.lengths[1] = UNKNOWN
    state = rng[STATE]
    call(rules.crossover, (problem, parent1, parent2, brood, rng))
    if rng[STATE] == state:
        remember(memo, key, parent1, parent2, brood, rules.children)


@inline
def _mutate(
    problem: Problem, rules: Rules, population: Population, ledger: Ledger, new: int
) -> None:
    tours, lengths, rng = population.tours[new], population.lengths[new], population.rng
    for i in range(len(tours)):
        if unit(rng) < rules.mutation_rate:
            if must_stop(ledger, tours.shape[1]):
                return
            origin = population.work[ORIGIN_ROW]
            if rules.improver or rules.mutator:
                copy(tours[i], origin)
            if rules.mutator:
                ledger.tally[0].pair = MUTATING
                brood = Brood(tours[i : i + 1], lengths[i : i + 1], population.work)
                call(rules.mutator, (problem, origin, origin, brood, rng))
                length = lengths[i]
            else:
                length = mutate(rules.mutation, problem.costs, tours[i], lengths[i], rng)
            lengths[i] = _finish(problem, rules, tours[i], origin, length, population.work, ledger)


@inline
def _immigrate(
    problem: Problem, rules: Rules, population: Population, ledger: Ledger, new: int
) -> None:
    """When the best tour has stood for long, fresh tours take the places of the worst."""
    tally, tours, lengths = ledger.tally[0], population.tours[new], population.lengths[new]
    calm = tally.generation + 1 - max(tally.best_generation, tally.calm_since)
    if tally.improved or calm < rules.patience:
        return
    tally.calm_since = tally.generation + 1
    rank(lengths, population.order)
    for i in population.order[len(tours) - rules.immigrants :]:
        if must_stop(ledger, tours.shape[1]):
            return
        lengths[i] = _start_afresh(problem, rules, tours[i], population, ledger)


@inline
def _keep_elite(elite: int, population: Population, new: int) -> None:
    """The best of the last generation take the places of the worst of the new one."""
    tours, lengths = population.tours, population.lengths
    old_order, new_order = population.chosen, population.order
    rank(lengths[1 - new], old_order)
    rank(lengths[new], new_order)
    for k in range(elite):
        best, worst = old_order[k], new_order[len(new_order) - 1 - k]
        copy(tours[1 - new, best], tours[new, worst])
        lengths[new, worst] = lengths[1 - new, best]
