"""The textbook preset, and tuning against a grid. All instances are generated."""

import statistics
import time
from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np
from scipy import stats

import tspga
from harness import Bench
from tspga.algorithms.presets import TEXTBOOK
from tspga.study.plan import MAX_CONTENDERS
from tspga.tuning.plan import DEFAULT_EVALUATIONS

_TUNED = ("PMX", "OX", "ERX", "CSCX")
_KINDS = ("uniform", "clustered", "uniform", "clustered", "uniform")
_GRID: dict[str, Sequence[Any]] = {  # 500 settings, each run twice on five instances
    "population": (10, 20, 50, 100, 200),
    "tournament_size": (2, 3, 5, 8, 12),
    "crossover_rate": (0.5, 1.0),
    "mutation_rate": (0.2, 0.4, 0.6, 0.8, 1.0),
    "mutation": ("inversion", "displacement"),
}


def _generate_with_best_known(kinds: Sequence[str], nodes: int, seed: int) -> list[tspga.Instance]:
    instances = [tspga.generate(kind, nodes, seed=seed + i) for i, kind in enumerate(kinds)]
    return [item.with_best_known(tspga.solve(item, preset="eax").length) for item in instances]


def _excesses(
    instances: Sequence[tspga.Instance], settings: Sequence[tspga.Settings], runs: int, seed: int
) -> list[list[float]]:
    """Returns the excess of every run, as one list for each of the settings."""
    excesses: list[list[float]] = []
    for start in range(0, len(settings), MAX_CONTENDERS):
        batch = settings[start : start + MAX_CONTENDERS]
        contenders = [tspga.Contender(str(i), item) for i, item in enumerate(batch)]
        results = tspga.run(tspga.Study(instances, contenders, runs, seed))
        for column in zip(*results.cells, strict=True):
            excesses.append([run.excess or 0 for cell in column for run in cell.finished])
    return excesses


def textbook(bench: Bench) -> None:
    """mean excess in per cent of PMX, OX, CX and ERX, for each of 54 settings on four instances"""
    instances = _generate_with_best_known(
        ("uniform", "clustered", "asymmetric", "asymmetric"), 70, seed=500
    )
    names = ("tournament_size", "mutation_rate", "mutation", "crossover_rate")
    grid = product((3, 5, 8), (0.2, 0.5, 0.8), ("auto", "displacement", "insertion"), (0.6, 1.0))
    choices = [TEXTBOOK | dict(zip(names, values, strict=True)) for values in grid]

    def score(values: dict[str, Any]) -> float:
        """Returns the geometric mean over crossovers and instances, whose excesses vary widely."""
        settings = [tspga.Settings(crossover=x, **values) for x in ("PMX", "OX", "CX", "ERX")]
        return (
            statistics.geometric_mean(
                1 + x for runs in _excesses(instances, settings, 1, 1) for x in runs
            )
            - 1
        )

    scored = sorted(((score(values), values) for values in choices), key=lambda item: item[0])
    for excess, values in scored[:8]:
        bench.report(", ".join(str(values[name]) for name in names), excess)
    bench.report("the preset over the best of them", score(TEXTBOOK) / scored[0][0], most=1.1)
    bench.report("the paper's settings", score({}))


def tuning(bench: Bench) -> None:
    """1,000 runs for each crossover on five instances of 100 nodes, tested on five others"""
    training, held_out = (
        _generate_with_best_known(_KINDS, 100, seed=100),
        _generate_with_best_known(_KINDS, 100, seed=200),
    )
    started = time.perf_counter()
    tuned = tspga.tune(training, _TUNED, test=held_out)
    bench.report("seconds, with the final study", time.perf_counter() - started, most=180)
    for name, winner in zip(_TUNED, tuned.settings.values(), strict=True):
        paper = tspga.Settings(
            crossover=name, max_evaluations=DEFAULT_EVALUATIONS, generations=winner.generations
        )
        grid = [
            replace(
                paper, selection="tournament", elitism=2, **dict(zip(_GRID, values, strict=True))
            )
            for values in product(*_GRID.values())
        ]
        best = grid[int(np.mean(_excesses(training, grid, 2, seed=2), axis=1).argmin())]
        tuned_runs, grid_runs, paper_runs = _excesses(held_out, [winner, best, paper], 20, seed=3)
        means = [statistics.fmean(runs) for runs in (tuned_runs, grid_runs, paper_runs)]
        error = stats.sem(np.subtract(tuned_runs, grid_runs))
        what = "{}: excess {:.2f}, less that of the best of 5,000 grid runs (±{:.2f})"
        bench.report(what.format(name, means[0], error), means[0] - means[1], most=0)
        bench.report(
            f"{name}: over the {means[2]:.1f} % of the paper's settings",
            means[0] / means[2],
            most=0.8,
        )
