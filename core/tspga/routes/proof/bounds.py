"""A tour and a bound, between which the shortest length lies."""

import math
from collections.abc import Sequence

import numpy as np

from tspga.type_aliases import Floats, Nodes

TOLERANCE = 1e-9  # of the length
EXACT_BELOW = 10**8  # the length up to which the tolerance leaves whole costs no doubt
_WHOLE_MARGIN = 1e-3  # far above the solver's own tolerances of 1e-6 and 1e-7


class Bounds:
    def __init__(
        self, costs: Floats, forced: Sequence[tuple[int, int]], symmetric: bool, tour: Nodes
    ) -> None:
        """Costs are 0 or more, and infinite on the diagonal and where there is no edge. The tour
        has none of those, and has every forced edge."""
        self.costs, self.forced, self.symmetric = costs, forced, symmetric
        self.whole = bool((np.floor(costs) == costs).all())
        self.tour, self.length = tour, self._measure(tour)
        self.bound = 0.0
        self.enough = math.inf  # a bound at which the work may end

    @property
    def nodes(self) -> int:
        return len(self.costs)

    @property
    def margin(self) -> float:
        """By how much a computed bound is distrusted."""
        return max(TOLERANCE / 2 * self.length, _WHOLE_MARGIN if self.whole else 0)

    @property
    def proved(self) -> bool:
        return self.bound >= self.length * (1 - TOLERANCE)

    @property
    def settled(self) -> bool:
        return self.proved or self.bound >= self.enough

    def lift(self, bound: float) -> None:
        """Takes a bound that was computed while the present tour was the best."""
        if math.isfinite(bound):
            safe = min(bound, self.length) - self.margin
            self.bound = max(self.bound, math.ceil(safe) if self.whole else safe)

    def offer(self, tour: Nodes) -> None:
        if (length := self._measure(tour)) < self.length:
            self.tour, self.length = tour, length

    def _measure(self, tour: Nodes) -> float:
        return math.fsum(self.costs[tour, np.roll(tour, -1)].tolist())
