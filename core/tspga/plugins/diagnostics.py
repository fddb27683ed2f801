"""Says why a plug-in is not compiled, and why a call of it failed, each with the line at fault."""

import ast
import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from tspga.errors import InputError
from tspga.kernels.rng import SAVED
from tspga.operators.components import Kind
from tspga.plugins import return_values
from tspga.plugins.arguments import Role, bind
from tspga.plugins.loading import Plugin, line_of
from tspga.plugins.loop_guard import EndlessLoop
from tspga.plugins.numba_patches import IntegerOverflow
from tspga.plugins.output import discarding_output
from tspga.plugins.return_values import InvalidValue, format_value
from tspga.plugins.rng import Random
from tspga.plugins.source_analysis import defining_function, return_lines
from tspga.type_aliases import Array, Costs

WHOLE_ALGORITHM = "a whole algorithm is never compiled, but it may call numba functions of its own"
TAKES_STATE = "only plain Python can read the state"
IS_OBJECT = "numba compiles only plain functions; use one with parameters in place of this object"
TAKES_ANY_ARGUMENTS = "numba lacks *args and **kwargs; name each argument"
CHANGES_PARENTS = "it changes its parents; to be compiled, it must work on parent1.copy()"
SLICE_IS_VIEW = "a slice copies a list, but not the array that compiled code gets; use .copy()"
SUM_OF_ARRAYS = "+ joins lists, but adds up the arrays that compiled code gets; use np.concatenate"
SHARED_STATE = "it changes a value that calls share, which compiled code cannot do"

_OVERFLOW = "compiled integers cannot exceed 64 bits or have a negative power; use floats"
_UNKNOWN_GLOBAL = (
    "numba cannot use {}; besides your functions, it knows only numbers, tuples, arrays, and most "
    "of numpy and math"
)
_MAX_SHOWN_NODES = 60
_NOISE_PREFIXES = ("Failed in", "During:", "- Resolution failure", "Internal error")
# The common causes, each with a pattern for the line of source followed by numba's message.
_CAUSES = (
    (r"(?s)\bcosts\b[^\n]*=.*setitem\(readonly", "costs cannot be changed"),
    (r"(?i)\b(setitem|shuffle|iadd|isub|imul|itruediv)\(readonly|modify readonly", SHARED_STATE),
    (r"STORE_GLOBAL|shared between calls|(?m:^\s*(global|nonlocal) )", SHARED_STATE),
    (
        r"Unknown attribute '(choices?|sample)' of type Module\(<module 'random'",
        "numba lacks random.choice, random.choices and random.sample; take the argument rng, and "
        "use rng.choice(items) or rng.permutation(n)[:k]",
    ),
    (r"\A[^\n]*\b(min|max)\(.*key=", "numba has no key= for min and max; use a loop or np.argmin"),
    (
        r"yield in a closure|generator",
        "numba lacks generator expressions; use a list in square brackets, or a loop",
    ),
    (
        r"list\(none\)|\A[^\n]*\[None\]",
        "a compiled list cannot hold both None and nodes; use np.full(n, -1)",
    ),
    (
        r"Unknown attribute '(index|append|remove|pop|insert|extend|count|reverse)' of type array"
        r"|(?s:add\((array.*list|list.*array))",
        "compiled code gets arrays, and this needs a list; use list(...) first",
    ),
    (
        r">>> shuffle\(list",
        "numba's random.shuffle takes only arrays; take rng, and use rng.shuffle",
    ),
    (r"Unknown attribute 'tolist'", "numba lacks tolist(); use list(...)"),
    (
        r"defaultdict|SET_ADD|SET_UPDATE|MAP_ADD|DictType|(?m:^\s*>>> .*\bset\b)",
        "numba has only simple sets and dictionaries; use an array that is indexed by node",
    ),
    (r"DICT_MERGE|CALL_FUNCTION_EX", TAKES_ANY_ARGUMENTS),
    (
        r"imprecise type: list",
        "numba cannot tell what an empty list will hold; start it with an item, or use an array",
    ),
    (r"\A[^\n]*\btspga\.", "only plain Python can call tspga's functions"),
    (r"(?m)^\s*>>> .etitem\(.*, float", "an index must be a whole number"),
)
# Common misreadings of the arguments, each with a pattern for the line and the exception.
_HINTS = (
    (r"\.nodes\b.*TypeError.*'int'", "run.nodes is the number of nodes, so use range(run.nodes)"),
    (r"Error: 'State' object", "keep your own values in the dictionary state.memory"),
)


