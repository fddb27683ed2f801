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


def address(function: Any, *arguments: Any) -> int:
    """Compiles `function`, which returns nothing, for arguments like these, for use by `call`."""
    signature = types.none(*map(numba.typeof, arguments))
    if signature.args not in function.overloads:
        function.compile(signature)
    result = function.overloads[signature.args]
    return int(result.library.get_pointer_to_function(result.fndesc.llvm_func_name))


def _call(typing: Any, target: Any, arguments: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        convention, kinds = context.call_conv, tuple(arguments)
        pointer = convention.get_function_type(types.none, kinds).as_pointer()
        status, _ = convention.call_function(
            builder,
            builder.inttoptr(values[0], pointer),
            types.none,
            kinds,
            cgutils.unpack_tuple(builder, values[1]),
        )
        with cgutils.if_unlikely(builder, status.is_error):
            convention.return_status_propagate(builder, status)
        return context.get_dummy_value()

    return types.none(types.int64, arguments), generate


# call(address, (arguments...)) lets one cached loop run any operator, a user's too. Exceptions
# propagate. Unlike numba's FunctionType it costs nothing when the loop is entered from Python, but
# nothing checks the arguments: their types must be those that were given to `address`.
call: Callable[[int, tuple[Any, ...]], None] = intrinsic(_call)
