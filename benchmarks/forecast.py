"""How true the estimates of the time left are, on unlike studies."""

import time
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import tspga
from harness import Bench
from tspga.execution.runner import Runner, Snapshot, local_executor
from tspga.study import reuse
from tspga.study.results import StudyResults


class Sample(NamedTuple):
    at: float
    seconds_left: float | None
    share: float


def _studies() -> Iterator[tuple[str, StudyResults, int | None]]:
    """Each with its name, the runs that it starts from, and its number of workers."""

    def fresh(*arguments: Any, **settings: Any) -> StudyResults:
        return StudyResults.empty(tspga.plan(*arguments, **settings))

    yield "the paper's six, 3 sizes", fresh(["berlin52", "kroA100", "d198"], runs=15), None
    yield "one long run", fresh("lin318", "CSCX", runs=1, generations=50_000), None
    yield "EAX, pr2392", fresh("pr2392", preset="eax", runs=4), None
    yield "hybrid and OX, 1 worker", fresh("lin318", "OX", preset="hybrid", runs=5), 1
    stagnating = fresh("kroA100", ["CSCX", "MHX"], runs=120, generations=10**6, stagnation=1000)
    yield "stagnation, 8 workers", stagnating, 8
    hitting = fresh("bays29", "CSCX", runs=150, generations=8000, stop_at_best_known=True)
    yield "stop at best known", hitting, None
    timed = fresh(["d198", "berlin52"], ["OX", "GSCX"], runs=3, generations=10**8, time_limit=0.7)
    yield "time limit", timed, None
    earlier = tspga.run(tspga.plan("d198", ["CSCX", "VGX"], runs=5))
    yield "5 runs kept of 80", reuse.reuse_runs(replace(earlier.study, runs=80), [earlier]), None


def _watched(results: StudyResults, jobs: int | None) -> list[Sample]:
    samples = []

    def note(snapshot: Snapshot) -> None:
        samples.append(Sample(time.monotonic(), snapshot.seconds_left, snapshot.share))

    Runner(results, local_executor(jobs)).run(note)
    return samples


def forecast(bench: Bench) -> None:
    """every estimate of the time left, against the time that it really took"""
    for name, results, jobs in _studies():
        samples = _watched(results, jobs)
        first, end = samples[0], samples[-1].at
        seconds = end - first.at
        ratios = [item.seconds_left / (end - item.at) for item in samples if item.seconds_left]
        if ratios:
            bench.report(f"{name}: worst ratio", max(max(ratios), 1 / min(ratios)), most=2)
        bench.report(f"{name}: share of {seconds:.0f} s with one", len(ratios) / len(samples))
        gaps = (
            abs((item.share - first.share) / (1 - first.share) - (item.at - first.at) / seconds)
            for item in samples
        )
        bench.report(f"{name}: bar's worst gap to the clock", max(gaps))
