"""From the samples of a picture to brightness, on one scale for the whole set."""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from topokern.plugin import Array, Source

Samples: TypeAlias = NDArray[Any]

# ITU-R BT.601, in thousandths.
_LUMA = np.array([299.0, 587.0, 114.0])
# A shape within this share of the range from its ground would hardly show.
_FAINT = 0.1


class Pixels(NamedTuple):
    tones: Samples
    """With a last axis of one sample, or of red, green and blue."""

    opacity: Array | None = None
    """From 0 to 1, with a last axis of one."""


def white_of(samples: Samples) -> int | None:
    """The value of white, where the type of the samples implies one."""
    if samples.dtype.kind == "u" and samples.itemsize <= 2:
        return int(np.iinfo(samples.dtype).max)
    if samples.dtype.kind == "f" and 0 <= samples.min() <= samples.max() <= 1:
        return 1
    return 1 if samples.dtype.kind == "b" else None


def with_alpha(samples: Samples) -> Pixels:
    """Pixels whose last sample is their opacity."""
    alpha = samples[..., -1:]
    return Pixels(samples[..., :-1], alpha / (white_of(alpha) or alpha.max() or 1))


def opaque(source: Source, pixels: Pixels) -> Samples:
    """The tones as they show on a plain ground."""
    tones, opacity = pixels
    if opacity is None or opacity.min() >= 1:
        return tones
    return _over_ground(source, tones, opacity, white_of(tones) or float(tones.max()))


def luma(tones: Samples) -> Samples:
    if tones.shape[-1] == 1:
        return tones[..., 0]
    # Eight bits fit in single precision, which gives exactly Pillow's values.
    thousandths = (tones @ _LUMA).astype(np.float32 if tones.dtype == np.uint8 else np.float64)
    return np.asarray(thousandths / 1000)


def _over_ground(source: Source, tones: Samples, opacity: Array, white: float) -> Samples:
    """White, unless the set's shapes are white themselves. No shape is allowed to vanish."""
    shown = luma(tones)[opacity[..., 0] > opacity.max() / 2] / (white or 1)
    hidden_by = {"white": shown > 1 - _FAINT, "black": shown < _FAINT}
    is_white = shown.size and hidden_by["white"].mean() > 1 - _FAINT
    ground = source.decide("transparent pixels", "black" if is_white else "white")
    if shown.size and hidden_by[ground].all():
        ground = "black" if ground == "white" else "white"
    source.note(f"transparent pixels were read as {ground}")
    mixed = tones * opacity + (white if ground == "white" else 0) * (1 - opacity)
    return np.asarray(mixed if tones.dtype.kind == "f" else np.rint(mixed).astype(tones.dtype))


def on_common_scale(source: Source, samples: Samples) -> Callable[[Samples], Samples]:
    """What brings these samples, or a mixture of them, to the set's value of white."""
    white = white_of(samples)
    # Values that a lower depth could hold may well come from one, as a mask of 0 and 1 does.
    if white is not None and white > 1 and samples.max() <= max(1, white // 257):
        white = None
    common = source.decide("value of white", white, max)
    if white is None or common in (None, white):
        return np.asarray
    source.note(f"has another bit depth than the set, so its white of {white} became {common}")
    return lambda values: values.astype(np.float64) * common / white