class CannotCompile(Exception):
    """A plug-in must run as plain Python. The message has the line and the cause."""


class ReturnedNothing(Exception):
    """A function returned None, and did not change its tours in place either."""


def obstacle(plugin: Plugin, line: int | None, cause: str, file: str = "") -> CannotCompile:
    """Returns the reason why a plug-in is not compiled. Without a line, it names the definition."""
    return CannotCompile(f"{plugin.location(line, file)}: {cause}")


def numba_obstacle(plugin: Plugin, error: Exception) -> CannotCompile:
    """Condenses numba's error to one line of source and a cause, with a remedy if one is known."""
    text = re.sub(r"\x1b\[\d*m", "", str(error))  # without the terminal's colours
    line, file = _faulty_line(plugin, text)
    source = "".join(plugin.sources.get(file, "").splitlines()[(line or 0) - 1 : line or 0])
    known: Iterator[str] = (
        cause for pattern, cause in _CAUSES if re.search(pattern, f"{source}\n{text}")
    )
    if unknown := re.search(r"Untyped global name '(\w+)'", text):
        known = chain(known, [_UNKNOWN_GLOBAL.format(unknown[1])])
    cause = next(known, None) or f"numba cannot compile this: {_first_cause(text, error)}"
    return obstacle(plugin, line, cause, file)


def trial_obstacle(plugin: Plugin, error: Exception) -> CannotCompile:
    """Returns the reason for a plug-in that compiled, and then failed on its first inputs."""
    if isinstance(error, IntegerOverflow):
        return obstacle(plugin, error.args[0], _OVERFLOW, error.args[1])
    fault = "a wrong result" if isinstance(error, InvalidValue) else type(error).__name__
    cause = f"compiled, it gets arrays, and gave {fault}"
    if isinstance(error, InvalidValue | ValueError):
        cause += "; to join tours use np.concatenate, and to keep a slice use .copy()"
    return obstacle(plugin, None, cause)


def call_error(
    plugin: Plugin,
    error: BaseException,
    inputs: Sequence[Any],
    nodes: int,
    return_line: int | None = None,
) -> InputError:
    """Returns an InputError that explains why a call failed, and lists its inputs.

    Args:
        return_line: The line from which the function returned a bad value, if it is known.
    """
    signature = plugin.signature
    if isinstance(error, InvalidValue):
        location = plugin.location(return_line or only_return_line(plugin))
        cause = f"{location}: {_describe_invalid(plugin, error.args[0], inputs, nodes)}"
    elif isinstance(error, ReturnedNothing):
        cause = f"{plugin.location()}: it returns nothing; return {signature.returns}."
    elif isinstance(error, EndlessLoop):
        cause = f"{plugin.location(error.args[0], error.file)}: this loop does not end."
    elif isinstance(error, IntegerOverflow):
        cause = f"{plugin.location(*error.args)}: {_OVERFLOW}."
    else:
        cause = describe_exception(plugin, error)
    return InputError(plugin.error_prefix + cause + "".join(map(_line, signature.titles, inputs)))


def describe_exception(plugin: Plugin, error: BaseException) -> str:
    """Returns the innermost line of the user's code at which an exception arose, and its text."""
    line, file = line_of(error, _files(plugin))
    text = f"{type(error).__name__}: {error}".rstrip(": .")
    text = f"{plugin.location(line, file)}: {text}"
    return "; ".join([text, *(hint for pattern, hint in _HINTS if re.search(pattern, text))]) + "."


def describe_invalid_tour(value: Any, nodes: int, product: str) -> str:
    """Returns why a value is not a tour, followed by a line that shows it."""
    if (values := _as_list(value)) is None:
        return f"its {product} is {format_value(value)}, which is not a list of nodes."
    fault = return_values.describe_invalid_tour(values, nodes)
    return f"its {product} is not a tour: {fault}.{_line(product.capitalize(), values)}"


def only_return_line(plugin: Plugin) -> int | None:
    """Returns the line of the function's return statement, if it has only one."""
    definition = defining_function(plugin.function)
    lines = return_lines(definition) if definition else set()
    return min(lines) if len(lines) == 1 else None


