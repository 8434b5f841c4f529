"""The named arrays that together make a cloud or a mesh, or several."""

import re
from typing import Any

import numpy as np

from topokern.plugin import Found, InputError, Source, column_role
from topokern_builtin.readers.mesh_parts import Polygons, found_mesh, found_points, is_whole

POINT_KEYS = ("vertices", "points", "xyz", "coords", "coordinates", "verts", "vertex", "vert")
FACE_KEYS = ("faces", "triangles", "tri", "triv", "face", "tris")

_POINTS = (*POINT_KEYS, "pos", "nodes", "v")
_FACES = re.compile(rf"(.*[._])?(?:{'|'.join(FACE_KEYS)}|f)([._]?\d+)?", re.I)

Arrays = dict[str, Any]


def face_keys_for(key: str) -> list[str]:
    """In lower case, what the faces of the vertices with this name may be called."""
    match = re.fullmatch(rf"(.*[._])?(?:{'|'.join(_POINTS)})([._]?\d+)?", key.lower())
    return [f"{match[1] or ''}{x}{match[2] or ''}" for x in (*FACE_KEYS, "f")] if match else []


def with_meshes(source: Source, arrays: Arrays, first_vertex: int) -> Arrays:
    """With a ``Found``, or a list of them, in place of the arrays of each cloud or mesh."""
    if source.options.kind not in (None, "cloud", "series"):
        return arrays
    arrays, axes = dict(arrays), [k for axis in "xyz" for k in arrays if k.lower() == axis]
    is_joined = len(axes) > 1 and all(np.ndim(_first(arrays[key])) == 1 for key in axes)
    if is_joined:
        columns = [arrays.pop(key) for key in axes]
        are_many = all(isinstance(column, list) for column in columns)
        arrays["xyz"] = list(map(_joined, *columns)) if are_many else _joined(*columns)
    elif source.options.kind == "series" or source.options.columns:
        return arrays
    pairs = _pairs(source, arrays, first_vertex)
    lone = "xyz" if is_joined else next((k for k in arrays if k.lower() in POINT_KEYS), "")
    if not pairs and lone and (is_joined or _has_values(source, arrays, lone)):
        pairs = {lone: ""}
    if not pairs:
        return arrays
    rest = {key: x for key, x in arrays.items() if key not in (*pairs, *pairs.values())}
    found = {
        key: _meshes(source, arrays[key], arrays.get(faces), rest, first_vertex)
        for key, faces in pairs.items()
    }
    # What is left may describe the meshes, but is no further item.
    kept = [key for key in rest if key == "y" or column_role(key.rstrip("s")) in ("label", "id")]
    if left_out := [key for key in rest if key not in kept]:
        source.note(f"left out the arrays {', '.join(left_out[:8])}; see --variable")
    return found | {key: rest[key] for key in kept}


def _first(value: Any) -> Any:
    """The array, or the first of a list of them."""
    value = value[0] if isinstance(value, list) else value
    return value if isinstance(value, np.ndarray) else np.array(0)


def _joined(*columns: Any) -> Any:
    if not all(isinstance(x, np.ndarray) and x.shape == columns[0].shape for x in columns):
        raise InputError("its arrays of coordinates differ in length")
    return np.column_stack(columns)


def _has_values(source: Source, arrays: Arrays, key: str) -> bool:
    shape = getattr(arrays[key], "shape", ())
    is_cloud = len(shape) == 2 and not source.options.layout
    return is_cloud and any(getattr(x, "shape", ()) == shape[:1] for x in arrays.values())


def _pairs(source: Source, arrays: Arrays, first_vertex: int) -> dict[str, str]:
    """The key of the faces for each key of vertices: by their names, or else by their numbers."""
    tables = [key for key, value in arrays.items() if _first(value).ndim > 1]
    tables = [key for key in tables if _first(arrays[key]).dtype.kind in "iuf"]
    pairs = {k: other for k in tables for other in tables if other.lower() in face_keys_for(k)}
    if pairs or len(tables) != 2:
        return pairs
    faces, vertices = sorted(
        tables, key=lambda k: (not _FACES.fullmatch(k), not _is_whole(arrays[k]))
    )
    corners, points = _first(arrays[faces]), _first(arrays[vertices])
    if not (is_whole(corners) and corners.size and points.shape[-1] == 3):
        return {}
    used, count = np.unique(corners), points.shape[-2]
    fits = len(used) > 0.9 * count and first_vertex <= used[0] <= used[-1] < count + first_vertex
    if not (_FACES.fullmatch(faces) or (fits and corners.shape[-1] == 3 and not is_whole(points))):
        return {}
    source.note(f"the array {faces!r} was taken for the faces of {vertices!r}")
    return {vertices: faces}


def _is_whole(value: Any) -> bool:
    return is_whole(_first(value))


def _meshes(source: Source, vertices: Any, faces: Any, rest: Arrays, first_vertex: int) -> Any:
    """Takes the arrays with a value for each vertex out of ``rest``."""
    is_one = getattr(vertices, "ndim", 0) == 2
    each = [vertices] if is_one else list(vertices)
    is_shared = faces is None or getattr(faces, "ndim", 0) == 2
    if not (is_shared or len(faces) == len(each)):
        raise InputError(f"has {len(faces)} arrays of faces for {len(each)} of vertices")
    if not all(
        isinstance(points, np.ndarray) and points.ndim == 2 and points.size for points in each
    ):
        raise InputError("its vertices are not a table with a row for each")
    values = {}
    for key, value in list(rest.items()):
        parts = [value] if is_one else value if isinstance(value, list) else []
        if [getattr(x, "shape", ()) for x in parts] == [points.shape[:1] for points in each]:
            values[key] = parts
            del rest[key]
    found: list[Found] = []
    for k, points in enumerate(each):
        own = {key: parts[k] for key, parts in values.items()}
        if faces is None:
            found.append(found_points(source, points, own))
        else:
            corners = faces if is_shared else faces[k]
            if _is_wide(points):
                # MATLAB's users often keep a vertex in each column, and a face too.
                points, corners = points.T, corners.T if _is_wide(corners) else corners
            polygons = _polygons(corners, len(points), first_vertex)
            found += found_mesh(source, points, lambda given=polygons: given, own)  # type: ignore[misc]
    return found[0] if is_one else found


def _is_wide(table: Any) -> bool:
    return isinstance(table, np.ndarray) and table.ndim == 2 and len(table) == 3 < table.shape[1]


def _polygons(faces: Any, count: int, first_vertex: int) -> Polygons:
    """Files travel between MATLAB and Python, so the numbers tell where they start if they can."""
    if not isinstance(faces, np.ndarray) or faces.ndim != 2 or faces.dtype.kind not in "iuf":
        raise InputError("they are not a table of numbers")
    faces = faces.astype(np.float64)
    if (faces == 0).any() != (faces == count).any():
        first_vertex = int((faces == count).any())
    # MATLAB pads its smaller faces with NaN.
    sizes = (~np.isnan(faces)).sum(axis=1)
    for size in np.unique(sizes):
        yield faces[sizes == size, :size] - first_vertex
