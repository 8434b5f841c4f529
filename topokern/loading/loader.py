"""``topokern.load``: reads every file, checks every item, and reports all faults together."""

import functools
import math
import os
import unicodedata
import warnings
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeAlias

from topokern.dataset import Dataset
from topokern.errors import ComponentError, InputError, TopokernWarning
from topokern.items import LazyItems, as_item, describe_all, odd_widths, shape_of, suspicion
from topokern.loading.discovery import File, discover
from topokern.loading.labels import read_labels
from topokern.loading.options import ReadOptions
from topokern.loading.source import Source, extension_of
from topokern.loading.text import clean_name
from topokern.registry import registry
from topokern.resolver import resolve
from topokern.stages.reading import Found, Reader
from topokern.types import Item, Kind, Shape

PathLike: TypeAlias = str | os.PathLike[str]

# Beyond this, items are read again when they are needed, so that any folder fits in memory.
KEPT_BYTES = 256_000_000
_STRAYS = "Skipped, as not data"


def load(
    path: PathLike | Sequence[PathLike],
    *,
    labels: PathLike | None = None,
    skip_bad: bool = False,
    **options: Any,
) -> Dataset:
    """Read items from files, folders or glob patterns.

    True labels come from the table ``labels``, or else from the files themselves, or else from the
    names of subfolders. With ``skip_bad``, bad files are left out and listed in ``.skipped``.
    The other options, such as ``kind``, ``columns`` and ``id_column``, are in docs/formats.md.
    """
    paths = [path] if isinstance(path, str | os.PathLike) else list(path)
    data = read_dataset(paths, ReadOptions.of(**options), labels, skip_bad)
    if assumed := [note for note in data.notes if not note.startswith(_STRAYS)]:
        warnings.warn("\n".join(assumed), TopokernWarning, stacklevel=2)
    return data


@dataclass(frozen=True, slots=True)
class _Entry:
    name: str
    label: str | None
    kind: Kind
    shape: Shape
    file: File
    position: int
    item: Item | None


@dataclass
class _Scan:
    entries: list[_Entry] = field(default_factory=list)
    bad: dict[str, str] = field(default_factory=dict)
    strays: list[str] = field(default_factory=list)
    notes: dict[str, list[str]] = field(default_factory=dict)
    """For each note, the files that it is about."""

    kept_bytes: int = 0

    def add(self, file: File, source: Source, found: list[Found]) -> None:
        if not found:
            self.strays.append(file.name)
        for position, (value, kind, name, label) in enumerate(found):
            name = _item_name(file, name, source.alone)
            try:
                item = as_item(value, kind)
            except InputError as error:
                self.bad[name] = str(error)
                continue
            if doubt := suspicion(item, kind):
                source.note(doubt)
            shape = shape_of(item)
            self.kept_bytes += 16 * sum(shape) if kind == "diagrams" else 8 * math.prod(shape)
            kept = item if source.alone or self.kept_bytes <= KEPT_BYTES else None
            label = None if label is None else clean_name(label)
            self.entries.append(_Entry(name, label, kind, shape, file, position, kept))
        for note in source.notes:
            self.notes.setdefault(note, []).append(file.name)

    def reject(self, causes: dict[int, str]) -> None:
        self.bad |= {self.entries[position].name: cause for position, cause in causes.items()}
        self.entries = [entry for k, entry in enumerate(self.entries) if k not in causes]


def read_dataset(
    paths: Sequence[PathLike],
    options: ReadOptions,
    labels: PathLike | None = None,
    skip_bad: bool = False,
    progress: Callable[[str, int, int | None], None] = lambda stage, done, total: None,
) -> Dataset:
    if not paths:
        raise InputError("there is no path to read")
    readers = _readers()
    files, strays = discover(paths, None if options.format else readers)
    if labels is not None:
        files = [file for file in files if file.path.resolve() != Path(labels).resolve()]
    files, pictures = _without_stray_pictures(files, readers, options)
    # The label column, if named, is then the label file's.
    for_items = options if labels is None else options.replace(label_column=None)
    read = functools.partial(_read, readers, for_items, len(files) == 1)
    scan = _Scan(strays=strays + pictures)
    for done, file in enumerate(files, 1):
        try:
            scan.add(file, *read(file))
        except ComponentError:
            raise
        except InputError as error:
            scan.bad[file.name] = str(error)
        progress("reading", done, len(files))
    _reject_misfits(scan)
    if scan.bad and not (skip_bad and scan.entries):
        way_out = "\n--skip-bad (skip_bad=True) goes on with the rest." if scan.entries else ""
        total = len(scan.bad) + len(scan.entries)
        raise InputError(describe_all(scan.bad, total, "files or items") + way_out)
    if not scan.entries:
        raise InputError(
            f"{', '.join(map(str, paths[:3]))}: holds no data file. topokern reads "
            f"{' '.join(sorted(readers))}; for another extension, set --format"
        )
    return _dataset(scan, read, options, labels)


