"""The preset `shortest`, beside the preset `eax` and against TSPLIB's optima."""

import statistics
import time
from functools import partial

import numpy as np

import tspga
from harness import Bench, command_line, timed
from tspga.io.library import catalogue
from tspga.study.results import Cell

_INSTANCES = ("pcb442", "att532", "rat783", "pr1002", "pcb1173", "pr2392")
_FIVE_MINUTES = 300


def _expected_seconds(cell: Cell) -> float:
    optimal = sum(run.length == cell.instance.best_known for run in cell.finished)
    return sum(run.time for run in cell.finished) / max(optimal, 1)


def to_optimum(bench: Bench) -> None:
    """expected CPU time to the optimum over that of eax, each run on one core"""
    ratios = []
    for name in _INSTANCES:
        runs = 8 * bench.repeats if tspga.read(name).nodes < 800 else 3 * bench.repeats
        study = tspga.plan(name, preset=["eax", "shortest"], runs=runs, stop_at_best_known=True)
        old, new = map(_expected_seconds, tspga.run(study))
        ratios.append(new / old)
        bench.report(f"{name}: {new:.2f} s over {old:.2f} s, {runs} runs", ratios[-1], most=1)
    bench.report("geometric mean", statistics.geometric_mean(ratios), most=0.5)


def cores(bench: Bench) -> None:
    """wall time of one run of 100 generations on one core, over that on two"""
    for name in ("pr2392", "fnl4461", "usa13509"):
        study = tspga.plan(name, preset="shortest", runs=1, generations=100)

        def ratio(study: tspga.Study = study) -> float:
            one, two = (timed(partial(tspga.run, study, jobs=jobs)) for jobs in (1, 2))
            return one / two

        bench.report(name, bench.median(ratio), least=1.7)


def optima(bench: Bench) -> None:
    """one run on each TSPLIB instance of up to 5,000 nodes, for up to five minutes of CPU time"""
    names = [item.name for item in catalogue.entries() if item.nodes <= 5000 and not item.note]
    found, slowest = 0, (0.0, "")
    for name in names:
        run = tspga.solve(
            name, preset="shortest", time_limit=_FIVE_MINUTES, stop_at_best_known=True
        )
        if run.excess:
            bench.report(f"{name}: excess in per cent", run.excess)
        else:
            found, slowest = found + 1, max(slowest, (run.time, name))
    bench.report(f"optima found of {len(names)}", found, least=len(names) - 2)
    bench.report(f"CPU seconds for the slowest of those, {slowest[1]}", slowest[0])


def large(bench: Bench) -> None:
    """excess in per cent and memory, on the command line with all cores"""
    points = bench.folder / "points.tsp"
    tspga.write(tspga.generate("uniform", 200_000), points)
    for source, cpu, wall, excess, megabytes in (
        ("usa13509", 120, _FIVE_MINUTES, 0.1, 2000),
        ("pla85900", 10, 20, 8, 2000),
        ("pla85900", 400, 900, 0.5, 2000),
        (str(points), 60, _FIVE_MINUTES, None, 3000),
    ):
        out = bench.folder / f"large-{time.time_ns()}"
        flags = ("--preset", "shortest", "--runs", "1", "--time-limit", str(cpu), "--out", out)
        measured = command_line("run", source, *flags)
        (cell,) = tspga.open_study(out / "study.tspga")
        name = f"{cell.instance.name}, {cpu} CPU seconds"
        bench.report(f"{name}: wall seconds", measured.seconds, most=wall)
        bench.report(f"{name}: megabytes", measured.megabytes, most=megabytes)
        if excess:
            bench.report(f"{name}: excess", cell.summary.mean_excess or 0, most=excess)


def duplicates(bench: Bench) -> None:
    """time of three generations on 80,000 points at few places, over that on uniform points"""
    random = np.random.default_rng(1)

    def seconds(places: int) -> float:
        points = 1e6 * random.random((places, 2))
        instance = tspga.Instance.from_coordinates(points[random.permutation(80_000) % places])
        solve = partial(tspga.solve, instance, preset="shortest", generations=3)
        return bench.median(partial(timed, solve))

    uniform = seconds(80_000)
    for places in (10, 1000):
        bench.report(f"{places:,} places", seconds(places) / uniform, most=1.5)
