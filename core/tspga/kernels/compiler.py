"""numba's compiler, without the work that kernels and their subroutines do not need.

None of this changes what a kernel computes. It only shortens the wait at its first use.
"""

from typing import Any

from llvmlite import binding
from numba.core import codegen, compiler, types
from numba.core.datamodel import default_manager, models
from numba.core.types.functions import BaseFunction

_resolve_call = BaseFunction.get_call_type
_resolved_calls: dict[Any, Any] = {}


def _resolve_call_once(function: Any, context: Any, arguments: Any, keywords: Any) -> Any:
    """Returns the signature of a call such as `a[i]`, which numba would search for at each use."""
    key = function, tuple(arguments), tuple(dict(keywords).items())
    if key not in _resolved_calls:
        signature = _resolve_call(function, context, arguments, keywords)
        _resolved_calls[key] = signature, function._impl_keys[signature.args]
    signature, implementation = _resolved_calls[key]
    function._impl_keys[signature.args] = implementation
    return signature


class KernelCompiler(compiler.Compiler):  # type: ignore[misc]
    """Compiles a kernel. All kernels have the same options, so they can share resolved calls."""

    def compile_extra(self, function: Any) -> Any:
        """Compiles the function. numba's lock keeps other threads from compiling meanwhile."""
        previous, BaseFunction.get_call_type = BaseFunction.get_call_type, _resolve_call_once
        try:
            return super().compile_extra(function)
        finally:
            BaseFunction.get_call_type = previous


class SubroutineCompiler(KernelCompiler):
    """Compiles a subroutine only as far as LLVM's intermediate representation.

    numba optimises every function and turns it into machine code, and then does both again in each
    caller. A subroutine never runs on its own, so the kernel's one pass is enough.
    """

    def compile_extra(self, function: Any) -> Any:
        """Compiles the function into a library that is not optimised."""
        self.state.library = _UnoptimisedLibrary(
            self.state.targetctx.codegen(), function.__qualname__
        )
        return super().compile_extra(function)


class _UnoptimisedLibrary(codegen.JITCodeLibrary):  # type: ignore[misc]
    """A code library that stops at LLVM's intermediate representation."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        """Emits only the function's environment variable, whose address numba still requires."""
        self._finalize_dynamic_globals()
        module = self._final_module
        environments = (str(item) for item in module.global_variables if "NumbaEnv" in item.name)
        self._codegen._add_module(binding.parse_assembly("\n".join(environments)))
        self._codegen._engine.finalize_object()
        self._finalized = True


class _WholeTupleModel(models.TupleModel):  # type: ignore[misc]
    """Passes a named tuple as one argument.

    numba would take it apart before each call, and put it together again after. A run's state has
    hundreds of fields, if each array's shape and strides are counted.
    """

    def get_argument_type(self) -> Any:
        return self.get_value_type()

    def as_argument(self, builder: Any, value: Any) -> Any:
        return value

    def from_argument(self, builder: Any, value: Any) -> Any:
        return value


def _tuple_model(manager: Any, tuple_type: Any) -> Any:
    """Leaves other code's named tuples as they are, as its cached functions expect."""
    is_ours = tuple_type.instance_class.__module__.startswith("tspga.")
    return (_WholeTupleModel if is_ours else models.TupleModel)(manager, tuple_type)


default_manager.register(types.NamedTuple, _tuple_model)
