"""Collects what the user's code prints, for the window's log."""

from collections import deque

from PySide6.QtCore import QObject, Signal

from tspga.plugins.output import Channel, Line, OutputLog

MAX_KEPT_LINES = 5000


class CodeOutput(QObject):
    """The latest lines that the user's code printed, with the notes on which way it runs."""

    line_added = Signal(str)
    _received = Signal(str)  # from any thread

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.lines: deque[str] = deque(maxlen=MAX_KEPT_LINES)
        self._received.connect(self._add)

    def new_log(self) -> OutputLog:
        """Returns a log with fresh limits, for one study or tuning. Any thread may write to it."""
        return OutputLog(self._receive)

    def _receive(self, line: Line) -> None:
        is_note = line.channel in (Channel.NOTE, Channel.DETAIL)
        self._received.emit(f"Note: {line.text}." if is_note else f"{line.source}: {line.text}")

    def _add(self, text: str) -> None:
        self.lines.append(text)
        self.line_added.emit(text)
