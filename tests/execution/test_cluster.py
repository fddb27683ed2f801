"""On a real scheduler and real workers, all on loopback."""

import os
import socket
import subprocess
import sys
import time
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
from support import PROGRAM, csv_rows, python, road_map, tours_of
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


def until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


@pytest.fixture(scope="module")
def farm(tmp_path_factory):
    with closing(loopback.Farm(tmp_path_factory.mktemp("farm"))) as made:
        for name in "ab":
            made.add_worker("--name", name)
        with Client(made.address, set_as_default=False) as made.client:
            made.client.wait_for_workers(2, timeout=120)
            yield made


@pytest.fixture
def own_farm(tmp_path):
    with closing(loopback.Farm(tmp_path / "farm")) as made:
        yield made


def is_idle(farm):
    running = farm.client.run(lambda dask_worker: dask_worker.state.executing_count)
    return not any(running.values())


@pytest.mark.filterwarnings("ignore:.*valid")
def test_the_tours_are_those_of_local_threads_and_runs_say_where_they_ran(farm):
    study = tspga.plan(["towns60", "streets80", road_map()], "OX,CSCX", runs=40, generations=40)
    there, here = tspga.run(study, cluster=farm.client), tspga.run(study)
    assert there.complete and tours_of(there) == tours_of(here)
    assert there.rows("curves") == here.rows("curves")
    assert {row["worker"] for row in there.rows()} <= {"a", "b"}
    assert {(row["host"], row["worker"]) for row in here.rows()} == {(socket.gethostname(), "")}
    for cell, local in zip(there, here, strict=True):
        assert np.array_equal(cell.replay.tours[0], local.replay.tours[0])
    assert farm.client.status == "running"


def test_a_study_moves_between_a_cluster_and_this_computer(farm, command, tmp_path):
    small = "-x OX,CSCX --generations 30"
    assert command(f"run towns60 {small} --runs 9 --out whole")[0] == 0
    status, _, said = command(f"run towns60 {small} --runs 3 --out a --cluster {farm.address}")
    assert status == 0 and "Running on 2 workers" in said
    assert command("extend a --runs 8")[0] == 0
    forget_runs(tmp_path / "a" / "study.tspga", since=6)
    assert command(f"resume a --cluster {farm.file}")[0] == 0
    assert command(f"extend a --runs 9 --cluster {farm.address.removeprefix('tcp://')}")[0] == 0
    assert tours_of(tspga.open_study(tmp_path / "a")) == tours_of(
        tspga.open_study(tmp_path / "whole")
    )
    away = [bool(row["worker"]) for row in csv_rows(tmp_path / "a" / "runs.csv")]
    assert away == 2 * ([True] * 3 + [False] * 3 + [True] * 3)


def test_tuning_has_the_same_winners(farm):
    asked = {"budget": 60, "runs": 2, "max_evaluations": 500}
    there = tspga.tune("paper9", "OX", cluster=farm.address, **asked)
    assert there.settings == tspga.tune("paper9", "OX", **asked).settings
    assert all(row["worker"] for row in there.results.rows())


def test_plugins_travel_with_their_helpers_and_a_broken_one_stops_alone(farm, command, tmp_path):
    (tmp_path / "mine.py").write_text(PLUGIN)
    (tmp_path / "helpers.py").write_text(HELPERS)
    line = "run paper9 --plugin mine.py -x mine,broken --runs 3 --generations 20"
    status, _, said = command(f"{line} --out a --cluster {farm.address}")
    assert status == 2 and "broken was stopped" in said
    command(f"{line.replace(',broken', '')} --out b")
    there, here = (tours_of(tspga.open_study(tmp_path / name)) for name in "ab")
    assert there == here and len(here) == 3


def test_a_function_from_a_module_that_the_worker_lacks_is_sent_whole(tmp_path, monkeypatch):
    (tmp_path / "helpers.py").write_text(HELPERS)
    (tmp_path / "only_here.py").write_text(PLUGIN)
    monkeypatch.syspath_prepend(tmp_path)
    (contender,) = tspga.plan("paper9", __import__("only_here").mine).contenders
    (tmp_path / "parcel").write_bytes(serialization.of_plugins(contender.plugins))
    del sys.modules["only_here"], sys.modules["helpers"]
    code = f"""from tspga.execution.cluster.serialization import to_plugins
(plugin,) = to_plugins(open({str(tmp_path / "parcel")!r}, "rb").read())
print(plugin.function.__globals__["turned"]([0, 1, 2], 1))"""
    assert python(code) == "[0, 2, 1]"


