"""What is known of each item after a pass over the files, and the decisions for the set."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from topokern.common.types import Item, Kind, Shape
from topokern.components.resolver import kind_named
from topokern.data.census import Contents, contents_of
from topokern.data.files.decisions import Guess, as_stored
from topokern.data.files.source import Source
from topokern.data.files.text import clean_name
from topokern.data.item_record import content_beside
from topokern.errors import ComponentError, InputError
from topokern.loading.discovery import File
from topokern.loading.dispatch import Dispatcher
from topokern.loading.faults import checked, odd_widths
from topokern.loading.labels import typed_fact
from topokern.stages.reading import Found

# Beyond this, items are read again when they are needed, so that any folder fits in memory.
KEPT_BYTES = 256_000_000


class Entry(NamedTuple):
    name: str
    label: str | None
    kind: Kind
    shape: Shape
    file: File
    position: int
    item: Item | None
    contents: Contents = Contents()
    facts: Mapping[str, str] = {}


class _Outcome(NamedTuple):
    """What one file gave."""

    entries: tuple[Entry, ...]
    bad: tuple[tuple[str, str], ...]
    notes: tuple[str, ...]
    guesses: tuple[Guess, ...]
    kept_bytes: int


@dataclass
class Scan:
    entries: list[Entry] = field(default_factory=list)
    bad: dict[str, str] = field(default_factory=dict)
    strays: list[str] = field(default_factory=list)
    notes: dict[str, list[str]] = field(default_factory=dict)
    """For each note, the files that it is about."""

    topics: dict[str, None] = field(default_factory=dict)
    """What the readers asked to have decided."""

    def answers(self, dispatcher: Dispatcher) -> dict[str, Any]:
        return {key: value for key, value in dispatcher.decided.items() if key in self.topics}

    def facts(self) -> dict[str, Any]:
        """Those that every item's file states."""
        stated = [entry.facts for entry in self.entries]
        shared = [name for each in stated[:1] for name in each if all(name in x for x in stated)]
        return {name: typed_fact([each[name] for each in stated]) for name in shared}

    def reject(self, causes: dict[int, str]) -> None:
        self.bad |= {self.entries[position].name: cause for position, cause in causes.items()}
        self.entries = [entry for k, entry in enumerate(self.entries) if k not in causes]


def scan_files(files: list[File], dispatcher: Dispatcher, progress: Callable[[int], None]) -> Scan:
    """Read all files, and leave the set's decisions in ``dispatcher.decided``."""
    reading, outcomes = _Pass(dispatcher), []
    for done, file in enumerate(files, 1):
        outcomes.append(reading.outcome(file))
        progress(done)
    # One topic at a time, since a later guess may rest on an earlier answer.
    while guesses := _next_open(outcomes, dispatcher):
        topic = guesses[0].topic
        answer = guesses[0].settle([guess.value for guess in guesses])
        dispatcher.decided[topic] = as_stored(answer)
        for k, outcome in enumerate(outcomes):
            if any(each.topic == topic and each.value != answer for each in outcome.guesses):
                reading.kept_bytes -= outcome.kept_bytes
                outcomes[k] = reading.outcome(files[k])
    scan = Scan()
    for file, outcome in zip(files, outcomes, strict=True):
        scan.entries += outcome.entries
        scan.bad.update(outcome.bad)
        scan.strays += [] if outcome.entries or outcome.bad else [file.name]
        scan.topics.update((guess.topic, None) for guess in outcome.guesses)
        for note in outcome.notes:
            scan.notes.setdefault(note, []).append(file.name)
    _reject_misfits(scan)
    return scan


def _next_open(outcomes: list[_Outcome], dispatcher: Dispatcher) -> list[Guess]:
    """All guesses on the first topic that is not decided."""
    guesses = [
        guess
        for outcome in outcomes
        for guess in outcome.guesses
        if guess.value is not None and guess.topic not in dispatcher.decided
    ]
    return [guess for guess in guesses if guess.topic == guesses[0].topic]


@dataclass
class _Pass:
    dispatcher: Dispatcher
    kept_bytes: int = 0
    last_guesses: tuple[Guess, ...] = ()

    def outcome(self, file: File) -> _Outcome:
        source, before = self.dispatcher.source(file), self.kept_bytes
        entries, bad = [], []
        try:
            found = self.dispatcher.read(source)
        except ComponentError:
            raise
        except InputError as error:
            found, bad = [], [(file.name, str(error))]
            source.notes.clear()
        for position, each in enumerate(found):
            if each.name is None and len(found) > 1:
                each = each._replace(name=f"item {position}")
            try:
                entries.append(self._entry(file, source, position, each, isinstance(found, list)))
            except InputError as error:
                bad.append((_item_name(file, each.name, source.alone), str(error)))
        # Most files guess alike, and can share one record of it.
        if tuple(source.guesses) != self.last_guesses:
            self.last_guesses = tuple(source.guesses)
        kept = self.kept_bytes - before
        return _Outcome(tuple(entries), tuple(bad), tuple(source.notes), self.last_guesses, kept)

    def _entry(self, file: File, source: Source, position: int, found: Found, keep: bool) -> Entry:
        kind = self.dispatcher.kind(found.kind)
        item, shape = checked(kind, found.value)
        if doubt := kind.suspicion(item):
            source.note(doubt)
        if keep and not source.alone:
            arrays = [*kind.arrays(item), *content_beside(item)]
            self.kept_bytes += sum(np.asarray(array).nbytes for array in arrays)
        is_kept = keep and (source.alone or self.kept_bytes <= KEPT_BYTES)
        name = _item_name(file, found.name, source.alone)
        label = None if found.label is None else clean_name(found.label)
        return Entry(
            name,
            label,
            found.kind,
            shape,
            file,
            position,
            kind.marked(item) if is_kept else None,
            contents_of(item),
            found.facts,
        )


def _item_name(file: File, name: str | None, alone: bool) -> str:
    if name is None:
        return file.name
    return clean_name(name) if alone else f"{file.name}:{clean_name(name)}"


def _reject_misfits(scan: Scan) -> None:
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
    dispatcher: Dispatcher
    last: tuple[File, Sequence[Found]] | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return Rereader, (self.entries, self.dispatcher)

    def among(self, positions: Sequence[int]) -> "Rereader":
        return Rereader([self.entries[position] for position in positions], self.dispatcher)

    def stamp(self) -> list[tuple[int, int]] | None:
        """Each file's size and time, by which another machine knows that it sees the same files."""
        files = {id(each.file): each.file for each in self.entries if each.item is None}.values()
        if any(file.archive or file.fetch or file.is_folder for file in files):
            return None
        return [(each.st_size, each.st_mtime_ns) for each in (file.path.stat() for file in files)]

    def __call__(self, position: int) -> Item:
        entry, dispatcher = self.entries[position], self.dispatcher
        if entry.item is not None:
            return entry.item
        try:
            last = self.last
            if last is None or last[0] is not entry.file:
                found = dispatcher.read(dispatcher.source(entry.file))
                last = self.last = entry.file, found
            kind = dispatcher.kind(entry.kind)
            return kind.marked(kind.check(last[1][entry.position].value))
        except (InputError, IndexError) as error:
            raise InputError(f"{entry.name}: changed after it was loaded: {error}") from None
