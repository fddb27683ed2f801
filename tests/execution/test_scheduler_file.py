"""Tests the wait for a scheduler's file, which a batch job writes while tspga starts."""

import json
from contextlib import closing

import pytest

import loopback
import tspga
from support import wait_until
from tspga.execution.cluster import connection
from tspga.execution.cluster.connection import ClusterConnection
from tspga.execution.runner import Runner
from tspga.service.executors import dask_executor


@pytest.mark.slow
def test_a_file_is_awaited_while_it_is_missing_incomplete_or_out_of_date(tmp_path, monkeypatch):
    path, said = tmp_path / "later.json", []
    with closing(loopback.LoopbackCluster(tmp_path / "cluster")) as farm:
        whole = farm.file.read_text("utf-8")
        stale = json.dumps({"address": f"tcp://{loopback.HOST}:{loopback.free_port()}"})
        contents = iter([whole[:20], stale, whole])

        def write_the_next(text):
            said.append(text)
            if content := next(contents, None):
                monkeypatch.setattr(connection, "_CONNECT_SECONDS", 0.3 if content == stale else 60)
                path.write_text(content)

        with closing(ClusterConnection(path, notify=write_the_next)) as cluster:
            assert cluster.connect() == {} and cluster.is_connected and not cluster.activity
    expected = ("does not exist", "is incomplete", "may be out of date", "Waiting for workers")
    assert all(words in text for words, text in zip(expected, said, strict=True))


@pytest.mark.parametrize(
    ("content", "problem"),
    [
        (None, "does not exist"),
        (b"", "is incomplete"),
        (b"\0\0\0", "is incomplete"),
        (b'{\n  "type": "Sched', "is incomplete"),
    ],
)
def test_the_wait_is_announced_and_ends_with_an_error(
    command, tmp_path, monkeypatch, content, problem
):
    monkeypatch.setattr(connection, "_FILE_WAIT_MINUTES", 0.001)
    if content is not None:
        (tmp_path / "s.json").write_bytes(content)
    status, _, stderr = command("run paper9 --out a --cluster s.json")
    notice, error = stderr.splitlines()
    assert notice.startswith(f"The scheduler's file s.json {problem}; waiting for up to")
    assert error.startswith(f"tspga: error: the scheduler's file s.json {problem}, after a wait")
    assert status == 2 and not (tmp_path / "a").exists()


@pytest.mark.parametrize(
    "text", ["tcp://localhost", "localhost:port", "localhost:99999", ".", "x.csv"]
)
def test_what_can_never_be_a_schedulers_file_is_not_awaited(command, tmp_path, text):
    (tmp_path / "x.csv").write_text("x,y\n")
    status, _, stderr = command(f"run paper9 --cluster {text}")
    assert status == 2 and "scheduler's file" in stderr and "waiting" not in stderr


def test_stopping_a_study_ends_its_wait_for_the_file(tmp_path):
    cluster = ClusterConnection(tmp_path / "s.json")
    runner = Runner(tspga.Results.empty(tspga.plan("paper9")), dask_executor(cluster))

    def stop_once_waiting(snapshot):
        if snapshot.activity.startswith("Waiting for the scheduler's file"):
            runner.stop()

    assert not runner.run(stop_once_waiting).transient_errors
    wait_until(lambda: not cluster.activity)
