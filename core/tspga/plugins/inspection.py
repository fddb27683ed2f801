"""Reads a function's code: its source, its instructions and the names that it uses."""

import ast
import dis
import linecache
import sys
from collections.abc import Iterator
from types import CodeType, FunctionType
from typing import Any

from tspga.plugins.loop_guard import ENDLESS

_LIBRARIES = {"numpy", "numba", "scipy", *sys.stdlib_module_names}
_PLUMBING = {"PUSH_NULL", "PRECALL", "NOP", "RESUME", "EXTENDED_ARG"}  # varies with the context


def plain(value: Any) -> Any:
    """The Python function behind one that its author already gave to numba."""
    if isinstance(value, FunctionType):  # functools.wraps may have copied py_func to it
        return value
    return getattr(value, "py_func", value)


def package(module: str | None) -> str:
    return (module or "").partition(".")[0]


def is_library(module: str | None) -> bool:
    return package(module) in _LIBRARIES


def true_source(function: FunctionType) -> str:
    """The text of the function's file, unless that has been edited since it was imported."""
    code = function.__code__
    linecache.checkcache(code.co_filename)
    source = "".join(linecache.getlines(code.co_filename, function.__globals__))
    try:
        module = compile(source, code.co_filename, "exec", dont_inherit=True)
    except (SyntaxError, ValueError):
        return ""
    twins = (item for item in nested_codes(module) if item.co_firstlineno == code.co_firstlineno)
    return source if any(outline(twin) == outline(code) for twin in twins) else ""


def used_names(code: CodeType) -> set[str]:
    """Of globals and of attributes."""
    return {name for item in nested_codes(code) for name in item.co_names}


def nested_codes(code: CodeType) -> Iterator[CodeType]:
    """The code, and that of the functions within it."""
    yield code
    for item in code.co_consts:
        if isinstance(item, CodeType):
            yield from nested_codes(item)


def global_names(code: CodeType) -> set[str]:
    steps = _all_steps(code)
    return {step.argval for step in steps if step.opname == "LOAD_GLOBAL"} - {ENDLESS}


def attribute_names(code: CodeType) -> set[str]:
    steps = _all_steps(code)
    return {step.argval for step in steps if step.opname in ("LOAD_ATTR", "LOAD_METHOD")}


def has_import(code: CodeType) -> bool:
    steps = _all_steps(code)
    return any(step.opname == "IMPORT_NAME" for step in steps)


def _all_steps(code: CodeType) -> Iterator[dis.Instruction]:
    return (step for item in nested_codes(code) for step in dis.get_instructions(item))


def definition(code: CodeType, source: str) -> str:
    """The function's text in a standard form. Unlike bytecode, it outlives Python versions."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.FunctionDef) and node.name == code.co_name:
            first_line = min([node.lineno, *(item.lineno for item in node.decorator_list)])
            if first_line == code.co_firstlineno:
                node.decorator_list = []
                if ast.get_docstring(node) is not None:
                    del node.body[0]
                return ast.unparse(node)
    return ""


def outline(code: CodeType) -> list[tuple[str, object]]:
    """The instructions, without what depends on where the function stands."""
    steps = [step for step in dis.get_instructions(code) if step.opname not in _PLUMBING]
    found: list[tuple[str, object]] = []
    for step in steps:
        if isinstance(step.argval, CodeType):
            argument: object = outline(step.argval)
        elif step.opcode in dis.hasjrel:
            argument = sum(other.offset < step.argval for other in steps)  # the target's place
        elif isinstance(step.argval, frozenset) and any(isinstance(x, str) for x in step.argval):
            argument = sorted(map(repr, step.argval))  # whose order differs between processes
        else:
            argument = repr(step.argval)
        found.append((step.opname.replace("LOAD_METHOD", "LOAD_ATTR"), argument))
    return found
