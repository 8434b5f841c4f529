"""OBJ, OFF and STL. Mesh libraries merge, split or drop vertices, so these are read directly."""

import io
import re
from collections.abc import Iterator
from itertools import islice
from typing import TypeAlias

import numpy as np

from topokern.plugin import Array, Found, InputError, Reader, Source, limits
from topokern_builtin.distinct import distinct_rows
from topokern_builtin.readers.mesh_parts import (
    Polygons,
    clean_table,
    colours_in,
    counted_polygons,
    found_mesh,
    tables_by_width,
)
from topokern_builtin.readers.streams import opened

_Lines: TypeAlias = Iterator[tuple[int, list[str]]]

_OFF_HEADER = re.compile(r"(?P<extras>(?:ST)?C?N?)(?P<four>4)?(?P<any>n)?OFF(?P<rest>.*)")
_STL_FACET = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("attribute", "<u2")])


class Obj(Reader):
    """Wavefront OBJ: every v line, whether or not a face uses it, and the faces."""

    name = "obj"
    extensions = (".obj",)

    def read(self, source: Source) -> list[Found]:
        text = source.text().lower()
        table = _keyword_vertices(source, text, "v")
        return found_mesh(source, table[:, :3], lambda: _obj_faces(text), colours_in(table))


class Stl(Reader):
    """STL, text or binary: its triangles, and their distinct corners."""

    name = "stl"
    extensions = (".stl",)

    def read(self, source: Source) -> list[Found]:
        with opened(source) as stream:
            start, size = stream.read(4096), stream.seek(0, io.SEEK_END)
        count = int.from_bytes(start[80:84], "little")
        # A binary file may start with "solid" too, so its size decides.
        if 0 <= size - 84 - count * _STL_FACET.itemsize < _STL_FACET.itemsize:
            limits.POINTS.check(3 * count, "Thin the mesh out")
            corners = np.frombuffer(source.content, _STL_FACET, count, 84)["corners"].reshape(-1, 3)
        elif b"solid" in start[:40].replace(b"\0", b"").lower() and b"\0" * 4 not in start:
            corners = self._text_corners(source)
        else:
            raise InputError(f"is cut short, or is not STL: too few bytes for {count} triangles")
        firsts, numbers = distinct_rows(corners)
        return found_mesh(source, corners[firsts], lambda: [numbers.reshape(-1, 3)])

    def _text_corners(self, source: Source) -> Array:
        text = source.text().lower()
        corners = _keyword_vertices(source, text, "vertex")[:, :3]
        if len(corners) % 3 or text.rfind("endsolid") < text.rfind("vertex"):
            raise InputError("is cut short: it ends before its endsolid line")
        return corners


class Off(Reader):
    """OFF with its variants COFF, NOFF, nOFF and 4OFF, and ModelNet's joined header."""

    name = "off"
    extensions = (".off",)

    def read(self, source: Source) -> list[Found]:
        text = source.text()
        lines = (re.sub("#.*", "", text) if "#" in text else text).split("\n")
        filled = _lines_of_words(lines)
        start, dimension, extras, n_vertices, n_faces = _off_header(filled)
        limits.POINTS.check(n_vertices, "Thin the mesh out")
        rows = list(filter(str.strip, lines[start:]))
        table = clean_table(source, rows[:n_vertices]) if len(rows) >= n_vertices else None
        if first := next(_lines_of_words(lines, start), None) if n_vertices else None:
            dimension = dimension or _plain_dimension(source, first[0], len(first[1]), bool(extras))
        if table is None or table.shape[1] < dimension:
            table = _off_vertices(source, filled, n_vertices, dimension, bool(extras))
        faces = rows[n_vertices:]
        if len(faces) < n_faces:
            raise InputError(f"is cut short: it has {len(faces)} of its {n_faces} faces")
        if faces and not n_faces:
            raise InputError(
                f"has {len(faces)} more lines than the {n_vertices} vertices it declares"
            )
        colours = colours_in(table) if (extras, dimension) == ("C", 3) else {}
        return found_mesh(
            source, table[:, :dimension], lambda: counted_polygons(faces[:n_faces]), colours
        )


