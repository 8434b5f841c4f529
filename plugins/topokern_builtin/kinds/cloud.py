"""Point clouds, and meshes, which are clouds that carry faces."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from numbers import Real
from typing import Any

import numpy as np

from topokern.plugin import (
    Array,
    Change,
    Item,
    ItemRecord,
    Measure,
    Mesh,
    Preprocessor,
    Shape,
    Sketch,
)
from topokern_builtin.kinds import cloud_examples, molecules, sketches
from topokern_builtin.kinds.arrays import TableKind, spread
from topokern_builtin.lenses import atoms, typed
from topokern_builtin.lenses.shapes.reduction import mostly_meshes
from topokern_builtin.preprocessors.pointwise import mean_spacing

# Between fewer points, the shortest paths and the flow of heat are mostly chance.
_ENOUGH_FOR_PATHS = 250
_STRAY = 1e6


class Cloud(TableKind):
    """An (n, d) array of points. A mesh also has faces, which lenses follow."""

    name = "cloud"
    nouns = ("cloud", "clouds")
    precedence = 0
    also_read_as = ("series",)
    may_be_a_row = False
    subsampler = "subsample"
    measures = {
        "size": Measure("size", "--preprocess scale"),
        "count": Measure("the number of points", "--preprocess subsample:n_points=N"),
    }

    def recognises(self, value: Any) -> bool:
        return True

    def check(self, value: Any) -> Item:
        value = molecules.from_ase(value)
        if is_mesh_pair(value):
            value = Mesh(*value)
        elif hasattr(value, "vertices") and not hasattr(value, "columns"):
            value = _from_library(value)
        return molecules.checked(super().check(value))

    def suspicion(self, item: Item) -> str | None:
        item = np.asarray(item)
        points, dimension = item.shape
        if points == dimension > 3 and not item.diagonal().any() and np.allclose(item, item.T):
            return (
                "looks like a distance matrix but is read as a cloud; if so, set kind to distances"
            )
        if dimension > max(points, 3):
            return f"is read as {points} points in {dimension} dimensions; is it transposed?"
        if dimension == 2 and points >= 10 and _could_be_bars(item):
            return "looks like bars, with every death above its birth; if so, set kind to diagrams"
        if dimension in (6, 9) and points >= 10 and _has_colours_or_normals(item):
            return (
                f"is read as a cloud in {dimension} dimensions, but seems to hold colours or "
                "normals; if so, keep only its first three columns"
            )
        return _far_stray(item) if points >= 10 else None

    def marked(self, item: Item) -> Item:
        return item

    def changed(self, before: Item, after: Any, step: Preprocessor) -> Item:
        points = super().changed(before, after, step)
        if step.honours and isinstance(after, Mesh) and not step.keeps_order:
            # The step took some of the vertices, and saw to the faces itself.
            return replace(ItemRecord.of(points), faces=after.faces).item()
        # A step that leaves a small item alone returns the item itself.
        in_place = after is before or (step.keeps_order and len(points) == len(before))
        if not (isinstance(before, Mesh) and in_place):
            return points
        record = ItemRecord.of(points)
        return replace(record, fields={**before.values, **record.fields}, faces=before.faces).item()

    def usual_degree(self, shape: Shape) -> int:
        return min(2, shape[1] - 1)

    def default_lenses(self, items: Sequence[Item]) -> Sequence[Any]:
        faces, names = mostly_meshes(items), ["geodesic", "heat", "protrusions"]
        if not faces:
            enough = np.median([len(item) for item in items]) >= _ENOUGH_FOR_PATHS
            names = [*(names if enough else ["protrusions"]), "crowding"]
        usual = ["plain", *({"name": name, "faces": faces} for name in names)]
        return atoms.default_lenses(items, usual) or typed.default_lenses(items, usual) or usual

    def examples(self, rng: np.random.Generator) -> Sequence[Item]:
        return cloud_examples.examples(rng)

    def altered(self, item: Item, change: Change, rng: np.random.Generator) -> Item | None:
        return cloud_examples.altered(item, change, rng)

    def measure(self, item: Item) -> Mapping[str, float]:
        size = mean_spacing(item) or spread(item)
        return {"size": size, "count": len(item)}

    def sketch(self, item: Item, most: int) -> Sketch:
        return sketches.of_cloud(item, most)


def is_mesh_pair(value: Any) -> bool:
    """Whether it is (vertices, faces). No diagram has three columns."""
    if not (isinstance(value, tuple | list) and len(value) == 2):
        return False
    rows = value[0]
    if isinstance(rows, tuple | list):
        first = list(rows[0]) if rows and isinstance(rows[0], tuple | list | np.ndarray) else []
        return len(first) == 3 and all(isinstance(each, Real) for each in first)
    return bool(getattr(rows, "shape", ())[1:] == (3,))


def _far_stray(points: Array) -> str | None:
    """Beside a fill value such as 1e36, the other points' bars are lost to rounding."""
    # A glance at a few points clears nearly every cloud, far sooner than the medians would.
    few = sorted(points[:: max(1, len(points) // 5), 0].tolist())
    least = min((b - a for a, b in pairwise(few)), default=0)
    if float(points.max()) - float(points.min()) < _STRAY / 10 * least:
        return None
    sample = points[:: 1 + len(points) // 100]
    middle = np.median(sample, axis=0)
    usual = np.abs(sample - middle).max(axis=1)
    offsets = np.abs(points - middle)
    if not usual.any() or (ratio := offsets.max() / np.median(usual[usual > 0])) < _STRAY:
        return None
    return (
        f"has a point in row {offsets.max(axis=1).argmax() + 1} that lies {ratio:.0e} times as far "
        "out as most, which hides the others' shape; if it marks a missing value, remove it"
    )


def _has_colours_or_normals(points: Array) -> bool:
    threes = points.reshape(len(points), -1, 3)
    is_colour = ((threes >= 0) & (threes <= 255) & (threes % 1 == 0)).all(axis=(0, 2))
    is_colour &= threes.max(axis=(0, 2)) > 1
    is_normal = (np.abs(np.hypot.reduce(threes, axis=2) - 1) < 1e-3).all(axis=0)
    return any(each[1:].any() and not each[0] for each in (is_colour, is_normal))


def _could_be_bars(item: Item) -> bool:
    """Above the diagonal, and not merely far to one side of it."""
    births, deaths = np.asarray(item).T
    lengths = deaths - births
    is_near = births.max() > deaths.min() or not np.ptp(births) or lengths.min() < np.ptp(item) / 10
    return bool(lengths.min() >= 0 and lengths.any() and is_near)


def _from_library(mesh: Any) -> Mesh:
    """From trimesh, Open3D and their like."""
    faces = mesh.faces if hasattr(mesh, "faces") else np.asarray(getattr(mesh, "triangles", ()))
    values = {
        name: each
        for name, each in getattr(mesh, "vertex_attributes", {}).items()
        if np.shape(each) == (len(mesh.vertices),) and np.asarray(each).dtype.kind in "biuf"
    }
    return Mesh(mesh.vertices, () if faces is None else faces, values)
