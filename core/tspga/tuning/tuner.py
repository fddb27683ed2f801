"""Runs the experiments that the races ask for, a block at a time, with the study runner."""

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
from tspga.study.plan import MAX_CONTENDERS, Study, run_memory_bytes
from tspga.study.results import StudyResults
from tspga.tuning.journal import Journal
from tspga.tuning.plan import Tuning
from tspga.tuning.racing import Experiment, IteratedRace

_REPORT_INTERVAL_SECONDS = 0.1
_MAX_BATCH_BYTES = 10**9  # for the runs of the candidates that are made side by side

_Request = tuple[IteratedRace, Experiment]


class RaceStatus(NamedTuple):
    """The progress of the tuning of one crossover.

    It has no scores. They chose the leader, so they would overestimate its quality.

    Attributes:
        label: The label of the untuned contender.
        spent: The number of experiments so far.
        round: The current iteration, counted from 1.
        met: The number of configurations that have entered the race.
        alive: The number of configurations still in the race.
        leader: The best configuration so far, or None before the first ranking.
        course: The values of `spent` and `alive` at each step.
    """

    label: str
    spent: int
    round: int
    met: int
    alive: int
    leader: Settings | None
    course: tuple[tuple[int, int], ...]


@dataclass(frozen=True)
class TuningStatus:
    """A snapshot of the progress of a tuning.

    Attributes:
        races: The status of each crossover's race.
        budget: The number of experiments that each race may make.
        activity: What the runner is doing besides making runs, or an empty string.
    """

    races: tuple[RaceStatus, ...]
    budget: int
    activity: str = ""

    @property
    def finished(self) -> int:
        """The number of experiments so far in all races."""
        return sum(item.spent for item in self.races)

    @property
    def total(self) -> int:
        """The combined budget of all races."""
        return self.budget * len(self.races)

    @property
    def share(self) -> float:
        """The fraction of the combined budget that is used, from 0 to 1."""
        return self.finished / self.total

    def describe(self) -> str:
        """Returns the progress as a line of text."""
        done = f"Tuning: {self.finished:,} of {self.total:,} runs"
        return f"{done}. {self.activity}..." if self.activity else done


