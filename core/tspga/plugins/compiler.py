"""Wraps a user's function as a kernel that checks everything it does.

Makes checked indexing cheap while a user's crossover is compiled.

numba adds the length to a negative index and then tests both ends, which costs four operations on
every look-up. One unsigned comparison finds the rare index that needs any of that.
"""

import random
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from types import CellType, FunctionType
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import cgutils, types
from numba.core.compiler_lock import global_compiler_lock
from numba.np import arrayobj

from tspga.errors import InputError
from tspga.kernels.problem import ORIGINAL_ROW, OffspringBuffer, Problem
from tspga.kernels.rng import SAVED, STATE, Rng, below
from tspga.kernels.tours import copy, copy_from_depot, fill
from tspga.operators.components import Implementation, Kind
from tspga.plugins import diagnostics
from tspga.plugins.diagnostics import BadChild, ChangedParent
from tspga.plugins.inspection import plain, used_names
from tspga.plugins.loading import Plugin
from tspga.plugins.rng import Random
from tspga.type_aliases import Costs, Nodes


@contextmanager
def cheap_checks() -> Iterator[None]:
    def fix(context: Any, builder: Any, kind: Any, index: Any, size: Any) -> Any:
        if not context.enable_boundscheck or not getattr(kind, "signed", False):
            return usual(context, builder, kind, index, size)
        index = context.cast(builder, index, kind, types.intp)
        slot = cgutils.alloca_once_value(builder, index)
        with cgutils.if_unlikely(builder, builder.icmp_unsigned(">=", index, size)):
            wrapped = usual(context, builder, types.intp, index, size)
            cgutils.do_boundscheck(context, builder, wrapped, size)
            builder.store(wrapped, slot)
        index = builder.load(slot)
        builder.assume(builder.icmp_signed(">=", index, index.type(0)))
        builder.assume(builder.icmp_signed("<", index, size))
        return index

    with global_compiler_lock:  # so that nothing else is compiled meanwhile
        usual, arrayobj.fix_integer_index = arrayobj.fix_integer_index, fix
        try:
            yield
        finally:
            arrayobj.fix_integer_index = usual


_F = TypeVar("_F")
_LIBRARIES = ("numpy", "numba", "random", "math", "heapq")  # numba has its own form of these
_SEEN_ROW = 8


def _jit(function: _F) -> _F:
    """Unlike the built-in kernels these may allocate, as users' functions do."""
    return cast(_F, numba.njit(no_cfunc_wrapper=True, forceinline=True)(function))


def compile_plugin(plugin: Plugin, problem: Problem) -> Implementation:
    """Returns the plug-in's kernel for the problem's type of cost, or raises an InputError."""
    plugin.check_loaded()
    key = str(problem.costs.dtype)
    if key not in plugin.compiled:
        plugin.compiled[key] = _compile(plugin, numba.typeof(problem.costs))

    def explain(error: Exception, tours: Nodes, rng: Rng) -> Exception:
        return diagnostics.at_run_time(plugin, error, tours, problem.costs, rng)

    kernel, children = plugin.compiled[key]
    return Implementation(kernel, children, explain)


def _compile(plugin: Plugin, costs: Any) -> tuple[Any, int]:
    """Returns the kernel and its number of children."""
    first, second = diagnostics.extras(plugin)
    offered = (costs, numba.typeof(Random(np.zeros(2, np.uint64))))
    count, tours = plugin.function.__code__.co_argcount, len(plugin.signature.tours)
    arguments = (*[types.int32[::1]] * tours, offered[first], offered[second])[:count]
    try:
        user = _with_helpers(plugin.function, {})
        with cheap_checks(), warnings.catch_warnings():
            warnings.simplefilter("ignore", numba.NumbaWarning)
            user.compile(arguments)
    except MemoryError:
        raise
    except Exception as error:
        raise diagnostics.at_compile_time(plugin, error) from None
    result = user.overloads[arguments]
    made = result.signature.return_type
    children = _count_children(plugin, made)
    # np.random and random keep one state for each thread, which runs would otherwise share.
    code = result.library.get_llvm_str()
    seed = _seeder(numpy="_np_random_state" in code, python="_py_random_state" in code)
    call = _caller(user, tours, count - tours, first, second)
    return _WRAPPERS[plugin.kind](call, seed, isinstance(made, types.BaseTuple)), children


def _count_children(plugin: Plugin, made: Any) -> int:
    """From the type that the function returns, which must be no more tours than it takes."""
    tours = list(made) if isinstance(made, types.BaseTuple) else [made]
    if 1 <= len(tours) <= len(plugin.signature.tours) and all(map(_holds_numbers, tours)):
        return len(tours)
    if isinstance(made, types.Optional):
        what = "does not always return"
    elif made == types.none:
        what = "returns nothing"
    else:
        what = f"returns {made}"
    location = plugin.location(plugin.function.__code__.co_firstlineno)
    raise InputError(
        f"{plugin.error_prefix}{location}: it {what}; return {plugin.signature.returns}"
    )


def _holds_numbers(kind: Any) -> bool:
    flat = isinstance(kind, types.List | types.ListType) or getattr(kind, "ndim", 0) == 1
    return flat and isinstance(kind.dtype, types.Integer | types.Float)


