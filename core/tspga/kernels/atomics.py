"""Counters that threads share inside kernels. Each function takes an int64 array and an index."""

import ctypes
import sys
from collections.abc import Callable
from typing import Any

from llvmlite import binding, ir
from numba.core import cgutils, types
from numba.extending import intrinsic

from tspga.type_aliases import Array

_ORDER = "seq_cst"
_YIELD = "tspga_yield"  # kernels find it by name, so the cached code holds no address
if sys.platform == "win32":
    _function = ctypes.CDLL("kernel32").SwitchToThread
else:
    _function = ctypes.CDLL(None).sched_yield
binding.add_symbol(_YIELD, ctypes.cast(_function, ctypes.c_void_p).value)


def _place(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, values[0])
    return builder.gep(array.data, [values[1]])


def _read(typing: Any, counters: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load_atomic(_place(context, builder, signature, values), _ORDER, 8)

    return types.int64(counters, types.intp), generate


def _add(typing: Any, counters: Any, index: Any, amount: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        place = _place(context, builder, signature, values)
        return builder.atomic_rmw("add", place, values[2], _ORDER)

    return types.int64(counters, types.intp, types.int64), generate


def _step(typing: Any, counters: Any, index: Any, seen: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        place, following = _place(context, builder, signature, values), values[2].type(1)
        outcome = builder.cmpxchg(place, values[2], builder.add(values[2], following), _ORDER)
        return builder.extract_value(outcome, 1)

    return types.boolean(counters, types.intp, types.int64), generate


def _give_way(typing: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = ir.FunctionType(ir.IntType(32), [])
        builder.call(cgutils.get_or_insert_function(builder.module, kind, _YIELD), [])
        return context.get_dummy_value()

    return types.none(), generate


read: Callable[[Array, int], int] = intrinsic(_read)
add: Callable[[Array, int, int], int] = intrinsic(_add)
# Adds 1 if the counter still has the value that was seen, and says whether it had.
step: Callable[[Array, int, int], bool] = intrinsic(_step)
give_way: Callable[[], None] = intrinsic(_give_way)  # to any other thread that waits for this core
