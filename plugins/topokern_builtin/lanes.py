"""Vectors of 32 floats for compiled loops, which stay in registers.

numba vectorises long loops only, and keeps their running sums in memory. The code is generic LLVM,
valid on any CPU. Nothing checks bounds: ``at`` counts floats from the start of a contiguous array.
"""

import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numpy.typing import NDArray

from topokern.plugin import compiled

WIDTH = 32
_VECTOR, _INDEX = ir.VectorType(ir.DoubleType(), WIDTH), ir.IntType(32)


@functools.cache
def _lanes() -> Any:
    """numba's type for the vectors."""
    from numba import extending, types

    class Lanes(types.Type):
        pass

    extending.register_model(Lanes)(
        functools.partial(extending.models.PrimitiveModel, be_type=_VECTOR)
    )
    return Lanes("topokern_lanes")


def aligned_zeros(shape: tuple[int, ...], kind: Any = np.float64) -> NDArray[Any]:
    """Zeros of 8 bytes each that start a cache line, so that no vector straddles two."""
    padded = np.zeros(math.prod(shape) + 8, kind)
    start = -padded.ctypes.data % 64 // 8
    return padded[start : start - 8].reshape(shape)


def _operation(result: Any, kinds: tuple[Any, ...], build: Callable[..., Any]) -> Any:
    """``build`` gets arrays as pointers, and floats spread over all lanes."""
    import numba

    result = getattr(numba, result) if isinstance(result, str) else result

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        values = []
        for kind, value in zip(kinds, arguments, strict=True):
            if isinstance(kind, numba.types.Array):
                value = context.make_array(kind)(context, builder, value).data
            elif kind == numba.float64:
                first = builder.insert_element(_VECTOR(None), value, _INDEX(0))
                value = builder.shuffle_vector(first, first, ir.VectorType(_INDEX, WIDTH)(None))
            values.append(value)
        found = build(builder, *values)
        return context.get_dummy_value() if result is numba.void else found

    return result(*kinds), emit


def _place(builder: Any, array: Any, at: Any) -> Any:
    return builder.bitcast(builder.gep(array, [at]), _VECTOR.as_pointer())


def _load(_: Any, array: Any, at: Any) -> Any:
    return _operation(_lanes(), (array, at), lambda b, *where: b.load(_place(b, *where), align=8))


def _store(_: Any, array: Any, at: Any, values: Any) -> Any:
    def build(builder: Any, array: Any, at: Any, values: Any) -> Any:
        return builder.store(values, _place(builder, array, at), align=8)

    return _operation("void", (array, at, values), build)


def _plus_product(_: Any, total: Any, first: Any, second: Any) -> Any:
    def build(builder: Any, total: Any, first: Any, second: Any) -> Any:
        fused = ["contract"]
        return builder.fadd(total, builder.fmul(first, second, flags=fused), flags=fused)

    return _operation(_lanes(), (total, first, second), build)


def _least_sum(_: Any, known: Any, first: Any, second: Any) -> Any:
    def build(builder: Any, known: Any, first: Any, second: Any) -> Any:
        total = builder.fadd(first, second)
        return builder.select(builder.fcmp_ordered("<", total, known), total, known)

    return _operation(_lanes(), (known, first, second), build)


def _any_less(_: Any, first: Any, second: Any) -> Any:
    def build(builder: Any, first: Any, second: Any) -> Any:
        bits = builder.bitcast(builder.fcmp_ordered("<", first, second), ir.IntType(WIDTH))
        return builder.icmp_unsigned("!=", bits, bits.type(0))

    return _operation("boolean", (first, second), build)


load: Any = compiled(intrinsic=True)(_load)
store: Any = compiled(intrinsic=True)(_store)
plus_product: Any = compiled(intrinsic=True)(_plus_product)
"""total + first × second."""

least_sum: Any = compiled(intrinsic=True)(_least_sum)
"""min(known, first + second)."""

any_less: Any = compiled(intrinsic=True)(_any_less)
