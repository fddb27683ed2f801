"""A route, and what is known of how good it is."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tspga.errors import InputError
from tspga.formatting import counted, length_text
from tspga.instances import tour_warnings
from tspga.instances.model import FOUND, PROVED, Instance
from tspga.io import route_csv
from tspga.reports.table import MISSING, Number, Table, TableCell
from tspga.routes.proof.bounds import EXACT_BELOW
from tspga.type_aliases import Nodes

BOUNDED_NODES = 3000  # past this, no bound is sought


@dataclass(frozen=True, eq=False, repr=False)
class Route:
    instance: Instance
    stops: Nodes  # each node once, counted from 0
    closed: bool = True  # whether it returns to the first stop
    lower_bound: float | None = None  # no such route is shorter; infinite if there is none
    optimal: bool = False
    searched: bool = True  # False if the time ran out before the search had a tour

    @cached_property
    def _legs(self) -> Nodes:
        legs = np.column_stack([self.stops, np.roll(self.stops, -1)])
        return legs if self.closed else legs[:-1]

    @cached_property
    def length(self) -> float:
        """Infinite if it uses a missing edge."""
        return self.instance.as_length(math.fsum(self.instance.between(*self._legs.T).tolist()))

    @property
    def valid(self) -> bool:
        return self.length < math.inf

    @property
    def names(self) -> list[str]:
        return list(map(self.instance.label, self.stops.tolist()))

    @property
    def quality(self) -> str:
        """Such as `proved shortest`, or `at most 0.8 % above the shortest`."""
        if self.optimal:
            exact = isinstance(self.length, int) and self.length < EXACT_BELOW
            return "proved shortest" + ("" if exact else ", to one part in a billion")
        if self.lower_bound:
            gap = (self.length / self.lower_bound - 1) * 100
            step = 10.0 ** min(-1, math.floor(math.log10(gap))) if gap > 0 else 0.1
            return f"at most {math.ceil(gap / step) * step:g} % above the shortest"
        if self.instance.nodes > BOUNDED_NODES:
            return f"no bound, as none is sought above {BOUNDED_NODES:,} nodes"
        return "no bound was found in the time"

    @property
    def measure(self) -> str:
        return f"{length_text(self.length)} {route_csv.unit(self.instance)}".strip()

    @property
    def verdict(self) -> str:
        """The length and its quality, or why there is no valid route."""
        if self.valid:
            return f"{self.measure}, {self.quality}"
        legs = self._costing(self.instance.missing_edge_penalty)
        used = f"{counted(len(legs), 'missing edge')}, {tour_warnings.named(self.instance, legs)}"
        if self.lower_bound == math.inf:
            return f"no route avoids the missing edges, which is proved; the best one needs {used}"
        return (
            "no route that avoids the missing edges was found in the time, though one may exist; "
            f"the best one needs {used}"
        )

    @property
    def notes(self) -> list[str]:
        """What else its reader should know."""
        notes = []
        if route_csv.unit(self.instance):
            notes.append("These are great-circle distances, as the crow flies, not road distances.")
        if self.valid and (legs := self._costing(self.instance.huge_cost)):
            huge, named = (
                tour_warnings.huge_text(self.instance),
                tour_warnings.named(self.instance, legs),
            )
            notes.append(f"It uses {counted(len(legs), 'edge')} of huge cost ({huge}), {named}.")
        if not self.valid and self.closed:
            notes.append("A path that does not return to its start may still exist.")
        if not self.searched and not self.optimal:
            notes.append("The search had not yet begun, so this is only a rough route.")
        return notes

    def as_best_known(self) -> Instance:
        """The instance, with this tour's length as the best known."""
        if not self.closed:
            raise InputError("excess is measured from a closed tour, and this route is a path")
        if not self.valid:
            raise InputError(f"{self.instance.name} has no best length: {self.verdict}")
        return self.instance.with_best_known(self.length, PROVED if self.optimal else FOUND)

    def table(self) -> Table:
        instance, unit = self.instance, route_csv.unit(self.instance)
        rows: list[list[TableCell]] = []
        for place, stop in enumerate(route_csv.stops(instance, self.stops, self.closed), 1):
            leg, total = (MISSING if x is None else _figure(x) for x in (stop.leg, stop.total))
            rows.append([Number(str(place)), instance.label(stop.node), Number(leg), Number(total)])
        units = [f"{name} ({unit})" if unit else name for name in ("Leg", "Total")]
        return Table(instance.name, ["Stop", "Place" if instance.labels else "Node", *units], rows)

    def _costing(self, least: float) -> list[tuple[int, int]]:
        dear = self._legs[self.instance.between(*self._legs.T) >= least]
        return [(a, b) for a, b in dear.tolist()]

    def __repr__(self) -> str:
        kind = "tour" if self.closed else "path"
        return f"<Route: a {kind} of {self.instance.nodes:,} stops; {self.verdict}>"


def _figure(length: float) -> str:
    return f"{length:.2f}" if isinstance(length, float) and length >= 1 else length_text(length)
