"""Answers questions about a user's function from its code, without running it."""

import ast
import dis
import inspect
from collections.abc import Iterator, Mapping
from enum import Flag, auto
from functools import partial
from types import FunctionType, MethodType
from typing import Any

from tspga.plugins.introspection import find_definition, python_function, verified_source

_TAKES_ANYTHING = inspect.CO_VARARGS | inspect.CO_VARKEYWORDS
_RNG_METHODS = {
    *("random", "integers", "choice", "shuffle", "permutation", "uniform"),
    *("randint", "randrange", "sample", "choices"),
}


class Use(Flag):
    """The ways in which a function uses an argument."""

    NONE = 0
    AS_MATRIX = auto()  # it has two indices
    AS_SEQUENCE = auto()  # it has one index, or a length, or is given to numpy
    AS_RNG = auto()
    AS_NUMBER = auto()  # it is in a comparison or a calculation, or is given to a library
    AS_OPTIONAL = auto()  # it is compared with None, tested for truth, or assigned to


def defining_function(function: Any) -> FunctionType | None:
    """Returns the function that a partial, a method or a callable object runs, if it has one."""
    function = python_function(function)
    if isinstance(function, partial):
        return defining_function(function.func)
    if isinstance(function, MethodType):
        return defining_function(function.__func__)
    if not isinstance(function, FunctionType):
        function = getattr(function, "__wrapped__", type(function).__call__)
        return defining_function(function) if isinstance(function, FunctionType) else None
    wrapped = not function.__code__.co_argcount and wrapped_function(function)
    return defining_function(wrapped) if wrapped else function


def wrapped_function(function: Any) -> Any:
    """Returns the function that a decorator's wrapper calls, or None.

    Without `functools.wraps`, a wrapper is known by taking only `*args` and `**kwargs`, and by
    having one function in its closure.
    """
    if hasattr(function, "__wrapped__") or not isinstance(function, FunctionType):
        return getattr(function, "__wrapped__", None)
    code = function.__code__
    if code.co_argcount or code.co_flags & _TAKES_ANYTHING != _TAKES_ANYTHING:
        return None
    values = inspect.getclosurevars(function).nonlocals.values()
    inner = [x for x in values if isinstance(x, FunctionType) and x is not function]
    return inner[0] if len(inner) == 1 else None


def definition_of(function: FunctionType, sources: Mapping[str, str]) -> ast.FunctionDef | None:
    """Returns the function's syntax tree, if its source is known. `sources` are by file name."""
    code = function.__code__
    return find_definition(code, sources.get(code.co_filename) or verified_source(function))


def uses_of(function: FunctionType, name: str, sources: Mapping[str, str], depth: int = 4) -> Use:
    """Returns how an argument is used, by the function and by the helpers that it is passed to."""
    if not depth or not (tree := definition_of(function, sources)):
        return Use.NONE
    uses, parents = Use.NONE, _parents(tree)
    for node in _occurrences(tree, name):
        if passed := _helper_argument(function, node, parents):
            uses |= uses_of(*passed, sources, depth - 1)
        else:
            uses |= _use_at(node, parents)
    return uses


def slice_copies(tree: ast.FunctionDef) -> Iterator[tuple[str, int]]:
    """Yields the name `b` and the line of each `a = b[i:j]` that only works as a copy.

    That is so if `a` is written back to `b` after another change of that. For `b[:]` it is enough
    that `b` is read afterwards, and one of the two is changed. A slice of a numpy array is a view,
    so the change would reach both.
    """
    parents = _parents(tree)
    for node in ast.walk(tree):
        match node:
            case ast.Subscript(ast.Name(original), ast.Slice(start, stop, step), ast.Load()):
                copies = _assigned_names(node, parents)
                is_whole = copies and not (start or stop or step)
                if _is_written_back(tree, copies, original, node) or (
                    is_whole
                    and any(_is_changed(tree, name, parents) for name in (original, *copies))
                    and _is_read_after(tree, original, node, parents)
                ):
                    yield original, node.lineno


def sums_of_names(function: FunctionType) -> Iterator[tuple[str, str, int]]:
    """Yields the names and the line of each `a + b`, which joins lists but adds up arrays.

    It reads the bytecode, so that it also serves a function whose source is not known.
    """
    names: list[str] = []  # the variables that the last instructions have loaded
    for op in dis.get_instructions(function):
        if op.opname == "BINARY_OP" and op.argrepr == "+" and len(names) > 1:
            yield names[-2], names[-1], (op.positions and op.positions.lineno) or 0
        is_load = op.opname.startswith(("LOAD_FAST", "LOAD_DEREF"))
        names = [*names, *op.argrepr.split(", ")] if is_load else []


def is_written_for_lists(function: Any, sources: Mapping[str, str]) -> bool:
    """Returns whether the function copies or joins sequences in a way that only lists allow."""
    if not (definition := defining_function(function)):
        return False
    code, tree = definition.__code__, definition_of(definition, sources)
    arguments = set(code.co_varnames[: min(3, code.co_argcount)])
    joins = any({a, b} <= arguments for a, b, _ in sums_of_names(definition))
    return joins or bool(tree and any(slice_copies(tree)))


