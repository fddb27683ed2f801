"""The exit statuses and the exit routine of the command line and the GUI."""

import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import NoReturn

from tspga import platforms

EXIT_BAD_INPUT, EXIT_INTERRUPTED = 2, 130  # exit statuses
THREAD_PREFIX = "tspga"  # starts the name of each thread that `exit_program` checks for

_clean_ups: list[Callable[[], object]] = []


def before_exit(clean_up: Callable[[], object]) -> None:
    """Registers a function that is called however the program ends, short of a kill.

    Unlike those of `atexit`, it is called before Python waits for its threads and their tasks.
    """
    _clean_ups.append(clean_up)
    threading._register_atexit(clean_up)  # type: ignore[attr-defined]


def exit_program(status: int) -> NoReturn:
    """Exits the process, skipping Python's clean-up if one of tspga's threads is still alive.

    A stopped job may still be compiling, or be stuck in a user's code. Its thread cannot be
    interrupted, and a normal exit would destroy LLVM's state while the thread is using it.
    """
    for clean_up in _clean_ups:
        clean_up()
    if any(thread.name.startswith(THREAD_PREFIX) for thread in threading.enumerate()):
        for stream in (sys.stdout, sys.stderr):
            with suppress(AttributeError, OSError):  # a windowed program may have no streams
                stream.flush()
        platforms.exit_at_once(status)
    sys.exit(status)
