"""Tests the worker processes: crashes, stopping, scripts and notebooks, and debugging."""

import os
import subprocess
import sys
import threading
import time

import numpy as np
import psutil
import pytest

import tspga
from support import PROGRAM, python, tours_of
from tspga.execution.executor import Task
from tspga.execution.local import RoundRobinQueue
from tspga.execution.processes import pool
from tspga.execution.runner import Runner, local_executor
from tspga.plugins.output import Channel, OutputLog
from tspga.study.results import StudyResults

SMALL = {"population": 6, "generations": 5, "runs": 3}


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not (value := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.01)
    return value


def has_ended(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def second(parent1, parent2, state):
    return parent2


def exits(parent1, parent2, state):
    if state.generation == 2:
        os._exit(7)
    return parent1


def endless(parent1, parent2, state):
    if state.generation == 1:
        print(os.getpid())
        while True:
            pass
    return parent1


def test_a_crash_fails_only_its_contender():
    crashed, other, built_in = tspga.run("paper9", [exits, second, "OX"], jobs=2, **SMALL)
    assert crashed.failure == "its Python process ended unexpectedly, with status 7"
    assert other.complete
    assert built_in.complete


@pytest.mark.skipif(sys.platform == "win32", reason="Windows does not reap processes")
def test_a_crash_is_reported_with_its_status_when_another_thread_reaps_the_process(monkeypatch):
    worker, reaped, convert = pool.acquire(), threading.Event(), os.waitstatus_to_exitcode

    def convert_slowly(status):
        reaped.set()
        time.sleep(0.2)
        return convert(status)

    monkeypatch.setattr(os, "waitstatus_to_exitcode", convert_slowly)
    worker.submit(os._exit, 7)
    wait_for(reaped.is_set)
    with pytest.raises(tspga.InputError, match="with status 7"):
        worker.receive(1)
    assert not worker.is_alive


def test_an_endless_loop_holds_up_no_compiled_contender_and_is_killed_by_stop():
    study, lines, snapshots = tspga.plan("paper9", [endless, "OX"], **SMALL), [], []
    runner = Runner(StudyResults.empty(study), local_executor(1, OutputLog(lines.append)))
    thread = threading.Thread(target=runner.run, args=(snapshots.append,))
    thread.start()
    try:
        (pid,) = wait_for(lambda: [int(x.text) for x in lines if x.channel == Channel.STDOUT])
        wait_for(lambda: snapshots and snapshots[-1].results["paper9", "OX"].complete)
    finally:
        runner.stop()
        thread.join()
    assert has_ended(pid)
    assert snapshots[-1].results.resumable
    assert not snapshots[-1].results.failures


def test_runs_are_spread_over_as_many_processes_as_there_are_jobs(capsys):
    def tell(run):
        print(os.getpid())
        run.evaluate(range(run.nodes))

    assert tspga.run("paper9", algorithm=tell, runs=8, jobs=2).complete
    pids = set(capsys.readouterr().out.split())
    assert len(pids) == 2
    assert str(os.getpid()) not in pids


def test_a_worker_that_died_while_idle_is_replaced():
    complete = tspga.run("paper9", second, **SMALL)
    for worker in list(pool._idle):
        worker._process.kill()
        wait_for(lambda worker=worker: not worker.is_alive)
    assert tours_of(tspga.run("paper9", second, **SMALL)) == tours_of(complete)


def test_runs_without_a_worker_wait_and_let_others_start():
    first, second, third, compiled = tasks = [
        Task(0, 0, 0),
        Task(0, 0, 1),
        Task(0, 0, 2),
        Task(0, 1, 2),
    ]
    queue = RoundRobinQueue(tasks, max_live=2, max_workers=1)
    assert [queue.claim_worker(queue.take()) for _ in range(3)] == [True, False, False]
    assert queue.take() == compiled
    queue.finish(first)
    assert (queue.take(), queue.claim_worker(second)) == (second, True)
    queue.finish(second)
    assert queue.take() == third


def test_a_time_limit_holds_within_a_generation_of_slow_calls():
    def slow(tour, state):
        started = time.process_time()
        while time.process_time() < started + 0.01:
            pass
        return tour

    settings = {"population": 300, "generations": None, "time_limit": 0.05}
    assert tspga.solve("paper9", "OX", local_search_operator=slow, **settings).evaluations < 30


def test_debugging_calls_the_original_in_this_thread_and_repeats_the_workers_run():
    callers, own = [], np.random.default_rng(3)

    def mine(tour, state):
        callers.append((os.getpid(), threading.get_ident()))
        return own.permutation(tour)

    settings = {"mutation": mine, "generations": 5, "mutation_rate": 1}
    in_worker = tspga.solve("towns60", "OX", **settings)
    assert not callers
    assert np.array_equal(tspga.solve("towns60", "OX", debug=True, **settings).tour, in_worker.tour)
    assert callers == [(os.getpid(), threading.get_ident())] * 250


def test_debugging_keeps_the_exception_for_a_post_mortem():
    def mine(parent1, parent2):
        return {}["missing"]

    with pytest.raises(tspga.InputError) as caught:
        tspga.solve("paper9", mine, debug=True)
    assert isinstance(caught.value.__cause__, KeyError)


def test_the_flag_debug_makes_one_unsaved_run(command, tmp_path):
    (tmp_path / "m.py").write_text(
        "import os\ndef f(a, b):\n    print(os.getpid())\n    return a\n"
    )
    status, out, _ = command("run paper9 --plugin m.py --generations 1 --population 2 --debug")
    assert (status, out.split()[0], " 1/1 " in out) == (0, str(os.getpid()), True)
    assert "leave out --out" in command("run paper9 --plugin m.py --debug --out o")[2]
    assert "makes one run" in command("run paper9 towns60 --plugin m.py --debug")[2]


SCRIPT = """
import random, tspga
print("started")
def mine(mum, dad):
    return random.choice([mum, dad])
print(tspga.run("paper9", mine, runs=2, generations=3).complete)
"""


@pytest.mark.slow
def test_a_script_needs_no_main_guard_and_a_notebook_no_file(tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    done = subprocess.run([sys.executable, tmp_path / "script.py"], capture_output=True, text=True)
    assert done.stdout.split() == python(SCRIPT).split() == ["started", "True"]
    assert [line[:31] for line in done.stderr.splitlines()] == ["note: mine runs as plain Python"]


@pytest.mark.slow
def test_a_worker_and_its_programs_end_with_their_killed_parent(tmp_path):
    (tmp_path / "a.py").write_text(
        "import os, subprocess, sys\ndef mine(run):\n"
        "    child = subprocess.Popen([sys.executable, '-c', 'import time; time.sleep(600)'])\n"
        "    print(os.getpid(), child.pid)\n    while True: run.nodes\n"
    )
    arguments = [
        "run",
        "paper9",
        "--plugin",
        tmp_path / "a.py",
        "--algorithm",
        "mine",
        "--jobs",
        "1",
    ]
    with subprocess.Popen([*PROGRAM, *arguments], stdout=subprocess.PIPE, text=True) as process:
        worker, child = map(int, process.stdout.readline().split())
        process.kill()
    wait_for(lambda: has_ended(worker))
    if sys.platform == "win32":
        psutil.Process(child).kill()
    assert wait_for(lambda: has_ended(child))
