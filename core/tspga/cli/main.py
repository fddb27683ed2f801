"""The entry point of the `tspga` program, which turns errors into a message and an exit status."""

import io
import os
import sys
import time
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

from tspga import platforms
from tspga.cli.parser import parse
from tspga.errors import OUT_OF_MEMORY_MESSAGE, Error
from tspga.shutdown import EXIT_BAD_INPUT, EXIT_INTERRUPTED, exit_program


def main(arguments: Sequence[str] | None = None) -> int:
    """Runs the command in `arguments`, or else in `sys.argv`, and returns its exit status."""
    options = parse(arguments)
    options.start_time = time.monotonic()
    module, function = options.action
    try:
        # Imported only now, so that --help and mistyped flags answer at once.
        return int(getattr(import_module(f"tspga.cli.{module}"), function)(options) or 0)
    except Error as error:
        print(f"tspga: error: {error}", file=sys.stderr)
        return EXIT_BAD_INPUT
    except MemoryError:
        print(f"tspga: error: {OUT_OF_MEMORY_MESSAGE}", file=sys.stderr)
        return EXIT_BAD_INPUT
    except KeyboardInterrupt:
        print("tspga: interrupted", file=sys.stderr)
        return EXIT_INTERRUPTED


def entry() -> NoReturn:
    """Sets the encoding of the standard streams, runs the command, and ends the process."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            encoding = platforms.output_encoding(stream.isatty(), os.environ)
            stream.reconfigure(encoding=encoding, errors="replace")  # a name may not be encodable
    try:
        status = main()
        sys.stdout.flush()
    except BrokenPipeError:  # the reader, such as `head`, has closed the pipe
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        status = 0
    exit_program(status)
