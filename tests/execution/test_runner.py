"""Tests running studies in local threads: reproducibility, pausing and stopping."""

import threading
import time

import numpy as np
import pytest

import tspga
from support import tours_of
from tspga.execution import local
from tspga.execution.runner import Runner, local_executor


@pytest.fixture(scope="module")
def study():
    plain = tspga.plan(["towns60", "streets80"], ["MHX", "CSCX", "OX"], runs=3, generations=60)
    solvers = tspga.plan("paper9", preset=["hybrid", "eax"], population=12, generations=15)
    return tspga.Study(plain.instances, [*plain.contenders, *solvers.contenders], runs=3)


def test_workers_and_slices_never_change_a_tour(study, monkeypatch):
    alone = tours_of(tspga.run(study, jobs=1))
    monkeypatch.setattr(local, "_SLICE_SECONDS", 1e-5)
    assert tours_of(tspga.run(study, jobs=5)) == alone
    assert len(alone) == study.total_runs


def test_every_contender_starts_a_repetition_from_the_same_tours():
    cells = tspga.run(tspga.plan("towns60", runs=3, generations=0))
    starts = {tuple(run.length for run in cell.finished) for cell in cells}
    assert len(starts) == 1
    assert len(set(starts.pop())) == 3


def test_a_runs_seed_repeats_it_alone():
    (cell,) = tspga.run(tspga.plan("towns60", "MHX", runs=3, generations=30))
    third = cell.finished[2]
    again = tspga.solve("towns60", "MHX", generations=30, seed=third.seed)
    assert np.array_equal(again.tour, third.tour)


def test_all_contenders_advance_on_one_worker_and_stop_keeps_what_they_found():
    endless = Runner(
        tspga.Results.empty(tspga.plan("towns60", generations=10**9)), local_executor(1)
    )
    results = endless.run(
        lambda snapshot: all(cell.runs for cell in snapshot.results) and endless.stop()
    )
    assert results.resumable
    assert not results.finished_runs
    assert all(cell.instance.tour_length(cell.best.tour) == cell.best.length for cell in results)


def test_a_pause_holds_the_study_and_changes_nothing(study):
    paused, seen = Runner(tspga.Results.empty(study)), []
    paused.pause()
    thread = threading.Thread(target=paused.run, args=(seen.append,))
    thread.start()
    while len(seen) < 2:
        time.sleep(0.01)
    assert not any(cell.runs for cell in seen[-1].results)
    paused.pause(False)
    thread.join()
    assert tours_of(seen[-1].results) == tours_of(tspga.run(study))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"population": 10**9}, "population must be a whole number from 2"),
        ({"mutation_rate": float("nan")}, "mutation rate must be a number from 0 to 1"),
        ({"popluation": 5}, "unknown setting"),
        ({"population": 10**6, "runs": 10**5}, "GB of memory"),
        ({"crossover": "CSXC"}, "unknown crossover"),
    ],
)
def test_a_bad_plan_is_refused(settings, message):
    with pytest.raises(tspga.InputError, match=message):
        tspga.plan("board200", **settings)


def test_a_sweep_labels_what_varies_and_mixed_families_get_a_warning():
    study = tspga.plan("paper9", ["CSCX", "OX"], population=[20, 40], generations=5)
    assert [item.label for item in study.contenders][:2] == [
        f"CSCX, population {n}" for n in (20, 40)
    ]
    assert "not like for like" in study.cautions()[0]
    assert not tspga.plan("paper9").cautions()
