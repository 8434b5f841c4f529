"""A white sheet of pixels to draw on. Places are (column, row, nearness)."""

import numpy as np
from PIL import Image, ImageDraw

from topokern.common.compiling import compiled
from topokern.common.types import Array, Labels
from topokern.reports.pictures import palette


class Canvas:
    def __init__(self, width: int, height: int) -> None:
        self.width, self.height = width, height
        self.pen = height / 170
        """The unit of line widths and of dots' radii."""

        self.image = Image.new("RGB", (width, height), "white")

    def lines(self, places: Array, lines: Labels, colours: Array, width: float) -> None:
        """Each line has the colour of its first end. A run of one colour is a single call."""
        pen, inks = ImageDraw.Draw(self.image), colours[lines[:, 0]].astype(int)
        joined = (lines[1:, 0] == lines[:-1, 1]) & (inks[1:] == inks[:-1]).all(axis=1)
        starts = [0, *(np.flatnonzero(~joined) + 1).tolist()] if len(lines) else []
        firsts, lasts = (places[ends, :2].ravel().tolist() for ends in lines.T)
        for start, end, ink in zip(starts, [*starts[1:], len(lines)], inks[starts].tolist()):  # noqa: B905
            path = firsts[2 * start : 2 * start + 2] + lasts[2 * start : 2 * end]
            pen.line(path, tuple(ink), max(1, round(width)))

    def dots(self, places: Array, colours: Array, radius: float) -> None:
        """Nearer dots cover farther ones."""
        reach = int(radius + 0.5)
        disc = np.argwhere(np.ones((2 * reach + 1,) * 2)) - reach
        disc = disc[np.hypot(*disc.T) <= radius]
        order = np.argsort(places[:, 2], kind="stable")
        x, y = np.rint(places[order, :2]).astype(np.int64).T
        x = (x[:, None] + disc[:, 0]).clip(0, self.width - 1)
        y = (y[:, None] + disc[:, 1]).clip(0, self.height - 1)
        self.put((y * self.width + x).ravel(), colours[order], len(disc))

    def ring(self, place: Array, colour: str) -> None:
        pen, (x, y), radius = ImageDraw.Draw(self.image), place[:2], 4.6 * self.pen
        for size, ink, width in ((1.22, "white", 0.8), (1, colour, 0.4)):
            box = [x - size * radius, y - size * radius, x + size * radius, y + size * radius]
            pen.ellipse(box, outline=ink, width=max(1, round(width * radius)))

    def band(self, top: float, bottom: float) -> None:
        ImageDraw.Draw(self.image).rectangle([0, top, self.width, bottom], palette.LANE)

    def stripe(self, place: Array) -> None:
        ink = (255 + 0.3 * (palette.rgb(palette.MARKS[0]) - 255)).astype(int).tolist()
        ends = [place[0], 0.03 * self.height, place[0], 0.97 * self.height]
        ImageDraw.Draw(self.image).line(ends, tuple(ink), round(2.5 * self.pen))

    def triangles(self, places: Array, triangles: Labels, colours: Array) -> None:
        """Blend the corners' colours over each pixel that a triangle holds, nearest on top."""
        pixels, nearest = np.array(self.image), np.full((self.height, self.width), -np.inf)
        corners = np.ascontiguousarray(np.hstack([places, colours]), dtype=np.float64)
        # The compiled loop checks no bounds: this look-up and these clips do.
        spots, room = corners[:, :2][triangles.T], [self.width, self.height]
        starts, ends = np.ceil(spots.min(axis=0)), np.floor(spots.max(axis=0)) + 1
        boxes = np.nan_to_num([starts, ends]).clip(0, room).astype(np.int64)
        _fill(corners, np.array(triangles, dtype=np.int64, order="C"), boxes, nearest, pixels)
        self.image = Image.fromarray(pixels)

    def put(self, pixels: Labels, colours: Array, each: int = 1) -> None:
        """Give each colour to the next ``each`` pixels, by their flat indices."""
        inks = np.full((len(colours), 4), 255, dtype=np.uint8)
        inks[:, :3] = colours
        words = np.array(self.image.convert("RGBA")).view(np.uint32)
        words.ravel()[pixels] = inks.view(np.uint32).repeat(each)
        self.image = Image.fromarray(words.view(np.uint8)).convert("RGB")


@compiled
def _fill(corners: Array, triangles: Labels, boxes: Labels, nearest: Array, pixels: Array) -> None:
    for k in range(len(triangles)):
        a, b, c = corners[triangles[k, 0]], corners[triangles[k, 1]], corners[triangles[k, 2]]
        area = (b[0] - a[0]) * (c[1] - a[1]) - (c[0] - a[0]) * (b[1] - a[1])
        if area == 0:
            continue
        for y in range(boxes[0, k, 1], boxes[1, k, 1]):
            for x in range(boxes[0, k, 0], boxes[1, k, 0]):
                u = ((b[0] - x) * (c[1] - y) - (c[0] - x) * (b[1] - y)) / area
                v = ((c[0] - x) * (a[1] - y) - (a[0] - x) * (c[1] - y)) / area
                w = 1 - u - v
                nearness = u * a[2] + v * b[2] + w * c[2]
                if u > -1e-9 and v > -1e-9 and w > -1e-9 and nearness > nearest[y, x]:
                    nearest[y, x] = nearness
                    for ink in range(3):
                        pixels[y, x, ink] = u * a[3 + ink] + v * b[3 + ink] + w * c[3 + ink]
