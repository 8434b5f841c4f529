"""``topokern.load``: reads every file, checks every item, and reports all faults together."""

import operator
import os
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from topokern.common.lazy import LazyItems
from topokern.common.types import Item
from topokern.components.resolver import kind_named
from topokern.data.dataset import Dataset
from topokern.data.files.adapters import is_table
from topokern.data.files.decisions import AS_RELEASED, in_words
from topokern.data.files.options import ReadOptions
from topokern.errors import InputError, TopokernWarning
from topokern.loading import dispatch
from topokern.loading.about import About
from topokern.loading.discovery import File, object_files, values_and_names
from topokern.loading.faults import describe_all, describe_notes, some
from topokern.loading.scan import Rereader, Scan, scan_files
from topokern.loading.selection import advice, many_unknown, select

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
    about = About.of(labels, metadata, options, partial_labels, skip_bad)
    is_one = isinstance(paths, str | os.PathLike) or is_table(paths)
    values, names = ([paths], ["the table"]) if is_one else values_and_names(paths)
    if not len(values):
        raise InputError("there is no path to read")
    if all(map(is_table, values)):
        files, strays, unknown = object_files(values, names), list[str](), list[File]()
    elif all(isinstance(each, str | os.PathLike) for each in values):
        files, strays, unknown = select(values, readers, options, about.paths)
    else:
        raise InputError("load takes paths, data frames or AnnData; pass arrays straight to fit")
    options = options.replace(label_column=None) if about.label_column else options
    dispatcher = dispatch.Dispatcher(readers, options, len(files) == 1, decided or {})
    scan = scan_files(files, dispatcher, lambda done: progress("reading", done, len(files)))
    if scan.bad and not (skip_bad and scan.entries):
        go_on = "\n--skip-bad (skip_bad=True) goes on with the rest." if scan.entries else ""
        total = len(scan.bad) + len(scan.entries)
        raise InputError(describe_all(scan.bad, total, "files or items") + go_on)
    if not scan.entries:
        raise InputError(
            f"{', '.join(map(str, values[:3]))}: holds no data file. topokern reads "
            f"{' '.join(sorted(readers))}. {advice(unknown)}"
        )
    notes = describe_notes(scan.notes)
    notes += many_unknown(unknown, files)
    notes += [f"{_STRAYS}: {some([*strays, *scan.strays], 5)}"] if strays or scan.strays else []
    # What a model kept of its options is given again, whether or not the new files need it.
    given = {} if decided and decided != AS_RELEASED else options.model_dump(exclude_defaults=True)
    used = {"kind", "format", *dispatcher.consulted, *["encoding"] * bool(about.paths)}
    unused = [name.replace("_", "-") for name in given if name not in used]
    notes += [f"--{name} was given, but does not apply to this data" for name in unused]
    return about.added_to(replace(_dataset(scan, dispatcher, files), notes=notes), scan.entries)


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
    return replace(data, contents=[entry.contents for entry in entries], meta=scan.facts())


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
