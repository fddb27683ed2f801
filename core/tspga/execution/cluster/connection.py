"""The connection to a Dask scheduler. It never starts a cluster, and opens no port."""

import asyncio
import json
import math
import os
import pkgutil
import re
import threading
import uuid
from collections.abc import Callable, Collection, Hashable, Sequence
from concurrent.futures import CancelledError, Future
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from tspga.errors import InputError, describe_failure, wrong_type_error
from tspga.execution.cluster.batches import IDLE_SECONDS, PROGRESS_TOPIC
from tspga.formatting import format_count
from tspga.version import VERSION

_CONNECT_SECONDS, _REQUEST_SECONDS, _POLL_SECONDS = 4.0, 30.0, 0.1
_ADDRESS = re.compile(r"(?:(tcp|tls)://)?(\[[0-9a-fA-F:.]+\]|[\w.-]+):([0-9]{1,5})")
_EXPECTED_CLUSTER = "an address such as tcp://host:8786, a scheduler's file or a Dask Client"


class TlsFiles(NamedTuple):
    """The paths of the files for TLS. If all are empty, Dask's own configuration applies."""

    ca_file: str = ""
    cert: str = ""
    key: str = ""


NO_TLS = TlsFiles()


def describe_workers(threads: dict[str, int]) -> str:
    """Returns a phrase such as `3 workers with 12 threads`, from each worker's thread count."""
    workers, cores = format_count(len(threads), "worker"), sum(threads.values())
    return workers if cores == len(threads) else f"{workers} with {cores:,} threads"


