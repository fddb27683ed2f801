"""Calls a component once, outside any algorithm, with the same kernel that runs use."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from tspga.kernels.jit import compile_for
from tspga.kernels.problem import OffspringBuffer, Problem, new_work
from tspga.kernels.recorder import dummy_recorder
from tspga.kernels.rng import Rng
from tspga.kernels.tours import NO_CHILD, UNKNOWN_LENGTH
from tspga.operators.components import Implementation, Kind
from tspga.operators.crossovers.segments import new_segment_work
from tspga.type_aliases import Array


class SingleCall:
    """A component with the arrays that it works in, which can be called again and again.

    Args:
        params: The values of the settings that a built-in selection reads.

    Attributes:
        work: The scratch space, as the last call left it.
    """

    def __init__(
        self,
        kind: Kind,
        implementation: Implementation,
        problem: Problem,
        params: Sequence[float] = (),
    ) -> None:
        self._kind, self._implementation, self._problem = kind, implementation, problem
        self._params = np.array(params, float)
        self.work = new_work(len(problem.cheapest_out), problem.node_type)
        self._segment_work = new_segment_work(self.work.shape[1], problem.node_type)
        self._recorder = dummy_recorder(problem.node_type)
        self._entry_point: Any = None

    def __call__(self, inputs: Sequence[Any], rng: Rng) -> list[Array]:
        """Returns the tours that the component makes, or one array of the indices that it chooses.

        The inputs are those that a user's function of the kind takes. Tours start at node 0,
        unless the problem has a free start.
        """
        try:
            if self._kind == Kind.SELECTION:
                return [self._select(inputs[0], inputs[1], rng)]
            if self._kind == Kind.REPLACEMENT:
                return [self._replace(inputs[0], inputs[1], rng)]
            return list(self._make_tours(inputs, rng).astype(np.intp))
        except MemoryError:
            raise
        except Exception as error:
            explained = self._implementation.explain(error, inputs, rng)
            raise explained from explained.__cause__

    def _call(self, *arguments: Any) -> None:
        """Calls the kernel by its entry point, so that numba need not type the arguments."""
        if not self._entry_point:
            function = self._implementation.function
            self._entry_point = compile_for(function, self._problem, *arguments)
        self._entry_point(self._problem, *arguments)

    def _make_tours(self, inputs: Sequence[Any], rng: Rng) -> Array:
        work = self.work
        if self._kind == Kind.INITIALIZATION:
            tours = np.empty_like(work[:1])
            self._implementation.function(self._problem, tours, rng, lambda: False)
            return tours
        tours = np.array(inputs, work.dtype)
        if self._kind == Kind.MUTATION:
            self._call(tours[0], UNKNOWN_LENGTH, work, rng)
        elif self._kind == Kind.LOCAL_SEARCH:
            self._call(tours[0], tours[0, :0], work, self._recorder, rng)
        else:
            offspring = OffspringBuffer(np.empty_like(tours), np.zeros(2), work, self._segment_work)
            self._call(tours[0], tours[1], offspring, rng)
            count = 1 if offspring.lengths[1] == NO_CHILD else self._implementation.children
            return offspring.children[:count]
        return tours

    def _select(self, lengths: Array, count: int, rng: Rng) -> Array:
        chosen = np.zeros(count, np.uint32)
        self._call(np.array(lengths, float), chosen, np.zeros(len(lengths)), self._params, rng)
        return chosen.astype(np.intp)

    def _replace(self, parent_lengths: Array, child_lengths: Array, rng: Rng) -> Array:
        """Each tour is replaced by its index, so that the survivors can be identified."""
        size = len(parent_lengths)
        indices = np.arange(2 * size, dtype=self.work.dtype).reshape(2, size, 1)
        parents, children = np.repeat(indices, self.work.shape[1], axis=2)
        chosen = np.arange(size, dtype=np.uint32)
        self._call(parents, parent_lengths.copy(), chosen, children, child_lengths.copy(), rng)
        return np.asarray(children[:, 0], np.intp)
