"""Shares a route's time among the search, the bound and the proof."""

import math
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from tspga.algorithms.settings import JOBS, SEED
from tspga.errors import Cancelled, InputError
from tspga.execution.machine import default_jobs
from tspga.instances.distances import EXPLICIT
from tspga.routes.deadline import Deadline
from tspga.routes.problem import RouteProblem
from tspga.routes.proof.bounds import Bounds
from tspga.routes.reductions import PathContraction, TourReduction
from tspga.routes.route import BOUNDED_NODES, Route
from tspga.routes.search import TourSearch, rough_tour
from tspga.shutdown import THREAD_PREFIX
from tspga.type_aliases import Floats, Nodes, Progress, no_progress

DEFAULT_SECONDS = 30
_TICK_SECONDS = 0.05
_EARLY_SECONDS = 0.15  # the work ends so long before the limit, to hand in what it has
_FIRST_SEARCH_SECONDS = 2.0
_SEARCH_WHILE_PROVING = 0.15  # of the proof's time
_PROVABLE_NODES = 1000  # past this, time does more for the tour than for the bound


class RouteSolver:
    """The work is done in a thread that is left behind when the time is up, since neither HiGHS
    nor the compiler can be interrupted."""

    def __init__(
        self,
        question: RouteProblem,
        seconds: float | None = None,
        jobs: int | None = None,
        seed: int = SEED.default,
        patient: bool = False,
    ) -> None:
        """If `patient`, or without `seconds`, the time counts from when the kernels are ready."""
        self._circuit = TourReduction(question)
        self._seconds = DEFAULT_SECONDS if seconds is None else seconds
        self._cores, self._seed = JOBS.check(jobs) or default_jobs(), SEED.check(seed)
        self._clock = (
            Deadline() if patient or seconds is None else Deadline(time.monotonic() + seconds)
        )
        self._tour = np.zeros(0, np.intp)
        self._length, self._searched = math.inf, False
        self._bracket: Bounds | None = None
        self._impossible = False
        self._error: BaseException | None = None
        self.activity = "Preparing the search, which takes longer at its first use"

    def stop(self) -> None:
        """Any thread may call this. The best route so far is the answer."""
        self._clock.stop()

    def run(self, progress: Progress = no_progress) -> Route:
        self._offer(self._opened(rough_tour(self._circuit.instance)))
        worker = threading.Thread(target=self._work, name=f"{THREAD_PREFIX} route", daemon=True)
        worker.start()
        try:
            while worker.is_alive() and self._clock.left:
                progress(self._share())
                worker.join(min(_TICK_SECONDS, self._clock.left))
        finally:
            self.stop()
        if self._error:
            raise self._error
        return self.so_far()

    @property
    def has_begun(self) -> bool:
        return self._length < math.inf

    def so_far(self) -> Route:
        """Any thread may call this, once it has begun."""
        circuit, bracket = self._circuit, self._bracket
        # In this order, so that a proof is never put beside an older tour.
        optimal, bound = (bracket.proved, bracket.bound) if bracket else (False, None)
        tour = bracket.tour if bracket else self._tour
        if self._impossible:
            bound = math.inf
        stops = circuit.stops(tour)
        route = Route(
            circuit.instance, stops, circuit.question.closed, bound or None, False, self._searched
        )
        return replace(route, optimal=True, lower_bound=route.length) if optimal else route

    def _share(self) -> float:
        return max(0, 1 - self._clock.left / self._seconds)

    def _work(self) -> None:
        try:
            with suppress(Cancelled):
                self._solve()
        except MemoryError:
            self._error = InputError("there is too little free memory for this route")
        except BaseException as error:
            self._error = error

    def _solve(self) -> None:
        instance = self._circuit.instance
        if instance.nodes <= BOUNDED_NODES:
            self._search_and_prove(*self._begin(self._circuit))
        elif self._circuit.is_plain or instance.distance == EXPLICIT:
            self._search(*self._begin(self._circuit))
        else:
            plain = TourReduction(RouteProblem(replace(instance, fixed_edges=())))
            self._search_and_sew(*self._begin(plain))

    def _begin(self, circuit: TourReduction) -> tuple[TourSearch, Deadline]:
        search = TourSearch(circuit, self._seed, self._cores, self._clock)
        if self._clock.end == math.inf:
            while not search.ready.wait(_TICK_SECONDS):
                self._clock.check()
            self._clock.end = time.monotonic() + self._seconds
        return search, self._clock.part(1, most=self._clock.left - _EARLY_SECONDS)

    def _search(self, search: TourSearch, clock: Deadline) -> None:
        for tour in search.tours(clock):
            self.activity, self._searched = "Searching", True
            self._offer(tour)
            if self._bracket and self._bracket.proved:
                return

    def _search_and_prove(self, search: TourSearch, clock: Deadline) -> None:
        self._search(search, clock.part(0.3, most=_FIRST_SEARCH_SECONDS))
        # SciPy's solvers take a while to import, which must not hold up the window's start.
        from tspga.routes.proof.quick_bounds import quick_bound
        from tspga.routes.proof.subtour_lp import prove

        if not self._is_valid():
            self._search(search, clock.part(0.3))
        if not self._is_valid():
            self.activity = "Looking for a way round the missing edges"
            self._avoid_missing(prove, clock)
        if not self._is_valid():
            return
        self._bracket = bracket = self._bracketed(self._edge_costs())
        self.activity = "Bounding"
        quick_bound(bracket, clock.part(0.5))
        if not bracket.proved:
            self._search(search, clock.part(0.4 if bracket.nodes <= _PROVABLE_NODES else 0.9))
            self.activity = "Proving"
            prove(bracket, clock, between=partial(self._search_again, search, clock))
        if not bracket.proved:  # a proof that is out of reach is given up early
            self._search(search, clock)

    def _search_again(self, search: TourSearch, clock: Deadline, proving_seconds: float) -> None:
        """A proof is hardest for a tour that is not the shortest."""
        search.revive()
        self._search(search, clock.part(1, most=_SEARCH_WHILE_PROVING * proving_seconds))
        self.activity = "Proving"

    def _avoid_missing(self, prove: Callable[[Bounds, Deadline], None], clock: Deadline) -> None:
        """The shortest tour under costs of 1 for a missing edge and 0 for any other."""
        costs = (self._circuit.matrix >= self._circuit.instance.missing_edge_penalty).astype(float)
        np.fill_diagonal(costs, np.inf)
        bracket = self._bracketed(costs)
        bracket.enough = 1  # one missing edge that cannot be avoided settles it
        prove(bracket, clock)
        self._offer(bracket.tour)
        self._impossible = bracket.bound > 0

    def _search_and_sew(self, search: TourSearch, clock: Deadline) -> None:
        closed_tour = None
        for closed_tour in search.tours(clock.part(0.8)):
            self.activity, self._searched = "Searching", True
            self._offer(self._opened(closed_tour))
        if closed_tour is not None:
            seams = PathContraction(self._circuit.question, closed_tour)
            for tour in TourSearch(
                TourReduction(seams.question), self._seed, self._cores, clock
            ).tours(clock):
                self._offer(seams.restored(tour, self._circuit.hub))

    def _opened(self, closed_tour: Nodes) -> Nodes:
        """As a tour of the circuit, by the plainest means."""
        circuit = self._circuit
        if not circuit.question.closed:
            longest = int(circuit.instance.legs(closed_tour).argmax())
            closed_tour = np.insert(closed_tour, longest + 1, circuit.hub)
        return circuit.conforming(closed_tour)

    def _offer(self, tour: Nodes) -> None:
        if (length := self._circuit.length(tour)) <= self._length:
            self._tour, self._length = tour, length
            if self._bracket:
                self._bracket.offer(tour)

    def _is_valid(self) -> bool:
        return self._length < self._circuit.instance.missing_edge_penalty

    def _edge_costs(self) -> Floats:
        costs = self._circuit.matrix.astype(np.float64)
        costs[costs >= self._circuit.instance.missing_edge_penalty] = np.inf
        np.fill_diagonal(costs, np.inf)
        return costs

    def _bracketed(self, costs: Floats) -> Bounds:
        return Bounds(costs, self._circuit.forced, self._circuit.symmetric, self._tour)
