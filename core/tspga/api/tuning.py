"""Tuning, from Python."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from html import escape
from typing import Any

from tspga.algorithms.settings import BUDGET, OPTIONS, RUNS, SEED, Settings
from tspga.api import arguments
from tspga.api.arguments import Crossover, InstanceLike, Place
from tspga.api.results import Results
from tspga.api.studies import REMEDY, Watcher, warned, watching
from tspga.errors import checks_arguments
from tspga.exporting import writer
from tspga.instances.model import Instance
from tspga.plugins.signatures import SIGNATURES
from tspga.reports.table import Table
from tspga.service import tuning as service_tuning
from tspga.service.executors import open_executor
from tspga.service.study_job import StudyJob
from tspga.study.plan import Contender
from tspga.study.results import StudyResults
from tspga.tuning.plan import Tuning, scenarios_for
from tspga.tuning.tuner import Tuner


@dataclass(frozen=True, repr=False)
class Tuned:
    results: Results  # of the final study, tuned against untuned
    statement: str  # how the winners were chosen, and on what they were tested
    _table: Table

    @property
    def contenders(self) -> list[Contender]:
        """The winners."""
        return self.results.study.tuned

    @property
    def settings(self) -> dict[str, Settings]:
        return {item.label: item.settings for item in self.contenders}

    def __repr__(self) -> str:
        return "\n\n".join([self._table.plain(), self.statement, repr(self.results)])

    def _repr_html_(self) -> str:
        return f"{self._table.html()}<p>{escape(self.statement)}</p>{self.results._repr_html_()}"


@checks_arguments
def tune(
    instances: InstanceLike | Iterable[InstanceLike],
    crossover: Crossover | Sequence[Crossover] | None = (),
    *,
    budget: int = BUDGET.default,
    test: InstanceLike | Iterable[InstanceLike] | None = None,
    preset: str | Sequence[str] = (),
    runs: int = RUNS.default,
    seed: int = SEED.default,
    jobs: int | None = None,
    out: Place | None = None,
    overwrite: bool = False,
    progress: Watcher = False,
    cluster: Any = None,
    **settings: Any,
) -> Tuned:
    """Tunes each crossover with `budget` runs, then compares tuned with untuned in a study.

    A setting given as one value is held fixed; a pair (low, high) is a range, and a list has the
    values to choose among. With `out`, the results go to that folder, and the same call goes on
    after an interruption.
    """
    trained = arguments.instances(instances)
    tested = [] if test is None else arguments.instances(test)
    scenarios = scenarios_for(
        arguments.crossovers(crossover),
        arguments.names(preset, "a preset"),
        settings | _own_values(settings, [*trained, *tested]),
    )
    tuning = Tuning(trained, scenarios, budget, tested, runs, seed)
    with open_executor(jobs, cluster) as executor, watching(progress) as watch:
        if out is None:
            study = tuning.final_study(Tuner(tuning, None, executor).run(watch) or ())
            results = StudyJob(StudyResults.empty(study), None, executor).run(watch)
        else:
            folder = arguments.path(out, "out")
            export_options = service_tuning.previous_options(folder, tuning)
            with service_tuning.journal_in(
                folder, tuning, overwrite, REMEDY, export_options
            ) as journal:
                study = tuning.final_study(Tuner(tuning, journal, executor).run(watch) or ())
                with service_tuning.final_study(journal, study) as begun:
                    results = StudyJob(begun, journal.study_file, executor).run(watch)
                    writer.renew(results, journal.study_file, overwrite)
                journal.remove()
    return Tuned(warned(results), study.note, tuning.table(study))


def _own_values(settings: dict[str, Any], instances: Sequence[Instance]) -> dict[str, list[Any]]:
    """The settings that may be functions, tours or files of the user's own."""
    lists = {
        name: value.split(",") if isinstance(value, str) and name in SIGNATURES else value
        for name, value in settings.items()
        if name in OPTIONS and OPTIONS[name].user_values
    }
    return arguments.values(lists, instances)
