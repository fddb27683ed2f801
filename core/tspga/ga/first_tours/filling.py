"""Puts a run's first tours in place. The loop makes the rest of the population at random."""

from collections.abc import Callable

import numpy as np

from tspga.arrays import Nodes
from tspga.ga.first_tours import construction
from tspga.ga.problem import Problem
from tspga.ga.runtime.rng import Rng, seeded
from tspga.ga.settings import Own, Settings

_NOISE = 0.3  # the most by which a node overrates its edges, in all greedy tours but the first
_MOST_NUDGES = 50  # a tiny instance has fewer tours than a population


def count(settings: Settings) -> int:
    """How many tours are not random."""
    if isinstance(settings.first_tours, Own):
        return min(settings.first_places, len(settings.first_tours.item.array))
    return settings.first_places


def fill(
    problem: Problem, settings: Settings, tours: Nodes, rng: Rng, stop: Callable[[], bool]
) -> int:
    """Fills the first rows of `tours`, and returns their number. `stop` is asked after each."""
    tours = tours[: count(settings)]
    if isinstance(settings.first_tours, Own):
        tours[:] = settings.first_tours.item.array[: len(tours)]
        return len(tours)
    return _construct(problem, settings.first_tours, tours, rng, stop)


def warm_up(problem: Problem, settings: Settings) -> None:
    """Compiles or loads the kernels that `fill` will call."""
    if settings.first_places and not isinstance(settings.first_tours, Own):
        tours, rng = np.zeros((1, len(problem.cheapest_out)), problem.node_type), seeded(0)
        _construct(problem, settings.first_tours, tours, rng, lambda: False)
        construction.nudge(tours[0], rng)


def _construct(
    problem: Problem, rule: str, tours: Nodes, rng: Rng, stop: Callable[[], bool]
) -> int:
    nodes = len(problem.cheapest_out)
    paths, starts = construction.new_paths(nodes, tours.dtype), np.arange(nodes, dtype=np.int64)
    construction.shuffle_starts(starts, rng)
    seen: set[bytes] = set()
    for i, tour in enumerate(tours):
        if rule == "greedy":
            construction.greedy(problem, paths, _NOISE if i else 0.0, rng, tour)
        else:
            construction.nearest_neighbour(problem, paths, starts[i % nodes], tour)
        for _ in range(_MOST_NUDGES):
            if _cycle(tour, problem.symmetric) not in seen:
                break
            construction.nudge(tour, rng)
        seen.add(_cycle(tour, problem.symmetric))
        if stop():
            return i + 1
    return len(tours)


def _cycle(tour: Nodes, symmetric: bool) -> bytes:
    """The same for both directions of a tour, where they cost the same."""
    backwards = symmetric and tour[1] > tour[-1]
    return (tour[:0:-1] if backwards else tour[1:]).tobytes()
