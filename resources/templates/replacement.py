"""A replacement of your own for tspga.

Edit this file and save it. Then load it with Study > Load your operators in the window, or run

    tspga run clusters120 --plugin THIS_FILE.py -x OX --replacement my_replacement,always

It gets the lengths of the last generation and those of its children, after their mutation. Return
one index for each parent's place, into the parents followed by the children.

Any Python works. tspga compiles the function with numba if it can, which is many times faster, and
otherwise says which line keeps it from that. The function may also take these, by their names:

    costs   costs[i, j] is the cost from node i to node j
    rng     rng.random(), rng.integers(low, high), rng.choice(items), rng.shuffle(items) and
            rng.permutation(n). They follow the run's seed, as random and np.random do
    state   state.generation, max_generations, evaluations, best_length, population and lengths,
            and state.memory, a dictionary that is new in each run

Any other argument with a default is a parameter, which you can set, sweep and tune.
"""

import numpy as np


def my_replacement(parent_lengths, child_lengths):
    """The shortest of parents and children survive. Those of a repeated length come last."""
    lengths = np.concatenate((parent_lengths, child_lengths))
    order = np.argsort(lengths, kind="mergesort")
    repeated = np.zeros(len(order), np.bool_)
    repeated[1:] = lengths[order[1:]] == lengths[order[:-1]]
    return np.concatenate((order[~repeated], order[repeated]))[: len(parent_lengths)]