def _readers() -> dict[str, list[str]]:
    """The names of the readers that claim each extension."""
    claims: dict[str, list[str]] = {}
    for entry in registry().entries("reader"):
        for extension in getattr(entry.component, "extensions", ()):
            claims.setdefault(extension, []).append(entry.component.name)
    return claims


def _without_stray_pictures(
    files: list[File], readers: dict[str, list[str]], options: ReadOptions
) -> tuple[list[File], list[str]]:
    """Pictures among other data are textures or previews."""
    pictures = {file for file in files if readers.get(extension_of(file.path)) == ["image"]}
    others = [file for file in files if file not in pictures]
    only_text = all(extension_of(file.path) in (".txt", ".csv") for file in others)
    if options.kind == "image" or (only_text and len(others) < len(pictures)) or not others:
        return files, []
    return others, [file.name for file in files if file in pictures]


def _read(
    readers: dict[str, list[str]], options: ReadOptions, alone: bool, file: File
) -> tuple[Source, list[Found]]:
    source = Source(file.path, options, alone=alone)
    names = [options.format] if options.format else readers.get(source.extension, [])
    if len(names) != 1:
        cause = f"both {' and '.join(names)} read" if names else "no reader knows"
        raise InputError(f"{cause} the extension {source.extension!r}; set --format")
    reader = resolve(Reader, names[0])
    try:
        found = reader.read(source)
    except InputError:
        raise
    except Exception as error:
        raise InputError(
            f"reader {reader.name!r} failed: {type(error).__name__}: {error}"
        ) from error
    return source, [item._replace(kind=_final_kind(item.kind, options.kind)) for item in found]


def _final_kind(found: Kind, asked: Kind | None) -> Kind:
    # Both are tables with a row for each point.
    if asked not in (None, found) and {found, asked} != {"cloud", "series"}:
        raise InputError(f"holds items of kind {found}, but --kind is {asked}")
    return asked or found


def _item_name(file: File, name: str | None, alone: bool) -> str:
    if name is None:
        return file.name
    return clean_name(name) if alone else f"{file.name}:{clean_name(name)}"


def _reject_misfits(scan: _Scan) -> None:
    if not scan.entries:
        return
    kind = Counter(entry.kind for entry in scan.entries).most_common(1)[0][0]
    scan.reject(
        {
            position: f"is of kind {entry.kind} among items of kind {kind}; see --kind"
            for position, entry in enumerate(scan.entries)
            if entry.kind != kind
        }
    )
    scan.reject(odd_widths([entry.shape for entry in scan.entries], kind))


def _dataset(
    scan: _Scan,
    read: Callable[[File], tuple[Source, list[Found]]],
    options: ReadOptions,
    label_file: PathLike | None,
) -> Dataset:
    entries, names = scan.entries, [entry.name for entry in scan.entries]
    notes = [f"{_some(files)}: {note}" for note, files in scan.notes.items()]
    if scan.strays:
        notes.append(f"{_STRAYS}: {_some(scan.strays, 5)}")
    if label_file is None:
        labels = _own_labels(entries, notes)
    else:
        labels, label_notes = read_labels(Path(label_file), names, options)
        notes += [f"{Path(label_file).name}: {note}" for note in label_notes]
    notes += _lookalike_labels(labels or [])
    items: Sequence[Item] = [entry.item for entry in entries if entry.item is not None]
    if len(items) < len(entries):
        items = LazyItems(len(entries), _Rereader(entries, read))
    shapes = [entry.shape for entry in entries]
    return Dataset(items, names, labels, entries[0].kind, shapes, notes, scan.bad)


@dataclass
class _Rereader:
    entries: list[_Entry]
    read: Callable[[File], tuple[Source, list[Found]]]
    last: tuple[File, list[Found]] | None = None

    def __call__(self, position: int) -> Item:
        entry = self.entries[position]
        if entry.item is not None:
            return entry.item
        try:
            if self.last is None or self.last[0] != entry.file:
                self.last = entry.file, self.read(entry.file)[1]
            return as_item(self.last[1][entry.position].value, entry.kind)
        except (InputError, IndexError) as error:
            raise InputError(f"{entry.name}: changed after it was loaded: {error}") from None


def _own_labels(entries: list[_Entry], notes: list[str]) -> list[str] | None:
    if all(entry.label is not None for entry in entries):
        return [str(entry.label) for entry in entries]
    loose = [entry.file.name for entry in entries if "/" not in entry.file.name]
    if loose and len(loose) < len(entries):
        notes.append(f"{_some(loose)}: in no subfolder, so subfolder names are not taken as labels")
    return None if loose else [entry.file.name.partition("/")[0] for entry in entries]


def _lookalike_labels(labels: list[str]) -> list[str]:
    spellings: dict[str, list[str]] = {}
    for label in dict.fromkeys(labels):
        key = unicodedata.normalize("NFKC", label).casefold().rstrip(".")
        spellings.setdefault(key, []).append(label)
    return [
        f"The labels {' and '.join(map(repr, alike))} look alike, but count as different classes"
        for alike in spellings.values()
        if len(alike) > 1
    ]


def _some(names: list[str], most: int = 1) -> str:
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more
