"""Compiles the metric kernels that an algorithm's runs sample, and allocates what they work in."""

import numpy as np

from tspga.algorithms.metric_set import MetricSet
from tspga.kernels import jit
from tspga.kernels.problem import Problem
from tspga.kernels.recorder import RunRecorder, dummy_recorder
from tspga.kernels.series import DIVERSITY
from tspga.operators.metrics import count_children
from tspga.operators.registry import METRICS
from tspga.type_aliases import Nodes


class MetricKernels:
    """The kernels of diversity and of a set's built-in metrics, for one problem.

    Args:
        node_numbers: The instance's number for each node of the problem.
        size: The most tours that a generation can have. A single tour has no metrics.

    Attributes:
        addresses: The address of each metric's kernel, by the metric's name.
    """

    def __init__(
        self, metrics: MetricSet, problem: Problem, node_numbers: Nodes, size: int
    ) -> None:
        self._metrics, self._size = metrics, size
        recorder = dummy_recorder(problem.node_type)
        tours = recorder.frames
        self.addresses = {
            name: jit.address(
                METRICS[name].kernel(), tours, np.zeros(1), True, recorder, returns=float
            )
            for name in (DIVERSITY, *metrics.built_in)
            if size > 1
        }
        self._child_counter = 0
        if any(METRICS[name].needs_children for name in self.addresses):
            counting = problem, recorder, tours[0], tours[0], 0.0, tours
            self._child_counter = jit.address(count_children, *counting)
        self._successors = np.zeros(len(node_numbers), problem.node_type)
        for reference in metrics.references:
            tour = np.argsort(node_numbers)[reference.tour]
            self._successors[tour] = np.roll(tour, -1)

    def equip(self, recorder: RunRecorder) -> RunRecorder:
        """Returns a new run's recorder with all that the kernels need."""
        if not self._metrics.built_in:
            return recorder
        recorder.counters["child_counter"], nodes = self._child_counter, len(self._successors)
        return recorder._replace(
            reference=self._successors,
            metric_rows=np.zeros((2 * self._size, nodes), self._successors.dtype),
            metric_numbers=np.zeros(max(nodes, 2 * self._size), np.int64),
        )
