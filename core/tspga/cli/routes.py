"""`tspga route`, and the routes behind `--best-known auto`."""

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
from tspga.routes import files
from tspga.routes.problem import RouteProblem, find_node
from tspga.routes.route import Route
from tspga.routes.solver import RouteSolver

# Of --seconds, for Python's start and end and for what is printed and written.
_SPARE_SECONDS, _SPARE_A_NODE = 0.3, 3.5e-5


def route(options: Namespace) -> None:
    """Ctrl-C ends the work early, with the best route so far."""
    instance = open_instance(options.instance, options)
    start, end = (
        None if text is None else find_node(instance, text, role)
        for text, role in ((options.start, "start"), (options.end, "end"))
    )
    if options.out:
        files.format_for_path(options.out, instance)
        check_overwriting(options)
    if (seconds := options.seconds) is not None:
        seconds -= (
            time.monotonic() - options.began + _SPARE_SECONDS + _SPARE_A_NODE * instance.nodes
        )
    question = RouteProblem.from_ends(instance, start, end, closed=not options.open)
    finder = RouteSolver(question, seconds, options.jobs, options.seed)
    with stopping_on_interrupt(finder.stop):
        best = _watched(finder)
    if not best.valid:
        raise InputError(best.verdict)
    try:
        if options.out:
            files.save(best, options.out, best.verdict, options.decimal_comma)
            say(f"Wrote the route to {options.out}")
    finally:  # what was found is at least shown
        _show(best, options)


def with_best_length(instance: Instance, jobs: int | None) -> Instance:
    """One that has a best-known length keeps it."""
    if instance.best_known is not None:
        return instance
    best = _watched(RouteSolver(RouteProblem(instance), jobs=jobs))
    measured = best.as_best_known()
    say(f"The best length of {instance.name} is {best.verdict}")
    return measured


def _watched(finder: RouteSolver) -> Route:
    with progress_bar(finder.activity) as bar:
        return finder.run(lambda share: bar(share, finder.activity))


def _show(best: Route, options: Namespace) -> None:
    if options.json:
        facts = {
            "length": best.length,
            "stops": [best.instance.ids[node] for node in best.stops.tolist()],
            "lower_bound": best.lower_bound,
            "optimal": best.optimal,
            "closed": best.closed,
            "quality": best.quality,
        }
        print(json.dumps(facts))
        for note in best.notes:
            say(f"note: {note}")
    else:
        print(best.table().plain(), "", f"Length {best.verdict}.", *best.notes, sep="\n")
