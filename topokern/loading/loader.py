"""``topokern.load``: reads every file, checks every item, and reports all faults together."""

import operator
import os
import warnings
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from topokern.common.lazy import LazyItems
from topokern.common.types import Item
from topokern.components.resolver import kind_named
from topokern.data.dataset import LABEL, Dataset
from topokern.data.files.adapters import is_frame
from topokern.data.files.decisions import in_words
from topokern.data.files.numbers import MISSING
from topokern.data.files.options import ReadOptions
from topokern.data.files.source import Source
from topokern.errors import InputError, TopokernWarning
from topokern.loading import dispatch
from topokern.loading.discovery import File, discover, object_files, values_and_names
from topokern.loading.faults import describe_all, describe_notes, some
from topokern.loading.folder_labels import folder_labels
from topokern.loading.labels import lookalike_labels, read_facts, read_labels, typed_fact
from topokern.loading.other_formats import advice_for
from topokern.loading.scan import Entry, Rereader, Scan, scan_files

_STRAYS = "Skipped, as not data"


def load(
    path: Any,
    *,
    labels: Any = None,
    metadata: Any = None,
    skip_bad: bool = False,
    **options: Any,
) -> Dataset:
    """Read items from files, folders or glob patterns, or from data frames or AnnData objects.

    True labels come from the table ``labels``, or else from the files themselves, or else from the
    names of subfolders. ``metadata`` is a table of facts about the items, which are joined by name
    into ``.meta``. With ``skip_bad``, bad files are left out and listed in ``.skipped``.
    The other options, such as ``kind``, ``columns`` and ``id_column``, are in docs/formats.md.
    """
    data = read_dataset(path, ReadOptions.of(**options), labels, skip_bad, metadata=metadata)
    if assumed := [note for note in data.notes if not note.startswith(_STRAYS)]:
        warnings.warn("\n".join(assumed), TopokernWarning, stacklevel=2)
    return data


def read_dataset(
    paths: Any,
    options: ReadOptions,
    labels: Any = None,
    skip_bad: bool = False,
    progress: Callable[[str, int, int | None], None] = lambda activity, done, total: None,
    decided: dict[str, Any] | None = None,
    metadata: Any = None,
    partial_labels: bool = False,
) -> Dataset:
    """``decided`` holds an earlier set's decisions, which this one is to follow.

    With ``partial_labels``, an item may lack a label, and has "" in its place.
    """
    if options.kind:
        kind_named(options.kind)
    readers = dispatch.readers_by_extension()
    label_table, fact_table = (_about_items(each, options) for each in (labels, metadata))
    is_one = isinstance(paths, str | os.PathLike) or _is_table(paths)
    values, names = ([paths], ["the table"]) if is_one else values_and_names(paths)
    if not len(values):
        raise InputError("there is no path to read")
    if all(map(_is_table, values)):
        files, strays, unknown = object_files(values, names), list[str](), list[File]()
    elif all(isinstance(each, str | os.PathLike) for each in values):
        files, strays, unknown = _files(values, readers, options, [label_table, fact_table])
    else:
        raise InputError("load takes paths, data frames or AnnData; pass arrays straight to fit")
    wanted = options.label_column
    is_label_apart = label_table or (wanted and fact_table and _has_column(fact_table, wanted))
    for_items = options.replace(label_column=None) if is_label_apart else options
    dispatcher = dispatch.Dispatcher(readers, for_items, len(files) == 1, decided or {})
    scan = scan_files(files, dispatcher, lambda done: progress("reading", done, len(files)))
    if scan.bad and not (skip_bad and scan.entries):
        go_on = "\n--skip-bad (skip_bad=True) goes on with the rest." if scan.entries else ""
        total = len(scan.bad) + len(scan.entries)
        raise InputError(describe_all(scan.bad, total, "files or items") + go_on)
    if not scan.entries:
        raise InputError(
            f"{', '.join(map(str, values[:3]))}: holds no data file. topokern reads "
            f"{' '.join(sorted(readers))}. {_advice(unknown)}"
        )
    notes = describe_notes(scan.notes)
    notes += _many_unknown(unknown, files)
    notes += [f"{_STRAYS}: {some([*strays, *scan.strays], 5)}"] if strays or scan.strays else []
    # What a model kept of its options is given again, whether or not the new files need it.
    given = [] if decided else for_items.model_dump(exclude_defaults=True)
    notes += [
        f"--{name.replace('_', '-')} was given, but does not apply to this data"
        for name in given
        if name
        not in {
            "kind",
            "format",
            *dispatcher.consulted,
            *["encoding"] * bool(fact_table or label_table),
        }
    ]
    data = _dataset(scan, dispatcher, files)
    lenient = skip_bad or partial_labels
    facts = read_facts(fact_table, data.names, notes, lenient) if fact_table else {}
    title = str(wanted if is_label_apart else LABEL).lower()
    found = next((cells for name, cells in facts.items() if name.lower() == title), None)
    if label_table or not found:
        found = (
            read_labels(label_table, data.names, wanted, notes)
            if label_table
            else _own_labels(scan.entries, notes, partial_labels)
        )
        if found and "" in found and not partial_labels:
            missing = [name for name, label in zip(data.names, found, strict=True) if not label]
            raise InputError(
                f"{label_table.path if label_table else files[0].name}: has no label for "
                f"{len(missing)} of the items: {some(missing, 5)}. For a few labels, use classify"
            )
    if found and partial_labels:
        found = ["" if label.lower() in MISSING else label for label in found]
    meta = scan.facts() | {name: typed_fact(cells) for name, cells in facts.items()}
    return replace(data, labels=found, meta=meta, notes=notes + lookalike_labels(found or []))


