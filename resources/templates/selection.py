"""A selection of your own for tspga.

Edit this file and save it. Then load it with Study > Load your operators in the window, or run

    tspga run clusters120 --plugin THIS_FILE.py -x OX --selection my_selection,tournament

It gets the length of each tour in the population, and returns `count` indices into them. A tour may
be chosen several times. The first two that are chosen become a pair, then the next two, and so on.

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


def my_selection(lengths, count, rng, share=0.3):
    """Truncation selection: each parent is a random one of the shortest tours."""
    shortest = np.argsort(lengths, kind="mergesort")[: max(1, int(share * len(lengths)))]
    return [rng.choice(shortest) for _ in range(count)]
