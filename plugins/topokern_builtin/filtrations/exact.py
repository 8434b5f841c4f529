"""Turns a polynomial in the points' coordinates into code that is never wrong.

The code works in floating point, beside a bound on its own error. Where the bound is too large, it
starts again in integers as wide as the result (Fortune and Van Wyk, 1996). numba has no such
integers, but LLVM has, on any CPU. So the polynomial is run on objects that write LLVM's code.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Self

from llvmlite import ir

from topokern.plugin import compiled

COORDINATE_BITS = 61
"""Coordinates are whole numbers, held as floats, of at most 2 to this power."""

# 2⁻⁵³, with room for the bound's own rounding.
_ROUNDING = 1.2e-16
_FLOAT, _WORD = ir.DoubleType(), ir.IntType(64)
_PAIR, _LANE = ir.VectorType(_FLOAT, 2), ir.IntType(32)

Polynomial = Callable[..., Any]


@dataclass(frozen=True)
class _Rounded:
    """A pair (value, size), whose value is within ``roundings`` × 2⁻⁵³ × size of the truth.

    The size is the polynomial with every sign made positive. As a vector, the pair costs no more
    than the value alone.
    """

    code: Any
    pair: Any
    roundings: int

    @classmethod
    def difference(cls, code: Any, first: Any, second: Any) -> Self:
        value = code.insert_element(_PAIR(None), code.fsub(first, second), _LANE(0))
        twice = code.shuffle_vector(value, value, ir.VectorType(_LANE, 2)(None))
        words = ir.VectorType(_WORD, 2)
        one_sign = code.and_(code.bitcast(twice, words), words([-1, 2**63 - 1]))
        return cls(code, code.bitcast(one_sign, _PAIR), 1)

    def __add__(self, other: Self) -> "_Rounded":
        return self._plus(other.pair, other.roundings)

    def __sub__(self, other: Self) -> "_Rounded":
        # Only this exact product may be fused with its sum, so that all CPUs give the same bits.
        negated = self.code.fmul(other.pair, _PAIR([-1.0, 1.0]), flags=["contract"])
        return self._plus(negated, other.roundings, "contract")

    def __mul__(self, other: Self) -> "_Rounded":
        product = self.code.fmul(self.pair, other.pair)
        return _Rounded(self.code, product, self.roundings + other.roundings + 1)

    def _plus(self, pair: Any, roundings: int, *flags: str) -> "_Rounded":
        total = self.code.fadd(self.pair, pair, flags=flags)
        return _Rounded(self.code, total, max(self.roundings, roundings) + 1)


@dataclass(frozen=True)
class _Whole:
    """An integer that grows with each operation, and so never overflows."""

    code: Any
    value: Any

    @classmethod
    def difference(cls, code: Any, first: Any, second: Any) -> Self:
        return cls(code, code.sub(code.fptosi(first, _WORD), code.fptosi(second, _WORD)))

    def __add__(self, other: Self) -> "_Whole":
        return self._joined(self.code.add, other, max(self.bits, other.bits) + 1)

    def __sub__(self, other: Self) -> "_Whole":
        return self._joined(self.code.sub, other, max(self.bits, other.bits) + 1)

    def __mul__(self, other: Self) -> "_Whole":
        return self._joined(self.code.mul, other, self.bits + other.bits)

    @property
    def bits(self) -> int:
        return int(self.value.type.width)

    def _joined(self, operation: Any, other: Self, bits: int) -> "_Whole":
        wide = [self.code.sext(each.value, ir.IntType(bits)) for each in (self, other)]
        return _Whole(self.code, operation(*wide))

    def as_float(self) -> Any:
        code, kind = self.code, self.value.type
        negative = code.icmp_signed("<", self.value, kind(0))
        size, total = code.select(negative, code.neg(self.value), self.value), _FLOAT(0)
        for shift in range(0, self.bits, 64):
            word = code.uitofp(code.trunc(code.lshr(size, kind(shift)), _WORD), _FLOAT)
            total = code.fadd(total, code.fmul(word, _FLOAT(2.0**shift)))
        return code.select(negative, code.fneg(total), total)


def reliable(polynomial: Polynomial, tolerance: float, axes: int = 3) -> Any:
    """Return ``f(points, (origin, first, second, ...))``, to be called from compiled code.

    The polynomial takes the vectors from the row ``origin`` of the C-ordered ``points`` to the
    other rows, and gives a number or a tuple. ``f`` errs by at most ``tolerance`` times the size of
    what it returns, so any tolerance below 1 gives the right sign.
    """

    def typed(typing_context: Any, points: Any, rows: Any) -> Any:
        import numba

        def emit(context: Any, code: Any, signature: Any, arguments: Any) -> Any:
            data = context.make_array(points)(context, code, arguments[0]).data
            places = []
            for position, kind in enumerate(rows):
                row = code.extract_value(arguments[1], position)
                row = context.cast(code, row, kind, numba.int64)
                places.append(code.gep(data, [code.mul(row, _WORD(axes))]))
            found = _filtered(code, polynomial, places, tolerance, axes)
            return context.make_tuple(code, signature.return_type, found) if vector else found[0]

        shape = polynomial(*[(0,) * axes] * (len(rows) - 1))
        vector = isinstance(shape, tuple)
        result = numba.types.UniTuple(numba.float64, len(shape)) if vector else numba.float64
        return result(points, rows), emit

    typed.__name__ = polynomial.__name__
    return compiled(intrinsic=True)(typed)


def _filtered(
    code: Any, polynomial: Polynomial, places: Sequence[Any], tolerance: float, axes: int
) -> list[Any]:
    rough = _evaluated(code, _Rounded, polynomial, places, axes)
    room = error = _FLOAT(-0.0)
    values = [code.extract_element(part.pair, _LANE(0)) for part in rough]
    for part, value in zip(rough, values, strict=True):
        room = code.fadd(room, _absolute(code, value))
        share = _FLOAT(part.roundings * _ROUNDING / tolerance)
        error = code.fadd(error, code.fmul(code.extract_element(part.pair, _LANE(1)), share))
    quick = code.block
    with code.if_then(code.fcmp_ordered(">", error, room), likely=False):
        result = code.call(_in_integers(code.module, polynomial, places, len(rough), axes), places)
        exact, slow = [code.extract_value(result, k) for k in range(len(rough))], code.block
    found = [code.phi(_FLOAT) for _ in rough]
    for choice, value, exact_value in zip(found, values, exact, strict=True):
        choice.add_incoming(value, quick)
        choice.add_incoming(exact_value, slow)
    return found


def _in_integers(
    module: Any, polynomial: Polynomial, places: Sequence[Any], parts: int, axes: int
) -> Any:
    """A function of its own, which keeps the rare path out of the loops that call it."""
    name = f"exact.{polynomial.__name__}.{axes}"
    if name not in module.globals:
        result = ir.ArrayType(_FLOAT, parts)(None)
        signature = ir.FunctionType(result.type, [place.type for place in places])
        function = ir.Function(module, signature, name)
        function.linkage = "internal"
        function.attributes.add("noinline")
        code = ir.IRBuilder(function.append_basic_block())
        for k, part in enumerate(_evaluated(code, _Whole, polynomial, function.args, axes)):
            result = code.insert_value(result, part.as_float(), k)
        code.ret(result)
    return module.globals[name]


def _evaluated(
    code: Any, number: Any, polynomial: Polynomial, places: Sequence[Any], axes: int
) -> tuple[Any, ...]:
    origin, *others = ([code.load(code.gep(at, [_WORD(k)])) for k in range(axes)] for at in places)
    result = polynomial(
        *([number.difference(code, *pair) for pair in zip(p, origin, strict=True)] for p in others)
    )
    return result if isinstance(result, tuple) else (result,)


def _absolute(code: Any, value: Any) -> Any:
    return code.call(code.module.declare_intrinsic("llvm.fabs", [_FLOAT]), [value])
