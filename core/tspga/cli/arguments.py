"""The instances, operators and settings that the flags ask for."""

from argparse import Namespace
from collections.abc import Sequence
from typing import Any

from tspga.algorithms.settings import OPTIONS
from tspga.cli.console import open_instance, say
from tspga.cli.parser import AUTO
from tspga.cli.routes import with_best_length
from tspga.errors import InputError
from tspga.instances.model import Instance
from tspga.operators import given_tours
from tspga.operators.components import Kind
from tspga.plugins import loading
from tspga.plugins.loading import Plugin
from tspga.study import contender_specs
from tspga.study.plan import Contender


def plugins_of(options: Namespace) -> list[Plugin]:
    return [plugin for path in options.plugin for plugin in loading.load(path)]


def crossovers_of(options: Namespace, plugins: list[Plugin]) -> list[str | Plugin]:
    return contender_specs.resolve_crossovers(options.crossover, plugins)


def note_idle_mutations(plugins: list[Plugin], contenders: Sequence[Contender]) -> None:
    used = {plugin.path for item in contenders for plugin in item.plugins}
    names = {item.settings.mutation for item in contenders}
    for own in loading.of_kind(plugins, Kind.MUTATION):
        if own.path not in used and str(own) not in names:
            say(f"note: no contender has the mutation {own}; choose it with --mutation {own}")


def values_of(options: Namespace, instances: Sequence[Instance] = ()) -> dict[str, list[Any]]:
    values = {
        name: value if isinstance(value, list) else [value]
        for name in OPTIONS
        if (value := getattr(options, name)) is not None
    }
    if "first_tours" in values:
        values["first_tours"] = given_tours.setting_values(values["first_tours"], instances)
    return values


def measured(instances: Sequence[Instance], options: Namespace) -> list[Instance]:
    """Under `--best-known auto`, each gets a best-known length."""
    if options.best_known != AUTO:
        return list(instances)
    return [with_best_length(instance, options.jobs) for instance in instances]


def instances_of(options: Namespace) -> list[Instance]:
    instances = [open_instance(source, options) for source in options.instances]
    if options.best_known in (None, AUTO):
        return instances
    if len(instances) != 1:
        raise InputError(f"--best-known applies to one instance, and {len(instances)} are named")
    return [instances[0].with_best_known(options.best_known)]
