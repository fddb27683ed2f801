"""Sets up contenders' algorithms on instances: each once, and only when it is first needed."""

import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from tspga.algorithms.settings import Settings
from tspga.instances.distances import EXACT
from tspga.instances.model import Instance
from tspga.operators.components import Kind
from tspga.plugins.loading import Plugin
from tspga.study.plan import Contender
from tspga.type_aliases import Progress, no_progress

if TYPE_CHECKING:
    from tspga.algorithms.base import Algorithm, PreparedInstance


def create_algorithm(prepared: "PreparedInstance", settings: Settings) -> Any:
    """Compiles or loads the algorithm that the settings select, with its components.

    Raises:
        InputError: If a plug-in has no code or does not compile.
    """
    from tspga.plugins.compiler import compile_plugin  # it imports numba, which is slow

    components = {
        kind: compile_plugin(spec, prepared.problem)
        if isinstance(spec, Plugin)
        else spec.implementation()
        for kind, spec in settings.components.items()
    }
    return settings.algorithm.load()(prepared, settings, components)


class AlgorithmCache:
    """Shares prepared instances and compiled algorithms among the threads of an executor.

    Args:
        matrix: Whether instances get a matrix of costs. By default each contender decides.

    Attributes:
        activity: What is being prepared or compiled, for a status line. It is empty meanwhile.
    """

    def __init__(self, matrix: bool | None = None) -> None:
        self._matrix = matrix
        self._lock = threading.Lock()
        self._prepared: dict[Instance, dict[tuple[object, bool], PreparedInstance]] = {}
        self._algorithms: dict[Instance, dict[Contender, Algorithm]] = {}
        self.activity = ""

    def algorithm(self, instance: Instance, contender: Contender, check: Progress) -> "Algorithm":
        """Returns the contender's algorithm on the instance. `check` may raise to cancel."""
        built = self._algorithms.get(instance, {}).get(contender)
        return built or self._build(instance, contender, check)

    def release(self, instance: Instance) -> None:
        """Frees the memory that is held for an instance."""
        self._prepared.pop(instance, None)
        self._algorithms.pop(instance, None)

    def _build(self, instance: Instance, contender: Contender, check: Progress) -> "Algorithm":
        settings = contender.settings
        with self._lock:
            algorithms = self._algorithms.setdefault(instance, {})
            if contender in algorithms:
                return algorithms[contender]
            with self._reporting(f"Preparing {instance.name}", check):
                prepare = settings.algorithm.load().prepare
                matrix = contender.needs_matrix(instance) if self._matrix is None else self._matrix
                prepared = self._prepared.setdefault(instance, {})
                if (prepare, matrix) not in prepared:
                    prepared[prepare, matrix] = prepare(instance, check, matrix)
            with self._reporting(f"Compiling {settings.crossover} (first use only)", check):
                algorithms[contender] = create_algorithm(prepared[prepare, matrix], settings)
            return algorithms[contender]

    @contextmanager
    def _reporting(self, activity: str, check: Progress) -> Iterator[None]:
        check(0)
        self.activity = activity
        try:
            yield
        finally:
            self.activity = ""


def compile_kernels(
    contenders: Sequence[Contender],
    integer_costs: bool = True,
    matrix: bool = True,
    check: Progress = no_progress,
) -> list[Any]:
    """Loads or compiles the contenders' kernels ahead of any run, on an instance of three nodes.

    Returns:
        Their algorithms on that instance.

    Raises:
        InputError: If a plug-in does not compile.
    """
    instance = Instance.from_coordinates(
        np.eye(3, 2), distance="EUC_2D" if integer_costs else EXACT
    )
    cache = AlgorithmCache(matrix)
    return [cache.algorithm(instance, _for_any_instance(item), check) for item in contenders]


def _for_any_instance(contender: Contender) -> Contender:
    """Returns the contender without first tours that fit only the user's instance."""
    if contender.settings.user_component(Kind.INITIALIZATION):
        return replace(contender, settings=replace(contender.settings, first_tours="random"))
    return contender
