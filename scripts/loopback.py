"""A real Dask scheduler and workers for tests and benchmarks, confined to 127.0.0.1.

Unless every listener is given an address, Dask finds its own by connecting to a public host.
Each process here gets an audit hook that refuses, and records, any other address.
Run as a script, this is the `dask` command under that hook: loopback.py LOG ARGUMENT...
"""

import json
import os
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

HOST = "127.0.0.1"
_LISTENER_FLAGS = ("--host", HOST, "--no-dashboard", "--dashboard-address", f"{HOST}:0")
_STARTUP_TIMEOUT_SECONDS = 60


def confine(record: Callable[[str], object]) -> None:
    """Makes this process record and refuse any use of a network address other than loopback."""

    def check(event: str, arguments: tuple[Any, ...]) -> None:
        if event in ("socket.connect", "socket.bind", "socket.sendto"):
            if not isinstance(arguments[1], tuple):  # a Unix socket
                return
            host = arguments[1][0]
        elif event in ("socket.getaddrinfo", "socket.gethostbyname"):
            host = arguments[0]
        else:
            return
        if host not in (HOST, "localhost", "::1"):
            record(f"{event} {host!r}")
            raise PermissionError(f"{event} of {host!r}, which is not loopback")

    sys.addaudithook(check)


def free_port() -> int:
    """Returns a loopback port that is not in use."""
    with socket.socket() as probe:
        probe.bind((HOST, 0))
        return int(probe.getsockname()[1])


class LoopbackCluster:
    """A Dask scheduler and its workers, each in its own process."""

    def __init__(self, folder: Path, tls: Sequence[str] = (), python: str = sys.executable) -> None:
        """Starts the scheduler and waits for its address. `tls` holds Dask's TLS flags."""
        folder.mkdir(parents=True, exist_ok=True)
        self._folder, self._tls, self._python = folder, tls, python
        self.file, self._violations = folder / "scheduler.json", folder / "strays.log"
        self.workers: list[subprocess.Popen[bytes]] = []
        self._protocol = ("--protocol", "tls" if tls else "tcp")
        self.scheduler = self._start("scheduler", "--port", "0", "--scheduler-file", str(self.file))
        deadline = time.monotonic() + _STARTUP_TIMEOUT_SECONDS
        while not self.file.exists() or not self.file.read_text().rstrip().endswith("}"):
            if time.monotonic() > deadline or self.scheduler.poll() is not None:
                self.close()
                raise RuntimeError(f"the scheduler did not start; see {folder / 'dask.log'}")
            time.sleep(0.05)
        self.address: str = json.loads(self.file.read_text())["address"]

    def add_worker(self, *flags: str, **variables: str) -> subprocess.Popen[bytes]:
        """Starts a worker with one thread, and any extra flags and environment variables."""
        directory_flags = ("--local-directory", str(self._folder))
        worker = self._start(
            "worker",
            self.address,
            "--no-nanny",
            "--nthreads",
            "1",
            *directory_flags,
            *flags,
            **variables,
        )
        self.workers.append(worker)
        return worker

    def close(self) -> None:
        """Kills the processes. Raises RuntimeError if any tried an address other than loopback."""
        for process in (*self.workers, self.scheduler):
            process.kill()
            process.wait()
        if self._violations.exists():
            raise RuntimeError(f"Dask tried a non-loopback address: {self._violations.read_text()}")

    def _start(self, *arguments: str, **variables: str) -> subprocess.Popen[bytes]:
        command = [self._python, __file__, str(self._violations), *arguments]
        with (self._folder / "dask.log").open("ab") as log:
            return subprocess.Popen(
                [*command, *_LISTENER_FLAGS, *self._protocol, *self._tls],
                stdout=log,
                stderr=log,
                cwd=self._folder,
                env=os.environ | variables,
            )


if __name__ == "__main__":
    confine(Path(sys.argv.pop(1)).write_text)
    from dask.__main__ import main

    main()
