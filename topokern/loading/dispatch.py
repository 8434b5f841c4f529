"""Hands each file to the reader for its format."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from topokern.common.lazy import LazyItems
from topokern.common.types import Kind
from topokern.components.registry import registry
from topokern.components.resolver import kind_named, resolve
from topokern.data.files.decisions import AS_RELEASED, WIDTH
from topokern.data.files.options import ReadOptions, noticing
from topokern.data.files.source import Source
from topokern.errors import ComponentError, InputError
from topokern.loading.discovery import File
from topokern.loading.other_formats import advice_for, refusal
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


def readers_defining(method: str) -> list[Reader]:
    classes = [entry.component for entry in registry().entries("reader")]
    default = getattr(Reader, method)
    return [resolve(Reader, each) for each in classes if getattr(each, method) is not default]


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
        # Neither was learnt from files.
        self._learnt = {k: x for k, x in self.trained.items() if k not in (WIDTH, *AS_RELEASED)}
        self.consulted: set[str] = set()
        """The options that a reader has looked at."""
        self._claimants = readers_defining("claims")
        self._readers: dict[str, Reader] = {}
        self._kinds: dict[Kind, ItemKind] = {}

    def source(self, file: File) -> Source:
        return Source(
            file.path,
            self.options,
            alone=self.alone,
            archive=file.archive,
            decided=self.decided,
            trained=self._learnt,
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
