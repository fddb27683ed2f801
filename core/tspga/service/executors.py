"""Chooses what makes the runs: this computer's threads, or a Dask cluster."""

import logging
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from functools import partial
from typing import Any

from tspga.execution.cluster.connection import NO_TLS, ClusterConnection, TlsFiles, describe_workers
from tspga.execution.cluster.dask_executor import DaskExecutor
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
    announce: Callable[[str], object] | None = None,
    log: OutputLog | None = None,
) -> Iterator[ExecutorFactory]:
    """Yields the factory for `jobs` local threads, or for a cluster if one is given.

    A cluster is connected and checked at once, before any file is touched. `announce` receives
    sentences about its workers and about anything that holds the runs up. Without it, the latter
    are logged as warnings, which Python prints by default. `log` receives what the user's code
    prints.
    """
    if cluster is None:
        yield local_executor(jobs, log)
        return
    notify = announce or logging.getLogger("tspga").warning
    with closing(ClusterConnection(cluster, tls, notify)) as connection:
        if (threads := connection.connect()) and announce:
            announce(f"Running on {describe_workers(threads)}")
        yield dask_executor(connection, log)
