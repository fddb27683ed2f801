"""An initialization of your own for tspga.

Edit this file and save it. Then load it with Study > Load your operators in the window, or run

    tspga run clusters120 --plugin THIS_FILE.py -x OX --first-tours my_initialization,random

It is called once for each first tour, with the number of nodes. Return a tour, which holds each of
the nodes 0 to nodes - 1 once and may start anywhere.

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


def my_initialization(nodes, costs, rng, candidates=3):
    """Goes from each node to a random one of the nearest unvisited nodes."""
    tour = rng.permutation(nodes)
    for i in range(1, nodes):
        nearest = np.argsort(costs[tour[i - 1]][tour[i:]], kind="mergesort")[:candidates]
        j = i + rng.choice(nearest)
        tour[i], tour[j] = tour[j], tour[i]
    return tour
