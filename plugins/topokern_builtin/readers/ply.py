"""PLY, as text and as binary of either byte order."""

import re
from dataclasses import dataclass, field

import numpy as np

from topokern.plugin import Array, Found, InputError, Reader, Source, limits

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


@dataclass
class _Element:
    name: str
    count: int
    properties: list[tuple[str, str, str | None]] = field(default_factory=list)
    """Each one's name, type and, for a list, the type of its length."""

    def axes(self) -> list[int]:
        scalars = [name if length is None else None for name, _, length in self.properties]
        if "x" not in scalars or "y" not in scalars:
            raise InputError("its vertices have no properties x and y")
        return [scalars.index(axis) for axis in "xyz" if axis in scalars]


class Ply(Reader):
    """PLY: the x, y and z of every vertex."""

    name = "ply"
    extensions = (".ply",)

    def read(self, source: Source) -> list[Found]:
        content = source.content
        end = re.search(rb"end_header[ \t]*(\r\n|\r|\n)", content)
        if end and re.search(rb"format\s+binary", content[: end.start()]):
            order, elements = _header(content[: end.end()].decode("latin-1").splitlines())
            # Where the header's lines end in \r alone, a \n after it is data.
            start = end.end() - (end[1] == b"\r\n" and b"\n" not in content[: end.start()])
            return [Found(_binary_vertices(content, start, order or "<", elements), "cloud")]
        lines = source.text().split("\n")
        return [Found(_text_vertices(source, lines, _header(lines)[1]), "cloud")]


def _header(lines: list[str]) -> tuple[str, list[_Element]]:
    if not lines[0].strip().lower().endswith("ply"):
        raise InputError("line 1: a PLY file starts with 'ply'")
    order, elements = "", list[_Element]()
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
                elements.append(_Element(name, int(count)))
            case ["property", kind, name] if elements and kind in _TYPES:
                elements[-1].properties.append((name.lower(), _TYPES[kind], None))
            case ["property", "list", length, kind, name] if (
                elements and kind in _TYPES and _TYPES.get(length, "f")[0] != "f"
            ):
                elements[-1].properties.append((name, _TYPES[kind], _TYPES[length]))
            case ["format" | "element" | "property", *_]:
                raise InputError(
                    f"line {number}: {line.strip()!r:.60} is not valid in a PLY header"
                )
    raise InputError("is cut short: its header has no end_header line")


def _text_vertices(source: Source, lines: list[str], elements: list[_Element]) -> Array:
    start = next(k for k, line in enumerate(lines) if line.split() == ["end_header"]) + 1
    filled = [k for k in range(start, len(lines)) if lines[k].strip()]
    declared = sum(element.count for element in elements)
    if len(filled) != declared:
        cause = "is cut short" if len(filled) < declared else "is longer than its header says"
        raise InputError(f"{cause}: it has {len(filled)} rows of data for {declared}")
    at = next(k for k, element in enumerate(elements) if element.name == "vertex")
    vertex, before = elements[at], sum(element.count for element in elements[:at])
    axes, rows = vertex.axes(), filled[before : before + vertex.count]
    lists = [k for k, (_, _, length) in enumerate(vertex.properties) if length]
    if lists and lists[0] < max(axes):
        raise InputError("its vertices have a list before their coordinates; save it as binary")
    cells = []
    for row in rows:
        words, width = lines[row].split(), len(vertex.properties)
        if len(words) < width or (len(words) > width and not lists):
            raise InputError(f"line {row + 1}: has {len(words)} values for a vertex's {width}")
        cells += [words[axis] for axis in axes]
    return source.numbers(cells, [row + 1 for row in rows], len(axes))


def _binary_vertices(content: bytes, offset: int, order: str, elements: list[_Element]) -> Array:
    def least_bytes(element: _Element) -> int:
        return element.count * sum(
            int((length or kind)[1]) for _, kind, length in element.properties
        )

    if offset + sum(map(least_bytes, elements)) > len(content):
        raise InputError("is cut short: it has too few bytes for what its header declares")
    for element in elements:
        if any(length for _, _, length in element.properties):
            starts, offset = _walk_lists(content, offset, order, element)
        else:
            sizes = [int(kind[1]) for _, kind, _ in element.properties]
            starts, offset = None, offset + least_bytes(element)
        if offset > len(content):
            raise InputError(f"is cut short in its {element.name} element")
        if element.name != "vertex":
            continue
        columns = []
        for axis in element.axes():
            kind = np.dtype(order + element.properties[axis][1])
            if starts is None:
                first = offset - least_bytes(element) + sum(sizes[:axis]) * bool(element.count)
                columns.append(np.ndarray(element.count, kind, content, first, sum(sizes)))
            else:
                columns.append(
                    np.array([np.frombuffer(content, kind, 1, s[axis])[0] for s in starts])
                )
        return np.column_stack(columns)
    raise AssertionError("the header has a vertex element")


def _walk_lists(
    content: bytes, offset: int, order: str, element: _Element
) -> tuple[list[list[int]] | None, int]:
    """Where each property of each row starts, and where the element ends."""
    starts = []
    for _ in range(element.count):
        row = []
        for _, kind, length in element.properties:
            row.append(offset)
            count = 1
            if length:
                raw = content[offset : offset + int(length[1])]
                count = int.from_bytes(raw, "little" if order == "<" else "big")
                offset += int(length[1])
            offset += count * int(kind[1])
        starts.append(row)
    return starts, offset
