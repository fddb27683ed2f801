"""How large each round's population is, and when a run without a limit ends."""

import math

from tspga.algorithms.settings import ENDLESS, Settings
from tspga.operators.registry import largest_restart_population

# The quickest way to an optimum: so many tours, and so many more for each square root of the nodes.
_BASE_TOURS, _TOURS_A_ROOT = 50, 2.5
_FEWEST_TOURS, _FIRST_NODES = 8, 600_000  # in all the tours of a first round, so that it ends soon
_QUICK_GROWTH, _SLOW_GROWTH = 2.5, 1.4  # up to that population, and past it
_CONFIRMATIONS = 3  # rounds that end on the best length


class Schedule:
    def __init__(self, nodes: int, settings: Settings) -> None:
        self._largest = largest_restart_population(settings.population, nodes)
        self._fitting = _BASE_TOURS + round(_TOURS_A_ROOT * math.sqrt(nodes))
        affordable = max(_FEWEST_TOURS, _FIRST_NODES // nodes)
        self.size = min(self._fitting, affordable, self._largest)
        limits = (settings.time_limit, settings.max_evaluations, settings.stagnation)
        self._limited = any(limits) or settings.most_generations < ENDLESS
        self._best, self._confirmed = math.inf, 0

    def ends_after(self, length: float) -> bool:
        """Notes the best length that a round made, and says whether the run ends with it."""
        if math.isclose(length, self._best, rel_tol=1e-12):
            self._confirmed += 1
        elif length < self._best:
            self._best, self._confirmed = length, 1
        was_largest = self.size == self._largest
        growth = _QUICK_GROWTH if 2 * self.size < self._fitting else _SLOW_GROWTH
        self.size = min(math.ceil(growth * self.size), self._largest)
        return not self._limited and (was_largest or self._confirmed == _CONFIRMATIONS)
