"""Images whose values name objects, with 0 for the background. Their order means nothing."""

from collections.abc import Iterator

import numpy as np

from topokern.plugin import Array, InputError, Item, ItemRecord
from topokern_builtin.pictures.brightness import Samples

FIELD = "label map"
"""The field that a label map carries: its labels, which no step changes."""

_FLAT = 0.75
_GLANCE = 4096
_SMALL_NUMBERS = 32
_NESTED = 4
_WHITES = (255, 65535)


def labels_of(item: Item) -> Array | None:
    return ItemRecord.of(item).fields.get(FIELD)


def looks_like_labels(image: Samples) -> bool | None:
    """Whole numbers in flat patches on a ground of 0. A two-tone image may be either."""
    low, high = image.min(), image.max()
    glance = image.ravel()[:: 1 + image.size // _GLANCE]
    if not ((glance > low) & (glance < high)).any() and ((image == low) | (image == high)).all():
        return None
    if low != 0 or not high < 2**53 or (glance % 1).any() or flatness(image) < _FLAT:
        return False
    one, other = _neighbours(image)
    levels, patches = np.unique(image), np.unique(one[one == other])
    if (levels % 1).any():
        return False
    # A slope of few greys is flat in patches too, but climbs one level at a time.
    steps = np.abs(np.subtract(*(levels.searchsorted(x[one != other]) for x in (one, other))))
    if len(levels) > _NESTED and np.sum(steps == 1) >= 0.9 * len(steps):
        return False
    is_counted = high < max(_SMALL_NUMBERS, 2 * len(patches))
    # Soft edges make greys that lie in no patch, and painted greys reach white.
    return bool(is_counted or (high not in _WHITES and len(patches) > 0.8 * len(levels)))


def flatness(image: Samples) -> float:
    """The share of neighbouring pixels that are equal, among those that are not background."""
    one, other = _neighbours(image)
    inside = (one != 0) & (other != 0)
    return 1 - int(np.count_nonzero(inside & (one != other))) / (int(np.count_nonzero(inside)) or 1)


def _neighbours(image: Samples) -> tuple[Samples, Samples]:
    """Both pixels of each pair along the two longest axes, since slices may lie far apart."""
    views = [np.moveaxis(image, axis, 0) for axis in np.argsort(image.shape)[-2:]]
    one, other = ([view[part] for view in views] for part in (slice(1, None), slice(-1)))
    return np.concatenate(one, axis=None), np.concatenate(other, axis=None)


def parted(labels: Array) -> Array:
    """0 in the background, 1 in the objects and 0.5 where two meet, whatever their numbers."""
    picture = np.array(labels != 0, dtype=np.float64)
    for axis in range(labels.ndim):
        names, tones = np.moveaxis(labels, axis, 0), np.moveaxis(picture, axis, 0)
        meet = (names[1:] != names[:-1]) & (names[1:] != 0) & (names[:-1] != 0)
        tones[1:][meet] = tones[:-1][meet] = 0.5
    return picture


def objects_in(image: Samples) -> Iterator[tuple[str, Samples]]:
    """Each label's name and mask, cut out with a margin. In a mask, each piece is an object."""
    from scipy import ndimage

    levels, numbers = np.unique(image, return_inverse=True)
    numbers, names = numbers.reshape(image.shape), [f"{level:.15g}" for level in levels.tolist()]
    if len(levels) <= 2:
        rim = np.concatenate([numbers.take([0, -1], k) for k in range(image.ndim)], axis=None)
        numbers, count = ndimage.label(numbers != round(rim.mean()), np.ones((3,) * image.ndim))
        names = list(map(str, range(count + 1)))
    elif flatness(image) < 0.5:
        raise InputError("is no label map or mask, so it has no objects; segment it first")
    elif levels[0] != 0:
        numbers, names = numbers + 1, ["", *names]
    for number, box in enumerate(ndimage.find_objects(numbers), 1):
        if names[number] != "0":
            yield names[number], np.pad(numbers[box] == number, 2)
