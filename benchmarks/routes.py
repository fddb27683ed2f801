"""Routes, their bounds and their proofs. No route ever reads a best-known length."""

import statistics
import time

import numpy as np

import tspga
from harness import Bench, command_line
from tspga.io.library import catalogue

_OR_TOOLS_INSTANCES = ("kroA100", "ftv170", "d198", "a280", "pcb442", "rat783", "pr1002")
_OR_TOOLS_SECONDS = 10


def _tsplib_entries(least: int, most: int) -> list[catalogue.CatalogueEntry]:
    tsplib = (item for item in catalogue.entries() if item.collection == catalogue.TSPLIB)
    return [item for item in tsplib if least <= item.nodes <= most]


def _contradicts_optimum(route: tspga.Route, optimum: int) -> bool:
    return (route.lower_bound or 0) > optimum or (route.optimal and route.length != optimum)


def fifty(bench: Bench) -> None:
    """seconds to solve and prove 50 random places on the globe, the worst of 20 sets"""
    tspga.route(tspga.Instance.from_coordinates(np.eye(5, 2)))
    for kind, ends in (
        ("tour", ()),
        ("path", (0, 1)),
        ("path with free ends", (None, None, False)),
    ):
        seconds = []
        for seed in range(20):
            places = np.random.default_rng(seed).uniform((36, -9), (60, 30), (50, 2))
            instance = tspga.Instance.from_coordinates(places, distance="GREAT_CIRCLE")
            started = time.perf_counter()
            proved = tspga.route(instance, *ends).optimal
            seconds.append(time.perf_counter() - started if proved else np.inf)
        bench.report(f"{kind} (median {statistics.median(seconds):.2f})", max(seconds), most=2)


def proofs(bench: Bench) -> None:
    """TSPLIB's instances of up to 200 nodes, for 30 s each"""
    entries, seconds, contradictions = _tsplib_entries(0, 200), [], 0
    for item in entries:
        started = time.perf_counter()
        route = tspga.route(item.name, seconds=30)
        contradictions += _contradicts_optimum(route, item.optimum)
        if route.optimal:
            seconds.append(time.perf_counter() - started)
        else:
            print(f"  {item.name}: {route.verdict}")
    share = 100 * len(seconds) / len(entries)
    bench.report(f"per cent proved ({len(seconds)} of {len(entries)})", share, least=90)
    bench.report("median seconds", statistics.median(seconds))
    bench.report("false proofs or bounds", contradictions, most=0)


def bounds(bench: Bench) -> None:
    """TSPLIB's instances of 201 to 3,000 nodes, for 10 s each"""
    entries, gaps, contradictions = _tsplib_entries(201, 3000), {}, 0
    for item in entries:
        route = tspga.route(item.name, seconds=10)
        contradictions += _contradicts_optimum(route, item.optimum)
        gaps[item.name] = (
            100 * (route.length / route.lower_bound - 1) if route.lower_bound else np.inf
        )
    worst = max(gaps, key=gaps.__getitem__)
    proved = list(gaps.values()).count(0)
    bench.report(
        f"median gap in per cent of {len(gaps)} ({proved} proved)",
        statistics.median(gaps.values()),
        most=1.2,
    )
    bench.report(f"the widest, on {worst}", gaps[worst], most=100)
    bench.report("false proofs or bounds", contradictions, most=0)


def deadlines(bench: Bench) -> None:
    """the whole command's wall time over --seconds"""
    for name, seconds in (
        ("pcb442", 1),
        ("pcb442", 5),
        ("pr2392", 3),
        ("usa13509", 5),
        ("pla85900", 10),
    ):
        flags = ("--start", "1", "--end", "99", "--seconds", str(seconds))
        measured = command_line(
            "route", name, *flags, "--out", bench.folder / "r.csv", "--overwrite"
        )
        bench.report(f"{name}, {seconds} s", measured.seconds / seconds, most=1)


def _or_tools(instance: tspga.Instance, seconds: int) -> float:
    """Returns the length that OR-Tools finds with guided local search, its usual choice."""
    from ortools.constraint_solver import pywrapcp, routing_enums_pb2

    model = pywrapcp.RoutingModel(pywrapcp.RoutingIndexManager(instance.nodes, 1, 0))
    model.SetArcCostEvaluatorOfAllVehicles(model.RegisterTransitMatrix(instance.matrix().tolist()))
    parameters = pywrapcp.DefaultRoutingSearchParameters()
    parameters.first_solution_strategy = routing_enums_pb2.FirstSolutionStrategy.PATH_CHEAPEST_ARC
    parameters.local_search_metaheuristic = (
        routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    )
    parameters.time_limit.seconds = seconds
    return float(model.SolveWithParameters(parameters).ObjectiveValue())


def or_tools(bench: Bench) -> None:
    """excess in per cent on one core: OR-Tools' routing solver minus ours, in the same time"""
    for instance in map(tspga.read, _OR_TOOLS_INSTANCES):
        started = time.perf_counter()
        route = tspga.route(instance, seconds=_OR_TOOLS_SECONDS, jobs=1)
        seconds = time.perf_counter() - started
        ours, theirs = (
            instance.excess(x) or 0 for x in (route.length, _or_tools(instance, _OR_TOOLS_SECONDS))
        )
        what = f"{instance.name}: {theirs:.2f}, less {ours:.2f} in {seconds:.1f} s"
        bench.report(what, theirs - ours, least=0)
