"""Makes the random numbers that a user's code draws for itself follow a seed."""

import inspect
import random
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Any

import numpy as np

from tspga.plugins.introspection import is_library

GENERATOR_TYPES = (random.Random, np.random.BitGenerator, np.random.RandomState)
# `from random import shuffle` gives a method of the first of these.
GLOBAL_GENERATORS = tuple(getattr(x.shuffle, "__self__", None) for x in (random, np.random))


@contextmanager
def replaced(owner: Any, name: str, value: Any) -> Iterator[None]:
    """Gives an attribute another value within the block."""
    original = getattr(owner, name)
    setattr(owner, name, value)
    try:
        yield
    finally:
        setattr(owner, name, original)


@contextmanager
def seeded(seed: int, replaces_seed_function: bool = False) -> Iterator[None]:
    """Seeds `random` and `np.random` within the block, and restores their states afterwards.

    A generator that is made without a seed, as by `np.random.default_rng()`, follows the seed too.
    With `replaces_seed_function`, so does a call of `random.seed()`. numba knows that function by
    its identity, so it must then neither start up nor compile a call of it within the block.
    """
    requests: Counter[str] = Counter()
    seed_python = random.Random.seed

    def entropy(bits: int = 128) -> int:
        # Counted by caller, as a library may ask for entropy only when a process first uses it.
        caller = _first_caller()
        requests[caller] += 1
        return random.Random(f"{seed} {caller} {requests[caller]}").getrandbits(bits)

    def seed_or_derive(self: Any, a: Any = None, version: int = 2) -> None:
        seed_python(self, entropy() if a is None else a, version)

    with ExitStack() as stack:
        stack.callback(random.setstate, random.getstate())
        stack.callback(np.random.set_state, np.random.get_state(legacy=False))
        stack.enter_context(replaced(np.random.bit_generator, "randbits", entropy))
        stack.enter_context(replaced(random.Random, "seed", seed_or_derive))
        if replaces_seed_function:
            stack.enter_context(
                replaced(random, "seed", partial(seed_or_derive, GLOBAL_GENERATORS[0]))
            )
        random.seed(seed)
        np.random.seed(seed)
        yield


def reseed(generators: Iterable[Any], seed: int) -> None:
    """Seeds the generators that a module holds. All runs would otherwise draw the same numbers."""
    for index, generator in enumerate(generators):
        sequence = np.random.SeedSequence([seed, index + 1])
        if isinstance(generator, np.random.BitGenerator):
            generator.state = type(generator)(sequence).state
        else:
            generator.seed(int(sequence.generate_state(1)[0]))


def _first_caller() -> str:
    """Returns the name of the innermost function that is not part of a generator."""
    frame = inspect.currentframe()
    while frame and frame.f_globals.get("__name__") in (__name__, "random"):
        frame = frame.f_back
    if not frame:
        return ""
    module = frame.f_globals.get("__name__")
    return f"{module if is_library(module) else ''} {frame.f_code.co_name}"
