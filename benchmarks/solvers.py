"""How close the hybrid GA and EAX come to the optimum, in ten runs of each instance."""

import math
import statistics

import tspga
from harness import Bench
from tspga.analysis import paper
from tspga.study.results import Cell

_OTHERS = (
    "br17",
    "ft70",
    "ftv64",
    "ry48p",
    "st70",
    "kroB100",
    "eil101",
    "bier127",
    "ch150",
    "brg180",
    "gr202",
    "ts225",
    "gil262",
    "pr299",
    "rd400",
    "fl417",
    "pr439",
)
# Seconds of the C++ GA-EAX, on a machine where the baseline's CSCX takes 0.26 s on rbg443.
_REFERENCE = {"pcb442": 0.4, "rat783": 1.5, "pr1002": 2.4, "pr2392": 6.8}
_REFERENCE_BASELINE = 0.26


def _cells(preset: str, names: list[str]) -> list[Cell]:
    return list(tspga.run(tspga.plan(names, preset=preset, stop_at_best_known=True)))


def _count_optimal(cell: Cell) -> int:
    return sum(run.length == cell.instance.best_known for run in cell.finished)


def _mean_excess(cells: list[Cell]) -> float:
    return statistics.mean(cell.summary.mean_excess or 0 for cell in cells)


def _instance_sets() -> dict[str, list[str]]:
    names = paper.instance_names()
    others = [name for name in _OTHERS if name not in names]
    return {"the paper's 28": names, f"{len(others)} others": others}


def hybrid(bench: Bench) -> None:
    """mean excess in per cent"""
    for title, names in _instance_sets().items():
        bench.report(title, _mean_excess(_cells("hybrid", names)), most=0.5)


def eax(bench: Bench) -> None:
    """mean excess in per cent, and runs that reach the optimum"""
    for title, names in _instance_sets().items():
        cells = _cells("eax", names)
        hardest = min(cells, key=_count_optimal)
        bench.report(title, _mean_excess(cells), most=0.02)
        bench.report(
            f"  fewest optimal runs ({hardest.instance.name})", _count_optimal(hardest), least=1
        )


def eax_large(bench: Bench) -> None:
    """quality, and time to the best tour over the C++ GA-EAX's, scaled to this machine"""
    _, times = bench.baseline(tspga.read("rbg443"), "CSCX", 9).T
    slowness = statistics.median(times) / _REFERENCE_BASELINE
    bench.report("this machine's time over the reference machine's", slowness)
    small = ["pcb442", "rat783", "pr1002", "d493", "att532", "u724", "dsj1000"]
    for name in [*small, "pr2392", "fnl4461", "pcb3038"]:
        (cell,) = _cells("eax", [name])
        if name in small:
            bench.report(f"{name}: optimal runs", _count_optimal(cell), least=8)
        bench.report(f"{name}: mean excess", _mean_excess([cell]), most=0.05)
        seconds = cell.summary.mean_best_time or math.nan
        if name in _REFERENCE:
            ratio = seconds / _REFERENCE[name] / slowness
            bench.report(f"{name}: {seconds:.2f} s, over the reference", ratio, most=2)


def time_limits(bench: Bench) -> None:
    """a run's CPU time over its limit of 0.5 s, on 5,000 points"""
    instance = tspga.generate("uniform", 5000)
    for preset in ("paper", "hybrid", "eax", "shortest"):
        run = tspga.solve(instance, preset=preset, generations=None, time_limit=0.5)
        bench.report(preset, run.time / 0.5, most=1.2)
