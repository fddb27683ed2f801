"""Solves a route problem by dividing the time among the search, the bound and the proof.

The search is the preset "shortest", made to keep the forced edges of the reduction.
"""

import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import count
from typing import TYPE_CHECKING

import numpy as np

from tspga.algorithms.presets import PRESETS
from tspga.algorithms.settings import JOBS, SEED
from tspga.errors import Cancelled, InputError
from tspga.execution.algorithm_cache import create_algorithm
from tspga.execution.machine import default_jobs
from tspga.execution.precompile import kernel_set, start_compiling, wait_for_kernels
from tspga.instances.distances import EXPLICIT
from tspga.instances.model import Instance, uses_cost_matrix
from tspga.routes.deadline import Deadline
from tspga.routes.problem import RouteProblem
from tspga.routes.proof.bounds import Bounds
from tspga.routes.reductions import PathContraction, TourReduction
from tspga.routes.route import MAX_BOUNDED_NODES, Route
from tspga.shutdown import THREAD_PREFIX
from tspga.study.contender import Contender
from tspga.study.plan import run_seed
from tspga.type_aliases import Array, Floats, Nodes, Progress, no_progress

if TYPE_CHECKING:
    from tspga.algorithms.base import Algorithm
    from tspga.algorithms.run import Run

_SLICE_SECONDS = 0.04
_STRIP_DIVISOR = 3  # the strip heuristic uses about sqrt(n / this) strips
_MAX_NEAREST_NEIGHBOUR_NODES = 3000
DEFAULT_SECONDS = 30
_POLL_SECONDS = 0.05
_RESERVE_SECONDS = 0.15  # the worker stops this long before the limit, to deliver its result
_FIRST_SEARCH_SECONDS = 2.0
_SEARCH_FRACTION_WHILE_PROVING = 0.15  # of the time that the proof takes
_MAX_PROVABLE_NODES = 1000  # above this, time is better spent on the tour than on the bound


def quick_initial_tour(instance: Instance) -> Nodes:
    """Returns a tour that needs no compiled kernel, to show until the search is ready.

    It uses the nearest-neighbour heuristic, or the strip heuristic for many points.
    """
    nodes = instance.nodes
    if instance.distance != EXPLICIT and nodes > _MAX_NEAREST_NEIGHBOUR_NODES:
        assert instance.coordinates is not None
        x, y = instance.coordinates.T[:2]
        strip = np.argsort(np.argsort(x)) // int((_STRIP_DIVISOR * nodes) ** 0.5)
        return np.lexsort((np.where(strip % 2, -y, y), strip))
    tour, unvisited = [0], np.arange(1, nodes)
    while len(unvisited):
        nearest = instance.between(np.array(tour[-1]), unvisited).argmin()
        tour.append(int(unvisited[nearest]))
        unvisited = np.delete(unvisited, nearest)
    return np.array(tour)


