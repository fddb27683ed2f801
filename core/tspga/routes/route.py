"""The result of a route search: the stops, their length, and a bound or proof."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tspga.errors import InputError
from tspga.formatting import format_count, format_length
from tspga.instances import tour_warnings
from tspga.instances.model import FOUND, PROVED, Instance
from tspga.io import route_csv
from tspga.reports.table import MISSING, Number, Table, TableCell
from tspga.routes.proof.bounds import EXACT_PROOF_LIMIT
from tspga.type_aliases import Nodes

MAX_BOUNDED_NODES = 3000  # no lower bound is computed for a larger instance


@dataclass(frozen=True, eq=False, repr=False)
class Route:
    """A closed tour or a path through all nodes, with what is known of its quality.

    `tspga.route` returns one.

    Attributes:
        instance: The instance whose nodes the route visits.
        stops: The nodes in visiting order, each once, counted from 0.
        closed: Whether the route returns from its last stop to its first.
        lower_bound: A length that no route with the same constraints can beat. It is None if no
            bound was found, and infinite if it is proved that every route needs a missing edge.
        optimal: Whether the route is proved to be the shortest.
        searched: False if the time ran out before the search produced a tour.
        source: The name of the file from which the route was read, if it was not searched for.

    Example:
        >>> route = tspga.route("towns60", start=0, end=11)
        >>> route.closed, len(route.stops), route.stops[[0, -1]].tolist()
        (False, 60, [0, 11])
        >>> route.quality
        'proved shortest'
        >>> route.lower_bound == route.length
        True
    """

    instance: Instance
    stops: Nodes
    closed: bool = True
    lower_bound: float | None = None
    optimal: bool = False
    searched: bool = True
    source: str = ""

    @cached_property
    def _legs(self) -> Nodes:
        legs = np.column_stack([self.stops, np.roll(self.stops, -1)])
        return legs if self.closed else legs[:-1]

    @cached_property
    def length(self) -> float:
        """The total cost of the legs. It is infinite if the route uses a missing edge."""
        return self.instance.as_length(math.fsum(self.instance.between(*self._legs.T).tolist()))

    @property
    def valid(self) -> bool:
        """Whether the route avoids all missing edges."""
        return self.length < math.inf

    @property
    def names(self) -> list[str]:
        """The names of the stops, in order. A node without a name has its number in the input."""
        return list(map(self.instance.label, self.stops.tolist()))

    @property
    def quality(self) -> str:
        """A phrase that says how close the route is to the optimum.

        Examples are "proved shortest" and "at most 0.8 % above the shortest". The gap is rounded
        up. If there is no lower bound, the phrase says why.
        """
        if self.optimal:
            exact = isinstance(self.length, int) and self.length < EXACT_PROOF_LIMIT
            return "proved shortest" + ("" if exact else ", to one part in a billion")
        if self.source:
            return f"as saved in {self.source}"
        if self.lower_bound:
            gap = (self.length / self.lower_bound - 1) * 100
            step = 10.0 ** min(-1, math.floor(math.log10(gap))) if gap > 0 else 0.1
            return f"at most {math.ceil(gap / step) * step:g} % above the shortest"
        if self.instance.nodes > MAX_BOUNDED_NODES:
            return f"no bound, as none is sought above {MAX_BOUNDED_NODES:,} nodes"
        return "no bound was found in the time"

    @property
    def measure(self) -> str:
        """The length as text, with its unit if that is known."""
        return f"{format_length(self.length)} {route_csv.distance_unit(self.instance)}".strip()

    @property
    def verdict(self) -> str:
        """The length and quality as text, or the reason why there is no valid route."""
        if self.valid:
            return f"{self.measure}, {self.quality}"
        legs = self._legs_costing_at_least(self.instance.missing_edge_penalty)
        count = format_count(len(legs), "missing edge")
        used = f"{count}, {tour_warnings.describe_legs(self.instance, legs)}"
        if self.source:
            return f"the route in {self.source} needs {used}"
        if self.lower_bound == math.inf:
            return f"no route avoids the missing edges, which is proved; the best one needs {used}"
        return (
            "no route that avoids the missing edges was found in the time, though one may exist; "
            f"the best one needs {used}"
        )

    @property
    def notes(self) -> list[str]:
        """Caveats to show with the verdict, one sentence each."""
        notes = []
        if route_csv.distance_unit(self.instance):
            notes.append("These are great-circle distances, as the crow flies, not road distances.")
        if self.valid and (legs := self._legs_costing_at_least(self.instance.huge_cost)):
            huge = tour_warnings.describe_huge_cost(self.instance)
            named = tour_warnings.describe_legs(self.instance, legs)
            notes.append(
                f"It uses {format_count(len(legs), 'edge')} of huge cost ({huge}), {named}."
            )
        if not self.valid and self.closed:
            notes.append("A path that does not return to its start may still exist.")
        if not self.searched and not self.optimal:
            notes.append("The search had not yet begun, so this is only a rough route.")
        return notes

    def as_best_known(self) -> Instance:
        """Returns a copy of the instance that has this tour's length as its best-known length.

        A study of the copy measures excess from that length, and reports whether it was proved
        optimal or only found.

        Raises:
            InputError: If the route is a path, or uses a missing edge.

        Example:
            >>> route = tspga.route(tspga.generate("uniform", 20))
            >>> route.as_best_known().best_known == route.length
            True
        """
        if not self.closed:
            raise InputError("excess is measured from a closed tour, and this route is a path")
        if not self.valid:
            raise InputError(f"{self.instance.name} has no best length: {self.verdict}")
        return self.instance.with_best_known(self.length, PROVED if self.optimal else FOUND)

    def table(self) -> Table:
        """Returns the itinerary: a row for each stop, with its leg and the running total."""
        instance, unit = self.instance, route_csv.distance_unit(self.instance)
        rows: list[list[TableCell]] = []
        for number, stop in enumerate(route_csv.route_stops(instance, self.stops, self.closed), 1):
            leg, total = (
                MISSING if x is None else _format_leg_length(x) for x in (stop.leg, stop.total)
            )
            rows.append(
                [Number(str(number)), instance.label(stop.node), Number(leg), Number(total)]
            )
        length_headings = [f"{name} ({unit})" if unit else name for name in ("Leg", "Total")]
        return Table(
            instance.name, ["Stop", "Place" if instance.labels else "Node", *length_headings], rows
        )

    def _legs_costing_at_least(self, cost: float) -> list[tuple[int, int]]:
        expensive = self._legs[self.instance.between(*self._legs.T) >= cost]
        return [(a, b) for a, b in expensive.tolist()]

    def __repr__(self) -> str:
        shape = "tour" if self.closed else "path"
        return f"<Route: a {shape} of {self.instance.nodes:,} stops; {self.verdict}>"


def _format_leg_length(length: float) -> str:
    return f"{length:.2f}" if isinstance(length, float) and length >= 1 else format_length(length)
