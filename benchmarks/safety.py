"""What kills, a full disk and a read-only folder do to a study."""

import contextlib
import io
import multiprocessing
import os
import random
import resource
import shutil
import subprocess
import sys
import time
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import tspga
from harness import Bench
from rewinding import as_format_1, forget_runs
from tspga.cli.main import main
from tspga.storage.reader import read_summary

assert sys.platform != "win32", "these need fork, signals and limits on files"

_KILLS = 25  # of each command
_SETTINGS = ("--generations", "200", "--runs", "30")
_Tours = dict[tuple[str, str, int], list[int]]


def _command(*arguments: object) -> int:
    with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
        return main(list(map(str, arguments)))


def _tours(folder: Path) -> _Tours:
    if not (folder / "study.tspga").exists():
        return {}
    return {
        (cell.instance.name, cell.contender.label, run.seed): run.tour.tolist()
        for cell in tspga.open_study(folder)
        for run in cell.finished
    }


def _run_and_kill(arguments: Sequence[object], after: float, out: Path) -> tuple[int, bool]:
    """Returns the most runs seen in the file, and whether the command was running when killed."""
    # The child is forked, so that the kill interrupts the work and not Python's start-up.
    child = multiprocessing.get_context("fork").Process(target=_command, args=arguments)
    child.start()
    seen, deadline = 0, time.monotonic() + after
    while child.is_alive() and time.monotonic() < deadline:
        with contextlib.suppress(tspga.Error):
            seen = max(seen, read_summary(out / "study.tspga").finished)
        time.sleep(max(0, min(0.02, deadline - time.monotonic())))
    was_running = child.is_alive()
    child.kill()
    child.join()
    return seen, was_running


def kills(bench: Bench) -> None:
    """100 times kill -9 at a random moment; then the study is opened, finished and compared"""
    first, second, old, out = (bench.folder / name for name in ("first", "second", "old", "out"))
    run = ("run", "towns60", "streets80", *_SETTINGS)
    _command(*run, "-x", "MHX,CSCX", "--out", first)
    _command(*run, "-x", "OX", "--out", second)
    old_study = shutil.copytree(first, old) / "study.tspga"
    forget_runs(old_study, since=28)
    as_format_1(old_study)
    (old / ".tspga-files.json").unlink()
    inputs = [(folder / "study.tspga").read_bytes() for folder in (first, second)]
    rng = random.Random(1)
    for name, start, arguments in (
        ("run", None, (*run, "-x", "MHX,CSCX", "--out", out)),
        ("extend", first, ("extend", out, "-x", "OX", "--runs", "35")),
        ("merge", None, ("merge", first, second, "--out", out, "--overwrite")),
        ("migration", old, ("resume", out)),
    ):
        _reset_folder(start, out)
        before, began = _tours(out), time.monotonic()
        _command(*arguments)
        seconds, expected = time.monotonic() - began, _tours(out)
        files = sorted(path.name for path in out.rglob("*"))
        kill_count = lost = different = 0
        while kill_count < _KILLS:
            _reset_folder(start, out)
            seen, was_running = _run_and_kill(arguments, rng.uniform(0, seconds), out)
            kill_count += was_running
            remaining = _tours(out)
            lost += max(seen - len(remaining), len(_changed_runs(before, remaining)))
            resumable = name == "run" and (out / "study.tspga").exists()
            status = _command("resume", out) if resumable else _command(*arguments)
            same_files = sorted(path.name for path in out.rglob("*")) == files
            different += bool(status or _tours(out) != expected or not same_files)
        bench.report(f"{name}, {kill_count} kills: saved runs lost", lost, most=0)
        bench.report(f"{name}: studies or folders that ended differently", different, most=0)
    now = [(folder / "study.tspga").read_bytes() for folder in (first, second)]
    bench.report("inputs of merge that changed", sum(map(bytes.__ne__, inputs, now)), most=0)


def _changed_runs(before: _Tours, after: _Tours) -> list[object]:
    return [key for key, tour in before.items() if after.get(key) != tour]


def _reset_folder(start: Path | None, out: Path) -> None:
    shutil.rmtree(out, ignore_errors=True)
    if start:
        shutil.copytree(start, out)


def disks(bench: Bench) -> None:
    """extending a study on a full disk (a limit on files' size) and in a read-only folder"""
    start, out = bench.folder / "start", bench.folder / "limited"
    _command("run", "towns60", "-x", "MHX,CSCX", *_SETTINGS, "--out", start)
    before, size = _tours(start), (start / "study.tspga").stat().st_size
    extend = [sys.executable, "-m", "tspga", "extend", str(out), "--runs", "200"]
    # Root may write anywhere, unless it drops that capability.
    unprivileged = ["setpriv", "--bounding-set=-dac_override"] if os.geteuid() == 0 else []
    for name, size_limit, mode in (
        ("full at once", size // 2, 0o755),
        ("full while running", size * 2, 0o755),
        ("read-only folder", resource.RLIM_INFINITY, 0o555),
    ):
        _reset_folder(start, out)
        out.chmod(mode)
        limit = partial(resource.setrlimit, resource.RLIMIT_FSIZE, (size_limit, size_limit))
        done = subprocess.run(
            [*unprivileged, *extend], preexec_fn=limit, capture_output=True, text=True
        )
        out.chmod(0o755)
        print(f"  {name}: {done.stderr.splitlines()[-1]}")
        bench.report(f"{name}: exit status", done.returncode, least=2, most=2)
        bench.report(f"{name}: saved runs lost", len(_changed_runs(before, _tours(out))), most=0)
        kept = (out / "runs.csv").read_bytes() == (start / "runs.csv").read_bytes()
        bench.report(f"{name}: earlier CSV files changed", not kept, most=0)
        _command("extend", out, "--runs", "200")
        bench.report(f"{name}: runs after trying again", len(_tours(out)), least=400, most=400)
