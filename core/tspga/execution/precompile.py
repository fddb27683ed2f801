"""Compiles built-in kernels into the disk cache before they are needed, on several cores."""

import sys
from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from tspga.algorithms.generation import Pause
from tspga.algorithms.metric_set import ALL, MetricSet
from tspga.algorithms.settings import OPTIONS, Settings
from tspga.execution import compiler_pool
from tspga.execution.algorithm_cache import compile_kernels
from tspga.execution.machine import default_jobs
from tspga.execution.single_runs import debugged_run, watch_run
from tspga.instances.model import Instance
from tspga.operators.components import Kind
from tspga.operators.registry import ALGORITHMS, COMPONENTS, EAX
from tspga.study.contender import Contender
from tspga.study.plan import Study
from tspga.type_aliases import Progress, no_progress

if TYPE_CHECKING:
    from tspga.kernels.cache import MissingKernel

_SMALL_SIZE = 10_000  # less code than this compiles about as quickly as other processes start
_SMALL_CROSSOVER = "CX"  # the default is one of the slowest to compile
# For each step that a GA compiles only if it is used, a value of the setting that turns it on.
_OPTIONAL_STEPS = {"elitism": 1, "immigration": 0.5, "unique": True, "islands": 2}

_missing: dict["KernelSet", list["MissingKernel"]] = {}


class KernelSet(NamedTuple):
    """Everything that decides which cached kernels a contender uses on an instance."""

    settings: tuple[tuple[str, Any], ...]  # those that choose its kernels; none for the user's own
    integer_costs: bool
    matrix: bool


def kernel_set(instance: Instance, contender: Contender) -> KernelSet:
    """Returns a contender's kernel set, in which a small built-in replaces each plug-in."""
    integer_costs = bool(instance.cost_type == np.int32)
    choices = _built_in_choices(contender.settings)
    return KernelSet(choices, integer_costs, contender.needs_matrix(instance))


def kernel_sets(study: Study) -> list[KernelSet]:
    """Returns the study's distinct kernel sets in the order of their use."""
    sets = (kernel_set(x, contender) for x in study.instances for contender in study.contenders)
    return list(dict.fromkeys(sets))


def start_compiling(needed: Sequence[KernelSet], cores: int, always: bool = False) -> None:
    """Has other processes compile what the cache lacks, set by set, and does not wait for them.

    Unless `always` is true, it does so only if that is quicker than compiling at first use.
    """
    if getattr(sys, "frozen", False) or not (always or cores > 1):  # the package has them all
        return
    from tspga.kernels import cache  # this imports numba, which is slow

    kernels = {x.entry: x for kernels in needed for x in _find_missing(kernels)}.values()
    if kernels and (always or sum(x.size for x in kernels) > _SMALL_SIZE) and cache.is_writable():
        compiler_pool.submit(list(kernels), cores)
        cache.prepare_loading()


def wait_for_kernels(kernels: KernelSet, progress: Progress) -> None:
    """Waits while other processes compile a set that `start_compiling` was given."""
    if missing := _missing.get(kernels):
        compiler_pool.wait(missing, progress)
        _missing[kernels] = []


def precompile_kernels(needed: Sequence[KernelSet], check: Progress) -> None:
    """Compiles the kernels in other processes, and then loads them into this one."""
    start_compiling(needed, default_jobs(), always=True)
    for kernels in needed:
        wait_for_kernels(kernels, check)
        _load_kernels(kernels, check)


def compile_everything() -> None:
    """Compiles every built-in for each kind of cost, as the packaged program ships them."""
    choices = [dict(spec.selected_by) for spec in ALGORITHMS]
    choices.append(_OPTIONAL_STEPS)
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


def _load_kernels(kernels: KernelSet, check: Progress = no_progress) -> None:
    """Loads the kernels into this process, and compiles those that the cache lacks."""
    if kernels.settings:
        contender = Contender("any", Settings(**dict(kernels.settings)))
        compile_kernels([contender], kernels.integer_costs, kernels.matrix, check)


def _find_missing(kernels: KernelSet) -> list["MissingKernel"]:
    """Returns those of a set that the cache lacked when it was first asked, with the largest first.

    In that order, the processes finish at about the same time.
    """
    from tspga.kernels.cache import missing_kernels

    if kernels not in _missing:
        found = missing_kernels(partial(_load_kernels, kernels))
        _missing[kernels] = sorted(found, key=lambda kernel: -kernel.size)
    return _missing[kernels]


def _built_in_choices(settings: Settings) -> tuple[tuple[str, Any], ...]:
    """Returns the settings that select the algorithm, its steps and its built-in components."""
    if settings.user_component(Kind.ALGORITHM):
        return ()
    if settings.user_component(Kind.CROSSOVER):
        settings = settings.with_values({Kind.CROSSOVER.value: _SMALL_CROSSOVER})
    algorithm = settings.algorithm_spec
    kinds = (kind.value for kind in algorithm.components if not settings.user_component(kind))
    names = (*algorithm.selected_by, "local_search", *kinds)
    steps = [
        (name, value)
        for name, value in _OPTIONAL_STEPS.items()
        if settings.uses(name) and getattr(settings, name) != OPTIONS[name].default
    ]
    return (*((name, getattr(settings, name)) for name in names), *steps)
