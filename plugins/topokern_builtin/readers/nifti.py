"""NIfTI volumes, through nibabel."""

import math
from typing import Any

import numpy as np

from topokern.plugin import Found, InputError, Reader, Source, limits
from topokern_builtin.readers.brightness import Pixels, Samples, brightness
from topokern_builtin.readers.decoders import check_pixels, decoding
from topokern_builtin.readers.stacks import as_items, one_channel

# Voxels whose sides differ by less than this factor pass for cubes.
_UNEVEN = 1.1


class Nifti(Reader):
    """NIfTI-1 and NIfTI-2 volumes, in the file's own units. Each time point is an item."""

    name = "nifti"
    extensions = (".nii",)

    def read(self, source: Source) -> list[Found]:
        with decoding("a NIfTI volume", "nibabel.global"):
            image = _opened(source.content)
            values = _values(source, image)
            sides = image.header.get_zooms()[:3]
        sides = [side for side, count in zip(sides, values.shape, strict=False) if count > 1]
        if len(sides) < 2:
            raise InputError(f"holds no image: its shape is {values.shape}")
        if max(sides) > _UNEVEN * min(sides):
            size = " × ".join(f"{side:.3g}" for side in sides)
            source.note(f"its voxels measure {size}, and were read as cubes")
        # The axes are three of space, then time, then any that hold a vector's components.
        values = values.reshape(*(*values.shape, 1, 1)[:4], -1)
        volumes = np.moveaxis(one_channel(source, np.moveaxis(values, -1, 0)), -1, 0)
        return as_items(source, [np.squeeze(volume) for volume in volumes])


def _opened(content: bytes) -> Any:
    try:
        from nibabel.nifti1 import Nifti1Image
        from nibabel.nifti2 import Nifti2Image
    except ImportError:
        raise InputError("reading NIfTI needs nibabel: pip install 'topokern[formats]'") from None

    image: Any = (Nifti2Image if content[4:7] == b"n+2" else Nifti1Image).from_bytes(content)
    count = math.prod(map(int, image.shape))
    check_pixels(math.prod(map(int, image.shape[:3])))
    if image.dataobj.offset + count * image.get_data_dtype().itemsize > len(content):
        raise InputError(f"is cut short: too few bytes for a volume of shape {image.shape}")
    limits.MEMORY.check(16 * count, "Split the file")
    return image


def _values(source: Source, image: Any) -> Samples:
    stored = image.get_data_dtype()
    if stored.names:
        colours = image.dataobj.get_unscaled()
        return brightness(source, Pixels(np.stack([colours[name] for name in "RGB"], axis=-1)))
    if stored.kind == "c":
        raise InputError("holds complex values; save their magnitude")
    values: Samples = image.get_fdata()
    masked = np.isnan(values)
    if masked.any() and not masked.all():
        source.note("its NaN voxels, as outside a mask, were given the lowest value")
        values = np.where(masked, np.nanmin(values), values)
    return values
