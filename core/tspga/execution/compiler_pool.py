"""Processes that compile kernels into the disk cache, several at once.

numba compiles one function at a time in each process, holds the GIL for most of it, and cannot be
interrupted. So other processes do the work, while this one stays responsive and can stop waiting.
If they fail, nothing is lost: a kernel that is still missing compiles at its first use.

Run as a program, this module is one such process. It reads pickled `MissingKernel`s. For each, it
writes a line with the size of each function that it has translated, and at the end an empty one.
"""

import gc
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from tspga import platforms, shutdown
from tspga.type_aliases import Progress

if TYPE_CHECKING:
    from tspga.kernels.cache import MissingKernel

_MOST_PROCESSES = 4  # each loads numba, and compiles the common subroutines again
_POLL_SECONDS = 0.05
_TRANSLATION_SHARE = 0.6  # of a kernel's time. The rest is LLVM's, which reports no progress

_changed = threading.Condition()
_waiting: list["MissingKernel"] = []
_unfinished: dict[str, int] = {}  # the bytes of code translated so far, by each kernel's entry
_feeders: set[threading.Thread] = set()
_processes: set["subprocess.Popen[bytes]"] = set()


def submit(kernels: Sequence["MissingKernel"], cores: int) -> None:
    """Puts the kernels at the front of the queue, and starts processes without waiting."""
    with _changed:
        started = _unfinished.keys() - {kernel.entry for kernel in _waiting}
        queue = {x.entry: x for x in (*kernels, *_waiting) if x.entry not in started}
        _waiting[:] = queue.values()
        _unfinished.update(dict.fromkeys(queue, 0))
        for _ in range(min(cores, _MOST_PROCESSES, len(_unfinished)) - len(_feeders)):
            feeder = threading.Thread(target=_feed_process, name="compiler pool", daemon=True)
            _feeders.add(feeder)
            feeder.start()


def wait(kernels: Sequence["MissingKernel"], progress: Progress) -> None:
    """Waits for those of the kernels that were submitted.

    `progress` is called regularly with an estimate of the fraction that is done, and may raise.
    """
    while True:
        with _changed:
            left = [(x.size, _unfinished[x.entry]) for x in kernels if x.entry in _unfinished]
        if not left:
            return
        remaining = sum(size - _TRANSLATION_SHARE * min(done, size) for size, done in left)
        progress(1 - remaining / sum(kernel.size for kernel in kernels))
        with _changed:
            _changed.wait(_POLL_SECONDS)


def _feed_process() -> None:
    """Starts a process, and gives it one waiting kernel after another."""
    command = [sys.executable, "-P", "-m", __name__]
    pipe, flags = subprocess.PIPE, platforms.background_process_flags()
    kernel = None
    try:
        with (
            suppress(OSError, ValueError),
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
                while (line := process.stdout.readline()).strip():
                    _unfinished[kernel.entry] += int(line)
                if not line:
                    break
    finally:
        _abandon(kernel)


def _next_kernel(finished: "MissingKernel | None") -> "MissingKernel | None":
    """Notes that a kernel is done, and takes the next. If there is none, this thread is to end."""
    with _changed:
        if finished:
            _unfinished.pop(finished.entry, None)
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
            _unfinished.pop(kernel.entry, None)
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
    from numba.core import event

    replies = os.fdopen(os.dup(sys.stdout.fileno()), "wb", buffering=0)
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # numba's options can make it print

    class Reporter(event.Listener):  # type: ignore[misc]
        def on_start(self, compiling: Any) -> None:
            pass

        def on_end(self, compiling: Any) -> None:
            function = compiling.data["dispatcher"].py_func
            if function.__module__.startswith("tspga."):
                replies.write(b"%d\n" % len(function.__code__.co_code))

    with suppress(EOFError), event.install_listener("numba:compile", Reporter()):
        while True:
            pickle.load(sys.stdin.buffer).compile()
            replies.write(b"\n")
    os._exit(0)


if __name__ == "__main__":
    _serve()
else:
    shutdown.before_exit(_kill_all)
