"""OBJ, OFF and STL. Mesh libraries merge, split or drop vertices, so these are read directly."""

import re
from collections.abc import Iterator

import numpy as np

from topokern.plugin import Array, Found, InputError, Reader, Source, limits

_OFF_HEADER = re.compile(r"(?P<extras>(?:ST)?C?N?)(?P<four>4)?(?P<any>n)?OFF(?P<rest>.*)")
_STL_FACET = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("attribute", "<u2")])


class Obj(Reader):
    """Wavefront OBJ: every v line, whether or not a face uses it."""

    name = "obj"
    extensions = (".obj",)

    def read(self, source: Source) -> list[Found]:
        return [Found(_keyword_vertices(source, source.text(), "v"), "cloud")]


class Stl(Reader):
    """STL, text or binary: the distinct corners of its triangles."""

    name = "stl"
    extensions = (".stl",)

    def read(self, source: Source) -> list[Found]:
        content = source.content
        count = int.from_bytes(content[80:84], "little")
        # A binary file may start with "solid" too, so its size decides.
        if 0 <= len(content) - 84 - count * _STL_FACET.itemsize < _STL_FACET.itemsize:
            limits.POINTS.check(3 * count, "Thin the mesh out")
            corners = np.frombuffer(content, _STL_FACET, count, 84)["corners"].reshape(-1, 3)
        elif b"solid" in content[:40].replace(b"\0", b"").lower() and b"\0" * 4 not in content:
            corners = self._text_corners(source)
        else:
            raise InputError(f"is cut short, or is not STL: too few bytes for {count} triangles")
        firsts = np.unique(corners, axis=0, return_index=True)[1]
        return [Found(corners[np.sort(firsts)], "cloud")]

    def _text_corners(self, source: Source) -> Array:
        text = source.text().lower()
        corners = _keyword_vertices(source, text, "vertex")
        if len(corners) % 3 or text.rfind("endsolid") < text.rfind("vertex"):
            raise InputError("is cut short: it ends before its endsolid line")
        return corners


class Off(Reader):
    """OFF with its variants COFF, NOFF, nOFF and 4OFF, and ModelNet's joined header."""

    name = "off"
    extensions = (".off",)

    def read(self, source: Source) -> list[Found]:
        lines = _lines_of_words(source.text())
        dimension, has_extras, n_vertices, n_faces = _off_header(lines)
        limits.POINTS.check(n_vertices, "Thin the mesh out")
        cells: list[str] = []
        numbers: list[int] = []
        width = 0
        for _, (number, words) in zip(range(n_vertices), lines, strict=False):
            if not numbers:
                width = len(words)
                dimension = dimension or _plain_dimension(source, number, width, has_extras)
            if len(words) < dimension or (len(words) != width and not has_extras):
                expected = max(width, dimension)
                raise InputError(
                    f"line {number}: has {len(words)} values for a vertex's {expected}"
                )
            cells += words[:dimension]
            numbers.append(number)
        if len(numbers) < n_vertices:
            raise InputError(f"is cut short: it has {len(numbers)} of its {n_vertices} vertices")
        rest = sum(1 for _ in lines)
        if rest < n_faces:
            raise InputError(f"is cut short: it has {rest} of its {n_faces} faces")
        if rest and not n_faces:
            raise InputError(f"has {rest} more lines than the {n_vertices} vertices it declares")
        return [Found(source.numbers(cells, numbers, dimension), "cloud")]


def _keyword_vertices(source: Source, text: str, keyword: str) -> Array:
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


def _lines_of_words(text: str) -> Iterator[tuple[int, list[str]]]:
    for number, line in enumerate(text.split("\n"), 1):
        if words := line.partition("#")[0].split():
            yield number, words


def _off_header(lines: Iterator[tuple[int, list[str]]]) -> tuple[int, bool, int, int]:
    """The dimension (0 if unstated), whether vertices carry more, and the two counts."""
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
    return dimension, bool(header["extras"]), n_vertices, n_faces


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
