"""Makes runs of the preset `shortest`."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any, NamedTuple

import numba
import numpy as np

from tspga.algorithms.eax_restart import loop, recombination, schedule, work_queue
from tspga.algorithms.eax_restart.state import (
    FINISHED,
    Round,
    ThreadWorkspace,
    new_round,
    new_workspace,
)
from tspga.algorithms.run import Run, is_interrupted
from tspga.algorithms.settings import JOBS, Own, Settings
from tspga.instances.model import Instance
from tspga.kernels import jit, neighbour_lists
from tspga.kernels.clock import cpu_time
from tspga.kernels.on_demand_costs import on_demand
from tspga.kernels.problem import Problem, prepare
from tspga.kernels.recorder import CONVERGED, RunRecorder, dummy_recorder
from tspga.kernels.rng import seeded
from tspga.limits import MIN_NODES
from tspga.operators import initialization
from tspga.shutdown import THREAD_PREFIX
from tspga.type_aliases import Array, Nodes, Progress

_NEIGHBOURS = 40  # where costs are on demand
_FEWEST_SHARED = 150  # nodes: below this, a second thread costs more than it does
_helpers = ThreadPoolExecutor(int(JOBS.high), f"{THREAD_PREFIX} helper")  # started when needed


class Prepared(NamedTuple):
    problem: Problem
    names: Nodes  # the instance's number for each of the problem's nodes
    floor: float = 0.0  # a surcharge that every tour pays


def prepared(instance: Instance, progress: Progress, matrix: bool) -> Prepared:
    """Without a matrix, nodes are renumbered so that near ones lie near in memory."""
    if matrix:
        return Prepared(
            prepare(instance, progress, matrix), np.arange(instance.nodes, dtype=np.uint16)
        )
    tree = neighbour_lists.tree_of(instance)
    names = np.roll(tree.indices, -np.argmin(tree.indices)).astype(np.uint32)  # node 0 stays
    lists = neighbour_lists.from_tree(
        instance, tree, min(_NEIGHBOURS, instance.nodes - 1), progress
    )
    lists = np.argsort(names).astype(np.uint32)[lists[names]]
    return Prepared(Problem(on_demand(instance, names), lists, lists, True), names)


class ShortestEngine:
    def __init__(self, instance: Instance, ready: Prepared, settings: Settings) -> None:
        problem, names, floor = ready
        self.instance, self.problem, self.settings = instance, problem, settings
        # Compiling needs only the arguments' types, so the smallest run stands in.
        kind, halt = problem.node_type, np.zeros(1, np.uint8)
        rules, board = (
            work_queue.RestartParams(0, 0, settings.brood, float(floor), names),
            work_queue.new_board(),
        )
        small = new_round(2, np.zeros(MIN_NODES, kind), seeded(0)), new_workspace(MIN_NODES, kind)
        recorder = dummy_recorder(kind)
        self.rules = rules._replace(
            seeder=jit.address(loop.seed, problem, 0, *small, 0, halt),
            breeder=jit.address(recombination.breed, problem, 0, *small, 0, halt),
        )
        self.evolve = _compiled(loop.evolve, problem, rules, *small, board, recorder, 0.0)
        self.assist = _compiled(work_queue.assist, problem, rules, *small, board, halt)
        if not isinstance(settings.first_tours, Own):
            initialization.warm_up(problem, settings)

    def start(self, seed: int, halt: Array) -> Run:
        advance = _Rounds(self, seed).advance
        return Run(self.instance, self.settings, seed, advance, halt, self.problem.node_type)


def _compiled(kernel: Any, *arguments: Any) -> Any:
    return kernel.compile(tuple(map(numba.typeof, arguments)))


class _Rounds:
    def __init__(self, engine: ShortestEngine, seed: int) -> None:
        self._engine, self._rng = engine, seeded(seed)
        self._schedule = schedule.Schedule(engine.instance.nodes, engine.settings)
        self._champion = np.zeros(engine.instance.nodes, engine.problem.node_type)
        self._board = work_queue.new_board()
        self._workspaces: list[ThreadWorkspace] = []
        self._round: Round | None = None

    def advance(self, recorder: RunRecorder, seconds: float, cores: int) -> float:
        """Gives the CPU seconds of the helpers."""
        engine, board, (tally,) = self._engine, self._board, recorder.tally
        current = self._round = self._round or self._next_round(recorder)
        cores = min(cores, len(current.outcomes)) if len(self._champion) >= _FEWEST_SHARED else 1
        while len(self._workspaces) < cores:
            self._workspaces.append(new_workspace(len(self._champion), self._champion.dtype))
        own, *others = self._workspaces[:cores]
        board[work_queue.DISMISSED] = 0
        helping = [
            _helpers.submit(self._assist, current, workspace, recorder.halt) for workspace in others
        ]
        try:
            engine.evolve(engine.problem, engine.rules, current, own, board, recorder, seconds)
        finally:
            board[work_queue.DISMISSED] = 1
            helped = sum(helper.result() for helper in helping)
        (status,) = current.status
        if status["stage"] == FINISHED:
            self._round = None
            if self._schedule.ends_after(status["best"]) and not tally["ending"]:
                tally["ending"] = CONVERGED
        return helped

    def _assist(self, current: Round, workspace: ThreadWorkspace, halt: Array) -> float:
        engine, started = self._engine, cpu_time()
        engine.assist(engine.problem, engine.rules, current, workspace, self._board, halt)
        return cpu_time() - started

    def _next_round(self, recorder: RunRecorder) -> Round:
        engine = self._engine
        current = new_round(self._schedule.size, self._champion, self._rng)
        if recorder.tally[0]["generation"] < 0 and initialization.count(engine.settings):
            stop = partial(is_interrupted, recorder)
            filled = initialization.initialize(
                engine.problem, engine.settings, current.tours, self._rng, stop
            )
            given = current.tours[:filled]
            if isinstance(engine.settings.first_tours, Own):
                given[:] = np.argsort(engine.rules.names)[given]
            current.status["given"] = len(given)
        return current
