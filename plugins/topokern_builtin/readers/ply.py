"""PLY, as text and as binary of either byte order."""

import re
from collections.abc import Callable

import numpy as np

from topokern.plugin import Array, Found, InputError, Reader, Source, limits
from topokern_builtin.readers.mesh_parts import Polygons, clean_table, counted_polygons, found_mesh
from topokern_builtin.readers.ply_elements import BinaryBody, Element, named
from topokern_builtin.readers.streams import head

_TYPES = {
    name: code
    for code, names in {
        "i1": "char int8",
        "u1": "uchar uint8",
        "i2": "short int16",
        "u2": "ushort uint16",
        "i4": "int int32",
        "u4": "uint uint32",
        "i8": "int64",
        "u8": "uint64",
        "f4": "float float32",
        "f8": "double float64",
    }.items()
    for name in names.split()
}
_ORDERS = {"ascii": "", "binary_little_endian": "<", "binary_big_endian": ">"}


class Ply(Reader):
    """PLY: the x, y and z of every vertex, its other properties as values, and the faces."""

    name = "ply"
    extensions = (".ply",)

    def read(self, source: Source) -> list[Found]:
        start = head(source)
        # A comment may hold any words, so these count only at the start of a line.
        end = re.search(rb"[\r\n][ \t]*end_header[ \t]*(\r\n|\r|\n)", start)
        if end and re.search(rb"[\r\n]\s*format\s+binary", start[: end.start()]):
            order, elements = _header(
                [x.decode("latin-1") for x in start[: end.end()].splitlines()]
            )
            # Where the header's lines end in \r alone, a \n after it is data.
            at = end.end() - (end[1] == b"\r\n" and b"\n" not in start[: end.start()])
            body = BinaryBody(source.content, at, order or "<", elements)
            return _mesh(source, elements, body.vertex_columns(), body.polygons)
        lines = source.text().split("\n")
        elements = _header(lines)[1]
        text = _TextBody(source, lines, elements)
        return _mesh(source, elements, text.vertex_columns(), text.polygons)


def _mesh(
    source: Source,
    elements: list[Element],
    columns: dict[int, Array],
    polygons: Callable[[Element], Polygons],
) -> list[Found]:
    vertex = named(elements, "vertex")
    points = np.column_stack([columns.pop(axis) for axis in vertex.axes()])
    values = {vertex.properties[k][0]: column for k, column in columns.items()}

    def faces() -> Polygons:
        for element in elements:
            if element.name in ("face", "tristrips") and element.count:
                found = polygons(element)
                yield from found if element.name == "face" else map(_strip_triangles, found)

    return found_mesh(source, points, faces, values)


def _strip_triangles(strips: Array) -> Array:
    """Any three vertices in a row make a triangle, which faces the other way from the last."""
    corners = np.pad(strips.astype(np.float64), ((0, 0), (1, 0)), constant_values=-1).ravel()
    at = np.arange(len(corners))
    # -1 starts a new strip.
    is_turned = (at - np.maximum.accumulate(at * (corners == -1))) % 2 == 0
    triangles = np.column_stack([corners[:-2], corners[1:-1], corners[2:]])
    triangles[is_turned[:-2], :2] = triangles[is_turned[:-2], 1::-1]
    is_real = (triangles != -1) & (triangles != np.roll(triangles, 1, axis=1))
    return np.asarray(triangles[is_real.all(axis=1)])


def _header(lines: list[str]) -> tuple[str, list[Element]]:
    if not lines[0].strip().lower().endswith("ply"):
        raise InputError("line 1: a PLY file starts with 'ply'")
    order, elements = "", list[Element]()
    for number, line in enumerate(lines[1:], 2):
        match line.split():
            case ["end_header"]:
                if not any(element.name == "vertex" for element in elements):
                    raise InputError("has no vertex element")
                return order, elements
            case ["format", name, *_] if name in _ORDERS:
                order = _ORDERS[name]
            case ["element", name, count] if count.isdecimal() and len(count) < 19:
                if name == "vertex":
                    limits.POINTS.check(int(count), "Thin the mesh out")
                elements.append(Element(name, int(count)))
            case ["property", kind, name] if elements and kind in _TYPES:
                elements[-1].properties.append((name, _TYPES[kind], None))
            case ["property", "list", length, kind, name] if (
                elements and kind in _TYPES and _TYPES.get(length, "f")[0] != "f"
            ):
                elements[-1].properties.append((name, _TYPES[kind], _TYPES[length]))
            case ["format" | "element" | "property", *_]:
                raise InputError(
                    f"line {number}: {line.strip()!r:.60} is not valid in a PLY header"
                )
    raise InputError("is cut short: its header has no end_header line")


class _TextBody:
    """The lines after the header: one for each row of each element."""

    def __init__(self, source: Source, lines: list[str], elements: list[Element]) -> None:
        self.source, self.lines, self.elements = source, lines, elements
        start = next(k for k, line in enumerate(lines) if line.split() == ["end_header"]) + 1
        self.filled = [k for k in range(start, len(lines)) if lines[k].strip()]
        found, declared = len(self.filled), sum(element.count for element in elements)
        if found != declared:
            cause = "is cut short" if found < declared else "is longer than its header says"
            raise InputError(f"{cause}: it has {found} rows of data for {declared}")

    def vertex_columns(self) -> dict[int, Array]:
        vertex = named(self.elements, "vertex")
        axes, rows, width = vertex.axes(), self._rows(vertex), len(vertex.properties)
        scalars = min(vertex.lists(), default=width)
        if scalars < max(axes):
            raise InputError("its vertices have a list before their coordinates; save it as binary")
        table = clean_table(self.source, [self.lines[row] for row in rows])
        if table is not None and table.shape[1] == width:
            return dict(enumerate(table.T[:scalars]))
        words, numbers = [self.lines[row].split() for row in rows], [row + 1 for row in rows]
        for number, each in zip(numbers, words, strict=True):
            if len(each) < width or (len(each) > width and scalars == width):
                raise InputError(f"line {number}: has {len(each)} values for a vertex's {width}")
        cells = [each[axis] for each in words for axis in axes]
        columns = dict(zip(axes, self.source.numbers(cells, numbers, len(axes)).T, strict=True))
        for k in sorted(set(range(scalars)) - set(axes)):
            try:
                cells = [each[k] for each in words]
                columns[k] = self.source.numbers(cells, numbers, 1, finite=False)[:, 0]
            except InputError:
                self.source.note(f"{vertex.properties[k][0]!r} was left out: it is not numbers")
        return columns

    def polygons(self, face: Element) -> Polygons:
        if face.corners() != face.lists()[0]:
            raise InputError("another list comes before their corners; save the file as binary")
        return counted_polygons([self.lines[row] for row in self._rows(face)], face.corners())

    def _rows(self, element: Element) -> list[int]:
        before = sum(each.count for each in self.elements[: self.elements.index(element)])
        return self.filled[before : before + element.count]