class TourSearch:
    """A search for the shortest tour of a reduction, which can be continued and restarted.

    It is prepared in a background thread, because compiling cannot be interrupted. `report` is
    given the progress of that, as text.

    Attributes:
        ready: An event that is set when the preparation has succeeded or failed.
    """

    def __init__(
        self,
        reduction: TourReduction,
        seed: int,
        cores: int,
        deadline: Deadline,
        report: Callable[[str], None] = lambda text: None,
    ) -> None:
        self._reduction, self._cores, self._halt = reduction, cores, deadline.halt
        self._report = report
        self._seeds = (run_seed(seed, repetition) for repetition in count())
        self._algorithm: Algorithm | None = None
        self._run: Run | None = None
        self._error: Exception | None = None
        self._best_standing = np.inf, reduction.nodes + 1  # worse than any run's
        self.ready = threading.Event()
        name = f"{THREAD_PREFIX} search"
        threading.Thread(target=self._prepare, args=(deadline,), name=name, daemon=True).start()

    @property
    def ended(self) -> bool:
        """Whether the current run has met its own termination criterion."""
        return self._run is not None and self._run.ended

    def restart_if_ended(self) -> None:
        """Starts a new run with the next seed if the current one has ended."""
        if self._algorithm and self.ended:
            self._run = self._algorithm.start(next(self._seeds), self._halt)

    def tours(self, deadline: Deadline) -> Iterator[Nodes]:
        """Yields each improved tour until the deadline passes or the run ends."""
        while deadline.remaining and not self.ended:
            if not self.ready.wait(min(_SLICE_SECONDS, deadline.remaining)):
                continue
            if self._error:
                raise self._error
            assert self._run
            self._run.advance(_SLICE_SECONDS, self._cores)
            if (result := self._run.result()).standing < self._best_standing:
                self._best_standing = result.standing
                yield self._reduction.with_forced_edges(result.tour)

    def _prepare(self, deadline: Deadline) -> None:
        try:
            instance, offset = _penalise_unforced_edges(self._reduction)
            settings = PRESETS["shortest"].settings
            kernels = kernel_set(instance, Contender("any", settings))
            start_compiling([kernels], self._cores)
            prepared = settings.algorithm_spec.load().prepare(
                instance, deadline.check, uses_cost_matrix(instance)
            )
            wait_for_kernels(kernels, partial(self._report_compiling, deadline))
            self._algorithm, _ = create_algorithm(prepared._replace(length_offset=offset), settings)
            self._run = self._algorithm.start(next(self._seeds), self._halt)
        except Cancelled:
            return
        except Exception as error:
            self._error = error
        self.ready.set()

    def _report_compiling(self, deadline: Deadline, done: float) -> None:
        deadline.check()
        self._report(f"Compiling the search (first use only), {100 * done:.0f} % done")


def _penalise_unforced_edges(reduction: TourReduction) -> tuple[Instance, float]:
    """Returns an instance whose shortest tour has all forced edges, and that tour's total penalty.

    Forced edges cost nothing, and every other edge gets a penalty of three times the largest cost,
    which is as much as exchanging three edges could save.
    """
    if reduction.is_plain_tsp:
        return reduction.instance, 0
    max_cost = reduction.matrix.max().item()
    penalty = (3 * max_cost or 1) if reduction.forced else 0
    fits_int32 = reduction.matrix.dtype == np.int32 and max_cost + penalty <= np.iinfo(np.int32).max
    costs: Array = reduction.matrix.astype(np.int32 if fits_int32 else np.float64)
    costs += penalty
    for a, b in reduction.forced:
        costs[a, b] = 0
        if reduction.symmetric:
            costs[b, a] = 0
    np.fill_diagonal(costs, 0)
    costs.flags.writeable = False
    # from_matrix is bypassed, because its limits are meant for the user's costs.
    instance = Instance("circuit", EXPLICIT, None, costs, tuple(range(reduction.nodes)), None)
    return instance, penalty * (reduction.nodes - len(reduction.forced))


