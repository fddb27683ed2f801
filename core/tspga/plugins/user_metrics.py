"""Calls the user's metrics as plain Python, so that they cannot change the run that they measure.

They have their own copy of their module, their own random numbers and their own `state.memory`,
through which they can read that of the run's operators.
"""

import math
from collections import ChainMap
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from numbers import Real
from typing import Any

import numpy as np

from tspga.algorithms.base import PreparedInstance
from tspga.algorithms.run import Run
from tspga.errors import InputError
from tspga.plugins import diagnostics, global_random
from tspga.plugins.context import RunContext
from tspga.plugins.loading import Plugin
from tspga.plugins.plain_python import bind_in_context
from tspga.plugins.return_values import format_value


def add_metrics(
    run: Run,
    prepared: PreparedInstance,
    copies: tuple[Sequence[Any], Sequence[Any]],
    operators: RunContext,
) -> None:
    """Makes a run record the user's metrics of a prepared instance.

    Args:
        copies: The functions of those metrics, and the generators that they hold.
        operators: The context of the run's operators.
    """
    context = RunContext(prepared, operators.state.max_generations, operators.seed)
    context.follow(run, has_time_limit=False)
    context.state.memory = ChainMap({}, operators.state.memory)
    functions, generators = copies
    global_random.reseed(generators, context.seed)
    for plugin, function in zip(prepared.metrics.plugins, functions, strict=True):
        assert isinstance(plugin, Plugin)
        run.add_metric(plugin.name, partial(_measure, replace(plugin, function=function), context))


def _measure(plugin: Plugin, context: RunContext) -> float:
    """Returns the metric's value, or NaN for None. Raises InputError if the function fails."""
    state = context.state
    seed = (context.seed + state.generation) % 2**32
    with context.active(seeds_numba=False), global_random.seeded(seed):
        try:
            value = _bound(plugin, context)(state)
        except (MemoryError, KeyboardInterrupt, InputError):
            raise
        except BaseException as error:
            raise InputError(diagnostics.describe_exception(plugin, error)) from error
    if value is None:
        return math.nan
    if isinstance(value, np.generic | np.ndarray) and value.size == 1:
        value = value.item()
    if not isinstance(value, Real):
        location = plugin.location(diagnostics.only_return_line(plugin))
        raise InputError(f"{location}: it returns {format_value(value)}, which is not a number.")
    return float(value)


def _bound(plugin: Plugin, context: RunContext) -> Callable[..., Any]:
    if required := [item.name for item in plugin.arguments if item.is_required]:
        raise InputError(f"{plugin.location()}: give its argument {required[0]} a default.")
    return bind_in_context(plugin, plugin.defaults, context, cost_lists=False)
