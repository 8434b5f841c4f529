"""Writes files so that a reader, or a crash, sees either the old content or the new."""

import csv
import io
import os
import platform
import re
import secrets
import shutil
import time
import zlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from topokern.common.printable import printable
from topokern.errors import InputError

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_NUMBER = re.compile(r"-[0-9]+(\.[0-9]+)?([eE][+-]?[0-9]+)?")
_PARTIAL = re.compile(r"\.[0-9a-f]{16}(?:\.([0-9a-f]{8})-([0-9]{1,9}))?\.partial")


def write_atomically(path: Path, content: bytes, *, durable: bool = True) -> None:
    """``durable`` waits for the disk, so that the file also survives a power cut."""
    partial = _partial_in(path.parent)
    try:
        with partial.open("xb") as file:
            file.write(content)
            if durable:
                file.flush()
                os.fsync(file.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def write_output(path: Path, content: str | bytes) -> None:
    """Write a file that the user asked for."""
    data = content.encode("utf-8", "backslashreplace") if isinstance(content, str) else content
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        _remove_leftovers(path.parent)
        write_atomically(path, data)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None


@contextmanager
def written_together(folder: Path) -> Iterator[Path]:
    """Yield a folder to write into. Its files replace those of ``folder`` all at once, or none do.

    They are moved only once all are whole, and moving needs no room on the disk.
    """
    _remove_leftovers(folder)
    work = _partial_in(folder)
    new, old = work / "new", work / "old"
    try:
        new.mkdir(parents=True)
        old.mkdir()
        yield new
        _swap_in(new, folder, old)
    except OSError as error:
        raise InputError(f"{folder}: cannot be written: {error.strerror}") from None
    except InputError as error:
        raise type(error)(str(error).replace(str(new), str(folder))) from error.__cause__
    finally:
        shutil.rmtree(work, ignore_errors=True)


def _partial_in(folder: Path) -> Path:
    return folder / f".{secrets.token_hex(8)}.{_machine()}-{os.getpid()}.partial"


def _machine() -> str:
    return f"{zlib.crc32(platform.node().encode()):08x}"


def _remove_leftovers(folder: Path) -> None:
    """Remove what a killed run left. Old files that it had moved aside go back first."""
    with suppress(OSError):
        for path in folder.glob(".*.partial"):
            if (owner := _PARTIAL.fullmatch(path.name)) and _is_abandoned(path, *owner.groups()):
                for old in (path / "old").glob("*"):
                    if not os.path.lexists(folder / old.name) and any((path / "new").glob("*")):
                        old.replace(folder / old.name)
                shutil.rmtree(path) if path.is_dir() else path.unlink()


def _is_abandoned(path: Path, machine: str | None, process: str | None) -> bool:
    if machine == _machine() and process and os.name == "posix":
        try:
            os.kill(int(process), 0)
        except ProcessLookupError:
            return True
        except PermissionError:
            pass
    # No write takes this long, so it serves where the writer cannot be asked after.
    return time.time() - path.lstat().st_mtime > 3600


def _swap_in(new: Path, folder: Path, old: Path) -> None:
    names = sorted(path.name for path in new.iterdir())
    for name in names:
        if (folder / name).is_dir():
            raise InputError(f"{folder / name}: cannot be written: it is a folder")
    # All old files leave before a new one comes, so that even a crash leaves no mixture.
    moves = [(folder / name, old / name) for name in names if os.path.lexists(folder / name)]
    moves += [(new / name, folder / name) for name in names]
    done = []
    try:
        for source, target in moves:
            source.replace(target)
            done.append((source, target))
    except BaseException:
        for source, target in reversed(done):
            target.replace(source)
        raise


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Write a table whose text cells stay text in a spreadsheet."""
    text = io.StringIO()
    csv.writer(text).writerows([_as_text(cell) for cell in row] for row in (header, *rows))
    # Without the byte-order mark, Excel reads accents in the local code page.
    mark = "" if text.getvalue().isascii() else "\ufeff"
    write_output(path, mark + text.getvalue())


def _as_text(cell: object) -> object:
    if not isinstance(cell, str) or _NUMBER.fullmatch(cell):
        return cell
    # A table is often shown in a terminal, which would obey its escapes.
    text = "".join(
        part if part in "\t\r" else printable(part) for part in re.split("([\t\r])", cell)
    )
    return f"'{text}" if cell.lstrip(" ").startswith(_FORMULA_STARTS) else text
