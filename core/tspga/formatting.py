"""Numbers and lists as they are written for people."""

import math
from collections.abc import Collection, Sequence


def length_text(value: float, whole: bool = False) -> str:
    """Two decimals, or as many as show five digits of a small length."""
    if value == math.inf:
        return "∞"
    if whole or isinstance(value, int):
        return f"{value:.0f}"
    return f"{value:.2f}" if value >= 100 or value == 0 else f"{value:#.5g}"


def seconds_text(value: float) -> str:
    if value < 0.9995:
        return f"{value * 1000:.{1 if value < 0.01 else 0}f} ms"
    return f"{value:.2f} s"


def capitalised(text: str) -> str:
    """Unlike `str.capitalize`, it leaves the other letters as they are."""
    return text[:1].upper() + text[1:]


def counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def listed(names: Sequence[str], last: str = "and", letters: int = 40) -> str:
    """Such as `A, B and C`. A list of more than so many letters is counted rather than named."""
    if len(names) > 2 and len("".join(names)) > letters:
        names = [names[0], f"{len(names) - 1} more"]
    return f"{', '.join(names[:-1])} {last} {names[-1]}" if len(names) > 1 else "".join(names)


def unique_name(name: str, taken: Collection[str]) -> str:
    """`name`, or failing that `name (2)`, `name (3)`..."""
    candidates = (f"{name} ({n})" if n > 1 else name for n in range(1, len(taken) + 2))
    return next(candidate for candidate in candidates if candidate not in taken)
