"""The exceptions whose messages are written for the user, and helpers for reporting them."""

import inspect
import warnings
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Any, TypeVar, cast

from tspga import platforms

_F = TypeVar("_F", bound=Callable[..., Any])

OUT_OF_MEMORY_MESSAGE = (
    "there is too little free memory; close other programs, or try a smaller instance"
)


class Error(Exception):
    """The base class of the errors that the user can correct.

    The message names the cause, and can be shown without a traceback. Catch this class to handle
    both invalid input (`InputError`) and failures such as a file that cannot be written.

    Example:
        >>> try:
        ...     tspga.read("no-such-file.tsp")
        ... except tspga.Error as error:
        ...     print("no-such-file.tsp" in str(error))
        True
    """


class InputError(Error, ValueError):
    """Raised when a file, setting or argument cannot be used.

    The message says which input is at fault, and why. The class derives from both `Error` and
    `ValueError`, so a handler for either catches it.

    Example:
        >>> try:
        ...     tspga.route("towns60", seconds=0)
        ... except tspga.InputError as error:
        ...     print(error)
        seconds must be a number above 0, not 0
    """


class ArgumentError(InputError, TypeError):
    """Raised when the arguments of a call do not match the function's signature."""


class StorageError(Error):
    """Raised when results cannot be written."""


class Cancelled(Exception):
    """Raised by a progress callback to abandon the work that called it."""


def describe_failure(error: BaseException) -> str:
    """Returns the cause of a failure, without the system's error number and path."""
    cause = platforms.failure_cause(error) if isinstance(error, OSError) else ""
    return cause or str(getattr(error, "strerror", None) or error).rstrip(".")


def write_error(path: Path, error: BaseException, outcome: str = "") -> StorageError:
    """Returns a StorageError that reads "cannot write <path>: <cause>; <outcome>"."""
    message = f"cannot write {platforms.ordinary_path(str(path))}: {describe_failure(error)}"
    return StorageError(f"{message}; {outcome}" if outcome else message)


def wrong_type_error(subject: str, expected: str, given: object) -> InputError:
    """Returns an InputError that reads "<subject> must be <expected>, not <given>"."""
    actual = repr(given) if isinstance(given, str | int | float | None) else type(given).__name__
    return InputError(f"{subject} must be {expected}, not {actual[:60]}")


def warn(message: str) -> None:
    """Issues a Python warning that is attributed to the first caller outside tspga."""
    level, frame = 1, inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").startswith("tspga."):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, stacklevel=level)


def checks_arguments(target: _F) -> _F:
    """Decorates a public function or class to raise ArgumentError for mismatched arguments.

    The message lists the parameters. A TypeError from inside the function is passed on unchanged.
    """
    is_class = isinstance(target, type)
    function: Any = target.__init__ if is_class else target

    @wraps(function)
    def wrapper(*args: Any, **kwargs: Any) -> Any:
        try:
            return function(*args, **kwargs)
        except TypeError:
            if mismatch := _argument_mismatch(inspect.signature(function), args, kwargs):
                raise ArgumentError(f"{target.__name__}: {mismatch}") from None
            raise

    if not is_class:
        return cast(_F, wrapper)
    target.__init__ = wrapper  # type: ignore[method-assign]
    return target


def _argument_mismatch(
    signature: inspect.Signature, args: tuple[Any, ...], kwargs: dict[str, Any]
) -> str:
    """Returns why the arguments do not match the signature, or an empty string if they do."""
    try:
        signature.bind(*args, **kwargs)
    except TypeError as error:
        parameters = [
            f"{name}=" if parameter.kind == parameter.KEYWORD_ONLY else name
            for name, parameter in signature.parameters.items()
            if name != "self" and parameter.kind != parameter.VAR_KEYWORD
        ]
        return f"{error}; it takes {', '.join(parameters)}"
    return ""
