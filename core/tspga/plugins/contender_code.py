"""Turns a contender's components into the functions that its algorithm calls.

`compile_components` compiles what it can. If anything is left, or prints, the contender's runs are
made by a `PlainContender`, which gives each run fresh copies of the user's functions.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from tspga.algorithms.base import PreparedInstance
from tspga.algorithms.run import Run
from tspga.algorithms.settings import Settings
from tspga.errors import InputError
from tspga.kernels.rng import new_rng
from tspga.operators.components import Implementation, Kind
from tspga.operators.single_call import SingleCall
from tspga.plugins import compiler, conventions, fresh_copies, global_random, trials, user_algorithm
from tspga.plugins.arguments import mistakes_costs_for_coordinates
from tspga.plugins.context import RunContext
from tspga.plugins.diagnostics import CannotCompile
from tspga.plugins.imports import sibling_imports
from tspga.plugins.loading import Plugin
from tspga.plugins.output import Channel, Line, discarding_output
from tspga.plugins.plain_python import Convention, PlainFunction
from tspga.type_aliases import Array


class CompiledComponents(NamedTuple):
    """A contender's components on one instance, as far as they can be compiled.

    Attributes:
        prepared: The instance, with the values of the plug-ins' parameters.
        implementations: The built-in components and the compiled plug-ins.
        obstacles: For each other plug-in, the reason why it runs as plain Python.
    """

    prepared: PreparedInstance
    implementations: dict[Kind, Implementation]
    obstacles: dict[Kind, str]

    @property
    def needs_worker(self) -> bool:
        """Whether any of the user's code runs as plain Python, or has effects."""
        return bool(self.obstacles) or not all(x.is_pure for x in self.implementations.values())


def used_plugins(settings: Settings) -> dict[Kind, Plugin]:
    """Returns the plug-ins that the settings' algorithm calls."""
    return {kind: x for kind, x in settings.components.items() if isinstance(x, Plugin)}


def compile_components(
    prepared: PreparedInstance, settings: Settings, obstacles: Mapping[Kind, str] | None = None
) -> CompiledComponents:
    """Compiles and tries each plug-in. If the `obstacles` are known, it compiles just the others.

    Raises:
        InputError: If a plug-in has no code, or lacks the value of a parameter.
    """
    plugins = used_plugins(settings)
    values = {kind: _parameter_values(settings, plugin) for kind, plugin in plugins.items()}
    if any(values.values()):
        table = compiler.parameter_table(values)
        problem = prepared.problem._replace(parameters=table.ctypes.data)
        prepared = prepared._replace(problem=problem, parameters=table)
    found = CompiledComponents(prepared, {}, dict(obstacles or {}))
    for kind, spec in settings.components.items():
        if kind not in plugins:
            found.implementations[kind] = spec.implementation()
        elif kind not in found.obstacles:
            try:
                kernel = compiler.compile_plugin(plugins[kind], values[kind], prepared.problem)
                if obstacles is None:
                    compiler.try_kernel(
                        plugins[kind], kernel, prepared.problem, settings.population
                    )
                found.implementations[kind] = kernel
            except CannotCompile as obstacle:
                found.obstacles[kind] = str(obstacle)
    return found


def describe_modes(settings: Settings, obstacles: Mapping[Kind, str]) -> list[Line]:
    """Returns a note on which way each plug-in runs and why, and on an argument that misleads."""
    lines = []
    for kind, plugin in used_plugins(settings).items():
        name = plugin.name
        if kind in obstacles:
            lines.append(
                Line(name, Channel.NOTE, f"{name} runs as plain Python: {obstacles[kind]}")
            )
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
    """

    settings: Settings
    functions: bytes
    obstacles: tuple[tuple[Kind, str], ...]

    @classmethod
    def of(cls, settings: Settings, obstacles: Mapping[Kind, str]) -> "PortableContender":
        """Serialises the user's functions as they are now. Raises InputError if it cannot."""
        functions = fresh_copies.dump_functions(list(used_plugins(settings).values()))
        for plugin in settings.user_components:
            if isinstance(plugin, Plugin):
                settings = settings.with_component(plugin.without_code())
        return cls(settings, functions, tuple(obstacles.items()))

    def fresh_copies(self) -> tuple[list[Any], list[Any]]:
        """Returns new copies of the functions, and the generators that those hold."""
        try:
            with discarding_output():
                return fresh_copies.load_functions(self.functions)
        except (MemoryError, InputError):
            raise
        except Exception as error:
            raise InputError(f"its code cannot be loaded in another process: {error}") from None


