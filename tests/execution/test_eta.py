"""Tests the estimates of progress and time left, with invented runs and no clock."""

from collections import deque
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pytest

import tspga
from tspga.algorithms.result import Result
from tspga.execution import eta
from tspga.execution.eta import ProgressEstimator, format_time_left
from tspga.execution.executor import ResultCollector, missing_tasks

TICK = 0.1
ROWS = np.zeros((1, 4))


class Sample(NamedTuple):
    true_seconds_left: float
    seconds_left: float | None
    share: float


def invent_run(seconds, generations=1000, finished=True):
    rule = "generations" if finished else ""
    return Result(np.arange(3), 9, None, 1, generations, generations, seconds, rule, ROWS, ROWS)


def empty_results(sizes, *crossovers, **settings):
    instances = [tspga.generate("uniform", nodes, seed=i) for i, nodes in enumerate(sizes)]
    return tspga.Results.empty(tspga.plan(instances, crossovers, **settings))


def with_cell(results, contender, runs=(), **fields):
    """Returns the results with other runs or fields in a cell of the first instance."""
    row = list(results.cells[0])
    row[contender] = replace(row[contender], runs=dict(enumerate(runs)), **fields)
    return replace(results, cells=(tuple(row), *results.cells[1:]))


def simulate(results, run_seconds, workers=2, generations=1000):
    """Simulates a job whose runs make `generations` in `run_seconds(nodes, task)` of CPU time."""
    study, tasks = results.study, missing_tasks(results)
    needed = {task: run_seconds(study.instances[task.instance].nodes, task) for task in tasks}
    collector, estimator = ResultCollector(results), ProgressEstimator(results, now=0)
    waiting, live, samples, now = deque(tasks), {}, [], 0
    while waiting or live:
        while waiting and len(live) < len(study.contenders) + workers - 1:
            live[waiting.popleft()] = 0
        step = TICK * min(1, workers / len(live))
        for task in list(live):
            live[task] += step
            progress = min(1, live[task] / needed[task])
            run = invent_run(live[task], int(generations * progress), finished=progress == 1)
            collector.report(task, run, lambda: None)
            if run.stopped_by:
                del live[task]
        now += TICK
        estimator.update(collector.results(), now, working=True)
        samples.append((now, estimator.seconds_left, estimator.share))
    return [Sample(now - then, seconds_left, share) for then, seconds_left, share in samples]


def check(samples, factor=2):
    """Checks the share and every estimate, and returns the fraction of samples that have one."""
    shown = [sample for sample in samples if sample.seconds_left]
    ratios = [sample.seconds_left / sample.true_seconds_left for sample in shown]
    assert 1 / factor <= min(ratios, default=1) <= max(ratios, default=1) <= factor
    shares = [sample.share for sample in samples]
    assert shares == sorted(shares)
    assert shares[-1] == 1
    return len(shown) / len(samples)


@pytest.mark.parametrize("workers", [1, 2, 16])
def test_unequal_contenders_are_estimated_on_any_number_of_workers(workers):
    results = empty_results([50], "OX", "CSCX", runs=6)
    assert check(simulate(results, lambda _, task: (1, 30)[task.contender], workers)) > 0.6


@pytest.mark.parametrize("exponent", [0.8, 1.3, 2])
def test_instances_in_rising_order_are_estimated_from_those_of_a_similar_size(exponent):
    results = empty_results([17, 34, 48, 71, 100, 171, 323, 450], "OX", "CSCX", runs=4)
    samples = simulate(results, lambda nodes, _: 30 * (nodes / 450) ** exponent)
    assert check(samples, factor=2.5) > 0.6


def test_a_small_instance_is_no_grounds_for_a_far_larger_one():
    samples = simulate(empty_results([20, 400], "OX", runs=2), lambda nodes, _: nodes / 4)
    assert not any(sample.seconds_left for sample in samples[:240])
    assert check(samples) > 0.7


def test_a_large_instance_is_grounds_for_a_smaller_one():
    samples = simulate(empty_results([400, 20], "OX", runs=8), lambda nodes, _: nodes / 20)
    assert check(samples, factor=2.5) > 0.8  # the times grow more slowly than is assumed


def test_a_time_limit_that_runs_reach_is_grounds_for_any_instance():
    results = empty_results([20, 900], "OX", runs=8, generations=10**9, time_limit=5)
    assert check(simulate(results, lambda *_: 5)) > 0.8


@pytest.mark.parametrize(
    "limit", [{"generations": 1000}, {"max_evaluations": 1000}, {"time_limit": 100}]
)
def test_a_long_run_is_followed_by_its_budget(limit):
    results = empty_results([50], "OX", runs=1, **{"generations": 10**9, **limit})
    samples = simulate(results, lambda *_: 100)
    assert (samples[99].share, samples[99].seconds_left) == (pytest.approx(0.1, abs=0.01), None)
    assert samples[499] == pytest.approx((50, 50, 0.5), rel=0.01)


