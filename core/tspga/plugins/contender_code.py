"""Turns a contender's components into the functions that its algorithm calls.

`compile_components` compiles what it can. If anything is left, or prints, the contender's runs are
made by a `PlainContender`, which gives each run fresh copies of the user's functions.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from tspga.algorithms.base import Components, PreparedInstance
from tspga.algorithms.metric_set import NO_METRICS, MetricSet
from tspga.algorithms.run import Run
from tspga.algorithms.settings import Settings
from tspga.errors import InputError
from tspga.kernels.rng import new_rng
from tspga.operators.components import Implementation, Key, Kind
from tspga.operators.single_call import SingleCall
from tspga.plugins import (
    compiler,
    conventions,
    fresh_copies,
    global_random,
    trials,
    user_algorithm,
    user_metrics,
)
from tspga.plugins.arguments import mistakes_costs_for_coordinates
from tspga.plugins.context import RunContext
from tspga.plugins.diagnostics import CannotCompile
from tspga.plugins.imports import sibling_imports
from tspga.plugins.loading import Plugin
from tspga.plugins.output import Channel, Line, discarding_output
from tspga.plugins.plain_python import Convention, PlainFunction
from tspga.type_aliases import Array

Copies: TypeAlias = tuple[list[Any], list[Any]]  # the user's functions, and their generators


class CompiledComponents(NamedTuple):
    """A contender's components on one instance, as far as they can be compiled.

    Attributes:
        prepared: The instance, with the values of the plug-ins' parameters.
        implementations: The built-in components and the compiled plug-ins.
        obstacles: For each other plug-in, the reason why it runs as plain Python.
    """

    prepared: PreparedInstance
    implementations: dict[Key, Implementation]
    obstacles: dict[Key, str]

    @property
    def needs_worker(self) -> bool:
        """Whether any of the user's code runs as plain Python, or has effects."""
        return bool(self.obstacles) or not all(x.is_pure for x in self.implementations.values())


def used_plugins(settings: Settings) -> dict[Key, Plugin]:
    """Returns the plug-ins that the settings' algorithm calls."""
    return {x.key: x for x in settings.operators if isinstance(x, Plugin)}


def assemble(settings: Settings, implementations: Mapping[Key, Implementation]) -> Components:
    """Returns the component of each kind, in which the operators of a mix are joined."""
    components = {}
    for kind, spec in settings.components.items():
        members = tuple(implementations[x.key] for x in spec.operators)
        components[kind] = Implementation(None, members=members) if members[1:] else members[0]
    return components


def compile_components(
    prepared: PreparedInstance, settings: Settings, obstacles: Mapping[Key, str] | None = None
) -> CompiledComponents:
    """Compiles and tries each plug-in. If the `obstacles` are known, it compiles just the others.

    Raises:
        InputError: If a plug-in has no code, or lacks the value of a parameter.
    """
    plugins, prepared = used_plugins(settings), prepared.with_start(settings)
    values = {key: _parameter_values(settings, plugin) for key, plugin in plugins.items()}
    if any(values.values()):
        table = compiler.parameter_table(
            {(x.kind, _member_index(settings, key)): values[key] for key, x in plugins.items()}
        )
        problem = prepared.problem._replace(parameters=table.ctypes.data)
        prepared = prepared._replace(problem=problem, parameters=table)
    found = CompiledComponents(prepared, {}, dict(obstacles or {}))
    for spec in settings.operators:
        if (key := spec.key) not in plugins:
            found.implementations[key] = spec.implementation()
        elif key not in found.obstacles:
            problem = prepared.problem._replace(member=_member_index(settings, key))
            try:
                kernel = compiler.compile_plugin(plugins[key], values[key], problem)
                if obstacles is None:
                    compiler.try_kernel(plugins[key], kernel, problem, settings.population)
                found.implementations[key] = kernel
            except CannotCompile as obstacle:
                found.obstacles[key] = str(obstacle)
    return found