def _off_vertices(
    source: Source, lines: _Lines, count: int, dimension: int, has_extras: bool
) -> Array:
    cells: list[str] = []
    numbers: list[int] = []
    width = 0
    for number, words in islice(lines, count):
        width = width or len(words)
        if len(words) < dimension or (len(words) != width and not has_extras):
            expected = max(width, dimension)
            raise InputError(f"line {number}: has {len(words)} values for a vertex's {expected}")
        cells += words[:dimension]
        numbers.append(number)
    if len(numbers) < count:
        raise InputError(f"is cut short: it has {len(numbers)} of its {count} vertices")
    return source.numbers(cells, numbers, dimension)


def _obj_faces(text: str) -> Polygons:
    text = text.replace("\\\n", " ")
    # Of v/vt/vn, the first is the vertex.
    rows = re.sub(r"/\S*", "", "\n".join(_after_keyword(text, "f"))).split("\n")
    for chosen, corners in tables_by_width(rows):
        if (corners < 0).any():
            # A negative number counts back from the last vertex before the face.
            is_vertex = np.array(re.findall(r"^[^\S\n]*([vf])(?!\S)", text, re.M)) == "v"
            before = np.cumsum(is_vertex)[~is_vertex][chosen, None]
            corners = np.where(corners < 0, corners + before + 1, corners)
        yield corners - 1


def _after_keyword(text: str, keyword: str) -> list[str]:
    # A pattern that starts with a plain character is found several times sooner than one with ^.
    return re.findall(rf"\n[^\S\n]*{keyword}(?!\S)([^\n#]*)", "\n" + text)


def _keyword_vertices(source: Source, text: str, keyword: str) -> Array:
    """Three coordinates, and whatever else all vertices have."""
    rows = _after_keyword(text, keyword)
    for width in (None, 3):
        if (table := clean_table(source, rows, width)) is not None and table.shape[1] >= 3:
            return table
    cells: list[str] = []
    numbers: list[int] = []
    line, seen = 1, 0
    # A backslash continues a line.
    for match in re.finditer(rf"^[^\S\n]*{keyword}(?!\S)([^\n#\\]*(?:\\\n[^\n#\\]*)*)", text, re.M):
        line += text.count("\n", seen, match.start())
        seen = match.start()
        words = match[1].replace("\\", " ").split()
        if len(words) < 3:
            raise InputError(f"line {line}: a vertex has 3 coordinates; got {len(words)}")
        cells += words[:3]
        numbers.append(line)
    if not numbers:
        raise InputError(f"has no vertices: no line starts with {keyword!r}")
    return source.numbers(cells, numbers, 3)


def _lines_of_words(lines: list[str], start: int = 0) -> _Lines:
    for number, line in enumerate(islice(lines, start, None), start + 1):
        if words := line.split():
            yield number, words


def _off_header(lines: _Lines) -> tuple[int, int, str, int, int]:
    """Its last line, the dimension (0 if unstated), what else vertices carry, and the counts."""
    number, words = next(lines, (1, [""]))
    header = _OFF_HEADER.fullmatch(" ".join(words))
    if header is None:
        raise InputError(f"line {number}: an OFF file starts with OFF; got {words[0]!r:.40}")
    counts, wanted = header["rest"].split(), 3 if header["any"] else 2
    if "BINARY" in counts:
        raise InputError("is binary OFF, which topokern does not read; save it as text or as PLY")
    while len(counts) < wanted and (following := next(lines, None)):
        number = following[0]
        counts += following[1]
    if len(counts) < wanted or not all(c.isdecimal() and len(c) < 19 for c in counts[:wanted]):
        raise InputError(f"line {number}: expected the counts of vertices and faces")
    *stated, n_vertices, n_faces = map(int, counts[:wanted])
    dimension = (stated[0] if stated else 3) + 1 if header["four"] else sum(stated)
    return number, dimension, header["extras"], n_vertices, n_faces


def _plain_dimension(source: Source, line: int, width: int, has_extras: bool) -> int:
    if has_extras or width >= 6:
        if not has_extras:
            source.note("values after a vertex's first 3 were taken as colours or normals")
        return 3
    if width > 3:
        raise InputError(
            f"line {line}: has {width} values where OFF has 3. If all are coordinates, start the "
            f"file with 'nOFF {width}'; if not, with 'COFF'"
        )
    return max(width, 2)
