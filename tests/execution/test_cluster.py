"""Tests the Dask executor with a real scheduler and real workers, all on loopback."""

import os
import socket
import subprocess
import sys
from concurrent.futures import CancelledError
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest
import trustme
from distributed import Client
from distributed.comm import CommClosedError

import loopback
import tspga
from rewinding import forget_runs
from support import PROGRAM, csv_rows, python, road_map, tours_of, wait_until
from tspga.algorithms.result import Origin
from tspga.analysis.scope_analysis import Analysis, AnalysisOptions
from tspga.execution import executor
from tspga.execution.cluster import connection, serialization
from tspga.execution.cluster.batches import PendingRuns
from tspga.execution.cluster.connection import ClusterConnection
from tspga.execution.cluster.dask_executor import DaskExecutor
from tspga.execution.executor import Task
from tspga.execution.runner import Runner
from tspga.service.executors import dask_executor, open_executor

PLUGIN = """
from helpers import turned

def mine(parent1, parent2, costs, rng):
    return turned(parent1, rng.integers(1, len(parent1)))

def broken(parent1, parent2):
    return parent1[1:]
"""
HELPERS = """
def turned(tour, at):
    child = tour.copy()
    child[at:] = tour[at:][::-1]
    return child
"""


@pytest.fixture(scope="module")
def shared_cluster(tmp_path_factory):
    """A cluster with the workers a and b and a connected client, for tests that leave it intact."""
    with closing(loopback.LoopbackCluster(tmp_path_factory.mktemp("cluster"))) as cluster:
        for name in "ab":
            cluster.add_worker("--name", name)
        with Client(cluster.address, set_as_default=False) as cluster.client:
            cluster.client.wait_for_workers(2, timeout=120)
            yield cluster


@pytest.fixture
def empty_cluster(tmp_path):
    """A scheduler without workers, for one test alone."""
    with closing(loopback.LoopbackCluster(tmp_path / "cluster")) as cluster:
        yield cluster


def is_idle(cluster):
    running = cluster.client.run(lambda dask_worker: dask_worker.state.executing_count)
    return not any(running.values())


@pytest.mark.filterwarnings("ignore:.*valid")
def test_the_tours_are_those_of_local_threads_and_runs_say_where_they_ran(shared_cluster):
    study = tspga.plan(["towns60", "streets80", road_map()], "OX,CSCX", runs=40, generations=40)
    remote, local = tspga.run(study, cluster=shared_cluster.client), tspga.run(study)
    assert remote.complete and tours_of(remote) == tours_of(local)
    assert remote.rows("curves") == local.rows("curves")
    assert {row["worker"] for row in remote.rows()} <= {"a", "b"}
    assert {(row["host"], row["worker"]) for row in local.rows()} == {(socket.gethostname(), "")}
    for cell, local_cell in zip(remote, local, strict=True):
        assert np.array_equal(cell.replay.tours[0], local_cell.replay.tours[0])
    assert shared_cluster.client.status == "running"


def test_baselines_and_variants_run_on_a_cluster_as_they_do_here(shared_cluster):
    variants = {"islands": 2, "unique": True, "mutation_rate": "1:0", "free_start": True}
    algorithms = "ga,steady-state,sa,ils,aco"
    study = tspga.plan(
        road_map(), "OX+CSCX", algorithm=algorithms, runs=2, generations=9, **variants
    )
    remote, local = tspga.run(study, cluster=shared_cluster.client), tspga.run(study)
    assert remote.complete and tours_of(remote) == tours_of(local)
    assert remote.rows("shares") == local.rows("shares") != []


def test_the_counts_and_the_clock_arrive_from_a_cluster(shared_cluster):
    study = tspga.plan("towns60", "CSCX", local_search=True, runs=1, generations=20)
    (remote,), (local,) = tspga.run(study, cluster=shared_cluster.client), tspga.run(study)
    for name in ("local_search_moves", "cached_children", "clock"):
        assert getattr(remote.best, name) == getattr(local.best, name) and getattr(local.best, name)


def test_a_study_moves_between_a_cluster_and_this_computer(shared_cluster, command, tmp_path):
    small = "-x OX,CSCX --generations 30"
    assert command(f"run towns60 {small} --runs 9 --out whole")[0] == 0
    status, _, stderr = command(
        f"run towns60 {small} --runs 3 --out a --cluster {shared_cluster.address}"
    )
    assert status == 0 and "Running on 2 workers" in stderr
    assert command("extend a --runs 8")[0] == 0
    forget_runs(tmp_path / "a" / "study.tspga", since=6)
    assert command(f"resume a --cluster {shared_cluster.file}")[0] == 0
    assert (
        command(f"extend a --runs 9 --cluster {shared_cluster.address.removeprefix('tcp://')}")[0]
        == 0
    )
    assert tours_of(tspga.open_study(tmp_path / "a")) == tours_of(
        tspga.open_study(tmp_path / "whole")
    )
    on_cluster = [bool(row["worker"]) for row in csv_rows(tmp_path / "a" / "runs.csv")]
    assert on_cluster == 2 * ([True] * 3 + [False] * 3 + [True] * 3)