class ClusterConnection:
    """A connection to a Dask scheduler, which can serve one study after another.

    Args:
        cluster: An address, the path of a scheduler's file, or a Dask Client. A Client is left open
            when the connection is closed.
        tls: The files for an encrypted connection.
        notify: Receives a sentence whenever the runs are held up, from any thread.
    """

    def __init__(
        self,
        cluster: Any,
        tls: TlsFiles = NO_TLS,
        notify: Callable[[str], object] = lambda text: None,
    ) -> None:
        self.notify = notify
        self._tls, self._owns_client = tls, isinstance(cluster, str | os.PathLike)
        if not self._owns_client and not hasattr(cluster, "submit"):
            raise wrong_type_error("cluster", _EXPECTED_CLUSTER, cluster)
        self.name = str(cluster).strip() if self._owns_client else "the cluster"
        self.client: Any = None if self._owns_client else cluster
        self.run_seconds = math.inf  # a recent run's time, which sizes the next study's batches
        self._payloads: dict[Hashable, Any] = {}
        self._checked_workers: set[str] = set()
        self._lacks_workers = False
        self._listeners: dict[str, Callable[[bytes], None]] = {}  # by job_id
        self._idle_timer: threading.Timer | None = None

    @property
    def is_connected(self) -> bool:
        return getattr(self.client, "status", "") == "running"

    def connect(self) -> dict[str, int]:
        """Connects if need be, and returns each worker's number of threads, by its address.

        Raises InputError if the scheduler cannot be reached, or a worker is unusable.
        """
        if not self.is_connected:
            if not self._owns_client:
                raise InputError("the Dask Client is not connected to its scheduler")
            self.close()
            self.client = _open_client(_parse_address(self.name, self._tls), self._tls)
        if self.client.asynchronous:
            raise InputError("the Dask Client must not be asynchronous")
        return self.worker_threads()

    def close(self) -> None:
        """Releases the uploaded data, and closes the client unless the caller supplied it."""
        self._cancel_idle_timer()
        self._payloads.clear()
        self._checked_workers.clear()
        self._listeners.clear()
        if self.is_connected and not self._owns_client:
            with suppress(ValueError):  # raised if it never subscribed
                self.client.unsubscribe_topic(PROGRESS_TOPIC)
        if self._owns_client and self.client:
            client, self.client = self.client, None
            with suppress(OSError):
                client.close(timeout=1)

    def worker_threads(self) -> dict[str, int]:
        """Returns each worker's number of threads, by its address.

        Raises InputError if the scheduler is lost, or a new worker lacks this version of tspga.
        """
        if not self.is_connected:
            raise self.connection_lost_error()
        threads: dict[str, int] = self._ask_scheduler(self.client.nthreads)
        self._check_versions(threads.keys() - self._checked_workers)
        if self._lacks_workers != (not threads):
            self._lacks_workers = not threads
            self.notify(
                f"Running on {describe_workers(threads)}"
                if threads
                else "Waiting for workers to join"
            )
        return threads

    def upload(self, name: Hashable, serialize: Callable[[], bytes]) -> Any:
        """Returns a future of a unique key and the bytes of `serialize()`, cached under `name`.

        The bytes are submitted as a task, which, unlike scattered data, outlives any worker.
        """
        import dask

        payload = self._payloads.get(name)
        if payload is None or payload.status in ("error", "cancelled"):
            key = f"tspga-payload-{uuid.uuid4().hex}"
            with dask.config.set({"distributed.admin.large-graph-warning-threshold": "1TB"}):
                payload = self.client.submit(tuple, [key, serialize()], key=key)
            self._payloads[name] = payload
        return payload

    def gather(self, futures: Sequence[Any]) -> dict[Any, Any]:
        """Returns the futures' results by key, without those that were lost with their worker."""

        async def fetch() -> dict[Any, Any]:
            request = asyncio.ensure_future(
                self.client.gather({future.key: future for future in futures}, errors="skip")
            )
            try:
                while not request.done():
                    # Dask would wait until a lost result is computed again, even without workers.
                    for future in futures:
                        if future.status != "finished":
                            future.release()
                    await asyncio.wait([request], timeout=_POLL_SECONDS)
            finally:
                request.cancel()
            # In a dictionary, Dask gives None for each result that it skipped.
            return {key: value for key, value in request.result().items() if value is not None}

        with suppress(TimeoutError):
            return dict(self._call_with_timeout(_REQUEST_SECONDS, fetch)) if futures else {}
        return {}

    def who_has(self, future: Any) -> Sequence[str]:
        """Returns the addresses of the workers that hold the future's result."""
        holders: dict[Any, Sequence[str]] = self._ask_scheduler(
            partial(self.client.who_has, [future])
        )
        return holders[future.key]

    def subscribe(self, job_id: str, listener: Callable[[bytes], None]) -> None:
        """Passes the job's progress events to `listener` until the job ends."""
        self._cancel_idle_timer()
        if not self._listeners:
            self.client.subscribe_topic(PROGRESS_TOPIC, self._dispatch_event)
        self._listeners[job_id] = listener

    def end_job(self, job_id: str) -> None:
        """Releases the job's listener, and the data that was uploaded under its id.

        The other data follows unless another job starts soon, because an adaptive cluster keeps a
        worker for as long as it holds any.
        """
        self._payloads.pop(job_id, None)
        if self._listeners.pop(job_id, None) and not self._listeners:
            self._idle_timer = threading.Timer(IDLE_SECONDS, self._payloads.clear)
            self._idle_timer.daemon = True
            self._idle_timer.start()

    def _cancel_idle_timer(self) -> None:
        if self._idle_timer:
            self._idle_timer.cancel()

    def _dispatch_event(self, event: tuple[float, Any]) -> None:
        _, message = event
        if listener := self._listeners.get(message.get("job_id")):
            listener(message["outcome"])

    def _ask_scheduler(self, call: Callable[[], Any]) -> Any:
        """Makes a request that involves no worker, so that a timeout means a lost scheduler."""
        try:
            return self._call_with_timeout(_REQUEST_SECONDS, call)
        except TimeoutError as error:
            raise self.connection_lost_error() from error

    def _call_with_timeout(self, seconds: float, call: Callable[[], Any]) -> Any:
        """Makes a request. Raises TimeoutError, or InputError if the scheduler is lost."""

        async def request() -> Any:
            return await call()  # on its own event loop, the client returns coroutines

        try:
            return self.client.sync(request, callback_timeout=seconds)
        except TimeoutError:
            raise
        except Exception as error:
            # A request can break while the client's status is still "running".
            if isinstance(error, OSError | CancelledError) or not self.is_connected:
                raise self.connection_lost_error() from error
            raise

    def _check_versions(self, addresses: Collection[str]) -> None:
        """Raises InputError if one of these workers has no tspga, or another version.

        A worker that does not answer is accepted: it may be dying, and each batch checks again.
        """
        if not addresses:
            return
        get_version = partial(self.client.run, pkgutil.resolve_name, "tspga:__version__")
        versions = {}
        with suppress(TimeoutError):
            versions = self._call_with_timeout(
                _CONNECT_SECONDS, partial(get_version, workers=list(addresses), on_error="return")
            )
        for address, version in versions.items():
            if isinstance(version, ImportError | AttributeError):
                raise self.unusable_worker_error(address, "it has no tspga")
            if isinstance(version, str) and version != VERSION:
                raise self.unusable_worker_error(
                    address, f"it has tspga {version}, and this is {VERSION}"
                )
        self._checked_workers.update(addresses)

    def connection_lost_error(self) -> InputError:
        """Returns the error to raise when the scheduler no longer answers."""
        return InputError(f"the connection to {self.name} was lost")

    def unusable_worker_error(self, worker: str, why: str) -> InputError:
        """Returns the error to raise when a worker cannot make runs."""
        return InputError(f"the worker {worker} cannot be used: {why}; fix it, or stop it")