def describe_modes(settings: Settings, obstacles: Mapping[Key, str]) -> list[Line]:
    """Returns a note on which way each plug-in runs and why, and on an argument that misleads."""
    lines = []
    for key, plugin in used_plugins(settings).items():
        name = plugin.name
        if key in obstacles:
            lines.append(Line(name, Channel.NOTE, f"{name} runs as plain Python: {obstacles[key]}"))
        else:
            lines.append(Line(name, Channel.DETAIL, f"{name} is compiled"))
        for argument in filter(mistakes_costs_for_coordinates, plugin.arguments):
            text = f"{argument.name} of {name} gets the matrix of costs, and not coordinates"
            lines.append(Line(name, Channel.NOTE, text))
    return lines


@dataclass(frozen=True)
class PortableContender:
    """A contender with its code, in a form that can be sent to another process.

    Attributes:
        settings: Its settings, whose plug-ins have no functions.
        functions: The serialised functions of the plug-ins that it calls.
        obstacles: Why each of those that run as plain Python does so.
        metrics: Those that its runs record, whose plug-ins have no functions.
        metric_functions: The serialised functions of those plug-ins.
    """

    settings: Settings
    functions: bytes
    obstacles: tuple[tuple[Key, str], ...]
    metrics: MetricSet
    metric_functions: bytes

    @classmethod
    def of(
        cls, settings: Settings, obstacles: Mapping[Key, str], metrics: MetricSet = NO_METRICS
    ) -> "PortableContender":
        """Serialises the user's functions as they are now. Raises InputError if it cannot."""
        functions = fresh_copies.dump_functions(list(used_plugins(settings).values()))
        for plugin in settings.user_components:
            if isinstance(plugin, Plugin):
                settings = settings.with_component(plugin.without_code())
        measuring = [x for x in metrics.plugins if isinstance(x, Plugin)]
        metrics = replace(metrics, plugins=tuple(x.without_code() for x in measuring))
        metric_functions = fresh_copies.dump_functions(measuring)
        return cls(settings, functions, tuple(obstacles.items()), metrics, metric_functions)

    def fresh_copies(self) -> Copies:
        """Returns new copies of the operators' functions, and the generators that those hold."""
        return _load(self.functions)

    def fresh_metrics(self) -> Copies:
        """Returns the same for the metrics, which share no state with the operators."""
        return _load(self.metric_functions)


