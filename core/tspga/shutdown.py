"""The exit statuses and the exit routine of the command line and the GUI."""

import os
import sys
import threading
from contextlib import suppress
from typing import NoReturn

EXIT_BAD_INPUT, EXIT_INTERRUPTED = 2, 130  # exit statuses
THREAD_PREFIX = "tspga"  # starts the name of each thread that `exit_program` checks for


def exit_program(status: int) -> NoReturn:
    """Exits the process, skipping Python's clean-up if one of tspga's threads is still alive.

    A stopped job may still be compiling, or be stuck in a user's code. Its thread cannot be
    interrupted, and a normal exit would destroy LLVM's state while the thread is using it.
    """
    if any(thread.name.startswith(THREAD_PREFIX) for thread in threading.enumerate()):
        for stream in (sys.stdout, sys.stderr):
            with suppress(AttributeError, OSError):  # a windowed program may have no streams
                stream.flush()
        os._exit(status)
    sys.exit(status)
