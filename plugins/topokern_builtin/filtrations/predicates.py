"""The geometry of a Delaunay triangulation, as polynomials in the vectors from one point."""

import functools
import operator
from collections.abc import Sequence
from typing import Any

from topokern_builtin.filtrations.exact import reliable

Vector = Sequence[Any]

_SIGN = 0.5
_TWELVE_DIGITS = 1e-12


def _dot(a: Vector, b: Vector) -> Any:
    return functools.reduce(operator.add, map(operator.mul, a, b))


def _minor(a: Vector, b: Vector) -> Any:
    return a[0] * b[1] - a[1] * b[0]


def _lifted_minor(a: Vector, b: Vector, c: Vector) -> Any:
    return _dot(a, a) * _minor(b, c) + _dot(b, b) * _minor(c, a) + _dot(c, c) * _minor(a, b)


def _cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


def _determinant(a: Vector, b: Vector, c: Vector) -> Any:
    return _dot(_cross(a, b), c)


def _lifted_determinant(a: Vector, b: Vector, c: Vector, d: Vector) -> Any:
    return _with_column(a, b, c, d, [_dot(each, each) for each in (a, b, c, d)])


def _weighted_determinant(a: Vector, b: Vector, c: Vector, d: Vector, floor: Vector) -> Any:
    twice = floor[3] + floor[3]
    return _with_column(a, b, c, d, [_dot(each, each) - each[3] * twice for each in (a, b, c, d)])


def _with_column(a: Vector, b: Vector, c: Vector, d: Vector, last: Vector) -> Any:
    ab, ac, ad, bc, bd, cd = (_minor(*p) for p in ((a, b), (a, c), (a, d), (b, c), (b, d), (c, d)))
    abc, abd = a[2] * bc - b[2] * ac + c[2] * ab, a[2] * bd - b[2] * ad + d[2] * ab
    acd, bcd = a[2] * cd - c[2] * ad + d[2] * ac, b[2] * cd - c[2] * bd + d[2] * bc
    return (last[0] * bcd - last[1] * acd) + (last[2] * abd - last[3] * abc)


def _towards_centre(a: Vector, b: Vector, c: Vector) -> Vector:
    aa, bb, cc = _dot(a, a), _dot(b, b), _dot(c, c)
    return tuple(
        aa * bc + bb * ca + cc * ab
        for bc, ca, ab in zip(_cross(b, c), _cross(c, a), _cross(a, b), strict=True)
    )


orientation = reliable(_determinant, _SIGN)
"""Of (a, b, c, d): positive if abc is anticlockwise as seen from d."""

in_sphere = reliable(_lifted_determinant, _SIGN)
"""Of (p, a, b, c, d), with abcd of positive orientation: positive if p is inside their sphere."""

in_weighted_sphere = reliable(_weighted_determinant, _SIGN, axes=4)
"""The same, of points with a height h, whose weight is −h². A sixth point has the height 0."""

cosine = reliable(_dot, _SIGN)
"""Of (a, b, c): negative if the angle at a is obtuse."""

squared_length = reliable(_dot, _TWELVE_DIGITS)
"""Of (a, b, b)."""

normal = reliable(_cross, _TWELVE_DIGITS)
"""Of (a, b, c): ab × ac."""

six_volumes = reliable(_determinant, _TWELVE_DIGITS)

towards_centre = reliable(_towards_centre, _TWELVE_DIGITS)
"""Of (a, b, c, d): the vector from a to the centre of their sphere, times 12 volumes."""

turn = reliable(_minor, _SIGN, axes=2)
in_circle = reliable(_lifted_minor, _SIGN, axes=2)
plane_cosine = reliable(_dot, _SIGN, axes=2)
plane_squared_length = reliable(_dot, _TWELVE_DIGITS, axes=2)
two_areas = reliable(_minor, _TWELVE_DIGITS, axes=2)
