"""A metric of your own for tspga.

Edit this file and save it. Then load it with Study > Load your operators in the window, where the
Live tab can plot it, or run

    tspga run clusters120 --plugin THIS_FILE.py --metrics my_metric --out results --figures

It gets the state of a run after some of its generations, and returns a number, or None for no
value. It runs as plain Python, outside the run's time, and cannot change the run.

    state.generation, state.evaluations and state.best_length say how far the run is
    state.population has a row for each tour, and state.lengths has their lengths
    state.memory is a dictionary for your own values, and also shows those of your operators

The function may also take `costs` by that name: costs[i, j] is the cost from node i to node j.
"""


def my_metric(state):
    """The per cent by which the longest tour of the population exceeds the shortest."""
    shortest = state.lengths.min()
    return 100 * (state.lengths.max() / shortest - 1) if shortest else None
