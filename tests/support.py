"""Small helpers that tests share."""

import csv
import subprocess
import sys
import time

import numpy as np
import pytest

import tspga
from tspga.execution.algorithm_cache import create_algorithm
from tspga.io.options import ReadOptions
from tspga.io.reader import read_source
from tspga.io.text import Source
from tspga.kernels.problem import build_problem, new_work
from tspga.kernels.recorder import Termination, dummy_recorder, new_recorder
from tspga.kernels.rng import new_rng
from tspga.operators.components import Kind
from tspga.operators.registry import BUILT_INS, PAPER_SIX
from tspga.type_aliases import no_progress

PROGRAM = [sys.executable, "-m", "tspga"]


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def algorithm_for(instance, settings, matrix=True):
    prepared = settings.algorithm_spec.load().prepare(instance, no_progress, matrix)
    return create_algorithm(prepared, settings)[0]


def recorder_for(algorithm, generations):
    termination = Termination(generations, 10**9, 10**9, -1.0)
    no_metrics, halt = np.zeros(0, np.int64), np.zeros(1, np.uint8)
    nodes = algorithm.prepared.instance.nodes
    return new_recorder(nodes, termination, no_metrics, halt, algorithm.dtype)


def generations_of(instance, settings, seed):
    """Yields the tours of each generation of one run, and its result so far."""
    run = algorithm_for(instance, settings).start(seed, np.zeros(1, np.uint8))
    while not run.ended:
        run.advance(0.0)
        tours, lengths = run.population()
        assert [instance.tour_length(tour) for tour in tours] == pytest.approx(lengths.tolist())
        yield tours.tolist(), run.result()


def local_search_for(instance, name="auto"):
    """Returns the built-in local search in the form that the obvious algorithms take."""
    kernel, problem = (
        BUILT_INS[Kind.LOCAL_SEARCH][name].implementation().function,
        build_problem(instance),
    )

    def improve(tour, origin):
        tour, recorder = np.array(tour, np.uint16), dummy_recorder(np.uint16)
        kernel(
            problem, tour, np.array(origin, np.uint16), new_work(len(tour)), recorder, new_rng(0)
        )
        return tour.tolist(), int(recorder.counters["moves"][0])

    return improve


def reading(content, **choices):
    content = content.encode() if isinstance(content, str) else content
    return read_source(Source("test", content), ReadOptions(**choices))


def parsed(content, **choices):
    return reading(content, **choices).instance


def random_instance(random, nodes, symmetric=False, top=100, fractional=False):
    """A low `top` makes many ties and zeros."""
    costs = random.integers(0, top, (nodes, nodes)) + fractional * random.random((nodes, nodes))
    return tspga.Instance.from_matrix(np.minimum(costs, costs.T) if symmetric else costs)


def road_map(nodes=24, share=0.12, seed=1, name="roads"):
    """Points on a circle, with the roads around it and a share of all others."""
    angles = 2 * np.pi * np.arange(nodes) / nodes
    points = 100 * np.column_stack([np.cos(angles), np.sin(angles)])
    roads = np.triu(np.random.default_rng(seed).random((nodes, nodes)) < share, 1)
    roads |= np.roll(np.eye(nodes, dtype=bool), 1, axis=1)
    costs = tspga.Instance.from_coordinates(points, distance="EUC_2D").matrix()
    return tspga.Instance.from_matrix(costs, missing=~(roads | roads.T), name=name)


def dead_end(absent=None):
    """Node 1 has one road, so every tour needs a missing edge, or one that costs `absent`."""
    costs = np.array([[0, 5, 0, 0], [5, 0, 7, 9], [0, 7, 0, 4], [0, 9, 4, 0]], float)
    if absent:
        return tspga.Instance.from_matrix(np.where(costs == 0, absent, costs), name="end")
    return tspga.Instance.from_matrix(costs, missing=costs == 0, name="end")


def random_tour(random, nodes):
    return [0, *(1 + random.permutation(nodes - 1)).tolist()]


def tours_of(results):
    return {
        (cell.instance.name, cell.contender.label, repetition): (run.length, run.tour.tolist())
        for cell in results
        for repetition, run in cell.runs.items()
    }


def csv_rows(path, **options):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file, **options))


def python(code, **options):
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def random_cases(name, count=120):
    """Instances with two parents, which are unrelated, alike or equal. Only the paper's crossovers
    get fractional costs, as each type of cost is compiled afresh."""
    random = np.random.default_rng(7)
    for case in range(count):
        nodes = (3, 4, 5, 9, 30)[case % 5]
        fractional = case % 7 == 0 and name in PAPER_SIX
        instance = random_instance(random, nodes, case % 2, (2, 4, 100)[case % 3], fractional)
        a, b = random_tour(random, nodes), random_tour(random, nodes)
        if random.random() < 0.4:
            i, j = sorted(random.integers(1, nodes + 1, 2))
            b = a[:i] + a[i:j][::-1] + a[j:]
        yield instance, a, b


def crossed(crossover, instance, parent1, parent2, seed=1):
    return [
        child.tolist() for child in tspga.cross(crossover, instance, parent1, parent2, seed=seed)
    ]


def contents(folder):
    return {
        path.relative_to(folder).as_posix(): path.read_bytes()
        for path in folder.rglob("*")
        if path.is_file() and not path.name.startswith(".")
    }


def held_after(runs):
    """The program, but it makes only so many runs. The next goes on until it is stopped."""
    code = f"""
import itertools, time
from tspga.cli.main import entry
from tspga.algorithms.base import CompiledAlgorithm

start, numbers = CompiledAlgorithm.start, itertools.count(1)

def held(self, seed, halt):
    if next(numbers) > {runs}:
        while not halt[0]:
            time.sleep(0.01)
    return start(self, seed, halt)

CompiledAlgorithm.start = held
entry()
"""
    return [sys.executable, "-c", code]
