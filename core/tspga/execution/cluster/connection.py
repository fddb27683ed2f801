"""The connection to a Dask scheduler. It never starts a cluster, and opens no port."""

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

from tspga.errors import InputError, reason, wrong_type
from tspga.execution.cluster.batches import NEWS_TOPIC
from tspga.version import VERSION

_CONNECT_SECONDS, _ANSWER_SECONDS = 4.0, 30.0
_ADDRESS = re.compile(r"(?:(tcp|tls)://)?(\[[0-9a-fA-F:.]+\]|[\w.-]+):([0-9]{1,5})")
_WANTED = "an address such as tcp://host:8786, a scheduler's file or a Dask Client"


class TlsFiles(NamedTuple):
    """Files. Without any, Dask's own configuration applies."""

    ca_file: str = ""
    cert: str = ""
    key: str = ""


NO_TLS = TlsFiles()


class ClusterConnection:
    def __init__(self, given: Any, tls: TlsFiles = NO_TLS) -> None:
        """`given` is an address, a scheduler's file, or a Client, which is left open."""
        self._tls, self._own = tls, isinstance(given, str | os.PathLike)
        if not self._own and not hasattr(given, "submit"):
            raise wrong_type("cluster", _WANTED, given)
        self.name = str(given).strip() if self._own else "the cluster"
        self.client: Any = None if self._own else given
        self.run_seconds = math.inf  # of the latest runs, for the next study's first batches
        self._parcels: dict[Hashable, Any] = {}
        self._checked: set[str] = set()
        self._listeners: dict[str, Callable[[bytes], None]] = {}  # by job_id

    @property
    def is_up(self) -> bool:
        return getattr(self.client, "status", "") == "running"

    def connect(self) -> dict[str, int]:
        """Unless it is connected. Gives each worker's threads, by its address."""
        if not self.is_up:
            if not self._own:
                raise InputError("the Dask Client is not connected to its scheduler")
            self.close()
            self.client = _connected(_address(self.name, self._tls), self._tls)
        if self.client.asynchronous:
            raise InputError("the Dask Client must not be asynchronous")
        return self.workers()

    def close(self) -> None:
        self._parcels.clear()
        self._checked.clear()
        self._listeners.clear()
        if self.is_up and not self._own:
            with suppress(ValueError):  # unless it never listened
                self.client.unsubscribe_topic(NEWS_TOPIC)
        if self._own and self.client:
            client, self.client = self.client, None
            with suppress(OSError):
                client.close(timeout=1)

    def workers(self) -> dict[str, int]:
        """Raises an InputError if the scheduler is lost, or a new worker lacks this tspga."""
        if not self.is_up:
            raise self.lost()
        threads: dict[str, int] = self._ask(self.client.nthreads)
        self._check(threads.keys() - self._checked)
        return threads

    def parcel(self, name: Hashable, pack: Callable[[], bytes]) -> Any:
        """A task that gives a key and the bytes. Unlike scattered data, it outlives any worker."""
        import dask

        if name not in self._parcels or self._parcels[name].status in ("error", "cancelled"):
            key = f"tspga-parcel-{uuid.uuid4().hex}"
            with dask.config.set({"distributed.admin.large-graph-warning-threshold": "1TB"}):
                self._parcels[name] = self.client.submit(tuple, [key, pack()], key=key)
        return self._parcels[name]

    def answers(self, futures: Sequence[Any]) -> dict[Any, Any]:
        """By key, less those that went with their worker."""
        fetching = partial(self.client.gather, {f.key: f for f in futures}, errors="skip")
        with suppress(TimeoutError):
            return dict(self._within(_ANSWER_SECONDS, fetching)) if futures else {}
        return {}

    def holders(self, future: Any) -> Sequence[str]:
        """The addresses of the workers that hold its answer."""
        found: dict[Any, Sequence[str]] = self._ask(partial(self.client.who_has, [future]))
        return found[future.key]

    def listen(self, job_id: str, hear: Callable[[bytes], None]) -> None:
        if not self._listeners:
            self.client.subscribe_topic(NEWS_TOPIC, self._pass_on)
        self._listeners[job_id] = hear

    def forget(self, job_id: str) -> None:
        """A job_id has ended."""
        self._parcels.pop(job_id, None)
        self._listeners.pop(job_id, None)

    def _pass_on(self, event: tuple[float, Any]) -> None:
        _, message = event
        if hear := self._listeners.get(message.get("job_id")):
            hear(message["news"])

    def _ask(self, call: Callable[[], Any]) -> Any:
        """A request that the scheduler answers by itself, so that silence means it is lost."""
        try:
            return self._within(_ANSWER_SECONDS, call)
        except TimeoutError as error:
            raise self.lost() from error

    def _within(self, seconds: float, call: Callable[[], Any]) -> Any:
        """Makes any request. Raises a TimeoutError, or an InputError if the scheduler is lost."""

        async def waiting() -> Any:
            return await call()  # on its own loop, the client gives coroutines

        try:
            return self.client.sync(waiting, callback_timeout=seconds)
        except TimeoutError:
            raise
        except Exception as error:
            # A request can break while the client still calls itself running.
            if isinstance(error, OSError | CancelledError) or not self.is_up:
                raise self.lost() from error
            raise

    def _check(self, addresses: Collection[str]) -> None:
        """One that does not answer may be dying; every order checks its worker again."""
        if not addresses:
            return
        asking = partial(self.client.run, pkgutil.resolve_name, "tspga:__version__")
        versions = {}
        with suppress(TimeoutError):
            versions = self._within(
                _CONNECT_SECONDS, partial(asking, workers=list(addresses), on_error="return")
            )
        for address, found in versions.items():
            if isinstance(found, ImportError | AttributeError):
                raise self.unfit(address, "it has no tspga")
            if isinstance(found, str) and found != VERSION:
                raise self.unfit(address, f"it has tspga {found}, and this is {VERSION}")
        self._checked.update(addresses)

    def lost(self) -> InputError:
        return InputError(f"the connection to {self.name} was lost")

    def unfit(self, worker: str, why: str) -> InputError:
        return InputError(f"the worker {worker} cannot be used: {why}; mend it, or stop it")


def _address(text: str, tls: TlsFiles) -> str:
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


def _connected(address: str, tls: TlsFiles) -> Any:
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
        connecting.add_done_callback(_hang_up)
        raise InputError(f"no Dask scheduler answers at {address}: {_cause(error)}") from error


def _hang_up(late: "Future[Any]") -> None:
    if not late.exception():
        late.result().close()


def _cause(error: BaseException) -> str:
    while error.__cause__:
        error = error.__cause__
    return reason(error) or "it timed out"
