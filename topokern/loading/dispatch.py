"""Hands each file to the reader for its format."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from topokern.common.types import Kind
from topokern.components.registry import registry
from topokern.components.resolver import kind_named, resolve
from topokern.data.files.options import ReadOptions
from topokern.data.files.source import Source, extension_of
from topokern.errors import ComponentError, InputError
from topokern.loading.discovery import File
from topokern.loading.other_formats import way_out
from topokern.stages.kinds import ItemKind
from topokern.stages.reading import Found, Reader


def readers_by_extension() -> dict[str, list[str]]:
    """The names of the readers that claim each extension."""
    claims: dict[str, list[str]] = {}
    for entry in registry().entries("reader"):
        for extension in getattr(entry.component, "extensions", ()):
            claims.setdefault(extension, []).append(entry.component.name)
    return claims


def claimed_by_name(files: list[File], options: ReadOptions) -> list[File]:
    """Mark the files that a reader takes by name, and drop those that only belong to them."""
    claimants = [
        reader
        for reader in (entry.component for entry in registry().entries("reader"))
        if issubclass(reader, Reader) and options.format in (None, reader.name)
        if any("claim" in vars(base) for base in reader.__mro__ if base is not Reader)
    ]
    if not claimants:
        return files
    listings = _listings(files)
    marked, companions = [], set()
    for file in files:
        for reader in claimants:
            folder, name = os.path.split(file.path)
            if (others := reader.claim(name, listings[folder])) is not None:
                companions |= {file.path.with_name(other) for other in others if other != name}
                file = file._replace(reader=reader.name)
                break
        marked.append(file)
    return [file for file in marked if file.path not in companions] if companions else marked


def _listings(files: list[File]) -> dict[str, set[str]]:
    """The names in each folder of the files."""
    listings: dict[str, set[str]] = {}
    for file in files:
        folder, name = os.path.split(file.path)
        if folder not in listings:
            can_list = not file.archive and os.access(folder, os.R_OK)
            listings[folder] = {path.name for path in Path(folder).iterdir()} if can_list else set()
        listings[folder].add(name)
    return listings


def with_reader(
    files: list[File], readers: dict[str, list[str]], options: ReadOptions
) -> tuple[list[File], list[File]]:
    """The files to read, and those of unknown formats."""
    known: list[File] = []
    unknown: list[File] = []
    for file in files:
        is_asked = options.format or file.reader or file.named_alone
        (known if is_asked or extension_of(file.path) in readers else unknown).append(file)
    return known, unknown


def without_stray_pictures(
    files: list[File], readers: dict[str, list[str]], options: ReadOptions
) -> tuple[list[File], list[str]]:
    """Pictures among other data are textures or previews."""
    previews = [
        [entry.component.name]
        for entry in registry().entries("reader")
        if getattr(entry.component, "preview_kind", None) not in (None, options.kind)
    ]
    pictures = {file for file in files if readers.get(extension_of(file.path)) in previews}
    if not pictures:
        return files, []
    others = [file for file in files if file not in pictures]
    only_tables = all(extension_of(file.path) in (".txt", ".csv", ".xlsx") for file in others)
    if (only_tables and len(others) < len(pictures)) or not others:
        return files, []
    return others, [file.name for file in files if file in pictures]


@dataclass
class Dispatcher:
    """Reads the files of one set."""

    readers: dict[str, list[str]]
    options: ReadOptions
    alone: bool
    decided: dict[str, Any]
    _readers: dict[str, Reader] = field(default_factory=dict)
    _kinds: dict[Kind, ItemKind] = field(default_factory=dict)

    def source(self, file: File) -> Source:
        return Source(
            file.path, self.options, alone=self.alone, archive=file.archive, decided=self.decided
        )

    def read(self, file: File, source: Source) -> list[Found]:
        reader = self._reader(self.options.format or file.reader, source.extension)
        try:
            found = reader.read(source)
        except InputError:
            raise
        except Exception as error:
            raise InputError(
                f"reader {reader.name!r} failed: {type(error).__name__}: {error}"
            ) from error
        return [item._replace(kind=self._final_kind(reader, item.kind)) for item in found]

    def kind(self, name: Kind) -> ItemKind:
        if name not in self._kinds:
            self._kinds[name] = kind_named(name)
        return self._kinds[name]

    def _reader(self, chosen: str | None, extension: str) -> Reader:
        names = [chosen] if chosen else self.readers.get(extension, [])
        if not names:
            raise InputError(f"no reader knows the extension {extension!r}; {way_out(extension)}")
        if len(names) > 1:
            raise InputError(
                f"both {' and '.join(names)} read the extension {extension!r}; set --format"
            )
        if names[0] not in self._readers:
            self._readers[names[0]] = resolve(Reader, names[0])
        return self._readers[names[0]]

    def _final_kind(self, reader: Reader, found: Kind) -> Kind:
        try:
            kind = self.kind(found)
        except ComponentError as error:
            entry = registry().entry_of(reader)
            package = f" of {entry.package}" if entry else ""
            raise ComponentError(f"reader {reader.name!r}{package} returned an {error}") from None
        asked = self.options.kind
        if asked not in (None, found, *kind.also_read_as):
            raise InputError(f"holds items of kind {found}, but --kind is {asked}")
        return asked or found
