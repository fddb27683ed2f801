"""A mutation of your own for tspga.

Edit this file and save it. Then load it with Study > Load your operators in the window, or run

    tspga run clusters120 --plugin THIS_FILE.py -x OX --mutation my_mutation,inversion

The tour holds the nodes 0 to n - 1 in visiting order, with node 0 first. It is a copy, so you may
change it. Return the changed tour, which holds each node once and may start anywhere.

Any Python works. tspga compiles the function with numba if it can, which is many times faster, and
otherwise says which line keeps it from that. The function may also take these, by their names:

    costs   costs[i, j] is the cost from node i to node j
    rng     rng.random(), rng.integers(low, high), rng.choice(items), rng.shuffle(items) and
            rng.permutation(n). They follow the run's seed, as random and np.random do
    state   state.generation, max_generations, evaluations, best_length, population and lengths,
            and state.memory, a dictionary that is new in each run

Any other argument with a default is a parameter, which you can set, sweep and tune.
"""


def my_mutation(tour, costs, rng, tries=4):
    """Reverses a segment, so that a random node is followed by a near one."""
    n = len(tour)
    i = rng.integers(0, n - 2)
    j = rng.integers(i + 2, n)
    for _ in range(tries):
        other = rng.integers(i + 2, n)
        if costs[tour[i], tour[other]] < costs[tour[i], tour[j]]:
            j = other
    tour[i + 1 : j + 1] = tour[i + 1 : j + 1][::-1].copy()
    return tour
