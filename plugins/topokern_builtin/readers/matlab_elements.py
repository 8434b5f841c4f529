"""Checks the elements of a MATLAB file of version 5 to 7, which SciPy's compiled reader trusts.

A wrong type there crashes the process, and a wrong size takes any amount of memory.
"""

import math
import struct
import zlib
from collections.abc import Iterator

from topokern.plugin import limits

_MATRIX, _COMPRESSED = 14, 15
_NUMBERS = frozenset({1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18})
_CELL, _STRUCT, _OBJECT, _CHAR, _SPARSE, _FUNCTION, _OPAQUE = 1, 2, 3, 4, 5, 16, 17
_COMPLEX = 1 << 11
_DEEPEST = 32
_CHUNK = 1 << 16
_ARRAY_BYTES = 300

_Element = tuple[int, memoryview]


def check(content: bytes) -> None:
    """Raise ``ValueError`` for damage, and ``InputError`` for a size above the limits."""
    if 0 in content[:4]:
        return  # Version 4 is read in Python, and from the bytes that are there.
    _Checker("<" if content[126:128] == b"IM" else ">").file(memoryview(content)[128:])


class _Checker:
    def __init__(self, order: str) -> None:
        self._order = order
        self._unzipped = self._memory = 0

    def file(self, body: memoryview) -> None:
        for kind, data in self._elements(body, padding=1):
            if kind == _COMPRESSED:
                kind, data = next(self._elements(self._unzip(data)), (0, data))
            self._matrix((kind, data), 0)

    def _unzip(self, packed: memoryview) -> memoryview:
        # A first pass keeps nothing, so data that unzip without end take no memory.
        stream, size = zlib.decompressobj(), 0
        for start in range(0, len(packed), _CHUNK):
            size += len(stream.decompress(packed[start : start + _CHUNK]))
            limits.FILE_BYTES.check(self._unzipped + size, "Unzipped, it is too large: split it")
        self._unzipped += size
        return memoryview(zlib.decompressobj().decompress(packed))

    def _elements(self, data: memoryview, padding: int = 8) -> Iterator[_Element]:
        at = 0
        while at < len(data):
            kind, size = struct.unpack_from(f"{self._order}II", data, at)
            if kind >> 16:
                # Up to four bytes share their tag's eight.
                kind, size, start, end = kind & 0xFFFF, kind >> 16, at + 4, at + 8
            else:
                start, end = at + 8, at + 8 + size + -size % padding
            if start + size > min(end, len(data)):
                raise ValueError("it is cut short")
            yield kind, data[start : start + size]
            at = end

    def _matrix(self, element: _Element, depth: int) -> None:
        kind, data = element
        if kind != _MATRIX or depth > _DEEPEST:
            raise ValueError("a variable is of no known type, or is nested too deeply")
        self._reserve(_ARRAY_BYTES)
        if not len(data):
            return
        parts = list(self._elements(data))
        flags, _ = self._integers(parts[0][1])
        plain, nested = self._expected(flags, parts)
        if len(parts) != plain + nested or any(kind not in _NUMBERS for kind, _ in parts[:plain]):
            raise ValueError("a variable's parts do not fit its class and size")
        for part in parts[plain:]:
            self._matrix(part, depth + 1)

    def _expected(self, flags: int, parts: list[_Element]) -> tuple[int, int]:
        """How many parts hold numbers or names, and how many further matrices follow."""
        group = flags & 0xFF
        if group == _OPAQUE:
            return 4, 1
        shape = self._integers(parts[1][1])
        if len(shape) < 2 or min(shape) < 0:
            raise ValueError(f"a variable has the size {shape}")
        self._reserve(8 * (max(shape) if group == _SPARSE else math.prod(n or 1 for n in shape)))
        if group in (_CELL, _FUNCTION):
            return 3, math.prod(shape) if group == _CELL else 1
        if group in (_STRUCT, _OBJECT):
            plain = 5 + (group == _OBJECT)
            (name_length,) = self._integers(parts[plain - 2][1])
            return plain, math.prod(shape) * (len(parts[plain - 1][1]) // name_length)
        is_complex = group != _CHAR and bool(flags & _COMPLEX)
        return (6 if group == _SPARSE else 4) + is_complex, 0

    def _integers(self, data: memoryview) -> tuple[int, ...]:
        return struct.unpack(f"{self._order}{len(data) // 4}i", data)

    def _reserve(self, size: int) -> None:
        self._memory += size
        limits.MEMORY.check(self._memory, "Split the file")
