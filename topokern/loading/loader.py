"""``topokern.load``: reads every file, checks every item, and reports all faults together."""

import functools
import os
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, TypeAlias

from topokern.common.lazy import LazyItems
from topokern.common.types import Item
from topokern.components.resolver import kind_named
from topokern.data.dataset import Dataset
from topokern.data.files.options import ReadOptions
from topokern.data.files.source import Source
from topokern.errors import ComponentError, InputError, TopokernWarning
from topokern.loading.discovery import File, discover
from topokern.loading.dispatch import read_file, readers_by_extension, without_stray_pictures
from topokern.loading.faults import describe_all
from topokern.loading.labels import lookalike_labels, read_labels
from topokern.loading.scan import Entry, Rereader, Scan, reject_misfits
from topokern.stages.reading import Found

PathLike: TypeAlias = str | os.PathLike[str]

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


def read_dataset(
    paths: Sequence[PathLike],
    options: ReadOptions,
    labels: PathLike | None = None,
    skip_bad: bool = False,
    progress: Callable[[str, int, int | None], None] = lambda stage, done, total: None,
) -> Dataset:
    if not paths:
        raise InputError("there is no path to read")
    if options.kind:
        kind_named(options.kind)
    readers = readers_by_extension()
    files, strays = discover(paths, None if options.format else readers)
    if labels is not None:
        files = [file for file in files if file.path.resolve() != Path(labels).resolve()]
    files, pictures = without_stray_pictures(files, readers, options)
    # The label column, if named, is then the label file's.
    for_items = options if labels is None else options.replace(label_column=None)
    read = functools.partial(read_file, readers, for_items, len(files) == 1)
    scan = Scan(strays=strays + pictures)
    for done, file in enumerate(files, 1):
        try:
            scan.add(file, *read(file))
        except ComponentError:
            raise
        except InputError as error:
            scan.bad[file.name] = str(error)
        progress("reading", done, len(files))
    reject_misfits(scan)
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


def _dataset(
    scan: Scan,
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
    notes += lookalike_labels(labels or [])
    items: Sequence[Item] = [entry.item for entry in entries if entry.item is not None]
    if len(items) < len(entries):
        items = LazyItems(len(entries), Rereader(entries, read))
    shapes = [entry.shape for entry in entries]
    reading = options.model_dump(
        mode="json", include={"columns", "correlation"}, exclude_defaults=True
    )
    kind = kind_named(entries[0].kind)
    return Dataset(items, names, labels, kind.name, shapes, notes, scan.bad, reading, kind)


def _own_labels(entries: list[Entry], notes: list[str]) -> list[str] | None:
    if all(entry.label is not None for entry in entries):
        return [str(entry.label) for entry in entries]
    loose = [entry.file.name for entry in entries if "/" not in entry.file.name]
    if loose and len(loose) < len(entries):
        notes.append(f"{_some(loose)}: in no subfolder, so subfolder names are not taken as labels")
    return None if loose else [entry.file.name.partition("/")[0] for entry in entries]


def _some(names: list[str], most: int = 1) -> str:
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more
