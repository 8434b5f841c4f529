"""Tells, once for a set, whether its images are silhouettes, two-tone patterns or grey."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from topokern.plugin import Array, Item
from topokern_builtin.lenses.images.base import Picture, picture_of
from topokern_builtin.lenses.images.tones import (
    Background,
    Mask,
    border_share,
    rim_share,
    tones_of,
)

_SAMPLE = 40
# Evenly spread greys have a purity of 0.75, and handwriting of 8 × 8 pixels about 0.87.
_TWO_TONES = 0.8
_MANY_PIECES = 8
_SHADED = 0.1
_ALIGNED = 0.6
# The share of a set that may look the other way round, as shapes that fill their frame do.
_DISSENT = 0.15


def lenses_for(items: Sequence[Item]) -> list[Any]:
    pictures = _sample(items)
    if not any(picture.is_labelled for picture in pictures):
        return ["plain", *_by_tones([picture.values for picture in pictures])]
    # Grains are the regions that the labels name.
    names = _by_tones([np.ceil(picture.values) for picture in pictures])
    return ["plain", *names, *["grains"] * ("grains" not in names)]


def _by_tones(sample: list[Array]) -> list[Any]:
    if not sample or np.median([tones_of(item).purity for item in sample]) < _TWO_TONES:
        return ["spots", "streaks"]
    background = _background(sample)
    found = [_traits(item) for item in sample]
    typical = _Traits(*np.median(found, axis=0))
    if typical.pieces > _MANY_PIECES or typical.spill > 1:
        return ["grains", "spots", "streaks"]
    names = ["outline_tips", "outline_bends"] if sample[0].ndim == 2 else []
    if names and _alignment(sample) > _ALIGNED:
        names.append("outline_heights")
    names += ["solid_limbs", "holes"]
    shapes = [{"name": name, "background": background} for name in names]
    return [*shapes, "spots"] if typical.shading > _SHADED else shapes


def background_of(items: Sequence[Item], key: int | str | None = None) -> Background:
    """The tone at the rim of most items, or "either" if many clearly have each."""
    return _background([picture.values for picture in _sample(items, key)])


def _background(sample: list[Array]) -> Background:
    rims = np.array([rim_share(tones_of(image).lightness > 0.5) for image in sample])
    if min(np.sum(rims > 0.9), np.sum(rims < 0.1)) > _DISSENT * len(rims):
        return "either"
    return "light" if rims.sum() > len(rims) / 2 else "dark"


def _sample(items: Sequence[Item], key: int | str | None = None) -> list[Picture]:
    chosen = (picture_of(items[k], key) for k in range(0, len(items), 1 + len(items) // _SAMPLE))
    return [picture for picture in chosen if np.ptp(picture.values)]


class _Traits(NamedTuple):
    pieces: float
    """The effective number, to which specks add next to nothing."""

    spill: float
    """The changes of tone along a line, times the share of the border that is not background."""

    shading: float
    """How much the brightness varies well inside the shape, against the shape's contrast."""


def _traits(image: Array) -> _Traits:
    from scipy import ndimage

    shape = _shape_in(image)
    sizes = np.bincount(ndimage.label(shape, np.ones((3,) * shape.ndim))[0][shape]) / shape.sum()
    changes = np.mean([np.diff(shape, axis=k).sum(axis=k).mean() for k in range(shape.ndim)])
    core, shading = ndimage.minimum_filter(shape, 5), 0.0
    if core.sum() > shape.sum() / 4:
        contrast = abs(image[shape].mean() - image[~shape].mean())
        # Smoothing keeps noise from passing for shading.
        shading = np.std(ndimage.uniform_filter(image, 3)[core] / contrast)
    return _Traits(1 / (sizes @ sizes), changes * border_share(shape), shading)


def _shape_in(image: Array) -> Mask:
    light = tones_of(image).lightness > 0.5
    return ~light if rim_share(light) > 0.5 else light


def _alignment(images: Sequence[Array]) -> float:
    """1 if the shapes' long axes are parallel, and near 0 if they point anywhere."""
    stretches = []
    for image in images:
        points = np.argwhere(_shape_in(image)) @ np.array([1, 1j])
        squares = (points - points.mean()) ** 2
        stretches.append(squares.sum() / (np.abs(squares).sum() or 1))
    # Round shapes have no long axis, so they cannot show that a set is aligned.
    return float(abs(np.mean(stretches)) / max(np.abs(stretches).mean(), 0.1))
