"""Makes one run from the calling thread, and shows chosen generations of it to a function."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from tspga.algorithms.generation import Generation, Pause
from tspga.algorithms.metric_set import NO_METRICS, MetricSet
from tspga.algorithms.result import Result
from tspga.errors import InputError
from tspga.execution.algorithm_cache import AlgorithmCache
from tspga.execution.machine import local_origin
from tspga.instances.model import Instance
from tspga.plugins.loading import Plugin
from tspga.plugins.output import OutputLog
from tspga.study.contender import Contender
from tspga.type_aliases import Progress, no_progress

if TYPE_CHECKING:
    from tspga.algorithms.run import Run
    from tspga.execution.processes.remote import RemoteRun

_SLICE_SECONDS = 0.04

# Receives a generation, and returns the next one that it wants, or None to end the run.
Watcher: TypeAlias = Callable[[Generation], Pause | None]


def watch_run(
    run: "Run | RemoteRun",
    first: Pause,
    watcher: Watcher,
    check: Progress = no_progress,
    cores: int = 1,
) -> Result:
    """Makes a run, and returns its result. The watcher always receives the last generation.

    Args:
        first: The first generation that the watcher wants.
        check: Is called between time slices, and may raise to cancel.

    Raises:
        InputError: If the user's code fails.
    """
    errors: list[Exception] = []
    watched = -1

    def watch() -> None:
        nonlocal watched
        try:
            check(0)
            if (generation := run.paused_generation()) and generation.number > watched:
                watched, pause = generation.number, watcher(generation)
                run.pause_at(pause) if pause else run.stop()
        except Exception as error:  # a user's algorithm would take it for its own
            errors.append(error)
            run.close()
            run.stop()

    run.pause_at(first)
    run.run_to_end(_SLICE_SECONDS, watch, cores)
    if not errors:
        watch()
    if errors:
        raise errors[0]
    return replace(run.result(), origin=local_origin())


@contextmanager
def started_run(
    instance: Instance,
    contender: Contender,
    seed: int,
    metrics: MetricSet = NO_METRICS,
    log: OutputLog | None = None,
    check: Progress = no_progress,
) -> Iterator["Run | RemoteRun"]:
    """Yields a new run, exactly as a study would make it. `check` may raise to cancel."""
    algorithms, halt = AlgorithmCache(), np.zeros(1, np.uint8)
    algorithms.algorithm(instance, contender, check, metrics)
    run = algorithms.start(instance, contender, seed, halt, log or OutputLog(), metrics)
    with closing(run):
        yield run


@contextmanager
def debugged_run(
    instance: Instance, contender: Contender, seed: int, metrics: MetricSet = NO_METRICS
) -> Iterator["Run"]:
    """Yields a new run that a debugger can step through, with all the user's code as plain Python.

    It calls the user's original functions, so their state can be inspected afterwards. The cause of
    an InputError is then the code's own exception.
    """
    from tspga.plugins import contender_code, fresh_copies  # these import numba, which is slow

    settings = contender.settings
    plugins = contender_code.used_plugins(settings)
    for plugin in plugins.values():
        plugin.check_loaded()
    functions = [plugin.function for plugin in plugins.values()]
    originals = functions, fresh_copies.generators_of(list(plugins.values()))
    obstacles = dict.fromkeys(plugins, "it is being debugged")
    try:
        copies: Any = contender_code.PortableContender.of(settings, obstacles).fresh_copies
    except InputError:  # the trial calls must then be made on the originals too
        copies = lambda: originals  # noqa: E731
    prepared = settings.algorithm_spec.load().prepare(instance, no_progress, bool(plugins) or None)
    prepared = prepared._replace(metrics=metrics.recordable(instance, settings))
    measuring = [x.function for x in prepared.metrics.plugins if isinstance(x, Plugin)]
    plain = contender_code.PlainContender(prepared, settings, obstacles, copies, defaultdict(dict))
    with plain.started(seed, originals, (measuring, [])) as run:
        yield run
