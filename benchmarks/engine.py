"""The paper's GA against the C++ baseline and a release, on two cores, at scale, with plug-ins."""

import io
import os
import statistics
import subprocess
import sys
import tarfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from itertools import chain, product
from pathlib import Path

import numpy as np

import tspga
from harness import Bench, timed
from tspga.analysis import paper
from tspga.operators.registry import PAPER_SIX
from tspga.plugins import loading
from tspga.study.plan import contenders_for

_RELEASE = "565e240"
_INSTANCES = {
    "tuned on": ("berlin52", "ft70", "kro124p", "ch150", "ftv170", "a280", "rd400", "rbg443"),
    "held out": ("ft53", "st70", "rat99", "bier127", "d198", "tsp225", "rbg323", "pcb442"),
}
_Probe = Callable[[str], list[float]]


def _cpu_seconds(study: tspga.Study) -> float:
    """Runs a study, and returns its runs' CPU seconds, which include recording the curves."""
    return sum(run.time for cell in tspga.run(study, jobs=1) for run in cell.finished)


def one_thread(bench: Bench) -> None:
    """the baseline's CPU time over tspga's, for the same runs"""

    def ratio(study: tspga.Study) -> float:
        _, seconds = bench.baseline(study.instances[0], study.contenders[0].label, study.runs).T
        return float(seconds.sum() / _cpu_seconds(study))

    cells: dict[tuple[str, str], float] = {}
    for name, crossover in product(chain(*_INSTANCES.values()), PAPER_SIX):
        # The two programs have different seeds, and a run's time depends on how soon it converges.
        study = tspga.plan(name, crossover, runs=max(5, 1000 // tspga.read(name).nodes))
        cells[name, crossover] = bench.median(partial(ratio, study))
        bench.report(f"{name}, {crossover}", cells[name, crossover], least=1)
    for group, names in _INSTANCES.items():
        for crossover in PAPER_SIX:
            mean = statistics.geometric_mean(cells[name, crossover] for name in names)
            bench.report(f"{group}: {crossover}", mean)
        mean = statistics.geometric_mean(cells[cell] for cell in product(names, PAPER_SIX))
        bench.report(f"{group}: geometric mean", mean, least=2)
    bench.report("geometric mean", statistics.geometric_mean(cells.values()), least=2)


@contextmanager
def _probes(bench: Bench) -> Iterator[tuple[_Probe, _Probe]]:
    """Yields functions that have a study timed by release 565e240, and by this checkout."""
    root = Path(__file__).parents[1]
    archive = ["git", "archive", _RELEASE, "core", "resources"]
    with tarfile.open(fileobj=io.BytesIO(subprocess.check_output(archive, cwd=root))) as files:
        files.extractall(bench.folder / _RELEASE, filter="data")

    def start(checkout: Path) -> subprocess.Popen[str]:
        command = [sys.executable, str(Path(__file__).with_name("release_probe.py"))]
        variables = os.environ | {"PYTHONPATH": str(checkout / "core")}
        pipe = subprocess.PIPE
        return subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True, env=variables)

    def seconds(probe: subprocess.Popen[str], request: str) -> list[float]:
        assert probe.stdin
        assert probe.stdout
        print(request, file=probe.stdin, flush=True)
        return [float(word) for word in probe.stdout.readline().split()]

    with start(bench.folder / _RELEASE) as released, start(root) as current:
        for probe, name in product((released, current), ("10", "10000")):
            seconds(probe, f"{name} {','.join(PAPER_SIX)} 1 1 1")  # loads the kernels
        yield partial(seconds, released), partial(seconds, current)


def release(bench: Bench) -> None:
    """the paper's study on two cores, once: its wall time over that of release 565e240"""
    totals = np.zeros(2)
    with _probes(bench) as probes:
        for name in paper.instance_names():  # in alternation, as the machine's speed drifts
            seconds = [probe(f"{name} {','.join(PAPER_SIX)} 50 1000 2")[0] for probe in probes]
            bench.report(name, seconds[1] / seconds[0])
            totals += seconds
    bench.report(
        f"all: {totals[1]:.0f} s over {totals[0]:.0f} s", totals[1] / totals[0], most=2 / 3
    )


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

    def seconds(probe: _Probe, nodes: int, generations: int) -> float:
        runs = 3 if nodes > 1000 else 10
        return probe(f"{nodes} CSCX {runs} {generations} 1")[1] / runs

    with _probes(bench) as probes:
        for generations in (100, 1000):
            (old_small, small), (old_large, large) = (
                [bench.median(partial(seconds, probe, nodes, generations)) for probe in probes]
                for nodes in (1000, 10_000)
            )
            what = f"over {generations} generations"
            bench.report(what, large / small, most=round(old_large / old_small, 2))
            bench.report(f"{what}: speed over the release's, on 1,000", old_small / small)
            bench.report(f"{what}: speed over the release's, on 10,000", old_large / large)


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
