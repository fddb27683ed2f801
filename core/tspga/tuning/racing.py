"""Iterated racing for one crossover, after irace (López-Ibáñez and others 2016).

Candidates run on the same blocks, each an instance with a seed. After five blocks, Friedman's test
drops those that are clearly behind. The survivors meet new candidates drawn ever closer to them,
and keep their own results. This module only decides; the tuner makes the runs.
"""

import math
from collections.abc import Iterator
from itertools import chain, count, islice
from typing import Any, NamedTuple

import numpy as np

from tspga.algorithms.presets import PRESETS
from tspga.algorithms.settings import Settings
from tspga.analysis.significance import ALPHA, doubled_ranks
from tspga.tuning import search_space
from tspga.tuning.plan import Scenario
from tspga.type_aliases import Array, Floats

FIRST_TEST = 5  # blocks
_SURVIVORS = 4
_MOST_ROUNDS, _LEAST_ROUND = 5, 60  # rounds that the budget is split into; runs in each
_FIRST_SPREAD, _NARROWING, _LEAST_SPREAD = 0.25, 0.7, 0.06
_TRIES = 30  # draws for each new candidate, before the space counts as used up


class Trial(NamedTuple):
    settings: Settings
    block: int


class Race:
    def __init__(self, scenario: Scenario, budget: int, seed: int) -> None:
        self.scenario, self.budget = scenario, budget
        self.scores: dict[Trial, float] = {}  # the tuner fills in those that are asked for
        self.alive: list[Settings] = []  # the best first, once there are scores
        self.met: set[Settings] = set()
        self.round = 0
        self.course: list[tuple[int, int]] = []  # runs spent and candidates alive, at each step
        self._blocks = 0  # in use so far
        self._random = np.random.default_rng(seed)

    @property
    def spent(self) -> int:
        return len(self.scores)

    def steps(self) -> Iterator[list[Trial]]:
        """Each step's trials must have their scores before the next is asked for."""
        rounds = min(_MOST_ROUNDS, max(1, self.budget // _LEAST_ROUND))
        while True:
            allowance = (self.budget - self.spent) // max(1, rounds - self.round)
            wanted = (allowance - len(self.alive)) // (FIRST_TEST + min(self.round + 1, 5))
            if not (candidates := self._draw(wanted)):
                break
            self.round += 1
            yield from self._race(candidates, self.spent + allowance, _SURVIVORS)
        if len(self.alive) > 1:  # what is left of the budget goes to parting the last survivors
            yield from self._race([], self.budget, 1)

    def _draw(self, wanted: int) -> list[Settings]:
        base, domains = self.scenario.untuned.settings, self.scenario.domains
        drawn: list[Settings] = []
        for values in self._proposals(wanted) if wanted > 0 else ():
            settings = search_space.settled(base, values)
            if (
                settings
                and settings not in self.met
                and all(search_space.contains(domains[x], values[x]) for x in domains)
            ):
                self.met.add(settings)
                drawn.append(settings)
            if len(drawn) == wanted:
                break
        return drawn

    def _proposals(self, wanted: int) -> Iterator[dict[str, Any]]:
        """The first round has the untuned and the textbook's settings, and an even spread."""
        domains, random = self.scenario.domains, self._random
        if not self.alive:
            for known in (self.scenario.untuned.settings, *PRESETS["textbook"].contenders.values()):
                yield {name: getattr(known, name) for name in domains}
            for _ in range(_TRIES):
                yield from search_space.spread_evenly(domains, wanted, random)
            return
        spread = max(_LEAST_SPREAD, _FIRST_SPREAD * _NARROWING ** (self.round - 1))
        weights = np.arange(len(self.alive), 0, -1)
        for _ in range(_TRIES * wanted):
            parent = self.alive[random.choice(len(self.alive), p=weights / weights.sum())]
            yield search_space.near(parent, domains, spread, random)

    def _race(
        self, candidates: list[Settings], limit: int, survivors: int
    ) -> Iterator[list[Trial]]:
        """The survivors of earlier rounds are safe until the candidates have seen all that they
        have. A new block comes first, so that no round depends on the old ones alone."""
        veterans, old = list(self.alive), self._blocks
        self.alive = veterans + candidates
        self.course.append((self.spent, len(self.alive)))
        order = chain([old], range(old), count(old + 1))
        blocks: list[int] = []
        while len(blocks) <= old or len(self.alive) > survivors:
            more = list(islice(order, 1 if blocks else FIRST_TEST))
            trials = [Trial(item, block) for block in more for item in self.alive]
            trials = [trial for trial in trials if trial not in self.scores]
            if self.spent + len(trials) > limit:
                break
            yield trials
            blocks += more
            self._blocks = max(self._blocks, max(blocks) + 1)
            self._judge(blocks, safe=veterans if len(blocks) <= old else [])
            self.course.append((self.spent, len(self.alive)))
        self.alive = self.alive[:survivors]
        self.course.append((self.spent, len(self.alive)))

    def _judge(self, blocks: list[int], safe: list[Settings]) -> None:
        lengths = np.array([[self.scores[Trial(item, b)] for item in self.alive] for b in blocks])
        ranks = np.array([doubled_ranks(row) for row in lengths]) / 2
        excess = (lengths / np.maximum(lengths.min(axis=1, keepdims=True), 1e-300)).mean(axis=0)
        dropped = behind(ranks)
        order = np.lexsort((excess, ranks.sum(axis=0))).tolist()
        self.alive = [self.alive[i] for i in order if not dropped[i] or self.alive[i] in safe]


def behind(ranks: Floats) -> Array:
    """Of a row of ranks for each block: which columns Friedman's test, and then Conover's
    comparison with the best, find worse."""
    from scipy.special import chdtrc, stdtrit

    blocks, candidates = ranks.shape
    sums = ranks.sum(axis=0)
    variation = ((ranks - (candidates + 1) / 2) ** 2).sum()
    if not variation:
        return np.zeros(candidates, bool)
    statistic = (candidates - 1) * ((sums - sums.mean()) ** 2).sum() / variation
    if chdtrc(candidates - 1, statistic) >= ALPHA:
        return np.zeros(candidates, bool)
    freedom = (blocks - 1) * (candidates - 1)
    unexplained = max(0.0, blocks * (ranks**2).sum() - (sums**2).sum())
    margin = stdtrit(freedom, 1 - ALPHA / 2) * math.sqrt(2 * unexplained / freedom)
    return np.asarray(sums - sums.min() > margin)
