"""Chooses what makes the runs: this computer's threads, or a Dask cluster."""

from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from functools import partial
from typing import Any

from tspga.execution.cluster.connection import NO_TLS, ClusterConnection, TlsFiles
from tspga.execution.cluster.dask_executor import DaskExecutor, describe_workers
from tspga.execution.executor import ExecutorFactory
from tspga.execution.runner import local_executor
from tspga.plugins.output import OutputLog


def dask_executor(cluster: ClusterConnection, log: OutputLog | None = None) -> ExecutorFactory:
    """Returns the factory of executors that use an open connection, and share a log."""
    return partial(DaskExecutor, cluster, log=log or OutputLog())


@contextmanager
def open_executor(
    jobs: int | None,
    cluster: Any = None,
    tls: TlsFiles = NO_TLS,
    announce: Callable[[str], object] = lambda text: None,
    log: OutputLog | None = None,
) -> Iterator[ExecutorFactory]:
    """Yields the factory for `jobs` local threads, or for a cluster if one is given.

    A cluster is connected and checked at once, before any file is touched. `announce` receives a
    sentence about its workers, and `log` what the user's code prints.
    """
    if cluster is None:
        yield local_executor(jobs, log)
        return
    with closing(ClusterConnection(cluster, tls)) as connection:
        threads = connection.connect()
        announce(
            f"Running on {describe_workers(threads)}" if threads else "Waiting for workers to join"
        )
        yield dask_executor(connection, log)
