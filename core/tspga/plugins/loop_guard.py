"""Keeps a user's while loop from running for ever."""

import ast
from collections.abc import Iterator

ENDLESS = "_Endless"  # the name under which guarded code looks for EndlessLoop
_MOST_TURNS = 10**9  # of one call's while loops; a quadratic operator at 20,000 nodes needs less


class EndlessLoop(Exception):
    """Its argument is the loop's line."""


def guarded(tree: ast.Module) -> ast.Module:
    """Makes each while loop count its turns, as compiled code cannot be interrupted."""
    for function in [node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef)]:
        if loops := [loop for node in function.body for loop in _loops(node)]:
            start = 0 if ast.get_docstring(function) is None else 1
            _insert(function.body, start, "_turns = 0", function)
        for loop in loops:
            check = f"_turns += 1\nif _turns > {_MOST_TURNS}: raise {ENDLESS}({loop.lineno})"
            _insert(loop.body, 0, check, loop)
    return tree


def _loops(node: ast.AST) -> Iterator[ast.While]:
    """Without those of nested functions, which count their own turns."""
    if isinstance(node, ast.While):
        yield node
    if not isinstance(node, ast.FunctionDef):
        for inner in ast.iter_child_nodes(node):
            yield from _loops(inner)


def _insert(body: list[ast.stmt], index: int, code: str, like: ast.AST) -> None:
    statements = ast.parse(code).body
    for statement in statements:
        for node in ast.walk(statement):
            ast.copy_location(node, like)
    body[index:index] = statements
