"""A white sheet of pixels to draw on. Places are (column, row, nearness)."""

import numpy as np
from PIL import Image, ImageDraw

from topokern.common.types import Array, Labels

_FRAGMENTS_AT_ONCE = 1_000_000


class Canvas:
    def __init__(self, width: int, height: int) -> None:
        self.width, self.height = width, height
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

    def ring(self, place: Array, colour: str, radius: float) -> None:
        pen, (x, y) = ImageDraw.Draw(self.image), place[:2]
        for size, ink, width in ((1.22, "white", 0.8), (1, colour, 0.38)):
            box = [x - size * radius, y - size * radius, x + size * radius, y + size * radius]
            pen.ellipse(box, outline=ink, width=max(1, round(width * radius)))

    def triangles(self, places: Array, triangles: Labels, colours: Array) -> None:
        """Blend the corners' colours over each pixel that a triangle holds, nearest on top."""
        x, y = (places[:, axis][triangles.T] for axis in (0, 1))
        left, top = np.ceil(x.min(axis=0)), np.ceil(y.min(axis=0))
        across, down = np.floor(x.max(axis=0)) + 1 - left, np.floor(y.max(axis=0)) + 1 - top
        areas = (x[1] - x[0]) * (y[2] - y[0]) - (x[2] - x[0]) * (y[1] - y[0])
        counts = (across * down * (areas != 0)).astype(np.int64)
        nearest = np.full(self.width * self.height, -np.inf)
        ends = np.flatnonzero(np.diff(np.cumsum(counts) // _FRAGMENTS_AT_ONCE)) + 1
        for batch in np.split(np.arange(len(counts)), ends):
            sizes = counts[batch]
            own = batch.repeat(sizes)
            steps = np.arange(len(own)) - (np.cumsum(sizes) - sizes).repeat(sizes)
            rows, columns = np.divmod(steps, across.astype(np.int64)[own])
            rows, columns = rows + top[own], columns + left[own]
            dx, dy = x[:, own] - columns, y[:, own] - rows
            shares = (dx[[1, 2, 0]] * dy[[2, 0, 1]] - dx[[2, 0, 1]] * dy[[1, 2, 0]]) / areas[own]
            inside = np.flatnonzero(shares.min(axis=0) >= -1e-9)
            shares, corners = shares[:, inside], triangles[own[inside]].T
            pixels = (rows * self.width + columns)[inside].astype(np.int64)
            nearness = (shares * places[:, 2][corners]).sum(axis=0)
            np.maximum.at(nearest, pixels, nearness)
            shown = nearness == nearest[pixels]
            blend = np.einsum("cp,cpi->pi", shares[:, shown], colours[corners[:, shown]])
            self.put(pixels[shown], blend)

    def put(self, pixels: Labels, colours: Array, each: int = 1) -> None:
        """Give each colour to the next ``each`` pixels, by their flat indices."""
        inks = np.full((len(colours), 4), 255, dtype=np.uint8)
        inks[:, :3] = colours
        words = np.array(self.image.convert("RGBA")).view(np.uint32)
        words.ravel()[pixels] = inks.view(np.uint32).repeat(each)
        self.image = Image.fromarray(words.view(np.uint8)).convert("RGB")
