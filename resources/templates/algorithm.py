"""An algorithm of your own for tspga.

Edit this file and save it. Then load it with Study > Load your operators in the window, or run

    tspga run clusters120 --plugin THIS_FILE.py --algorithm my_algorithm -x CSCX

The function is called once for each run, as plain Python, and reports its tours through `run`:

    run.nodes               the number of nodes, which are counted from 0
    run.costs               run.costs[i, j] is the cost from node i to node j
    run.rng                 a generator that follows the run's seed, as random and np.random do
    run.evaluate(tour)      returns the tour's length, counts it, and keeps the best tour
    run.next_generation()   ends a generation. If you never call it, each has 50 evaluations
    run.done                whether the run has reached its limit, so that you should return

Any other argument with a default is a parameter, which you can set, sweep and tune.
"""


def my_algorithm(run, threshold=0.01):
    """Threshold accepting: keeps a reversal unless it makes the tour much longer than the best."""
    tour = run.rng.permutation(run.nodes).tolist()
    best = run.evaluate(tour)
    while not run.done:
        i, j = sorted((run.rng.integers(run.nodes), run.rng.integers(run.nodes)))
        candidate = tour[:i] + tour[i : j + 1][::-1] + tour[j + 1 :]
        length = run.evaluate(candidate)
        if length <= best * (1 + threshold):
            tour, best = candidate, min(best, length)
