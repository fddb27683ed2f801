"""Makes the inputs on which a user's function is tried before its runs."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from tspga.kernels.problem import Problem
from tspga.kernels.rng import Rng, new_rng
from tspga.operators.components import Kind
from tspga.type_aliases import Floats, Nodes

_MOST_CALLS, _FEWEST_CALLS = 24, 2
_NODES_IN_CALLS = 4000  # so that a slow function is called less often on a large instance


def random_population(problem: Problem, size: int, seed: int = 0) -> tuple[Nodes, Floats]:
    """Returns random tours that start at node 0, and their lengths."""
    tours = np.tile(np.arange(len(problem.costs), dtype=problem.node_type), (size, 1))
    np.random.default_rng(seed).permuted(tours[:, 1:], axis=1, out=tours[:, 1:])
    return tours, problem.costs[tours, np.roll(tours, -1, axis=1)].sum(axis=1, dtype=float)


def inputs_for(kind: Kind, problem: Problem, population: int, seed: int) -> Sequence[Any]:
    """Returns random inputs for one call. Lengths come from a population of the given size."""
    if kind == Kind.INITIALIZATION:
        return (len(problem.costs),)
    if kind in (Kind.SELECTION, Kind.REPLACEMENT):
        lengths = random_population(problem, population, seed)[1]
        children = random_population(problem, population, seed + 1)[1]
        return lengths, population if kind == Kind.SELECTION else children
    return list(random_population(problem, 2 if kind == Kind.CROSSOVER else 1, seed)[0])


def random_inputs(
    kind: Kind, problem: Problem, population: int, calls: int | None = None
) -> Iterator[tuple[Sequence[Any], Rng]]:
    """Yields the inputs and a generator for each call of a trial. They are the same every time."""
    if calls is None:
        is_called_often = kind in (Kind.CROSSOVER, Kind.MUTATION)
        calls = min(_MOST_CALLS, _NODES_IN_CALLS // len(problem.costs)) if is_called_often else 0
    for seed in range(max(calls, _FEWEST_CALLS)):
        yield inputs_for(kind, problem, population, seed), new_rng(seed)