class PlainContender:
    """Makes the runs of a contender that has plain Python, on one instance, in this process.

    Args:
        copies: Returns fresh copies of the functions of `used_plugins`, and their generators.
        compiled: By key, where compiled plug-ins are kept for other contenders with their code.
    """

    def __init__(
        self,
        prepared: PreparedInstance,
        settings: Settings,
        obstacles: Mapping[Key, str],
        copies: Callable[[], Copies],
        compiled: Mapping[Key, dict[Any, Any]],
    ) -> None:
        self._settings, self._copies = settings, copies
        for (key, plugin), function in zip(
            used_plugins(settings).items(), copies()[0], strict=True
        ):
            settings = settings.with_component(
                replace(plugin, function=function, compiled=compiled[key])
            )
        plugins = used_plugins(settings)
        self._compiled = compile_components(prepared, settings, obstacles)
        self._prepared = self._compiled.prepared
        self._values = {key: _parameter_values(settings, plugins[key]) for key in obstacles}
        self._conventions = {
            key: self._find_convention(plugins[key])
            for key in obstacles
            if plugins[key].kind != Kind.ALGORITHM
        }

    @contextmanager
    def started(
        self, seed: int, originals: Copies | None = None, metrics: Copies | None = None
    ) -> Iterator[Run]:
        """Yields a new run, which must be made within the block.

        Args:
            originals: The functions and generators to use in place of fresh copies.
            metrics: Those of the user's metrics, if the run has any.
        """
        with self._fresh(seed, originals) as (plugins, context):
            components = self._components(plugins, context)
            algorithm_type = self._settings.algorithm_spec.load()
            algorithm = algorithm_type(self._prepared, self._settings, components)
            run = algorithm.start(seed, np.zeros(1, np.uint8))
            context.follow(run, bool(self._settings.time_limit))
            run.plain_python = bool(self._values)
            if metrics:
                user_metrics.add_metrics(run, self._prepared, metrics, context)
            yield run

    def call_once(self, kind: Kind, inputs: Sequence[Any], seed: int) -> list[Array]:
        """Returns what one component makes of the inputs, as `SingleCall` does."""
        with self._fresh(seed) as (plugins, context):
            self._show_random_population(context)
            component = self._components(plugins, context)[kind]
            return SingleCall(kind, component, self._prepared.problem)(inputs, new_rng(seed))

    def _components(self, plugins: Mapping[Key, Plugin], context: RunContext) -> Components:
        found = dict(self._compiled.implementations)
        for key, values in self._values.items():
            if plugins[key].kind == Kind.ALGORITHM:
                found[key] = user_algorithm.implementation(plugins[key], values, context)
            else:
                function = PlainFunction(plugins[key], values, self._conventions[key], context)
                found[key] = function.implementation(_member_index(self._settings, key))
        return assemble(self._settings, found)

    @contextmanager
    def _fresh(
        self, seed: int, originals: Copies | None = None
    ) -> Iterator[tuple[dict[Key, Plugin], RunContext]]:
        """Yields the plug-ins with fresh functions, in an active context with seeded generators."""
        plugins = used_plugins(self._settings)
        with ExitStack() as stack:
            code = (*plugins.values(), *self._prepared.metrics.plugins)
            for path in {x.path for x in code if isinstance(x, Plugin) and x.path}:
                stack.enter_context(sibling_imports(path))  # for an import within a function
            functions, generators = originals or self._copies()
            context = RunContext(self._prepared, self._settings.generations, seed)
            stack.enter_context(context.active())
            uses_numba = any(
                "numba" in text for x in plugins.values() for text in x.sources.values()
            )
            stack.enter_context(global_random.seeded(seed, replaces_seed_function=not uses_numba))
            global_random.reseed(generators, seed)
            pairs = zip(plugins.items(), functions, strict=True)
            yield {key: replace(x, function=function) for (key, x), function in pairs}, context

    def _find_convention(self, plugin: Plugin) -> Convention:
        @contextmanager
        def fresh_copy() -> Iterator[tuple[Plugin, RunContext]]:
            with self._fresh(seed=0) as (plugins, context):
                self._show_random_population(context)
                yield plugins[plugin.key], context

        values, population = self._values[plugin.key], self._settings.population
        return conventions.find_convention(plugin, values, fresh_copy, population)

    def _show_random_population(self, context: RunContext) -> None:
        """Gives the state plausible values, for calls that are not part of a run."""
        size = self._settings.population
        tours, lengths = trials.random_population(self._prepared.problem, size)
        counters = {"generation": 0, "evaluations": size, "best": lengths.min()}
        context.state.follow(counters, lambda: (tours, lengths))


def _load(functions: bytes) -> Copies:
    try:
        with discarding_output():
            return fresh_copies.load_functions(functions)
    except (MemoryError, InputError):
        raise
    except Exception as error:
        raise InputError(f"its code cannot be loaded in another process: {error}") from None


def _member_index(settings: Settings, key: Key) -> int:
    """Returns an operator's index in its mix, which is 0 if it is not mixed."""
    return [x.key for x in settings.components[key[0]].operators].index(key)


def _parameter_values(settings: Settings, plugin: Plugin) -> dict[str, Any]:
    plugin.check_loaded()
    values = {**plugin.defaults, **settings.arguments_for(plugin)}
    for argument in plugin.arguments:
        if argument.is_required and values[argument.name] is None:
            raise InputError(
                f"{plugin.error_prefix}{plugin.location()}: the parameter {argument.name} needs a "
                "value; set one, or give it a default in the code"
            )
    return values