def _parse_address(text: str, tls: TlsFiles) -> str:
    """Returns the full address, from an address or the path of a scheduler's file."""
    if os.path.isfile(text):  # noqa: PTH113 (never raises)
        try:
            text = str(json.loads(Path(text).read_text("utf-8"))["address"])
        except (OSError, ValueError, LookupError, TypeError) as error:
            raise InputError(f"{text} is not a Dask scheduler's file") from error
    if not (match := _ADDRESS.fullmatch(text)) or int(match[3]) > 65535:
        raise InputError(
            f"{text!r} is neither an address such as tcp://host:8786 nor a scheduler's file"
        )
    scheme = match[1] or ("tls" if any(tls) else "tcp")
    if any(tls) and scheme != "tls":
        raise InputError(f"{text} is not encrypted; with TLS files, the address begins with tls://")
    return f"{scheme}://{match[2]}:{match[3]}"


def _open_client(address: str, tls: TlsFiles) -> Any:
    try:
        from distributed import Client, Security
    except ImportError as error:
        raise InputError(
            "a cluster needs Dask; install tspga with its extra, tspga[cluster]"
        ) from error
    for file in filter(None, tls):
        if not os.path.isfile(file):  # noqa: PTH113
            raise InputError(f"there is no TLS file {file}")
    files = {"tls_ca_file": tls.ca_file, "tls_client_cert": tls.cert, "tls_client_key": tls.key}
    security = Security(**{name: file for name, file in files.items() if file})
    if address.startswith("tls") and not (security.tls_ca_file and security.tls_client_cert):
        raise InputError(
            f"{address} needs the files of a certificate authority and of your certificate"
        )
    connecting: Future[Any] = Future()

    def connect() -> None:
        try:
            options = {"set_as_default": False, "direct_to_workers": False, "name": "tspga"}
            connecting.set_result(
                Client(address, timeout=_CONNECT_SECONDS, security=security, **options)
            )
        except Exception as error:
            connecting.set_exception(error)

    # Dask's own timeout does not cover a server that accepts and then says nothing.
    threading.Thread(target=connect, daemon=True).start()
    try:
        return connecting.result(_CONNECT_SECONDS + 1)
    except Exception as error:
        connecting.add_done_callback(_close_late_client)
        raise InputError(f"no Dask scheduler answers at {address}: {_root_cause(error)}") from error


def _close_late_client(connecting: "Future[Any]") -> None:
    """Closes a client that connected after the wait for it had timed out."""
    if not connecting.exception():
        connecting.result().close()


def _root_cause(error: BaseException) -> str:
    while error.__cause__:
        error = error.__cause__
    return describe_failure(error) or "it timed out"
