"""One file, as a reader sees it."""

import gzip
import io
import zlib
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path

from topokern.common import limits
from topokern.common.types import Array
from topokern.data.files.numbers import decimal_mark, parse_numbers
from topokern.data.files.options import ReadOptions
from topokern.data.files.rows import Rows, split_rows
from topokern.data.files.table import Table
from topokern.data.files.text import decode
from topokern.errors import InputError

_CHUNK = 1 << 24


class Source:
    """A file's content, unzipped and decoded on demand, and the notes made in reading it."""

    def __init__(self, path: Path, options: ReadOptions, *, alone: bool = True) -> None:
        self.path = path
        self.options = options
        self.alone = alone
        """Whether it is the only file, and so should hold many items."""
        self.notes: list[str] = []

    @property
    def extension(self) -> str:
        return extension_of(self.path)

    @cached_property
    def content(self) -> bytes:
        try:
            limits.FILE_BYTES.check(self.path.stat().st_size, "Split the file or thin it out")
            content = self.path.read_bytes()
        except OSError as error:
            raise InputError(f"cannot be read: {error.strerror}") from None
        content = _gunzip(content) if content.startswith(b"\x1f\x8b") else content
        if not content.strip():
            raise InputError("is empty")
        return content

    def text(self) -> str:
        text, note = decode(self.content, self.options.encoding)
        # A line, split into Python strings, takes about 150 bytes and 10 more for each character.
        limits.MEMORY.check(
            150 * text.count("\n") + 10 * len(text), "Save it as .npy or binary PLY"
        )
        if note:
            self.note(f"{note}; if names look wrong, set --encoding")
        return text

    def rows(self) -> Rows:
        return split_rows(self.text(), self.options)

    def table(self) -> Table:
        table = Table.of(self.rows(), self.options)
        for note in table.notes:
            self.note(note)
        return table

    def numbers(
        self, cells: Sequence[str], lines: Sequence[int], width: int, *, finite: bool = True
    ) -> Array:
        """Convert ``width`` cells from each of the numbered ``lines`` to a (line, width) array."""
        placed = ((lines[k // width], cell) for k, cell in enumerate(cells))
        mark = self.options.decimal or decimal_mark(placed)
        values = parse_numbers(cells, mark, lambda k: f"line {lines[k // width]}", finite=finite)
        return values.reshape(len(lines), width)

    def note(self, text: str) -> None:
        """Tell the user of something that was left out or assumed."""
        if text not in self.notes:
            self.notes.append(text)


def extension_of(path: Path) -> str:
    """In lower case, and under any ``.gz``."""
    return Path(path.name.lower().removesuffix(".gz")).suffix


def _gunzip(packed: bytes) -> bytes:
    try:
        # A first pass keeps nothing, so a file that unzips without end takes no memory.
        with gzip.open(io.BytesIO(packed)) as stream:
            while stream.read(_CHUNK):
                limits.FILE_BYTES.check(stream.tell(), "Unzipped, it is too large: split it")
        return gzip.decompress(packed)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"is a damaged gzip file: {error}") from None
