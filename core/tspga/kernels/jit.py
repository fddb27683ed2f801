"""The decorators that compile kernels, and the calls by which kernels reach each other.

A kernel is a compiled function that Python can call. A subroutine is one that only compiled code
can call. Both are built without numba's runtime: they cannot allocate, and they do not count
references, which would otherwise cost an atomic operation for each array in each call.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic, overload

from tspga.kernels.cache import KernelCache, KernelNotLoaded
from tspga.kernels.compiler import KernelCompiler, SubroutineCompiler

_F = TypeVar("_F", bound=Callable[..., Any])


_OPTIONS = {"_nrt": False, "no_cfunc_wrapper": True, "error_model": "numpy"}
_SUBROUTINE_OPTIONS = _OPTIONS | {"no_cpython_wrapper": True, "pipeline_class": SubroutineCompiler}
INLINE_OPTIONS = _SUBROUTINE_OPTIONS | {"forceinline": True}


def kernel(function: _F) -> _F:
    """Makes a kernel, which is compiled on first use, cached on disk and run without the GIL."""
    return _cached(function, nogil=True)


def internal_kernel(function: _F) -> _F:
    """Makes a kernel that only other kernels call, by its address. That is quicker to compile."""
    return _cached(function, no_cpython_wrapper=True)


def _cached(function: _F, **options: bool) -> _F:
    compiled = numba.njit(pipeline_class=KernelCompiler, **_OPTIONS, **options)(function)
    compiled._cache = KernelCache(function)
    return cast(_F, compiled)


def inline(function: _F) -> _F:
    """Makes a subroutine that is inlined into each caller."""
    return _subroutine(function, INLINE_OPTIONS)


def noinline(function: _F) -> _F:
    """Makes a subroutine without forcing it inline, for one that is too long to copy."""
    # Unless the option is given, numba takes it from the first caller.
    return _subroutine(function, _SUBROUTINE_OPTIONS | {"forceinline": False})


def _subroutine(function: _F, options: dict[str, Any]) -> _F:
    """numba would compile it again for each constant argument, which LLVM folds in any case."""
    compiled = numba.njit(**options)(function)
    resolve = compiled.get_call_template
    compiled.get_call_template = lambda given, named: resolve([*map(types.unliteral, given)], named)
    return cast(_F, compiled)


def overloaded(select_implementation: Callable[..., Any]) -> Callable[..., Any]:
    """Makes a subroutine whose implementation depends on the types of its arguments.

    The decorated function takes numba's types of the arguments, and returns the implementation.
    """

    def subroutine(*arguments: Any) -> Any:
        raise NotImplementedError("only compiled code can call this")

    subroutine.__qualname__ = select_implementation.__qualname__
    overload(subroutine, jit_options=INLINE_OPTIONS, strict=False)(select_implementation)
    return subroutine


def _select(typing: Any, condition: Any, if_true: Any, if_false: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        choice = builder.select(*values)
        choice.set_metadata("unpredictable", builder.module.add_metadata([]))
        return choice

    return if_true(types.boolean, if_true, if_true), generate


def _branch(typing: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.asm(ir.FunctionType(ir.VoidType(), []), "", "", [], side_effect=True)
        return context.get_dummy_value()

    return types.none(), generate


# LLVM decides for itself whether an `if` jumps, and these two overrule it. select(condition, a, b)
# chooses between two values of one type and never jumps, which suits a choice that cannot be
# predicted. An `if` that calls branch() always jumps, so the processor can guess a choice and go on
# while its costs are still being loaded.
select: Callable[[Any, Any, Any], Any] = intrinsic(_select)
branch: Callable[[], None] = intrinsic(_branch)
# numba tests each signed index for being negative, which this cast spares in an inner loop.
unsigned = np.uint64


def compile_for(function: Any, *arguments: Any) -> Any:
    """Compiles a kernel for arguments like these, and returns its direct entry point.

    Within `missing_kernels` it may return None.
    """
    with suppress(KernelNotLoaded):
        return function.compile(tuple(map(numba.typeof, arguments)))


def address(function: Any, *arguments: Any, returns: type[float] | None = None) -> int:
    """Compiles a kernel for arguments like these, and returns its address.

    The address is for `call`, or with `returns=float` for `call_for_float`. Within
    `missing_kernels` it may be 0.
    """
    signature = (types.float64 if returns else types.none)(*map(numba.typeof, arguments))
    if signature.args not in function.overloads:
        try:
            function.compile(signature)
        except KernelNotLoaded:
            return 0
    result = function.overloads[signature.args]
    assert result.signature.return_type == signature.return_type
    return int(result.library.get_pointer_to_function(result.fndesc.llvm_func_name))


def _indirect_call(return_type: Any) -> Any:
    """Returns an intrinsic that calls the kernel at an address with a tuple of arguments."""

    def resolve_signature(typing: Any, target: Any, arguments: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            convention, argument_types = context.call_conv, tuple(arguments)
            pointer = convention.get_function_type(return_type, argument_types).as_pointer()
            status, result = convention.call_function(
                builder,
                builder.inttoptr(values[0], pointer),
                return_type,
                argument_types,
                cgutils.unpack_tuple(builder, values[1]),
            )
            with cgutils.if_unlikely(builder, status.is_error):
                convention.return_status_propagate(builder, status)
            return context.get_dummy_value() if return_type == types.none else result

        return return_type(types.int64, arguments), generate

    return intrinsic(resolve_signature)


# call(address, (arguments...)) lets one cached loop run any operator, including a plug-in.
# Exceptions propagate. Unlike numba's FunctionType it costs nothing when the loop is entered from
# Python, but nothing checks the arguments: their types must be those that were given to `address`.
call: Callable[[int, tuple[Any, ...]], None] = _indirect_call(types.none)
call_for_float: Callable[[int, tuple[Any, ...]], float] = _indirect_call(types.float64)