def test_tuning_has_the_same_winners(shared_cluster):
    options = {"budget": 60, "runs": 2, "max_evaluations": 500}
    remote = tspga.tune("paper9", "OX", cluster=shared_cluster.address, **options)
    assert remote.settings == tspga.tune("paper9", "OX", **options).settings
    assert all(row["worker"] for row in remote.results.rows())


@pytest.mark.slow
def test_plugins_are_sent_with_their_helpers_and_a_broken_one_stops_alone(
    shared_cluster, command, tmp_path
):
    (tmp_path / "mine.py").write_text(PLUGIN)
    (tmp_path / "helpers.py").write_text(HELPERS)
    line = "run paper9 --plugin mine.py -x mine,broken --runs 3 --generations 20"
    status, _, stderr = command(f"{line} --out a --cluster {shared_cluster.address}")
    assert status == 2 and "broken was stopped" in stderr
    command(f"{line.replace(',broken', '')} --out b")
    remote, local = (tours_of(tspga.open_study(tmp_path / name)) for name in "ab")
    assert remote == local and len(local) == 3


@pytest.mark.slow
def test_metrics_are_recorded_on_a_cluster_as_they_are_here(shared_cluster, command, tmp_path):
    (tmp_path / "mine.py").write_text("def longest(state):\n    return state.lengths.max()\n")
    line = "run paper9 -x OX --runs 2 --generations 20 --plugin mine.py --metrics all"
    assert command(f"{line} --out a --cluster {shared_cluster.address}")[0] == 0
    assert command(f"{line} --out b")[0] == 0
    remote, local = ((tmp_path / name / "metrics.csv").read_bytes() for name in "ab")
    assert remote == local and b"longest,20," in local and b"optimal_edges,20," in local


@pytest.mark.slow
def test_plain_python_runs_on_a_cluster_as_it_does_here(shared_cluster, command, tmp_path):
    (tmp_path / "mine.py").write_text(
        "import os, random\nCALLS = []\n"
        "def mine(parent1, parent2, k=1):\n"
        "    CALLS.append(1)\n"
        "    if len(CALLS) == 40: print('fortieth', k)\n"
        "    return random.sample(parent1, 9) if len(CALLS) % k else parent2\n"
        "def crash(run):\n    os._exit(3)\n"
    )
    line = "run paper9 --plugin mine.py -x mine --param k=2,3 --runs 3 --generations 20"
    cluster = f"--algorithm crash --cluster {shared_cluster.address}"
    status, out, errors = command(f"{line} --out a {cluster}")
    assert (status, out.count("fortieth 2"), out.count("fortieth 3")) == (2, 3, 3)
    assert "crash was stopped: its Python process ended unexpectedly, with status 3" in errors
    assert errors.count("mine runs as plain Python") == 1
    command(f"{line} --out b")
    remote, local = (tours_of(tspga.open_study(tmp_path / name)) for name in "ab")
    assert remote == local and len(local) == 6


def test_a_function_from_a_module_that_the_worker_lacks_is_sent_whole(tmp_path, monkeypatch):
    (tmp_path / "helpers.py").write_text(HELPERS)
    (tmp_path / "only_here.py").write_text(PLUGIN)
    monkeypatch.syspath_prepend(tmp_path)
    (contender,) = tspga.plan("paper9", __import__("only_here").mine).contenders
    (tmp_path / "payload").write_bytes(serialization.dump_plugins(contender.plugins))
    del sys.modules["only_here"], sys.modules["helpers"]
    code = f"""from tspga.execution.cluster.serialization import load_plugins
(plugin,) = load_plugins(open({str(tmp_path / "payload")!r}, "rb").read())
print(plugin.function.__globals__["turned"]([0, 1, 2], 1))"""
    assert python(code) == "[0, 2, 1]"


def test_long_runs_are_live_and_stop_frees_the_workers(shared_cluster):
    study = tspga.plan("towns60", "OX", runs=4, generations=10**8)
    with open_executor(None, shared_cluster.address) as executor:
        runner, seen = Runner(tspga.Results.empty(study), executor), []

        def watch(snapshot):
            seen.append(snapshot.describe())
            if snapshot.results.cells[0][0].best:
                runner.stop()

        (cell,) = runner.run(watch)
        assert cell.best.generations > 0 and not cell.finished
        assert any("on 2 workers" in text for text in seen)
        wait_until(lambda: is_idle(shared_cluster))


