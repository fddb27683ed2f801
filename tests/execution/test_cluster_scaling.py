"""Tests clusters that are shared, that grow and shrink, and whose workers retire.

Dask's own `LocalCluster` runs in this process, over TCP on loopback, so that workers start at once.
"""

import logging
import operator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager

import dask
import pytest
from distributed import Client, LocalCluster, Worker

import loopback
import tspga
from support import tours_of, wait_until
from tspga.execution.cluster import batches, connection
from tspga.execution.cluster.batches import PendingRuns
from tspga.execution.cluster.connection import ClusterConnection
from tspga.execution.runner import Runner
from tspga.service.executors import dask_executor, open_executor


class QuicklyClosingWorker(Worker):
    """If it is closed twice at once, as on retiring, Dask's own waits 30 s for an idle thread."""

    async def close(self, *arguments, **options):
        return await super().close(*arguments, **options | {"executor_wait": False})


@pytest.fixture
def start_cluster(tmp_path):
    """Returns a function that starts a cluster without workers, and returns it with a client."""

    def start(**worker_options):
        cluster = LocalCluster(
            n_workers=0,
            threads_per_worker=1,
            processes=False,
            worker_class=QuicklyClosingWorker,
            protocol="tcp",
            host=loopback.HOST,
            dashboard_address=f"{loopback.HOST}:0",
            worker_dashboard_address=f"{loopback.HOST}:0",
            scheduler_kwargs={"dashboard": False},
            silence_logs=logging.CRITICAL,
            **worker_options,
        )
        stack.enter_context(cluster)
        return cluster, stack.enter_context(Client(cluster, set_as_default=False))

    config = {"distributed.deploy.lost-worker-timeout": "0.1s", "temporary-directory": tmp_path}
    # A worker would take all that this process holds for its own memory.
    config |= {f"distributed.worker.memory.{name}": False for name in ("spill", "pause")}
    with dask.config.set(config), ExitStack() as stack:
        yield start


class BackgroundStudy:
    def __init__(self, study, executor):
        self.runner = Runner(tspga.Results.empty(study), executor)
        self.snapshot = None

    def run(self):
        return self.runner.run(lambda snapshot: setattr(self, "snapshot", snapshot))

    @property
    def finished(self):
        return self.snapshot.finished if self.snapshot else 0


@contextmanager
def running(study, executor):
    background = BackgroundStudy(study, executor)
    with ThreadPoolExecutor(1) as pool:
        outcome = pool.submit(background.run)
        try:
            yield background
        finally:
            background.runner.stop()
            outcome.result()


def scheduled_batches(client):
    """Returns the group of each batch on the scheduler, in the order in which they would start."""

    def groups(dask_scheduler):
        tasks = [x for x in dask_scheduler.tasks.values() if x.prefix.name == "tspga-runs"]
        return [task.group.name for task in sorted(tasks, key=lambda task: task.priority)]

    return client.run_on_scheduler(groups)


def test_a_new_study_queues_behind_the_batches_of_an_older_one(start_cluster):
    _, client = start_cluster()
    study, each = tspga.plan("paper9", "OX", runs=50), 12
    with closing(ClusterConnection(client)) as cluster, running(study, dask_executor(cluster)):
        wait_until(lambda: len(scheduled_batches(client)) == each)
        older = scheduled_batches(client)
        with running(study, dask_executor(cluster)):
            wait_until(lambda: len(scheduled_batches(client)) == 2 * each)
            assert scheduled_batches(client)[:each] == older


def test_failed_and_lost_results_are_left_out_and_the_others_arrive(start_cluster):
    local, client = start_cluster()
    local.scale(2)
    client.wait_for_workers(2, timeout=120)
    stays, leaves = client.nthreads()
    kept, lost = client.submit(str, 1, workers=stays), client.submit(str, 2, workers=leaves)
    failed, cancelled = client.submit(operator.truediv, 1, 0), client.submit(str, 3)
    wait_until(lambda: all(future.done() for future in (kept, lost, failed, cancelled)))
    cancelled.cancel()
    with closing(ClusterConnection(client)) as cluster:
        assert cluster.gather([kept, failed, cancelled]) == {kept.key: "1"}
        client.sync(local.scheduler.remove_worker, leaves, stimulus_id="test")
        assert cluster.gather([kept, lost]) == {kept.key: "1"}


