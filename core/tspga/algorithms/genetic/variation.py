"""The steps by which every GA makes and evaluates a new tour."""

from tspga.algorithms.genetic import mixes, offspring_cache
from tspga.algorithms.genetic.state import (
    CROSSOVER_RATE,
    LOCAL_SEARCH_RATE,
    GAParams,
    Population,
)
from tspga.kernels import events
from tspga.kernels.jit import call, call_for_float, inline
from tspga.kernels.problem import (
    ORIGINAL_ROW,
    OffspringBuffer,
    Problem,
    for_member,
    has_integer_costs,
)
from tspga.kernels.recorder import (
    IMPROVING,
    MUTATING,
    RunRecorder,
    counts_children,
    is_traced,
    log_event,
    record_evaluation,
)
from tspga.kernels.rng import STATE, random_float
from tspga.kernels.tours import NO_CHILD, UNKNOWN_LENGTH, copy, tour_length
from tspga.type_aliases import Array, Floats, Nodes


@inline
def evaluate(
    problem: Problem,
    params: GAParams,
    population: Population,
    recorder: RunRecorder,
    tour: Nodes,
    origin: Nodes,
    length: float,
) -> float:
    """Applies any local search to a new tour, records the tour, and returns its length.

    `origin` is the tour that it was made from, or is empty. `length` may be `UNKNOWN_LENGTH`.
    """
    rate, rng = population.rates[LOCAL_SEARCH_RATE], population.rng
    if params.local_search and (rate >= 1 or random_float(rng) < rate):
        recorder.counters[0].calling = IMPROVING
        improved_origin = origin if rate >= 1 else origin[:0]  # it may have missed its own search
        call(params.local_search, (problem, tour, improved_origin, population.work, recorder, rng))
        length = UNKNOWN_LENGTH
    if length == UNKNOWN_LENGTH or not has_integer_costs(problem.costs):
        length = tour_length(problem.costs, tour)
    record_evaluation(recorder, tour, length)
    return length


@inline
def recombine(
    problem: Problem,
    params: GAParams,
    population: Population,
    recorder: RunRecorder,
    parents: Nodes,
    parent_lengths: Floats,
    pair: Array,
    tours: Nodes,
    lengths: Floats,
) -> int:
    """Crosses a pair at the crossover rate, and returns the number of its children.

    `pair` has the indices of the two parents, or of one that has no mate. A parent that no child
    replaces is copied to its place in `tours`, beside the children.
    """
    rate, rng = population.rates[CROSSOVER_RATE], population.rng
    member = children = 0
    if len(pair) == 2 and (rate >= 1 or random_float(rng) < rate):
        member = recorder.counters[0].member = mixes.choose(population.crossovers, rng)
        a, b = pair[0], pair[1]
        key = offspring_cache.pair_key(parent_lengths[a], parent_lengths[b], member)
        work, segment_work = population.work, population.segment_work
        offspring = OffspringBuffer(tours, lengths, work, segment_work, parent_lengths[a])
        children = _cross(
            problem, population, recorder, member, key, parents[a], parents[b], offspring
        )
        if counts_children(recorder):
            shorter, made = min(parent_lengths[a], parent_lengths[b]), tours[:children]
            counting = problem, recorder, parents[a], parents[b], shorter, made
            call(recorder.counters[0].child_counter, counting)
    traced = is_traced(recorder)
    if traced:
        for parent in pair:
            log_event(recorder, events.SELECTED, parent, parents[parent])
    for i, parent in enumerate(pair):
        tour = tours[i]
        if traced:
            kind, source = (
                (events.CROSSED, tour) if i < children else (events.COPIED, parents[parent])
            )
            log_event(recorder, kind, i, source)
        if i < children:
            lengths[i] = evaluate(
                problem, params, population, recorder, tour, parents[parent], lengths[i]
            )
            if traced and params.local_search:
                log_event(recorder, events.IMPROVED, i, tour)
        else:
            copy(parents[parent], tour)
            lengths[i] = parent_lengths[parent]
    if children:
        better_parent = min(parent_lengths[pair[0]], parent_lengths[pair[1]])
        better_child = min(lengths[0], lengths[children - 1])
        mixes.reward(population.crossovers, member, better_parent, better_child)
    return children


@inline
def _cross(
    problem: Problem,
    population: Population,
    recorder: RunRecorder,
    member: int,
    key: int,
    parent1: Nodes,
    parent2: Nodes,
    offspring: OffspringBuffer,
) -> int:
    """Crosses two parents, unless the cache holds their children, and returns their number."""
    cache, rng, crossover = population.cache, population.rng, population.crossovers[member]
    offspring.lengths[0] = offspring.lengths[1] = UNKNOWN_LENGTH
    is_hit = offspring_cache.lookup(cache, key, parent1, parent2, offspring, crossover.children)
    if not is_hit:
        state = rng[STATE]
        call(crossover.address, (for_member(problem, member), parent1, parent2, offspring, rng))
        if rng[STATE] == state and crossover.is_cacheable:
            offspring_cache.store(cache, key, parent1, parent2, offspring, crossover.children)
    children = 1 if offspring.lengths[1] == NO_CHILD else int(crossover.children)
    if is_hit:
        recorder.counters[0].cached_children += children
    return children


@inline
def mutate(
    problem: Problem,
    params: GAParams,
    population: Population,
    recorder: RunRecorder,
    index: int,
    tour: Nodes,
    length: float,
) -> float:
    """Mutates the island's offspring of this index in place, and returns its new length."""
    counters, work, rng = recorder.counters[0], population.work, population.rng
    original = work[ORIGINAL_ROW]
    if params.local_search:
        copy(tour, original)
    member = mixes.choose(population.mutations, rng)
    counters.calling, counters.member = MUTATING, member
    arguments = for_member(problem, member), tour, length, work, rng
    traced = is_traced(recorder)
    if traced:
        log_event(recorder, events.UNMUTATED, index, tour)
    new_length = call_for_float(population.mutations[member].address, arguments)
    if traced:
        log_event(recorder, events.MUTATED, index, tour)
    new_length = evaluate(problem, params, population, recorder, tour, original, new_length)
    if traced and params.local_search:
        log_event(recorder, events.IMPROVED, index, tour)
    mixes.reward(population.mutations, member, length, new_length)
    return new_length
