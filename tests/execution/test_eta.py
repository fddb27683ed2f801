"""Sittings are acted out with made-up runs and a made-up clock."""

from collections import deque
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pytest

import tspga
from tspga.algorithms.result import Result
from tspga.execution.eta import Clock, Forecast, Span
from tspga.execution.executor import ResultCollector, missing_tasks

TICK = 0.1


class Moment(NamedTuple):
    truth: float
    estimate: float | None
    share: float


def made_up(seconds, generations, ended):
    rows = np.zeros((1, 4))
    ending = "generations" if ended else ""
    return Result(np.arange(3), 9, None, 1, generations, generations, seconds, ending, rows, rows)


def planned(sizes, *crossovers, **settings):
    instances = [tspga.generate("uniform", nodes) for nodes in sizes]
    return tspga.Results.empty(tspga.plan(instances, crossovers, **settings))


def sitting(results, needs, workers=2, generations=1000):
    """`needs(nodes, task)` is a run's CPU time, in which it makes that many generations."""
    study, tasks = results.study, missing_tasks(results)
    whole = {task: needs(study.instances[task.instance].nodes, task) for task in tasks}
    collector, forecast = ResultCollector(results), Forecast(results, now=0)
    waiting, live, seen, now = deque(tasks), {}, [], 0
    while waiting or live:
        while waiting and len(live) < len(study.contenders) + workers - 1:
            live[waiting.popleft()] = 0
        turn = TICK * min(1, workers / len(live))
        for task in list(live):
            live[task] += turn
            made, ended = int(generations * live[task] / whole[task]), live[task] >= whole[task]
            collector.report(task, made_up(live[task], made, ended), lambda: None)
            if ended:
                del live[task]
        now += TICK
        forecast.update(collector.results(), now, working=True)
        seen.append((now, forecast.seconds_left, forecast.share))
    return [Moment(now - then, estimate, share) for then, estimate, share in seen]


def shown(moments):
    """The share of the time with an estimate, having checked each of them and the bar."""
    given = [item for item in moments if item.estimate]
    assert [item for item in given if not item.truth / 2 <= item.estimate <= 2 * item.truth] == []
    shares = [item.share for item in moments]
    assert shares == sorted(shares)
    assert shares[-1] == 1
    return len(given) / len(moments)


def with_kept(results, count, run):
    news = dict.fromkeys(range(count), (run, None))
    cells = tuple(tuple(cell.with_runs(news) for cell in row) for row in results.cells)
    return replace(results, cells=cells)


@pytest.mark.parametrize("workers", [1, 2, 16])
def test_unlike_contenders_are_foreseen_on_any_number_of_workers(workers):
    results = planned([50], "OX", "CSCX", runs=6)
    assert shown(sitting(results, lambda _, task: (1, 30)[task.contender], workers)) > 0.7


@pytest.mark.parametrize("power", [1, 1.5])
@pytest.mark.parametrize("sizes", [(20, 40, 80), (400, 20), (20, 400)])
def test_other_sizes_are_foreseen_only_as_far_as_they_can_be(sizes, power):
    moments = sitting(planned(sizes, "CSCX", runs=8), lambda nodes, _: (nodes / 20) ** power)
    assert shown(moments) > 0.4


def test_eax_is_not_judged_by_a_limit_that_it_never_reaches():
    moments = sitting(planned([50], preset="eax", runs=12), lambda *_: 20, generations=150)
    assert not any(item.estimate for item in moments[:195])
    assert shown(moments) > 0.4


@pytest.mark.parametrize("seed", range(8))
def test_runs_that_end_by_stagnation_vary(seed):
    random = np.random.default_rng(seed)
    results = planned([50], "CSCX", runs=60, generations=10**6, stagnation=300)
    assert shown(sitting(results, lambda *_: random.lognormal(0.5, 0.4))) > 0.4


def test_early_hits_of_the_best_known_do_not_hide_the_misses():
    instance = tspga.generate("uniform", 50).with_best_known(1)
    study = tspga.plan(instance, "CSCX", runs=30, generations=50_000, stop_at_best_known=True)
    shown(sitting(tspga.Results.empty(study), lambda _, task: 0.5 if task.repetition < 12 else 25))


def test_a_time_limit_is_grounds_enough_for_any_instance():
    results = planned([20, 900], "CSCX", runs=4, generations=10**9, time_limit=5)
    assert shown(sitting(results, lambda *_: 5)) > 0.8


@pytest.mark.parametrize("seconds", [0.1, 100])
def test_runs_kept_from_another_computer_do_not_mislead(seconds):
    results = with_kept(planned([50], "CSCX", runs=30), 15, made_up(seconds, 1000, ended=True))
    moments = sitting(results, lambda *_: 4)
    assert shown(moments) > 0.7
    assert moments[0].share == pytest.approx(0.5, abs=0.02)


def test_stopped_runs_that_start_again_do_not_mislead():
    results = with_kept(planned([50], "CSCX", runs=4), 1, made_up(18, 900, ended=False))
    assert shown(sitting(results, lambda *_: 20)) > 0.3


def test_the_bar_keeps_pace_with_the_clock():
    moments = sitting(planned([50, 100], "OX", "CSCX"), lambda n, task: n / 50 + 5 * task.contender)
    assert moments[len(moments) // 2].share == pytest.approx(0.5, abs=0.2)


def test_the_clock_counts_only_the_time_spent_working():
    clock = Clock(now=100)
    clock.tick(160, spent=1, working=False)
    assert clock.speed() is None
    clock.tick(170, spent=21, working=True)
    assert clock.speed() == Span(2, 2)
