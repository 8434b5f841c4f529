"""The recurrence of Chebyshev's polynomials of a sparse matrix, on 16 vectors at once."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from llvmlite import ir
from numpy.typing import NDArray

from topokern.plugin import compiled
from topokern_builtin.adjacency import Adjacency
from topokern_builtin.lanes import aligned_zeros

WIDTH = 16
"""So many single-precision numbers fill a cache line, which is what following an edge costs."""

_AHEAD = 32
_INT, _ROW = ir.IntType(32), ir.VectorType(ir.FloatType(), WIDTH)


def terms(matrix: Adjacency, vectors: Any, scale: float, shift: float) -> Iterator[NDArray[Any]]:
    """T₁, T₂, … of scale × matrix + shift, times (node, ``WIDTH``) vectors. Arrays are reused."""
    arrays = matrix.indptr.astype(np.int64), matrix.indices.astype(np.uint32)
    before, last = (aligned_zeros((len(vectors), WIDTH // 2)).view(np.float32) for _ in range(2))
    last[:], weights = vectors, (scale * matrix.data).astype(np.float32)
    _advance(*arrays, weights, np.float32(shift), last, before)
    weights *= 2
    while True:
        before, last = last, before
        yield last
        _advance(*arrays, weights, np.float32(2 * shift), last, before)


def _emit_mix(
    typing: Any, target: Any, row: Any, kept: Any, source: Any, other: Any, share: Any
) -> Any:
    """target[row] = kept × target[row] + share × source[other]. numba would not vectorise it."""
    import numba

    def build(context: Any, builder: Any, signature: Any, given: Any) -> None:
        mixed = []
        for k in (0, 3):
            data = context.make_array(signature.args[k])(context, builder, given[k]).data
            place = builder.gep(builder.bitcast(data, _ROW.as_pointer()), [given[k + 1]])
            factor = builder.insert_element(_ROW(None), given[k + 2], _INT(0))
            everywhere = ir.VectorType(_INT, WIDTH)(None)
            factors = builder.shuffle_vector(factor, factor, everywhere)
            mixed.append((place, builder.fmul(factors, builder.load(place, align=4))))
        builder.store(builder.fadd(mixed[0][1], mixed[1][1]), mixed[0][0], align=4)

    index, number = numba.int64, numba.float32
    return numba.void(target, index, number, source, index, number), build


def _emit_prefetch(typing: Any, source: Any, row: Any) -> Any:
    """Start to load a row that will be needed soon. In a large graph it is seldom in the cache."""
    import numba

    def build(context: Any, builder: Any, signature: Any, given: Any) -> None:
        data = context.make_array(signature.args[0])(context, builder, given[0]).data
        place = builder.gep(builder.bitcast(data, _ROW.as_pointer()), [given[1]])
        byte = ir.IntType(8).as_pointer()
        shape = ir.FunctionType(ir.VoidType(), [byte, _INT, _INT, _INT])
        call = builder.module.declare_intrinsic("llvm.prefetch", [byte], shape)
        builder.call(call, [builder.bitcast(place, byte), _INT(0), _INT(3), _INT(1)])

    return numba.void(source, numba.int64), build


_mix: Any = compiled(intrinsic=True)(_emit_mix)
_prefetch: Any = compiled(intrinsic=True)(_emit_prefetch)


@compiled
def _advance(starts: Any, heads: Any, weights: Any, shift: Any, last: Any, before: Any) -> None:
    for node in range(len(last)):
        _mix(before, node, -1, last, node, shift)
        for edge in range(starts[node], starts[node + 1]):
            _prefetch(last, heads[min(edge + _AHEAD, len(heads) - 1)])
            _mix(before, node, 1, last, heads[edge], weights[edge])
