"""Atomic operations on counters that threads share inside kernels.

Each operation takes an int64 array and the index of a counter in it.
"""

import ctypes
import sys
from collections.abc import Callable
from typing import Any

from llvmlite import binding, ir
from numba.core import cgutils, types
from numba.extending import intrinsic

from tspga.type_aliases import Array

_MEMORY_ORDER = "seq_cst"
_YIELD_SYMBOL = "tspga_yield"  # Kernels find it by name, so cached code holds no address.
if sys.platform == "win32":
    _function = ctypes.CDLL("kernel32").SwitchToThread
else:
    _function = ctypes.CDLL(None).sched_yield
binding.add_symbol(_YIELD_SYMBOL, ctypes.cast(_function, ctypes.c_void_p).value)


def _element_pointer(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, values[0])
    return builder.gep(array.data, [values[1]])


def _load(typing: Any, counters: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load_atomic(
            _element_pointer(context, builder, signature, values), _MEMORY_ORDER, 8
        )

    return types.int64(counters, types.intp), generate


def _fetch_add(typing: Any, counters: Any, index: Any, amount: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pointer = _element_pointer(context, builder, signature, values)
        return builder.atomic_rmw("add", pointer, values[2], _MEMORY_ORDER)

    return types.int64(counters, types.intp, types.int64), generate


def _compare_and_increment(typing: Any, counters: Any, index: Any, expected: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pointer, one = _element_pointer(context, builder, signature, values), values[2].type(1)
        outcome = builder.cmpxchg(pointer, values[2], builder.add(values[2], one), _MEMORY_ORDER)
        return builder.extract_value(outcome, 1)

    return types.boolean(counters, types.intp, types.int64), generate


def _yield_thread(typing: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        function_type = ir.FunctionType(ir.IntType(32), [])
        builder.call(
            cgutils.get_or_insert_function(builder.module, function_type, _YIELD_SYMBOL), []
        )
        return context.get_dummy_value()

    return types.none(), generate


load: Callable[[Array, int], int] = intrinsic(_load)
fetch_add: Callable[[Array, int, int], int] = intrinsic(_fetch_add)
# Adds 1 if the counter still has the expected value, and returns whether it did.
compare_and_increment: Callable[[Array, int, int], bool] = intrinsic(_compare_and_increment)
# Lets any other thread that is waiting for this core run.
yield_thread: Callable[[], None] = intrinsic(_yield_thread)