@pytest.mark.parametrize("cores", [1, 8, 32, 256, 4096])
@pytest.mark.parametrize("run_seconds", [0.0005, 0.01, 0.21, 1, 600])
def test_more_work_is_in_flight_than_an_adaptive_cluster_needs_to_grow(cores, run_seconds):
    runs = min(max(1, int(batches.batch_seconds(cores) / run_seconds)), batches.MAX_BATCH_RUNS)
    seconds = PendingRuns([], run_seconds).target_in_flight(cores) * runs * run_seconds
    needed = dask.utils.parse_timedelta(dask.config.get("distributed.adaptive.target-duration"))
    assert seconds > 2 * needed * cores


def test_a_pause_withdraws_the_batches_that_only_make_a_cluster_grow(start_cluster):
    local, client = start_cluster()
    local.scale(1)
    client.wait_for_workers(1, timeout=120)
    client.sync(local.scheduler.retire_workers, close_workers=False, remove=False)  # it stays idle
    with closing(ClusterConnection(client)) as cluster:
        cluster.run_seconds = 0.4
        with running(tspga.plan("paper9", "OX", runs=100), dask_executor(cluster)) as study:
            wait_until(lambda: len(scheduled_batches(client)) == 30)
            study.runner.pause()
            wait_until(lambda: len(scheduled_batches(client)) == batches.min_in_flight(1))


@pytest.mark.slow
def test_an_adaptive_cluster_grows_from_nothing_for_short_runs_and_shrinks_without_loss(
    start_cluster, monkeypatch
):
    monkeypatch.setattr(connection, "IDLE_SECONDS", 0.1, raising=False)
    local, client = start_cluster()
    local.adapt(minimum=0, maximum=2, interval="100ms")
    plan = tspga.plan("towns60", "OX", runs=180, generations=None, time_limit=0.05)
    with closing(ClusterConnection(client)) as cluster:
        with running(plan, dask_executor(cluster)) as study:
            wait_until(lambda: len(client.nthreads()) == 2)
            study.runner.pause()
            wait_until(lambda: len(client.nthreads()) == 1)
            study.runner.pause(False)
            wait_until(lambda: study.finished == 180)
        wait_until(lambda: not client.nthreads())  # although the connection is still open


@pytest.mark.slow
def test_a_study_outlives_its_workers_and_says_when_it_waits_for_more(start_cluster, caplog):
    local, client = start_cluster()
    plan = tspga.plan("towns60", "OX", runs=30, generations=300)
    with open_executor(None, client) as executor, running(plan, executor) as study:
        wait_until(lambda: len(scheduled_batches(client)) == batches.min_in_flight(0))
        study.runner.pause()  # so that the first worker cannot finish the study
        local.scale(1)
        wait_until(lambda: study.finished and study.snapshot.workers_text)
        client.sync(local.workers[0].close_gracefully)  # as at the end of its lifetime
        wait_until(lambda: study.snapshot.activity == "Waiting for workers" and not local.workers)
        local.scale(1)
        wait_until(lambda: study.snapshot.workers_text)
        study.runner.pause(False)
        wait_until(lambda: study.finished == 30)
    assert tours_of(study.snapshot.results) == tours_of(tspga.run(plan))
    said = [record.message for record in caplog.records if record.name == "tspga"]
    assert said == 2 * ["Waiting for workers to join", "Running on 1 worker"]


@pytest.mark.slow
def test_a_run_that_is_longer_than_a_workers_lifetime_is_postponed_alone(start_cluster, caplog):
    (short,) = tspga.plan("towns60", "PMX", generations=5).contenders
    (endless,) = tspga.plan("towns60", "OX", generations=10**8).contenders
    study = tspga.Study([tspga.read("towns60")], [endless, short], runs=1)
    tspga.run("towns60", "OX,PMX", runs=1, generations=5)  # this loads the workers' kernels too
    local, client = start_cluster(lifetime="2s")
    local.adapt(minimum=1, maximum=1, interval="100ms")
    with pytest.warns(UserWarning, match="OX on towns60 did not finish within a worker's lifetime"):
        results = tspga.run(study, cluster=client)
    assert [len(cell.finished) for cell in results] == [0, 1] and results.resumable
    assert caplog.text.count("A run of OX on towns60 starts again") == 1
