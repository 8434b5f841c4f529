"""What the XML in an OME-TIFF file says: the size of voxels, the channels, and other files."""

import math
from collections.abc import Callable
from pathlib import PureWindowsPath
from typing import NamedTuple
from xml.etree import ElementTree

import numpy as np

from topokern_builtin.pictures.brightness import Samples
from topokern_builtin.pictures.rasters import Raster
from topokern_builtin.pictures.spacing import METRES


class Image(NamedTuple):
    pixels: ElementTree.Element
    files: list[str]
    """For each run of planes, the name of its file, or "" for the file at hand."""

    def count(self, axes: str) -> int:
        return math.prod(int(self.pixels.get(f"Size{axis}", 1)) for axis in axes)

    def describing(self, raster: Raster) -> Raster:
        stated = [axis for axis in "XYZ" if self.pixels.get(f"PhysicalSize{axis}")]
        units = [self.pixels.get(f"PhysicalSize{axis}Unit", "µm") for axis in stated]
        sizes = {
            axis: float(self.pixels.attrib[f"PhysicalSize{axis}"])
            * (METRES[unit] / METRES[units[0]] if {unit, units[0]} <= set(METRES) else 1)
            for axis, unit in zip(stated, units, strict=True)
        }
        names = [each.get("Name", "") for each in self.pixels.findall("{*}Channel")]
        raster = raster._replace(channel_names=names if any(names) else ())
        return raster._replace(sizes=sizes, unit=units[0]) if sizes else raster

    def joined(self, pages_of: Callable[[str], Samples]) -> Raster:
        """The whole image, given each file's pages as (page, row, column, sample)."""
        pages = {name: pages_of(name) for name in dict.fromkeys(self.files)}
        order = self.pixels.attrib["DimensionOrder"][:1:-1]
        plane = pages[""].shape[1:]
        shape = [self.count(axis) // (plane[-1] if axis == "C" else 1) for axis in order]
        planes: dict[int, Samples] = {}
        for name, run in zip(self.files, self.pixels.findall("{*}TiffData"), strict=True):
            first = np.ravel_multi_index([int(run.get(f"First{x}", 0)) for x in order], shape)
            count = int(run.get("PlaneCount", 1 if "IFD" in run.attrib else len(pages[name])))
            planes.update(enumerate(pages[name][int(run.get("IFD", 0)) :][:count], int(first)))
        if len(planes) != math.prod(shape):
            raise ValueError(f"its files hold {len(planes)} of its {math.prod(shape)} planes")
        samples = np.array([planes[k] for k in sorted(planes)]).reshape(*shape, *plane)
        return self.describing(Raster(samples, f"{order}YXS", has_white=True))


def images_in(xml: str | None, own_name: str) -> list[Image]:
    """Those that have planes in the file at hand."""
    try:
        root = ElementTree.fromstring(xml or "")
    except ElementTree.ParseError:
        return []

    def file_of(run: ElementTree.Element) -> str:
        link = run.find("{*}UUID")
        if link is None or link.text == root.get("UUID"):
            return ""
        # Only a file of the same folder is ever opened.
        name = PureWindowsPath(link.get("FileName", "")).name or "?"
        return "" if name == own_name else name

    found = (
        Image(pixels, list(map(file_of, pixels.findall("{*}TiffData"))))
        for pixels in root.findall("{*}Image/{*}Pixels")
    )
    return [image for image in found if "" in image.files]
