"""Keeps a user's while loop from running for ever, since compiled code cannot be interrupted.

The inserted code can become part of a plug-in's digest, which studies store. Its statements, the
names `_turns` and `_Endless`, and the limit must therefore not change.
"""

import ast
from collections.abc import Iterator
from types import CodeType

ENDLESS_LOOP_NAME = "_Endless"  # the name under which guarded code looks for EndlessLoop
# The limit for all the while loops of one call. A quadratic operator at 20,000 nodes needs less.
_MAX_ITERATIONS = 10**9


class EndlessLoop(Exception):
    """A while loop exceeded the limit of iterations. The argument is the loop's line number.

    Attributes:
        file: The file of that line, if it is not that of the plug-in's own function.
    """

    file = ""


def guard_loops(tree: ast.Module) -> ast.Module:
    """Makes each function's while loops count their iterations, in place, and returns the tree."""
    for function in [node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef)]:
        if _is_whole_algorithm(function):
            continue
        if loops := [loop for node in function.body for loop in _while_loops(node)]:
            start = 0 if ast.get_docstring(function) is None else 1
            _insert(function.body, start, "_turns = 0", function)
        for loop in loops:
            error = f"{ENDLESS_LOOP_NAME}({loop.lineno})"
            check = f"_turns += 1\nif _turns > {_MAX_ITERATIONS}: raise {error}"
            _insert(loop.body, 0, check, loop)
    return tree


def guarded_code(code: CodeType, source: str) -> CodeType:
    """Returns a function's code with its loops guarded, given its file's source if that is known.

    This serves a function that was not loaded from a plug-in's own file.
    """
    if not source or ENDLESS_LOOP_NAME in code.co_names:
        return code
    pending = [compile(guard_loops(ast.parse(source)), code.co_filename, "exec", dont_inherit=True)]
    while pending:
        item = pending.pop()
        if ENDLESS_LOOP_NAME in item.co_names and _place(item) == _place(code):
            return item
        pending += [constant for constant in item.co_consts if isinstance(constant, CodeType)]
    return code


def _place(code: CodeType) -> tuple[object, ...]:
    return code.co_name, code.co_firstlineno, code.co_freevars


def _is_whole_algorithm(function: ast.FunctionDef) -> bool:
    """A function that calls `evaluate` on an argument lasts a whole run, and may loop for long."""
    arguments = {argument.arg for argument in function.args.args}
    attributes = (node for node in ast.walk(function) if isinstance(node, ast.Attribute))
    return any(x.attr == "evaluate" and getattr(x.value, "id", "") in arguments for x in attributes)


def _while_loops(node: ast.AST) -> Iterator[ast.While]:
    """Yields the while loops in a node, apart from nested functions, which count their own."""
    if isinstance(node, ast.While):
        yield node
    if not isinstance(node, ast.FunctionDef):
        for inner in ast.iter_child_nodes(node):
            yield from _while_loops(inner)


def _insert(body: list[ast.stmt], index: int, code: str, location: ast.AST) -> None:
    """Inserts statements into `body`, with the line numbers of the node `location`."""
    statements = ast.parse(code).body
    for statement in statements:
        for node in ast.walk(statement):
            ast.copy_location(node, location)
    body[index:index] = statements
