"""Compares tspga with DEAP and pymoo on order crossover, and with LKH."""

import random
import statistics
import time
from collections.abc import Callable
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

import tspga
from harness import Bench

_POPULATION, _GENERATIONS = 50, 100


def deap_children(instance: tspga.Instance, clone: Callable[[Any], Any] | None = None) -> int:
    """Runs DEAP's usual GA, and returns the number of children that it made.

    Without `clone`, it copies a tour as a list, which is far cheaper than DEAP's own deepcopy.
    """
    from deap import algorithms, base, creator, tools

    if not hasattr(creator, "Tour"):
        creator.create("Length", base.Fitness, weights=(-1.0,))
        creator.create("Tour", list, fitness=creator.Length)
    costs, n, toolbox = instance.matrix().tolist(), instance.nodes, base.Toolbox()
    toolbox.register("evaluate", lambda t: (sum(costs[a][b] for a, b in pairwise([*t, t[0]])),))
    toolbox.register("clone", clone or creator.Tour)
    toolbox.register("mate", tools.cxOrdered)
    toolbox.register("mutate", tools.mutShuffleIndexes, indpb=1 / n)
    toolbox.register("select", tools.selTournament, tournsize=2)
    tours = [creator.Tour(random.sample(range(n), n)) for _ in range(_POPULATION)]
    algorithms.eaSimple(tours, toolbox, 1.0, 0.2, _GENERATIONS, verbose=False)
    return _POPULATION * _GENERATIONS


def _pymoo(instance: tspga.Instance) -> int:
    """Runs pymoo's usual GA, and returns the number of children that it made."""
    from pymoo.algorithms.soo.nonconvex.ga import GA
    from pymoo.core.problem import Problem
    from pymoo.operators.crossover.ox import OrderCrossover
    from pymoo.operators.mutation.inversion import InversionMutation
    from pymoo.operators.sampling.rnd import PermutationRandomSampling
    from pymoo.optimize import minimize

    costs, n = instance.matrix(), instance.nodes

    class Tours(Problem):  # type: ignore[misc]
        def _evaluate(self, tours: Any, out: dict[str, Any], *_: Any, **__: Any) -> None:
            out["F"] = costs[tours, np.roll(tours, -1, axis=1)].sum(axis=1)

    algorithm = GA(
        _POPULATION,
        PermutationRandomSampling(),
        crossover=OrderCrossover(prob=1.0),
        mutation=InversionMutation(prob=0.2),
        eliminate_duplicates=False,
    )
    minimize(Tours(n, xl=0, xu=n - 1, vtype=int), algorithm, ("n_gen", _GENERATIONS + 1), seed=1)
    return _POPULATION * _GENERATIONS


def _tspga(instance: tspga.Instance) -> int:
    runs = 20
    tspga.run(tspga.plan(instance, "OX", runs=runs, generations=10 * _GENERATIONS), jobs=1)
    return runs * _POPULATION * 10 * _GENERATIONS


def libraries(bench: Bench) -> None:
    """a library's CPU time for each child of OX over tspga's"""

    def per_child(run: Callable[[tspga.Instance], int], instance: tspga.Instance) -> float:
        started = time.process_time()
        children = run(instance)
        return (time.process_time() - started) / children

    def ratio(peer: Callable[[tspga.Instance], int], instance: tspga.Instance) -> float:
        return per_child(peer, instance) / per_child(_tspga, instance)

    for instance in map(tspga.read, ("berlin52", "rbg443")):
        for name, peer in (("DEAP", deap_children), ("pymoo", _pymoo)):
            value = bench.median(partial(ratio, peer, instance))
            bench.report(f"{name} on {instance.name}", value, least=50)


def lkh(bench: Bench) -> None:
    """single runs of LKH and of `shortest`, in CPU time to the optimum, set-up included"""
    from elkai import _elkai  # its public call can neither take a seed nor stop at the optimum

    for instance in map(tspga.read, ("ftv170", "rbg443", "pcb442", "rat783", "pr1002", "pr2392")):
        file = bench.folder / "lkh.tsp"
        tspga.write(instance, file)
        ours, theirs, ratios = [], [], []
        for seed in range(1, bench.repeats + 1):
            parameters = f"RUNS = 1\nSEED = {seed}\nOPTIMUM = {instance.best_known}\n"
            parameters += "PROBLEM_FILE = :stdin:\n"
            started = time.process_time()
            tour = np.array(_elkai.solve_problem(parameters, file.read_text())) - 1
            seconds = time.process_time() - started
            theirs.append(instance.tour_length(tour))
            started = time.process_time()
            result = tspga.solve(instance, preset="shortest", seed=seed, stop_at_best_known=True)
            ratios.append(seconds / (time.process_time() - started))
            ours.append(result.length)
        optimum = instance.best_known or 0
        hits = f"{theirs.count(optimum)} and {ours.count(optimum)}"
        what = f"{instance.name}: LKH's time over ours (optimal: {hits})"
        bench.report(what, statistics.median(ratios), least=1)
