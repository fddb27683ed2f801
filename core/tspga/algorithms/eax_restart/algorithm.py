"""Sets up EAX with restarts, sizes its rounds, and drives them and their threads from Python."""

import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from tspga.algorithms.base import CompiledAlgorithm, Components, PreparedInstance
from tspga.algorithms.eax_restart import loop, recombination, work_queue
from tspga.algorithms.eax_restart.state import (
    FINISHED,
    Round,
    ThreadWorkspace,
    new_round,
    new_workspace,
)
from tspga.algorithms.run import Search
from tspga.algorithms.settings import ENDLESS, JOBS, Settings
from tspga.instances.model import Instance
from tspga.kernels import jit, neighbour_lists
from tspga.kernels.clock import cpu_time
from tspga.kernels.on_demand_costs import new_on_demand_costs
from tspga.kernels.problem import Problem
from tspga.kernels.recorder import CONVERGED, ROUNDING, RunRecorder, dummy_recorder
from tspga.kernels.rng import new_rng
from tspga.limits import MIN_NODES
from tspga.operators.registry import largest_restart_population
from tspga.shutdown import THREAD_PREFIX
from tspga.type_aliases import Array, Floats, Nodes, Progress

# The target size, which reaches an optimum soonest, is linear in the square root of the nodes.
_BASE_TOURS, _TOURS_PER_SQRT_NODE = 50, 2.5
# A first round has about so many nodes in all its tours together, so that it ends soon.
_MIN_TOURS, _FIRST_ROUND_NODES = 8, 600_000
_FAST_GROWTH, _SLOW_GROWTH = 2.5, 1.4  # below half of the target size, and from there on
_CONFIRMATIONS = 3  # the rounds that must end on the best length
_NEIGHBOURS = 40  # of each node, where costs are computed on demand
_FEWEST_NODES_FOR_THREADS = 150  # below this, a second thread costs more than it gains
_helper_threads = ThreadPoolExecutor(int(JOBS.high), f"{THREAD_PREFIX} helper")  # started lazily


