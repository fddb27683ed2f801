"""Makes the runs that the races ask for, a block at a time, on the study runner."""

import time
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from typing import NamedTuple

import numpy as np

from tspga.algorithms.settings import Settings
from tspga.analysis.curves import value_at
from tspga.errors import InputError
from tspga.execution.executor import ExecutorFactory
from tspga.execution.runner import Runner, Snapshot
from tspga.kernels.series import EVALUATIONS
from tspga.plugins.loading import changed_error
from tspga.study.plan import MAX_CONTENDERS, Study
from tspga.study.results import StudyResults
from tspga.tuning.journal import Journal
from tspga.tuning.plan import Tuning
from tspga.tuning.racing import Race, Trial

_NEWS_SECONDS = 0.1
_LIVE_BYTES = 10**9  # for the populations of the candidates that run side by side
_NODE_BYTES = 20

_Asked = tuple[Race, Trial]


class RaceStatus(NamedTuple):
    """How a race stands. It has no scores: having chosen the leader, they would flatter it."""

    label: str
    spent: int
    round: int
    met: int  # candidates so far
    alive: int
    leader: Settings | None
    course: tuple[tuple[int, int], ...]


@dataclass(frozen=True)
class TuningStatus:
    """How the tuning stands."""

    races: tuple[RaceStatus, ...]
    budget: int
    activity: str = ""

    @property
    def finished(self) -> int:
        return sum(item.spent for item in self.races)

    @property
    def total(self) -> int:
        return self.budget * len(self.races)

    @property
    def share(self) -> float:
        return self.finished / self.total

    def describe(self) -> str:
        done = f"Tuning: {self.finished:,} of {self.total:,} runs"
        return f"{done}. {self.activity}..." if self.activity else done


class Tuner:
    """Any thread may stop it."""

    def __init__(self, tuning: Tuning, journal: Journal | None, executor: ExecutorFactory) -> None:
        self._tuning, self._journal, self._executor = tuning, journal, executor
        self._races = [Race(item, tuning.budget, tuning.seed) for item in tuning.scenarios]
        self._known = journal.scores() if journal else {}
        self._has_legacy_digests = bool(journal and journal.has_legacy_digests())
        self._runner: Runner | None = None
        self._stopped = False
        self._told = 0.0

    def stop(self) -> None:
        self._stopped = True
        if self._runner:
            self._runner.stop()

    def run(self, watch: Callable[[TuningStatus], object]) -> list[Settings] | None:
        """Gives each scenario's winner, or None if it was stopped."""
        steps = [(race, race.steps()) for race in self._races]
        while not self._stopped:
            asked = [(race, next(going, None)) for race, going in steps]
            if all(trials is None for _, trials in asked):
                watch(self._standing(""))
                return [race.alive[0] for race in self._races]
            self._score([(race, trial) for race, trials in asked for trial in trials or ()], watch)
        return None

    def _score(self, asked: Sequence[_Asked], watch: Callable[[TuningStatus], object]) -> None:
        known = [(race, trial) for race, trial in asked if _key(race, trial) in self._known]
        if self._has_legacy_digests:
            self._confirm_plugins(known, watch)
        for race, trial in known:
            race.scores[trial] = self._known[_key(race, trial)]
        self._make_all([(race, trial) for race, trial in asked if trial not in race.scores], watch)

    def _confirm_plugins(
        self, known: Sequence[_Asked], watch: Callable[[TuningStatus], object]
    ) -> None:
        """Repeats the first block's trials, as the digests of format 2 miss some edits of code."""
        first = [
            (race, trial)
            for race, trial in known
            if race.scenario.untuned.plugins and not race.scores and not trial.block
        ]
        self._make_all(first, watch)
        for race, trial in first:
            if trial in race.scores and race.scores[trial] != self._known[_key(race, trial)]:
                raise changed_error(race.scenario.untuned.plugins, "tuning")

    def _make_all(self, asked: Sequence[_Asked], watch: Callable[[TuningStatus], object]) -> None:
        by_block = defaultdict(list)
        for race, trial in asked:
            by_block[trial.block].append((race, trial))
        for block, wanted in by_block.items():
            instances = self._tuning.instances
            repetition, place = divmod(block, len(instances))
            largest = max(trial.settings.population for _, trial in wanted)
            fitting = _LIVE_BYTES // (largest * instances[place].nodes * _NODE_BYTES)
            size = min(MAX_CONTENDERS, max(1, fitting))
            for start in range(0, len(wanted), size):
                self._make(wanted[start : start + size], place, repetition, watch)

    def _make(
        self,
        asked: Sequence[_Asked],
        place: int,
        repetition: int,
        watch: Callable[[TuningStatus], object],
    ) -> None:
        tuning = self._tuning
        contenders = [
            replace(
                race.scenario.untuned,
                label=f"{race.scenario.untuned.label} {i}",
                settings=trial.settings,
            )
            for i, (race, trial) in enumerate(asked)
        ]
        study = Study([tuning.instances[place]], contenders, 1, tuning.race_seed(repetition))

        def keep(snapshot: Snapshot) -> None:
            self._keep(asked, snapshot.results)
            if time.monotonic() > self._told + _NEWS_SECONDS:
                self._told = time.monotonic()
                watch(self._standing(snapshot.activity))

        self._runner = Runner(StudyResults.empty(study), self._executor)
        if self._stopped:
            return
        for (race, _), cell in zip(asked, self._runner.run(keep), strict=True):
            if trouble := cell.failure or cell.transient_error:
                raise InputError(f"{race.scenario.untuned.label} was stopped: {trouble}")

    def _keep(self, asked: Sequence[_Asked], results: StudyResults) -> None:
        """A run counts as it stood at the limit, so a long last generation gains nothing."""
        news = {}
        for (race, trial), cell in zip(asked, results, strict=True):
            if cell.finished and trial not in race.scores:
                limit = np.array([self._tuning.evaluations], float)
                (score,) = value_at(cell.finished[0].curve, EVALUATIONS, limit).tolist()
                if score == np.inf:  # behind every valid tour, and the further the more it lacks
                    score = cell.instance.missing_edge_penalty * (
                        2 + cell.finished[0].missing_edges
                    )
                news[_key(race, trial)] = race.scores[trial] = _rounded(score)
        news = {key: score for key, score in news.items() if key not in self._known}
        if news and self._journal:
            self._journal.add(news)

    def _standing(self, activity: str) -> TuningStatus:
        standings = (
            RaceStatus(
                race.scenario.untuned.label,
                race.spent,
                race.round,
                len(race.met),
                len(race.alive),
                race.alive[0] if len(race.course) > 1 else None,
                tuple(race.course),
            )
            for race in self._races
        )
        return TuningStatus(tuple(standings), self._tuning.budget, activity)


def replayed_winners(tuning: Tuning, scores: Mapping[str, float]) -> list[Settings] | None:
    """Each scenario's winner, or None if that needs more trials than have these scores."""
    races = [Race(item, tuning.budget, tuning.seed) for item in tuning.scenarios]
    for race in races:
        for trial in chain.from_iterable(race.steps()):
            if (key := _key(race, trial)) not in scores:
                return None
            race.scores[trial] = scores[key]
    return [race.alive[0] for race in races]


def _key(race: Race, trial: Trial) -> str:
    values = [getattr(trial.settings, name) for name in race.scenario.domains]
    return repr([race.scenario.untuned.label, trial.block, *values])


def _rounded(length: float) -> float:
    """A curve's last digits depend on where time slices fell, which must never sway a race."""
    return float(f"{length:.10g}")
