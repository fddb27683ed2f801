"""What a worker process executes. It keeps the last instance, and what it has compiled or tried."""

import sys
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache, partial
from typing import Any, NamedTuple, NoReturn

import numpy as np

from tspga.algorithms.base import CompiledAlgorithm, PreparedInstance
from tspga.algorithms.generation import Generation, Pause
from tspga.algorithms.result import Replay, Result
from tspga.algorithms.run import Run
from tspga.execution.processes import pool
from tspga.instances.model import Instance
from tspga.operators.components import Key, Kind
from tspga.plugins import imports
from tspga.plugins.contender_code import PlainContender, PortableContender, used_plugins
from tspga.plugins.output import OutputLog, capturing_output
from tspga.type_aliases import Array, no_progress

_prepared: PreparedInstance | None = None


class NewInstance(NamedTuple):
    """An instance that the worker does not hold yet, and how its algorithm prepares it."""

    instance: Instance
    prepare: Callable[..., PreparedInstance] = CompiledAlgorithm.prepare
    matrix: bool = True

    def prepared(self) -> PreparedInstance:
        """Computes the arrays that the kernels read."""
        return self.prepare(self.instance, no_progress, self.matrix)


class Continuation(NamedTuple):
    """Tells a run that waits after a time slice where to pause next, or that it is to stop."""

    pause: Pause | None
    stop: bool


class RunProgress(NamedTuple):
    """The state of a run after a time slice."""

    result: Result
    replay: Replay
    generation: Generation | None


def warm_up() -> None:
    """Does the slow part of numba's start, before the first task needs it."""
    from tspga.plugins.context import RunContext

    with RunContext(
        NewInstance(Instance.from_coordinates(np.eye(3, 2))).prepared(), None, 0
    ).active():
        sys.breakpointhook = _refuse_breakpoint


def make_run(
    instance: NewInstance | None,
    contender: PortableContender,
    seed: int,
    seconds: float,
    pause: Pause | None,
) -> RunProgress:
    """Makes a run. After each slice it sends its progress, and waits to be told to go on.

    Args:
        instance: The instance, or None for that of the last task.
        pause: The first generation at which to pause, if any.
    """

    def progress(run: Run) -> RunProgress:
        return RunProgress(run.result(), run.replay(), run.paused_generation())

    def report(run: Run) -> None:
        pool.send_to_caller(progress(run))
        pause, stop = pool.wait_for_caller()
        if stop:
            run.stop()
        elif pause:
            run.pause_at(pause)

    with (
        _task(instance, contender) as plain,
        plain.started(seed, metrics=contender.fresh_metrics()) as run,
    ):
        if pause:
            run.pause_at(pause)
        run.run_to_end(seconds, partial(report, run))
        return progress(run)


def call_once(
    instance: NewInstance | None,
    contender: PortableContender,
    kind: Kind,
    inputs: Sequence[Any],
    seed: int,
) -> list[Array]:
    """Returns what one of the contender's components makes of the inputs."""
    with _task(instance, contender) as plain:
        return plain.call_once(kind, inputs, seed)


@contextmanager
def _task(instance: NewInstance | None, contender: PortableContender) -> Iterator[PlainContender]:
    """Yields the contender on the instance, while what it prints goes to the caller."""
    global _prepared
    if instance:
        _prepared = None
        _plain_contender.cache_clear()
        _prepared = instance.prepared()
    code = (*used_plugins(contender.settings).values(), *contender.metrics.plugins)
    source = " and ".join(plugin.name for plugin in code)
    with (
        capturing_output(OutputLog(pool.send_to_caller), source),
        imports.forgetting_user_modules(),
    ):
        yield _plain_contender(contender)


@lru_cache(256)
def _plain_contender(contender: PortableContender) -> PlainContender:
    assert _prepared
    settings, obstacles = contender.settings, dict(contender.obstacles)
    compiled = _compiled_plugins(contender.functions)
    prepared = _prepared._replace(metrics=contender.metrics)
    return PlainContender(prepared, settings, obstacles, contender.fresh_copies, compiled)


@lru_cache(32)
def _compiled_plugins(functions: bytes) -> dict[Key, dict[Any, Any]]:
    return defaultdict(dict)


def _refuse_breakpoint(*arguments: Any, **keywords: Any) -> NoReturn:
    raise RuntimeError(
        "a debugger needs the run in your own process; use tspga.solve(..., debug=True) or --debug"
    )
