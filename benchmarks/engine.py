"""The paper's GA against the C++ baseline and a release, on two cores, at scale, with plug-ins."""

import io
import os
import statistics
import subprocess
import sys
import tarfile
import time
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np

import tspga
from harness import Bench, timed
from tspga.operators.registry import PAPER_SIX
from tspga.plugins import loading
from tspga.study.plan import contenders_for

_RELEASE = "565e240"
_INSTANCES = ("berlin52", "ft70", "kro124p", "ch150", "ftv170", "a280", "rd400", "rbg443")


def _cpu_seconds(study: tspga.Study) -> float:
    """Runs a study, and returns its runs' CPU seconds, which include recording the curves."""
    return sum(run.time for cell in tspga.run(study, jobs=1) for run in cell.finished)


def one_thread(bench: Bench) -> None:
    """the baseline's CPU time over tspga's, for the same runs"""

    def ratio(study: tspga.Study) -> float:
        _, seconds = bench.baseline(study.instances[0], study.contenders[0].label, study.runs).T
        return float(seconds.sum() / _cpu_seconds(study))

    cells = []
    for name in _INSTANCES:
        runs = max(2, 500 // tspga.read(name).nodes)
        for crossover in PAPER_SIX:
            cells.append(bench.median(partial(ratio, tspga.plan(name, crossover, runs=runs))))
            bench.report(f"{name}, {crossover}", cells[-1], least=1.1)
    bench.report("geometric mean", statistics.geometric_mean(cells), least=1.6)


def release(bench: Bench) -> None:
    """the CPU time of release 565e240 over this checkout's, for the same runs"""
    root = Path(__file__).parents[1]
    archive = ["git", "archive", _RELEASE, "core", "resources"]
    with tarfile.open(fileobj=io.BytesIO(subprocess.check_output(archive, cwd=root))) as files:
        files.extractall(bench.folder / _RELEASE, filter="data")

    def start(checkout: Path) -> subprocess.Popen[str]:
        command = [sys.executable, str(Path(__file__).with_name("release_probe.py"))]
        variables = os.environ | {"PYTHONPATH": str(checkout / "core")}
        pipe = subprocess.PIPE
        return subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True, env=variables)

    def seconds(probe: subprocess.Popen[str], request: str) -> float:
        assert probe.stdin
        assert probe.stdout
        print(request, file=probe.stdin, flush=True)
        return float(probe.stdout.readline())

    with start(bench.folder / _RELEASE) as released, start(root) as current:

        def ratio(request: str) -> float:
            """Takes the median over many short pairs, as the machine's speed drifts."""
            pairs = range(4 * bench.repeats)
            return statistics.median(
                seconds(released, request) / seconds(current, request) for _ in pairs
            )

        cells = []
        for name, crossover in product(_INSTANCES, PAPER_SIX):
            cells.append(ratio(f"{name} {crossover} {max(1, 200 // tspga.read(name).nodes)}"))
            bench.report(f"{name}, {crossover}", cells[-1])
    bench.report("geometric mean", statistics.geometric_mean(cells), least=1)


def results(bench: Bench) -> None:
    """mean length of 50 runs minus the baseline's, in standard errors"""
    for cell in tspga.run(tspga.plan(["berlin52", "rbg443"], runs=50)):
        ours = np.array([run.length for run in cell.finished])
        theirs, _ = bench.baseline(cell.instance, cell.contender.label, 50).T
        error = np.sqrt((ours.var(ddof=1) + theirs.var(ddof=1)) / 50)
        gap = (ours.mean() - theirs.mean()) / error
        bench.report(f"{cell.instance.name}, {cell.contender.label}", gap, least=-3, most=3)


def workers(bench: Bench) -> None:
    """wall time with one worker over that with two"""

    def ratio(study: tspga.Study) -> float:
        one, two = (timed(partial(tspga.run, study, jobs=jobs)) for jobs in (1, 2))
        return one / two

    for names, runs in ((["gr21", "ftv33", "berlin52"], 30), (["pr1002", "pr2392"], 1)):
        study = tspga.plan(names, runs=runs)
        bench.report(", ".join(names), bench.median(partial(ratio, study)), least=1.8)


def scaling(bench: Bench) -> None:
    """CSCX's time for a generation on 10,000 uniform nodes over that on 1,000"""
    instances = [tspga.generate("uniform", nodes) for nodes in (1000, 10_000)]

    def ratio(generations: int) -> float:
        plans = (tspga.plan(item, "CSCX", runs=1, generations=generations) for item in instances)
        small, large = map(_cpu_seconds, plans)
        return large / small

    for generations in (100, 1000):
        value = bench.median(partial(ratio, generations))
        bench.report(f"over {generations} generations", value, most=15)


def plugin(bench: Bench) -> None:
    """CPU time with a plug-in over that with the same operator built in"""
    plugins = loading.load(Path(__file__).with_name("own_crossovers.py"))

    def ratio(*studies: tspga.Study) -> float:
        with_plugin, built_in = (
            timed(partial(_cpu_seconds, study), time.process_time) for study in studies
        )
        return with_plugin / built_in

    for custom, name in product(plugins, ("berlin52", "rbg443")):
        instance, built_in = tspga.read(name), custom.name.removeprefix("my_").upper()
        studies = [
            tspga.Study([instance], contenders_for([item], [], {}), runs=2000 // instance.nodes)
            for item in (custom, built_in)
        ]
        _cpu_seconds(studies[0])  # compiles it
        bench.report(f"{built_in} on {name}", bench.median(partial(ratio, *studies)), most=1.5)
