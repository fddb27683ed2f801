"""Measures the accuracy of the progress bar and the time left, on studies of several kinds."""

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
    """The estimates of one snapshot, and the time at which it was taken."""

    at: float
    seconds_left: float | None
    share: float


def _studies() -> Iterator[tuple[str, StudyResults, int | None]]:
    """Yields each study's name, the results that it starts from, and its number of workers."""

    def empty_results(*arguments: Any, **settings: Any) -> StudyResults:
        return StudyResults.empty(tspga.plan(*arguments, **settings))

    yield "the paper's six, 3 sizes", empty_results(["berlin52", "kroA100", "d198"], runs=15), None
    growing_sizes = ["gr17", "bays29", "berlin52", "kroA100", "d198", "pcb442"]
    yield "17 to 442 nodes", empty_results(growing_sizes, runs=5), None
    yield "one long run", empty_results("lin318", "CSCX", runs=1, generations=50_000), None
    yield "EAX, pr2392", empty_results("pr2392", preset="eax", runs=4), None
    yield "hybrid and OX, 1 worker", empty_results("lin318", "OX", preset="hybrid", runs=5), 1
    stagnating = empty_results(
        "kroA100", ["CSCX", "MHX"], runs=120, generations=10**6, stagnation=1000
    )
    yield "stagnation, 8 workers", stagnating, 8
    stop_at_best = empty_results(
        "bays29", "CSCX", runs=150, generations=8000, stop_at_best_known=True
    )
    yield "stop at best known", stop_at_best, None
    timed = empty_results(
        ["d198", "berlin52"], ["OX", "GSCX"], runs=3, generations=10**8, time_limit=0.7
    )
    yield "time limit", timed, None
    earlier = tspga.run(tspga.plan("d198", ["CSCX", "VGX"], runs=5))
    yield "5 runs kept of 80", reuse.reuse_runs(replace(earlier.study, runs=80), [earlier]), None


def _record_samples(results: StudyResults, jobs: int | None) -> list[Sample]:
    samples = []

    def record(snapshot: Snapshot) -> None:
        samples.append(Sample(time.monotonic(), snapshot.seconds_left, snapshot.share))

    Runner(results, local_executor(jobs)).run(record)
    return samples


def eta(bench: Bench) -> None:
    """every estimate of the time left, against the time that it really took"""
    for name, results, jobs in _studies():
        samples = _record_samples(results, jobs)
        first, end = samples[0], samples[-1].at
        seconds = end - first.at
        ratios = [item.seconds_left / (end - item.at) for item in samples if item.seconds_left]
        if ratios:
            bench.report(f"{name}: worst ratio", max(max(ratios), 1 / min(ratios)), most=2)
        bench.report(
            f"{name}: share of {seconds:.0f} s with an estimate", len(ratios) / len(samples)
        )
        gaps = (
            abs((item.share - first.share) / (1 - first.share) - (item.at - first.at) / seconds)
            for item in samples
        )
        bench.report(f"{name}: bar's worst gap to the clock", max(gaps))
