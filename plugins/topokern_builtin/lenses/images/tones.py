"""Splits an image into a dark tone and a light one."""

from typing import Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from topokern.plugin import Array

Mask: TypeAlias = NDArray[np.bool_]
Background: TypeAlias = Literal["dark", "light", "either"]

_LEVELS = np.arange(256)


class Tones(NamedTuple):
    lightness: Array
    """0 at the dark tone and below, and 1 at the light tone and above."""

    purity: float
    """The share of the variance that two tones explain: 1 if binary, and 0.64 for normal noise."""


def tones_of(image: Array) -> Tones:
    """The split of least variance within the tones (Otsu, 1979)."""
    lowest, span = image.min(), np.ptp(image)
    if span == 0:
        return Tones(np.zeros(image.shape), 1.0)
    scaled = np.asarray(image) - lowest
    scaled /= span / _LEVELS[-1]
    shares = np.bincount(np.rint(scaled).astype(np.uint8).ravel(), minlength=256) / image.size
    mean = shares @ _LEVELS
    below, sums = shares.cumsum()[:-1], (shares * _LEVELS).cumsum()[:-1]
    darks, lights = sums / below, (mean - sums) / (1 - below)
    explained = below * (1 - below) * (lights - darks) ** 2
    best = explained.argmax()
    scaled -= darks[best]
    scaled /= lights[best] - darks[best]
    purity = explained[best] / (shares @ (_LEVELS - mean) ** 2)
    return Tones(scaled.clip(0, 1, out=scaled), float(purity))


def coverage(image: Array, background: Background) -> Array:
    """How much of each pixel the shape covers. A blank image has no shape."""
    lightness = tones_of(image).lightness
    if background == "either":
        background = "light" if rim_share(lightness > 0.5) > 0.5 else "dark"
    return 1 - lightness if background == "light" and lightness.any() else lightness


def border_share(mask: Mask) -> float:
    return float(np.mean([mask.take([0, -1], axis).mean() for axis in range(mask.ndim)]))


def rim_share(mask: Mask) -> float:
    """The corners count as much as the border, since a tight crop leaves little else."""
    return (border_share(mask) + float(mask[np.ix_(*[[0, -1]] * mask.ndim)].mean())) / 2
