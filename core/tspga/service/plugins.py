"""Checks the user's plug-ins before any long work depends on them."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from tspga.algorithms.metric_set import NO_METRICS, MetricSet
from tspga.algorithms.options import format_setting
from tspga.algorithms.parameters import parameter_name
from tspga.algorithms.settings import Settings
from tspga.errors import InputError
from tspga.execution.algorithm_cache import AlgorithmCache
from tspga.execution.processes import pool
from tspga.execution.runner import Runner, local_executor
from tspga.execution.single_calls import call_operator
from tspga.explain.walkthrough import small_map
from tspga.formatting import format_length
from tspga.instances.model import Instance
from tspga.kernels.series import GENERATION, VALUE
from tspga.operators.components import Kind
from tspga.plugins.loading import Plugin
from tspga.plugins.output import Channel, Line, OutputLog
from tspga.study.contender import Contender
from tspga.study.plan import Study
from tspga.study.results import Cell, StudyResults
from tspga.type_aliases import Progress, no_progress

_CHECK_GENERATIONS = 20  # of a whole algorithm
_CHECK_POPULATION = 8  # so that a selection's lengths fit on a line


@dataclass(frozen=True, repr=False)
class OperatorCheck:
    """The outcome of calling one of your functions on a map of 12 nodes. Print it to read it.

    Attributes:
        name: The function's name in a study.
        kind: Its kind, such as "crossover".
        parameters: The values of its parameters in this call, by their names.
        plain_python: Whether it runs as plain Python, and not compiled.
        mode: A sentence that says which way it runs, and what keeps it from being compiled.
        rows: The title and the text of each input and each result. Nodes are counted from 0.
        output: The lines that it printed.
        error: What went wrong, or an empty string.

    Example:
        >>> tspga.check(lambda tour: tour[::-1]).rows[0][0]
        'Tour'
    """

    name: str
    kind: str
    parameters: Mapping[str, Any]
    plain_python: bool
    mode: str
    rows: Sequence[tuple[str, str]]
    output: Sequence[str]
    error: str

    @property
    def example(self) -> str:
        """The inputs and the results, or the error, followed by what was printed."""
        lines = [f"{title + ':':13}{text}" for title, text in self.rows]
        lines += [f"It failed: {self.error}"] if self.error else []
        return "\n".join([*lines, *(["It printed:", *self.output] if self.output else [])])

    def __repr__(self) -> str:
        values = (f"{name} {format_setting(value)}" for name, value in self.parameters.items())
        heading = f"{self.name} ({', '.join([self.kind, *values])})"
        return "\n".join(filter(None, [heading, self.mode, self.example]))


def check_operator(
    plugin: Plugin, values: Mapping[str, Any], seed: int = 1, progress: Progress = no_progress
) -> OperatorCheck:
    """Calls a plug-in once on a small instance. Its errors are part of the outcome.

    Args:
        values: Values for its parameters, by their keys.
        progress: May raise to cancel.

    Raises:
        InputError: If a value does not suit its parameter.
    """
    settings = Settings(
        population=_CHECK_POPULATION,
        generations=_CHECK_GENERATIONS,
        local_search=plugin.kind == Kind.LOCAL_SEARCH,
    )
    if plugin.kind != Kind.METRIC:
        settings = settings.with_component(plugin).with_values(values)
    lines: list[Line] = []
    if plugin.may_need_worker:
        pool.start_early()
    try:
        example = {Kind.ALGORITHM: _example_run, Kind.METRIC: _example_values}.get(
            plugin.kind, _example_call
        )
        rows, error = example(plugin, settings, seed, OutputLog(lines.append), progress), ""
    except InputError as failure:
        rows, error = [], str(failure).removeprefix(plugin.error_prefix)
    is_mode = [x.channel in (Channel.NOTE, Channel.DETAIL) and not i for i, x in enumerate(lines)]
    return OperatorCheck(
        plugin.name,
        plugin.kind.noun,
        {parameter_name(key): settings.value(key) for key in settings.parameter_keys},
        plain_python=any(is_mode) and lines[0].channel == Channel.NOTE,
        mode=lines[0].text if any(is_mode) else "",
        rows=rows,
        output=[line.text for line in lines[sum(is_mode) :]],
        error=error,
    )


def check_plugins(contenders: Sequence[Contender], instances: Sequence[Instance]) -> None:
    """Raises an InputError if a contender's loaded code fails at once on the smallest instance.

    Code that compiles has passed a trial by then. Any other makes one generation.
    """
    algorithms, instance = AlgorithmCache(), min(instances, key=lambda item: item.nodes)
    for contender in (item for item in contenders if item.plugins and not item.lacks_code):
        if algorithms.algorithm(instance, contender, no_progress).is_remote:
            settings = replace(contender.settings, generations=1)
            try:
                _run_once(
                    replace(contender, settings=settings), instance, 1, OutputLog.discarding()
                )
            except InputError as error:
                raise InputError(f"{contender.label}: {error}") from None


def check_metrics(study: Study) -> None:
    """Raises an InputError if one of the user's metrics fails at once on the smallest instance."""
    instance, metrics = (
        min(study.instances, key=lambda item: item.nodes),
        MetricSet(plugins=study.metrics.plugins),
    )
    fitting = (
        x for x in study.contenders if metrics.recordable(instance, x.settings) and not x.lacks_code
    )
    if contender := next(fitting, None):
        contender = replace(contender, settings=replace(contender.settings, generations=1))
        with suppress(_ContenderFailed):  # its own runs will report that
            _run_once(contender, instance, 1, OutputLog.discarding(), metrics=metrics)


