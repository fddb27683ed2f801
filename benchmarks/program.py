"""The command line as a whole: starting, loading, refusing, and reproducing the paper."""

import statistics
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np

import tspga
from harness import Bench, command_line, timed
from tspga.io.library import local
from tspga.operators.registry import PAPER_SIX


def start(bench: Bench) -> None:
    """seconds, with a warm cache"""
    bench.report("tspga --help", bench.median(lambda: command_line("--help").seconds), most=0.3)
    first = ("run", "berlin52", "-x", "CSCX", "--runs", "1")
    bench.report("a first result", bench.median(lambda: command_line(*first).seconds), most=2)


def first_use(bench: Bench) -> None:
    """seconds of a whole command, with no kernel compiled; a plug-in's first use and its second"""
    # pip compiles the packages to bytecode, which the project's own environment leaves out.
    bytecode = {"PYTHONPYCACHEPREFIX": str(bench.folder / "pyc"), "PYTHONDONTWRITEBYTECODE": ""}

    def seconds(*arguments: str | Path, cache: str = "") -> float:
        cache = cache or tempfile.mkdtemp(dir=bench.folder)
        return command_line(*arguments, TSPGA_CACHE=cache, status=0, **bytecode).seconds

    route, run = ("route", "berlin52"), ("run", "berlin52", "--runs", "1")
    for arguments in (route, run):
        seconds(*arguments)  # writes the bytecode
    bench.report("MHX", bench.median(partial(seconds, *run, "-x", "MHX")), most=5)
    bench.report("CSCX", bench.median(partial(seconds, *run, "-x", "CSCX")), most=5)
    bench.report("the paper's six", bench.median(partial(seconds, *run)))
    bench.report("a proved route", bench.median(partial(seconds, *route)), most=12)
    plugin = (*run, "--plugin", Path(__file__).with_name("own_crossovers.py"), "-x", "my_ox")
    cache = tempfile.mkdtemp(dir=bench.folder)
    seconds(*run, cache=cache)
    for use in ("first", "second"):
        bench.report(f"a plug-in's {use} use", seconds(*plugin, cache=cache))


def loading(bench: Bench) -> None:
    """seconds to read a file; growth from 1,000 to 10,000 nodes (a matrix 100 times as large)"""
    read = partial(tspga.read, local.available_files()["si1032"])
    bench.report("si1032", bench.median(partial(timed, read)), most=0.5)
    idle = command_line("info", "paper9")
    for kind in ("uniform", "asymmetric"):
        seconds, memory = [], []
        for nodes in (1000, 10_000):
            file = bench.folder / f"{kind}.tsp"
            tspga.write(tspga.generate(kind, nodes), file)
            seconds.append(timed(partial(_read_matrix, file), time.process_time))
            memory.append(command_line("info", file).megabytes - idle.megabytes)
        what = "coordinates" if kind == "uniform" else "a full matrix"
        small, large = seconds
        bench.report(f"{what}: time, {small:.3f} s to {large:.2f} s", large / small, most=100)
    small, large = memory
    bench.report(f"{what}: memory, to {large:.0f} MB", large / small, most=100)


def csv_matrix(bench: Bench) -> None:
    """a labelled CSV matrix of 10,000 nodes; growth from 2,500 nodes, relative to the file's"""
    idle = command_line("info", "paper9")
    for kind, cost_format in (("whole costs", "{:.0f}"), ("two decimals", "{:.2f}")):
        sizes, runs = [], []
        for nodes in (2500, 10_000):
            file = bench.folder / "matrix.csv"
            _write_csv(file, nodes, cost_format)
            sizes.append(file.stat().st_size)
            runs.append(command_line("info", file))
        (small, large), growth = runs, sizes[1] / sizes[0]
        bench.report(f"{kind}: seconds for {sizes[1] / 1e6:.0f} MB", large.seconds, most=10)
        time_growth = (large.seconds - idle.seconds) / (small.seconds - idle.seconds)
        bench.report(f"{kind}: growth of time", time_growth / growth, most=1.1)
        memory_growth = (large.megabytes - idle.megabytes) / (small.megabytes - idle.megabytes)
        what = f"{kind}: growth of memory, to {large.megabytes:.0f} MB"
        bench.report(what, memory_growth / growth, most=1.1)


def _write_csv(file: Path, nodes: int, cost_format: str) -> None:
    random = np.random.default_rng(1)
    costs = [cost_format.format(cost) for cost in random.uniform(1, 10_000, 2 * nodes)]
    with file.open("w") as out:
        out.write("".join(f",Stop {i}" for i in range(nodes)) + "\n")
        for i, start in enumerate(random.integers(0, nodes, nodes)):
            cells = costs[start : start + nodes]
            cells[i] = "0"
            out.write(f"Stop {i},{','.join(cells)}\n")


def _read_matrix(file: Path) -> None:
    tspga.read(file).matrix()


def refusals(bench: Bench) -> None:
    """seconds and megabytes until input past the limits is refused"""
    billion = bench.folder / "billion.tsp"
    billion.write_text("TYPE: TSP\nDIMENSION: 1000000000\nEDGE_WEIGHT_TYPE: EUC_2D\n")
    for what, arguments in (
        ("a billion nodes", [str(billion)]),
        ("a billion tours", ["berlin52", "--population", "1000000000"]),
    ):
        measured = command_line("run", *arguments, status=2)
        bench.report(f"{what}: seconds", measured.seconds, most=2)
        bench.report(f"{what}: megabytes", measured.megabytes, most=300)


def reproduce(bench: Bench) -> None:
    """the paper's 8,400 runs, once, beside the baseline's"""
    out = bench.folder / "paper"
    measured = command_line("reproduce", "--out", out)
    gaps: dict[tuple[bool, str], list[float]] = {}
    cpu = 0.0
    for cell in tspga.open_study(out / "study.tspga"):
        lengths, seconds = bench.baseline(cell.instance, cell.contender.label, cell.planned).T
        gap = (cell.summary.mean_excess or 0) - (cell.instance.excess(lengths.mean()) or 0)
        gaps.setdefault((cell.instance.symmetric, cell.contender.label), []).append(gap)
        cpu += seconds.sum()
    what = f"wall time, {measured.seconds:.0f} s, over the baseline's {cpu:.0f} CPU seconds"
    bench.report(what, measured.seconds / cpu, most=0.45)
    bench.report("megabytes of memory", measured.megabytes, most=1000)
    bench.report("megabytes of study file", (out / "study.tspga").stat().st_size / 1e6, most=50)
    for symmetric, kind in ((False, "asymmetric"), (True, "symmetric")):
        for name in PAPER_SIX:
            what = f"{kind}, {name}: mean excess less the baseline's"
            bench.report(what, statistics.mean(gaps[symmetric, name]), least=-0.6, most=0.6)