def test_long_runs_are_live_and_stop_frees_the_workers(farm):
    study = tspga.plan("towns60", "OX", runs=4, generations=10**8)
    with open_executor(None, farm.address) as executor:
        runner, seen = Runner(tspga.Results.empty(study), executor), []

        def watch(snapshot):
            seen.append(snapshot.describe())
            if snapshot.results.cells[0][0].best:
                runner.stop()

        (cell,) = runner.run(watch)
        assert cell.best.generations > 0 and not cell.finished
        assert any("on 2 workers" in text for text in seen)
        until(lambda: is_idle(farm))


def test_a_killed_client_frees_the_workers_and_its_runs_are_safe(farm, tmp_path):
    line = ["run", "towns60", "-x", "OX", "--runs", "3000", "--generations", "300"]
    client = subprocess.Popen([*PROGRAM, *line, "--out", tmp_path, "--cluster", farm.address])
    try:
        until(
            lambda: (tmp_path / "study.tspga").exists() and tspga.open_study(tmp_path).finished_runs
        )
    finally:
        client.kill()
        client.wait()
    until(lambda: is_idle(farm) and not farm.client.who_has())
    saved = tours_of(tspga.open_study(tmp_path))
    first = min(saved)
    alone = tspga.run("towns60", crossover="OX", runs=first[2] + 1, generations=300)
    assert 0 < len(saved) < 3000 and saved[first] == tours_of(alone)[first]


def test_a_run_that_is_made_twice_counts_once(farm):
    study = tspga.plan("towns60", "OX", runs=6, generations=30)
    cluster = ClusterConnection(farm.client)

    def twice(study, wanted, collector):
        return DaskExecutor(cluster, study, [task for task in wanted for _ in range(2)], collector)

    assert tours_of(Runner(tspga.Results.empty(study), twice).run()) == tours_of(tspga.run(study))


def test_late_and_killed_workers_change_nothing_and_a_killed_scheduler_loses_nothing(
    own_farm, tmp_path
):
    study, path = tspga.plan("towns60", "OX", runs=200, generations=1500), tmp_path / "s.tspga"
    own_farm.stage = 0

    def meddle(snapshot):
        names = {row.origin.worker for row in snapshot.results.cells[0][0].finished}
        if own_farm.stage == 0 and snapshot.activity == "Waiting for workers":
            own_farm.add_worker("--name", "first")
            own_farm.stage = 1
        elif own_farm.stage == 1 and "first" in names:
            own_farm.workers[0].kill()
            own_farm.add_worker("--name", "second")
            own_farm.stage = 2
        elif own_farm.stage == 2 and "second" in names:
            own_farm.scheduler.kill()
            own_farm.stage = 3

    with pytest.warns(UserWarning, match="connection to .* was lost"):
        partial = tspga.run(study, path=path, cluster=own_farm.address, progress=meddle)
    assert own_farm.stage == 3 and 0 < tspga.open_study(path).finished_runs == partial.finished_runs
    assert tours_of(tspga.resume(path)) == tours_of(tspga.run(study))


def raising(error):
    def request(*arguments, **options):
        raise error

    return request


@pytest.mark.parametrize("error", [CommClosedError(), CancelledError()])
@pytest.mark.parametrize("request_name", ["nthreads", "run", "gather", "who_has"])
def test_a_broken_request_is_a_lost_connection_before_the_client_has_noticed(
    farm, monkeypatch, request_name, error
):
    if request_name == "who_has":  # asked only to name an unfit worker
        monkeypatch.setattr(serialization, "build", lambda: "another build")
    monkeypatch.setattr(farm.client, request_name, raising(error))
    study = tspga.plan("paper9", "OX", runs=2)
    with closing(ClusterConnection(farm.client)) as cluster:
        results = Runner(tspga.Results.empty(study), dask_executor(cluster)).run()
    assert farm.client.status == "running"
    assert set(results.transient_errors) == {"the connection to the cluster was lost"}


