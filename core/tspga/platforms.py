"""The differences between Windows, macOS and Linux.

The functions take the platform as a value of `sys.platform` where that is possible, so that the
behaviour for every system can be tested on any of them.
"""

import errno
import ntpath
import os
import re
import sys
import time
from collections.abc import Callable, Mapping
from pathlib import Path, PureWindowsPath
from typing import NoReturn

CPU_CLOCK, ELAPSED_CLOCK = "CPU", "elapsed"  # the values of `Result.clock`

WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|(com|lpt)[\d¹²³]) *(\.|$)", re.IGNORECASE)

_EXTENDED_PREFIX = "\\\\?\\"
_LONGEST_NAME, _LONGEST_FOLDER_PATH = 255, 247  # in characters, on Windows
_ACCESS_DENIED, _SHARING_VIOLATION, _LOCK_VIOLATION = 5, 32, 33  # Windows' error codes
_RETRY_DELAYS = (0.01, 0.05, 0.2)  # in seconds


def extended_length_path(absolute_path: str, platform: str = sys.platform) -> str:
    """Returns the path in a form that is exempt from Windows' limit of 260 characters."""
    if platform != "win32" or absolute_path.startswith(_EXTENDED_PREFIX):
        return absolute_path
    path = ntpath.normpath(absolute_path)  # the extended form allows neither "/" nor ".."
    is_unc = path.startswith("\\\\")
    return _EXTENDED_PREFIX + (f"UNC{path[1:]}" if is_unc else path)


def ordinary_path(path: str) -> str:
    """Returns a path as the user knows it, without the prefix of `extended_length_path`."""
    if path.startswith(unc_prefix := f"{_EXTENDED_PREFIX}UNC"):
        return "\\" + path.removeprefix(unc_prefix)
    return path.removeprefix(_EXTENDED_PREFIX)


def name_problem(path: str, platform: str = sys.platform) -> str:
    """Returns why Windows cannot have a file at this path, or else an empty string.

    Windows' own errors for these names are misleading, and it even creates some such files, which
    other programs then cannot open or delete.
    """
    if platform != "win32":
        return ""
    parsed = PureWindowsPath(ordinary_path(path))
    for name in parsed.parts[bool(parsed.anchor) :]:
        if device := WINDOWS_DEVICE.match(name):
            return f"Windows reserves the name {device[1]} for a device"
        if forbidden := re.search(r'[<>:"|?*]', name):
            return f"Windows does not allow {forbidden[0]} in a name"
        if name != ".." and name.endswith((".", " ")):
            return "Windows does not allow a name that ends in a dot or a space"
        if len(name) > _LONGEST_NAME:
            return f"Windows does not allow a name of more than {_LONGEST_NAME} characters"
    return ""


def failure_cause(error: OSError, platform: str = sys.platform) -> str:
    """Returns the cause of a failed file operation if the system's text would not tell it."""
    name = error.filename2 or error.filename  # a move names its target second
    if not isinstance(name, str | os.PathLike):
        return ""
    path, code = os.fspath(name), getattr(error, "winerror", None)
    if problem := name_problem(path, platform):
        return problem
    if isinstance(error, PermissionError) and os.path.isfile(path):  # noqa: PTH113 (never raises)
        if code in (_SHARING_VIOLATION, _LOCK_VIOLATION):
            return "it is open in another program"
        if code == _ACCESS_DENIED and not os.access(path, os.W_OK):
            return "it is read-only"
        # Windows' shared folders refuse such a move on whichever system they are mounted.
        if platform == "win32" or error.filename2:
            return "access is denied, perhaps because it is open in another program"
    if platform == "win32" and error.errno in (errno.ENOENT, errno.EINVAL, errno.EACCES):
        is_extended = path.startswith(_EXTENDED_PREFIX)
        if not is_extended and len(str(Path(path).absolute())) > _LONGEST_FOLDER_PATH:
            return f"{error.strerror}; the path may be too long for Windows"
    return ""


def is_closed_pipe(error: OSError, platform: str = sys.platform) -> bool:
    """Returns whether writing to a pipe failed because its reader, such as `head`, has ended."""
    return error.errno == errno.EPIPE or (platform == "win32" and error.errno == errno.EINVAL)


def can_delete_any_file(platform: str = sys.platform) -> bool:
    """Returns whether a file can be deleted while it is read-only, or open in another program."""
    return platform != "win32"


def retry_replace(replace: Callable[[], object], platform: str = sys.platform) -> None:
    """Calls `replace`, and on Windows retries it a few times after a PermissionError.

    Windows cannot replace a file that is open, and its virus scanner opens each new file briefly.
    """
    for delay in _RETRY_DELAYS if platform == "win32" else ():
        try:
            replace()
        except PermissionError:
            time.sleep(delay)
        else:
            return
    replace()


def redirected_encoding(environment: Mapping[str, str], platform: str = sys.platform) -> str | None:
    """Returns the encoding for output to a pipe or a file, or None to keep Python's default.

    On Windows, that default is a legacy code page, so UTF-8 is used instead.
    """
    return "utf-8" if platform == "win32" and not environment.get("PYTHONIOENCODING") else None


def clock_name(platform: str = sys.platform) -> str:
    """Returns what `run_clock` and `process_clock` measure: `CPU_CLOCK` or `ELAPSED_CLOCK`."""
    return ELAPSED_CLOCK if platform == "win32" else CPU_CLOCK


def run_clock(platform: str = sys.platform) -> Callable[[], float]:
    """Returns the clock that times a run: the thread's CPU time, or wall time on Windows.

    Windows counts a thread's CPU time in steps of 16 ms, which is longer than many runs.
    """
    return time.thread_time if clock_name(platform) == CPU_CLOCK else time.perf_counter


def process_clock(platform: str = sys.platform) -> Callable[[], float]:
    """Like `run_clock`, but it counts all threads, and the programs that have been waited for."""

    def cpu_time() -> float:
        times = os.times()
        return time.process_time() + times.children_user + times.children_system

    return cpu_time if clock_name(platform) == CPU_CLOCK else time.perf_counter


def exit_at_once(status: int) -> NoReturn:
    """Ends the process without any clean-up.

    On Windows, `os._exit` kills the other threads and then unloads the libraries, at which Qt can
    wait for those threads for ever.
    """
    if sys.platform == "win32":
        import _winapi

        _winapi.TerminateProcess(_winapi.GetCurrentProcess(), status)
    os._exit(status)


def executable_name(stem: str, platform: str = sys.platform) -> str:
    """Returns the file name of the executable with the given stem."""
    return f"{stem}.exe" if platform == "win32" else stem


def background_process_flags(platform: str = sys.platform) -> int:
    """Returns `creationflags` for a background process: on Windows, no console and low priority."""
    no_window, below_normal = 0x08000000, 0x4000
    return no_window | below_normal if platform == "win32" else 0
