"""A file's bytes without reading them all, so that its header alone can have it refused."""

import contextlib
import gzip
import io
import zlib
from typing import BinaryIO

from topokern.plugin import Source, limits

_HEAD = 1 << 16
_GZIP = b"\x1f\x8b"


def opened(source: Source) -> BinaryIO:
    """``source.content`` as a stream, straight from the disk where it lies there unpacked."""
    with contextlib.suppress(OSError):
        if (size := source.path.stat().st_size) > _HEAD and _start(source, 2) != _GZIP:
            limits.FILE_BYTES.check(size, "Split the file or thin it out")
            return source.path.open("rb")
    return io.BytesIO(source.content)


def head(source: Source) -> bytes:
    """The first 64 kB of ``source.content``."""
    with contextlib.suppress(OSError, EOFError, zlib.error):
        if source.path.stat().st_size > _HEAD:
            if (start := _start(source, _HEAD))[:2] != _GZIP:
                return start
            with gzip.open(source.path) as stream:
                return stream.read(_HEAD)
    return source.content[:_HEAD]


def _start(source: Source, size: int) -> bytes:
    with source.path.open("rb") as file:
        return file.read(size)