def test_runs_that_end_long_before_their_limit_are_estimated_once_one_has_finished():
    results = empty_results([50], "OX", runs=12, generations=100_000)
    samples = simulate(results, lambda *_: 20, generations=150)
    assert not any(sample.seconds_left for sample in samples[:199])
    assert check(samples[:-20] + samples[-1:]) > 0.7


def test_runs_that_end_long_before_their_limit_are_no_grounds_for_another_instance():
    results = empty_results([50, 60], "OX", runs=6, generations=100_000)
    samples = simulate(results, lambda nodes, _: 2 if nodes == 50 else 40, generations=150)
    assert not any(sample.seconds_left for sample in samples[:450])


def test_a_run_that_far_outlasts_the_others_withdraws_the_estimate():
    results = empty_results([50], "OX", runs=30, generations=100_000)
    estimator, estimates = ProgressEstimator(results, now=0), []
    for now in (2, 4, 6, 10):
        runs = [invent_run(2), invent_run(now - 2, finished=False)]
        estimator.update(with_cell(results, 0, runs), now, working=True)
        estimates.append(estimator.seconds_left is not None)
    assert estimates == [False, True, True, False]


def test_every_contender_must_have_been_timed():
    results = empty_results([50], "OX", "CSCX", runs=30)
    estimator = ProgressEstimator(results, now=0)
    for now in range(1, 10):
        estimator.update(with_cell(results, 0, [invent_run(1) for _ in range(now)]), now, True)
        assert estimator.seconds_left is None
    assert estimator.share == pytest.approx(9 / 60)


@pytest.mark.parametrize("seconds", [0.1, 100])
def test_kept_runs_count_as_done_but_are_not_timed(seconds):
    kept = [invent_run(seconds) for _ in range(15)]
    results = with_cell(empty_results([50], "OX", runs=30), 0, kept)
    assert ProgressEstimator(results, now=0).share == 0.5
    assert check(simulate(results, lambda *_: 4)) > 0.7


def test_a_stopped_run_that_starts_again_does_not_distort_the_speed():
    stopped = invent_run(90, generations=900, finished=False)
    results = with_cell(empty_results([50], "OX", runs=4), 0, [stopped])
    assert check(simulate(results, lambda *_: 100), factor=1.1) > 0.4


def test_a_pause_hides_the_estimate_and_does_not_distort_it():
    results = empty_results([50], "OX", runs=1)
    estimator = ProgressEstimator(results, now=0)

    def estimate(now, seconds, working=True):
        run = invent_run(seconds, 10 * seconds, finished=False)
        estimator.update(with_cell(results, 0, [run]), now, working)
        return estimator.seconds_left

    estimate(30, 30)
    assert estimate(32, 32) == pytest.approx(68)
    assert estimate(33, 32, working=False) is None
    estimate(500, 32)
    assert estimate(502, 34) == pytest.approx(66)


@pytest.mark.parametrize("field", ["failure", "transient_error"])
def test_runs_that_will_not_be_made_are_not_work_left(field):
    results = empty_results([50], "OX", "CSCX", runs=10)
    estimator, runs = ProgressEstimator(results, now=0), [invent_run(2) for _ in range(10)]
    results = with_cell(results, 1, **{field: "why"})
    for count in (4, 5):
        estimator.update(with_cell(results, 0, runs[:count]), 2 * count, working=True)
    assert (estimator.share, estimator.seconds_left) == (0.5, 10)
    estimator.update(with_cell(results, 0, runs), 20, working=True)
    assert (estimator.share, estimator.seconds_left) == (1, None)


def test_a_failure_ends_the_contender_on_every_instance():
    results = with_cell(empty_results([50, 60], "OX"), 0, failure="why")
    assert ProgressEstimator(results, now=0).share == 1


def test_runs_that_contenders_share_count_once():
    results = empty_results([50], "OX", "PMX", "CSCX", runs=10)
    estimator = ProgressEstimator(results, now=0)
    shared, other = [invent_run(1) for _ in range(6)], [invent_run(3) for _ in range(2)]
    for now, (a, b) in {5: (2, 1), 12: (6, 2)}.items():
        for contender, runs in enumerate([shared[:a], shared[:a], other[:b]]):
            results = with_cell(results, contender, runs)
        estimator.update(results, now, working=True)
    assert (estimator.share, estimator.seconds_left) == (8 / 20, 4 * 1 + 8 * 3)


def test_an_update_reads_the_runs_of_changed_cells_only(monkeypatch):
    results = empty_results([50, 60], "OX", "CSCX")
    estimator, read = ProgressEstimator(results, now=0), []
    results = with_cell(results, 0, [invent_run(1)])
    estimator.update(results, 1, working=True)
    monkeypatch.setattr(eta, "_budget_used", lambda run, cell: read.append(run) or 1)
    estimator.update(with_cell(results, 1, [run := invent_run(1)]), 2, working=True)
    assert read == [run]


@pytest.mark.parametrize(
    ("seconds", "text"), [(0.2, "1 s"), (89, "89 s"), (150.1, "3 min"), (5400, "1.5 h")]
)
def test_the_time_left_is_rounded_to_a_suitable_unit(seconds, text):
    assert format_time_left(seconds) == f"about {text} left"
