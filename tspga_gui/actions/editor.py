"""Opens a file in the user's text editor."""

import os
import shutil
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

from PySide6.QtCore import QProcess
from PySide6.QtWidgets import QWidget

from tspga_gui.widgets.notifications import show_error

_EDITORS = ("gnome-text-editor", "gedit", "kate", "kwrite", "mousepad", "xed", "pluma", "code")


def open_in_editor(parent: QWidget, path: Path) -> None:
    """Opens a file in a text editor, or shows an error if that is not possible."""
    if not path.is_file():
        show_error(parent, f"there is no file {path} any more")
        return
    command = editor_command()
    if (
        not command
        or not QProcess.startDetached(command[0], [*command[1:], str(path.absolute())])[0]
    ):
        show_error(parent, f"no text editor could be started. Open this file in yours:\n{path}")


def editor_command() -> list[str]:
    """Returns the command of a text editor, to which a path is appended, or an empty list.

    The program associated with the file's extension is never used, because for .py that may be
    Python itself.
    """
    platform = sys.platform
    if platform == "win32":
        return [str(Path(os.environ.get("SYSTEMROOT", "C:/Windows"), "System32", "notepad.exe"))]
    if platform == "darwin":
        return ["/usr/bin/open", "-t"]
    if (launcher := shutil.which("gtk-launch")) and (application := _default_text_application()):
        return [launcher, application]
    return next(([program] for name in _EDITORS if (program := shutil.which(name))), [])


def _default_text_application() -> str:
    with suppress(OSError, subprocess.SubprocessError):
        query = ["xdg-mime", "query", "default", "text/plain"]
        return subprocess.check_output(query, text=True, timeout=2).strip()
    return ""
