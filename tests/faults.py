"""Makes a command fail, or die, at an exact point of its work."""

import errno
import os
import shutil
import tempfile
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest

from tspga.storage import writer
from tspga.tuning.journal import Journal

POINTS = {"move": (os, "replace"), "run": (writer, "write_update"), "trial": (Journal, "add")}


class Killed(BaseException):
    pass


@contextmanager
def before(point, number, action, only=""):
    """Calls `action` before that call at the point, counted from 0 among those that name `only`."""
    owner, name = POINTS[point]
    usual, calls = getattr(owner, name), []

    def counted(*arguments, **keywords):
        if not only or any(str(item).endswith(only) for item in arguments):
            calls.append(None)
            if len(calls) == number + 1:
                action()
        return usual(*arguments, **keywords)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(owner, name, counted)
        yield


@contextmanager
def killed(folder, point, number=0, only=""):
    """Leaves the folder as it was at that moment, so that no handler's cleaning up counts.

    It gives a list that is empty if the point was never reached.
    """
    with tempfile.TemporaryDirectory() as spare:
        copy, reached = Path(spare) / "copy", []

        def die():
            reached.append(shutil.copytree(folder, copy))
            raise Killed

        with suppress(Killed), before(point, number, die, only):
            yield reached
        if reached:
            for item in folder.iterdir():
                shutil.rmtree(item) if item.is_dir() else item.unlink()
            shutil.copytree(copy, folder, dirs_exist_ok=True)


def disk_full(number):
    def fail():
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    return before("move", number, fail)
