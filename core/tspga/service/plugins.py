"""Loads and checks the user's plug-ins before any run depends on them."""

from collections.abc import Sequence
from pathlib import Path

from tspga.algorithms.settings import Settings
from tspga.execution.algorithm_cache import compile_kernels
from tspga.operators.components import Kind
from tspga.plugins import loading
from tspga.plugins.loading import Plugin
from tspga.study.plan import Contender


def load_and_compile(path: Path) -> list[Plugin]:
    """Returns the plug-ins in a file, or raises an InputError if they do not load or compile.

    A function beside a crossover may only look like a mutation, so it is not compiled until used.
    """
    plugins = loading.load(path)
    tried = loading.of_kind(plugins, Kind.CROSSOVER) or plugins
    compile_kernels([Contender(item.name, Settings().with_component(item)) for item in tried])
    return plugins


def check_plugins(contenders: Sequence[Contender]) -> None:
    """Raises an InputError if the loaded code of any contender does not compile."""
    compile_kernels([item for item in contenders if item.plugins and not item.lacks_code])