def _is_table(value: Any) -> bool:
    return is_frame(value) or hasattr(value, "obsm")


def _files(
    paths: Sequence[Any],
    readers: dict[str, list[str]],
    options: ReadOptions,
    apart: list[Source | None],
) -> tuple[list[File], list[str], list[File]]:
    """Those to read, the names of all others, and among those the files of unknown formats."""
    files, strays = discover(paths, readers)
    for table in filter(None, apart):
        files = _without(files, table.path)
    files = dispatch.without_siblings(files, options)
    files, unknown = dispatch.with_reader(files, readers, options)
    files, pictures = dispatch.without_stray_pictures(files, readers, options)
    files, asides = dispatch.without_asides(files)
    return files, [*sorted(strays + [file.name for file in unknown]), *pictures, *asides], unknown


def _about_items(given: Any, options: ReadOptions) -> Source | None:
    options = ReadOptions(encoding=options.encoding)
    if is_frame(given):
        return Source(Path("the table of names"), options, value=given)
    if not isinstance(given, str | os.PathLike | None):
        raise InputError(f"labels and metadata are files or data frames; got {given!r:.60}")
    return None if given is None else Source(Path(given).expanduser(), options)


def _has_column(table: Source, name: int | str | None) -> bool:
    with suppress(InputError):
        return any(str(name).lower() in map(str.lower, row.cells) for row in table.rows().rows[:5])
    return False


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
    extension = Counter(file.extension for file in unknown).most_common(1)[0][0]
    example = next(file.path for file in unknown if file.extension == extension)
    return f"For a file that ends in {extension!r}: {advice_for(example)}"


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
    kept = {"columns", "correlation", "objects", "variable"}
    kept |= {"layout"} if dispatcher.options.layout == "slices" else set()
    reading = dispatcher.options.model_dump(mode="json", include=kept, exclude_defaults=True)
    origin = None
    if decided := scan.answers(dispatcher):
        reading["decided"] = decided
        loaded = tuple(items) if isinstance(items, list) else items
        origin = _Origin(files, dispatcher, loaded)
    kind = kind_named(entries[0].kind)
    names, shapes = [entry.name for entry in entries], [entry.shape for entry in entries]
    data = Dataset(items, names, None, kind.name, shapes, [], scan.bad, reading, kind, origin)
    return replace(data, contents=[entry.contents for entry in entries])


def _own_labels(entries: list[Entry], notes: list[str], partial: bool) -> list[str] | None:
    if (any if partial else all)(entry.label is not None for entry in entries):
        return [entry.label or "" for entry in entries]
    labels, remarks = folder_labels([entry.file.name for entry in entries], partial)
    notes += remarks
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
