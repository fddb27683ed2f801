"""Prepares matrices and kernels for a study's workers: once each, and only when first needed."""

import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from tspga.algorithms.settings import FIRST_TOURS, Own, Settings
from tspga.explain.walkthrough import cross
from tspga.instances.distances import EXACT
from tspga.instances.model import Instance
from tspga.operators.registry import CROSSOVERS, EAX
from tspga.plugins import loading
from tspga.plugins.loading import Plugin
from tspga.study.plan import Contender, contenders_for
from tspga.type_aliases import Array, Progress, no_progress

if TYPE_CHECKING:
    from tspga.algorithms.run import Run


class Engine(Protocol):
    def start(self, seed: int, halt: Array) -> "Run": ...


class AlgorithmCache:
    def __init__(self, matrix: bool | None = None) -> None:
        """`matrix` overrules whether instances get one."""
        self._matrix = matrix
        self._lock = threading.Lock()
        self._problems: dict[Instance, dict[tuple[bool, bool], Any]] = {}
        self._engines: dict[Instance, dict[Contender, Engine]] = {}
        self.activity = ""

    def engine(self, instance: Instance, contender: Contender, check: Progress) -> Engine:
        built = self._engines.get(instance, {}).get(contender)
        return built or self._build(instance, contender, check)

    def release(self, instance: Instance) -> None:
        self._problems.pop(instance, None)
        self._engines.pop(instance, None)

    def _build(self, instance: Instance, contender: Contender, check: Progress) -> Engine:
        settings = contender.settings
        with self._lock:
            engines = self._engines.setdefault(instance, {})
            if contender in engines:
                return engines[contender]
            with self._doing(f"Preparing {instance.name}", check):
                # numba takes a while to import, which must not hold up Stop or the window.
                from tspga.algorithms.base import engine_for
                from tspga.algorithms.eax_restart.algorithm import ShortestEngine, prepared
                from tspga.kernels.problem import prepare

                matrix = contender.needs_matrix(instance) if self._matrix is None else self._matrix
                problems = self._problems.setdefault(instance, {})
                if (form := (matrix, settings.in_rounds)) not in problems:
                    make = prepared if settings.in_rounds else prepare
                    problems[form] = make(instance, check, matrix)
            with self._doing(f"Compiling {settings.crossover} (first use only)", check):
                if settings.in_rounds:
                    engines[contender] = ShortestEngine(instance, problems[form], settings)
                else:
                    engines[contender] = engine_for(
                        instance, problems[form], settings, contender.plugin
                    )
            return engines[contender]

    @contextmanager
    def _doing(self, activity: str, check: Progress) -> Iterator[None]:
        check(0)
        self.activity = activity
        try:
            yield
        finally:
            self.activity = ""


def compile_plugins(plugins: Sequence[Plugin]) -> None:
    """What stands beside a crossover may only look like a mutation, so it waits until used."""
    if own := loading.crossovers(plugins):
        contenders = contenders_for(own, [], {})
    else:
        contenders = contenders_for(
            [Settings.crossover], [], {"mutation": loading.mutations(plugins)}
        )
    warm_up(contenders, True, no_progress)


def check_plugins(contenders: Sequence[Contender]) -> None:
    """Raises an InputError if the code of any of them does not compile."""
    if loaded := [item for item in contenders if item.plugins and not item.lacks_code]:
        warm_up(loaded, True, no_progress)


def warm_up_everything() -> None:
    contenders = [
        *contenders_for(list(CROSSOVERS), ["hybrid"], {}),
        *contenders_for([], ["shortest"], {}),
        *contenders_for([EAX], [], {"first_tours": FIRST_TOURS}),
    ]
    for whole, matrix in ((True, True), (False, True), (True, False)):
        warm_up(contenders, whole, no_progress, matrix)
    for whole in (True, False):
        cross(Settings(crossover=EAX), None, _stand_in(whole), (range(3), range(3)), seed=1)


def _stand_in(whole: bool) -> Instance:
    return Instance.from_coordinates(np.eye(3, 2), distance="EUC_2D" if whole else EXACT)


def _for_any(contender: Contender) -> Contender:
    """Without first tours that fit only the user's instance."""
    if isinstance(contender.settings.first_tours, Own):
        return replace(contender, settings=replace(contender.settings, first_tours="random"))
    return contender


def warm_up(
    contenders: Sequence[Contender], whole: bool, check: Progress, matrix: bool = True
) -> None:
    """Loads or compiles their kernels ahead of any run, on a tiny stand-in instance."""
    algorithms, instance = AlgorithmCache(matrix), _stand_in(whole)
    for contender in contenders:
        algorithms.engine(instance, _for_any(contender), check)
