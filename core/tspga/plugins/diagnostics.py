"""Says what went wrong in a user's operator, and where."""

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

_COSTS, _RNG = 0, 1  # the extras on offer
_SHOWN_NODES = 60
_CHATTER = ("Failed in", "During:", "- Resolution failure", "Internal error")


class BadChild(Exception):
    """Its argument is the child."""


class ChangedParent(Exception):
    pass


def extras(plugin: Plugin) -> tuple[int, int]:
    """Which of (costs, rng) the two arguments after the tours are."""
    names = arguments_of(plugin.function)[len(plugin.signature.tours) :]
    if names and names[0] == "rng":
        return _RNG, _COSTS
    return _COSTS, _RNG


def at_compile_time(plugin: Plugin, error: Exception) -> InputError:
    text = re.sub(r"\x1b\[\d*m", "", str(error))  # without the terminal's colours
    place, cause = plugin.location(_faulty_line(plugin, text)), _cause(text, error)
    cause = cause.partition(". Raised from")[0]
    return InputError(f"{plugin.error_prefix}{place}: numba cannot compile this: {cause}")


def _faulty_line(plugin: Plugin, text: str) -> int:
    code = plugin.function.__code__
    name = re.escape(code.co_filename.replace("\\", "/").rpartition("/")[2])
    found = re.search(rf'{name}(?:", line | \(|:)(\d+)|Raised from .*, line (\d+)', text)
    line = int(found[1] or found[2]) if found else code.co_firstlineno
    if unknown := re.search(r"name '(\w+)' is not defined", text):
        line = _first_use(unknown[1], plugin.source) or line
    return line


def _cause(text: str, error: Exception) -> str:
    """The call that numba could not type, or else the first line that says something."""
    lines = [each.strip() for each in text.splitlines()]
    call = next((each for each in lines if each.startswith(">>>")), None)
    if call is None:
        return next((each for each in lines if each and not each.startswith(_CHATTER)), repr(error))
    call = re.sub(r"array\((\w+), (\d)d, \w\)", r"\2-D array of \1", call[len(">>> ") :])
    cause = (
        "costs cannot be changed" if call.startswith("setitem(readonly") else f"it has no {call}"
    )
    if re.match(r".etitem\(.*, float", call):
        cause += "; an index must be a whole number"
    return cause


def _first_use(name: str, source: str) -> int | None:
    """numba gives no line for an unknown name, or only that of the call which led to it."""
    try:
        nodes = ast.walk(ast.parse(source))
    except SyntaxError:  # a notebook's cell need not be plain Python
        return None
    return min((x.lineno for x in nodes if isinstance(x, ast.Name) and x.id == name), default=None)


def at_run_time(
    plugin: Plugin, error: Exception, parents: Nodes, costs: Costs, rng: Array
) -> InputError:
    if isinstance(error, BadChild):
        child = error.args[0].tolist()
        product = plugin.signature.product
        cause = f"its {product} is not a tour: {_flaw(child, len(costs))}."
        cause += _line(product.capitalize(), child)
    elif isinstance(error, ChangedParent):
        cause = "it changed a parent; work on parent1.copy() instead."
    elif isinstance(error, EndlessLoop):
        cause = f"{plugin.location(error.args[0])}: this loop does not end."
    else:
        line, error = _retraced(plugin, error, parents, costs, rng)
        cause = f"{plugin.location(line)}: {type(error).__name__}: {error}."
    given = "".join(map(_line, plugin.signature.titles, parents.tolist()))
    return InputError(f"{plugin.error_prefix}{cause}{given}")


def _line(title: str, nodes: Sequence[float]) -> str:
    return f"\n{title + ':':10}{_listed(nodes)}"


def _retraced(
    plugin: Plugin, error: Exception, parents: Nodes, costs: Costs, rng: Array
) -> tuple[int | None, Exception]:
    """Compiled code does not know its lines, so the same call is made again in plain Python."""
    rewound = np.full_like(rng, rng[SAVED])
    code, offered = plugin.function.__code__, (costs, Random(rewound))
    arguments = (*parents.astype(np.int64), *(offered[i] for i in extras(plugin)))
    try:
        with np.errstate(divide="raise", invalid="raise"):
            plugin.function(*arguments[: code.co_argcount])
    except Exception as again:
        if type(again) is type(error):
            return line_of(again, code.co_filename), again
        if isinstance(again, FloatingPointError):
            return line_of(again, code.co_filename), error
    return None, error


def _flaw(child: list[float], nodes: int) -> str:
    if len(child) != nodes:
        return f"it has {len(child)} nodes instead of {nodes}"
    if strangers := [node for node in child if node not in range(nodes)]:
        return f"{strangers[0]:g} is not a node from 0 to {nodes - 1}"
    repeated, times = Counter(child).most_common(1)[0]
    missing = min(set(range(nodes)).difference(child))
    return f"node {repeated:g} appears {times} times, and node {missing} is missing"


def _listed(nodes: Sequence[float]) -> str:
    shown = " ".join(f"{node:g}" for node in nodes[:_SHOWN_NODES])
    return f"{shown} ..." if len(nodes) > _SHOWN_NODES else shown
