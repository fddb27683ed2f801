"""Finds out whether a plain-Python function wants lists or arrays.

An annotation decides, unless the function then fails. Otherwise the function is tried with both. A
function that fails with every form still runs, as it may depend on another function of its run.
"""

import re
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from typing import Any, NamedTuple

from tspga.operators.components import Kind
from tspga.plugins import trials
from tspga.plugins.arguments import Role
from tspga.plugins.context import RunContext
from tspga.plugins.diagnostics import ReturnedNothing
from tspga.plugins.loading import Plugin
from tspga.plugins.output import discarding_output
from tspga.plugins.plain_python import Convention, PlainFunction
from tspga.plugins.source_analysis import is_written_for_lists

_MOST_CALLS_WITHOUT_CHANGE = 300  # before a function that returns None counts as not in place
_ARRAY_ANNOTATION, _LIST_ANNOTATION = re.compile("ndarray", re.I), re.compile(r"\b[Ll]ist\b")

# Yields a fresh copy of the plug-in, with an active context and seeded random numbers.
FreshCopy = Callable[[], AbstractContextManager[tuple[Plugin, RunContext]]]


class _Trial(NamedTuple):
    convention: Convention
    results: list[Any]  # of the calls that succeeded
    error: BaseException | None

    @property
    def merit(self) -> tuple[bool, int, bool]:
        """A wrong form mostly shows at once, as an error of type or a missing method."""
        is_type_error = isinstance(self.error, TypeError | AttributeError)
        return not self.error, len(self.results), not is_type_error


def find_convention(
    plugin: Plugin, values: Mapping[str, Any], fresh_copy: FreshCopy, population: int
) -> Convention:
    """Returns the form of arguments with which the function works, or else fails most plausibly."""
    annotated = _annotation_wants_arrays(plugin, Role.INPUT)
    cost_lists = _annotation_wants_arrays(plugin, Role.COSTS) is False
    first = Convention(arrays=bool(annotated), cost_lists=cost_lists)
    if plugin.kind == Kind.INITIALIZATION:
        first = Convention(cost_lists=cost_lists, node_list=annotated is not None)
        second = first._replace(node_list=not first.node_list)
    else:
        second = first._replace(arrays=not first.arrays)
    candidates = [first, second]
    if plugin.takes(Role.COSTS):
        candidates += [item._replace(cost_lists=not cost_lists) for item in candidates]
    # Code such as np.argmax(tour == node) works with both, and means arrays.
    may_mean_arrays = annotated is None and not plugin.used_names.isdisjoint({"np", "numpy"})
    may_mean_arrays = may_mean_arrays and not is_written_for_lists(plugin.function, plugin.sources)
    tried = []
    for convention in candidates:
        tried.append(trial := _try(convention, values, fresh_copy, population))
        if not trial.error and convention == first and may_mean_arrays and second.arrays:
            other = _try(second, values, fresh_copy, population)
            trial = other if not other.error and other.results != trial.results else trial
        if not trial.error:
            return trial.convention
    return max(tried, key=lambda trial: trial.merit).convention


def _annotation_wants_arrays(plugin: Plugin, role: Role) -> bool | None:
    text = next((item.annotation for item in plugin.arguments if item.role == role), "")
    wants_arrays, wants_lists = _ARRAY_ANNOTATION.search(text), _LIST_ANNOTATION.search(text)
    return bool(wants_arrays) if bool(wants_arrays) != bool(wants_lists) else None


def _try(
    convention: Convention, values: Mapping[str, Any], fresh_copy: FreshCopy, population: int
) -> _Trial:
    with fresh_copy() as (plugin, context), discarding_output():
        function = PlainFunction(plugin, values, convention, context)
        results, error = _call_repeatedly(function, plugin.kind, context, population, None)
        if isinstance(error, ReturnedNothing):  # it may work in place, and seldom change anything
            calls = _MOST_CALLS_WITHOUT_CHANGE if plugin.kind != Kind.LOCAL_SEARCH else None
            results, error = _call_repeatedly(function, plugin.kind, context, population, calls)
        if isinstance(error, ReturnedNothing) and function.in_place:
            error = None
        return _Trial(convention._replace(in_place=function.in_place), results, error)


def _call_repeatedly(
    function: PlainFunction, kind: Kind, context: RunContext, population: int, calls: int | None
) -> tuple[list[Any], BaseException | None]:
    """Returns the results up to the first error, and that error. It goes on after a None."""
    results: list[Any] = []
    error: BaseException | None = None
    for inputs, rng in trials.random_inputs(kind, context.problem, population, calls):
        context.rng.draw_from(rng)
        try:
            array, lengths = function.call(inputs)
        except ReturnedNothing as nothing:
            error = nothing
        except (MemoryError, KeyboardInterrupt):
            raise
        except BaseException as failure:
            return results, failure
        else:
            results.append(array[: len(lengths) or None].tolist())
            if calls and function.in_place:
                break
    return results, error
