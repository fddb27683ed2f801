"""Tests each difference between the operating systems by simulating the other systems."""

import errno
import ntpath
import os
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
    assert platforms.ordinary_path(expected) == ntpath.normpath(path.removeprefix("\\\\?\\"))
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
    def refuse(source, target):
        raise PermissionError(errno.EACCES, "Access is denied", source, None, target)

    (path := tmp_path / "route.csv").write_text("old")
    monkeypatch.setattr(paths, "replace", refuse)
    with pytest.raises(StorageError, match="open in another program"):
        paths.write_text(path, "new")
    assert [file.read_text("utf-8") for file in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize(
    ("path", "words"),
    [
        ("con", "reserves the name con"),
        (r"C:\results\NUL.tsp", "reserves the name NUL"),
        (r"aux \runs.csv", "reserves the name aux"),
        ("what?", "does not allow ?"),
        (r"\\?\C:\a\12:30", "does not allow :"),
        ("results./runs.csv", "ends in a dot"),
        ("x" * 256, "more than 255"),
    ],
)
def test_a_name_that_windows_cannot_have_is_explained(path, words):
    assert words in platforms.name_problem(path, "win32")
    assert words in platforms.failure_cause(OSError(errno.ENOENT, "", path), "win32")
    assert not platforms.name_problem(path, "linux")


@pytest.mark.parametrize(
    "path", [".", r"..\console\.a", "C:a", r"\\?\UNC\server\share\a", r"\\aux\c$\a", "x" * 255]
)
def test_other_names_are_allowed(path):
    assert not platforms.name_problem(path, "win32")


def test_the_cause_of_a_failure_on_windows_is_named(tmp_path, monkeypatch):
    def cause(number, code, path):
        error = OSError(number, "", str(path))
        error.winerror = code
        return platforms.failure_cause(error, "win32")

    (file := tmp_path / "runs.csv").touch()
    assert cause(errno.EACCES, 32, file) == "it is open in another program"
    assert "perhaps because it is open" in cause(errno.EACCES, 5, file)
    assert not cause(errno.EACCES, 5, tmp_path)
    assert "too long" in cause(errno.ENOENT, 3, tmp_path / ("x" * 250))
    assert not cause(errno.ENOENT, 3, tmp_path / "x")
    assert not cause(errno.ENOSPC, 112, tmp_path / ("x" * 250))
    monkeypatch.setattr(os, "access", lambda *_: False)  # root may write to any file
    assert cause(errno.EACCES, 5, file) == "it is read-only"


@pytest.mark.parametrize(
    "line", ["run paper9 -x OX --runs 1 --out con", "generate uniform 9 --out aux.tsp"]
)
def test_a_device_is_refused_before_anything_is_written(command, tmp_path, monkeypatch, line):
    monkeypatch.setattr(platforms.name_problem, "__defaults__", ("win32",))
    status, _, error = command(line)
    assert (status, "Windows reserves the name" in error, [*tmp_path.iterdir()]) == (2, True, [])


@pytest.mark.parametrize(
    "line",
    [
        "run paper9 -x OX --runs 1 --out {}",
        "generate uniform 9 --out {}",
        "route paper9 --out {}.csv",
        "resume {}",
        "info {}",
        "run paper9 --plugin {}.py",
        "library add {}",
    ],
)
@pytest.mark.parametrize("name", ["x" * 300, "/".join(["y" * 200] * 25)], ids=["name", "path"])
def test_an_overlong_path_gives_an_error(command, line, name):
    status, _, error = command(line.format(name))
    assert status == 2
    assert re.search("too long|more than 255", error)


def test_a_backup_on_windows_can_be_deleted_whatever_its_source_is(tmp_path, monkeypatch):
    (source := tmp_path / "source").write_text("kept")
    source.chmod(0o444)
    monkeypatch.setattr(platforms, "can_delete_any_file", lambda: False)
    paths.link_or_copy(source, backup := tmp_path / "backup")
    assert backup.read_text("utf-8") == "kept" and not backup.samefile(source)
    assert backup.stat().st_mode & 0o200 and not source.stat().st_mode & 0o200
    assert backup.stat().st_mtime == source.stat().st_mtime


def test_small_differences():
    assert platforms.redirected_encoding({}, "win32") == "utf-8"
    assert platforms.redirected_encoding({"PYTHONIOENCODING": "cp1252"}, "win32") is None
    assert platforms.redirected_encoding({}, "darwin") is None
    assert platforms.is_closed_pipe(OSError(errno.EINVAL, ""), "win32")
    assert not platforms.is_closed_pipe(OSError(errno.EINVAL, ""), "linux")
    assert not platforms.is_closed_pipe(OSError(errno.ENOSPC, ""), "win32")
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
    tested = re.findall(r'python-version: "3\.(\d+)"', workflow.read_text("utf-8"))
    supported = [n for n in range(30) if not environment.unsupported((3, n), "linux", "x86_64")]
    assert {supported[0], supported[-1]} <= set(map(int, tested))


def test_the_licences_that_the_wheels_lack_come_from_the_project():
    notices = stage._notices()
    texts = dict(next(notices) for _ in range(4))
    assert "HiGHS\n\nPermission is hereby granted" in texts["HiGHS"]
    assert "GNU LESSER GENERAL PUBLIC LICENSE" in texts["LGPL-3"]
    assert "GNU GENERAL PUBLIC LICENSE" in texts["GPL-3"]
