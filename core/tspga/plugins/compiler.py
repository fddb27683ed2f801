"""Compiles a plug-in with numba, and wraps it in a kernel that can be called like a built-in one.

The user's code is compiled with bounds checks, and works on copies of the tours. The kernel checks
that the parents are unchanged and that what is returned is a tour.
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
from tspga.kernels.rng import SAVED, STATE, Rng, random_below
from tspga.kernels.tours import copy, copy_from_depot, fill
from tspga.operators.components import Implementation, Kind
from tspga.plugins import diagnostics
from tspga.plugins.diagnostics import InvalidTour, ParentModified
from tspga.plugins.introspection import python_function, used_names
from tspga.plugins.loading import Plugin
from tspga.plugins.rng import Random
from tspga.type_aliases import Costs, Nodes

_LIBRARIES = ("numpy", "numba", "random", "math", "heapq")  # numba has its own form of these
_SEEN_ROW = 8  # the row of the work array that marks the nodes of a returned tour

_F = TypeVar("_F")


def compile_plugin(plugin: Plugin, problem: Problem) -> Implementation:
    """Returns the plug-in's kernel for the problem's type of cost, compiling it on first use.

    Raises:
        InputError: If the plug-in has no code, does not compile, or returns the wrong type.
    """
    plugin.check_loaded()
    key = str(problem.costs.dtype)
    if key not in plugin.compiled:
        plugin.compiled[key] = _compile(plugin, numba.typeof(problem.costs))

    def explain(error: Exception, tours: Nodes, rng: Rng) -> Exception:
        return diagnostics.run_time_error(plugin, error, tours, problem.costs, rng)

    kernel, children = plugin.compiled[key]
    return Implementation(kernel, children, explain)


def _compile(plugin: Plugin, costs_type: Any) -> tuple[Any, int]:
    """Returns the kernel and its number of children."""
    first, second = diagnostics.extra_argument_order(plugin)
    extra_types = (costs_type, numba.typeof(Random(np.zeros(2, np.uint64))))
    argument_count, tour_count = plugin.function.__code__.co_argcount, len(plugin.signature.tours)
    tour_types = [types.int32[::1]] * tour_count
    arguments = (*tour_types, extra_types[first], extra_types[second])[:argument_count]
    try:
        user_function = _jit_with_helpers(plugin.function, {})
        with _fast_bounds_checks(), warnings.catch_warnings():
            warnings.simplefilter("ignore", numba.NumbaWarning)
            user_function.compile(arguments)
    except MemoryError:
        raise
    except Exception as error:
        raise diagnostics.compile_error(plugin, error) from None
    compiled = user_function.overloads[arguments]
    return_type = compiled.signature.return_type
    children = _count_children(plugin, return_type)
    # np.random and random keep one state for each thread, which runs would otherwise share.
    code = compiled.library.get_llvm_str()
    seed = _make_seeder(numpy="_np_random_state" in code, python="_py_random_state" in code)
    call = _make_caller(user_function, tour_count, argument_count - tour_count, first, second)
    returns_tuple = isinstance(return_type, types.BaseTuple)
    return _KERNEL_FACTORIES[plugin.kind](call, seed, returns_tuple), children


def _count_children(plugin: Plugin, return_type: Any) -> int:
    """Returns how many tours the function returns, judging by its return type.

    Raises an InputError unless it returns at least one tour, and no more than it takes.
    """
    tours = list(return_type) if isinstance(return_type, types.BaseTuple) else [return_type]
    if 1 <= len(tours) <= len(plugin.signature.tours) and all(map(_is_number_sequence, tours)):
        return len(tours)
    if isinstance(return_type, types.Optional):
        problem = "does not always return"
    elif return_type == types.none:
        problem = "returns nothing"
    else:
        problem = f"returns {return_type}"
    location = plugin.location(plugin.function.__code__.co_firstlineno)
    raise InputError(
        f"{plugin.error_prefix}{location}: it {problem}; return {plugin.signature.returns}"
    )


def _is_number_sequence(type_: Any) -> bool:
    flat = isinstance(type_, types.List | types.ListType) or getattr(type_, "ndim", 0) == 1
    return flat and isinstance(type_.dtype, types.Integer | types.Float)


@contextmanager
def _fast_bounds_checks() -> Iterator[None]:
    """Makes numba emit cheaper bounds checks for the code that is compiled within the block.

    numba adds the length to a negative index and then tests both ends, which costs four operations
    on every look-up. One unsigned comparison finds the rare index that needs any of that.
    """

    def fix_index(context: Any, builder: Any, index_type: Any, index: Any, size: Any) -> Any:
        if not context.enable_boundscheck or not getattr(index_type, "signed", False):
            return original(context, builder, index_type, index, size)
        index = context.cast(builder, index, index_type, types.intp)
        slot = cgutils.alloca_once_value(builder, index)
        with cgutils.if_unlikely(builder, builder.icmp_unsigned(">=", index, size)):
            wrapped = original(context, builder, types.intp, index, size)
            cgutils.do_boundscheck(context, builder, wrapped, size)
            builder.store(wrapped, slot)
        index = builder.load(slot)
        builder.assume(builder.icmp_signed(">=", index, index.type(0)))
        builder.assume(builder.icmp_signed("<", index, size))
        return index

    with global_compiler_lock:  # so that nothing else is compiled meanwhile
        original, arrayobj.fix_integer_index = arrayobj.fix_integer_index, fix_index
        try:
            yield
        finally:
            arrayobj.fix_integer_index = original


def _jit_with_helpers(function: FunctionType, dispatchers: dict[FunctionType, Any]) -> Any:
    """Returns a numba dispatcher for the function, with bounds checks in it and in its helpers.

    `dispatchers` holds those that have been made so far, so that each helper is wrapped once.
    """

    def jit_if_helper(value: Any) -> Any:
        helper = python_function(value)
        if not isinstance(helper, FunctionType) or helper.__module__.split(".")[0] in _LIBRARIES:
            return value
        return dispatchers.get(helper) or _jit_with_helpers(helper, dispatchers)

    namespace = dict(function.__globals__)
    cells = tuple(CellType() for _ in function.__closure__ or ())
    clone = FunctionType(
        function.__code__, namespace, function.__name__, function.__defaults__, cells
    )
    jit = numba.njit(boundscheck=True, forceinline=True, no_cfunc_wrapper=True)
    dispatchers[function] = jit(clone)
    namespace |= {
        name: jit_if_helper(namespace[name])
        for name in used_names(function.__code__) & namespace.keys()
    }
    for cell, original in zip(cells, function.__closure__ or (), strict=True):
        cell.cell_contents = jit_if_helper(original.cell_contents)
    return dispatchers[function]


def _jit(function: _F) -> _F:
    """Compiles an inlined function. Unlike built-in kernels it may allocate, as plug-ins do."""
    return cast(_F, numba.njit(no_cfunc_wrapper=True, forceinline=True)(function))


def _make_caller(
    user_function: Any, tour_count: int, extra_count: int, first: int, second: int
) -> Any:
    """Returns a wrapper with one signature, whichever tours and extras the function takes."""

    def cross2(a: Nodes, b: Nodes, extras: Any) -> Any:
        return user_function(a, b, extras[first], extras[second])

    def cross1(a: Nodes, b: Nodes, extras: Any) -> Any:
        return user_function(a, b, extras[first])

    def cross0(a: Nodes, b: Nodes, extras: Any) -> Any:
        return user_function(a, b)

    def mutate2(a: Nodes, b: Nodes, extras: Any) -> Any:
        return user_function(a, extras[first], extras[second])

    def mutate1(a: Nodes, b: Nodes, extras: Any) -> Any:
        return user_function(a, extras[first])

    def mutate0(a: Nodes, b: Nodes, extras: Any) -> Any:
        return user_function(a)

    by_extras = (cross0, cross1, cross2) if tour_count == 2 else (mutate0, mutate1, mutate2)
    return _jit(by_extras[extra_count])


def _make_seeder(numpy: bool, python: bool) -> Any:
    """Returns a function that seeds numpy's and Python's generators, as chosen, from the run's.

    It also saves the state of the run's generator, so that a call that fails can be repeated.
    """

    def seed(rng: Rng) -> None:
        if numpy:
            np.random.seed(random_below(rng, 2**31))
        if python:
            random.seed(random_below(rng, 2**31))
        rng[SAVED] = rng[STATE]

    return _jit(seed)


def _crossover_kernel(call: Any, seed: Any, returns_tuple: bool) -> Any:
    store = _store_children if returns_tuple else _store_child

    def kernel(
        problem: Problem, parent1: Nodes, parent2: Nodes, offspring: OffspringBuffer, rng: Rng
    ) -> None:
        a, b = _signed_copy(parent1, offspring.work[:2]), _signed_copy(parent2, offspring.work[2:4])
        seed(rng)
        returned = call(a, b, (problem.costs, Random(rng)))
        changed = 0
        # The differing bits are gathered without a branch, so that the loop vectorises.
        for i in range(len(a)):
            changed |= (a[i] ^ parent1[i]) | (b[i] ^ parent2[i])
        if changed:
            raise ParentModified
        store(problem.costs, returned, offspring)

    return numba.njit(nogil=True, no_cfunc_wrapper=True)(kernel)


def _mutation_kernel(call: Any, seed: Any, returns_tuple: bool) -> Any:
    unwrap = _first_item if returns_tuple else _identity

    def kernel(problem: Problem, tour: Nodes, length: float, work: Nodes, rng: Rng) -> float:
        copy(tour, work[ORIGINAL_ROW])  # for the message, if it fails
        argument = _signed_copy(tour, work[:2])
        seed(rng)
        returned = unwrap(call(argument, argument, (problem.costs, Random(rng))))
        return float(_store_tour(problem.costs, returned, tour, work[_SEEN_ROW]))

    return numba.njit(nogil=True, no_cfunc_wrapper=True)(kernel)


_KERNEL_FACTORIES = {Kind.CROSSOVER: _crossover_kernel, Kind.MUTATION: _mutation_kernel}


@_jit
def _first_item(returned: Any) -> Any:
    return returned[0]


@_jit
def _identity(returned: Any) -> Any:
    return returned


@_jit
def _signed_copy(tour: Nodes, rows: Nodes) -> Nodes:
    """Copies a tour to two rows of uint16 as int32, so that the user's arithmetic cannot wrap."""
    signed = rows.ravel().view(np.int32)
    copy(tour, signed)
    return signed


