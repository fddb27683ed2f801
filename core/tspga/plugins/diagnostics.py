"""Turns an error in a plug-in into a message that says what went wrong, and on which line."""

import ast
import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from tspga.errors import InputError
from tspga.kernels.rng import SAVED
from tspga.plugins.loading import Plugin, line_of
from tspga.plugins.loop_guard import EndlessLoop
from tspga.plugins.rng import Random
from tspga.plugins.signatures import arguments_of
from tspga.type_aliases import Array, Costs, Nodes

_COSTS, _RNG = 0, 1  # indices in the tuple of extra arguments
_MAX_SHOWN_NODES = 60
_NOISE_PREFIXES = ("Failed in", "During:", "- Resolution failure", "Internal error")


class InvalidTour(Exception):
    """A plug-in returned something that is not a tour. The argument holds its values."""


class ParentModified(Exception):
    """A crossover changed one of its parents."""


def extra_argument_order(plugin: Plugin) -> tuple[int, int]:
    """Returns the indices in `(costs, rng)` of the two arguments that follow the tours."""
    names = arguments_of(plugin.function)[len(plugin.signature.tours) :]
    if names and names[0] == "rng":
        return _RNG, _COSTS
    return _COSTS, _RNG


def compile_error(plugin: Plugin, error: Exception) -> InputError:
    """Returns an InputError that condenses numba's error to one line of source and a cause."""
    text = re.sub(r"\x1b\[\d*m", "", str(error))  # without the terminal's colours
    location, cause = plugin.location(_faulty_line(plugin, text)), _compile_cause(text, error)
    cause = cause.partition(". Raised from")[0]
    return InputError(f"{plugin.error_prefix}{location}: numba cannot compile this: {cause}")


def run_time_error(
    plugin: Plugin, error: Exception, parents: Nodes, costs: Costs, rng: Array
) -> InputError:
    """Returns an InputError that explains why a call of the plug-in failed, and lists its tours.

    Args:
        plugin: The plug-in that was called.
        error: What its kernel raised.
        parents: The tours that it was given, one in each row.
        costs: The costs that it was given.
        rng: The run's generator, which holds the state that was saved before the call.
    """
    if isinstance(error, InvalidTour):
        child = error.args[0].tolist()
        product = plugin.signature.product
        cause = f"its {product} is not a tour: {_describe_invalid_tour(child, len(costs))}."
        cause += _tour_line(product.capitalize(), child)
    elif isinstance(error, ParentModified):
        cause = "it changed a parent; work on parent1.copy() instead."
    elif isinstance(error, EndlessLoop):
        cause = f"{plugin.location(error.args[0])}: this loop does not end."
    else:
        line, error = _rerun_in_python(plugin, error, parents, costs, rng)
        cause = f"{plugin.location(line)}: {type(error).__name__}: {error}."
    inputs = "".join(map(_tour_line, plugin.signature.titles, parents.tolist()))
    return InputError(f"{plugin.error_prefix}{cause}{inputs}")


def _faulty_line(plugin: Plugin, text: str) -> int:
    code = plugin.function.__code__
    name = re.escape(code.co_filename.replace("\\", "/").rpartition("/")[2])
    match = re.search(rf'{name}(?:", line | \(|:)(\d+)|Raised from .*, line (\d+)', text)
    line = int(match[1] or match[2]) if match else code.co_firstlineno
    if unknown := re.search(r"name '(\w+)' is not defined", text):
        line = _first_use(unknown[1], plugin.source) or line
    return line


def _compile_cause(text: str, error: Exception) -> str:
    """Describes the call that numba could not type, or else returns its first useful line."""
    lines = [each.strip() for each in text.splitlines()]
    call = next((each for each in lines if each.startswith(">>>")), None)
    if call is None:
        return next(
            (each for each in lines if each and not each.startswith(_NOISE_PREFIXES)), repr(error)
        )
    call = re.sub(r"array\((\w+), (\d)d, \w\)", r"\2-D array of \1", call[len(">>> ") :])
    cause = (
        "costs cannot be changed" if call.startswith("setitem(readonly") else f"it has no {call}"
    )
    if re.match(r".etitem\(.*, float", call):
        cause += "; an index must be a whole number"
    return cause


def _first_use(name: str, source: str) -> int | None:
    """Returns the first line that uses a name.

    numba gives no line for an unknown name, or only that of the call which led to it.
    """
    try:
        nodes = ast.walk(ast.parse(source))
    except SyntaxError:  # a notebook's cell need not be plain Python
        return None
    return min((x.lineno for x in nodes if isinstance(x, ast.Name) and x.id == name), default=None)


def _rerun_in_python(
    plugin: Plugin, error: Exception, parents: Nodes, costs: Costs, rng: Array
) -> tuple[int | None, Exception]:
    """Returns the line of the error, if it is found, and the exception to report.

    Compiled code has no line numbers, so the same call is made again in plain Python.
    """
    saved_state = np.full_like(rng, rng[SAVED])
    code, extras = plugin.function.__code__, (costs, Random(saved_state))
    arguments = (*parents.astype(np.int64), *(extras[i] for i in extra_argument_order(plugin)))
    try:
        with np.errstate(divide="raise", invalid="raise"):
            plugin.function(*arguments[: code.co_argcount])
    except Exception as python_error:
        if type(python_error) is type(error):
            return line_of(python_error, code.co_filename), python_error
        if isinstance(python_error, FloatingPointError):
            return line_of(python_error, code.co_filename), error
    return None, error


def _describe_invalid_tour(child: list[float], nodes: int) -> str:
    if len(child) != nodes:
        return f"it has {len(child)} nodes instead of {nodes}"
    if unknown := [node for node in child if node not in range(nodes)]:
        return f"{unknown[0]:g} is not a node from 0 to {nodes - 1}"
    repeated, times = Counter(child).most_common(1)[0]
    missing = min(set(range(nodes)).difference(child))
    return f"node {repeated:g} appears {times} times, and node {missing} is missing"


def _tour_line(title: str, nodes: Sequence[float]) -> str:
    return f"\n{title + ':':10}{_format_nodes(nodes)}"


def _format_nodes(nodes: Sequence[float]) -> str:
    shown = " ".join(f"{node:g}" for node in nodes[:_MAX_SHOWN_NODES])
    return f"{shown} ..." if len(nodes) > _MAX_SHOWN_NODES else shown
