"""Stores of computed arrays: on disk between runs, or in memory within one experiment."""

import contextlib
import hashlib
import io
import math
import os
import warnings
from pathlib import Path
from typing import Protocol

import numpy as np
import platformdirs

from topokern.common.files import write_atomically
from topokern.common.fingerprints import UNSHARED
from topokern.common.types import Array
from topokern.errors import InputError, TopokernWarning

DEFAULT_MEGABYTES = 2000
_DIGEST_BYTES = 32
_unwritable: set[Path] = set()


class Store(Protocol):
    enabled: bool

    def get(self, key: str) -> list[Array] | None: ...

    def put(self, key: str, arrays: list[Array]) -> None: ...


class NoStore:
    enabled = False

    def get(self, key: str) -> list[Array] | None:
        return None

    def put(self, key: str, arrays: list[Array]) -> None:
        pass


class MemoryStore:
    """Keeps everything, in front of another store."""

    enabled = True

    def __init__(self, behind: Store) -> None:
        self._behind = behind
        self._entries: dict[str, list[Array]] = {}

    def get(self, key: str) -> list[Array] | None:
        return self._entries.get(key) or self._behind.get(key)

    def put(self, key: str, arrays: list[Array]) -> None:
        self._entries[key] = arrays
        self._behind.put(key, arrays)


class DiskCache:
    """One file for each entry, so that runs share it without locks.

    An entry is a checksum and then arrays in NumPy's format. Any failure of the disk is a miss:
    a cache must never stop a run.
    """

    enabled = True

    def __init__(self, folder: str | os.PathLike[str] | None = None) -> None:
        default = os.environ.get("TOPOKERN_CACHE_DIR") or platformdirs.user_cache_dir("topokern")
        # Path.expanduser fails where there is no home folder.
        self.folder = Path(os.path.expanduser(folder or default)).absolute()  # noqa: PTH111
        self.capacity = _capacity()
        self._room: int | None = None

    def get(self, key: str) -> list[Array] | None:
        try:
            content = self._path(key).read_bytes()
        except OSError:
            return None
        body = content[_DIGEST_BYTES:]
        if content[:_DIGEST_BYTES] != _checksum(key, body):
            return None
        with contextlib.suppress(OSError):
            os.utime(self._path(key))
        stream, arrays = io.BytesIO(body), []
        while stream.tell() < len(body):
            arrays.append(np.lib.format.read_array(stream, allow_pickle=False))
        return arrays

    def put(self, key: str, arrays: list[Array]) -> None:
        if key.startswith(UNSHARED):
            return
        stream = io.BytesIO()
        for array in arrays:
            np.lib.format.write_array(stream, array, allow_pickle=False)
        content = _checksum(key, stream.getvalue()) + stream.getvalue()
        try:
            self._path(key).parent.mkdir(parents=True, exist_ok=True)
            write_atomically(self._path(key), content, durable=False)
            if self._room is None or self._room < len(content):
                self._room = self._trim()
            else:
                self._room -= len(content)
        except OSError as error:
            self._warn_once(error)

    def usage(self) -> tuple[int, int]:
        """The number of entries and their size in bytes."""
        entries = self._entries()
        return len(entries), sum(size for _, size, _ in entries)

    def clear(self) -> None:
        for _, _, path in self._entries():
            path.unlink(missing_ok=True)

    def _warn_once(self, error: OSError) -> None:
        # Another run's trim may take a file from under this one, which is no fault of the folder.
        is_race = isinstance(error, FileNotFoundError) and self.folder.is_dir()
        if not is_race and self.folder not in _unwritable:
            _unwritable.add(self.folder)
            warnings.warn(
                f"the cache in {self.folder} cannot be written: {error.strerror}. The run goes on "
                "without it; set TOPOKERN_CACHE_DIR to another folder",
                TopokernWarning,
                stacklevel=2,
            )

    def _trim(self) -> int:
        """Drop the least recently used entries. Return the bytes to write before the next trim."""
        entries = sorted(self._entries())
        total = sum(size for _, size, _ in entries)
        if total > self.capacity:
            for _, size, path in entries:
                if total <= 0.9 * self.capacity:
                    break
                path.unlink(missing_ok=True)
                total -= size
        # Other runs write too, so a run never counts on more than a tenth of the space.
        return min(self.capacity - total, self.capacity // 10)

    def _entries(self) -> list[tuple[float, int, Path]]:
        found = []
        # The folder may be the user's own, so only files named as ours count.
        for pattern in ("*.entry", ".*.partial"):
            for path in self.folder.glob(f"[0-9a-f][0-9a-f]/{pattern}"):
                with contextlib.suppress(OSError):
                    status = path.stat()
                    found.append((status.st_mtime, status.st_size, path))
        return found

    def _path(self, key: str) -> Path:
        return self.folder / key[:2] / f"{key}.entry"


def open_store(cache: bool | str | os.PathLike[str] | None) -> Store:
    """The store for a ``cache`` argument: False for none, True for the default, or a folder."""
    if not cache:
        return NoStore()
    return DiskCache(None if cache is True else cache)


def _checksum(key: str, body: bytes) -> bytes:
    return hashlib.sha256(key.encode() + body).digest()


def _capacity() -> int:
    text = os.environ.get("TOPOKERN_CACHE_MB") or str(DEFAULT_MEGABYTES)
    with contextlib.suppress(ValueError):
        if 0 <= float(text) < math.inf:
            return int(float(text) * 1e6)
    raise InputError(f"TOPOKERN_CACHE_MB must be a number of megabytes; got {text!r}")
