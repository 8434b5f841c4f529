"""NumPy's .npy and .npz files. Nothing is ever unpickled."""

import contextlib
import io
import math
import zipfile
import zlib
from collections.abc import Sequence
from typing import Any

import numpy as np

from topokern.plugin import Found, InputError, Reader, Shape, Source, limits, read_npy
from topokern_builtin.readers.array_items import Stack, check_size, items_of_array
from topokern_builtin.readers.named_arrays import items_of_arrays, wanted_keys
from topokern_builtin.readers.streams import head, opened

_HEADER = 10_000

MAPPED_BYTES = 64_000_000
"""A larger stack stays on the disk."""


class Npy(Reader):
    """One array: an item, or a stack of items along its first axis."""

    name = "npy"
    extensions = (".npy",)

    def read(self, source: Source) -> Sequence[Found]:
        check_size(source, _header(head(source))[0])
        mapped = _mapped(source)
        if mapped is None:
            return list(items_of_array(source, read_npy(source.content)))
        found = items_of_array(source, mapped)
        if isinstance(found, Stack):
            return found
        return [item._replace(value=item.value.copy()) for item in found]


class Npz(Reader):
    """Named arrays, each an item or a stack. labels or y, and names, describe the items."""

    name = "npz"
    extensions = (".npz",)

    def read(self, source: Source) -> list[Found]:
        return items_of_arrays(source, _members(source))


def _mapped(source: Source) -> Any:
    """None for a file that is small, packed or damaged: reading it whole then gives the cause."""
    with contextlib.suppress(OSError):
        if (size := source.path.stat().st_size) > MAPPED_BYTES and source.alone:
            limits.FILE_BYTES.check(size, "Split the file")
            with contextlib.suppress(Exception):
                return np.asarray(np.lib.format.open_memmap(source.path, mode="r"))
    return None


def _header(start: bytes) -> tuple[Shape, bool]:
    """The shape, and whether it is pickled. ``read_npy`` says what is wrong with a bad header."""
    stream, npy = io.BytesIO(start), np.lib.format
    with contextlib.suppress(Exception):
        major = npy.read_magic(stream)[0]
        read = npy.read_array_header_1_0 if major == 1 else npy.read_array_header_2_0
        shape, _, dtype = read(stream)
        return shape, dtype.hasobject
    return (), False


def _members(source: Source) -> dict[str, Any]:
    try:
        with opened(source) as stream, zipfile.ZipFile(stream) as archive:
            members = {each.filename.removesuffix(".npy"): each for each in archive.infolist()}
            members = {key: members[key] for key in wanted_keys(source, list(members))}
            size = sum(member.file_size for member in members.values())
            limits.FILE_BYTES.check(size, "Unzipped, it is too large: split it")
            headers = {key: _header(_content(archive, x, _HEADER)) for key, x in members.items()}
            members = {key: members[key] for key in _readable(source, headers)}
            return {key: read_npy(_content(archive, x, x.file_size)) for key, x in members.items()}
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError) as error:
        raise InputError(f"is damaged, or is not an .npz file: {error}") from None


def _readable(source: Source, headers: dict[str, tuple[Shape, bool]]) -> list[str]:
    """Beside a table of data, a pickle is a remark. Beside a mere list, it is the data."""
    shapes = {key: shape for key, (shape, is_pickled) in headers.items() if not is_pickled}
    for shape in shapes.values():
        check_size(source, shape)
    limits.MEMORY.check(8 * sum(map(math.prod, shapes.values())), "Split the file")
    has_table = any(math.prod(shape) > max(shape, default=1) for shape in shapes.values())
    if has_table and (pickled := [key for key in headers if key not in shapes]):
        source.note(f"left out {', '.join(pickled[:8])}, as pickled Python objects")
    return list(shapes if has_table else headers)


def _content(archive: zipfile.ZipFile, member: zipfile.ZipInfo, size: int) -> bytes:
    with archive.open(member) as stream:
        # Asked for everything, zipfile inflates far beyond the size that the member declares.
        return stream.read(size + 1)