def test_a_killed_client_frees_the_workers_and_its_runs_are_safe(shared_cluster, tmp_path):
    line = ["run", "towns60", "-x", "OX", "--runs", "3000", "--generations", "300"]
    client = subprocess.Popen(
        [*PROGRAM, *line, "--out", tmp_path, "--cluster", shared_cluster.address]
    )
    try:
        wait_until(
            lambda: (tmp_path / "study.tspga").exists() and tspga.open_study(tmp_path).finished_runs
        )
    finally:
        client.kill()
        client.wait()
    wait_until(lambda: is_idle(shared_cluster) and not shared_cluster.client.who_has())
    saved = tours_of(tspga.open_study(tmp_path))
    first = min(saved)
    alone = tspga.run("towns60", crossover="OX", runs=first[2] + 1, generations=300)
    assert 0 < len(saved) < 3000 and saved[first] == tours_of(alone)[first]


def test_a_run_that_is_made_twice_counts_once(shared_cluster):
    study = tspga.plan("towns60", "OX", runs=6, generations=30)
    cluster = ClusterConnection(shared_cluster.client)

    def twice(study, tasks, collector):
        return DaskExecutor(cluster, study, [task for task in tasks for _ in range(2)], collector)

    assert tours_of(Runner(tspga.Results.empty(study), twice).run()) == tours_of(tspga.run(study))


@pytest.mark.slow
def test_late_and_killed_workers_change_nothing_and_a_killed_scheduler_loses_nothing(
    empty_cluster, tmp_path
):
    study, path = tspga.plan("towns60", "OX", runs=200, generations=1500), tmp_path / "s.tspga"
    empty_cluster.stage = 0

    def disrupt(snapshot):
        names = {row.origin.worker for row in snapshot.results.cells[0][0].finished}
        if empty_cluster.stage == 0 and snapshot.activity == "Waiting for workers":
            empty_cluster.add_worker("--name", "first")
            empty_cluster.stage = 1
        elif empty_cluster.stage == 1 and "first" in names:
            empty_cluster.workers[0].kill()
            empty_cluster.add_worker("--name", "second")
            empty_cluster.stage = 2
        elif empty_cluster.stage == 2 and "second" in names:
            empty_cluster.scheduler.kill()
            empty_cluster.stage = 3

    with pytest.warns(UserWarning, match="connection to .* was lost"):
        partial = tspga.run(study, path=path, cluster=empty_cluster.address, progress=disrupt)
    assert (
        empty_cluster.stage == 3
        and 0 < tspga.open_study(path).finished_runs == partial.finished_runs
    )
    assert tours_of(tspga.resume(path)) == tours_of(tspga.run(study))


def raising(error):
    def request(*arguments, **options):
        raise error

    return request


@pytest.mark.parametrize("error", [CommClosedError(), CancelledError()])
@pytest.mark.parametrize("request_name", ["nthreads", "run", "gather", "who_has"])
def test_a_broken_request_is_a_lost_connection_before_the_client_has_noticed(
    shared_cluster, monkeypatch, request_name, error
):
    if request_name == "who_has":  # asked only to name an unusable worker
        monkeypatch.setattr(serialization, "build_id", lambda: "another build")
    monkeypatch.setattr(shared_cluster.client, request_name, raising(error))
    study = tspga.plan("paper9", "OX", runs=2)
    with closing(ClusterConnection(shared_cluster.client)) as cluster:
        results = Runner(tspga.Results.empty(study), dask_executor(cluster)).run()
    assert shared_cluster.client.status == "running"
    assert set(results.transient_errors) == {"the connection to the cluster was lost"}


def test_another_fault_is_not_called_a_lost_connection(shared_cluster, monkeypatch):
    monkeypatch.setattr(shared_cluster.client, "gather", raising(ZeroDivisionError()))
    with pytest.raises(ZeroDivisionError):
        tspga.run("paper9", crossover="OX", cluster=shared_cluster.client)


@pytest.mark.parametrize(
    ("package", "late", "message"),
    [
        ("__version__ = '0.9'", False, "it has tspga 0.9, and this is"),
        ("raise ModuleNotFoundError('tspga')", True, "it has no tspga"),
    ],
)
def test_a_worker_without_this_tspga_is_named(
    empty_cluster, command, tmp_path, package, late, message
):
    (tmp_path / "other" / "tspga").mkdir(parents=True)
    (tmp_path / "other" / "tspga" / "__init__.py").write_text(package)
    search_path = [str(tmp_path / "other"), os.environ.get("PYTHONPATH")]
    empty_cluster.add_worker(PYTHONPATH=os.pathsep.join(filter(None, search_path)))
    if not late:
        with Client(empty_cluster.address, set_as_default=False) as client:
            client.wait_for_workers(1, timeout=120)
    status, _, stderr = command(f"run paper9 --cluster {empty_cluster.address}")
    assert status == 2 and message in stderr and "the worker tcp://127.0.0.1" in stderr


