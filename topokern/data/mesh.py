"""A cloud that carries its faces."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from topokern.common.numeric import as_floats
from topokern.common.types import Array, Labels
from topokern.errors import InputError


class Mesh(np.ndarray):
    """An (n, 3) array of vertices, with the triangles between them in ``faces``.

    ``faces`` may list polygons, which are cut into triangles. ``values`` names functions on the
    vertices. Arithmetic that moves the vertices keeps both, and picking rows drops them.
    """

    faces: Labels = np.empty((0, 3), dtype=np.int64)
    values: Mapping[str, Array] = {}

    def __new__(
        cls, vertices: Any, faces: Any = (), values: Mapping[str, Any] | None = None
    ) -> "Mesh":
        mesh = as_floats(vertices).view(cls)
        if mesh.ndim != 2:
            raise InputError(f"a mesh has a row for each vertex; got shape {mesh.shape}")
        mesh.faces = _triangles(faces, len(mesh))
        mesh.values = {str(name): as_floats(each) for name, each in (values or {}).items()}
        for name, each in mesh.values.items():
            if each.shape != (len(mesh),):
                raise InputError(
                    f"values {name!r} have shape {each.shape} for {len(mesh)} vertices"
                )
        return mesh

    def moved(self, vertices: Any) -> "Mesh":
        """The same mesh, with each vertex at the same row of ``vertices``."""
        mesh = np.asarray(vertices).view(Mesh)
        mesh.faces, mesh.values = self.faces, self.values
        return mesh

    def copy(self, order: Any = "C") -> "Mesh":
        return self.moved(np.array(self, order=order))

    def astype(self, *arguments: Any, **options: Any) -> Any:
        return self.moved(np.asarray(self).astype(*arguments, **options))

    def __deepcopy__(self, memo: Any) -> "Mesh":
        return self.copy()

    def __getitem__(self, index: Any) -> Any:
        return np.asarray(self)[index]

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        if return_scalar:
            return array[()]
        # A product from the left mixes the rows.
        mixed = context is None or (context[0] is np.matmul and context[1][0] is not self)
        same = not mixed and array.shape == self.shape and array.dtype.kind == "f"
        return self.moved(array) if same else np.asarray(array)

    def __reduce__(self) -> tuple[Any, ...]:
        if not (len(self.faces) or self.values):
            return np.asarray, (np.asarray(self),)
        return Mesh, (np.asarray(self), self.faces, self.values)


Mesh.__module__ = "topokern"


def _triangles(faces: Any, n_vertices: int) -> Labels:
    if not isinstance(faces, np.ndarray):
        by_size: dict[int, list[Any]] = {}
        for face in faces:
            by_size.setdefault(np.size(face), []).append(face)
        groups = [_triangles(np.array(group), n_vertices) for group in by_size.values()]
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
    fan = [[0, corner, corner + 1] for corner in range(1, faces.shape[1] - 1)]
    return np.ascontiguousarray(faces[:, fan].reshape(-1, 3), dtype=np.int64)
