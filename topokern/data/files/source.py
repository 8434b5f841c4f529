"""One file, as a reader sees it."""

import copy
import csv
import gzip
import io
import os
import warnings
import zlib
from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

from topokern.common import limits
from topokern.common.types import Array
from topokern.data.files.adapters import is_frame, of_frame
from topokern.data.files.archive import Archive
from topokern.data.files.bulk import read_table
from topokern.data.files.decisions import Guess, Settle, most_common
from topokern.data.files.numbers import decimal_mark, parse_numbers
from topokern.data.files.options import ReadOptions
from topokern.data.files.parquet import ENDINGS, read_parquet
from topokern.data.files.rows import Row, Rows, split_rows, trimmed
from topokern.data.files.table import Table
from topokern.data.files.text import decode
from topokern.data.files.workbook import read_workbook
from topokern.errors import InputError

_CHUNK = 1 << 24
_TOO_LONG = "Save it as Parquet, .npy or binary PLY"


class Source:
    """A file's content, unzipped and decoded on demand, and the notes made in reading it."""

    def __init__(
        self,
        path: Path,
        options: ReadOptions,
        *,
        alone: bool = True,
        archive: Archive | None = None,
        decided: Mapping[str, Any] | None = None,
        trained: Mapping[str, Any] | None = None,
        value: Any = None,
        is_folder: bool = False,
    ) -> None:
        self.path = path
        """For its name. A file in a zip is not on the disk, so read ``content``."""
        self.options = options
        self.alone = alone
        """Whether it is the only file, and so should hold many items."""
        self.notes: list[str] = []
        self.guesses: list[Guess] = []
        self.trained = trained or {}
        """The answers that a model kept, if the file is read for one. See ``decide``."""
        self.value = value
        """A Python object, such as a data frame, that stands in for the file. It has no content."""
        self._is_folder = is_folder
        self._held: Rows | Table | None = None
        self._archive = archive
        self._decided = decided or {}

    @cached_property
    def extension(self) -> str:
        return ".parquet" if self._is_folder else extension_of(self.path)

    @cached_property
    def content(self) -> bytes:
        if self.value is not None or self._is_folder:
            return b""
        content = self._archive.read(self.path) if self._archive else _bytes_of(self.path)
        content = _gunzip(content) if content.startswith(b"\x1f\x8b") else content
        if not content or content.isspace():
            raise InputError("is empty")
        return content

    def text(self) -> str:
        """A sheet's text is CSV."""
        if self._held is not None:
            csv.writer(out := io.StringIO(), lineterminator="\n").writerows(
                x.cells for x in self.rows().rows
            )
            return out.getvalue()
        if "content" not in vars(self) and not self._archive and self.path.is_file():
            limits.MEMORY.check(10 * self.path.stat().st_size, _TOO_LONG)
        text, note = decode(self.content, self.options.encoding)
        # A line, split into Python strings, takes about 150 bytes and 10 more for each character.
        limits.MEMORY.check(150 * text.count("\n") + 10 * len(text), _TOO_LONG)
        if note:
            self.note(f"{note}; if names look wrong, set --encoding")
        return text

    def rows(self) -> Rows:
        held = self._first_sheet()._held
        if isinstance(held, Table):
            return Rows([Row(held.line(0) - 1, trimmed(held.names or ())), *held.rows], [], ",")
        return held or split_rows(self.text(), self.options)

    def table(self, header: int | None = None) -> Table:
        """``header`` is the line of the names, or 0 for none, unless the user gave one."""
        held, options = self._first_sheet()._held, self.options
        if isinstance(held, Table):
            return held
        if header is not None and options.header is None:
            options = options.replace(header=header)
        table = Table.of(held, options) if held else read_table(self.text(), options)
        for note in table.notes:
            self.note(note)
        return table

    @cached_property
    def sheets(self) -> dict[str, "Source"]:
        """A workbook's sheets. Parquet and a data frame are one, with no name. Text has none."""
        if self.value is not None:
            return {"": self.holding(self.value)} if is_frame(self.value) else {}
        is_plain = self.path.suffix in ENDINGS and not (self._archive or self.options.format)
        # Arrow reads a file on the disk faster than its bytes.
        content = b"PAR1" if is_plain else self.content or b"PAR1"
        is_parquet = content.startswith(b"PAR1") and content.endswith(b"PAR1")
        if not (is_parquet or (content.startswith(b"PK\x03\x04") and b"xl/workbook" in content)):
            return {}
        try:
            with warnings.catch_warnings(action="ignore"):
                if is_parquet:
                    return {"": self.holding(read_parquet(content if content[4:5] else self.path))}
                sheets = read_workbook(content, self.options.variable)
        except (InputError, MemoryError):
            raise
        except Exception as error:  # Both libraries raise many kinds on damaged files.
            what = "a Parquet file" if is_parquet else "an .xlsx workbook"
            raise InputError(f"is damaged, or is not {what}: {error}") from None
        if not sheets:
            raise InputError("is empty")
        return {name: self.holding(rows) for name, rows in sheets.items()}

    def holding(self, table: Any) -> "Source":
        """The same file, with a data frame for its ``table`` and ``rows``."""
        other = copy.copy(self)
        other._held, other.sheets = of_frame(table) if is_frame(table) else table, {}
        return other

    def _first_sheet(self) -> "Source":
        if len(self.sheets) > 1:
            self.note(f"only its first sheet, {next(iter(self.sheets))!r}, was read")
        return next(iter(self.sheets.values()), self)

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

    def decide(self, topic: str, guess: Any, settle: Settle = most_common) -> Any:
        """Return the whole set's answer to something that a file leaves open.

        ``guess`` is this file's own answer, made of what JSON holds, or None if it cannot tell.
        At first it is simply returned. Then ``settle`` makes one answer of the list of all
        guesses, or raises ``InputError``, and each file that guessed otherwise is read again. A
        model keeps the answers under their topics, and new files get them from the start.
        """
        self.guesses.append(Guess(topic, guess, settle))
        return self._decided.get(topic, guess)

    def exists(self) -> bool:
        return self.path in self._archive.members if self._archive else self.path.is_file()

    def sibling(self, name: str) -> "Source":
        """Another file of the same folder. Its notes count as this one's."""
        other = Source(self.path.with_name(name), self.options, archive=self._archive)
        other.notes = self.notes
        return other


def extension_of(path: Path) -> str:
    """In lower case, and under any ``.gz``."""
    stem, _, ending = path.name.lower().removesuffix(".gz").rpartition(".")
    return f".{ending}" if stem and ending else ""


def _bytes_of(path: Path) -> bytes:
    try:
        with path.open("rb", buffering=0) as file:
            limits.FILE_BYTES.check(
                os.fstat(file.fileno()).st_size, "Split the file or thin it out"
            )
            return file.read()
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None


def _gunzip(packed: bytes) -> bytes:
    try:
        # A first pass keeps nothing, so a file that unzips without end takes no memory.
        with gzip.open(io.BytesIO(packed)) as stream:
            while stream.read(_CHUNK):
                limits.FILE_BYTES.check(stream.tell(), "Unzipped, it is too large: split it")
        return gzip.decompress(packed)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"is a damaged gzip file: {error}") from None
