"""Iterated racing for one crossover, after irace (López-Ibáñez and others 2016).

All configurations run on the same blocks, each of which is an instance with a seed. From the fifth
block on, Friedman's test eliminates those that are significantly worse than the best. The elites
keep their scores, and in the next iteration race against new candidates that are sampled ever
closer to them. This module only chooses the experiments. The tuner runs them.
"""

import math
from collections.abc import Iterator
from itertools import chain, count, islice
from typing import Any, NamedTuple

import numpy as np

from tspga.algorithms.parameters import is_parameter
from tspga.algorithms.presets import PRESETS
from tspga.algorithms.settings import Settings
from tspga.analysis.significance import ALPHA, doubled_ranks
from tspga.tuning import search_space
from tspga.tuning.plan import Scenario
from tspga.type_aliases import Array, Floats

_FIRST_TEST_BLOCKS = 5  # the blocks before the first elimination test
_MAX_ELITES = 4
_MAX_ITERATIONS = 5  # the budget is split into this many parts at most
_MIN_ITERATION_BUDGET = 60  # experiments
_INITIAL_SPREAD, _SPREAD_DECAY, _MIN_SPREAD = 0.25, 0.7, 0.06
_MAX_ATTEMPTS = 30  # samples for each new candidate, before the space counts as exhausted


class Experiment(NamedTuple):
    """One run of a configuration on a block, which stands for an instance and a seed."""

    configuration: Settings
    block: int


