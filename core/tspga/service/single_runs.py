"""Makes a single run, which the caller may watch, stop or debug."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np

from tspga.algorithms.generation import Generation, Pause
from tspga.errors import OUT_OF_MEMORY_MESSAGE, InputError
from tspga.execution.machine import default_jobs
from tspga.execution.single_runs import debugged_run, started_run, watch_run
from tspga.study.plan import Study
from tspga.study.results import StudyResults

Callback: TypeAlias = Callable[[Any], object]


def run_once(study: Study, callback: Callback | None = None, debug: bool = False) -> StudyResults:
    """Makes a study's only run, whose result then has its last population.

    Args:
        callback: Receives the run's state after each generation, and returns True or raises
            StopIteration to end the run.
        debug: Whether the user's original functions are called, in this thread.

    Raises:
        InputError: If the study has more runs, or the user's code fails.
    """
    from tspga.plugins.context import State  # it imports numba, which is slow

    if study.total_runs > 1:
        raise InputError("debugging makes one run; choose one instance and one contender")
    (cell,) = StudyResults.empty(study)
    state = State(cell.contender.settings.generations)

    def watch(generation: Generation) -> Pause | None:
        state.show(generation)
        try:
            answer = callback and callback(state)
        except StopIteration:
            return None
        stops = isinstance(answer, bool | np.bool_) and answer
        return None if stops else Pause(generation.number + 1)

    start = debugged_run if debug else started_run
    try:
        with start(cell.instance, cell.contender, study.seed, study.metrics) as run:
            result = watch_run(run, Pause(0) if callback else Pause(), watch, cores=default_jobs())
    except MemoryError:
        raise InputError(OUT_OF_MEMORY_MESSAGE) from None
    result = replace(result, population=state.population.reshape(-1, cell.instance.nodes))
    return StudyResults(study, ((cell.with_runs({0: (result, None)}),),))
