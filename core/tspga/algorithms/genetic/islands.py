"""Migration between islands on a ring (Tanese 1987).

An island is a part of the population that mates and is replaced within itself. The islands take
turns on one thread and one random stream, so they change the search and not its speed.
"""

from tspga.algorithms.genetic.duplicates import contains, fill_hashes
from tspga.algorithms.genetic.state import GAParams, Population, island_of
from tspga.kernels.jit import internal_kernel
from tspga.kernels.tours import argsort, copy, cycle_hash


@internal_kernel
def migrate(params: GAParams, population: Population, new: int, symmetric: bool) -> None:
    """Copies each island's shortest tours over the longest of the next island.

    All migrants leave before any arrives, so none moves on in the same migration.
    """
    count, migrants, lengths = params.migrants, population.spare_tours, population.spare_lengths
    for index in range(params.islands):
        island = island_of(population, index, params.islands, new)
        argsort(island.lengths, island.order)
        for k, shortest in enumerate(island.order[:count], index * count):
            copy(island.tours[shortest], migrants[k])
            lengths[k] = island.lengths[shortest]
    for index in range(params.islands):
        island = island_of(population, (index + 1) % params.islands, params.islands, new)
        if params.remove_copies:
            fill_hashes(island.tours, symmetric, island.hashes)
        rank = len(island.order) - 1
        for k in range(index * count, (index + 1) * count):
            if not (
                params.remove_copies and contains(island.hashes, cycle_hash(migrants[k], symmetric))
            ):
                copy(migrants[k], island.tours[island.order[rank]])
                island.lengths[island.order[rank]] = lengths[k]
                rank -= 1
