"""Checks the elements of a MATLAB file of version 5 to 7, which SciPy's compiled reader trusts.

A wrong type there crashes the process, and a wrong size takes any amount of memory. Only headers
are read, so a variable that is too large is refused before it is unzipped.
"""

import io
import math
import struct
import zlib
from collections.abc import Iterator
from typing import BinaryIO

from topokern.plugin import Source, limits
from topokern_builtin.readers.array_items import check_size

_MATRIX, _COMPRESSED = 14, 15
_NUMBERS = frozenset({1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18})
_CELL, _STRUCT, _OBJECT, _CHAR, _SPARSE, _FUNCTION, _OPAQUE = 1, 2, 3, 4, 5, 16, 17
_COMPLEX = 1 << 11
_DEEPEST = 32
_CHUNK = 1 << 16
_ARRAY_BYTES = 300


def names(stream: BinaryIO) -> list[str]:
    """Of the file's variables. Raises ``ValueError`` for damage."""
    from scipy.io import whosmat

    if _is_version_4(stream):
        return [name for name, _, _ in whosmat(stream)]
    return [variable.header(variable.matrix_end())[2] for variable in _variables(stream)]


def check(source: Source, stream: BinaryIO, wanted: list[str]) -> None:
    """Raise ``ValueError`` for damage, and ``InputError`` for a size above the limits."""
    from scipy.io import whosmat

    if _is_version_4(stream):
        # It is read in Python, and from the bytes that are there.
        for name, shape, _ in whosmat(stream):
            check_size(source, shape if name in wanted else ())
        return
    checker, size = _Checker(source), 0
    for name, variable in zip(names(stream), _variables(stream), strict=True):
        if name in wanted:
            size += (end := variable.matrix_end())
            limits.FILE_BYTES.check(size, "Unzipped, it is too large: split it")
            checker.matrix(variable, end, 0)


def _is_version_4(stream: BinaryIO) -> bool:
    stream.seek(0)
    return 0 in stream.read(4)


def _variables(stream: BinaryIO) -> Iterator["_Variable"]:
    stream.seek(126)
    order, at, size = "<" if stream.read(2) == b"IM" else ">", 128, stream.seek(0, io.SEEK_END)
    while at < size:
        stream.seek(at)
        kind, length = struct.unpack(f"{order}II", stream.read(8))
        if at + 8 + length > size:
            raise ValueError("it is cut short")
        stream.seek(at + 8 * (kind == _COMPRESSED))
        yield _Variable(stream, order, kind == _COMPRESSED)
        at += 8 + length


class _Variable:
    """Reads forwards through one variable, and unzips only as far as it must."""

    def __init__(self, stream: BinaryIO, order: str, is_packed: bool) -> None:
        self._stream, self._order, self._is_packed = stream, order, is_packed
        self._start, self._unzipper = stream.tell(), zlib.decompressobj()
        self._unzipped = self.at = 0

    def matrix_end(self, limit: float = math.inf) -> int:
        kind, size = self.integers(self._read(8), "I")
        if kind != _MATRIX or self.at + size > limit:
            raise ValueError("a variable is of no known type, or is cut short")
        return self.at + size

    def header(self, end: int) -> tuple[int, tuple[int, ...], str]:
        """A matrix's flags, shape and name."""
        flags, _ = self.integers(self.part(end, read=True)[1])
        if flags & 0xFF == _OPAQUE:
            return flags, (), "None"
        shape = self.integers(self.part(end, read=True)[1])
        if len(shape) < 2 or min(shape) < 0:
            raise ValueError(f"a variable has the size {shape}")
        return flags, shape, self.part(end, read=True)[1].decode("latin-1")

    def part(self, end: int, read: bool = False) -> tuple[int, bytes]:
        """The size of the next element of numbers or text, and perhaps its bytes."""
        (kind,) = self.integers(self._read(4), "I")
        # Up to four bytes share their tag's eight.
        size = kind >> 16 or self.integers(self._read(4), "I")[0]
        start, room = self.at, 4 if kind >> 16 else size + -size % 8
        if kind & 0xFFFF not in _NUMBERS or size > room or start + size > end:
            raise ValueError("a variable's parts do not fit its class and size")
        if read and size > _CHUNK:
            raise ValueError("a variable's header is too long")
        data, self.at = self._read(size * read), start + room
        return size, data

    def integers(self, data: bytes, code: str = "i") -> tuple[int, ...]:
        return struct.unpack(f"{self._order}{len(data) // 4}{code}", data)

    def _read(self, size: int) -> bytes:
        if not self._is_packed:
            self._stream.seek(self._start + self.at)
            data = self._stream.read(size)
        else:
            while size and self._unzipped < self.at:
                self._unzip(min(self.at - self._unzipped, 64 * _CHUNK))
            data = self._unzip(size)
        if len(data) < size:
            raise ValueError("it is cut short")
        self.at += size
        return data

    def _unzip(self, size: int) -> bytes:
        data = b""
        while len(data) < size:
            packed = self._unzipper.unconsumed_tail or self._stream.read(_CHUNK // 16)
            more = self._unzipper.decompress(packed, size - len(data))
            if not more and (self._unzipper.eof or not packed):
                raise ValueError("it is cut short")
            data += more
        self._unzipped += size
        return data


class _Checker:
    def __init__(self, source: Source) -> None:
        self._source, self._memory = source, 0

    def matrix(self, variable: _Variable, end: int, depth: int) -> None:
        if depth > _DEEPEST:
            raise ValueError("a variable is nested too deeply")
        self._reserve(_ARRAY_BYTES)
        if variable.at == end:
            return
        for _ in range(self._nested(variable, end)):
            self.matrix(variable, variable.matrix_end(end), depth + 1)
        if not end <= variable.at < end + 8:
            raise ValueError("a variable's parts do not fit its class and size")

    def _nested(self, variable: _Variable, end: int) -> int:
        """Pass the parts that hold numbers or names, and count the matrices that follow."""
        flags, shape, _ = variable.header(end)
        group = flags & 0xFF
        self._reserve(8 * (max(shape) if group == _SPARSE else math.prod(n or 1 for n in shape)))
        if group in (_CELL, _FUNCTION):
            return math.prod(shape) if group == _CELL else 1
        if group in (_STRUCT, _OBJECT):
            if group == _OBJECT:
                variable.part(end)
            (name_length,) = variable.integers(variable.part(end, read=True)[1])
            return math.prod(shape) * (variable.part(end)[0] // name_length)
        check_size(self._source, (max(shape),) if group == _SPARSE else shape)
        is_complex = group not in (_CHAR, _OPAQUE) and bool(flags & _COMPLEX)
        for _ in range((3 if group in (_SPARSE, _OPAQUE) else 1) + is_complex):
            variable.part(end)
        return int(group == _OPAQUE)

    def _reserve(self, size: int) -> None:
        self._memory += size
        limits.MEMORY.check(self._memory, "Split the file")
