"""The preset `shortest`, made to keep a circuit's forced edges."""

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
_STRIP_NODES = 3  # a rough tour's strips are about sqrt(n / this) in number
_LARGEST_GREEDY = 3000


def rough_tour(instance: Instance) -> Nodes:
    """Something to show before any kernel is ready: nearest neighbours, or a sweep in strips."""
    nodes = instance.nodes
    if instance.distance != EXPLICIT and nodes > _LARGEST_GREEDY:
        assert instance.coordinates is not None
        x, y = instance.coordinates.T[:2]
        strip = np.argsort(np.argsort(x)) // int((_STRIP_NODES * nodes) ** 0.5)
        return np.lexsort((np.where(strip % 2, -y, y), strip))
    tour, left = [0], np.arange(1, nodes)
    while len(left):
        nearest = instance.between(np.array(tour[-1]), left).argmin()
        tour.append(int(left[nearest]))
        left = np.delete(left, nearest)
    return np.array(tour)


class TourSearch:
    """It gets ready in a thread of its own, since compiling cannot be cut short."""

    def __init__(self, circuit: TourReduction, seed: int, cores: int, clock: Deadline) -> None:
        self._circuit, self._cores, self._halt = circuit, cores, clock.halt
        self._seeds = (run_seed(seed, repetition) for repetition in count())
        self._algorithm: Algorithm | None = None
        self._run: Run | None = None
        self._error: Exception | None = None
        self._standing = np.inf, circuit.nodes + 1  # worse than any run's
        self.ready = threading.Event()
        name = f"{THREAD_PREFIX} search"
        threading.Thread(target=self._prepare, args=(clock,), name=name, daemon=True).start()

    @property
    def ended(self) -> bool:
        return self._run is not None and self._run.ended

    def revive(self) -> None:
        """One that has ended by its own rule starts again, from another seed."""
        if self._algorithm and self.ended:
            self._run = self._algorithm.start(next(self._seeds), self._halt)

    def tours(self, clock: Deadline) -> Iterator[Nodes]:
        """Each better one, until the clock runs out or the search ends by its own rule."""
        while clock.remaining and not self.ended:
            if not self.ready.wait(min(_SLICE_SECONDS, clock.remaining)):
                continue
            if self._error:
                raise self._error
            assert self._run
            self._run.advance(_SLICE_SECONDS, self._cores)
            if (run := self._run.result()).standing < self._standing:
                self._standing = run.standing
                yield self._circuit.with_forced_edges(run.tour)

    def _prepare(self, clock: Deadline) -> None:
        try:
            instance, offset = _surcharged(self._circuit)
            settings = PRESETS["shortest"].settings
            prepared = settings.algorithm.load().prepare(
                instance, clock.check, uses_cost_matrix(instance)
            )
            self._algorithm = create_algorithm(prepared._replace(length_offset=offset), settings)
            self._run = self._algorithm.start(next(self._seeds), self._halt)
        except Cancelled:
            return
        except Exception as error:
            self._error = error
        self.ready.set()


def _surcharged(circuit: TourReduction) -> tuple[Instance, float]:
    """Every edge but the forced ones costs more than three edges could save, so the shortest tour
    has all forced edges. Also gives what such a tour pays in surcharges."""
    if circuit.is_plain_tsp:
        return circuit.instance, 0
    dearest = circuit.matrix.max().item()
    surcharge = (3 * dearest or 1) if circuit.forced else 0
    fits = circuit.matrix.dtype == np.int32 and dearest + surcharge <= np.iinfo(np.int32).max
    costs: Array = circuit.matrix.astype(np.int32 if fits else np.float64)
    costs += surcharge
    for a, b in circuit.forced:
        costs[a, b] = 0
        if circuit.symmetric:
            costs[b, a] = 0
    np.fill_diagonal(costs, 0)
    costs.flags.writeable = False
    # Not from_matrix, whose limits are for the user's costs.
    instance = Instance("circuit", EXPLICIT, None, costs, tuple(range(circuit.nodes)), None)
    return instance, surcharge * (circuit.nodes - len(circuit.forced))
