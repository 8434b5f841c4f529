"""What is known of each item after one pass over the files."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field

from topokern.common.types import Item, Kind, Shape
from topokern.components.resolver import kind_named
from topokern.data.files.source import Source
from topokern.data.files.text import clean_name
from topokern.errors import InputError
from topokern.loading.discovery import File
from topokern.loading.faults import checked, odd_widths
from topokern.stages.reading import Found

# Beyond this, items are read again when they are needed, so that any folder fits in memory.
KEPT_BYTES = 256_000_000


@dataclass(frozen=True, slots=True)
class Entry:
    name: str
    label: str | None
    kind: Kind
    shape: Shape
    file: File
    position: int
    item: Item | None


@dataclass
class Scan:
    entries: list[Entry] = field(default_factory=list)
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
            item_kind = kind_named(kind)
            try:
                item = checked(item_kind, value)
            except InputError as error:
                self.bad[name] = str(error)
                continue
            if doubt := item_kind.suspicion(item):
                source.note(doubt)
            shape = item_kind.shape(item)
            self.kept_bytes += sum(array.nbytes for array in item_kind.arrays(item))
            kept = item_kind.marked(item) if source.alone or self.kept_bytes <= KEPT_BYTES else None
            label = None if label is None else clean_name(label)
            self.entries.append(Entry(name, label, kind, shape, file, position, kept))
        for note in source.notes:
            self.notes.setdefault(note, []).append(file.name)

    def reject(self, causes: dict[int, str]) -> None:
        self.bad |= {self.entries[position].name: cause for position, cause in causes.items()}
        self.entries = [entry for k, entry in enumerate(self.entries) if k not in causes]


def _item_name(file: File, name: str | None, alone: bool) -> str:
    if name is None:
        return file.name
    return clean_name(name) if alone else f"{file.name}:{clean_name(name)}"


def reject_misfits(scan: Scan) -> None:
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
    scan.reject(odd_widths([entry.shape for entry in scan.entries], kind_named(kind)))


@dataclass
class Rereader:
    entries: list[Entry]
    read: Callable[[File], tuple[Source, list[Found]]]
    last: tuple[File, list[Found]] | None = None

    def __call__(self, position: int) -> Item:
        entry = self.entries[position]
        if entry.item is not None:
            return entry.item
        try:
            if self.last is None or self.last[0] != entry.file:
                self.last = entry.file, self.read(entry.file)[1]
            kind = kind_named(entry.kind)
            return kind.marked(kind.check(self.last[1][entry.position].value))
        except (InputError, IndexError) as error:
            raise InputError(f"{entry.name}: changed after it was loaded: {error}") from None
