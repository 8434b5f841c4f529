"""The elements that a PLY header declares, and where they lie in a binary file."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from topokern.plugin import Array, InputError, Labels
from topokern_builtin.readers.mesh_parts import Polygons


@dataclass
class Element:
    name: str
    count: int
    properties: list[tuple[str, str, str | None]] = field(default_factory=list)
    """Each one's name, type and, for a list, the type of its length."""

    def axes(self) -> list[int]:
        scalars = [None if length else name.lower() for name, _, length in self.properties]
        if "x" not in scalars or "y" not in scalars:
            raise InputError("its vertices have no properties x and y")
        return [scalars.index(axis) for axis in "xyz" if axis in scalars]

    def lists(self) -> list[int]:
        return [k for k, (_, _, length) in enumerate(self.properties) if length]

    def corners(self) -> int:
        """Which property of a face lists its vertices."""
        for k in self.lists():
            if self.properties[k][0].lower().startswith("vert") or len(self.lists()) == 1:
                return k
        raise InputError("they have no list vertex_indices")

    def least_bytes(self) -> int:
        return self.count * sum(int((length or kind)[1]) for _, kind, length in self.properties)


def named(elements: list[Element], name: str) -> Element:
    return next(element for element in elements if element.name == name)


@dataclass
class BinaryBody:
    content: bytes
    start: int
    order: str
    elements: list[Element]

    def vertex_columns(self) -> dict[int, Array]:
        if self.start + sum(each.least_bytes() for each in self.elements) > len(self.content):
            raise InputError("is cut short: it has too few bytes for what its header declares")
        vertex = named(self.elements, "vertex")
        rows, within = self._layout(vertex, "is cut short in its {} element")
        return {
            k: self._at(rows + within[:, k], kind)
            for k, (_, kind, length) in enumerate(vertex.properties)
            if not length
        }

    def polygons(self, face: Element) -> Polygons:
        _, kind, length = face.properties[face.corners()]
        assert length is not None
        rows, within = self._layout(face, "the file is cut short in its {} element")
        starts = rows + within[:, face.corners()]
        counts = self._at(starts, length)
        for count in np.unique(counts):
            steps = int(length[1]) + int(kind[1]) * np.arange(count, dtype=np.int64)
            yield self._at(starts[counts == count, None] + steps, kind)

    def _at(self, offsets: Labels, kind: str) -> Any:
        """The numbers that start at these bytes."""
        size = max(0, len(self.content) - int(kind[1]) + 1)
        return np.ndarray(size, self.order + kind, self.content, strides=1)[offsets]

    def _layout(self, wanted: Element, fault: str) -> tuple[Labels, Labels]:
        """Where each row starts, and each property within it (one row, if all are alike)."""
        offset = self.start
        for element in self.elements:
            found = self._alike_rows(element, offset) or self._walk(element, offset, element.count)
            rows, within, offset = found
            if offset > len(self.content):
                raise InputError(fault.format(element.name))
            if element is wanted:
                break
        return rows, within

    def _alike_rows(self, element: Element, offset: int) -> tuple[Labels, Labels, int] | None:
        """The layout without a walk, if all rows have lists as long as the first one's."""
        _, within, end = self._walk(element, offset, 1)
        stride, end = end - offset, offset + element.count * (end - offset)
        if end > len(self.content):
            return None
        rows = np.arange(offset, end, stride or 1)
        for k in element.lists():
            counts = self._at(rows + within[0, k], element.properties[k][2] or "")
            if (counts != counts[:1]).any():
                return None
        return rows, within, end

    def _walk(self, element: Element, offset: int, n_rows: int) -> tuple[Labels, Labels, int]:
        starts = []
        for _ in range(n_rows):
            if offset > len(self.content):
                break
            for _, kind, length in element.properties:
                starts.append(offset)
                count = 1
                if length:
                    raw = self.content[offset : offset + int(length[1])]
                    count = int.from_bytes(raw, "little" if self.order == "<" else "big")
                    offset += int(length[1])
                offset = min(offset + count * int(kind[1]), len(self.content) + 1)
        table = np.array(starts, dtype=np.int64).reshape(-1, max(1, len(element.properties)))
        return table[:, 0], table - table[:, :1], offset
