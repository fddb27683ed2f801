"""Changes to numba that hold while a plug-in is compiled, so that it computes what Python would."""

import operator
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import numba
from llvmlite.ir import DoubleType, FunctionType
from numba.core import cgutils, compiler, ir, ir_utils, types
from numba.core.compiler_lock import global_compiler_lock
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.core.lowering import Lower
from numba.core.typing.context import BaseContext
from numba.core.untyped_passes import InlineClosureLikes
from numba.np import arrayobj

from tspga.plugins.global_random import replaced
from tspga.plugins.loop_guard import ENDLESS_LOOP_NAME


class IntegerOverflow(OverflowError):
    """A result does not fit in compiled code's integers. The arguments are its line and file."""


@contextmanager
def patched_numba() -> Iterator[None]:
    """Applies the changes within the block, during which nothing else can be compiled."""
    with global_compiler_lock, ExitStack() as stack:
        extensions = ir_utils.remove_dead_extensions | {ir.SetItem: _keep_assignment}
        stack.enter_context(replaced(ir_utils, "remove_dead_extensions", extensions))
        stack.enter_context(replaced(BaseContext, "resolve_module_constants", _read_only_constant))
        stack.enter_context(replaced(arrayobj, "fix_integer_index", _check_index))
        stack.enter_context(replaced(Lower, "lower_binop", _check_integer_operation))
        yield


def _keep_assignment(statement: Any, live: Any, live_or_aliased: set[str], *others: Any) -> Any:
    """Keeps `x[i] = y` although nothing reads `x` afterwards.

    In a function with a comprehension, numba removes it even if `x` is global. Once it is kept,
    numba refuses it, as globals are constants.
    """
    live_or_aliased.add(statement.target.name)
    return statement


_resolve_module_constant = BaseContext.resolve_module_constants


def _read_only_constant(context: Any, module: Any, name: str) -> Any:
    """Makes an array in another module read-only, as a global one is. numba copies both."""
    return _read_only(_resolve_module_constant(context, module, name))


def _read_only(type_: Any) -> Any:
    if isinstance(type_, types.Array):
        return type_.copy(readonly=True)
    if isinstance(type_, types.BaseAnonymousTuple):
        return types.BaseTuple.from_types([_read_only(item) for item in type_])
    return type_


_fix_integer_index = arrayobj.fix_integer_index


def _check_index(context: Any, builder: Any, index_type: Any, index: Any, size: Any) -> Any:
    """Emits a cheaper bounds check.

    numba adds the length to a negative index and then tests both ends, which costs four operations
    on every look-up. One unsigned comparison finds the rare index that needs any of that.
    """
    if not context.enable_boundscheck or not getattr(index_type, "signed", False):
        return _fix_integer_index(context, builder, index_type, index, size)
    index = context.cast(builder, index, index_type, types.intp)
    slot = cgutils.alloca_once_value(builder, index)
    with cgutils.if_unlikely(builder, builder.icmp_unsigned(">=", index, size)):
        wrapped = _fix_integer_index(context, builder, types.intp, index, size)
        cgutils.do_boundscheck(context, builder, wrapped, size)
        builder.store(wrapped, slot)
    index = builder.load(slot)
    builder.assume(builder.icmp_signed(">=", index, index.type(0)))
    builder.assume(builder.icmp_signed("<", index, size))
    return index


_lower_binop = Lower.lower_binop


def _check_integer_operation(lower: Any, result_type: Any, expression: Any, operation: Any) -> Any:
    """Makes a product, power or shift in the user's code raise if its result is not an int64.

    numba wraps around, and gives 0 for a negative power. Sums of lengths cannot grow that far.
    """
    function, builder = lower.func_ir.func_id.func, lower.builder
    overflows = _OVERFLOW_TESTS.get(operation)
    operands = expression.lhs.name, expression.rhs.name
    if overflows and result_type == types.int64 and ENDLESS_LOOP_NAME in function.__globals__:
        cast = lower.context.cast
        values = (cast(builder, lower.loadvar(x), lower.typeof(x), types.int64) for x in operands)
        with cgutils.if_unlikely(builder, overflows(builder, *values)):
            place = expression.loc.line, function.__code__.co_filename
            lower.context.call_conv.return_user_exc(builder, IntegerOverflow, place)
    return _lower_binop(lower, result_type, expression, operation)


def _product_overflows(builder: Any, left: Any, right: Any) -> Any:
    return builder.extract_value(builder.smul_with_overflow(left, right), 1)


def _power_overflows(builder: Any, base: Any, exponent: Any) -> Any:
    double = DoubleType()
    power = builder.module.declare_intrinsic("llvm.pow", [double])
    absolute = cgutils.get_or_insert_function(
        builder.module, FunctionType(double, [double]), "llvm.fabs.f64"
    )
    result = builder.call(power, [builder.sitofp(x, double) for x in (base, exponent)])
    is_large = builder.fcmp_ordered(">=", builder.call(absolute, [result]), double(2.0**63))
    return builder.or_(is_large, builder.icmp_signed("<", exponent, exponent.type(0)))


def _shift_overflows(builder: Any, value: Any, places: Any) -> Any:
    is_far = builder.icmp_unsigned(">=", places, places.type(64))
    restored = builder.ashr(builder.shl(value, places), places)
    return builder.select(is_far, cgutils.true_bit, builder.icmp_signed("!=", restored, value))


_OVERFLOW_TESTS = {
    **dict.fromkeys((operator.mul, operator.imul), _product_overflows),
    **dict.fromkeys((operator.pow, operator.ipow), _power_overflows),
    **dict.fromkeys((operator.lshift, operator.ilshift), _shift_overflows),
}


@numba.njit  # type: ignore[untyped-decorator]
def _python_str(value: Any) -> str:
    wrapped = (value,)  # object mode refuses a list, lest it be changed, but not one in a tuple
    with numba.objmode(text="unicode_type"):
        text = str(wrapped[0])
    return text  # noqa: RET504


@register_pass(mutates_CFG=False, analysis_only=False)
class _UsePythonStr(FunctionPass):  # type: ignore[misc]
    """Lets Python make texts. numba's `str` gives "<object type:float64>" for most values."""

    _name = "tspga_use_python_str"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        """Replaces each use of `str`, which formatted strings call too."""
        for block in state.func_ir.blocks.values():
            for assignment in block.find_insts(ir.Assign):
                if isinstance(assignment.value, ir.Global) and assignment.value.value is str:
                    assignment.value.name, assignment.value.value = "python_str", _python_str
        return True


class PrintingCompiler(compiler.CompilerBase):  # type: ignore[misc]
    """The compiler for code that prints."""

    def define_pipelines(self) -> list[Any]:
        """Returns numba's usual passes, with one that lets Python format values."""
        passes = compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)
        passes.add_pass_after(_UsePythonStr, InlineClosureLikes)
        passes.finalize()
        return [passes]