class _ContenderFailed(InputError):
    """A check's run failed, and not one of its metrics."""


def _run_once(
    contender: Contender,
    instance: Instance,
    seed: int,
    log: OutputLog,
    progress: Progress = no_progress,
    metrics: MetricSet = NO_METRICS,
) -> Cell:
    runner = Runner(
        StudyResults.empty(Study([instance], [contender], 1, seed, metrics=metrics)),
        local_executor(1, log),
    )
    (cell,) = runner.run(lambda snapshot: progress(snapshot.share))
    if not cell.finished:
        raise _ContenderFailed(cell.failure or cell.transient_error)
    for error in cell.finished[0].metric_errors.values():
        raise InputError(f"the runs would lack {error}")
    return cell


def _example_run(
    plugin: Plugin, settings: Settings, seed: int, log: OutputLog, progress: Progress
) -> list[tuple[str, str]]:
    instance = small_map()
    (run,) = _run_once(
        Contender(settings.main_name, settings), instance, seed, log, progress
    ).finished
    return [
        ("Generations", f"{run.generations:,}"),
        ("Evaluations", f"{run.evaluations:,}"),
        ("Best tour", _describe_tour(instance, run.tour)),
    ]


def _example_values(
    plugin: Plugin, settings: Settings, seed: int, log: OutputLog, progress: Progress
) -> list[tuple[str, str]]:
    log.write(
        Line(plugin.name, Channel.NOTE, f"{plugin.name} runs as plain Python, like any metric")
    )
    contender, metrics = Contender(settings.main_name, settings), MetricSet(plugins=(plugin,))
    (run,) = _run_once(contender, small_map(), seed, log, progress, metrics).finished
    samples = run.series[plugin.name][:_CHECK_POPULATION]
    return [
        (title, " ".join(f"{value:8.6g}" for value in samples[:, column]))
        for title, column in (("Generation", GENERATION), ("Value", VALUE))
    ]


def _example_call(
    plugin: Plugin, settings: Settings, seed: int, log: OutputLog, progress: Progress
) -> list[tuple[str, str]]:
    from tspga.kernels.problem import build_problem  # these import numba, which is slow
    from tspga.plugins import diagnostics, trials

    instance, signature = small_map(), plugin.signature
    inputs = trials.inputs_for(plugin.kind, build_problem(instance), settings.population, 2 * seed)
    outputs = call_operator(settings, plugin.kind, instance, inputs, seed, log, progress)
    describe_tour = partial(_describe_tour, instance)
    given = map(describe_tour if signature.takes_tours else diagnostics.format_values, inputs)
    made = map(diagnostics.format_values if signature.returns_indices else describe_tour, outputs)
    title = signature.product.capitalize()
    titles = [title] if len(outputs) == 1 else [f"{title} {i + 1}" for i in range(len(outputs))]
    return list(zip([*signature.titles, *titles], [*given, *made], strict=True))


def _describe_tour(instance: Instance, tour: Any) -> str:
    nodes = " ".join(f"{node:2}" for node in tour)
    return f"{nodes}   length {format_length(instance.tour_length(tour))}"
