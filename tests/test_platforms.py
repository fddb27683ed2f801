"""Tests each difference between the operating systems by simulating the other systems."""

import errno
import re
import runpy
import sqlite3
import sys
import time
from types import SimpleNamespace

import pytest

import environment
import stage
import tspga
from tspga import locking, paths, platforms
from tspga.errors import StorageError


@pytest.mark.parametrize(
    ("path", "expected"),
    [
        (r"C:\Users\a/b\..\c", r"\\?\C:\Users\a\c"),
        (r"\\server\share\a", r"\\?\UNC\server\share\a"),
        (r"\\?\C:\a", r"\\?\C:\a"),
    ],
)
def test_long_paths(path, expected):
    assert platforms.extended_length_path(path, "win32") == expected
    assert platforms.extended_length_path("/a/../b", "darwin") == "/a/../b"


@pytest.mark.parametrize(
    ("platform", "refusals", "tries"), [("win32", 2, 3), ("win32", 9, 4), ("linux", 1, 1)]
)
def test_a_file_that_is_open_for_a_moment_is_replaced_after_all(platform, refusals, tries):
    calls = []

    def replace():
        calls.append(1)
        if len(calls) <= refusals:
            raise PermissionError

    if refusals < tries:
        platforms.retry_replace(replace, platform)
    else:
        with pytest.raises(PermissionError):
            platforms.retry_replace(replace, platform)
    assert len(calls) == tries


def test_a_file_that_stays_open_is_kept_and_the_cause_is_named(tmp_path, monkeypatch):
    def refuse(*_):
        raise PermissionError(errno.EACCES, "Access is denied")

    (path := tmp_path / "route.csv").write_text("old")
    monkeypatch.setattr(paths, "replace", refuse)
    with pytest.raises(StorageError, match="open in another program"):
        paths.write_text(path, "new")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_small_differences():
    assert platforms.output_encoding(False, {}, "win32") == "utf-8"
    assert platforms.output_encoding(False, {"PYTHONIOENCODING": "cp1252"}, "win32") is None
    assert platforms.output_encoding(True, {}, "win32") is None
    assert platforms.output_encoding(False, {}, "darwin") is None
    assert platforms.run_clock("win32") is time.perf_counter
    assert platforms.run_clock("darwin") is time.thread_time
    assert [platforms.executable_name("a", name) for name in ("win32", "darwin")] == ["a.exe", "a"]
    assert platforms.background_process_flags("win32") and not platforms.background_process_flags(
        "darwin"
    )


def test_labels_never_become_names_that_a_system_refuses_or_confuses():
    labels = ["NUL", "com¹", "lpt1.x", "a:b*", "x" * 99 + ". y", "é", "e\u0301", "É"]
    stems = ["_NUL", "_com¹", "_lpt1.x", "a_b", "x" * 99, "é", "é-2", "É-3"]
    assert list(paths.unique_stems(labels)) == stems


def test_sqlite_gets_a_plain_path_since_it_rejects_the_uri_of_a_share(tmp_path, monkeypatch):
    connect, calls = sqlite3.connect, []

    def recording_connect(name, *others, **options):
        calls.append((str(name), options.get("uri")))
        return connect(name, *others, **options)

    monkeypatch.setattr(sqlite3, "connect", recording_connect)
    tspga.run("paper9", crossover="OX", runs=1, path=tmp_path / "a #1%20.tspga")
    assert tspga.open_study(tmp_path / "a #1%20.tspga").complete
    assert calls and not any(uri or name.startswith("file:") for name, uri in calls)


def test_windows_locks(tmp_path, monkeypatch):
    held = []

    def lock(handle, mode, size):
        if held:
            raise OSError(errno.EACCES, "Permission denied")  # as its manual says of LK_NBLCK
        held.append((mode, size))

    with monkeypatch.context() as windows:
        windows.setattr(sys, "platform", "win32")
        windows.setitem(sys.modules, "msvcrt", SimpleNamespace(locking=lock, LK_NBLCK=2))
        locked = runpy.run_path(locking.__file__)["locked"]
    with locked(tmp_path / "lock", tmp_path), pytest.raises(StorageError, match="another tspga"):
        locked(tmp_path / "lock", tmp_path).__enter__()
    assert held == [(2, 1)] and not list(tmp_path.iterdir())


def test_the_scripts_say_which_pythons_will_do():
    assert not environment.unsupported((3, 14), "darwin", "arm64")
    assert "3.11 to 3.14, and this is 3.15" in environment.unsupported((3, 15), "win32", "AMD64")
    assert "this is 3.9" in environment.unsupported((3, 9), "linux", "x86_64")
    assert "Intel Macs" in environment.unsupported((3, 12), "darwin", "x86_64")


def test_the_workflow_tests_the_oldest_and_the_newest_supported_python():
    (workflow,) = (environment.ROOT / ".github" / "workflows").iterdir()
    tested = re.findall(r'python-version: "3\.(\d+)"', workflow.read_text())
    supported = [n for n in range(30) if not environment.unsupported((3, n), "linux", "x86_64")]
    assert {supported[0], supported[-1]} <= set(map(int, tested))


def test_the_licence_of_qt_comes_from_the_project_and_not_from_the_system():
    notices = stage._notices()
    texts = dict(next(notices) for _ in range(3))
    assert "GNU LESSER GENERAL PUBLIC LICENSE" in texts["LGPL-3"]
    assert "GNU GENERAL PUBLIC LICENSE" in texts["GPL-3"]
