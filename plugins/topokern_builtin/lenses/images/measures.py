"""Plain measurements of pictures and shapes, which a reader can check by eye."""

from typing import NamedTuple

import numpy as np

from topokern.plugin import Array, Labels, once
from topokern_builtin.lenses.images.base import Picture
from topokern_builtin.lenses.images.tones import Mask

PATCH = (
    "A patch is a connected area that is darker, or brighter, than its picture's mean by more than "
    "the standard deviation."
)


class Patches(NamedTuple):
    """The pieces of a mask."""

    numbers: Labels
    picture: Picture

    @classmethod
    def of(cls, mask: Mask, picture: Picture) -> "Patches":
        from scipy.ndimage import label

        return cls(label(mask)[0].ravel(), picture)

    def sizes(self) -> Array:
        """Areas or volumes."""
        return np.asarray(np.bincount(self.numbers)[1:] * self.picture.sizes.prod())

    def places(self) -> list[Labels]:
        order = self.picture.sampling.places(np.argsort(self.numbers, kind="stable"))
        return np.split(order, np.bincount(self.numbers).cumsum()[:-1])[1:]


def standing_out(picture: Picture, sign: int) -> Patches:
    """What is brighter, or darker, than the mean by more than the standard deviation."""
    values, (mean, deviation) = picture.values, once(moments, picture)
    return Patches.of(values > mean + deviation if sign > 0 else values < mean - deviation, picture)


def moments(picture: Picture) -> tuple[float, float]:
    offsets = (picture.values - (mean := picture.values.mean())).ravel()
    return mean, np.sqrt(offsets @ offsets / len(offsets))


def dark_share(picture: Picture) -> float:
    return 100 * np.count_nonzero(picture.values < once(moments, picture)[0]) / picture.values.size


def patch_width(picture: Picture) -> float:
    """The mean length of a run of pixels on one side of the mean."""
    light = picture.values > once(moments, picture)[0]
    runs = [
        (np.count_nonzero(np.diff(light, axis=k)) + light.size / light.shape[k]) / size
        for k, size in enumerate(picture.sizes)
    ]
    return float(light.size / np.mean(runs))


def alignment(picture: Picture) -> float:
    """100 if all edges are parallel, and 0 if they favour no direction."""
    if min(picture.values.shape) < 3:
        return np.nan
    slopes = []
    for axis, size in enumerate(picture.sizes):
        before, after = ([slice(1, -1)] * picture.values.ndim for _ in range(2))
        before[axis], after[axis] = slice(-2), slice(2, None)
        slopes.append((picture.values[tuple(after)] - picture.values[tuple(before)]).ravel() / size)
    strengths = np.linalg.eigvalsh([[one @ other for other in slopes] for one in slopes])
    return float(100 * np.ptp(strengths) / strengths.sum()) if strengths.any() else np.nan


def extents(mask: Mask) -> Array:
    """Along the mask's principal axes, in its pixels."""
    points = np.argwhere(mask).astype(np.float64)
    if not len(points):
        return np.full(mask.ndim, np.nan)
    points -= points.mean(axis=0)
    return np.asarray(np.ptp(np.linalg.eigh(points.T @ points)[1].T @ points.T, axis=1) + 1)


def solidity(mask: Mask) -> float:
    """The percentage of its convex hull that a mask fills. Its border must be empty."""
    from scipy.spatial import ConvexHull

    if not mask.any():
        return np.nan
    edges = [
        np.argwhere(np.diff(mask, axis=k)) + np.eye(mask.ndim)[k] / 2 for k in range(mask.ndim)
    ]
    return float(min(100, 100 * mask.sum() / ConvexHull(np.concatenate(edges)).volume))