def _with_helpers(function: FunctionType, done: dict[FunctionType, Any]) -> Any:
    """The function and those that it calls, all compiled with their indices checked."""

    def converted(value: Any) -> Any:
        helper = plain(value)
        if not isinstance(helper, FunctionType) or helper.__module__.split(".")[0] in _LIBRARIES:
            return value
        return done.get(helper) or _with_helpers(helper, done)

    names = dict(function.__globals__)
    cells = tuple(CellType() for _ in function.__closure__ or ())
    twin = FunctionType(function.__code__, names, function.__name__, function.__defaults__, cells)
    done[function] = numba.njit(boundscheck=True, forceinline=True, no_cfunc_wrapper=True)(twin)
    names |= {name: converted(names[name]) for name in used_names(function.__code__) & names.keys()}
    for cell, original in zip(cells, function.__closure__ or (), strict=True):
        cell.cell_contents = converted(original.cell_contents)
    return done[function]


def _caller(user: Any, tours: int, extra_count: int, first: int, second: int) -> Any:
    """Gives every user's function one signature, whichever tours and extras it takes."""

    def cross2(a: Nodes, b: Nodes, extras: Any) -> Any:
        return user(a, b, extras[first], extras[second])

    def cross1(a: Nodes, b: Nodes, extras: Any) -> Any:
        return user(a, b, extras[first])

    def cross0(a: Nodes, b: Nodes, extras: Any) -> Any:
        return user(a, b)

    def mutate2(a: Nodes, b: Nodes, extras: Any) -> Any:
        return user(a, extras[first], extras[second])

    def mutate1(a: Nodes, b: Nodes, extras: Any) -> Any:
        return user(a, extras[first])

    def mutate0(a: Nodes, b: Nodes, extras: Any) -> Any:
        return user(a)

    by_extras = (cross0, cross1, cross2) if tours == 2 else (mutate0, mutate1, mutate2)
    return _jit(by_extras[extra_count])


def _seeder(numpy: bool, python: bool) -> Any:
    """Returns a function that seeds those generators from the run's, and saves the run's state."""

    def seed(rng: Rng) -> None:
        if numpy:
            np.random.seed(below(rng, 2**31))
        if python:
            random.seed(below(rng, 2**31))
        rng[SAVED] = rng[STATE]

    return _jit(seed)


def _crossover_kernel(call: Any, seed: Any, returns_tuple: bool) -> Any:
    deliver = _deliver_tuple if returns_tuple else _deliver_one

    def kernel(
        problem: Problem, parent1: Nodes, parent2: Nodes, offspring: OffspringBuffer, rng: Rng
    ) -> None:
        a, b = _signed_copy(parent1, offspring.work[:2]), _signed_copy(parent2, offspring.work[2:4])
        seed(rng)
        made = call(a, b, (problem.costs, Random(rng)))
        changed = 0
        for i in range(
            len(a)
        ):  # gathers the differing bits without a branch, so that it vectorises
            changed |= (a[i] ^ parent1[i]) | (b[i] ^ parent2[i])
        if changed:
            raise ChangedParent
        deliver(problem.costs, made, offspring)

    return numba.njit(nogil=True, no_cfunc_wrapper=True)(kernel)


def _mutation_kernel(call: Any, seed: Any, returns_tuple: bool) -> Any:
    unwrap = _first_item if returns_tuple else _unchanged

    def kernel(problem: Problem, tour: Nodes, length: float, work: Nodes, rng: Rng) -> float:
        copy(tour, work[ORIGINAL_ROW])  # for the message, if it fails
        given = _signed_copy(tour, work[:2])
        seed(rng)
        made = unwrap(call(given, given, (problem.costs, Random(rng))))
        return float(_deliver(problem.costs, made, tour, work[_SEEN_ROW]))

    return numba.njit(nogil=True, no_cfunc_wrapper=True)(kernel)


_WRAPPERS = {Kind.CROSSOVER: _crossover_kernel, Kind.MUTATION: _mutation_kernel}


@_jit
def _first_item(made: Any) -> Any:
    return made[0]


@_jit
def _unchanged(made: Any) -> Any:
    return made


@_jit
def _signed_copy(tour: Nodes, rows: Nodes) -> Nodes:
    """Copies a tour to two rows of uint16 as int32, so that the user's arithmetic cannot wrap."""
    signed = rows.ravel().view(np.int32)
    copy(tour, signed)
    return signed


@_jit
def _deliver_one(costs: Costs, made: Any, brood: OffspringBuffer) -> None:
    brood.lengths[0] = _deliver(costs, made, brood.children[0], brood.work[_SEEN_ROW])


@_jit
def _deliver_tuple(costs: Costs, made: Any, brood: OffspringBuffer) -> None:
    _deliver_one(costs, made[0], brood)
    if len(made) > 1:
        brood.lengths[1] = _deliver(costs, made[-1], brood.children[1], brood.work[_SEEN_ROW])


@_jit
def _deliver(costs: Costs, made: Any, child: Nodes, seen: Nodes) -> Any:
    """Checks a child and gives its length. All passes but one are simple enough to vectorise."""
    n = len(child)
    valid = len(made) == n
    if valid:
        for i in range(n):
            child[i] = node = np.uint16(made[i])
            valid &= (node == made[i]) & (node < n)
    length, last = 0, child[n - 1]
    if valid:
        fill(seen, 0)
        for i in range(n):
            node = child[i]
            seen[node] = 1
            length += costs[last, node]
            last = node
        for i in range(n):
            valid &= seen[i] == 1
    if not valid:
        values = np.empty(len(made))
        for i in range(len(made)):
            values[i] = made[i]
        raise BadChild(values)
    if child[0]:
        copy(child, seen)
        copy_from_depot(seen, child)
    return length
