"""The population size of each round, and the rule that ends a run without a limit."""

import math

from tspga.algorithms.settings import ENDLESS, Settings
from tspga.operators.registry import largest_restart_population

# The target size, which reaches an optimum soonest, is linear in the square root of the nodes.
_BASE_TOURS, _TOURS_PER_SQRT_NODE = 50, 2.5
# A first round has about so many nodes in all its tours together, so that it ends soon.
_MIN_TOURS, _FIRST_ROUND_NODES = 8, 600_000
_FAST_GROWTH, _SLOW_GROWTH = 2.5, 1.4  # below half of the target size, and from there on
_CONFIRMATIONS = 3  # the rounds that must end on the best length


class Schedule:
    """The population sizes of a run's rounds. `size` is that of the next round."""

    def __init__(self, nodes: int, settings: Settings) -> None:
        self._max_size = largest_restart_population(settings.population, nodes)
        self._target_size = _BASE_TOURS + round(_TOURS_PER_SQRT_NODE * math.sqrt(nodes))
        affordable = max(_MIN_TOURS, _FIRST_ROUND_NODES // nodes)
        self.size = min(self._target_size, affordable, self._max_size)
        limits = (settings.time_limit, settings.max_evaluations, settings.stagnation)
        self._has_limit = any(limits) or settings.most_generations < ENDLESS
        self._best, self._confirmations = math.inf, 0

    def ends_after(self, length: float) -> bool:
        """Records a round's best length, grows `size`, and returns whether the run ends.

        A run without a limit ends after a round of the largest size, or once three rounds have
        ended on the best length.
        """
        if math.isclose(length, self._best, rel_tol=1e-12):
            self._confirmations += 1
        elif length < self._best:
            self._best, self._confirmations = length, 1
        was_largest = self.size == self._max_size
        growth = _FAST_GROWTH if 2 * self.size < self._target_size else _SLOW_GROWTH
        self.size = min(math.ceil(growth * self.size), self._max_size)
        return not self._has_limit and (was_largest or self._confirmations == _CONFIRMATIONS)
