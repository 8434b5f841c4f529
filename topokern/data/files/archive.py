"""A zip file as a folder. It is read in memory, so that nothing is ever written."""

import io
import stat
import zipfile
from pathlib import Path
from typing import Any

from topokern.common import limits
from topokern.errors import InputError

_TOO_LARGE = "Unzip it, and read the folder"


class Archive:
    """Its files go by paths below its own, as in ``shapes.zip/cat/1.obj``."""

    def __init__(self, path: Path) -> None:
        self.path = path
        try:
            limits.FILE_BYTES.check(path.stat().st_size, _TOO_LARGE)
            self._zip = zipfile.ZipFile(io.BytesIO(path.read_bytes()))
        except (InputError, MemoryError):
            raise
        except Exception as error:  # zipfile raises many kinds on damaged files.
            raise InputError(f"is damaged, or is not a zip file: {error}") from None
        listed = self._zip.infolist()
        # zipfile stops at a member's declared size, so the declared sizes bound the work.
        limits.FILE_BYTES.check(sum(member.file_size for member in listed), _TOO_LARGE)
        self.members: dict[Path, zipfile.ZipInfo] = {}
        for member in filter(_is_file, listed):
            name = _name_of(member)
            if self.members.setdefault(path.joinpath(*_parts(name)), member) is not member:
                raise InputError(f"holds two files named {name!r}")

    def __reduce__(self) -> tuple[Any, ...]:
        return Archive, (self.path,)

    def read(self, path: Path) -> bytes:
        member = self.members.get(path)
        if member is None:
            raise InputError("is not in the zip file")
        if member.flag_bits & 1:
            raise InputError(f"is encrypted. {_TOO_LARGE}")
        # zipfile cannot bound the memory that the other methods take.
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise InputError(f"is compressed by an unusual method. {_TOO_LARGE}")
        try:
            with self._zip.open(member) as stream:
                return stream.read(member.file_size + 1)
        except MemoryError:
            raise
        except Exception as error:
            raise InputError(f"is damaged in the zip file: {error}") from None


def _is_file(member: zipfile.ZipInfo) -> bool:
    is_folder = member.filename.endswith(("/", "\\")) or not _parts(member.filename)
    return not (is_folder or stat.S_ISLNK(member.external_attr >> 16))


def _name_of(member: zipfile.ZipInfo) -> str:
    """macOS writes UTF-8 names without saying so."""
    try:
        return member.filename.encode("cp437").decode()
    except UnicodeError:
        return member.filename


def _parts(name: str) -> list[str]:
    parts = name.replace("\\", "/").replace(":", "_").split("/")
    return [part for part in parts if part not in ("", ".", "..")]
