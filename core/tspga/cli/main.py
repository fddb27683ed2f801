"""The entry point of the `tspga` program, which turns errors into a message and an exit status."""

import io
import os
import sys
import time
from collections.abc import Sequence
from importlib import import_module
from typing import TYPE_CHECKING, NoReturn, TextIO

from tspga import platforms
from tspga.cli.parser import parse
from tspga.errors import OUT_OF_MEMORY_MESSAGE, Error, describe_failure
from tspga.shutdown import EXIT_BAD_INPUT, EXIT_INTERRUPTED, exit_program

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer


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
    except OSError as error:  # merely asking whether a path exists can fail
        if error.filename is None:
            raise
        path = platforms.ordinary_path(str(error.filename))
        print(f"tspga: error: cannot use {path}: {describe_failure(error)}", file=sys.stderr)
        return EXIT_BAD_INPUT
    except MemoryError:
        print(f"tspga: error: {OUT_OF_MEMORY_MESSAGE}", file=sys.stderr)
        return EXIT_BAD_INPUT
    except KeyboardInterrupt:
        print("tspga: interrupted", file=sys.stderr)
        return EXIT_INTERRUPTED


def entry() -> NoReturn:
    """Prepares the standard streams, runs the command, and ends the process."""
    failures: list[OSError] = []
    sys.stdout, sys.stderr = _prepared(sys.stdout, failures), _prepared(sys.stderr, failures)
    status = main()
    sys.stdout.flush()
    if failures:
        cause = describe_failure(failures[0])
        print(f"tspga: error: cannot write the output: {cause}", file=sys.stderr)
        status = EXIT_BAD_INPUT
    exit_program(status)


class _RedirectedOutput(io.FileIO):
    """A standard stream's file or pipe, which discards what cannot be written.

    So a command still saves its results if its output goes to `head`, or to a full disk. Failures
    other than a closed pipe are added to `failures`.
    """

    def __init__(self, descriptor: int, failures: list[OSError]) -> None:
        super().__init__(descriptor, "w", closefd=False)
        self._failures = failures

    def write(self, data: "ReadableBuffer", /) -> int:
        try:
            return super().write(data)
        except OSError as error:
            if not platforms.is_closed_pipe(error):
                self._failures.append(error)
            return memoryview(data).nbytes


def _prepared(stream: TextIO, failures: list[OSError]) -> TextIO:
    """Returns a standard stream that survives a closed pipe, and names that it cannot encode."""
    if not isinstance(stream, io.TextIOWrapper):
        return stream
    if stream.isatty():
        stream.reconfigure(errors="replace")
        return stream
    return io.TextIOWrapper(
        io.BufferedWriter(_RedirectedOutput(stream.fileno(), failures)),
        platforms.redirected_encoding(os.environ) or stream.encoding,
        errors="replace",
        line_buffering=stream.line_buffering or stream.write_through,
    )
