"""``topokern.load``: reads every file, checks every item, and reports all faults together."""

import operator
import os
import warnings
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeAlias

from topokern.common.lazy import LazyItems
from topokern.common.types import Item
from topokern.components.resolver import kind_named
from topokern.data.dataset import Dataset
from topokern.data.files.decisions import in_words
from topokern.data.files.options import ReadOptions
from topokern.data.files.source import extension_of
from topokern.errors import InputError, TopokernWarning
from topokern.loading import dispatch
from topokern.loading.discovery import File, discover
from topokern.loading.faults import describe_all, describe_notes, some
from topokern.loading.folder_labels import folder_labels
from topokern.loading.labels import lookalike_labels, read_labels
from topokern.loading.other_formats import way_out
from topokern.loading.scan import Entry, Rereader, Scan, scan_files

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
    progress: Callable[[str, int, int | None], None] = lambda activity, done, total: None,
    decided: dict[str, Any] | None = None,
) -> Dataset:
    """``decided`` holds an earlier set's decisions, which this one is to follow."""
    if not paths:
        raise InputError("there is no path to read")
    if options.kind:
        kind_named(options.kind)
    readers = dispatch.readers_by_extension()
    files, strays = discover(paths, readers)
    if labels is not None:
        files = _without(files, Path(labels))
    files, unknown = dispatch.with_reader(
        dispatch.without_siblings(files, options), readers, options
    )
    files, pictures = dispatch.without_stray_pictures(files, readers, options)
    files, asides = dispatch.without_asides(files)
    # The label column, if named, is then the label file's.
    for_items = options if labels is None else options.replace(label_column=None)
    dispatcher = dispatch.Dispatcher(readers, for_items, len(files) == 1, decided or {})
    scan = scan_files(files, dispatcher, lambda done: progress("reading", done, len(files)))
    if scan.bad and not (skip_bad and scan.entries):
        go_on = "\n--skip-bad (skip_bad=True) goes on with the rest." if scan.entries else ""
        total = len(scan.bad) + len(scan.entries)
        raise InputError(describe_all(scan.bad, total, "files or items") + go_on)
    if not scan.entries:
        raise InputError(
            f"{', '.join(map(str, paths[:3]))}: holds no data file. topokern reads "
            f"{' '.join(sorted(readers))}. {_advice(unknown)}"
        )
    notes = describe_notes(scan.notes)
    notes += _many_unknown(unknown, files)
    if strays := [
        *sorted(strays + [file.name for file in unknown]),
        *pictures,
        *asides,
        *scan.strays,
    ]:
        notes.append(f"{_STRAYS}: {some(strays, 5)}")
    true_labels = _labels(scan.entries, labels, options, notes)
    return replace(_dataset(scan, dispatcher, files), labels=true_labels, notes=notes)


def _without(files: list[File], path: Path) -> list[File]:
    """Less the label file, or its copy in a zip."""
    real = path.resolve()

    def is_it(file: File) -> bool:
        if file.archive and real.is_file():
            return file.archive.members[file.path].file_size == real.stat().st_size
        return file.path.resolve() == real

    return [f for f in files if f.path.name not in (path.name, real.name) or not is_it(f)]


def _advice(unknown: list[File]) -> str:
    if not unknown:
        return "For another extension, set --format"
    extension = Counter(extension_of(file.path) for file in unknown).most_common(1)[0][0]
    return f"For a file that ends in {extension!r}: {way_out(extension)}"


def _many_unknown(unknown: list[File], files: list[File]) -> list[str]:
    """A warning where the files of unknown formats are too many to be mere company."""
    stems = {file.name.rpartition(".")[0] for file in files} if unknown else set()
    lost = [file for file in unknown if file.name.rpartition(".")[0] not in stems]
    if len(lost) < max(2, len(files) / 10):
        return []
    return [
        f"{len(lost):,} of {len(lost) + len(files):,} files were skipped, as no reader knows "
        f"their extension. {_advice(lost)}"
    ]


def _dataset(scan: Scan, dispatcher: dispatch.Dispatcher, files: list[File]) -> Dataset:
    entries = scan.entries
    items: Sequence[Item] = [entry.item for entry in entries if entry.item is not None]
    if len(items) < len(entries):
        items = LazyItems(len(entries), Rereader(entries, dispatcher))
    reading = dispatcher.options.model_dump(
        mode="json", include={"columns", "correlation"}, exclude_defaults=True
    )
    origin = None
    if decided := {key: value for key, value in dispatcher.decided.items() if key in scan.topics}:
        reading["decided"] = decided
        loaded = tuple(items) if isinstance(items, list) else items
        origin = _Origin(files, dispatcher, loaded)
    kind = kind_named(entries[0].kind)
    names, shapes = [entry.name for entry in entries], [entry.shape for entry in entries]
    data = Dataset(items, names, None, kind.name, shapes, [], scan.bad, reading, kind, origin)
    return replace(data, contents=[entry.contents for entry in entries])


def _labels(
    entries: list[Entry], label_file: PathLike | None, options: ReadOptions, notes: list[str]
) -> list[str] | None:
    labels: list[str] | None
    if label_file is not None:
        labels, remarks = read_labels(Path(label_file), [entry.name for entry in entries], options)
        remarks = [f"{Path(label_file).name}: {note}" for note in remarks]
    elif all(entry.label is not None for entry in entries):
        labels, remarks = [str(entry.label) for entry in entries], []
    else:
        labels, remarks = folder_labels([entry.file.name for entry in entries])
    notes += [*remarks, *lookalike_labels(labels or [])]
    return labels


@dataclass(frozen=True)
class _Origin:
    files: list[File]
    dispatcher: dispatch.Dispatcher
    items: Sequence[Item]

    def read_again(self, data: Dataset, decided: dict[str, Any]) -> Dataset:
        ours = data.reading["decided"]
        topic = next(key for key in ours if decided.get(key, ours[key]) != ours[key])
        clash = (
            f"the model's files were read with {topic}: {in_words(decided[topic])}, and these "
            f"with {topic}: {in_words(ours[topic])}"
        )
        is_untouched = data.items is self.items or (
            len(data.items) == len(self.items) and all(map(operator.is_, data.items, self.items))
        )
        if not is_untouched:
            raise InputError(
                f"{clash}. Pass them as loaded, or pass .items to use them as they are"
            )
        dispatcher = replace(self.dispatcher, trained=decided)
        scan = scan_files(self.files, dispatcher, lambda done: None)
        if bad := {name: cause for name, cause in scan.bad.items() if name not in data.skipped}:
            raise InputError(f"{clash}. {describe_all(bad, len(bad) + len(scan.entries))}")
        if [entry.name for entry in scan.entries] != data.names:
            raise InputError(f"{clash}. Load them with the options of the model's files")
        again = _dataset(scan, dispatcher, self.files)
        return replace(again, labels=data.labels, meta=data.meta, notes=data.notes)