@_jit
def _store_child(costs: Costs, returned: Any, offspring: OffspringBuffer) -> None:
    offspring.lengths[0] = _store_tour(
        costs, returned, offspring.children[0], offspring.work[_SEEN_ROW]
    )


@_jit
def _store_children(costs: Costs, returned: Any, offspring: OffspringBuffer) -> None:
    _store_child(costs, returned[0], offspring)
    if len(returned) > 1:
        offspring.lengths[1] = _store_tour(
            costs, returned[-1], offspring.children[1], offspring.work[_SEEN_ROW]
        )


@_jit
def _store_tour(costs: Costs, returned: Any, child: Nodes, seen: Nodes) -> Any:
    """Copies a returned tour to `child`, rotated to start at node 0, and returns its length.

    Raises InvalidTour if it is not a permutation of the nodes. All passes but one are simple enough
    to vectorise.
    """
    n = len(child)
    valid = len(returned) == n
    if valid:
        for i in range(n):
            child[i] = node = np.uint16(returned[i])
            valid &= (node == returned[i]) & (node < n)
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
        values = np.empty(len(returned))
        for i in range(len(returned)):
            values[i] = returned[i]
        raise InvalidTour(values)
    if child[0]:
        copy(child, seen)
        copy_from_depot(seen, child)
    return length
