"""How the two programs end."""

import os
import sys
import threading
from contextlib import suppress
from typing import NoReturn

BAD_INPUT, INTERRUPTED = 2, 130  # exit statuses
THREAD_PREFIX = "tspga"


def exit_program(status: int) -> NoReturn:
    """Exits at once if a stopped job is still compiling or stuck in a user's code.

    Such a thread cannot be interrupted, and a normal exit would tear LLVM down beneath it.
    """
    if any(thread.name.startswith(THREAD_PREFIX) for thread in threading.enumerate()):
        for stream in (sys.stdout, sys.stderr):
            with suppress(AttributeError, OSError):  # a windowed program may have no streams
                stream.flush()
        os._exit(status)
    sys.exit(status)
