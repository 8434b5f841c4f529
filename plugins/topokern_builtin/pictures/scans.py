"""nibabel's images, from a file or from the caller."""

import contextlib
from typing import Any

import numpy as np

from topokern.plugin import InputError, Source
from topokern_builtin.pictures.brightness import Samples
from topokern_builtin.pictures.rasters import Raster, with_lowest

_UNITS = {1: "m", 2: "mm", 3: "µm"}


def raster_of_scan(source: Source, image: Any) -> Raster:
    """With its axes towards the right, the front and the top, in whatever order it was stored."""
    from nibabel import orientations

    if sum(side > 1 for side in image.shape[:3]) < 2:
        raise InputError(f"holds no image: its shape is {image.shape}")
    values, header = _values(source, image), image.header
    sizes = np.abs([*header.get_zooms(), 1.0][:3])
    # Without either code, the affine is a mere convention.
    if header.get("sform_code", 1) or header.get("qform_code", 1):
        with contextlib.suppress(np.linalg.LinAlgError):
            turn = orientations.io_orientation(image.affine)
            if np.isfinite(turn).all():
                values = orientations.apply_orientation(values, turn)
                sizes = sizes[np.argsort(turn[:, 0])]
    is_colour = bool(image.get_data_dtype().names)
    return Raster(
        values,
        "XYZTCS",
        dict(zip("XYZ", sizes.tolist(), strict=True)),
        _UNITS.get(int(header.get("xyzt_units", 2)) % 8),
        has_white=is_colour,
    )


def _values(source: Source, image: Any) -> Samples:
    """Three axes of space, then time, a vector's components, and colours."""
    stored = image.get_data_dtype()
    if stored.kind == "c":
        raise InputError("holds complex values; save their magnitude")
    if stored.names:
        colours = np.asarray(image.dataobj)
        values = np.stack([colours[name] for name in "RGB"], axis=-1)
    else:
        values = image.get_fdata(caching="unchanged")[..., None]
        values = with_lowest(source, values, np.isnan(values), "NaN voxels")
    return values.reshape(*(*image.shape, 1, 1)[:4], -1, values.shape[-1])
