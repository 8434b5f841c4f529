"""A cloud that carries its faces."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from topokern.common.numeric import as_floats
from topokern.common.types import Array, Labels
from topokern.data.marks import MarkedArray
from topokern.data.polygons import triangles_of
from topokern.errors import InputError


class Mesh(MarkedArray):
    """An (n, 3) array of vertices, with the triangles between them in ``faces``.

    ``faces`` may list polygons, which are cut into triangles. ``values`` names functions on the
    vertices. Arithmetic that moves the vertices keeps both, and picking rows drops them.
    """

    faces: Labels = np.empty((0, 3), dtype=np.int64)

    def __new__(
        cls, vertices: Any, faces: Any = (), values: Mapping[str, Any] | None = None
    ) -> "Mesh":
        mesh = as_floats(vertices).view(cls)
        if mesh.ndim != 2:
            raise InputError(f"a mesh has a row for each vertex; got shape {mesh.shape}")
        mesh.faces = _triangles(faces, np.asarray(mesh))
        mesh.values = {str(name): as_floats(each) for name, each in (values or {}).items()}
        for name, each in mesh.values.items():
            if each.shape != (len(mesh),):
                raise InputError(
                    f"values {name!r} have shape {each.shape} for {len(mesh)} vertices"
                )
        return mesh

    def __getitem__(self, index: Any) -> Any:
        return np.asarray(self)[index]

    def __reduce__(self) -> tuple[Any, ...]:
        if not (len(self.faces) or super()._has_parts()):
            return np.asarray, (np.asarray(self),)
        return Mesh, (np.asarray(self), self.faces), *super().__reduce__()[2:]

    def _has_parts(self) -> bool:
        return True


Mesh.__module__ = "topokern"


def _triangles(faces: Any, vertices: Array) -> Labels:
    n_vertices = len(vertices)
    if not isinstance(faces, np.ndarray):
        by_size: dict[int, list[Any]] = {}
        for face in faces:
            by_size.setdefault(np.size(face), []).append(face)
        groups = [_triangles(np.array(group), vertices) for group in by_size.values()]
        return np.concatenate([Mesh.faces, *groups])
    if not faces.size:
        return Mesh.faces
    if faces.ndim != 2 or faces.shape[1] < 3 or faces.dtype.kind not in "iuf":
        raise InputError(f"a face lists 3 or more vertex numbers; got faces of shape {faces.shape}")
    wrong = (faces < 0) | (faces >= n_vertices)
    if faces.dtype.kind == "f":
        wrong |= faces != np.floor(faces)
    if wrong.any():
        raise InputError(
            f"a face names vertex {faces[wrong][0]:g}, but the vertices are 0 to {n_vertices - 1}"
        )
    return np.ascontiguousarray(triangles_of(vertices, faces.astype(np.int64, copy=False)))
