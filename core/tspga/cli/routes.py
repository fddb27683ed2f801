"""The command `tspga route`, and the search behind `--best-known auto`."""

import json
import time
from argparse import Namespace

from tspga.cli.console import (
    check_overwriting,
    open_instance,
    progress_bar,
    say,
    stopping_on_interrupt,
)
from tspga.errors import InputError
from tspga.instances.model import Instance
from tspga.routes import writers
from tspga.routes.problem import RouteProblem, find_node
from tspga.routes.route import Route
from tspga.routes.solver import RouteSolver

# The part of --seconds that is reserved for Python's start-up and exit, and for the output.
_RESERVED_SECONDS, _RESERVED_SECONDS_PER_NODE = 0.3, 3.5e-5


def route(options: Namespace) -> None:
    """Finds, prints and saves the shortest route. Ctrl-C ends it with the best route so far."""
    instance = open_instance(options.instance, options)
    start, end = (
        None if text is None else find_node(instance, text, role)
        for text, role in ((options.start, "start"), (options.end, "end"))
    )
    if options.out:
        writers.format_for_path(options.out, instance)
        check_overwriting(options)
    if (seconds := options.seconds) is not None:
        elapsed = time.monotonic() - options.start_time
        seconds -= elapsed + _RESERVED_SECONDS + _RESERVED_SECONDS_PER_NODE * instance.nodes
    problem = RouteProblem.from_ends(instance, start, end, closed=not options.open)
    solver = RouteSolver(problem, seconds, options.jobs, options.seed)
    with stopping_on_interrupt(solver.stop):
        best = _solve_with_progress(solver)
    if not best.valid:
        raise InputError(best.verdict)
    try:
        if options.out:
            writers.save(best, options.out, best.verdict, options.decimal_comma)
            say(f"Wrote the route to {options.out}")
    finally:  # the route is printed even if it cannot be saved
        _print_route(best, options)


def with_best_length(instance: Instance, jobs: int | None) -> Instance:
    """Returns the instance with a best-known length, searching for one if it has none."""
    if instance.best_known is not None:
        return instance
    best = _solve_with_progress(RouteSolver(RouteProblem(instance), jobs=jobs))
    updated = best.as_best_known()
    say(f"The best length of {instance.name} is {best.verdict}")
    return updated


def _solve_with_progress(solver: RouteSolver) -> Route:
    with progress_bar(solver.activity) as bar:
        return solver.run(lambda share: bar(share, solver.activity))


def _print_route(best: Route, options: Namespace) -> None:
    if options.json:
        record = {
            "length": best.length,
            "stops": [best.instance.ids[node] for node in best.stops.tolist()],
            "lower_bound": best.lower_bound,
            "optimal": best.optimal,
            "closed": best.closed,
            "quality": best.quality,
        }
        print(json.dumps(record))
        for note in best.notes:
            say(f"note: {note}")
    else:
        print(best.table().plain(), "", f"Length {best.verdict}.", *best.notes, sep="\n")
