"""The connection to a Dask scheduler. It never starts a cluster, and opens no port."""

import asyncio
import errno
import json
import math
import os
import pkgutil
import re
import ssl
import threading
import time
import uuid
from collections.abc import Callable, Collection, Hashable, Sequence
from concurrent.futures import CancelledError, Future
from contextlib import suppress
from functools import partial
from pathlib import Path, PureWindowsPath
from typing import Any, NamedTuple

from tspga.errors import InputError, describe_failure, wrong_type_error
from tspga.execution.cluster.batches import IDLE_SECONDS, PROGRESS_TOPIC
from tspga.formatting import capitalise_first, format_count
from tspga.type_aliases import Progress, no_progress
from tspga.version import VERSION

_CONNECT_SECONDS, _REQUEST_SECONDS, _POLL_SECONDS = 4.0, 30.0, 0.1
_FILE_WAIT_MINUTES = 5.0
_MAX_FILE_BYTES = 2**20  # a scheduler's file has a few hundred
_ADDRESS = re.compile(r"(?:(tcp|tls)://)?(\[[0-9a-fA-F:.]+\]|[\w.-]+):([0-9]{1,5})")
_EXPECTED_CLUSTER = "an address such as tcp://host:8786, a scheduler's file or a Dask Client"


class TlsFiles(NamedTuple):
    """The paths of the files for TLS. If all are empty, Dask's own configuration applies."""

    ca_file: str = ""
    cert: str = ""
    key: str = ""


NO_TLS = TlsFiles()


class _NoAnswerError(InputError):
    """Raised when no scheduler can be reached at an address."""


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

    Attributes:
        activity: What `connect` is waiting for, or an empty string.
    """

    def __init__(
        self,
        cluster: Any,
        tls: TlsFiles = NO_TLS,
        notify: Callable[[str], object] = lambda text: None,
    ) -> None:
        self.notify, self.activity = notify, ""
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

    def connect(self, check: Progress = no_progress) -> dict[str, int]:
        """Connects if need be, and returns each worker's number of threads, by its address.

        It waits for a scheduler's file, and meanwhile calls `check`, which may raise Cancelled.
        Raises InputError if the scheduler cannot be reached, or a worker is unusable.
        """
        if not self.is_connected:
            if not self._owns_client:
                raise InputError("the Dask Client is not connected to its scheduler")
            self.close()
            _check_prerequisites(self._tls)
            if _is_file_name(self.name):
                self.client = self._open_client_from_file(check)
            else:
                self.client = _open_client(self.name, self._tls)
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

    def _open_client_from_file(self, check: Progress) -> Any:
        """Waits until the scheduler's file names a scheduler that answers, and connects to it.

        A batch job starts the scheduler and the client together. So the file may be missing, be
        incomplete, or be left from a scheduler that was killed.
        """
        deadline = time.monotonic() + 60 * _FILE_WAIT_MINUTES
        limit = f"{_FILE_WAIT_MINUTES:g} minutes"
        unanswered, problem, reported = None, "", ""
        try:
            while True:
                content = _read_if_present(self.name)
                if content is None:
                    problem = f"the scheduler's file {self.name} does not exist"
                elif (address := _address_in(content, self.name)) is None:
                    problem = f"the scheduler's file {self.name} is incomplete"
                elif content != unanswered:  # each scheduler writes its own id
                    try:
                        return _open_client(address, self._tls)
                    except _NoAnswerError as error:
                        unanswered, problem = content, f"{error}, so {self.name} may be out of date"
                if time.monotonic() > deadline:
                    raise InputError(
                        f"{problem}, after a wait of {limit}; start a scheduler with this "
                        "--scheduler-file, or give an address such as tcp://host:8786"
                    )
                if problem != reported:
                    reported, self.activity = (
                        problem,
                        f"Waiting for the scheduler's file {self.name}",
                    )
                    self.notify(f"{capitalise_first(problem)}; waiting for up to {limit}")
                check(0)
                time.sleep(_POLL_SECONDS)
        finally:
            self.activity = ""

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


def _is_file_name(text: str) -> bool:
    """Returns whether the text names a file, which may not exist yet, rather than an address."""
    if os.path.isfile(text):  # noqa: PTH113 (never raises)
        return True
    is_address_like = "://" in text or ":" in PureWindowsPath(text).name or _ADDRESS.fullmatch(text)
    return bool(text) and not is_address_like and not os.path.isdir(text)  # noqa: PTH112


def _read_if_present(name: str) -> bytes | None:
    """Returns the content of a scheduler's file, or None if it does not exist."""
    try:
        with Path(name).open("rb") as file:
            return file.read(_MAX_FILE_BYTES)
    except (OSError, ValueError) as error:
        # ESTALE is what NFS answers if another machine has just replaced the file.
        if getattr(error, "errno", None) in (errno.ENOENT, errno.ESTALE):
            return None
        raise InputError(f"cannot read {name}: {describe_failure(error)}") from error


def _address_in(content: bytes, name: str) -> str | None:
    """Returns the address in a scheduler's file, or None if it is still being written."""
    try:
        return str(json.loads(content)["address"])
    except (ValueError, LookupError, TypeError) as error:
        # On a network folder, the part that has not arrived may read as zero bytes.
        if isinstance(error, ValueError) and content.strip(b"\0")[:1] in (b"", b"{"):
            return None
        raise InputError(f"{name} is not a Dask scheduler's file") from error


def _full_address(text: str, tls: TlsFiles) -> str:
    """Returns the address with its scheme. Raises InputError if it is not a usable address."""
    if not (match := _ADDRESS.fullmatch(text)) or int(match[3]) > 65535:
        raise InputError(
            f"{text!r} is neither an address such as tcp://host:8786 nor a scheduler's file"
        )
    scheme = match[1] or ("tls" if any(tls) else "tcp")
    if any(tls) and scheme != "tls":
        raise InputError(f"{text} is not encrypted; with TLS files, the address begins with tls://")
    return f"{scheme}://{match[2]}:{match[3]}"


def _check_prerequisites(tls: TlsFiles) -> None:
    """Raises InputError if Dask or a TLS file is missing, which no wait would change."""
    try:
        import distributed  # noqa: F401
    except ImportError as error:
        raise InputError(
            "a cluster needs Dask; install tspga with its extra, tspga[cluster]"
        ) from error
    for file in filter(None, tls):
        if not os.path.isfile(file):  # noqa: PTH113
            raise InputError(f"there is no TLS file {file}")


def _open_client(text: str, tls: TlsFiles) -> Any:
    from distributed import Client, Security

    address = _full_address(text, tls)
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
        cause = _root_cause(error)
        kind = InputError if isinstance(cause, ssl.SSLError) else _NoAnswerError
        why = describe_failure(cause) or "it timed out"
        raise kind(f"no Dask scheduler answers at {address}: {why}") from error


def _close_late_client(connecting: "Future[Any]") -> None:
    """Closes a client that connected after the wait for it had timed out."""
    if not connecting.exception():
        connecting.result().close()


def _root_cause(error: BaseException) -> BaseException:
    while error.__cause__:
        error = error.__cause__
    return error
