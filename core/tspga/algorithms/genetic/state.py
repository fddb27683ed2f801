"""The parameters and the arrays of a GA's run."""

from typing import NamedTuple

from tspga.algorithms.genetic.mixes import OperatorMix
from tspga.algorithms.genetic.offspring_cache import OffspringCache
from tspga.kernels.jit import inline
from tspga.kernels.rng import Rng
from tspga.type_aliases import Array, Floats, Nodes

RATES = ("crossover_rate", "mutation_rate", "local_search_rate")
CROSSOVER_RATE, MUTATION_RATE, LOCAL_SEARCH_RATE = range(len(RATES))


class GAParams(NamedTuple):
    """The settings in the form that the kernels read. A component is its kernel's address."""

    selection: int
    selection_params: Floats
    selects_independently: bool
    replacement: int
    replaces_after_mutation: bool
    replacement_keeps_shortest: bool
    local_search: int  # 0 if there is none
    rates: Floats  # (3, 2): each of `RATES` at the start of the budget and at its end
    adaptive: bool
    elitism: int
    immigrants: int
    immigration_after: int
    islands: int
    migration_interval: int
    migrants: int
    # The addresses of the loop's steps. Each is 0 unless the settings need it.
    breed: int = 0
    keep_elite: int = 0
    immigrate: int = 0
    migrate: int = 0
    remove_copies: int = 0


class Population(NamedTuple):
    """The state of one run."""

    tours: Nodes  # (2, size, nodes); generation g is in half g % 2
    lengths: Floats  # (2, size)
    rates: Floats  # those of the current generation
    crossovers: OperatorMix
    mutations: OperatorMix
    chosen: Array  # the mating pool, as indices of an island's tours
    order: Array  # scratch space, like the next five
    weights: Floats
    hashes: Array  # (2, size)
    spare_tours: Nodes  # for a steady-state GA's children, and for migrants
    spare_lengths: Floats
    work: Nodes
    segment_work: Nodes
    cache: OffspringCache
    rng: Rng


class Island(NamedTuple):
    """Views of one part of the population, in the last generation and in the new one."""

    parents: Nodes
    parent_lengths: Floats
    tours: Nodes
    lengths: Floats
    chosen: Array
    order: Array
    weights: Floats
    parent_hashes: Array
    hashes: Array


@inline
def island_of(population: Population, index: int, islands: int, new: int) -> Island:
    """Returns one of so many islands, whose sizes differ by at most one.

    `new` is the half of the population that holds the new generation.
    """
    size = len(population.chosen)
    start, stop = index * size // islands, (index + 1) * size // islands
    tours, lengths, hashes = population.tours, population.lengths, population.hashes
    return Island(
        tours[1 - new][start:stop],
        lengths[1 - new][start:stop],
        tours[new][start:stop],
        lengths[new][start:stop],
        population.chosen[start:stop],
        population.order[start:stop],
        population.weights[start:stop],
        hashes[0][start:stop],
        hashes[1][start:stop],
    )
