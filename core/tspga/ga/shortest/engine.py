"""Makes runs of the preset `shortest`."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any, NamedTuple

import numba
import numpy as np

from tspga.arrays import Array, Nodes, Progress
from tspga.exiting import THREAD_PREFIX
from tspga.ga import ledger as books
from tspga.ga.costs import neighbours
from tspga.ga.costs.on_demand import on_demand
from tspga.ga.evolution import Evolution, is_interrupted
from tspga.ga.first_tours import filling
from tspga.ga.problem import Problem, prepare
from tspga.ga.runtime import jit
from tspga.ga.runtime.clock import cpu_time
from tspga.ga.runtime.rng import seeded
from tspga.ga.settings import JOBS, Own, Settings
from tspga.ga.shortest import breeding, loop, rounds, seeding, team
from tspga.ga.shortest.state import FINISHED, Desk, Round, new_desk, new_round
from tspga.instances.model import Instance
from tspga.limits import MIN_NODES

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
    tree = neighbours.tree_of(instance)
    names = np.roll(tree.indices, -np.argmin(tree.indices)).astype(np.uint32)  # node 0 stays
    lists = neighbours.from_tree(instance, tree, min(_NEIGHBOURS, instance.nodes - 1), progress)
    lists = np.argsort(names).astype(np.uint32)[lists[names]]
    return Prepared(Problem(on_demand(instance, names), lists, lists, True), names)


class ShortestEngine:
    def __init__(self, instance: Instance, ready: Prepared, settings: Settings) -> None:
        problem, names, floor = ready
        self.instance, self.problem, self.settings = instance, problem, settings
        # Compiling needs only the arguments' types, so the smallest run stands in.
        kind, halt = problem.node_type, np.zeros(1, np.uint8)
        rules, board = team.Rules(0, 0, settings.brood, float(floor), names), team.new_board()
        small = new_round(2, np.zeros(MIN_NODES, kind), seeded(0)), new_desk(MIN_NODES, kind)
        ledger = books.smallest_ledger(kind)
        self.rules = rules._replace(
            seeder=jit.address(seeding.seed, problem, 0, *small, 0, halt),
            breeder=jit.address(breeding.breed, problem, 0, *small, 0, halt),
        )
        self.evolve = _compiled(loop.evolve, problem, rules, *small, board, ledger, 0.0)
        self.assist = _compiled(team.assist, problem, rules, *small, board, halt)
        if not isinstance(settings.first_tours, Own):
            filling.warm_up(problem, settings)

    def start(self, seed: int, halt: Array) -> Evolution:
        advance = _Run(self, seed).advance
        return Evolution(self.instance, self.settings, seed, advance, halt, self.problem.node_type)


def _compiled(kernel: Any, *arguments: Any) -> Any:
    return kernel.compile(tuple(map(numba.typeof, arguments)))


class _Run:
    def __init__(self, engine: ShortestEngine, seed: int) -> None:
        self._engine, self._rng = engine, seeded(seed)
        self._schedule = rounds.Schedule(engine.instance.nodes, engine.settings)
        self._champion = np.zeros(engine.instance.nodes, engine.problem.node_type)
        self._board = team.new_board()
        self._desks: list[Desk] = []
        self._round: Round | None = None

    def advance(self, ledger: books.Ledger, seconds: float, cores: int) -> float:
        """Gives the CPU seconds of the helpers."""
        engine, board, (tally,) = self._engine, self._board, ledger.tally
        current = self._round = self._round or self._next_round(ledger)
        cores = min(cores, len(current.outcomes)) if len(self._champion) >= _FEWEST_SHARED else 1
        while len(self._desks) < cores:
            self._desks.append(new_desk(len(self._champion), self._champion.dtype))
        own, *others = self._desks[:cores]
        board[team.DISMISSED] = 0
        helping = [_helpers.submit(self._assist, current, desk, ledger.halt) for desk in others]
        try:
            engine.evolve(engine.problem, engine.rules, current, own, board, ledger, seconds)
        finally:
            board[team.DISMISSED] = 1
            helped = sum(helper.result() for helper in helping)
        (status,) = current.status
        if status["stage"] == FINISHED:
            self._round = None
            if self._schedule.ends_after(status["best"]) and not tally["ending"]:
                tally["ending"] = books.CONVERGED
        return helped

    def _assist(self, current: Round, desk: Desk, halt: Array) -> float:
        engine, started = self._engine, cpu_time()
        engine.assist(engine.problem, engine.rules, current, desk, self._board, halt)
        return cpu_time() - started

    def _next_round(self, ledger: books.Ledger) -> Round:
        engine = self._engine
        current = new_round(self._schedule.size, self._champion, self._rng)
        if ledger.tally[0]["generation"] < 0 and filling.count(engine.settings):
            stop = partial(is_interrupted, ledger)
            filled = filling.fill(engine.problem, engine.settings, current.tours, self._rng, stop)
            given = current.tours[:filled]
            if isinstance(engine.settings.first_tours, Own):
                given[:] = np.argsort(engine.rules.names)[given]
            current.status["given"] = len(given)
        return current
