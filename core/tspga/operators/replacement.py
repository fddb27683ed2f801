"""The replacement kernels, which decide whether children or parents survive.

Each is `kernel(problem, parents, parent_lengths, chosen, tours, lengths, rng)`. `tours[i]` is the
child of `parents[chosen[i]]`, or a copy of it if the pair was not crossed. The kernel leaves the
survivors in `tours` and `lengths`. These two are called between crossover and mutation.
"""

from tspga.kernels.jit import kernel
from tspga.kernels.problem import Problem
from tspga.kernels.rng import Rng
from tspga.kernels.tours import copy
from tspga.type_aliases import Array, Floats, Nodes


@kernel
def always(
    problem: Problem,
    parents: Nodes,
    parent_lengths: Floats,
    chosen: Array,
    tours: Nodes,
    lengths: Floats,
    rng: Rng,
) -> None:
    """Keeps every child, as the paper does."""


@kernel
def if_better(
    problem: Problem,
    parents: Nodes,
    parent_lengths: Floats,
    chosen: Array,
    tours: Nodes,
    lengths: Floats,
    rng: Rng,
) -> None:
    """Keeps a child only if it is shorter than its parent."""
    for i, parent in enumerate(chosen):
        if lengths[i] >= parent_lengths[parent]:
            copy(parents[parent], tours[i])
            lengths[i] = parent_lengths[parent]
