"""The `rng` that a user's operator receives. It draws from the run's own stream of numbers."""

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
    return rng.below(state, bound)


@kernel
def _unit(state: rng.Rng) -> Any:
    return rng.unit(state)


class Random(NamedTuple):
    """The same methods serve compiled code and, when a fault is retraced, plain Python."""

    state: rng.Rng

    def random(self) -> Any:
        return _unit(self.state)

    def integers(self, low: int, high: int | None = None) -> Any:
        start, stop = (0, low) if high is None else (low, high)
        if not 0 < stop - start < 2**32:
            raise ValueError("rng.integers needs a range of at least one number")
        return start + _below(self.state, stop - start)

    def shuffle(self, items: Any) -> None:
        for i in range(len(items) - 1, 0, -1):
            j = _below(self.state, i + 1)
            items[i], items[j] = items[j], items[i]

    def choice(self, items: Any) -> Any:
        return items[self.integers(len(items))]

    def permutation(self, count: int) -> Any:
        items = np.arange(count)
        self.shuffle(items)
        return items


def _offer(method: Callable[..., Any]) -> None:
    bare = FunctionType(method.__code__, method.__globals__, method.__name__, method.__defaults__)

    @wraps(bare)
    def choose(self: Any, *arguments: Any, **named: Any) -> Any:
        return bare if self.instance_class is Random else None

    overload_method(types.BaseNamedTuple, method.__name__)(choose)


for _method in (Random.random, Random.integers, Random.shuffle, Random.choice, Random.permutation):
    _offer(_method)
