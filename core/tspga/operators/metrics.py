"""The metric kernels, which measure a population and never change a run.

Each is `kernel(tours, symmetric, scratch)`, and returns a number. `scratch` has room for one tour.
"""

from tspga.kernels.jit import kernel
from tspga.kernels.tours import fill_successors
from tspga.type_aliases import Nodes


@kernel
def diversity(tours: Nodes, symmetric: bool, after: Nodes) -> float:
    """Returns the per cent of a tour's edges that another tour lacks, as a mean over pairs.

    The tours of a pair are half a population apart. Neighbouring tours are not compared, because
    they are a child and its parent, or siblings.
    """
    pairs, shared = len(tours) // 2, 0
    for i in range(pairs):
        fill_successors(tours[i], after)
        other = tours[i + pairs]
        last = other[len(other) - 1]
        for node in other:
            # Counted without a branch, as whether an edge is shared cannot be predicted.
            shared += (after[last] == node) | (symmetric & (after[node] == last))
            last = node
    return 100.0 - 100.0 * shared / (pairs * len(after))