class IteratedRace:
    """The state of iterated racing for one scenario.

    Attributes:
        budget: The largest number of experiments that it may ask for.
        scores: The tour length of each experiment, which the caller of `steps` fills in.
        alive: The configurations still in the race. Once there are scores, the best is first.
        sampled: Every configuration that has entered the race.
        iteration: The number of iterations that have begun.
        history: The used budget and the number of configurations alive, at each step.
    """

    def __init__(self, scenario: Scenario, budget: int, seed: int) -> None:
        self.scenario, self.budget = scenario, budget
        self.scores: dict[Experiment, float] = {}
        self.alive: list[Settings] = []
        self.sampled: set[Settings] = set()
        self.iteration = 0
        self.history: list[tuple[int, int]] = []
        self._blocks_used = 0
        self._rng = np.random.default_rng(seed)

    @property
    def used_budget(self) -> int:
        """The number of experiments that have a score."""
        return len(self.scores)

    def steps(self) -> Iterator[list[Experiment]]:
        """Yields the experiments of each step. At the end, the winner is `alive[0]`.

        The caller must add their scores to `scores` before it asks for the next step.
        """
        iterations = min(_MAX_ITERATIONS, max(1, self.budget // _MIN_ITERATION_BUDGET))
        while True:
            iterations_left = max(1, iterations - self.iteration)
            iteration_budget = (self.budget - self.used_budget) // iterations_left
            blocks_per_candidate = _FIRST_TEST_BLOCKS + min(self.iteration + 1, 5)
            size = (iteration_budget - len(self.alive)) // blocks_per_candidate
            if not (candidates := self._sample_candidates(size)):
                break
            self.iteration += 1
            yield from self._race(candidates, self.used_budget + iteration_budget, _MAX_ELITES)
        if len(self.alive) > 1:  # the rest of the budget goes to separating the last elites
            yield from self._race([], self.budget, 1)

    def _sample_candidates(self, size: int) -> list[Settings]:
        """Returns up to `size` valid configurations that have not been in the race before."""
        base, domains = self.scenario.untuned.settings, self.scenario.domains
        candidates: list[Settings] = []
        for values in self._propose_values(size) if size > 0 else ():
            configuration = search_space.build_configuration(base, values)
            if (
                configuration
                and configuration not in self.sampled
                and all(search_space.contains(domains[x], values[x]) for x in domains)
            ):
                self.sampled.add(configuration)
                candidates.append(configuration)
            if len(candidates) == size:
                break
        return candidates

    def _propose_values(self, size: int) -> Iterator[dict[str, Any]]:
        """Yields values for new candidates, sampled around the elites with the best favoured.

        The first iteration has the untuned settings, the textbook's and a Latin hypercube instead.
        """
        domains, rng = self.scenario.domains, self._rng
        if not self.alive:
            untuned = self.scenario.untuned.settings
            for known in (untuned, *PRESETS["textbook"].contenders.values()):
                yield {x: (untuned if is_parameter(x) else known).value(x) for x in domains}
            for _ in range(_MAX_ATTEMPTS):
                yield from search_space.latin_hypercube(domains, size, rng)
            return
        spread = max(_MIN_SPREAD, _INITIAL_SPREAD * _SPREAD_DECAY ** (self.iteration - 1))
        weights = np.arange(len(self.alive), 0, -1)
        for _ in range(_MAX_ATTEMPTS * size):
            parent = self.alive[rng.choice(len(self.alive), p=weights / weights.sum())]
            yield search_space.sample_near(parent, domains, spread, rng)

    def _race(
        self, candidates: list[Settings], budget_limit: int, max_elites: int
    ) -> Iterator[list[Experiment]]:
        """Races the candidates against the elites, and yields the experiments of each step.

        An elite cannot be eliminated until the candidates have run on all of its blocks. A new
        block comes first, so that no iteration depends on the old blocks alone.
        """
        elites, old_blocks = list(self.alive), self._blocks_used
        self.alive = elites + candidates
        self.history.append((self.used_budget, len(self.alive)))
        order = chain([old_blocks], range(old_blocks), count(old_blocks + 1))
        blocks: list[int] = []
        while len(blocks) <= old_blocks or len(self.alive) > max_elites:
            next_blocks = list(islice(order, 1 if blocks else _FIRST_TEST_BLOCKS))
            experiments = [Experiment(item, block) for block in next_blocks for item in self.alive]
            experiments = [item for item in experiments if item not in self.scores]
            if self.used_budget + len(experiments) > budget_limit:
                break
            yield experiments
            blocks += next_blocks
            self._blocks_used = max(self._blocks_used, max(blocks) + 1)
            self._eliminate(blocks, protected=elites if len(blocks) <= old_blocks else [])
            self.history.append((self.used_budget, len(self.alive)))
        self.alive = self.alive[:max_elites]
        self.history.append((self.used_budget, len(self.alive)))

    def _eliminate(self, blocks: list[int], protected: list[Settings]) -> None:
        """Sorts `alive` by rank, and removes those that are significantly worse and unprotected."""
        lengths = np.array(
            [[self.scores[Experiment(item, b)] for item in self.alive] for b in blocks]
        )
        ranks = np.array([doubled_ranks(row) for row in lengths]) / 2
        excess = (lengths / np.maximum(lengths.min(axis=1, keepdims=True), 1e-300)).mean(axis=0)
        is_worse = significantly_worse(ranks)
        order = np.lexsort((excess, ranks.sum(axis=0))).tolist()
        self.alive = [self.alive[i] for i in order if not is_worse[i] or self.alive[i] in protected]


def significantly_worse(ranks: Floats) -> Array:
    """Returns a mask of the configurations that are significantly worse than the best.

    It applies Friedman's test and, if that rejects, Conover's comparison with the best.

    Args:
        ranks: A row for each block, with a column for each configuration.
    """
    from scipy.special import chdtrc, stdtrit

    blocks, candidates = ranks.shape
    rank_sums = ranks.sum(axis=0)
    variation = ((ranks - (candidates + 1) / 2) ** 2).sum()
    if not variation:
        return np.zeros(candidates, bool)
    statistic = (candidates - 1) * ((rank_sums - rank_sums.mean()) ** 2).sum() / variation
    if chdtrc(candidates - 1, statistic) >= ALPHA:
        return np.zeros(candidates, bool)
    degrees_of_freedom = (blocks - 1) * (candidates - 1)
    residual = max(0.0, blocks * (ranks**2).sum() - (rank_sums**2).sum())
    quantile = stdtrit(degrees_of_freedom, 1 - ALPHA / 2)
    critical_difference = quantile * math.sqrt(2 * residual / degrees_of_freedom)
    return np.asarray(rank_sums - rank_sums.min() > critical_difference)
