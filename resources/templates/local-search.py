"""A local search of your own for tspga.

Edit this file and save it. Then load it with Study > Load your operators in the window, or run

    tspga run clusters120 --plugin THIS_FILE.py -x OX --local-search-operator my_local_search

It is applied to every new tour. The tour holds the nodes 0 to n - 1 in visiting order, and is a
copy that you may change. Return the improved tour, which may start anywhere.

Any Python works. tspga compiles the function with numba if it can, which is many times faster, and
otherwise says which line keeps it from that. The function may also take these, by their names:

    costs   costs[i, j] is the cost from node i to node j
    rng     rng.random(), rng.integers(low, high), rng.choice(items), rng.shuffle(items) and
            rng.permutation(n). They follow the run's seed, as random and np.random do
    state   state.generation, max_generations, evaluations, best_length, population and lengths,
            and state.memory, a dictionary that is new in each run

Any other argument with a default is a parameter, which you can set, sweep and tune.
"""

import tspga


@tspga.local_search
def my_local_search(tour, costs, passes=1):
    """Exchanges two successive nodes wherever that shortens the tour."""
    for _ in range(passes):
        for i in range(len(tour)):
            a, b, c, d = tour[i - 3], tour[i - 2], tour[i - 1], tour[i]
            if costs[a, c] + costs[c, b] + costs[b, d] < costs[a, b] + costs[b, c] + costs[c, d]:
                tour[i - 2], tour[i - 1] = c, b
    return tour
