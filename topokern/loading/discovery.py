"""Turns paths, folders, zip files and patterns into an ordered list of files."""

import glob
import os
import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from functools import partial
from operator import getitem
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from topokern.data.files.archive import Archive
from topokern.data.files.parquet import parts_of
from topokern.data.files.source import extension_of
from topokern.data.files.text import clean_name
from topokern.errors import InputError

_PROSE = re.compile(r"(read_?me|licen[cs]e|copying|changelog|citation)(\.txt|\.md)?", re.IGNORECASE)
_JUNK_STARTS = (".", "~$", "__MACOSX", "__pycache__")
_OUTPUTS = {"result.json", "report.html"}


class File(NamedTuple):
    path: Path
    name: str
    """Its path below the folder that all files share."""

    archive: Archive | None = None
    named_alone: bool = False
    is_folder: bool = False
    """Whether it is a folder of Parquet files that are parts of one table."""

    fetch: Callable[[], Any] | None = None
    """Gives the Python object that stands in for the file."""

    @property
    def extension(self) -> str:
        return ".parquet" if self.is_folder else extension_of(self.path)


def discover(
    paths: Sequence[str | os.PathLike[str]], extensions: Collection[str]
) -> tuple[list[File], list[str]]:
    """The files that may hold data, and the names of those that cannot.

    Zip files count as folders, unless they lie among files with the readers' ``extensions``.
    """
    matches = [match for given in paths for match in _matches(given)]
    names = _below_shared_folder([path for path, _ in matches])
    files: dict[str, File] = {}
    junk: list[str] = []
    for (path, is_explicit), name in zip(matches, names, strict=True):
        if path.is_dir():
            found = _walk(path, "" if name == "." else f"{name}/", frozenset())
        else:
            # A shell's own expansion of * makes strays explicit too.
            alone = is_explicit and len(paths) == 1
            # Reading a pipe or a device would never end. A broken link is reported as a bad file.
            is_special = path.exists() and not path.is_file()
            is_wanted = alone or not (_is_junk(path.name) or is_special)
            found = iter([(File(path, clean_name(name), named_alone=alone), is_wanted)])
        for file, is_wanted in found:
            if is_wanted:
                files[str(file.path)] = file
            else:
                junk.append(file.name)
    if any(file.extension in extensions for file in files.values()):
        return list(files.values()), junk
    return [each for file in files.values() for each in _unzipped(file, junk)], junk


def values_and_names(items: Any) -> tuple[Sequence[Any], list[str]]:
    items = dict(iter(items)) if hasattr(items, "ngroups") else items
    if isinstance(items, Mapping) or (getattr(items, "ndim", 0) == 1 and hasattr(items, "items")):
        return [value for _, value in items.items()], [str(name) for name, _ in items.items()]
    values: Any = items if isinstance(items, Sequence | np.ndarray) else list(items)
    return values, [f"item {position}" for position in range(len(values))]


def object_files(values: Sequence[Any], names: list[str]) -> list[File]:
    """Python objects as files. A data frame is read as its Parquet file would be."""
    path = Path("table.parquet")
    return [File(path, name, fetch=partial(getitem, values, k)) for k, name in enumerate(names)]


def _below_shared_folder(paths: list[Path]) -> list[str]:
    folders = [path if path.is_dir() else path.parent for path in paths]
    try:
        root = Path(os.path.commonpath(list(set(folders))))
    except ValueError:
        # On different drives, each starts at its own folder, if that tells them apart.
        are_apart = len({folder.name for folder in folders}) == len(set(folders))
        pairs = zip(paths, folders, strict=True)
        return [(p.relative_to(f.parent) if are_apart else p).as_posix() for p, f in pairs]
    return [path.relative_to(root).as_posix() for path in paths]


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


def _walk(folder: Path, prefix: str, above: frozenset[Path]) -> Iterator[tuple[File, bool]]:
    """Yield what is below a folder, and whether it may be data."""
    if (real := folder.resolve()) in above:
        return
    try:
        with os.scandir(folder) as listing:
            children = sorted(listing, key=lambda child: os.path.normcase(child.name))
    except OSError as error:
        raise InputError(f"{folder}: cannot be read: {error.strerror}") from None
    if parts_of(folder, [child.name for child in children]):
        yield File(folder, clean_name(prefix[:-1] or folder.name), is_folder=True), True
        return
    for child in children:
        path, is_junk = folder / child.name, _is_junk(child.name)
        is_plain = not child.is_symlink() and child.is_file()
        if is_plain or not path.is_dir():
            is_file = is_plain or path.is_file() or not path.exists()
            yield File(path, clean_name(prefix + child.name)), is_file and not is_junk
        elif child.name.startswith(_JUNK_STARTS) or all((path / n).exists() for n in _OUTPUTS):
            yield File(path, clean_name(prefix + child.name)), False
        else:
            yield from _walk(path, f"{prefix}{child.name}/", above | {real})


def _unzipped(file: File, junk: list[str]) -> Iterator[File]:
    if file.path.suffix.lower() != ".zip":
        yield file
        return
    try:
        archive = Archive(file.path)
    except InputError as error:
        raise InputError(f"{file.name}: {error}") from None
    prefix = "" if file.named_alone else f"{file.name[:-4]}/"
    results = [path.parent for path in archive.members if path.name == "result.json"]
    outputs = {each for each in results if all(each / n in archive.members for n in _OUTPUTS)}
    for path in sorted(archive.members):
        parts = path.parts[len(file.path.parts) :]
        name = clean_name(prefix + "/".join(parts))
        is_hidden = any(part.startswith(_JUNK_STARTS) for part in parts)
        if is_hidden or _is_junk(path.name) or (outputs and not outputs.isdisjoint(path.parents)):
            junk.append(name)
        else:
            yield File(path, name, archive)


def _is_junk(name: str) -> bool:
    return name.startswith(_JUNK_STARTS) or bool(_PROSE.fullmatch(name))
