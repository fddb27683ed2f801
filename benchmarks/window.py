"""Measures the real window under Xvfb while it runs a study, using the probe scripts."""

import json
import sys
import tempfile
from functools import partial
from pathlib import Path

import tspga
from environment import SCREEN
from harness import Bench, command_line, process
from tspga import paths
from tspga.analysis import paper
from tspga.io.library import local


def _probe(
    bench: Bench, names: list[str], runs: int, ending: str, after: float = 0, contender: str = ""
) -> dict[str, float]:
    probe, files = Path(__file__).with_name("window_probe.py"), local.available_files()
    measured = process(
        *(*SCREEN, sys.executable, probe, ending, str(after), str(runs), contender),
        *(files.get(name, name) for name in names),
        TSPGA_HOME=str(bench.folder / "home"),
        TSPGA_CACHE=str(paths.cache_folder()),
    )
    figures: dict[str, float] = json.loads(measured.output.strip().splitlines()[-1])
    return figures | {"megabytes": measured.megabytes}


def window_first_use(bench: Bench) -> None:
    """seconds from the first command to its result, with no kernel compiled"""

    def seconds(action: str, has_bytecode: bool) -> float:
        home = Path(tempfile.mkdtemp(dir=bench.folder))
        measured = process(
            *(*SCREEN, sys.executable, Path(__file__).with_name("first_use_probe.py"), action),
            TSPGA_HOME=str(home),
            TSPGA_CACHE=str(home / "cache"),
            PYTHONPYCACHEPREFIX=str((bench.folder if has_bytecode else home) / "pyc"),
            PYTHONDONTWRITEBYTECODE="" if has_bytecode else "1",
        )
        return float(measured.output.strip().splitlines()[-1])

    for action, result, target in (("run", "the first curve", 5), ("solve", "a first route", 12)):
        seconds(action, True)  # writes the bytecode
        for has_bytecode, what in ((True, result), (False, f"{result}, without bytecode")):
            bench.report(what, bench.median(partial(seconds, action, has_bytecode)), most=target)


def overhead(bench: Bench) -> None:
    """a study's time in the window over its time on the command line, excluding start-up"""
    names, runs = ["berlin52", "ftv170", "a280"], 30

    def ratio() -> float:
        idle = command_line("run", *names, "--runs", "1", "--generations", "1").seconds
        plain = command_line("run", *names, "--runs", str(runs)).seconds - idle
        return _probe(bench, names, runs, "finish")["seconds"] / plain

    bench.report(", ".join(names), bench.median(ratio), most=1.15)


def fluidity(bench: Bench) -> None:
    """milliseconds at worst, while going through all tabs"""
    for ending in ("stop", "close"):
        trials = [_probe(bench, ["pr2392"], 10, ending, after=8) for _ in range(bench.repeats)]
        bench.report("pr2392: longest stall", max(item["stall"] for item in trials), most=100)
        bench.report(f"pr2392: time to {ending}", max(item["ending"] for item in trials), most=500)
    figures = _probe(bench, paper.instance_names(), paper.RUNS, "stop", after=600)
    bench.report("the paper's study: longest stall", figures["stall"], most=100)
    bench.report("the paper's study: megabytes", figures["megabytes"], most=1000)


def largest(bench: Bench) -> None:
    """d18512 with six contenders, for a minute"""
    figures = _probe(bench, ["d18512"], 10, "stop", after=60)
    bench.report("megabytes", figures["megabytes"], most=2000)
    bench.report("longest stall in milliseconds", figures["stall"], most=100)
    bench.report("milliseconds to stop", figures["ending"], most=500)


def huge_tours(bench: Bench) -> None:
    """milliseconds at worst on 200,000 random points, while going through the tabs and zooming"""
    points = bench.folder / "points.tsp"
    tspga.write(tspga.generate("uniform", 200_000), points)
    for contender in ("Shortest", "CSCX", "OX"):
        figures = _probe(bench, [str(points)], 1, "stop", after=25, contender=contender)
        bench.report(f"{contender}: longest stall", figures["stall"], most=150)
        bench.report(f"{contender}: time to stop", figures["ending"], most=500)


def redraws(bench: Bench) -> None:
    """milliseconds for a change and its painting, with the paper's whole study displayed"""
    study = bench.folder / "paper" / "study.tspga"
    if not study.exists():
        command_line("reproduce", "--out", study.parent)
    probe, home = Path(__file__).with_name("redraw_probe.py"), str(bench.folder / "home")
    measured = process(*SCREEN, sys.executable, probe, study, TSPGA_HOME=home)
    for view, milliseconds in json.loads(measured.output.strip().splitlines()[-1]).items():
        bench.report(view, milliseconds, most=100)