def test_another_fault_is_not_called_a_lost_connection(farm, monkeypatch):
    monkeypatch.setattr(farm.client, "gather", raising(ZeroDivisionError()))
    with pytest.raises(ZeroDivisionError):
        tspga.run("paper9", crossover="OX", cluster=farm.client)


@pytest.mark.parametrize(
    ("package", "late", "message"),
    [
        ("__version__ = '0.9'", False, "it has tspga 0.9, and this is"),
        ("raise ModuleNotFoundError('tspga')", True, "it has no tspga"),
    ],
)
def test_a_worker_without_this_tspga_is_named(own_farm, command, tmp_path, package, late, message):
    (tmp_path / "other" / "tspga").mkdir(parents=True)
    (tmp_path / "other" / "tspga" / "__init__.py").write_text(package)
    own_farm.add_worker(PYTHONPATH=os.fspath(tmp_path / "other"))
    if not late:
        with Client(own_farm.address, set_as_default=False) as client:
            client.wait_for_workers(1, timeout=120)
    status, _, said = command(f"run paper9 --cluster {own_farm.address}")
    assert status == 2 and message in said and "the worker tcp://127.0.0.1" in said


def test_a_worker_with_other_kernels_is_named(farm, monkeypatch):
    monkeypatch.setattr(serialization, "build", lambda: "another build")
    with pytest.warns(UserWarning, match="the worker tcp.*and this is another build"):
        assert tspga.run("paper9", cluster=farm.client).finished_runs == 0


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
            status, _, said = command(f"run paper9 --out a {flags}")
            assert status == 2 and message in said and not (tmp_path / "a").exists()
    with pytest.raises(tspga.InputError, match="cluster must be"):
        tspga.run("paper9", cluster=True)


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
    with closing(loopback.Farm(tmp_path / "farm", flags)) as farm:
        farm.add_worker()
        line = f"run paper9 -x OX --runs 2 --cluster {farm.address} --tls-ca-file"
        assert farm.address.startswith("tls://")
        assert command(f"{line} ours-ca.pem --tls-cert ours.pem")[0] == 0
        status, _, said = command(f"{line} stranger-ca.pem --tls-cert stranger.pem")
        assert status == 2 and "certificate" in said


def test_short_runs_are_batched_by_instance_and_long_ones_are_not():
    waiting = executor.missing_tasks(
        tspga.Results.empty(tspga.plan(["paper9", "towns60"], "OX", runs=50))
    )
    backlog = PendingRuns(waiting, run_seconds=float("inf"))
    assert backlog.take(1, bool) == [Task(0, 0, 0)]
    backlog.record_times([0.01])
    assert [len(backlog.take(1, bool)) for _ in range(3)] == [40, 9, 25]
    backlog.losses.update([Task(1, 0, 27)])
    assert [len(backlog.take(1, bool)) for _ in range(2)] == [2, 1]
    backlog.record_times([5.0])
    assert len(backlog.take(1, bool)) == 1


def test_times_from_unlike_processors_carry_a_caution():
    results = tspga.run("paper9", crossover="OX,PMX", runs=2, generations=5)
    first, second = results.cells[0]
    moved = {key: replace(run, origin=Origin("far", "Z80")) for key, run in second.runs.items()}
    mixed = tspga.Results(results.study, ((first, replace(second, runs=moved)),))
    assert "unlike processors" in repr(mixed) and "unlike" not in repr(results)
    assert (
        "Z80" in Analysis(mixed, "paper9", mixed.cells, AnalysisOptions.of({"at_seconds": 1})).text
    )


def test_local_studies_never_import_dask_and_workers_never_import_qt(farm):
    code = """import sys, tspga.cli.main
tspga.cli.main.main("run paper9 -x OX --runs 1".split())
print({"dask", "distributed"} & sys.modules.keys())"""
    assert python(code).endswith("set()")
    tspga.run("paper9", crossover="OX", cluster=farm.client)
    assert not any(farm.client.run(lambda: "PySide6" in sys.modules).values())


def test_the_guard_refuses_any_address_but_loopback(strays):
    with pytest.raises(PermissionError):
        sys.audit("socket.connect", None, ("elsewhere.invalid", 80))  # the event alone; no socket
    assert strays.pop() and not strays
