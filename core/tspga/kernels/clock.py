"""The clocks that kernels can read: wall time, which is cheap to read, and a run's CPU time."""

import ctypes
import sys
from collections.abc import Callable
from typing import Any

from llvmlite import binding, ir
from numba.core import cgutils, types
from numba.extending import intrinsic

from tspga import platforms

# C11's timespec_get is the only high-resolution clock that every system has. Kernels find it by
# name, so the cached code holds no address.
_SYMBOL = "tspga_timespec_get"
_TIME_UTC = 1
if sys.platform == "win32":
    _function = ctypes.CDLL("ucrtbase")._timespec64_get
else:
    _function = ctypes.CDLL(None).timespec_get
binding.add_symbol(_SYMBOL, ctypes.cast(_function, ctypes.c_void_p).value)

# Kernels call Python's own clock for CPU time. That takes the GIL, so they do it rarely.
cpu_time = platforms.run_clock()
_CPU_SYMBOL = "tspga_cpu_time"
_cpu_callback = ctypes.CFUNCTYPE(ctypes.c_double)(cpu_time)
binding.add_symbol(_CPU_SYMBOL, ctypes.cast(_cpu_callback, ctypes.c_void_p).value)


def _nanoseconds(typing: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        i32, i64 = ir.IntType(32), ir.IntType(64)
        # The nanoseconds are a C long, whose low half comes first whatever its width.
        timespec = cgutils.alloca_once(builder, ir.LiteralStructType([i64, i32, i32]))
        timespec_get = cgutils.get_or_insert_function(
            builder.module, ir.FunctionType(i32, [timespec.type, i32]), _SYMBOL
        )
        builder.call(timespec_get, [timespec, i32(_TIME_UTC)])
        seconds, fraction = (
            builder.extract_value(builder.load(timespec), field) for field in (0, 1)
        )
        return builder.add(builder.mul(seconds, i64(10**9)), builder.zext(fraction, i64))

    return types.int64(), generate


nanoseconds: Callable[[], int] = intrinsic(_nanoseconds)
cpu_seconds: Callable[[], float] = types.ExternalFunction(_CPU_SYMBOL, types.float64())
