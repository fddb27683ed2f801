"""Compares and copies nodes one vector at a time.

LLVM turns a vector into whatever the processor has, so this also serves the build for any
processor. numba would not vectorise these loops by itself.
"""

from collections.abc import Callable
from typing import Any

import numba
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import models, register_model

from tspga.kernels.jit import inline
from tspga.type_aliases import Nodes

WIDTH = 16  # the number of nodes in a vector

intrinsic: Callable[[Any], Callable[..., Any]] = numba.extending.intrinsic


@inline
def copy_common_prefix(a: Nodes, i: int, b: Nodes, j: int, target: Nodes, k: int) -> int:
    """Copies the nodes with which both `a[i:]` and `b[j:]` begin to `target[k:]`, and counts them.

    The arrays must differ somewhere. All three need `WIDTH` items from that point on, and those of
    `target` may be overwritten.
    """
    count = 0
    while True:
        vector = _load(a, i + count)
        differs, equal = _first_difference(vector, _load(b, j + count))
        _store(vector, target, k + count)
        if differs:
            return int(count + equal)
        count += WIDTH


@inline
def equal(a: Nodes, b: Nodes) -> bool:
    """Returns whether two arrays of one size are equal."""
    n, differs = len(a), False
    if n < WIDTH:
        for i in range(n):
            differs |= a[i] != b[i]
        return not differs
    i = 0
    while i < n - WIDTH:
        differs |= _first_difference(_load(a, i), _load(b, i))[0]
        i += WIDTH
    return not (differs | _first_difference(_load(a, n - WIDTH), _load(b, n - WIDTH))[0])


@inline
def copy_reversed(source: Nodes, target: Nodes) -> None:
    """Copies `source` in reverse order to the start of `target`."""
    n = len(source)
    if n < WIDTH:
        for i in range(n):
            target[i] = source[n - 1 - i]
        return
    i = 0
    while i < n - WIDTH:
        _store(_reversed(_load(source, n - WIDTH - i)), target, i)
        i += WIDTH
    _store(_reversed(_load(source, 0)), target, n - WIDTH)


class _Vector(types.Type):  # type: ignore[misc]
    """numba's type of `WIDTH` nodes in a register."""

    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"Vector({dtype})")


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, vector: _Vector) -> None:
        super().__init__(manager, vector, ir.VectorType(ir.IntType(vector.dtype.bitwidth), WIDTH))


def _pointer(context: Any, builder: Any, array_type: Any, value: Any, index: Any) -> Any:
    """Returns the address of the vector that starts at an index."""
    array = context.make_array(array_type)(context, builder, value)
    if numba.config.BOUNDSCHECK:
        for item in (index, builder.add(index, index.type(WIDTH - 1))):
            cgutils.do_boundscheck(context, builder, item, array.nitems)
    vector = ir.VectorType(array.data.type.pointee, WIDTH)
    return builder.bitcast(builder.gep(array.data, [index]), vector.as_pointer())


@intrinsic
def _load(typing: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_pointer(context, builder, array, *values), align=1)

    return _Vector(array.dtype)(array, types.int64), generate


@intrinsic
def _store(typing: Any, vector: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[0], _pointer(context, builder, array, *values[1:]), align=1)
        return context.get_dummy_value()

    return types.none(vector, array, types.int64), generate


@intrinsic
def _reversed(typing: Any, vector: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        order = ir.Constant(ir.VectorType(ir.IntType(32), WIDTH), list(range(WIDTH))[::-1])
        return builder.shuffle_vector(values[0], values[0], order)

    return vector(vector), generate


@intrinsic
def _first_difference(typing: Any, first: Any, second: Any) -> Any:
    """Returns whether two vectors differ, and the index at which they first do."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        # Processors gather a bit from each byte more quickly than from each node.
        size = first.dtype.bitwidth // 8
        as_bytes = (builder.bitcast(x, ir.VectorType(ir.IntType(8), WIDTH * size)) for x in values)
        bits = builder.bitcast(builder.icmp_unsigned("!=", *as_bytes), ir.IntType(WIDTH * size))
        byte = builder.zext(builder.cttz(bits, cgutils.false_bit), ir.IntType(64))
        results = cgutils.is_true(builder, bits), builder.udiv(byte, byte.type(size))
        return context.make_tuple(builder, signature.return_type, results)

    return types.Tuple([types.boolean, types.int64])(first, second), generate
