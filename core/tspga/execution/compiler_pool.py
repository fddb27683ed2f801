"""Processes that compile kernels into the disk cache, several at once.

numba compiles one function at a time in each process, holds the GIL for most of it, and cannot be
interrupted. So other processes do the work, while this one stays responsive and can stop waiting.
If they fail, nothing is lost: a kernel that is still missing compiles at its first use.

Run as a program, this module is one such process. It reads pickled `MissingKernel`s, and writes a
line when it has compiled each.
"""

import gc
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Sequence
from contextlib import suppress
from typing import TYPE_CHECKING

from tspga import platforms, shutdown
from tspga.type_aliases import Progress

if TYPE_CHECKING:
    from tspga.kernels.cache import MissingKernel

_MOST_PROCESSES = 4  # each needs about 250 MB, and compiles the common subroutines again
_POLL_SECONDS = 0.05

_changed = threading.Condition()
_waiting: list["MissingKernel"] = []
_unfinished: set[str] = set()  # the entries of those that wait or are being compiled
_feeders: set[threading.Thread] = set()
_processes: set["subprocess.Popen[bytes]"] = set()


def submit(kernels: Sequence["MissingKernel"], cores: int) -> None:
    """Queues the kernels in this order, and starts processes for them without waiting."""
    with _changed:
        for kernel in kernels:
            if kernel.entry not in _unfinished:
                _unfinished.add(kernel.entry)
                _waiting.append(kernel)
        for _ in range(min(cores, _MOST_PROCESSES, len(_unfinished)) - len(_feeders)):
            feeder = threading.Thread(target=_feed_process, name="compiler pool", daemon=True)
            _feeders.add(feeder)
            feeder.start()


def wait(kernels: Sequence["MissingKernel"], progress: Progress) -> None:
    """Waits for those of the kernels that were submitted, which go to the front of the queue.

    `progress` is called regularly with the fraction of the kernels that are done, and may raise.
    """
    entries = {kernel.entry for kernel in kernels}
    with _changed:
        _waiting.sort(key=lambda kernel: kernel.entry not in entries)
    while left := entries & _unfinished:
        progress(1 - len(left) / len(entries))
        with _changed:
            _changed.wait(_POLL_SECONDS)


def _feed_process() -> None:
    """Starts a process, and gives it one waiting kernel after another."""
    command = [sys.executable, "-P", "-m", __name__]
    pipe, flags = subprocess.PIPE, platforms.background_process_flags()
    kernel = None
    try:
        with (
            suppress(OSError),
            subprocess.Popen(
                command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL, creationflags=flags
            ) as process,
        ):
            assert process.stdin
            assert process.stdout
            _processes.add(process)
            while kernel := _next_kernel(kernel):
                process.stdin.write(pickle.dumps(kernel))
                process.stdin.flush()
                if not process.stdout.readline():
                    break
    finally:
        _abandon(kernel)


def _next_kernel(finished: "MissingKernel | None") -> "MissingKernel | None":
    """Notes that a kernel is done, and takes the next. If there is none, this thread resigns."""
    with _changed:
        if finished:
            _unfinished.discard(finished.entry)
            _changed.notify_all()
        if _waiting:
            return _waiting.pop(0)
        _feeders.discard(threading.current_thread())
        return None


def _abandon(kernel: "MissingKernel | None") -> None:
    """Gives up a kernel whose process has failed, and all the others if no process is left."""
    with _changed:
        _feeders.discard(threading.current_thread())
        _processes.difference_update([x for x in _processes if x.returncode is not None])
        if kernel:
            _unfinished.discard(kernel.entry)
        if not _feeders:
            _waiting.clear()
            _unfinished.clear()
        _changed.notify_all()


def _kill_all() -> None:
    for process in list(_processes):
        with suppress(OSError):
            process.kill()


def _serve() -> None:
    gc.disable()  # compiling makes many objects, and little garbage
    sys.modules["scipy"] = None  # type: ignore[assignment]  # numba would import it, for its BLAS
    replies = os.fdopen(os.dup(sys.stdout.fileno()), "wb", buffering=0)
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # numba's options can make it print
    with suppress(EOFError):
        while True:
            pickle.load(sys.stdin.buffer).compile()
            replies.write(b"\n")
    os._exit(0)


if __name__ == "__main__":
    _serve()
else:
    shutdown.before_exit(_kill_all)
