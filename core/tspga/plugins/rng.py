"""The `rng` argument of a plug-in, which draws from the run's own random number stream."""

import random
from collections.abc import Callable
from functools import wraps
from types import FunctionType
from typing import Any, NamedTuple

import numpy as np
from numba.core import types
from numba.extending import overload_method

from tspga.kernels import rng
from tspga.kernels.jit import kernel


@kernel
def _below(state: rng.Rng, bound: int) -> Any:
    return rng.random_below(state, bound)


@kernel
def _unit(state: rng.Rng) -> Any:
    return rng.random_float(state)


class Random(NamedTuple):
    """A random number generator with a few of the methods of numpy's `Generator`.

    Its numbers follow the run's seed. The same methods serve compiled code and plain Python, in
    which a call that failed is repeated to find its line.

    Attributes:
        state: The state of the run's generator, which each draw advances.
    """

    state: rng.Rng

    def random(self) -> Any:
        """Returns a uniformly distributed float that is at least 0 and less than 1."""
        return _unit(self.state)

    def integers(self, low: int, high: int | None = None) -> Any:
        """Returns one integer from `low` to `high - 1`, or from 0 to `low - 1` without `high`.

        Raises:
            ValueError: If the range is empty, or holds 2**32 numbers or more.
        """
        start, stop = (0, low) if high is None else (low, high)
        if not 0 < stop - start < 2**32:
            raise ValueError("rng.integers needs a range of 1 to 2**32 - 1 numbers")
        return start + _below(self.state, stop - start)

    def shuffle(self, items: Any) -> None:
        """Shuffles a list or a one-dimensional array in place."""
        for i in range(len(items) - 1, 0, -1):
            j = _below(self.state, i + 1)
            items[i], items[j] = items[j], items[i]

    def choice(self, items: Any) -> Any:
        """Returns one of the items, each with the same probability.

        Raises:
            ValueError: If there are no items.
        """
        return items[self.integers(len(items))]

    def permutation(self, count: int) -> Any:
        """Returns an array of the integers from 0 to `count - 1` in random order."""
        items = np.arange(count)
        self.shuffle(items)
        return items


class PlainRandom(np.random.Generator):
    """The generator for plain Python: all of numpy's, with the methods of `random` besides.

    What `Random` can do draws from the run's own stream, so a function makes the same tours whether
    or not it is compiled.
    """

    def __init__(self, seed: int) -> None:
        super().__init__(np.random.PCG64(seed))
        self._stream = Random(rng.new_rng(seed))

    def draw_from(self, state: rng.Rng) -> None:
        """Sets the run's own stream. This is for tspga's own use."""
        if state is not self._stream.state:
            self._stream = Random(state)

    @property
    def stream(self) -> rng.Rng:
        """The state of the run's own stream, from which built-in operators draw too."""
        return self._stream.state

    def random(self, *others: Any, **options: Any) -> Any:
        """Returns floats that are at least 0 and less than 1."""
        return super().random(*others, **options) if others or options else self._stream.random()

    def integers(self, low: Any, high: Any = None, *others: Any, **options: Any) -> Any:
        """Returns integers from `low` to `high - 1`, or from 0 to `low - 1` without `high`."""
        if not others and not options and _is_small(low) and (high is None or _is_small(high)):
            return int(self._stream.integers(low, high))
        return super().integers(low, high, *others, **options)

    def choice(self, a: Any, *others: Any, **options: Any) -> Any:
        """Returns some of the items, or of the integers below a number."""
        if others or options or isinstance(a, int | np.integer):
            return super().choice(a, *others, **options)
        return self._stream.choice(a)

    def shuffle(self, x: Any, axis: int = 0) -> None:
        """Shuffles a list or an array in place."""
        if getattr(x, "ndim", 1) == 1:
            self._stream.shuffle(x)
        else:
            super().shuffle(x, axis)

    def permutation(self, x: Any, axis: int = 0) -> Any:
        """Returns the items, or the integers below a number, as an array in random order."""
        return self._stream.permutation(x) if _is_small(x) else super().permutation(x, axis)

    def randint(self, low: int, high: int | None = None, size: Any = None) -> Any:
        """Includes `high`, as `random.randint` does. In numpy's other forms it is `integers`."""
        if high is not None and size is None:
            return self.integers(low, high + 1)
        return self.integers(low, high, size)

    def __getattr__(self, name: str) -> Any:
        for generator in (random.random.__self__, np.random):  # type: ignore[attr-defined]
            if not name.startswith("_") and hasattr(generator, name):
                return getattr(generator, name)  # each run seeds these
        raise AttributeError(f"rng has no method {name!r}")


def _is_small(value: Any) -> bool:
    return isinstance(value, int | np.integer) and abs(int(value)) < 2**31


def _register_with_numba(method: Callable[..., Any]) -> None:
    """Makes a method of `Random` callable from compiled code."""
    implementation = FunctionType(
        method.__code__, method.__globals__, method.__name__, method.__defaults__
    )

    @wraps(implementation)
    def select(self: Any, *arguments: Any, **keywords: Any) -> Any:
        return implementation if self.instance_class is Random else None

    overload_method(types.BaseNamedTuple, method.__name__)(select)


for _method in (Random.random, Random.integers, Random.shuffle, Random.choice, Random.permutation):
    _register_with_numba(_method)
