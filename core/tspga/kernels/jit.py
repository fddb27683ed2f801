"""How kernels are compiled and how they call each other.

Kernels are built without numba's runtime: they cannot allocate, and they do not count references,
which would otherwise cost an atomic operation for each array in each call.

Compiles a part of a kernel only as far as LLVM's intermediate code.

numba optimises every function and turns it into machine code, and then does both again in each
caller. A part never runs on its own, so the kernel's one pass is enough.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from llvmlite import binding
from numba.core import cgutils, codegen, compiler, types
from numba.extending import intrinsic, overload

from tspga.kernels.cache import KernelCache


class _Library(codegen.JITCodeLibrary):  # type: ignore[misc]
    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        """numba still wants an address at which to note the function's environment."""
        self._finalize_dynamic_globals()
        module = self._final_module
        environments = (str(item) for item in module.global_variables if "NumbaEnv" in item.name)
        self._codegen._add_module(binding.parse_assembly("\n".join(environments)))
        self._codegen._engine.finalize_object()
        self._finalized = True


class PartCompiler(compiler.Compiler):  # type: ignore[misc]
    def compile_extra(self, function: Any) -> Any:
        self.state.library = _Library(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)


_F = TypeVar("_F", bound=Callable[..., Any])
OPTIONS = {"_nrt": False, "no_cfunc_wrapper": True, "error_model": "numpy"}
_PART = OPTIONS | {"no_cpython_wrapper": True, "pipeline_class": PartCompiler}
INLINED = _PART | {"forceinline": True}


def kernel(function: _F) -> _F:
    """Compiled on first use, cached on disk, and run without the GIL."""
    compiled = numba.njit(nogil=True, **OPTIONS)(function)
    compiled._cache = KernelCache(function)
    return cast(_F, compiled)


def inline(function: _F) -> _F:
    """A part of a kernel. Only compiled code can call it."""
    return cast(_F, numba.njit(**INLINED)(function))


def noinline(function: _F) -> _F:
    """A part of a kernel that is too long to copy into each place that calls it."""
    return cast(_F, numba.njit(**_PART)(function))


def overloaded(choose: Callable[..., Any]) -> Callable[..., Any]:
    """A part of a kernel with a body for each type: `choose` takes the arguments' types, and gives
    the function that takes the arguments."""

    def part(*arguments: Any) -> Any:
        raise NotImplementedError("only compiled code can call this")

    part.__qualname__ = choose.__qualname__
    overload(part, jit_options=INLINED, strict=False)(choose)
    return part


def compile_for(function: Any, *arguments: Any) -> Any:
    """Compiles a kernel for arguments like these, and returns its direct entry point."""
    return function.compile(tuple(map(numba.typeof, arguments)))


def address(function: Any, *arguments: Any, returns: type[float] | None = None) -> int:
    """Compiles a kernel for arguments like these, and returns its address.

    The address is for `call`, or with `returns=float` for `call_for_float`.
    """
    signature = (types.float64 if returns else types.none)(*map(numba.typeof, arguments))
    if signature.args not in function.overloads:
        function.compile(signature)
    result = function.overloads[signature.args]
    assert result.signature.return_type == signature.return_type
    return int(result.library.get_pointer_to_function(result.fndesc.llvm_func_name))


def _indirect_call(return_type: Any) -> Any:
    def typed(typing: Any, target: Any, arguments: Any) -> Any:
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

    return intrinsic(typed)


# call(address, (arguments...)) lets one cached loop run any operator, including a plug-in.
# Exceptions propagate. Unlike numba's FunctionType it costs nothing when the loop is entered from
# Python, but nothing checks the arguments: their types must be those that were given to `address`.
call: Callable[[int, tuple[Any, ...]], None] = _indirect_call(types.none)
call_for_float: Callable[[int, tuple[Any, ...]], float] = _indirect_call(types.float64)
