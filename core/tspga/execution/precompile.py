"""Compiles built-in kernels into the disk cache before they are needed.

The window does that in a subprocess, so that compiling does not block its interpreter. Run as a
program, this module is that subprocess, and its argument is a JSON list of kernel sets.
"""

import json
import os
import subprocess
import sys
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from tspga import platforms
from tspga.algorithms.generation import Pause
from tspga.algorithms.metric_set import ALL, MetricSet
from tspga.algorithms.settings import Settings
from tspga.execution.algorithm_cache import compile_kernels
from tspga.execution.single_runs import debugged_run, watch_run
from tspga.operators.components import Kind
from tspga.operators.registry import ALGORITHMS, COMPONENTS, EAX
from tspga.study.plan import Contender, Study
from tspga.type_aliases import Progress, no_progress

_POLL_SECONDS = 0.05


class KernelSet(NamedTuple):
    """Everything that decides which cached kernels a contender uses on an instance."""

    settings: tuple[tuple[str, Any], ...]  # those that choose the algorithm and its components
    integer_costs: bool
    matrix: bool


def kernel_sets(study: Study) -> list[KernelSet]:
    """Returns the study's distinct kernel sets in the order of their use.

    A plug-in is never cached, so the default built-in component replaces it.
    """
    choices = [_built_in_choices(contender.settings) for contender in study.contenders]
    sets = (
        KernelSet(chosen, bool(instance.cost_type == np.int32), contender.needs_matrix(instance))
        for instance in study.instances
        for contender, chosen in zip(study.contenders, choices, strict=True)
    )
    return list(dict.fromkeys(sets))


def precompile_kernels(needed: Sequence[KernelSet], check: Progress) -> None:
    """Compiles the kernels in another process, and then loads them into this one."""
    compile_in_subprocess(needed, check)
    _load_kernels(needed, check)


def compile_in_subprocess(needed: Sequence[KernelSet], check: Progress) -> None:
    """Fills the cache from another process. If that fails, kernels compile on first use."""
    if getattr(sys, "frozen", False):  # the packaged program has them all
        return
    command = [sys.executable, "-P", "-m", __name__, json.dumps(needed)]
    devnull, flags = subprocess.DEVNULL, platforms.background_process_flags()
    with (
        suppress(OSError),
        subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=devnull, stderr=devnull, creationflags=flags
        ) as process,
    ):
        while process.poll() is None:
            check(0)
            with suppress(subprocess.TimeoutExpired):
                process.wait(_POLL_SECONDS)


def compile_everything() -> None:
    """Compiles every built-in for each kind of cost, as the packaged program ships them."""
    choices = [dict(spec.selected_by) for spec in ALGORITHMS]
    choices.append({"unique": True, "islands": 2})
    for spec in COMPONENTS:
        choices.append({spec.kind.value: spec.name, "local_search": spec.kind == Kind.LOCAL_SEARCH})
    contenders = [Contender("any", Settings(**chosen)) for chosen in choices]
    for integer_costs, matrix in ((True, True), (False, True), (True, False)):
        compile_kernels(contenders, integer_costs, matrix, metrics=MetricSet.parse([ALL]))
    for integer_costs in (True, False):  # tspga.cross has a kernel of its own for EAX
        (eax,) = compile_kernels([Contender(EAX, Settings(crossover=EAX))], integer_costs)
        eax.cross(np.arange(3), np.arange(3), seed=1)
        _compile_for_plain_python(eax.prepared)


def _compile_for_plain_python(prepared: Any) -> None:
    """Compiles the kernels through which the user's plain Python is called, by a run with some."""
    from tspga.plugins.loading import from_function

    functions: dict[Kind, Callable[..., Any]] = {
        Kind.CROSSOVER: lambda parent1, parent2, rng: rng.choice([parent1, parent2]),
        Kind.MUTATION: lambda tour, rng: tour if rng.random() else tour[::-1],
        Kind.LOCAL_SEARCH: lambda tour: tour,
        Kind.SELECTION: lambda lengths, count: range(count),
        Kind.REPLACEMENT: lambda parents, children: range(len(parents)),
    }
    plugins = {kind.value: from_function(function, kind) for kind, function in functions.items()}
    settings = Settings(generations=1, local_search=True).with_values(plugins)
    with debugged_run(prepared.instance, Contender("any", settings), 1) as run:
        watch_run(run, Pause(), lambda generation: Pause())


def _load_kernels(needed: Sequence[KernelSet], check: Progress) -> None:
    """Loads the kernels into this process, and compiles those that the cache lacks."""
    for settings, integer_costs, matrix in needed:
        contender = Contender("any", Settings(**dict(settings)))
        compile_kernels([contender], integer_costs, matrix, check)


def _built_in_choices(settings: Settings) -> tuple[tuple[str, Any], ...]:
    """Returns the settings that select the algorithm and those components that are built in."""
    algorithm = settings.algorithm_spec
    kinds = (kind.value for kind in algorithm.components if not settings.user_component(kind))
    names = (*algorithm.selected_by, "local_search", *kinds)
    return tuple((name, getattr(settings, name)) for name in names)


def _exit_with_parent() -> None:
    """Ends this process as soon as its parent closes its standard input, or dies."""
    os.read(sys.stdin.fileno(), 1)
    os._exit(0)


if __name__ == "__main__":
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    _load_kernels([KernelSet(*item) for item in json.loads(sys.argv[1])], no_progress)
