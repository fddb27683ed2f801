"""Measures what metrics cost, and the Population tab, using `population_probe.py`."""

import json
import statistics
import sys
import tempfile
import time
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import tspga
from environment import SCREEN
from harness import Bench, process, timed
from tspga import paths
from tspga.io.library import local
from tspga.operators.registry import PAPER_SIX


def metric_cost(bench: Bench) -> None:
    """the whole process's CPU time for a study with all six metrics, over that with none"""

    def ratio(name: str, runs: int, **options: Any) -> float:
        plain = tspga.plan(name, runs=runs, **options)
        measured = tspga.plan(name, runs=runs, metrics="all", tour=tours[name], **options)
        seconds = partial(timed, clock=time.process_time)
        return bench.median(
            lambda: (
                seconds(partial(tspga.run, measured, jobs=1))
                / seconds(partial(tspga.run, plain, jobs=1))
            )
        )

    names = {"ftv44": 20, "kroA100": 10, "a280": 4, "rbg443": 2}
    tours = {name: tspga.route(name).stops for name in names}
    cells = []
    for name, crossover in product(names, PAPER_SIX):
        cells.append(ratio(name, names[name], crossover=crossover))
        bench.report(f"{name}, {crossover}", cells[-1], most=2)
    bench.report("geometric mean", statistics.geometric_mean(cells), most=2)
    others: dict[str, dict[str, Any]] = {
        "CSCX, 100 generations": {"crossover": "CSCX", "generations": 100},
        "GSCX, 100 generations": {"crossover": "GSCX", "generations": 100},
        "OX, textbook": {"crossover": "OX", "preset": "textbook"},
        "steady-state CSCX": {"crossover": "CSCX", "algorithm": "steady-state"},
        "EAX": {"preset": "eax"},
        "ants": {"algorithm": "aco", "generations": 100},
    }
    for title, options in others.items():
        bench.report(f"a280, {title}", ratio("a280", 4, **options), most=2)


def _probe(
    bench: Bench, instance: str | Path, generations: int, *contenders: str
) -> dict[str, float]:
    measured = process(
        *(*SCREEN, sys.executable, Path(__file__).with_name("population_probe.py")),
        *(local.available_files().get(str(instance), instance), str(generations), *contenders),
        TSPGA_HOME=tempfile.mkdtemp(dir=bench.folder),
        TSPGA_CACHE=str(paths.cache_folder()),
    )
    figures: dict[str, float] = json.loads(measured.output.strip().splitlines()[-1])
    return figures


def population_view(bench: Bench) -> None:
    """the Population tab at 1280 x 720, for the paper's settings on about 450 nodes"""
    for name, contenders in product(("pcb442", "rbg443"), (["CSCX"], ["CSCX", "GSCX"])):
        trials = [_probe(bench, name, 1000, *contenders) for _ in range(bench.repeats)]
        median = {key: statistics.median(item[key] for item in trials) for key in trials[0]}
        title = f"{name}, {' beside '.join(contenders)}"
        bench.report(f"{title}: seconds to the first picture", median["first"], most=1)
        bench.report(f"{title}: seconds to all generations", median["all"], most=1)
        bench.report(f"{title}: frames a second", median["rate"], least=20)
        bench.report(f"{title}: in the slowest tenth of the slider", median["slowest"], least=20)


def population_memory(bench: Bench) -> None:
    """megabytes that the Population tab adds to the window, for one run"""
    for name, generations in (("pcb442", 1000), ("pcb442", 100_000), ("d18512", 300)):
        figures = _probe(bench, name, generations, "CSCX")
        bench.report(f"{name}, {generations:,} generations", figures["megabytes"], most=250)
        bench.report(f"{name}, {generations:,} generations: frames a second", figures["rate"])
