"""Reads a function's code: its source, its instructions and the names that it uses.

The digests that are stored in studies depend on these results, which therefore must not change.
"""

import ast
import dis
import linecache
import sys
from collections.abc import Iterator
from copy import copy
from functools import lru_cache
from types import CodeType, FunctionType
from typing import Any

from tspga.plugins.loop_guard import ENDLESS_LOOP_NAME

_LIBRARIES = {"numpy", "numba", "scipy", *sys.stdlib_module_names}
# Whether these instructions occur depends on where a function is defined.
_IGNORED_OPCODES = {"PUSH_NULL", "PRECALL", "NOP", "RESUME", "EXTENDED_ARG"}


def python_function(value: Any) -> Any:
    """Returns the Python function behind a numba dispatcher, and any other value unchanged."""
    if isinstance(value, FunctionType):  # functools.wraps may have copied py_func to it
        return value
    return getattr(value, "py_func", value)


def top_level_package(module: str | None) -> str:
    """Returns the first part of a module's dotted name."""
    return (module or "").partition(".")[0]


def is_library(module: str | None) -> bool:
    """Returns whether a module's name belongs to numpy, numba, scipy or the standard library."""
    return top_level_package(module) in _LIBRARIES


def verified_source(function: FunctionType) -> str:
    """Returns the text of the function's file, or an empty string if it no longer has that code."""
    code = function.__code__
    linecache.checkcache(code.co_filename)
    source = "".join(linecache.getlines(code.co_filename, function.__globals__))
    matches = any(
        item.co_firstlineno == code.co_firstlineno
        and normalised_bytecode(item) == normalised_bytecode(code)
        for item in _code_objects_in(source)
    )
    return source if matches else ""


def used_names(code: CodeType) -> set[str]:
    """Returns the names of the globals and attributes that the code or its nested functions use."""
    return {name for item in nested_code_objects(code) for name in item.co_names}


def nested_code_objects(code: CodeType) -> Iterator[CodeType]:
    """Yields the code object, and then those of the functions within it."""
    yield code
    for item in code.co_consts:
        if isinstance(item, CodeType):
            yield from nested_code_objects(item)


def global_names(code: CodeType) -> set[str]:
    """Returns the names of the globals that the code reads, apart from that of the loop guard."""
    instructions = _all_instructions(code)
    return {op.argval for op in instructions if op.opname == "LOAD_GLOBAL"} - {ENDLESS_LOOP_NAME}


def attribute_names(code: CodeType) -> set[str]:
    """Returns the names of the attributes and methods that the code reads."""
    instructions = _all_instructions(code)
    return {op.argval for op in instructions if op.opname in ("LOAD_ATTR", "LOAD_METHOD")}


def has_import(code: CodeType) -> bool:
    """Returns whether the code contains an import statement."""
    instructions = _all_instructions(code)
    return any(op.opname == "IMPORT_NAME" for op in instructions)


def normalised_source(code: CodeType, source: str) -> str:
    """Returns the function's definition without its decorators, docstring, comments and layout.

    Unlike bytecode, this is the same in every version of Python. It is empty if `source` has no
    such definition.
    """
    if not (node := find_definition(code, source)):
        return ""
    node = copy(node)
    node.decorator_list = []
    if ast.get_docstring(node) is not None:
        node.body = node.body[1:]
    return ast.unparse(node)


def find_definition(code: CodeType, source: str) -> ast.FunctionDef | None:
    """Returns the syntax tree of the function's definition, or None if `source` has none."""
    return _definitions_in(source).get((code.co_name, code.co_firstlineno))


def normalised_bytecode(code: CodeType) -> list[tuple[str, object]]:
    """Returns the instructions, without what depends on where the function is defined."""
    instructions = [op for op in dis.get_instructions(code) if op.opname not in _IGNORED_OPCODES]
    normalised: list[tuple[str, object]] = []
    for op in instructions:
        if isinstance(op.argval, CodeType):
            argument: object = normalised_bytecode(op.argval)
        elif op.opcode in dis.hasjrel:
            # A jump is described by the index of its target.
            argument = sum(other.offset < op.argval for other in instructions)
        elif isinstance(op.argval, frozenset) and any(isinstance(x, str) for x in op.argval):
            # The order of a set of strings differs between processes.
            argument = sorted(map(repr, op.argval))
        else:
            argument = repr(op.argval)
        normalised.append((op.opname.replace("LOAD_METHOD", "LOAD_ATTR"), argument))
    return normalised


@lru_cache(64)
def _code_objects_in(source: str) -> list[CodeType]:
    try:
        return list(nested_code_objects(compile(source, "<source>", "exec", dont_inherit=True)))
    except (SyntaxError, ValueError):
        return []


@lru_cache(64)
def _definitions_in(source: str) -> dict[tuple[str, int], ast.FunctionDef]:
    """Returns the functions by their names and first lines, which are those of any decorators."""
    nodes = (node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.FunctionDef))
    return {(x.name, min([x.lineno, *(d.lineno for d in x.decorator_list)])): x for x in nodes}


def _all_instructions(code: CodeType) -> Iterator[dis.Instruction]:
    return (op for item in nested_code_objects(code) for op in dis.get_instructions(item))