class RouteSolver:
    """Finds the shortest route that it can within a time limit, with a bound or a proof.

    The work runs in a daemon thread, which is abandoned when the time is up, because neither HiGHS
    nor the compiler can be interrupted.

    Args:
        problem: The route to find.
        seconds: The limit on wall time, counted from now. None means `DEFAULT_SECONDS`, counted
            from when the kernels are ready.
        jobs: The number of cores for the search, or None for the default.
        seed: The seed of the search.
        wait_for_kernels: Whether `seconds` too is counted from when the kernels are ready.

    Attributes:
        activity: The current phase, as text for a progress display.
    """

    def __init__(
        self,
        problem: RouteProblem,
        seconds: float | None = None,
        jobs: int | None = None,
        seed: int = SEED.default,
        wait_for_kernels: bool = False,
    ) -> None:
        self._reduction = TourReduction(problem)
        self._seconds = DEFAULT_SECONDS if seconds is None else seconds
        self._cores, self._seed = JOBS.check(jobs) or default_jobs(), SEED.check(seed)
        self._deadline = (
            Deadline()
            if wait_for_kernels or seconds is None
            else Deadline(time.monotonic() + seconds)
        )
        self._tour = np.zeros(0, np.intp)
        self._length, self._searched = math.inf, False
        self._bounds: Bounds | None = None
        self._infeasible = False
        self._error: BaseException | None = None
        self.activity = "Preparing the search"

    def stop(self) -> None:
        """Makes `run` return the best route so far. Any thread may call this."""
        self._deadline.stop()

    def run(self, progress: Progress = no_progress) -> Route:
        """Returns the best route once the work is finished, out of time or stopped.

        `progress` is called regularly with the fraction of the time that has been used.
        """
        self._update_best(self._adapt_closed_tour(quick_initial_tour(self._reduction.instance)))
        worker = threading.Thread(
            target=self._run_worker, name=f"{THREAD_PREFIX} route", daemon=True
        )
        worker.start()
        try:
            while worker.is_alive() and self._deadline.remaining:
                progress(self._elapsed_fraction())
                worker.join(min(_POLL_SECONDS, self._deadline.remaining))
        finally:
            self.stop()
        if self._error:
            raise self._error
        return self.best_route()

    @property
    def has_route(self) -> bool:
        """Whether a first route exists yet."""
        return self._length < math.inf

    def best_route(self) -> Route:
        """Returns the best route so far. Any thread may call this once `has_route` is true."""
        reduction, bounds = self._reduction, self._bounds
        # The proof is read before the tour, so that it is never paired with an older tour.
        optimal, bound = (bounds.proved, bounds.bound) if bounds else (False, None)
        tour = bounds.tour if bounds else self._tour
        if self._infeasible:
            bound = math.inf
        stops = reduction.stops(tour)
        route = Route(
            reduction.instance,
            stops,
            reduction.problem.closed,
            bound or None,
            False,
            self._searched,
        )
        return replace(route, optimal=True, lower_bound=route.length) if optimal else route

    def _elapsed_fraction(self) -> float:
        return max(0, 1 - self._deadline.remaining / self._seconds)

    def _run_worker(self) -> None:
        try:
            with suppress(Cancelled):
                self._solve()
        except MemoryError:
            self._error = InputError("there is too little free memory for this route")
        except BaseException as error:
            self._error = error

    def _solve(self) -> None:
        instance = self._reduction.instance
        if instance.nodes <= MAX_BOUNDED_NODES:
            self._search_and_prove(*self._start_search(self._reduction))
        elif self._reduction.is_plain_tsp or instance.distance == EXPLICIT:
            self._search(*self._start_search(self._reduction))
        else:
            unconstrained = TourReduction(RouteProblem(replace(instance, fixed_edges=())))
            self._search_and_contract(*self._start_search(unconstrained))

    def _start_search(self, reduction: TourReduction) -> tuple[TourSearch, Deadline]:
        """Starts a search, and returns it with the deadline for the worker's remaining steps."""
        report = partial(setattr, self, "activity")
        search = TourSearch(reduction, self._seed, self._cores, self._deadline, report)
        if self._deadline.end == math.inf:
            while not search.ready.wait(_POLL_SECONDS):
                self._deadline.check()
            self._deadline.end = time.monotonic() + self._seconds
        return search, self._deadline.portion(
            1, max_seconds=self._deadline.remaining - _RESERVE_SECONDS
        )

    def _search(self, search: TourSearch, deadline: Deadline) -> None:
        for tour in search.tours(deadline):
            self.activity, self._searched = "Searching", True
            self._update_best(tour)
            if self._bounds and self._bounds.proved:
                return

    def _search_and_prove(self, search: TourSearch, deadline: Deadline) -> None:
        self._search(search, deadline.portion(0.3, max_seconds=_FIRST_SEARCH_SECONDS))
        # SciPy's solvers take a while to import, which must not delay the start of the GUI.
        from tspga.routes.proof.exact_solver import prove
        from tspga.routes.proof.quick_bounds import compute_quick_bound

        if not self._is_valid():
            self._search(search, deadline.portion(0.3))
        if not self._is_valid():
            self.activity = "Looking for a way round the missing edges"
            self._avoid_missing_edges(prove, deadline)
        if not self._is_valid():
            return
        self._bounds = bounds = self._make_bounds(self._edge_costs())
        self.activity = "Bounding"
        compute_quick_bound(bounds, deadline.portion(0.5))
        if not bounds.proved:
            self._search(
                search, deadline.portion(0.4 if bounds.nodes <= _MAX_PROVABLE_NODES else 0.9)
            )
            self.activity = "Proving"
            prove(bounds, deadline, on_iteration=partial(self._search_again, search, deadline))
        if not bounds.proved:  # `prove` returns early if a proof is out of reach
            self._search(search, deadline)

    def _search_again(self, search: TourSearch, deadline: Deadline, proving_seconds: float) -> None:
        """Searches between iterations of the proof, which is hardest for a suboptimal tour."""
        search.restart_if_ended()
        self._search(
            search,
            deadline.portion(1, max_seconds=_SEARCH_FRACTION_WHILE_PROVING * proving_seconds),
        )
        self.activity = "Proving"

    def _avoid_missing_edges(
        self, prove: Callable[[Bounds, Deadline], None], deadline: Deadline
    ) -> None:
        """Finds a tour without missing edges, or proves that there is none.

        It solves the TSP in which a missing edge costs 1 and every other edge costs 0.
        """
        costs = (self._reduction.matrix >= self._reduction.instance.missing_edge_penalty).astype(
            float
        )
        np.fill_diagonal(costs, np.inf)
        bounds = self._make_bounds(costs)
        bounds.target_bound = 1  # one unavoidable missing edge proves that no route exists
        prove(bounds, deadline)
        self._update_best(bounds.tour)
        self._infeasible = bounds.bound > 0

    def _search_and_contract(self, search: TourSearch, deadline: Deadline) -> None:
        """Solves the unconstrained closed tour, and then its `PathContraction`."""
        closed_tour = None
        for closed_tour in search.tours(deadline.portion(0.8)):
            self.activity, self._searched = "Searching", True
            self._update_best(self._adapt_closed_tour(closed_tour))
        if closed_tour is not None:
            contraction = PathContraction(self._reduction.problem, closed_tour)
            contracted = TourReduction(contraction.problem)
            for tour in TourSearch(contracted, self._seed, self._cores, deadline).tours(deadline):
                self._update_best(contraction.expand(tour, self._reduction.dummy_node))

    def _adapt_closed_tour(self, closed_tour: Nodes) -> Nodes:
        """Converts a tour of the instance to a tour of the reduction, without optimising it."""
        reduction = self._reduction
        if not reduction.problem.closed:
            longest = int(reduction.instance.legs(closed_tour).argmax())
            closed_tour = np.insert(closed_tour, longest + 1, reduction.dummy_node)
        return reduction.with_forced_edges(closed_tour)

    def _update_best(self, tour: Nodes) -> None:
        if (length := self._reduction.length(tour)) <= self._length:
            self._tour, self._length = tour, length
            if self._bounds:
                self._bounds.update_tour(tour)

    def _is_valid(self) -> bool:
        return self._length < self._reduction.instance.missing_edge_penalty

    def _edge_costs(self) -> Floats:
        costs = self._reduction.matrix.astype(np.float64)
        costs[costs >= self._reduction.instance.missing_edge_penalty] = np.inf
        np.fill_diagonal(costs, np.inf)
        return costs

    def _make_bounds(self, costs: Floats) -> Bounds:
        return Bounds(costs, self._reduction.forced, self._reduction.symmetric, self._tour)