class PlainContender:
    """Makes the runs of a contender that has plain Python, on one instance, in this process.

    Args:
        copies: Returns fresh copies of the functions of `used_plugins`, and their generators.
        compiled: By kind, where compiled plug-ins are kept for other contenders with their code.
    """

    def __init__(
        self,
        prepared: PreparedInstance,
        settings: Settings,
        obstacles: Mapping[Kind, str],
        copies: Callable[[], tuple[list[Any], list[Any]]],
        compiled: Mapping[Kind, dict[Any, Any]],
    ) -> None:
        self._prepared, self._settings, self._copies = prepared, settings, copies
        for (kind, plugin), function in zip(
            used_plugins(settings).items(), copies()[0], strict=True
        ):
            settings = settings.with_component(
                replace(plugin, function=function, compiled=compiled[kind])
            )
        plugins, self._compiled = (
            used_plugins(settings),
            compile_components(prepared, settings, obstacles),
        )
        self._prepared = self._compiled.prepared
        self._values = {kind: _parameter_values(settings, plugins[kind]) for kind in obstacles}
        self._conventions = {
            kind: self._find_convention(plugins[kind])
            for kind in obstacles
            if kind != Kind.ALGORITHM
        }

    @contextmanager
    def started(
        self, seed: int, originals: tuple[list[Any], list[Any]] | None = None
    ) -> Iterator[Run]:
        """Yields a new run, which must be made within the block.

        Args:
            originals: The functions and generators to use in place of fresh copies.
        """
        with self._fresh(seed, originals) as (plugins, context):
            components = self._components(plugins, context)
            algorithm_type = self._settings.algorithm_spec.load()
            algorithm = algorithm_type(self._prepared, self._settings, components)
            run = algorithm.start(seed, np.zeros(1, np.uint8))
            context.follow(run, bool(self._settings.time_limit))
            yield run

    def call_once(self, kind: Kind, inputs: Sequence[Any], seed: int) -> list[Array]:
        """Returns what one component makes of the inputs, as `SingleCall` does."""
        with self._fresh(seed) as (plugins, context):
            self._show_random_population(context)
            component = self._components(plugins, context)[kind]
            return SingleCall(kind, component, self._prepared.problem)(inputs, new_rng(seed))

    def _components(
        self, plugins: Mapping[Kind, Plugin], context: RunContext
    ) -> dict[Kind, Implementation]:
        components = dict(self._compiled.implementations)
        for kind, values in self._values.items():
            if kind == Kind.ALGORITHM:
                components[kind] = user_algorithm.implementation(plugins[kind], values, context)
            else:
                function = PlainFunction(plugins[kind], values, self._conventions[kind], context)
                components[kind] = function.implementation()
        return components

    @contextmanager
    def _fresh(
        self, seed: int, originals: tuple[list[Any], list[Any]] | None = None
    ) -> Iterator[tuple[dict[Kind, Plugin], RunContext]]:
        """Yields the plug-ins with fresh functions, in an active context with seeded generators."""
        plugins = used_plugins(self._settings)
        with ExitStack() as stack:
            for path in {plugin.path for plugin in plugins.values() if plugin.path}:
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
            yield {kind: replace(x, function=function) for (kind, x), function in pairs}, context

    def _find_convention(self, plugin: Plugin) -> Convention:
        @contextmanager
        def fresh_copy() -> Iterator[tuple[Plugin, RunContext]]:
            with self._fresh(seed=0) as (plugins, context):
                self._show_random_population(context)
                yield plugins[plugin.kind], context

        values, population = self._values[plugin.kind], self._settings.population
        return conventions.find_convention(plugin, values, fresh_copy, population)

    def _show_random_population(self, context: RunContext) -> None:
        """Gives the state plausible values, for calls that are not part of a run."""
        size = self._settings.population
        tours, lengths = trials.random_population(self._prepared.problem, size)
        counters = {"generation": 0, "evaluations": size, "best": lengths.min()}
        context.state.follow(counters, lambda: (tours, lengths))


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
