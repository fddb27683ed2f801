"""The public function that finds the shortest route."""

import math
import time
from collections.abc import Hashable
from numbers import Real

from tspga.algorithms.settings import SEED
from tspga.api import arguments
from tspga.api.arguments import InstanceLike, StrPath
from tspga.errors import InputError, checks_arguments, wrong_type_error
from tspga.instances.model import Instance
from tspga.routes import writers
from tspga.routes.problem import RouteProblem, find_node
from tspga.routes.route import Route
from tspga.routes.solver import RouteSolver


@checks_arguments
def route(
    instance: InstanceLike,
    start: int | str | None = None,
    end: int | str | None = None,
    closed: bool = True,
    seconds: float | None = None,
    *,
    jobs: int | None = None,
    seed: int = SEED.default,
    out: StrPath | None = None,
) -> Route:
    """Finds the shortest route that it can in the time given, with a lower bound or a proof.

    Args:
        instance: An `Instance`, a file, a library name, or an array of points or costs.
        start: The first stop, as a name or as a node counted from 0.
        end: The last stop, given in the same way. It makes the route a path that does not return.
        closed: Whether the route returns to its start. If it is False and there is no `end`, the
            route may end anywhere.
        seconds: The limit on wall time. By default it is 30 seconds, not counting compilation. The
            search ends earlier if it proves a route optimal.
        jobs: The number of cores to use. By default it uses all of them.
        seed: The seed of the search.
        out: A file in which to save the route. Its extension selects the format: .csv or .tour, or
            with latitudes and longitudes also .gpx, .kml or .geojson.

    Returns:
        The best route that was found.

    Raises:
        InputError: If an argument is invalid, or every route that was found uses a missing edge.
        Error: If the file cannot be written.

    Example:
        >>> path = tspga.route([(0, 0), (2, 0), (1, 0), (3, 0)], start=0, end=3)
        >>> path.stops.tolist(), path.closed, path.optimal
        ([0, 2, 1, 3], False, True)
    """
    start_time = time.monotonic()
    if seconds is not None and not (isinstance(seconds, Real) and 0 < seconds < math.inf):
        raise wrong_type_error("seconds", "a number above 0", seconds)
    if not isinstance(closed, Hashable) or closed not in (True, False):
        raise wrong_type_error("closed", "True or False", closed)
    resolved = arguments.as_instance(instance)
    ends = _as_node(resolved, start, "start"), _as_node(resolved, end, "end")
    if out is not None:
        writers.format_for_path(arguments.as_path(out, "out"), resolved)
    remaining = None if seconds is None else seconds - (time.monotonic() - start_time)
    best = RouteSolver(
        RouteProblem.from_ends(resolved, *ends, bool(closed)), remaining, jobs, seed
    ).run()
    if not best.valid:
        raise InputError(best.verdict)
    if out is not None:
        writers.save(best, arguments.as_path(out), best.verdict)
    return best


def _as_node(instance: Instance, value: object, role: str) -> int | None:
    if value is None:
        return None
    if isinstance(value, str):
        return find_node(instance, value, role)
    if (
        isinstance(value, bool)
        or not 0 <= (node := arguments.as_integer(value, role)) < instance.nodes
    ):
        raise wrong_type_error(role, f"a name, or a node from 0 to {instance.nodes - 1}", value)
    return node
