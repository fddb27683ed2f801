"""The worker processes, which are kept between studies because each takes a second to start.

Each worker is a `ProcessPoolExecutor` with one process. A pool of several is broken for all its
tasks when one process dies, and cannot kill a single task. While a task runs, it exchanges messages
with its caller through a pipe.
"""

import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import ExitStack, contextmanager, suppress
from importlib import import_module
from multiprocessing import spawn
from pathlib import Path
from typing import Any

from tspga import shutdown
from tspga.errors import InputError, describe_failure
from tspga.plugins.global_random import replaced

_IDLE_SECONDS = 120.0  # after which an unused worker is ended
_EXIT_SECONDS = 1.0  # the longest wait for the exit code of a worker whose pipe has closed
_TASKS_MODULE = "tspga.execution.processes.tasks"
_ENVIRONMENT = {
    "PYTHONHASHSEED": "0",  # so that a set of strings has the same order in every worker
    "PYTHONSAFEPATH": "1",  # so that a random.py in the current folder cannot keep it from starting
    "OPENBLAS_NUM_THREADS": "1",  # each worker has one core
}

_lock = threading.RLock()
_workers: set["Worker"] = set()
_idle: dict["Worker", threading.Timer] = {}
_pipe: Any = None  # in a worker, its end of the pipe


class Worker:
    """A process that executes one task at a time.

    Attributes:
        instance_key: Identifies the instance that the process holds, which need not be sent again.
    """

    def __init__(self) -> None:
        context = multiprocessing.get_context("spawn")
        self._pipe, other_end = context.Pipe()
        self._executor = ProcessPoolExecutor(1, context, _initialize, (other_end,))
        with _spawning(), other_end:
            self._task: Future[Any] = self._executor.submit(_import, _TASKS_MODULE)
        (self._process,) = self._executor._processes.values()
        self.instance_key: object = None

    @property
    def is_alive(self) -> bool:
        """Whether the process has neither crashed nor been killed."""
        return self in _workers and self._process.is_alive()

    def submit(self, function: Callable[..., Any], *arguments: Any) -> None:
        """Starts a task, with this process's current folder and search path for modules."""
        with suppress(RuntimeError):  # the process has ended, which `receive` then reports
            self._task = self._executor.submit(_execute, Path.cwd(), sys.path, function, *arguments)

    def send(self, message: object) -> None:
        """Sends the task a message."""
        with suppress(OSError):
            self._pipe.send(message)

    def receive(self, seconds: float) -> Any:
        """Returns the task's next message, or None if none comes in time. The last is `Finished`.

        Raises:
            InputError: If the process has ended. An exception in the task is raised too.
        """
        try:
            if not self._pipe.poll(seconds):
                if self._task.done() and self._task.exception():  # it could not even be started
                    self._task.result()
                return None
            message = self._pipe.recv()
            return Finished(self._task.result()) if isinstance(message, Finished) else message
        except (EOFError, OSError, BrokenProcessPool):
            end = _describe_end(self._wait_for_exit_code())
            self.kill()
            raise InputError(f"its Python process {end}") from None

    def kill(self) -> None:
        """Ends the process at once, with the programs that it has started. It is thread-safe."""
        with _lock:
            if self not in _workers:
                return
            _workers.remove(self)
            if timer := _idle.pop(self, None):
                timer.cancel()
        with suppress(OSError, ValueError):
            if sys.platform != "win32" and self._process.pid:
                with suppress(OSError):  # it has no group of its own while it starts
                    os.killpg(self._process.pid, signal.SIGKILL)
            self._process.kill()
        self._executor.shutdown(cancel_futures=True)

    def _wait_for_exit_code(self) -> int | None:
        # `join` would return at once if another thread, such as the executor's, has reaped the
        # process but has not stored its exit code yet.
        deadline = time.monotonic() + _EXIT_SECONDS
        while self._process.exitcode is None and time.monotonic() < deadline:
            time.sleep(0.01)
        return self._process.exitcode


class Finished:
    """The last message of a task."""

    def __init__(self, value: Any = None) -> None:
        self.value = value


def acquire() -> Worker:
    """Returns an idle worker or a new one, which the caller must `release` or kill."""
    with _lock:
        while _idle:
            worker, timer = _idle.popitem()
            timer.cancel()
            if worker.is_alive:
                return worker
            worker.kill()
        try:
            _workers.add(worker := Worker())
        except OSError as error:
            raise InputError(
                f"no Python process could be started: {describe_failure(error)}"
            ) from None
        return worker


def release(worker: Worker) -> None:
    """Keeps a worker whose task has finished for the next one."""
    with _lock:
        if worker in _workers:
            _idle[worker] = timer = threading.Timer(_IDLE_SECONDS, _kill_if_idle, (worker,))
            timer.daemon = True
            timer.start()


def start_early() -> None:
    """Starts a worker if there is none, so that it gets ready while the caller does other work."""
    with _lock, suppress(InputError):
        if not _workers:
            release(acquire())


def kill_all() -> None:
    """Ends every worker."""
    for worker in list(_workers):
        worker.kill()


def send_to_caller(message: object) -> None:
    """Sends a message from within a task."""
    with _lock:
        _pipe.send(message)


def wait_for_caller() -> Any:
    """Returns the next message from the task's caller."""
    return _pipe.recv()


def _kill_if_idle(worker: Worker) -> None:
    with _lock:
        if worker in _idle:
            worker.kill()


def _describe_end(code: int | None) -> str:
    if code is not None and code < 0:
        return f"crashed ({signal.strsignal(-code) or f'signal {-code}'})"
    return "ended unexpectedly" + ("" if code is None else f", with status {code}")


@contextmanager
def _spawning() -> Iterator[None]:
    """Adapts how `multiprocessing` starts a process within the block.

    It would run the caller's script again, which fails without a guard for `__main__`. Functions
    are sent by value, so the worker does not need it. It also forbids children to a daemon, such
    as a Dask worker, lest they be orphaned. These end with their parent.
    """
    prepare = spawn.get_preparation_data

    def without_main(name: str) -> dict[str, Any]:
        return {key: x for key, x in prepare(name).items() if not key.startswith("init_main")}

    process: Any = multiprocessing.current_process()
    with ExitStack() as stack:
        stack.enter_context(replaced(spawn, "get_preparation_data", without_main))
        stack.enter_context(replaced(process, "_config", process._config | {"daemon": False}))
        for name, value in _ENVIRONMENT.items():
            if name in os.environ:
                stack.callback(os.environ.__setitem__, name, os.environ[name])
            else:
                stack.callback(os.environ.pop, name)
            os.environ[name] = value
        yield


def _initialize(pipe: Any) -> None:
    global _pipe
    _pipe = pipe
    os.environ.pop("PYTHONSAFEPATH", None)  # the user's code may start Python scripts
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # its caller decides what Ctrl-C does
    if sys.platform != "win32":
        os.setsid()
    threading.Thread(target=_exit_with_parent, daemon=True).start()


def _exit_with_parent() -> None:
    parent = multiprocessing.parent_process()
    assert parent
    parent.join()
    if sys.platform != "win32":
        os.killpg(0, signal.SIGKILL)
    os._exit(1)


def _import(module: str) -> None:
    import_module(module).warm_up()


def _execute(folder: Path, path: list[str], function: Callable[..., Any], *arguments: Any) -> Any:
    try:
        with suppress(OSError):
            os.chdir(folder)
        sys.path[:] = path
        return function(*arguments)
    finally:
        send_to_caller(Finished())


shutdown.before_exit(kill_all)
