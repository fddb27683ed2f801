"""The upper and lower bounds on the optimal tour length."""

import math
from collections.abc import Sequence

import numpy as np

from tspga.type_aliases import Floats, Nodes

TOLERANCE = 1e-9  # relative to the length
EXACT_PROOF_LIMIT = 10**8  # below this length, a proof for integer costs is exact
_INTEGER_MARGIN = 1e-3  # far above HiGHS's tolerances of 1e-6 and 1e-7


class Bounds:
    """The best tour and the best lower bound so far, between which the optimal length lies.

    Attributes:
        costs: The non-negative costs. They are infinite on the diagonal and for missing edges.
        forced: The edges that every tour must contain.
        symmetric: Whether the costs are symmetric.
        has_integer_costs: Whether all costs are integers, so that a bound can be rounded up.
        tour: The best tour. It must contain every forced edge, and no edge of infinite cost.
        length: The length of that tour, which is the upper bound.
        bound: The lower bound.
        target_bound: A lower bound that is sufficient to end the work without a proof.
    """

    def __init__(
        self, costs: Floats, forced: Sequence[tuple[int, int]], symmetric: bool, tour: Nodes
    ) -> None:
        self.costs, self.forced, self.symmetric = costs, forced, symmetric
        self.has_integer_costs = bool((np.floor(costs) == costs).all())
        self.tour, self.length = tour, self._tour_length(tour)
        self.bound = 0.0
        self.target_bound = math.inf

    @property
    def nodes(self) -> int:
        """The number of nodes in a tour."""
        return len(self.costs)

    @property
    def margin(self) -> float:
        """The amount that is subtracted from a computed bound to allow for numerical error."""
        return max(TOLERANCE / 2 * self.length, _INTEGER_MARGIN if self.has_integer_costs else 0)

    @property
    def proved(self) -> bool:
        """Whether the tour is proved optimal, to within `TOLERANCE`."""
        return self.bound >= self.length * (1 - TOLERANCE)

    @property
    def finished(self) -> bool:
        """Whether the tour is proved optimal or the target bound is reached."""
        return self.proved or self.bound >= self.target_bound

    def update_bound(self, bound: float) -> None:
        """Raises the lower bound to `bound`, less the margin, if that improves it.

        `bound` must have been computed while the current tour was the best.
        """
        if math.isfinite(bound):
            safe = min(bound, self.length) - self.margin
            self.bound = max(self.bound, math.ceil(safe) if self.has_integer_costs else safe)

    def update_tour(self, tour: Nodes) -> None:
        """Replaces the best tour if `tour` is shorter."""
        if (length := self._tour_length(tour)) < self.length:
            self.tour, self.length = tour, length

    def _tour_length(self, tour: Nodes) -> float:
        return math.fsum(self.costs[tour, np.roll(tour, -1)].tolist())
