"""Formats numbers, lists and names for display."""

import math
from collections.abc import Collection, Sequence


def format_length(value: float, integer: bool = False) -> str:
    """Formats a tour length or a cost.

    An int has no decimals, nor has any value if `integer` is true. Other values have two decimals,
    or five significant digits if they are between 0 and 100.
    """
    if value == math.inf:
        return "∞"
    if integer or isinstance(value, int):
        return f"{value:.0f}"
    return f"{value:.2f}" if value >= 100 or value == 0 else f"{value:#.5g}"


def format_seconds(value: float) -> str:
    """Formats a duration, in milliseconds if it is under a second."""
    if value < 0.00005:
        return "<0.1 ms"
    if value < 0.9995:
        return f"{value * 1000:.{1 if value < 0.01 else 0}f} ms"
    return f"{value:.2f} s"


def capitalise_first(text: str) -> str:
    """Makes the first letter a capital. Unlike `str.capitalize`, it leaves the rest unchanged."""
    return text[:1].upper() + text[1:]


def format_count(count: int, noun: str) -> str:
    """Formats a count with its noun, such as "1 run" or "1,200 runs"."""
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def join_names(names: Sequence[str], conjunction: str = "and", letters: int = 40) -> str:
    """Joins names into a phrase such as "A, B and C".

    Args:
        names: The names, in order.
        conjunction: The word before the last name.
        letters: The limit on the names' total length. Three or more names that exceed it are
            shortened to "A and 2 more".
    """
    if len(names) > 2 and len("".join(names)) > letters:
        names = [names[0], f"{len(names) - 1} more"]
    return (
        f"{', '.join(names[:-1])} {conjunction} {names[-1]}" if len(names) > 1 else "".join(names)
    )


def unique_name(name: str, taken: Collection[str]) -> str:
    """Returns the first of `name`, `name (2)`, `name (3)`... that is not in `taken`."""
    candidates = (f"{name} ({n})" if n > 1 else name for n in range(1, len(taken) + 2))
    return next(candidate for candidate in candidates if candidate not in taken)
