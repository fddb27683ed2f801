"""Sets up contenders' algorithms on instances: each once, and only when it is first needed."""

import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from tspga.algorithms.metric_set import NO_METRICS, MetricSet, ReferenceTour
from tspga.algorithms.settings import Settings
from tspga.instances.distances import EXACT
from tspga.instances.model import Instance
from tspga.plugins.loading import Plugin
from tspga.plugins.output import Line, OutputLog
from tspga.study.contender import Contender
from tspga.type_aliases import Array, Progress, no_progress

if TYPE_CHECKING:
    from tspga.algorithms.base import PreparedInstance
    from tspga.algorithms.run import Run
    from tspga.execution.processes.remote import RemoteRun


def create_algorithm(prepared: "PreparedInstance", settings: Settings) -> tuple[Any, list[Line]]:
    """Compiles or loads the algorithm that the settings select, with its components.

    Returns:
        The algorithm, which is a `RemoteAlgorithm` if it has plain Python, even in a metric, and
        the notes on which way each plug-in runs.

    Raises:
        InputError: If a plug-in has no code, or cannot be sent to a worker process.
    """
    if not any(
        isinstance(spec, Plugin) for spec in (*settings.operators, *prepared.metrics.plugins)
    ):
        components = {kind: spec.implementation() for kind, spec in settings.components.items()}
        return settings.algorithm_spec.load()(prepared, settings, components), []
    # These import numba, which is slow.
    from tspga.execution.processes.remote import RemoteAlgorithm
    from tspga.plugins.contender_code import assemble, compile_components, describe_modes

    compiled = compile_components(prepared, settings)
    notes = describe_modes(settings, compiled.obstacles)
    if compiled.needs_worker or prepared.metrics.plugins:
        return RemoteAlgorithm(prepared, settings, compiled.obstacles), notes
    algorithm_type = settings.algorithm_spec.load()
    return algorithm_type(
        compiled.prepared, settings, assemble(settings, compiled.implementations)
    ), notes


class AlgorithmCache:
    """Shares prepared instances and compiled algorithms among the threads of an executor.

    Args:
        matrix: Whether instances get a matrix of costs. By default each contender decides.

    Attributes:
        activity: What is being prepared or compiled, for a status line. Otherwise it is empty.
    """

    def __init__(self, matrix: bool | None = None) -> None:
        self._matrix = matrix
        self._lock = threading.Lock()
        self._prepared: dict[Instance, dict[tuple[object, bool], PreparedInstance]] = {}
        self._algorithms: dict[
            Instance, dict[tuple[Contender, MetricSet], tuple[Any, list[Line]]]
        ] = {}
        self.activity = ""

    def algorithm(
        self,
        instance: Instance,
        contender: Contender,
        check: Progress,
        metrics: MetricSet = NO_METRICS,
    ) -> Any:
        """Returns the contender's algorithm on the instance. `check` may raise to cancel.

        Its runs record those of the `metrics` that they can.
        """
        return self._entry(instance, contender, check, metrics)[0]

    def start(
        self,
        instance: Instance,
        contender: Contender,
        seed: int,
        halt: Array,
        log: OutputLog,
        metrics: MetricSet = NO_METRICS,
    ) -> "Run | RemoteRun":
        """Returns a new run of a contender whose `algorithm` is ready, and logs how it runs."""
        algorithm, notes = self._entry(instance, contender, no_progress, metrics)
        for note in notes:
            log.write(note)
        run: Run | RemoteRun = (
            algorithm.start(seed, halt, log) if algorithm.is_remote else algorithm.start(seed, halt)
        )
        return run

    def release(self, instance: Instance) -> None:
        """Frees the memory that is held for an instance."""
        self._prepared.pop(instance, None)
        self._algorithms.pop(instance, None)

    def _entry(
        self, instance: Instance, contender: Contender, check: Progress, metrics: MetricSet
    ) -> tuple[Any, list[Line]]:
        settings = contender.settings
        key = contender, (metrics := metrics and metrics.recordable(instance, settings))
        if built := self._algorithms.get(instance, {}).get(key):
            return built
        with self._lock:
            algorithms = self._algorithms.setdefault(instance, {})
            if key in algorithms:
                return algorithms[key]
            with self._reporting(f"Preparing {instance.name}", check):
                prepare = settings.algorithm_spec.load().prepare
                matrix = contender.needs_matrix(instance) if self._matrix is None else self._matrix
                prepared = self._prepared.setdefault(instance, {})
                if (prepare, matrix) not in prepared:
                    prepared[prepare, matrix] = prepare(instance, check, matrix)
            with self._reporting(f"Compiling {settings.main_name} (first use only)", check):
                measured = prepared[prepare, matrix]._replace(metrics=metrics)
                algorithms[key] = create_algorithm(measured, settings)
            return algorithms[key]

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
    metrics: MetricSet = NO_METRICS,
) -> list[Any]:
    """Loads or compiles built-in contenders' kernels ahead of any run, on three nodes.

    Returns:
        Their algorithms on that instance.
    """
    instance = Instance.from_coordinates(
        np.eye(3, 2), distance="EUC_2D" if integer_costs else EXACT
    )
    cache, tour = AlgorithmCache(matrix), ReferenceTour(instance.fingerprint, (0, 1, 2), "any")
    metrics = replace(metrics, references=(tour,))
    return [cache.algorithm(instance, item, check, metrics) for item in contenders]
