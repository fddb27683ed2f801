"""Makes reference tours for the metric `optimal_edges`, from routes and from the user's tours."""

import math
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from numpy.typing import ArrayLike

from tspga.algorithms.metric_set import MetricSet, ReferenceTour
from tspga.errors import InputError
from tspga.formatting import format_length, join_names
from tspga.instances.model import PROVED, Instance
from tspga.io.tsplib.tours import read_tour
from tspga.kernels.series import OPTIMAL_EDGES
from tspga.routes.route import Route


def reference_tour(route: Route) -> ReferenceTour:
    """Returns a closed route as a reference. Its description says whether it was proved shortest.

    Raises:
        InputError: If the route uses a missing edge.
    """
    instance, best = route.instance, route.instance.best_known
    source = route.source or "a tour that tspga found"
    if not route.valid:
        raise InputError(f"{source} uses a missing edge of {instance.name}")
    is_best = best is not None and math.isclose(route.length, best, rel_tol=1e-12)
    if is_proved := route.optimal or (is_best and instance.best_known_by == PROVED):
        standing = "which is proved shortest"
    elif is_best:
        standing = "which is the best known, though tspga has not proved it shortest"
    elif best is not None and route.length > best:
        standing = f"which is not the shortest, as the best known is {format_length(best)}"
    else:
        standing = "which is not proved shortest"
    description = f"{source}, of length {format_length(route.length)}, {standing}"
    return ReferenceTour(instance.fingerprint, tuple(route.stops.tolist()), description, is_proved)


def with_given_tours(
    metrics: MetricSet, sources: Sequence[Path | ArrayLike], instances: Sequence[Instance]
) -> MetricSet:
    """Returns the metrics with a reference for each of the user's tours or tour files.

    A tour belongs to the one instance that it fits, or that its file is named after.

    Raises:
        InputError: If no metric needs a tour, or one fits no instance or several.
    """
    if len(sources) and OPTIMAL_EDGES not in metrics.built_in:
        raise InputError(f"a tour is used only by the metric {OPTIMAL_EDGES}, which is not chosen")
    references = (reference_tour(_as_route(source, instances)) for source in sources)
    return metrics | MetricSet(references=tuple(references))


def _as_route(source: Path | ArrayLike, instances: Sequence[Instance]) -> Route:
    name = source.name if isinstance(source, Path) else "the given tour"

    def route_of(instance: Instance) -> Route:
        tour = read_tour(source, instance) if isinstance(source, Path) else source
        return Route(instance, instance.check_tour(tour, name), source=name)

    named = [x for x in instances if name.lower().startswith(f"{x.name.lower()}.")]
    candidates, routes = named or instances, []
    for instance in candidates:
        with suppress(InputError):
            routes.append(route_of(instance))
    if len({route.instance.fingerprint for route in routes}) > 1:
        names = join_names([route.instance.name for route in routes], letters=120)
        raise InputError(
            f"{name} fits {names}; give a file that is named after its instance, such as "
            f"{routes[0].instance.name}.tour"
        )
    return routes[0] if routes else route_of(candidates[0])  # which raises the reason
