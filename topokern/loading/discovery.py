"""Turns paths, folders and patterns into an ordered list of files."""

import glob
import os
import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from topokern.data.files.source import extension_of
from topokern.data.files.text import clean_name
from topokern.errors import InputError

_PROSE = re.compile(r"(read_?me|licen[cs]e|copying|changelog|citation)(\.txt)?", re.IGNORECASE)
_JUNK_STARTS = (".", "~$", "__MACOSX", "__pycache__")


@dataclass(frozen=True)
class File:
    path: Path
    name: str
    """Its path below the folder that all files share."""


def discover(
    paths: Sequence[str | os.PathLike[str]], extensions: Collection[str] | None
) -> tuple[list[File], list[str]]:
    """The files to read, and the names of strays. ``extensions=None`` accepts any."""
    wanted: dict[Path, None] = {}
    strays: list[Path] = []
    roots = []
    for given in paths:
        for path, is_explicit in _matches(given):
            roots.append(path if path.is_dir() else path.parent)
            for file in _walk(path, set()) if path.is_dir() else [path]:
                # A shell's own expansion of * makes strays explicit too.
                named_alone = is_explicit and file == path and len(paths) == 1
                if named_alone or not _is_stray(file, extensions):
                    wanted[file] = None
                else:
                    strays.append(file)
    root = Path(os.path.commonpath(roots))

    def name(path: Path) -> str:
        return clean_name(path.relative_to(root).as_posix())

    return [File(path, name(path)) for path in wanted], [name(path) for path in strays]


def _matches(given: str | os.PathLike[str]) -> list[tuple[Path, bool]]:
    path = Path(os.path.abspath(Path(given).expanduser()))  # noqa: PTH100  resolve() follows links.
    if os.path.lexists(path):
        return [(path, True)]
    pattern = os.path.expanduser(given)  # noqa: PTH111
    found = sorted(glob.glob(pattern, recursive=True))  # noqa: PTH207  The pattern may be absolute.
    if not found:
        cause = "matches no file" if re.search(r"[*?\[]", pattern) else "no such file or folder"
        raise InputError(f"{given}: {cause}")
    return [(Path(os.path.abspath(match)), False) for match in found]  # noqa: PTH100


def _walk(folder: Path, seen: set[Path]) -> Iterator[Path]:
    """Yield the files below a folder, and the folders that are passed over."""
    if folder.resolve() in seen:
        return
    try:
        children = sorted(folder.iterdir())
    except OSError as error:
        raise InputError(f"{folder}: cannot be read: {error.strerror}") from None
    for child in children:
        is_output = (child / "result.json").exists() and (child / "assignments.csv").exists()
        if child.is_dir() and not child.name.startswith(_JUNK_STARTS) and not is_output:
            yield from _walk(child, seen | {folder.resolve()})
        else:
            yield child


def _is_stray(path: Path, extensions: Collection[str] | None) -> bool:
    if path.name.startswith(_JUNK_STARTS) or _PROSE.fullmatch(path.name):
        return True
    # Reading a pipe or a device would never end. A broken link is a bad file, and is reported.
    if path.exists() and not path.is_file():
        return True
    return extensions is not None and extension_of(path) not in extensions