def changes_first_argument(function: Any, sources: Mapping[str, str]) -> bool:
    """Returns whether the function assigns to the items of the very array that it is given."""
    definition = defining_function(function)
    if not definition or not (tree := definition_of(definition, sources)) or not tree.args.args:
        return False
    name = tree.args.args[0].arg
    is_rebound = any(isinstance(node.ctx, ast.Store) for node in _occurrences(tree, name))
    return not is_rebound and _is_changed(tree, name, _parents(tree))


def return_lines(function: FunctionType) -> set[int]:
    """Returns the lines from which the function can return."""
    returns = (op for op in dis.get_instructions(function) if op.opname.startswith("RETURN_"))
    return {op.positions.lineno for op in returns if op.positions and op.positions.lineno}


def _parents(tree: ast.AST) -> dict[ast.AST, ast.AST]:
    return {child: node for node in ast.walk(tree) for child in ast.iter_child_nodes(node)}


def _occurrences(tree: ast.AST, name: str) -> Iterator[ast.Name]:
    return (node for node in ast.walk(tree) if isinstance(node, ast.Name) and node.id == name)


def _helper_argument(
    function: FunctionType, node: ast.Name, parents: Mapping[ast.AST, ast.AST]
) -> tuple[FunctionType, str] | None:
    """Returns the user's helper to which the name is passed, with the helper's name for it."""
    parent = parents[node]
    call = parents[parent] if isinstance(parent, ast.keyword) else parent
    if not isinstance(call, ast.Call) or not isinstance(call.func, ast.Name) or call.func is node:
        return None
    helper = python_function(function.__globals__.get(call.func.id))
    if not isinstance(helper, FunctionType):
        return None
    if isinstance(parent, ast.keyword):
        return helper, parent.arg or ""
    names = helper.__code__.co_varnames[: helper.__code__.co_argcount]
    return helper, "".join(names[call.args.index(node) :][:1])


def _use_at(node: ast.Name, parents: Mapping[ast.AST, ast.AST]) -> Use:
    parent = parents[node]
    match parent:
        case _ if isinstance(node.ctx, ast.Store):
            return Use.AS_OPTIONAL
        case ast.Subscript(value, index) if value is node:
            outer = parents[parent]
            is_chained = isinstance(outer, ast.Subscript) and outer.value is parent
            return Use.AS_MATRIX if is_chained or isinstance(index, ast.Tuple) else Use.AS_SEQUENCE
        case ast.Attribute(_, attribute):
            return Use.AS_RNG if attribute in _RNG_METHODS else Use.AS_SEQUENCE
        case ast.Compare(_, [ast.Is() | ast.IsNot()]) | ast.BoolOp() | ast.If() | ast.IfExp():
            return Use.AS_OPTIONAL
        case ast.Call(ast.Name("len") | ast.Attribute(ast.Name("np" | "numpy"))):
            return Use.AS_SEQUENCE
        case ast.Compare() | ast.BinOp() | ast.Call() | ast.keyword() | ast.Slice():
            return Use.AS_NUMBER
    return Use.NONE


def _assigned_names(value: ast.AST, parents: Mapping[ast.AST, ast.AST]) -> list[str]:
    """Returns the names that get a value, by itself or as an item of `a, b = x, y`."""
    parent = parents[value]
    assignment = parents[parent] if isinstance(parent, ast.Tuple) else parent
    if not isinstance(assignment, ast.Assign):
        return []
    nodes = (node for target in assignment.targets for node in ast.walk(target))
    return [x.id for x in nodes if isinstance(x, ast.Name) and isinstance(x.ctx, ast.Store)]


def _is_changed(tree: ast.AST, name: str, parents: Mapping[ast.AST, ast.AST]) -> bool:
    for node in _occurrences(tree, name):
        match parents[node]:
            case ast.Subscript(value, _, ast.Store()) if value is node:
                return True
            case ast.Call(ast.Attribute(_, "shuffle")):
                return True
    return False


def _is_written_back(tree: ast.AST, copies: list[str], original: str, place: ast.expr) -> bool:
    """Returns whether, after a place, items of the original are set, and then set from a copy."""
    writes = [
        node
        for node in ast.walk(tree)
        if isinstance(node, ast.Assign)
        and _position(node) > _position(place)
        and any(
            isinstance(x, ast.Subscript) and getattr(x.value, "id", "") == original
            for target in node.targets
            for x in (target.elts if isinstance(target, ast.Tuple) else [target])
        )
    ]
    later = sorted(writes, key=_position)[1:]
    return any(any(_occurrences(node.value, name)) for node in later for name in copies)


def _position(node: ast.stmt | ast.expr) -> tuple[int, int]:
    return node.lineno, node.col_offset


def _is_read_after(
    tree: ast.AST, name: str, place: ast.expr, parents: Mapping[ast.AST, ast.AST]
) -> bool:
    """Returns whether the name's items may be read after a place. In a loop, that place counts."""
    first_line, outer = place.lineno + 1, parents[place]
    while outer is not tree:
        if isinstance(outer, ast.For | ast.While):
            first_line = outer.lineno
        outer = parents[outer]
    for node in _occurrences(tree, name):
        match parents[node]:
            case ast.Call(ast.Name("len")):
                pass
            case _ if node.lineno >= first_line and isinstance(node.ctx, ast.Load):
                return True
    return False
