"""The errors whose messages are written for the user."""

import inspect
import warnings
from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

_F = TypeVar("_F", bound=Callable[..., Any])

NO_MEMORY = "there is too little free memory; close other programs, or try a smaller instance"


class Error(Exception):
    """Something the user can mend. The message names the cause."""


class InputError(Error, ValueError):
    """A file, setting or argument that cannot be used."""


class ArgumentError(InputError, TypeError):
    """A call whose arguments do not fit the function's signature."""


class StorageError(Error):
    """Results could not be written."""


class Cancelled(Exception):
    """Raised by a progress callback to abandon the work that called it."""


def reason(error: BaseException) -> str:
    """The system's own words for a failure, without its error number and path."""
    return str(getattr(error, "strerror", None) or error).rstrip(".")


def wrong_type(what: str, wanted: str, given: object) -> InputError:
    shown = repr(given) if isinstance(given, str | int | float | None) else type(given).__name__
    return InputError(f"{what} must be {wanted}, not {shown[:60]}")


def warn(message: str) -> None:
    """Gives a Python warning that points to the user's line, however deep the call is."""
    level, frame = 1, inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").startswith("tspga."):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, stacklevel=level)


def checks_arguments(target: _F) -> _F:
    """Makes a public function or class raise an ArgumentError for a call that does not fit it."""
    is_class = isinstance(target, type)
    function: Any = target.__init__ if is_class else target

    @wraps(function)
    def checked(*values: Any, **keywords: Any) -> Any:
        try:
            return function(*values, **keywords)
        except TypeError:
            if fault := _argument_fault(inspect.signature(function), values, keywords):
                raise ArgumentError(f"{target.__name__}: {fault}") from None
            raise

    if not is_class:
        return cast(_F, checked)
    target.__init__ = checked  # type: ignore[method-assign]
    return target


def _argument_fault(
    signature: inspect.Signature, values: tuple[Any, ...], keywords: dict[str, Any]
) -> str:
    """Empty if the arguments fit, so that the error came from within the function."""
    try:
        signature.bind(*values, **keywords)
    except TypeError as error:
        shown = [
            f"{name}=" if item.kind == item.KEYWORD_ONLY else name
            for name, item in signature.parameters.items()
            if name != "self" and item.kind != item.VAR_KEYWORD
        ]
        return f"{error}; it takes {', '.join(shown)}"
    return ""
