"""Hands each file to the reader for its format."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, TypeVar

from topokern.common.lazy import LazyItems
from topokern.common.types import Kind
from topokern.components.registry import registry
from topokern.components.resolver import kind_named, resolve
from topokern.data.files.options import ReadOptions, noticing
from topokern.data.files.source import Source
from topokern.errors import ComponentError, InputError
from topokern.loading.discovery import File
from topokern.loading.other_formats import advice_for, is_told_by_name, refusal
from topokern.stages.kinds import ItemKind
from topokern.stages.reading import Found, Reader

T = TypeVar("T")


def readers_by_extension() -> dict[str, list[str]]:
    """The names of the readers that claim each extension."""
    claims: dict[str, list[str]] = {}
    for entry in registry().entries("reader"):
        for extension in getattr(entry.component, "extensions", ()):
            claims.setdefault(extension, []).append(entry.component.name)
    return claims


def _defining(method: str) -> list[Reader]:
    classes = [entry.component for entry in registry().entries("reader")]
    default = getattr(Reader, method)
    return [resolve(Reader, each) for each in classes if getattr(each, method) is not default]


def without_siblings(files: list[File], options: ReadOptions) -> list[File]:
    """Leave out the files that are read along with another."""
    taken = {
        file.path.with_name(name)
        for reader in _defining("siblings")
        if options.format in (None, reader.name)
        for file in files
        for name in reader.siblings(Source(file.path, options, archive=file.archive))
    }
    return [file for file in files if file.path not in taken] if taken else files


def with_reader(
    files: list[File], readers: dict[str, list[str]], options: ReadOptions
) -> tuple[list[File], list[File]]:
    """The files to read, and those of unknown formats."""
    known: list[File] = []
    unknown: list[File] = []
    for file in files:
        is_asked = options.format or file.named_alone or _is_claimed(file, options)
        (known if is_asked or file.extension in readers else unknown).append(file)
    return known, unknown


def _is_claimed(file: File, options: ReadOptions) -> bool:
    with suppress(InputError):
        readers = _defining("claims") if is_told_by_name(file.path) else []
        return any(
            each.claims(Source(file.path, options, archive=file.archive)) for each in readers
        )
    return False


def without_stray_pictures(
    files: list[File], readers: dict[str, list[str]], options: ReadOptions
) -> tuple[list[File], list[str]]:
    """Pictures among other data are textures or previews."""
    previews = [
        [entry.component.name]
        for entry in registry().entries("reader")
        if getattr(entry.component, "preview_kind", None) not in (None, options.kind)
    ]
    pictures = {file for file in files if readers.get(file.extension) in previews}
    if not pictures:
        return files, []
    others = [file for file in files if file not in pictures]
    lists = {".txt", ".csv", *_aside_extensions()}
    only_tables = all(file.extension in lists for file in others)
    if (only_tables and len(others) < len(pictures)) or not others:
        return files, []
    return others, [file.name for file in files if file in pictures]


def without_asides(files: list[File]) -> tuple[list[File], list[str]]:
    """A workbook or two among other data, or one beside each file, only describes the data."""
    extensions = _aside_extensions()
    asides = {file for file in files if file.extension in extensions}
    others = [file for file in files if file not in asides] if asides else []
    stems = {file.name.rpartition(".")[0] for file in others}
    apart = {file for file in asides if file.name.rpartition(".")[0] not in stems}
    top = min((file.name.count("/") for file in others), default=0)
    peers = {file for file in apart if file.name.count("/") >= top}
    if len(peers) > max(1, len(others) / 10):
        asides -= peers
    if not others:
        return files, []
    return [f for f in files if f not in asides], [f.name for f in files if f in asides]


def _aside_extensions() -> set[str]:
    readers = [entry.component for entry in registry().entries("reader")]
    return {
        extension
        for reader in readers
        if issubclass(reader, Reader) and reader.often_aside
        for extension in reader.extensions
    }


def _asked(reader: Reader, method: Callable[[Source], T], source: Source) -> T:
    try:
        return method(source)
    except InputError as error:
        if source.value is None:
            raise
        raise InputError(re.sub(r"^line (\d+)", r"row \1 (counting from 0)", str(error))) from None
    except MemoryError:
        raise
    except Exception as error:
        cause = f"{type(error).__name__}: {error}"
        raise InputError(f"reader {reader.name!r} failed: {cause}") from error


@dataclass
class Dispatcher:
    """Reads the files of one set."""

    readers: dict[str, list[str]]
    options: ReadOptions
    alone: bool
    trained: dict[str, Any]

    def __post_init__(self) -> None:
        self.decided = dict(self.trained)
        self.consulted: set[str] = set()
        """The options that a reader has looked at."""
        self._claimants = _defining("claims")
        self._readers: dict[str, Reader] = {}
        self._kinds: dict[Kind, ItemKind] = {}

    def source(self, file: File) -> Source:
        return Source(
            file.path,
            self.options,
            alone=self.alone,
            archive=file.archive,
            decided=self.decided,
            trained=self.trained,
            value=file.fetch and file.fetch(),
            is_folder=file.is_folder,
        )

    def read(self, source: Source) -> Sequence[Found]:
        reader = self._reader(source)
        with noticing(self.consulted):
            found = _asked(reader, reader.read, source)

        def final(item: Found) -> Found:
            kind = self._final_kind(reader, item.kind)
            return item if kind == item.kind else item._replace(kind=kind)

        if isinstance(found, list | tuple) or not isinstance(found, Sequence):
            return list(map(final, found))
        if found:
            final(found[0])  # A wrong kind is the file's fault, and is reported once.
        return LazyItems(len(found), lambda position: final(found[position]))

    def kind(self, name: Kind) -> ItemKind:
        if name not in self._kinds:
            self._kinds[name] = kind_named(name)
        return self._kinds[name]

    def _reader(self, source: Source) -> Reader:
        extension, chosen = source.extension, self.options.format
        claims = (
            []
            if chosen
            else [each.name for each in self._claimants if _asked(each, each.claims, source)]
        )
        if not (chosen or claims) and (cause := refusal(source)):
            raise InputError(cause)
        names = [chosen] if chosen else claims or self.readers.get(extension, [])
        if not names:
            raise InputError(
                f"no reader knows the extension {extension!r}; {advice_for(source.path)}"
            )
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
            raise InputError(f"holds items of kind {found}, where kind {asked} is wanted")
        return asked or found
