"""Makes the gallery's pictures and the sheet of thumbnails, as JPEG."""

import io
import math
from collections.abc import Sequence

import numpy as np
from PIL import Image

from topokern.common.types import Array, Labels
from topokern.data.sketch import Sketch
from topokern.reports.pictures import geometry, palette, pixels
from topokern.reports.pictures.canvas import Canvas
from topokern.reports.pictures.paint import Paint
from topokern.results.phrases import figures_of
from topokern.results.stored_pictures import Plate

_SQUARE = (336, 336)
_WIDE = (640, 320)
_MATRIX_SIDE = 480
_SHEET_PIXELS = 6_000_000
_SHEET_BYTES = 1_200_000
_LARGEST_THUMBNAIL = 176
_SMALLEST_THUMBNAIL = 32


def drawn(plate: Plate, sketch: Sketch, paint: Paint) -> tuple[Plate, bytes]:
    """The plate with its scale, and its picture."""
    image, span = _painted(sketch, *(_WIDE if sketch.is_chart else _SQUARE), paint)
    if sketch.unit is not None and 1e-290 < span < 1e290:
        power = 10 ** math.floor(math.log10(span / 3))
        length = max(step * power for step in (1, 2, 5) if step * power <= span / 2.99)
        scale = f"{length:,g} {_unit_of(length, sketch.unit or 'units')}"
        if sketch.is_chart and sketch.points is not None and not paint.shows_level:
            ends = sorted({sketch.points[:, 1].min(), sketch.points[:, 1].max()})
            scale += f"; values {' to '.join(figures_of(ends))}"
        plate = plate.model_copy(update={"scale": scale, "scale_share": length / span})
    return plate, _jpeg(image, 88)


def thumbnail_size(count: int, is_wide: bool) -> tuple[int, int]:
    height = min(_LARGEST_THUMBNAIL, math.isqrt(_SHEET_PIXELS // count // (1 + is_wide)))
    # Whole JPEG blocks keep neighbours from bleeding into each other.
    height = max(_SMALLEST_THUMBNAIL, height // 8 * 8)
    return height * (1 + is_wide), height


def thumbnail(sketch: Sketch | None, paint: Paint, size: tuple[int, int]) -> Image.Image:
    if sketch is None:
        return Canvas(*size).image
    # Thin lines and dots are drawn large and reduced, which smooths them.
    fine = 1 + (sketch.points is not None and sketch.triangles is None)
    return _painted(sketch, fine * size[0], fine * size[1], paint)[0].reduce(fine)


def sheet(thumbnails: Sequence[Image.Image]) -> tuple[bytes, int]:
    """All in one image, which is far smaller than one each, and its number of columns."""
    (width, height), columns = thumbnails[0].size, math.isqrt(len(thumbnails) - 1) + 1
    whole = Canvas(width * columns, height * math.ceil(len(thumbnails) / columns)).image
    for number, image in enumerate(thumbnails):
        whole.paste(image, (number % columns * width, number // columns * height))
    content = _jpeg(whole, 70)
    return content if len(content) < _SHEET_BYTES else _jpeg(whole, 35), columns


def heat_map(gram: Array, labels: Labels) -> tuple[bytes, tuple[float, float]]:
    """With each item's cluster along the top and the left, and the values at the ramp's ends."""
    others = gram[~np.eye(len(gram), dtype=bool)] if len(gram) > 1 else gram
    picked = np.arange(_MATRIX_SIDE) * len(gram) // _MATRIX_SIDE
    shares = ((gram - others.min()) / (np.ptp(others) or 1)).clip(0, 1)[np.ix_(picked, picked)]
    pale, dark = map(palette.rgb, palette.LIKENESS)
    pixels = pale + shares[:, :, None] * (dark - pale)
    pixels = np.pad(pixels, ((14, 0), (14, 0), (0, 0)), constant_values=255)
    inks = np.array([palette.rgb(palette.of_cluster(label)) for label in labels[picked]])
    pixels[:8, 14:], pixels[14:, :8] = inks, inks[:, None]
    return _jpeg(Image.fromarray(pixels.astype(np.uint8)), 80), (others.min(), others.max())


def _painted(sketch: Sketch, width: int, height: int, paint: Paint) -> tuple[Image.Image, float]:
    """The image, and how many of the item's units its width spans."""
    canvas = Canvas(width, height)
    span = (pixels if sketch.points is None else geometry).draw(canvas, sketch, paint)
    return canvas.image, span


def _unit_of(length: float, unit: str) -> str:
    is_word = unit in ("units", "pixels", "voxels", "samples")
    return unit[:-1] if is_word and length == 1 else unit


def _jpeg(image: Image.Image, quality: int) -> bytes:
    def encoded(optimize: bool) -> bytes:
        content = io.BytesIO()
        image.save(content, "JPEG", quality=quality, subsampling=0, optimize=optimize)
        return content.getvalue()

    # Pillow optimises in a buffer of a byte a pixel, which a crowd of coloured dots overflows.
    plain = encoded(optimize=False)
    return encoded(optimize=True) if len(plain) < 0.9 * image.width * image.height else plain
