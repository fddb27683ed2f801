"""A Dask cluster on loopback: its speed beside local threads, its safety, and the client's cost."""

import random
import sys
import threading
import time
import warnings
from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any

import psutil
from distributed import Client

import loopback
import tspga
from harness import Bench, process, timed
from tspga.analysis import paper
from tspga.execution.cluster.batches import batch_seconds
from tspga.execution.runner import Runner
from tspga.service.executors import open_executor

_TRIALS, _MANY_RUNS, _MANY_CORES = 20, 100_000, 1000
_numbers = count()
loopback.confine(print)


@contextmanager
def _farm(bench: Bench, workers: int = 2) -> Iterator[tuple[loopback.Farm, Any]]:
    with closing(loopback.Farm(bench.folder / f"farm-{next(_numbers)}")) as farm:
        for _ in range(workers):
            farm.add_worker()
        with Client(farm.address, set_as_default=False) as client:
            client.wait_for_workers(workers)
            yield farm, client


def _tours(results: tspga.Results) -> list[bytes]:
    return [run.tour.tobytes() for cell in results for run in cell.finished]


def efficiency(bench: Bench) -> None:
    """speed of two one-thread workers in per cent of two local threads', both saving the study"""
    studies = (
        ("the paper's study, with 10 runs", paper.build_study(runs=10), 85),
        ("EAX, 24 runs of pr1002", tspga.plan("pr1002", preset="eax", runs=24), 95),
    )
    with _farm(bench) as (farm, _):
        for what, study, least in studies:

            def seconds(study: tspga.Study, **where: Any) -> float:
                path = bench.folder / f"{next(_numbers)}.tspga"
                return timed(partial(tspga.run, study, path=path, **where))

            small = tspga.Study([tspga.read("towns60")], study.contenders, runs=200)
            seconds(small, cluster=farm.address)  # the workers load their kernels
            here, there = seconds(study, jobs=2), seconds(study, cluster=farm.address)
            bench.report(f"{what}: {here:.1f} s, {there:.1f} s", 100 * here / there, least=least)


def cluster_stop(bench: Bench) -> None:
    """seconds from Stop until no worker is busy"""
    with _farm(bench) as (farm, client), open_executor(None, farm.address) as executor:
        for name, preset in (("pr2392", "paper"), ("usa13509", "eax"), ("pla85900", "shortest")):
            study = tspga.plan(name, preset=preset, runs=4, generations=10**6)
            runner, stop_at = Runner(tspga.Results.empty(study), executor), time.monotonic() + 8
            threading.Timer(8, runner.stop).start()
            runner.run()
            workers = [psutil.Process(worker.pid) for worker in farm.workers]
            while (
                any(client.processing().values()) or max(w.cpu_percent(0.1) for w in workers) > 40
            ):
                pass
            bench.report(f"{preset} on {name}", time.monotonic() - stop_at, most=2)


def _trial(bench: Bench, study: tspga.Study, chance: random.Random, of_scheduler: bool) -> bool:
    path, moment = bench.folder / f"{next(_numbers)}.tspga", chance.uniform(0.05, 0.6)
    with _farm(bench) as (farm, client), warnings.catch_warnings():
        client.close()
        warnings.simplefilter("ignore")
        victim = farm.scheduler if of_scheduler else chance.choice(farm.workers)

        def kill(snapshot: Any) -> None:
            if snapshot.finished > moment * snapshot.total and not snapshot.final:
                victim.kill()

        results = tspga.run(study, path=path, cluster=farm.address, progress=kill)
        saved = tspga.open_study(path).finished_runs == results.finished_runs
        if victim.poll() is None or not saved or not (of_scheduler or results.complete):
            return False
    return _tours(tspga.resume(path)) == _tours(tspga.run(study))


def cluster_kills(bench: Bench) -> None:
    """trials in which a worker or the scheduler gets kill -9 at a random moment"""
    study, chance = tspga.plan(["towns60", "streets80"], "OX,CSCX", runs=80), random.Random(1)
    alike = sum(_trial(bench, study, chance, trial % 2 == 1) for trial in range(_TRIALS))
    bench.report("that end like a local study", alike, least=_TRIALS)


def client_cost(bench: Bench) -> None:
    """the client's and the scheduler's CPU time and memory, and the cores that they could feed"""
    with _farm(bench) as (farm, _):
        scheduler = psutil.Process(farm.scheduler.pid)
        before = sum(scheduler.cpu_times()[:2])
        probe, path = Path(__file__).with_name("cluster_probe.py"), bench.folder / "many.tspga"
        batch = round(batch_seconds(_MANY_CORES))  # of one-second runs
        ended = process(sys.executable, probe, farm.address, path, str(_MANY_RUNS), str(batch))
        scheduling = (sum(scheduler.cpu_times()[:2]) - before) / _MANY_RUNS
    serving = float(ended.output.split()[-1]) / _MANY_RUNS
    bench.report(f"client, in batches of {batch}: milliseconds a run", 1000 * serving)
    bench.report("scheduler: milliseconds a run", 1000 * scheduling)
    bench.report(f"client: megabytes at {_MANY_RUNS:,} runs", ended.megabytes)
    bench.report("cores fed with one-second runs", 1 / max(serving, scheduling), least=_MANY_CORES)
