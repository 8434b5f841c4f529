"""Pictures."""

from topokern.plugin import Found, Reader, Source
from topokern_builtin.readers.brightness import brightness
from topokern_builtin.readers.decoders import decoding, deep_png_pixels, frame_pixels, opened
from topokern_builtin.readers.tiff import read_tiff

_TIFF_STARTS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")


class Picture(Reader):
    """Images at their full depth, colour as luminance, and multi-page TIFF volumes."""

    name = "image"
    extensions = (".png", ".jpg", ".jpeg", ".gif", ".tif", ".tiff", ".bmp", ".pgm", ".pbm")
    preview_kind = "image"

    def read(self, source: Source) -> list[Found]:
        if source.content.startswith(_TIFF_STARTS):
            return read_tiff(source)
        with decoding("an image", "PIL"), opened(source.content) as image:
            deep = deep_png_pixels(image, source.content) if image.format == "PNG" else None
            pixels = deep or frame_pixels(image)
            # A camera's second JPEG is a preview.
            if image.format in ("GIF", "PNG") and image.is_animated:
                source.note("is animated, and only its first frame was read")
        return [Found(brightness(source, pixels), "image")]
