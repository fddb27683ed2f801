"""The shortest route, from Python."""

import math
import time
from numbers import Real

from tspga.algorithms.settings import SEED
from tspga.api import arguments
from tspga.api.arguments import InstanceLike, Place
from tspga.errors import InputError, checks_arguments, wrong_type_error
from tspga.instances.model import Instance
from tspga.routes import files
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
    out: Place | None = None,
) -> Route:
    """The shortest route that can be found in `seconds` of wall time, with its bound or proof.

    `start` and `end` are names, or nodes counted from 0. With an `end`, or if not `closed`, the
    route is a path. `out` saves it in the format of the file's ending. If every route that was
    found needs a missing edge, an InputError says so.
    """
    began = time.monotonic()
    if seconds is not None and not (isinstance(seconds, Real) and 0 < seconds < math.inf):
        raise wrong_type_error("seconds", "a number above 0", seconds)
    if closed not in (True, False):
        raise wrong_type_error("closed", "True or False", closed)
    found = arguments.instance(instance)
    ends = _node(found, start, "start"), _node(found, end, "end")
    if out is not None:
        files.format_for_path(arguments.path(out, "out"), found)
    left = None if seconds is None else seconds - (time.monotonic() - began)
    best = RouteSolver(RouteProblem.from_ends(found, *ends, bool(closed)), left, jobs, seed).run()
    if not best.valid:
        raise InputError(best.verdict)
    if out is not None:
        files.save(best, arguments.path(out), best.verdict)
    return best


def _node(instance: Instance, value: object, role: str) -> int | None:
    if value is None:
        return None
    if isinstance(value, str):
        return find_node(instance, value, role)
    if isinstance(value, bool) or not 0 <= (node := arguments.whole(value, role)) < instance.nodes:
        raise wrong_type_error(role, f"a name, or a node from 0 to {instance.nodes - 1}", value)
    return node