def compiled_call_error(
    plugin: Plugin,
    values: Mapping[str, Any],
    costs: Costs,
    error: Exception,
    inputs: Sequence[Any],
    rng: Array,
) -> InputError:
    """Like `call_error`, for a kernel. `rng` holds the state that was saved before the call.

    Compiled code has no line numbers, so the same call is made again in plain Python.
    """
    if not isinstance(error, InvalidValue | EndlessLoop | IntegerOverflow):
        given = [x.astype(np.int64) if plugin.signature.takes_tours else x for x in inputs]
        extras = {Role.COSTS: costs, Role.RNG: Random(np.full_like(rng, rng[SAVED]))}
        try:
            with (
                np.errstate(divide="raise", invalid="raise"),
                discarding_output("print" in plugin.used_names),
            ):
                bind(plugin.function, plugin.arguments, extras, values)(*given)
        except Exception as python_error:
            if type(python_error) is type(error):
                error = python_error
            elif isinstance(python_error, FloatingPointError):
                error = error.with_traceback(python_error.__traceback__)
    return call_error(plugin, error, inputs, len(costs))


def format_values(values: Any) -> str:
    """Returns the first items of a tour or of other numbers, or one number."""
    if (items := _as_list(values)) is None:
        return format_value(values)
    shown = " ".join(map(format_value, items[:_MAX_SHOWN_NODES]))
    return f"{shown} ..." if len(items) > _MAX_SHOWN_NODES else shown


def _describe_invalid(plugin: Plugin, value: Any, inputs: Sequence[Any], nodes: int) -> str:
    signature, values = plugin.signature, _as_list(value)
    if values is None or (values and all(map(np.iterable, values))):
        return f"it returns {format_value(value)}; return {signature.returns}."
    if not signature.returns_indices:
        return describe_invalid_tour(values, nodes, signature.product)
    size = len(inputs[0])
    count, limit = (inputs[1], size) if plugin.kind == Kind.SELECTION else (size, 2 * size)
    fault = return_values.describe_invalid_indices(values, count, limit)
    return f"its choice is not valid: {fault}.{_line('Choice', values)}"


def _as_list(value: Any) -> list[Any] | None:
    if isinstance(value, np.ndarray) and value.ndim:
        return list(value.tolist())
    return list(value) if isinstance(value, list | tuple | range) else None


def _line(title: str, values: Any) -> str:
    return f"\n{title + ':':10}{format_values(values)}"


def _files(plugin: Plugin) -> set[str]:
    definition = defining_function(plugin.function)
    return {*plugin.sources, *([definition.__code__.co_filename] if definition else [])}


def _faulty_line(plugin: Plugin, text: str) -> tuple[int | None, str]:
    """Returns the first line of the user's files that numba's message names, and its file."""
    places = []
    for file in sorted(_files(plugin)):
        name = re.escape(Path(file.replace("\\", "/")).name)
        if match := re.search(rf'{name}(?:", line | \(|:)(\d+)', text):
            places.append((match.start(), int(match[1]), file))
    unknown = re.search(r"name '(\w+)' is not defined", text)
    if unknown and (line := _first_use(unknown[1], plugin.source)):
        return line, ""
    if places:
        return min(places)[1:]
    raised = re.search(r"Raised from .*, line (\d+)", text)
    return int(raised[1]) if raised else None, ""


def _first_cause(text: str, error: Exception) -> str:
    """Describes the call that numba could not type, or else returns its first useful line."""
    lines = [each.strip() for each in text.splitlines()]
    if call := next((each for each in lines if each.startswith(">>> ")), None):
        return "it has no " + re.sub(r"array\((\w+), (\d)d, \w\)", r"\2-D array of \1", call[4:])
    useful = (each for each in lines if each and not each.startswith(_NOISE_PREFIXES))
    return re.sub(r" from '.*?'| at 0x\w+|\. Raised from.*", "", next(useful, repr(error)))[:200]


def _first_use(name: str, source: str) -> int | None:
    """Returns the first line that uses a name.

    numba gives no line for an unknown name, or only that of the call which led to it.
    """
    try:
        nodes = ast.walk(ast.parse(source))
    except SyntaxError:  # a notebook's cell need not be plain Python
        return None
    return min((x.lineno for x in nodes if isinstance(x, ast.Name) and x.id == name), default=None)
