"""Pictures, through Pillow."""

import io
import warnings
from typing import Any

import numpy as np

from topokern.plugin import Found, InputError, Reader, Source, limits

# Pillow hands some other formats to outside programs.
_FORMATS = ("PNG", "JPEG", "TIFF", "BMP", "PPM")


class Picture(Reader):
    """Greyscale images at their full depth, colour as luminance, and multi-page TIFF volumes."""

    name = "image"
    extensions = (".png", ".jpg", ".jpeg", ".tif", ".tiff", ".bmp", ".pgm")
    preview_kind = "image"

    def read(self, source: Source) -> list[Found]:
        from PIL import Image, ImageSequence

        stream = io.BytesIO(source.content)
        try:
            with (
                warnings.catch_warnings(action="ignore"),
                Image.open(stream, formats=_FORMATS) as image,
            ):
                count = getattr(image, "n_frames", 1) if image.format == "TIFF" else 1
                limits.POINTS.check(image.width * image.height * count, "Scale the image down")
                frames = ImageSequence.Iterator(image) if count > 1 else [image]
                pages = [_grey(source, frame) for frame in frames]
            return [Found(np.stack(pages) if count > 1 else pages[0], "image")]
        except InputError:
            raise
        except Exception as error:  # Pillow's decoders raise many kinds on damaged files.
            cause = str(error).partition(" <_io")[0]
            raise InputError(f"is damaged, or is not an image: {cause}") from None


def _grey(source: Source, image: Any) -> Any:
    if image.mode in ("1", "L", "F") or image.mode.startswith("I"):
        return np.array(image)
    if image.mode != "LA":
        source.note("colour was read as brightness")
    if image.has_transparency_data:
        from PIL import Image

        source.note("transparent pixels were read as white")
        image = Image.alpha_composite(Image.new("RGBA", image.size, "white"), image.convert("RGBA"))
    return np.array(image.convert("RGB").convert("F"))
