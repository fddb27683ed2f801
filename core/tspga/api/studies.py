"""Planning, running, growing and exporting studies."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias

from numpy.typing import ArrayLike

from tspga.algorithms import presets
from tspga.algorithms.result import Result
from tspga.algorithms.settings import RUNS, SEED, Settings, user_component
from tspga.analysis import budgets, comparison, termination, warnings
from tspga.analysis.comparison import Comparison
from tspga.analysis.scope_analysis import AnalysisOptions
from tspga.api import arguments
from tspga.api.arguments import Crossover, InstanceLike, Place, PluginSource
from tspga.api.results import Results
from tspga.errors import InputError, checks_arguments, warn, wrong_type
from tspga.execution.runner import Snapshot, local_executor
from tspga.explain import walkthrough
from tspga.exporting import ownership, writer
from tspga.exporting.options import ExportOptions
from tspga.instances import tour_warnings
from tspga.plugins.loading import Plugin
from tspga.service import tuning
from tspga.service.executors import open_executor
from tspga.service.plugins import check_plugins
from tspga.service.study_job import StudyJob
from tspga.storage.study_file import STUDY_FILE, StudyFile, study_in
from tspga.storage.writer import same_plan
from tspga.study import contender_specs, merging, reuse
from tspga.study.plan import Study, contenders_for
from tspga.study.results import StudyResults
from tspga.type_aliases import Nodes

Watcher: TypeAlias = bool | Callable[[Any], object] | None

REMEDY = "choose another folder, or pass overwrite=True"
_NO_GENERATIONS = "pass generations=None"


@checks_arguments
def plan(
    instances: InstanceLike | Iterable[InstanceLike],
    crossover: Crossover | Sequence[Crossover] | None = (),
    *,
    preset: str | Sequence[str] = (),
    runs: int = RUNS.default,
    seed: int = SEED.default,
    **settings: Any,
) -> Study:
    """A study as `tspga run` would make it. A setting given as a list is swept."""
    found = arguments.instances(instances)
    contenders = contenders_for(
        arguments.crossovers(crossover),
        arguments.names(preset, "a preset"),
        arguments.values(settings, found),
    )
    study = Study(found, contenders, runs, seed)
    for warning in study.duplicates():
        warn(warning)
    return study


@checks_arguments
def run(
    study: Study | InstanceLike,
    crossover: Crossover | Sequence[Crossover] | None = None,
    *,
    jobs: int | None = None,
    path: Place | None = None,
    progress: Watcher = False,
    cluster: Any = None,
    **planned: Any,
) -> Results:
    """Runs a study on all cores. Instances, with any arguments of `plan`, stand for that study.

    With `path`, each finished run is saved to that new file. `progress` is True for a bar, or a
    function that gets a snapshot a few times a second. `cluster` is a Dask scheduler's address or
    file, or a Client.
    """
    if crossover is not None:
        planned = {"crossover": crossover, **planned}
    if isinstance(study, StudyResults):
        raise InputError("these results have been run; use resume or extend, or run results.study")
    if isinstance(study, Study) and planned:
        raise InputError(
            f"this study is planned already; give {next(iter(planned))} to plan instead"
        )
    results = StudyResults.empty(study if isinstance(study, Study) else plan(study, **planned))
    file = None if path is None else StudyFile(_new_file(path))
    with open_executor(jobs, cluster) as executor, watching(progress) as watch:
        sitting = StudyJob(results, file, executor)
        if file is None:
            return warned(sitting.run(watch))
        with file.locked():
            file.create(results)
            return warned(sitting.run(watch))


@checks_arguments
def open_study(path: Place) -> Results:
    return Results.of(arguments.results(arguments.path(path)))


@checks_arguments
def resume(
    path: Place,
    *,
    jobs: int | None = None,
    plugins: PluginSource | Sequence[PluginSource] = (),
    progress: Watcher = False,
    cluster: Any = None,
) -> Results:
    """Finishes the runs that a study's file lacks, and saves them to it.

    `plugins` gives the functions, or the files, of any operators of your own that it uses.
    """
    return extend(path, jobs=jobs, plugins=plugins, progress=progress, cluster=cluster)


@checks_arguments
def extend(
    path: Place,
    instances: InstanceLike | Iterable[InstanceLike] = (),
    crossover: Crossover | Sequence[Crossover] | None = (),
    runs: int | None = None,
    *,
    preset: str | Sequence[str] = (),
    jobs: int | None = None,
    plugins: PluginSource | Sequence[PluginSource] = (),
    progress: Watcher = False,
    cluster: Any = None,
    **settings: Any,
) -> Results:
    """Adds instances, contenders or runs to a study's file, and makes only the runs that it lacks.

    `runs` is the new total. New contenders get the settings that the study's share, unless
    `settings` say otherwise.
    """
    file = ownership.study_file(arguments.path(path))
    saved, chosen = file.read(), arguments.crossovers(crossover)
    if "seed" in settings:
        raise InputError(f"a study keeps its seed, {saved.study.seed}; ask for more runs instead")
    values = arguments.values(settings, saved.study.instances)
    loaded = arguments.plugins(plugins, saved.study)
    loaded += [item for item in chosen if not isinstance(item, str)]
    loaded += [
        x for given in values.values() for x in map(user_component, given) if isinstance(x, Plugin)
    ]
    preset_names = arguments.names(preset, "a preset")
    added = contender_specs.added_contenders(saved.study, chosen, preset_names, values, loaded)
    study = reuse.extended_study(saved, arguments.instances(instances), added, runs)
    results = reuse.reuse_runs(study, [saved]).with_plugins(loaded)
    check_plugins(added)
    if added:
        for warning in study.duplicates():
            warn(warning)
    renews = ownership.will_renew(file, results)
    with file.unchanged() if renews else nullcontext():
        with open_executor(jobs, cluster) as executor, watching(progress) as watch:
            results = StudyJob(results, file, executor).run(watch)
        if renews and (spared := writer.renew(results, file)):
            warn(writer.sparing(spared))
        if renews and results.complete:
            tuning.remove_ended_journal(file.path.parent)
    return warned(results)


@checks_arguments
def merge(paths: Iterable[Place], path: Place) -> Results:
    """Unites studies of one seed in the new file `path`. No run is made, and no input changes."""
    files = [study_in(arguments.path(item, "a study")) for item in arguments.listed(paths)]
    target = _new_file(path)
    results = merging.merged({str(file): arguments.results(file) for file in files})
    StudyFile(target).create(results)
    return Results.of(results)


@checks_arguments
def compare(results: StudyResults | Place, **budget: float) -> list[Comparison]:
    """The tests and their verdicts. The widest comparison comes first.

    They judge the runs' ends, or the runs `at_generation`, `at_evaluations` or `at_seconds`.
    """
    return comparison.compare(
        budgets.grid_at(arguments.results(results), AnalysisOptions.of(budget).budget)
    )


@checks_arguments
def export(
    results: StudyResults | Place,
    folder: Place,
    *,
    decimal_comma: bool = False,
    overwrite: bool = False,
    **asked: Any,
) -> None:
    """Writes the CSV files, tours, LaTeX tables, methods and study file.

    It also takes `targets`, a budget like `compare`, `figures` (True, or any of "png", "svg" and
    "pdf") and `figure_size` (a width, or a width and a height, in millimetres).
    """
    found, target = arguments.results(results), arguments.path(folder, "folder")
    export_options = ExportOptions.of(asked | {"decimal_comma": decimal_comma})
    file = _file_of(found, target)
    if not overwrite:
        ownership.check_unused(target, REMEDY, file.path if file else None, found)
    drawn = writer.drawn(found, export_options)
    if spared := writer.export(
        found, target, export_options, drawn, file=file, overwrite=bool(overwrite)
    ):
        warn(writer.sparing(spared))


@checks_arguments
def solve(
    instance: InstanceLike,
    crossover: Crossover | None = None,
    *,
    preset: str = "paper",
    seed: int = SEED.default,
    **settings: Any,
) -> Result:
    """One run. The crossover is CSCX unless it or a preset says otherwise."""
    names = arguments.names(preset, "a preset") or ["paper"]
    if crossover is None and len(presets.find(names[0]).contenders) > 1:
        crossover = Settings.crossover
    runs = settings.pop("runs", 1)
    study = plan(instance, crossover, preset=names, runs=runs, seed=seed, **settings)
    if study.total_runs > 1:
        raise InputError("solve makes one run; use plan and run to compare several")
    (cell,) = StudyJob(StudyResults.empty(study), None, local_executor()).run()
    if not cell.finished:
        raise InputError(cell.failure or cell.transient_error)
    (result,) = cell.finished
    for warning in termination.warnings([[cell]], _NO_GENERATIONS):
        warn(warning)
    if remark := tour_warnings.on_tour(cell.instance, result.tour):
        warn(f"the tour found on {cell.instance.name} {remark}")
    return result


@checks_arguments
def cross(
    crossover: Crossover,
    instance: InstanceLike,
    parent1: ArrayLike,
    parent2: ArrayLike,
    seed: int = 1,
) -> list[Nodes]:
    """The children of two tours, made by the very kernel that studies use.

    Tours are cycles: parents may start anywhere, and children start at node 0.
    """
    if len(chosen := arguments.crossovers(crossover)) != 1:
        raise InputError("cross takes one crossover")
    (contender,) = contenders_for(chosen, [], {})
    return walkthrough.cross(
        contender,
        arguments.instance(instance),
        (parent1, parent2),
        SEED.check(seed),
    )


def _new_file(path: Place) -> Path:
    if study_in(target := arguments.path(path)) != target:
        raise InputError(f"{target} is a folder; name the new file, such as {STUDY_FILE}")
    return target


def _file_of(results: StudyResults, folder: Path) -> StudyFile | None:
    """The folder's study, if it is these very results."""
    file = StudyFile(folder / STUDY_FILE)
    try:
        saved = file.read()
    except InputError:
        return None
    same = same_plan(saved.study, results.study)
    return file if same and Results.of(results).rows() == Results.of(saved).rows() else None


def warned(results: StudyResults) -> Results:
    for transient_error in results.transient_errors:
        warn(f"the study is unfinished: {transient_error}")
    early = termination.warnings(results.cells, _NO_GENERATIONS)
    for caution in early + warnings.on_rows(results.cells):
        warn(caution)
    return Results.of(results)


@contextmanager
def watching(progress: Watcher) -> Iterator[Callable[[Any], object]]:
    if callable(progress):
        yield lambda snapshot: progress(_public(snapshot))
    elif progress is None or progress is False:
        yield lambda snapshot: None
    elif progress is True:
        from tqdm import tqdm

        with tqdm(total=1.0, bar_format="{percentage:3.0f}% |{bar:24}| {desc}", miniters=0) as bar:

            def show(snapshot: Any) -> None:
                bar.set_description_str(snapshot.describe(), refresh=False)
                bar.update(snapshot.share - bar.n)

            yield show
    else:
        raise wrong_type("progress", "True, False or a function", progress)


def _public(snapshot: Any) -> Any:
    if isinstance(snapshot, Snapshot):
        return replace(snapshot, results=Results.of(snapshot.results))
    return snapshot
