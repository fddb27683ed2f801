"""Makes one run in the calling thread, with all of the user's code as plain Python."""

from collections import defaultdict
from dataclasses import replace
from typing import Any

from tspga.algorithms.result import Result
from tspga.algorithms.settings import Settings
from tspga.errors import InputError
from tspga.execution.machine import local_origin
from tspga.instances.model import Instance
from tspga.study.plan import Study
from tspga.study.results import StudyResults
from tspga.type_aliases import no_progress

_SLICE_SECONDS = 0.1


def debug_run(instance: Instance, settings: Settings, seed: int) -> Result:
    """Returns the result of a run that a debugger can step through.

    It calls the user's original functions, so their state can be inspected afterwards.

    Raises:
        InputError: If the user's code fails. The code's own exception is the cause.
    """
    from tspga.plugins import contender_code, fresh_copies  # these import numba, which is slow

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
    contender = contender_code.PlainContender(
        prepared, settings, obstacles, copies, defaultdict(dict)
    )
    with contender.started(seed, originals) as run:
        run.run_to_end(_SLICE_SECONDS, lambda: None)
        return replace(run.result(), origin=local_origin(), plain_python=bool(plugins))


def debug_study(study: Study) -> StudyResults:
    """Makes a study's only run by `debug_run`. Raises InputError if the study has more."""
    if study.total_runs > 1:
        raise InputError("debugging makes one run; choose one instance and one contender")
    (cell,) = StudyResults.empty(study)
    result = debug_run(cell.instance, cell.contender.settings, study.seed)
    return StudyResults(study, ((cell.with_runs({0: (result, None)}),),))
