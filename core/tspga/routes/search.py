"""Searches for short tours with the preset "shortest", keeping the forced edges of a reduction."""

import threading
from collections.abc import Iterator
from itertools import count
from typing import TYPE_CHECKING

import numpy as np

from tspga.algorithms.presets import PRESETS
from tspga.errors import Cancelled
from tspga.execution.algorithm_cache import create_algorithm
from tspga.instances.distances import EXPLICIT
from tspga.instances.model import Instance, uses_cost_matrix
from tspga.routes.deadline import Deadline
from tspga.routes.reductions import TourReduction
from tspga.shutdown import THREAD_PREFIX
from tspga.study.plan import run_seed
from tspga.type_aliases import Array, Nodes

if TYPE_CHECKING:
    from tspga.algorithms.base import Algorithm
    from tspga.algorithms.run import Run

_SLICE_SECONDS = 0.04
_STRIP_DIVISOR = 3  # the strip heuristic uses about sqrt(n / this) strips
_MAX_NEAREST_NEIGHBOUR_NODES = 3000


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

    It is prepared in a background thread, because compiling cannot be interrupted.

    Attributes:
        ready: An event that is set when the preparation has succeeded or failed.
    """

    def __init__(self, reduction: TourReduction, seed: int, cores: int, deadline: Deadline) -> None:
        self._reduction, self._cores, self._halt = reduction, cores, deadline.halt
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
            prepared = settings.algorithm.load().prepare(
                instance, deadline.check, uses_cost_matrix(instance)
            )
            self._algorithm = create_algorithm(prepared._replace(length_offset=offset), settings)
            self._run = self._algorithm.start(next(self._seeds), self._halt)
        except Cancelled:
            return
        except Exception as error:
            self._error = error
        self.ready.set()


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
