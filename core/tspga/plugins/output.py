"""Passes on what the user's code prints, up to a limit, and the notes on how that code runs."""

import io
import re
import sys
import threading
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from enum import StrEnum, auto
from functools import partial
from typing import NamedTuple

MAX_LINES = 500  # from the same functions, in one study or tuning
_MAX_LINE_LENGTH = 2000


class Channel(StrEnum):
    """Where a line comes from."""

    STDOUT = auto()
    STDERR = auto()
    NOTE = auto()  # tspga's own remark
    DETAIL = auto()  # likewise, but one that a Python program is not shown


class Line(NamedTuple):
    """One line of output, without its line break. `source` names the user's functions."""

    source: str
    channel: Channel
    text: str


def write_to_terminal(line: Line, details: bool = False) -> None:
    """Prints a line to the stream that it came from, and a note to standard error."""
    stream = sys.stdout if line.channel == Channel.STDOUT else sys.stderr
    if stream and (details or line.channel != Channel.DETAIL):
        is_note = line.channel in (Channel.NOTE, Channel.DETAIL)
        try:
            print(f"note: {line.text}" if is_note else line.text, file=stream, flush=True)
        except (OSError, UnicodeError):  # a closed pipe must not fail the runs
            return


class OutputLog:
    """Gives a sink each note once, and the first lines that each source prints.

    Any thread may write.
    """

    def __init__(self, sink: Callable[[Line], object] = write_to_terminal) -> None:
        self._sink = sink
        self._lock = threading.Lock()
        self._notes: set[str] = set()
        self._counts: Counter[str] = Counter()

    @classmethod
    def discarding(cls) -> "OutputLog":
        """Returns a log that shows nothing, for calls that repeat or only try the user's code."""
        return cls(lambda line: None)

    def is_full(self, source: str) -> bool:
        """Returns whether any further line from the source would be dropped."""
        return self._counts[source] > MAX_LINES

    def write(self, line: Line) -> None:
        """Passes a line on, unless it is a repeated note or past the limit."""
        with self._lock:
            if line.channel in (Channel.STDOUT, Channel.STDERR):
                self._counts[line.source] += 1
                if self.is_full(line.source):
                    text = (
                        f"{line.source} printed more than {MAX_LINES} lines; the rest is left out"
                    )
                    line = Line(line.source, Channel.NOTE, text)
            if line.channel in (Channel.NOTE, Channel.DETAIL):
                if line.text in self._notes:
                    return
                self._notes.add(line.text)
            self._sink(line)


class LineStream(io.TextIOBase):
    """A text stream that hands each whole line to a function. Very long lines are cut short."""

    encoding = "utf-8"

    def __init__(self, receive: Callable[[str], object]) -> None:
        super().__init__()
        self._receive, self._partial = receive, ""

    def writable(self) -> bool:
        """Returns True."""
        return True

    def write(self, text: str) -> int:
        """Takes text, and hands on the lines that it completes."""
        *lines, rest = re.split("\r\n|[\r\n]", self._partial + text)
        self._partial = rest[: _MAX_LINE_LENGTH + 1]
        for line in lines:
            self._receive(
                line if len(line) <= _MAX_LINE_LENGTH else f"{line[:_MAX_LINE_LENGTH]}..."
            )
        return len(text)

    def end_line(self) -> None:
        """Hands on a last line that has no line break."""
        if self._partial:
            self.write("\n")


@contextmanager
def capturing_output(log: OutputLog, source: str) -> Iterator[None]:
    """Writes whatever is printed within the block to a log, as coming from the source."""

    def write(channel: Channel, text: str) -> None:
        if not log.is_full(source):
            log.write(Line(source, channel, text))

    out, errors = (LineStream(partial(write, x)) for x in (Channel.STDOUT, Channel.STDERR))
    try:
        with redirect_stdout(out), redirect_stderr(errors):
            yield
    finally:
        out.end_line()
        errors.end_line()


@contextmanager
def discarding_output(active: bool = True) -> Iterator[None]:
    """Drops whatever is printed within the block, as in a call that is not part of a run."""
    if not active:
        yield
        return
    stream = LineStream(lambda line: None)
    with redirect_stdout(stream), redirect_stderr(stream):
        yield