class Tuner:
    """Runs the races of all scenarios side by side.

    With a journal, it reuses the scores that are saved there, and saves each new one.
    """

    def __init__(self, tuning: Tuning, journal: Journal | None, executor: ExecutorFactory) -> None:
        self._tuning, self._journal, self._executor = tuning, journal, executor
        self._races = [IteratedRace(item, tuning.budget, tuning.seed) for item in tuning.scenarios]
        self._saved_scores = journal.scores() if journal else {}
        self._has_legacy_digests = bool(journal and journal.has_legacy_digests())
        self._runner: Runner | None = None
        self._stopped = False
        self._last_report_time = 0.0

    def stop(self) -> None:
        """Makes `run` return early. Any thread may call it."""
        self._stopped = True
        if self._runner:
            self._runner.stop()

    def run(self, watch: Callable[[TuningStatus], object]) -> list[Settings] | None:
        """Returns the winner of each scenario, or None if the tuning was stopped.

        `watch` receives the status a few times a second.

        Raises:
            InputError: If a run fails, or a plug-in has changed since its scores were saved.
        """
        steps = [(race, race.steps()) for race in self._races]
        while not self._stopped:
            pending = [(race, next(iterator, None)) for race, iterator in steps]
            if all(experiments is None for _, experiments in pending):
                watch(self._status(""))
                return [race.alive[0] for race in self._races]
            requests = [(race, item) for race, experiments in pending for item in experiments or ()]
            self._score(requests, watch)
        return None

    def _score(self, requests: Sequence[_Request], watch: Callable[[TuningStatus], object]) -> None:
        """Gives each experiment its score, from the journal or else by running it."""
        saved = [
            (race, experiment)
            for race, experiment in requests
            if _journal_key(race, experiment) in self._saved_scores
        ]
        if self._has_legacy_digests:
            self._verify_plugins(saved, watch)
        for race, experiment in saved:
            race.scores[experiment] = self._saved_scores[_journal_key(race, experiment)]
        unscored = [(race, item) for race, item in requests if item not in race.scores]
        self._run_experiments(unscored, watch)

    def _verify_plugins(
        self, saved: Sequence[_Request], watch: Callable[[TuningStatus], object]
    ) -> None:
        """Repeats the first block's experiments, as digests of format 2 miss some edits of code."""
        first = [
            (race, experiment)
            for race, experiment in saved
            if race.scenario.untuned.plugins and not race.scores and not experiment.block
        ]
        self._run_experiments(first, watch)
        for race, experiment in first:
            if (
                experiment in race.scores
                and race.scores[experiment] != self._saved_scores[_journal_key(race, experiment)]
            ):
                raise changed_error(race.scenario.untuned.plugins, "tuning")

    def _run_experiments(
        self, requests: Sequence[_Request], watch: Callable[[TuningStatus], object]
    ) -> None:
        """Runs the experiments of each block in batches that fit in memory."""
        by_block = defaultdict(list)
        for race, experiment in requests:
            by_block[experiment.block].append((race, experiment))
        for block, block_requests in by_block.items():
            instances = self._tuning.instances
            repetition, index = divmod(block, len(instances))
            nodes = instances[index].nodes
            largest = max(run_memory_bytes(item.configuration, nodes) for _, item in block_requests)
            size = min(MAX_CONTENDERS, max(1, _MAX_BATCH_BYTES // largest))
            for start in range(0, len(block_requests), size):
                self._run_batch(block_requests[start : start + size], index, repetition, watch)

    def _run_batch(
        self,
        requests: Sequence[_Request],
        instance_index: int,
        repetition: int,
        watch: Callable[[TuningStatus], object],
    ) -> None:
        """Runs experiments of one block as a study with a contender for each."""
        tuning = self._tuning
        contenders = [
            replace(
                race.scenario.untuned,
                label=f"{race.scenario.untuned.label} {i}",
                settings=experiment.configuration,
            )
            for i, (race, experiment) in enumerate(requests)
        ]
        study = Study(
            [tuning.instances[instance_index]], contenders, 1, tuning.race_seed(repetition)
        )

        def on_snapshot(snapshot: Snapshot) -> None:
            self._record_scores(requests, snapshot.results)
            if time.monotonic() > self._last_report_time + _REPORT_INTERVAL_SECONDS:
                self._last_report_time = time.monotonic()
                watch(self._status(snapshot.activity))

        self._runner = Runner(StudyResults.empty(study), self._executor)
        if self._stopped:
            return
        for (race, _), cell in zip(requests, self._runner.run(on_snapshot), strict=True):
            if error := cell.failure or cell.transient_error:
                raise InputError(f"{race.scenario.untuned.label} was stopped: {error}")

    def _record_scores(self, requests: Sequence[_Request], results: StudyResults) -> None:
        """Scores the finished runs, and saves the scores to the journal.

        A run is scored at the limit on evaluations, so a long last generation gains nothing.
        """
        new_scores = {}
        for (race, experiment), cell in zip(requests, results, strict=True):
            if cell.finished and experiment not in race.scores:
                limit = np.array([self._tuning.evaluations], float)
                (score,) = value_at(cell.finished[0].curve, EVALUATIONS, limit).tolist()
                if score == np.inf:  # worse than any valid tour, and more so with each missing edge
                    penalty = cell.instance.missing_edge_penalty
                    score = penalty * (2 + cell.finished[0].missing_edges)
                race.scores[experiment] = _round_score(score)
                new_scores[_journal_key(race, experiment)] = race.scores[experiment]
        new_scores = {
            key: score for key, score in new_scores.items() if key not in self._saved_scores
        }
        if new_scores and self._journal:
            self._journal.add(new_scores)

    def _status(self, activity: str) -> TuningStatus:
        statuses = (
            RaceStatus(
                race.scenario.untuned.label,
                race.used_budget,
                race.iteration,
                len(race.sampled),
                len(race.alive),
                race.alive[0] if len(race.history) > 1 else None,
                tuple(race.history),
            )
            for race in self._races
        )
        return TuningStatus(tuple(statuses), self._tuning.budget, activity)


def replay_winners(tuning: Tuning, scores: Mapping[str, float]) -> list[Settings] | None:
    """Replays the races from saved scores, without making any run.

    Returns the winner of each scenario, or None if the score of an experiment is missing.
    """
    races = [IteratedRace(item, tuning.budget, tuning.seed) for item in tuning.scenarios]
    for race in races:
        for experiment in chain.from_iterable(race.steps()):
            if (key := _journal_key(race, experiment)) not in scores:
                return None
            race.scores[experiment] = scores[key]
    return [race.alive[0] for race in races]


def _journal_key(race: IteratedRace, experiment: Experiment) -> str:
    """Returns the key of an experiment's score. Journals store it, so its form must not change."""
    values = [experiment.configuration.value(name) for name in race.scenario.domains]
    return repr([race.scenario.untuned.label, experiment.block, *values])


def _round_score(length: float) -> float:
    """Rounds off the last digits, which depend on the time slices and must not affect a race."""
    return float(f"{length:.10g}")
