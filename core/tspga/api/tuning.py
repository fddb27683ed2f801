"""The public function that tunes crossovers, and its result."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from html import escape
from typing import Any

from tspga import service
from tspga.algorithms.settings import BUDGET, RUNS, SEED, Settings
from tspga.api import arguments
from tspga.api.arguments import InstanceLike, Operator, PluginSource, StrPath
from tspga.api.observer import REMEDY, Watcher, observing, with_warnings
from tspga.api.results import Results
from tspga.errors import checks_arguments
from tspga.operators.components import SETTING_KINDS, Kind
from tspga.reports.table import Table
from tspga.study.contender import Contender
from tspga.tuning.plan import Tuning, scenarios_for


@dataclass(frozen=True, repr=False)
class Tuned:
    """The outcome of `tspga.tune`.

    Attributes:
        results: The final study, in which each crossover ran tuned and untuned.
        statement: How the winners were chosen, and on what they were tested.

    Example:
        >>> tuned = tspga.tune("towns60", "OX", budget=30, runs=2, max_evaluations=500)
        >>> [cell.contender.label for cell in tuned.results]
        ['OX tuned', 'OX untuned']
    """

    results: Results
    statement: str
    _table: Table

    @property
    def contenders(self) -> list[Contender]:
        """The winners, ready for a `Study`."""
        return self.results.study.tuned

    @property
    def settings(self) -> dict[str, Settings]:
        """The winners' settings, by their labels."""
        return {item.label: item.settings for item in self.contenders}

    def __repr__(self) -> str:
        return "\n\n".join([self._table.plain(), self.statement, repr(self.results)])

    def _repr_html_(self) -> str:
        return f"{self._table.html()}<p>{escape(self.statement)}</p>{self.results._repr_html_()}"


@checks_arguments
def tune(
    instances: InstanceLike | Iterable[InstanceLike],
    crossover: Operator | Sequence[Operator] | None = (),
    *,
    budget: int = BUDGET.default,
    test: InstanceLike | Iterable[InstanceLike] | None = None,
    preset: str | Sequence[str] = (),
    runs: int = RUNS.default,
    seed: int = SEED.default,
    jobs: int | None = None,
    out: StrPath | None = None,
    overwrite: bool = False,
    progress: Watcher = False,
    cluster: Any = None,
    plugins: PluginSource | Sequence[PluginSource] = (),
    **settings: Any,
) -> Tuned:
    """Tunes each crossover by iterated racing, and then compares tuned with untuned in a study.

    Args:
        instances: The instances to tune on, as for `plan`.
        crossover, preset, plugins: The contenders to tune, as for `plan`.
        budget: The number of runs that the tuning may make for each crossover.
        test: The instances of the final study. By default it uses `instances`, with fresh seeds.
        runs: The number of repetitions in the final study.
        seed: The seed of the tuning and of the final study.
        out: A folder for the results. After an interruption, the same call continues from it.
        overwrite: Whether to replace other results in that folder.
        jobs, progress, cluster: As for `run`. During the races, a snapshot has no `results`.
        **settings: The attributes of `Settings`. One value is held fixed, a pair (low, high) is a
            range, and a list has the values to choose among. The same holds within `params`.

    Returns:
        The winners and the final study.

    Raises:
        InputError: If an argument is invalid, or a plug-in fails.
        Error: If the folder holds other results or cannot be written.

    Example:
        >>> small = {"budget": 30, "runs": 2, "max_evaluations": 500}
        >>> tuned = tspga.tune("towns60", "OX", population=(10, 20), **small)
        >>> 10 <= tuned.settings["OX tuned"].population <= 50
        True
    """
    trained = arguments.as_instances(instances)
    tested = [] if test is None else arguments.as_instances(test)
    for name in settings.keys() & set(SETTING_KINDS) - {Kind.INITIALIZATION}:
        settings[name] = (
            settings[name].split(",") if isinstance(settings[name], str) else settings[name]
        )
    choices = arguments.as_choices(crossover, preset, settings, [*trained, *tested], lambda x: x)
    loaded = arguments.as_plugins(plugins, choices.names())
    choices = choices.resolved(loaded).joined_by(() if crossover else loaded)
    scenarios = scenarios_for(choices.crossovers, choices.presets, choices.values)
    tuning = Tuning(trained, scenarios, budget, tested, runs, seed)
    output = None
    if out is not None:
        folder = arguments.as_path(out, "out")
        output = service.ExportTarget(
            folder, service.previous_options(folder, tuning), overwrite, REMEDY
        )
    with service.open_executor(jobs, cluster) as executor, observing(progress) as observer:
        results = service.run_tuning(tuning, output, executor, observer)
    assert results  # nothing here stops the races
    return Tuned(with_warnings(results), results.study.statement, tuning.table(results.study))
