"""The spheres through simplices whose corners are balls, and the smallest balls that meet them."""

from typing import Any

import numpy as np

from topokern.plugin import Array, Labels, compiled

_SPHERE, _POWER, _GAP = range(3)


def empty_spheres(points: Array, radii: Array, simplices: Labels) -> tuple[Array, Array]:
    """Each centre, and a radius round it outside which no ball can undo the simplex."""
    found, centres = np.empty(len(simplices)), np.empty((len(simplices), 3))
    _measure(points, radii, simplices, _SPHERE, found, centres)
    return points[simplices[:, 0]] + centres, np.sqrt(np.abs(found + radii.max() ** 2))


def meeting_values(
    points: Array, radii: Array, simplices: Labels, floors: Array, as_gaps: bool
) -> Array:
    """When each simplex's balls first share a point, given when those of its facets do.

    The balls grow from r to √(r² + value), or ``as_gaps`` to r + value. On a Delaunay
    triangulation, this has alpha's bars (Bauer and Edelsbrunner, 2017), and unlike alpha's values
    it needs no exact arithmetic on flat simplices.
    """
    found = floors.copy()
    _measure(points, radii, simplices, _GAP if as_gaps else _POWER, found, np.empty((0, 3)))
    return found


@compiled
def _dot(a: Any, b: Any) -> Any:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@compiled
def _cross(a: Any, b: Any) -> Any:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@compiled
def _mixed(shares: Any, a: Any, b: Any, c: Any) -> Any:
    x, y, z = (a[0], b[0], c[0]), (a[1], b[1], c[1]), (a[2], b[2], c[2])
    return _dot(shares, x), _dot(shares, y), _dot(shares, z)


@compiled
def _measure(
    points: Array, radii: Array, simplices: Labels, wanted: int, values: Array, centres: Array
) -> None:
    """The meeting value is the greatest, over mixtures of the corners, of their spread less their
    weight. The best mixture is the sphere's centre or else lies on a facet, so an error in it can
    only give a lower value, and then a facet's is as good."""
    last = simplices.shape[1] - 1
    for row in range(len(simplices)):
        o, i, j, k = (
            simplices[row, 0],
            simplices[row, 1],
            simplices[row, min(2, last)],
            simplices[row, last],
        )
        x, y, z = points[o, 0], points[o, 1], points[o, 2]
        a = points[i, 0] - x, points[i, 1] - y, points[i, 2] - z
        b = points[j, 0] - x, points[j, 1] - y, points[j, 2] - z
        c = (points[k, 0] - x, points[k, 1] - y, points[k, 2] - z) if last == 3 else _cross(a, b)
        bc, ca, ab = _cross(b, c), _cross(c, a), _cross(a, b)
        squares, scale = (_dot(a, a), _dot(b, b), _dot(c, c)), 1 / _dot(c, ab)
        more = radii[i] - radii[o], radii[j] - radii[o], radii[k] - radii[o]
        # Gaps need weights that depend on the answer, and a few rounds of Dinkelbach's method.
        for _ in range(20):
            twice = 2 * (radii[o] + values[row]) if wanted == _GAP else 2 * radii[o]
            u = (squares[0] - more[0] * (twice + more[0])) / 2
            v = (squares[1] - more[1] * (twice + more[1])) / 2
            w = (squares[2] - more[2] * (twice + more[2])) / 2 if last == 3 else 0.0
            centre = _mixed((u * scale, v * scale, w * scale), bc, ca, ab)
            if wanted == _SPHERE:
                values[row] = _dot(centre, centre) - radii[o] ** 2
                centres[row, 0], centres[row, 1], centres[row, 2] = centre
                break
            if last == 1:
                u, v, w = u / squares[0], 0.0, 0.0
            else:
                u, v = _dot(centre, bc) * scale, _dot(centre, ca) * scale
                w = _dot(centre, ab) * scale if last == 3 else 0.0
            if not (u >= 0 and v >= 0 and w >= 0 and u + v + w <= 1):
                break
            middle, mean = _mixed((u, v, w), a, b, c), _dot((u, v, w), more)
            spread = _dot((u, v, w), squares) - _dot(middle, middle) + mean * mean
            spread -= _dot((u * more[0], v * more[1], w * more[2]), more)
            radius = radii[o] + mean
            value = np.sqrt(spread) - radius if wanted == _GAP else spread - radius * radius
            if not value > values[row]:
                break
            values[row] = value
            if wanted == _POWER:
                break
