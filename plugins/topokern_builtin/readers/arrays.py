"""NumPy's .npy and .npz files. Nothing is ever unpickled."""

import contextlib
import io
import zipfile
import zlib
from collections.abc import Sequence
from typing import Any

import numpy as np

from topokern.plugin import Found, InputError, Reader, Source, limits, read_npy
from topokern_builtin.readers.array_items import Stack, items_of_array
from topokern_builtin.readers.named_arrays import items_of_arrays

MAPPED_BYTES = 64_000_000
"""A larger stack stays on the disk."""


class Npy(Reader):
    """One array: an item, or a stack of items along its first axis."""

    name = "npy"
    extensions = (".npy",)

    def read(self, source: Source) -> Sequence[Found]:
        mapped = _mapped(source)
        if mapped is None:
            return list(items_of_array(source, read_npy(source.content)))
        found = items_of_array(source, mapped)
        if isinstance(found, Stack):
            return found
        return [item._replace(value=np.array(item.value)) for item in found]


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


def _members(source: Source) -> dict[str, Any]:
    try:
        with zipfile.ZipFile(io.BytesIO(source.content)) as archive:
            size = sum(member.file_size for member in archive.infolist())
            limits.FILE_BYTES.check(size, "Unzipped, it is too large: split it")
            contents = {each.filename: _content(archive, each) for each in archive.infolist()}
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError) as error:
        raise InputError(f"is damaged, or is not an .npz file: {error}") from None
    return {name.removesuffix(".npy"): read_npy(content) for name, content in contents.items()}


def _content(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    with archive.open(member) as stream:
        # Asked for everything, zipfile inflates far beyond the size that the member declares.
        return stream.read(member.file_size + 1)
