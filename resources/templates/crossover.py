"""A crossover of your own for tspga.

Edit this file and save it. Then load it with Study > Load your operators in the window, or run

    tspga run clusters120 --plugin THIS_FILE.py -x my_crossover,CSCX

The parents hold the nodes 0 to n - 1 in visiting order, with node 0 first. Return one child or two.
A child holds each node once, and may start anywhere.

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
