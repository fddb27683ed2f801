"""A crossover of your own for tspga.

Edit this file and save it. Then choose Study > Reload your operators in the window, or run

    tspga run clusters120 --plugin THIS_FILE.py -x my_crossover,CSCX

Each function whose first arguments are parent1 and parent2 becomes a contender with its name.
tspga compiles it with numba, so keep to numbers, loops, lists, numpy arrays and helper functions.

    parent1, parent2   arrays of the nodes 0 to n - 1 in visiting order, with node 0 first;
                       do not change them
    costs              costs[i, j] is the cost from node i to node j
    rng                rng.random(), rng.integers(low, high), rng.choice(items),
                       rng.shuffle(items) and rng.permutation(n), all following the run's seed

Return one child, or a tuple of two. A child holds each node once, and may start anywhere.
"""

import numpy as np


def my_crossover(parent1, parent2, costs, rng):
    """Starts like parent 1, then follows parent 2, or else goes to the nearest free node."""
    n = len(parent1)
    child = parent1.copy()
    visited = np.zeros(n, np.bool_)
    after = np.zeros(n, np.int64)  # each node's successor in parent 2
    for i in range(n):
        after[parent2[i - 1]] = parent2[i]
    cut = rng.integers(1, n)
    for i in range(n):
        if i >= cut:
            here = child[i - 1]
            child[i] = nearest(costs[here], visited) if visited[after[here]] else after[here]
        visited[child[i]] = True
    return child


def nearest(row, visited):
    """Returns the unvisited node with the lowest cost in a row of the cost matrix."""
    best = -1
    for node in range(len(row)):
        if not visited[node] and (best < 0 or row[node] < row[best]):
            best = node
    return best
