"""Pictures."""

from typing import Any

import numpy as np

from topokern.plugin import Found, Reader, Source
from topokern_builtin.pictures.brightness import Pixels, opaque
from topokern_builtin.pictures.rasters import Raster, found_images
from topokern_builtin.readers import decoders
from topokern_builtin.readers.streams import head, opened
from topokern_builtin.readers.tiff import later_parts, read_tiff

_TIFF_STARTS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_ORIENTATION = 274


class Picture(Reader):
    """Images at their full depth, colour as luminance, and multi-page TIFF volumes."""

    name = "image"
    extensions = (".png", ".jpg", ".jpeg", ".gif", ".tif", ".tiff", ".bmp", ".pgm", ".pbm")
    preview_kind = "image"

    def siblings(self, source: Source) -> list[str]:
        return later_parts(source) if ".ome.tif" in source.path.name.lower() else []

    def read(self, source: Source) -> list[Found]:
        if head(source).startswith(_TIFF_STARTS):
            return found_images(source, *read_tiff(source))
        with opened(source) as stream, decoders.decoding("an image", "PIL"):
            image = decoders.pillow_image(stream)
            frames = [opaque(source, pixels) for pixels in _frames(source, image)]
            sizes, unit = decoders.pixel_sizes(image.info.get("dpi") or image.info.get("aspect"))
            raster = Raster(np.stack(np.broadcast_arrays(*frames)), "TYXS", sizes, unit, (), True)
            orientation = _orientation(image)
        return found_images(source, decoders.upright(raster, orientation))


def _frames(source: Source, image: Any) -> list[Pixels]:
    # A camera's second JPEG is a preview.
    count = image.n_frames if image.format in ("GIF", "PNG") else 1
    if count > 1 and source.options.layout not in ("rows", "slices"):
        source.note("is animated, and only its first frame was read; see --layout rows and slices")
        count = 1
    decoders.check_pixels(count * image.width * image.height)
    if count == 1 and (deep := decoders.deep_png_pixels(source, image)):
        return [deep]
    return [decoders.frame_pixels(source, image, number) for number in range(count)]


def _orientation(image: Any) -> Any:
    try:
        return image.getexif().get(_ORIENTATION)
    except Exception:  # Damage to the camera's notes leaves the picture whole.
        return None
