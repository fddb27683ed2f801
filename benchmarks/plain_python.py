"""Measures operators that run as plain Python: against DEAP, on two workers, and from loading."""

import sys
import threading
import time
from collections.abc import Callable
from copy import deepcopy
from functools import partial
from typing import Any

import tspga
from harness import Bench, process, timed
from peers import deap_children
from tspga.execution.runner import Runner, local_executor
from tspga.plugins.output import Channel, Line, OutputLog
from tspga.study.results import StudyResults

_OPERATOR = """
import random

def mine(parent1, parent2):
    a, b = sorted(random.sample(range(len(parent1)), 2))
    child = [None] * len(parent1)
    child[a:b] = parent1[a:b]
    rest = [node for node in parent2 if node not in child]
    return [rest.pop(0) if node is None else node for node in child]
"""
_FIRST_CURVE = """
import os, sys, time
import tspga
from tspga.execution.processes import pool

def watch(snapshot):
    if any(cell.runs for cell in snapshot.results):
        print(time.perf_counter() - started, flush=True)
        pool.kill_all()
        os._exit(0)

plan, run = tspga.plan, tspga.run
if sys.argv[2] == "warm":  # as in the window, which loads the built-in kernels when it starts
    tspga.solve("towns60", generations=1)
started = time.perf_counter()
run(plan("clusters120", "mine", plugins=sys.argv[1]), progress=watch)
"""


def _quiet_run(study: tspga.Study, jobs: int) -> None:
    executor = local_executor(jobs, OutputLog(lambda line: None))
    if not Runner(StudyResults.empty(study), executor).run().complete:
        raise SystemExit("a run failed")


def plain_speed(bench: Bench) -> None:
    """DEAP's wall time for each child over tspga's, both with DEAP's cxOrdered on one worker"""
    from deap import tools

    def ratio(study: tspga.Study, clone: Callable[[Any], Any] | None) -> float:
        started = time.perf_counter()
        children = sum(deap_children(study.instances[0], clone) for _ in range(3))
        theirs = (time.perf_counter() - started) / children
        return theirs / (timed(partial(_quiet_run, study, 1)) / (3 * 50 * 500))

    for name in ("berlin52", "rbg443"):
        study = tspga.plan(name, tools.cxOrdered, selection="tournament", runs=3, generations=500)
        _quiet_run(study, 1)  # starts the worker
        for text, clone in (("as it comes", deepcopy), ("with a cheap clone", None)):
            value = bench.median(partial(ratio, study, clone))
            bench.report(f"eaSimple {text}, on {name}", value, least=2)


def plain_workers(bench: Bench) -> None:
    """the speed of two workers over that of one, with DEAP's cxOrdered"""
    from deap import tools

    study = tspga.plan("berlin52", tools.cxOrdered, runs=12)
    _quiet_run(study, 2)  # starts the workers

    def ratio() -> float:
        return timed(partial(_quiet_run, study, 1)) / timed(partial(_quiet_run, study, 2))

    bench.report("12 runs on berlin52", bench.median(ratio), least=1.7)


def plain_start(bench: Bench) -> None:
    """seconds from loading a file to its first curve, and for Stop to end an endless loop"""
    (file := bench.folder / "mine.py").write_text(_OPERATOR)

    def first_curve(state: str) -> float:
        return float(process(sys.executable, "-c", _FIRST_CURVE, file, state).output.split()[-1])

    for text, state in (("with numba loaded", "warm"), ("in a new process", "cold")):
        bench.report(f"first curve {text}", bench.median(partial(first_curve, state)), most=3)
    bench.report("Stop", bench.median(_seconds_to_stop), most=2)


def _seconds_to_stop() -> float:
    def endless(run: Any) -> None:
        print("looping")
        while True:
            pass

    def watch(line: Line) -> None:
        if line.channel == Channel.STDOUT:
            looping.set()

    looping, study = threading.Event(), tspga.plan("towns60", algorithm=endless)
    runner = Runner(StudyResults.empty(study), local_executor(2, OutputLog(watch)))
    (thread := threading.Thread(target=runner.run)).start()
    looping.wait()
    runner.stop()
    return timed(thread.join)
