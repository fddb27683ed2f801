"""Adds metrics to a study, and measures its finished runs by repeating them."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from tspga.algorithms.metric_set import MetricSet, ReferenceTour
from tspga.algorithms.result import Result
from tspga.execution.executor import ExecutorFactory, Task
from tspga.execution.runner import local_executor
from tspga.instances.model import Instance
from tspga.kernels.series import GENERATION, OPTIMAL_EDGES, SECONDS
from tspga.plugins.loading import Plugin
from tspga.routes.problem import RouteProblem
from tspga.routes.references import reference_tour
from tspga.routes.solver import RouteSolver
from tspga.service.observer import Observer
from tspga.service.plugins import check_metrics
from tspga.service.verification import repeat_runs
from tspga.study.plan import Study
from tspga.study.results import Cell, StudyResults
from tspga.study.reuse import reuse_runs
from tspga.type_aliases import Progress

_PROOF_SHARE = 0.1  # of a search's time, after which a tour of the best-known length is enough


def with_metrics(
    study: Study,
    metrics: MetricSet,
    observer: Observer,
    jobs: int | None = None,
    instances: Iterable[Instance] | None = None,
) -> Study:
    """Returns the study with further metrics, and the reference tours that it then needs.

    Args:
        instances: Those for which a missing reference tour is searched. By default it is all.

    Raises:
        InputError: If one of the user's metrics fails at once.
    """
    metrics = study.metrics | metrics
    check_metrics(replace(study, metrics=metrics))
    has_population = any(item.settings.tours_in_generation > 1 for item in study.contenders)
    if OPTIMAL_EDGES in metrics.built_in and has_population:
        for instance in study.instances if instances is None else instances:
            if not metrics.reference(instance):
                with observer.working(f"Finding the shortest tour of {instance.name}") as progress:
                    found = find_reference(instance, jobs, progress)
                metrics |= MetricSet(references=(found,) if found else ())
    return replace(study, metrics=metrics)


def add_metrics(
    results: StudyResults,
    metrics: MetricSet,
    observer: Observer,
    jobs: int | None = None,
    instances: Iterable[Instance] | None = None,
) -> StudyResults:
    """Like `with_metrics`. The runs lose the values of a metric that is now defined otherwise."""
    if not metrics and not results.study.metrics:
        return results
    return reuse_runs(with_metrics(results.study, metrics, observer, jobs, instances), [results])


def unmeasured_runs(
    results: StudyResults, metrics: MetricSet, instances: Iterable[Instance] | None = None
) -> list[Task]:
    """Returns the finished runs on these instances that lack a metric, and can be repeated."""
    wanted = {item.fingerprint for item in instances or results.study.instances}
    tasks = []
    for i, row in enumerate(results.cells):
        for c, cell in enumerate(row if metrics and row[0].instance.fingerprint in wanted else ()):
            names = metrics.recordable(cell.instance, cell.contender.settings).names
            tasks += [
                Task(i, c, repetition)
                for repetition, run in cell.runs.items()
                if any(name not in run.series and name not in run.metric_errors for name in names)
                and not cell.obstacle_to_repeating(run)
            ]
    return tasks


def measure_runs(
    results: StudyResults,
    executor: ExecutorFactory,
    observer: Observer,
    instances: Iterable[Instance] | None = None,
) -> StudyResults:
    """Repeats the runs that lack some of the study's metrics, and gives them those series.

    All else about a run stays as it is, including its time.

    Raises:
        Error: If the computer or the cluster cannot make the runs.
    """
    study = results.study
    if not (tasks := unmeasured_runs(results, study.metrics, instances)):
        return results
    repeated = repeat_runs(study, tasks, executor, observer)
    cells = [list(row) for row in results.cells]
    for i, c, repetition in tasks:
        cell, failure = cells[i][c], repeated.failures.get(study.contenders[c].label, "")
        again = repeated.cells[i][c].runs.get(repetition)
        run = _with_series(cell, cell.runs[repetition], again, failure, study.metrics)
        cells[i][c] = replace(cell, runs={**cell.runs, repetition: run})
    return StudyResults(study, tuple(map(tuple, cells)))


def measure_study(
    metrics: MetricSet,
    loaded: Sequence[Plugin],
    jobs: int | None,
    observer: Observer,
    results: StudyResults,
) -> StudyResults:
    """Adds metrics to a study, and measures all its finished runs on this computer."""
    results = add_metrics(results.with_code(loaded), metrics, observer, jobs)
    return measure_runs(results, local_executor(jobs), observer)


def _with_series(
    cell: Cell, run: Result, again: Result | None, failure: str, metrics: MetricSet
) -> Result:
    """Returns the run with the metrics of its repetition, at the run's own times."""
    names = metrics.recordable(cell.instance, cell.contender.settings).names
    if not again or not again.stopped_by or not again.repeats(run):
        cause = f"failed: {failure}" if failure else "gave other tours."
        reason = f"their metrics, as repeating them {cause}"
        return replace(run, metric_errors=dict.fromkeys(names, reason))
    series = dict(run.series)
    for name in (name for name in names if name in again.series):
        rows = series[name] = again.series[name].copy()
        rows[:, SECONDS] = run.seconds_at(rows[:, GENERATION])
    return replace(run, series=series, metric_errors=again.metric_errors)


def find_reference(
    instance: Instance, jobs: int | None, progress: Progress
) -> ReferenceTour | None:
    """Returns the shortest tour that a search finds, unless that uses a missing edge."""
    solver = RouteSolver(RouteProblem(instance), jobs=jobs)

    def watch(share: float) -> None:
        progress(share)
        if share > _PROOF_SHARE and solver.best_route().length <= (instance.best_known or 0):
            solver.stop()

    route = solver.run(watch)
    return reference_tour(route) if route.valid else None