def test_a_worker_with_other_kernels_is_named(shared_cluster, monkeypatch):
    monkeypatch.setattr(serialization, "build_id", lambda: "another build")
    with pytest.warns(UserWarning, match="the worker tcp.*and this is another build"):
        assert tspga.run("paper9", cluster=shared_cluster.client).finished_runs == 0


def test_what_is_no_scheduler_is_refused_before_any_file_is_written(command, tmp_path, monkeypatch):
    monkeypatch.setattr(connection, "_CONNECT_SECONDS", 0.3)
    (tmp_path / "empty.json").write_text("{}")
    with socket.create_server((loopback.HOST, 0)) as silent:
        for flags, message in (
            (f"--cluster 127.0.0.1:{loopback.free_port()}", "no Dask scheduler answers"),
            (f"--cluster 127.0.0.1:{silent.getsockname()[1]}", "no Dask scheduler answers"),
            ("--cluster=", "neither an address"),
            ("--cluster inproc://x:1", "neither an address"),
            ("--cluster empty.json", "not a Dask scheduler's file"),
            ("--cluster tls://127.0.0.1:1", "certificate"),
            ("--cluster tcp://127.0.0.1:1 --tls-cert empty.json", "not encrypted"),
            ("--tls-cert empty.json", "for --cluster"),
        ):
            status, _, stderr = command(f"run paper9 --out a {flags}")
            assert status == 2 and message in stderr and not (tmp_path / "a").exists()
    with pytest.raises(tspga.InputError, match="cluster must be"):
        tspga.run("paper9", cluster=True)


@pytest.mark.slow
def test_tls(command, tmp_path):
    for name in ("ours", "stranger"):
        authority = trustme.CA()
        authority.cert_pem.write_to_path(tmp_path / f"{name}-ca.pem")
        authority.issue_cert(loopback.HOST).private_key_and_cert_chain_pem.write_to_path(
            tmp_path / f"{name}.pem"
        )
    flags = [
        "--tls-ca-file",
        str(tmp_path / "ours-ca.pem"),
        "--tls-cert",
        str(tmp_path / "ours.pem"),
    ]
    with closing(loopback.LoopbackCluster(tmp_path / "cluster", flags)) as cluster:
        cluster.add_worker()
        line = f"run paper9 -x OX --runs 2 --cluster {cluster.address} --tls-ca-file"
        assert cluster.address.startswith("tls://")
        assert command(f"{line} ours-ca.pem --tls-cert ours.pem")[0] == 0
        status, _, stderr = command(f"{line} stranger-ca.pem --tls-cert stranger.pem")
        assert status == 2 and "certificate" in stderr


def test_short_runs_are_batched_by_instance_and_long_ones_are_not():
    waiting = executor.missing_tasks(
        tspga.Results.empty(tspga.plan(["paper9", "towns60"], "OX", runs=50))
    )
    pending = PendingRuns(waiting, run_seconds=float("inf"))
    assert pending.take(1, bool) == [Task(0, 0, 0)]
    pending.record_times([0.01])
    assert [len(pending.take(1, bool)) for _ in range(3)] == [40, 9, 25]
    pending.losses.update([Task(1, 0, 27)])
    assert [len(pending.take(1, bool)) for _ in range(2)] == [2, 1]
    pending.record_times([5.0])
    assert len(pending.take(1, bool)) == 1


def test_times_from_different_processors_carry_a_warning():
    results = tspga.run("paper9", crossover="OX,PMX", runs=2, generations=5)
    first, second = results.cells[0]
    moved = {key: replace(run, origin=Origin("far", "Z80")) for key, run in second.runs.items()}
    mixed = tspga.Results(results.study, ((first, replace(second, runs=moved)),))
    assert "unlike processors" in repr(mixed) and "unlike" not in repr(results)
    assert (
        "Z80" in Analysis(mixed, "paper9", mixed.cells, AnalysisOptions.of({"at_seconds": 1})).text
    )


def test_local_studies_never_import_dask_and_workers_never_import_qt(shared_cluster):
    code = """import sys, tspga.cli.main
tspga.cli.main.main("run paper9 -x OX --runs 1".split())
print({"dask", "distributed"} & sys.modules.keys())"""
    assert python(code).endswith("set()")
    tspga.run("paper9", crossover="OX", cluster=shared_cluster.client)
    assert not any(shared_cluster.client.run(lambda: "PySide6" in sys.modules).values())


def test_the_guard_refuses_any_address_but_loopback(strays):
    with pytest.raises(PermissionError):
        sys.audit("socket.connect", None, ("elsewhere.invalid", 80))  # the event alone; no socket
    assert strays.pop() and not strays