class Schedule:
    """The population sizes of a run's rounds. `size` is that of the next round."""

    def __init__(self, nodes: int, settings: Settings) -> None:
        self._max_size = largest_restart_population(settings.population, nodes)
        self._target_size = _BASE_TOURS + round(_TOURS_PER_SQRT_NODE * math.sqrt(nodes))
        affordable = max(_MIN_TOURS, _FIRST_ROUND_NODES // nodes)
        self.size = min(self._target_size, affordable, self._max_size)
        limits = (settings.time_limit, settings.max_evaluations, settings.stagnation)
        self._has_limit = any(limits) or settings.most_generations < ENDLESS
        self._best, self._confirmations = math.inf, 0

    def ends_after(self, length: float) -> bool:
        """Records a round's best length, grows `size`, and returns whether the run ends.

        A run without a limit ends after a round of the largest size, or once three rounds have
        ended on the best length.
        """
        if math.isclose(length, self._best, rel_tol=ROUNDING):
            self._confirmations += 1
        elif length < self._best:
            self._best, self._confirmations = length, 1
        was_largest = self.size == self._max_size
        growth = _FAST_GROWTH if 2 * self.size < self._target_size else _SLOW_GROWTH
        self.size = min(math.ceil(growth * self.size), self._max_size)
        return not self._has_limit and (was_largest or self._confirmations == _CONFIRMATIONS)


class RestartEAX(CompiledAlgorithm):
    """EAX that restarts with a larger population each time it converges: the preset `shortest`."""

    def __init__(
        self, prepared: PreparedInstance, settings: Settings, components: Components
    ) -> None:
        super().__init__(prepared, settings, components)
        # Compiling needs only the arguments' types, so it uses the smallest state.
        problem, halt, queue = self.problem, np.zeros(1, np.uint8), work_queue.new_queue()
        state = (
            new_round(2, np.zeros(MIN_NODES, self.dtype), new_rng(0)),
            new_workspace(MIN_NODES, self.dtype),
        )
        self.params = params = work_queue.RestartParams(
            initialize_tour=jit.address(loop.initialize_tour, problem, 0, *state, 0, halt),
            recombine_pair=jit.address(recombination.recombine_pair, problem, 0, *state, 0, halt),
            brood=settings.brood,
            length_offset=float(prepared.length_offset),
            node_numbers=prepared.node_numbers,
        )
        recorder = dummy_recorder(self.dtype)
        self.evolve = jit.compile_for(loop.evolve, problem, params, *state, queue, recorder, 0.0)
        self.run_worker = jit.compile_for(
            work_queue.run_worker, problem, params, *state, queue, halt
        )

    @staticmethod
    def prepare(instance: Instance, progress: Progress, matrix: bool) -> PreparedInstance:
        """Without a matrix, it renumbers the nodes so that near ones lie near in memory."""
        if matrix:
            return CompiledAlgorithm.prepare(instance, progress, matrix)
        tree, count = neighbour_lists.build_tree(instance), min(_NEIGHBOURS, instance.nodes - 1)
        numbers = np.roll(tree.indices, -np.argmin(tree.indices)).astype(np.uint32)  # node 0 stays
        lists = neighbour_lists.from_tree(instance, tree, count, progress)
        lists = np.argsort(numbers).astype(np.uint32)[lists[numbers]]
        problem = Problem(new_on_demand_costs(instance, numbers), lists, lists, True)
        return PreparedInstance(instance, problem, numbers)

    @property
    def largest_population(self) -> int:
        """The size of the largest round."""
        return largest_restart_population(self.settings.population, self.prepared.instance.nodes)

    def new_search(self, seed: int) -> Search:
        """Returns the search that advances one run through its rounds."""
        rounds = _Rounds(self, seed)
        return Search(rounds.advance, rounds.population)


class _Rounds:
    """The state of one run, which outlives the population of each round."""

    def __init__(self, algorithm: RestartEAX, seed: int) -> None:
        self._algorithm, self._rng = algorithm, new_rng(seed)
        self._nodes = algorithm.prepared.instance.nodes
        self._schedule = Schedule(self._nodes, algorithm.settings)
        self._best_tour = np.zeros(self._nodes, algorithm.dtype)
        self._queue = work_queue.new_queue()
        self._workspaces: list[ThreadWorkspace] = []
        self._round: Round | None = None

    def advance(self, recorder: RunRecorder, seconds: float, cores: int) -> float:
        """Continues the current round, and returns the CPU seconds of the helper threads."""
        algorithm, queue, (counters,) = self._algorithm, self._queue, recorder.counters
        if not self._round or self._round.status[0]["stage"] == FINISHED:
            self._round = None  # frees its memory first
            self._round = self._next_round(recorder)
        current = self._round
        cores = min(cores, len(current.results)) if self._nodes >= _FEWEST_NODES_FOR_THREADS else 1
        while len(self._workspaces) < cores:
            self._workspaces.append(new_workspace(self._nodes, algorithm.dtype))
        main, *others = self._workspaces[:cores]
        queue[work_queue.CLOSED] = 0
        helpers = [
            _helper_threads.submit(self._run_worker, current, workspace, recorder.halt)
            for workspace in others
        ]
        try:
            algorithm.evolve(
                algorithm.problem, algorithm.params, current, main, queue, recorder, seconds
            )
        finally:
            queue[work_queue.CLOSED] = 1
            helper_seconds = sum(helper.result() for helper in helpers)
        (status,) = current.status
        is_last = status["stage"] == FINISHED and self._schedule.ends_after(status["best"])
        if is_last and not counters["stop_reason"]:
            counters["stop_reason"] = CONVERGED
        return helper_seconds

    def population(self, generation: int) -> tuple[Nodes, Floats]:
        """Returns the tours that the current round has, in the instance's numbers, and lengths."""
        assert self._round
        size, numbers = self._round.status[0]["size"], self._algorithm.prepared.node_numbers
        return numbers[self._round.tours[:size]], self._round.lengths[:size]

    def _run_worker(self, current: Round, workspace: ThreadWorkspace, halt: Array) -> float:
        algorithm, started = self._algorithm, cpu_time()
        algorithm.run_worker(
            algorithm.problem, algorithm.params, current, workspace, self._queue, halt
        )
        return cpu_time() - started

    def _next_round(self, recorder: RunRecorder) -> Round:
        current = new_round(self._schedule.size, self._best_tour, self._rng)
        if recorder.counters[0]["generation"] < 0:
            current.status["initialized"] = self._algorithm.initialize(
                current.tours, self._rng, recorder
            )
        return current
