"""The replacement kernels, which decide whether children or parents survive.

Each is `kernel(parents, parent_lengths, chosen, tours, lengths)`, and is called between crossover
and mutation. `tours[i]` is the child of `parents[chosen[i]]`, or a copy of it if the pair was not
crossed. The kernel leaves the survivors in `tours` and `lengths`.
"""

from tspga.kernels.jit import kernel
from tspga.kernels.tours import copy
from tspga.type_aliases import Array, Floats, Nodes


@kernel
def always(
    parents: Nodes, parent_lengths: Floats, chosen: Array, tours: Nodes, lengths: Floats
) -> None:
    """Keeps every child, as the paper does."""


@kernel
def if_better(
    parents: Nodes, parent_lengths: Floats, chosen: Array, tours: Nodes, lengths: Floats
) -> None:
    """Keeps a child only if it is shorter than its parent."""
    for i, parent in enumerate(chosen):
        if lengths[i] >= parent_lengths[parent]:
            copy(parents[parent], tours[i])
            lengths[i] = parent_lengths[parent]
