"""A mutation of your own for tspga.

Edit this file and save it. Then load it in the window and choose it under Advanced, or run

    tspga run clusters120 -x OX --plugin THIS_FILE.py --mutation my_mutation,inversion

Each function like the one below becomes a value of the setting Mutation, with its name.
tspga compiles it with numba, so keep to numbers, loops, lists, numpy arrays and helper functions.

    tour    an array of the nodes 0 to n - 1 in visiting order, with node 0 first;
            it is a copy, so you may change it
    costs   costs[i, j] is the cost from node i to node j
    rng     rng.random(), rng.integers(low, high), rng.choice(items),
            rng.shuffle(items) and rng.permutation(n), all following the run's seed

Return the changed tour. It holds each node once, and may start anywhere.
"""


def my_mutation(tour, costs, rng):
    """Reverses a segment, so that a random node is followed by a near one."""
    n = len(tour)
    i = rng.integers(0, n - 2)
    j = rng.integers(i + 2, n)
    for _ in range(4):
        other = rng.integers(i + 2, n)
        if costs[tour[i], tour[other]] < costs[tour[i], tour[j]]:
            j = other
    tour[i + 1 : j + 1] = tour[i + 1 : j + 1][::-1].copy()
    return tour
