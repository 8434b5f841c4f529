"""NIfTI volumes, through nibabel."""

import math
from typing import Any

from topokern.plugin import Found, InputError, Reader, Source, limits
from topokern_builtin.pictures.rasters import found_images
from topokern_builtin.pictures.scans import raster_of_scan
from topokern_builtin.readers.decoders import check_pixels, decoding
from topokern_builtin.readers.streams import head


class Nifti(Reader):
    """NIfTI-1 and NIfTI-2 volumes, in the file's own units. Each time point is an item."""

    name = "nifti"
    extensions = (".nii",)

    def read(self, source: Source) -> list[Found]:
        with decoding("a NIfTI volume", "nibabel.global"):
            raster = raster_of_scan(source, _opened(source))
        return found_images(source, raster)


def _opened(source: Source) -> Any:
    try:
        from nibabel.nifti1 import Nifti1Image
        from nibabel.nifti2 import Nifti2Image
    except ImportError:
        raise InputError("reading NIfTI needs nibabel: pip install 'topokern[formats]'") from None

    start = head(source)
    version: Any = Nifti2Image if start[4:7] == b"n+2" else Nifti1Image
    shape = version.header_class(start[: version.header_class.sizeof_hdr]).get_data_shape()
    check_pixels(math.prod(shape[:3]))
    limits.MEMORY.check(16 * math.prod(shape), "Split the file")
    image = version.from_bytes(source.content)
    size = math.prod(shape) * image.get_data_dtype().itemsize
    if image.dataobj.offset + size > len(source.content):
        raise InputError(f"is cut short: too few bytes for a volume of shape {shape}")
    return image
