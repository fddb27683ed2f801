"""A Dask cluster on loopback: its speed beside local threads, its safety, and the client's cost."""

import logging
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
logging.getLogger("distributed.client").disabled = True  # it reports every killed scheduler
loopback.confine(print)


@contextmanager
def _start_cluster(
    bench: Bench, workers: int = 2
) -> Iterator[tuple[loopback.LoopbackCluster, Any]]:
    with closing(loopback.LoopbackCluster(bench.folder / f"farm-{next(_numbers)}")) as cluster:
        for _ in range(workers):
            cluster.add_worker()
        with Client(cluster.address, set_as_default=False) as client:
            client.wait_for_workers(workers)
            yield cluster, client


def _tours(results: tspga.Results) -> list[bytes]:
    return [run.tour.tobytes() for cell in results for run in cell.finished]


def efficiency(bench: Bench) -> None:
    """speed of two one-thread workers in per cent of that of two local threads, with saving"""
    studies = (
        ("the paper's study, with 10 runs", paper.build_study(runs=10), 85),
        ("EAX, 24 runs of pr1002", tspga.plan("pr1002", preset="eax", runs=24), 95),
    )
    with _start_cluster(bench) as (cluster, _):
        for what, study, least in studies:

            def seconds(study: tspga.Study, **where: Any) -> float:
                path = bench.folder / f"{next(_numbers)}.tspga"
                return timed(partial(tspga.run, study, path=path, **where))

            small = tspga.Study([tspga.read("towns60")], study.contenders, runs=200)
            seconds(small, cluster=cluster.address)  # the workers load their kernels
            local, remote = seconds(study, jobs=2), seconds(study, cluster=cluster.address)
            bench.report(
                f"{what}: {local:.1f} s, {remote:.1f} s", 100 * local / remote, least=least
            )


def cluster_stop(bench: Bench) -> None:
    """seconds from Stop until no worker is busy"""
    with (
        _start_cluster(bench) as (cluster, client),
        open_executor(None, cluster.address) as executor,
    ):
        for name, preset in (("pr2392", "paper"), ("usa13509", "eax"), ("pla85900", "shortest")):
            study = tspga.plan(name, preset=preset, runs=4, generations=10**6)
            runner, stop_at = Runner(tspga.Results.empty(study), executor), time.monotonic() + 8
            threading.Timer(8, runner.stop).start()
            runner.run()
            workers = [psutil.Process(worker.pid) for worker in cluster.workers]
            while (
                any(client.processing().values()) or max(w.cpu_percent(0.1) for w in workers) > 40
            ):
                pass
            bench.report(f"{preset} on {name}", time.monotonic() - stop_at, most=2)


def _trial(bench: Bench, study: tspga.Study, rng: random.Random, kill_scheduler: bool) -> bool:
    """Kills a process during a study, and returns whether resuming gives the local tours."""
    path, kill_fraction = bench.folder / f"{next(_numbers)}.tspga", rng.uniform(0.05, 0.6)
    with _start_cluster(bench) as (cluster, client), warnings.catch_warnings():
        client.close()
        warnings.simplefilter("ignore")
        victim = cluster.scheduler if kill_scheduler else rng.choice(cluster.workers)

        def kill(snapshot: Any) -> None:
            if snapshot.finished > kill_fraction * snapshot.total and not snapshot.final:
                victim.kill()

        results = tspga.run(study, path=path, cluster=cluster.address, progress=kill)
        saved = tspga.open_study(path).finished_runs == results.finished_runs
        if victim.poll() is None or not saved or not (kill_scheduler or results.complete):
            return False
    return _tours(tspga.resume(path)) == _tours(tspga.run(study))


def cluster_kills(bench: Bench) -> None:
    """trials in which a worker or the scheduler gets kill -9 at a random moment"""
    study, rng = tspga.plan(["towns60", "streets80"], "OX,CSCX", runs=80), random.Random(1)
    identical = sum(_trial(bench, study, rng, trial % 2 == 1) for trial in range(_TRIALS))
    bench.report("that end like a local study", identical, least=_TRIALS)


def client_cost(bench: Bench) -> None:
    """CPU time and memory of the client and the scheduler, and how many cores they can serve"""
    with _start_cluster(bench) as (cluster, _):
        scheduler = psutil.Process(cluster.scheduler.pid)
        before = sum(scheduler.cpu_times()[:2])
        probe, path = Path(__file__).with_name("cluster_probe.py"), bench.folder / "many.tspga"
        batch = round(batch_seconds(_MANY_CORES))  # the batch size for one-second runs
        command = sys.executable, probe, cluster.address, path, str(_MANY_RUNS), str(batch)
        measured = process(*command, status=0, PYTHONPATH=str(Path(loopback.__file__).parent))
        scheduling = (sum(scheduler.cpu_times()[:2]) - before) / _MANY_RUNS
    serving = float(measured.output.split()[-1]) / _MANY_RUNS
    bench.report(f"client, in batches of {batch}: milliseconds a run", 1000 * serving)
    bench.report("scheduler: milliseconds a run", 1000 * scheduling)
    bench.report(f"client: megabytes at {_MANY_RUNS:,} runs", measured.megabytes)
    bench.report("cores fed with one-second runs", 1 / max(serving, scheduling), least=_MANY_CORES)
